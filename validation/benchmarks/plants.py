"""Nets of a plant's size beside C written by hand, and what it takes to start one."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import petrisis as ps
from petrisis import ram
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine

from . import workloads
from .timing import by_hand, in_turns, peak_memory, show, timed

_ROUNDS = 9

#: Stages times histories in one turn, which takes about a fifth of a second.
_WORK = 3000

#: Half of the last digit to which each availability is known.
_ROUNDED = {20: 5e-6, 200: 5e-5}

_START = """
import sys, time, tracemalloc
import petrisis as ps
from petrisis.validation.benchmarks import workloads
ps.simulate(workloads.crews(), histories=1)
if sys.argv[2:]:
    tracemalloc.start()
began = time.process_time()
ps.simulate(workloads.plant(int(sys.argv[1])), histories=1, seed=1)
print(tracemalloc.get_traced_memory()[1] if sys.argv[2:] else time.process_time() - began)
"""

_FIRST_RESULT = """
import petrisis as ps
from petrisis.validation.benchmarks import workloads
"""


def main() -> int:
    right = _against_c()
    _large_plant()
    _more_measures()
    _start()
    _first_results()
    return int(not right)


def _player(net: ps.Net, histories: int) -> Callable[[], object]:
    """The engine alone: `_start` has what comes before it."""
    engine = CompiledEngine(freeze(net), seed=1)
    return lambda: list(engine.batches(0, histories))


def _large_plant() -> None:
    run = partial(ram.assess, workloads.large_plant(), precision=0.02, max_seconds=300, seed=1)
    found, seconds = timed(run, 1, time.perf_counter)
    row = [str(found.loss), str(found.details["histories"]), f"{seconds:.0f}", peak_memory()]
    show("300 items over 25 years, to 2%", ["loss", "histories", "seconds", "GB"], [row])


def _against_c() -> bool:
    rows, right = [], True
    with by_hand("plant.c") as c:
        for stages, value in workloads.PLANT_AVAILABILITY.items():
            count = _WORK // stages
            forms = workloads.chained_plant, workloads.plant, workloads.plant_from_a_file
            for form in forms[: 1 if stages == 20 else None]:  # the part `engines` has the others
                net, ours, theirs = form(stages), 0.0, 0.0
                player = _player(net, count)
                for _ in range(_ROUNDS):
                    ours = max(ours, count / timed(player)[1])
                    theirs = max(theirs, c(stages, 2 * count)[2] if c else 0.0)
                found = ps.simulate(net, histories=5 * count, seed=1)["availability"]
                right &= abs(found.mean - value) < 4 * found.error + _ROUNDED[stages]
                by_c = (f"{theirs:.4g}", f"{ours / theirs:.2f}") if c else ("no C compiler", "")
                rows.append([net.name, str(stages), str(found), f"{ours:.4g}", *by_c])
    headings = ["workload", "stages", "availability", "compiled", "C by hand", "compiled / C"]
    show("Histories in a CPU second, on one core", headings, rows)
    return right


def _more_measures() -> None:
    rows = []
    for stages in workloads.PLANT_AVAILABILITY:
        nets = workloads.plant(stages), workloads.plant(stages, losses=10)
        (_, one), (_, more) = in_turns([_player(net, _WORK // stages) for net in nets], _ROUNDS)
        rows.append([str(stages), f"{more / one:.2f}"])
    show("Ten more averages that share definitions", ["stages", "times as long"], rows)


def _start() -> None:
    rows = []
    for stages in (20, 200, 667):
        command = [sys.executable, "-c", _START, str(stages)]
        seconds = min(float(subprocess.check_output(command)) for _ in range(3))
        allocated = float(subprocess.check_output([*command, "memory"]))
        rows.append([f"{3 * stages:,}", f"{seconds:.2f}", f"{allocated / 1e6:.0f}"])
    show("Building a plant and playing one history", ["units", "CPU seconds", "peak MB"], rows)


def _first_results() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as empty:
        for call in (
            "ps.simulate(workloads.valves(), histories=1e4)",
            "ps.simulate(workloads.valves(), histories=1e4, rare=True)",
            "ps.solve(workloads.lumped_crews())",
        ):
            run = partial(
                subprocess.check_output,
                [sys.executable, "-c", _FIRST_RESULT + call],
                env=os.environ | {"NUMBA_CACHE_DIR": empty},
                stderr=subprocess.DEVNULL,
            )
            rows.append([call, f"{timed(run, 1, time.perf_counter)[1]:.1f}"])
    show("From the start of Python after an install, one after the other", ["", "seconds"], rows)
