"""`petrisis validate`."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options, outputs


def validate(
    name: Annotated[str | None, Parameter(help="The study. Leave it out for all of them.")] = None,
    /,
    *,
    output: Annotated[Path, Parameter(help="The folder for tables and figures.")] = Path("results"),
    seed: Annotated[int, Parameter(help="The same seed gives the same result.")] = 1,
    plain: Annotated[
        bool, Parameter(help="Play the study's own number of plain histories.")
    ] = False,
    quick: Annotated[bool, Parameter(help="A short form, with wider intervals.")] = False,
    workers: options.Workers = None,
    report: outputs.Report = None,
    json: options.Json = False,
) -> int:
    """Reproduce a published study, and check our methods against each other."""
    from petrisis.report.text.terminal import progress_bar

    # By name, because the studies are users of the library and not one of its layers.
    reproduction = import_module("petrisis.validation.reproduction")
    studies = reproduction.chosen(name)
    facts, done = outputs.Outputs([], None, report).facts, {}
    for study in studies:
        with progress_bar(study) as progress:
            effort = reproduction.Effort(seed, plain, quick, workers, progress)
            done[study] = reproduction.validate(study, effort)
        if not json:
            print(done[study], end="\n\n", flush=True)
        written = done[study].save(output)
        if not json:
            print("Wrote", ", ".join(map(str, written)), end="\n\n")
    if report is not None:
        from petrisis.report.html.reports import write

        write(reproduction.report(done.values(), effort, facts), report)
        print(f"Wrote {report}", file=sys.stderr)
    if json:
        options.print_json({study: found.to_dict() for study, found in done.items()})
    return int(not all(found.passed for found in done.values()))
