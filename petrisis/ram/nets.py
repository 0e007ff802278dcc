"""The Petri net of a plant: its units, and the flow through them."""

import math
from enum import IntEnum
from typing import NamedTuple

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.inputs.laws import RandomDelay, delay_law
from petrisis.net.elements import Place
from petrisis.net.laws import Deterministic
from petrisis.net.measures import Average
from petrisis.net.net import Component, Net
from petrisis.ram.equipment import Steps, steps
from petrisis.ram.flow import Flow, SeriesFlow, flow_of, parts_first
from petrisis.ram.items import (
    Item,
    SpareStore,
    Surroundings,
    Team,
    least,
    maintain,
    plain_name,
    restart_after_lack,
    total,
)
from petrisis.ram.outages import longest_outage
from petrisis.ram.plant import Plant
from petrisis.wording import claim_name


class Lack(IntEnum):
    """Why a need is not met. In the net, 0 is for one that is."""

    FAILURE = 1
    MAINTENANCE = 2


class UnitNet(NamedTuple):
    """The items of a unit, and expressions of it. Capacities are of the whole unit."""

    name: str
    items: list[Item]
    #: For each unit that it needs, whether that is met; and whether all are, and it has restarted.
    needs: dict[str, str]
    supplied: str
    #: Whether it is restarting after a lack; and for each need, the `Lack` that went before.
    restarting: str | None
    lacked: dict[str, str]
    capacity: str
    whole: str


# Shares that add up to a whole number may fall short of it by rounding.
_ROUNDING = 1e-9


