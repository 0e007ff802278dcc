"""Our expressions and rule 5, for tools that tell truths from numbers and always draw lots.

The trees made here have only comparisons, `and`, `or`, `not`, TRUE and FALSE where a truth belongs,
and none of them where a number does. They have no `sum`, `at_least`, `//` or `%`.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.net.expressions.trees import COMPARISONS, ONE, ZERO, Call, Node, Number, call, walk

TRUE, FALSE = Call("and", ()), Call("or", ())

_TRUTHS = {*COMPARISONS, "and", "or", "not", "at_least"}


def number(node: Node) -> Node:
    if not isinstance(node, Call):
        return node
    if node.op in _TRUTHS:
        return call("if", truth(node), ONE, ZERO)
    if node.op == "if":
        return call("if", truth(node.args[0]), *map(number, node.args[1:]))
    args = [number(arg) for arg in node.args]
    if node.op in ("//", "%"):
        quotient = call("floor", call("/", *args))
        rest = call("+", args[0], call("neg", call("*", args[1], quotient)))
        return quotient if node.op == "//" else rest
    return Call("+" if node.op == "sum" else node.op, tuple(args))


def truth(node: Node) -> Node:
    if isinstance(node, Number):
        return TRUE if node.value else FALSE
    if not isinstance(node, Call) or node.op not in _TRUTHS:
        return call("!=", number(node), ZERO)
    if node.op == "at_least":
        count = Call("+", tuple(call("if", truth(arg), ONE, ZERO) for arg in node.args[1:]))
        return call(">=", count, number(node.args[0]))
    return Call(node.op, tuple(map(number if node.op in COMPARISONS else truth, node.args)))


def bounded(node: Node) -> Node:
    """The node, unless its shared parts make it too long to write out."""
    if any(size > limits.EXPRESSION_SIZE for size, _ in enumerate(walk(node))):
        raise LimitError(
            f"has an expression of over {limits.EXPRESSION_SIZE:,} operations when written out.",
            "Simplify it.",
        )
    return node


def all_of(nodes: Iterable[Node]) -> Node:
    kept = tuple(node for node in nodes if node not in (ONE, TRUE))
    return kept[0] if len(kept) == 1 else Call("and", kept)


def any_of(nodes: Iterable[Node]) -> Node:
    kept = tuple(nodes)
    return kept[0] if len(kept) == 1 else Call("or", kept)


class Contender(NamedTuple):
    """An immediate transition."""

    name: str
    priority: int
    weighted: bool
    enabled: Node


def lots(contenders: Sequence[Contender]) -> list[dict[str, Node]]:
    """Groups, from the first to fire, in which all that are enabled may draw lots.

    Each member has a further condition for taking part. Without a weight, it must be the first that
    is enabled, unless one with a weight is enabled too.
    """
    groups: list[dict[str, Node]] = []
    for _, tied in groupby(sorted(contenders, key=lambda c: -c.priority), lambda c: c.priority):
        level = list(tied)
        weighted = [c.enabled for c in level if c.weighted]
        if not weighted:
            groups += [{c.name: ONE} for c in level]
            continue
        groups.append({c.name: ONE for c in level})
        plain = [c for c in level if not c.weighted]
        for index, contender in enumerate(plain[1:], start=1):
            first = call("not", any_of(c.enabled for c in plain[:index]))
            groups[-1][contender.name] = any_of([*weighted, first])
    return groups
