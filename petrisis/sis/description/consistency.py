"""What the tables of a function must agree on among themselves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from petrisis.errors import suggest
from petrisis.inputs.keys import inside, key_error
from petrisis.inputs.quantities import shown
from petrisis.sis.description.blocks import Block, Certified
from petrisis.sis.description.common_cause import obstacle, shapes

if TYPE_CHECKING:
    from petrisis.sis.description.function import Function


def check_references(function: Function) -> None:
    for name, block in function.blocks.items():
        with inside(f"blocks.{name}"):
            _check_block(function, block)
    for name, common in function.common.items():
        with inside(f"common.{name}"):
            _check_common(_members(function, "members", common.members))


def _members(function: Function, key: str, names: Iterable[str]) -> dict[str, Block]:
    for name in names:
        if name not in function.blocks:
            advice = suggest(name, function.blocks)
            raise key_error(key, f"names {shown(name)}, which is not a block.", advice)
        if function.blocks[name].certified:
            cause = f"names {shown(name)}, which is certified, and so stands in series only."
            raise key_error(key, cause, "Describe it by its rates and tests instead.")
    return {name: function.blocks[name] for name in names}


def _check_block(function: Function, block: Block) -> None:
    members = _members(function, "of", block.of)
    if block.has_beta and (refusal := obstacle(block, members, hidden=bool(block.beta))):
        raise refusal
    if block.certified:
        _check_certificate(function, block.certified)
    if block.crew is not None and block.crew not in function.crews:
        advice = suggest(block.crew, function.crews) or f"Add a table [crews.{block.crew}]."
        raise key_error("crew", f"names {shown(block.crew)}, which is not a crew.", advice)
    parts = block.equipment().values()
    if function.route == "1H" and any(part.type is None for part in parts):
        raise key_error("type", 'is missing, and route "1H" needs it.', 'Write "A" or "B".')
    if block.vote.channels > 6 and any(part.ccf == "pds" for part in (block, *parts)):
        raise key_error("ccf", 'is "pds", whose factors end at six channels.', 'Use "beta".')


def _check_common(members: dict[str, Block]) -> None:
    for name, member in members.items():
        if member.of:
            cause = f"names {shown(name)}, which is a vote and not a block of channels."
            raise key_error("members", cause, "Name the blocks that it votes on.")
        if shapes([member]) - {1.0}:
            raise key_error(
                "members",
                f"names {shown(name)}, which ages (weibull). A cause that is repaired in each "
                "member at another date has no one age.",
                'Give it a constant lambda_du, or use a beta on a block with "of".',
            )


def _check_certificate(function: Function, figures: Certified) -> None:
    reasons = {"pfd_avg": "the rate of hazardous events"} if function.demand_rate else {}
    for name, reason in (reasons | {function.measure: "the verdict"}).items():
        if getattr(figures, name) is None:
            cause = f"is missing, and {reason} goes by it."
            raise key_error(f"certified.{name}", cause, "Take it from the maker's safety manual.")
