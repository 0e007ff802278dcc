"""Delays that start at random, against closed forms. Each error bound must hold its value."""

import math
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import special

import petrisis as ps
from petrisis.nets import age_replacement
from tests.exact.general.bounds import holds

inf = math.inf


def by_density(density, *points):
    def mean_of(function):
        return mp.quad(lambda x: function(x) * density(x), points)

    return mean_of


#: Each law, and the mean of a function of its delay.
LAWS = {
    "fixed": (ps.Deterministic(8), lambda function: function(mp.mpf(8))),
    "empirical": (
        ps.Empirical([2, 8, 30], weights=[1, 2, 1]),
        lambda function: sum(function(mp.mpf(x)) for x in (2, 8, 8, 30)) / 4,
    ),
    "uniform": (ps.Uniform(4, 12), by_density(lambda x: 1 / 8, 4, 12)),
    "triangular": (
        ps.Triangular(0, 2, 10),
        by_density(lambda x: min(x / 10, (10 - x) / 40), 0, 2, 10),
    ),
    "wearing": (
        ps.Weibull(3, scale=8),
        by_density(lambda x: 3 * x**2 / 512 * mp.exp(-((x / 8) ** 3)), 0, 8, 16, 64),
    ),
    "singular": (
        ps.Weibull(0.5, scale=4),
        lambda function: mp.quad(lambda u: function(4 * u**2) * mp.exp(-u), [0, 1, 10, 200]),
    ),
    "gamma": (
        ps.Gamma(2.5, scale=3),
        by_density(lambda x: (x / 3) ** 1.5 * mp.exp(-x / 3) / 3 / mp.gamma(2.5), 0, 8, 60, 600),
    ),
    "lognormal": (
        ps.Lognormal(mu=2, sigma=0.7),
        lambda function: mp.quad(
            lambda z: function(mp.exp(2 + 0.7 * z)) * mp.npdf(z), [-15, 0, 15]
        ),
    ),
}


def units(count, rate, repair, horizon=None):
    """With one crew."""
    net = ps.Net("units", horizon=horizon)
    up, down = net.place("up", count), net.place("down")
    net.transition("fail", ps.Exponential(rate * up), up, down)
    net.transition("repair", repair, down, up)
    return net


@pytest.mark.parametrize("rate", [0.05, 1e-8])
@pytest.mark.parametrize("name", LAWS)
def test_a_pair_with_one_crew_and_any_repair_law(name, rate):
    """Gaver's formulas, in which `fails` is the chance that the other unit fails in a repair."""
    law, mean_of = LAWS[name]
    net = units(2, rate, law)
    net.measure("down", ps.Average("up == 0"))
    net.measure("mttf", ps.FirstTime("up == 0"))
    net.measure("repairs", ps.Count("repair"))
    result = ps.solve(net)
    with mp.workdps(30):
        mean, fails = mean_of(lambda x: x), mean_of(lambda x: -mp.expm1(-rate * x))
        waits = mean_of(lambda x: x + mp.expm1(-rate * x) / rate)
        cycle = mean + (1 - fails) / (2 * rate)
        assert holds(result["down"], waits / cycle, 1e-7)
        assert holds(result["mttf"], (1 + 2 * fails) / (2 * rate * fails), 1e-7)
        assert holds(result["repairs"], 1 / cycle, 1e-7)


@pytest.mark.parametrize("name", ["fixed", "uniform", "gamma"])
def test_the_queue_m_g_1_k(name):
    """By the chain of what each customer leaves behind."""
    (law, mean_of), rate, room = LAWS[name], 0.11, 6
    net = ps.Net("queue")
    net.place("queue")
    net.transition("come", ps.Exponential(rate), outputs="queue", inhibitors={"queue": room})
    net.transition("serve", law, "queue")
    net.measure("length", ps.Average("queue"))
    net.measure("full", ps.Average(f"queue == {room}"))

    def poisson(k, x):
        return mp.exp(-rate * x) * (rate * x) ** k / math.factorial(k)

    comes = [float(mean_of(partial(poisson, k))) for k in range(room)]
    chain = np.zeros((room, room))
    for left in range(room):
        first = max(left - 1, 0)
        chain[left, first:-1] = comes[: room - 1 - first]
        chain[left, -1] = 1 - chain[left].sum()
    behind = np.linalg.matrix_power(chain, 2000)[0]
    shares = behind / (behind[0] + rate * float(mean_of(lambda x: x)))
    shares = np.append(shares, 1 - shares.sum())
    result = ps.solve(net)
    assert holds(result["length"], shares @ np.arange(room + 1), 1e-7)
    assert holds(result["full"], shares[-1], 1e-7)


