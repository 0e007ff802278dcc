"""One history that stands for a run of a plant, to show what its tanks do."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve

from petrisis.ram.nets import PlantNet
from petrisis.ram.plant import Plant
from petrisis.simulation.debugging.tracing import Trace, trace
from petrisis.simulation.simulate import simulate

#: It is chosen among so many, the first of the run.
_CANDIDATES = 101


def typical_history(plant: Plant, run: Mapping[str, Any]) -> Trace:
    """Its `levels` are by the names of the tanks, as shares of what they hold."""
    built, count = PlantNet(plant), min(run["histories"], _CANDIDATES)
    net, same = built.to_simulate(), {"seed": run["seed"], "engine": run["engine"]}
    values = simulate(net, histories=count, workers=1, keep=True, **same)["availability"].values
    median = int(np.argsort(values, kind="stable")[(count - 1) // 2])
    tanks = {name: tank for name, tank in built.tanks.nets.items() if tank.size}
    found = trace(net, history=median, only=[f"{x.name}.level" for x in tanks.values()], **same)
    levels = {
        name: [(time, level / tank.size) for time, level in found.levels[f"{tank.name}.level"]]
        for name, tank in tanks.items()
    }
    return evolve(found, levels=levels)
