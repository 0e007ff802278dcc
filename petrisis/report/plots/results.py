"""Plots of one run: PFD(t), a net's measures, a campaign and a history."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from petrisis.errors import InputError, MethodError, suggest
from petrisis.report.plots import figures
from petrisis.report.plots.figures import literal, tidy
from petrisis.results.document import MOST_ROWS, marked
from petrisis.results.estimate import Estimate, Series
from petrisis.results.result import Result
from petrisis.simulation.debugging.tracing import Trace
from petrisis.sis import Assessment
from petrisis.study.campaigns import Campaign
from petrisis.study.runner.subjects import only_measure


def pfd(assessment: Assessment, ax: Axes, *, blocks: bool = False) -> Axes:
    """PFD(t) and its average. Its bands and its target are those of low demand alone."""
    curve, average, function = assessment.curve, assessment.pfd_avg, assessment.function
    if average is None:
        raise MethodError("There is no PFD(t) to plot.", "Give each certificate its pfd_avg.")
    if curve is None:
        raise MethodError("There is no PFD(t) to plot.", 'Use the method "exact" or "simulation".')
    if assessment.is_sampled:
        # The dates are too far apart for a line to show the teeth between them.
        ax.vlines(curve.times, curve.low, curve.high, alpha=0.4, linewidth=1)
        how = "simulated" if assessment.method == "simulation" else "at sampled times"
        ax.plot(curve.times, curve.mean, ".", label=f"PFD(t), {how}")
        doubted = [(curve.times[i], curve.mean[i]) for i in assessment.curve_remarks]
        figures.mark_undependable(ax, doubted)
        ax.axhspan(average.low, average.high, color="black", alpha=0.15, linewidth=0)
    else:
        ax.plot(curve.times, curve.mean, linewidth=1.2, label="PFD(t)", zorder=3)
    for name in function.in_series if blocks else ():
        if (own := assessment.blocks[name].curve) is not None:
            ax.plot(own.times, own.mean, linewidth=0.7, label=literal(name))
    ax.axhline(
        average.mean,
        color="black",
        linestyle="--",
        label=marked(f"PFDavg {average.mean:.3e}", average),
    )
    limit = assessment.limit if assessment.demand == "low" else None
    figures.mark_target(ax, limit)
    if average.mean > 0:
        top = max(curve.high.max(), average.mean, limit or 0)
        ax.set(yscale="log", ylim=(min(average.mean, limit or 1) / 100, min(3 * top, 1.5)))
    tidy(ax, xlabel="time (h)", ylabel="PFD", xlim=(0, function.mission))
    ax.set_title(literal(function.name))
    figures.years_above(ax, function.mission)
    if assessment.demand == "low":
        figures.sil_bands(ax, "low")
    figures.legend(ax)
    return ax


def measures(result: Result, ax: Axes, *, measure: str | None = None) -> Axes:
    """A series over time, a histogram if one was kept, or single numbers with their intervals."""
    singles = [name for name, value in result.items() if isinstance(value, Estimate)]
    names = singles if measure is None else []
    if len(names) < 2:
        names = [only_measure(measure or next(iter(names), None), list(result))]
    value = result[names[0]]
    ax.set_title(literal(result.net))
    if isinstance(value, Series):
        _series(value, ax)
        figures.legend(ax)
        return tidy(ax, xlabel="time", ylabel=literal(names[0]))
    if len(names) == 1 and value.distribution is not None:
        ax.stairs(*value.histogram(40), fill=True)
        ax.axvline(
            value.mean,
            color="black",
            linestyle="--",
            label=marked(f"mean {value.figures()[0]}", value),
        )
        figures.legend(ax)
        return tidy(ax, xlabel=literal(names[0]), ylabel="histories", yscale="log")
    if len(names) > MOST_ROWS:
        ax.set_title(f"{literal(result.net)} (the first {MOST_ROWS} of {len(names):,} measures)")
    estimates = [result[name] for name in names[:MOST_ROWS]]
    at, means = figures.rows(ax, names[:MOST_ROWS]), [estimate.mean for estimate in estimates]
    ax.plot(means, at, "o", color="C0", markersize=4)
    figures.intervals(ax, at, estimates, "C0", across=True)
    figures.legend(ax)
    span = f", and its {100 * result.confidence:g}% interval" if result.confidence else ""
    if figures.scale_for(sizes := [abs(mean) for mean in means if mean]) == "log":
        if min(means) > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(min(sizes))))
    return tidy(ax, xlabel=f"value{span}")


def _series(series: Series, ax: Axes) -> None:
    if series.intervals is None:
        times = np.array(series.times)
        order = np.argsort(times)
        (line,) = ax.plot(times[order], series.mean[order], ".-" if len(series) < 60 else "-")
        colour = line.get_color()
    else:
        starts, ends = np.array(series.intervals).T
        times, colour = (starts + ends) / 2, "C0"
        ax.hlines(series.mean, starts, ends, color=colour)
    figures.intervals(ax, times.tolist(), series, (colour, 0.5))


def campaign(campaign: Campaign, ax: Axes) -> Axes:
    """Each value over the exact one, or without that over the simulated one or the formula."""
    at = figures.rows(ax, [row.case.label for row in campaign.rows])
    ratios: dict[str, list[tuple[float, int]]] = {"simulated": [], "formula": [], "printed": []}
    bases, vague = [], []
    for y, row in zip(at, campaign.rows, strict=True):
        case, simulated = row.case, row.simulated
        values = {
            "exact": case.exact,
            "simulated": simulated.mean if simulated else None,
            "formula": case.formula,
            "printed": None if case.printed is None else float(case.printed),
        }
        if not (known := [name for name, x in values.items() if x and math.isfinite(x)]):
            continue
        bases.append(known[0])
        base = values[known[0]] or math.nan
        for name, points in ratios.items():
            if (value := values[name]) is not None:
                points.append((value / base, y))
        if simulated:
            if not simulated.dependable:
                figures.mark_undependable(ax, [(simulated.mean / base, y)])
            low, high = sorted((simulated.low / base, simulated.high / base))
            if (row.verdict == "too few hits" or not simulated.dependable) and math.isfinite(
                high - low
            ):
                vague.append((y, low, high))
            else:
                bar = Estimate(simulated.mean / base, low, high)
                figures.intervals(ax, [y], [bar], "C0", across=True)
        if row.failures:
            ax.axhspan(y - 0.5, y + 0.5, color="C3", alpha=0.2, linewidth=0)
    for (name, points), style in zip(ratios.items(), ("C0.", "C1D", "kx"), strict=True):
        if points:
            ax.plot(*zip(*points, strict=True), style, fillstyle="none", markersize=5, label=name)
    ax.axvline(1, color="black", linewidth=0.8)
    for y, low, high in vague:
        # As a bare artist it may run off the axes, and does not flatten the other rows.
        ax.add_artist(Line2D([low, high], [y, y], color="C0", linestyle=":"))
    figures.legend(ax)
    scale = figures.scale_for(x for points in ratios.values() for x, _ in points)
    over = ", or else the ".join(name for name in ("exact", *ratios) if name in bases)
    return tidy(ax, xscale=scale, xlabel=f"ratio to the {over} value", title=literal(campaign.name))


def tracks(trace: Trace) -> list[str]:
    """The places and variables that change, or else all of them."""
    changed = {name for firing in trace for name in firing.changes}
    return [name for name in trace.initial if name in changed or not changed]


def timeline(trace: Trace, ax: Axes, *, names: Sequence[str] | None = None) -> Axes:
    """A track for each place or variable, filled by its value, with a tick where it changes."""
    listed = tracks(trace) if names is None else [names] if isinstance(names, str) else names
    shown = listed[:MOST_ROWS] if names is None else listed
    for name in set(shown) - set(trace.initial):
        raise InputError(f'There is no place or variable "{name}".', suggest(name, trace.initial))
    end = trace.end if math.isfinite(trace.end) else 1.05 * (trace[-1].time if trace else 0)
    labels = []
    for y, name in enumerate(shown):
        changes = [
            (firing.time, firing.changes[name]) for firing in trace if name in firing.changes
        ]
        times, values = np.array([(trace.start, trace.initial[name]), *changes]).T
        least, most = np.nanmin([*values, 0]), np.nanmax([*values, 0])
        heights = y + 0.35 - 0.7 * (np.append(values, values[-1]) - least) / (most - least or 1)
        ax.fill_between(
            np.append(times, end), y + 0.35, heights, step="post", color="#8fbbdc", lw=0.5
        )
        ax.plot(times[1:], [y] * len(changes), "k|", markersize=6, clip_on=False, in_layout=False)
        labels.append(
            name if least == 0 and most in (0, 1) else f"{name} ({least:.4g} to {most:.4g})"
        )
    figures.rows(ax, labels)
    ax.axvline(end, color="grey", linestyle=":")
    cut = f" (the first {len(shown)} of {len(listed)} tracks)" if len(shown) < len(listed) else ""
    title = f"{literal(trace.net)}: history {trace.history} of seed {trace.seed}{cut}"
    width = 1.02 * max(end - trace.start, 0) or 1
    return tidy(ax, xlim=(trace.start, trace.start + width), xlabel="time", title=title)
