"""The places and transitions of a safety function's modes, tests and crews.

Each mode is a token that goes from `working` to `failed` to `repairing` and back. A test is a
periodic transition out of `failed`, so a history pays nothing for tests of working equipment.
"""

from enum import IntEnum
from typing import Any, NamedTuple

from petrisis.net.components import Crew
from petrisis.net.elements import Arcs, Outcome, Place
from petrisis.net.laws import Deterministic, Exponential, Immediate, Law, Periodic, Weibull
from petrisis.net.net import Net
from petrisis.sis.logic.modes import Calendar, Lot, Mode, Outage, Turn, Visit
from petrisis.wording import claim_name


class Order(IntEnum):
    """What happens first at one instant. All tests act on the state from before the instant."""

    REPAIR = 0
    HIDE = 1
    PASS = 2
    BREAK = 3
    RENEW = 4
    REVEAL = 5
    CALENDAR = 6
    WATCH = 7
    COUNT = 8


class ModePlaces(NamedTuple):
    working: Place
    failed: Place
    #: Where a failure goes when it is revealed.
    repairing: Place
    #: The transition by which it fails at random, if any.
    failure: str | None


class ModeNets:
    """Adds to a net, under names of their own that begin with `prefix`.

    `breaks` says that some test does damage, and `demands` that those reveal failures too.
    """

    def __init__(self, net: Net, prefix: str, *, breaks: bool, demands: bool) -> None:
        self.net, self._prefix, self._breaks, self._demands = net, prefix, breaks, demands
        self._taken = {"down", "tripped", *net.names, *net.transitions}
        self._outages: dict[tuple[Calendar, float], str] = {}
        self._lots: dict[Lot, str] = {}
        self._shocks: dict[str, tuple[float, list[Place]]] = {}

    def name(self, wanted: str) -> str:
        """A name of its own, whatever the user called blocks, parts and tests."""
        return claim_name(self._prefix + wanted.replace("`", "'"), self._taken)

    def place(self, name: str, tokens: int = 0) -> Place:
        return self.net.place(self.name(name), tokens)

    def variable(self, name: str) -> str:
        return str(self.net.variable(self.name(name)))

    def define(self, name: str, text: str) -> str:
        return str(self.net.define(self.name(name), text))

    def add(self, name: str, law: Law, *arcs: Arcs, **keys: Any) -> str:
        """A transition, of which it returns the name."""
        return self.net.transition(self.name(name), law, *arcs, **keys).name

    def mode(self, mode: Mode, flags: str | None, *, has_crew: bool) -> ModePlaces:
        """`flags` is the assertion of its failures. With a crew, `job` must add its repair."""
        name, hidden = mode.name, mode.kind == "hidden"
        working = self.place(f"{name}.working", 1)
        # With no repair time the token goes straight back, unless the instant must show it down.
        repairing, revealed = working, mode.visits or self._demands
        if not hidden or (revealed and (mode.repair_time or self._breaks or has_crew)):
            repairing = self.place(f"{name}.repairing")
            if not has_crew:
                self.add(f"{name}.repair", _repair(mode), repairing, working)
        failed, failure = self.place(f"{name}.failed") if hidden else repairing, None
        if mode.shock:
            struck = self.place(f"{name}.struck")
            self._shocks.setdefault(mode.shock, (mode.rate, []))[1].append(struck)
            failure = self.add(
                f"{name}.fail", now(Order.BREAK), [struck, working], failed, then=flags
            )
            self.add(f"{name}.already_down", now(Order.PASS), struck)
        elif mode.rate:
            law = Exponential(mode.rate) if mode.shape == 1 else Weibull(mode.shape, rate=mode.rate)
            failure = self.add(f"{name}.fail", law, working, failed, then=flags)
        places = ModePlaces(working, failed, repairing, failure)
        for visit in mode.visits:
            self._visit(mode, visit, places, flags)
        return places

    def job(self, mode: Mode, places: ModePlaces, crew: Crew) -> None:
        """Jobs that arise at one instant join the queue in the order in which they are added."""
        if places.repairing is not places.working:
            name = self.name(f"{mode.name}.repair")
            crew.serve(self.net, name, _repair(mode), places.repairing, places.working)

    def shocks(self) -> None:
        """Once all modes are there, the causes that fail several together."""
        for name, (rate, struck) in self._shocks.items():
            self.add(f"{name}.strike", Exponential(rate), None, struck)

    def _visit(self, mode: Mode, visit: Visit, places: ModePlaces, flags: str | None) -> None:
        working, failed, repairing, _ = places
        name, turn = self.name(f"{mode.name}.test.{visit.test}"), self._turn(visit.turn)
        missed = [Outcome(visit.miss, outputs=failed), Outcome(outputs=repairing)]
        found, outcomes = (None, missed) if visit.miss else (repairing, [])
        if not mode.breakable:
            law = _periodic(visit.ends, Order.REVEAL)
            self.add(f"{name}.reveal", law, failed, found, when=turn, outcomes=outcomes)
        else:
            # A periodic transition out of `failed` would find at once what a test has just broken.
            due = self.place(f"{name}.due")
            self.add(f"{name}.date", _periodic(visit.ends, Order.CALENDAR), None, due, when=turn)
            self.add(f"{name}.reveal", now(Order.REVEAL), [due, failed], found, outcomes=outcomes)
            self.add(f"{name}.pass", now(Order.PASS), due)
            if visit.breaks:
                broken = self.place(f"{name}.broken")
                harm = [Outcome(visit.breaks, outputs=broken, then=flags), Outcome(outputs=working)]
                self.add(f"{name}.strain", now(Order.BREAK), [due, working], outcomes=harm)
                self.add(f"{name}.hide", now(Order.HIDE), broken, failed)
        if visit.renews and mode.shape != 1:
            # The token must leave `working` for the delay to be drawn anew.
            stripped = self.place(f"{name}.stripped")
            law = _periodic(visit.ends, Order.RENEW)
            self.add(f"{name}.strip", law, working, stripped, when=turn)
            self.add(f"{name}.renew", now(Order.RENEW), stripped, working)

    def outage(self, outage: Outage) -> str:
        times = outage.starts, outage.duration
        if times not in self._outages:
            busy, ends = self.place(f"{outage.name}.under_way"), outage.starts.later(times[1])
            self.add(f"{outage.name}.start", _periodic(outage.starts, Order.CALENDAR), None, busy)
            self.add(f"{outage.name}.end", _periodic(ends, Order.CALENDAR), busy)
            self._outages[times] = f"`{busy.name}` == 1"
        turn = self._turn(outage.turn)
        return f"({self._outages[times]} and {turn})" if turn else self._outages[times]

    def _turn(self, turn: Turn | None) -> str | None:
        if turn is None:
            return None
        if (lot := turn.lot) not in self._lots:
            chosen = self._lots[lot] = self.variable(f"{lot.name}.chosen")
            lots = [
                Outcome(1 / lot.channels, then=f"{chosen} = {k}") for k in range(1, lot.channels)
            ]
            lots.append(Outcome(then=f"{chosen} = {lot.channels}"))
            self.add(f"{lot.name}.choose", _periodic(lot.starts, Order.WATCH), outcomes=lots)
            over = _periodic(lot.starts.later(lot.duration), Order.REPAIR)
            self.add(f"{lot.name}.forget", over, then=f"{chosen} = 0")
        return f"{self._lots[lot]} == {turn.channel}"


def _periodic(calendar: Calendar, order: Order) -> Law:
    return Periodic(float(calendar.period), first=float(calendar.first), priority=int(order))


def now(order: Order) -> Law:
    return Immediate(priority=int(order))


def _repair(mode: Mode) -> Law:
    if not mode.repair_time:
        return now(Order.REPAIR)
    time = float(mode.repair_time)
    return Exponential(1 / time) if mode.exponential_repair else Deterministic(time)
