"""The defaults that a result rests on, and what in a description deserves a second look."""

import math
from collections.abc import Iterator

from petrisis.sis.description import Block, Function, Part
from petrisis.sis.levels import mean_rates
from petrisis.sis.quantities import in_words
from petrisis.sis.sources import calendar_of, coverage_of, shared_sources

_BETAS = ("beta", "beta_d", "beta_s")


def defaults(function: Function) -> dict[str, object]:
    """By dotted key, the value taken for each key that was left out and bears on the result."""
    found: dict[str, object] = {} if function.demand else {"demand": "low"}
    for name, block in function.blocks.items():
        if block.voting is None:
            found[f"blocks.{name}.voting"] = "1oo1"
        if block.of and block.beta is None and block.vote.fault_tolerance:
            found[f"blocks.{name}.beta"] = 0
    for place, block, part in _parts(function):
        found |= {f"{place}.{key}": value for key, value in _left_out(function, block, part)}
    return found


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
    for place, block, part in _parts(function):
        found += (f"{place} {sentence}" for sentence in _doubts(function, block, part))
    return found + list(_mid_cycle(function))


def _parts(function: Function) -> Iterator[tuple[str, Block, Part]]:
    for name, block in function.blocks.items():
        for label, part in block.equipment().items():
            yield f"blocks.{name}" + (f".parts.{label}" if label else ""), block, part


def _left_out(function: Function, block: Block, part: Part) -> Iterator[tuple[str, object]]:
    hidden, detected, safe = mean_rates(part, function.mission)
    several = block.vote.channels > 1
    for key, value, matters in (
        ("dc", 0, part.lambda_d),
        ("beta", 0, several and hidden),
        ("beta_d", 0, several and detected),
        ("beta_s", 0, several and safe),
        ("ccf", "beta", several and any(getattr(part, beta) for beta in _BETAS)),
        ("mttr", 0, detected or safe),
        ("mrt", 0, hidden and any(test.mrt is None for test in part.tests.values())),
        ("repair", "fixed", part.mttr or part.mrt or any(t.mrt for t in part.tests.values())),
        ("on_detected", "repair", detected),
    ):
        if matters and getattr(part, key) is None:
            yield key, value
    for name, test in part.tests.items():
        for key, value, matters in (
            ("coverage", 1, True),
            ("strategy", "simultaneous", several),
            ("duration", 0, not test.available),
            ("miss", 0, True),
            ("breaks", 0, True),
            ("renews", False, part.weibull is not None),
        ):
            if matters and getattr(test, key) is None:
                yield f"tests.{name}.{key}", value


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
    if hidden and not part.tests:
        yield "has no test, so its hidden failures stay to the end of the mission."
    whole = [name for name, test in part.tests.items() if coverage_of(test) == 1]
    if len(whole) > 1 and any(part.tests[name].coverage is None for name in whole):
        yield (
            f"has tests {' and '.join(whole)} that each reveal every failure. "
            "If one is partial, give its coverage."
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


def _mid_cycle(function: Function) -> Iterator[str]:
    """Tests whose last interval the mission cuts short, which lowers the average."""
    cut: dict[float, list[str]] = {}
    for place, block, part in _parts(function):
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
            f"cycles. A mission of {in_words(whole)} would be."
        )
