"""Common causes of unlike equipment: in a vote over single channels, and across blocks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from statistics import fmean, geometric_mean
from typing import NamedTuple

from attrs import evolve

from petrisis.inputs.quantities import Voting
from petrisis.sis.description.blocks import Block, Part, Test
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import Mode
from petrisis.sis.logic.rates import Source, common_cause, sources

# Shares that differ by less than this differ by rounding.
_SLIVER = 1e-12


class SharedPart(NamedTuple):
    """What falls to one part of a vote's common causes, and the tests that can reveal it."""

    name: str
    sources: list[Source]
    tests: dict[str, Test]


def shared_parts(function: Function, name: str) -> list[SharedPart]:
    """The common causes of a vote over single channels.

    Each has the geometric mean of the members' cumulative hazards. A part has the share of it that
    it has in the sum of those hazards, and the slowest of its repairs.
    """
    block = function.votes[name]
    if not block.has_beta:
        return []
    members = {each: function.blocks[each].equipment() for each in block.of}
    found = []
    for label, parts in _matched(members).items():
        tests = {
            f"{member}.{test}": held if block.mrt is None else evolve(held, mrt=None)
            for member, part in parts.items()
            for test, held in part.tests.items()
        }
        causes = (_cause(block, kind, members, parts) for kind in ("hidden", "detected", "safe"))
        found.append(SharedPart(label, [cause for cause in causes if cause], tests))
    return found


def _matched(members: Mapping[str, Mapping[str, Part]]) -> dict[str, dict[str, Part]]:
    """Each member's part for each role: that of the same name, or else the next in order."""
    longest = max(members.values(), key=len)
    roles: dict[str, dict[str, Part]] = {label: {} for label in longest}
    role_of = {label: label for label in longest}
    for member, parts in members.items():
        placed = {role_of[label]: label for label in parts if label in role_of}
        free = (role for role in roles if role not in placed)
        for label in [label for label in parts if label not in placed.values()]:
            role_of.setdefault(label, role := next(free))
            placed[role] = label
        for role, label in placed.items():
            roles[role][member] = parts[label]
    return roles if len(roles) > 1 else {"": next(iter(roles.values()))}


def _cause(
    block: Block, kind: str, members: Mapping[str, Mapping[str, Part]], parts: Mapping[str, Part]
) -> Source | None:
    channels = [_summed([_own(part, kind).whole for part in x.values()]) for x in members.values()]
    own = [_own(part, kind) for part in parts.values()]
    if not all(rate for rate, _ in channels) or not any(each.whole.rate for each in own):
        return None
    shape = fmean(power for _, power in channels)
    rate = geometric_mean(math.pow(rate, power / shape) for rate, power in channels)
    share = sum(x.whole.rate**x.whole.shape for x in own) / sum(r**k for r, k in channels)
    if (time := block.mrt if kind == "hidden" else block.mttr) is None:
        time = max(each.whole.repair_time for each in own)
    repairs = [block.repair] if block.repair else [part.repair for part in parts.values()]
    tripping = kind == "safe" or sum(each.effect != "down" for each in own) >= block.vote.needed
    effect = "tripped" if tripping else "down"
    whole = Mode(kind, kind, rate, shape, time, "exponential" in repairs)
    return Source(whole, effect, 1.0, share * common_cause(block, kind, effect, block.vote)[1])


def _own(part: Part, kind: str) -> Source:
    return sources(part, Voting(1, 1))[kind]


def _summed(modes: Sequence[Mode]) -> tuple[float, float]:
    """The rate and the shape of the sum of hazards, which have one shape."""
    failing = [mode for mode in modes if mode.rate] or modes[:1]
    shape = failing[0].shape
    if len(failing) == 1:
        return failing[0].rate, shape
    return sum(mode.rate**shape for mode in failing) ** (1 / shape), shape


def shocks(name: str, beta: float, members: Mapping[str, Sequence[Mode]]) -> dict[str, list[Mode]]:
    """A cause across blocks, as modes of each member. Those of one `shock` fail together.

    `members` has one channel's hidden modes in each block, as a common cause would meet its tests.
    Each member divides the cause as it does its own hazard. Their shares are laid side by side in
    the order of their tests' periods, so that what stays longest in one does so in the others too.
    That is the pairing under which they are down together for longest.
    """
    totals = [sum(mode.rate for mode in modes) for modes in members.values()]
    if not (beta and all(totals)):
        return {}
    rate = beta * geometric_mean(totals)
    ordered = {member: sorted(modes, key=_shortest_period) for member, modes in members.items()}
    ends = {
        member: [end / total for end in accumulate(mode.rate for mode in modes)]
        for (member, modes), total in zip(ordered.items(), totals, strict=True)
    }
    found: dict[str, list[Mode]] = {member: [] for member in members}
    for number, (start, end) in enumerate(_pieces(ends), start=1):
        shock = f"common.{name}.{number}"
        for member, modes in ordered.items():
            mode = modes[sum(each < (start + end) / 2 for each in ends[member])]
            piece = {"name": f"{shock}.{mode.name}", "rate": rate * (end - start), "shock": shock}
            found[member].append(evolve(mode, **piece))  # type: ignore[arg-type]
    return found


def _shortest_period(mode: Mode) -> float:
    return min((visit.ends.period for visit in mode.visits), default=math.inf)


def _pieces(ends: Mapping[str, Sequence[float]]) -> Iterator[tuple[float, float]]:
    cuts = sorted({0.0, *(end for each in ends.values() for end in each)})
    return ((start, end) for start, end in pairwise(cuts) if end - start > _SLIVER)
