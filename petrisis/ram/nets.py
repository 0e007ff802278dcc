"""The Petri net of a plant: its units, and the flow through them."""

import math
from typing import NamedTuple

from petrisis.net.elements import Place
from petrisis.net.laws import Deterministic
from petrisis.net.measures import Average
from petrisis.net.net import Component, Net
from petrisis.ram.equipment import Steps, steps
from petrisis.ram.flow import Flow, SectionFlow, SeriesFlow, flow_of, parts_first, sections_in
from petrisis.ram.items import Item, Surroundings, Team, least, maintain, plain_name, total
from petrisis.ram.outages import longest_outage
from petrisis.ram.plant import Plant
from petrisis.ram.sections import section_numbers
from petrisis.ram.stores import SpareStore
from petrisis.ram.supply import Supplies, Supply
from petrisis.ram.tanks import Tanks
from petrisis.wording import claim_name


class UnitNet(NamedTuple):
    """The items of a unit, and expressions of it. Capacities are of the whole unit."""

    name: str
    items: list[Item]
    supply: Supply
    capacity: str
    whole: str


class PlantNet:
    """`flows` has what each part of the `flow` can pass, as far as that can matter.

    Its measures are shares of the `scale`: by default, of the mean demand over the mission.
    """

    def __init__(self, plant: Plant, scale: float | None = None) -> None:
        self.plant, self.flow = plant, flow_of(plant)
        self.net = net = plant.empty_net()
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
        names = {x: claim_name(plain_name(x), self._taken) for x in (*plant.units, *plant.tanks)}
        supplies = Supplies(plant, net, names)
        self._sections = section_numbers(plant)
        self.units = {name: self._unit(name, names[name], supplies) for name in plant.units}
        for name, store in self.around.stores.items():
            store.deliver(name)
        self.tanks = Tanks(plant, net, names)
        self.tank_delivers = len(plant.tanks) not in self._sections.values()
        self.flows = self.through(
            {name: unit.capacity for name, unit in self.units.items()}, "passes"
        )
        if plant.tanks:
            self.tanks.connect(self._section_capacities())
        output, halted = f"min({self.demand}, {self.flows[self.flow]})", "stopped"
        if self.tank_delivers:
            halted += f" and {self.tanks.tie(len(plant.tanks) - 1)}"
        net.define("output", f"0 if {halted} else {output}" if self.stops else output)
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
        """What each part of the flow passes, if its units have these capacities.

        A section limits nothing while no tank ties it to the output.
        """
        found: dict[Flow, str] = {}
        highest = repr(self.plant.highest_demand)
        for number, part in enumerate(parts_first(self.flow)):
            if isinstance(part, str):
                text = capacities[part]
                if self._sections[part] == self.tanks.metered:
                    # What is beyond any demand is in no narrowest cut, so need not be followed.
                    text = f"min({text}, {highest})"
            elif isinstance(part, SectionFlow):
                text = f"min({found[part.parts[0]]}, {highest})"
                text += f" if {self.tanks.tie(part.number)} else {highest}"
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
            if own := [failure for failure in failures if failure.spare == name]:
                part = net.component(self.named("spares", name))
                stores[name] = SpareStore(part, spare, withdrawn=any(x.worsens for x in own))
        for name, plan in plant.maintenance.items():
            part = net.component(self.named("maintenance", name))
            self.stops[name] = busy = part.place("under_way")
            renews = plan.renews and any(failure.ages for failure in failures)
            renewals += maintain(part, plan, plan.first_date, busy, [], "", renews)
        stopped = None
        if self.stops:
            stopped = str(net.define("stopped", f"{total(map(str, self.stops.values()))} > 0"))
        return Surroundings(teams, stores, stopped, renewals)

    def _unit(self, name: str, own: str, supplies: Supplies) -> UnitNet:
        unit, part = self.plant.units[name], self.net.component(own)
        unit = unit if name in self._sections else unit.as_utility()
        items = [Item(self.net, f"{own}.{k + 1}", unit, self.around) for k in range(unit.items)]
        for index, item in enumerate(items):
            item.build(index, items)
        giving = str(part.define("running", total(x.while_it_can_run(x.gives) for x in items)))
        if unit.gives_under_repair:
            giving = total(item.gives for item in items)
        supply = supplies.build(name, items)
        each = self._stepped(part, "item_capacity", self.plant.capacity(name))
        capacity = f"{each} * {giving}" + (f" * {supply.supplied}" if unit.needs else "")
        return UnitNet(
            own, items, supply, str(part.define("capacity", capacity)), f"({each} * {unit.duty})"
        )

    def _section_capacities(self) -> list[str]:
        """A stop of every item stops a section, but not a tank that delivers."""
        found = [self.flows[section.parts[0]] for section in sections_in(self.flow)]
        if self.tanks.metered < len(found):
            found[self.tanks.metered] = f"min({self.demand}, {found[self.tanks.metered]})"
        found = [f"(0 if stopped else {each})" if self.stops else each for each in found]
        return [*found, self.demand] if self.tank_delivers else found
