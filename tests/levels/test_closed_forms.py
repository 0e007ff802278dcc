"""Levels against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

import petrisis as ps

#: A source that is on and off for exponential times, and how fast its buffer fills and drains.
ON, OFF, FILLS, DRAINS = 1.0, 2.0, 1.0, 1.5
DECAY = OFF / FILLS - ON / DRAINS


def fluid_queue(horizon, **bounds):
    net = ps.Net("fluid queue", horizon)
    net.place("on", 1)
    net.place("off")
    net.level("h", rate=f"{FILLS} if on else -{DRAINS}", low=0, **bounds)
    net.transition("stop", ps.Exponential(OFF), "on", "off")
    net.transition("start", ps.Exponential(ON), "off", "on")
    return net


def agrees(estimate, value, precision=0.02):
    return abs(estimate.mean - value) < 4 * estimate.error < 4 * precision * value


def test_the_markov_fluid_queue_has_an_exponential_tail():
    net, busy = fluid_queue(2000), ON / (ON + OFF) * (FILLS + DRAINS) / DRAINS
    net.measure("empty", ps.Average("h <= 0", start=100))
    net.measure("above", ps.Average("h > 2", start=100))
    net.measure("mean", ps.Average("h", start=100))
    net.measure("excess", ps.Average("max(h - 2, 0)", start=100))
    net.measure("emptied", ps.Entries("h <= 0", start=100))
    result, tail = ps.simulate(net, histories=1000, seed=1), busy * math.exp(-2 * DECAY)
    assert agrees(result["empty"], 1 - busy)
    assert agrees(result["above"], tail)
    assert agrees(result["mean"], busy / DECAY)
    assert agrees(result["excess"], tail / DECAY)
    assert agrees(result["emptied"], 1900 * (1 - busy) * ON)


def test_a_finite_buffer_is_full_as_often_as_its_density_says():
    # The density is k exp(-DECAY x) while the source is on, and in proportion while it is off.
    inside = (1 + FILLS / DRAINS) * -math.expm1(-DECAY) / DECAY
    empty, full = FILLS / ON, FILLS * math.exp(-DECAY) / OFF
    net = fluid_queue(2000, high=1)
    net.measure("full", ps.Average("h >= 1", start=100))
    net.measure("range", ps.Maximum("abs(h - 0.5)"))
    result = ps.simulate(net, histories=500, seed=1)
    assert agrees(result["full"], full / (empty + inside + full))
    assert result["range"].mean == 0.5


@pytest.mark.parametrize("size", [5, 12])
def test_an_overflow_within_one_busy_period_is_found_however_rare(size):
    net, ratio = fluid_queue(200), 1 - FILLS * DECAY / OFF
    net.replace("start", when="h > 0")
    net.measure("overflow", ps.Reached(f"h >= {size}"))
    found = ps.simulate(net, rare=True, precision=0.05, histories=3e6, seed=1)["overflow"]
    assert found.dependable
    assert agrees(found, (1 - ratio) / (math.exp(DECAY * size) - ratio), 0.03)


def test_a_down_time_that_adds_up_over_many_repairs_is_found_however_rare():
    net = ps.Net("down time", 1000)
    net.place("up", 1)
    net.place("down")
    net.level("lost", rate="down")
    net.transition("fail", ps.Exponential(1e-3), "up", "down")
    net.transition("repair", ps.Exponential(0.5), "down", "up")
    net.measure("late", ps.Reached("lost >= 50"))
    # It comes if the repairs of the failures in 950 hours of work add up to 50 hours.
    counts = np.arange(1, 60)
    exact = stats.poisson.pmf(counts, 0.95) @ stats.gamma.sf(50, counts, scale=2)
    found = ps.simulate(net, rare=True, precision=0.05, histories=3e6, seed=1)["late"]
    assert found.dependable
    assert agrees(found, exact, 0.03)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_rate_that_changes_at_a_date_gives_a_hazard_in_steps(engine):
    net = ps.Net("ageing", 300)
    net.place("up", 1)
    net.transition("fail", ps.Exponential("0.01 if time > 100 else 0.001"), "up")
    net.measure("up", ps.Curve("up", [50, 300]))
    found = ps.simulate(net, histories=2000, seed=1, engine=engine)["up"]
    assert np.all(abs(found.mean - np.exp([-0.05, -2.1])) < 4 * found.error)
    assert ps.solve(net)["up"].mean == approx(np.exp([-0.05, -2.1]), rel=1e-8)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize("discount", [0, 1e-7, 0.3])
def test_the_cost_of_a_decline_is_its_integral(engine, discount):
    net = ps.Net("decline", 20)
    net.level("flow", 10, rate=-0.8, low=2)
    net.measure("income", ps.Cost(rate="3 * flow + time", start=1, discount=discount))
    exact = sum(
        quad(lambda t: (3 * max(10 - 0.8 * t, 2) + t) * math.exp(-discount * t), *span)[0]
        for span in ((1, 10), (10, 20))
    )
    assert ps.simulate(net, histories=2, engine=engine)["income"].mean == approx(exact, rel=1e-12)


@pytest.mark.parametrize("law", ["Periodic", "Deterministic"])
@pytest.mark.parametrize("added", [0, 0.25])
def test_a_level_that_rises_and_falls_every_hour_has_not_drifted_after_ten_million(law, added):
    # Near 1e7 a date is rounded by 1e-9, the same way in every hour.
    net = ps.Net("drift", 1e7)
    net.place("filling", 1)
    net.place("draining")
    net.level("h", 100, rate=f"9 if filling else -1 - {added} / 0.9")
    short, long = ps.Deterministic(0.1), ps.Deterministic(0.9)
    if law == "Periodic":
        short, long = ps.Periodic(1, first=0.1), ps.Periodic(1)
    net.transition("turn", short, "filling", "draining", then=f"h += {added}")
    net.transition("return", long, "draining", "filling")
    net.measure("end", ps.At("h"))
    found = ps.simulate(net, histories=1, max_firings=1e8)["end"]
    assert found.mean == approx(100, abs=1e-7)


def test_a_sawtooth_keeps_its_dates_for_ten_million_hours():
    net = ps.Net("sawtooth", 1e7 + 1)
    net.level("h", rate=0.3)
    net.variable("last")
    net.transition("empty", ps.Immediate(), when="h >= 1", then="h = 0; last = time")
    for name, measure in (("count", ps.Count("empty")), ("last", ps.At("last"))):
        net.measure(name, measure)
    net.measure("most", ps.Maximum("h"))
    result = ps.simulate(net, histories=1, max_firings=1e8)
    assert (result["count"].mean, result["most"].mean) == (3_000_000, 1)
    assert result["last"].mean == approx(1e7, abs=1e-8)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_drawn_threshold_that_holds_at_the_start_is_no_entry(engine):
    net = ps.Net("drawn", 1)
    net.variable("limit", ps.Uniform(0, 4))
    net.variable("speed", ps.Empirical([1, 2]))
    net.level("h", 1, rate="speed")
    net.measure("entries", ps.Entries("h > limit"))
    assert agrees(ps.simulate(net, histories=3000, seed=1, engine=engine)["entries"], 3 / 8, 0.03)


def test_a_level_that_a_rare_failure_starts_is_found_at_a_date():
    net = ps.Net("leak", 100)
    net.place("tight", 1)
    net.level("spilt", rate="not tight")
    net.transition("fail", ps.Exponential(1e-7), "tight")
    net.measure("spilt", ps.At("spilt"))
    found = ps.simulate(net, histories=5000, rare=True, seed=1)["spilt"]
    assert found.dependable
    assert agrees(found, 1e-7 * 100**2 / 2)


@pytest.mark.parametrize("late", ["h >= 14", "late"])
@pytest.mark.parametrize("measure", [ps.At("lost"), ps.Count("lose")])
def test_a_burst_that_no_history_has_met_leaves_a_figure_in_doubt(late, measure):
    # The burst comes with the chance exp(-14), and is nearly half of the mean.
    net = ps.Net("long outage", 200)
    net.place("down", 1)
    net.place("lost")
    net.transition("repair", ps.Exponential(1), "down")
    net.transition("lose", ps.Exponential(f"down + 1e6 * (down and {late})"), outputs="lost")
    if late == "late":
        net.place("late")
        net.transition("wait", ps.Deterministic(14), outputs="late", when="down and not late")
    else:
        net.level("h", rate="down")
    net.measure("lost", measure)
    found = ps.simulate(net, histories=5000, seed=1)["lost"]
    assert not found.dependable
    assert "never" in found.note


def test_a_rate_is_not_read_before_its_variables_are_drawn():
    net = ps.Net("drawn", 10)
    net.variable("x", ps.Uniform(0, 10))
    net.variable("y", ps.Uniform("x", "x + 1"))
    net.level("h", rate="sqrt(y - x)")
    net.measure("end", ps.At("h"))
    assert agrees(ps.simulate(net, histories=1000, seed=1)["end"], 20 / 3)
