"""Our expressions as JANI's trees."""

import math
from typing import Any

from attrs import frozen

from petrisis.errors import MethodError
from petrisis.io import booleans
from petrisis.net.expressions.trees import COMPARISONS, Call, Node, Number, Slot, is_draw

_SIGNS = {"and": "∧", "or": "∨", "not": "¬", "==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}
_SIGNS |= {"**": "pow"}


def is_whole(node: Node) -> bool:
    """Whether it is a whole number, if all variables are."""
    if not isinstance(node, Call):
        return not isinstance(node, Number) or float(node.value).is_integer()
    if node.op in (*COMPARISONS, "and", "or", "not", "at_least", "floor", "ceil", "//"):
        return True
    exact = node.op in ("+", "sum", "neg", "*", "%", "min", "max", "abs", "if")
    return is_draw(node) or (exact and all(map(is_whole, node.args[node.op == "if" :])))


@frozen
class JaniSyntax:
    #: The identifier of each slot.
    names: list[str]

    def number(self, node: Node) -> Any:
        return self._tree(booleans.within_limit(booleans.as_number(booleans.within_limit(node))))

    def boolean(self, node: Node) -> Any:
        return self._tree(booleans.within_limit(booleans.as_boolean(booleans.within_limit(node))))

    def conjunction(self, nodes: list[Node]) -> Any:
        """Of any length: the limit on size holds of each part alone."""
        return _paired(_SIGNS["and"], [self.boolean(node) for node in nodes] or [True])

    def _tree(self, node: Node) -> Any:
        if isinstance(node, Slot):
            return self.names[node.index]
        if isinstance(node, Number):
            if math.isinf(node.value):
                raise MethodError("has an infinite number, which JANI lacks.", "Give a finite one.")
            whole = float(node.value).is_integer() and abs(node.value) < 2**53
            return int(node.value) if whole else node.value
        assert isinstance(node, Call)
        # Infinite servers are the least of infinity and the tokens.
        kept = [arg for arg in node.args if (node.op, arg) != ("min", Number(math.inf))]
        op, args = _SIGNS.get(node.op, node.op), [self._tree(arg) for arg in kept]
        match node.op:
            case "if":
                return dict(zip(("op", "if", "then", "else"), ("ite", *args), strict=True))
            case "not" | "abs" | "floor" | "ceil":
                return {"op": op, "exp": args[0]}
            case "whole" if is_whole(node.args[0]):
                return args[0]
            case "whole":
                return {"op": "floor", "exp": _paired("+", [*args, 0.5])}
            case "neg":
                op, args = "-", [0, *args]
            case "sqrt":
                op, args = "pow", [*args, 0.5]
            case "exp":
                op, args = "pow", [math.e, *args]
            case "log":
                args.append(math.e)
            case "/":
                args[0] = {"op": "*", "left": 1.0, "right": args[0]}  # never a whole division
        return _paired(op, args) if args else node == booleans.TRUE


def _paired(op: str, args: list[Any]) -> Any:
    return booleans.in_pairs(lambda a, b: {"op": op, "left": a, "right": b}, args)
