"""One history in plain Python: the firing rules, and so the reference for what a net means.

To review a transition that nothing has changed does nothing, so `changes.py` only saves time.
"""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from attrs import define

from petrisis import limits
from petrisis.errors import InputError
from petrisis.kernel import sampling
from petrisis.kernel.faults import REMEMBERED, FaultReport, instant_limit
from petrisis.kernel.randomness import ASSERTION, DELAY, LOT, unit
from petrisis.net.expressions.arithmetic import FiringFault, NoAnswer
from petrisis.net.expressions.trees import Node
from petrisis.net.frozen import TOLERANCE, FrozenTransition, VariableWeights, Weights
from petrisis.net.laws import Kind, admits
from petrisis.net.levels.settling import Instant, calendar_error
from petrisis.net.quantiles import value_above
from petrisis.simulation.reference.changes import NEVER, Agenda, Date
from petrisis.simulation.reference.evaluation import Context, Evaluators, Reading
from petrisis.simulation.reference.probes import Observer

_WITHOUT_WORK = frozenset({Kind.IMMEDIATE, Kind.PERIODIC})


@define
class Clock:
    """Where a transition stands with its delay."""

    enabled: bool = False
    date: Date = NEVER
    #: The work that was drawn, how much was done before `since`, and the pace from then on.
    work: float | None = None
    spent: float = 0.0
    since: Date = NEVER
    pace: float = 0.0
    #: What the draw read, if a change in that must be noticed.
    reading: Reading | None = None
    #: For a calendar, the number of its pending date and of the first that it has not fired at.
    pending: float = 0.0
    unused: float = 0.0


def is_enabled(context: Context, transition: FrozenTransition) -> bool:
    """Rule 1. Weights that read the state, and turns (rule 10), are part of the predicate."""
    for place, weight in transition.takes:
        if context.values[place] < weight:
            return False
    for place, weight in transition.inhibitors:
        if context.values[place] >= weight:
            return False
    return bool(context.steady(context.evaluators[transition.predicate]))


def apply(context: Context, index: int) -> None:
    """Rule 4: what a firing does to the marking and the variables."""
    evaluators, context.culprit = context.evaluators, index
    transition = evaluators.model.transitions[index]
    gives, variable, assertion = transition.gives, transition.variable_gives, transition.assertion
    if outcomes := transition.outcomes:
        chosen = outcomes[context.choose([evaluators[o.chance](context) for o in outcomes])]
        gives, variable = gives + chosen.gives, variable + chosen.variable_gives
        assertion += chosen.assertion
    takes = transition.takes + _weights(context, transition.variable_takes)
    gives += _weights(context, variable)
    tokens = {place: context.values[place] - weight for place, weight in takes}
    tokens |= dict.fromkeys(transition.resets, 0.0)
    for place, weight in gives:
        tokens[place] = tokens.get(place, context.values[place]) + weight
    context.mark(tokens)
    context.purpose = ASSERTION
    for statement in assertion:
        evaluators.run(statement, context)
    context.purpose = None


def _weights(context: Context, arcs: VariableWeights) -> Weights:
    return tuple((place, int(context.steady(context.evaluators[node]))) for place, node in arcs)


