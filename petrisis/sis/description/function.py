"""A safety function as its user describes it: its blocks, and what holds for them all."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from petrisis import limits
from petrisis.inputs import quantities
from petrisis.inputs.conventions import accept_key
from petrisis.inputs.crews import Crew
from petrisis.inputs.descriptions import FORMAT_VERSION, Described, Description, version
from petrisis.inputs.keys import (
    key,
    key_error,
    quantity,
    table_of,
    tables_of,
)
from petrisis.inputs.questions import Question
from petrisis.sis.description.blocks import Block, Part, block_names, common_share, place_of
from petrisis.sis.description.common_cause import defaults_of_a_vote
from petrisis.sis.description.consistency import check_references
from petrisis.sis.description.idle_changes import idle_changes
from petrisis.sis.description.omissions import omissions, still_full

if TYPE_CHECKING:
    from petrisis.net.net import Net


#: The conventions that have a cautious reading.
CONVENTIONS = (
    "mission",
    "common_cause",
    "fault_tolerance",
    "diagnostics",
    "architecture",
    "useful_life",
)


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
        if self.beta is None:
            raise key_error("beta", "is missing.", 'Add one, like beta = "2%".')


@frozen(kw_only=True)
class Function(Description):
    """A whole safety function: the blocks that no other names, in series, over a `mission`."""

    name: str = key(quantities.text, default="Safety function")
    target: str | float | None = key(quantities.target)
    demand: str | None = key(quantities.one_of("low", "high"))
    demand_rate: float | None = quantity(quantities.frequency)
    route: str | None = key(quantities.one_of("1H", "2H", "61511"))
    accept: tuple[str, ...] = accept_key(CONVENTIONS)
    document: Document | None = key(table_of(Document))  # noqa: RUF009
    crews: Mapping[str, Crew] = key(tables_of(Crew), default={})
    blocks: Mapping[str, Block] = key(tables_of(Block), default={})
    common: Mapping[str, Common] = key(tables_of(Common), default={})
    version: int = key(version, default=FORMAT_VERSION)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self.blocks:
            raise key_error("blocks", "is missing.", "Add a table like [blocks.valves].")
        if isinstance(self.target, quantities.PerHour) and self.demand != "high":
            raise key_error("target", "is a rate, which bounds PFH.", 'Add demand = "high".')
        if isinstance(self.target, quantities.RiskReduction) and self.demand == "high":
            raise key_error(
                "target",
                "is a risk reduction factor, which bounds PFDavg, but high demand goes by PFH.",
                'Give a level like "SIL 2", or a rate like "1e-6/h".',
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
        members = {name: block.of for name, block in self.blocks.items()}
        try:
            return tuple(TopologicalSorter(members).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            cause = f"leads round in a cycle: {' -> '.join(cycle)}."
            raise key_error(f"blocks.{cycle[0]}.of", cause, "Take one of these out.") from None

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

    def without_cautious_defaults(self) -> "Function":
        """With a 0 written in place of each. One that is written can bring on another."""
        zeros = dict.fromkeys(self.cautious_defaults, 0)
        return self.with_values(zeros).without_cautious_defaults() if zeros else self

    def varied(self, values: Mapping[str, object]) -> "Function":
        return still_full(self, super().varied(values))

    def _questions(self) -> Iterator[Question]:
        yield from super()._questions()
        yield from omissions(self)

    def _idle_changes(self, keys: Collection[str]) -> Iterator[Question]:
        return idle_changes(self, keys)

    def under(self, name: str) -> list[str]:
        """A block and all that it votes on, at any depth, each once."""
        found = {name: None}
        for each in (pending := [name]):
            new = [member for member in self.blocks[each].of if member not in found]
            found |= dict.fromkeys(new)
            pending += new
        return list(found)

    def net(self) -> "Net":
        """The function's Petri net, with the measures pfd_avg, failures, trips and hazards."""
        from petrisis.sis.methods.nets import whole_net

        return whole_net(self)


def every_part(
    function: Function, blocks: Iterable[str] | None = None
) -> Iterator[tuple[str, Block, Part]]:
    """Each part of these blocks, or of all, after its dotted place and its block."""
    for name in function.blocks if blocks is None else blocks:
        block = function.blocks[name]
        for label, part in block.equipment().items():
            yield place_of(name, label), block, part
