"""The density of one of GreatSPN's general transitions, as a mixture of our laws in a net."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from petrisis.errors import InputError, MethodError, PetrisisError
from petrisis.io.booleans import all_of, product
from petrisis.io.foreign_syntax import Syntax, arithmetic, excerpt, summands
from petrisis.io.greatspn.expressions import Expression
from petrisis.io.records import NetRecord
from petrisis.net.elements import Outcome
from petrisis.net.expressions.arithmetic import folded
from petrisis.net.expressions.trees import ONE, Formula, Name, Node, Number, call
from petrisis.net.frozen import CHANCE_TOLERANCE
from petrisis.net.laws import (
    Deterministic,
    Empirical,
    Exponential,
    Gamma,
    Immediate,
    Law,
    Triangular,
    Uniform,
)
from petrisis.net.net import Net
from petrisis.wording import claim_name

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
            f'has the density "{excerpt(density.text)}", whose terms have the areas '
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


def add_mixture(
    net: Net, name: str, mixture: list[MixtureComponent], keys: NetRecord, priority: int
) -> None:
    """Declare a transition whose delay has this mixture as its law.

    When it becomes enabled, a token goes to the place of one component, whose laws time it. The
    transition fires once that token is due. If it is disabled sooner, the token is removed. `keys`
    are its arcs and predicate, and `priority` is above that of any immediate transition of the net.
    """
    taken = {*net.names, *net.transitions}

    def named(role: str) -> str:
        return claim_name(f"{name} ({role})", taken)

    needs: list[Node] = [] if keys["when"] is None else [keys["when"].node]
    for side, comparison in (("inputs", ">="), ("inhibitors", "<")):
        arcs = keys[side].items()
        needs += [call(comparison, Name(p, absolute=True), weight.node) for p, weight in arcs]
    enabled, first = all_of(needs) if needs else ONE, Immediate(priority=priority)

    due = net.place(named("due"))
    timing = [net.place(named(f"term {number}")) for number, _ in enumerate(mixture, start=1)]
    own: NetRecord = {**keys, "inputs": {**keys["inputs"], due: 1}}
    net.transition(name, first, **own)
    outcomes = [
        Outcome(Formula(component.chance), outputs=place)
        for component, place in zip(mixture, timing, strict=True)
    ]
    net.transition(
        named("start"), first, when=Formula(enabled), inhibitors=[due, *timing], outcomes=outcomes
    )
    for number, (component, place) in enumerate(zip(mixture, timing, strict=True), start=1):
        net.transition(named(f"stop {number}"), first, place, when=Formula(call("not", enabled)))
        for law in component.laws:
            net.transition(named(f"delay {number}"), law, place, due)


def _has_density(syntax: Syntax) -> bool:
    named = syntax.kind == "function" and syntax.text in _DENSITIES
    return named or any(map(_has_density, syntax.parts))


class _Density:
    def __init__(self, expression: Expression, constant: Callable[[Node], Formula]) -> None:
        self.expression, self.constant = expression, constant

    def refusal(self) -> PetrisisError:
        text = excerpt(self.expression.text)
        return MethodError(
            f'has the density "{text}", a law that cannot be carried over.',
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
                yield from self.of(density, product(chance, weight))
        elif syntax.kind == "function" and _DENSITIES.get(syntax.text) == len(syntax.parts):
            numbers = [self.number(part) for part in syntax.parts]
            area, laws = _component(syntax.text, numbers[0], numbers[-1])
            yield MixtureComponent(product(chance, area), laws)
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
