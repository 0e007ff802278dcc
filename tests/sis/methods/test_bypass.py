"""A channel under test that leaves the vote."""

from math import exp

import pytest
from pytest import approx
from scipy.integrate import quad

import petrisis as ps
from petrisis import sis


def function(voting, strategy, **keys):
    tests = {"t": {"interval": 1000, "duration": 100, "strategy": strategy}}
    block = {"voting": voting, "lambda_du": 0, "bypass": "degrade", "tests": tests} | keys
    return sis.Function(mission=1100, blocks={"b": block})


def test_a_2oo3_with_one_channel_bypassed_is_a_1oo2():
    def down(t):
        q = 1 - exp(-1e-4 * t)
        return q**2 if t > 1000 else 3 * q**2 - 2 * q**3

    result = sis.assess(function("2oo3", "sequential", lambda_du=1e-4, beta=0))
    assert result.pfd_avg.mean == approx(quad(down, 0, 1100, points=[1000])[0] / 1100)


@pytest.mark.parametrize("voting", ["1oo1", "1oo2", "2oo3"])
def test_with_no_channel_left_it_is_down_and_has_neither_failed_nor_tripped(voting):
    result = sis.assess(function(voting, "simultaneous"))
    assert (result.pfd_avg.mean, result.pfh.mean, result.trip_rate.mean) == approx((1 / 11, 0, 0))


def test_a_detected_failure_of_the_last_channel_left_takes_it_down():
    keys = {"lambda_dd": 1e-8, "beta": 0, "mttr": 10, "on_detected": "degrade"}
    result = sis.assess(function("1oo2", "sequential", **keys))
    assert result.pfd_avg.mean == approx(1e-8 * 10 * 100 / 1100, rel=1e-4, abs=0)
    assert result.pfh.mean == approx(1e-8 * 100 / 1100, rel=1e-4, abs=0)
    assert result.trip_rate.mean < 1e-14


def test_the_formula_refuses_the_test_and_a_bypass_with_no_outage_draws_a_warning():
    with pytest.raises(ps.MethodError, match="duration"):
        sis.assess(function("2oo3", "simultaneous"), "formula")
    idle = function("2oo3", "simultaneous").with_values({"blocks.b.tests.t.available": True})
    assert any("bypass does nothing" in warning for warning in sis.assess(idle).warnings)
