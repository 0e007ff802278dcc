"""From a net's levels to the groups of its frozen model, each with a transition for its dates."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from attrs import evolve

from petrisis.errors import InputError
from petrisis.net.analysis.conditions import assigned, written_slots
from petrisis.net.analysis.slicing import with_numbers
from petrisis.net.analysis.traversal import components
from petrisis.net.elements import Level
from petrisis.net.expressions.arithmetic import NoAnswer, fold
from petrisis.net.expressions.trees import ONE, OPAQUE, ZERO, Call, Node, Number, Python, slots
from petrisis.net.frozen import FrozenNet, FrozenTransition
from petrisis.net.laws import Kind
from petrisis.net.levels.groups import FrozenLevel, LevelGroup, Threshold
from petrisis.net.levels.settling import initial_instant
from petrisis.net.net import Net
from petrisis.net.resolving import Resolver, Use


def frozen_level(declared: Level, resolver: Resolver) -> FrozenLevel:
    """It also sets the level's initial value."""
    slot, scope = resolver.levels[declared.name], declared.scope
    value = resolver.constant(declared.value, scope, "its value")
    low, high = resolver.bounds(declared)
    if not (low <= value <= high and math.isfinite(value)):
        raise InputError(
            f"starts at {value:g}, with the bounds {low:g} and {high:g}.",
            "Give it a finite value between them.",
        )
    resolver.initial[slot] = value
    rate = resolver.expression(declared.rate, scope, Use.STATE, "its rate")
    if rate.traits & OPAQUE:
        raise InputError(
            "has a Python callable in its rate.",
            "Write it as an expression, or let the callable set a variable in an assertion.",
        )
    if isinstance(rate, Number) and math.isinf(rate.value):
        raise InputError("has an infinite rate.", "To move it at once, set it in an assertion.")
    return FrozenLevel(declared.name, slot, low, high, *_flows(rate))


def _flows(rate: Node) -> tuple[Node, Node]:
    """What a sum adds, and what it subtracts."""
    added, taken = list[Node](), list[Node]()
    for term in rate.args if isinstance(rate, Call) and rate.op == "+" else [rate]:
        if isinstance(term, Call) and term.op == "neg":
            taken += term.args
        elif isinstance(term, Number) and term.value < 0:
            taken.append(Number(-term.value))
        else:
            added.append(term)
    inflow, outflow = (fold("+", *x) if x[1:] else x[0] if x else ZERO for x in (added, taken))
    return inflow, outflow


def with_levels(model: FrozenNet, levels: Sequence[FrozenLevel], resolver: Resolver) -> FrozenNet:
    """With a crossing for each group, before its other transitions."""
    resolver.thresholds.is_closed = True
    if undrawn := [t.predicate for t in model.transitions if t.variable]:
        levels = [_waiting(level, fold("or", *undrawn)) for level in levels]
    if not (groups := _groups(levels, resolver.thresholds.found)):
        return model
    crossings = [_crossing(group, resolver.net) for group in groups]
    moved: dict[int, set[int]] = defaultdict(set)
    for group in groups:
        for slot in set(group.slots).union(*map(slots, group.inputs)):
            moved[slot].update(group.slots)

    def moving(t: FrozenTransition) -> FrozenTransition:
        opaque = any(isinstance(statement, Python) for statement in t.statements())
        written = list(moved) if opaque else written_slots(t)
        found = set[int]().union(*(moved.get(slot, ()) for slot in written))
        return evolve(t, level_slots=tuple(sorted(found - set(assigned(t))))) if found else t

    return evolve(
        model,
        initial=_settled(model, groups),
        transitions=(*crossings, *map(moving, model.transitions)),
        probes=tuple(with_numbers(x, lambda index: index + len(groups)) for x in model.probes),
    )


def _waiting(level: FrozenLevel, undrawn: Node) -> FrozenLevel:
    """A rate may have no answer for what a variable holds until it is drawn."""

    def once_drawn(flow: Node) -> Node:
        return fold("if", undrawn, ZERO, flow) if flow.traits else flow

    return evolve(level, inflow=once_drawn(level.inflow), outflow=once_drawn(level.outflow))


def _groups(levels: Sequence[FrozenLevel], thresholds: Sequence[Threshold]) -> list[LevelGroup]:
    sides = {threshold.side for threshold in thresholds}
    links = [{x.slot} | (sides & (slots(x.inflow) | slots(x.outflow))) for x in levels]
    for x in thresholds:
        read = sides & set[int]().union(*map(slots, x.expressions()))
        links.append({x.side, *read, *(slot for slot, _ in x.terms if slot)})
    level_at, threshold_at = {x.slot: x for x in levels}, {x.side: x for x in thresholds}
    return [
        LevelGroup(
            tuple(level_at[slot] for slot in own if slot in level_at),
            tuple(threshold_at[slot] for slot in own if slot in threshold_at),
        )
        for own in map(sorted, components(links))
    ]


def _crossing(group: LevelGroup, net: Net) -> FrozenTransition:
    first = group.levels[0].name if group.levels else "time"
    name = f"`{first}`"  # which no transition of a user can have
    return evolve(
        FrozenTransition.loader(()),
        name=name,
        stream=f"{name}{group.slots[0]}",
        summary="it comes to a threshold or a bound",
        origin=net.names[first].origin if group.levels else net.origin,
        kind=Kind.CROSSING,
        priority=2**62,
        arguments=(),
        predicate=ONE,
        group=group,
        level_slots=tuple(group.slots),
    )


def _settled(model: FrozenNet, groups: Sequence[LevelGroup]) -> tuple[float, ...]:
    """The initial state with its rates and sides. Each history meets any fault of theirs anew."""
    start = initial_instant(model, groups)
    for group in groups:
        with suppress(NoAnswer):
            start.compare(group)
            start.settle(group)
    return tuple(start.values[: len(model.initial)])
