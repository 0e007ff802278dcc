"""The verdict in sentences: what is reached, on what basis, and what leaves it open."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from petrisis.inputs.quantities import YEAR, RiskReduction
from petrisis.sis.description.function import Function
from petrisis.sis.verdict.judgement import Judgement, has_frequent_demands
from petrisis.sis.verdict.levels import capabilities, weakest
from petrisis.sis.verdict.readings import WORDS

if TYPE_CHECKING:
    from petrisis.sis.verdict.assessment import Assessment


def measure_name(function: Function) -> str:
    return "PFH" if function.demand == "high" else "PFDavg"


def target_words(function: Function) -> str:
    target = function.target
    if isinstance(target, RiskReduction):
        return target.written()
    return target or "" if not isinstance(target, float) else f"{target:.3g}"


def sil_words(assessment: Assessment) -> str:
    least, most = assessment.sil_range
    if assessment.sil is None:
        return f"undecided, {least} to {most}"
    return str(least or "none") + (f" ({most} as written)" if least != most else "")


def conclusion(assessment: Assessment) -> str:
    least, most = assessment.sil_range
    reached = f"SIL {least} is reached." if least else "No SIL is reached."
    if assessment.sil is None:
        reached = f"The SIL is undecided, from {least} to {most}: simulate more histories."
        if not assessment.measure.dependable:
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
        return f"{alone} no route is given for architectural limits.{capability}"
    limiting = weakest(function, assessment.architecture)
    cause = f"\nThat cap is set by {limiting.part}, with {limiting.cause}." if cap < 4 else ""
    return f"{allowed}, and the architecture SIL {cap} (route {function.route}).{cause}{capability}"


def open_points(assessment: Assessment) -> list[str]:
    """Why the result as written does not stand, each with the way to settle it."""
    found = []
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


def conventions(assessment: Assessment) -> Iterator[str]:
    """Those that the result rests on, with no figure."""
    for reading in assessment.cautious.readings if assessment.cautious else ():
        convention, cautious, remedy = WORDS[reading]
        yield (
            f"As written, {convention}. On the cautious reading, {cautious}. To settle it, "
            f'{remedy}, or take it as written with accept = ["{reading}"].'
        )


def accepted(function: Function) -> list[str]:
    readings = dict.fromkeys(function.accept)
    return [f'Accepted as written ("{each}"): {WORDS[each][0]}.' for each in readings]


def _outcome(judgement: Judgement) -> str:
    name, measure = measure_name(judgement.function), judgement.measure
    if math.isinf(measure.high):
        return f"{name} is not known"
    least, most = judgement.sil_range
    sil = f"SIL {least} to {most}" if least != most else f"SIL {least}" if least else "no SIL"
    verdict = judgement.verdict and f", so the target is {judgement.verdict}"
    return f"{name} is {measure.mean:.3e} with {sil}{verdict or ''}"
