"""The equipment of a safety function: blocks, their parts and their tests.

Every key takes what a file may hold ("5%", "500 FIT", "6 months", a table as a dict) and keeps
it in hours. A key that was left out stays None, so that a result can list its defaults.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from attrs import evolve, frozen

from petrisis import limits
from petrisis.errors import InputError
from petrisis.inputs import quantities
from petrisis.inputs.descriptions import Described, Weibull
from petrisis.inputs.keys import given, inside, key, key_error, quantity, table_of, tables_of
from petrisis.inputs.quantities import PerHour, Voting, in_fit, refusal, shown
from petrisis.sis.description.updating import Records, UpdatedRate, stated_rate

SAFE_RATES = ("lambda_s", "lambda_sd", "lambda_su")
RATES = ("lambda_du", "lambda_dd", "lambda_d", *SAFE_RATES, "weibull")
BETAS = ("beta", "beta_d", "beta_s")
SHARES = ("coverage", "dc", "miss", "breaks", *BETAS)
DESCRIPTIVE = ("description", "tags", "source")
_KEYS_OF_A_VOTE = (
    "voting",
    "of",
    "series",
    *BETAS,
    "ccf",
    "mttr",
    "mrt",
    "repair",
    "crew",
    "sc",
    *DESCRIPTIVE,
)
_KEYS_OF_A_CERTIFICATE = ("certified", "sc", "useful_life", *DESCRIPTIVE)
_STRATEGIES = ("simultaneous", "sequential", "staggered", "alternating", "random")

#: What IEC 61508-6, annex D, gives sensors and final elements for which no defence is claimed.
CAUTIOUS_BETA = 0.1


def common_share(value: object) -> float:
    if (beta := quantities.share(value)) == 1:
        raise refusal(value, "then every failure is common.", 'For one percent, write "1%".')
    return beta


def block_names(value: object) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise refusal(value, 'it is a list of blocks, like ["pressure", "level"].')
    if len(set(value)) < len(value):
        raise refusal(value, "one block cannot vote twice.", "Give like channels a voting instead.")
    return tuple(value)


def _capability(value: object) -> int:
    return quantities.whole_between(1, 4)(
        re.sub("(?i)^ *sc[ -]?", "", value) if isinstance(value, str) else value
    )


def _probability(value: object) -> float:
    if (chance := quantities.share(value)) == 1:
        raise refusal(value, "it is a probability, like 2e-5.")
    return chance


@frozen(kw_only=True)
class Certified:
    """A maker's figures for a whole subsystem, which hold if it is tested at this `interval`."""

    pfd_avg: float | None = quantity(_probability)
    pfh: float | None = quantity(quantities.rate)
    fault_tolerance: int | None = key(quantities.whole_between(0, limits.CHANNELS_IN_A_VOTE))
    interval: float | None = quantity(quantities.period)


@frozen(kw_only=True)
class Test:
    """A periodic test, which reveals the share `coverage` of the hidden failures."""

    __test__ = False  # or pytest would collect it from the test files of those who import it

    interval: float | None = quantity(quantities.period)
    first: float | None = quantity(quantities.date)
    coverage: float | None = quantity(quantities.share)
    strategy: str | None = key(quantities.one_of(*_STRATEGIES))
    duration: float | None = quantity(quantities.duration)
    available: bool | None = key(quantities.flag)
    miss: float | None = quantity(quantities.share)
    breaks: float | None = quantity(quantities.share)
    renews: bool | None = key(quantities.flag)
    mrt: float | None = quantity(quantities.duration)


