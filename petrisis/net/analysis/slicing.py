"""A model with less in it: what its measures depend on, or one of its parts."""

from collections.abc import Callable, Container, Iterable, Sequence
from typing import TypeVar

from attrs import evolve

from petrisis.net.analysis.conditions import written_slots
from petrisis.net.analysis.influence import counted_transitions
from petrisis.net.analysis.traversal import inverted
from petrisis.net.elements import Statements
from petrisis.net.expressions.arithmetic import Substitution
from petrisis.net.expressions.trees import Assignment, Node, Slot, slots
from petrisis.net.frozen import (
    Counter,
    Entry,
    FrozenNet,
    FrozenOutcome,
    FrozenTransition,
    Probe,
    VariableWeights,
    Weights,
)
from petrisis.net.laws import Kind

Effects = TypeVar("Effects", FrozenTransition, FrozenOutcome)


def sliced(model: FrozenNet) -> FrozenNet:
    """Without the transitions and the effects that no probe depends on. It has no Python.

    So a variable that every failure adds to joins nothing, unless it is measured.
    """
    transitions = model.transitions
    writers = inverted(enumerate(map(written_slots, transitions)))
    queues = {slot: {*x.slots, *x.places} for x in model.queues for slot in (*x.slots, *x.places)}
    needed, kept = set[int](), set[int]()
    pending = set[int]().union(*(slots(probe.expr) for probe in model.probes))

    def keep(indices: Iterable[int]) -> None:
        for index in (index for index in indices if index not in kept):
            kept.add(index)
            pending.update(read_slots(_with_targets(transitions[index], ())))

    keep(index for probe in model.probes for index in counted_transitions(probe))
    while True:
        while pending:
            if (slot := pending.pop()) not in needed:
                needed.add(slot)
                keep(writers[slot])
                pending.update(queues.get(slot, ()))
                pending.update(
                    *(read_slots(_with_targets(transitions[x], [slot])) for x in writers[slot])
                )
        open_lots = {transitions[x].priority for x in kept if is_unweighted(transitions[x])}
        others = [
            index
            for index, t in enumerate(transitions)
            if t.is_weighted and t.priority in open_lots and index not in kept
        ]
        if not others:
            break
        keep(others)
    numbers = {old: new for new, old in enumerate(sorted(kept))}
    return evolve(
        model,
        transitions=tuple(_with_targets(transitions[index], needed) for index in numbers),
        probes=tuple(with_numbers(probe, numbers.__getitem__) for probe in model.probes),
        queues=tuple(queue for queue in model.queues if queue.head in needed),
    )


def is_unweighted(transition: FrozenTransition) -> bool:
    return transition.kind == Kind.IMMEDIATE and not transition.arguments


def read_slots(transition: FrozenTransition) -> set[int]:
    arcs = (*transition.takes, *transition.inhibitors, *transition.variable_takes)
    return {*transition.queues, *(x for x, _ in arcs)}.union(*map(slots, transition.expressions()))


def with_numbers(probe: Probe, number: Callable[[int], int]) -> Probe:
    """With other numbers for the transitions that it counts."""
    if isinstance(probe, Counter):
        return evolve(probe, transition=number(probe.transition))
    if isinstance(probe, Entry) and probe.by:
        return evolve(probe, by=tuple(map(number, probe.by)))
    return probe


def _with_targets(t: FrozenTransition, kept: Container[int]) -> FrozenTransition:
    """With the outputs, resets and assignments of these slots only."""

    def some(own: Effects) -> Effects:
        return evolve(
            own,
            gives=tuple(arc for arc in own.gives if arc[0] in kept),
            variable_gives=tuple(arc for arc in own.variable_gives if arc[0] in kept),
            assertion=tuple(x for x in own.assertion if x.target.index in kept),  # type: ignore[union-attr]
        )

    resets = tuple(slot for slot in t.resets if slot in kept)
    return evolve(some(t), resets=resets, outcomes=tuple(map(some, t.outcomes)))


def compacted(
    model: FrozenNet, transitions: Sequence[FrozenTransition], probes: Sequence[Probe]
) -> FrozenNet:
    """With these in place of its own, and with only the slots that they read, in their order."""
    read = set[int]().union(*map(read_slots, transitions), *(slots(x.expr) for x in probes))
    queues = [queue for queue in model.queues if queue.head in read]
    read = read.union([0], *((*queue.slots, *queue.places) for queue in queues))
    numbers = {old: new for new, old in enumerate(sorted(read))}
    moved = Substitution({Slot(old): Slot(new) for old, new in numbers.items()})

    def fixed(arcs: Weights) -> Weights:
        return tuple((numbers[slot], weight) for slot, weight in arcs)

    def variable(arcs: VariableWeights) -> VariableWeights:
        return tuple((numbers[slot], moved(weight)) for slot, weight in arcs)

    def statements(given: Statements) -> Statements:
        pairs: list[tuple[Node, Node]] = [(x.target, x.value) for x in given]  # type: ignore[union-attr]
        return tuple(Assignment(moved(x), moved(value)) for x, value in pairs)  # type: ignore[arg-type]

    def transition(t: FrozenTransition) -> FrozenTransition:
        t = _with_targets(t, numbers)
        outcomes = (
            FrozenOutcome(
                moved(x.chance), fixed(x.gives), statements(x.assertion), variable(x.variable_gives)
            )
            for x in t.outcomes
        )
        return evolve(
            t,
            arguments=tuple(map(moved, t.arguments)),
            pace=moved(t.pace),
            takes=fixed(t.takes),
            gives=fixed(t.gives),
            inhibitors=fixed(t.inhibitors),
            resets=tuple(numbers[slot] for slot in t.resets),
            predicate=moved(t.predicate),
            assertion=statements(t.assertion),
            outcomes=tuple(outcomes),
            queues=tuple(numbers[head] for head in t.queues),
            variable_takes=variable(t.variable_takes),
            variable_gives=variable(t.variable_gives),
        )

    return evolve(
        model,
        definitions={},
        names=tuple(model.names[slot] for slot in numbers),
        initial=tuple(model.initial[slot] for slot in numbers),
        places=sum(0 < slot <= model.places for slot in numbers),
        transitions=tuple(map(transition, transitions)),
        probes=tuple(evolve(probe, expr=moved(probe.expr)) for probe in probes),
        queues=tuple(
            evolve(x, head=numbers[x.head], places=tuple(numbers[place] for place in x.places))
            for x in queues
        ),
    )
