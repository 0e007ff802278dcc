"""Our expressions as text that GreatSPN's editor and its solvers both read as we do.

Every inner operation is in brackets, and no division or power is of whole numbers alone:
`expressions.py` says why.
"""

import math
import re
from decimal import Decimal

from attrs import frozen

from petrisis.errors import MethodError
from petrisis.io import booleans
from petrisis.net.expressions.trees import COMPARISONS, Call, Name, Node, Number, Slot, walk

_FUNCTIONS = {"min": "Min", "max": "Max", "abs": "Abs", "floor": "Floor", "ceil": "Ceil"}
_FUNCTIONS |= {"exp": "Exp", "sqrt": "Sqrt", "**": "Pow", "if": "If"}
_SIGNS = {"and": "&&", "or": "||"}

#: What no node may be named: the words of the editor's grammar, the names of its lexer's rules,
#: and the words of its solvers.
_KEYWORDS = """True False Infinite clock Act PROB_TA in CN Card Subclass All Mod Fract Factorial Sin
Cos Tan Asin Acos Atan Log Round Binomial when ever is ordered unordered circular enum agent Call
FBA FromList FromTable FromTimeTable E A X F G U EX EF EG AX AF AG possibly impossibly invariantly
en bounds deadlock ndeadlock initial has_deadlock quasi_liveness stable_marking liveness onesafe
x I R Uniform Triangular Erlang TruncatedExp Pareto S
ID INT REAL WHITESPACES STRING_LITERAL
Rect DiracDelta and or not"""
KEYWORDS = (*_KEYWORDS.split(), *_FUNCTIONS.values())


def stays_whole(node: Node) -> bool:
    """Whether the grammar takes it as a whole expression, if its constants are whole."""
    return all(
        part.op in ("+", "sum", "neg", "*", "min", "max", "abs")
        if isinstance(part, Call)
        else not isinstance(part, Number) or part.value.is_integer()
        for part in walk(node)
    )


def bare_number(node: Node, *, whole: bool = False) -> str:
    """A number that stands alone, and so may have an exponent."""
    assert isinstance(node, Number)
    if math.isinf(node.value):
        raise MethodError(
            "has an infinite number, which GreatSPN cannot hold.", "Give a finite one."
        )
    # Its real numbers need a decimal point, even before an exponent.
    return str(int(node.value)) if whole else re.sub(r"^(-?\d+)e", r"\1.0e", repr(node.value))


@frozen
class PnproSyntax:
    #: The identifier of each place, in order, and that of each constant.
    places: list[str]
    constants: dict[str, str]

    def place(self, slot: Slot) -> str:
        return self.places[slot.index - 1]

    def real(self, node: Node) -> str:
        return self._text(booleans.within_limit(booleans.as_number(node)), whole=False)

    def whole(self, node: Node) -> str:
        return self._text(booleans.within_limit(booleans.as_number(node)), whole=True)

    def boolean(self, node: Node) -> str:
        node = booleans.as_boolean(booleans.within_limit(node))
        return self._text(booleans.within_limit(node), whole=False)

    def _text(self, node: Node, *, whole: bool, inner: bool = False) -> str:
        if isinstance(node, Number):
            return _literal(node, whole)
        if isinstance(node, Slot | Name):
            return f"#{self.place(node)}" if isinstance(node, Slot) else self.constants[node.name]
        if not isinstance(node, Call):
            raise MethodError("has a Python callable.", "Write it as an expression.")
        if node.op == "log":
            raise MethodError("uses log, which GreatSPN lacks.", "Keep its value in a parameter.")
        if node in (booleans.TRUE, booleans.FALSE):
            return str(node == booleans.TRUE)
        if node.op in (*COMPARISONS, "min", "max"):
            whole = whole or all(map(stays_whole, node.args))
        nested = node.op not in _FUNCTIONS or node.op == "**"
        args = [self._text(arg, whole=whole, inner=nested) for arg in node.args]
        if node.op in ("/", "**") and not any(isinstance(arg, Number) for arg in node.args):
            args[0] = f"(1.0 * {args[0]})"
        if node.op in ("min", "max"):
            return booleans.in_pairs(lambda a, b: f"{_FUNCTIONS[node.op]}[{a}, {b}]", args)
        if node.op in _FUNCTIONS:
            return f"{_FUNCTIONS[node.op]}[{', '.join(args)}]"
        sign = {"neg": "-", "not": "!"}.get(node.op, "")
        body = sign + f" {_SIGNS.get(node.op, node.op)} ".join(args)
        return f"({body})" if inner else body


def _literal(number: Number, whole: bool) -> str:
    """A number within a formula, where the solvers take no exponent."""
    digits = format(Decimal(bare_number(number, whole=whole)).normalize(), "f")
    digits = digits if whole or "." in digits else f"{digits}.0"
    return f"({digits})" if digits.startswith("-") else digits
