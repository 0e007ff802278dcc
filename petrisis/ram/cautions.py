"""What in a plant's description deserves a second look, though its figure is right for it."""

import math
from collections.abc import Iterator

from petrisis.inputs.quantities import in_words
from petrisis.ram.equipment import Steps, steps
from petrisis.ram.flow import Flow, flow_of, parts_first, sections_in, whole_flow
from petrisis.ram.plant import Plant
from petrisis.ram.sections import metered_section, section_numbers, tanks_in_order
from petrisis.results.estimate import Estimate
from petrisis.results.statistics import Doubt


def warnings(plant: Plant) -> list[str]:
    flow = flow_of(plant)
    return [
        *_shortfall(plant, flow),
        *_bypassed(plant, flow),
        *_never_refilled(plant, flow),
        *_without_margin(plant),
        *_equipment(plant),
    ]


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


def _periods(plant: Plant) -> Iterator[tuple[float, float, dict[str, float]]]:
    """From each date at which one changes: the demand, and the whole capacity of each unit."""
    capacities = {name: plant.capacity(name) for name in plant.units}
    every = (steps(plant.demand), *capacities.values())
    for date in sorted({date for each in every for date, _ in each if date < plant.mission}):
        whole = {
            name: _at(each, date) * plant.units[name].duty for name, each in capacities.items()
        }
        yield date, _at(steps(plant.demand), date), whole


def _never_refilled(plant: Plant, flow: Flow) -> Iterator[str]:
    """Those into which no more can ever come than is drawn when all that can stop has stopped."""
    sections, metered = sections_in(flow), metered_section(plant)
    stopping = {name: 0.0 for name, unit in plant.units.items() if unit.can_stop}

    def refills(number: int, demand: float, whole: dict[str, float]) -> bool:
        most = min(whole_flow(sections[number], whole), demand if number == metered else math.inf)
        drawn = [whole_flow(each, whole | stopping) for each in sections[number + 1 :]]
        return most > min([*drawn, demand if number < metered else math.inf]) * (1 + 1e-9)

    for number, name in enumerate(tanks_in_order(plant)):
        if plant.tanks[name].holds and not any(refills(number, *x[1:]) for x in _periods(plant)):
            yield (
                f"tanks.{name} can never refill: the units before it pass no more than is drawn "
                "from it. Check their capacity."
            )


def _without_margin(plant: Plant) -> Iterator[str]:
    numbers, metered = section_numbers(plant), metered_section(plant)
    if any(tank.holds for tank in plant.tanks.values()):
        for name in (
            x for x in numbers if numbers[x] != metered and plant.units[x].capacity is None
        ):
            yield (
                f"units.{name} has no capacity, so it passes only the highest demand. Give it one "
                "if it can pass more, which is what lets a tank recover."
            )


def _shortfall(plant: Plant, flow: Flow) -> Iterator[str]:
    for date, demand, whole in _periods(plant):
        if (most := whole_flow(flow, whole)) < demand * (1 - 1e-9):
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
                f'{"What no tank makes up" if plant.tanks else "That loss"} is charged to "design".'
            )
            return


def _at(given: Steps, date: float) -> float:
    return float(next(number for start, number in reversed(given) if start <= date))


def _equipment(plant: Plant) -> Iterator[str]:
    for name, unit in plant.units.items():
        if not unit.can_stop:
            yield f"units.{name} has no failures, so it never stops. Give it some, or a rate of 0."
    for name in (name for name in plant.utilities if plant.units[name].gives_under_repair):
        yield (
            f"units.{name} is a utility, so its during_repair does nothing: an item under repair "
            "counts for no needs."
        )
    for place, _, failure in plant.every_failure():
        if failure.leaves and not failure.waits:
            yield (
                f"{place}.leaves does nothing: with no crew or spare to wait for, the repair "
                "begins at once. For what the item gives meanwhile, write during_repair."
            )
        if isinstance(failure.repair, float) and failure.repair >= plant.mission:
            yield f"{place}.repair is as long as the mission, or longer. Check its unit."
    for place, each in plant.every_maintenance():
        if each.first_date >= plant.mission and each.strategy != "staggered":
            yield f"{place} does nothing: its first date is not within the mission."
