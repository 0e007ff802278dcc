"""The dates at which something may fire for sure, and the states that are possible between them.

The search follows the calendar in order, so it meets only what can really happen: the end of a
test comes after its start. A fixed delay that starts at one of these dates adds its own end to
them, whether or not it starts in every history.
"""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.exact.states.layout import DUE, Role, SearchEnd
from petrisis.exact.states.solvability import SIMULATE, Untreated
from petrisis.exact.states.space import StateSpace
from petrisis.kernel.arrays import Floats, Integers
from petrisis.net.expressions.trees import Number
from petrisis.net.frozen import TOLERANCE

SLACK = 1 + Fraction(TOLERANCE).limit_denominator(10**15)

_ROOTS_AT_ONCE = 20_000

#: A running fixed delay: its transition, its ticket and its length.
Timer: TypeAlias = tuple[int, float, float]


class DatedEvents(NamedTuple):
    """All that one instant's firings depend on, beside the state."""

    periodic: tuple[int, ...]
    timers: tuple[Timer, ...]
    #: For each fixed delay, the ticket that it takes if it starts now.
    tickets: tuple[float, ...]
    #: The date, if anything reads it.
    time: float


class Jump(NamedTuple):
    """What an instant does to each state of the period before it, or at first to the marking."""

    before: int | None
    after: int
    landed: Integers
    gains: Floats


