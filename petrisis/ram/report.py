"""A plant's inputs and assumptions for its report."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from attrs import fields_dict

from petrisis.inputs.keys import given, uses_of_values
from petrisis.inputs.report import DESCRIBED, value_text
from petrisis.ram.plant import Plant
from petrisis.render.document import Content, Drawing, Section, Table, input_sections

_PLANT = {
    **DESCRIBED,
    "mission": "Mission time",
    "demand": "Demand",
    "metered_at": "Metered as it enters",
    "target": "Target",
    "accept": "Accepted as written",
}
_NESTED = ("failures", "maintenance")


_LEGEND = (
    "The flow diagram. Each unit has its number of items and the capacity of one. Utilities are "
    "orange, and no flow passes through them."
)
_OF_TANKS = " Tanks are green, and hold the highest demand of the time that is shown."
_ASSUMPTIONS = (
    "Everything is new at the start, and every store has its stock.",
    "The output is the maximum flow through the units, up to the demand. Nothing is stored but in "
    "tanks, and what is lost is not made up later.",
    "Failure modes are independent. A mode ages only while its item runs, and its repair renews "
    "it alone. A standby is cold, and takes over at once. The items that can give most run.",
    "A unit passes nothing while its utilities give less than it needs, or during its restart "
    "after that. A stop of the whole plant includes its own restart.",
    "A job gets its spare, then waits for its crew, and is never interrupted by another. "
    "Maintenance needs no crew.",
    "A loss is charged to the narrowest cut of the diagram, so removing one unit's failures may "
    "gain less than its loss.",
)


def plant_sections(plant: Plant) -> list[Content]:
    return input_sections(
        flow_diagram(plant), _tables(plant), [*_ASSUMPTIONS, *_own_assumptions(plant)]
    )


def _own_assumptions(plant: Plant) -> Iterator[str]:
    failures = [failure for _, _, failure in plant.every_failure()]
    if plant.tanks:
        yield (
            "The units between two tanks flow at their capacity, unless the tank before them is "
            "empty or the one after them is full. A tank never fails, and any level can be drawn."
        )
    if any(unit.grace for unit in plant.units.values()):
        yield "A grace time is whole again as soon as the need is met, however briefly."
    if plant.loops:
        yield "A loop of needs starts again by itself, once it has its items and has restarted."
    if any(failure.during_repair for failure in failures):
        yield "An item that gives a share under repair does not age, and counts for no needs."
    if any(failure.worsens for failure in failures):
        yield "A failure worsens only while its item runs. Its job is then withdrawn."


def flow_diagram(plant: Plant) -> Drawing:
    return Drawing(partial(_drawn, plant), _LEGEND + (_OF_TANKS if plant.tanks else ""))


def _drawn(plant: Plant, ending: str) -> bytes:
    from petrisis.ram.diagram import flow_canvas, flow_dot  # Matplotlib is slow to import

    return flow_dot(plant).encode() if ending == "dot" else flow_canvas(plant).as_bytes(ending)


def _tables(plant: Plant) -> list[Content]:
    own, units = given(plant), plant.units.items()
    whole = [[label, _text(key, own[key])] for key, label in _PLANT.items() if key in own]
    failures = {f"{name}: {k}": x for name, unit in units for k, x in unit.failures.items()}
    stops = {f"the whole plant: {name}": each for name, each in plant.maintenance.items()}
    stops |= {f"{name}: {k}": x for name, unit in units for k, x in unit.maintenance.items()}
    return [
        Section("The whole plant", [Table([], whole)]),
        Section("Named values", [_named_values(plant)]),
        Section("Units", [_table("unit", plant.units)]),
        Section("Tanks", [_table("tank", plant.tanks)]),
        Section("Failures", [_table("mode", failures)]),
        Section("Maintenance", [_table("stop", stops)]),
        Section("Crews", [_table("crew", plant.crews)]),
        Section("Spares", [_table("spare", plant.spares)]),
        "An empty cell takes its default. A unit is then one item, as large as the highest demand.",
    ]


def _named_values(plant: Plant) -> Table:
    uses = uses_of_values(plant).items()
    rows = [
        [name, str(value), ", ".join(place for place, number in uses if number.name == name)]
        for name, value in plant.values.items()
    ]
    return Table(["name", "value", "used in"], rows, "inputs")


def _table(heading: str, described: Mapping[str, Any]) -> Table:
    """A row for each, and a column for each key that any of them gives."""
    tables = {name: given(each) for name, each in described.items()}
    order = [key for each in described.values() for key in fields_dict(type(each))]
    keys = list(dict.fromkeys(k for table in tables.values() for k in table if k not in _NESTED))
    keys.sort(key=lambda key: (key in DESCRIBED, order.index(key)))
    rows = [
        [name, *(_text(key, table[key]) if key in table else "" for key in keys)]
        for name, table in tables.items()
    ]
    return Table([heading, *(key.replace("_", " ") for key in keys)], rows, "wide")


def _text(key: str, value: Any) -> str:
    if key == "needs":
        return ", ".join(f"{count} of {name}" for name, count in value.items())
    if key == "worsens":
        return f"to {value.to} at {value_text(value.rate)}"
    if key == "after" and not value:
        return "the source"
    if key in ("demand", "capacity") and isinstance(value, tuple):
        return ", ".join(f"{value_text(x)} from {value_text(t)}" for t, x in value)
    return "all at once" if (key, value) == ("strategy", "simultaneous") else value_text(value)
