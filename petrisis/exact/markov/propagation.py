"""The course of a chain through its calendar: date by date, and then in the long run."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from petrisis import limits
from petrisis.exact.markov.chain import Moves
from petrisis.exact.markov.matrices import EPSILON, Accuracy, off_diagonal
from petrisis.exact.markov.stationary import Fate
from petrisis.exact.markov.transient import Flow, TooSlow
from petrisis.exact.states.calendar import SLACK, Timeline
from petrisis.kernel.layout import Array
from petrisis.net.model import TOLERANCE


class Leg(NamedTuple):
    """From one date to the next: a jump, unless the date is only a measure's, and then a flow."""

    time: float
    jump: int | None
    period: int
    length: float


class Itinerary:
    """The legs up to the last of the `marks`, with a date at each of them.

    For the long run they go on to a date from which either the legs in `cycle` repeat, or there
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
        self.legs = _legs(timeline, stops)
        self._times = np.array([leg.time for leg in self.legs])
        self.cycle: list[Leg] = []
        if endless and loop is not None:
            turn = zip(timeline.dates[loop:], timeline.order[loop:], strict=True)
            self.cycle = _legs(timeline, list(turn))

    def leg_at(self, time: float) -> int:
        """The leg that starts at a mark; for infinity, the last."""
        return int(np.searchsorted(self._times, time * (1 + TOLERANCE), "right")) - 1


def _legs(timeline: Timeline, stops: list[tuple[Fraction, int | None]]) -> list[Leg]:
    legs, period = [], 0
    for (date, jump), (end, _) in zip(stops, [*stops[1:], stops[-1]], strict=True):
        period = period if jump is None else timeline.jumps[jump].after
        legs.append(Leg(float(date), jump, period, float(end - date)))
    return legs


class LongRun(NamedTuple):
    """What follows the last leg, in steps of the time `unit` that each earn `gains`."""

    fate: Fate
    gains: Array
    unit: float

    def rate(self, column: int) -> float:
        """What a reward earns per unit of time in the end."""
        return float(self.fate.shares @ self.gains[:, column]) / self.unit

    def stops(self, column: int) -> bool:
        return not self.gains[self.fate.recurrent, column].any()

    def total(self, column: int) -> float:
        """All that a reward earns, if it stops."""
        return float(self.fate.sojourns @ self.gains[:, column])


class Course:
    """The `gains` of `rates` and of `jump` are the rewards, a column for each."""

    def __init__(
        self, itinerary: Itinerary, rates: Callable[[int], Moves], jump: Callable[[int], Moves]
    ) -> None:
        self.itinerary, self.rates, self.jump = itinerary, cache(rates), cache(jump)
        self.accuracy = Accuracy()
        #: The distribution at the last date, and what each leg earns: in its jump, in its flow.
        self.last: Array = np.ones(1)
        self.at_once: Array = None
        self.meanwhile: Array = None

    def run(self, look: Callable[[int, Array], None] = lambda leg, now: None) -> None:
        """`look` is shown each leg's number and its distribution, after the jump."""
        legs = self.itinerary.legs
        lengths: dict[int, list[float]] = defaultdict(list)
        for leg in legs[:-1]:
            lengths[leg.period].append(leg.length)
        last_use = {leg.period: k for k, leg in enumerate(legs[:-1])}
        shape = len(legs), self.rates(legs[0].period).gains.shape[1]
        self.at_once, self.meanwhile = np.zeros((2, *shape))
        flows: dict[int, Flow] = {}
        transposed = cache(lambda jump: self.jump(jump).matrix.T)
        now = self.last
        for k, leg in enumerate(legs):
            if leg.jump is not None:
                now, self.at_once[k] = transposed(leg.jump) @ now, now @ self.jump(leg.jump).gains
                self.accuracy.relative += 4 * EPSILON
            look(k, now)
            if k < len(legs) - 1:
                if leg.period not in flows:
                    flows[leg.period] = self._flow(leg.period, lengths[leg.period], self.accuracy)
                now, self.meanwhile[k] = flows[leg.period].advance(now, leg.length)
                if last_use[leg.period] == k:
                    del flows[leg.period]
        self.last = now

    def earned(self, start: float, end: float) -> Array:
        """The rewards in (start, end], or [0, end], as far as the legs go."""
        first, last = self.itinerary.leg_at(start), self.itinerary.leg_at(end)
        at_once = self.at_once[first + (start > 0) : last + 1]
        return at_once.sum(axis=0) + self.meanwhile[first:last].sum(axis=0)

    def long_run(self) -> LongRun:
        if self.itinerary.cycle:
            moves, unit = self._turn(), math.fsum(leg.length for leg in self.itinerary.cycle)
        else:
            moves, unit = self.rates(self.itinerary.legs[-1].period), 1.0
        return LongRun(Fate(moves.matrix, self.last, self.accuracy), moves.gains, unit)

    def _flow(self, period: int, lengths: list[float], accuracy: Accuracy) -> Flow:
        return Flow(self.rates(period).matrix, self.rates(period).gains, lengths, accuracy)

    def _turn(self) -> Moves:
        """The chain that is seen once in each turn of the calendar, with a turn's rewards."""
        cycle, each = self.itinerary.cycle, Accuracy()
        largest = max(self.rates(leg.period).matrix.shape[0] for leg in cycle)
        if largest > limits.DENSE_STATES or len(cycle) * largest**3 > 50 * limits.SOLVER_WORK:
            raise TooSlow(
                f"has {largest:,} states and a calendar, too many for the long run (a long "
                "horizon may serve)"
            )

        @cache
        def over(period: int, length: float) -> tuple[Array, Array, Accuracy]:
            accuracy = Accuracy()
            return *self._flow(period, [length], accuracy).over(length), accuracy

        matrix: Array = None
        gains = 0.0
        for leg, following in pairwise(cycle):
            assert following.jump is not None
            (flow, earned, accuracy), jump = over(leg.period, leg.length), self.jump(following.jump)
            earned, flow = earned + flow @ jump.gains, flow @ jump.matrix
            gains += earned if matrix is None else matrix @ earned
            matrix = flow if matrix is None else matrix @ flow
            each.relative += accuracy.relative
            each.absolute += accuracy.absolute
        # The rounding of the chances of a turn counts twice for each state, as that of rates does.
        self.accuracy.relative += each.relative + 2 * len(matrix) * 32 * EPSILON * len(cycle)
        self.accuracy.absolute += each.absolute
        return Moves(off_diagonal(csr_array(matrix)), gains)
