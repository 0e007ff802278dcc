"""`petrisis convert`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options


def convert(
    file: options.NetFile,
    output: Annotated[Path, Parameter(help="The file to write: .pnml, .pnpro, .jani or .py.")],
    /,
    *,
    horizon: Annotated[
        float | None, Parameter(help="The horizon to save with it; inf for the long run.")
    ] = None,
    settings: options.Settings = None,
    measures: options.Measures = None,
    everything: options.Everything = False,
    net: Annotated[str | None, Parameter(help="Which net, if the file holds several.")] = None,
    force: options.Force = False,
) -> None:
    """Write a net in another tool's format, or as Python."""
    from petrisis.io import formats

    found = options.load_net(file, measures, everything, options.parameters(settings), net)
    if horizon is not None:
        found.horizon = horizon
    options.print_notes(formats.write(found, output, overwrite=force))
    print(f"Wrote {output}: {len(found.places)} places and {len(found.transitions)} transitions.")