@pytest.mark.parametrize("age", [50, 500, 5000])
def test_age_replacement(age):
    net = age_replacement.net.copy()
    net.measures.clear()
    net.measure("cost", ps.Count({"replace": "planned", "fail": "forced"}))
    hazard = (age / 1000) ** 2.5
    in_service = 1000 * special.gamma(1.4) * special.gammainc(0.4, hazard)
    cost = (math.exp(-hazard) - 10 * math.expm1(-hazard)) / in_service
    assert holds(ps.solve(net, inf, {"age": age})["cost"], cost, 1e-7)


def test_age_replacement_as_the_gallery_has_it():
    """Its measure begins after 200 replacements, when the start is all but forgotten."""
    hazard = 0.5**2.5
    in_service = 1000 * special.gamma(1.4) * special.gammainc(0.4, hazard)
    cost = (math.exp(-hazard) - 10 * math.expm1(-hazard)) / in_service
    assert ps.solve(age_replacement.net)["cost_per_hour"].mean == approx(cost, rel=1e-5)


def in_repair(time, rate, repair):
    """The k-th repair has begun and not ended."""
    k = np.arange(1, 200)
    begun, ended = (
        special.gammainc(k, rate * np.maximum(time - j * repair, 0)) for j in (k - 1, k)
    )
    return (begun - ended).sum()


@pytest.mark.parametrize(
    ("rate", "times"), [(0.1, [2, 3, 4, 6, 10]), (1.0, [math.pi, 9.99]), (1e-9, [1, 7])]
)
def test_a_unit_with_a_fixed_repair_at_each_date(rate, times):
    net = units(1, rate, ps.Deterministic(3), horizon=10)
    net.measure("down", ps.Curve("down", times))
    net.measure("repairs", ps.Count("repair"))
    result, k = ps.solve(net), np.arange(1, 4)
    assert not result.approximate
    for time, point in zip(times, result["down"], strict=True):
        assert holds(point, in_repair(time, rate, 3), 1e-4)
    assert holds(result["repairs"], special.gammainc(k, rate * (10 - 3 * k)).sum(), 1e-4)


def test_a_short_repair_over_a_long_mission():
    """The repairs that have ended, by the renewal theorem, and half of one that is under way."""
    rate, repair, mission = 1e-4, 8, 175200
    net = units(1, rate, ps.Deterministic(repair), horizon=mission)
    net.measure("down", ps.Integral("down"))
    share = rate * repair / (1 + rate * repair)
    cycle = 1 / rate + repair
    repairs = mission / cycle + (1 / rate**2 / cycle**2 - 1) / 2
    assert holds(ps.solve(net)["down"], repair * repairs + share * repair / 2, 1e-5)


@pytest.mark.parametrize(
    ("law", "horizon", "renewals"),
    [
        (ps.Uniform(0, 1), 1, math.e - 1),
        (ps.Gamma(2.5, rate=1), 9, special.gammainc(2.5 * np.arange(1, 99), 9).sum()),
        (ps.Gamma(0.5, rate=1), 2, special.gammainc(0.5 * np.arange(1, 199), 2).sum()),
        (ps.Empirical([1, 2]), 3, 1 + 3 / 4 + 1 / 8),
    ],
)
def test_the_renewal_function(law, horizon, renewals):
    net = ps.Net("renewals", horizon=horizon)
    net.transition("renew", law)
    net.measure("renewals", ps.Count("renew"))
    assert holds(ps.solve(net)["renewals"], renewals, 1e-3)


