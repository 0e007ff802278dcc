"""The measures of a chain with general delays, and their error, from finer and finer solutions."""

import math
from collections.abc import Callable, Collection
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve

from petrisis.exact.estimates import noted
from petrisis.exact.general.ageing import AgeingPropagation
from petrisis.exact.general.grid import GridPropagation
from petrisis.exact.general.lattice import Lattice, coarsest
from petrisis.exact.general.regeneration import RegenerativePropagation
from petrisis.exact.markov.chain import MarkovChain
from petrisis.exact.markov.propagation import Propagation, Schedule
from petrisis.exact.measuring import marks, measure
from petrisis.exact.passages import Propagate
from petrisis.exact.states.solvability import TooSlow
from petrisis.results.estimate import Estimate

#: No finer solution is begun after one of so many multiplications, if there are enough already.
PATIENCE = 1.5e9

#: The cumulative hazards to which a grid may follow a law, after its first.
_TAILS = (25.0, 32.0, 42.0, 56.0, 80.0, 130.0, 240.0, 500.0)


class _Scheme(NamedTuple):
    #: The relative error that is aimed at.
    goal: float
    #: How many solutions it takes to know the error, and the most that are made.
    least: int
    most: int
    #: The value and its error, from the solutions so far.
    limit: Callable[[list[float]], tuple[float, float]]


def _last(values: list[float]) -> tuple[float, float]:
    """Collocation gains several digits with each halving, so the last change is ample."""
    return values[-1], 2 * abs(values[-1] - values[-2])


def _extrapolated(values: list[float]) -> tuple[float, float]:
    """Richardson's limit for an error in the square of the step.

    What remains may fall slowly or unevenly, so the last two changes both count.
    """
    a, b, c = (fine + (fine - coarse) / 3 for coarse, fine in pairwise(values[-4:]))
    return c, max(3 * abs(c - b), abs(b - a))


_COLLOCATION, _GRID = _Scheme(1e-8, 2, 7, _last), _Scheme(1e-6, 4, 14, _extrapolated)


def measure_refined(
    chain: MarkovChain, totals: Collection[int], wanted: Callable[[float], bool]
) -> dict[int, Estimate]:
    """The value of each cell whose end is `wanted`."""
    endless = math.isinf(chain.timeline.end)
    schedule = Schedule(chain.timeline, [math.inf] if endless else marks(chain.space.model, wanted))
    on_grid = chain.space.rules.treatment.by_age and not endless
    solve = partial(_solution, chain, totals=totals, wanted=wanted)
    solutions: list[dict[int, Estimate]] = []
    lattice, scheme = None, _GRID if on_grid else _COLLOCATION
    if on_grid:
        lattice, solution = _with_enough_ages(coarsest(chain, schedule), schedule, solve)
        solutions.append(solution)
    for level in range(len(solutions), scheme.most):
        kind = RegenerativePropagation if endless else AgeingPropagation
        make: Propagate = partial(kind, schedule, level=level)
        if lattice is not None:
            make = partial(GridPropagation, schedule, lattice=lattice.refined(level))
        try:
            solution, work = solve(make)
        except TooSlow:
            if level < scheme.least:
                raise
            break
        solutions.append(solution)
        if level + 1 >= scheme.least:
            cells = {cell: _limit([s[cell] for s in solutions], scheme) for cell in solution}
            if work > PATIENCE or all(known for _, known in cells.values()):
                break
    return {cell: estimate for cell, (estimate, _) in cells.items()}


def _with_enough_ages(
    lattice: Lattice,
    schedule: Schedule,
    solve: Callable[[Propagate], tuple[dict[int, Estimate], float]],
) -> tuple[Lattice, dict[int, Estimate]]:
    """A rare event may need a delay to last unusually long, so the tails of the laws are followed
    until the rest cannot matter, or would cost too much. Also returns the solution on that grid."""
    solution, least = solve(partial(GridPropagation, schedule, lattice=lattice))
    for tail in _TAILS:
        if not any(x.high - x.mean > _GRID.goal / 10 * abs(x.mean) for x in solution.values()):
            break
        longer = evolve(lattice, tail=tail)
        try:
            other, work = solve(partial(GridPropagation, schedule, lattice=longer))
        except TooSlow:
            break
        # Each halving has twice the cells and twice the ages.
        if (work - least) * 4 ** (_GRID.least - 1) > PATIENCE:
            break
        lattice, solution = longer, other
    return lattice, solution


def _solution(
    chain: MarkovChain, make: Propagate, totals: Collection[int], wanted: Callable[[float], bool]
) -> tuple[dict[int, Estimate], float]:
    """With the work that it took."""
    made: list[Propagation] = []

    def propagate(*moves: Callable[..., object]) -> Propagation:
        made.append(make(*moves))  # type: ignore[arg-type]
        return made[-1]

    return measure(chain, propagate, totals, wanted), sum(each.work for each in made)


def _limit(estimates: list[Estimate], scheme: _Scheme) -> tuple[Estimate, bool]:
    """And whether it is known as well as the scheme aims at."""
    finest, means = estimates[-1], [estimate.mean for estimate in estimates[-scheme.least :]]
    if not all(map(math.isfinite, means)):
        agreed = len(set(means)) == 1
        return finest if agreed else evolve(finest, low=-math.inf, high=math.inf), agreed
    mean, error = scheme.limit(means)
    rounding = 2 * max(finest.high - finest.mean, finest.mean - finest.low)
    bound = error + rounding
    low, high = mean - bound, mean + bound
    if all(estimate.low >= 0 for estimate in estimates):
        mean, low = max(mean, 0.0), max(low, 0.0)
    if max(means) <= 1:
        mean = min(mean, 1.0)
    found = noted(evolve(finest, mean=mean, low=min(low, mean), high=high))
    return found, error <= scheme.goal * abs(mean) + rounding
