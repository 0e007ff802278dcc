"""Whether one condition implies another, as far as their logic and their ranges show.

A part that is neither, such as `a + b > 5`, is taken to be true or false whatever the rest is. So
an implication may be missed, but none is claimed that does not hold.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import islice, product
from typing import TypeAlias

from petrisis.net.analysis.conditions import as_range, conjuncts
from petrisis.net.expressions.trees import ZERO, Call, Node, Number, Slot, call

#: The size of the logic that is looked into, and the most cases that are tried.
_SHORT, _MOST_CASES = 60, 500

#: A case has a value for each slot, and for each part that is not looked into.
_Test: TypeAlias = Callable[[Mapping[Node, float]], bool]


def implies(condition: Node, alternatives: Sequence[Node], places: int) -> bool:
    """Whether it can hold, and one of the alternatives holds wherever it does."""
    cases = _Cases(places)
    holds, others = cases.test(condition), [cases.test(each) for each in alternatives]
    for part in conjuncts(condition):
        cases.require(part)
    met = False
    for number, values in enumerate(islice(product(*cases.values.values()), _MOST_CASES + 1)):
        if number == _MOST_CASES:
            singly = alternatives if len(alternatives) > 1 else ()
            return any(implies(condition, [each], places) for each in singly)
        if holds(case := dict(zip(cases.values, values, strict=True))):
            if not any(other(case) for other in others):
                return False
            met = True
    return met


class _Cases:
    def __init__(self, places: int) -> None:
        self._places = places
        #: The least value of each stretch over which no test changes.
        self.values: dict[Node, set[float]] = defaultdict(set)

    def test(self, node: Node) -> _Test:
        if found := as_range(node, self._places):
            return self._within(Slot(found.slot), found.low, found.high)
        match node:
            case Number(value):
                return lambda _: bool(value)
            case Slot():
                return self.test(call("!=", node, ZERO))
            case Call("!=", args):
                return self.test(call("not", call("==", *args)))
            case Call("not", (operand,)):
                inner = self.test(operand)
                return lambda case: not inner(case)
            case Call("and" | "*" | "or", args) if node.size <= _SHORT:
                parts, join = [*map(self.test, args)], any if node.op == "or" else all
                return lambda case: join(part(case) for part in parts)
        self.values[node] = {0.0, 1.0}
        return lambda case: bool(case[node])

    def require(self, condition: Node) -> None:
        """Drop the values that a range rules out, which only saves time."""
        if (found := as_range(condition, self._places)) and Slot(found.slot) in self.values:
            own = self.values[Slot(found.slot)]
            own -= {value for value in own if not found.low <= value <= found.high}

    def _within(self, slot: Slot, low: float, high: float) -> _Test:
        starts = {-math.inf, low, math.nextafter(high, math.inf)} - {math.inf}
        if slot.index <= self._places:
            starts = {float(math.ceil(max(start, 0.0))) for start in starts}
        self.values[slot] |= starts
        return lambda case: low <= case[slot] <= high
