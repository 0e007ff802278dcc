"""`petrisis convert`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import models, options
from petrisis.errors import InputError


def convert(
    file: options.ModelFile,
    output: Annotated[Path, Parameter(help="The file to write: .pnml, .pnpro, .jani or .py.")],
    /,
    *,
    horizon: Annotated[
        float | None,
        options.HORIZON,
        Parameter(help="The horizon to save with it; inf for the long run."),
    ] = None,
    settings: options.Settings = None,
    measures: options.Measures = None,
    everything: options.Everything = False,
    net: Annotated[str | None, Parameter(help="Which net, if the file holds several.")] = None,
    force: options.Force = False,
) -> None:
    """Write a net, or that of a safety function or a plant, in another format, or as Python."""
    from petrisis.io import formats

    models.refuse_horizon(file, settings, horizon)
    if not models.is_description(file):
        found = models.load_net(file, measures, everything, options.parameters(settings), net)
    elif net is None:
        found = models.measured(models.load_description(file, settings).net(), measures, everything)
    else:
        kind = "safety function" if models.is_function(file) else "plant"
        raise InputError(f"a {kind} has one net.", "Leave out --net.", place=file)
    if horizon is not None:
        found.horizon = horizon
    models.print_notes(formats.write(found, output, overwrite=force))
    print(f"Wrote {output}: {len(found.places)} places and {len(found.transitions)} transitions.")
