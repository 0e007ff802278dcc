"""How expressions depend on some slots, given the others."""

from collections.abc import Container, Iterable
from itertools import takewhile

from petrisis.net.analysis.conditions import as_range, is_total
from petrisis.net.analysis.possibility import Constants
from petrisis.net.expressions.arithmetic import Substitution, fold
from petrisis.net.expressions.trees import ONE, ZERO, Call, Node, Number, Slot, call, calls, joined
from petrisis.net.frozen import FrozenNet


class Dependence:
    """On the `varying` slots and the clock. A *given* expression reads none of those."""

    def __init__(self, model: FrozenNet, varying: Container[int]) -> None:
        self.initial = Constants(model)
        self._varying, self._places = varying, model.places
        self._conditions: dict[Call, Node | None] = {}
        self._sizes: dict[Node, int] = {}

    def varies(self, node: Node) -> bool:
        return self._condition(node) is not None

    def condition(self, node: Node) -> Node:
        """A given expression that is 0 only while the varying slots cannot change this one.

        For `failed and testing` it is `failed`, if the second varies.
        """
        return self._condition(node) or ZERO

    def size(self, node: Node) -> int:
        """As it is written out, with each given part as one."""
        for each in calls(node, self._sizes, skip=lambda each: not self.varies(each)):
            self._sizes[each] = 1 + sum(self._sizes.get(arg, 1) for arg in each.args)
        return self._sizes.get(node, 1)

    def as_at_the_start(self, nodes: Iterable[Node]) -> Node | None:
        """Whether the given parts of these have their initial values; None if one has no value."""
        parts = {part: self.initial.of(part) for node in nodes for part in self._given_parts(node)}
        equal = [call("==", x, Number(value)) for x, value in parts.items() if value is not None]
        return _joined("and", equal) if len(equal) == len(parts) else None

    def alone(self, node: Node) -> Node:
        """With initial values for its given parts, which must have some."""
        given = self._given_parts(node)
        return Substitution({part: Number(self.initial.of(part) or 0.0) for part in given})(node)

    def _given_parts(self, node: Node) -> list[Node]:
        """The largest ones, but for numbers."""
        varying = calls(node, skip=lambda each: not self.varies(each))
        parts = (node, *(arg for each in varying for arg in each.args))
        return [part for part in parts if not (self.varies(part) or isinstance(part, Number))]

    def _condition(self, node: Node) -> Node | None:
        """None for a given expression."""
        if not isinstance(node, Call):
            varies = isinstance(node, Slot) and (not node.index or node.index in self._varying)
            return ONE if varies else None
        if node not in self._conditions:
            for each in calls(node, self._conditions):
                varies = any(map(self.varies, each.args))
                self._conditions[each] = self._of_call(each) if varies else None
        return self._conditions[node]

    def _of_call(self, node: Call) -> Node:
        op, args, inner = node.op, node.args, list(map(self.condition, node.args))
        if op == "if" and not self.varies(args[0]):
            return fold("if", args[0], *inner[1:])
        deciding: Iterable[Node] = ()
        spared = (arg for arg in args if op != "*" or self.varies(arg))
        if op in ("and", "or", "*") and all(map(is_total, spared)):
            deciding = (arg for arg in args if not self.varies(arg))
        elif op in ("and", "or"):  # what may have no answer is spared only by what comes before it
            deciding = takewhile(lambda arg: not self.varies(arg), args)
        open_ = (fold("not", arg) if op == "or" else self._truth(arg) for arg in deciding)
        return _joined("and", [*open_, _joined("or", inner)])

    def _truth(self, node: Node) -> Node:
        """For `place >= 1` it is the place, which is quicker to read."""
        span = as_range(node, self._places)
        marked = span and span.slot <= self._places and span[1:] == (1, float("inf"))
        return Slot(span.slot) if span and marked else node


def _joined(op: str, args: Iterable[Node]) -> Node:
    """Of `and` or `or`, as far as its being 0 goes."""
    neutral, deciding = (ONE, ZERO) if op == "and" else (ZERO, ONE)
    truths = (Number(float(bool(arg.value))) if isinstance(arg, Number) else arg for arg in args)
    kept = tuple(dict.fromkeys(arg for arg in truths if arg != neutral))
    if deciding in kept or not kept:
        return deciding if kept else neutral
    return joined(op, kept)
