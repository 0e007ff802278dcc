"""Bins for what is continuous in a part's state, sized by what a search without them has seen.

That is its variables, the ages of delays that rarely end first, and the time to the next date.
"""

import math

import numpy as np
from attrs import evolve

from petrisis.net.analysis.conditions import assigned
from petrisis.net.analysis.possibility import Possible
from petrisis.net.expressions.trees import Number, slots
from petrisis.net.frozen import FrozenNet
from petrisis.net.laws import Kind
from petrisis.simulation.conditions import text_of
from petrisis.simulation.rare.compiled.layout import NodeRole
from petrisis.simulation.rare.graph import StateGraph
from petrisis.simulation.rare.parts import Bins, Subnet

#: Bins of a variable and of an age are of one width for about so many; the horizon has so many.
_VALUE_RESOLUTION, _AGE_RESOLUTION, _TIME_BINS = 32, 12, 16

#: The most steps on a calendar that get a bin each.
_MOST_STEPS = 250

#: With so many states that the usual history passes once, a search without dates falls behind.
_LONG_CHAIN = 10

#: A state is brief under this share of the horizon. A countdown tells sums of delays apart from
#: this resolution on.
_BRIEF, _FINE_COUNTDOWN = 0.01, 15

#: Without the date, a graph of a level's bins has cycles, which multiply its noise. With so many
#: nodes before it has any bins, it cannot afford both.
_SMALL_GRAPH = 300

_FIXED = {Kind.PERIODIC, Kind.DETERMINISTIC}

#: Delays that cannot be made as long as one likes, so that forcing one may not reach a deadline.
_BOUNDED = {Kind.UNIFORM, Kind.TRIANGULAR, Kind.EMPIRICAL, Kind.SCIPY}


def with_values_and_ages(model: FrozenNet, graph: StateGraph, fineness: float) -> Subnet | None:
    """At a fineness of 1, a bin spans two standard deviations of a step, or twice a usual age."""
    part, ages, values = graph.part, {}, {}
    for index, sums in zip(part.transitions, graph.tree.ages, strict=True):
        transition = model.transitions[index]
        firings, work, integral, oldest = sums.tolist()
        if not integral:
            continue
        # Its age matters if it wins only by outlasting its rivals, or if it reads the clock.
        usual, kind = integral / work, transition.kind
        loses = firings * usual < work / 20 and kind != Kind.EXPONENTIAL
        # Bins would not pay for a random delay that was never seen far beyond its usual age.
        loses &= kind == Kind.DETERMINISTIC or oldest > 4 * usual
        reads = any(0 in slots(node) for node in transition.expressions())
        if loses or (reads and kind.is_random):
            ages[index] = Bins(2 * usual / fineness, _AGE_RESOLUTION * fineness)
    for slot in part.state.carried:
        factors = slot in part.state.multiplied
        count, total, squares = (sums[int(factors)] for sums in graph.tree.changes[slot])
        mean, square = (total / count, squares / count) if count else (0.0, 0.0)
        step = 2 * max(math.sqrt(max(square - mean * mean, 0)), abs(mean) / 100) / fineness
        values[slot] = Bins(step or 1e-9, _VALUE_RESOLUTION * fineness)
        if factors:
            values[slot] = Bins(1e-30, 1 / (step or 0.1))
    has_levels = any(level.slot in values for level in model.levels)
    if part.state.accumulated or (has_levels and len(graph.nodes) < _SMALL_GRAPH):
        # Steps on a calendar get a bin each, or the drift of one would hide the spread of another.
        count = max(
            _TIME_BINS * math.sqrt(fineness), min(_fixed_steps(model, graph) + 1, _MOST_STEPS)
        )
        values[0] = Bins(model.horizon / count, 1e6)
    return evolve(part, ages=ages, values=values) if ages or values else None


def _fixed_steps(model: FrozenNet, graph: StateGraph) -> float:
    """How many times as long as the step of a calendar that adds to a variable the horizon is."""
    steps = [0.0]
    for index, sums in zip(graph.part.transitions, graph.tree.ages, strict=True):
        transition = model.transitions[index]
        if transition.kind in _FIXED and graph.part.state.accumulated & set(assigned(transition)):
            steps.append(sums["firings"] / graph.histories)
            if isinstance(period := transition.arguments[0], Number) and period.value:
                steps[-1] = min(model.horizon / period.value, 10 * steps[-1])
    return max(steps)


