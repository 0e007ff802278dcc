"""Plots on their axes or on a figure of their own, and figures as files."""

import io
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from inspect import signature
from itertools import accumulate, groupby
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from petrisis.errors import InputError
from petrisis.files import PathLike, ending_of, write_whole
from petrisis.render.document import PLOT_FORMATS, Plot

_DPI, _MOST_PIXELS = 130, 8000


def figure_bytes(figure: Figure, kind: str) -> bytes:
    """As "png", "svg" or "pdf". The same figure gives the same bytes."""
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    dpi, picture = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches())), io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "petrisis"}),
        warnings.catch_warnings(),
    ):
        if kind == "svg":  # the viewer's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind, dpi=dpi, metadata=undated.get(kind))
    return picture.getvalue()


_WIDTH, _HEIGHT = 8.0, 4.6


#: The height, in inches, above which plots stand in several columns.
_PAGE = 14.0


def plot(subject: Any, ax: Axes | None = None, **options: Any) -> Axes:
    """Plot a result, an assessment, a trace, a campaign or a study, on `ax` or a new figure."""
    if not hasattr(subject, "main_plot"):
        raise InputError(
            f"A {type(subject).__name__} has no plot.",
            "Give a result, an assessment, a trace, a campaign or a study. A net, a safety "
            "function or a plant has .draw().",
        )
    return draw(subject.main_plot(), ax, options)


def save_plots(plots: Sequence[Plot], path: PathLike) -> Path:
    ending = ending_of(path, PLOT_FORMATS)
    return write_whole(path, figure_bytes(stacked(plots), ending))


def stacked(plots: Sequence[Plot]) -> Figure:
    """One under the other, in as many columns as keep the figure near to a square."""
    total = sum(map(_height, plots))
    count = 1 if total <= _PAGE else max(2, round(math.sqrt(total / _WIDTH)))
    # Each goes to the column in which its middle would be, if one long column were cut evenly.
    middles = (
        end - _height(x) / 2 for x, end in zip(plots, accumulate(map(_height, plots)), strict=True)
    )
    placed = groupby(zip(middles, plots, strict=True), key=lambda pair: pair[0] * count // total)
    columns = [[each for _, each in column] for _, column in placed]
    height = max(sum(map(_height, column)) for column in columns)
    figure = Figure(figsize=(_WIDTH * len(columns), height), layout="constrained")
    sides = figure.subfigures(1, len(columns), squeeze=False).ravel()
    for column, side in zip(columns, sides, strict=True):
        heights = list(map(_height, column))
        heights += [rest] if (rest := height - sum(heights)) > 0.5 else []
        panels = side.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)
        for each, panel in zip(column, panels.ravel(), strict=False):
            draw(each, panel.subplots(), {})
    return figure


def draw(plot: Plot, ax: Axes | None, options: Mapping[str, Any]) -> Axes:
    function: Callable[..., Axes] = plot.draw if callable(plot.draw) else resolve_name(plot.draw)
    options = {**plot.options, **options}
    try:
        signature(function).bind(plot.subject, ax, **options)
    except TypeError as error:
        known = ", ".join(list(signature(function).parameters)[1:])
        raise InputError(f"This plot {error}.", f"It takes: {known}.") from None
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(_WIDTH, _height(plot)), layout="constrained")[1]
    return function(plot.subject, ax, **options)


def _height(plot: Plot) -> float:
    return _HEIGHT if plot.rows is None else 1.3 + 0.26 * plot.rows
