"""What in a model can bear on what, however indirectly."""

from collections.abc import Iterable

from petrisis.net.analysis.conditions import written_slots
from petrisis.net.analysis.traversal import inverted
from petrisis.net.expressions.trees import slots
from petrisis.net.frozen import Counter, Entry, FrozenNet, Probe


class Influence:
    """Transitions are given by their positions. The clock is no slot here."""

    def __init__(self, model: FrozenNet) -> None:
        self._queues = model.queues
        self.writes = [written_slots(transition) for transition in model.transitions]
        self.reads = [
            {slot for slot, _ in t.takes + t.inhibitors}.union(*map(slots, t.expressions()))
            for t in model.transitions
        ]
        self.writers = inverted(enumerate(self.writes))
        self.readers = inverted(enumerate(self.reads))

    def upstream(self, probes: Iterable[Probe]) -> tuple[set[int], set[int]]:
        """The slots and the transitions that the probes depend on."""
        found_slots: set[int] = set()
        found: set[int] = set()
        pending: list[int] = []

        def read(some: set[int]) -> None:
            pending.extend(index for slot in some - found_slots for index in self.writers[slot])
            found_slots.update(some)

        for probe in probes:
            read(slots(probe.expr))
            pending.extend(counted_transitions(probe))
        while pending:
            if (index := pending.pop()) not in found:
                found.add(index)
                read(self.reads[index])
        links = (queue.slots for queue in self._queues if queue.head in found_slots)
        return found_slots.union(*links) - {0}, found

    def causes(self, transitions: Iterable[int], probes: Iterable[Probe]) -> list[int | None]:
        """For each probe, the first of these transitions that bears on it, if any does."""
        of_transition: dict[int, int] = {}
        of_slot: dict[int, int] = {}
        ranked = list(transitions)
        for rank, cause in enumerate(ranked):
            pending = [cause]
            while pending:
                if (index := pending.pop()) not in of_transition:
                    of_transition[index] = rank
                    for slot in self.writes[index]:
                        if slot not in of_slot:
                            of_slot[slot] = rank
                            pending.extend(self.readers[slot])
        found = (
            [of_slot[slot] for slot in slots(probe.expr) & of_slot.keys()]
            + [
                of_transition[index]
                for index in counted_transitions(probe)
                if index in of_transition
            ]
            for probe in probes
        )
        return [ranked[min(ranks)] if ranks else None for ranks in found]


def counted_transitions(probe: Probe) -> tuple[int, ...]:
    if isinstance(probe, Counter):
        return (probe.transition,)
    return probe.by or () if isinstance(probe, Entry) else ()
