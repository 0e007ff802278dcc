"""A net, a safety function or a plant as SVG, PNG, PDF or DOT."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from petrisis import limits
from petrisis.errors import LimitError, MethodError, PetrisisError, PetrisisWarning
from petrisis.files import PathLike, write_whole
from petrisis.inputs.descriptions import Description
from petrisis.net.freezing import freeze
from petrisis.net.net import Net
from petrisis.net.placeholders import UNSET
from petrisis.ram import Plant
from petrisis.report.drawing import dot
from petrisis.report.drawing.levels import level_graph, shown_level
from petrisis.report.saving import kind_of
from petrisis.simulation.debugging.tracing import with_event
from petrisis.sis import Function

KINDS = ("svg", "png", "pdf", "dot")


def is_drawn_closed(net: Net, kind: str) -> bool:
    """Whether it is too large to be drawn whole, and is drawn as its top level of components."""
    most = limits.DRAWN_NODES if kind == "dot" else limits.DRAWN_WHOLE
    return shown_level(net, None, most) is not None


def drawing(
    model: Net | Description,
    kind: str = "svg",
    parameters: Mapping[str, float] | None = None,
    component: str | None = None,
) -> bytes:
    """Graphviz lays a net out. The form of a block or a flow diagram follows from its structure."""
    if isinstance(model, Net):
        given = parameters or {}
        if all(each.value != UNSET or name in given for name, each in model.parameters.items()):
            freeze(with_event(model, None), parameters=given, endless=True, untimed=True)
        level = "" if component is None and is_drawn_closed(model, kind) else component
        return dot.net_drawing(level_graph(model, level, parameters), kind)
    from petrisis.report.drawing import blocks, flows
    from petrisis.report.plots.figures import render

    if isinstance(model, Plant):
        if kind == "dot":
            return flows.diagram_dot(model).encode()
        return render(flows.diagram_canvas(model).figure, kind)
    assert isinstance(model, Function)
    if kind == "dot":
        return blocks.diagram_dot(model).encode()
    return render(blocks.diagram_canvas(model).figure, kind)


def draw(
    model: Net | Description,
    path: PathLike,
    parameters: Mapping[str, float] | None = None,
    component: str | None = None,
) -> Path:
    return write_whole(path, drawing(model, kind_of(path, KINDS), parameters, component))


def for_notebook(model: Net | Description) -> str | None:
    """None for a net that is half written, which Jupyter then shows as text."""
    try:
        return drawing(model).decode()
    except (LimitError, MethodError) as error:
        warnings.warn(PetrisisWarning(f"There is no drawing. {error}", "drawing"), stacklevel=3)
        return None
    except PetrisisError:
        return None
