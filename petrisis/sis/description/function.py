"""A safety function as its user describes it: blocks, their parts and their tests.

Every key takes what a file may hold ("5%", "500 FIT", "6 months", a table as a dict) and keeps
it in hours. A key that was left out stays None, so that a result can list its defaults.
"""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from petrisis import limits
from petrisis.errors import InputError, suggest
from petrisis.files import PathLike
from petrisis.inputs import quantities
from petrisis.inputs.keys import given, inside, key, key_error, locate, table_of, tables_of, written
from petrisis.inputs.quantities import Voting, refusal, shown

if TYPE_CHECKING:
    from petrisis.net.net import Net

FORMAT_VERSION = 1

RATES = ("lambda_du", "lambda_dd", "lambda_d", "lambda_s", "weibull")
BETAS = ("beta", "beta_d", "beta_s")
SHARES = ("coverage", "dc", "miss", "breaks", *BETAS)
_KEYS_OF_A_VOTE = ("voting", "of", "beta", "beta_d", "beta_s", "ccf", "mttr", "mrt", "repair")
_STRATEGIES = ("simultaneous", "sequential", "staggered", "alternating", "random")


def _shape(value: object) -> float:
    if not 0.2 <= (shape := quantities.number(value)) <= 20:
        raise refusal(value, "a Weibull shape is from 0.2 to 20.", "Is it the scale?")
    return shape


def _beta(value: object) -> float:
    if (beta := quantities.share(value)) == 1:
        raise refusal(value, "then every failure is common.", 'For one percent, write "1%".')
    return beta


def _members(value: object) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise refusal(value, 'it is a list of blocks, like ["pressure", "level"].')
    if len(set(value)) < len(value):
        raise refusal(value, "one block cannot vote twice.", "Give like channels a voting instead.")
    return tuple(value)


def _version(value: object) -> int:
    if quantities.number(value) != FORMAT_VERSION:
        raise refusal(
            value,
            f"it is the version of the file's format, and this petrisis reads {FORMAT_VERSION}.",
            "For a newer file, upgrade petrisis.",
        )
    return FORMAT_VERSION


@frozen(kw_only=True)
class Weibull:
    """Hidden failures that age: F(t) = 1 - exp(-(rate * t)^shape), with rate = 1 / scale."""

    shape: float = key(_shape)
    rate: float | None = key(quantities.rate)
    scale: float | None = key(quantities.period)

    def __attrs_post_init__(self) -> None:
        if self.shape is None or (self.rate is None) == (self.scale is None):
            raise InputError(
                'needs a shape, and a rate or a scale but not both: { shape = 2, scale = "30 y" }.'
            )


@frozen(kw_only=True)
class Test:
    """A periodic test, which reveals the share `coverage` of the hidden failures."""

    __test__ = False  # or pytest would collect it from the test files of those who import it

    interval: float | None = key(quantities.period)
    first: float | None = key(quantities.date)
    coverage: float | None = key(quantities.share)
    strategy: str | None = key(quantities.one_of(*_STRATEGIES))
    duration: float | None = key(quantities.duration)
    available: bool | None = key(quantities.flag)
    miss: float | None = key(quantities.share)
    breaks: float | None = key(quantities.share)
    renews: bool | None = key(quantities.flag)
    mrt: float | None = key(quantities.duration)


