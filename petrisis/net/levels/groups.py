"""Levels in a frozen model.

A level is a straight line in time, kept in four slots. A comparison of levels is a *threshold*,
with a slot for the side of it that they are on. So whatever must hold still between firings reads
ordinary slots, and only the engines know how those come to change.
"""

import math
from collections.abc import Container, Iterator
from functools import cached_property

from attrs import field, frozen

from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.trees import (
    ONE,
    TIME,
    ZERO,
    Assignment,
    Call,
    Node,
    Number,
    Slot,
    slots,
)

#: After a level's own slot, which has its value at the date SINCE. RATE is 0 while a bound holds
#: it. CARRY is what rounding has taken from the value, or infinity after an assertion has set it.
RATE, SINCE, CARRY = 1, 2, 3
SLOTS_OF_A_LEVEL = 4


@frozen
class FrozenLevel:
    name: str
    slot: int
    low: float
    high: float
    #: Its rate is their difference, which is 0 if they differ by rounding alone.
    inflow: Node = ZERO
    outflow: Node = ZERO

    @property
    def slots(self) -> range:
        return range(self.slot, self.slot + SLOTS_OF_A_LEVEL)


def reading(slot: int) -> Call:
    """The present value of the level whose slots begin here."""
    elapsed = Call("+", (TIME, Call("neg", (Slot(slot + SINCE),))))
    return Call("+", (Slot(slot), Call("*", (Slot(slot + RATE), elapsed))))


def assignments(slot: int, value: Node, low: float, high: float) -> list[Assignment]:
    """Those that set the level whose slots begin here, within its bounds."""
    own, carry, forgotten = Slot(slot), Slot(slot + CARRY), Number(math.inf)
    adds = isinstance(value, Call) and value.op == "+" and value.args[0] == reading(slot)
    inside = []
    for op, test, bound in (("max", ">", low), ("min", "<", high)):
        if math.isfinite(bound):
            value = fold(op, value, Number(bound))
            inside.append(Call(test, (own, Number(bound))))
    # What rounding has taken from it is still missing after an addition within its bounds.
    kept = fold("if", fold("and", ONE, *inside), carry, forgotten) if adds else forgotten
    return [Assignment(own, value), Assignment(Slot(slot + SINCE), TIME), Assignment(carry, kept)]


@frozen
class Threshold:
    """`side` has the sign of `constant + sum(factor * level)`, as it is just after this instant."""

    side: int
    #: (slot, factor) pairs, of levels and of the clock.
    terms: tuple[tuple[int, Node], ...]
    constant: Node
    #: If it has no answer, `side` names the fault for whoever reads it.
    may_fail: bool = field(default=False, repr=False)

    def expressions(self) -> list[Node]:
        return [self.constant, *(factor for _, factor in self.terms)]


@frozen(slots=False)
class LevelGroup:
    """Levels with their thresholds, which bear on each other and on no others."""

    levels: tuple[FrozenLevel, ...]
    #: Each reads only the sides of earlier ones.
    thresholds: tuple[Threshold, ...]

    @cached_property
    def sides(self) -> frozenset[int]:
        return frozenset(threshold.side for threshold in self.thresholds)

    @property
    def slots(self) -> list[int]:
        return sorted(self.sides.union(*(level.slots for level in self.levels)))

    @property
    def most_passes(self) -> int:
        """Over its rates and sides at one instant. With more, they are taken to switch for ever."""
        return 10 + 3 * len(self.thresholds)

    def expressions(self) -> Iterator[Node]:
        yield from (node for level in self.levels for node in (level.inflow, level.outflow))
        yield from (node for threshold in self.thresholds for node in threshold.expressions())

    @cached_property
    def inputs(self) -> tuple[Node, ...]:
        """The largest parts of its expressions that read no side, but for numbers."""
        found, pending = dict[Node, None](), list(self.expressions())
        while pending:
            if self.sides.isdisjoint(slots(node := pending.pop())):
                found[node] = None
            elif isinstance(node, Call):
                pending += node.args
        return tuple(node for node in found if not isinstance(node, Number))


def reading_sides(node: Node, sides: Container[int], graph: ExpressionGraph) -> Node:
    """As `graph.reading`, but through no stored node that reads these slots.

    Sides change several times before the stored nodes hear of it.
    """
    if isinstance(node, Call) and any(slot in sides for slot in slots(node)):
        return Call(node.op, tuple(reading_sides(arg, sides, graph) for arg in node.args))
    return graph.reading(node)
