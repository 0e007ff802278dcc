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
from scipy.sparse import csgraph, csr_array

from petrisis import limits
from petrisis.exact.estimates import EPSILON, Accuracy
from petrisis.exact.markov.algebra import NEGLIGIBLE, Inflows, inflows, mix_powers
from petrisis.exact.markov.squaring import Span, Squaring
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Floats

#: The chance of the terms that are left out of the sum: for a vector, and for a matrix.
_TAIL, _MATRIX_TAIL = 1e-100, 1e-45

#: The most steps of P that are expected in the short time from which squaring starts.
_SHORT = 4

#: The least and the most terms between two looks at whether the distribution has settled.
_FIRST_RUN, _LONGEST_RUN = 256, 65_536

#: A settled distribution is carried on if that costs no more relative accuracy than this.
_SETTLED, _SETTLED_TO_ROUNDING = 1e-11, 1e-7


@lru_cache(maxsize=64)
def poisson(mean: float, tail: float) -> Floats:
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


class TransientSolver:
    """A chain with constant `rates`, in which each state earns its row of `rewards`.

    `lengths` are all the times that it will be asked to run, for it to choose its method.
    """

    def __init__(
        self, rates: csr_array, rewards: Floats, lengths: Sequence[float], accuracy: Accuracy
    ) -> None:
        self.rates, self.rewards, self.accuracy = rates, rewards, accuracy
        self.size, self.exits = rates.shape[0], rates.sum(axis=1)
        # The margin keeps the diagonal of P away from 0, where it would lose its digits.
        self.rate = 1.0625 * float(self.exits.max(initial=0.0))
        self._term_work = rates.nnz + 3 * self.size
        self._time, self._time_done, self._work_done = math.fsum(lengths), 0.0, 0.0
        self._calls_left = len(lengths)
        #: Powers of the matrix of one step, by their number of squarings.
        self._ladder: dict[int, Span] = {}
        self._may_square = self.size <= limits.DENSE_STATES
        self._patience = self._plan(lengths)

    def advance(self, start: Floats, length: float) -> tuple[Floats, Floats]:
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

    def over(self, length: float) -> Span:
        """What `advance` gives from each state."""
        if self.rate * length == 0:
            return Span(np.eye(self.size), length * self.rewards)
        squarings = max(0, math.ceil(math.log2(self.rate * length / _SHORT)))
        span = self._short_step(math.ldexp(length, -squarings), self.rate * length)
        for _ in range(squarings):
            span = self._squaring.doubled(span)
        places = self._squaring.places
        return Span(span.chances[np.ix_(places, places)], span.earned[places])

    def _plan(self, lengths: Sequence[float]) -> float:
        """How much work to spend on sums, in the hope that they settle, before squaring."""
        means = self.rate * np.asarray(lengths)
        summing = float(np.sum(means + 22 * np.sqrt(means) + 50)) * self._term_work
        squarings = math.log2(2 + means.sum() / self.size)
        squaring = 4 * self.size * self._term_work + squarings * self.size**3 / 40 + 1e6
        squaring += len(means) * 8 * (self.size**2 / 3 + 5000)
        if summing < squaring or not self._may_square:
            return math.inf
        if squaring < 1e7:
            return 0.0
        # A chain that drifts through stages, never to return, is slow to settle.
        stages = csgraph.connected_components(self.rates, connection="strong")[0]
        return float(squaring) / (3 if stages <= 1 + np.count_nonzero(self.exits == 0) else 40)

    def _check_work(self, time_done: float) -> None:
        """Refuse what will take too long at this pace, once it has had a fair chance to settle."""
        fair = min(max(10_000 * self._term_work, limits.SOLVER_WORK / 100), limits.SOLVER_WORK / 10)
        if self._may_square or self._work_done < fair:
            return
        needed = self._work_done * self._time / (self._time_done + time_done)
        if needed > limits.SOLVER_WORK:
            raise TooSlow(
                f"has {self.size:,} states and rates up to {self.exits.max():g}, which over a "
                f"time of {self._time:g} would take {needed:.0e} operations"
            )

    @cached_property
    def step(self) -> csr_array:
        return self.rates / self.rate + sparse.diags_array(1 - self.exits / self.rate)

    @cached_property
    def _inflows(self) -> Inflows:
        return inflows(self.step)

    @cached_property
    def _squaring(self) -> Squaring:
        return Squaring(self.step, self.rewards)

    def _sum(self, start: Floats, length: float) -> tuple[Floats, Floats]:
        weights = poisson(self.rate * length, _TAIL)
        scratch, sums = np.zeros((2, 2, self.size))
        scratch[0] = start
        mix_powers(self._inflows, weights, scratch, sums)
        self._work_done += weights.shape[1] * self._term_work
        self.accuracy.relative += 2 * EPSILON * min(weights.shape[1], 4 * self.rate * length + 8)
        self.accuracy.absolute += 2 * _TAIL
        return sums[0] / sums[0].sum(), (sums[1] / sums[1].sum() * length) @ self.rewards

    def _settle(self, now: Floats, length: float) -> tuple[Floats, Floats] | None:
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

    def _short_step(self, length: float, terms_in_all: float) -> Span:
        chances, beyond = poisson(self.rate * length, _MATRIX_TAIL)
        # Rows are kept summing to 1, so rounding acts like a small relative change of the rates.
        # That moves a result by at most twice as much for each state (O'Cinneide, 1993).
        effect = min(2 * self.size, 2 * terms_in_all + 8) * math.log2(4 + 2 * terms_in_all)
        self.accuracy.relative += 4 * EPSILON * effect
        self.accuracy.absolute += 4 * _MATRIX_TAIL * (1 + terms_in_all)
        return self._squaring.first(chances, beyond / self.rate)

    def _climb(self, now: Floats, length: float) -> tuple[Floats, Floats]:
        """Cover a time with steps of 1, 2, 4 ... short ones, squaring only while that pays."""
        short = 2.0 ** math.floor(math.log2(_SHORT / self.rate))
        steps, rest = int(length // short), length % short
        ladder, squaring = self._ladder, self._squaring
        if not ladder:
            ladder[0] = self._short_step(short, self.rate * self._time)
        top = max(ladder)
        while (steps >> top) > 1 and (steps >> top) * self._calls_left > self.size / 12:
            # Large matrices are kept for every third power only, to save memory.
            keep = top % 3 == 0 or self.size < 300
            ladder[top + 1] = squaring.doubled(ladder[top] if keep else ladder.pop(top))
            top += 1
        now, earned = self._sum(now, rest) if rest else (now, np.zeros(self.rewards.shape[1]))
        now = now[squaring.order]
        for level in sorted(ladder, reverse=True):
            span, (count, steps) = ladder[level], divmod(steps, 1 << level)
            for _ in range(count):
                now, earned = now @ span.chances, earned + now @ span.earned
            self.accuracy.relative += 4 * EPSILON * count
        return now[squaring.places] / now.sum(), earned
