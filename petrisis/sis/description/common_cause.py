"""The common cause that is taken where none is given, and the votes that can take none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from statistics import geometric_mean
from typing import TYPE_CHECKING

from petrisis.errors import InputError
from petrisis.inputs.keys import key_error
from petrisis.inputs.quantities import shown
from petrisis.sis.description.blocks import CAUTIOUS_BETA, Block, default_betas

if TYPE_CHECKING:
    from petrisis.sis.description.function import Common, Function


def defaults_of_a_vote(function: Function, name: str) -> dict[str, float]:
    """The cautious defaults of a block with `of`. Those of its members are their own."""
    block = function.blocks[name]
    members = {each: function.blocks[each] for each in block.of}
    if block.series or obstacle(block, members):
        return {}
    channels = [list(member.equipment().values()) for member in members.values()]
    covering = covering_beta(function, name)
    found = default_betas(block, block.vote, channels, covering)
    if any(not _is_diluted(function, name, each) for each in _covering(function, name)):
        found.pop("beta", None)
    parts = [part for channel in channels for part in channel]
    # A member's own beta does nothing to its one channel, and was most likely meant for the vote.
    found = {k: max(x, *(float(getattr(part, k) or 0) for part in parts)) for k, x in found.items()}
    tests = [test for part in parts for test in part.tests.values()]
    repaired = any(x.mrt is not None for x in parts) or any(x.mrt is not None for x in tests)
    if block.mttr and block.mrt is None and not repaired and (block.beta or "beta" in found):
        found["mrt"] = block.mttr
    return found


def covering_beta(function: Function, name: str) -> float | None:
    """That of the [common] causes which reach into every member of a vote, if any does."""
    return max((cause.beta for cause in _covering(function, name)), default=None)


def _covering(function: Function, name: str) -> list[Common]:
    if not function.common:
        return []
    under = [set(function.under(member)) for member in function.blocks[name].of]
    return [x for x in function.common.values() if all(each & {*x.members} for each in under)]


def _is_diluted(function: Function, name: str, cause: Common) -> bool:
    """Whether more reliable members outside a vote bring the cause under its default beta."""

    def mean_rate(names: Iterable[str]) -> float:
        parts = (function.blocks[each].equipment().values() for each in names)
        rates = [
            sum(x.lambda_du or (x.lambda_d or 0) * (1 - (x.dc or 0)) for x in own) for own in parts
        ]
        return geometric_mean(rates) if all(rates) else 0.0

    whole, inside = mean_rate(cause.members), mean_rate(function.blocks[name].of)
    return cause.beta * whole < min(cause.beta, CAUTIOUS_BETA) * inside * (1 - 1e-9)


def obstacle(
    block: Block, members: Mapping[str, Block], *, hidden: bool = True
) -> InputError | None:
    """Why a vote over these members cannot take a beta. `hidden` is for that of hidden failures."""
    for name, member in members.items():
        if member.of or member.vote.channels > 1:
            return InputError(
                f"has a beta, which needs single channels, and {shown(name)} is not one.",
                "Name the blocks of channels that one cause fails as the members of a table "
                "[common.NAME], with that beta.",
            )
    several = any(len(member.parts) > 1 for member in members.values())
    if hidden and several and len(shapes(members.values())) > 1:
        return key_error(
            "beta",
            "sums the hazards of its members' parts, which have different Weibull shapes.",
            "Give them one shape, or give each kind of part a vote of its own.",
        )
    if block.crew is None and len({member.crew for member in members.values()} - {None}) > 1:
        return key_error(
            "crew",
            "is missing, and the members have different crews.",
            "Name the one that repairs their common cause.",
        )
    return None


def shapes(blocks: Iterable[Block]) -> set[float]:
    """Those of their parts' hidden failures."""
    parts = (part for block in blocks for part in block.equipment().values())
    hidden = [part for part in parts if part.weibull or part.lambda_du or part.lambda_d]
    return {part.weibull.shape if part.weibull else 1.0 for part in hidden}
