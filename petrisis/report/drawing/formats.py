"""A net, a safety function or a plant as SVG, PNG, PDF or DOT."""

from collections.abc import Mapping
from pathlib import Path

from petrisis.errors import PetrisisError
from petrisis.files import PathLike, write_whole
from petrisis.inputs.descriptions import Description
from petrisis.net.net import Net
from petrisis.ram import Plant
from petrisis.report.drawing import dot
from petrisis.report.drawing.graph import graph_of
from petrisis.report.saving import kind_of
from petrisis.sis import Function

KINDS = ("svg", "png", "pdf", "dot")


def drawing(
    model: Net | Description, kind: str = "svg", parameters: Mapping[str, float] | None = None
) -> bytes:
    """Graphviz lays a net out, if it is there. Block and flow diagrams have their own layouts."""
    if isinstance(model, Net):
        graph = graph_of(model, parameters)
        source = dot.net_dot(graph)
        if (
            picture := source.encode() if kind == "dot" else dot.graphviz(source, kind)
        ) is not None:
            return picture
    from petrisis.report.drawing import blocks, flows, layout
    from petrisis.report.plots.figures import render

    if isinstance(model, Net):
        return render(layout.net_figure(graph), kind)
    if isinstance(model, Plant):
        if kind == "dot":
            return flows.diagram_dot(model).encode()
        return render(flows.diagram_figure(model), kind)
    assert isinstance(model, Function)
    if kind == "dot":
        return blocks.diagram_dot(model).encode()
    return render(blocks.diagram_figure(model), kind)


def draw(
    model: Net | Description, path: PathLike, parameters: Mapping[str, float] | None = None
) -> Path:
    return write_whole(path, drawing(model, kind_of(path, KINDS), parameters))


def for_notebook(model: Net | Description) -> str | None:
    """None for a net that is half written or too large, which Jupyter then shows as text."""
    try:
        return drawing(model).decode()
    except PetrisisError:
        return None