@frozen(kw_only=True)
class Part(Described):
    """One piece of equipment in each channel of a block. It overrides the block key by key."""

    lambda_du: float | None = quantity(quantities.rate)
    lambda_dd: float | None = quantity(quantities.rate)
    lambda_d: float | None = quantity(quantities.rate)
    lambda_s: float | None = quantity(quantities.rate)
    lambda_sd: float | None = quantity(quantities.rate)
    lambda_su: float | None = quantity(quantities.rate)
    records: Records | None = key(table_of(Records))  # noqa: RUF009
    dc: float | None = quantity(quantities.diagnostic_coverage)
    weibull: Weibull | None = key(table_of(Weibull))  # noqa: RUF009
    beta: float | None = quantity(common_share)
    beta_d: float | None = quantity(common_share)
    beta_s: float | None = quantity(common_share)
    ccf: str | None = key(quantities.one_of("beta", "pds"))
    mttr: float | None = quantity(quantities.duration)
    mrt: float | None = quantity(quantities.duration)
    repair: str | None = key(quantities.one_of("fixed", "exponential"))
    on_detected: str | None = key(quantities.one_of("repair", "trip", "degrade"))
    type: str | None = key(quantities.one_of("A", "B"))
    sc: int | None = key(_capability)
    useful_life: float | None = quantity(quantities.period)
    tests: Mapping[str, Test] = key(tables_of(Test), default={})

    def __attrs_post_init__(self) -> None:
        keys = given(self)
        for one, other in (
            ("lambda_du", "weibull"),
            ("lambda_d", "lambda_du"),
            ("lambda_d", "lambda_dd"),
            ("lambda_d", "weibull"),
            ("lambda_s", "lambda_sd"),
            ("lambda_s", "lambda_su"),
        ):
            if one in keys and other in keys:
                raise InputError(
                    f"has {one} and {other}, which give the same failures.", "Keep one."
                )
        if "dc" in keys and "lambda_d" not in keys and any(rate in keys for rate in RATES):
            raise key_error(
                "dc", "is a share of lambda_d, which is missing.", "Give it, or lambda_dd."
            )
        if self.records and self.weibull:
            cause = "are for a constant rate, and this one ages."
            raise key_error("records", cause, "Fit its Weibull law to them, and take them out.")
        if self.records and self.stated_rate == 0:
            cause = "cannot update a hidden rate of 0."
            raise key_error("records", cause, "Give the rate that the design assumed.")

    @property
    def stated_rate(self) -> float | None:
        """That of its hidden failures as it is written, if it is constant."""
        return stated_rate(self.lambda_du, self.lambda_d, self.dc)

    @property
    def update(self) -> UpdatedRate | None:
        if not (self.records and self.stated_rate):
            return None
        return UpdatedRate(
            float(self.stated_rate), self.records.failures, float(self.records.exposure)
        )

    def as_assessed(self) -> "Part":
        """With one safe rate, and with the hidden rate that its records give."""
        keys: dict[str, Any] = {}
        if self.lambda_sd is not None or self.lambda_su is not None:
            safe = _rate((self.lambda_sd or 0) + (self.lambda_su or 0))
            keys |= {"lambda_s": safe, "lambda_sd": None, "lambda_su": None}
        if update := self.update:
            keys |= {"lambda_du": _rate(update.lambda_du), "records": None}
            if self.lambda_d is not None:
                keys |= {
                    "lambda_dd": _rate(self.lambda_d * (self.dc or 0)),
                    "lambda_d": None,
                    "dc": None,
                }
        return evolve(self, **keys) if keys else self

    def has(self, kind: str) -> bool:
        """Whether it has "hidden", "detected" or "safe" failures."""
        if kind == "hidden":
            return bool(self.lambda_du or self.weibull or (self.lambda_d and self.dc != 1))
        return bool(
            self.lambda_s if kind == "safe" else self.lambda_dd or (self.lambda_d and self.dc)
        )


def _rate(per_hour: float) -> float:
    (rate := PerHour(per_hour)).text = in_fit(per_hour)
    return rate


def place_of(block: str, part: str) -> str:
    """The dotted key of a part, which is its block's if it has no name."""
    return f"blocks.{block}" + (f".parts.{part}" if part else "")


def default_betas(
    stated: Part, vote: Voting, channels: Sequence[Sequence[Part]], otherwise: float | None = None
) -> dict[str, float]:
    """Those that are left out, for the failures that all these channels have.

    Where one failure is enough to fail or to trip the block, common cause would lower the figure.
    """
    beta = next(each for each in (stated.beta, otherwise, CAUTIOUS_BETA) if each is not None)
    trips = any(part.on_detected in ("trip", "degrade") for parts in channels for part in parts)
    cautious = {
        ("beta", "hidden"): vote.fault_tolerance > 0,
        ("beta_d", "detected"): vote.fault_tolerance > 0 or (trips and vote.needed > 1),
        ("beta_s", "safe"): vote.needed > 1,
    }
    return {
        name: float(beta)
        for (name, kind), raises in cautious.items()
        if raises and beta and getattr(stated, name) is None
        if all(any(part.has(kind) for part in parts) for parts in channels)
    }


