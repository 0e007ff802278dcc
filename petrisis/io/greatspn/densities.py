"""The density of one of GreatSPN's general transitions, as a mixture of our laws."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from petrisis.errors import InputError, MethodError, PetrisisError
from petrisis.io.foreign_syntax import Syntax, arithmetic, shown, summands
from petrisis.io.greatspn.expressions import Expression
from petrisis.net.expressions.arithmetic import fold, folded
from petrisis.net.expressions.trees import ONE, Formula, Node, Number
from petrisis.net.frozen import CHANCE_TOLERANCE
from petrisis.net.laws import Deterministic, Empirical, Exponential, Gamma, Law, Triangular, Uniform

#: The number of arguments of each.
_DENSITIES = {"I": 1, "R": 2, "Uniform": 2, "Triangular": 2, "Erlang": 2, "TruncatedExp": 2}


class MixtureComponent(NamedTuple):
    """With this chance, the delay is the least of these laws'."""

    chance: Node
    laws: tuple[Law, ...]


def components(density: Expression, constant: Callable[[Node], Formula]) -> list[MixtureComponent]:
    """`constant` refuses a number that reads the marking."""
    found = list(_Density(density, constant).of(density.syntax, ONE))
    chances = [c.chance.value for c in found if isinstance(c.chance, Number)]
    area = sum(chances) if len(chances) == len(found) else 1
    if min(chances, default=0) < 0 or not abs(area - 1) <= CHANCE_TOLERANCE:
        raise InputError(
            f'has the density "{shown(density.text)}", whose terms have the areas '
            f"{', '.join(f'{chance:.10g}' for chance in chances)}.",
            "They must be 0 or more and add up to 1.",
        )
    return found


def single_law(mixture: list[MixtureComponent]) -> Law | None:
    """The one law of ours that is this mixture, if there is one."""
    values, weights = [], []
    for chance, (law, *others) in mixture:
        if others or not isinstance(chance, Number):
            return None
        if len(mixture) == 1:
            return law
        delay = law.arguments()[0]
        if not (isinstance(law, Deterministic) and isinstance(delay, Number)):
            return None
        values.append(delay.value)
        weights.append(chance.value)
    return Empirical(tuple(values), weights=tuple(weights))


def _has_density(syntax: Syntax) -> bool:
    named = syntax.kind == "function" and syntax.text in _DENSITIES
    return named or any(map(_has_density, syntax.parts))


def _product(a: Node, b: Node) -> Node:
    return b if a == ONE else a if b == ONE else fold("*", a, b)


class _Density:
    def __init__(self, expression: Expression, constant: Callable[[Node], Formula]) -> None:
        self.expression, self.constant = expression, constant

    def refusal(self) -> PetrisisError:
        return MethodError(
            f'has the density "{shown(self.expression.text)}", a law that cannot be carried over.',
            "Use I[delay] for a fixed delay, Uniform[low, high], Triangular[low, high], "
            "Erlang[rate, phases], TruncatedExp[rate, longest], or a weighted sum of them.",
        )

    def number(self, syntax: Syntax) -> Node:
        if _has_density(syntax):
            raise self.refusal()
        return folded(self.constant(self.expression.node(syntax)).node)

    def of(self, syntax: Syntax, chance: Node) -> Iterator[MixtureComponent]:
        if syntax.kind == "brackets":
            yield from self.of(syntax.parts[0], chance)
        elif syntax.kind == "arithmetic":
            for before, factors, signs in summands(syntax):
                index = next((i for i, f in enumerate(factors) if _has_density(f)), None)
                if index is None or before == "-" or ["*", *signs][index] != "*":
                    raise self.refusal()
                density, factors[index] = factors[index], Syntax("word", text="1")
                if any(map(_reads_x, factors)):
                    raise self.refusal()
                weight = self.number(arithmetic(factors, signs))
                yield from self.of(density, _product(chance, weight))
        elif syntax.kind == "function" and _DENSITIES.get(syntax.text) == len(syntax.parts):
            numbers = [self.number(part) for part in syntax.parts]
            area, laws = _component(syntax.text, numbers[0], numbers[-1])
            yield MixtureComponent(_product(chance, area), laws)
        else:
            raise self.refusal()


def _reads_x(syntax: Syntax) -> bool:
    """In a density, x is the delay itself."""
    return syntax.text == "x" or any(map(_reads_x, syntax.parts))


def _component(name: str, a: Node, b: Node) -> MixtureComponent:
    first, second = Formula(a), Formula(b)
    match name:
        case "I":
            return MixtureComponent(ONE, (Deterministic(first),))
        case "Uniform":
            return MixtureComponent(ONE, (Uniform(first, second),))
        case "R":  # of height 1
            return MixtureComponent(folded((second - first).node), (Uniform(first, second),))
        case "Triangular":
            mode = Formula(folded(((first + second) / 2).node))
            return MixtureComponent(ONE, (Triangular(first, mode, second),))
        case "TruncatedExp":  # the whole tail falls on the longest delay
            return MixtureComponent(ONE, (Exponential(first), Deterministic(second)))
    if isinstance(b, Number) and not (1 <= b.value < math.inf and b.value.is_integer()):
        raise InputError(
            f"has an Erlang law of {b.value:g} phases.",
            "Write Erlang[rate, phases], with a whole number of phases.",
        )
    return MixtureComponent(ONE, (Gamma(second, rate=first),))
