"""Conventions that can buy a verdict, and the function as it is read without them."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from attrs import evolve

from petrisis.inputs.conventions import Convention
from petrisis.inputs.keys import given
from petrisis.inputs.quantities import PerHour
from petrisis.sis.description.blocks import Block, Part
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import INSTANT
from petrisis.sis.logic.rates import common_cause, coverage_of, longest_repair
from petrisis.sis.logic.structure import turns_of
from petrisis.sis.verdict.levels import mean_rates
from petrisis.wording import claim_name

#: The figures that a reading can raise.
FIGURES = ("pfd_avg", "pfh")

#: Each reading's convention. `accept` takes its name, which two of them share.
READINGS = {
    "mission": Convention(
        "mission",
        "the mission ends in mid-cycle, or just as a test begins",
        "each block runs on through its next tests and their repairs",
        "give a mission that ends after those",
    ),
    "common_cause": Convention(
        "common_cause",
        "common cause lowers the figure of a block that needs all its channels",
        "those channels keep their whole rate",
        "take its beta out",
    ),
    "own_tests": Convention(
        "common_cause",
        "a test of one member of a vote clears the common cause of them all",
        "each member stays down until a test of its own",
        "give them the same tests",
    ),
    "fault_tolerance": Convention(
        "fault_tolerance",
        "a fault tolerance above 2 counts in full, though the tables of route 1H end there",
        "it counts as 2",
        "choose parts with a higher safe failure fraction",
    ),
    "diagnostics": Convention(
        "diagnostics",
        "a part with a diagnostic coverage under 60% may be of type B",
        "that part allows no SIL",
        'give it type = "A" if it is one, or better diagnostics',
    ),
    "architecture": Convention(
        "architecture",
        "no route is given, so the architecture caps nothing",
        "each block needs the fault tolerance that IEC 61511 asks",
        'give a route, such as route = "61511"',
    ),
    "useful_life": Convention(
        "useful_life",
        "equipment is replaced before its useful life passes",
        "it serves on, and allows no SIL",
        "give it a full test with renews = true, or shorten the mission",
    ),
    "certificate": Convention(
        "certificate",
        "a certified figure holds however seldom its block is tested",
        "it grows with the test interval, beyond the one that it was certified for",
        "test the block at its certified interval, or give the maker's figure for yours",
    ),
}


def overrun(function: Function, block: Block) -> float:
    """How many times its certified interval a block goes untested, or 1 if it keeps to that."""
    if not (block.certified and block.certified.interval):
        return 1.0
    interval = min(
        [function.mission, *(test.interval or math.inf for test in block.tests.values())]
    )
    ratio = interval / block.certified.interval
    return ratio if ratio > 1 + INSTANT else 1.0


def beyond_certificates(function: Function) -> dict[str, float]:
    """What that adds to each figure. With a fault tolerance of n, a block is down after n + 1
    failures in one interval, so PFDavg goes with that power of it, and PFH with one less."""
    found = {f"certificate.{name}": 0.0 for name in FIGURES}
    for block in function.blocks.values():
        if (figures := block.certified) and (ratio := overrun(function, block)) > 1:
            for name, more in (("pfd_avg", 1), ("pfh", 0)):
                if figure := getattr(figures, name):
                    growth = ((figures.fault_tolerance or 0) + more) * math.log(ratio)
                    found[f"certificate.{name}"] += figure * math.expm1(
                        min(growth, -math.log(figure))
                    )
    return found


def later_ends(function: Function) -> dict[str, list[float]]:
    """For each block in series, the ends of its next tests and their repairs, if any is later."""
    found = {}
    for name in function.in_series:
        ends = {end for each in function.under(name) for end in _ends_of(function, each)}
        if later := sorted(end for end in ends if end > function.mission * (1 + 10 * INSTANT)):
            found[name] = later
    return found


def _ends_of(function: Function, name: str) -> Iterator[float]:
    block = function.votes.get(name, function.blocks[name])
    yield from _next_ends(block, function.mission)
    # A vote's common cause is found by its members' tests, and may have a repair time of its own.
    for member in block.of if block.beta and block.mrt else ():
        yield from _next_ends(function.blocks[member], function.mission, block.mrt)


def _next_ends(block: Block, mission: float, mrt: float | None = None) -> Iterator[float]:
    for part in block.equipment().values():
        for label, test in part.tests.items():
            last = turns_of(label, test, block.vote.channels)[-1]
            first, period = last.starts.first, last.starts.period
            past = max(0, math.ceil((mission * (1 - INSTANT) - first) / period))
            repair = next(time for time in (mrt, test.mrt, part.mrt, 0.0) if time is not None)
            yield first + past * period + last.duration + repair


def without_common_credit(function: Function) -> Function:
    """With no common cause where one failure is enough. The same object if there is none."""
    changed: dict[str, Any] = {}
    for name, block in function.blocks.items():
        parts = block.equipment()
        if block.vote.needed == block.vote.channels > 1 and any(
            (part.beta or (part.beta_d and "beta_d" not in block.cautious_defaults[label]))
            and part.ccf != "pds"
            for label, part in parts.items()
        ):
            none = {"beta": 0, "beta_d": 0}
            own = {label: given(part) | none for label, part in block.parts.items()}
            changed[name] = given(block) | none | {"parts": own}
    return evolve(function, blocks={**function.blocks, **changed}) if changed else function


def unevenly_tested(function: Function) -> list[str]:
    """The votes with a hidden common cause, whose members have different tests."""

    def tests_of(name: str) -> frozenset[object]:
        tests = (
            x for part in function.blocks[name].equipment().values() for x in part.tests.values()
        )
        # An early first date only staggers the members, as a strategy does identical channels.
        keys = (
            (x.interval, max(x.first or 0, x.interval or 0), coverage_of(x), x.miss) for x in tests
        )
        return frozenset(tuple(f"{number or 0:.9g}" for number in each) for each in keys)

    return [
        x for x, vote in function.votes.items() if vote.beta and len({*map(tests_of, vote.of)}) > 1
    ]


def most_struck(function: Function, name: str, end: float) -> float:
    """A bound, up to `end`, on the chance that a vote's common cause holds some member down."""
    vote, rates, longest = function.votes[name], [], 0.0
    for member in vote.of:
        parts = function.blocks[member].equipment().values()
        rates.append(sum(mean_rates(part, function.mission)[0] for part in parts))
        for part in parts:
            sure = (x for x in part.tests.values() if coverage_of(x) == 1 and not x.miss)
            waits = (max(x.first or 0, x.interval or 0) + (x.duration or 0) for x in sure)
            longest = max(longest, min(waits, default=end) + longest_repair(part))
    share = common_cause(vote, "hidden", "down", vote.vote)[1]
    return share * max(rates) * min(longest, end)


