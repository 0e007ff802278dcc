"""The first passage of an `or`, one of whose alternatives can turn false again.

It has been true as soon as any alternative has. So a variable can remember each, which cannot turn
false, and which joins only the parts that its own alternative reads.
"""

from collections.abc import Collection

from attrs import evolve

from petrisis.net.analysis.parts import NetParts
from petrisis.net.analysis.traversal import components, reachable
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, Assignment, Call, Node, Slot, slots
from petrisis.net.frozen import FrozenNet
from petrisis.net.laws import Kind


def latched(parts: NetParts, output: int, recovering: Collection[int]) -> FrozenNet | None:
    """The model of one measure, or None if the `recovering` parts would all be joined anyway."""
    model = parts.model.measuring_only([output])
    [probe] = model.probes

    def alternatives(node: Node) -> tuple[Node, ...]:
        return node.args if isinstance(node, Call) and node.op == "or" else ()

    def read(node: Node) -> set[int]:
        """Without the calendars, which join nothing."""
        return {own for slot in slots(node) if (own := parts.of_slot[slot]) < parts.count}

    whole = parts.direct(probe.expr)
    terms = {x: read(x) for x in reachable([whole], alternatives) if not alternatives(x)}
    lasting = [x for x in terms if all(parts.of_slot[own] not in recovering for own in slots(x))]
    passing = {x: own or {-1} for x, own in terms.items() if x not in lasting}
    joined = components(passing.values())
    if whole.traits or read(whole) in joined:
        return None
    transitions, last = list(model.transitions), model.transitions[-1].priority - 1
    latches = [Slot(len(model.initial) + number) for number in range(len(joined))]
    for latch, groups in zip(latches, joined, strict=True):
        pending = fold("not", latch)
        # What follows bears on nothing, and may be most of the states.
        for index in (x for group in groups - {-1} for x in parts.groups[group]):
            if (t := transitions[index]).kind != Kind.IMMEDIATE and not t.resumes:
                transitions[index] = evolve(t, predicate=fold("and", pending, t.predicate))
        holds = fold("or", *(x for x, own in passing.items() if own <= groups))
        when, then = fold("and", pending, holds), [Assignment(latch, ONE)]
        like = transitions[parts.groups[max(groups)][0]]
        transitions.append(like.immediate(last, when, then))
    return evolve(
        model,
        names=model.names + ("`",) * len(latches),
        initial=model.initial + (0.0,) * len(latches),
        transitions=tuple(transitions),
        probes=(evolve(probe, expr=fold("or", *lasting, *latches)),),
    )
