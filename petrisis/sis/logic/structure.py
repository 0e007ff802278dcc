"""From a description to its modes, and to the logic that says when it is down or tripped."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from attrs import evolve, frozen

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.inputs.descriptions import staggered
from petrisis.inputs.quantities import Voting
from petrisis.sis.description.blocks import Block, Test
from petrisis.sis.description.function import Function
from petrisis.sis.logic.common_causes import shared_parts, shocks
from petrisis.sis.logic.modes import (
    Calendar,
    Gate,
    Logic,
    Lot,
    Mode,
    Outage,
    SeriesGroup,
    Turn,
    Visit,
    all_of,
    any_of,
    chains_of,
    none_of,
)
from petrisis.sis.logic.rates import calendar_of, layers, repair_time, sources


@frozen
class Structure:
    """When the function, and each of its blocks, is `down` or has `tripped` spuriously."""

    down: Logic
    tripped: Logic
    block_down: Mapping[str, Logic]
    #: For each block, the crew that repairs its modes.
    crews: Mapping[str, str | None]

    @property
    def chains(self) -> list[SeriesGroup]:
        return chains_of(self.down, self.tripped)

    @property
    def modes(self) -> list[Mode]:
        return [mode for chain in self.chains for mode in chain.modes]

    @property
    def can_trip(self) -> bool:
        return any(chain.modes for chain in chains_of(self.tripped))


def resolve(function: Function) -> Structure:
    """The modes of a function and the logic over them."""
    down: dict[str, Logic] = {}
    tripped: dict[str, Logic] = {}
    struck = _causes_across_blocks(function)
    for name in function.members_first():
        block = function.blocks[name]
        if block.certified:
            down[name], tripped[name] = any_of(), any_of()
        elif block.of:
            common = _chains(name, "common", _shared_modes(function, name))
            failed = Gate(block.vote.fault_tolerance + 1, tuple(down[each] for each in block.of))
            voted = Gate(block.to_trip, tuple(tripped[each] for each in block.of))
            down[name] = any_of(common["down"], failed)
            tripped[name] = any_of(common["tripped"], common["out"], voted)
        else:
            check_dates(name, block, function.mission)
            down[name], tripped[name] = _channels(name, block, struck[name])
    return Structure(
        down=any_of(*(down[name] for name in function.in_series)),
        tripped=any_of(*(tripped[name] for name in function.in_series)),
        block_down={name: down[name] for name in function.blocks},
        crews={name: _crew(function, block) for name, block in function.blocks.items()},
    )


def _crew(function: Function, block: Block) -> str | None:
    """A vote's common cause goes to the crew of its members, unless it names one."""
    named = (each.crew for each in (block, *(function.blocks[name] for name in block.of)))
    return next((crew for crew in named if crew is not None), None)


def check_dates(name: str, block: Block, mission: float) -> None:
    for part in block.equipment().values():
        for label, test in part.tests.items():
            turns = block.vote.channels if test.strategy in ("staggered", "sequential") else 1
            if (count := turns * calendar_of(test).count(mission)) > limits.TEST_DATES:
                raise LimitError(
                    f"has {count:,} dates in the mission, over the limit of {limits.TEST_DATES:,}.",
                    "Check its interval, or count what so frequent a test finds as detected.",
                    subject=f"blocks.{name}.tests.{label}",
                )


def turns_of(name: str, test: Test, channels: int) -> list[Outage]:
    """When each channel is under a test."""
    dates, duration = calendar_of(test), test.duration or 0.0
    found = []
    for k in range(channels):
        starts, turn = dates, None
        if test.strategy == "sequential":
            starts = dates.later(k * duration)
        elif test.strategy == "staggered":
            starts = Calendar(staggered(dates.first, dates.period, k, channels), dates.period)
        elif test.strategy == "alternating":
            starts = Calendar(dates.first + k * dates.period, channels * dates.period)
        elif test.strategy == "random" and channels > 1:
            turn = Turn(Lot(name, dates, duration, channels), k + 1)
        found.append(Outage(name if starts == dates else f"{name}.{k + 1}", starts, duration, turn))
    return found


def _divide(
    name: str,
    whole: Mode,
    share: float,
    tests: Mapping[str, Test],
    turns: Mapping[str, Sequence[Outage]],
    *,
    common: bool,
) -> Iterator[Mode]:
    """The modes that hold a share of a source's hazard, under tests held at these turns."""
    if whole.kind != "hidden":
        if share * whole.rate:
            yield evolve(whole, name=f"{name}.{whole.kind}", rate=share * whole.rate)
        return
    for width, own, covering in layers(tests):
        visits: list[Visit] = []
        for label in covering:
            test = tests[label]
            # Channels that end a test together give a common cause one chance to be seen.
            visits += dict.fromkeys(
                Visit(
                    label,
                    each.starts.later(each.duration),
                    miss=test.miss or 0.0,
                    breaks=(test.breaks or 0.0) if label in own and not common else 0.0,
                    renews=bool(test.renews),
                    turn=None if common else each.turn,
                )
                for each in turns[label]
            )
        rate = whole.rate * (share * width) ** (1 / whole.shape)
        mode = evolve(
            whole,
            name=f"{name}.{own[0] if own else 'untested'}",
            rate=rate,
            shape=whole.shape if rate else 1.0,
            repair_time=repair_time(tests, own, whole.repair_time),
            visits=tuple(visits),
        )
        if mode.rate or mode.breakable:
            yield mode


