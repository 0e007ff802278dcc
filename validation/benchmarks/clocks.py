"""What it gains to skip a net's clocks, on nets that the engine was not tuned on."""

from functools import partial

import numpy as np

import petrisis as ps
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine

from .timing import in_turns, show

_YEARS, _WEEK = 175200, 168


def inspection_round() -> ps.Net:
    """An operator walks past six pumps, one every four hours, and finds those that have failed."""
    net = ps.Net("a round of inspection", horizon=_YEARS)
    stops = [net.place(f"at{number}", int(not number)) for number in range(6)]
    for number, here in enumerate(stops):
        net.transition(f"walk{number}", ps.Deterministic(4), here, stops[(number + 1) % 6])
        pump = net.component(f"pump{number}")
        working, failed, found = map(pump.place, ("working", "failed", "found"), (1, 0, 0))
        pump.transition("fail", ps.Weibull(1.4, scale=30000), working, failed)
        pump.transition("find", ps.Immediate(), [failed, here], [found, here])
        pump.transition("repair", ps.Lognormal(median=12, error_factor=3), found, working)
    lost = ", ".join(f"not pump{number}.working" for number in range(6))
    net.measure("two out", ps.Average(f"at_least(2, {lost})"))
    return net


def weekly_tests() -> ps.Net:
    """Two channels, each out for an hour of every week, half a week apart. Each test has a cost."""
    net = ps.Net("staggered tests with downtime", horizon=_YEARS)
    for name, first in (("a", _WEEK / 2), ("b", _WEEK)):
        part = net.component(name)
        working, failed, testing = map(part.place, ("working", "failed", "testing"), (1, 0, 0))
        part.transition("begin", ps.Periodic(_WEEK, first), None, testing)
        part.transition("end", ps.Deterministic(1), testing)
        part.transition("fail", ps.Exponential(1e-5), working, failed)
        part.transition("mend", ps.Deterministic(0.5), failed, working, when=testing)
        part.define("out", "failed or testing")
    net.measure("pfd", ps.Average("a.out and b.out"))
    net.measure("cost", ps.Cost(firings={"a.begin": 40, "b.begin": 40, "a.mend": 900}))
    return net


def working_week() -> ps.Net:
    """Four presses that run, age and are repaired on weekdays from six to ten."""
    net = ps.Net("presses on shifts", horizon=_YEARS)
    hours = [(24 * day + 6, 24 * day + 22) for day in range(5)]
    shift = net.add(ps.components.shifts, "week", hours, period=_WEEK)
    crew = net.add(ps.components.crew, "crew", shift=shift)
    wear, repair = ps.Weibull(2, scale=9000), ps.Uniform(4, 30)
    for number in range(4):
        name, unit = f"press{number}", ps.components.repairable
        net.add(unit, name, failure=wear, repair=repair, crew=crew, running=shift)
    presses = " + ".join(f"press{number}.working" for number in range(4))
    net.measure("hours", ps.Integral(f"({presses}) * {shift}"))
    return net


def seasons() -> ps.Net:
    """Five turbines fail more in winter, and are reached only in the calmer half of the year."""
    net = ps.Net("seasons, by the month", horizon=_YEARS)
    net.variable("month")
    net.transition("turn", ps.Deterministic(730), then="month = (month + 1) % 12")
    net.define("winter", "month < 3 or month > 8")
    for number in range(5):
        part = net.component(f"turbine{number}")
        up, down = part.place("up", 1), part.place("down")
        part.transition("fail", ps.Exponential("2e-5 if winter else 5e-6"), up, down)
        part.transition("repair", ps.Deterministic(200), down, up, when="not winter")
    net.measure("output", ps.Average(" + ".join(f"turbine{number}.up" for number in range(5))))
    return net


def main() -> int:
    rows, right = [], True
    for net in (inspection_round(), weekly_tests(), working_week(), seasons()):
        engines = [CompiledEngine(freeze(net), 1, suspend=each) for each in (True, False)]
        count = 2_000_000 // next(engines[1].batches(0, 1)).firings
        runs = in_turns([partial(_rows, engine, count) for engine in engines], 5)
        (skipping, less), (playing, more) = runs
        right &= np.allclose(skipping, playing, rtol=1e-9, atol=1e-12)
        rows.append([net.name, f"{count / less:.3g}", f"{count / more:.3g}", f"{more / less:.1f}"])
    headings = ["net", "skipping", "playing every firing", "ratio"]
    show("Histories in a CPU second, for the engine alone on one core", headings, rows)
    return int(not right)


def _rows(engine: CompiledEngine, count: int) -> np.ndarray:
    return np.concatenate([batch.rows for batch in engine.batches(0, count)])
