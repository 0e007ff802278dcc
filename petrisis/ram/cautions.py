"""What in a plant's description deserves a second look, though its figure is right for it."""

from collections.abc import Iterator

from petrisis.inputs.quantities import in_words
from petrisis.ram.equipment import Steps, steps
from petrisis.ram.flow import Flow, flow_of, parts_first, whole_flow
from petrisis.ram.plant import Plant
from petrisis.results.estimate import Estimate
from petrisis.results.statistics import Doubt


def warnings(plant: Plant) -> list[str]:
    flow = flow_of(plant)
    return [*_shortfall(plant, flow), *_bypassed(plant, flow), *_equipment(plant)]


def _bypassed(plant: Plant, flow: Flow) -> Iterator[str]:
    limiting = {*plant.utilities, *parts_first(flow)}
    for name in (name for name in plant.units if name not in limiting):
        yield (
            f"units.{name} never limits the flow, which can always go round it. Check the "
            "after of the units that follow it."
        )


def remark_on(estimate: Estimate) -> str:
    """With the one remedy that the command has."""
    return estimate.remark.replace(Doubt().remedy, "play more histories")


def _shortfall(plant: Plant, flow: Flow) -> Iterator[str]:
    capacities = {name: plant.capacity(name) for name in plant.units}
    every = (steps(plant.demand), *capacities.values())
    for date in sorted({date for each in every for date, _ in each if date < plant.mission}):
        whole = {
            name: _at(each, date) * plant.units[name].duty for name, each in capacities.items()
        }
        most, demand = whole_flow(flow, whole), _at(steps(plant.demand), date)
        if most < demand * (1 - 1e-9):
            unlimited = (x for x in parts_first(flow) if isinstance(x, str))
            narrow = [
                x for x in unlimited if whole_flow(flow, whole | {x: 0}) < most or not whole[x]
            ]
            limiting = [x for x in narrow if whole_flow(flow, whole | {x: demand}) > most]
            limiting = limiting or [x for x in narrow if whole[x] < demand]
            yield (
                f"Even when whole, the plant passes only {most:g} of the demand of {demand:g}"
                f"{f' from {in_words(date)}' if date else ''}, by the capacity of "
                f"{', '.join(f'units.{x}' for x in limiting[:5])}. "
                'That loss is charged to "design".'
            )
            return


def _at(given: Steps, date: float) -> float:
    return float(next(number for start, number in reversed(given) if start <= date))


def _equipment(plant: Plant) -> Iterator[str]:
    for name, unit in plant.units.items():
        if not (unit.failures or unit.maintenance or unit.needs):
            yield f"units.{name} has no failures, so it never stops. Give it some, or a rate of 0."
    for place, _, failure in plant.every_failure():
        if failure.leaves and not failure.waits:
            yield (
                f"{place}.leaves does nothing: with no crew or spare to wait for, the repair "
                "begins at once, and the item gives nothing meanwhile."
            )
        if isinstance(failure.repair, float) and failure.repair >= plant.mission:
            yield f"{place}.repair is as long as the mission, or longer. Check its unit."
    for place, each in plant.every_maintenance():
        if each.first_date >= plant.mission and each.strategy != "staggered":
            yield f"{place} does nothing: its first date is not within the mission."
