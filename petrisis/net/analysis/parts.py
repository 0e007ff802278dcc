"""The independent parts of a net.

- A *calendar* has no chance in it, and no chance can reach it. It does the same in every history.
- An *observer* only follows the rest, and only measures read it (`observers.py`).
- What is left falls into *parts*, which share no place or variable that either can change. They are
  independent, though they read the same calendars.
"""

from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from petrisis.net.analysis.conditions import enabling
from petrisis.net.analysis.influence import Influence
from petrisis.net.analysis.observers import NetObserver, observer_of
from petrisis.net.analysis.possibility import Constants
from petrisis.net.analysis.slicing import is_unweighted, read_slots
from petrisis.net.analysis.traversal import components, inverted, reachable
from petrisis.net.expressions.arithmetic import Substitution
from petrisis.net.expressions.trees import Number, Slot
from petrisis.net.frozen import FrozenNet
from petrisis.net.laws import Kind


class NetParts:
    """Of a model with no Python. The transitions that are `joined` count as no observer's."""

    def __init__(self, model: FrozenNet, joined: Set[int] = frozenset()) -> None:
        self.model, influence = model, Influence(model)
        self._writes = influence.writes
        heads = {slot: queue.head for queue in model.queues for slot in queue.slots}
        self._reads = [{heads.get(x, x) for x in read_slots(t)} - {0} for t in model.transitions]
        self._writers, self._readers = influence.writers, inverted(enumerate(self._reads))
        #: The priorities at which lots may be drawn.
        self.lots = {t.priority for t in model.transitions if t.is_weighted}
        #: Each after those that it reads.
        self.observers = self._observers(joined)
        rest = set(range(len(model.transitions))).difference(
            *(observer.transitions for observer in self.observers)
        )
        random = self._random(rest)
        changing = {slot for index in random for slot in self._writes[index]}
        parts = self._connected(random, changing)
        parts = components([*parts, *self._in_one_lot(parts)])
        known = {slot for index in rest - random for slot in self._writes[index]} - changing
        #: The transitions of each part, and then those of each calendar.
        self.groups = [sorted(group) for group in (*parts, *self._connected(rest - random, known))]
        self.count = len(parts)
        self.of_transition = {x: number for number, own in enumerate(self.groups) for x in own}
        #: A slot that a calendar and a part both write is the part's.
        self.of_slot = {
            slot: self.of_transition[index]
            for index in (*(rest - random), *random)
            for slot in self._writes[index]
        }
        self.of_slot |= {x: self.of_slot[head] for x, head in heads.items() if head in self.of_slot}
        unwritten = (x for x in range(1, len(model.initial)) if x not in self.of_slot)
        #: Gives an expression that reads neither an observer nor a slot that nothing changes.
        self.direct = Substitution({Slot(x): Number(model.initial[x]) for x in unwritten})
        for observer in self.observers:
            values = {Slot(x): self.direct(value) for x, value in observer.values.items()}
            self.direct.replaced.update(values.items())

    def with_calendars(self, group: int) -> list[int]:
        """Its transitions and those of the calendars that act on it, in their order."""

        def causes(index: int) -> Iterator[int]:
            own = (x for x in self._writes[index] if self.of_slot[x] == group)
            return (x for slot in (*self._reads[index], *own) for x in self._writers[slot])

        return sorted(reachable(self.groups[group], causes))

    def _observers(self, joined: Set[int]) -> list[NetObserver]:
        transitions = self.model.transitions
        groups = [
            sorted(group)
            for group in components(map(set, self._writers.values()))
            if group.isdisjoint(joined)
            and all(is_unweighted(transitions[x]) and not transitions[x].is_random() for x in group)
            and not any(transitions[x].queues for x in group)
        ]
        number = {index: i for i, group in enumerate(groups) for index in group}
        written = [{slot for x in group for slot in self._writes[x]} for group in groups]
        # Each is taken after its readers. Those in a cycle, or read by anything else, never are.
        readers = {
            i: {number.get(x, -1) for slot in own for x in self._readers[slot]} - {i}
            for i, own in enumerate(written)
        }
        sorter, found = TopologicalSorter(readers), []
        with suppress(CycleError):
            sorter.prepare()
        while ready := sorter.get_ready():
            for i in ready:
                if i >= 0 and (observer := observer_of(self.model, groups[i], written[i])):
                    found.append(observer)
                    sorter.done(i)
        return found[::-1]

    def _random(self, among: set[int]) -> set[int]:
        """Those that chance can reach. A lot reaches whatever may be drawn in it."""
        seeds = (
            index
            for index, t in enumerate(self.model.transitions)
            if t.is_random() or t.queues or (t.kind == Kind.IMMEDIATE and t.priority in self.lots)
        )
        reached = reachable(
            filter(among.__contains__, seeds),
            lambda index: (x for slot in self._writes[index] for x in self._readers[slot]),
        )
        return among.intersection(reached)

    def _connected(self, members: set[int], shared: Iterable[int]) -> list[set[int]]:
        users = (members.intersection(self._writers[x] + self._readers[x]) for x in shared)
        return components([*users, *({index} for index in members)])

    def _in_one_lot(self, parts: list[set[int]]) -> Iterator[set[int]]:
        """Rule 5: one part's weight makes a lot of what another would fire in its declared order.

        Where all have weights, or a part has one transition without, the others' do not change its
        chances. Nor can two parts meet at one instant unless both may act at known dates.
        """
        transitions = self.model.transitions
        dated = [part for part in parts if self.lots and self._is_dated(part)]
        for priority in self.lots:
            level = [[x for x in own if transitions[x].priority == priority] for own in dated]
            weighted = {x for own in level for x in own if transitions[x].is_weighted}
            for own in level if weighted else ():
                if sum(is_unweighted(transitions[x]) for x in own) > 1:
                    yield {own[0], *weighted}

    def _is_dated(self, part: set[int]) -> bool:
        initial = Constants(self.model)
        for index in part:
            t, used = self.model.transitions[index], (*self._reads[index], *self._writes[index])
            at_first = t.kind == Kind.IMMEDIATE and initial.of(enabling(t)) != 0
            if at_first or (t.fixed and t.kind != Kind.IMMEDIATE):
                return True
            if not all(part.issuperset(self._writers[slot]) for slot in used):
                return True
        return False
