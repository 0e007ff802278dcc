"""Which failures take a safety function down, and how much each matters.

Products are taken at each time and then averaged: channels that are tested together are likely to
be down together, which a product of their averages would miss.
"""

from typing import Any

import numpy as np
from numpy.polynomial import legendre

from petrisis import limits
from petrisis.errors import LimitError, MethodError, raise_any
from petrisis.results.importance import CutSet, CutSetAnalysis, Event
from petrisis.sis.description.function import Function
from petrisis.sis.logic.bdd import FALSE, TRUE, DecisionDiagram
from petrisis.sis.logic.modes import Floats, SeriesGroup
from petrisis.sis.logic.structure import resolve
from petrisis.sis.methods import exact
from petrisis.sis.methods.assessing import completed
from petrisis.sis.methods.coupled import coupled_repairs
from petrisis.sis.methods.exact import Solution
from petrisis.sis.methods.quadrature import POINTS, integrate

_TIMES_AT_ONCE = 2048


def cut_sets_of(function: Function) -> CutSetAnalysis:
    causes = [f"common.{name}" for name, cause in function.common.items() if cause.beta]
    if coupled := coupled_repairs(function) or causes:
        raise MethodError(
            f"importance needs events that are independent, which {coupled[0]} couples.",
            "Try a tornado.",
        )
    raise_any(function.questions())
    try:
        whole_function = completed(exact.assess_by_modes(function), {})
    except MethodError as error:
        raise error.changed(fix="Importance needs that method: try a tornado.") from None
    if whole_function.pfd_avg is None:
        raise MethodError(
            "importance divides PFDavg, and there is none.", "Give each certificate its pfd_avg."
        )
    total = whole_function.pfd_avg.mean
    notes = whole_function.warnings
    if whole_function.demand == "high":
        notes += ("These are parts of PFDavg. In high demand the SIL goes by PFH.",)
    whole = Solution([resolve(function).down], function.mission)
    events, cut_sets = _of_chains(whole, total) if whole.decisions.chains else ([], [])
    for name, block in function.blocks.items():
        if pfd := block.certified and block.certified.pfd_avg:
            events.append(Event(name, float(pfd), 1.0, pfd / total))
            cut_sets.append(CutSet((name,), float(pfd)))
    return CutSetAnalysis(total, cut_sets, events, notes)


def _of_chains(whole: Solution, total: float) -> tuple[list[Event], list[CutSet]]:
    diagram, mission = whole.decisions, whole.mission
    chains, sets = diagram.chains, _minimal_sets(diagram)
    each = Solution(chains, mission)
    panels = integrate(
        lambda times: np.vstack([whole.chances(times), each.chances(times)]),
        whole.cuts(np.array([0.0, mission])),
    )
    times = panels.times.ravel()
    weights = np.outer(panels.widths, legendre.leggauss(len(POINTS))[1]).ravel() / 2 / mission
    figures, together = np.zeros((3, len(chains))), np.zeros(len(sets))
    for start in range(0, len(times), _TIMES_AT_ONCE):
        part = slice(start, start + _TIMES_AT_ONCE)
        holds = each.chances(times[part])
        slopes = _slopes(diagram, holds)
        figures += np.array([holds, slopes, holds * slopes]) @ weights[part]
        together += [holds[sorted(members)].prod(axis=0) @ weights[part] for members in sets]
    events = [
        Event(_name(chain), chance, slope, critical / total if total else 0.0)
        for chain, (chance, slope, critical) in zip(chains, figures.T.tolist(), strict=True)
    ]
    cut_sets = [
        CutSet(tuple(events[i].name for i in sorted(members)), chance)
        for members, chance in zip(sets, together.tolist(), strict=True)
    ]
    return events, cut_sets


def _name(chain: SeriesGroup) -> str:
    return chain.name.removesuffix(".down")


def _minimal_sets(diagram: DecisionDiagram) -> list[frozenset[int]]:
    """Rauzy's recursion: those without a node's event, and those that need it."""
    sets: dict[int, list[frozenset[int]]] = {FALSE: [], TRUE: [frozenset()]}
    for node in diagram.under(diagram.roots):
        chain, high, low = diagram.nodes[node]
        without, shared = sets[low], set(sets[low])
        least = min(map(len, without), default=0)
        needing = [
            members | {chain}
            for members in sets[high]
            if members not in shared
            and not (len(members) > least and any(other < members for other in without))
        ]
        sets[node] = without + needing
        if len(sets[node]) > limits.CUT_SETS:
            raise LimitError(
                f"The function has over {limits.CUT_SETS:,} minimal cut sets, which is the limit.",
                "Look at the blocks' shares, or at a tornado.",
            )
    return sets[diagram.roots[0]]


def _slopes(diagram: DecisionDiagram, holds: Floats) -> Floats:
    """The derivative of the root's chance by each event's: one pass up, and one pass down."""
    nodes = diagram.under(diagram.roots)
    chance: dict[int, Any] = {FALSE: 0.0, TRUE: 1.0}
    for node in nodes:
        chain, high, low = diagram.nodes[node]
        chance[node] = holds[chain] * chance[high] + (1 - holds[chain]) * chance[low]
    reach: dict[int, Any] = dict.fromkeys(chance, 0.0) | {diagram.roots[0]: 1.0}
    slopes = np.zeros_like(holds)
    for node in reversed(nodes):
        chain, high, low = diagram.nodes[node]
        slopes[chain] += reach[node] * (chance[high] - chance[low])
        reach[high] = reach[high] + reach[node] * holds[chain]
        reach[low] = reach[low] + reach[node] * (1 - holds[chain])
    return slopes
