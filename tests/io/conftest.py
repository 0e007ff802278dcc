import pytest

import petrisis as ps


@pytest.fixture
def mean():
    """The long-run mean of an expression."""

    def mean(net, expr, **parameters):
        net = net.copy()
        net.measure("asked", ps.Average(expr))
        return ps.solve(net, float("inf"), parameters)["asked"].mean

    return mean
