"""The propagation of a chain through its calendar: date by date, and then in the long run."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from petrisis import limits
from petrisis.exact.estimates import EPSILON, Accuracy
from petrisis.exact.markov.matrices import off_diagonal, reached
from petrisis.exact.markov.rewards import RewardMatrix
from petrisis.exact.markov.stationary import LimitingDistribution
from petrisis.exact.markov.transient import TransientSolver
from petrisis.exact.states.calendar import SLACK, Timeline
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Floats
from petrisis.net.frozen import TOLERANCE


class Interval(NamedTuple):
    """From one date to the next: a jump, unless the date is only a measure's, and then time."""

    time: float
    jump: int | None
    period: int
    length: float


class Schedule:
    """The intervals up to the last of the `marks`, with a date at each of them.

    For the long run they go on to a date from which either those in `cycle` repeat, or there
    are no more dates.
    """

    def __init__(self, timeline: Timeline, marks: Iterable[float]) -> None:
        waiting = sorted({0.0, *marks}, reverse=True)
        endless = waiting[0] == math.inf
        waiting = waiting[endless:]
        known, loop = len(timeline.dates), timeline.loop
        if loop is not None:
            turns = waiting[0] / float(timeline.dates[-1] - timeline.dates[loop])
            timeline.check_dates(turns * (known - 1 - loop))
        stops: list[tuple[Fraction, int | None]] = []

        def pass_marks(until: Fraction | float) -> None:
            while waiting and waiting[-1] * (1 + TOLERANCE) < until:
                if (mark := Fraction(waiting.pop())) > stops[-1][0] * SLACK:
                    stops.append((mark, None))

        for k, (date, jump) in enumerate(timeline.instants()):
            pass_marks(float(date))
            if not waiting and not endless:
                break
            stops.append((date, jump))
            if (
                not waiting
                and loop is not None
                and k >= loop
                and (k - loop) % (known - 1 - loop) == 0
            ):
                break
        pass_marks(math.inf)
        self.intervals = _intervals(timeline, stops)
        self._times = np.array([interval.time for interval in self.intervals])
        self.cycle: list[Interval] = []
        if endless and loop is not None:
            turn = zip(timeline.dates[loop:], timeline.order[loop:], strict=True)
            self.cycle = _intervals(timeline, list(turn))

    def interval_at(self, time: float) -> int:
        """The interval that starts at a mark; for infinity, the last."""
        return int(np.searchsorted(self._times, time * (1 + TOLERANCE), "right")) - 1


def _intervals(timeline: Timeline, stops: list[tuple[Fraction, int | None]]) -> list[Interval]:
    intervals, period = [], 0
    for (date, jump), (end, _) in zip(stops, [*stops[1:], stops[-1]], strict=True):
        period = period if jump is None else timeline.jumps[jump].after
        intervals.append(Interval(float(date), jump, period, float(end - date)))
    return intervals


@frozen(eq=False)
class LongRun:
    """What follows the last interval, in steps of the time `unit` that each earn `gains`."""

    limit: LimitingDistribution
    gains: Floats
    unit: float
    #: Unless the states of `limit` are the chain's own, each one's share of time in those.
    occupancy: csr_array | None = None
    #: Whether it can end up going round at fixed times, so that no state has a limit.
    periodic: bool = False

    @property
    def distribution(self) -> Floats:
        """Each state's share of the long run."""
        return self.limit.shares if self.occupancy is None else self.limit.shares @ self.occupancy

    def rate(self, column: int) -> float:
        """What a reward earns per unit of time in the end."""
        return float(self.limit.shares @ self.gains[:, column]) / self.unit

    def stops(self, column: int) -> bool:
        return not self.gains[self.limit.recurrent, column].any()

    def total(self, column: int) -> float:
        """All that a reward earns, if it stops."""
        return float(self.limit.sojourns @ self.gains[:, column])


#: From a distribution at the start of an interval: that at its end, and the rewards earned in it.
Propagator: TypeAlias = Callable[[Floats, Interval], tuple[Floats, Floats]]


