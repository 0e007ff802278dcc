"""`petrisis sil`."""

from functools import partial
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import models, options, outputs
from petrisis.cli.commands.find import find
from petrisis.cli.progress import progress_bar
from petrisis.cli.running import UNSET, Simulation, finished, reporting
from petrisis.cli.studying import Study
from petrisis.errors import InputError


def sil(
    file: options.FunctionFile,
    /,
    *,
    method: options.Methods = None,
    settings: options.Settings = None,
    check: options.Check = False,
    explain: Annotated[bool, Parameter(help="Also print the modes and their tests.")] = False,
    longest: Annotated[
        str | None, Parameter(help="KEY: find the longest test interval that meets the target.")
    ] = None,
    step: Annotated[
        str | None, Parameter(help='For --longest, take only multiples of this, such as "1 month".')
    ] = None,
    simulation: Simulation = UNSET,
    scheduler: options.Scheduler = None,
    saving: outputs.Saving = outputs.PRINTED,
) -> int:
    """Find a safety function's PFDavg, PFH, spurious trips and SIL."""
    from petrisis import sis
    from petrisis.sis.methods.cross_checks import CrossCheckMethods
    from petrisis.sis.model import FunctionModel

    if longest is not None:
        if explain or len(method or ()) > 1:
            raise InputError("--longest takes one --method, and no --explain.")
        first, shared = method[0] if method else None, vars(simulation) | vars(saving)
        study = Study(method=first, settings=settings, scheduler=scheduler, **shared)
        return find(file, largest=longest, step=step, study=study)
    if step is not None:
        raise InputError("--step is for --longest.", "Add that, with the key of a test's interval.")
    written = outputs.Outputs([file], saving)
    model = models.varied(FunctionModel(sis.load(file)), settings)
    if check and model.description.trip_target is None:
        models.require_target(model, file)
    with models.naming_file(file, model.description):
        with progress_bar("Assessing"):
            plan = CrossCheckMethods(model.description, method or ())
        if "simulation" in plan.methods:
            work = partial(plan.run, **simulation.options())
            found, status = reporting(work, "Simulating", scheduler)
        else:
            simulation.refuse("Add --method simulation.", scheduler=scheduler)
            found, status = finished(plan.run, "Assessing")
    if explain and saving.json:
        options.print_json(found.to_dict() | {"explanation": sis.explain(model.description)})
        written.write(found)
    else:
        if explain:
            print(sis.explain(model.description), end="\n\n")
        written.show(found)
    return status or int(check and found.worst_verdict != "met")
