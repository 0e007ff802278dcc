"""Rule 1 in the form that costs least to follow: ranges that are kept count of, and a guard."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from petrisis.kernel.lowering import is_harmless
from petrisis.net.analysis import conditions
from petrisis.net.analysis.conditions import SlotRange
from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.trees import ONE, ZERO, Node, Slot, call
from petrisis.net.frozen import FrozenTransition

#: From so many transitions on, it pays to find those that a change concerns, and not to tell all.
MANY = 6


class Enabling(NamedTuple):
    ranges: list[SlotRange]
    #: More that many transitions have, such as a free team.
    shared: list[SlotRange]
    #: What is left of the predicate, which is read when all the ranges hold.
    guard: Node


def enablings(transitions: Sequence[FrozenTransition], graph: ExpressionGraph) -> list[Enabling]:
    found = [_split(transition, graph) for transition in transitions]
    uses = Counter(each for ranges, _, _ in found for each in set(ranges))
    for index, (ranges, _, guard) in enumerate(found):
        own, shared = ([x for x in ranges if (uses[x] >= MANY) == many] for many in (False, True))
        # If its own ranges usually hold, it would hear of the shared ones anyway.
        if any(not low <= graph.values[slot] <= high for slot, low, high in own):
            found[index] = Enabling(own, shared, guard)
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
    return Enabling(ranges, [], call("and", *rest) if len(rest) > 1 else rest[0] if rest else ONE)
