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
from petrisis.ram.verdicts import FALL
from petrisis.results.result import Result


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
    stops = list(_next_stops(plant))
    demanded = plant.mission * plant.mean_demand(0, plant.mission)
    fall = sum(stop.length for stop in stops) * plant.highest_demand / demanded
    if not fall or availability.low - fall >= plant.target:
        return result
    why = "the run was interrupted."
    try:
        if options is not None:
            return evolve(result, unlisted={FALL: _fall(plant, stops, result, options)})
    except (MethodError, LimitError) as error:
        why = error.changed(place="").reason
    note = f"The cautious reading takes each next stop to halt the whole plant, since {why}"
    return evolve(result, unlisted={FALL: fall}, notes=(*result.notes, note))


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


def _fall(plant: Plant, stops: list[_Stop], first: Result, options: Mapping[str, Any]) -> float:
    """To the lowest availability of the missions that end with one of these stops."""
    ends = sorted({float(plant.mission), *(stop.start + stop.length for stop in stops)})
    built = PlantNet(plant)
    net = built.to_simulate()
    net.measure("running on", Averages(built.bounded("output"), [(0, end) for end in ends]))
    outputs = _run_again(net, ends[-1], first, options)["running on"]
    shares = [x.mean / plant.mean_demand(0, end) for x, end in zip(outputs, ends, strict=True)]
    return float(shares[0] - min(shares))


def _run_again(net: Net, horizon: float, first: Result, options: Mapping[str, Any]) -> Result:
    """Simulated, the histories are those of the first run, so the fall has little noise."""
    if first.method == "exact":
        from petrisis.exact.solving import solve

        return solve(net, horizon, **options)
    from petrisis.simulation.simulate import simulate
    from petrisis.simulation.stopping import DEFAULT_SECONDS

    same = {
        "seed": first.seed,
        "histories": first.histories,
        "precision": None,
        "distribution": False,
    }
    if "histories" not in options:
        same["max_seconds"] = options.get("max_seconds", DEFAULT_SECONDS)
    return simulate(net, horizon, **{**options, **same})
