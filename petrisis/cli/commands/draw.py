"""`petrisis draw`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from petrisis.cli import models, options, outputs
from petrisis.errors import InputError


def draw(
    file: options.ModelFile,
    output: Annotated[Path, Parameter(help="The picture: .svg, .png, .pdf or .dot.")],
    /,
    *,
    net: Annotated[
        bool, Parameter(help="Draw the net of a function, plant or tree, not its diagram.")
    ] = False,
    component: Annotated[
        str | None, Parameter(help="Draw this component of the net, with those in it closed.")
    ] = None,
    gate: Annotated[str | None, Parameter(help="Draw a fault tree from this gate down.")] = None,
    history: Annotated[int | None, Parameter(help="Draw this history as a timeline.")] = None,
    reaching: Annotated[
        str | None, Parameter(help="Draw the first history in which this condition is true.")
    ] = None,
    seed: Annotated[int | None, Parameter(help="The seed of that history. 0 by default.")] = None,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
) -> None:
    """Draw a net, a block diagram, a flow diagram, a fault tree or one history."""
    from petrisis.files import ending_of
    from petrisis.net.drawing.pictures import is_drawn_closed
    from petrisis.render.drawings import FORMATS, save_drawing

    outputs.check_target(output, [file])
    timeline = history is not None or reaching is not None
    if (seed, horizon) != (None, None) and not timeline:
        flag = "--horizon" if seed is None else "--seed"
        raise InputError(f"{flag} is for a timeline.", "Add --history 0, or --reaching CONDITION.")
    if component is not None and timeline:
        raise InputError("--component is for a net, and not for a timeline.", "Leave one out.")
    if gate is not None and (net or timeline or component is not None):
        raise InputError("--gate is for a tree, and not for a net or a timeline.", "Leave one out.")
    model = models.load_model(file, settings)
    if gate is not None:
        model = model.drawn_from(gate)
    parameters = dict(model.parameters)
    if timeline:
        from petrisis.render.figures import save_plots
        from petrisis.simulation.debugging.tracing import trace

        span: dict[str, Any] = {"reaching": reaching, "horizon": horizon}
        found = trace(model.net(), seed or 0, history or 0, parameters=parameters, **span)
        save_plots([found.main_plot()], output)
        print(found.ending)
    elif model.has_diagram and not net and component is None:
        save_drawing((diagram := model.diagram()).draw, output)
        if diagram.hint and ending_of(output, FORMATS) != "dot":
            print(diagram.hint)
    else:
        (drawn := model.net()).draw(output, parameters, component=component)
        if component is None and is_drawn_closed(drawn, ending_of(output, FORMATS)):
            print(
                "The net is too large to read, so this is its top level, with its components "
                "closed. Open one with --component NAME."
            )
    print(f"Wrote {output}")
