"""What in a description deserves a second look."""

import math
from collections.abc import Iterator

from petrisis.inputs.quantities import in_words, roughly
from petrisis.sis.description.function import BETAS, RATES, Block, Function, Part, every_part
from petrisis.sis.logic.rates import calendar_of, coverage_of, shared_sources
from petrisis.sis.verdict.levels import mean_rates

# Under these a value is more likely a slip of the unit: 0.01 FIT, a day, and the least beta that
# the scoring of IEC 61508-6, annex D, can give.
_LEAST_RATE = 1e-11
_LEAST_INTERVAL = 24.0
_LEAST_BETA = 0.005


def warnings(function: Function) -> list[str]:
    found = []
    for name, block in function.blocks.items():
        if block.of and block.vote.fault_tolerance and block.beta is None:
            found.append(
                f"blocks.{name} has no beta, so the blocks that it votes on are taken to fail "
                "independently. Give it a beta if they are single channels (0 if you mean it), "
                "or put their common cause in a block of its own."
            )
        if (
            block.of
            and block.beta
            and not any(
                source.whole.kind == "hidden" for source in shared_sources(function, name)[0]
            )
        ):
            found.append(f"blocks.{name}.beta does nothing: a member has no hidden failures.")
        found += (f"blocks.{name}.{sentence}" for sentence in _idle_keys(block))
        found += (f"blocks.{name}.{sentence}" for sentence in _odd_values(function, block))
        for label, part in block.parts.items():
            found += (f"blocks.{name}.parts.{label}.{each}" for each in _odd_values(function, part))
    for place, block, part in every_part(function):
        found += (f"{place} {sentence}" for sentence in _doubts(function, block, part))
    return found + list(mid_cycle(function))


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
            if coverage_of(each) < 1 and calendar_of(each).period > calendar_of(test).period
        ]
        if test.coverage is None and rarer:
            yield (
                f"has no coverage for its test {name}, which so reveals every failure: more than "
                f'the less frequent {rarer[0]}. Give its coverage, or "100%" if you mean it.'
            )
    if (
        function.route in ("2H", "61511")
        and part.type == "B"
        and detected < 1.5 * hidden * 0.999999
    ):
        yield (
            f"is of type B with a diagnostic coverage of {detected / (detected + hidden):.0%}. "
            f'Route "{function.route}" asks for 60%, which the cap shown does not check.'
        )


def _idle_keys(block: Block) -> Iterator[str]:
    """Keys that act on failures which no part has: a rate may have been forgotten."""
    if not (parts := block.equipment().values()):
        return
    detected = any(part.lambda_dd is not None or part.dc is not None for part in parts)
    safe = any(part.lambda_s is not None for part in parts)
    if block.beta_d and not detected:
        yield "beta_d does nothing: there are no detected failures. Give lambda_dd, or dc."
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
            yield f'{key} is under 0.5%. Check it: a tenth is 0.1 or "10%", and not "0.1%".'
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


def mid_cycle(function: Function) -> Iterator[str]:
    """Tests whose last interval the mission cuts short, which lowers the average."""
    cut: dict[float, list[str]] = {}
    for place, block, part in every_part(function):
        for name, test in part.tests.items():
            dates = calendar_of(test)
            cycle = dates.period * (block.vote.channels if test.strategy == "alternating" else 1)
            cycles = function.mission / cycle
            if cycles < 20 and not math.isclose(cycles, round(cycles), rel_tol=1e-6):
                cut.setdefault(cycle, []).append(f"{place}.tests.{name}")
    for cycle, places in cut.items():
        whole = math.ceil(function.mission / cycle) * cycle
        yield (
            f"The mission of {in_words(function.mission)} ends in mid-cycle of "
            f"{', '.join(places)} ({in_words(cycle)}), so the average is not that of whole "
            f"cycles. A mission of {in_words(whole)}{roughly(whole)} would be."
        )
