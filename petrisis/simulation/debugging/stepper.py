"""One history, a firing at a time: for the REPL and for unit tests of a net."""

import math
from collections.abc import Mapping
from numbers import Real

from petrisis.errors import InputError
from petrisis.net.elements import Transition
from petrisis.net.expressions.trees import Value
from petrisis.net.model import TOLERANCE
from petrisis.net.net import Net
from petrisis.net.origin import users_line
from petrisis.simulation.debugging.tracing import Firing
from petrisis.simulation.reference.changes import Date
from petrisis.simulation.reference.live import LiveHistory


class Stepper(LiveHistory):
    """Left to itself, it makes the firings that `simulate` makes in that history of that seed."""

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

    @property
    def time(self) -> float:
        return self._history.now.time

    def enabled(self) -> dict[str, float]:
        """The enabled transitions and their dates, the earliest first."""
        clocks = zip(self._model.transitions, self._history.clocks, strict=True)
        dates: dict[str, float] = {}
        for transition, clock in sorted(clocks, key=lambda pair: pair[1].date):
            if clock.enabled:
                dates.setdefault(transition.name, clock.date.time)
        return dates

    def step(self) -> Firing | None:
        """Go on to the next firing and make it. None once the horizon is reached."""
        return self._step(math.inf)

    def run(self, until: float = math.inf) -> list[Firing]:
        """Make every firing up to a date, those at that date included, and move the clock there."""
        if not isinstance(until, Real) or math.isnan(until):
            raise InputError(
                f"until is {until!r}.", "Give a date, as a number.", place=users_line()
            )
        if until < self.time:
            raise InputError(
                f"it is already {self.time:g}, which is after {until:g}.", place=users_line()
            )
        if math.isinf(min(until, self._model.horizon)):
            raise InputError(
                "the net has no horizon.", "Say when to stop, with until.", place=users_line()
            )
        firings = list(iter(lambda: self._step(until), None))
        history = self._history
        with history.explaining():
            if not history.over and until > self.time * (1 + TOLERANCE):
                history.advance(Date(until))
        return firings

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
        with self._history.explaining():
            return self._fire(min(ready, key=lambda index: clocks[index].date))

    def __repr__(self) -> str:
        state = ", ".join(f"{name} = {value:g}" for name, value in self.state.items() if value)
        dates = ", ".join(f"{name} at {date:g}" for name, date in self.enabled().items())
        return f"time {self.time:g}\nstate: {state or 'all 0'}\nenabled: {dates or 'none'}"

    def _step(self, until: float) -> Firing | None:
        history = self._history
        with history.explaining():
            while not history.over:
                if (index := history.next_due()) is not None:
                    return self._fire(index)
                date = history.upcoming()
                if date.time > until * (1 + TOLERANCE) and until < self._model.horizon:
                    break
                history.advance(date)
        return None

    def _fire(self, index: int) -> Firing:
        before, values = self._history.fire(index), self._history.values
        declared = (slot for slot in sorted(before) if slot <= len(self._resolver.slots))
        changes = self._values(slot for slot in declared if values[slot] != before[slot])
        return Firing(self.time, self._model.transitions[index].name, changes)
