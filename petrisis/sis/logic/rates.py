"""How a part's rates divide: by kind of failure, by common cause and by the coverage of tests."""

from collections.abc import Iterator, Mapping

from attrs import frozen

from petrisis.inputs.quantities import Voting
from petrisis.sis.description.blocks import Part, Test
from petrisis.sis.logic.modes import Calendar, Mode

# The configuration factors of the PDS method (SINTEF, 2013), by channels and then by needed.
_PDS = {
    2: (1.0,),
    3: (0.5, 2.0),
    4: (0.3, 1.1, 2.8),
    5: (0.2, 0.8, 1.6, 3.6),
    6: (0.15, 0.6, 1.2, 1.9, 4.5),
}

# What a detected failure makes of its channel.
_EFFECTS = {None: "down", "repair": "down", "trip": "tripped", "degrade": "out"}


@frozen
class Source:
    """The failures of one kind in one part, before common cause and coverage divide them.

    `effect` is "down", "tripped" or "out" of the vote. Each channel keeps the share `kept` of the
    cumulative hazard, and the common cause mode has the share `common`.
    """

    whole: Mode
    effect: str
    kept: float
    common: float


def sources(part: Part, vote: Voting) -> dict[str, Source]:
    """A part's "hidden", "detected" and "safe" failures, each with a rate that may be zero."""
    hidden, shape, detected = part.stated_rate or 0.0, 1.0, part.lambda_dd or 0.0
    if part.lambda_d is not None:
        detected = part.lambda_d * (part.dc or 0)
    if law := part.weibull:
        hidden, shape = 1 / law.scale if law.scale else law.rate or 0.0, law.shape
    found = {}
    for kind, rate, power, time, effect in (
        ("hidden", hidden, shape, part.mrt, "down"),
        ("detected", detected, 1.0, part.mttr, _EFFECTS[part.on_detected]),
        ("safe", part.lambda_s or 0.0, 1.0, part.mttr, "tripped"),
    ):
        whole = Mode(kind, kind, rate, power, time or 0.0, part.repair == "exponential")
        found[kind] = Source(whole, effect, *common_cause(part, kind, effect, vote))
    return found


def longest_repair(part: Part) -> float:
    """Of a hidden failure, whichever test finds it."""
    return max([part.mrt or 0.0, *(test.mrt or 0.0 for test in part.tests.values())])


def common_cause(part: Part, kind: str, effect: str, vote: Voting) -> tuple[float, float]:
    beta = {"hidden": part.beta, "detected": part.beta_d, "safe": part.beta_s}[kind] or 0.0
    if part.ccf != "pds":
        return 1 - beta, beta
    # The factor goes by the number of channels that must fail together.
    together = {"down": vote.fault_tolerance + 1, "tripped": vote.needed, "out": vote.channels}
    if together[effect] == 1:
        return 1.0, 0.0
    return 1 - beta, beta * _PDS[vote.channels][vote.channels - together[effect]]


def coverage_of(test: Test) -> float:
    return 1.0 if test.coverage is None else test.coverage


def calendar_of(test: Test) -> Calendar:
    """The dates of a test, before its strategy shares them among the channels."""
    assert test.interval is not None  # a block checks this for each of its parts
    return Calendar(test.interval if test.first is None else test.first, test.interval)


def layers(tests: Mapping[str, Test]) -> Iterator[tuple[float, list[str], list[str]]]:
    """Each share of the hazard that nested coverages mark off, its own tests, and all its tests."""
    below = 0.0
    for level in sorted({coverage_of(test) for test in tests.values()} | {1.0}):
        own = [name for name, test in tests.items() if coverage_of(test) == level]
        covering = [name for name, test in tests.items() if coverage_of(test) >= level]
        yield level - below, own, covering
        below = level


def repair_time(tests: Mapping[str, Test], own: list[str], otherwise: float) -> float:
    """The time to repair the mode that the tests named in `own` add."""
    return max((time for name in own if (time := tests[name].mrt) is not None), default=otherwise)
