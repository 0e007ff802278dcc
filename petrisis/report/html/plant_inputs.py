"""A plant's inputs for its report, in the units in which they were typed."""

from collections.abc import Mapping
from typing import Any

from attrs import fields_dict

from petrisis.inputs.keys import given, uses_of_values
from petrisis.ram import Plant
from petrisis.report.html.function_inputs import DESCRIBED, input_text
from petrisis.results.document import Part, Section, Table

_PLANT = {
    **DESCRIBED,
    "mission": "Mission time",
    "demand": "Demand",
    "target": "Target",
    "accept": "Accepted as written",
}
_NESTED = ("failures", "maintenance")


def plant_inputs(plant: Plant) -> list[Part]:
    own, units = given(plant), plant.units.items()
    whole = [[label, _text(key, own[key])] for key, label in _PLANT.items() if key in own]
    failures = {f"{name}: {k}": x for name, unit in units for k, x in unit.failures.items()}
    stops = {f"the whole plant: {name}": each for name, each in plant.maintenance.items()}
    stops |= {f"{name}: {k}": x for name, unit in units for k, x in unit.maintenance.items()}
    return [
        Section("The whole plant", [Table([], whole)]),
        Section("Named values", [_named_values(plant)]),
        Section("Units", [_table("unit", plant.units)]),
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
    if key == "after" and not value:
        return "the source"
    if key in ("demand", "capacity") and isinstance(value, tuple):
        return ", ".join(f"{input_text(key, x)} from {input_text(key, t)}" for t, x in value)
    return input_text(key, value)
