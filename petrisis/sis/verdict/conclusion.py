"""The verdict in sentences: what is reached, on what basis, and what leaves it open."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from petrisis.inputs.quantities import YEAR, RiskReduction, in_words
from petrisis.net.wording import first_few
from petrisis.sis.description.function import Function
from petrisis.sis.verdict.calendars import worn_out
from petrisis.sis.verdict.judgement import Judgement, has_frequent_demands
from petrisis.sis.verdict.levels import architecture, capabilities, weakest
from petrisis.sis.verdict.readings import READINGS, unevenly_tested, without_common_credit

if TYPE_CHECKING:
    from petrisis.sis.verdict.assessment import Assessment

_MOST_NAMED = 6


def measure_name(function: Function) -> str:
    return "PFH" if function.demand == "high" else "PFDavg"


def target_words(function: Function) -> str:
    target = function.target
    if isinstance(target, RiskReduction):
        return target.written()
    return target or "" if not isinstance(target, float) else f"{target:.3g}"


def sil_words(assessment: Assessment) -> str:
    least, most = assessment.sil_range
    if assessment.sil is None and assessment.method == "formula":
        return "not given"
    if assessment.sil is None:
        return f"undecided, {least} to {most}"
    return str(least or "none") + (f" ({most} as written)" if least != most else "")


def conclusion(assessment: Assessment) -> str:
    least, most = assessment.sil_range
    reached = f"SIL {least} is reached." if least else "No SIL is reached."
    if assessment.sil is None:
        reached = f"The SIL is undecided, from {least} to {most}: simulate more histories."
        if assessment.method == "formula" and not assessment.measure.dependable:
            reached = "The formula does not cover the mission, and so gives no SIL."
        elif not assessment.measure.dependable:
            name = measure_name(assessment.function)
            reached = f"The SIL is undecided, since the simulated {name} is not dependable."
        elif any(map(math.isinf, assessment.rises.values())):
            reached = "The SIL is undecided, since the cautious reading is not known."
    elif least != most:
        reached = f"{reached[:-1]} on the cautious reading, and SIL {most} as written."
    if assessment.verdict is None:
        return reached
    return f"{reached} The target of {target_words(assessment.function)} is {assessment.verdict}."


def basis(assessment: Assessment) -> str:
    """What probability, architecture and capability each allow, and what sets each cap."""
    function, sc = assessment.function, assessment.sil_by_capability
    least, most = assessment.sil_by_probability
    allowed = f"Probability allows SIL {least}" + (f" to {most}" if least != most else "")
    capability = ""
    if sc is not None:
        place = next(name for name, own in capabilities(function).items() if own == sc)
        capability = f"\nSystematic capability allows SIL {sc}, which is that of {place}."
    if (cap := assessment.sil_by_architecture) is None:
        alone = "This is the SIL by probability alone:" if sc is None else f"{allowed}, and"
        if assessment.cautious:
            alone = f"As written, p{allowed[1:]}, and"
        return f"{alone} no route is given for architectural limits.{capability}"
    limiting = weakest(function, assessment.architecture)
    cause = f"\nThat cap is set by {limiting.part}, with {limiting.cause}." if cap < 4 else ""
    return f"{allowed}, and the architecture SIL {cap} (route {function.route}).{cause}{capability}"


def open_points(assessment: Assessment) -> list[str]:
    """Why the result as written does not stand, each with the way to settle it."""
    found = []
    if keys := assessment.deciding_defaults:
        found.append(f"The verdict rests on {_assumed(assessment.function, keys)}")
    if cautious := assessment.cautious:
        written, second = assessment.as_written, cautious.judgement
        found.append(
            f"The result rests on a convention. As written, {_outcome(written)}. "
            f"On the cautious reading, {_outcome(second)}."
        )
        found += conventions(assessment)
    if has_frequent_demands(function := assessment.function):
        found.append(
            f"There are {(function.demand_rate or 0) * YEAR:.3g} demands a year, and low demand "
            'ends at one, so PFDavg cannot meet a target. To settle it, write demand = "high".'
        )
    return found


def _assumed(function: Function, keys: Iterable[str]) -> str:
    """Some cautious defaults, as the end of a sentence, and the way to settle them."""
    values = [f"{key} = {default_words(key, function.cautious_defaults[key])}" for key in keys]
    if len(values) == 1:
        return f"a cautious default: {values[0]}. To settle it, give your own value."
    return (
        f"cautious defaults: {first_few(values, _MOST_NAMED)}. To settle it, give your own values."
    )


def default_words(key: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value).lower()
    return in_words(value) if key.endswith("mrt") else f"{100 * value:.6g}%"


def conventions(assessment: Assessment) -> Iterator[str]:
    """Those that the result rests on, with no figure."""
    function = assessment.function
    for reading in assessment.cautious.causes if assessment.cautious else ():
        yield READINGS[reading].open_point
        if reading == "useful_life":
            yield from worn_out(function)
        if reading == "architecture":
            cap = weakest(function, architecture(function, [reading]))
            yield f"By IEC 61511, {cap.part} allows SIL {cap.sil} at most, with {cap.cause}."


def accepted(function: Function) -> list[str]:
    """Of the two conventions on common cause, that which the function has."""
    if not function.accept:
        return []
    idle = {"own_tests"} if not unevenly_tested(function) else {"common_cause"}
    if without_common_credit(function) is not function:
        idle.discard("common_cause")
    return [
        x.accepted for key, x in READINGS.items() if x.name in function.accept and key not in idle
    ]


def _outcome(judgement: Judgement) -> str:
    name, measure = measure_name(judgement.function), judgement.measure
    if math.isinf(measure.high):
        return f"{name} is not known"
    least, most = judgement.sil_range
    sil = f"SIL {least} to {most}" if least != most else f"SIL {least}" if least else "no SIL"
    verdict = judgement.verdict and f", so the target is {judgement.verdict}"
    return f"{name} is {measure.mean:.3e} with {sil}{verdict or ''}"
