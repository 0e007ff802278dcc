"""`petrisis sil`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from petrisis.cli import models, options, outputs
from petrisis.cli.commands.find import find
from petrisis.cli.studying import Study
from petrisis.errors import InputError, LimitError, MethodError

if TYPE_CHECKING:
    from petrisis.sis import Assessment, Function


def sil(
    file: options.FunctionFile,
    /,
    *,
    method: Annotated[
        list[Literal["exact", "formula", "simulation"]] | None,
        Parameter(help="May be repeated; the first gives the verdict. By default exact, formula."),
    ] = None,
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
    from petrisis.report.text.verdict import verdict_text
    from petrisis.sis.methods.formulas import unsafe_side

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
        found, remarks = _assess(function, list(dict.fromkeys(method or ())), simulation)
    except (MethodError, LimitError) as error:
        raise type(error)(f"{file}: {error}") from None
    if "exact" in found and "formula" in found:
        remarks += unsafe_side(found["exact"], found["formula"])

    first, *others = found.values()
    if json:
        record = first.to_dict()
        record["compared"] = {each.method: each.to_dict() for each in others}
        record["warnings"] += remarks
        options.print_json(record | ({"explanation": sis.explain(function)} if explain else {}))
    else:
        if explain:
            print(sis.explain(function), end="\n\n")
        print(verdict_text([first, *others], remarks), flush=True)
    written.write(first, others=others, remarks=remarks)
    if any(each.details.get("stopped") == "interrupt" for each in found.values()):
        return 130
    return int(check and first.verdict != "met")


def _assess(
    function: "Function", methods: list[str], simulation: dict[str, Any]
) -> tuple[dict[str, "Assessment"], list[str]]:
    """The methods asked for, or else the best that apply and why the others do not."""
    from petrisis.sis import assess

    found, remarks = {}, []
    if not methods:
        for name in ("exact", "formula"):
            try:
                found[name] = assess(function, name)
            except MethodError as error:
                reason = str(error).rpartition(". ")[0]
                remarks.append(f"{reason[0].upper()}{reason[1:]}.")
        methods = list(found) if "exact" in found else ["simulation", *found]
    given = [key for key, value in simulation.items() if value is not None]
    if given and "simulation" not in methods:
        option = "--" + given[0].replace("_", "-")
        raise InputError(f"{option} is for a simulation.", "Add --method simulation.")
    for name in methods:
        if name == "simulation":
            found[name] = _simulate(function, **simulation)
        elif name not in found:
            found[name] = assess(function, name)
    return {name: found[name] for name in methods}, remarks


def _simulate(function: "Function", scheduler: str | None, **simulation: Any) -> "Assessment":
    from petrisis.report.text.terminal import progress_bar
    from petrisis.simulation.simulate import Interrupted
    from petrisis.sis import assess

    with options.cluster(scheduler) as executor, progress_bar("Simulating") as bar:
        try:
            return assess(function, "simulation", executor=executor, progress=bar, **simulation)
        except Interrupted as interrupted:
            so_far: Assessment = interrupted.result
            return so_far
