"""Arcs in a frozen model: those of fixed weight, and those whose weight reads the state."""

from collections import defaultdict
from typing import NamedTuple

from petrisis.errors import InputError
from petrisis.net.elements import Arc
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import OPAQUE, ZERO, Node, Number, Slot, call, slots
from petrisis.net.frozen import VariableWeights, Weights
from petrisis.net.resolving import Resolver, Use


class FrozenArcs(NamedTuple):
    """No place is in both."""

    fixed: Weights
    variable: VariableWeights


def frozen_arcs(arcs: tuple[Arc, ...], scope: str, resolver: Resolver) -> FrozenArcs:
    """The weights of a place that is named twice add up."""
    if all(isinstance(arc.weight, Number) for arc in arcs):  # as nearly all are
        return FrozenArcs(resolver.weights(arcs, scope), ())
    fixed, variable = _split(arcs, scope, resolver)
    totals = ((place, fold("+", *own) if own[1:] else own[0]) for place, own in variable.items())
    return FrozenArcs(
        resolver.weights(fixed, scope),
        tuple((place, call("whole", total)) for place, total in totals),
    )


def frozen_inhibitors(arcs: tuple[Arc, ...], scope: str, resolver: Resolver) -> FrozenArcs:
    """A place that is named twice inhibits at the lower of its weights."""
    if not arcs:
        return FrozenArcs((), ())
    fixed, variable = _split(arcs, scope, resolver)
    limits = sorted((resolver.weights((arc,), scope)[0] for arc in fixed), reverse=True)
    if any(weight == 0 for _, weight in limits):
        raise InputError(
            "has an inhibitor arc of weight 0, which always stops it.", "Give 1 or more."
        )
    for place in (place for place, own in variable.items() if own[1:]):
        raise InputError(
            f'has two inhibitor arcs to "{resolver.state[place - 1].name}", and a weight of theirs '
            "reads the state.",
            "Give one arc.",
        )
    weights = tuple((place, call("whole", own[0])) for place, own in variable.items())
    return FrozenArcs(tuple(dict(limits).items()), weights)


def with_arcs(predicate: Node, takes: VariableWeights, inhibitors: VariableWeights) -> Node:
    """Rule 1 for weights that read the state. They come last, so that a predicate guards them."""
    needs = [call(">=", Slot(place), weight) for place, weight in takes]
    needs += [call("or", call("==", n, ZERO), call("<", Slot(p), n)) for p, n in inhibitors]
    return fold("and", predicate, *needs) if needs else predicate


def _split(
    arcs: tuple[Arc, ...], scope: str, resolver: Resolver
) -> tuple[tuple[Arc, ...], dict[int, list[Node]]]:
    """The arcs to places with fixed weights only; and the weights of each other place."""
    places = [resolver.place(arc.place, scope) for arc in arcs]
    weights: dict[int, list[Node]] = defaultdict(list)
    for place, arc in zip(places, arcs, strict=True):
        what = f'the weight of its arc to "{arc.place.name}"'
        weights[place].append(resolver.expression(arc.weight, scope, Use.STATE, what))
    variable = {
        place: own
        for place, own in weights.items()
        if any(weight.traits & OPAQUE or slots(weight) for weight in own)
    }
    fixed = (arc for place, arc in zip(places, arcs, strict=True) if place not in variable)
    return tuple(fixed), variable
