"""What all plots share: axes, labels, intervals, SIL bands, and the way to a file."""

import io
import math
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import ScaledTranslation

from petrisis.inputs.quantities import YEAR
from petrisis.net.wording import printable
from petrisis.results.estimate import Estimate
from petrisis.sis.verdict.levels import BOUNDS

_NAMES = {"pfd_avg": "PFDavg", "pfh": "PFH (/h)", "trip_rate": "spurious trips (/h)"}

#: From no SIL to SIL 4.
_BAND_COLOURS = ("#f9e0dd", "#fcebd6", "#fdf8d9", "#e6f3df", "#dcedf5")
_BAND = "sil-band"

_DPI, _MOST_PIXELS = 130, 8000


def literal(text: str, longest: int = 70) -> str:
    """Matplotlib reads $x$ as mathematics, and leaves a label that starts with _ out of legends."""
    text = printable(text if len(text) <= longest else text[: longest - 1] + "…")
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def measure_label(name: str) -> str:
    return _NAMES.get(name) or literal(name)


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
    ax: Axes, at: Sequence[Any], estimates: Sequence[Estimate], colour: Any, *, across: bool = False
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


def years_above(ax: Axes, hours: float) -> None:
    if hours >= YEAR and ax.get_xscale() == "linear" and not ax.child_axes:
        both_ways = (lambda h: np.asarray(h) / YEAR, lambda y: np.asarray(y) * YEAR)
        years = ax.secondary_xaxis("top", functions=both_ways)
        years.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
        years.set_xlabel("years")


def sil_bands(ax: Axes, demand: str) -> None:
    """Shade the bands behind what is drawn, and name those that are in view, as that changes."""
    _draw_bands(ax, demand)
    ax.callbacks.connect("ylim_changed", partial(_draw_bands, demand=demand))


def _draw_bands(ax: Axes, demand: str) -> None:
    bottom, top = ax.get_ylim()  # first, since it may rescale and so come back here
    for old in [artist for artist in ax.get_children() if artist.get_gid() == _BAND]:
        old.remove()
    warp, unwarp = (np.log, np.exp) if ax.get_yscale() == "log" else (float, float)
    for sil, (upper, lower) in enumerate(pairwise([1.0, *BOUNDS[demand], 1e-30])):
        band = Rectangle((0, lower), 1, upper - lower, color=_BAND_COLOURS[sil], linewidth=0)
        band.set(transform=ax.get_yaxis_transform(), zorder=0, gid=_BAND, in_layout=False)
        ax.add_artist(band)
        low, high = max(lower, bottom), min(upper, top)
        if low < high and warp(high) - warp(low) > 0.05 * (warp(top) - warp(bottom)):
            ax.annotate(
                f"SIL {sil}" if sil else "no SIL",
                (1, unwarp((warp(low) + warp(high)) / 2)),
                (4, 0),
                xycoords=ax.get_yaxis_transform(),
                textcoords="offset points",
                verticalalignment="center",
                annotation_clip=True,
                gid=_BAND,
            )


def render(figure: Figure, kind: str) -> bytes:
    """As "png", "svg" or "pdf". The same figure gives the same bytes."""
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    dpi, picture = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches())), io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "petrisis"}),
        warnings.catch_warnings(),
    ):
        if kind == "svg":  # the viewer's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind, dpi=dpi, metadata=undated.get(kind))
    return picture.getvalue()
