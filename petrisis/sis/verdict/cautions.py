"""What in a description deserves a second look."""

import re
from collections.abc import Iterator

from petrisis.sis.description.blocks import BETAS, RATES, Block, Certified, Part
from petrisis.sis.description.function import Function, every_part
from petrisis.sis.logic.common_causes import shared_parts
from petrisis.sis.logic.rates import calendar_of, coverage_of
from petrisis.sis.verdict.calendars import mid_cycle, whole_outages, worn_out
from petrisis.sis.verdict.judgement import has_frequent_demands
from petrisis.sis.verdict.levels import (
    capabilities,
    coverage,
    lacks_diagnostics,
    mean_rates,
    percent,
)

# Under these a value is more likely a slip of the unit: 0.01 FIT, a day, and the least beta that
# the scoring of IEC 61508-6, annex D, can give.
_LEAST_RATE = 1e-11
_LEAST_INTERVAL = 24.0
_LEAST_BETA = 0.005
_PARTIAL = re.compile(r"(?i)partial|^stroke|^pv?st$")  # what people name such a test
_SMALL_BETA = 'is under 0.5%. Check it: a tenth is 0.1 or "10%", and not "0.1%".'


def warnings(function: Function) -> list[str]:
    found: list[str] = []
    for name, block in function.blocks.items():
        if block.of:
            found += (f"blocks.{name}{sentence}" for sentence in _of_a_vote(function, name))
        if block.certified:
            found += (
                f"blocks.{name} {sentence}"
                for sentence in _of_a_certificate(function, block.certified)
            )
        found += (f"blocks.{name}.{sentence}" for sentence in _idle_keys(block))
        found += (f"blocks.{name}.{sentence}" for sentence in _odd_values(function, block))
        for label, part in block.parts.items():
            found += (f"blocks.{name}.parts.{label}.{each}" for each in _odd_values(function, part))
    for place, block, part in every_part(function):
        found += (f"{place} {sentence}" for sentence in _doubts(function, block, part))
    found += [*_unused_tables(function), *_missing_capabilities(function)]
    found += [*worn_out(function), *whole_outages(function)]
    if has_frequent_demands(function):
        found.append("demand_rate is over one a year, which is high demand.")
    return found if "mission" in function.accept else [*found, *mid_cycle(function)]


def _of_a_vote(function: Function, name: str) -> Iterator[str]:
    block = function.blocks[name]
    under = [set(function.under(member)) for member in block.of]
    causes = (set(cause.members) for cause in function.common.values())
    covered = any(all(members & each for each in under) for members in causes)
    if block.vote.fault_tolerance and block.beta is None and not covered:
        yield (
            " has no beta, so the blocks that it votes on are taken to fail independently. Give "
            "it a beta if they are single channels (0 if you mean it), or else name them as the "
            "members of a table [common.NAME]."
        )
    kinds = (x.whole.kind for part in shared_parts(function, name) for x in part.sources)
    if block.beta and "hidden" not in kinds:
        yield ".beta does nothing: a member has no hidden failures."


def _of_a_certificate(function: Function, figures: Certified) -> Iterator[str]:
    if figures.pfd_avg is None:
        yield "has no certified pfd_avg, so the function's PFDavg leaves it out, and is too low."
    if getattr(figures, function.measure) == 0:
        yield f"has a certified {function.measure} of 0, so it never fails. Check that figure."
    if function.route == "1H":
        yield (
            'has no safe failure fraction for route "1H", so its cap is that of its fault '
            "tolerance alone. Check that its certificate allows that SIL."
        )


def _unused_tables(function: Function) -> Iterator[str]:
    yield from (f"values.{x} does nothing: no key names it." for x in function.unused_values())
    for name in function.crews:
        if all(block.crew != name for block in function.blocks.values()):
            yield f'crews.{name} does nothing: give the blocks that it repairs crew = "{name}".'
    for name, cause in function.common.items():
        for member in cause.members if cause.beta else ():
            parts = function.blocks[member].equipment().values()
            if not any(mean_rates(part, function.mission)[0] for part in parts):
                yield f"common.{name} does nothing: blocks.{member} has no hidden failures."
        if 0 < cause.beta < _LEAST_BETA:
            yield f"common.{name}.beta {_SMALL_BETA}"


