"""Plots of a sweep: lines with their intervals, and contours."""

import math
from collections.abc import Callable, Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.contour import ContourSet
from matplotlib.ticker import LogLocator

from petrisis.errors import InputError, suggest
from petrisis.inputs.quantities import YEAR, Hours
from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.study.runner.subjects import Point, described, spelled
from petrisis.study.runner.targets import Target
from petrisis.study.sweeps import Sweep

#: With more lines than this, a legend cannot tell their colours apart.
_LINES_NAMED = 10

_NAMES = {"pfd_avg": "PFDavg", "pfh": "PFH (/h)", "trip_rate": "spurious trips (/h)"}


def lines(
    sweep: Sweep,
    ax: Axes,
    *,
    x: str | None = None,
    measure: str | None = None,
    label: str | Callable[[dict[str, Any]], str] | None = None,
    bands: bool = True,
    **style: Any,
) -> Axes:
    """A measure against the input `x`, with a line for each combination of the other inputs.

    `label` is a text, or a function of a dict of those others. `style` goes to `Axes.plot`.
    """
    first, along = sweep.points[0], _axis(sweep, x)
    name = first.single(measure or sweep.measure)
    numeric, groups = sweep.is_numeric(along), _groups(sweep, along)
    kinds = list(dict.fromkeys(spelled(point.inputs.get(along)) for point in sweep.points))
    for index, (others, points) in enumerate(groups):
        aside = 0.3 * ((index + 0.5) / len(groups) - 0.5)  # so that equal values both show
        at = [
            p.inputs[along] if numeric else kinds.index(spelled(p.inputs.get(along))) + aside
            for p in points
        ]
        order = np.argsort(at, kind="stable")
        at, estimates = [at[i] for i in order], [points[i].estimate(name) for i in order]
        text = label(others) if callable(label) else described(others) if label is None else label
        usual: dict[str, Any] = {
            "marker": "o",
            "markersize": 4 if len(at) < 60 else 0,
            "linestyle": "-" if numeric else "",
        }
        (line,) = ax.plot(at, [estimate.mean for estimate in estimates], **usual | style)
        if text and len(groups) <= _LINES_NAMED:
            line.set_label(literal(text))
        axes.intervals(ax, at, estimates, line.get_color())
    if not numeric:
        ax.set_xticks(range(len(kinds)), [literal(kind, 20) for kind in kinds])
        ax.set_xlim(-0.5, len(kinds) - 0.5)
    elif _is_geometric(values := sweep.distinct(along)):
        ax.set_xscale("log")
    if numeric and isinstance(values[-1], Hours):
        axes.years_above(ax, values[-1], YEAR)
    last = sweep.points[-1].estimate(name)
    if along == "histories" and 0 < (width := last.high - last.low) < math.inf:
        # The first intervals of a convergence are so wide that they would flatten the others.
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, last.mean - 15 * width), min(top, last.mean + 15 * width))
    elif axes.scale_for(sweep.means(name)) == "log":
        ax.set_yscale("log")
    xlabel = input_label(along, sweep.points[-1].inputs.get(along))
    tidy(ax, xlabel=xlabel, ylabel=measure_label(name))
    if bands:
        axes.mark_target(ax, _own_limit(sweep, name))
        if tops := _bands(sweep, name):
            axes.shade_bands(ax, tops)
    axes.legend(ax)
    return ax