class PlantNet:
    """`flows` has what each part of the `flow` can pass, up to the highest demand.

    Its measures are shares of the `scale`: by default, of the mean demand over the mission.
    """

    def __init__(self, plant: Plant, scale: float | None = None) -> None:
        self.plant, self.flow = plant, flow_of(plant)
        self.net = net = Net(plant.name, horizon=float(plant.mission))
        net.questions = tuple(plant.questions())
        self.scale = plant.mean_demand(0, plant.mission) if scale is None else scale
        self._taken = {
            "crews",
            "spares",
            "maintenance",
            "flow",
            "loss",
            "demand",
            "output",
            "stopped",
        }
        self.demand = self._stepped(net, "demand", steps(plant.demand))
        #: For each stop of every item, the place that is marked meanwhile.
        self.stops: dict[str, Place] = {}
        self.around = self._surroundings()
        names = {name: claim_name(plain_name(name), self._taken) for name in plant.units}
        self._restarted_after = _restarted_after(plant)
        self.units = {name: self._unit(name, names) for name in plant.units}
        for name, store in self.around.stores.items():
            self._deliver(name, store)
        self.flows = self.through(
            {name: unit.capacity for name, unit in self.units.items()}, "passes"
        )
        output = f"min({self.demand}, {self.flows[self.flow]})"
        net.define("output", f"0 if stopped else {output}" if self.stops else output)
        net.measure("availability", self.share("output"))
        net.measure("loss", self.share("demand - output"))

    def to_simulate(self) -> Net:
        """The net, with the bound on one event that holds as long as nobody adds to it."""
        self.net.longest_event = longest_outage(self.plant) or math.inf
        return self.net

    def share(self, flow: str) -> Average:
        self.net.shares += (measure := Average(f"{self.bounded(flow)} / {self.scale!r}"),)
        return measure

    def bounded(self, flow: str) -> str:
        """The bounds say no more than is so, but let a run judge what it has not met."""
        return f"min(max({flow}, 0), {self.plant.highest_demand!r})"

    def named(self, table: str, name: str) -> str:
        return claim_name(f"{table}.{plain_name(name)}", self._taken)

    def define(self, table: str, name: str, text: str) -> str:
        return str(self.net.define(self.named(table, name), text))

    def through(self, capacities: dict[str, str], label: str) -> dict[Flow, str]:
        """What each part of the flow passes, if its units have these capacities."""
        found: dict[Flow, str] = {}
        for number, part in enumerate(parts_first(self.flow)):
            if isinstance(part, str):
                # What is beyond any demand is in no narrowest cut, so need not be followed.
                text = f"min({capacities[part]}, {self.plant.highest_demand!r})"
            else:
                combine = least if isinstance(part, SeriesFlow) else total
                text = combine(found[x] for x in part.parts)
            name = part if isinstance(part, str) else number
            found[part] = self.define("flow", f"{label} {name}", text)
        return found

    def _stepped(self, part: Component, name: str, given: Steps) -> str:
        if len(given) == 1:
            return str(part.define(name, float(given[0][1])))
        variable = part.variable(name, float(given[0][1]))
        for number, (date, value) in enumerate(given[1:], start=2):
            ahead = part.place(f"{name}.before{number}", 1)
            change = f"{variable} = {float(value)!r}"
            part.transition(f"{name}.step{number}", Deterministic(float(date)), ahead, then=change)
        return str(variable)

    def _surroundings(self) -> Surroundings:
        plant, net = self.plant, self.net
        failures = [failure for _, _, failure in plant.every_failure()]
        teams, stores, renewals = {}, {}, []
        for name, described in plant.crews.items():
            if any(failure.crew == name for failure in failures):
                part = net.component(self.named("crews", name))
                crew = described.build(part)
                teams[name] = Team(crew, str(part["shift.on"]) if described.shift else "1", part)
        for name, spare in plant.spares.items():
            if any(failure.spare == name for failure in failures):
                part = net.component(self.named("spares", name))
                stores[name] = SpareStore(
                    part.place("stock", spare.stock), part.place("on_order"), part, [], []
                )
        for name, plan in plant.maintenance.items():
            part = net.component(self.named("maintenance", name))
            self.stops[name] = busy = part.place("under_way")
            renews = plan.renews and any(failure.ages for failure in failures)
            renewals += maintain(part, plan, plan.first_date, busy, [], "", renews)
        stopped = None
        if self.stops:
            stopped = str(net.define("stopped", f"{total(map(str, self.stops.values()))} > 0"))
        return Surroundings(teams, stores, stopped, renewals)

    def _unit(self, name: str, names: dict[str, str]) -> UnitNet:
        unit, part = self.plant.units[name], self.net.component(names[name])
        items = [
            Item(self.net, f"{names[name]}.{k + 1}", unit, self.around) for k in range(unit.items)
        ]
        for index, item in enumerate(items):
            item.build(index, items)
        running = part.define("running", total(item.gives for item in items))
        needs = {}
        for other, count in unit.needs.items():
            derates = any(failure.derates for failure in self.plant.units[other].failures.values())
            met = f"`{names[other]}.running` >= {count - _ROUNDING if derates else count!r}"
            text = f"({met}) * `{names[other]}.supplied`"
            needs[other] = str(part.define(f"has {names[other]}", text))
        # For each need, whether it is for maintenance that its utility falls short.
        planned = {other: f"`{names[other]}.planned`" for other in needs}
        restarting, lacked, conditions = None, dict[str, str](), list(needs.values())
        if needs and unit.restart:
            lacks = {
                x: f"(0 if {met} else {Lack.MAINTENANCE} if {planned[x]} else {Lack.FAILURE})"
                for x, met in needs.items()
            }
            own = self.net.component(f"{names[name]}.restart after lack")
            lacked, restarting = restart_after_lack(own, unit.restart, lacks)
            conditions.append(f"1 - {restarting}")
        supplied = str(part.define("supplied", least(conditions)))
        if name in self._restarted_after:
            terms = [place for item in items for place in item.maintained]
            terms += (f"(1 - {met}) * {planned[other]}" for other, met in needs.items())
            terms += (f"({each} == {Lack.MAINTENANCE})" for each in lacked.values())
            part.define("planned", f"{total(terms)} > 0")
        each = self._stepped(part, "item_capacity", self.plant.capacity(name))
        capacity = f"{each} * {running}" + (f" * {supplied}" if needs else "")
        return UnitNet(
            names[name],
            items,
            needs,
            supplied,
            restarting,
            lacked,
            str(part.define("capacity", capacity)),
            f"({each} * {unit.duty})",
        )

    def _deliver(self, name: str, store: SpareStore) -> None:
        """Each order has a lead time of its own, and no more are out than spares and jobs."""
        spare = self.plant.spares[name]
        most = spare.stock + len(store.takes)
        memoryless = (
            isinstance(spare.lead_time, RandomDelay) and spare.lead_time.law == "exponential"
        )
        if most > limits.SERVERS and not memoryless:
            raise LimitError(
                f"can have {most:,} orders out at once, its stock and one for each mode of each "
                f"item that needs it. The limit is {limits.SERVERS:,}.",
                "Split it into several stores, or give it an exponential lead_time.",
                subject=f"spares.{name}",
            )
        law = delay_law(spare.lead_time)
        store.part.transition("deliver", law, store.on_order, store.stock, servers=most)


def _restarted_after(plant: Plant) -> set[str]:
    """The units whose lack ends in a restart, be it of a unit that needs them through others."""
    found: set[str] = set()
    for name in reversed(plant.in_order("needs")):
        if plant.units[name].restart or name in found:
            found.update(plant.units[name].needs)
    return found
