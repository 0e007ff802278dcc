"""Whether `rare=True` is right, or says that it may not be, on problems it was not tuned on."""

import time
from collections.abc import Iterable, Sequence
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import petrisis as ps

from ..timing import show, timed
from .problems import KINDS, Problem, problem

#: The search was developed on seeds below these.
SEEDS = range(50_000, 50_500)

PRECISION, SECONDS = 0.05, 3
MOST_ERRORS, TOLERANCE = 5, 0.15
LEAST_COVERAGE, LEAST_ACCURATE = 0.93, 0.85


class Trial(NamedTuple):
    problem: Problem
    estimate: ps.Estimate
    seconds: float

    @property
    def misleads(self) -> bool:
        """It is dependable, and too many standard errors out."""
        distance = abs(self.estimate.mean - self.problem.value)
        return self.estimate.dependable and not distance <= MOST_ERRORS * self.estimate.error

    @property
    def covers(self) -> bool:
        found = self.estimate
        return found.dependable and found.low <= self.problem.value <= found.high

    @property
    def accurate(self) -> bool:
        """It is dependable, and both its interval and its real error are within the tolerance."""
        found, error = self.estimate, abs(self.estimate.mean / self.problem.value - 1)
        return found.dependable and found.precision <= TOLERANCE and error <= TOLERANCE


def run(seeds: Iterable[int], **options: Any) -> list[Trial]:
    """Simulate the problem of each seed, with that seed. The options go to `Problem.estimate`."""
    problem(0).estimate(0, histories=1000)  # compiles, the first time
    options = {"precision": PRECISION, "max_seconds": SECONDS} | options
    return [
        Trial(each, *timed(partial(each.estimate, each.seed, **options), clock=time.perf_counter))
        for each in map(problem, seeds)
    ]


def _shares(trials: Sequence[Trial]) -> tuple[float, float]:
    """The share of dependable intervals that cover, and of all estimates that are accurate."""
    dependable = sum(trial.estimate.dependable for trial in trials)
    coverage = sum(trial.covers for trial in trials) / max(1, dependable)
    return coverage, sum(trial.accurate for trial in trials) / len(trials)


def _row(name: str, trials: Sequence[Trial]) -> list[str]:
    return [
        name,
        str(len(trials)),
        str(sum(trial.estimate.dependable for trial in trials)),
        str(sum(trial.misleads for trial in trials)),
        *(f"{share:.1%}" for share in _shares(trials)),
        f"{median(trial.seconds for trial in trials):.2f}",
    ]


def report(trials: Sequence[Trial]) -> bool:
    """Print the figures and the seeds that went wrong, and say whether every target is met."""
    groups = {kind: [trial for trial in trials if trial.problem.kind == kind] for kind in KINDS}
    rows = [_row(name, group) for name, group in (groups | {"all": trials}).items() if group]
    rows.append(["target", "", "", "0", f"{LEAST_COVERAGE:.1%}", f"{LEAST_ACCURATE:.1%}", ""])
    out, within = f"over {MOST_ERRORS} errors out", f"within {TOLERANCE:.0%}"
    headings = ["kind", "problems", "dependable", out, "cover", within, "median seconds"]
    show("Random problems with known values", headings, rows)
    for trial in trials:
        if trial.misleads or not trial.accurate:
            doubt = "imprecise" if trial.estimate.dependable else "not dependable"
            print(f"{'WRONG' if trial.misleads else doubt}: {trial.problem}\n    {trial.estimate}")
    coverage, accurate = _shares(trials)
    misled = any(trial.misleads for trial in trials)
    return not misled and coverage >= LEAST_COVERAGE and accurate >= LEAST_ACCURATE


def main(seeds: Iterable[int] = SEEDS) -> int:
    return int(not report(run(seeds)))
