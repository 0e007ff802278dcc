"""`ps.plot`, and the drawing of a `Plot` on axes or on a figure of its own."""

import math
from collections.abc import Callable, Mapping, Sequence
from inspect import signature
from itertools import accumulate, groupby
from pkgutil import resolve_name
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from petrisis.errors import InputError
from petrisis.report.plots.results import timeline, tracks
from petrisis.results.document import MOST_ROWS, Plot
from petrisis.results.reportable import Reportable
from petrisis.simulation.debugging.tracing import Trace

_WIDTH, _HEIGHT = 8.0, 4.6

#: The height, in inches, above which plots stand in several columns.
_PAGE = 14.0


def plot(subject: Any, ax: Axes | None = None, **options: Any) -> Axes:
    """Plot a result, an assessment, a trace, a campaign or a study, on `ax` or a new figure."""
    return draw(_main_plot(subject), ax, options)


def figure_of(subject: object) -> Figure:
    """All its plots. If it has none, its main plot says why."""
    plots = subject.plots() if isinstance(subject, Reportable) else []
    return stacked(plots or [_main_plot(subject)])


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


def _main_plot(subject: object) -> Plot:
    if isinstance(subject, Reportable):
        return subject.main_plot()
    if isinstance(subject, Trace):
        return Plot(timeline, subject, "One history.", min(len(tracks(subject)), MOST_ROWS))
    raise InputError(
        f"A {type(subject).__name__} has no plot.",
        "Give a result, an assessment, a trace, a campaign or a study. A net, a safety "
        "function or a plant has .draw().",
    )
