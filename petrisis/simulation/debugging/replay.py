"""From an engine's log of firings to what each of them changed."""

import math
from collections.abc import Iterable
from contextlib import suppress

from petrisis.errors import InputError, PetrisisError
from petrisis.net.analysis.traversal import inverted
from petrisis.net.expressions.arithmetic import NoAnswer
from petrisis.net.expressions.trees import OPAQUE, slots
from petrisis.net.frozen import FrozenNet
from petrisis.net.levels.groups import RATE
from petrisis.simulation.reference.evaluation import Context, Evaluators
from petrisis.simulation.reference.history import History, apply, is_enabled


class Replay:
    """The places and variables of one history, and these of its definitions."""

    def __init__(
        self, model: FrozenNet, seed: int, history: int, definitions: Iterable[str]
    ) -> None:
        self._model, self._context = model, Context(evaluators := Evaluators(model, seed), history)
        if model.groups:  # whose values depend on more of each date than a log has
            with suppress(PetrisisError):
                self._context = History(evaluators, history, 2**62)
        #: For each level, the (time, value) points between which it is a straight line.
        self.lines: dict[str, list[tuple[float, float]]] = {}
        self._defined = {name: self._value(name) for name in definitions}
        self._order = {name: number for number, name in enumerate(self._defined)}
        self._opaque = {name for name in self._defined if model.definitions[name].traits & OPAQUE}
        reading = self._context.evaluators.graph.reading
        self._readers = inverted((x, slots(reading(model.definitions[x]))) for x in self._defined)

    def state(self) -> dict[str, float]:
        return self._declared(range(1, len(self._model.names))) | self._defined

    def note_levels(self, time: float) -> dict[str, float]:
        """Their values at a date before the next firing. From the first call on, `lines` grow."""
        context, now = self._context, self._context.values[0]
        context.values[0] = time
        found = {name: context.level(name) for name in context.evaluators.levels}
        context.values[0] = now
        for name, value in found.items():
            if (line := self.lines.setdefault(name, []))[-1:] != [(time, value)]:
                line.append((time, value))
        return found

    def fire(self, time: float, index: int) -> dict[str, float]:
        """The new value of all that the firing changes."""
        context = self._context
        if self.lines and not self._model.transitions[index].group:
            self.note_levels(time)
        context.values[0], before = time, dict[int, float]()
        context.changed = before
        with suppress(NoAnswer):  # the engine has reported it
            if isinstance(context, History):
                context.next_firing()
                context.fire(index)
            else:
                apply(context, index)
        changed = [slot for slot, old in before.items() if context.values[slot] != old]
        changes = self._declared(slot for slot in changed if slot < len(self._model.names))
        changes |= context.changed_levels(before)
        if self.lines:
            self.note_levels(time)
        outdated = self._opaque.union(*(self._readers.get(slot, ()) for slot in changed))
        for name in sorted(outdated, key=self._order.__getitem__):
            old, new = self._defined[name], self._value(name)
            if new != old and not (math.isnan(new) and math.isnan(old)):
                changes[name] = self._defined[name] = new
        return changes

    def is_dead(self) -> bool:
        """Whether no transition is enabled, or only such as have a speed or a rate of 0."""
        context = self._context
        if any(context.values[level.slot + RATE] for level in self._model.levels):
            return False
        enabled = (t for t in self._model.transitions if not t.group and is_enabled(context, t))
        return not any(context.steady(context.evaluators[t.pace]) for t in enabled)

    def _declared(self, among: Iterable[int]) -> dict[str, float]:
        """Without the slots that only the engines know."""
        names, values = self._model.names, self._context.values
        return {names[slot]: values[slot] for slot in among if not names[slot].startswith("`")}

    def _value(self, definition: str) -> float:
        context = self._context
        try:
            return context.steady(context.evaluators[self._model.definitions[definition]])
        except (NoAnswer, InputError):
            return math.nan
