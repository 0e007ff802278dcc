import math

import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import lambertw

import petrisis as ps
from petrisis import sis, study
from tests.closed_forms import INTERVAL, RATE, pfd, valve_function, valve_net

#: 1 - (1 - exp(-x)) / x = 0.01, solved for x = rate * interval.
X = 1 / 0.99 + lambertw(-math.exp(-1 / 0.99) / 0.99).real


def test_the_longest_interval_of_a_1oo1_is_its_closed_form():
    def whole_cycles(hours):
        return valve_function(interval=hours, mission=5 * hours)

    found = study.largest(whole_cycles, "hours", (100, 10**5))
    assert X / 2e-6 * (1 - 2e-6) < found.value <= X / 2e-6
    assert found.confirmed
    solved = study.largest(valve_net(2e-6), "interval", (100, 10**5), at_most=0.01, method="exact")
    assert solved.value == approx(X / 2e-6, rel=2e-6)


def test_in_a_fixed_mission_a_last_cycle_that_is_cut_short_counts_only_if_it_is_accepted():
    found = study.largest(valve_function(), INTERVAL)
    assert found.value == approx(X / 2e-6, rel=2e-6)
    assert "ends in mid-cycle" in str(found)
    found = study.largest(valve_function().with_values({"accept": "mission"}), INTERVAL)
    assert found.value == approx(brentq(lambda t: pfd(2e-6, t, 87600) - 0.01, 1e3, 5e4), rel=2e-6)


def test_by_formula_it_is_twice_the_target_over_the_rate():
    found = study.largest(valve_function(), INTERVAL, method="formula")
    assert found.value == approx(2 * 0.01 / 2e-6, rel=2e-6)
    assert found.value < 2 * 0.01 / 2e-6  # on the bound is in the worse band


def test_a_step_gives_the_last_multiple_that_meets_the_target():
    found = study.largest(valve_function(), INTERVAL, step="1 month")
    months = max(m for m in range(1, 121) if pfd(2e-6, 730 * m, 730 * m) < 0.01)
    assert found.value == 730 * months


def test_the_worst_rate_and_the_least_coverage_are_found_without_a_range():
    assert study.largest(valve_function(), RATE).value == approx(X / 8760, rel=2e-6)
    key = "blocks.valve.tests.full.coverage"
    found = study.smallest(valve_function(1e-6), key, method="formula")
    assert found.value == approx((87600 - 2 * 0.01 / 1e-6) / (87600 - 8760), rel=1e-5)


def test_the_largest_value_is_found_past_a_stretch_that_fails():
    found = study.largest(lambda x: math.cos(x), "x", (0, 12), at_most=0)
    assert found.value == approx(3.5 * math.pi, rel=1e-6)


def test_an_end_of_the_range_and_a_hopeless_target_are_said():
    assert "end of the range" in str(study.largest(valve_function(1e-9), INTERVAL))
    found = study.largest(valve_function(), INTERVAL, ("5 y", "10 y"))
    assert (found.value, found.confirmed) == (None, False)


def test_no_interval_buys_what_the_architecture_forbids():
    function = valve_function(target="SIL 3").with_values({"route": "2H"})
    found = study.largest(function, INTERVAL, ("100 h", "1 y"))
    assert found.value is None
    assert "architecture" in str(found)


def test_a_simulated_optimum_is_safe_and_is_confirmed_on_fresh_histories():
    options = {"at_most": 0.01, "histories": 200_000, "seed": 1}
    found = study.largest(valve_net(2e-6), "interval", (1000, 10**5), **options)
    assert found.confirmed
    share = found.tried.points[0]["pfd"].error / found.tried.points[0]["pfd"].mean
    assert X / 2e-6 * (1 - 7 * share) < found.value < X / 2e-6
    assert {point.result.seed for point in found.tried.points} == {1}
    assert found.point.result.seed != 1


def test_a_choice_that_fresh_histories_refute_is_not_confirmed():
    builds = iter([valve_net(1e-6), valve_net(1e-4)])  # the search is lucky, by construction
    found = study.cheapest(lambda n: next(builds), {"n": [1]}, "n", at_most=0.01, seed=1)
    assert not found.confirmed
    assert "NOT CONFIRMED" in str(found)


def test_the_cheapest_by_a_simulated_cost_names_its_rivals_within_the_noise():
    found = study.cheapest(valve_net(), {"rate": [1e-4, 1.001e-5, 1e-5]}, "pfd", seed=1)
    assert found.inputs == {"rate": 1e-5}
    assert "Within the noise, 1 of the other choices" in str(found)


def test_a_censored_time_is_not_taken_to_be_under_a_bound():
    net = valve_net(1e-6)
    net.measure("life", ps.FirstTime("failed"))  # a million hours, cut at 8760
    found = study.cheapest(net, {"rate": [1e-6]}, "rate", at_most={"life": 10**4}, seed=1)
    assert found.point is None


def test_the_cheapest_design_is_the_one_that_enumeration_by_hand_gives():
    def by_hand(channels, hours):
        x = 2e-6 * hours
        both = 1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x)
        return pfd(2e-6, hours) if channels == 1 else both

    hours, key = [730, 876, 8760, 17520, 43800], "blocks.valve.voting"
    choices = [(30 * n + 1e5 / t, n, t) for n in (1, 2) for t in hours if by_hand(n, t) < 1e-3]
    cost, channels, interval = min(choices)
    function, over = (
        valve_function(target="SIL 3", beta=0),
        {key: ["1oo1", "1oo2"], INTERVAL: hours},
    )
    for price in (
        f"30 * {key}.channels + 1e5 / {INTERVAL}",
        lambda point: 30 * int(point[key][-1]) + 1e5 / point[INTERVAL],
    ):
        found = study.cheapest(function, over, price)
        assert found.inputs == {key: f"1oo{channels}", INTERVAL: interval}
        assert found.cost == approx(cost)
    assert sis.assess(function.with_values(found.inputs)).verdict == "met"


@pytest.mark.parametrize(
    ("search", "message"),
    [
        (lambda: study.largest(valve_function(target=None), INTERVAL), "no target to meet"),
        (lambda: study.largest(valve_function(), "blocks.valv.mrt"), 'Did you mean "valve"'),
        (lambda: study.largest(valve_net(), "rate", at_most=0.1), "Give the range"),
        (lambda: study.largest(valve_function(), INTERVAL, (1, 5)), "bare number counts hours"),
        (lambda: study.cheapest(valve_function(), {RATE: [1e-6]}, "price"), 'reads "price"'),
    ],
)
def test_a_mistake_is_named(search, message):
    with pytest.raises(ps.InputError, match=message):
        search()
