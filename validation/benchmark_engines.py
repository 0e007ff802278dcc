"""Both engines beside C written by hand; large nets; the first result; and a second core."""

import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import petrisis as ps
from petrisis import sis, study

from . import workloads
from .timing import show, timed

_REPEATS = 5

_FIRST_RESULT = """
import petrisis as ps
from petrisis.validation import workloads
ps.simulate(workloads.valves(), histories=1e6)
"""


def main() -> int:
    ps.simulate(workloads.valves(), histories=1e4)  # compiles, the first time
    right = _against_c() & _whole_function()
    _rings()
    _start()
    return int(not (right & _cores()))


def _play(net: ps.Net, histories: float, engine: str = "compiled") -> tuple[ps.Result, float]:
    run = partial(ps.simulate, net, histories=histories, seed=1, engine=engine, workers=1)
    return timed(run, _REPEATS if engine == "compiled" else 2)


def _by_hand(name: str, histories: int) -> tuple[float, float] | None:
    """Histories and firings in a CPU second, or None without a C compiler."""
    if not (compiler := shutil.which("cc")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder) / "limit", Path(__file__).with_name("limit.c")
        subprocess.run([compiler, "-O2", "-o", program, source, "-lm"], check=True)
        command = [str(program), name, str(histories)]
        runs = [subprocess.check_output(command).split() for _ in range(_REPEATS)]
    return max((float(run[1]), float(run[2])) for run in runs)


def _against_c() -> bool:
    rows, right = [], True
    for net, unit, exact, histories, few in (
        (workloads.valves(), "histories", workloads.VALVES_PFD, 10**8, 10_000),
        (workloads.crews(), "firings", workloads.CREWS_BUSY, 5000, 15),
    ):
        runs = _play(net, histories), _play(net, few, "simpy")
        compiled, simpy = (getattr(result, unit) / seconds for result, seconds in runs)
        right &= all(study.agreement(e, exact) for result, _ in runs for e in result.values())
        row = [f"{net.name}, {unit}", f"{simpy:.3g}", f"{compiled:.3g}", f"{compiled / simpy:,.0f}"]
        if rates := _by_hand(net.name, histories):
            c = rates[unit == "firings"]
            rows.append([*row, f"{c:.3g}", f"{compiled / c:.2f}"])
        else:
            rows.append([*row, "no C compiler", ""])
    headings = ["workload", "SimPy engine", "compiled", "/ SimPy", "C by hand", "compiled / C"]
    show("In a CPU second, on one core", headings, rows)
    return right


def _whole_function() -> bool:
    function = workloads.whole_function()
    net, exact = function.net(), sis.assess(function, "exact").pfd_avg.mean
    (result, seconds), (slow, slow_seconds) = _play(net, 3e5), _play(net, 300, "simpy")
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
    costs, ready = {}, {}
    for size in (10, 100, 1000, 10_000):
        _, ready[size] = timed(partial(_build_and_start, size), 2)
        net, histories = workloads.ring(size, horizon=200), 30_000 // size
        (few, short), (many, long) = _play(net, histories), _play(net, 5 * histories)
        costs[size] = (long - short) / (many.firings - few.firings)
    rows = [
        [f"{size:,}", f"{1e9 * cost:.0f}", f"{cost / costs[100]:.2f}", f"{ready[size]:.2f}"]
        for size, cost in costs.items()
    ]
    headings = ["transitions", "ns for a firing", "/ that at 100", "seconds to get ready"]
    show("A ring of machines and buffers", headings, rows)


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
        rows.append([name, f"{timed(run, _REPEATS, time.perf_counter)[1]:.2f}"])
    show("From the start of Python, with a warm cache", ["", "seconds"], rows)


def _cores() -> bool:
    rows, same = [], True
    for name, net, histories, rare in (
        ("valves", workloads.valves(), 4e8, False),
        ("crews", workloads.crews(), 15_000, False),
        ("valves, rare", workloads.valves(), 1.5e6, True),
    ):
        run = partial(ps.simulate, net, histories=histories, seed=1, rare=rare)
        (alone, one), (shared, two) = (
            timed(partial(run, workers=workers), 3, time.perf_counter) for workers in (1, 2)
        )
        same &= alone == shared
        rows.append([name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"])
    show("Seconds on the clock", ["workload", "one core", "two cores", "gain"], rows)
    return same
