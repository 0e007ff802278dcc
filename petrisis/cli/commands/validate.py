"""`petrisis validate`."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from petrisis.cli import options, outputs
from petrisis.cli.progress import progress_bar
from petrisis.errors import MethodError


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
    from attrs import evolve

    from petrisis.study.campaigns import Campaign

    # By name, because the studies are users of the library and not one of its layers.
    reproduction = import_module("petrisis.validation.reproduction")
    studies = reproduction.chosen(name)
    facts, done = outputs.Outputs([], outputs.Saving(report=report)).facts, dict[str, Any]()

    def save(study: str) -> None:
        written = done[study].save(output)
        try:
            written += done[study].draw(output)
        except MethodError as error:
            print(f"There is no drawing. {error}", file=sys.stderr)
        if not json:
            print("Wrote", ", ".join(map(str, written)), end="\n\n")

    def write_report(path: Path) -> None:
        from petrisis.render import html

        html.write_report(reproduction.report(done.values(), effort, facts), path)
        print(f"Wrote {path}", file=sys.stderr)

    def writings() -> Iterator[Callable[[], None]]:
        """Each study is run as its files are asked for. Ctrl-C keeps those that are finished."""
        for study in studies:
            try:
                with progress_bar(study) as progress:
                    done[study] = reproduction.validate(study, evolve(effort, progress=progress))
            except KeyboardInterrupt as interrupt:
                if not json and isinstance(part := getattr(interrupt, "result", None), Campaign):
                    print(part, end="\n\n")
                if not done:
                    raise
                left = ", ".join(name for name in studies if name not in done)
                facts.append(["Interrupted before", left])
                print(f"Interrupted before {left}.", file=sys.stderr)
                break
            if not json:
                print(done[study], end="\n\n", flush=True)
            yield partial(save, study)
        if json:
            options.print_json({study: found.to_dict() for study, found in done.items()})
        if report is not None:
            yield partial(write_report, report)

    effort = reproduction.Effort(seed, plain, quick, workers)
    outputs.write_each(writings())
    if len(done) < len(studies):
        return 130
    return int(not all(found.passed for found in done.values()))