class Propagation:
    """The `gains` of `rates` and of `jump` are the rewards, a column for each."""

    def __init__(
        self,
        schedule: Schedule,
        rates: Callable[[int], RewardMatrix],
        jump: Callable[[int], RewardMatrix],
    ) -> None:
        self.schedule, self.rates, self.jump = schedule, cache(rates), cache(jump)
        self.accuracy = Accuracy()
        #: Multiplications so far, if the method can be refined at a price.
        self.work = 0.0
        #: The distribution at the last date, and what each interval earns: at once, and meanwhile.
        self.last: Floats = np.ones(1)
        self.at_once = self.meanwhile = np.zeros((0, 0))

    def run(self, look: Callable[[int, Floats], None] = lambda interval, now: None) -> None:
        """`look` is shown each interval's number and its distribution, after the jump."""
        intervals = self.schedule.intervals
        lengths: dict[int, list[float]] = defaultdict(list)
        for interval in intervals[:-1]:
            lengths[interval.period].append(interval.length)
        last_use = {interval.period: k for k, interval in enumerate(intervals[:-1])}
        shape = len(intervals), self.rates(intervals[0].period).gains.shape[1]
        self.at_once, self.meanwhile = np.zeros((2, *shape))
        flows: dict[int, Propagator] = {}
        transposed = cache(lambda jump: self.jump(jump).all_moves.T)
        now = self.last
        for k, interval in enumerate(intervals):
            if interval.jump is not None:
                now, self.at_once[k] = (
                    transposed(interval.jump) @ now,
                    now @ self.jump(interval.jump).gains,
                )
                self.accuracy.relative += 4 * EPSILON
            look(k, now)
            if k < len(intervals) - 1:
                if interval.period not in flows:
                    flows[interval.period] = self.flow(interval.period, lengths[interval.period])
                now, self.meanwhile[k] = flows[interval.period](now, interval)
                if last_use[interval.period] == k:
                    del flows[interval.period]
        self.last = now

    def earned(self, start: float, end: float) -> Floats:
        """The rewards in (start, end], or [0, end], as far as the intervals go."""
        first, last = self.schedule.interval_at(start), self.schedule.interval_at(end)
        at_once = self.at_once[first + (start > 0) : last + 1]
        return np.asarray(at_once.sum(axis=0) + self.meanwhile[first:last].sum(axis=0))

    def long_run(self) -> LongRun:
        if self.schedule.cycle:
            moves, unit = (
                self._turn(),
                math.fsum(interval.length for interval in self.schedule.cycle),
            )
        else:
            moves, unit = self.rates(self.schedule.intervals[-1].period), 1.0
        limit = LimitingDistribution(moves.matrix, self.last, self.accuracy)
        if not self.schedule.cycle:
            return LongRun(limit, moves.gains, unit)
        aperiodic = reached(moves.matrix.T, moves.matrix.sum(axis=1) < 1 - 1e-9)
        return LongRun(limit, moves.gains, unit, periodic=not aperiodic[limit.recurrent].all())

    def flow(self, period: int, lengths: list[float]) -> Propagator:
        """For a period that will be run for each of the `lengths`."""
        solver = self._flow(period, lengths, self.accuracy)
        return lambda now, interval: solver.advance(now, interval.length)

    def _flow(self, period: int, lengths: list[float], accuracy: Accuracy) -> TransientSolver:
        return TransientSolver(
            self.rates(period).matrix, self.rates(period).gains, lengths, accuracy
        )

    def _turn(self) -> RewardMatrix:
        """The chain that is seen once in each turn of the calendar, with a turn's rewards."""
        cycle, each = self.schedule.cycle, Accuracy()
        largest = max(self.rates(interval.period).matrix.shape[0] for interval in cycle)
        if largest > limits.DENSE_STATES or len(cycle) * largest**3 > 50 * limits.SOLVER_WORK:
            raise TooSlow(
                f"has {largest:,} states and a calendar, too many for the long run (a long "
                "horizon may serve)"
            )

        @cache
        def over(period: int, length: float) -> tuple[Floats, Floats, Accuracy]:
            accuracy = Accuracy()
            return *self._flow(period, [length], accuracy).over(length), accuracy

        product: tuple[Floats, Floats] | None = None
        for interval, following in pairwise(cycle):
            assert following.jump is not None
            flow, earned, accuracy = over(interval.period, interval.length)
            jump = self.jump(following.jump)
            matrix, gains = flow @ jump.matrix, earned + flow @ jump.gains
            if product is not None:
                matrix, gains = product[0] @ matrix, product[1] + product[0] @ gains
            product = matrix, gains
            each.relative += accuracy.relative
            each.absolute += accuracy.absolute
        # The rounding of the chances of a turn counts twice for each state, as that of rates does.
        self.accuracy.relative += each.relative + 2 * len(matrix) * 32 * EPSILON * len(cycle)
        self.accuracy.absolute += each.absolute
        return RewardMatrix(off_diagonal(csr_array(matrix)), gains)
