"""From a chain's distributions to the value of each measure, with a bound on its error."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache

import numpy as np
from attrs import evolve
from scipy import sparse
from scipy.sparse import csr_array

from petrisis.errors import MethodError
from petrisis.exact.estimates import bounded
from petrisis.exact.markov.chain import MarkovChain, RewardMatrix
from petrisis.exact.markov.propagation import Propagation, Schedule
from petrisis.exact.passages import passages
from petrisis.kernel.arrays import Floats
from petrisis.net.expressions.trees import slots
from petrisis.net.model import Area, Counter, Entry, Extreme, First, Model, Sample
from petrisis.results.estimate import Estimate

RATE = "per unit of time, in the long run"


def marks(model: Model) -> Iterator[float]:
    """Every date at which a measure starts, ends or looks."""
    for probe in model.probes:
        match probe:
            case Area():
                yield from (date for w in probe.windows for date in (w.start, w.end))
            case Sample():
                yield from (time for time, _ in probe.points)
            case Counter() | Entry():
                yield from (probe.start, probe.end)
            case First():
                yield from probe.dates or [model.horizon]
            case Extreme():
                yield model.horizon


def measure(chain: MarkovChain, totals: Collection[int]) -> dict[int, Estimate]:
    """The value of each cell. In the long run, those in `totals` are totals and not rates."""
    model = chain.space.model
    schedule = Schedule(chain.timeline, marks(model))
    cells: dict[int, Estimate] = {}
    rewards: dict[float, list[int]] = defaultdict(list)
    for index, probe in enumerate(model.probes):
        if not isinstance(probe, First | Extreme):
            rewards[probe.discount if isinstance(probe, Area | Counter) else 0.0].append(index)
    for discount, probes in rewards.items():
        cells |= _Rewards(chain, schedule, probes, discount, totals).cells()
    return cells | passages(chain, schedule)


class _Rewards:
    """The `probes`, which are no first passages and have one discount, in one pass.

    Its rewards are the tallies, then the areas, and then all of those again without their signs.
    exp(-r t) is the chance that an exponential delay of the rate r outlasts t. So under a discount
    every state leads at that rate to one more, in which nothing is earned.
    """

    def __init__(
        self,
        chain: MarkovChain,
        schedule: Schedule,
        probes: list[int],
        discount: float,
        totals: Collection[int],
    ) -> None:
        self.chain, self.model, self.totals = chain, chain.space.model, totals
        self.probes, self.discount = {i: self.model.probes[i] for i in probes}, discount
        self.tallies = chain.space.rules.columns
        self.areas = [i for i, probe in self.probes.items() if isinstance(probe, Area)]
        self.count = len(self.tallies) + len(self.areas)
        self.most = np.zeros(self.count)
        self.propagation, self.intervals = (
            Propagation(schedule, self._rates, self._jump),
            schedule.intervals,
        )
        self.values = cache(self._values)
        self.long_run = cache(self.propagation.long_run)
        #: For each cell, the value, its size and the most that it could be.
        self.sums: dict[int, Floats] = defaultdict(lambda: np.zeros(3))
        self.notes: dict[int, str] = {}
        self.samples: dict[int, list[tuple[int, float, int]]] = defaultdict(list)
        self.limits: list[tuple[int, int]] = []
        for index, probe in self.probes.items():
            for time, cell in probe.points if isinstance(probe, Sample) else ():
                if time < math.inf:
                    self.samples[schedule.interval_at(time)].append((index, time, cell))
                elif schedule.cycle or 0 in slots(probe.expr):
                    cause = "has no limit, as it goes with the calendar or the clock."
                    raise self._refusal(index, cause, "Give it a date, or use ps.Average.")
                else:
                    self.limits.append((index, cell))

    def cells(self) -> dict[int, Estimate]:
        self.propagation.run(self._look)
        for index, cell in self.limits:
            self._sample(index, self.intervals[-1].period, 0.0, cell, self.long_run().limit.shares)
        counted = set()
        for index, probe in self.probes.items():
            if isinstance(probe, Area):
                column = len(self.tallies) + self.areas.index(index)
                for w in probe.windows:
                    self._earn(index, column, w.start, w.end, w.divisor, w.cell)
            elif isinstance(probe, Counter | Entry) and probe.cell not in counted:
                counted.add(probe.cell)
                self._earn(index, self.tallies[probe.cell], probe.start, probe.end, 1, probe.cell)
        accuracy = self.propagation.accuracy
        return {
            cell: evolve(bounded(value, size, most, accuracy), note=self.notes.get(cell, ""))
            for cell, (value, size, most) in self.sums.items()
        }

    def _refusal(self, probe: int, cause: str, fix: str) -> MethodError:
        return MethodError(cause, fix).at(*self.model.culprit(len(self.model.transitions) + probe))

    def _values(self, probe: int, period: int, time: float) -> Floats:
        values = self.chain.space.probe(probe, self.chain.timeline.periods[period], time)
        if not np.isfinite(values).all():
            raise self._refusal(probe, "can be infinite.", "Bound it, as with min().")
        return values

    def _rates(self, period: int) -> RewardMatrix:
        moves = self.chain.rates(period)
        areas = [self._values(probe, period, 0.0) for probe in self.areas]
        rates = self._with_sizes(moves.matrix, np.column_stack([moves.gains, *areas]))
        return _with_end(rates, self.discount, [0.0]) if self.discount else rates

    def _jump(self, index: int) -> RewardMatrix:
        moves = self.chain.jump(index)
        jump = self._with_sizes(moves.matrix, np.pad(moves.gains, ((0, 0), (0, len(self.areas)))))
        first = self.chain.timeline.jumps[index].before is None
        return _with_end(jump, 0.0, [] if first else [1.0]) if self.discount else jump

    def _with_sizes(self, matrix: csr_array, gains: Floats) -> RewardMatrix:
        self.most = np.maximum(self.most, np.abs(gains).max(axis=0))
        return RewardMatrix(matrix, np.hstack([gains, np.abs(gains)]))

    def _look(self, interval: int, now: Floats) -> None:
        for index, time, cell in self.samples.get(interval, ()):
            self._sample(index, self.intervals[interval].period, time, cell, now)

    def _sample(self, probe: int, period: int, time: float, cell: int, now: Floats) -> None:
        timed = 0 in slots(self.model.probes[probe].expr)
        values = self._values(probe, period, time) if timed else self.values(probe, period, 0.0)
        self.sums[cell] += now @ values, now @ np.abs(values), np.abs(values).max()

    def _earn(
        self, probe: int, column: int, start: float, end: float, divisor: float, cell: int
    ) -> None:
        both = [column, self.count + column]
        if end < math.inf:
            most = self.most[column] * (end - start + len(self.intervals))
            self.sums[cell] += np.append(self.propagation.earned(start, end)[both], most) / divisor
            return
        run = self.long_run()
        if cell not in self.totals and not self.discount:
            self.sums[cell] += 0 if run.stops(column) else [*map(run.rate, both), self.most[column]]
            if divisor == 1:
                self.notes[cell] = RATE
        elif run.stops(column):
            total = self.propagation.earned(start, end)[both] + [run.total(each) for each in both]
            self.sums[cell] += np.append(total, self.most[column] * run.limit.sojourns.sum())
        else:
            rate, size = map(run.rate, both)
            if abs(rate) < size * self.propagation.accuracy.relative:
                cause = "gains and loses for ever, so it has no total."
                raise self._refusal(probe, cause, "Give it an end, or use ps.Average.")
            self.sums[cell][0] = math.copysign(math.inf, rate)
            self.notes[cell] = f"it grows for ever, by {rate:.7g} per unit of time"


def _with_end(moves: RewardMatrix, entering: float, staying: list[float]) -> RewardMatrix:
    """With a last column for the end, and a last row if a path can be there already."""
    rows, columns = moves.matrix.shape
    last = csr_array(np.array([*[entering] * rows, *staying])[:, None])
    matrix = sparse.vstack([moves.matrix, csr_array((len(staying), columns))])
    gains = np.pad(moves.gains, ((0, len(staying)), (0, 0)))
    return RewardMatrix(sparse.hstack([matrix, last], format="csr"), gains)
