"""`petrisis sil`."""

from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from petrisis.cli import models, options, outputs
from petrisis.cli.commands.find import find
from petrisis.cli.studying import Study
from petrisis.errors import InputError, LimitError, MethodError

if TYPE_CHECKING:
    from petrisis.sis.methods.cross_checks import CrossCheck, CrossCheckMethods


def sil(
    file: options.FunctionFile,
    /,
    *,
    method: options.Methods = None,
    settings: Annotated[
        list[str] | None,
        Parameter(name="--set", help="KEY=VALUE, as in blocks.valves.beta=10%. May be repeated."),
    ] = None,
    check: Annotated[bool, Parameter(help="Exit with 1 unless the target is met.")] = False,
    explain: Annotated[bool, Parameter(help="Also print the modes and their tests.")] = False,
    longest: Annotated[
        str | None, Parameter(help="KEY: find the longest test interval that meets the target.")
    ] = None,
    step: Annotated[
        str | None, Parameter(help='For --longest, take only multiples of this, such as "1 month".')
    ] = None,
    histories: options.Histories = None,
    seed: options.Seed = None,
    precision: Annotated[
        str | None, Parameter(help="Simulate until the interval is this narrow. 1% by default.")
    ] = None,
    max_seconds: options.MaxSeconds = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    output: outputs.Output = None,
    report: outputs.Report = None,
    json: options.Json = False,
) -> int:
    """Find a safety function's PFDavg, PFH, spurious trips and SIL."""
    from petrisis import sis
    from petrisis.sis.methods.cross_checks import CrossCheckMethods

    if longest is not None:
        if explain or len(method or ()) > 1:
            raise InputError("--longest takes one --method, and no --explain.")
        study = Study(
            method=method[0] if method else None,
            settings=settings,
            histories=histories,
            seed=seed,
            precision=precision,
            max_seconds=max_seconds,
            workers=workers,
            scheduler=scheduler,
            output=output,
            report=report,
            json=json,
        )
        return find(file, largest=longest, step=step, study=study)
    if step is not None:
        raise InputError("--step is for --longest.", "Add that, with the key of a test's interval.")
    written = outputs.Outputs([file], output, report)
    function = models.load_function(file, settings)
    if check and function.target is None:
        raise InputError("--check needs a target.", 'Add one, as in target = "SIL 2".', place=file)
    simulation = {
        "histories": histories,
        "seed": seed,
        "precision": options.precision(precision),
        "max_seconds": max_seconds,
        "workers": workers,
        "scheduler": scheduler,
    }
    try:
        found, status = _cross_check(CrossCheckMethods(function, method or ()), simulation)
    except (MethodError, LimitError) as error:
        raise error.at(file) from None
    if explain and json:
        options.print_json(found.to_dict() | {"explanation": sis.explain(function)})
        written.write(found)
    else:
        if explain:
            print(sis.explain(function), end="\n\n")
        written.show(found, as_json=json)
    return status or int(check and found.verdict != "met")


def _cross_check(plan: "CrossCheckMethods", simulation: dict[str, Any]) -> tuple["CrossCheck", int]:
    """With the exit status, which tells of an interruption."""
    options.refuse_unused(plan.methods, simulation)
    if "simulation" not in plan.methods:
        return plan.run(), 0
    from petrisis.report.text.terminal import progress_bar
    from petrisis.simulation.simulate import Interrupted

    with options.cluster(simulation.pop("scheduler")) as pool, progress_bar("Simulating") as bar:
        try:
            return plan.run(executor=pool, progress=bar, **simulation), 0
        except Interrupted as interrupted:
            return interrupted.result, outputs.interruption_status(interrupted)
