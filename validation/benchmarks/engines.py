"""Both engines beside C written by hand; large nets; the first result; and a second core."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import petrisis as ps
from petrisis import sis, study
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine

from . import workloads
from .timing import by_hand, in_turns, show, timed

_ROUNDS = 15

_FIRST_RESULT = """
import petrisis as ps
from petrisis.validation.benchmarks import workloads
ps.simulate(workloads.valves(), histories=1e6)
"""


def main() -> int:
    ps.simulate(workloads.valves(), histories=1e4)  # compiles, the first time
    right = _against_c() & _whole_function()
    _rings()
    _start()
    return int(not (right & _cores()))


def _player(net: ps.Net, histories: float, **options: Any) -> Callable[[], ps.Result]:
    options.setdefault("workers", 1)
    return partial(ps.simulate, net, histories=histories, seed=1, **options)


def _against_c() -> bool:
    rows, right = [], True
    with by_hand("limit.c") as program:
        for net, unit, exact, histories, few in (
            (workloads.valves(), "histories", workloads.VALVES_PFD, 50_000_000, 2000),
            (workloads.crews(), "firings", workloads.CREWS_BUSY, 1500, 3),
        ):
            compiled = simpy = c = 0.0
            for _ in range(_ROUNDS):
                result, seconds = timed(_player(net, histories))
                compiled = max(compiled, getattr(result, unit) / seconds)
                slow, seconds = timed(_player(net, few, engine="simpy"))
                simpy = max(simpy, getattr(slow, unit) / seconds)
                if program:
                    c = max(c, program(net.name, histories)[1 if unit == "histories" else 2])
            right &= all(study.agreement(e, exact) for run in (result, slow) for e in run.values())
            rates = f"{simpy:.3g}", f"{compiled:.3g}", f"{compiled / simpy:,.0f}"
            by_c = (f"{c:.3g}", f"{compiled / c:.2f}") if c else ("no C compiler", "")
            rows.append([f"{net.name}, {unit}", *rates, *by_c])
    headings = ["workload", "SimPy engine", "compiled", "/ SimPy", "C by hand", "compiled / C"]
    show("In a CPU second, on one core", headings, rows)
    return right


def _whole_function() -> bool:
    function = workloads.whole_function()
    net, exact = function.net(), sis.assess(function, "exact").measure.mean
    players = _player(net, 2e5), _player(net, 200, engine="simpy")
    (result, seconds), (slow, slow_seconds) = in_turns(players, _ROUNDS)
    rate = result.histories / seconds
    row = [
        str(len(net.transitions)),
        f"{result.firings / result.histories:.1f}",
        f"{rate:.3g}",
        f"{rate * slow_seconds / slow.histories:,.0f}",
    ]
    headings = ["transitions", "firings in a history", "histories in a CPU second", "/ SimPy"]
    show("A whole safety function, 20 years, monthly partial tests", headings, [row])
    return study.agreement(result["pfd_avg"], exact)


def _rings() -> None:
    """The time to get ready is that of building the net and playing next to nothing of it."""
    sizes = 10, 100, 1000, 10_000
    ready = {size: timed(partial(_build_and_start, size), 3)[1] for size in sizes}
    runs = in_turns([_firings_alone(size) for size in sizes], _ROUNDS)
    costs = {size: seconds / firings for size, (firings, seconds) in zip(sizes, runs, strict=True)}
    rows = [
        [f"{size:,}", f"{1e9 * cost:.0f}", f"{cost / costs[100]:.2f}", f"{ready[size]:.2f}"]
        for size, cost in costs.items()
    ]
    headings = ["transitions", "ns for a firing", "/ that at 100", "seconds to get ready"]
    show("A ring of machines and buffers", headings, rows)


def _firings_alone(size: int) -> Callable[[], int]:
    engine = CompiledEngine(freeze(workloads.ring(size, horizon=200)), seed=1)
    return lambda: sum(batch.firings for batch in engine.batches(0, 30_000 // size))


def _build_and_start(size: int) -> None:
    ps.simulate(workloads.ring(size), horizon=0.01, histories=1, seed=1)


def _start() -> None:
    commands = {
        "Python alone": ["-c", "pass"],
        "petrisis --help": ["-m", "petrisis.cli", "--help"],
        "a million histories of a new net": ["-c", _FIRST_RESULT],
    }
    rows = []
    for name, arguments in commands.items():
        run = partial(subprocess.check_output, [sys.executable, *arguments])
        rows.append([name, f"{timed(run, _ROUNDS, time.perf_counter)[1]:.2f}"])
    show("From the start of Python, with a warm cache", ["", "seconds"], rows)


def _cores() -> bool:
    rows, same = [], True
    for name, net, histories, rare in (
        ("valves", workloads.valves(), 4e8, False),
        ("crews", workloads.crews(), 15_000, False),
        ("valves, rare", workloads.valves(), 1.5e6, True),
    ):
        players = [_player(net, histories, rare=rare, workers=workers) for workers in (1, 2)]
        # Not the best times: on a shared machine one core has a lucky spell more often than two.
        pairs = [in_turns(players, 1, time.perf_counter) for _ in range(9)]
        same &= all(alone == shared for (alone, _), (shared, _) in pairs)
        gains = [one / two for (_, one), (_, two) in pairs]
        rows.append([name, *(f"{pick(gains):.2f}" for pick in (median, min, max))])
    show("Two cores over one, in nine pairs of runs", ["workload", "median", "least", "most"], rows)
    return same