def _missing_capabilities(function: Function) -> Iterator[str]:
    given = capabilities(function)
    if 0 < len(missing := [place for place, sc in given.items() if not sc]) < len(given):
        yield (
            f"There is no sc for {', '.join(missing)}, so the cap by systematic capability may be "
            "too high. Give every part its sc."
        )


def _doubts(function: Function, block: Block, part: Part) -> Iterator[str]:
    hidden, detected, safe = mean_rates(part, function.mission)
    if block.vote.fault_tolerance:
        for key, rate, kind in (("beta", hidden, "hidden"), ("beta_d", detected, "detected")):
            if rate and getattr(part, key) is None:
                yield (
                    f"is redundant but has no {key}, so its {kind} failures have no common "
                    f"cause. That is optimistic: give {key}, or 0 if you mean it."
                )
    if detected and part.mttr is None:
        yield "has detected failures but no mttr, so they are repaired in no time. Give mttr."
    elif safe and part.mttr is None and block.vote.needed > 1:
        yield "has safe failures but no mttr, so two never meet to trip it. Give mttr."
    if part.lambda_du is None and part.lambda_d is None and part.weibull is None:
        yield (
            "has no lambda_du, so it has no hidden failures. That is optimistic: give lambda_du, "
            "or 0 if you mean it."
        )
    if hidden and not part.tests:
        yield "has no test, so its hidden failures stay to the end of the mission."
    whole = [name for name, test in part.tests.items() if coverage_of(test) == 1]
    if len(whole) > 1 and any(part.tests[name].coverage is None for name in whole):
        yield (
            f"has tests {' and '.join(whole)} that each reveal every failure. "
            "If one is partial, give its coverage."
        )
    for name, test in part.tests.items():
        rarer = [
            other
            for other, each in part.tests.items()
            if coverage_of(each) < 1 and calendar_of(each).period >= calendar_of(test).period
        ]
        if test.coverage is None and rarer:
            yield (
                f"has no coverage for its test {name}, which so reveals every failure: more than "
                f'{rarer[0]}, which is no more frequent. Give its coverage, or "100%" if you mean '
                "it."
            )
        elif test.coverage is None and whole == [name] and _PARTIAL.search(name):
            yield (
                f"has no coverage for its test {name}, which so reveals every failure. Give its "
                'coverage, or "100%" if you mean it.'
            )
    if lacks_diagnostics(part, function):
        kind = "is of type B with" if part.type else "has no type, and"
        yield (
            f"{kind} a diagnostic coverage of {percent(coverage(part, function))}. "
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
    if block.mttr and not (detected or safe) and all(part.mrt is None for part in parts):
        yield (
            "mttr does nothing: it is for detected and safe failures, and there are none. "
            "Give their rates, or mrt for the repair of hidden failures."
        )


def _odd_values(function: Function, part: Part) -> Iterator[str]:
    """Values, as one table gives them, that are possible but look like a slip of the unit."""
    rates = {key: getattr(part, key) for key in RATES if key != "weibull"}
    for key, rate in (rates | {"weibull.rate": part.weibull and part.weibull.rate}).items():
        if rate and rate < _LEAST_RATE:
            yield f'{key} is under 0.01 FIT. Check its unit: "3e-6/h" is "3000 FIT".'
    for key in BETAS:
        if 0 < (getattr(part, key) or 0) < _LEAST_BETA:
            yield f"{key} {_SMALL_BETA}"
    if part.dc == 1:
        yield 'dc is 100%, so no failure stays hidden. For one percent, write "1%".'
    repairs = {"mttr": part.mttr, "mrt": part.mrt}
    for name, test in part.tests.items():
        repairs[f"tests.{name}.mrt"] = test.mrt
        if test.interval and test.interval < _LEAST_INTERVAL:
            yield f"tests.{name}.interval is under a day. Check its unit."
    for key, time in repairs.items():
        if time and time >= function.mission:
            yield f"{key} is as long as the mission, or longer. Check its unit."
