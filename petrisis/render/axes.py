"""What all plots share: labels, scales, intervals, targets and bands."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import cycle, pairwise
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import ScaledTranslation

from petrisis.wording import printable, shortened

#: From the worst band to the best.
_BAND_COLOURS = ("#f9e0dd", "#fcebd6", "#fdf8d9", "#e6f3df", "#dcedf5")
_BAND = "band"
#: A band is named if it takes more than this share of the height.
NAMED_SHARE = 0.05


class _Interval(Protocol):
    @property
    def mean(self) -> float: ...
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...
    @property
    def dependable(self) -> bool: ...


def literal(text: str, longest: int = 70) -> str:
    """Matplotlib reads $x$ as mathematics, and leaves a label that starts with _ out of legends."""
    text = printable(shortened(text, longest, "…"))
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def scale_for(values: Iterable[float], span: float = 30) -> str:
    """Logarithmic if the largest is `span` times the smallest."""
    listed = [x for x in values if math.isfinite(x)]
    return "log" if listed and 0 < span * min(listed) <= max(listed) else "linear"


def tidy(ax: Axes, **settings: Any) -> Axes:
    """Set labels and scales. A tick always shows its whole value, with no offset to add."""
    ax.set(**settings)
    for axis in (ax.xaxis, ax.yaxis):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ScalarFormatter):
            axis.set_major_formatter(partial(_tick, axis))
    ax.grid(alpha=0.3)
    ax.set_axisbelow(True)
    return ax


def _tick(axis: Axis, value: float, _: int) -> str:
    if not value or 0.01 <= np.abs(axis.get_view_interval()).max() < 1e6:
        return f"{value + 0:.10g}"
    rounded = float(f"{value:.9e}")
    return np.format_float_scientific(rounded, trim="-", exp_digits=1).replace("+", "")


def legend(ax: Axes) -> None:
    """Under the axes, where it hides nothing."""
    labels = ax.get_legend_handles_labels()[1]
    if labels:
        columns = max(1, min(4, 80 // (max(map(len, labels)) + 8)))
        shift = ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + shift,
            ncols=columns,
            fontsize="small",
            frameon=False,
        )


def intervals(
    ax: Axes,
    at: Sequence[Any],
    estimates: Sequence[_Interval],
    colour: Any,
    *,
    across: bool = False,
) -> None:
    """A bar for each interval. An end that nothing bounds is an arrowhead."""
    doubted = [(x, e.mean) for x, e in zip(at, estimates, strict=True) if not e.dependable]
    mark_undependable(ax, [(mean, x) for x, mean in doubted] if across else doubted)
    wide = [(x, e) for x, e in zip(at, estimates, strict=True) if e.low < e.high]
    if not wide:
        return
    ends = [[y if math.isfinite(y) else e.mean for y in (e.low, e.high)] for _, e in wide]
    lows, highs = zip(*ends, strict=True)
    (ax.hlines if across else ax.vlines)([x for x, _ in wide], lows, highs, color=colour)
    for x, estimate in wide:
        for end, heads in ((estimate.low, "v<"), (estimate.high, "^>")):
            if math.isinf(end):
                where = (estimate.mean, x) if across else (x, estimate.mean)
                ax.plot(*where, heads[across], color=colour, markersize=10, fillstyle="none")


def mark_undependable(ax: Axes, points: Sequence[tuple[float, float]]) -> None:
    if points:
        label = "" if "not dependable" in ax.get_legend_handles_labels()[1] else "not dependable"
        ax.plot(*zip(*points, strict=True), "x", color="C3", label=label, zorder=4)


def mark_target(ax: Axes, limit: float | None, *, across: bool = False) -> None:
    if limit is not None and math.isfinite(limit):
        label = f"target {limit:g}"
        if label not in ax.get_legend_handles_labels()[1]:
            (ax.axvline if across else ax.axhline)(limit, color="C3", linestyle=":", label=label)


def rows(ax: Axes, labels: Sequence[str]) -> list[int]:
    """Label the vertical axis from the top down, and give the positions."""
    positions = list(range(len(labels)))
    ax.set_yticks(positions, [literal(label, 55) for label in labels], fontsize="small")
    ax.set_ylim(len(labels) - 0.4, -0.6)
    return positions


def years_above(ax: Axes, end: float, year: float) -> None:
    """A second scale, for an axis of time that reaches a year."""
    if end >= year and ax.get_xscale() == "linear" and not ax.child_axes:
        both_ways = (lambda h: np.asarray(h) / year, lambda y: np.asarray(y) * year)
        years = ax.secondary_xaxis("top", functions=both_ways)
        years.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
        years.set_xlabel("years")


def coloured_bands(
    tops: Mapping[str, float], floor: float
) -> Iterator[tuple[str, tuple[float, float], str]]:
    """The name of each, its upper and lower edge, and its colour. The last ends at the `floor`."""
    return zip(tops, pairwise([*tops.values(), floor]), cycle(_BAND_COLOURS))


def shade_bands(ax: Axes, tops: Mapping[str, float]) -> None:
    """Behind what is drawn, from the highest down. Those in view are named, as that changes."""
    _draw_bands(ax, tops)
    ax.callbacks.connect("ylim_changed", partial(_draw_bands, tops=tops))


def _draw_bands(ax: Axes, tops: Mapping[str, float]) -> None:
    bottom, top = ax.get_ylim()  # first, since it may rescale and so come back here
    for old in [artist for artist in ax.get_children() if artist.get_gid() == _BAND]:
        old.remove()
    warp, unwarp = (np.log, np.exp) if ax.get_yscale() == "log" else (float, float)
    for name, (upper, lower), colour in coloured_bands(tops, 1e-30):
        band = Rectangle((0, lower), 1, upper - lower, color=colour, linewidth=0)
        band.set(transform=ax.get_yaxis_transform(), zorder=0, gid=_BAND, in_layout=False)
        ax.add_artist(band)
        low, high = max(lower, bottom), min(upper, top)
        if low < high and warp(high) - warp(low) > NAMED_SHARE * (warp(top) - warp(bottom)):
            ax.annotate(
                name,
                (1, unwarp((warp(low) + warp(high)) / 2)),
                (4, 0),
                xycoords=ax.get_yaxis_transform(),
                textcoords="offset points",
                verticalalignment="center",
                annotation_clip=True,
                gid=_BAND,
            )
