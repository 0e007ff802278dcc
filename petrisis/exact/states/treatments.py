"""The choice of a treatment for a model's delays, from what the search finds against the last.

Each delay is first taken to start at known dates. If one does not, all are followed by their age,
which serves while those that run have started together.
"""

import math

from attrs import evolve

from petrisis.errors import MethodError
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.layout import SearchEnd
from petrisis.exact.states.solvability import (
    SIMULATE,
    SearchRules,
    Treatment,
    Untreated,
    is_markovian,
    law_phrase,
    unsolvable,
    with_sure_delays,
)
from petrisis.exact.states.space import StateSpace
from petrisis.net.frozen import FrozenNet
from petrisis.net.laws import Kind

_OR_PHASES = f"{SIMULATE}, or approximate the fixed delay with phases=20 (--phases 20)."


def unfold(
    model: FrozenNet,
    end: float,
    max_states: int,
    phases: int | None,
    *,
    complete: bool = False,
    markovian: bool = False,
    keeps_causes: bool = False,
) -> Timeline:
    """Search a model up to a date. `phases` stand in for the fixed delays that start at random.

    With `markovian`, a model that is no Markov chain is refused.
    """
    model = with_sure_delays(model)
    general = [t for t in model.transitions if not is_markovian(t)]
    if markovian and general:
        raise unsolvable(general[0].culprit, f"has {law_phrase(general[0])}.")
    by_age = any(math.isinf(end) or t.kind == Kind.EMPIRICAL for t in general)
    treatment = Treatment(by_age=by_age, fixed_by_age=phases is None, keeps_causes=keeps_causes)
    first: Untreated | None = None
    while True:
        try:
            rules = SearchRules(model, treatment)
            if treatment.by_age and math.isinf(end):
                _refuse_calendar(model, first)
            return Timeline(StateSpace(rules, max_states, complete=complete), end)
        except Untreated as refusal:
            t = refusal.transitions[0]
            fixed = model.transitions[t].kind == Kind.DETERMINISTIC
            if markovian:
                raise _error(model, refusal, first, end) from None
            if refusal.stop == SearchEnd.SHAPE and not complete:
                by_age = treatment.by_age or math.isinf(end)
                treatment = evolve(treatment, general=treatment.general | {t}, by_age=by_age)
            elif fixed and phases is not None and refusal.stop != SearchEnd.UNDATED:
                treatment = evolve(treatment, phases={**treatment.phases, t: phases})
            elif refusal.stop == SearchEnd.STRAY and not treatment.by_age:
                treatment, first = evolve(treatment, by_age=True), refusal
            else:
                raise _error(model, refusal, first, end) from None


def _refuse_calendar(model: FrozenNet, first: Untreated | None) -> None:
    periodic = [t.name for t in model.transitions if t.kind == Kind.PERIODIC]
    if periodic:
        general = (index for index, t in enumerate(model.transitions) if not is_markovian(t))
        culprits = [*general, *(first.transitions if first else ())]
        raise Untreated(
            SearchEnd.STRAY,
            culprits
            or [index for index, t in enumerate(model.transitions) if t.kind == Kind.GAMMA],
            f'has a delay that is followed by its age, and "{periodic[0]}" keeps a calendar. Such '
            "a net is solved to a horizon, but not in the long run.",
            "Give it a horizon.",
        )


def _error(
    model: FrozenNet, refusal: Untreated, first: Untreated | None, end: float
) -> MethodError:
    cause = refusal.cause
    if refusal.stop == SearchEnd.OVERLAP:
        cause += (
            " Such delays are solved if one runs at a time, or if those that run start together"
        )
        if math.isinf(end):
            cause += "."
        elif first is not None:
            stray = model.transitions[first.transitions[0]].name
            cause += f', or if all start at known dates, which "{stray}" does not.'
        else:
            cause += ", or if all have a density and start at known dates."
    kinds = {model.transitions[t].kind for t in refusal.transitions}
    phased = kinds == {Kind.DETERMINISTIC} and refusal.stop != SearchEnd.UNDATED
    other = _OR_PHASES if phased else f"{SIMULATE}."
    fix = f"{refusal.fix} Or: {other}" if refusal.fix else other
    return MethodError(cause, fix).at(*model.culprit(refusal.transitions[0]))
