"""Nets of many parts, against values that share no code with the solver."""

import math
from itertools import product

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

import petrisis as ps
from petrisis.validation.benchmarks import workloads
from petrisis.validation.benchmarks.parts import vote

E = ps.Exponential


def assert_holds(estimate, true, precision=1e-8):
    assert estimate.low <= true * (1 + 1e-13)
    assert true * (1 - 1e-13) <= estimate.high <= estimate.low + 2 * precision * true


def units(laws, horizon=None):
    net = ps.Net("units", horizon=horizon)
    for number, (life, repair) in enumerate(laws):
        part = net.component(f"u{number}")
        part.place("up", 1)
        part.place("down")
        part.transition("fail", life, "up", "down")
        if repair is not None:
            part.transition("repair", repair, "down", "up")
    net.define("failed", " + ".join(f"u{number}.down" for number in range(len(laws))))
    return net


@pytest.mark.parametrize("tests", ["clocks", "calendars"])
def test_nine_modes_with_their_tests_have_the_reference_value(tests):
    [found] = ps.solve(workloads.function(tests)).measures.values()
    assert found.mean == approx(workloads.FUNCTION_PFD, rel=1e-9)
    assert found.high - found.low < 1e-7 * found.mean


def test_a_vote_of_two_hundred_ageing_units_is_binomial_in_the_long_run():
    result = ps.solve(vote(200), math.inf)
    life, repair = 8000 * math.gamma(1 + 1 / 1.7), stats.lognorm(math.log(3) / stats.norm.ppf(0.95))
    cycle = life + 24 * repair.mean()
    down = 1 - life / cycle
    assert_holds(result["unavailability"], stats.binom.sf(5, 200, down), 1e-7)
    assert_holds(result["failures"], 200 / cycle * stats.binom.pmf(5, 199, down), 1e-7)


def test_that_vote_agrees_with_the_simulator_to_a_horizon():
    net = vote(200, needed=3)
    solved, simulated = ps.solve(net, 20_000), ps.simulate(net, 20_000, histories=4000, seed=1)
    for name in ("unavailability", "failures"):
        assert solved[name].mean == approx(simulated[name].mean, abs=4 * simulated[name].error)
        assert simulated[name].error < 0.01 * solved[name].mean


@pytest.mark.parametrize("shape", [0.4, 1.5, 7.5])
def test_a_renewal_process_has_the_inverse_of_its_laplace_transform(shape):
    net = units([(ps.Gamma(shape, rate=shape), ps.Gamma(2.5, rate=20))] * 2, horizon=6)
    net.measure("both", ps.Curve("failed == 2", [0.3, 1, 6]))

    def transform(s):
        life, repair = (shape / (shape + s)) ** shape, (20 / (20 + s)) ** 2.5
        return life * (1 - repair) / (s * (1 - life * repair))

    for time, found in zip([0.3, 1, 6], ps.solve(net)["both"], strict=True):
        with mpmath.workdps(40):
            assert_holds(found, float(mpmath.invertlaplace(transform, time)) ** 2, 1e-5)


def test_fixed_repairs_that_overlap_need_no_phases():
    net = units([(E(0.1), ps.Deterministic(3))] * 2, horizon=10)
    net.measure("both", ps.At("failed == 2", 8))
    works = sum(stats.poisson.pmf(k, 0.1 * (8 - 3 * k)) for k in range(3))
    assert_holds((result := ps.solve(net))["both"], (1 - works) ** 2, 1e-6)
    assert not result.approximate


def test_a_tiny_probability_keeps_its_digits():
    rates = [1e-9 * k for k in range(1, 13)]
    net = units([(E(rate), E(1)) for rate in rates], horizon=1e5)
    net.measure("all", ps.At("failed == 12", 1e5))
    net.measure("entries", ps.Entries("failed == 12", start=100))
    chance, result = math.prod(rate / (1 + rate) for rate in rates), ps.solve(net)
    assert chance < 1e-99
    assert result["all"].mean == approx(chance, rel=1e-10, abs=0)
    assert result["entries"].mean == approx(12 * chance * (1e5 - 100), rel=1e-10, abs=0)


