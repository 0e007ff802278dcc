"""What `rare=True` gains, with its pilot runs counted in."""

import time
from collections.abc import Iterator
from functools import partial
from importlib.resources import files

import petrisis as ps
from petrisis import ram, sis, study

from . import rare_models, workloads
from .rare_models import MODELS
from .timing import show, timed

#: In a run of so many seconds, `rare=True` is at least this efficient beside plain histories.
SECONDS, LEAST_GAIN = 6, 0.5


def main() -> int:
    ps.simulate(workloads.valves(), rare=True)  # compiles, the first time
    return int(not (_gains() & _to_a_precision()))


def _workloads() -> Iterator[tuple[str, ps.Net, str]]:
    gallery = files("petrisis.nets")
    yield "valves", workloads.valves(), "pfd"
    yield "whole function", workloads.whole_function().net(), "pfd_avg"
    yield "reactor trip", sis.load(str(gallery / "reactor_trip.toml")).net(), "pfd_avg"
    yield "function with clocks", workloads.function("clocks"), "pfd"
    yield "function with shifts", rare_models.shifts().net(), "pfd_avg"
    yield "plant with a small loss", rare_models.small_loss().net(), "availability"
    yield "pump", rare_models.pump(), "availability"
    yield "queue", ps.load(str(gallery / "mmck_queue.py")), "full"
    yield "production line", ps.load(str(gallery / "production_line.py")), "parts_per_hour"
    yield "crews", workloads.crews(), "busy"
    yield "plant of 20 stages", workloads.plant(20), "availability"
    yield "offshore gas", ram.load(str(gallery / "offshore_gas.toml")).net(), "availability"


def _gains() -> bool:
    rows, right = [], True
    for name, net, measure in _workloads():
        costs, estimates = [], []
        for rare in (False, True):
            run = partial(ps.simulate, net, seed=1, rare=rare, max_seconds=SECONDS, workers=1)
            result, seconds = timed(run)
            estimates.append(result[measure])
            costs.append((result[measure].error / result[measure].mean) ** 2 * seconds)
        gain, played = costs[0] / costs[1], "branching" if result.rare else "plain"
        right &= study.agreement(*estimates) and gain >= LEAST_GAIN
        rows.append([name, *(f"{cost:.2e}" for cost in costs), f"{gain:.3g}", played])
    title = f"Relative variance times CPU seconds, in runs of {SECONDS} seconds"
    show(title, ["workload", "plain", "rare=True", "gain", "histories"], rows)
    return right


def _to_a_precision() -> bool:
    rows, right = [], True
    for name, build in MODELS.items():
        net, measure, exact = build()
        run = partial(ps.simulate, net, seed=1, rare=True, precision={measure: 0.01})
        result, seconds = timed(run, clock=time.perf_counter)
        found = result[measure]
        right &= study.agreement(found, exact, len(MODELS))
        figures = f"{exact:.4g}", f"{found.mean:.4g}", f"{found.precision:.2%}", f"{seconds:.2f}"
        rows.append([name, *figures])
    headings = ["model", "exact", "simulated", "half-width", "seconds"]
    show("To a precision of 1%, on every core", headings, rows)
    return right