@frozen(kw_only=True)
class Block(Part):
    """Identical channels under a `voting`, a vote over the blocks in `of`, or a certificate."""

    voting: Voting | None = key(quantities.voting)  # noqa: RUF009
    of: tuple[str, ...] = key(block_names, default=())
    series: bool | None = key(quantities.flag)
    parts: Mapping[str, Part] = key(tables_of(Part), default={})
    bypass: str | None = key(quantities.one_of("down", "degrade"))
    crew: str | None = key(quantities.text)
    certified: Certified | None = key(table_of(Certified))  # noqa: RUF009

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.series and not self.of:
            raise key_error("series", 'joins the blocks in "of", which is missing.', "Give that.")
        if self.certified:
            self._check_certified(self.certified)
        elif self.of:
            self._check_vote()
        elif not self.parts:
            self._check_equipment(self.equipment()[""])
        else:
            for name in (*RATES, "records"):
                if name in given(self):
                    raise key_error(name, "stands beside parts.", "Move it into a part.")
            for name, part in self.equipment().items():
                with inside(f"parts.{name}"):
                    self._check_equipment(part)

    @property
    def vote(self) -> Voting:
        return self.voting or Voting(1, 1)

    @property
    def to_trip(self) -> int:
        """How many of its channels or members must vote to trip."""
        return 1 if self.series else self.vote.needed

    def equipment(self) -> dict[str, Part]:
        """The parts of a channel with all that they inherit, and with their cautious defaults.

        A lone part has the name "".
        """
        return dict(self._equipment)

    @property
    def has_beta(self) -> bool:
        return any(getattr(self, name) for name in BETAS)

    @cached_property
    def cautious_defaults(self) -> dict[str, dict[str, float]]:
        """For each part, the value of each key that is left out and would flatter it as 0."""
        found = {}
        for name, part in self._inherited.items():
            found[name] = default_betas(part, self.vote, [[part]])
            is_read = not part.tests or any(test.mrt is None for test in part.tests.values())
            if part.mrt is None and part.mttr and is_read:
                found[name]["mrt"] = part.mttr
        return found

    @cached_property
    def _equipment(self) -> dict[str, Part]:
        defaults: dict[str, Any] = self.cautious_defaults
        return {
            x: evolve(p, **defaults[x]) if defaults[x] else p for x, p in self._inherited.items()
        }

    @cached_property
    def _inherited(self) -> dict[str, Part]:
        return {name: part.as_assessed() for name, part in self.as_stated.items()}

    @cached_property
    def as_stated(self) -> dict[str, Part]:
        """The parts of a channel with all that they inherit, and nothing worked out."""
        if self.of or self.certified:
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

    def _only(self, allowed: tuple[str, ...], beside: str, fix: str) -> None:
        for name in given(self):
            if name not in allowed:
                raise key_error(name, f'stands beside "{beside}".', fix)

    def _check_certified(self, certified: Certified) -> None:
        if self.tests and certified.interval is None:
            fix = "Give certified.interval, which its figures assume, or take the test out."
            raise key_error("tests", 'stands beside "certified".', fix)
        fix = "The maker's figures cover the whole subsystem: take it out."
        self._only((*_KEYS_OF_A_CERTIFICATE, "tests"), "certified", fix)
        for number, (name, test) in enumerate(self.tests.items()):
            if test.interval is None:
                raise key_error(f"tests.{name}.interval", "is missing.", 'Add one, like "1 y".')
            others = [
                x
                for x, value in given(test).items()
                if x != "interval" and (x, value) != ("coverage", 1)
            ]
            if number or others:
                cause = 'stands beside "certified", which takes only the interval of one full test.'
                raise key_error(".".join(["tests", name, *others[:1]]), cause, fix)

    def _check_vote(self) -> None:
        self._only(_KEYS_OF_A_VOTE, "of", "Move it into the blocks that are voted on.")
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
        if self.series and (self.vote.fault_tolerance or self.has_beta):
            fix = f'Write voting = "{count}oo{count}" with no beta, or take it out.'
            raise key_error("series", "is for blocks that are all needed, as one channel.", fix)
        if self.crew is not None and not (
            self.vote.fault_tolerance or given(self).keys() & {*BETAS}
        ):
            raise key_error(
                "crew",
                "is for the repair of this vote's common cause, and it has no beta.",
                "Move it into the blocks that are voted on.",
            )

    def _check_equipment(self, part: Part) -> None:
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
