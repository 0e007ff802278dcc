"""The rates of a chain's rewards at many times at once, by uniformisation as in `transient.py`."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from petrisis import limits
from petrisis.exact.estimates import EPSILON
from petrisis.exact.markov.algebra import FLOOR
from petrisis.exact.markov.transient import TransientSolver, poisson
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Floats, Integers

#: The chance of the terms that are left out, and the terms that takes if one step is expected.
_TAIL, _TERMS = 1e-45, 38

#: Chances that are moved on at once.
_AT_ONCE = 2**20


class RewardRates:
    """Of a chain that begins each interval with its row of `starts`, and runs `longest` at most.

    A small or stiff chain goes through squares of its matrix, and any other through one series.
    """

    def __init__(self, solver: TransientSolver, starts: Floats, longest: float) -> None:
        self.solver, self.starts, size = solver, starts, solver.size
        steps, times = solver.rate * longest, 30 * len(starts) + 200
        terms, squarings = steps + 15 * math.sqrt(steps) + 80, math.log2(2 + steps)
        each = solver.rates.nnz + size * (1 + solver.rewards.shape[1] / 8)
        summing = terms * (3e4 + len(starts) * each + times * solver.rewards.shape[1]) + times * 1e5
        squaring = squarings * size**2 * (size / 20 + times / 10) + times * _TERMS * each
        squaring = squaring if size <= limits.DENSE_STATES else math.inf
        if min(summing, squaring) > limits.SOLVER_WORK / 5:
            raise TooSlow(f"has {size:,} states, too many to follow at {times:,} times")
        #: Lengths that double, each with the chances over it.
        self._squares: list[tuple[float, Floats]] = []
        self._series: Floats | None = None
        if summing < squaring and steps:
            self._series = np.array(list(islice(self._terms(starts), int(terms) + 1)))
        elif steps:
            self._square(longest)
        solver.accuracy.relative += 8 * EPSILON * (terms if not self._squares else size * squarings)
        solver.accuracy.absolute += _TAIL * (1 + min(steps, 1e12))

    def __call__(self, intervals: Integers, offsets: Floats) -> Floats:
        """A row for each reward, at these times after the starts of these intervals."""
        if self._series is not None:
            weights = (
                poisson(x, _TAIL)[0] if x else np.ones(1) for x in self.solver.rate * offsets
            )
            pairs = zip(weights, intervals, strict=True)
            return np.array([own @ self._series[: len(own), k] for own, k in pairs]).T
        if not self._squares:
            return np.asarray((self.starts @ self.solver.rewards)[intervals].T)
        step = max(1, _AT_ONCE // self.solver.size)
        some = (slice(first, first + step) for first in range(0, len(offsets), step))
        return np.hstack([self._by_squares(self.starts[intervals[x]], offsets[x]) for x in some])

    def _terms(self, now: Floats) -> Iterator[Floats]:
        """The rewards after 0, 1, 2 ... steps, from each row of distributions."""
        step, now = self.solver.step.T.tocsr(), np.ascontiguousarray(now.T)
        while True:
            yield now.T @ self.solver.rewards
            now = step @ now
            now[now < FLOOR] = 0.0

    def _square(self, longest: float) -> None:
        length, step = 2.0 ** math.floor(-math.log2(self.solver.rate)), self.solver.step.toarray()
        chances, powers = np.eye(len(step)), [self.solver.rewards]
        for k in range(_TERMS, 0, -1):
            chances = np.eye(len(step)) + step @ chances * (self.solver.rate * length / k)
            powers.append(step @ powers[-1] / len(powers))
        #: The rewards after k steps, over k!.
        self._powers = np.array(powers)
        while not self._squares or length <= longest:
            chances /= chances.sum(axis=1, keepdims=True)
            chances[chances < FLOOR] = 0.0
            self._squares.append((length, chances))
            length, chances = 2 * length, chances @ chances

    def _by_squares(self, now: Floats, offsets: Floats) -> Floats:
        rest, longest = offsets.copy(), offsets.max()
        for length, chances in reversed(self._squares):
            if length <= longest and len(own := np.flatnonzero(rest >= length)):
                now[own], rest[own] = now[own] @ chances, rest[own] - length
        steps = self.solver.rate * rest[:, None]
        total = np.zeros((len(now), self._powers.shape[2]))
        for rewards in self._powers[::-1]:
            total = total * steps + now @ rewards
        return np.asarray((total * np.exp(-steps)).T)