def with_countdown(
    model: FrozenNet, graph: StateGraph, fineness: float, *, frequent: bool
) -> Subnet | None:
    """Bins for the time to the next date. Dates that are `frequent` hide the others, so there is a
    choice of leaving them out.

    At a fineness of 1, the last bin is as long as a brief state, and each earlier one is e times
    the next.
    """
    part, nodes = graph.part, graph.nodes
    firings = dict(zip(part.transitions, graph.tree.ages["firings"], strict=True))
    fixed = {index for index in part.transitions if model.transitions[index].kind in _FIXED}
    seldom = {index for index in fixed if firings[index] < 3 * graph.histories}
    dated = len(part.dates(model.horizon)) > 1 or any(piece.at_dates for piece in part.pieces)
    once = any(firings[index] > graph.histories / 2 for index in seldom)
    lasting = (nodes["role"] == NodeRole.TANGIBLE) & (nodes["time"] > 0)
    racing = not frequent and graph.races_the_horizon
    needed = dated or fixed if frequent else racing or (fixed - seldom and (dated or once))
    if not (needed and lasting.any()):
        return None
    brief = float(np.quantile(nodes["time"][lasting] / nodes["taken"][lasting], 0.1))
    countdown = Bins(brief / math.sqrt(max(fineness, 1)), fineness)
    deadlines = frozenset(fixed if frequent else seldom)
    return evolve(part, countdown=countdown, deadlines=deadlines)


def may_hide(model: FrozenNet, part: Subnet) -> bool:
    """Whether bins that are too wide could keep a search from a state altogether."""
    kinds = {model.transitions[index].kind for index in part.transitions}
    return bool(kinds & _BOUNDED or part.state.carried)


def unseen(model: FrozenNet, graph: StateGraph, *, undated: bool = False) -> str:
    """What the search has not brought about or resolved, though only its bins may be why.

    A part is `undated` if it could not afford a countdown to the date of a measure.
    """
    part, tree = graph.part, graph.tree
    passed = (graph.nodes["role"] == NodeRole.TANGIBLE) & (abs(graph.visits - 0.75) < 0.5)
    if passed.sum() >= _LONG_CHAIN and not part.has_bins and graph.races_the_horizon:
        return "could not afford to follow many steps against the horizon"
    if not (part.values or part.countdown.resolution) and _is_brief_at_a_date(
        model, graph, undated
    ):
        return "could not afford to follow a brief state to its date"
    if not may_hide(model, part):
        return ""
    if part.countdown.resolution < _FINE_COUNTDOWN and _adds_up_to_a_date(model, graph):
        return "could not afford to follow many bounded delays to a date"
    if any(
        piece.at_dates and not mean for piece, mean in zip(part.pieces, graph.means, strict=True)
    ):
        return "never saw the event at its date"
    if part.state.accumulated and not part.values:
        return "could not afford to follow what adds up"
    if _fixed_steps(model, graph) > _MOST_STEPS:
        return f"cannot follow what adds up over more than {_MOST_STEPS} dates"
    living = Possible(model).transitions
    for index, sums in zip(part.transitions, tree.ages, strict=True):
        if sums["work"] > 0 and not sums["firings"] and index in living:
            return f'never saw "{model.transitions[index].name}" fire'
    for slot in part.state.thresholds:
        if not tree.changes[slot]["count"][0]:
            return f'never saw "{model.names[slot]}" change'
    for node, truths in zip(part.state.conditions, tree.truths, strict=False):
        if truths != 3:
            return f'never saw "{text_of(node, model)}" change'
    return ""


def _is_brief_at_a_date(model: FrozenNet, graph: StateGraph, undated: bool) -> bool:
    """Whether a measure at a date has moved only in states that soon pass; or not at all, while
    fixed delays keep ending states before the date. If those do so in an `undated` part, a way that
    lasts says nothing of one that does not."""
    part, nodes, states = graph.part, graph.nodes, np.arange(len(graph.nodes))
    states[graph.options] = graph.states
    lasting = (nodes["time"] > _BRIEF * model.horizon * nodes["taken"])[states]
    fixed = [model.transitions[index].kind == Kind.DETERMINISTIC for index in part.transitions]
    frequent = graph.tree.ages["firings"][fixed].sum() > 3 * graph.histories
    moved = (graph.rewards[:, i] > 0 for i, piece in enumerate(part.pieces) if piece.at_dates)
    brief = any(not lasting[own].any() and (frequent or own.any()) for own in moved)
    return bool(brief or (frequent and undated))


def _adds_up_to_a_date(model: FrozenNet, graph: StateGraph) -> bool:
    """Whether several bounded delays in a row fill much of a fixed one that usually ends, once."""
    part, ages = graph.part, graph.tree.ages
    kinds = np.array([model.transitions[index].kind for index in part.transitions])
    bounded, firings = np.isin(kinds, list(_BOUNDED)), ages["firings"] / graph.histories
    once = (kinds == Kind.DETERMINISTIC) & (abs(firings - 1) < 0.5)
    filled = ages["work"][bounded].sum() > 0.1 * ages["work"][once]
    return bool(not part.values and firings[bounded].sum() > 4 and filled.any())