@frozen(kw_only=True)
class Part:
    """One piece of equipment in each channel of a block. It overrides the block key by key."""

    lambda_du: float | None = key(quantities.rate)
    lambda_dd: float | None = key(quantities.rate)
    lambda_d: float | None = key(quantities.rate)
    lambda_s: float | None = key(quantities.rate)
    dc: float | None = key(quantities.share)
    weibull: Weibull | None = key(table_of(Weibull))  # noqa: RUF009
    beta: float | None = key(_beta)
    beta_d: float | None = key(_beta)
    beta_s: float | None = key(_beta)
    ccf: str | None = key(quantities.one_of("beta", "pds"))
    mttr: float | None = key(quantities.duration)
    mrt: float | None = key(quantities.duration)
    repair: str | None = key(quantities.one_of("fixed", "exponential"))
    on_detected: str | None = key(quantities.one_of("repair", "trip", "degrade"))
    type: str | None = key(quantities.one_of("A", "B"))
    tests: Mapping[str, Test] = key(tables_of(Test), default={})

    def __attrs_post_init__(self) -> None:
        keys = given(self)
        for one, other in (
            ("lambda_du", "weibull"),
            ("lambda_d", "lambda_du"),
            ("lambda_d", "lambda_dd"),
            ("lambda_d", "weibull"),
        ):
            if one in keys and other in keys:
                raise InputError(
                    f"has {one} and {other}, which give the same failures.", "Keep one."
                )
        if "dc" in keys and "lambda_d" not in keys and any(rate in keys for rate in RATES):
            raise key_error(
                "dc", "is a share of lambda_d, which is missing.", "Give it, or lambda_dd."
            )


@frozen(kw_only=True)
class Block(Part):
    """Identical channels under a `voting`, or a vote over the other blocks named in `of`."""

    voting: Voting | None = key(quantities.voting)  # noqa: RUF009
    of: tuple[str, ...] = key(_members, default=())
    parts: Mapping[str, Part] = key(tables_of(Part), default={})

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.of:
            self._check_vote()
        elif not self.parts:
            self._check_equipment(self.equipment()[""])
        else:
            for name in RATES:
                if name in given(self):
                    raise key_error(name, "stands beside parts.", "Move it into a part.")
            for name, part in self.equipment().items():
                with inside(f"parts.{name}"):
                    self._check_equipment(part)

    @property
    def vote(self) -> Voting:
        return self.voting or Voting(1, 1)

    def equipment(self) -> dict[str, Part]:
        """The parts of a channel with all that they inherit. A lone part has the name ""."""
        if self.of:
            return {}
        own = {name: value for name, value in given(self).items() if hasattr(Part, name)}
        found = {}
        for name, part in (self.parts or {"": Part()}).items():
            tests = {
                test: given(self.tests.get(test, Test())) | given(part.tests.get(test, Test()))
                for test in (*self.tests, *part.tests)
            }
            keys: dict[str, Any] = own | given(part) | {"tests": tests}
            if "lambda_d" not in keys:
                keys.pop("dc", None)
            found[name] = Part(**keys)
        return found

    def _check_vote(self) -> None:
        for name in given(self):
            if name not in _KEYS_OF_A_VOTE:
                raise key_error(
                    name, 'stands beside "of".', "Move it into the blocks that are voted on."
                )
        count = len(self.of)
        if self.voting is None:
            raise key_error(
                "voting",
                "is missing.",
                f'Write "1oo{count}" if any one of these blocks suffices, '
                f'or "{count}oo{count}" if all are needed.',
            )
        if self.voting.channels != count:
            raise key_error(
                "voting", f'is "{self.voting}", but "of" names {count}.', "Make them agree."
            )

    def _check_equipment(self, part: Part) -> None:
        if not any(name in given(part) for name in RATES):
            raise InputError("has no failure rate.", 'Add one, like lambda_du = "500 FIT".')
        repairs: dict[float, float] = {}
        for name, test in part.tests.items():
            if test.interval is None:
                raise key_error(f"tests.{name}.interval", "is missing.", 'Add one, like "1 y".')
            turns = self.vote.channels if test.strategy == "sequential" else 1
            if turns * (test.duration or 0) >= test.interval:
                raise key_error(
                    f"tests.{name}.duration",
                    f"is {test.duration:g} h, so testing fills the whole interval of "
                    f"{test.interval:g} h.",
                    "Check their units.",
                )
            coverage = 1 if test.coverage is None else test.coverage
            if test.mrt is not None and repairs.setdefault(coverage, test.mrt) != test.mrt:
                raise key_error(
                    f"tests.{name}.mrt",
                    "differs from that of another test with the same coverage, "
                    "which finds the same failures.",
                    "Give them one mrt.",
                )


