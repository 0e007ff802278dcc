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

#: Turns of short runs, and of calls that take some seconds.
_ROUNDS, _CALLS = 15, 5

_FIRST_RESULT = """
import petrisis as ps
from petrisis.validation.benchmarks import workloads
ps.simulate(workloads.valves(), histories=1e6)
"""


def main() -> int:
    ps.simulate(workloads.valves(), histories=1e4)  # compiles, the first time
    right = _against_c() & _whole_function()
    _against_simpy()
    _rings()
    _start()
    return int(not (right & _cores()))


def _player(net: ps.Net, histories: float, **options: Any) -> Callable[[], ps.Result]:
    options.setdefault("workers", 1)
    return partial(ps.simulate, net, histories=histories, seed=1, **options)


def _against_c() -> bool:
    """Each C program prints its histories in a CPU second in the position `rate`."""
    rows, right = [], True
    function, plant = workloads.FUNCTION_PFD, workloads.PLANT_AVAILABILITY[20]
    for net, exact, histories, source, arguments, rate in (
        (workloads.function("clocks"), function, 1_500_000, "function.c", (), 2),
        (workloads.function("postponed"), None, 1_500_000, "function.c", (), 2),
        (workloads.function("calendars"), function, 2_500_000, "function.c", (), 2),
        (workloads.crews(), workloads.CREWS_BUSY, 20_000, "limit.c", ("crews",), 1),
        (workloads.plant(20), plant, 4000, "plant.c", (20,), 2),
        (workloads.plant_from_a_file(20), plant, 4000, "plant.c", (20,), 2),
        (workloads.valves(), workloads.VALVES_PFD, 250_000_000, "limit.c", ("valves",), 1),
    ):
        ours = theirs = 0.0
        with by_hand(source) as program:
            for _ in range(_CALLS):
                result, seconds = timed(_player(net, histories))
                ours = max(ours, histories / seconds)
                theirs = max(theirs, program(*arguments, histories // 2)[rate] if program else 0)
        found = next(iter(result.values()))
        # The plant's value is known to five decimals.
        right &= not exact or abs(found.mean - exact) < 4 * found.error + 5e-6 * (exact == plant)
        by_c = (f"{theirs:.3g}", f"{ours / theirs:.2f}") if theirs else ("no C compiler", "")
        rows.append([net.name, str(found), f"{ours:.3g}", *by_c])
    headings = ["workload", "figure", "compiled", "C by hand", "compiled / C"]
    show("Histories in a CPU second, in whole calls on one core", headings, rows)
    return right


def _against_simpy() -> None:
    rows = []
    for net, many, few in (
        (workloads.valves(), 5e7, 2000),
        (workloads.crews(), 1500, 3),
        (workloads.function("clocks"), 2e5, 20),
    ):
        players = _player(net, many), _player(net, few, engine="simpy")
        (_, quick), (_, slow) = in_turns(players, _CALLS)
        rows.append([net.name, f"{few / slow:.3g}", f"{many / quick / (few / slow):,.0f}"])
    show("Histories in a CPU second", ["workload", "SimPy engine", "compiled / SimPy"], rows)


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