def uncoupled(function: Function, constant: Collection[str] = ()) -> Function:
    """With no crews and with fixed repairs, so that it is solved mode by mode.

    In the blocks named `constant`, a rate that ages is replaced by its mean over the mission.
    """

    def keys_of(part: Part, is_constant: bool) -> dict[str, Any]:
        keys = given(part) | {"repair": None}
        if part.weibull and is_constant:
            keys |= {
                "weibull": None,
                "lambda_du": PerHour(min(mean_rates(part, function.mission)[0], 1)),
            }
        return keys

    blocks: dict[str, Any] = {}
    for name, block in function.blocks.items():
        parts = {label: keys_of(part, name in constant) for label, part in block.parts.items()}
        blocks[name] = keys_of(block, name in constant) | {"crew": None, "parts": parts}
    return evolve(function, blocks=blocks, crews={})


def with_own_tests(function: Function, votes: Collection[str]) -> Function:
    """With the hidden common cause of these votes as [common] causes. Their rates must not age."""
    blocks: dict[str, Any] = dict(function.blocks)
    causes: dict[str, Any] = dict(function.common)
    for name in votes:
        vote = function.votes[name]
        share = min(common_cause(vote, "hidden", "down", vote.vote)[1], 1 - INSTANT)
        blocks[name] = given(vote) | {"beta": 0}
        causes[claim_name(name, set(causes))] = {"members": vote.of, "beta": share}
    return evolve(function, blocks=blocks, common=causes)
