"""What each operator and function means, and when it has no answer."""

import math
import operator
import struct
from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from functools import partial, reduce

from petrisis.net.expressions.lookups import WHOLE_TOLERANCE, Lookup, look_up
from petrisis.net.expressions.trees import ONE, ZERO, Call, Interned, Node, Number, Slot, calls


class FiringFault(IntEnum):
    """Why a history cannot go on. Both engines give the same reason."""

    DIVISION = 1
    OVERFLOW = 2
    UNDEFINED = 3
    LAW = 4
    PACE = 5
    CHANCES = 6
    WEIGHTS = 7
    LOOP = 8
    TOO_LONG = 9
    ARC = 10
    ARGUMENTS = 11
    INDEX = 12
    SWITCHING = 13


class NoAnswer(Exception):
    """A fault, with the numbers behind it. An engine adds the transition and the time."""

    def __init__(self, fault: FiringFault, *numbers: float) -> None:
        super().__init__(fault, *numbers)
        self.fault, self.numbers = fault, numbers


#: The bits of a NaN, whose lowest byte is free to hold a fault.
NAN_BITS = 0x7FF8 << 48


def as_nan(fault: FiringFault) -> float:
    return float(struct.unpack("<d", struct.pack("<Q", NAN_BITS | fault))[0])


def _unless_nan(value: float) -> float:
    if math.isnan(value):
        raise NoAnswer(FiringFault(struct.pack("<d", value)[0]))
    return value


def _first_in_queue(*args: float) -> float:
    """Given a queue's links and then its priorities: the earliest place with the highest."""
    count = len(args) // 2
    best = member = int(args[0])
    while member <= count:
        best = member if args[count + member] > args[count + best] else best
        member = int(args[member])
    return float(best)


def _whole(weight: float) -> float:
    if not (-WHOLE_TOLERANCE < weight < 2**53 and abs(weight - round(weight)) < WHOLE_TOLERANCE):
        raise NoAnswer(FiringFault.ARC)
    return float(round(weight))


def _entry(table: Lookup, index: float) -> float:
    if math.isnan(value := look_up(table.numbers, 0, index)):
        raise NoAnswer(FiringFault.INDEX)
    return value


class _Operations(dict[str, Callable[..., float]]):
    """It also has the operator of every table."""

    def __missing__(self, op: str) -> Callable[..., float]:
        if not isinstance(op, Lookup):
            raise KeyError(op)
        return partial(_entry, op)

    def __contains__(self, op: object) -> bool:
        return isinstance(op, Lookup) or super().__contains__(op)


def gamma_function(x: float) -> float:
    """By Stirling's series, to 1e-13, and exact for small whole numbers. NaN up to 0.

    The kernel compiles this too: its `math.gamma` need not have the bits of Python's.
    """
    if not 0 < x < 171:
        return math.inf if x > 0 else math.nan
    whole, product = x == int(x), 1.0
    while x < 12:
        product, x = product * x, x + 1
    if whole and x == 12:
        return 39916800 / product
    y = 1 / (x * x)
    series = (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y * (1 / 1680 - y / 1188)))) / x
    return math.exp((x - 0.5) * math.log(x) - x + series) * math.sqrt(2 * math.pi) / product


def _power(a: float, b: float) -> float:
    if a == 0 and b < 0:
        raise ZeroDivisionError
    return math.pow(a, b)


def _checked(function: Callable[..., float]) -> Callable[..., float]:
    def checked(*args: float) -> float:
        try:
            result = function(*args)
        except ZeroDivisionError:
            raise NoAnswer(FiringFault.DIVISION) from None
        except OverflowError:
            raise NoAnswer(FiringFault.OVERFLOW) from None
        except ValueError:
            raise NoAnswer(FiringFault.UNDEFINED) from None
        if math.isnan(result):
            raise NoAnswer(FiringFault.UNDEFINED)
        # Infinity may be given, to mean "never", but may not arise.
        if math.isinf(result) and all(map(math.isfinite, args)):
            raise NoAnswer(FiringFault.OVERFLOW)
        return result

    return checked


