"""`petrisis register`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options, outputs
from petrisis.cli.progress import progress_bar
from petrisis.cli.running import UNSET, Simulation
from petrisis.errors import InputError, Interrupted


def register(
    file: Annotated[Path, Parameter(help="The register, as an .xlsx workbook.")],
    /,
    *,
    function: Annotated[str | None, Parameter(help="ID: take this function alone.")] = None,
    method: options.Methods = None,
    settings: Annotated[
        list[str] | None,
        Parameter(
            name="--set",
            help='KEY=VALUE, as in turnaround="4 y" or devices.solenoid.lambda_du="900 FIT": '
            "show what that changes. May be repeated.",
        ),
    ] = None,
    against: Annotated[
        Path | None, Parameter(help="An earlier revision: show what has changed since.")
    ] = None,
    longest: Annotated[
        str | None, Parameter(help="KEY: find the longest time at which all targets are met.")
    ] = None,
    step: Annotated[
        str | None, Parameter(help='For --longest, take only multiples of this, such as "1 y".')
    ] = None,
    check: Annotated[bool, Parameter(help="Exit with 1 unless every target is met.")] = False,
    simulation: Simulation = UNSET,
    output: Annotated[
        list[Path] | None,
        Parameter(
            help="Also save to this .xlsx, .json or .csv file, one --function to a .toml file, or "
            "the plot of the records to a .png, .svg or .pdf file. May be repeated."
        ),
    ] = None,
    report: outputs.Report = None,
    force: Annotated[
        bool,
        Parameter(help="Let --output replace a .toml file, or a workbook that is not of results."),
    ] = False,
    json: options.Json = False,
) -> int:
    """Assess all the safety functions of a plant's workbook."""
    from petrisis.inputs import quantities
    from petrisis.inputs.keys import inside
    from petrisis.register import findings, summary
    from petrisis.register.assessing import RegisterMethods
    from petrisis.register.runs import Questions, RegisterRun, answer
    from petrisis.study.runner.processes import Runner, worker_processes

    kinds = [path.suffix.lower() for path in output or ()]
    if method and "simulation" not in method:  # without any, some may have to be simulated
        simulation.refuse("Add --method simulation.")
    if step is not None and longest is None:
        raise InputError("--step is for --longest.", "Add that, with the name of a time.")
    if longest is not None and "simulation" in (method or ()):
        raise InputError("--longest cannot search by simulation.", "Use exact or formula.")
    if ".toml" in kinds and function is None:
        raise InputError("A .toml file holds one function.", "Name it with --function.")
    sources, saving = [file, *filter(None, [against])], outputs.Saving(output=output, report=report)
    written = outputs.Outputs(sources, saving, findings.FORMATS, force=force)
    with inside("--step"):
        multiple = None if step is None else quantities.beyond_doubt(quantities.period(step))
    values = options.pairs("--set", settings, 'turnaround="4 y"')
    questions = Questions(function, values, against, longest, multiple, needs_targets=check)
    curves = bool(report) or ".html" in kinds
    plan = RegisterMethods(tuple(method or ()), simulation.options(), curves)

    def show(run: RegisterRun, runner: Runner) -> None:
        outputs.print_found(findings.RegisterFindings(run), as_json=json)
        for line in summary.fault_lines(run.found):
            print(line, file=sys.stderr)
        if not (function and run.found.stopped):
            written.write(findings.RegisterFindings(run, written.facts, runner))

    with progress_bar(f"Reading {file.name}") as progress:
        try:
            with worker_processes(_cores(simulation.workers, plan.methods), at_once=False) as pool:
                runner = Runner(pool, progress)
                show(run := answer(file, questions, plan, runner), runner)
        except Interrupted as interrupted:  # which has ended the workers
            show(interrupted.result, Runner(progress=progress))
            return 130
    if run.found.faults:
        return 2
    missed = any(each.worst_verdict != "met" for each in run.found.assessments.values())
    return int((check and missed) or (run.longest is not None and not run.longest.meets_all))


def _cores(workers: int | None, methods: Sequence[str]) -> int:
    """For processes. A simulation has threads of its own."""
    from petrisis import arguments
    from petrisis.simulation.scheduling import cores

    count = cores() if workers is None else arguments.whole("--workers", workers, 1)
    return 1 if "simulation" in methods else count
