"""What a function leaves out that has no cautious default, and so is asked for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from petrisis.inputs.quantities import Voting, doubt_of
from petrisis.inputs.questions import Question
from petrisis.sis.description.blocks import Block, Part, Test, place_of
from petrisis.sis.description.common_cause import covering_beta, obstacle

if TYPE_CHECKING:
    from petrisis.sis.description.function import Function

_PARTIAL = re.compile(r"(?i)partial|^stroke|^pv?st$")  # what people name such a test


def omissions(function: Function) -> Iterator[Question]:
    for name, block in function.blocks.items():
        if block.of and block.vote.fault_tolerance:
            yield from _of_a_vote(function, name)
        for label, part in block.equipment().items():
            yield from _of_a_part(place_of(name, label), part, block.vote)
    yield from _doubted_tests(function)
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


def _doubted_tests(function: Function) -> Iterator[Question]:
    """Each test with no coverage that may be a partial one."""
    for name, block in function.blocks.items():
        for label, part in block.equipment().items():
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
    block = function.blocks[name]
    members = {each: function.blocks[each] for each in block.of}
    if block.beta == 0 or covering_beta(function, name) is not None:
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
