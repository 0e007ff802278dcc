"""`petrisis convert`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import models, options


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
    net: Annotated[
        str | None, Parameter(help="Which net or Open-PSA gate, if the file holds several.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Write a net, or that of a safety function or a plant, in another format, or as Python."""
    from petrisis.io.loading import settled_net
    from petrisis.io.saving import write

    model = models.load_model(file, settings, wanted=net)
    models.check_horizon(model, horizon)
    found = models.measured(settled_net(model), measures, everything)
    if horizon is not None:
        found.horizon = horizon
    models.print_notes(write(found, output, overwrite=force))
    print(f"Wrote {output}: {len(found.places)} places and {len(found.transitions)} transitions.")
