"""`petrisis draw`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import models, options, outputs
from petrisis.errors import InputError


def draw(
    file: options.ModelFile,
    output: Annotated[Path, Parameter(help="The picture: .svg, .png, .pdf or .dot.")],
    /,
    *,
    net: Annotated[
        bool, Parameter(help="Draw the net of a function or a plant, and not its diagram.")
    ] = False,
    component: Annotated[
        str | None, Parameter(help="Draw this component of the net, with those in it closed.")
    ] = None,
    history: Annotated[int | None, Parameter(help="Draw this history as a timeline.")] = None,
    reaching: Annotated[
        str | None, Parameter(help="Draw the first history in which this condition is true.")
    ] = None,
    seed: Annotated[int | None, Parameter(help="The seed of that history. 0 by default.")] = None,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
) -> None:
    """Draw a net, a block diagram, a flow diagram or one history."""
    from petrisis.report.drawing import formats
    from petrisis.report.saving import kind_of, save_plot

    outputs.check_target(output, [file])
    timeline = history is not None or reaching is not None
    if (seed, horizon) != (None, None) and not timeline:
        flag = "--horizon" if seed is None else "--seed"
        raise InputError(f"{flag} is for a timeline.", "Add --history 0, or --reaching CONDITION.")
    if component is not None and timeline:
        raise InputError("--component is for a net, and not for a timeline.", "Leave one out.")
    if models.is_description(file):
        description, parameters = models.load_description(file, settings), {}
        if not (net or timeline or component is not None):
            print(f"Wrote {formats.draw(description, output)}")
            return
        model = description.net()
    else:
        parameters = options.parameters(settings)
        model = models.load_net(file)
    if timeline:
        from petrisis.simulation.debugging.tracing import trace

        found = trace(
            model,
            seed or 0,
            history or 0,
            reaching=reaching,
            horizon=horizon,
            parameters=parameters,
        )
        print(f"{found.ending}\nWrote {save_plot(found, output)}")
    else:
        written = formats.draw(model, output, parameters, component)
        if component is None and formats.is_drawn_closed(model, kind_of(output, formats.KINDS)):
            print(
                "The net is too large to read, so this is its top level, with its components "
                "closed. Open one with --component NAME."
            )
        print(f"Wrote {written}")
