"""Our expressions for tools in which a Boolean is not a number.

The trees made here have only comparisons, `and`, `or`, `not`, TRUE and FALSE where a Boolean
belongs, and none of them where a number does. They have no `sum`, `at_least`, `//` or `%`.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import (
    COMPARISONS,
    ONE,
    ZERO,
    Call,
    Node,
    Number,
    call,
    joined,
    walk,
)

T = TypeVar("T")

TRUE, FALSE = Call("and", ()), Call("or", ())

_BOOLEAN = {*COMPARISONS, "and", "or", "not", "at_least"}


def as_number(node: Node) -> Node:
    if not isinstance(node, Call):
        return node
    if node.op in _BOOLEAN:
        return call("if", as_boolean(node), ONE, ZERO)
    if node.op == "if":
        return call("if", as_boolean(node.args[0]), *map(as_number, node.args[1:]))
    args = [as_number(arg) for arg in node.args]
    if node.op in ("//", "%"):
        quotient = call("floor", call("/", *args))
        rest = call("+", args[0], call("neg", call("*", args[1], quotient)))
        return quotient if node.op == "//" else rest
    return Call("+" if node.op == "sum" else node.op, tuple(args))


def as_boolean(node: Node) -> Node:
    if isinstance(node, Number):
        return TRUE if node.value else FALSE
    if not isinstance(node, Call) or node.op not in _BOOLEAN:
        return call("!=", as_number(node), ZERO)
    if node.op == "at_least":
        count = Call("+", tuple(call("if", as_boolean(arg), ONE, ZERO) for arg in node.args[1:]))
        return call(">=", count, as_number(node.args[0]))
    return Call(node.op, tuple(map(as_number if node.op in COMPARISONS else as_boolean, node.args)))


def within_limit(node: Node) -> Node:
    """The node, unless its shared parts make it too long to write out."""
    if any(size > limits.EXPRESSION_SIZE for size, _ in enumerate(walk(node))):
        raise LimitError(
            f"has an expression of over {limits.EXPRESSION_SIZE:,} operations when written out.",
            "Simplify it.",
        )
    return node


def all_of(nodes: Iterable[Node]) -> Node:
    return joined("and", (node for node in nodes if node not in (ONE, TRUE)))


def any_of(nodes: Iterable[Node]) -> Node:
    return joined("or", nodes)


def product(a: Node, b: Node) -> Node:
    return b if a == ONE else a if b == ONE else fold("*", a, b)


def in_pairs(join: Callable[[T, T], T], args: list[T]) -> T:
    """For an operator that takes two arguments. Halving keeps a long list from nesting deep."""
    if len(args) == 1:
        return args[0]
    half = (len(args) + 1) // 2
    return join(in_pairs(join, args[:half]), in_pairs(join, args[half:]))