class Timeline:
    """`periods` are the distinct sets of tangible states that hold between two dates.

    At `dates[k]` comes `jumps[order[k]]`. If `loop` is not None, all after the last date goes as
    it did after `dates[loop]`.
    """

    def __init__(self, space: StateSpace, end: float) -> None:
        self.space, self.rules, self.end = space, space.rules, end
        self.periods: list[Integers] = []
        self.jumps: list[Jump] = []
        self.dates: list[Fraction] = []
        self.order: list[int] = []
        self.loop: int | None = None
        self._period_of: dict[bytes, int] = {}
        self._jump_of: dict[tuple[int | None, DatedEvents], int] = {}
        self._running: list[list[Timer]] = []
        self._stages = self.rules.plan.parts["stage"].tolist()
        self._fixed = self.rules.with_role(Role.TIMER)
        self._fractions: dict[float, Fraction] = {}
        self._units = [Fraction(1)]
        self._kept = 0
        self._followed = 0
        self._busiest = 0
        self._unfold()

    @property
    def period(self) -> float | None:
        """The time after which the dates repeat, if they do."""
        return None if self.loop is None else float(self.dates[-1] - self.dates[self.loop])

    def instants(self) -> Iterator[tuple[Fraction, int]]:
        """Each date and its jump: for ever, if they repeat."""
        yield from zip(self.dates, self.order, strict=True)
        shift = Fraction(0)
        while self.loop is not None:
            shift += self.dates[-1] - self.dates[self.loop]
            for k in range(self.loop + 1, len(self.dates)):
                yield self.dates[k] + shift, self.order[k]

    def check_dates(self, count: float) -> None:
        if count <= limits.SOLVER_DATES:
            return
        span, fix = "before the horizon", "Shorten that"
        if math.isinf(self.end):
            span = "before the net's dates repeat"
            fix = "Give periods a common multiple, or a horizon"
        raise LimitError(
            f"and the rest of the calendar have more than {limits.SOLVER_DATES:,} dates {span}.",
            f"{fix}. Or: {SIMULATE}.",
        ).at(*self.space.model.culprit(self._busiest))

    def _unfold(self) -> None:
        coming, intervals = self._calendars()
        timers: dict[Timer, Fraction] = {}
        met: dict[Hashable, int] = {}
        now, period = Fraction(0), None
        while True:
            instant = now * SLACK
            periodic = tuple(t for t, date in coming.items() if date <= instant)
            ended = tuple(sorted(timer for timer, date in timers.items() if date <= instant))
            for t in periodic:
                if t in intervals:
                    coming[t] += intervals[t]
                else:
                    del coming[t]
            timers = {timer: date for timer, date in timers.items() if timer not in ended}
            time = float(now) if self.rules.reads_time else 0.0
            jump = self._jump(period, DatedEvents(periodic, ended, self._tickets(timers), time))
            period = self.jumps[jump].after
            timers = {
                timer: timers.get(timer) or now + self._fraction(timer[2])
                for timer in self._running[period]
            }
            self.dates.append(now)
            self.order.append(jump)
            pending = [*coming.values(), *timers.values()]
            if not len(self.periods[period]):  # time never passes again
                return
            if not pending or float(min(pending)) > self.end * (1 + TOLERANCE):
                return
            outlook = period, time, tuple(coming), tuple(date - now for date in pending)
            if (first := met.setdefault(outlook, len(met))) < len(self.dates) - 1:
                self.loop = first
                return
            self._busiest = periodic[0] if periodic else ended[0][0] if ended else self._busiest
            self.check_dates(len(self.dates))
            self._check_timers(timers)
            now = min(pending)

    def _check_timers(self, timers: Collection[Timer]) -> None:
        """A clock that a repair postpones can end at more dates with each turn."""
        self._followed += len(timers)
        if self._followed > limits.SOLVER_DELAYS and len(timers) > len(self._fixed):
            [(t, ends)] = Counter(timer[0] for timer in timers).most_common(1)
            raise Untreated(
                SearchEnd.STRAY,
                [t],
                f"has a fixed delay whose end, by chance, is one of {ends:,} dates at once, which "
                "are too many to follow so far.",
                "Put it on a calendar with ps.Periodic, or shorten the horizon.",
            )

    def _calendars(self) -> tuple[dict[int, Fraction], dict[int, Fraction]]:
        """Each periodic transition's first date, and its period if it has more."""
        firsts, intervals = {}, {}
        for t in self.rules.with_role(Role.PERIODIC):
            interval, first = self.space.model.transitions[t].arguments
            assert isinstance(interval, Number)
            assert isinstance(first, Number)
            if interval.value < math.inf:
                intervals[t] = self._fraction(interval.value)
            if first.value < math.inf:
                firsts[t] = self._fraction(first.value)
            if self.end < math.inf and first.value < self.end:
                self._busiest = t
                self.check_dates((self.end - first.value) / interval.value)
        return firsts, intervals

    def _fraction(self, number: float) -> Fraction:
        """The number as it was meant, so that six sixths of a year are a year exactly."""
        if number not in self._fractions:
            given = self._fractions[number] = Fraction(number)
            for unit in self._units[:8]:
                meant = (given / unit).limit_denominator(10**5) * unit
                if abs(meant - given) <= 1e-15 * number:
                    self._fractions[number] = meant
                    break
            else:
                self._units.append(given)
        return self._fractions[number]

    def _tickets(self, timers: dict[Timer, Fraction]) -> tuple[float, ...]:
        if self.rules.treatment.by_age and math.isinf(self.end):
            return (0.0,) * len(self._fixed)  # the long run follows every delay by its age
        taken = {timer[:2] for timer in timers}
        numbers = [DUE + 1 + n for n in range(len(timers) + 1)]
        return tuple(next(n for n in numbers if (t, n) not in taken) for t in self._fixed)

    def _jump(self, before: int | None, occasion: DatedEvents) -> int:
        if (before, occasion) not in self._jump_of:
            found = [self.space.explore(roots) for roots in self._roots(before, occasion)]
            landed, gains = (np.concatenate(part) for part in zip(*found, strict=True))
            self._jump_of[before, occasion] = len(self.jumps)
            self.jumps.append(Jump(before, self._period(self.space.closure(landed)), landed, gains))
            self._kept += len(landed)
            most = limits.DATES_IN_A_STATE * max(self.space.max_states, limits.STATES)
            if self._kept > most:
                raise self.space.too_large(f"more than {most:,} pairs of a state and a date")
        return self._jump_of[before, occasion]

    def _roots(self, before: int | None, occasion: DatedEvents) -> Iterator[Floats]:
        """The slots of the states before an instant, with what is due at it marked."""
        if before is None:
            blocks = iter([np.array([self.rules.extended().initial])])
        else:
            states = self.periods[before]
            cuts = range(0, len(states), _ROOTS_AT_ONCE)
            blocks = (self.space.rows(states[cut : cut + _ROOTS_AT_ONCE]) for cut in cuts)
        for rows in blocks:
            rows[:, 0], rows[:, self.rules.dated] = occasion.time, 1
            rows[:, [self._stages[t] for t in occasion.periodic]] = DUE
            rows[:, [self._stages[t] + 2 for t in self._fixed]] = occasion.tickets
            for t, ticket, delay in occasion.timers:
                stage = self._stages[t]
                rows[(rows[:, stage] == ticket) & (rows[:, stage + 1] == delay), stage] = DUE
            yield rows

    def _period(self, states: Integers) -> int:
        if (key := states.tobytes()) not in self._period_of:
            self._period_of[key] = len(self.periods)
            self.periods.append(states)
            self._running.append([timer for t in self._fixed for timer in self._timers(t, states)])
        return self._period_of[key]

    def _timers(self, t: int, states: Integers) -> list[Timer]:
        tickets, delays = (self.space.slot(self._stages[t] + i, states) for i in range(2))
        running = (tickets > DUE) & (delays < math.inf)
        pairs = set(zip(tickets[running].tolist(), delays[running].tolist(), strict=True))
        return [(t, ticket, delay) for ticket, delay in sorted(pairs)]
