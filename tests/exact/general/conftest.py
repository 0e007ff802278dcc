import pytest


@pytest.fixture(autouse=True)
def _one_chain(whole):
    """These methods are tested on whole nets. `tests/exact/parts` has them on parts."""