def race(repair, time_out, after, horizon=None):
    net = ps.Net("race", horizon=horizon)
    up, down, _, lost = net.place("up", 1), *map(net.place, ("down", "end", "lost"))
    net.transition("fail", ps.Exponential(0.01), up, down)
    net.transition("repair", repair, down, after)
    net.transition("time_out", ps.Deterministic(time_out), down, lost)
    net.measure("lost", ps.Reached(lost))
    return net


@pytest.mark.parametrize("time_out", [24, 100, 300])
def test_a_time_out_far_in_the_tail_of_a_repair(time_out):
    net = race(ps.Weibull(1.5, scale=10), time_out, "end", horizon=400)
    chance = -math.expm1(-0.01 * (400 - time_out)) * math.exp(-((time_out / 10) ** 1.5))
    assert holds(ps.solve(net)["lost"], chance, 1e-4)


def test_a_rare_time_out_of_many_races():
    """By Rényi's theorem its date is exponential."""
    net = race(ps.Lognormal(mu=2, sigma=0.4), 200, "up", horizon=6e8)
    each = special.ndtr((2 - math.log(200)) / 0.4)
    assert holds(ps.solve(net)["lost"], 6e8 * each / (100 + math.exp(2.08)) * (1 - 200 / 6e8), 1e-3)


def test_a_tail_that_is_not_followed_is_within_the_bound(monkeypatch):
    monkeypatch.setattr("petrisis.exact.general.refinement._TAILS", ())
    lost = ps.solve(race(ps.Weibull(1.5, scale=10), 100, "end", horizon=400))["lost"]
    assert lost.mean == 0 < -math.expm1(-3) * math.exp(-(10**1.5)) < lost.high < 1e-8
    assert "±" in lost.note


@pytest.mark.parametrize("repair", [ps.Uniform(1, 9), ps.Uniform(0, 9), ps.Triangular(2, 4, 9)])
def test_a_time_out_at_the_longest_repair_never_comes(repair):
    net = race(repair, 9, "up")
    net.measure("mttf", ps.FirstTime("lost"))
    assert [x.mean for x in ps.solve(net).values()] == [0, inf]
    assert ps.solve(net, 900)["lost"].mean == 0
    assert ps.solve(race(repair, 8.999, "up"))["lost"].mean == approx(1)


def test_discounted_repairs():
    rate, discount = 0.1, 0.05
    net = units(1, rate, ps.Deterministic(3))
    net.measure("cost", ps.Cost(firings={"repair": 1}, discount=discount))
    cycle = rate / (rate + discount) * math.exp(-3 * discount)
    assert holds(ps.solve(net)["cost"], cycle / (1 - cycle), 1e-7)


def test_a_limit_that_does_not_exist_is_refused():
    net = ps.Net("blinking")
    net.variable("on")
    net.transition("switch", ps.Empirical([1, 3]), then="on = 1 - on")
    net.measure("share", ps.Average("on"))
    assert holds(ps.solve(net)["share"], 0.5, 1e-7)
    net.measure("limit", ps.At("on", inf))
    with pytest.raises(ps.PetrisisError, match='"limit"'):
        ps.solve(net)


def test_under_a_calendar_a_law_near_erlangs_gives_what_its_phases_do():
    """A whole shape is solved by a Markov chain, and any other on the grid of ages."""

    def solved(shape):
        net = units(2, 0.3, ps.Gamma(shape, rate=1.5), horizon=10)
        net.transition("overhaul", ps.Periodic(4), outputs={"up": 2}, resets=["up", "down"])
        net.measure("down", ps.Average("up == 0"))
        net.measure("first", ps.FirstTime("up == 0", end=10))
        net.measure("failures", ps.Entries("up == 0"))
        return dict(ps.solve(net).estimates())

    phases = solved(2)
    for name, estimate in solved(2 + 1e-12).items():
        assert holds(estimate, phases[name].mean, 1e-5)
