import pytest

import petrisis as ps


@pytest.fixture
def unreliability(load):
    """That of the gate or event T at a date, solved."""

    def unreliability(text, time=1, **parameters):
        return ps.solve(load(f"toplevel T; {text}"), time, parameters)["unreliability"].mean

    return unreliability
