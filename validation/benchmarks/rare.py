"""What `rare=True` gains, with its pilot runs counted in."""

import time
from functools import partial

import petrisis as ps
from petrisis import study

from . import workloads
from .rare_models import MODELS
from .timing import show, timed


def main() -> int:
    ps.simulate(workloads.valves(), rare=True)  # compiles, the first time
    return int(not (_gains() & _to_a_precision()))


def _gains() -> bool:
    rows, right = [], True
    for name, net, measure in (
        ("valves", workloads.valves(), "pfd"),
        ("whole function", workloads.whole_function().net(), "pfd_avg"),
        ("crews", workloads.crews(), "busy"),
    ):
        costs, estimates = [], []
        for rare in (False, True):
            run = partial(ps.simulate, net, seed=1, rare=rare, max_seconds=4, workers=1)
            result, seconds = timed(run)
            estimates.append(result[measure])
            costs.append((result[measure].error / result[measure].mean) ** 2 * seconds)
        right &= study.agreement(*estimates)
        rows.append([name, *(f"{cost:.2e}" for cost in costs), f"{costs[0] / costs[1]:.3g}"])
    title = "Relative variance times CPU seconds, in runs of four seconds"
    show(title, ["workload", "plain", "rare=True", "gain"], rows)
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
