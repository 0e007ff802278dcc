"""The net of one unit's items: their failures, jobs, maintenance and standby."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from itertools import combinations
from typing import Any, NamedTuple, cast

from petrisis.inputs.descriptions import staggered
from petrisis.inputs.laws import Delay, delay_law
from petrisis.net.components import Crew
from petrisis.net.elements import Outcome, Place
from petrisis.net.laws import Exponential, Immediate, Law, Periodic, Weibull
from petrisis.net.net import Component, Net
from petrisis.net.wording import assertion_text
from petrisis.ram.equipment import Failure, Maintenance, Unit
from petrisis.ram.stores import SpareStore
from petrisis.wording import claim_name


class PlantOrder(IntEnum):
    """After what is due at an instant, and before any crew chooses. The highest comes first."""

    RENEW = 2
    RESTART = 1
    START_FAILS = -1
    START_ENDS = -2
    MAINTAIN = -3
    TAKE_OVER = -4
    LACK = -5
    TIE = -6
    #: But this comes after the crews too: a need that is met for no time gets no new grace.
    GRACE = -(10**7)


class Team(NamedTuple):
    crew: Crew
    #: 1 while it is on shift.
    on_shift: str
    part: Component


class Surroundings(NamedTuple):
    """What a unit shares with the rest of its plant."""

    teams: Mapping[str, Team]
    stores: Mapping[str, SpareStore]
    #: True during a stop of every item; and the places that such stops mark as they end renewing.
    stopped: str | None
    renewals: list[Place]


class ItemMode(NamedTuple):
    failure: Failure
    part: Component
    working: Place
    #: Where a failure puts its token, where that waits for a crew, and where it is repaired.
    failed: Place
    queued: Place
    in_hand: Place
    store: SpareStore | None


class Item:
    """`share` is what it can give of its capacity, and `on_duty` whether it is not cold or out."""

    def __init__(self, net: Net, name: str, unit: Unit, around: Surroundings) -> None:
        self.net, self.name, self.unit, self.around = net, name, unit, around
        self.part, self._taken = net.component(name), set[str]()
        self._renewals = list(around.renewals)
        #: For repairs and for maintenance, the place that is marked during the restart after one.
        self.restarting: dict[str, Place] = {}
        self._to_restart = {
            cause: self._restart(cause, unit.restart)
            for cause, any_ in (("repair", unit.failures), ("maintenance", unit.maintenance))
            if unit.restart and any_
        }
        #: For two modes, the variable that is 1 while both are failed, the first before the second.
        self.earlier: dict[tuple[int, int], str] = {}
        self.modes: list[ItemMode] = []
        self._stops = {label: self._component(label) for label in unit.maintenance}
        self.under_way = [part.place("under_way") for part in self._stops.values()]
        self.share, self.on_duty = f"`{name}.share`", f"`{name}.on_duty`"
        #: Its share while it is on duty, and otherwise 0.
        self.gives = self.share
        #: An item under repair may give a share, but it does not run.
        self.can_run = f"`{name}.can_run`" if unit.gives_under_repair else f"{self.share} > 0"
        self._worse = {x.worsens.to for x in unit.failures.values() if x.worsens}

    def while_it_can_run(self, text: str) -> str:
        return f"{text} * {self.can_run}" if self.unit.gives_under_repair else text

    @property
    def maintained(self) -> list[str]:
        """The places that are marked during its maintenance, or the restart after that."""
        restart = [place for cause, place in self.restarting.items() if cause == "maintenance"]
        return list(map(str, [*self.under_way, *restart]))

    def build(self, index: int, items: list["Item"]) -> None:
        """Once all the `items` of the unit are there, of which this has the position `index`."""
        for (label, part), busy in zip(self._stops.items(), self.under_way, strict=True):
            self._maintain(part, self.unit.maintenance[label], busy, index, items)
        is_standby = index >= self.unit.duty
        failures = self.unit.failures
        own = (
            x for x, each in failures.items() if each.ways and (is_standby or each.on_start is None)
        )
        possible = self.unit.modes_after(own)
        failures = {label: each for label, each in failures.items() if label in possible}
        for (i, one), (j, other) in combinations(enumerate(failures.values()), 2):
            if one.leaves and one.leaves == other.leaves and (one.spare or other.spare):
                self.earlier[i, j] = str(self.part.variable(f"earlier{i + 1}_{j + 1}"))
        self.modes = [self._mode(i, *each) for i, each in enumerate(failures.items())]
        out = [*self.under_way, *self.restarting.values()]
        shares = [*map(_left_by, self.modes), *(f"1 - {place}" for place in out)]
        self.part.define("share", least(shares))
        on_duty = f"{self.share} > 0"
        if self.unit.gives_under_repair:
            repairs = (f"not {x.in_hand}" for x in self.modes if x.failure.during_repair)
            self.part.define("can_run", " and ".join([on_duty, *repairs]))
        if len(ahead := self._ahead(items[:index], items[index + 1 :])) >= self.unit.duty:
            on_duty += f" and {total(ahead)} < {self.unit.duty}"
            self.gives = f"{self.share} * {self.on_duty}"
        self.part.define("on_duty", on_duty)
        self._fail(list(failures), is_standby=is_standby)

    def _ahead(self, before: list["Item"], after: list["Item"]) -> list[str]:
        """For each item that can be, whether it is ahead of this one in line for duty.

        Those that can give most come first, and equal ones in their order.
        """
        if not any(x.derates or x.during_repair for x in self.unit.failures.values()):
            return [f"({item.share} > 0)" for item in before]
        return [
            *(f"({item._rank} >= {self._rank})" for item in before),
            *(f"({item._rank} > {self._rank})" for item in after),
        ]

    @property
    def _rank(self) -> str:
        """Of two that give as much, one that can run comes before one under repair."""
        if not self.unit.gives_under_repair:
            return self.share
        return f"{self.share} * (1 if {self.can_run} else {1 - 1e-9!r})"

    def _component(self, label: str) -> Component:
        return self.net.component(f"{self.name}.{claim_name(plain_name(label), self._taken)}")

    def _restart(self, cause: str, delay: Delay) -> Place:
        """Another end of the same kind begins it anew."""
        part = self._component(f"restart after {cause}")
        due, busy = part.place("due"), part.place("under_way")
        part.transition("begin", now(PlantOrder.RESTART), due, busy, resets=busy)
        part.transition("end", delay_law(delay), busy, inhibitors=due)
        self.restarting[cause] = busy
        return due

    def _after(self, cause: str) -> list[Place]:
        return [self._to_restart[cause]] if cause in self._to_restart else []

    def _maintain(
        self, part: Component, plan: Maintenance, busy: Place, index: int, items: list["Item"]
    ) -> None:
        first, others = plan.first_date, [item for item in items if item is not self]
        if plan.strategy == "staggered":
            first = staggered(first, plan.interval, index, len(items))
        alone = " and ".join(item.can_run for item in others) if plan.postpone else ""
        renews = plan.renews and any(failure.ages for failure in self.unit.failures.values())
        self._renewals += maintain(
            part, plan, first, busy, self._after("maintenance"), alone, renews
        )

    def _mode(self, number: int, label: str, failure: Failure) -> ItemMode:
        part, law = self._component(label), delay_law(failure.repair)
        working = part.place("working", tokens=1)
        store = self.around.stores.get(failure.spare or "")
        crew, priority = (
            failure.crew and self.around.teams[failure.crew].crew,
            failure.priority or 0,
        )
        # Unless a crew counts its jobs, each stands in the queue by itself, which saves a firing.
        queue: dict[str, Any] = (
            {"waits_for": crew.free, "priority": priority} if crew and crew._jobs is None else {}
        )
        failed = job = part.place("failed", **{"waits_for": store.stock} if store else queue)
        if store:
            job = part.place("supplied", **queue)
            part.transition("supply", Immediate(), [failed, store.stock], job)
            store.waiting.append(failed)
        done = [working, *self._after("repair")]
        if not crew:
            repair, in_hand = part.transition("repair", law, job, done), job
        else:
            if queue:
                repair = crew._work(part, "repair", law, job, done, None)
            else:
                takes: Any = "on start" if failure.worsens else "on call"
                repair = crew.serve(part, "repair", law, job, done, priority, takes=takes)
            in_hand = cast(Place, part["repair.in_hand"])
        if forget := self._forget(number):
            self.net.replace(repair, then=[*filter(None, [assertion_text(repair.then)]), *forget])
        return ItemMode(failure, part, working, failed, job, in_hand, store)

    def _forget(self, number: int) -> list[str]:
        return [f"{x} = 0" for pair, x in self.earlier.items() if number in pair]

    def _failing(self, number: int) -> tuple[list[Place], list[str]]:
        """The outputs and the assertions of whatever makes this mode fail."""
        mode = self.modes[number]
        pairs = ((x, self.modes[i].working) for (i, j), x in self.earlier.items() if j == number)
        then = [f"{variable} = 1 - {other}" for variable, other in pairs]
        return [mode.failed, *([mode.store.wanted] if mode.store else [])], then

    def _fail(self, labels: list[str], *, is_standby: bool) -> None:
        stopped = self.around.stopped
        running = self.while_it_can_run(self.on_duty) + (f" and not {stopped}" if stopped else "")
        # Nothing but its one mode can stop the simplest item, and that needs no predicate.
        simple = len(self.modes) == 1 and not (self.under_way or self.restarting or stopped)
        tries = []
        for number, mode in enumerate(self.modes):
            failure, part, working = mode.failure, mode.part, mode.working
            (outputs, then), fail = self._failing(number), None
            if failure.ways and failure.on_start is None:
                pause: dict[str, Any] = (
                    {} if simple and not is_standby else {"when": running, "memory": "resume"}
                )
                if failure.ages and (self._renewals or labels[number] in self._worse):
                    # A delay that is paused by its speed is forgotten when its token is taken.
                    pause = {"speed": running}
                if failure.ages and self._renewals:
                    self._renew(part, working)
                fail = part.transition("fail", _law(failure), working, outputs, then=then, **pause)
            elif failure.ways and is_standby:
                tries.append(tried := part.place("tried"))
                fails = [
                    Outcome(failure.on_start, outputs=outputs, then=then),
                    Outcome(outputs=working),
                ]
                fail = part.transition(
                    "start", now(PlantOrder.START_FAILS), [tried, working], outcomes=fails
                )
                if failure.leaves or failure.during_repair:
                    part.transition("failed_before", now(PlantOrder.START_ENDS), tried)
            if fail and mode.store:
                mode.store.jobs[fail] = f"1 - {working}"
            if failure.worsens and failure.waits:
                self._worsen(
                    number, labels.index(failure.worsens.to), failure.worsens.rate, running
                )
        if tries:
            self._take_over(running, tries)

    def _worsen(self, number: int, to: int, rate: float, running: str) -> None:
        """The mode is then as new, and its job is withdrawn from wherever it waits."""
        mode, worse = self.modes[number], self.modes[to]
        places, then = self._failing(to)
        outputs: dict[Place, Any] = dict.fromkeys([mode.working, *places], 1)
        if mode.store:
            outputs |= mode.store.returned(mode.queued)
        waiting = list(dict.fromkeys([mode.failed, mode.queued]))
        worsen = mode.part.transition(
            "worsen",
            Exponential(float(rate)),
            worse.working,
            outputs,
            when=f"{total(map(str, waiting))} > 0 and {running}",
            resets=waiting,
            then=[*self._forget(number), *then],
            memory="resume",
        )
        if mode.store:
            mode.store.withdrawals.append(worsen)
        if worse.store:
            worse.store.jobs[worsen] = "1"

    def _renew(self, part: Component, working: Place) -> None:
        stripped = part.place("stripped")
        seen = part.variable("renewed")
        due = " or ".join(map(str, self._renewals))
        part.transition(
            "strip",
            now(PlantOrder.RENEW),
            working,
            stripped,
            when=f"({due}) and not {seen}",
            then=f"{seen} = 1",
        )
        part.transition("renew", now(PlantOrder.RENEW), stripped, working)
        part.transition(
            "settle", now(PlantOrder.RENEW), when=f"{seen} and not ({due})", then=f"{seen} = 0"
        )

    def _take_over(self, running: str, tries: list[Place]) -> None:
        cold, late = self.part.place("cold"), now(PlantOrder.TAKE_OVER)
        idle = f"{self.can_run} and not {self.on_duty}"
        self.part.transition("go_cold", late, None, cold, when=idle, inhibitors=cold)
        self.part.transition("take_over", late, cold, tries, when=running)
        if self.under_way or any(mode.failure.leaves for mode in self.modes):
            self.part.transition("go_out", late, cold, when=f"not ({self.can_run})")


def maintain(
    part: Component,
    plan: Maintenance,
    first: float,
    busy: Place,
    outputs: list[Place],
    condition: str,
    renews: bool | None,
) -> list[Place]:
    """Add a planned stop. If it `renews`, returns the place that is marked as it ends.

    A date that finds the last one still waiting adds nothing to it.
    """
    due, ended = part.place("due"), [part.place("ended")] if renews else []
    part.transition("date", Periodic(float(plan.interval), first=first), None, due, resets=due)
    begin = now(PlantOrder.MAINTAIN)
    part.transition("begin", begin, due, busy, inhibitors=busy, when=condition or None)
    part.transition("end", delay_law(plan.duration), busy, [*outputs, *ended])
    if ended:
        part.transition("close", now(PlantOrder.RESTART), ended)
    return ended


def plain_name(name: str) -> str:
    """A user's name as one word of a net's."""
    return name.replace("`", "'").replace(".", "_")


def least(terms: Iterable[str]) -> str:
    listed = list(terms) or ["1"]
    return f"({listed[0]})" if len(listed) == 1 else f"min({', '.join(listed)})"


def total(terms: Iterable[str]) -> str:
    listed = list(terms) or ["0"]
    return f"({listed[0]})" if len(listed) == 1 else f"sum({', '.join(listed)})"


def _left_by(mode: ItemMode) -> str:
    failure = mode.failure
    before = float(failure.leaves or 0) if failure.waits else 0.0
    if during := float(failure.during_repair or 0):
        return f"1 if {mode.working} else {during!r} if {mode.in_hand} else {before!r}"
    if before:
        return f"1 if {mode.working} else {before!r} * (1 - {mode.in_hand})"
    return str(mode.working)


def _law(failure: Failure) -> Law:
    if failure.weibull and failure.ages:
        return Weibull(float(failure.weibull.shape), rate=failure.law_rate)
    return Exponential(failure.law_rate)


def now(order: PlantOrder) -> Law:
    return Immediate(priority=int(order))
