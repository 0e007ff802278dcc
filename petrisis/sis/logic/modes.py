"""What a description resolves to: independent failure modes, test dates and the logic over them."""

import math
from collections.abc import Iterator

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from petrisis.net.analysis.traversal import postorder

Floats = NDArray[np.float64]

#: Dates this close, relatively, are one instant, as they are in a net.
INSTANT = 1e-12


@frozen
class Calendar:
    """The dates `first`, `first + period`, and so on."""

    first: float
    period: float

    def count(self, mission: float) -> int:
        return max(0, math.floor((mission * (1 + INSTANT) - self.first) / self.period) + 1)

    def dates(self, mission: float) -> Floats:
        return self.first + self.period * np.arange(self.count(mission), dtype=float)

    def later(self, delay: float) -> "Calendar":
        return Calendar(self.first + delay, self.period)


@frozen
class Lot:
    """The choice, at each of `starts`, of the one among `channels` that is tested."""

    name: str
    starts: Calendar
    duration: float
    channels: int


@frozen
class Turn:
    """The dates at which a lot falls on this channel."""

    lot: Lot
    channel: int


@frozen
class Visit:
    """What one test does to a hidden mode, at each date when it `ends`."""

    test: str = field(eq=False)
    ends: Calendar
    miss: float = 0.0
    breaks: float = 0.0
    renews: bool = False
    turn: Turn | None = None


@frozen
class Outage:
    """A channel is down for `duration` from each of `starts`, as planned."""

    name: str = field(eq=False)
    starts: Calendar
    duration: float
    turn: Turn | None = None

    def is_under_way(self, times: Floats) -> NDArray[np.bool_]:
        since = times - self.starts.first
        return (since >= 0) & (since % self.starts.period < self.duration)


@frozen
class Mode:
    """One way to fail, with the cumulative hazard (rate * age)^shape.

    A "hidden" mode is down until one of its `visits` reveals it and then for `repair_time`; a
    "detected" or a "safe" one for `repair_time` at once. Modes that behave alike compare equal
    whatever their names, so that they are solved once. Modes are independent, but those that name
    one `shock` fail together: at each such event, all of them that are working.
    """

    name: str = field(eq=False)
    kind: str
    rate: float
    shape: float = 1.0
    repair_time: float = 0.0
    exponential_repair: bool = False
    visits: tuple[Visit, ...] = ()
    shock: str = ""

    @property
    def breakable(self) -> bool:
        return any(visit.breaks for visit in self.visits)


@frozen(eq=False)
class SeriesGroup:
    """Modes and outages in series: true while any of them holds. No mode is in two chains.

    `role` is "channel" for what takes one channel down, "common" for a common cause, and "other"
    for what makes one channel vote to trip or leaves it out of the vote.
    """

    name: str
    block: str
    role: str
    modes: tuple[Mode, ...]
    outages: tuple[Outage, ...] = ()


@frozen(eq=False, repr=False)
class Gate:
    """True while at least `needed` of its inputs are, or the opposite if `negated`."""

    needed: int
    inputs: tuple["Logic", ...]
    negated: bool = False


Logic = SeriesGroup | Gate


def any_of(*inputs: Logic) -> Gate:
    return Gate(1, inputs)


def all_of(*inputs: Logic) -> Gate:
    return Gate(len(inputs), inputs)


def none_of(*inputs: Logic) -> Gate:
    return Gate(1, inputs, negated=True)


def inputs_first(*roots: Logic) -> Iterator[Logic]:
    """Every gate and chain under the roots, once, each after its inputs."""
    return postorder(roots, lambda logic: logic.inputs if isinstance(logic, Gate) else ())


def chains_of(*roots: Logic) -> list[SeriesGroup]:
    return [logic for logic in inputs_first(*roots) if isinstance(logic, SeriesGroup)]


def instants(dates: Floats) -> Floats:
    """The distinct instants among some dates, in order, each at the earliest of its dates."""
    ordered = np.sort(dates)
    return ordered[np.diff(ordered, prepend=-np.inf) > INSTANT * ordered]
