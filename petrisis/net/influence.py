"""What in a model can bear on some of its probes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from attrs import evolve

from petrisis.net.conditions import written
from petrisis.net.expressions import Call, Node, slots
from petrisis.net.model import Counter, Entry, Model, Probe, Sample

#: Each piece costs a walk through the model.
_MOST_PIECES = 200


def independent_parts(model: Model, probes: Iterable[Probe]) -> list[int]:
    """A number for each transition. Those that bear on one alternative of an `or` share theirs.

    Parts count from 1, and 0 is for transitions that bear on none of the probes.
    """
    pieces = [
        Sample(expr, ()) if isinstance(probe, Entry) else evolve(probe, expr=expr)
        for probe in probes
        for expr in _alternatives(probe.expr)
    ]
    parts: list[set[int]] = []
    for piece in pieces if len(pieces) <= _MOST_PIECES else ():
        joined = influence(model, [piece])[1]
        joined = joined.union(*(part for part in parts if part & joined))
        parts = [*(part for part in parts if not part & joined), joined]
    numbers = {index: number for number, part in enumerate(parts, start=1) for index in part}
    return [numbers.get(index, 0) for index in range(len(model.transitions))]


def _alternatives(node: Node, op: str = "or") -> Iterator[Node]:
    if isinstance(node, Call) and node.op == "not":
        yield from _alternatives(node.args[0], "and" if op == "or" else "or")
    elif isinstance(node, Call) and node.op == op:
        for arg in node.args:
            yield from _alternatives(arg, op)
    else:
        yield node


def influence(model: Model, probes: Iterable[Probe]) -> tuple[set[int], set[int]]:
    """The slots and the transitions that the probes depend on, however indirectly."""
    writers = defaultdict(list)
    for index, transition in enumerate(model.transitions):
        for slot in written(transition):
            writers[slot].append(index)
    found_slots: set[int] = set()
    found: set[int] = set()
    pending: list[int] = []

    def read(some: set[int]) -> None:
        pending.extend(index for slot in some - found_slots for index in writers[slot])
        found_slots.update(some)

    for probe in probes:
        read(slots(probe.expr))
        if isinstance(probe, Counter):
            pending.append(probe.transition)
        elif isinstance(probe, Entry):
            pending.extend(probe.by or ())
    while pending:
        if (index := pending.pop()) not in found:
            found.add(index)
            transition = model.transitions[index]
            read({slot for slot, _ in transition.takes + transition.inhibitors})
            for expression in transition.expressions():
                read(slots(expression))
    return found_slots - {0}, found
