"""Which expressions the kernel works out only once for each state of their inputs.

Most of a model's expressions ask whether a few units work, and so have few states. Their results
go in a table as they come, which like expressions of other units share.
"""

from typing import NamedTuple

from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.trees import LOGICAL, VOLATILE, Call, Node, Number, Slot, calls, walk

#: The most inputs of 0 or 1; and the entries of all tables, which fit in a processor's cache.
_MOST_INPUTS, _ROOM = 12, 2**15

#: Fewer inputs may each be a whole number of so many bits.
_MOST_BITS = 4

#: A look-up takes about as long as an expression whose size is that of its inputs and this.
_LOOK_UP = 5

#: These make whole numbers of whole numbers, and seldom large ones.
_WHOLE = LOGICAL | {"min", "max", "+", "sum", "neg", "*", "if", "abs"}


class MemoTable(NamedTuple):
    start: int
    #: Of each input.
    bits: int
    inputs: tuple[int, ...]


class MemoTables:
    """Its guesses of which slots hold small whole numbers bear on speed alone."""

    def __init__(self, graph: ExpressionGraph) -> None:
        self.size, self._values = 1, graph.values
        self._small = {
            slot
            for slot, value in enumerate(graph.values[: graph.first])
            if slot and value in range(2**_MOST_BITS if slot <= graph.places else 2)
        }
        self._inputs: dict[Call, frozenset[int] | None] = {}
        self._starts: dict[object, int] = {}

    def note(self, slot: int, node: Node) -> None:
        """To be told of each stored node, before any that reads it."""
        if getattr(node, "op", "") in LOGICAL or all(map(self._is_small, walk(node))):
            self._small.add(slot)

    def table(self, node: Call) -> MemoTable | None:
        for each in calls(node, self._inputs):
            parts = list(map(self._inputs_of, each.args))
            known = frozenset[int]().union(*filter(None, parts))
            self._inputs[each] = None if None in parts or len(known) > _MOST_INPUTS else known
        read = self._inputs[node]
        if not read or node.size < len(read) + _LOOK_UP or node.traits & VOLATILE:
            return None
        most = max(self._values[slot] for slot in read)
        bits = 1 if most <= 1 else min(_MOST_INPUTS // len(read), _MOST_BITS)
        inputs: dict[int, int] = {}
        shape, size = (
            (bits, *(_label(part, inputs) for part in walk(node))),
            2 ** (bits * len(read)),
        )
        if shape not in self._starts and most < 2**bits and self.size + size <= _ROOM:
            self._starts[shape], self.size = self.size, self.size + size
        return (
            MemoTable(self._starts[shape], bits, tuple(inputs)) if shape in self._starts else None
        )

    def _inputs_of(self, node: Node) -> frozenset[int] | None:
        if isinstance(node, Call):
            return self._inputs[node]
        if isinstance(node, Slot):
            return frozenset([node.index]) if node.index in self._small else None
        return frozenset()

    def _is_small(self, part: Node) -> bool:
        if isinstance(part, Number):
            return part.value in (0, 1)
        return part.op in _WHOLE if isinstance(part, Call) else self._inputs_of(part) is not None


def _label(part: Node, inputs: dict[int, int]) -> object:
    """With slots by the order in which they first come."""
    if isinstance(part, Slot):
        return inputs.setdefault(part.index, len(inputs))
    return (part.op, len(part.args)) if isinstance(part, Call) else part
