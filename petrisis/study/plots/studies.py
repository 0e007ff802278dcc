"""Plots of comparisons, optima, uncertainty and importance."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import BarContainer

from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.render.document import marked
from petrisis.results.estimate import Estimate
from petrisis.study.comparisons import Comparison
from petrisis.study.importance_measures import EVENTS_DRAWN, Importance
from petrisis.study.optimum import Optimum
from petrisis.study.plots import sweeps
from petrisis.study.plots.sweeps import measure_label
from petrisis.study.runner.subjects import spelled
from petrisis.study.tornadoes import Tornado
from petrisis.study.uncertainty_analysis import PERCENTILES, Uncertainty


def plot_comparison(found: Comparison, ax: Axes) -> Axes:
    estimates = found.estimates()
    # Two availabilities have bars of nearly one length, so each shows its figure.
    at = axes.rows(ax, [f"{name}: {each.figures(4)[0]}" for name, each in estimates.items()])
    _bars(ax, at, list(estimates.values()), 0, height=0.6, color=["C0", "C0", "C1"])
    ax.axvline(0, color="black", linewidth=0.8)
    axes.legend(ax)
    return tidy(ax, xlabel=measure_label(found.measure))


def plot_optimum(found: Optimum, ax: Axes, *, measure: str | None = None) -> Axes:
    """What was tried: the measure against the input that was searched, or against the cost."""
    tried, first = found.tried, found.tried.points[0]
    bounded = next((name for name, _ in found.target.bounds()), None)
    name = first.labels(measure or bounded or tried.measure or tried.shown[0])[-1]
    limit = found.target.limit(first, name)
    if found.costs and (limit is not None or name != tried.measure):
        estimates = [point.estimate(name) for point in tried.points]
        ax.plot(found.costs, tried.means(name), "o", color="C0", markersize=4, label="tried")
        axes.intervals(ax, found.costs, estimates, "C0")
        scale = axes.scale_for(tried.means(name), 10)
        tidy(ax, xlabel="cost", ylabel=measure_label(name), yscale=scale)
        x = found.cost
    else:
        sweeps.lines(tried, ax, measure=name, bands=False)
        one = len(tried.inputs) == 1 and tried.is_numeric(tried.inputs[0])
        x = found.value if one else None
    axes.mark_target(ax, limit)
    if found.point and x is not None:
        label = "chosen" if found.costs else literal(f"chosen: {spelled(found.value)}")
        label += "" if found.confirmed else ", but not confirmed"
        ax.plot(x, found.point.estimate(name).mean, "k*", markersize=12, label=label)
    axes.legend(ax)
    ax.set_title(literal(f"The {found.goal}"))
    return ax


def plot_uncertainty(found: Uncertainty, ax: Axes) -> Axes:
    """The cumulative distribution, in a band that shows how far simulation noise could move it."""
    means = found.figures()
    shares = np.arange(1, len(means) + 1) / len(means)
    ax.step(np.sort(means), shares, where="post", label=f"{len(means):,} samples")
    low, high = (np.sort(found.figures(end)) for end in ("low", "high"))
    if (low < high).any():
        # Matplotlib would leave out the band wherever an end is infinite.
        ends = np.ma.masked_invalid([low, means, high])
        band = np.clip([low, high], ends.min(), ends.max())
        label = "simulation noise, with no bound" if ends.mask.any() else "simulation noise"
        ax.fill_betweenx(shares, *band, alpha=0.25, linewidth=0, label=label)
    marks = [found.percentile(percent).mean for percent in PERCENTILES]
    ax.plot(marks, np.array(PERCENTILES) / 100, "ko", markersize=4, label="5%, 50% and 95%")
    ax.axvline(
        found.mean, color="black", linestyle="--", label=marked(f"mean {found.mean:.3g}", found)
    )
    limit = found.target.limit(found.samples.points[0], found.measure)
    axes.mark_target(ax, limit, across=True)
    axes.legend(ax)
    ax.set(xscale=axes.scale_for([*means, limit or means[0]], 10), ylim=(0, 1.02))
    return tidy(ax, xlabel=measure_label(found.measure), ylabel="chance of this value or less")


def plot_tornado(found: Tornado, ax: Axes) -> Axes:
    base, at = found.base.mean, axes.rows(ax, [bar.input for bar in found.bars])
    for side, (shift, words) in enumerate([(-0.18, "first value"), (0.18, "second value")]):
        estimates, where = [bar.estimates[side] for bar in found.bars], [y + shift for y in at]
        drawn = _bars(ax, where, estimates, base, height=0.36, color=f"C{side}", label=words)
        values = [literal(spelled(bar.values[side], 3)) for bar in found.bars]
        ground = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}  # over an interval's line
        ax.bar_label(drawn, values, padding=4, fontsize="small", bbox=ground)
    ax.axvline(
        base, color="black", linewidth=0.8, label=marked(f"as given: {base:.4g}", found.base)
    )
    ax.use_sticky_edges = False
    ax.margins(x=0.22)
    ax.locator_params(axis="x", nbins=5)
    axes.legend(ax)
    return tidy(ax, xlabel=measure_label(found.measure))


def plot_importance(found: Importance, ax: Axes) -> Axes:
    critical = [event for event in found.events if event.criticality > 0]
    events, title = critical[:EVENTS_DRAWN], literal(found.name)
    if len(events) < len(critical):
        title += f" (the first {len(events)} of {len(critical):,} events)"
    shares = [100 * event.criticality for event in events]
    if events:
        drawn = ax.barh(axes.rows(ax, [event.name for event in events]), shares, 0.7)
        ax.bar_label(drawn, fmt="%.3g%%", padding=3, fontsize="small")
        ax.margins(x=0.12)
    return tidy(ax, xlabel="criticality importance (%)", title=title)


def _bars(
    ax: Axes, at: Sequence[float], estimates: Sequence[Estimate], base: float, **style: Any
) -> BarContainer:
    """From `base` to each mean. An infinite one is written out, since no bar would read as 0."""
    widths = [estimate.mean - base for estimate in estimates]
    for y, estimate, width in zip(at, estimates, widths, strict=True):
        if not math.isfinite(width):
            text = f"{estimate.mean:.4g}".replace("inf", "infinite")
            ax.text(0.99, y, text, transform=ax.get_yaxis_transform(), ha="right", va="center")
    drawn = ax.barh(at, np.nan_to_num(widths, posinf=0, neginf=0), left=base, **style)
    axes.intervals(ax, at, estimates, "black", across=True)
    return drawn
