"""What in a plant's description deserves a second look, above all what would flatter it."""

import math
from collections.abc import Iterator

from petrisis.inputs.quantities import in_words
from petrisis.ram.equipment import Steps, steps
from petrisis.ram.flow import Flow, flow_of, parts_first, separate_lines, whole_flow
from petrisis.ram.outages import mean_delay
from petrisis.ram.plant import Plant
from petrisis.results.estimate import Estimate
from petrisis.results.statistics import Doubt

# Under this a rate is more likely a slip of the unit: 1 FIT.
_LEAST_RATE = 1e-9


def warnings(plant: Plant) -> list[str]:
    flow = flow_of(plant)
    found = [*_connections(plant, flow), *_shortfall(plant, flow), *_equipment(plant)]
    found += (f"values.{name} does nothing: no key names it." for name in plant.unused_values())
    for word, table in (("crew", plant.crews), ("spare", plant.spares)):
        used = {getattr(failure, word) for _, _, failure in plant.every_failure()}
        found += (
            f'{word}s.{name} does nothing: give the failures that wait for it {word} = "{name}".'
            for name in table
            if name not in used
        )
    return found


def stops_left_out(plant: Plant, availability: Estimate) -> Iterator[str]:
    """Whether the target is met only because the mission ends before a stop of the whole plant.

    The first is one interval from the start, so a mission has up to one fewer than its share.
    """
    if plant.target is None or availability.mean < plant.target:
        return
    lacking = {}
    for name, stop in plant.maintenance.items():
        made = max(0, math.ceil((plant.mission - stop.first_date) / stop.interval - 1e-9))
        if stop.strategy != "staggered" and (short := plant.mission / stop.interval - made) > 0:
            lacking[f"maintenance.{name}"] = short * mean_delay(stop.duration) / plant.mission
    if availability.mean - (loss := sum(lacking.values())) < plant.target:
        yield (
            f"The mission ends before the last stop of {', '.join(lacking)}. A plant that runs on "
            f"would lose about {loss:.2%} more, and miss the target. To count that stop, let the "
            "mission end after it."
        )


def remark_on(estimate: Estimate) -> str:
    """With the one remedy that the command has."""
    return estimate.remark.replace(Doubt().remedy, "play more histories")


def _connections(plant: Plant, flow: Flow) -> Iterator[str]:
    first, *others = separate_lines(plant)
    for line in others:
        yield (
            f"No after connects {_some(line)} with {_some(first)}. Each has its own unlimited "
            "source and delivers by itself, so one makes up for the other. If they are in series, "
            "add the after; if it is a utility, name it in a needs."
        )
    utilities, in_cuts = set(plant.utilities), set(parts_first(flow))
    for name, unit in plant.units.items():
        if name in utilities and unit.capacity is not None:
            yield f"units.{name}.capacity does nothing: it is a utility, with no flow through it."
        if name not in utilities and name not in in_cuts:
            yield (
                f"units.{name} never limits the flow, which can always go round it. Check the "
                "after of the units that follow it."
            )


def _some(names: list[str]) -> str:
    return f"units.{names[0]}" + (f" (and {len(names) - 1} more)" if names[1:] else "")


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
        if not unit.failures and not unit.maintenance:
            yield f"units.{name} has no failures, so it never stops. Give it some, or a rate of 0."
    for place, _, failure in plant.every_failure():
        if failure.leaves and not failure.waits:
            yield (
                f"{place}.leaves does nothing: with no crew or spare to wait for, the repair "
                "begins at once, and the item gives nothing meanwhile."
            )
        if failure.rate and failure.rate < _LEAST_RATE:
            yield f"{place}.rate is under 1 FIT. Check its unit."
        if isinstance(failure.repair, float) and failure.repair >= plant.mission:
            yield f"{place}.repair is as long as the mission, or longer. Check its unit."
    for place, each in plant.every_maintenance():
        if each.first_date >= plant.mission and each.strategy != "staggered":
            yield f"{place} does nothing: its first date is not within the mission."
