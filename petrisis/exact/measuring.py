"""From a chain's distributions to the value of each measure, with a bound on its error."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import cache

import numpy as np
from attrs import evolve

from petrisis.errors import MethodError
from petrisis.exact.estimates import RATE, UNLIMITED, bounded
from petrisis.exact.markov.chain import MarkovChain
from petrisis.exact.markov.matrices import selection
from petrisis.exact.markov.rewards import RewardMatrix
from petrisis.exact.passages import Propagate, passages
from petrisis.kernel.arrays import Floats
from petrisis.net.expressions.trees import slots
from petrisis.net.frozen import (
    TOLERANCE,
    Area,
    Counter,
    Entry,
    Extreme,
    First,
    FrozenNet,
    Probe,
    Sample,
    Window,
)
from petrisis.results.estimate import UNBOUNDED, Estimate


def spans(probe: Probe, horizon: float) -> Iterator[tuple[float, float]]:
    """The start and the end of each value that a probe gives."""
    match probe:
        case Area():
            yield from ((window.start, window.end) for window in probe.windows)
        case Sample():
            yield from ((0.0, time) for time, _ in probe.points)
        case Counter() | Entry():
            yield probe.start, probe.end
        case First():
            yield from ((0.0, date) for date in probe.dates or [probe.latest(horizon)])
        case Extreme():
            yield 0.0, horizon


def marks(model: FrozenNet, wanted: Callable[[float], bool] = lambda end: True) -> list[float]:
    """Every date at which a value whose end is `wanted` starts, ends or looks."""
    every = (span for probe in model.probes for span in spans(probe, model.horizon))
    return [date for span in every if wanted(span[1]) for date in span]


def measure(
    chain: MarkovChain,
    propagate: Propagate,
    totals: Collection[int],
    wanted: Callable[[float], bool] = lambda end: True,
) -> dict[int, Estimate]:
    """Each cell whose end is `wanted`. In the long run, those in `totals` are not rates."""
    model = chain.space.model
    cells: dict[int, Estimate] = {}
    rewards: dict[float, list[int]] = defaultdict(list)
    for index, probe in enumerate(model.probes):
        ends = (end for _, end in spans(probe, model.horizon))
        if not isinstance(probe, First | Extreme) and any(map(wanted, ends)):
            rewards[probe.discount if isinstance(probe, Area | Counter) else 0.0].append(index)
    for discount, probes in rewards.items():
        cells |= _Rewards(chain, propagate, probes, discount, totals, wanted).cells()
    return cells | passages(chain, propagate, wanted)


class _Rewards:
    """The `probes`, which are no first passages and have one discount, in one pass.

    Its rewards are the tallies, then the areas, and then all of those again without their signs.
    exp(-r t) is the chance that an exponential delay of the rate r outlasts t. So under a discount
    every state leads at that rate to one more, in which nothing is earned.
    """

    def __init__(
        self,
        chain: MarkovChain,
        propagate: Propagate,
        probes: list[int],
        discount: float,
        totals: Collection[int],
        wanted: Callable[[float], bool],
    ) -> None:
        self.chain, self.model, self.totals = chain, chain.space.model, totals
        self.probes, self.discount = {i: self.model.probes[i] for i in probes}, discount
        self.tallies = chain.space.rules.columns
        self.areas = [i for i, probe in self.probes.items() if isinstance(probe, Area)]
        self.count = len(self.tallies) + len(self.areas)
        self.most, self.wanted = np.zeros(self.count), wanted
        #: The least and the most of each area's expression, over the states.
        self.extremes = dict.fromkeys(self.areas, (math.inf, -math.inf))
        self.propagation = propagate(self._rates, self._jump)
        schedule = self.propagation.schedule
        self.intervals = schedule.intervals
        self.values = cache(self._values)
        self.long_run = cache(self.propagation.long_run)
        #: For each cell, the value, its size and the most that it could be.
        self.sums: dict[int, Floats] = defaultdict(lambda: np.zeros(3))
        #: For each cell, the least and the most that its value can be.
        self.bounds: dict[int, Floats] = defaultdict(lambda: np.zeros(2))
        self.notes: dict[int, str] = {}
        self.samples: dict[int, list[tuple[int, float, int]]] = defaultdict(list)
        self.limits: list[tuple[int, int]] = []
        for index, probe in self.probes.items():
            for time, cell in probe.points if isinstance(probe, Sample) else ():
                if not wanted(time):
                    continue
                if time < math.inf:
                    self.samples[schedule.interval_at(time)].append((index, time, cell))
                elif schedule.cycle or 0 in slots(probe.expr):
                    raise self._no_limit(index)
                else:
                    self.limits.append((index, cell))

    def cells(self) -> dict[int, Estimate]:
        self.propagation.run(self._look)
        for index, cell in self.limits:
            if self.long_run().periodic:
                raise self._no_limit(index)
            self._sample(index, self.intervals[-1].period, 0.0, cell, self.long_run().distribution)
        counted = set()
        for index, probe in self.probes.items():
            if isinstance(probe, Area):
                column = len(self.tallies) + self.areas.index(index)
                for w in probe.windows:
                    self._earn(index, column, w.start, w.end, w.divisor, w.cell)
                    self.bounds[w.cell] += self._range(index, probe, w)
            elif isinstance(probe, Counter | Entry) and probe.cell not in counted:
                counted.add(probe.cell)
                self._earn(index, self.tallies[probe.cell], probe.start, probe.end, 1, probe.cell)
                self.bounds[probe.cell] += UNBOUNDED
        accuracy = self.propagation.accuracy
        return {
            cell: evolve(
                bounded(value, size, most, accuracy),
                note=self.notes.get(cell, ""),
                bounds=tuple(self.bounds[cell].tolist()),
            )
            for cell, (value, size, most) in self.sums.items()
        }

    def _range(self, index: int, area: Area, window: Window) -> tuple[float, float]:
        """The least and the most that one window can add to its cell."""
        (least, most), length = self.extremes[index], area.of_one(window)
        if window.end == math.inf and not self.discount:
            length = math.inf if window.cell in self.totals else 1.0
        return (least * length, most * length) if length < math.inf and least <= most else UNBOUNDED

    def _refusal(self, probe: int, cause: str, fix: str) -> MethodError:
        return MethodError(cause, fix).at(*self.model.culprit(len(self.model.transitions) + probe))

    def _no_limit(self, probe: int) -> MethodError:
        return self._refusal(probe, *UNLIMITED)

    def _values(self, probe: int, period: int, time: float) -> Floats:
        values = self.chain.space.probe(probe, self.chain.timeline.periods[period], time)
        if not np.isfinite(values).all():
            raise self._refusal(probe, "can be infinite.", "Bound it, as with min().")
        return values

    def _rates(self, period: int) -> RewardMatrix:
        moves = self.chain.rates(period).with_gains(self._with_areas)
        for column, probe in enumerate(self.areas, len(self.tallies)):
            moves.gains[:, column] = values = self._values(probe, period, 0.0)
            least, most = self.extremes[probe]
            self.extremes[probe] = values.min(initial=least), values.max(initial=most)
        rates = moves.with_gains(self._with_sizes)
        return _with_end(rates, 1).into_last(slice(-1), self.discount) if self.discount else rates

    def _jump(self, index: int) -> RewardMatrix:
        jump = self.chain.jump(index).with_gains(self._with_areas).with_gains(self._with_sizes)
        if not self.discount:
            return jump
        if self.chain.timeline.jumps[index].before is None:
            return _with_end(jump, 0)
        return _with_end(jump, 1).into_last(slice(-1, None), 1.0)

    def _with_areas(self, gains: Floats) -> Floats:
        return np.pad(gains, ((0, 0), (0, len(self.areas))))

    def _with_sizes(self, gains: Floats) -> Floats:
        self.most = np.maximum(self.most, np.abs(gains).max(axis=0, initial=0.0))
        return np.hstack([gains, np.abs(gains)])

    def _look(self, interval: int, now: Floats) -> None:
        for index, time, cell in self.samples.get(interval, ()):
            self._sample(index, self.intervals[interval].period, time, cell, now)

    def _sample(self, probe: int, period: int, time: float, cell: int, now: Floats) -> None:
        timed = 0 in slots(self.model.probes[probe].expr)
        values = self._values(probe, period, time) if timed else self.values(probe, period, 0.0)
        self.sums[cell] += now @ values, now @ np.abs(values), np.abs(values).max()
        self.bounds[cell] += values.min(), values.max()

    def _earn(
        self, probe: int, column: int, start: float, end: float, divisor: float, cell: int
    ) -> None:
        both = [column, self.count + column]
        if not self.wanted(end):
            return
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
            if start > self.intervals[-1].time * (1 + TOLERANCE):
                cause = "is a total with a start and no end, in a net whose delays start at random."
                raise self._refusal(probe, cause, "Take the total to that start from the whole.")
            total = self.propagation.earned(start, end)[both] + [run.total(each) for each in both]
            self.sums[cell] += np.append(total, self.most[column] * run.limit.sojourns.sum())
        else:
            rate, size = map(run.rate, both)
            if abs(rate) < size * self.propagation.accuracy.relative:
                cause = "gains and loses for ever, so it has no total."
                raise self._refusal(probe, cause, "Give it an end, or use ps.Average.")
            self.sums[cell][0] = math.copysign(math.inf, rate)
            self.notes[cell] = f"it grows for ever, by {rate:.7g} per unit of time"


def _with_end(moves: RewardMatrix, rows: int) -> RewardMatrix:
    """With a last column for the end, and a last row if a path can be there already."""
    count, width = moves.matrix.shape
    return moves.reshaped(np.ones(count, bool), rows, selection(np.arange(width), width + 1))
