"""A safety function as its user describes it: its blocks, and what holds for them all."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from statistics import geometric_mean
from typing import Any

from attrs import evolve, frozen

from petrisis import limits
from petrisis.errors import InputError, suggest
from petrisis.inputs import quantities
from petrisis.inputs.conventions import accept_key
from petrisis.inputs.crews import DescribedCrew
from petrisis.inputs.descriptions import FORMAT_VERSION, Described, Description, version
from petrisis.inputs.keys import (
    check_given,
    check_known,
    inside,
    key,
    key_error,
    quantity,
    table_of,
    tables_of,
)
from petrisis.inputs.quantities import shown
from petrisis.inputs.questions import Question
from petrisis.net.analysis.traversal import reachable, topological_order
from petrisis.sis.description.blocks import (
    CAUTIOUS_BETA,
    Block,
    Certified,
    Part,
    block_names,
    common_share,
    default_betas,
    obstacle,
    place_of,
    shapes,
)
from petrisis.sis.description.questions import idle_changes, omissions, still_full
from petrisis.sis.description.updating import UpdatedRate

#: The conventions that have a cautious reading.
CONVENTIONS = (
    "mission",
    "common_cause",
    "fault_tolerance",
    "diagnostics",
    "architecture",
    "useful_life",
    "certificate",
)


def _time_between_trips(value: object) -> float:
    if (hours := quantities.period(value)) < 24 and not quantities.doubt_of(hours):
        raise quantities.refusal(value, 'it is the least time between spurious trips, like "10 y".')
    return hours


@frozen(kw_only=True)
class Document:
    """The title block of the report."""

    number: str | None = key(quantities.label)
    revision: str | None = key(quantities.label)
    date: str | None = key(quantities.label)
    author: str | None = key(quantities.text)
    checker: str | None = key(quantities.text)
    approver: str | None = key(quantities.text)


@frozen(kw_only=True)
class Common(Described):
    """A hidden cause that fails every channel of its `members`, wherever they stand."""

    members: tuple[str, ...] = key(block_names, default=())
    beta: float = quantity(common_share)

    def __attrs_post_init__(self) -> None:
        if len(self.members) < 2:
            raise key_error(
                "members",
                'needs two blocks or more, like ["pressure", "level"].',
                "For the channels of one block, give that block a beta.",
            )
        check_given(self, {"beta": '"2%"'})


@frozen(kw_only=True)
class Function(Description):
    """A whole safety function: the blocks that no other names, in series, over a `mission`."""

    name: str = key(quantities.text, default="Safety function")
    target: str | float | None = key(quantities.target)
    target_rrf: float | None = key(quantities.risk_reduction)
    trip_target: float | None = quantity(_time_between_trips)
    demand: str | None = key(quantities.one_of("low", "high"))
    demand_rate: float | None = quantity(quantities.frequency)
    route: str | None = key(quantities.one_of("1H", "2H", "61511"))
    accept: tuple[str, ...] = accept_key(CONVENTIONS)
    document: Document | None = key(table_of(Document))  # noqa: RUF009
    crews: Mapping[str, DescribedCrew] = key(tables_of(DescribedCrew), default={})
    blocks: Mapping[str, Block] = key(tables_of(Block), default={})
    common: Mapping[str, Common] = key(tables_of(Common), default={})
    version: int = key(version, default=FORMAT_VERSION)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self.blocks:
            raise key_error("blocks", "is missing.", "Add a table like [blocks.valves].")
        if isinstance(self.target, quantities.PerHour) and self.demand != "high":
            raise key_error("target", "is a rate, which bounds PFH.", 'Add demand = "high".')
        for name in ("target", "target_rrf") if self.demand == "high" else ():
            if isinstance(getattr(self, name), quantities.RiskReduction):
                raise key_error(
                    name,
                    "is a risk reduction factor, which bounds PFDavg, but high demand goes by PFH.",
                    'Give the target as a level like "SIL 2", or a rate like "1e-6/h".',
                )
        channels = sum(b.vote.channels * max(len(b.parts), 1) for b in self.blocks.values())
        if channels > limits.CHANNELS:
            raise key_error(
                "blocks", f"hold {channels:,} channels. The limit is {limits.CHANNELS:,}."
            )
        check_references(self)
        self.members_first()

    def members_first(self) -> tuple[str, ...]:
        """The names of the blocks, each after those that it votes on."""
        return topological_order({name: x.of for name, x in self.blocks.items()}, _cycle)

    @property
    def in_series(self) -> tuple[str, ...]:
        """The names of the blocks that no other names."""
        members = {member for block in self.blocks.values() for member in block.of}
        return tuple(name for name in self.blocks if name not in members)

    @property
    def measure(self) -> str:
        """The name of the figure that the SIL goes by."""
        return "pfh" if self.demand == "high" else "pfd_avg"

    @property
    def targets(self) -> list[str | float]:
        """Those on its `measure`, which must all be met."""
        return [each for each in (self.target, self.target_rrf) if each is not None]

    @property
    def unscaled_certificates(self) -> list[str]:
        """The certified blocks that do not say for what test interval their figures hold."""
        return [name for name, x in self.blocks.items() if x.certified and not x.certified.interval]

    @cached_property
    def updates(self) -> dict[str, UpdatedRate]:
        """By its dotted place, the rate of each part that has records."""
        return {
            place_of(name, label): update
            for name, block in self.blocks.items()
            for label, part in block.as_stated.items()
            if (update := part.update)
        }

    @cached_property
    def _at_higher_rates(self) -> Function | None:
        lowered = (
            f"{place}.records" for place, x in self.updates.items() if x.lambda_du < x.stated
        )
        return self.with_values(keys) if (keys := dict.fromkeys(lowered)) else None

    def at_higher_rates(self) -> Function:
        """Without the records that lower a rate, which architectural limits give no credit."""
        return self._at_higher_rates or self

    @property
    def has_crews(self) -> bool:
        return any(block.crew is not None for block in self.blocks.values())

    @property
    def has_pfd(self) -> bool:
        """A function in high demand has none if a certificate leaves it out."""
        return all(not x.certified or x.certified.pfd_avg is not None for x in self.blocks.values())

    @cached_property
    def votes(self) -> dict[str, Block]:
        """The blocks with `of`, with their cautious defaults."""
        taken: dict[str, Any] = self._vote_defaults
        return {
            x: evolve(self.blocks[x], **keys) if keys else self.blocks[x]
            for x, keys in taken.items()
        }

    @cached_property
    def cautious_defaults(self) -> dict[str, float]:
        """By dotted key, the value of each key that is left out and would flatter it as 0."""
        found: dict[str, float] = {}
        for name, block in self.blocks.items():
            own = {"": self._vote_defaults[name]} if block.of else block.cautious_defaults
            for label, keys in own.items():
                found |= {f"{place_of(name, label)}.{key}": value for key, value in keys.items()}
        return found

    @cached_property
    def _vote_defaults(self) -> dict[str, dict[str, float]]:
        return {name: defaults_of_a_vote(self, name) for name, x in self.blocks.items() if x.of}

    def without_cautious_defaults(self) -> Function:
        """With a 0 written in place of each. One that is written can bring on another."""
        zeros = dict.fromkeys(self.cautious_defaults, 0)
        return self.with_values(zeros).without_cautious_defaults() if zeros else self

    def varied(self, values: Mapping[str, object]) -> Function:
        return still_full(self, super().varied(values))

    def _questions(self) -> Iterator[Question]:
        yield from super()._questions()
        yield from omissions(self)

    def _idle_changes(self, keys: Collection[str]) -> Iterator[Question]:
        return idle_changes(self, keys)

    def under(self, name: str) -> list[str]:
        """A block and all that it votes on, at any depth, each once."""
        return list(reachable([name], lambda each: self.blocks[each].of))

    def members_of(self, vote: str) -> dict[str, Block]:
        return {name: self.blocks[name] for name in self.blocks[vote].of}

    def causes_over(self, vote: str) -> list[Common]:
        """The [common] causes which reach into every member of a vote."""
        if not self.common:
            return []
        under = [set(self.under(member)) for member in self.blocks[vote].of]
        return [x for x in self.common.values() if all(each & {*x.members} for each in under)]


def _cycle(names: list[str]) -> InputError:
    cause = f"leads round in a cycle: {' -> '.join(names)}."
    return key_error(f"blocks.{names[0]}.of", cause, "Take one of these out.")


def every_part(
    function: Function, blocks: Iterable[str] | None = None
) -> Iterator[tuple[str, Block, Part]]:
    """Each part of these blocks, or of all, after its dotted place and its block."""
    for name in function.blocks if blocks is None else blocks:
        block = function.blocks[name]
        for label, part in block.equipment().items():
            yield place_of(name, label), block, part


def defaults_of_a_vote(function: Function, name: str) -> dict[str, float]:
    """The cautious defaults of a block with `of`. Those of its members are their own."""
    block, members = function.blocks[name], function.members_of(name)
    if block.series or obstacle(block, members):
        return {}
    channels = [list(member.equipment().values()) for member in members.values()]
    causes = function.causes_over(name)
    covering = max((cause.beta for cause in causes), default=None)
    found = default_betas(block, block.vote, channels, covering)
    if any(not _is_diluted(function, name, each) for each in causes):
        found.pop("beta", None)
    parts = [part for channel in channels for part in channel]
    # A member's own beta does nothing to its one channel, and was most likely meant for the vote.
    found = {k: max(x, *(float(getattr(part, k) or 0) for part in parts)) for k, x in found.items()}
    tests = [test for part in parts for test in part.tests.values()]
    repaired = any(x.mrt is not None for x in parts) or any(x.mrt is not None for x in tests)
    if block.mttr and block.mrt is None and not repaired and (block.beta or "beta" in found):
        found["mrt"] = block.mttr
    return found


def _is_diluted(function: Function, name: str, cause: Common) -> bool:
    """Whether more reliable members outside a vote bring the cause under its default beta."""

    def mean_rate(names: Iterable[str]) -> float:
        parts = (function.blocks[each].equipment().values() for each in names)
        rates = [sum(x.stated_rate or 0 for x in own) for own in parts]
        return geometric_mean(rates) if all(rates) else 0.0

    whole, inside = mean_rate(cause.members), mean_rate(function.blocks[name].of)
    return cause.beta * whole < min(cause.beta, CAUTIOUS_BETA) * inside * (1 - 1e-9)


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
    if block.crew is not None:
        check_known("crew", [block.crew], function.crews, "crew")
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
