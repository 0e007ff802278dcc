"""Plots of comparisons, optima, uncertainty and importance."""

import numpy as np
from matplotlib.axes import Axes

from petrisis.report.plots import figures, sweeps
from petrisis.report.plots.figures import literal, measure_label, tidy
from petrisis.results.document import marked
from petrisis.study.comparisons import Comparison
from petrisis.study.importance_measures import EVENTS_DRAWN, Importance
from petrisis.study.optimisation import Optimum
from petrisis.study.runner.subjects import spelled
from petrisis.study.tornadoes import Tornado
from petrisis.study.uncertainty_analysis import PERCENTILES, Uncertainty


def comparison(found: Comparison, ax: Axes) -> Axes:
    estimates = found.estimates()
    at = figures.rows(ax, list(estimates))
    ax.barh(at, [each.mean for each in estimates.values()], 0.6, color=["C0", "C0", "C1"])
    figures.intervals(ax, at, list(estimates.values()), "black", across=True)
    ax.axvline(0, color="black", linewidth=0.8)
    figures.legend(ax)
    return tidy(ax, xlabel=measure_label(found.measure))


def optimum(found: Optimum, ax: Axes, *, measure: str | None = None) -> Axes:
    """What was tried: the measure against the input that was searched, or against the cost."""
    tried, first = found.tried, found.tried.points[0]
    bounded = next((name for name, _, _ in found.target.bounds()), None)
    name = first.labels(measure or bounded or tried.measure or tried.shown[0])[-1]
    limit = found.target.limit(first, name)
    if found.costs and (limit is not None or name != tried.measure):
        estimates = [point.estimate(name) for point in tried.points]
        ax.plot(found.costs, tried.means(name), "o", color="C0", markersize=4, label="tried")
        figures.intervals(ax, found.costs, estimates, "C0")
        scale = figures.scale_for(tried.means(name), 10)
        tidy(ax, xlabel="cost", ylabel=measure_label(name), yscale=scale)
        x = found.cost
    else:
        sweeps.lines(tried, ax, measure=name, bands=False)
        one = len(tried.inputs) == 1 and tried.is_numeric(tried.inputs[0])
        x = found.value if one else None
    sweeps.mark_target(ax, limit)
    if found.point and x is not None:
        label = "chosen" if found.confirmed else "chosen, but not confirmed"
        ax.plot(x, found.point.estimate(name).mean, "k*", markersize=12, label=label)
    figures.legend(ax)
    ax.set_title(literal(f"The {found.goal}"))
    return ax


def uncertainty(found: Uncertainty, ax: Axes) -> Axes:
    """The cumulative distribution, in a band that shows how far simulation noise could move it."""
    means = found.figures()
    shares = np.arange(1, len(means) + 1) / len(means)
    ax.step(np.sort(means), shares, where="post", label=f"{len(means):,} samples")
    low, high = (np.sort(found.figures(end)) for end in ("low", "high"))
    if (low < high).any():
        ax.fill_betweenx(shares, low, high, alpha=0.25, linewidth=0, label="simulation noise")
    marks = [found.percentile(percent).mean for percent in PERCENTILES]
    ax.plot(marks, np.array(PERCENTILES) / 100, "ko", markersize=4, label="5%, 50% and 95%")
    ax.axvline(
        found.mean, color="black", linestyle="--", label=marked(f"mean {found.mean:.3g}", found)
    )
    if (limit := found.target.limit(found.samples.points[0], found.measure)) is not None:
        ax.axvline(limit, color="C3", linestyle=":", label=f"target {limit:g}")
    figures.legend(ax)
    ax.set(xscale=figures.scale_for([*means, limit or means[0]], 10), ylim=(0, 1.02))
    return tidy(ax, xlabel=measure_label(found.measure), ylabel="chance of this value or less")


def tornado(found: Tornado, ax: Axes) -> Axes:
    base, at = found.base.mean, figures.rows(ax, [bar.input for bar in found.bars])
    for side, (shift, words) in enumerate([(-0.18, "first value"), (0.18, "second value")]):
        estimates, where = [bar.estimates[side] for bar in found.bars], [y + shift for y in at]
        widths = [estimate.mean - base for estimate in estimates]
        drawn = ax.barh(where, widths, 0.36, base, color=f"C{side}", label=words)
        values = [literal(spelled(bar.values[side], 3)) for bar in found.bars]
        ax.bar_label(drawn, values, padding=4, fontsize="small")
        figures.intervals(ax, where, estimates, "black", across=True)
    ax.axvline(
        base, color="black", linewidth=0.8, label=marked(f"as given: {base:.4g}", found.base)
    )
    ax.use_sticky_edges = False
    ax.margins(x=0.22)
    ax.locator_params(axis="x", nbins=5)
    figures.legend(ax)
    return tidy(ax, xlabel=measure_label(found.measure))


def importance(found: Importance, ax: Axes) -> Axes:
    events = [event for event in found.events[:EVENTS_DRAWN] if event.criticality > 0]
    shares = [100 * event.criticality for event in events]
    if events:
        drawn = ax.barh(figures.rows(ax, [event.name for event in events]), shares, 0.7)
        ax.bar_label(drawn, fmt="%.3g%%", padding=3, fontsize="small")
        ax.margins(x=0.12)
    return tidy(ax, xlabel="criticality importance (%)", title=literal(found.name))
