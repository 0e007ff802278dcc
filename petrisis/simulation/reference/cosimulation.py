"""A net inside a user's own SimPy model."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import simpy
from attrs import evolve

from petrisis.errors import InputError
from petrisis.net.analysis.questions import ask
from petrisis.net.elements import Transition
from petrisis.net.expressions.trees import Value
from petrisis.net.frozen import TOLERANCE
from petrisis.net.net import Net
from petrisis.simulation.reference.awaiting import AwaitedCondition
from petrisis.simulation.reference.changes import Date
from petrisis.simulation.reference.engine import NetProcess
from petrisis.simulation.reference.live import LiveHistory


class Attached(LiveHistory):
    """A running net. Other processes wait for it, read it with `[...]`, and change it."""

    def _start(self, env: simpy.Environment) -> None:
        self._env = env
        self._for_firings: list[tuple[set[int], simpy.Event]] = []
        self._for_conditions: list[tuple[AwaitedCondition, simpy.Event]] = []
        self._net = NetProcess(
            env, self._history, self._after_firing, self._after_instant, self._before_instant
        )

    @property
    def finished(self) -> simpy.Event:
        """The event of reaching the horizon."""
        return self._net.process

    def fired(self, *transitions: str | Transition) -> simpy.Event:
        """The event of the next firing of any of these, or of any at all. Its value is the name."""
        wanted = {index for transition in transitions for index in self._servers(transition)}
        self._for_firings.append((wanted, event := self._env.event()))
        return event

    def until(self, condition: Value) -> simpy.Event:
        """The event of a condition being true after an instant's firings; at once if it is."""
        self._for_conditions.append((self._awaited(condition), event := self._env.event()))
        if self._for_conditions[-1][0].moves:
            self._catch_up()
        if self._history.over:
            self._after_instant()
        self._wake()
        return event

    def __getitem__(self, expr: Value) -> float:
        history = self._history
        history.values[0] = self._elapsed()
        try:
            return super().__getitem__(expr)
        finally:
            history.values[0] = history.now.time

    def measures(self) -> dict[str, Any]:
        # `env.run(until=horizon)` stops before the events of that very instant.
        history = self._history
        if self._elapsed() * (1 + TOLERANCE) >= self._model.horizon:
            with history.explaining():
                while (due := history.next_firing()) is not None:
                    history.fire(due)
        return super().measures()

    def _elapsed(self) -> float:
        return max(self._history.now.time, self._env.now - self._net.start)

    def _change(self, change: Callable[[], None]) -> None:
        self._catch_up()
        super()._change(change)
        self._wake()

    def _catch_up(self) -> None:
        """Move the net's clock to that of the environment."""
        history = self._history
        with history.explaining():
            if not history.over and self._elapsed() > history.now.time * (1 + TOLERANCE):
                history.advance(min(Date(self._elapsed()), history.upcoming()))

    def _wake(self) -> None:
        if self._net.process.is_alive:
            self._net.process.interrupt()

    def _after_firing(self, index: int) -> Iterator[simpy.Event]:
        if self._history.is_crossing(index):
            return
        waiting, self._for_firings = self._for_firings, []
        for wanted, event in waiting:
            if index in wanted or not wanted:
                event.succeed(self._model.transitions[index].name)
            else:
                self._for_firings.append((wanted, event))
        if len(waiting) > len(self._for_firings):
            # Let them look, and wait again, before the next firing of this instant.
            yield self._env.timeout(0)

    def _before_instant(self) -> None:
        for condition, _ in self._for_conditions:
            self._answer(condition.note_arrival)

    def _after_instant(self) -> float:
        for condition, event in self._for_conditions:
            if self._answer(condition.holds):
                event.succeed()
        self._for_conditions = [pair for pair in self._for_conditions if not pair[1].triggered]
        return min((x.next_date() for x, _ in self._for_conditions), default=math.inf)


def attach(
    net: Net,
    env: simpy.Environment,
    seed: int | None = None,
    history: int = 0,
    *,
    horizon: Value | None = None,
    parameters: Mapping[str, float] | None = None,
) -> Attached:
    """Start one history of a net as a process of `env`. The net's clock starts at 0 now."""
    if not isinstance(env, simpy.Environment):
        raise InputError(f"attach needs a simpy.Environment after the net, not {env!r}.")
    running = Attached(net, seed, history, horizon, parameters)
    # The caller's own processes may read any parameter.
    ask(net, evolve(running._model, unread=()))
    running._start(env)
    return running
