"""What spares the SimPy engine a look at every transition after every firing."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from petrisis.net.analysis.conditions import conjuncts
from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.trees import OPAQUE, Call, Number, Slot, slots
from petrisis.net.frozen import FrozenNet


class Dependents:
    """Which transitions a change of state may enable, disable or give another pace or law."""

    def __init__(self, model: FrozenNet, graph: ExpressionGraph) -> None:
        #: For each slot, the probes that read it.
        self.probes: dict[int, list[int]] = defaultdict(list)
        for index, probe in enumerate(model.probes):
            for slot in slots(graph.reading(probe.expr)):
                self.probes[slot].append(index)
        self._groups: dict[int, list[int]] = defaultdict(list)
        for index, group in enumerate(model.groups):
            inputs = (slots(graph.reading(node)) for node in group.inputs)
            for slot in set(group.slots).union(*inputs):
                self._groups[slot].append(index)
        self._always: set[int] = set()
        self._readers: dict[int, set[int]] = defaultdict(set)
        # One whose predicate begins with `key == n`, like those in a queue, matters only then.
        self._keyed: dict[tuple[int, float], list[int]] = defaultdict(list)
        self._keys: dict[int, set[int]] = defaultdict(set)
        for index, t in enumerate(model.transitions):
            arguments = t.arguments if t.watches_arguments else ()
            watched = [graph.reading(node) for node in (t.predicate, t.pace, *arguments)]
            read = {place for place, _ in t.takes + t.inhibitors}.union(*map(slots, watched))
            match conjuncts(watched[0])[:1]:
                case _ if any(node.traits & OPAQUE for node in watched):
                    self._always.add(index)
                case [Call("==", (Slot(key), Number(value)))]:
                    self._keyed[key, value].append(index)
                    for slot in read:
                        self._keys[slot].add(key)
                case _:
                    for slot in read:
                        self._readers[slot].add(index)

    def groups(self, before: Mapping[int, float], values: Sequence[float]) -> list[int]:
        """Those whose levels have been set, or may have other rates or thresholds."""
        changed = (slot for slot, old in before.items() if values[slot] != old)
        return sorted({index for slot in changed for index in self._groups.get(slot, ())})

    def of(self, before: Mapping[int, float], values: Sequence[float]) -> set[int]:
        """`before` has the earlier value of each slot that has changed."""
        found = set(self._always)
        for slot in before:
            found |= self._readers.get(slot, set())
            for key in self._keys.get(slot, ()):
                for value in (before.get(key, values[key]), values[key]):
                    found.update(self._keyed.get((key, value), ()))
        return found


class Date(NamedTuple):
    """A time and what rounding took from it (Kahan), so that sums of delays do not drift."""

    time: float
    lost: float = 0.0

    def plus(self, delay: float) -> "Date":
        owed = delay + self.lost
        time = self.time + owed
        return Date(time, owed - (time - self.time)) if time < NEVER.time else NEVER


NEVER = Date(float("inf"))


class Agenda:
    """The transitions that have a date, in order."""

    def __init__(self) -> None:
        self._dates: dict[int, Date] = {}
        self._ordered: list[tuple[Date, int]] = []

    def move(self, index: int, date: Date) -> None:
        if (old := self._dates.get(index, NEVER)) == date:
            return
        if old != NEVER:
            del self._ordered[bisect_left(self._ordered, (old, index))]
        if date != NEVER:
            insort(self._ordered, (date, index))
        self._dates[index] = date

    def earliest(self) -> Date:
        return self._ordered[0][0] if self._ordered else NEVER

    def until(self, time: float) -> Iterator[int]:
        return (index for _, index in takewhile(lambda x: x[0].time <= time, self._ordered))
