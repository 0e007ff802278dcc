"""The plots of a campaign."""

import math
from numbers import Real
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from petrisis.errors import InputError, suggest
from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.results.estimate import Estimate
from petrisis.study.campaign_cases import Row
from petrisis.study.campaigns import Campaign
from petrisis.study.published import PublishedInterval

_STYLES: dict[str, dict[str, Any]] = {
    "formula": {"linestyle": "--", "marker": "D", "markersize": 3},
    "exact": {"linestyle": "-", "marker": "_"},
    "simulation": {"linestyle": "none", "marker": "o", "fillstyle": "none", "zorder": 3},
    "printed": {"linestyle": "none", "marker": "+", "markersize": 9},
}
_COLOURS = {"formula": "C1", "exact": "black", "simulation": "C0", "printed": "C2"}


def plot_campaign(
    campaign: Campaign,
    ax: Axes,
    *,
    x: str | None = None,
    by: str | None = None,
    show: str | None = None,
) -> Axes:
    if show not in (None, "values", "ratios"):
        raise InputError(f"show is {show!r}.", 'Give "values" or "ratios".')
    if show == "ratios" or not (x or by or show or len(campaign.plots()) > 1):
        return _ratios(campaign, ax)
    cases = [row.case for row in campaign.rows]
    inputs = [{**case.parameters, **case.columns} for case in cases]
    shared = [name for name in inputs[0] if all(name in own for own in inputs)]
    if (x := x or campaign.varied()) is None:
        raise InputError("This campaign varies no parameter.", "Name a column of its cases as x.")
    for name in (name for name in (x, by) if name and name not in shared):
        hint = suggest(name, shared) or f"They all have: {', '.join(shared) or 'none'}."
        raise InputError(f'Not every case has a parameter or a column "{name}".', hint)
    if not all(isinstance(own[x], Real) for own in inputs):
        raise InputError(f'The column "{x}" is not all numbers.', "Give it as by, and another x.")
    return _values(campaign, ax, x, by)


def _values(campaign: Campaign, ax: Axes, x: str, by: str | None) -> Axes:
    """A colour for each curve, or with only one for each kind of value."""

    def position(row: Row) -> float:
        return float({**row.case.parameters, **row.case.columns}[x])

    curves, heights = campaign.curves(x, by), []
    kinds: dict[str, dict[str, Any]] = {}
    for number, label in enumerate(curves):  # first, to keep them together in the legend
        ax.plot([], [], "s", color=f"C{number}", label=literal(label))
    for number, rows in enumerate(curves.values()):
        rows = sorted(rows, key=position)
        at = list(map(position, rows))
        colours = dict.fromkeys(_STYLES, f"C{number}") if len(curves) > 1 else _COLOURS
        for kind, style in _STYLES.items():
            points = [
                (a, y)
                for a, row in zip(at, rows, strict=True)
                if (y := _value(row, kind)) is not None
            ]
            if not points:
                continue
            # A line cannot show one point, nor several at one place.
            if len(points) == 1 or len(set(at)) < len(at):
                style = style | {"linestyle": "none"}
            ax.plot(*zip(*points, strict=True), color=colours[kind], **style)
            heights += [y for _, y in points]
            kinds[kind] = style | {"color": "black" if len(curves) > 1 else colours[kind]}
        for a, row in zip(at, rows, strict=True):
            if row.simulated:
                axes.intervals(ax, [a], [row.simulated], colours["simulation"])
            if isinstance(printed := row.case.printed, PublishedInterval):
                ax.vlines(a, *printed, color=colours["printed"], linewidth=5, alpha=0.25)
            if row.failures:
                kinds["fails"] = {"color": "C3", "linewidth": 8, "alpha": 0.2}
                ax.axvline(a, **kinds["fails"])
            axes.mark_target(ax, row.case.budget)
    for kind, style in kinds.items():
        ax.plot([], [], label=kind, **style)
    axes.legend(ax)
    cases = [row.case for row in campaign.rows]
    measures = {c.measure or next(iter(c.net.measures if c.net else ()), "value") for c in cases}
    return tidy(
        ax,
        xscale=axes.scale_for(map(position, campaign.rows)),
        yscale=axes.scale_for(heights),
        xlabel=literal(x),
        ylabel=literal(measures.pop()) if len(measures) == 1 else "value",
        title=literal(campaign.name),
    )


def _value(row: Row, kind: str) -> float | None:
    value = row.simulated if kind == "simulation" else getattr(row.case, kind)
    return None if value is None else float(value)


def _ratios(campaign: Campaign, ax: Axes) -> Axes:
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
