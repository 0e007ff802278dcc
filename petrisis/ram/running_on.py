"""The cautious reading of a mission: the plant runs on through the next date of each stop.

A stop of one item may cost nothing, or much if another fails meanwhile. So its cost is not
estimated: the net is run again, past the end of the mission.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from attrs import evolve

from petrisis.errors import LimitError, MethodError
from petrisis.inputs.descriptions import staggered
from petrisis.net.measures import Averages
from petrisis.net.net import Net
from petrisis.ram.equipment import Maintenance
from petrisis.ram.nets import PlantNet
from petrisis.ram.outages import longest_delay, longest_restart
from petrisis.ram.plant import MISSION, Plant
from petrisis.ram.verdicts import Fall
from petrisis.results.result import Result
from petrisis.results.statistics import quantile

#: The fewest histories of a second run, unless the first had fewer.
_FEWEST = 50


class _Stop(NamedTuple):
    """The first of a calendar that is not over when the mission ends."""

    start: float
    length: float


def with_fall(plant: Plant, result: Result, options: Mapping[str, Any] | None) -> Result:
    """With the fall of its availability, wherever that could lose the target.

    `options` are those of the run. With None there is no second run, and the most that the stops
    could cost stands for the fall, as it does if the method cannot go that far.
    """
    availability = result["availability"]
    if plant.target is None or MISSION.name in plant.accept or availability.mean < plant.target:
        return result
    stops = [stop for stop in _next_stops(plant) if stop.length]
    demanded = plant.mission * plant.mean_demand(0, plant.mission)
    fall = sum(stop.length for stop in stops) * plant.highest_demand / demanded
    if not fall or availability.low - fall >= plant.target:
        return result
    why = "the run was interrupted."
    try:
        if options is not None:
            return evolve(result, unlisted=_fall(plant, stops, result, options).unlisted())
    except (MethodError, LimitError) as error:
        why = error.changed(place="").reason
    note = f"The cautious reading takes each next stop to halt the whole plant, since {why}"
    return evolve(result, unlisted=Fall(fall).unlisted(), notes=(*result.notes, note))


def _next_stops(plant: Plant) -> Iterator[_Stop]:
    def following(plan: Maintenance, first: float, length: float) -> _Stop:
        over = max(0, math.floor((plant.mission - length - first) / plan.interval + 1e-9) + 1)
        return _Stop(first + over * plan.interval, length)

    for plan in plant.maintenance.values():
        yield following(plan, plan.first_date, longest_delay(plan.duration))
    restart = longest_restart(plant)
    for unit in plant.units.values():
        for plan in unit.maintenance.values():
            length = longest_delay(plan.duration) + restart
            if plan.strategy == "staggered":
                for k in range(unit.items):
                    first = staggered(plan.first_date, plan.interval, k, unit.items)
                    yield following(plan, first, length)
            else:
                yield following(
                    plan, plan.first_date, length * (unit.items if plan.postpone else 1)
                )


def _fall(plant: Plant, stops: list[_Stop], first: Result, options: Mapping[str, Any]) -> Fall:
    """To the lowest availability of the missions that end with one of these stops."""
    mission, built = float(plant.mission), PlantNet(plant)
    ends = sorted({stop.start + stop.length for stop in stops})
    net = built.to_simulate()
    net.measure("later", Averages(built.bounded("output"), [(mission, end) for end in ends]))
    falls = [Fall()]
    for end, output in zip(ends, _run_again(net, ends[-1], first, options)["later"], strict=True):
        weight = (end - mission) / end / plant.mean_demand(0, end)
        usual = first["availability"].mean * plant.mean_demand(mission, end)
        noise = quantile(first.confidence or 0.95) * output.moments.error if output.moments else 0.0
        falls.append(Fall(weight * (usual - output.mean), weight * noise))
    return max(falls)


def _run_again(net: Net, horizon: float, first: Result, options: Mapping[str, Any]) -> Result:
    """What follows the mission counts only by its length, and so needs fewer histories."""
    if first.method == "exact":
        from petrisis.exact.solving import solve

        return solve(net, horizon, **options)
    from petrisis.simulation.simulate import simulate
    from petrisis.simulation.stopping import DEFAULT_SECONDS

    share = min(2 * (horizon - first.horizon) / horizon, 1)
    histories = max(math.ceil(share * first.histories), min(first.histories, _FEWEST))
    same = {"seed": first.seed, "histories": histories, "precision": None, "distribution": False}
    if "histories" not in options:
        same["max_seconds"] = options.get("max_seconds", DEFAULT_SECONDS)
    return simulate(net, horizon, **{**options, **same})