class History(Context):
    def __init__(
        self, evaluators: Evaluators, history: int, max_firings: int = limits.FIRINGS_IN_A_HISTORY
    ) -> None:
        super().__init__(evaluators, history)
        self.model, self.max_firings = evaluators.model, max_firings
        self.now = Date(0.0)
        self.clocks = [Clock() for _ in self.model.transitions]
        self.agenda, self.observer = Agenda(), Observer(self)
        self.over = False
        self.firings = self._firings_before_now = 0
        #: The transition of firing n is at n modulo its length.
        self._recent: list[int] = [0] * REMEMBERED
        self._groups = evaluators.groups
        with self.explaining():
            self.observer.begin()
            self._settle_levels(range(len(self._groups)))
            self._review_clocks(range(len(self._groups), len(self.clocks)))

    def draw_variables(self) -> None:
        """Make the firings that draw the variables with a law, which come before all others."""
        with self.explaining():
            for index in (i for i, t in enumerate(self.model.transitions) if t.variable):
                self.fire(index)

    def is_due(self, index: int) -> bool:
        """Rule 6: a fixed date within the tolerance belongs to this instant."""
        slack = 1 + TOLERANCE if self.model.transitions[index].fixed else 1
        return self.clocks[index].date.time <= self.now.time * slack

    def due(self) -> list[int]:
        """The transitions whose date is this instant."""
        return sorted(filter(self.is_due, self.agenda.until(self.now.time * (1 + TOLERANCE))))

    def next_due(self) -> int | None:
        """Rule 5: the transition that fires next at this instant, if there is one."""
        transitions, due = self.model.transitions, self.due()
        if not due:
            return None
        if self.firings >= self.max_firings:
            raise NoAnswer(FiringFault.TOO_LONG, self.max_firings)
        if self.firings - self._firings_before_now >= instant_limit(self.model):
            raise NoAnswer(FiringFault.LOOP)
        level = (Kind.IMMEDIATE, transitions[due[0]].priority)
        tied = [i for i in due if (transitions[i].kind, transitions[i].priority) == level]
        if not any(transitions[i].arguments for i in tied):
            return due[0]
        weights = [self._weight(index) for index in tied]
        self.culprit, total = tied[0], 0.0
        for weight in weights:
            total += weight
        if not 0 < total < math.inf:
            raise NoAnswer(FiringFault.WEIGHTS if total == 0 else FiringFault.OVERFLOW)
        if len(tied) == 1:
            return tied[0]
        return tied[sampling.choose(weights, 0, len(tied), unit(self.bits(LOT)) * total)]

    def next_firing(self, until: float = math.inf) -> int | None:
        """Move the clock to the next firing, if that is no later, and return its transition."""
        while not self.over:
            if (index := self.next_due()) is not None:
                return index
            if (date := self.upcoming()).time > until:
                break
            self.advance(date)
        return None

    def fire(self, index: int) -> dict[int, float]:
        """Returns the earlier value of each slot that it has changed."""
        self._recent[self.firings % REMEMBERED] = index
        self.firings += 1
        if self.is_crossing(index):
            self._settle_levels(list(filter(self.is_crossing, self.due())), arriving=True)
            return self._review_clocks(())
        clock = self.clocks[index]
        self.clocks[index] = Clock(unused=clock.pending + 1 if self.is_due(index) else clock.unused)
        apply(self, index)
        self.observer.firing(index, self.now.time)
        return self.review(index)

    def review(self, *also: int) -> dict[int, float]:
        """Bring the levels and the clocks in line with what has changed, and return that."""
        if self._groups:
            self._settle_levels(self.evaluators.dependents.groups(self.changed, self.values))
        return self._review_clocks(also)

    def is_crossing(self, index: int) -> bool:
        return index < len(self._groups)

    def instant(self) -> Instant:
        return Instant(self.values, self.now.lost, self.set, self.value_with_sides)

    def upcoming(self) -> Date:
        """The earliest pending date."""
        return self.agenda.earliest()

    def advance(self, date: Date) -> None:
        """Let time pass until a date, which ends the history if it is past the horizon."""
        if date.time > self.now.time and not self.over:
            over = date == NEVER or date.time > self.model.horizon * (1 + TOLERANCE)
            self.observer.sojourn(self.now.time, math.inf if over else date.time)
            self.over, self.now = over, Date(self.model.horizon) if over else date
            self.values[0], self._firings_before_now = self.now.time, self.firings

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Rule 9: turn a fault into an error that says where, when and how to replay it."""
        try:
            yield
        except NoAnswer as stop:
            numbers = range(self.firings)[-REMEMBERED:]
            recent = [self._recent[number % REMEMBERED] for number in numbers]
            where = self.culprit, self.now.time, self.evaluators.seed, self.history, recent
            raise FaultReport(stop.fault, stop.numbers, *where).error(self.model) from None
        except InputError as error:
            raise error.at(*self.model.culprit(self.culprit)) from None

    def _settle_levels(self, groups: Collection[int], *, arriving: bool = False) -> None:
        """Rule 12. The transition of the same number has each group's next crossing."""
        instant = self.instant()
        for index in groups:
            self.culprit = index
            instant.compare(self._groups[index], arriving=arriving)
        if arriving:
            self.observer.arrival(self.now.time)
        for index in groups:
            self.culprit = index
            self._give_date(index, self.now.plus(instant.settle(self._groups[index])))
        self.update()

    def _give_date(self, crossing: int, date: Date) -> None:
        self.clocks[crossing].date = date
        self.agenda.move(crossing, date)

    def _review_clocks(self, also: Collection[int]) -> dict[int, float]:
        """Rules 2, 3, 8 and 11."""
        changed, self.changed = self.changed, {}
        self.observer.change(changed)
        for index in sorted(self.evaluators.dependents.of(changed, self.values).union(also)):
            self._review_clock(index)
        return changed

    def _review_clock(self, index: int) -> None:
        self.culprit = index
        transition, clock = self.model.transitions[index], self.clocks[index]
        if not is_enabled(self, transition):
            if clock.enabled:
                self._pause(index)
                clock.enabled, clock.work = False, clock.work if transition.resumes else None
        elif clock.work is not None and clock.reading and self.differs_from(clock.reading):
            if not transition.redraws:
                raise NoAnswer(FiringFault.ARGUMENTS)
            clock.work = None
            self._start(transition, clock)
        elif not clock.enabled:
            self._start(transition, clock)
        elif transition.kind not in _WITHOUT_WORK and not self.is_due(index):
            pace = self._pace(transition)
            if pace != clock.pace:
                self._pause(index)
                self._proceed(clock, pace)
        self.agenda.move(index, clock.date)

    def _start(self, transition: FrozenTransition, clock: Clock) -> None:
        clock.enabled = True
        if transition.kind == Kind.IMMEDIATE:
            clock.date = self.now
        elif transition.kind == Kind.PERIODIC:
            period, first = map(self._value, transition.arguments)
            earliest = self.now.time / (1 + TOLERANCE)
            clock.pending = sampling.calendar_index(period, first, earliest, clock.unused)
            lost = calendar_error(period, first, clock.pending) if self._groups else 0.0
            clock.date = Date(sampling.calendar_date(period, first, clock.pending), lost)
        else:
            if clock.work is None:
                clock.work, clock.spent = self._draw(transition, clock), 0.0
            self._proceed(clock, self._pace(transition))

    def _draw(self, transition: FrozenTransition, clock: Clock) -> float:
        if transition.kind == Kind.SCIPY:
            return value_above(transition.table, 0, unit(self.bits(DELAY)))
        if table := transition.table:
            return sampling.empirical(table, 0, len(table) // 2, self.bits(DELAY))
        self.purpose, self.noted = DELAY, [] if transition.watches_arguments else None
        arguments = [self.read(argument) for argument in transition.arguments]
        clock.reading = Reading(self.now.time, tuple(self.noted)) if self.noted else None
        self.purpose = self.noted = None
        return self.sample(transition.kind, arguments, DELAY)

    def _proceed(self, clock: Clock, pace: float) -> None:
        assert clock.work is not None
        clock.since, clock.pace = self.now, pace
        clock.date = self.now.plus(max(clock.work - clock.spent, 0) / pace) if pace else NEVER

    def _pause(self, index: int) -> None:
        clock = self.clocks[index]
        if clock.work is not None:
            elapsed = (self.now.time - clock.since.time) + (self.now.lost - clock.since.lost)
            clock.spent = clock.work if self.is_due(index) else clock.spent + elapsed * clock.pace
        clock.date = NEVER

    def _pace(self, transition: FrozenTransition) -> float:
        if not 0 <= (pace := self.steady(self.evaluators[transition.pace])) < math.inf:
            raise NoAnswer(FiringFault.PACE, pace)
        return pace

    def _weight(self, index: int) -> float:
        self.culprit, arguments = index, self.model.transitions[index].arguments
        weight = self._value(arguments[0]) if arguments else 1.0
        if not admits(Kind.IMMEDIATE, weight, 0, 0, 0):
            raise NoAnswer(FiringFault.LAW, Kind.IMMEDIATE, weight)
        return weight

    def _value(self, node: Node) -> float:
        return self.evaluators[node](self)
