"""Rule 1 in the form that costs least to follow: ranges that are kept count of, and a guard."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from petrisis.kernel.lowering import is_harmless
from petrisis.net.analysis import conditions
from petrisis.net.analysis.conditions import SlotRange
from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.trees import ONE, ZERO, Node, Number, Slot, call
from petrisis.net.frozen import FrozenTransition

#: From so many transitions on, it pays to look a slot's value up among those that they want.
MANY = 6


class Enabling(NamedTuple):
    ranges: list[SlotRange]
    #: What is left of the predicate, which is read when all the ranges hold.
    guard: Node


def enablings(transitions: Sequence[FrozenTransition], graph: ExpressionGraph) -> list[Enabling]:
    """It may store more nodes in the graph."""
    found = [_split(transition, graph) for transition in transitions]
    keyed: dict[int, list[tuple[SlotRange, list[SlotRange]]]] = defaultdict(list)
    for ranges, _ in found:
        if key := next(filter(is_key, ranges), None):
            keyed[key.slot].append((key, ranges))
    for members in keyed.values():
        _gate(members, graph)
    return found


def is_key(condition: SlotRange) -> bool:
    """Whether it asks for one small whole number, as a turn in a queue does."""
    return 0 < condition.low == condition.high < 1e6 and condition.low == int(condition.low)


def _split(transition: FrozenTransition, graph: ExpressionGraph) -> Enabling:
    ranges, rest, hoist = conditions.arc_ranges(transition), [], True
    for part in conditions.conjuncts(graph.reading(transition.predicate)):
        if isinstance(part, Slot) and part.index in graph.truths:
            part = call(">", part, ZERO)
        if hoist and (found := conditions.as_range(part, graph.places)):
            ranges.append(found)
        else:
            rest.append(part)
            # What follows a part that can fail must not hide the failure.
            hoist = hoist and is_harmless(part)
    return Enabling(ranges, call("and", *rest) if len(rest) > 1 else rest[0] if rest else ONE)


def _gate(members: Sequence[tuple[SlotRange, list[SlotRange]]], graph: ExpressionGraph) -> None:
    """Of transitions that want different values of one slot, only one needs to hear of the rest.

    So what many of them ask besides, such as a free team, moves into a node that has the slot's
    value while that holds, and 0 otherwise.
    """
    if len({key for key, _ in members}) < MANY:
        return
    uses = Counter(each for key, ranges in members for each in set(ranges) - {key})
    for key, ranges in members:
        if shared := sorted(each for each in set(ranges) - {key} if uses[each] >= MANY):
            parts = [part for each in shared for part in _conditions(each)]
            condition = parts[0] if len(parts) == 1 else call("and", *parts)
            gated = graph.store(call("if", condition, Slot(key.slot), ZERO))
            assert isinstance(gated, Slot)
            rest = [each for each in ranges if each != key and each not in shared]
            ranges[:] = [*rest, key._replace(slot=gated.index)]


def _conditions(of: SlotRange) -> list[Node]:
    ends = ((">=", of.low), ("<=", of.high))
    return [call(op, Slot(of.slot), Number(float(x))) for op, x in ends if abs(x) < float("inf")]
