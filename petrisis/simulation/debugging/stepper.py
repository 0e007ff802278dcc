"""One history, a firing at a time: for the REPL and for unit tests of a net."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Literal, TypeAlias

from petrisis import arguments, limits
from petrisis.errors import InputError, LimitError
from petrisis.net.elements import Transition
from petrisis.net.expressions.parsing import parse, parse_condition
from petrisis.net.expressions.trees import TIMED, Node, Number, Value
from petrisis.net.frozen import TOLERANCE
from petrisis.net.net import Net
from petrisis.net.origin import users_line
from petrisis.simulation.debugging import reasons
from petrisis.simulation.debugging.tracing import Firing
from petrisis.simulation.reference.awaiting import AwaitedCondition
from petrisis.simulation.reference.changes import Date
from petrisis.simulation.reference.live import LiveHistory
from petrisis.simulation.reference.reversible import ReversibleHistory

Stop: TypeAlias = Literal["date", "condition", "horizon", "limit"]

_GIVE_UNTIL = 'Give a date, as a number, or a condition on the state, as in "failed > 0".'


class Run(list[Firing]):
    """The firings of one call of `Stepper.run`, and what it `stopped_at`."""

    def __init__(self, firings: Iterable[Firing], stopped_at: Stop) -> None:
        super().__init__(firings)
        self.stopped_at = stopped_at


class Stepper(LiveHistory):
    """Left to itself, it makes the firings that `simulate` makes in that history of that seed.

    A step or a change that fails leaves it as it was.
    """

    _history_type = ReversibleHistory
    _history: ReversibleHistory

    def __init__(
        self,
        net: Net,
        seed: int = 0,
        history: int = 0,
        *,
        horizon: Value | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(net, seed, history, horizon, parameters)
        self._firings: list[Firing] = []
        #: A run that stops within an instant must not make the next forget an arrival.
        self._last_awaited: tuple[Node, AwaitedCondition] | None = None
        self._before_each: Callable[[], None] = lambda: None

    @property
    def time(self) -> float:
        return self._history.now.time

    @property
    def horizon(self) -> float:
        return self._model.horizon

    @property
    def is_over(self) -> bool:
        """Whether it has reached the horizon, and nothing more can fire."""
        return self._history.over

    @property
    def is_within_instant(self) -> bool:
        """Whether more firings are due at this time, so that no measure sees this state."""
        return not self.is_over and bool(self._history.due())

    @property
    def firings(self) -> tuple[Firing, ...]:
        """Those made so far, and not undone."""
        return tuple(self._firings)

    def moves(self, expr: Value) -> bool:
        """Whether an expression reads a level or the time, and so changes between firings."""
        return bool(self._frozen(expr, parse).traits & TIMED)

    def value_at(self, expr: Value, time: float) -> float:
        """At another date, if nothing fires and no level crosses in between."""
        with self._history.at_date(time):
            return self[expr]

    @contextmanager
    def calling_before_each(self, call: Callable[[], None]) -> Iterator[None]:
        """Meanwhile `call` comes before each firing and crossing, with the clock at its date."""
        earlier, self._before_each = self._before_each, call
        try:
            yield
        finally:
            self._before_each = earlier

    def enabled(self) -> dict[str, float]:
        """The enabled transitions and their dates, the earliest first."""
        clocks = zip(self._model.transitions, self._history.clocks, strict=True)
        dates: dict[str, float] = {}
        for transition, clock in sorted(clocks, key=lambda pair: pair[1].date):
            if clock.enabled:
                dates.setdefault(transition.name, clock.date.time)
        return dates

    def why_not(self, transition: str | Transition) -> list[str]:
        """What keeps a transition from firing, in sentences. Empty if it has a date."""
        clocks = [self._history.clocks[index] for index in self._servers(transition)]
        declared = self._resolver.net.transitions[getattr(transition, "name", str(transition))]
        return reasons.why_not(declared, clocks, self._resolver, self._history)

    def step(self) -> Firing | None:
        """Go on to the next firing and make it. None once the horizon is reached."""
        return self._step(math.inf)

    def back(self, steps: int = 1) -> Firing | None:
        """Undo the last firings and all that came after them, and return the earliest of them.

        With fewer than `steps` it undoes them all. With none it does nothing, and returns None.
        """
        steps = min(arguments.whole("steps", steps), len(self._firings))
        if steps > self._history.undoable:
            raise LimitError(
                f"cannot go back by {steps:,}: only the last {self._history.undoable:,} firings "
                "can be undone.",
                "Make a new stepper with the same seed, and run it with a limit.",
                place=users_line(),
            )
        undone = self._last_awaited = None
        for _ in range(steps):
            self._history.undo()
            undone = self._firings.pop()
        return undone

    def run(self, until: Value = math.inf, *, limit: int | None = None) -> Run:
        """Make the firings up to a date, or until a condition holds; but at most `limit` of them.

        A number is a date: the firings at that date are made too, and the clock moves there.
        Anything else is a condition. Like a measure (rule 7), it is looked at only when no more
        firings are due at an instant, and when a level comes to one of its thresholds. If it never
        holds, the run ends at the horizon.
        """
        most = math.inf if limit is None else arguments.whole("limit", limit)
        if isinstance(until, Real) and not isinstance(until, bool):
            return self._run_to_date(float(until), most)
        condition = self._condition(until)
        if math.isfinite(min(most, self._model.horizon)):
            return self._run_to_condition(condition, most)
        run = self._run_to_condition(condition, limits.FIRINGS_TO_A_CONDITION)
        if run.stopped_at == "limit":
            raise LimitError(
                f"the condition has not held in {len(run):,} firings, up to time {self.time:g}.",
                "Give the stepper a horizon, or the run a limit.",
                place=users_line(),
            )
        return run

    def run_before(self, condition: Value, date: float) -> bool:
        """Whether a condition comes by a date before which nothing fires. It stops at either."""
        return self._run_to_condition(self._condition(condition), 1, date).stopped_at == "condition"

    def fire(self, transition: str | Transition) -> Firing:
        """Fire an enabled transition now, whatever its date."""
        clocks = self._history.clocks
        ready = [index for index in self._servers(transition) if clocks[index].enabled]
        if not ready or self._history.over:
            name, others = getattr(transition, "name", transition), ", ".join(self.enabled())
            reason = "the horizon is reached" if ready else f"enabled are: {others or 'none'}"
            raise InputError(
                f'"{name}" cannot fire at {self.time:g}; {reason}.', place=users_line()
            )
        with self._history.transaction():
            self._before_each()
            firing = self._fire(min(ready, key=lambda index: clocks[index].date))
        self._firings.append(firing)
        return firing

    def __repr__(self) -> str:
        state = ", ".join(f"{name} = {value:g}" for name, value in self.state.items() if value)
        dates = ", ".join(f"{name} at {date:g}" for name, date in self.enabled().items())
        return f"time {self.time:g}\nstate: {state or 'all 0'}\nenabled: {dates or 'none'}"

    def _run_to_date(self, date: float, most: float) -> Run:
        if math.isnan(date):
            raise InputError(f"until is {date!r}.", _GIVE_UNTIL, place=users_line())
        if date < self.time:
            raise InputError(
                f"it is already {self.time:g}, which is after {date:g}.", place=users_line()
            )
        if math.isinf(min(date, self._model.horizon, most)):
            raise InputError(
                "the net has no horizon.", "Say when to stop, with until.", place=users_line()
            )
        history, firings = self._history, list[Firing]()
        while len(firings) < most:
            if (firing := self._step(date)) is None:
                self._wait(date)
                return Run(firings, "horizon" if history.over else "date")
            firings.append(firing)
        return Run(firings, "limit")

    def _run_to_condition(
        self, condition: AwaitedCondition, most: float, latest: float = math.inf
    ) -> Run:
        history, firings, last = self._history, list[Firing](), self._history.firings
        while history.due() or not self._answer(condition.holds):
            if len(firings) == most or latest <= self.time * (1 + TOLERANCE) < math.inf:
                return Run(firings, "limit")
            date = self.time if condition.moves and history.due() else condition.next_date()
            date = min(date, latest)
            if (firing := self._step(date, condition.note_arrival)) is not None:
                firings.append(firing)
                last = history.firings
            elif history.over:
                comes = condition.moves and self._answer(condition.holds)
                return Run(firings, "condition" if comes else "horizon")
            else:
                self._check_crossings(last)
                self._wait(date)
        condition.arrived_at = math.nan
        return Run(firings, "condition")

    def _wait(self, date: float) -> None:
        history = self._history
        with history.transaction(), history.explaining():
            if not history.over and date > self.time * (1 + TOLERANCE):
                history.advance(Date(date))

    def _check_crossings(self, since: int) -> None:
        """Levels can go round for ever with no firing, and with no horizon nothing would stop."""
        crossings = self._history.firings - since
        if math.isinf(self._model.horizon) and crossings > limits.FIRINGS_TO_A_CONDITION:
            raise LimitError(
                f"nothing has fired in {limits.FIRINGS_TO_A_CONDITION:,} crossings of its levels.",
                "Give the stepper a horizon.",
                place=users_line(),
            )

    def _condition(self, until: Value) -> AwaitedCondition:
        if isinstance(node := self._frozen(until, parse_condition, "until"), Number):
            cause = f"is always {node.value:g}, whatever fires."
            raise InputError(cause, _GIVE_UNTIL, place=users_line(), subject="until")
        if self._last_awaited is None or self._last_awaited[0] is not node:
            self._last_awaited = node, self._awaited(until, "until")
        return self._last_awaited[1]

    def _change(self, change: Callable[[], None]) -> None:
        with self._history.transaction():
            super()._change(change)

    def _step(self, until: float, on_arrival: Callable[[], None] = lambda: None) -> Firing | None:
        latest = until * (1 + TOLERANCE) if until < self._model.horizon else math.inf
        history, first, time = self._history, self._history.firings, self.time
        with history.transaction():
            with history.explaining():
                while (index := history.next_firing(latest)) is not None:
                    if self.time > time:
                        time = self.time
                        on_arrival()
                    self._before_each()
                    if not history.is_crossing(index):
                        break
                    self._check_crossings(first)
                    history.fire(index)
            firing = None if index is None else self._fire(index)
        if firing is not None:
            self._firings.append(firing)
        return firing

    def _fire(self, index: int) -> Firing:
        with self._history.explaining():
            before, values = self._history.fire(index), self._history.values
        declared = (slot for slot in sorted(before) if slot <= len(self._resolver.slots))
        changes = self._values(slot for slot in declared if values[slot] != before[slot])
        changes |= self._history.changed_levels(before)
        return Firing(self.time, self._model.transitions[index].name, changes)
