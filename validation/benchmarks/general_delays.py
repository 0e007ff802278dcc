"""Nets that age or have fixed repairs: solved, beside a simulation to 1%."""

import math
import time
from functools import partial
from importlib import import_module

import petrisis as ps

from .timing import show, timed

_timed = partial(timed, clock=time.perf_counter)


def _example(name: str) -> ps.Net:
    net: ps.Net = import_module(f"petrisis.nets.{name}").net
    return net


def one_crew(units: int, repair: ps.Lognormal | ps.Deterministic) -> ps.Net:
    net = ps.Net(f"{units} units, {type(repair).__name__} repair", horizon=87600)
    up, down = net.place("up", units), net.place("down")
    net.transition("fail", ps.Exponential(2e-4 * up), up, down)
    net.transition("repair", repair, down, up)
    net.measure("down", ps.Average("down >= 2"))
    return net


def table() -> bool:
    """Print it. Returns whether every simulation is within four standard errors."""
    valves = ("valve_1oo1", "valve_1oo1_partial", "valve_1oo2", "valve_1oo2_partial")
    lognormal = ps.Lognormal(median=24, error_factor=3)
    crews = [one_crew(2, lognormal), one_crew(20, ps.Deterministic(24))]
    cases = [(_example(name), False) for name in valves]
    cases += [(net, True) for net in (_example("age_replacement"), *crews)]
    ps.solve(crews[1], 1000)  # compiles, the first time
    rows, right = [], True
    for net, has_long_run in cases:
        name = next(iter(net.measures))
        simulate = partial(ps.simulate, net, seed=1, rare=not has_long_run, workers=1)
        simulate(histories=100)
        result, seconds = _timed(partial(ps.solve, net))
        other, baseline = _timed(partial(simulate, precision={name: 0.01}))
        solved, simulated = result[name], other[name]
        right = right and abs(simulated.mean - solved.mean) < 4 * simulated.error
        long_run = f"{_timed(partial(ps.solve, net, math.inf))[1]:.2f}" if has_long_run else ""
        bound = (solved.high - solved.low) / 2 / solved.mean
        rows.append([net.name, f"{solved.mean:.7g}", f"{bound:.0e}", f"{seconds:.2f}", long_run])
        rows[-1] += [f"{baseline:.2f}", f"{seconds / baseline:.2g}"]
    headings = ["net", "value", "relative bound", "seconds", "long run", "simulated to 1%", "ratio"]
    show("Delays that are not exponential, solved to the horizon", headings, rows)
    return right
