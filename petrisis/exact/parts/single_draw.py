"""A part that is one draw at time 0, as an event with a constant probability is.

A fault tree has them by the thousand, and they need no search for states.
"""

from collections.abc import Sequence

import numpy as np

from petrisis.exact.decisions.changes import ClassMove
from petrisis.exact.parts.course import Classes, PartCourse, View, constant, numbered
from petrisis.net.analysis.slicing import is_unweighted
from petrisis.net.expressions.arithmetic import value_of
from petrisis.net.expressions.trees import ONE, Number
from petrisis.net.frozen import FrozenNet, Sample


def single_draw(model: FrozenNet, views: Sequence[View]) -> PartCourse | None:
    """None if the part is not one, or if anything counts its firing."""
    if len(model.transitions) != 1 or not is_unweighted(t := model.transitions[0]):
        return None
    plain = not (t.statements() or t.variable_arcs() or t.inhibitors or t.resets or t.queues)
    chances = [max(x.chance.value, 0.0) for x in t.outcomes if isinstance(x.chance, Number)]
    if not (plain and t.predicate == ONE and 0 < len(chances) == len(t.outcomes)):
        return None
    if not all(isinstance(probe, Sample) and not probe.expr.is_large for probe in model.probes):
        return None
    states = np.repeat([model.initial], len(chances), axis=0)
    for state, outcome in zip(states, t.outcomes, strict=True):
        for slot, weight in (*((x, -n) for x, n in t.takes), *t.gives, *outcome.gives):
            state[slot] += weight
    enabled = [all(own[x] >= n for x, n in t.takes) for own in (model.initial, *states)]
    if not enabled[0] or any(enabled[1:]):
        return None
    classes, rates, at_first = {}, list[float](), list[float]()
    for view in views:
        initial, *rows = (
            [value_of(model.probes[atom].expr, state) for atom in view.atoms]
            for state in (model.initial, *states.tolist())
        )
        values, labels = numbered(np.array(rows), initial, keep=view.moves)
        law = np.bincount(labels, chances, len(values)).tolist()
        moves = [ClassMove(0, after, False) for after in range(len(law)) if view.moves]
        own = slice(len(rates), len(rates) + len(law))
        flows = slice(own.stop, own.stop + len(moves))
        classes[view] = Classes(list(map(tuple, values.tolist())), own, moves, flows)
        rates += law + [0.0] * len(moves)
        at_first += [0.0] * len(law) + law[: len(moves)]
    whole = constant(np.array(rates), np.array(at_first))
    return PartCourse(classes, {}, [whole], np.zeros(1), None, 4e-16, np.zeros(len(rates)))