_add = _checked(operator.add)

#: Everything but `and`, `or` and `if`, which evaluate only the arguments that they need.
OPERATIONS = _Operations()
OPERATIONS |= {
    "+": lambda *terms: reduce(_add, terms),
    "sum": lambda *terms: reduce(_add, terms),
    "*": _checked(operator.mul),
    "/": _checked(operator.truediv),
    "//": _checked(operator.floordiv),
    "%": _checked(operator.mod),
    "**": _checked(_power),
    "neg": operator.neg,
    "not": lambda a: float(a == 0),
    "<": lambda a, b: float(a < b),
    "<=": lambda a, b: float(a <= b),
    ">": lambda a, b: float(a > b),
    ">=": lambda a, b: float(a >= b),
    "==": lambda a, b: float(a == b),
    "!=": lambda a, b: float(a != b),
    "min": lambda *terms: min(terms),
    "max": lambda *terms: max(terms),
    "abs": abs,
    "floor": lambda a: float(math.floor(a)) if math.isfinite(a) else a,
    "ceil": lambda a: float(math.ceil(a)) if math.isfinite(a) else a,
    "sqrt": _checked(math.sqrt),
    "exp": _checked(math.exp),
    "log": _checked(math.log),
    "at_least": lambda k, *conditions: float(sum(c != 0 for c in conditions) >= k),
    # These stand only in frozen models: see weights.py, laws.py and queues.py, and graph.py.
    "whole": _whole,
    "gamma_function": _checked(gamma_function),
    "first": _first_in_queue,
    "checked": _unless_nan,
}

ARITHMETIC_FAULTS = {
    FiringFault.DIVISION: "divides by zero",
    FiringFault.OVERFLOW: "overflows: a number has grown past 1e308",
    FiringFault.UNDEFINED: (
        "has no value, like the root of a negative number or the logarithm of zero"
    ),
    FiringFault.INDEX: "reads a table at an index that its list does not have",
}


def value_of(node: Node, values: Sequence[float] | Mapping[int, float]) -> float:
    """That of a frozen expression which reads nothing but these slots."""
    if not isinstance(node, Call):
        assert isinstance(node, Number | Slot)
        return node.value if isinstance(node, Number) else values[node.index]
    args = (value_of(arg, values) for arg in node.args)
    if node.op == "if":
        return value_of(node.args[1 if next(args) else 2], values)
    if node.op in ("and", "or"):
        return float(all(args) if node.op == "and" else any(args))
    return OPERATIONS[node.op](*args)


def fold(op: str, *args: Node) -> Node:
    """A call, worked out if it can be. One that fails is kept: it may never be reached."""
    first = args[0]
    if op == "if" and isinstance(first, Number):
        return args[1] if first.value else args[2]
    if op in ("and", "or"):
        return _fold_logic(op, args)
    numbers = [arg.value for arg in args if isinstance(arg, Number)]
    if len(numbers) == len(args) and op in OPERATIONS:
        try:
            return Number(OPERATIONS[op](*numbers))
        except NoAnswer:
            pass
    return Call(op, args)


def _fold_logic(op: str, args: tuple[Node, ...]) -> Node:
    deciding = op == "or"
    kept = tuple(a for a in args if not isinstance(a, Number) or bool(a.value) == deciding)
    if not kept:
        return ZERO if deciding else ONE
    if isinstance(kept[0], Number):
        return ONE if deciding else ZERO
    return Call(op, kept)


class Substitution:
    """Puts other nodes in the place of some, and works out what that makes constant."""

    def __init__(self, replaced: Mapping[Node, Node]) -> None:
        self.replaced, self._interned = dict(replaced), Interned()

    def __call__(self, node: Node) -> Node:
        done = self.replaced
        for each in calls(node, done):
            done[each] = self._interned[fold(each.op, *(done.get(x, x) for x in each.args))]
        return done.get(node, node)


def folded(node: Node) -> Node:
    """The tree with every constant part worked out."""
    return fold(node.op, *map(folded, node.args)) if isinstance(node, Call) else node
