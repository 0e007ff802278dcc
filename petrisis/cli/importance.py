"""`petrisis importance`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options, outputs, studying
from petrisis.errors import InputError


def importance(
    file: Annotated[Path, Parameter(help="The safety function, in TOML.")],
    /,
    *,
    settings: studying.Settings = None,
    output: outputs.Output = None,
    report: outputs.Report = None,
    json: options.Json = False,
) -> None:
    """List a safety function's minimal cut sets, with Birnbaum and criticality importance."""
    from petrisis.study import cut_sets

    if not studying.is_function(file):
        raise InputError(
            f"{file}: cut sets need a safety function, in a .toml file. For a net, try "
            "petrisis sequences or petrisis tornado."
        )
    written = outputs.Outputs([file], output, report)
    found = cut_sets.importance(options.load_function(file, settings))
    studying.show(found, written, as_json=json)
