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
from petrisis.exact.markov.chain import MarkovChain, RewardMatrix
from petrisis.exact.markov.matrices import Accuracy, selection
from petrisis.exact.markov.propagation import Propagation, Schedule
from petrisis.kernel.arrays import Floats
from petrisis.net.expressions.trees import slots
from petrisis.net.model import Area, Counter, Entry, First, Model, Sample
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
                yield model.horizon


def measure(chain: MarkovChain, totals: Collection[int]) -> dict[int, Estimate]:
    """The value of each cell. In the long run, those in `totals` are totals and not rates."""
    model = chain.space.model
    schedule = Schedule(chain.timeline, marks(model))
    cells: dict[int, Estimate] = {}
    if not all(isinstance(probe, First) for probe in model.probes):
        cells |= _Rewards(chain, schedule, totals).cells()
    passage = cache(lambda expr: _first_passage(chain, schedule, firsts[expr]))
    firsts = {p.expr: i for i, p in enumerate(model.probes) if isinstance(p, First)}
    for probe in model.probes:
        if isinstance(probe, First):
            cells[probe.cell], time = passage(probe.expr)
            if probe.time_cell is not None:
                cells[probe.time_cell] = time
    return cells


def _estimate(value: float, size: float, most: float, accuracy: Accuracy) -> Estimate:
    """`size` is the value without its signs, and `most` what that would be in the worst state."""
    bound = accuracy.relative * size + accuracy.absolute * most
    low, high = value - bound, value + bound
    if value >= size * (1 - accuracy.relative):  # no part of it is negative
        low = max(low, 0.0)
    return Estimate(float(value), float(low), float(high))


class _Rewards:
    """All measures but first passages, in one pass.

    Its rewards are the tallies, then the areas, and then all of those again without their signs.
    """

    def __init__(self, chain: MarkovChain, schedule: Schedule, totals: Collection[int]) -> None:
        self.chain, self.model, self.totals = chain, chain.space.model, totals
        self.tallies = chain.space.rules.columns
        self.areas = [i for i, probe in enumerate(self.model.probes) if isinstance(probe, Area)]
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
        for index, probe in enumerate(self.model.probes):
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
        for index, probe in enumerate(self.model.probes):
            if isinstance(probe, Area):
                column = len(self.tallies) + self.areas.index(index)
                for w in probe.windows:
                    self._earn(index, column, w.start, w.end, w.divisor, w.cell)
            elif isinstance(probe, Counter | Entry) and probe.cell not in counted:
                counted.add(probe.cell)
                self._earn(index, self.tallies[probe.cell], probe.start, probe.end, 1, probe.cell)
        accuracy = self.propagation.accuracy
        return {
            cell: evolve(_estimate(value, size, most, accuracy), note=self.notes.get(cell, ""))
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
        return self._with_sizes(moves.matrix, np.column_stack([moves.gains, *areas]))

    def _jump(self, index: int) -> RewardMatrix:
        moves = self.chain.jump(index)
        return self._with_sizes(moves.matrix, np.pad(moves.gains, ((0, 0), (0, len(self.areas)))))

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
        if cell not in self.totals:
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


def _first_passage(chain: MarkovChain, schedule: Schedule, probe: int) -> tuple[Estimate, Estimate]:
    """The chance that an expression is ever true, and the mean time until then.

    The states where it holds become one that is never left, the last of each period. The one
    reward is for being anywhere else.
    """
    timeline, model = chain.timeline, chain.space.model
    before = cache(lambda period: chain.space.probe(probe, timeline.periods[period]) == 0)

    def cut(matrix: csr_array, source: int | None, target: int, stay: float) -> csr_array:
        alive = before(target)
        count = int(alive.sum())
        merged = matrix @ selection(np.where(alive, np.cumsum(alive) - 1, count), count + 1)
        if source is None:
            return merged
        last = csr_array(stay * np.eye(1, count + 1, count))
        return sparse.vstack([merged[before(source)], last], format="csr")

    def rates(period: int) -> RewardMatrix:
        matrix = cut(chain.rates(period).matrix, period, period, 0.0)
        return RewardMatrix(matrix, np.append(np.ones(matrix.shape[0] - 1), 0.0)[:, None])

    def jump(index: int) -> RewardMatrix:
        matrix = cut(chain.jump(index).matrix, *timeline.jumps[index][:2], 1.0)
        return RewardMatrix(matrix, np.zeros((matrix.shape[0], 1)))

    propagation, horizon = Propagation(schedule, rates, jump), model.horizon
    propagation.run()
    end, time, sure = propagation.last, propagation.earned(0.0, horizon)[0], True
    if math.isinf(horizon):
        run = propagation.long_run()
        end, sure = run.limit.shares, run.stops(0)
        wanted = any(isinstance(p, First) and p.time_cell is not None for p in model.probes)
        time += run.total(0) if sure and wanted else 0.0
    possible = any(not before(period).all() for period in range(len(timeline.periods)))
    chance = _estimate(end[-1], end[-1], possible, propagation.accuracy)
    chance = evolve(chance, mean=min(chance.mean, 1.0), high=min(chance.high, 1.0))
    never = float(end[:-1].sum())
    if not sure:
        note = f"with the chance {never:.7g} it never comes"
        return chance, Estimate(math.inf, math.inf, math.inf, note=note, censored=never)
    note = f"with the chance {never:.4g} it is cut at the horizon, so the true mean is larger"
    mean = _estimate(time, time, 0.0, propagation.accuracy)
    return chance, evolve(mean, note=note if never else "", censored=never)