def _chains(
    block: str, owner: str, modes: Mapping[str, list[Mode]], outages: Sequence[Outage] = ()
) -> dict[str, SeriesGroup]:
    """Those of a channel, by its number, or of the block's "common" cause."""
    name, roles = f"{block}.{owner}", ("common",) * 2 if owner == "common" else ("channel", "other")
    return {
        "down": SeriesGroup(f"{name}.down", block, roles[0], tuple(modes["down"]), tuple(outages)),
        "tripped": SeriesGroup(f"{name}.tripped", block, roles[1], tuple(modes["tripped"])),
        "out": SeriesGroup(f"{name}.out", block, roles[1], tuple(modes["out"])),
    }


def _channels(name: str, block: Block, struck: Sequence[Logic]) -> tuple[Logic, Logic]:
    """`struck` are the causes from outside that take all its channels down."""
    count = block.vote.channels
    own: list[dict[str, list[Mode]]] = [defaultdict(list) for _ in range(count)]
    shared: dict[str, list[Mode]] = defaultdict(list)
    outages: list[dict[Outage, None]] = [{} for _ in range(count)]
    for label, part in block.equipment().items():
        suffix, tests = f".{label}" if label else "", part.tests
        turns = {each: turns_of(f"{name}.{each}", tests[each], count) for each in tests}
        for source in sources(part, block.vote).values():
            shared[source.effect] += _divide(
                f"{name}.common{suffix}", source.whole, source.common, tests, turns, common=True
            )
            for k in range(count):
                mine = {each: [turns[each][k]] for each in tests}
                own[k][source.effect] += _divide(
                    f"{name}.{k + 1}{suffix}", source.whole, source.kept, tests, mine, common=False
                )
        for each, test in tests.items():
            if test.duration and not test.available:
                for k in range(count):
                    outages[k].setdefault(turns[each][k])
    bypassed = []
    if block.bypass == "degrade" and any(outages):
        bypassed = [
            SeriesGroup(f"{name}.{k + 1}.bypassed", name, "other", (), tuple(outages[k]))
            for k in range(count)
        ]
    channels = [
        _chains(name, str(k + 1), own[k], [] if bypassed else list(outages[k]))
        for k in range(count)
    ]
    return _vote(block.vote, channels, _chains(name, "common", shared), struck, bypassed)


def _vote(
    vote: Voting,
    channels: list[dict[str, SeriesGroup]],
    common: dict[str, SeriesGroup],
    struck: Sequence[Logic],
    bypassed: Sequence[Logic],
) -> tuple[Logic, Logic]:
    """When a group is down, and when it has tripped."""
    down, safe = ([each[effect] for each in channels] for effect in ("down", "tripped"))
    if not (channels[0]["out"].modes or bypassed):
        return (
            any_of(common["down"], *struck, Gate(vote.fault_tolerance + 1, tuple(down))),
            any_of(common["tripped"], Gate(vote.needed, tuple(safe))),
        )
    out: list[Logic] = [each["out"] for each in channels]
    if bypassed:
        out = list(map(any_of, out, bypassed))
    # With d channels left out, the vote is max(1, M - d) of the others.
    left = [none_of(each) for each in out]
    too_few = any_of(
        Gate(vote.fault_tolerance + 1, tuple(map(all_of, down, left))),
        all_of(*map(any_of, down, out)),
    )
    enough = all_of(
        Gate(vote.needed, tuple(map(any_of, safe, out))), any_of(*map(all_of, safe, left))
    )
    none_left = any_of(common["out"], all_of(*out))
    failed = all_of(any_of(common["down"], *struck, too_few), none_of(none_left))
    tripped = any_of(common["tripped"], enough, none_left)
    if not bypassed:
        return failed, tripped
    # A bypass is there to keep the plant running, so with no channel left it does not trip.
    none_left_in_a_test = all_of(none_left, any_of(*bypassed))
    return any_of(failed, none_left_in_a_test), all_of(tripped, none_of(none_left_in_a_test))


def _shared_modes(function: Function, name: str) -> dict[str, list[Mode]]:
    modes: dict[str, list[Mode]] = defaultdict(list)
    for part, causes, tests in shared_parts(function, name):
        turns = {label: turns_of(label, test, 1) for label, test in tests.items()}
        own = f"{name}.common" + (f".{part}" if part else "")
        for source in causes:
            modes[source.effect] += _divide(
                own, source.whole, source.common, tests, turns, common=True
            )
    return modes


def _causes_across_blocks(function: Function) -> dict[str, list[Logic]]:
    """For each block, the chains by which the [common] causes take it down."""
    found: dict[str, list[Logic]] = defaultdict(list)
    for name, cause in function.common.items():
        members = {each: list(_hidden_modes(each, function.blocks[each])) for each in cause.members}
        for member, modes in shocks(name, cause.beta, members).items():
            chain = SeriesGroup(f"{member}.common.{name}.down", member, "common", tuple(modes))
            found[member].append(chain)
    return found


def _hidden_modes(name: str, block: Block) -> Iterator[Mode]:
    """One channel's whole hidden hazard, as a test of any channel would reveal it."""
    for label, part in block.equipment().items():
        tests, whole = part.tests, sources(part, block.vote)["hidden"].whole
        turns = {x: turns_of(f"{name}.{x}", tests[x], block.vote.channels) for x in tests}
        own = f"{name}.{label}" if label else name
        yield from _divide(own, whole, 1.0, tests, turns, common=True)