def test_the_mean_life_of_a_vote_is_a_sum_over_its_failures():
    net = units([(E(1e-3), None)] * 60, horizon=100)
    net.measure("mttf", ps.FirstTime("failed >= 40", end=math.inf))
    net.measure("cut", ps.FirstTime("failed >= 4", end=50))
    net.measure("by", ps.Reached("failed >= 4", times=[10, 100]))
    result = ps.solve(net)
    assert_holds(result["mttf"], sum(1e3 / left for left in range(21, 61)))
    lasts = quad(lambda t: stats.binom.cdf(3, 60, -math.expm1(-t / 1e3)), 0, 50, epsrel=1e-13)
    assert_holds(result["cut"], lasts[0])
    assert_holds(result["by"][0], stats.binom.sf(3, 60, -math.expm1(-0.01)))


def test_the_mean_life_of_ageing_units_in_series_is_that_of_one_weibull_law():
    net = units([(ps.Weibull(2.5, scale=10 + k), None) for k in range(4)])
    net.measure("mttf", ps.FirstTime("failed > 0"))
    scale = sum((10 + k) ** -2.5 for k in range(4)) ** (-1 / 2.5)
    assert_holds(ps.solve(net)["mttf"], scale * math.gamma(1.4), 1e-6)


def test_repaired_pairs_in_series_have_a_first_failure_pair_by_pair():
    net = units([(E(0.01), E(1))] * 60, horizon=50)
    lost = " or ".join(f"(u{k}.down and u{k + 1}.down)" for k in range(0, 60, 2))
    net.measure("by", ps.Reached(lost))
    net.measure("mttf", ps.FirstTime(lost, end=math.inf))
    slow, fast = sorted(-np.roots([1, 1.03, 2e-4]))

    def lasts(time):
        pair = fast * math.exp(-slow * time) - slow * math.exp(-fast * time)
        return (pair / (fast - slow)) ** 30

    result, edges = ps.solve(net), [0, 30, 300, 3000, 30_000]
    assert result["by"].mean == approx(1 - lasts(50), rel=1e-10)
    pieces = (quad(lasts, *edges[k : k + 2], epsrel=1e-12)[0] for k in range(4))
    assert result["mttf"].mean == approx(sum(pieces), rel=1e-9)


def test_the_least_of_several_sums_is_worked_out_value_by_value():
    net = units([(E(0.1), E(0.9))] * 45)
    stages = (" + ".join(f"0.4 * u{k + i}.up" for i in range(3)) for k in range(0, 45, 3))
    net.measure("output", ps.Average(f"min(1, {', '.join(stages)})"))
    steps = zip((0.4, 0.4, 0.2), stats.binom.sf([0, 1, 2], 3, 0.9), strict=True)
    assert_holds(ps.solve(net)["output"], sum(step * chance**15 for step, chance in steps))


def test_a_sum_with_too_many_values_is_taken_term_by_term(monkeypatch):
    monkeypatch.setattr(ps.limits, "DECISION_VALUES", 2000)
    net, prices = units([(E(1), E(3))] * 30), [math.sqrt(k + 2) for k in range(30)]
    cost = " + ".join(f"{price} * u{k}.down" for k, price in enumerate(prices))
    net.measure("cost", ps.Average(f"({cost}) / 2"))
    assert_holds(ps.solve(net)["cost"], sum(prices) / 8)
    net.replace("cost", measure=ps.Average(f"min({cost}, 20)"))
    with pytest.raises(ps.LimitError, match='measure "cost" combines over 2,000 pairs'):
        ps.solve(net)


def test_tests_of_different_periods_are_averaged_over_the_common_one():
    net = units([(E(0.1), ps.Periodic(2)), (E(0.2), ps.Periodic(3, 1))])
    net.measure("both", ps.Average("failed == 2"))

    def both(time):
        return math.expm1(-0.1 * (time % 2)) * math.expm1(-0.2 * ((time - 1) % 3))

    result = ps.solve(net)
    assert_holds(result["both"], sum(quad(both, k, k + 1)[0] for k in range(6)) / 6)
    assert result.notes == ("The long run is a regime that repeats with the period 6.",)