def contour(
    sweep: Sweep,
    ax: Axes,
    *,
    x: str | None = None,
    measure: str | None = None,
    levels: Sequence[float] | None = None,
) -> Axes:
    """A measure's mean over a grid of two inputs. `levels` are lines to draw and name."""
    if not sweep.is_grid():
        raise InputError("A contour needs a sweep over a whole grid of two numeric inputs.")
    along, name = _axis(sweep, x), sweep.points[0].single(measure or sweep.measure)
    (up,) = (key for key in sweep.varied if key != along)
    xs, ys = sweep.distinct(along), sweep.distinct(up)
    means = {(p.inputs[along], p.inputs[up]): p.estimate(name).mean for p in sweep.points}
    grid = np.ma.masked_invalid([[means[a, b] for a in xs] for b in ys])
    for values, set_scale in ((xs, ax.set_xscale), (ys, ax.set_yscale)):
        set_scale("log" if _is_geometric(values) else "linear")
    shading: dict[str, Any] = {"levels": 12}
    if axes.scale_for(means.values()) == "log":
        shading = {"levels": np.geomspace(grid.min(), grid.max(), 17), "norm": LogNorm()}
    filled = ax.contourf(xs, ys, grid, cmap="YlGnBu", alpha=0.75, **shading)
    ticks = LogLocator(subs=(1, 3)) if "norm" in shading else None
    ax.figure.colorbar(filled, ax=ax, label=measure_label(name), ticks=ticks, format="%.3g")
    named = {level: f"{level:g}" for level in levels or ()}
    if levels is None and (tops := _bands(sweep, name)):
        named = {top: f"{band} below {top:g}" for band, top in list(tops.items())[1:]}
        if (limit := _own_limit(sweep, name)) is not None:
            named[limit] = f"target {limit:g}"
    if crossed := sorted(level for level in named if grid.min() < level < grid.max()):
        _name_lines(ax, ax.contour(xs, ys, grid, crossed, colors="C3"), named)
    # Between these dots the picture is only interpolated.
    ax.plot(*zip(*means, strict=True), "k.", markersize=2)
    doubted = [p.inputs for p in sweep.points if not p.estimate(name).dependable]
    axes.mark_undependable(ax, [(inputs[along], inputs[up]) for inputs in doubted])
    axes.legend(ax)
    xlabel, ylabel = (input_label(key, sweep.points[-1].inputs[key]) for key in (along, up))
    return tidy(ax, xlabel=xlabel, ylabel=ylabel)


def _name_lines(ax: Axes, contours: ContourSet, names: dict[float, str]) -> None:
    """Matplotlib leaves out the name of a line that is too short to hold it."""
    written = {text.get_text() for text in ax.clabel(contours, fmt=names, colors="black")}
    for level, path in zip(np.asarray(contours.levels), contours.get_paths(), strict=True):
        if names[level] not in written and len(points := np.asarray(path.vertices)):
            ax.annotate(names[level], points.mean(axis=0), fontsize="small", in_layout=False)


def _axis(sweep: Sweep, key: str | None) -> str:
    """The input that was named, or else the numeric one with the most values."""
    if key is None:
        keys = sweep.varied or sweep.inputs
        return max(keys, key=lambda each: (sweep.is_numeric(each), sweep.variety(each)))
    if key not in sweep.inputs:
        raise InputError(f'The sweep has no input "{key}".', suggest(str(key), sweep.inputs))
    return key


def _groups(sweep: Sweep, along: str) -> list[tuple[dict[str, Any], list[Point]]]:
    keys = [key for key in sweep.varied if key != along]
    found: dict[str, tuple[dict[str, Any], list[Point]]] = {}
    for point in sweep.points:
        others = {key: point.inputs[key] for key in keys if key in point.inputs}
        found.setdefault(repr(others), (others, []))[1].append(point)
    return list(found.values())


def _is_geometric(values: Sequence[float]) -> bool:
    """Whether sorted values crowd at the low end of a linear axis."""
    wide = len(values) > 2 and 0 < 10 * values[0] <= values[-1]
    return wide and median(values) < 0.4 * values[-1]


def input_label(key: str, example: object) -> str:
    unit = getattr(example, "unit", "")
    return literal(key) + (f" ({unit})" if unit else "")


def _own_limit(sweep: Sweep, measure: str) -> float | None:
    limits = {Target().limit(point, measure) for point in sweep.points}
    return limits.pop() if len(limits) == 1 else None


def _bands(sweep: Sweep, measure: str) -> Mapping[str, float]:
    """Those of the models, if this is the main measure of them all."""
    is_main = all(point.model.measure == measure for point in sweep.points)
    return sweep.points[0].model.bands if is_main else {}


def measure_label(name: str) -> str:
    return _NAMES.get(name) or literal(name)
