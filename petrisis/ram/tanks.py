"""The net of a plant's tanks: a level for each, which ties two sections when it is at a bound.

A section flows at its capacity, but no faster than any section before it with only empty tanks
between them, nor than any after it with only full ones. So a tank is offered the least capacity of
the sections that are tied behind it, and is asked for the least of those that are tied ahead. Its
rate is the difference, and its own bounds do the rest.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from petrisis.net.net import Component, Net
from petrisis.ram.items import PlantOrder, least, now
from petrisis.ram.plant import Plant
from petrisis.ram.sections import metered_section, tanks_in_order

#: Levels whose rates read each other's bounds are all settled at each change of any. With more
#: tanks than this, it is quicker to copy those bounds to variables, at the cost of a firing.
_TOGETHER = 2


class TankNet(NamedTuple):
    """Expressions of a tank. One of no size has no level, and is always both empty and full."""

    part: Component
    name: str
    size: float = 0.0
    #: Its level as a share of what it holds.
    share: str = "0"
    empty: str = "1"
    full: str = "1"


class Tanks:
    """`nets` has them in the order of the flow. The `names` are those of their components."""

    def __init__(self, plant: Plant, net: Net, names: Mapping[str, str]) -> None:
        self._plant, self.metered = plant, metered_section(plant)
        self.nets = {x: self._tank(x, net, names[x]) for x in tanks_in_order(plant)}

    def _tank(self, name: str, net: Net, own: str) -> TankNet:
        part, tank = net.component(own), self._plant.tanks[name]
        if not (size := float(tank.holds) * self._plant.highest_demand):
            return TankNet(part, "")
        initial = float(tank.initial or 0) * size
        level = part.level("level", initial, "offered - asked", 0, size)
        texts = {
            "share": f"{level} / {size!r}",
            "empty": f"{level} <= 0",
            "full": f"{level} >= {size!r}",
        }
        return TankNet(part, own, size, *(str(part.define(*each)) for each in texts.items()))

    def tie(self, section: int) -> str:
        """What is 1 while the tanks tie this section to the output."""
        tanks = list(self.nets.values())
        behind, ahead = tanks[section : self.metered], tanks[self.metered : section]
        return least([*(tank.empty for tank in behind), *(tank.full for tank in ahead)])

    def connect(self, capacities: Sequence[str]) -> None:
        """Give them their rates, from what each section can pass."""
        tanks = list(self.nets.values())
        empty, full = [tank.empty for tank in tanks], [tank.full for tank in tanks]
        for k in range(1, len(tanks)) if len(tanks) > _TOGETHER else ():
            empty[k - 1] = _copied(tanks[k - 1].part, "is empty", empty[k - 1])
            full[k] = _copied(tanks[k].part, "is full", full[k])
        for word, ties, step in (("offered", empty, 1), ("asked", full, -1)):
            text, *later = capacities[::step]
            for tank, tied, capacity in zip(tanks[::step], ties[::step], later, strict=True):
                beyond = tank.part.define(word, text)
                text = f"min({capacity}, {beyond}) if {tied} else {capacity}"


def _copied(part: Component, name: str, condition: str) -> str:
    """A variable that follows a condition, at the same instant."""
    copy = part.variable(name)
    part.transition(
        f"tie {name}",
        now(PlantOrder.TIE),
        when=f"{copy} != ({condition})",
        then=f"{copy} = 1 - {copy}",
    )
    return str(copy)