def test_entries_at_a_date_come_from_the_joint_law_of_each_part():
    net = ps.Net(horizon=1.5)
    for name, (before, flips) in {"a": (0.2, 0.3), "b": (0.6, 0.1), "c": (0.5, 0.7)}.items():
        net.variable(name)
        net.transition(f"draw {name}", ps.Periodic(9, 0), then=f"{name} = bernoulli({before})")
        net.transition(
            f"flip {name}", ps.Periodic(1), then=f"{name} = {name} != bernoulli({flips})"
        )
    net.measure("entries", ps.Entries("a + b + c == 2", start=0.5))
    total = 0.0
    for old, flipped in product(product((0, 1), repeat=3), repeat=2):
        chances = zip((0.2, 0.6, 0.5, 0.3, 0.1, 0.7), old + flipped, strict=True)
        new = sum(x != y for x, y in zip(old, flipped, strict=True))
        total += (sum(old) != 2 == new) * math.prod(p if x else 1 - p for p, x in chances)
    assert_holds(ps.solve(net)["entries"], total)


def test_a_total_and_a_discounted_cost_run_to_infinity():
    net = units([(E(0.5), None)] * 30)
    net.measure("total", ps.Integral("failed == 0"))
    net.measure("endless", ps.Integral("failed"))
    net.measure("cost", ps.Cost(rate="failed == 0", firings={"u0.fail": 2}, discount=0.1))
    result = ps.solve(net)
    assert_holds(result["total"], 1 / 15)
    assert result["endless"].mean == math.inf
    assert_holds(result["cost"], 1 / 15.1 + 2 * 0.5 / 0.6)


def test_a_demand_counts_the_state_of_the_other_parts():
    net = units([(E(1), E(1))] * 30)
    net.transition("demand", E(0.2))
    net.measure("unmet", ps.Count("demand", weight="failed > 20"))
    assert_holds(ps.solve(net)["unmet"], 0.2 * stats.binom.sf(20, 30, 0.5))


def test_a_part_of_many_states_goes_by_one_series():
    net = units([(E(0.3), None)], horizon=3)
    net.place("busy")
    net.transition("come", E(40), outputs="busy", inhibitors={"busy": 400})
    net.transition("go", E("busy"), "busy")
    net.measure("mean", ps.Average("failed and busy > 30"))

    def both(time):
        return -math.expm1(-0.3 * time) * stats.poisson.sf(30, -40 * math.expm1(-time))

    assert_holds(ps.solve(net)["mean"], quad(both, 0, 3, epsrel=1e-13)[0] / 3)


def test_a_total_finds_a_condition_that_holds_only_for_a_while():
    net = units([(ps.Uniform(600, 900), None), (ps.Uniform(700, 1000), None)])
    net.measure("between", ps.Integral("u0.down and u1.up"))
    first, second = stats.uniform(600, 300), stats.uniform(700, 300)
    true = quad(lambda t: first.cdf(t) * second.sf(t), 600, 1000, points=[700, 900])[0]
    assert_holds(ps.solve(net)["between"], true, 1e-6)


def test_a_narrow_law_is_not_lost_among_many_others():
    lives = [ps.Weibull(1.5, scale=1e6 + 1e4 * k) for k in range(100)]
    net = units([(life, None) for life in (*lives, ps.Uniform(500, 500.1))], horizon=1000)
    net.measure("entries", ps.Entries("failed > 0"))
    assert_holds(ps.solve(net)["entries"], 1.0, 1e-6)


def test_what_takes_longer_than_any_date_still_comes_in_the_end():
    net = units([(E(1e-40), None)] * 2)
    net.measure("ever", ps.Reached("failed == 2"))
    net.measure("when", ps.FirstTime("failed == 2"))
    result = ps.solve(net)
    assert (result["ever"].mean, result["when"].mean) == approx((1, 1.5e40))


def test_very_early_chances_are_within_their_interval():
    net = units([(ps.Gamma(2.5, rate=1), ps.Gamma(2.5, rate=20))] * 2, horizon=1)
    net.measure("both", ps.At("failed == 2", 1e-5))
    assert_holds(ps.solve(net)["both"], stats.gamma.cdf(1e-5, 2.5) ** 2, 1e-3)


def test_firings_on_the_dates_of_an_empirical_law_are_not_spread_out():
    net = units([(ps.Empirical([1, 2]), None)] * 2, horizon=6)
    net.measure("entries", ps.Entries("failed == 2"))
    with pytest.raises(ps.MethodError, match='"u0.fail" has an empirical law.*one part'):
        ps.solve(net)
