"""What a function leaves out that has no cautious default, and keys that a --set would miss."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING

from petrisis.inputs.keys import given
from petrisis.inputs.quantities import Voting, doubt_of
from petrisis.inputs.questions import Question
from petrisis.sis.description.blocks import (
    BETAS,
    DESCRIPTIVE,
    RATES,
    Block,
    Part,
    Test,
    obstacle,
    place_of,
)

if TYPE_CHECKING:
    from petrisis.sis.description.function import Function

_PARTIAL = re.compile(r"(?i)partial|^stroke|^pv?st$")  # what people name such a test


def omissions(function: Function) -> Iterator[Question]:
    for name, block in function.blocks.items():
        if block.of and block.vote.fault_tolerance:
            yield from _of_a_vote(function, name)
        for label, part in block.equipment().items():
            yield from _of_a_part(place_of(name, label), part, block.vote)
        if block.certified and block.certified.interval and block.certified.fault_tolerance is None:
            cause = "is missing, and it says how fast the figures grow beyond certified.interval."
            fix = "Take it from the certificate."
            yield Question(f"blocks.{name}.certified.fault_tolerance", cause, fix, 1)
    yield from _doubted_tests(function)
    if function.trip_target is not None:
        yield from _of_trips(function)
    for name in function.crews:
        if all(block.crew != name for block in function.blocks.values()):
            fix = f'Give the blocks that it repairs crew = "{name}", or take it out.'
            yield Question(f"crews.{name}", "does nothing: no repair waits for it.", fix)
    for name, common in function.common.items():
        idle = [each for each in common.members if not _has_hidden(function.blocks[each])]
        if common.beta and idle:
            cause = f"does nothing, since blocks.{idle[0]} has no hidden failures."
            yield Question(f"common.{name}", cause, "Take that block out of its members.")


def _of_a_part(place: str, part: Part, vote: Voting) -> Iterator[Question]:
    if _omits_hidden_rate(part):
        cause = "is missing, so no failure would ever stay hidden."
        fix = "Give the data sheet's rate, or 0 if you mean it."
        yield Question(f"{place}.lambda_du", cause, fix, "1000 FIT")
    # Where one channel suffices, one that leaves the vote is as good as down.
    as_down = part.on_detected == "degrade" and vote.needed == 1 < vote.channels
    is_down = as_down or part.on_detected in (None, "repair")
    if part.has("detected") and is_down and part.mttr is None:
        cause = "is missing, so detected failures would be repaired in no time."
        yield Question(f"{place}.mttr", cause, "Give that time, or 0 if you mean it.", "24 h")


def _of_trips(function: Function) -> Iterator[Question]:
    """What would meet a trip target by being left out."""
    blocks = function.blocks
    parts = {(x, label): part for x in blocks for label, part in blocks[x].equipment().items()}
    if all(x.lambda_s is None and x.on_detected in (None, "repair") for x in parts.values()):
        fix = "Give the equipment its lambda_s, which may be 0, or take this out."
        yield Question("trip_target", "would be met by default: nothing has a lambda_s.", fix)
    voted = {each for name in blocks if blocks[name].to_trip > 1 for each in function.under(name)}
    for (name, label), part in parts.items():
        trips = part.has("safe") or (part.has("detected") and part.on_detected == "trip")
        if trips and part.mttr is None and name in voted:
            cause = "is missing, so two safe failures would never meet to trip it."
            fix = "Give that time, or 0 if you mean it."
            yield Question(f"{place_of(name, label)}.mttr", cause, fix, "24 h")


def _doubted_tests(function: Function) -> Iterator[Question]:
    """Each test with no coverage that may be a partial one."""
    for name, block in function.blocks.items():
        for label, part in (block.equipment() or {"": block}).items():
            for test in (x for x, each in part.tests.items() if each.coverage is None):
                holder = place_of(name, "" if test in block.tests else label)
                if found := _why_doubted(test, part.tests):
                    cause = f"is missing, so this test would reveal every failure, {found[0]}."
                    fix = 'Give the share that it reveals, which is "100%" for a full test.'
                    yield Question(f"{holder}.tests.{test}.coverage", cause, fix, found[1])


def _why_doubted(name: str, tests: Mapping[str, Test]) -> tuple[str, str] | None:
    """The reason, and a likely coverage."""
    others = {x: test for x, test in tests.items() if x != name}
    interval, is_named = tests[name].interval or 0.0, _PARTIAL.search(name)
    if full := [x for x, test in others.items() if test.coverage in (None, 1)]:
        unnamed = (others[x] for x in full if not _PARTIAL.search(x))
        is_partial = is_named or any((test.interval or 0.0) > interval for test in unnamed)
        return f"as {full[0]} does", "60%" if is_partial else "100%"
    if is_named:
        return "though it is named like a partial test", "60%"
    if doubt_of(interval):  # its unit is asked for first
        return None
    rarer = [x for x, test in others.items() if (test.interval or 0.0) >= interval]
    return (f"more than {rarer[0]}, which is no more frequent", "100%") if rarer else None


def still_full(before: Function | None, after: Function) -> Function:
    """A full test stays one, whatever a study does to the intervals and to the other coverages."""
    keys = [question.key for question in _doubted_tests(after)]
    if not keys or before is None or any(_doubted_tests(before)):
        return after
    return after.with_values(dict.fromkeys(keys, 1.0)) if _tests(after) <= _tests(before) else after


def _tests(function: Function) -> set[tuple[str, bool]]:
    """The names of its tests, and whether each has a coverage."""
    parts = (part for block in function.blocks.values() for part in block.equipment().values())
    return {(name, x.coverage is None) for part in parts for name, x in part.tests.items()}


def _of_a_vote(function: Function, name: str) -> Iterator[Question]:
    block, members = function.blocks[name], function.members_of(name)
    if block.beta == 0 or function.causes_over(name):
        return
    fix = (
        "Name the blocks of channels that one cause fails as the members of [common.NAME], "
        "or write 0 if they are independent."
    )
    failing = [each for each, member in members.items() if _has_hidden(member)]
    if refusal := obstacle(block, members):
        reason, fix = {
            "beta": ("its members' parts have different Weibull shapes", fix),
            "crew": ("its members have different crews", f"Give the vote its crew. {fix}"),
        }.get(refusal.subject, ("its members are not all single channels", fix))
        yield Question(
            f"blocks.{name}.beta", f"is missing, and has no default, since {reason}.", fix, 0
        )
    elif block.vote.fault_tolerance < len(failing) < len(members):
        idle = next(each for each in members if each not in failing)
        cause = f"cannot act, since blocks.{idle} has no hidden failures."
        yield Question(f"blocks.{name}.beta", cause, fix, 0)


def _has_hidden(block: Block) -> bool:
    """A rate that is still to be given counts."""
    return any(x.has("hidden") or _omits_hidden_rate(x) for x in block.equipment().values())


def _omits_hidden_rate(part: Part) -> bool:
    return part.lambda_du is None and part.lambda_d is None and part.weibull is None


def idle_changes(function: Function, keys: Collection[str]) -> Iterator[Question]:
    """Those of these keys that a part overrides, or that have nothing to act on."""
    for name, block in function.blocks.items():
        prefix = f"blocks.{name}."
        changed = [key.removeprefix(prefix) for key in keys if key.startswith(prefix)]
        for key in changed:
            if overriding := [
                label
                for label, part in block.parts.items()
                if key in _keys_of(part) and f"parts.{label}.{key}" not in changed
            ]:
                yield Question(
                    prefix + key,
                    f"does not reach the part {overriding[0]}, which has its own.",
                    f"Set {prefix}parts.{overriding[0]}.{key} too. To move both as one, let them "
                    "name one entry of [values].",
                )
            elif reason := _unread(function, name, key, changed):
                yield Question(prefix + key, f"would change nothing: {reason}.", "Leave it out.")


def _keys_of(part: Part) -> set[str]:
    tests = {f"tests.{name}.{key}" for name, test in part.tests.items() for key in given(test)}
    return {*given(part), *tests} - {"sc", *DESCRIPTIVE}  # a block's sc caps all its parts


def _unread(function: Function, name: str, key: str, changed: Collection[str]) -> str | None:
    """Why a block's key has nothing to act on. Another changed key may give it something."""
    block = function.blocks[name]
    label = next((x for x in block.parts if key.startswith(f"parts.{x}.")), None)
    equipment = block.equipment()
    parts = [equipment[label]] if label else list(equipment.values())
    parts += (part for each in block.of for part in function.blocks[each].equipment().values())
    word, others = key.rpartition(".")[2], {each.rpartition(".")[2] for each in changed}
    if not parts:
        return None
    detected = any(part.lambda_dd is not None or part.dc is not None for part in parts)
    safe = any(part.lambda_s is not None for part in parts)
    is_single = block.vote.channels == 1 and "voting" not in others
    if word in (*BETAS, "ccf", "strategy") and is_single:
        return "the block has one channel"
    if block.of and word in ("mttr", "mrt", "repair", "ccf", "crew"):
        has_cause = function.votes[name].has_beta or others & {*BETAS, "voting"}
        return None if has_cause else "it is for the vote's common cause, and there is none"
    if others & {*RATES, "dc", "duration", "available"} - {word}:
        return None
    if word in ("beta_d", "on_detected") and not detected:
        return "there are no detected failures"
    if word == "beta_s" and not safe:
        return "there are no safe failures"
    if word == "dc" and all(part.lambda_d is None for part in parts):
        return "no part has a lambda_d"
    stated = [
        given(block) | given(block.parts.get(x, Part())) for x in ([label] if label else equipment)
    ]
    if word == "mttr" and not (detected or safe) and all("mrt" in each for each in stated):
        return "there are no detected or safe failures, and hidden ones have their mrt"
    tests = [test for part in parts for test in part.tests.values()]
    if word in ("bypass", "available") and not any(test.duration for test in tests):
        return "no test has a duration"
    by_tests = function.demand_rate is None and "tests." not in key
    if word == "mrt" and by_tests and all(test.mrt is not None for test in tests):
        return "each test has its own" if tests else "no test finds a failure to repair"
    return None
