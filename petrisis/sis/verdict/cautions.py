"""What in a description deserves a second look, though no figure rests on a guess about it."""

from collections.abc import Iterator, Sequence

from petrisis.sis.description.blocks import BETAS, Block, Certified, Part
from petrisis.sis.description.function import Function, every_part
from petrisis.sis.verdict.calendars import mid_cycle, whole_outages
from petrisis.sis.verdict.judgement import has_frequent_demands
from petrisis.sis.verdict.levels import (
    capabilities,
    coverage,
    floor_percent,
    lacks_diagnostics,
    mean_rates,
)

# Under these a value is more likely a slip of the unit: a day, and the least beta that the scoring
# of IEC 61508-6, annex D, can give.
_LEAST_INTERVAL = 24.0
_LEAST_BETA = 0.005
_SMALL_BETA = 'is under 0.5%. Check it: a tenth is 0.1 or "10%", and not "0.1%".'


def warnings(function: Function) -> list[str]:
    found: list[str] = []
    for name, block in function.blocks.items():
        if block.certified:
            found += (
                f"blocks.{name} {sentence}"
                for sentence in _of_a_certificate(function, block.certified)
            )
        found += (f"blocks.{name}.{sentence}" for sentence in _idle_keys(block))
        found += (f"blocks.{name}.{sentence}" for sentence in _odd_values(function, block))
        for label, part in block.parts.items():
            found += (f"blocks.{name}.parts.{label}.{each}" for each in _odd_values(function, part))
    for place, block, part in every_part(function.at_higher_rates()):
        found += (f"{place} {sentence}" for sentence in _doubts(function, block, part))
    for name, cause in function.common.items():
        if 0 < cause.beta < _LEAST_BETA:
            found.append(f"common.{name}.beta {_SMALL_BETA}")
    found += [
        *_missing_capabilities(function),
        *whole_outages(function),
        *_uncounted_trips(function),
    ]
    if has_frequent_demands(function):
        found.append("demand_rate is over one a year, which is high demand.")
    return found if "mission" in function.accept else [*found, *mid_cycle(function)]


def not_moved(names: Sequence[str]) -> str:
    """To stand beside the answer of a search for a time."""
    return (
        f"Certified, and not moved: {', '.join(names)}. Such a figure holds only for the test "
        "interval on its certificate. Give that as certified.interval."
    )


def _of_a_certificate(function: Function, figures: Certified) -> Iterator[str]:
    if getattr(figures, function.measure) == 0:
        yield f"has a certified {function.measure} of 0, so it never fails. Check that figure."
    if function.route == "1H":
        yield (
            'has no safe failure fraction for route "1H", so its cap is that of its fault '
            "tolerance alone. Check that its certificate allows that SIL."
        )


def _missing_capabilities(function: Function) -> Iterator[str]:
    given = capabilities(function)
    if 0 < len(missing := [place for place, sc in given.items() if not sc]) < len(given):
        yield (
            f"There is no sc for {', '.join(missing)}, so the cap by systematic capability may be "
            "too high. Give every part its sc."
        )


def _uncounted_trips(function: Function) -> Iterator[str]:
    if function.trip_target is None:
        return
    places = [f"blocks.{name}" for name, block in function.blocks.items() if block.certified]
    places += (place for place, _, part in every_part(function) if part.lambda_s is None)
    if places:
        yield f"The trip target counts no safe failures of {', '.join(places)}."


def _doubts(function: Function, block: Block, part: Part) -> Iterator[str]:
    hidden, detected, safe = mean_rates(part, function.mission)
    if safe and part.mttr is None and block.vote.needed > 1:
        yield "has safe failures but no mttr, so two never meet to trip it. Give mttr."
    if hidden and not part.tests:
        yield "has no test, so its hidden failures stay to the end of the mission."
    if lacks_diagnostics(part, function):
        kind = "is of type B with" if part.type else "has no type, and"
        yield (
            f"{kind} a diagnostic coverage of {floor_percent(coverage(part, function))}. "
            f'Route "{function.route}" asks 60% of a part of type B.'
        )
    if function.demand == "high" and detected and part.on_detected is None:
        yield (
            "has no on_detected, so its detected failures count in PFH. The standard's formulas "
            'take them to stop the process: write on_detected = "trip" for that, or "repair" if '
            "the process runs on."
        )


def _idle_keys(block: Block) -> Iterator[str]:
    """Keys that act on failures which no part has: a rate may have been forgotten."""
    if not (parts := block.equipment().values()):
        return
    detected = any(part.lambda_dd is not None or part.dc is not None for part in parts)
    safe = any(part.lambda_s is not None for part in parts)
    if block.beta_d and not detected:
        yield "beta_d does nothing: there are no detected failures. Give lambda_dd, or dc."
    tests = (test for part in parts for test in part.tests.values())
    if block.bypass == "degrade" and not any(x.duration and not x.available for x in tests):
        yield "bypass does nothing: no test takes a channel out. Give a test its duration."
    if block.beta_s and not safe:
        yield "beta_s does nothing: there are no safe failures. Give lambda_s."


def _odd_values(function: Function, part: Part) -> Iterator[str]:
    """Values, as one table gives them, that are possible but look like a slip of the unit."""
    for key in BETAS:
        if 0 < (getattr(part, key) or 0) < _LEAST_BETA:
            yield f"{key} {_SMALL_BETA}"
    repairs = {"mttr": part.mttr, "mrt": part.mrt}
    for name, test in part.tests.items():
        repairs[f"tests.{name}.mrt"] = test.mrt
        if test.interval and test.interval < _LEAST_INTERVAL:
            yield f"tests.{name}.interval is under a day. Check its unit."
    for key, time in repairs.items():
        if time and time >= function.mission:
            yield f"{key} is as long as the mission, or longer. Check its unit."
