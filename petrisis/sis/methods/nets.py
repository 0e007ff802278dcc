"""The Petri net of a safety function.

Each mode is a token that goes from `working` to `failed` to `repairing` and back. A test is a
periodic transition out of `failed`, so a history pays nothing for tests of working equipment.
"""

from collections.abc import Iterable, Sequence
from enum import IntEnum

from petrisis.inputs.names import claim_name
from petrisis.net.elements import Outcome, Place
from petrisis.net.laws import Deterministic, Exponential, Immediate, Law, Periodic, Weibull
from petrisis.net.measures import Average, Count, Entries
from petrisis.net.net import Net
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import (
    Calendar,
    Logic,
    Lot,
    Mode,
    Outage,
    SeriesGroup,
    Turn,
    Visit,
    chains_of,
    walk,
)
from petrisis.sis.logic.structure import resolve


class _Order(IntEnum):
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


class FunctionNet:
    """A function's net, with the means to measure more of it.

    `down` is the expression of the function's being down, and `block_down` that of each block.
    `counted` names further blocks whose failures are to be counted, as "failures of NAME".
    """

    def __init__(self, function: Function, counted: Sequence[str] = ()) -> None:
        self.structure = structure = resolve(function)
        self.net = Net(function.name, horizon=float(function.mission))
        self._taken = {"down", "tripped"}
        self._outages: dict[tuple[Calendar, float], str] = {}
        self._lots: dict[Lot, str] = {}
        self._failures: dict[SeriesGroup, list[str]] = {}
        self._breaks = any(mode.breakable for mode in structure.modes)

        watched = {"failures": structure.down}
        watched |= {self.measure_name("failures", b): structure.block_down[b] for b in counted}
        if structure.can_trip:
            watched["trips"] = structure.tripped
        self._flags: dict[SeriesGroup, list[str]] = {chain: [] for chain in structure.chains}
        flags = {name: self._flag(name, logic) for name, logic in watched.items()}

        labels = {logic: f"{name}.down" for name, logic in structure.block_down.items()}
        texts: dict[Logic, str] = {}
        for logic in walk(structure.down, structure.tripped):
            if isinstance(logic, SeriesGroup):
                text, label = self._chain(logic), logic.name
            else:
                text = _at_least(logic.needed, [texts[each] for each in logic.inputs])
                text, label = f"(not {text})" if logic.negated else text, labels.get(logic, "")
            texts[logic] = self._define(label, text) if label and text != "0" else text
        self.down = self.net.define("down", texts[structure.down]).name
        self.block_down = {name: texts[logic] for name, logic in structure.block_down.items()}
        texts[structure.down] = self.down
        if structure.can_trip:
            texts[structure.tripped] = self.net.define("tripped", texts[structure.tripped]).name

        self.net.measure("pfd_avg", Average(self.down))
        for name, logic in watched.items():
            self._count(name, logic, texts[logic], flags[name])

    @staticmethod
    def measure_name(what: str, block: str) -> str:
        return f"{what} of {block!r}".replace("`", "\\x60")

    def _name(self, wanted: str) -> str:
        """A name of its own, whatever the user called blocks, parts and tests."""
        return claim_name(wanted.replace("`", "'"), self._taken)

    def _place(self, name: str, tokens: int = 0) -> Place:
        return self.net.place(self._name(name), tokens)

    def _variable(self, name: str) -> str:
        return f"`{self.net.variable(self._name(name)).name}`"

    def _define(self, name: str, text: str) -> str:
        return f"`{self.net.define(self._name(name), text).name}`"

    def _add(
        self,
        name: str,
        law: Law,
        inputs: Place | list[Place] | None = None,
        outputs: Place | None = None,
        *,
        when: str | None = None,
        then: str | None = None,
        outcomes: Sequence[Outcome] = (),
    ) -> str:
        return self.net.transition(
            self._name(name), law, inputs, outputs, when=when, then=then, outcomes=outcomes
        ).name

    def _chain(self, chain: SeriesGroup) -> str:
        self._failures[chain] = []
        conditions = [f"`{self._mode(mode, chain).name}` == 0" for mode in chain.modes]
        return _at_least(1, conditions + [self._outage(outage) for outage in chain.outages])

    def _mode(self, mode: Mode, chain: SeriesGroup) -> Place:
        name, flags = mode.name, "; ".join(f"{flag} = 1" for flag in self._flags[chain]) or None
        working = self._place(f"{name}.working", 1)
        hidden = mode.kind == "hidden"
        # With no repair time the token goes straight back, unless the instant must show it down.
        repairing = working
        if not hidden or (mode.visits and (mode.repair_time or self._breaks)):
            repairing = self._place(f"{name}.repairing")
            self._add(f"{name}.repair", _repair(mode), repairing, working)
        failed = self._place(f"{name}.failed") if hidden else repairing
        if mode.rate:
            law = Exponential(mode.rate) if mode.shape == 1 else Weibull(mode.shape, rate=mode.rate)
            self._failures[chain].append(
                self._add(f"{name}.fail", law, working, failed, then=flags)
            )
        for visit in mode.visits:
            self._visit(mode, visit, (working, failed, repairing), flags)
        return working

    def _visit(
        self, mode: Mode, visit: Visit, places: tuple[Place, Place, Place], flags: str | None
    ) -> None:
        working, failed, repairing = places
        name, turn = self._name(f"{mode.name}.test.{visit.test}"), self._turn(visit.turn)
        missed = [Outcome(visit.miss, outputs=failed), Outcome(outputs=repairing)]
        found, outcomes = (None, missed) if visit.miss else (repairing, [])
        if not mode.breakable:
            law = _periodic(visit.ends, _Order.REVEAL)
            self._add(f"{name}.reveal", law, failed, found, when=turn, outcomes=outcomes)
        else:
            # A periodic transition out of `failed` would find at once what a test has just broken.
            due = self._place(f"{name}.due")
            self._add(f"{name}.date", _periodic(visit.ends, _Order.CALENDAR), None, due, when=turn)
            self._add(
                f"{name}.reveal", _now(_Order.REVEAL), [due, failed], found, outcomes=outcomes
            )
            self._add(f"{name}.pass", _now(_Order.PASS), due)
            if visit.breaks:
                broken = self._place(f"{name}.broken")
                harm = [Outcome(visit.breaks, outputs=broken, then=flags), Outcome(outputs=working)]
                self._add(f"{name}.strain", _now(_Order.BREAK), [due, working], outcomes=harm)
                self._add(f"{name}.hide", _now(_Order.HIDE), broken, failed)
        if visit.renews and mode.shape != 1:
            # The token must leave `working` for the delay to be drawn anew.
            stripped = self._place(f"{name}.stripped")
            law = _periodic(visit.ends, _Order.RENEW)
            self._add(f"{name}.strip", law, working, stripped, when=turn)
            self._add(f"{name}.renew", _now(_Order.RENEW), stripped, working)

    def _outage(self, outage: Outage) -> str:
        times = outage.starts, outage.duration
        if times not in self._outages:
            busy, ends = self._place(f"{outage.name}.under_way"), outage.starts.later(times[1])
            self._add(f"{outage.name}.start", _periodic(outage.starts, _Order.CALENDAR), None, busy)
            self._add(f"{outage.name}.end", _periodic(ends, _Order.CALENDAR), busy)
            self._outages[times] = f"`{busy.name}` == 1"
        turn = self._turn(outage.turn)
        return f"({self._outages[times]} and {turn})" if turn else self._outages[times]

    def _turn(self, turn: Turn | None) -> str | None:
        if turn is None:
            return None
        if (lot := turn.lot) not in self._lots:
            chosen = self._lots[lot] = self._variable(f"{lot.name}.chosen")
            lots = [
                Outcome(1 / lot.channels, then=f"{chosen} = {k}") for k in range(1, lot.channels)
            ]
            lots.append(Outcome(then=f"{chosen} = {lot.channels}"))
            self._add(f"{lot.name}.choose", _periodic(lot.starts, _Order.WATCH), outcomes=lots)
            over = _periodic(lot.starts.later(lot.duration), _Order.REPAIR)
            self._add(f"{lot.name}.forget", over, then=f"{chosen} = 0")
        return f"{self._lots[lot]} == {turn.channel}"

    def _flag(self, name: str, logic: Logic) -> str | None:
        """A variable that failures raise, where Entries could not tell what they did.

        It sees only states that last, so it misses a failure that is repaired in no time, and
        cannot tell a test's damage from a planned outage that starts at the same instant.
        """
        chains = chains_of(logic)
        modes = [mode for chain in chains for mode in chain.modes]
        if not any(m.breakable or (m.kind != "hidden" and not m.repair_time) for m in modes):
            return None
        flag = self._variable(f"{name}.struck")
        for chain in chains:
            self._flags[chain].append(flag)
        return flag

    def _count(self, name: str, logic: Logic, holds: str, flag: str | None) -> None:
        if flag is None:
            failures = [each for chain in chains_of(logic) for each in self._failures[chain]]
            self.net.measure(name, Entries(holds, by=failures) if failures else Entries("0"))
            return
        seen = self._variable(f"{name}.seen")
        onset = f"{flag} and {holds} and not {seen}"
        count = self._add(f"{name}.count", _now(_Order.COUNT), when=onset, then=f"{seen} = 1")
        stale, update = f"{flag} or {seen} != {holds}", f"{seen} = {holds}; {flag} = 0"
        self._add(f"{name}.watch", _now(_Order.WATCH), when=stale, then=update)
        self.net.measure(name, Count(count))


def _at_least(needed: int, conditions: Iterable[str]) -> str:
    """The text of a gate. "0" is a condition that never holds."""
    possible = [condition for condition in conditions if condition != "0"]
    if len(possible) < needed:
        return "0"
    if needed not in (1, len(possible)):
        return f"at_least({needed}, {', '.join(possible)})"
    text = (" or " if needed == 1 else " and ").join(possible)
    return text if len(possible) == 1 else f"({text})"


def _periodic(calendar: Calendar, order: _Order) -> Law:
    return Periodic(float(calendar.period), first=float(calendar.first), priority=int(order))


def _now(order: _Order) -> Law:
    return Immediate(priority=int(order))


def _repair(mode: Mode) -> Law:
    if not mode.repair_time:
        return _now(_Order.REPAIR)
    time = float(mode.repair_time)
    return Exponential(1 / time) if mode.exponential_repair else Deterministic(time)
