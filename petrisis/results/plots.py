"""The plot of a result's measures."""

import math

import numpy as np
from matplotlib.axes import Axes

from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.render.document import MOST_ROWS, marked
from petrisis.results.estimate import Estimate, Series
from petrisis.results.named_estimates import only_measure
from petrisis.results.result import Result


def plot_measures(result: Result, ax: Axes, *, measure: str | None = None) -> Axes:
    """A series over time, a histogram if one was kept, or single numbers with their intervals."""
    singles = [name for name, value in result.items() if isinstance(value, Estimate)]
    names = singles if measure is None else []
    if len(names) < 2:
        names = [only_measure(measure or next(iter(names), None), list(result))]
    value = result[names[0]]
    ax.set_title(literal(result.net))
    if isinstance(value, Series):
        return tidy(plot_series(value, ax), ylabel=literal(names[0]))
    if len(names) == 1 and value.distribution is not None:
        ax.stairs(*value.histogram(40), fill=True)
        ax.axvline(
            value.mean,
            color="black",
            linestyle="--",
            label=marked(f"mean {value.figures()[0]}", value),
        )
        axes.legend(ax)
        return tidy(ax, xlabel=literal(names[0]), ylabel="histories", yscale="log")
    if len(names) > MOST_ROWS:
        ax.set_title(f"{literal(result.net)} (the first {MOST_ROWS} of {len(names):,} measures)")
    estimates = [result[name] for name in names[:MOST_ROWS]]
    at, means = axes.rows(ax, names[:MOST_ROWS]), [estimate.mean for estimate in estimates]
    ax.plot(means, at, "o", color="C0", markersize=4)
    axes.intervals(ax, at, estimates, "C0", across=True)
    axes.legend(ax)
    span = f", and its {100 * result.confidence:g}% interval" if result.confidence else ""
    if axes.scale_for(sizes := [abs(mean) for mean in means if mean]) == "log":
        if min(means) > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(min(sizes))))
    return tidy(ax, xlabel=f"value{span}")


def plot_series(series: Series, ax: Axes, *, label: str = "") -> Axes:
    """Each series that is drawn on the same axes has a colour of its own."""
    if series.intervals is None:
        times = np.array(series.times)
        order = np.argsort(times)
        path, style = (times[order], series.mean[order]), ".-" if len(series) < 60 else "-"
    else:
        starts, ends = np.array(series.intervals).T
        times, gaps = (starts + ends) / 2, np.full(len(series), np.nan)
        steps = np.column_stack([starts, ends, gaps]).ravel()
        path, style = (steps, series.mean.repeat(3)), "-"
    (line,) = ax.plot(*path, style, label=literal(label))
    axes.intervals(ax, times.tolist(), series, (line.get_color(), 0.5))
    axes.legend(ax)
    return tidy(ax, xlabel="time")
