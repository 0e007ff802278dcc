"""What the pictures of a running plant mark, as expressions of its net."""

from collections.abc import Iterator

from attrs import evolve

from petrisis.inputs.model import MarkedNet
from petrisis.ram.diagram import SCREEN, flow_canvas
from petrisis.ram.items import Item, total
from petrisis.ram.losses import Losses
from petrisis.ram.nets import PlantNet
from petrisis.ram.plant import DESIGN, Plant
from petrisis.render.inline_svg import InlineDrawing, Shape

#: A share that is smaller than this comes from rounding.
_ROUNDING = 1e-9

_LEGEND = {
    "down": "limits the output",
    "degraded": "has lost capacity",
    "idle": "lacks a utility, or the plant is stopped",
}


class PlantMarks:
    """A unit limits the output while it is charged with a loss, as it would be in a report."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._built = plant, PlantNet(plant)
        self._losses = Losses(self._built).by_name

    def net(self) -> MarkedNet:
        """A unit is down with any of its items, and an item with any of its parts."""
        down: dict[str, str] = {}
        for unit in self._built.units.values():
            for item in unit.items:
                parts = dict(_parts(item))
                down |= parts | {item.name: " or ".join(parts.values()) or "0"}
            down[unit.name] = total(f"({down[item.name]})" for item in unit.items)
        stops = {busy.name.rpartition(".")[0]: str(busy) for busy in self._built.stops.values()}
        return MarkedNet(self._built.net, down | stops)

    def diagram(self) -> InlineDrawing:
        built = self._built
        shapes = {name: self._shape(name) for name in built.units}
        shapes |= {
            x: Shape("equipment", y.name, level=y.share) for x, y in built.tanks.nets.items()
        }
        notes = [
            (str(x), f"The whole plant is stopped for {name}.") for name, x in built.stops.items()
        ]
        notes += [(self._loses(name), f"Output is lost to {name}.") for name in built.units]
        notes.append((self._loses(DESIGN), "The demand is above what the plant gives at its best."))
        return evolve(
            flow_canvas(self._plant, SCREEN).inline(shapes.__getitem__),
            legend=_LEGEND,
            readings=("output", "demand"),
            notes=tuple(notes),
        )

    def _shape(self, name: str) -> Shape:
        unit = self._built.units[name]
        return Shape(
            "equipment",
            unit.name,
            down=self._loses(name),
            idle=f"not {unit.supply.supplied}" + (" or stopped" if self._built.stops else ""),
            degraded=f"{unit.capacity} < {unit.whole} * {1 - _ROUNDING!r}",
        )

    def _loses(self, name: str) -> str:
        return f"{self._losses[name]} > {_ROUNDING * self._plant.highest_demand!r}"


def _parts(item: Item) -> Iterator[tuple[str, str]]:
    """Its modes, its planned stops and its restarts, each with the condition that it is out."""
    for mode in item.modes:
        yield mode.working.name.rpartition(".")[0], f"not {mode.working}"
    for busy in (*item.under_way, *item.restarting.values()):
        yield busy.name.rpartition(".")[0], str(busy)
