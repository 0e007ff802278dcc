import warnings

import pytest

import petrisis as ps


@pytest.fixture
def load(tmp_path):
    """Loads a text. What was reported is in `load.notes`."""

    def load(text, **options):
        path = tmp_path / "net.xml"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            net = ps.load(path, **options)
        load.notes = "\n".join(str(warning.message) for warning in caught)
        return net

    return load


@pytest.fixture
def mean():
    """The long-run mean of an expression."""

    def mean(net, expr, **parameters):
        net = net.copy()
        net.measure("asked", ps.Average(expr))
        return ps.solve(net, float("inf"), parameters)["asked"].mean

    return mean
