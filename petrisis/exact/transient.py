"""How a distribution moves between two dates, and what it gathers meanwhile.

All rests on uniformisation (Jensen, 1953). With a rate L above every state's exit rate,
P = I + Q / L has no negative entry, and exp(Q t) is the sum over k of Poisson(k; L t) P^k. Nothing
is subtracted, so each probability keeps its relative accuracy however small it is. The sum has
about L t terms, which for a stiff chain is millions. There are two ways round that: to notice
that the distribution has settled, and to square the matrix of a short step.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from petrisis import limits
from petrisis.engines.compiled.layout import Array
from petrisis.exact.compiled.algebra import NEGLIGIBLE, inflows, mix_powers
from petrisis.exact.matrices import EPSILON, Accuracy

#: The chance of the terms that are left out of the sum: for a vector, and for a matrix.
_TAIL, _MATRIX_TAIL = 1e-100, 1e-45

#: Smaller entries are dropped from a matrix, so that no product comes near underflow.
_FLOOR = 1e-150

#: The least and the most terms between two looks at whether the distribution has settled.
_FIRST_RUN, _LONGEST_RUN = 256, 65_536

#: A settled distribution is carried on if that costs no more relative accuracy than this.
_SETTLED, _SETTLED_TO_ROUNDING = 1e-11, 1e-7


class TooSlow(Exception):
    """A calculation would pass `limits.SOLVER_WORK`. The text says why."""


@lru_cache(maxsize=64)
def _poisson(mean: float, tail: float) -> Array:
    """Two rows: the chances of k events, and of more than k, until those are under `tail`."""
    mode, last = int(mean), int(mean + 22 * math.sqrt(mean) + 80)
    above = np.cumprod(mean / np.arange(mode + 1, last + 1))
    below = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    chances = np.concatenate([below, [1.0], above])
    chances /= chances.sum()
    beyond = np.append(np.cumsum(chances[:0:-1])[::-1], 0.0)
    terms = np.count_nonzero(beyond > tail * min(mean, 1)) + 1
    weights = np.array([chances[:terms], beyond[:terms]])
    weights[weights < 1e-40 * tail] = 0.0
    return weights


class Flow:
    """A chain with constant `rates`, in which each state earns its row of `rewards`.

    `lengths` are all the times that it will be asked to run, for it to choose its method.
    """

    def __init__(
        self, rates: csr_array, rewards: Array, lengths: Sequence[float], accuracy: Accuracy
    ) -> None:
        self.rates, self.rewards, self.accuracy = rates, rewards, accuracy
        self.size, self.exits = rates.shape[0], rates.sum(axis=1)
        # The margin keeps the diagonal of P away from 0, where it would lose its digits.
        self.rate = 1.0625 * float(self.exits.max(initial=0.0))
        self._term_work = rates.nnz + 3 * self.size
        self._time, self._time_done, self._work_done = math.fsum(lengths), 0.0, 0.0
        self._calls_left = len(lengths)
        #: Powers of the matrix of one step, by their number of squarings.
        self._ladder: dict[int, tuple[Array, Array]] = {}
        self._may_square = self.size <= limits.DENSE_STATES
        self._patience = self._plan(lengths)

    def advance(self, start: Array, length: float) -> tuple[Array, Array]:
        """The distribution after a time, and the integral of the rewards over it."""
        now, earned, left, run = start, np.zeros(self.rewards.shape[1]), length, _FIRST_RUN
        if self.rate * length == 0:
            return now, length * (now @ self.rewards)
        while left > 0:
            if self._may_square and self._work_done >= self._patience:
                now, more = self._climb(now, left)
                left = 0.0
            elif self.rate * left > _FIRST_RUN and (settled := self._settle(now, left)):
                (now, more), left = settled, 0.0
            else:
                self._check_work(length - left)
                part = left if self.rate * left < 1.5 * run else run / self.rate
                now, more = self._sum(now, part)
                left, run = left - part, min(2 * run, _LONGEST_RUN)
            earned += more
        self._time_done, self._calls_left = self._time_done + length, self._calls_left - 1
        return now, earned

    def over(self, length: float) -> tuple[Array, Array]:
        """What `advance` gives from each state: a dense matrix, and a row of integrals for each."""
        if self.rate * length == 0:
            return np.eye(self.size), length * self.rewards
        squarings = max(0, math.ceil(math.log2(2 * self.rate * length)))
        power = self._short_step(math.ldexp(length, -squarings), self.rate * length)
        for _ in range(squarings):
            power = _doubled(*power)
        return power

    def _plan(self, lengths: Sequence[float]) -> float:
        """How much work to spend on sums, in the hope that they settle, before squaring."""
        means = self.rate * np.asarray(lengths)
        summing = float(np.sum(means + 22 * np.sqrt(means) + 50)) * self._term_work
        squarings = math.log2(2 + means.sum() / self.size)
        squaring = 15 * self.size * self._term_work + squarings * self.size**3 / 20 + 1e6
        squaring += len(means) * 8 * (self.size**2 / 3 + 5000)
        return math.inf if summing < squaring else 0.0 if squaring < 1e7 else squaring / 10

    def _check_work(self, time_done: float) -> None:
        if self._may_square or self._work_done < limits.SOLVER_WORK / 100:
            return
        needed = self._work_done * self._time / (self._time_done + time_done)
        if needed > limits.SOLVER_WORK:
            raise TooSlow(
                f"has {self.size:,} states and rates up to {self.exits.max():g}, which over a "
                f"time of {self._time:g} would take {needed:.0e} operations"
            )

    @cached_property
    def _step(self) -> csr_array:
        return self.rates / self.rate + sparse.diags_array(1 - self.exits / self.rate)

    @cached_property
    def _inflows(self) -> Array:
        return inflows(self._step)

    def _sum(self, start: Array, length: float) -> tuple[Array, Array]:
        weights = _poisson(self.rate * length, _TAIL)
        scratch, sums = np.zeros((2, 2, self.size))
        scratch[0] = start
        mix_powers(self._inflows, weights, scratch, sums)
        self._work_done += weights.shape[1] * self._term_work
        self.accuracy.relative += 2 * EPSILON * min(weights.shape[1], 4 * self.rate * length + 8)
        self.accuracy.absolute += 2 * _TAIL
        return sums[0] / sums[0].sum(), (sums[1] / sums[1].sum() * length) @ self.rewards

    def _settle(self, now: Array, length: float) -> tuple[Array, Array] | None:
        """The rest in closed form, if all the states that can be left now fade at one rate.

        If each fades at a rate within s of g now, it does so for ever, since exp(Q t) has no
        negative entry. To take g for all of them then errs by the share s t at most.
        """
        inflow, absorbing = now @ self.rates, self.exits == 0
        live = ~absorbing & (now > NEGLIGIBLE * 1e50)
        if (inflow[~absorbing & ~live] > NEGLIGIBLE * 1e60 * self.rate).any():
            return None
        leak = np.where(absorbing, inflow, 0.0)
        fading = float(leak.sum() / now[live].sum()) if live.any() else 0.0
        spread = np.abs(inflow[live] / now[live] - self.exits[live] + fading).max(initial=0.0)
        error = (spread + 2 * EPSILON * self.rate) * length
        at_rounding = spread < 64 * EPSILON * self.rate and error < _SETTLED_TO_ROUNDING
        if error > _SETTLED and not at_rounding:
            return None
        self.accuracy.relative += error
        self.accuracy.absolute += _TAIL
        x = fading * length
        # The means over the time of exp(-g t), and of its integral over the time.
        if x < 0.5:
            once, twice = (
                sum((-x) ** k / math.factorial(k + n) for k in range(18)) for n in (1, 2)
            )
        else:
            once = -math.expm1(-x) / x
            twice = (1 - once) / x
        end = np.where(absorbing, now + leak * length * once, now * math.exp(-x))
        mean = np.where(absorbing, now + leak * length * twice, now * once)
        return end, length * (mean @ self.rewards)

    def _short_step(self, length: float, terms_in_all: float) -> tuple[Array, Array]:
        """`over` for a time in which less than one event is expected, by Horner's rule."""
        chances, beyond = _poisson(self.rate * length, _MATRIX_TAIL)
        matrix, earned = np.zeros((self.size, self.size)), np.zeros_like(self.rewards)
        for chance, tail in zip(chances[::-1], beyond[::-1], strict=True):
            matrix, earned = self._step @ matrix, self._step @ earned + tail * self.rewards
            matrix[np.diag_indices(self.size)] += chance
        # Rows are kept summing to 1, so rounding acts like a small relative change of the rates.
        # That moves a result by at most twice as much for each state (O'Cinneide, 1993).
        effect = min(2 * self.size, 2 * terms_in_all + 8) * math.log2(4 + 2 * terms_in_all)
        self.accuracy.relative += 4 * EPSILON * effect
        self.accuracy.absolute += 4 * _MATRIX_TAIL * (1 + terms_in_all)
        return _stochastic(matrix), earned / self.rate

    def _climb(self, now: Array, length: float) -> tuple[Array, Array]:
        """Cover a time with steps of 1, 2, 4 ... short ones, squaring only while that pays."""
        short = 2.0 ** math.floor(math.log2(0.5 / self.rate))
        steps, rest = int(length // short), length % short
        if not self._ladder:
            self._ladder[0] = self._short_step(short, self.rate * self._time)
        top = max(self._ladder)
        while (steps >> top) > 1 and (steps >> top) * self._calls_left > self.size / 6:
            # Large matrices are kept for every third power only, to save memory.
            keep = top % 3 == 0 or self.size < 300
            self._ladder[top + 1] = _doubled(
                *(self._ladder[top] if keep else self._ladder.pop(top))
            )
            top += 1
        now, earned = self._sum(now, rest) if rest else (now, np.zeros(self.rewards.shape[1]))
        for level in sorted(self._ladder, reverse=True):
            (matrix, integrals), (count, steps) = self._ladder[level], divmod(steps, 1 << level)
            for _ in range(count):
                now, earned = now @ matrix, earned + now @ integrals
            self.accuracy.relative += 4 * EPSILON * count
        return now / now.sum(), earned


def _doubled(matrix: Array, integrals: Array) -> tuple[Array, Array]:
    return _stochastic(matrix @ matrix), integrals + matrix @ integrals


def _stochastic(matrix: Array) -> Array:
    matrix /= matrix.sum(axis=1, keepdims=True)
    matrix[matrix < _FLOOR] = 0.0
    return matrix
