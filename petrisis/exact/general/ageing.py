"""Chains in which the start of every running delay is known, so that its hazard is a rate."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from petrisis import limits
from petrisis.exact.estimates import Accuracy
from petrisis.exact.general.collocation import NODES, WEIGHTS, Collocation
from petrisis.exact.general.laws import ContinuousLaw, DiscreteLaw, law_of
from petrisis.exact.markov.matrices import scaled_rows
from petrisis.exact.markov.propagation import Interval, Propagation, Propagator, Schedule
from petrisis.exact.markov.rewards import RewardMatrix
from petrisis.exact.states.solvability import TooSlow, unsolvable
from petrisis.kernel.arrays import Flags, Floats
from petrisis.net.frozen import TOLERANCE

#: Near its start, a law is resolved down to this share of its chance of ending in the interval.
_DEPTH = 1e-11

#: What that, and rounding, leave of the digits.
_FLOOR = 1e-10

#: The start of each panel of time, and the rates of the rewards at its `NODES`.
RecordedPanels: TypeAlias = list[tuple[float, Floats]]


class Passed(NamedTuple):
    """Of each distribution that was followed, a column."""

    end: Floats
    #: The time in each state, and then the chance that each of the expiries comes.
    through: Floats


class AgeingChain:
    """The states of one period, with the moves that stay `inside` it.

    Each `level` halves the panels of time, and follows the tails of the laws further.
    """

    def __init__(self, moves: RewardMatrix, inside: Flags, level: int, accuracy: Accuracy) -> None:
        expiries = moves.expiries
        assert expiries is not None
        least_gap(moves)
        self.size, self.level = len(inside), level
        self.laws = [law_of(delay) for delay in expiries.delays]
        #: For each channel: its state, where it leads without a restart, and what it earns.
        self.sources = np.append(np.arange(self.size), expiries.sources)
        self.targets = sparse.vstack([moves.matrix, expiries.firings.matrix], format="csr")
        self.gains = np.vstack([moves.gains, expiries.firings.gains])
        staying = self.targets @ sparse.diags_array(inside.astype(float))
        self.arrivals = scaled_rows(csr_array(staying), inside[self.sources])
        exits = inside * moves.all_moves.sum(axis=1)
        self._rate = float(exits.max())
        exits = np.append(exits, np.ones(len(expiries.sources)))
        self._collocation = Collocation(self.sources, exits, self.arrivals)
        # A cohort is a law and a start. Number 0 is that of the constant rates.
        pairs = np.column_stack([expiries.running, expiries.starts])
        cohorts, which = np.unique(pairs, axis=0, return_inverse=True)
        self._cohort_of = np.append(np.zeros(self.size, int), which.ravel() + 1)
        self._law_of, self._starts = cohorts[:, 0].astype(int), cohorts[:, 1]
        self._dense = np.array([isinstance(x, ContinuousLaw) for x in self.laws], bool)[
            self._law_of
        ]
        tail = 90.0 + 20 * level
        accuracy.absolute += len(cohorts) * math.exp(-tail)
        self._longest = np.array([law.longest(tail) for law in self.laws])[self._law_of]

    @property
    def longest(self) -> float:
        """The age by which every delay has ended."""
        return float(self._longest.max(initial=0.0))

    @property
    def work(self) -> float:
        return self._collocation.work

    def follow(
        self, start: Floats, date: float, length: float, panels: RecordedPanels | None = None
    ) -> Passed:
        """Take each column of distributions on by a time. `panels` gets those of the first."""
        now, through = start.copy(), np.zeros((len(self._cohort_of), start.shape[1]))
        # A delay that runs in none of these states will not run before the next date.
        running = np.bincount(self._cohort_of, start.sum(axis=1)[self.sources])[1:] > 0
        ages = np.where(running, np.maximum(date - self._starts, 0.0), np.inf)
        for first, last in pairwise(self._breaks(ages, length)):
            mesh = self._mesh(ages + first, last - first)
            lengths = np.diff(mesh)
            hazards = self._hazards(ages + first, mesh[:-1, None] + lengths[:, None] * NODES)
            for k, step in enumerate(lengths.tolist()):
                now, flows = self._collocation.step(now, step, hazards[self._cohort_of, k])
                through += step * WEIGHTS @ flows
                if panels is not None:
                    panels.append((date + first + mesh[k], flows[:, :, 0].T @ self.gains))
                over = np.append(False, ages + first + mesh[k + 1] > self._longest * (1 + 1e-9))
                now[self.sources[over[self._cohort_of]]] = 0.0
                if self.work > limits.SOLVER_WORK / 5:
                    raise TooSlow(f"has {self.size:,} states, too many for delays that age")
            self._expire(now, through, ages + first, ages + last)
        return Passed(now, np.abs(through))

    def _breaks(self, ages: Floats, length: float) -> list[float]:
        """From 0 to the length, the times at which a hazard is not smooth."""
        times: list[float] = []
        for index, law in enumerate(self.laws):
            corners = np.array(law.values if isinstance(law, DiscreteLaw) else law.corners)
            times += (corners[:, None] - ages[self._law_of == index]).ravel().tolist()
        return [0.0, *sorted({x for x in times if 0 < x < length * (1 - TOLERANCE)}), length]

    def _mesh(self, ages: Floats, length: float) -> Floats:
        """Panels that are nowhere longer than those that any law, or the quickest rate, needs."""
        meshes = [np.array([0.0, length]), *self._meshes(ages, length)]
        if self._rate * length > 2:
            doublings = np.arange(1, math.ceil(math.log2(self._rate * length)))
            meshes.append(np.concatenate([[0.0], 2.0**doublings / self._rate, [length]]))
        if len(meshes) == 1:
            return np.linspace(0.0, length, 2**self.level + 1)
        times = np.unique(np.clip(np.concatenate(meshes), 0.0, length))
        panels = [np.diff(np.interp(times, mesh, np.arange(len(mesh)))) for mesh in meshes]
        count = np.append(0.0, np.cumsum(np.max(panels, axis=0)))
        wanted = np.linspace(0, count[-1], (math.ceil(count[-1] - 1e-9) << self.level) + 1)
        return np.unique(np.interp(wanted, count, times))

    def _meshes(self, ages: Floats, length: float) -> Iterator[Floats]:
        for index, law in enumerate(self.laws):
            if not isinstance(law, ContinuousLaw) or law.corners:
                continue
            own, (knots, hazards) = (self._law_of == index) & (ages < self._longest), law.knots
            last = np.minimum(ages[own] + length, self._longest[own])
            ends = np.maximum(np.searchsorted(knots, last), 1)
            least = 0.5 if law.is_polynomial else _DEPTH * np.minimum(hazards[ends - 1], 1.0)
            firsts = np.broadcast_to(np.searchsorted(hazards, least), ends.shape)
            # One that is past its start and within one piece of its law needs no panel of its own.
            needs = (firsts < ends) & ((knots[ends - 1] > ages[own]) | (ages[own] < length))
            for age, first, end in zip(ages[own][needs], firsts[needs], ends[needs], strict=True):
                yield np.append(0.0, knots[first : end + 1]) - age

    def _hazards(self, ages: Floats, times: Floats) -> Floats:
        """Of each cohort, at each node of each panel."""
        hazards = np.zeros((1 + len(ages), *times.shape))
        hazards[0] = 1.0
        for index, law in enumerate(self.laws):
            own = np.flatnonzero((self._law_of == index) & (ages < np.inf))
            if isinstance(law, ContinuousLaw) and len(own):
                later = ages[own, None, None] + times
                alive = later[:, :, :1] < self._longest[own, None, None]
                hazards[own + 1] = alive * law.hazard(later)
        return hazards

    def _expire(self, now: Floats, through: Floats, before: Floats, ages: Floats) -> None:
        """End the discrete delays whose value has just come.

        What rounding has left of a delay that cannot last so long goes first, or it would lose a
        race that it is sure to win.
        """
        over = np.append(False, self._dense & (ages >= self._longest * (1 - TOLERANCE)))
        now[self.sources[over[self._cohort_of]]] = 0.0
        for cohort in np.flatnonzero(~self._dense & (ages < np.inf)).tolist():
            law = self.laws[self._law_of[cohort]]
            if isinstance(law, DiscreteLaw):
                span = np.array([before[cohort], ages[cohort]]) * (1 + TOLERANCE)
                earlier, later = law.survival(span)
                if later < earlier:
                    channels = np.flatnonzero(self._cohort_of == cohort + 1)
                    sources = self.sources[channels]
                    fired = now[sources] * (1 - later / earlier)
                    now[sources] *= later / earlier
                    now += self.arrivals[channels].T @ fired
                    through[channels] += fired


def least_gap(moves: RewardMatrix) -> float:
    """Between a value of an empirical law and one of another discrete law that runs beside it.

    A tie is refused: the search orders two fixed delays that end at one instant, but not these.
    """
    expiries = moves.expiries
    assert expiries is not None
    laws = enumerate(map(law_of, expiries.delays))
    values = {index: law.values for index, law in laws if isinstance(law, DiscreteLaw)}
    least = math.inf
    for index in (index for index, own in values.items() if len(own) > 1):
        beside = np.isin(expiries.sources, expiries.sources[expiries.running == index])
        for other in values.keys() & set(expiries.running[beside].tolist()) - {index}:
            gaps = np.abs(values[index][:, None] - values[other])
            if (gaps <= 2 * TOLERANCE * values[other]).any():
                rival = expiries.delays[other].culprit.subject
                cause = f"has an empirical law, and can end at the very instant that {rival} does."
                raise unsolvable(expiries.delays[index].culprit, cause)
            least = min(least, gaps.min())
    return least


class AgeingPropagation(Propagation):
    """Through a calendar, at whose dates all the delays start."""

    def __init__(
        self,
        schedule: Schedule,
        rates: Callable[[int], RewardMatrix],
        jump: Callable[[int], RewardMatrix],
        level: int,
    ) -> None:
        super().__init__(schedule, rates, jump)
        self.level = level
        #: If it is given a list, that gets every panel in which a delay ages.
        self.panels: RecordedPanels | None = None
        self.accuracy.relative += _FLOOR

    def flow(self, period: int, lengths: list[float]) -> Propagator:
        moves = self.rates(period)
        if moves.expiries is None or not len(moves.expiries.sources):
            return super().flow(period, lengths)
        chain = AgeingChain(moves, np.ones(len(moves.gains), bool), self.level, self.accuracy)

        def advance(now: Floats, interval: Interval) -> tuple[Floats, Floats]:
            self.work -= chain.work
            end, through = chain.follow(now[:, None], interval.time, interval.length, self.panels)
            self.work += chain.work
            return end[:, 0], through[:, 0] @ chain.gains

        return advance
