"""No interval goes beyond what its measure can be."""

import math

import pytest
from hypothesis import given, reject, settings
from pytest import approx

import petrisis as ps
from petrisis import sis
from tests.random_nets import nets


def lamp(repair):
    net = ps.Net("lamp", horizon=10)
    on, off = net.place("on", tokens=1), net.place("off")
    net.transition("fail", ps.Exponential(0.3), on, off)
    net.transition("mend", repair, off, on)
    net.measure("share", ps.Average("on"))
    net.measure("curve", ps.Curve("on", [0, 5]))
    net.measure("always", ps.Average("on or off"))
    net.measure("ever", ps.Reached("on"))
    net.measure("hours", ps.Integral("on"))
    net.measure("shifted", ps.Average("2 + on"))
    net.measure("failures", ps.Count("fail"))
    return net


def assert_possible(result):
    ranges = {"hours": (0, 10), "shifted": (2, 3), "failures": (0, math.inf)}
    for label, each in result.estimates():
        least, most = ranges.get(label, (0, 1))
        assert least <= each.low <= each.mean <= each.high <= most, label


@pytest.mark.parametrize("histories", [3, 5, 12])
def test_a_short_simulation_and_its_merger_stay_in_range(histories):
    one, other = (ps.simulate(lamp(ps.Exponential(1)), histories=histories, seed=x) for x in (1, 2))
    for result in (one, other, one.merge(other)):
        assert_possible(result)


def test_only_the_impossible_part_of_an_interval_is_cut():
    share = ps.simulate(lamp(ps.Exponential(1)), histories=3, seed=1, confidence=0.9999)["hours"]
    assert (share.low, share.high) == (0, 10)
    share = ps.simulate(lamp(ps.Exponential(1)), histories=1000, seed=1)["hours"]
    assert (share.high - share.mean, share.mean - share.low) == approx(
        (1.9623 * share.error,) * 2, rel=1e-3
    )


@pytest.mark.parametrize("repair", [ps.Exponential(1), ps.Deterministic(1)])
def test_the_error_of_a_solution_stays_in_range(repair):
    assert_possible(ps.solve(lamp(repair)))


def test_a_certificate_does_not_take_a_probability_past_one():
    blocks = {
        "valve": {"lambda_du": "1 FIT", "tests": {"full": {"interval": "1 y"}}},
        "logic": {"certified": {"pfd_avg": 1e-3}},
    }
    function = sis.Function(mission="2 y", blocks=blocks)
    found = sis.assess(function, "simulation", histories=2, seed=1, rare=False)
    assert (found.pfd_avg.mean, found.pfd_avg.high) == (1e-3, 1)


@settings(max_examples=40)
@given(nets())
def test_no_history_of_any_net_lies_beyond_the_bounds_that_cut_its_interval(net):
    try:
        result = ps.simulate(net, histories=20, seed=1, max_firings=2000, workers=1)
    except ps.PetrisisError:
        reject()
    for label, each in result.estimates():
        (least, most), rounding = each.bounds, 1e-9 * (1 + abs(each.mean))
        assert least - rounding <= each.moments.least <= each.moments.most <= most + rounding, label
