"""What tanks cost: the time for each event of a plant, beside the same plant without them."""

from collections.abc import Callable, Iterator
from importlib.resources import files
from typing import Any

import petrisis as ps
from petrisis import ram
from petrisis.net.freezing import freeze
from petrisis.ram.assessing import MeasuredPlantNet
from petrisis.ram.nets import PlantNet
from petrisis.simulation.compiled.engine import CompiledEngine

from .timing import in_turns, show

_ROUNDS, _EVENTS, _COUNTED = 9, 10**6, 50


def main() -> int:
    rows, right = [], True
    for plant in _plants():
        pair = plant, without_tanks(plant)
        row = [plant.name, str(len(plant.tanks))]
        for nets in (
            [MeasuredPlantNet(x, False).net for x in pair],
            [PlantNet(x).net for x in pair],
        ):
            players, events = zip(*map(_player, nets), strict=True)
            times = in_turns(players, _ROUNDS)
            ours, plain = (
                seconds / count for (_, seconds), count in zip(times, events, strict=True)
            )
            row += [f"{1e9 * ours:.0f}", f"{ours / plain:.2f}"]
        none = plant.with_values({f"tanks.{name}.holds": 0 for name in plant.tanks})
        stored, unstored, empty = (
            ram.assess(x, histories=50, seed=1).loss.mean for x in (*pair, none)
        )
        right &= stored < unstored and abs(empty - unstored) < 1e-9
        rows.append(row)
    headings = ["plant", "tanks", "ns in ram", "over no tanks", "ns in a study", "over no tanks"]
    show("The time for each event, on one core", headings, rows)
    return int(not right)


def without_tanks(plant: ram.Plant) -> ram.Plant:
    """What drew from a tank is fed by the units that filled it."""
    table: dict[str, Any] = plant.to_dict() | {"metered_at": None}
    tanks = table.pop("tanks")
    for unit in (unit for unit in table["units"].values() if "after" in unit):
        unit["after"] = [y for x in unit["after"] for y in tanks.get(x, {"after": [x]})["after"]]
    return ram.Plant.from_dict(table)


def _player(net: ps.Net) -> tuple[Callable[[], object], float]:
    """The engine alone, and its events. Firings that only tell a tank of its neighbour are none."""
    counted = net.copy()
    if copies := [name for name in net.transitions if ".tie " in name]:
        counted.measure("copies", ps.Count(copies))
    run = ps.simulate(counted, histories=_COUNTED, seed=1, workers=1)
    events = run.firings / _COUNTED - (run["copies"].mean if copies else 0)
    histories, engine = max(_COUNTED, round(_EVENTS / events)), CompiledEngine(freeze(net), seed=1)
    return lambda: list(engine.batches(0, histories)), histories * events


def _plants() -> Iterator[ram.Plant]:
    yield ram.load(str(files("petrisis.nets") / "offshore_gas.toml"))
    yield from map(_line, (1, 2, 5, 20))
    yield from map(ram.loads, (_TERMINAL, _WATER_WORKS))


def _line(count: int) -> ram.Plant:
    """Stages of two machines, with a buffer of some hours between each two."""
    units: dict[str, Any] = {}
    for k in range(count + 1):
        trip = {"mttf": f"{900 + 100 * k} h", "repair": "exponential(mean=12 h)"}
        own = {"count": 2, "capacity": 55 + 7 * k % 15, "failures": {"trip": trip}}
        units[f"stage{k}"] = own | {"after": [f"buffer{k - 1}"] if k else []}
    tanks = {
        f"buffer{k}": {"after": [f"stage{k}"], "holds": f"{4 + k % 3 * 4} h", "initial": "50%"}
        for k in range(count)
    }
    keys = {"name": "Line", "mission": "5 y", "demand": 100, "units": units, "tanks": tanks}
    return ram.Plant.from_dict(keys)


_TERMINAL = """
name = "Oil terminal"
mission = "15 y"
demand = [["0 y", 80], ["9 y", 55]]
metered_at = "crude"
crews.site = { size = 2, shift = [[6, 18]] }

[units.wells]
count = 8
capacity = 11
failures.pump = { weibull = { shape = 1.6, scale = "3 y" }, repair = "4 days", crew = "site" }

[units.separator]
after = ["wells"]
failures.trip = { rate = "3 /y", repair = "lognormal(median=5 h, error_factor=3)" }

[tanks.crude]
after = ["separator"]
holds = "3 days"
initial = "20%"

[units.export]
after = ["crude"]
count = 2
capacity = 60
failures.seal = { rate = "2 /y", repair = "30 h", crew = "site" }
maintenance.pigging = { interval = "2 months", duration = "2 days" }
"""

_WATER_WORKS = """
name = "Water works"
mission = "25 y"
demand = 40
crews.fitters = { mobilisation = "4 h" }

[units.power]
grace = "20 min"
failures.outage = { rate = "4 /y", repair = "exponential(mean=2 h)" }

[units.intake]
count = 3
standby = 1
capacity = 26
needs = { power = 1 }
failures.pump = { rate = "1.5 /y", repair = "36 h", crew = "fitters" }

[tanks.raw]
after = ["intake"]
holds = "12 h"
initial = "80%"

[units.filter]
after = ["raw"]
count = 4
capacity = 12
failures.media = { mttf = "2 y", leaves = "50%", repair = "3 days", crew = "fitters" }
maintenance.clean = { interval = "3 months", duration = "10 h", strategy = "staggered" }

[tanks.contact]
after = ["filter"]
holds = "2 h"
initial = "80%"

[units.lift]
after = ["contact"]
count = 2
capacity = 24
needs = { power = 1 }
restart = "30 min"
failures.pump = { rate = "2 /y", repair = "20 h", crew = "fitters" }

[tanks.tower]
after = ["lift"]
holds = "8 h"
initial = "80%"
"""
