"""Which failures take a safety function down, and how much each matters."""

import math

import numpy as np
from attrs import evolve

from petrisis.errors import MethodError, raise_any
from petrisis.exact.decisions.importance import analyse
from petrisis.exact.quadrature import integrate
from petrisis.results.importance import CutSet, CutSetAnalysis, Event
from petrisis.sis.description.function import Function
from petrisis.sis.logic.structure import resolve
from petrisis.sis.methods import exact
from petrisis.sis.methods.assessing import completed
from petrisis.sis.methods.certificates import certified
from petrisis.sis.methods.coupled import coupled_repairs
from petrisis.sis.methods.exact import Solution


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
    notes = whole_function.warnings
    if whole_function.demand == "high":
        notes += ("These are parts of PFDavg. In high demand the SIL goes by PFH.",)
    found = _of_chains(function)
    total, events, cut_sets = found.probability, list(found.events), list(found.cut_sets)
    for name, block in function.blocks.items():
        if pfd := float(block.certified.pfd_avg or 0) if block.certified else 0:
            worth = (total - pfd + 1) / total, total / (total - pfd) if total > pfd else math.inf
            events.append(Event(name, pfd, 1.0, pfd / total, pfd / total, *worth))
            cut_sets.append(CutSet((name,), pfd))
    return evolve(
        found,
        count=found.count + len(cut_sets) - len(found.cut_sets),
        cut_sets=cut_sets,
        events=events,
        notes=notes,
        subject="PFDavg",
        heading="PFDavg",
        key="pfd_avg",
    )


def _of_chains(function: Function) -> CutSetAnalysis:
    mission, added = function.mission, certified(function, "pfd_avg")
    whole = Solution([resolve(function).down], mission)
    if not (chains := whole.decisions.chains):
        return CutSetAnalysis(added, 0, [], [])
    each = Solution(chains, mission)
    panels = integrate(
        lambda times: np.vstack([whole.chances(times), each.chances(times)]),
        whole.cuts(np.array([0.0, mission])),
    )
    laws = [np.array([1 - own.ravel(), own.ravel()]) for own in panels.values[1:]]
    (down,), leaves = whole.decisions.expressions()
    names = [chain.name.removesuffix(".down") for chain in chains]
    return analyse(down, leaves, names, laws, panels.weights.ravel() / mission, added)
