"""The derivatives of expressions that are linear in the levels, and the areas under them."""

import math
from collections.abc import Mapping

from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, TIME, TIMED, ZERO, Call, Node
from petrisis.net.frozen import TOLERANCE


def slope_of(node: Node) -> Node:
    """How fast it changes while nothing fires."""
    return derivative(node, {TIME: ONE})


def derivative(node: Node, known: Mapping[Node, Node]) -> Node:
    """From those of the clock and of any levels. At a corner it is the one to the right."""
    if node in known or not node.traits & TIMED:
        return known.get(node, ZERO)
    assert isinstance(node, Call)
    op, args = node.op, node.args
    inner = [derivative(arg, known) for arg in args]
    if all(each == ZERO for each in inner):
        return ZERO
    match op:
        case "+" | "sum":
            terms = [each for each in inner if each != ZERO]
            return fold("+", *terms) if terms[1:] else terms[0]
        case "neg":
            return fold("neg", *inner)
        case "*":
            moving, factor = (inner[0], args[1]) if inner[1] == ZERO else (inner[1], args[0])
            return factor if moving == ONE else fold("*", moving, factor)
        case "/":
            return fold("/", inner[0], args[1])
        case "if":
            return fold("if", args[0], *inner[1:])
        case "abs":
            return derivative(Call("max", (*args, Call("neg", args))), known)
    assert op == "max"
    tied = fold("if", Call("<", args), inner[1], fold("max", *inner))
    return fold("if", Call(">", args), inner[0], tied)


def ramp_area(start: float, end: float, discount: float) -> float:
    """The integral of (t - start) exp(-discount t) over a span. The kernel compiles this too."""
    length = end - start
    x = discount * length
    if x < 1e-3:  # where the closed form loses its digits
        share = 1 / 2 - x * (1 / 3 - x * (1 / 8 - x / 30))
    else:
        share = (-math.expm1(-x) - x * math.exp(-x)) / (x * x)
    return math.exp(-discount * start) * length * length * share


def is_end_of_line(value: float, start: float, slope: float, since: float, now: float) -> bool:
    """Whether a line comes to this value now, but for rounding. The kernel compiles this too."""
    reached = start + slope * (now - since)
    return abs(value - reached) <= 4 * TOLERANCE * (abs(start) + abs(slope) * now)
