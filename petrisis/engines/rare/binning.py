"""Bins for what is continuous in a part's state, sized by what a search without them has seen."""

import math

import numpy as np
from attrs import evolve

from petrisis.engines.coverage import alive, text_of
from petrisis.engines.rare.compiled.layout import Role
from petrisis.engines.rare.graph import Graph
from petrisis.engines.rare.parts import Bins, Part
from petrisis.net.expressions import slots
from petrisis.net.laws import Kind
from petrisis.net.model import Model

#: Bins of a variable and of an age are of one width for about so many; the horizon has so many.
_VALUE_RESOLUTION, _AGE_RESOLUTION, _TIME_BINS = 32, 12, 16

#: Delays that cannot be made as long as one likes, so that forcing one may not reach a deadline.
_BOUNDED = {Kind.UNIFORM, Kind.TRIANGULAR, Kind.EMPIRICAL}


def with_values_and_ages(model: Model, graph: Graph, fineness: float) -> Part | None:
    """At a fineness of 1, a bin spans two standard deviations of a step, or two sojourns."""
    part, ages, values = graph.part, {}, {}
    for index, sums in zip(part.transitions, graph.tree.ages, strict=True):
        transition = model.transitions[index]
        firings, work, spells, integral, oldest = sums.tolist()
        if not integral:
            continue
        # Its age matters if it wins only by outlasting its rivals, or if it reads the clock.
        usual, kind = integral / work, transition.kind
        loses = firings * usual < work / 20 and kind != Kind.EXPONENTIAL
        loses &= kind == Kind.DETERMINISTIC or oldest > 4 * usual
        reads = any(0 in slots(node) for node in transition.expressions())
        if loses or (reads and kind > Kind.DETERMINISTIC):
            width = min(usual, max(work / spells, usual / 8))
            ages[index] = Bins(2 * width / fineness, _AGE_RESOLUTION * fineness)
    if ages:
        ages |= _bounded_ages(model, graph, fineness)
    for slot in part.state.carried:
        factors = slot in part.state.multiplied
        count, total, squares = (sums[int(factors)] for sums in graph.tree.changes[slot])
        mean, square = (total / count, squares / count) if count else (0.0, 0.0)
        step = 2 * max(math.sqrt(max(square - mean * mean, 0)), abs(mean) / 100) / fineness
        values[slot] = Bins(step or 1e-9, _VALUE_RESOLUTION * fineness)
        if factors:
            values[slot] = Bins(1e-30, 1 / (step or 0.1))
    if part.state.accumulated:
        values[0] = Bins(model.horizon / _TIME_BINS / math.sqrt(fineness), 1e6)
    return evolve(part, ages=ages, values=values) if ages or values else None


def with_countdown(model: Model, graph: Graph, fineness: float) -> Part | None:
    """At a fineness of 1, the last bin before a date is as long as a brief state, and each earlier
    one is e times the next."""
    part, nodes = graph.part, graph.nodes
    kinds = {model.transitions[index].kind for index in part.transitions}
    dated = kinds & {Kind.PERIODIC, Kind.DETERMINISTIC} or len(part.dates(model.horizon)) > 1
    lasting = (nodes["role"] == Role.TANGIBLE) & (nodes["time"] > 0)
    if not ((dated or any(piece.at_dates for piece in part.pieces)) and lasting.any()):
        return None
    brief = float(np.quantile(nodes["time"][lasting] / nodes["taken"][lasting], 0.1))
    if brief > model.horizon / 4:
        return None
    countdown = Bins(brief / math.sqrt(max(fineness, 1)), fineness)
    ages = _bounded_ages(model, graph, fineness / 3) if fineness > 3 else {}
    return evolve(part, countdown=countdown, ages=ages | part.ages)


def _bounded_ages(model: Model, graph: Graph, fineness: float) -> dict[int, Bins]:
    """How much longer such a delay can last depends sharply on its age."""
    return {
        index: Bins(sums["most"] / 3 / fineness, 1e6)
        for index, sums in zip(graph.part.transitions, graph.tree.ages, strict=True)
        if model.transitions[index].kind in _BOUNDED - {Kind.EMPIRICAL} and sums["most"]
    }


def may_hide(model: Model, part: Part) -> bool:
    """Whether bins that are too wide could keep a search from a state altogether."""
    kinds = {model.transitions[index].kind for index in part.transitions}
    return bool(kinds & _BOUNDED or part.state.carried)


def unseen(model: Model, graph: Graph) -> str:
    """Something that the search never brought about, although only continuous values may be why."""
    part, tree = graph.part, graph.tree
    if not may_hide(model, part):
        return ""
    living = set(alive(model))
    for index, sums in zip(part.transitions, tree.ages, strict=True):
        if sums["work"] > 0 and not sums["firings"] and index in living:
            return f'"{model.transitions[index].name}" fire'
    for slot in part.state.thresholds:
        if not tree.changes[slot]["count"][0]:
            return f'"{model.names[slot]}" change'
    for node, truths in zip(part.state.conditions, tree.truths, strict=False):
        if truths != 3:
            return f'"{text_of(node, model)}" change'
    return ""
