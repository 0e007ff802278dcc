"""A report as one HTML file, with its plots drawn and its models listed."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from petrisis.errors import LimitError, MethodError
from petrisis.files import PathLike, write_whole
from petrisis.net.freezing import freeze
from petrisis.net.net import Net
from petrisis.ram import Plant
from petrisis.report.drawing.formats import drawing, is_drawn_closed
from petrisis.report.html import assumptions
from petrisis.report.html.function_inputs import function_inputs
from petrisis.report.html.markup import as_html, as_page
from petrisis.report.html.net_inputs import net_inputs
from petrisis.report.html.plant_inputs import plant_inputs
from petrisis.report.plots.figures import render
from petrisis.report.plots.plotting import stacked
from petrisis.results.document import Items, ModelInputs, Part, Picture, Plot, Section
from petrisis.sis import Function

_NET_LEGEND = (
    "The net. Ellipses are places, with their tokens. Boxes are transitions: black if immediate, "
    "grey if fixed or periodic, blue if random. ? marks a predicate and ! an assertion."
)
_TOP_LEGEND = (
    f"{_NET_LEGEND} It is too large to be drawn whole, so its components are closed, as rounded "
    "boxes."
)
_BLOCKS_LEGEND = (
    "The block diagram. Equipment is blue, common causes are orange, and certified blocks are "
    "green. Channels of a block are alike, so only the first has its data."
)
_FLOW_LEGEND = (
    "The flow diagram. Each unit has its number of items and the capacity of one. Utilities are "
    "orange, and no flow passes through them."
)


def write(report: Section, path: PathLike) -> Path:
    return write_whole(path, as_page(worked_out(report)))


def worked_out(section: Section) -> Section:
    """With its pictures drawn, which is the slow part of a report."""
    return Section(section.title, _worked_out(section), section.anchor)


def fragment(section: Section) -> str:
    """As a part of another page."""
    return as_html(Section(section.title, _worked_out(section)), 2)


def picture(figure: Figure, caption: str) -> Picture:
    return Picture(render(figure, "svg"), caption)


def drawn(model: Net | Function | Plant, parameters: Mapping[str, float] | None = None) -> Part:
    caption = {Function: _BLOCKS_LEGEND, Plant: _FLOW_LEGEND}.get(type(model), _NET_LEGEND)
    if isinstance(model, Net) and is_drawn_closed(model, "svg"):
        caption = _TOP_LEGEND
    try:
        return Picture(drawing(model, "svg", parameters), caption)
    except (LimitError, MethodError) as error:
        return f"There is no drawing. {error}"


def _worked_out(section: Section) -> Iterator[Part]:
    """Its parts, with a picture for each plot and two sections for each model."""
    for part in section.parts:
        match part:
            case Section():
                yield worked_out(part)
            case Plot():
                yield picture(stacked([part]), part.caption)
            case ModelInputs(model, parameters, horizon):
                yield from _model_sections(model, parameters, horizon)
            case _:
                yield part


def _model_sections(
    model: Net | Function | Plant, parameters: Mapping[str, float] | None, horizon: Any
) -> list[Part]:
    if isinstance(model, Function):
        given, assumed = function_inputs(model), tuple(assumptions.of_a_function(model))
    elif isinstance(model, Plant):
        given, assumed = plant_inputs(model), assumptions.OF_A_PLANT
    else:
        given = net_inputs(model, freeze(model, horizon, parameters, endless=True))
        assumed = assumptions.OF_A_NET
    return [
        Section("Inputs", [drawn(model, parameters), *given]),
        Section("Assumptions", [Items(assumed)]),
    ]
