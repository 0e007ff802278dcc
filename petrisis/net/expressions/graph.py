"""A model's expressions as a graph, whose larger nodes keep their values in slots of their own.

An engine works such a node out again only when a slot that it reads has changed, and stops where
the result is the same. A long sum, min, max, and, or or at_least becomes a tree of short ones, so
one term's change costs a few steps. Nothing is ever subtracted again, so nothing drifts.

A node is worked out whether or not a reader needs it now. So one that has no answer holds a NaN
that names the fault, which is raised only when it is read, through the operator "checked".
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TypeVar

from petrisis.net.expressions.arithmetic import NoAnswer, as_nan, value_of
from petrisis.net.expressions.trees import LOGICAL, VOLATILE, ZERO, Call, Node, Number, Slot, calls

#: A call with more arguments than this is cut into groups of so many.
_LONG, _GROUP = 16, 8
_ASSOCIATIVE = frozenset({"+", "sum", "min", "max", "and", "or"})

#: Sizes above which a node is stored: with a second reader, and inside a large node; and the size
#: of a large one. To store a node costs about as much as to work out a size of ten.
_WATCHED, _SELDOM_READ = (6, 5, 24), (60, 60, 180)

_MOST_TOKENS, _SAFE = 2.0**63, 1e300

T = TypeVar("T")


def in_groups(args: list[T], join: Callable[[tuple[T, ...]], T]) -> list[T]:
    """The groups depend on the length alone, so a sum has the same bits wherever it stands."""
    longest = _LONG
    while len(args) > longest:
        args = [join(tuple(args[i : i + _GROUP])) for i in range(0, len(args), _GROUP)]
        longest = _GROUP
    return args


class ExpressionGraph:
    """`watched` are the expressions that are read at each change, and `others` those read seldom.

    Node i is `nodes[i]`, has the slot `first + i`, and reads only slots before that.
    """

    def __init__(
        self, initial: Iterable[float], places: int, watched: Iterable[Node], others: Iterable[Node]
    ) -> None:
        #: The values of all slots in the initial state.
        self.values, self.places = list(initial), places
        self.first = len(self.values)
        self.nodes: list[Node] = []
        #: The stored nodes that are 0 or 1.
        self.truths: set[int] = set()
        self._magnitudes: dict[int, float] = {}
        self._stored: dict[Node, Node] = {}
        self._read: dict[Call, Node] = {}
        watched = list(watched)
        often, every, readers = _read_often(watched), dict[Call, None](), Counter[Node]()
        for root in (root for root in (*watched, *others) if isinstance(root, Call)):
            readers[root] += 1
            for node in calls(root, every):
                every[node] = None
                readers.update(arg for arg in node.args if isinstance(arg, Call))
        for node in every:
            shared = (_WATCHED if node in often else _SELDOM_READ)[0]
            read = self._rewritten(node, often=node in often)
            self._read[node] = (
                self.store(read) if readers[node] > 1 and read.size > shared else read
            )

    def reading(self, node: Node) -> Node:
        """An expression as it reads the stored nodes. No more of them come of this."""
        if not isinstance(node, Call):
            return node
        for each in calls(node, self._read):
            self._read[each] = self._grouped(each.op, self._arguments(each), store=False)
        return self._read[node]

    def store(self, node: Node) -> Node:
        """What reads the slot of a node that is in terms of slots already."""
        if not isinstance(node, Call) or node.traits & VOLATILE or node.op == "checked":
            return node
        if node not in self._stored:
            slot, magnitude = len(self.values), self._magnitude(node)
            try:
                self.values.append(value_of(node, self.values))
            except NoAnswer as stop:
                self.values.append(as_nan(stop.fault))
            self.nodes.append(node)
            self._magnitudes[slot] = magnitude
            self.truths.update([slot] if node.op in LOGICAL else [])
            checked = Call("checked", (Slot(slot),))
            self._stored[node] = checked if self.may_fail(slot) else Slot(slot)
        return self._stored[node]

    def may_fail(self, slot: int) -> bool:
        return math.isnan(self._magnitudes[slot])

    def _arguments(self, node: Call) -> list[Node]:
        return [self._read[arg] if isinstance(arg, Call) else arg for arg in node.args]

    def _rewritten(self, node: Call, *, often: bool) -> Node:
        args, (_, inner, large) = self._arguments(node), _WATCHED if often else _SELDOM_READ
        if often and _is_guarded(node) and args[1].size <= _SELDOM_READ[2]:
            return self.store(Call("if", (self.store(args[0]), *args[1:])))
        if sum(arg.size for arg in args) > large:
            inner = 0 if node.op == "first" else inner  # which reads only the few that wait
            args = [self.store(arg) if arg.size > inner else arg for arg in args]
        return self._grouped(node.op, args, store=True)

    def _grouped(self, op: str, args: list[Node], *, store: bool) -> Node:
        if len(args) <= _LONG or any(arg.traits & VOLATILE for arg in args):
            return Call(op, tuple(args))
        if op == "at_least":
            truths = [x if getattr(x, "op", "") in LOGICAL else Call("!=", (x, ZERO)) for x in args]
            count = self._grouped("sum", truths[1:], store=store)
            return Call("<=", (args[0], self.store(count) if store else count))
        if op in _ASSOCIATIVE:
            args = in_groups(args, lambda x: self.store(Call(op, x)) if store else Call(op, x))
        return Call(op, tuple(args))

    def _magnitude(self, node: Node) -> float:
        """A bound on its absolute value, or NaN if it may have no answer."""
        if isinstance(node, Number):
            return abs(node.value)
        if isinstance(node, Slot):
            unknown = _MOST_TOKENS if node.index <= self.places else math.inf
            return self._magnitudes.get(node.index, unknown)
        assert isinstance(node, Call)
        sizes = [self._magnitude(arg) for arg in node.args]
        if any(map(math.isnan, sizes)):
            return math.nan
        match node.op, node.args[-1]:
            case op, _ if op in LOGICAL:
                return 1.0
            case "first", _:
                return len(sizes)
            case "if" | "min" | "max" | "abs" | "neg" | "floor" | "ceil", _:
                return max(sizes) + 1
            case "+" | "sum", _:
                size = sum(sizes)
            case "*", _:
                size = math.prod(sizes)
            case "/" | "//", Number(divisor) if divisor:
                size = sizes[0] / abs(divisor) + 1
            case _:
                size = math.nan
        return size if size < _SAFE else math.nan


def _is_guarded(node: Call) -> bool:
    return node.op == "if" and node.args[2] == ZERO and getattr(node.args[1], "op", "") == "/"


def _read_often(watched: list[Node]) -> set[Node]:
    """The calls under these, but for what a guard spares, as in `a / b if b else 0`."""
    found, pending = set[Node](), list(watched)
    while pending:
        if isinstance(node := pending.pop(), Call) and node not in found:
            found.add(node)
            pending += node.args[:1] if _is_guarded(node) else node.args
    return found
