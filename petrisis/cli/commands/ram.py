"""`petrisis ram`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from petrisis.cli import models, options, outputs
from petrisis.cli.running import UNSET, Simulation, finished, refuse_given, reporting


def ram(
    file: Annotated[Path, Parameter(help="The plant, in TOML.")],
    /,
    *,
    method: Annotated[
        Literal["simulation", "exact"] | None,
        Parameter(help="By default simulation, or exact with --long-run."),
    ] = None,
    long_run: Annotated[
        bool, Parameter(help="Find the exact steady state, in place of the mission's average.")
    ] = False,
    settings: options.Settings = None,
    check: options.Check = False,
    simulation: Simulation = UNSET,
    scheduler: options.Scheduler = None,
    max_states: Annotated[
        float | None, Parameter(help="The most states that the exact method keeps, such as 5e6.")
    ] = None,
    saving: outputs.Saving = outputs.PRINTED,
) -> int:
    """Find a plant's production availability, and what loses the rest."""
    from petrisis.ram import load
    from petrisis.ram.model import PlantModel

    written = outputs.Outputs([file], saving)
    model = models.varied(PlantModel(load(file)), settings)
    if check:
        models.require_target(model, file)
    exact = {"long_run": long_run or None, "max_states": max_states}
    with models.naming_file(file, model.description):
        if method == "exact" or (long_run and method is None):
            simulation.refuse("Leave it out, or simulate the mission.", scheduler=scheduler)
            work = partial(model.evaluate, "exact", long_run=long_run, max_states=max_states)
            found, status = finished(work, "Solving")
        else:
            refuse_given(exact, "the exact method", "Use --method exact.")
            work = partial(model.evaluate, "simulation", **simulation.options())
            found, status = reporting(work, "Simulating", scheduler)
    written.show(found)
    return status or int(check and found.verdict != "met")
