"""The plot of a campaign."""

import math

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.results.estimate import Estimate
from petrisis.study.campaigns import Campaign
from petrisis.study.published import PublishedInterval


def plot_campaign(campaign: Campaign, ax: Axes) -> Axes:
    """Each value over the exact one, or without that over the simulated one or the formula."""
    at = axes.rows(ax, [row.case.label for row in campaign.rows])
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
        if isinstance(case.printed, PublishedInterval):
            ax.plot([end / base for end in case.printed], [y + 0.15] * 2, "k", linewidth=0.8)
        if simulated:
            if not simulated.dependable:
                axes.mark_undependable(ax, [(simulated.mean / base, y)])
            low, high = sorted((simulated.low / base, simulated.high / base))
            if (row.verdict == "too few hits" or not simulated.dependable) and math.isfinite(
                high - low
            ):
                vague.append((y, low, high))
            else:
                bar = Estimate(simulated.mean / base, low, high)
                axes.intervals(ax, [y], [bar], "C0", across=True)
        if row.failures:
            ax.axhspan(y - 0.5, y + 0.5, color="C3", alpha=0.2, linewidth=0)
    for (name, points), style in zip(ratios.items(), ("C0.", "C1D", "kx"), strict=True):
        if points:
            ax.plot(*zip(*points, strict=True), style, fillstyle="none", markersize=5, label=name)
    ax.axvline(1, color="black", linewidth=0.8)
    for y, low, high in vague:
        # As a bare artist it may run off the axes, and does not flatten the other rows.
        ax.add_artist(Line2D([low, high], [y, y], color="C0", linestyle=":"))
    axes.legend(ax)
    scale = axes.scale_for(x for points in ratios.values() for x, _ in points)
    over = ", or else the ".join(name for name in ("exact", *ratios) if name in bases)
    return tidy(ax, xscale=scale, xlabel=f"ratio to the {over} value", title=literal(campaign.name))
