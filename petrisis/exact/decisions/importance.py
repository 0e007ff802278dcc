"""The importance of independent events to a condition.

Products are taken at each time and then averaged: channels that are tested together are likely to
be down together, which a product of their averages would miss.
"""

from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from petrisis import limits
from petrisis.exact.decisions.building import decide
from petrisis.exact.decisions.circuit import Leaf
from petrisis.exact.decisions.cut_sets import MinimalCutSets
from petrisis.exact.decisions.diagram import TRUE, DecisionDiagram
from petrisis.exact.decisions.monotony import directions
from petrisis.kernel.arrays import Floats
from petrisis.net.expressions.trees import Node
from petrisis.results.importance import CutSet, CutSetAnalysis, Event

#: A difference under this share of its terms has lost too many digits, and is worked out anew.
_CANCELLED = 1e-5


def analyse(
    condition: Node,
    leaves: Mapping[Node, Leaf],
    names: Sequence[str],
    laws: Sequence[Floats],
    weights: Floats,
    added: float = 0.0,
) -> CutSetAnalysis:
    """Each event is the second class of a variable. `weights` are those of the laws' columns.

    `added` is a chance from elsewhere, which counts as one more cause in series.
    """
    diagram, quiet = _diagram(condition, leaves, len(names)), np.array([[1.0], [0.0]])
    if not names:
        holds = float(diagram.roots[0] == TRUE)
        return CutSetAnalysis(holds + added, int(holds), [CutSet((), 1.0)] * int(holds), [])
    if diagram.values([quiet] * len(names))[list(diagram.modules.values()), 0].any():
        diagram = _diagram(condition, leaves, len(names), modular=False)
    ways = directions(condition, leaves)
    coherent = all(ways[x] * (own.values[1] - own.values[0]) > 0 for x, own in leaves.items())
    sets, chance = (
        MinimalCutSets(diagram, coherent=coherent),
        float(diagram.chances(laws)[0] @ weights) + added,
    )
    own = np.array([law[1] @ weights for law in laws])
    slopes = diagram.slopes(laws)
    critical, spared = (
        np.array([law[side] * slope @ weights for law, slope in zip(laws, slopes, strict=True)])
        for side in (1, 0)
    )
    given = np.array([chance - critical, chance + spared])
    for side, event in np.argwhere(given < _CANCELLED * chance).tolist():
        fixed = [*laws[:event], np.eye(2)[:, [side] * len(weights)], *laws[event + 1 :]]
        given[side, event] = diagram.chances(fixed)[0] @ weights + added
    exact = sets.with_each_event(laws)
    any_set = float(sets.hull.chances(laws)[0] @ weights) + added
    shared = (sets.sums_with_each_event(laws) if exact is None else exact) @ weights
    with np.errstate(all="ignore"):
        columns = [own, slopes @ weights, critical / chance, np.minimum(shared / any_set, 1.0)]
        table = np.array([*columns, given[1] / chance, chance / given[0]]).T
    # Where the condition cannot hold, nothing adds to it and nothing is worth anything.
    table = np.where(np.isnan(table), [0, 0, 0, 0, 1, 1], table) + 0.0
    number = sets.count()
    listed = limits.CUT_SETS if number <= limits.CUT_SETS else limits.CUT_SETS // 20
    cut_sets = [
        CutSet(tuple(names[x] for x in events), _together([laws[x] for x in events], weights))
        for events in islice(sets.likeliest(own.tolist()), listed)
    ]
    events = [Event(name, *row) for name, row in zip(names, table.tolist(), strict=True)]
    return CutSetAnalysis(chance, number, cut_sets, events, is_bounded=exact is None)


def _diagram(
    condition: Node, leaves: Mapping[Node, Leaf], count: int, *, modular: bool = True
) -> DecisionDiagram:
    return decide([condition], leaves, [2] * count, modular=modular).diagram


def _together(laws: Sequence[Floats], weights: Floats) -> float:
    for law in laws:
        weights = weights * law[1]
    return float(weights.sum())
