"""What the tables of a function must agree on among themselves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from petrisis.errors import InputError, suggest
from petrisis.inputs.keys import inside, key_error
from petrisis.inputs.quantities import shown
from petrisis.sis.description.blocks import Block, Certified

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
    if block.has_beta and members:
        _check_unlike_channels(block, members)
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


def _check_unlike_channels(block: Block, members: dict[str, Block]) -> None:
    for name, member in members.items():
        if member.of or member.vote.channels > 1:
            raise InputError(
                f"has a beta, which needs single channels, and {shown(name)} is not one.",
                "Name the blocks of channels that one cause fails as the members of a table "
                "[common.NAME], with that beta.",
            )
    several = any(len(member.parts) > 1 for member in members.values())
    if block.beta and several and len(set().union(*map(_shapes, members.values()))) > 1:
        raise key_error(
            "beta",
            "sums the hazards of its members' parts, which have different Weibull shapes.",
            "Give them one shape, or give each kind of part a vote of its own.",
        )
    if block.crew is None and len({member.crew for member in members.values()} - {None}) > 1:
        raise key_error(
            "crew",
            "is missing, and the members have different crews.",
            "Name the one that repairs their common cause.",
        )


def _check_common(members: dict[str, Block]) -> None:
    for name, member in members.items():
        if member.of:
            cause = f"names {shown(name)}, which is a vote and not a block of channels."
            raise key_error("members", cause, "Name the blocks that it votes on.")
        if _shapes(member) - {1.0}:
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


def _shapes(block: Block) -> set[float]:
    """Those of its parts' hidden failures."""
    parts = block.equipment().values()
    hidden = [part for part in parts if part.weibull or part.lambda_du or part.lambda_d]
    return {part.weibull.shape if part.weibull else 1.0 for part in hidden}