@frozen(kw_only=True)
class Function:
    """A whole safety function: the blocks that no other names, in series, over a `mission`."""

    name: str = key(quantities.text, default="Safety function")
    mission: float = key(quantities.period)
    target: str | float | None = key(quantities.target)
    demand: str | None = key(quantities.one_of("low", "high"))
    route: str | None = key(quantities.one_of("1H", "2H", "61511"))
    blocks: Mapping[str, Block] = key(tables_of(Block), default={})
    version: int = key(_version, default=FORMAT_VERSION)

    def __attrs_post_init__(self) -> None:
        if self.mission is None:
            raise key_error(
                "mission", "is missing.", 'Give the time to average over: mission = "20 y".'
            )
        if not self.blocks:
            raise key_error("blocks", "is missing.", "Add a table like [blocks.valves].")
        if isinstance(self.target, quantities.PerHour) and self.demand != "high":
            raise key_error("target", "is a rate, which bounds PFH.", 'Add demand = "high".')
        channels = sum(b.vote.channels * max(len(b.parts), 1) for b in self.blocks.values())
        if channels > limits.CHANNELS:
            raise key_error(
                "blocks", f"hold {channels:,} channels. The limit is {limits.CHANNELS:,}."
            )
        for name, block in self.blocks.items():
            with inside(f"blocks.{name}"):
                self._check_block(block)
        self.members_first()

    def _check_block(self, block: Block) -> None:
        for member in block.of:
            if member not in self.blocks:
                advice = suggest(member, self.blocks)
                raise key_error("of", f"names {shown(member)}, which is not a block.", advice)
            single = self.blocks[member]
            if (block.beta or block.beta_d or block.beta_s) and (
                single.of or single.vote.channels > 1 or len(single.parts) > 1
            ):
                raise InputError(
                    f"has a beta, which needs single channels of one part, and {shown(member)} is "
                    "not one.",
                    "Give the shared cause a block of its own, in series.",
                )
        parts = block.equipment().values()
        if self.route == "1H" and any(part.type is None for part in parts):
            raise key_error("type", 'is missing, and route "1H" needs it.', 'Write "A" or "B".')
        if block.vote.channels > 6 and any(part.ccf == "pds" for part in (block, *parts)):
            raise key_error("ccf", 'is "pds", whose factors end at six channels.', 'Use "beta".')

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

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> "Function":
        """The function that these tables describe, as a file holds them."""
        return table_of(cls)(table)

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, as plain data that `from_dict` reads back."""
        return dict(written(self))

    def with_values(self, values: Mapping[str, object]) -> "Function":
        """A copy with other values, as typed, at dotted keys. None takes a key out.

        function.with_values({"blocks.valves.beta": "10%", "mission": "25 y"})
        """
        table = self.to_dict()
        for dotted, value in values.items():
            holder, name = locate(table, dotted)
            if value is None and name in holder:
                del holder[name]
            else:
                holder[name] = written(value)
        return self.from_dict(table)

    def net(self) -> "Net":
        """The function's Petri net, with the measures pfd_avg, failures and, if any, trips."""
        from petrisis.sis.methods.nets import FunctionNet

        return FunctionNet(self).net

    def draw(self, path: PathLike) -> Path:
        """Write its block diagram as .svg, .png, .pdf or .dot."""
        from petrisis.report.drawing.formats import draw

        return draw(self, path)

    def _repr_svg_(self) -> str | None:
        from petrisis.report.drawing.formats import for_notebook

        return for_notebook(self)


def every_part(function: Function) -> Iterator[tuple[str, Block, Part]]:
    """Each part with all that it inherits, after its dotted place and its block."""
    for name, block in function.blocks.items():
        for label, part in block.equipment().items():
            yield f"blocks.{name}" + (f".parts.{label}" if label else ""), block, part
