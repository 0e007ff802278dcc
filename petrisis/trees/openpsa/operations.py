"""The operations of the format, and the means of its deviates, as expressions of a net."""

import math
from collections.abc import Callable, Collection
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from petrisis.net.expressions.trees import Call, Formula, Number, Term
from petrisis.trees.openpsa.tags import SEVERAL


def apply(op: str, *args: Term | float) -> Term:
    return Formula(Call(op, tuple(x.node if isinstance(x, Term) else Number(x) for x in args)))


def constant(value: float) -> Term:
    return Formula(Number(float(value)))


def total(*terms: Term) -> Term:
    return apply("+", *terms) if terms[1:] else terms[0]


def product(*terms: Term) -> Term:
    return reduce(lambda a, b: a * b, terms)


def _switch(*terms: Term) -> Term:
    """Conditions and their values in turn, and last the value if none holds."""
    cases = reversed(list(zip(terms[:-1:2], terms[1::2], strict=True)))
    return reduce(lambda rest, case: apply("if", *case, rest), cases, terms[-1])


def _lognormal(first: Term, second: Term, level: Term | None = None) -> Term:
    """By its mean, error factor and level; or by the mean and deviation of its logarithm."""
    return apply("exp", first + second**2 / 2) if level is None else first


def _histogram(*terms: Term) -> Term:
    """The first bound, and then each bin's upper bound and value. A bin weighs as it is wide."""
    bounds, values = [terms[0], *terms[1::2]], terms[2::2]
    areas = ((high - low) * x for (low, high), x in zip(pairwise(bounds), values, strict=True))
    return total(*areas) / (bounds[-1] - bounds[0])


def _are_bounds_in_order(*numbers: float) -> bool:
    return all(a < b for a, b in pairwise([numbers[0], *numbers[1::2]]))


class Operator(NamedTuple):
    counts: Collection[int]
    build: Callable[..., Term]
    #: A test of its arguments' values, and what it asks for.
    admits: Callable[..., Any] | None = None
    need: str = ""


def _same(op: str, counts: Collection[int]) -> Operator:
    return Operator(counts, lambda *terms: apply(op, *terms))


def _of_several(op: str, alone: Callable[[Term], Term]) -> Operator:
    return Operator(SEVERAL, lambda *terms: apply(op, *terms) if terms[1:] else alone(terms[0]))


_COMPARISONS = {"eq": "==", "df": "!=", "lt": "<", "gt": ">", "leq": "<=", "geq": ">="}
_POSITIVE = (lambda a, b: a > 0 and b > 0, "two numbers above 0")

OPERATORS = {
    **{op: _same(op, [1]) for op in ("neg", "not", "abs", "exp", "log", "sqrt", "ceil", "floor")},
    **{word: _same(op, [2]) for word, op in _COMPARISONS.items()},
    **{op: _of_several(op, lambda x: x) for op in ("min", "max")},
    **{op: _of_several(op, lambda x: apply("!=", x, 0.0)) for op in ("and", "or")},
    "pi": Operator([0], lambda: constant(math.pi)),
    "add": Operator(SEVERAL, total),
    "sub": Operator(SEVERAL, lambda first, *rest: total(first, *(-x for x in rest))),
    "mul": Operator(SEVERAL, product),
    "div": Operator(SEVERAL, lambda *terms: reduce(lambda a, b: a / b, terms)),
    "mean": Operator(SEVERAL, lambda *terms: total(*terms) / len(terms)),
    "pow": _same("**", [2]),
    # Tools differ on the remainder of a fraction, and of a negative number.
    "mod": Operator(
        [2],
        lambda a, b: apply("%", a, b),
        lambda a, b: a >= 0 and b > 0 and a.is_integer() and b.is_integer(),
        "a whole number of 0 or more, and one above 0",
    ),
    "log10": Operator([1], lambda x: apply("log", x) / math.log(10)),
    "sinh": Operator([1], lambda x: (apply("exp", x) - apply("exp", -x)) / 2),
    "cosh": Operator([1], lambda x: (apply("exp", x) + apply("exp", -x)) / 2),
    # From 20 it is 1 to the last digit, and the exponential would soon overflow.
    "tanh": Operator([1], lambda x: 1 - 2 / (apply("exp", 2 * apply("min", x, 20.0)) + 1)),
    "ite": _same("if", [3]),
    "switch": Operator(SEVERAL, _switch),
    "uniform-deviate": Operator(
        [2], lambda low, high: (low + high) / 2, lambda a, b: a <= b, "its lower bound first"
    ),
    "normal-deviate": Operator(
        [2], lambda mean, _: mean, lambda _, sigma: sigma >= 0, "a deviation of 0 or more"
    ),
    "lognormal-deviate": Operator(
        [2, 3],
        _lognormal,
        lambda a, b, level=None: b >= 0 if level is None else a > 0 and b >= 1 and 0 < level < 1,
        "a mean above 0, an error factor of 1 or more and a level between 0 and 1; or else the "
        "mean and the deviation of the logarithm",
    ),
    "gamma-deviate": Operator([2], product, *_POSITIVE),
    "beta-deviate": Operator([2], lambda a, b: a / (a + b), *_POSITIVE),
    "histogram": Operator(SEVERAL, _histogram, _are_bounds_in_order, "bounds that rise"),
}

#: Those that a net cannot express, and that are worked out as the file is read.
TRIGONOMETRY: dict[str, Callable[[float], float]] = {
    name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")
}
