"""Queues for a format without them: each waiting place keeps its position in a variable."""

from collections.abc import Iterator

from attrs import evolve

from petrisis.net.analysis.conditions import conjuncts, written_slots
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, ZERO, Assignment, Call, Node, Number, Slot, call
from petrisis.net.frozen import FrozenNet, FrozenTransition, Queue


def with_positions(model: FrozenNet) -> FrozenNet:
    """A queue's head holds its length, and the link of each place its position or 0."""
    initial = list(model.initial)
    for queue in model.queues:
        order, member = [], int(initial[queue.head])
        while member <= len(queue.places):
            order.append(member)
            member = int(initial[queue.head + member])
        initial[queue.head : queue.slots.stop] = [0.0] * len(queue.slots)
        for position, member in enumerate(order, start=1):
            initial[queue.head + member] = initial[queue.head] = float(position)
    queues = {queue.head: queue for queue in model.queues}
    transitions = tuple(_rewritten(t, queues) if t.queues else t for t in model.transitions)
    return evolve(model, initial=tuple(initial), transitions=transitions, queues=())


def _rewritten(transition: FrozenTransition, queues: dict[int, Queue]) -> FrozenTransition:
    changed = sorted(written_slots(transition))
    moves = [
        move
        for queue in map(queues.__getitem__, transition.queues)
        for place in changed
        if place in queue.places
        for move in _moves(queue, place)
    ]
    parts = (_turn(part, queues) for part in conjuncts(transition.predicate))
    predicate = fold("and", ONE, *parts)
    return evolve(
        transition, predicate=predicate, assertion=(*moves, *transition.assertion), queues=()
    )


def _moves(queue: Queue, place: int) -> Iterator[Assignment]:
    length, own = Slot(queue.head), Slot(queue.head + 1 + queue.places.index(place))
    marked, queued = call(">", Slot(place), ZERO), call(">", own, ZERO)
    joins = call("and", marked, call("not", queued))
    leaves = call("and", queued, call("not", marked))
    for other in map(Slot, range(queue.head + 1, queue.head + 1 + len(queue.places))):
        if other != own:
            moves_up = call("and", leaves, call(">", other, own))
            yield Assignment(other, call("+", other, call("neg", moves_up)))
    yield Assignment(length, call("+", length, joins, call("neg", leaves)))
    yield Assignment(own, call("if", marked, call("if", queued, own, length), ZERO))


def _turn(condition: Node, queues: dict[int, Queue]) -> Node:
    """That no other place is ahead, if the condition asks for a turn."""
    match condition:
        case Call("==", (Slot(head), Number(member))) if head in queues:
            priorities: list[Node] = [Number(-float(rank)) for rank in queues[head].ranks[1:]]
        case Call("==", (Call("first", (Slot(head), *rest)), Number(member))):
            priorities = [x.args[1] for x in rest[len(rest) // 2 :] if isinstance(x, Call)]
        case _:
            return condition
    own, urgency, behind = Slot(head + int(member)), priorities[int(member) - 1], []
    for number, priority in enumerate(priorities, start=1):
        if number != member:
            other = Slot(head + number)
            later = fold("and", fold("==", priority, urgency), call(">", other, own))
            behind.append(fold("or", call("==", other, ZERO), fold("<", priority, urgency), later))
    return fold("and", ONE, *behind)
