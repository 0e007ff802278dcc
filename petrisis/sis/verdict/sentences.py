"""The verdict on a safety function in sentences."""

import math
from collections.abc import Iterable, Iterator

from petrisis.inputs.quantities import YEAR, RiskReduction, in_fit, in_words
from petrisis.results.targets import Conclusion
from petrisis.sis.description.function import Function
from petrisis.sis.verdict.calendars import worn_out
from petrisis.sis.verdict.figures import FunctionFigures
from petrisis.sis.verdict.judgement import Judgement, has_frequent_demands
from petrisis.sis.verdict.levels import architecture, capabilities, weakest
from petrisis.sis.verdict.readings import READINGS, overrun, unevenly_tested, without_common_credit
from petrisis.wording import first_few

_MOST_NAMED = 6


def measure_name(function: Function) -> str:
    return "PFH" if function.demand == "high" else "PFDavg"


def target_words(function: Function) -> str:
    def words(target: str | float) -> str:
        if isinstance(target, RiskReduction):
            return target.written()
        return target if isinstance(target, str) else f"{target:.3g}"

    return " and ".join(map(words, function.targets))


def sil_name(least: int, most: int = 0) -> str:
    """That of one level, or of a range."""
    return f"SIL {least} to {most}" if most > least else f"SIL {least}" if least else "no SIL"


def sil_words(assessment: FunctionFigures) -> str:
    least, most = assessment.sil_range
    if assessment.sil is None and assessment.method == "formula":
        return "not given"
    if assessment.sil is None:
        return f"undecided, {least} to {most}"
    return str(least or "none") + (f" ({most} as written)" if least != most else "")


def conclusion(assessment: FunctionFigures) -> str:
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
    if verdict := assessment.verdict:
        reached += f" The target of {target_words(assessment.function)} is {verdict}."
    if least_time := assessment.function.trip_target:
        reached += f" The trip target of {in_words(least_time)} is {assessment.trip_verdict}."
    return reached


def basis(assessment: FunctionFigures) -> str:
    """What probability, architecture and capability each allow, and what sets each cap."""
    function, sc = assessment.function, assessment.sil_by_capability
    least, most = assessment.sil_by_probability
    allowed = f"Probability allows SIL {least}" + (f" to {most}" if least != most else "")
    capability = ""
    if sc is not None:
        place = least_capable(function)
        capability = f"\nSystematic capability allows SIL {sc}, which is that of {place}."
    if (cap := assessment.sil_by_architecture) is None:
        alone = "This is the SIL by probability alone:" if sc is None else f"{allowed}, and"
        if assessment.cautious:
            alone = f"As written, p{allowed[1:]}, and"
        return f"{alone} no route is given for architectural limits.{capability}"
    limiting = weakest(function, assessment.architecture)
    cause = f"\nThat cap is set by {limiting.part}, with {limiting.cause}." if cap < 4 else ""
    return f"{allowed}, and the architecture SIL {cap} (route {function.route}).{cause}{capability}"


def least_capable(function: Function) -> str:
    """The dotted place of the first with the lowest systematic capability that is given."""
    given = {place: sc for place, sc in capabilities(function).items() if sc}
    return min(given, key=given.__getitem__)


def open_points(assessment: FunctionFigures) -> list[str]:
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


def conventions(assessment: FunctionFigures) -> Iterator[str]:
    """Those that the result rests on, with no figure."""
    function = assessment.function
    for reading in assessment.cautious.causes if assessment.cautious else ():
        yield READINGS[reading].open_point
        if reading == "useful_life":
            yield from worn_out(function)
        if reading == "certificate":
            yield from (
                f"blocks.{name} goes untested for {ratio:.3g} times its certified interval."
                for name, block in function.blocks.items()
                if (ratio := overrun(function, block)) > 1
            )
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
    sil = sil_name(*judgement.sil_range)
    verdict = judgement.verdict and f", so the target is {judgement.verdict}"
    return f"{name} is {measure.mean:.3e} with {sil}{verdict or ''}"


def equipment_words(dotted: str) -> str:
    block, _, part = dotted.removeprefix("blocks.").partition(".parts.")
    return f"{part} in {block}" if part else block


def updates(function: Function) -> list[str]:
    return [
        f"The hidden rate of {equipment_words(place)} is updated from {in_fit(update.stated)} to "
        f"{in_fit(update.lambda_du)}, by its records."
        for place, update in function.updates.items()
    ]


def for_a_study(assessment: FunctionFigures) -> Conclusion:
    obstacle, cap = None, assessment.lower.by_architecture
    if cap is not None and cap < (assessment.required_sil or 0):
        obstacle = "The architecture caps the SIL under the target. Add fault tolerance."
    elif assessment.is_capped:
        obstacle = "Systematic capability caps the SIL under the target. Choose other equipment."
    elif has_frequent_demands(assessment.function):
        obstacle = (
            'More than one demand a year cannot meet a target of low demand. Write demand = "high".'
        )
    elif assessment.trip_verdict == "missed":
        obstacle = "Spurious trips come too often for the trip_target."
    heading = (
        "SIL" if assessment.function.route or assessment.sil_by_capability else "SIL by probability"
    )
    points = list(conventions(assessment))
    if assessment.trip_verdict not in (None, "met"):
        points.append(f"The trip_target is {assessment.trip_verdict}, whatever the SIL is.")
    return Conclusion(
        assessment.worst_verdict, tuple(points), (heading, sil_words(assessment)), obstacle
    )
