"""Which firings of a history its event needs.

The history is played again with some firings of the followed transitions. Each comes at its own
date, or is passed over if it is not enabled then, and those transitions make no others. The rest of
the net goes by its rules. The firings lead to the event if it then comes no later than it did.

A replay leaves out all that has no bearing on the event in that history. If what is left has no
delay and no draw of its own, only the order of the firings counts, and each order is reduced once.
"""

import math
from collections import Counter, deque
from collections.abc import Collection, Container, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from attrs import evolve

from petrisis.errors import FiringError, LimitError
from petrisis.kernel.arrays import Integers
from petrisis.net.expressions.trees import ONE, Number
from petrisis.net.frozen import TOLERANCE, FrozenNet, FrozenTransition
from petrisis.net.laws import Kind
from petrisis.simulation.debugging.outcomes import DrawnFiring, WatchedHistory
from petrisis.simulation.debugging.relevance import Relevance
from petrisis.simulation.reference.changes import NEVER, Date
from petrisis.simulation.reference.evaluation import Evaluators
from petrisis.simulation.reference.history import is_enabled

#: Orders of firings whose reduction is remembered, and the most firings in one of them.
_REMEMBERED, _LONGEST_REMEMBERED = 100_000, 50

#: Random bits by transition, purpose, time, and number among those.
_Draws: TypeAlias = dict[tuple[int, int, float, int], int]


class _Firing(NamedTuple):
    date: Date
    transition: int
    outcome: int | None = None


class _Replay(WatchedHistory):
    """A draw goes by its date, so that dropping a firing changes no later outcome or delay."""

    def __init__(
        self, evaluators: Evaluators, history: int, draws: _Draws, timed: Container[int]
    ) -> None:
        """Only the transitions in `timed` get a date."""
        self._draws, self._counts = draws, Counter[tuple[int, int, float]]()
        self._timed = timed
        super().__init__(evaluators, history)

    def _review_clock(self, index: int) -> None:
        if index in self._timed:
            super()._review_clock(index)

    def bits(self, purpose: int) -> int:
        self._counts[key := (self.culprit, purpose, self.now.time)] += 1
        return self._draws.setdefault((*key, self._counts[key]), super().bits(purpose))


class Reduction:
    """For a model whose one measure is the event, and the names of the transitions to follow."""

    def __init__(
        self, model: FrozenNet, seed: int, followed: Collection[str], stop: Integers
    ) -> None:
        self._model, self._stop = model, stop
        self._followed = {i for i, t in enumerate(model.transitions) if t.name in followed}
        held = tuple(_held(t) if t.name in followed else t for t in model.transitions)
        guided = evolve(model, transitions=held)
        self._free, self._guided = Evaluators(model, seed), Evaluators(guided, seed)
        self._all = set(range(len(held)))
        #: What makes a replay depend on its draws, and what makes it depend on its dates.
        self._random = self._dated = self._all
        self._relevance = None if model.uses_python() else Relevance(guided, self._followed)
        if self._relevance:
            delayed = {i for i, t in enumerate(held) if t.kind != Kind.IMMEDIATE} - self._followed
            self._random = {i for i, t in enumerate(held) if t.is_random()}
            self._dated = self._random | delayed | {self._relevance.clock}
        self._known: dict[tuple[tuple[int, bool], ...], list[DrawnFiring]] = {}

    def needed(
        self, history: int, log: Sequence[tuple[float, int]], end: float
    ) -> list[DrawnFiring]:
        """Firings that lead to the event at `end`, of which none can go."""
        relevant = self._relevance.given(t for _, t in log) if self._relevance else self._all
        followed = relevant & self._followed
        log = [firing for firing in log if firing[1] in followed]
        if len(log) > _LONGEST_REMEMBERED or not relevant.isdisjoint(self._dated):
            return self._reduced(history, log, end, relevant)
        steps = pairwise([(0.0, 0), *log])
        order = tuple((t, time > before * (1 + TOLERANCE)) for (before, _), (time, t) in steps)
        if (found := self._known.get(order)) is None:
            found = self._reduced(history, log, end, relevant)
            if len(self._known) < _REMEMBERED:
                self._known[order] = found
        return found

    def _reduced(
        self, history: int, log: Sequence[tuple[float, int]], end: float, relevant: set[int]
    ) -> list[DrawnFiring]:
        draws: _Draws = {}
        if relevant.isdisjoint(self._random):
            kept = [_Firing(Date(time), transition) for time, transition in log]
        else:
            original = self._original(_Replay(self._free, history, draws, self._all), end)
            kept = [firing for firing in original if firing.transition in relevant]
        timed = relevant - self._followed

        def leading(firings: Sequence[_Firing]) -> list[_Firing] | None:
            with suppress(FiringError, LimitError):
                return self._made(_Replay(self._guided, history, draws, timed), firings, end)
            return None

        # Most of a long history is failures that were repaired long before: those go at once.
        length = 2
        while 2 * length < len(kept) and not self._stop[0]:
            made = leading(kept[-length:])
            kept, length = kept if made is None else made, 2 * length
        position = 0
        while position < len(kept) and not self._stop[0]:
            made = leading(kept[:position] + kept[position + 1 :])
            # An earlier firing may have been needed only for the one that has just gone.
            kept, position = (kept, position + 1) if made is None else (made, 0)
        return [DrawnFiring(firing.transition, firing.outcome) for firing in kept]

    def _original(self, history: _Replay, end: float) -> list[_Firing]:
        firings = []
        with history.explaining():
            while not self._stop[0] and (due := history.next_firing(end)) is not None:
                history.fire(due)
                if due in self._followed:
                    firings.append(_Firing(history.now, due, history.outcome))
        return firings

    def _made(
        self, history: _Replay, firings: Sequence[_Firing], end: float
    ) -> list[_Firing] | None:
        """Those of the firings that are made before the event, or None if it does not come."""
        waiting, made = deque(firings), []
        with history.explaining():
            while not (history.over or history.observer.satisfied or self._stop[0]):
                due, (date, own) = history.next_due(), waiting[0][:2] if waiting else (NEVER, 0)
                now = date.time <= history.now.time * (1 + TOLERANCE)
                first = now and (due is None or self._before(own, due))
                if first and is_enabled(history, self._model.transitions[own]):
                    history.fire(own)
                    made.append(waiting.popleft()._replace(outcome=history.outcome))
                elif due is not None:
                    history.fire(due)
                elif now:
                    waiting.popleft()
                else:
                    date = min(date, history.upcoming())
                    history.advance(date if date.time <= end * (1 + TOLERANCE) else NEVER)
        return made if history.observer.satisfied else None

    def _before(self, own: int, other: int) -> bool:
        """Rule 5, where a followed firing wins its lot."""
        a, b = self._model.transitions[own], self._model.transitions[other]
        tied = a.kind == b.kind == Kind.IMMEDIATE and a.priority == b.priority
        return own < other or (tied and bool(a.arguments or b.arguments))


def _held(transition: FrozenTransition) -> FrozenTransition:
    """Enabled as before, but with a delay that reads nothing and never ends."""
    never = (Number(math.inf),)
    return evolve(transition, kind=Kind.DETERMINISTIC, arguments=never, table=(), pace=ONE)
