"""The plot of a formula's error over one input or two."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.render.document import marked
from petrisis.results.estimate import Estimate
from petrisis.study.campaign_cases import ROUNDING
from petrisis.study.formula_errors import WorstError, error_percent
from petrisis.study.plots.sweeps import input_label
from petrisis.study.runner.boxes import InputRange
from petrisis.study.runner.subjects import described

_LABEL = "formula / value - 1 (%)"

#: Errors span decades on both sides of 0, so the shades are 1, 2, 5, 10 and so on percent.
_STEPS = np.outer(10.0 ** np.arange(-4, 9), [1, 2, 5]).ravel()
_SHADES = 8


def plot_worst_error(found: WorstError, ax: Axes) -> Axes:
    """With more than two inputs, the others are held where the search found the worst."""
    along, *others = found.ranges
    ax.set_xscale(_scale(along))
    if others:
        _contours(found, ax, along, others[0])
    else:
        _line(found, ax, along)
    height = found.inputs[others[0].key] if others else 100 * found.error
    label = marked(f"worst: {error_percent(found.error, '+')}", found.estimate)
    ax.plot(found.inputs[along.key], height, "k*", markersize=13, label=label, clip_on=False)
    axes.legend(ax)
    held = {each.key: found.plotted[0].inputs[each.key] for each in others[1:]}
    title = literal(f"The formula's error in {found.measure}")
    if held:
        title += "\n" + literal(f"at {described(held)}", 80)
    ax.set_title(title, fontsize="medium", pad=12)
    across, *up = (input_label(each.key, each.high) for each in found.ranges)
    return tidy(ax, xlabel=across, ylabel=up[0] if up else _LABEL)


def _line(found: WorstError, ax: Axes, along: InputRange) -> None:
    points = sorted(found.tried, key=lambda each: each.inputs[along.key])
    at = [each.inputs[along.key] for each in points]
    errors = [
        Estimate(
            100 * each.error,
            100 * each.error_range[0],
            100 * each.error_range[1],
            dependable=each.estimate.dependable,
        )
        for each in points
    ]
    ax.plot(at, [each.mean for each in errors], "o-", color="C0", markersize=3)
    ax.axhline(0, color="black", linewidth=0.8)
    if found.allowed_error is not None:
        ax.axhline(_limit(found), color="C3", linestyle="--", label=_allowed(found))
    # The intervals of rare failures are so wide that they would flatten the rest.
    bottom, top = ax.get_ylim()
    axes.intervals(ax, at, errors, "C0")
    least, most = ax.get_ylim()
    ax.set_ylim(max(least, 2 * bottom - top), min(most, 2 * top - bottom))
    if infinite := [x for x, each in zip(at, errors, strict=True) if math.isinf(each.mean)]:
        at_the_top = [0.97] * len(infinite)
        label = "estimate of 0" if found.worst.simulated else "value of 0"
        ax.plot(infinite, at_the_top, "k^", transform=ax.get_xaxis_transform(), label=label)


def _contours(found: WorstError, ax: Axes, along: InputRange, up: InputRange) -> None:
    errors = {(x.inputs[along.key], x.inputs[up.key]): 100 * x.error for x in found.plotted}
    xs, ys = (sorted(set(values)) for values in zip(*errors, strict=True))
    grid = np.ma.masked_invalid([[errors[x, y] for x in xs] for y in ys])
    ax.set_yscale(_scale(up))
    if grid.count():
        levels = _levels(grid.min(), grid.max())
        colours = "RdBu" if _unsafe_sign(found) < 0 else "RdBu_r"
        norm = BoundaryNorm(levels, 256)
        filled = ax.contourf(xs, ys, grid, levels, cmap=colours, norm=norm, alpha=0.8)
        bar = ax.figure.colorbar(filled, ax=ax, ticks=levels, format="%g")
        bar.set_label(f"{_LABEL}; red is unsafe")
        if found.allowed_error is not None:
            crossed = grid.min() < _limit(found) < grid.max()
            if crossed:
                ax.contour(xs, ys, grid, [_limit(found)], colors="black", linestyles="--")
            label = _allowed(found) + ("" if crossed else ", not crossed by the dots")
            ax.plot([], [], "k--", label=label)
    ax.plot(*zip(*errors, strict=True), "k.", markersize=2)
    doubted = [x.inputs for x in found.plotted if not x.estimate.dependable]
    axes.mark_undependable(ax, [(inputs[along.key], inputs[up.key]) for inputs in doubted])


def _levels(least: float, most: float) -> list[float]:
    """The same on both sides of 0. The first shade of each side holds its smallest errors."""
    size = max(-least, most, 100 * ROUNDING)
    steps = _STEPS[: np.searchsorted(_STEPS, size) + 1][-_SHADES:].tolist()
    steps[-1] = max(steps[-1], size)
    return [*(-step for step in reversed(steps)), 0.0, *steps]


def _unsafe_sign(found: WorstError) -> float:
    return (-1 if found.worst.unsafe == "low" else 1) * math.copysign(1, found.value)


def _limit(found: WorstError) -> float:
    return 100 * _unsafe_sign(found) * (found.allowed_error or 0)


def _allowed(found: WorstError) -> str:
    return f"allowed: {error_percent(_limit(found) / 100, '+')}"


def _scale(each: InputRange) -> str:
    return "log" if each.logarithmic else "linear"
