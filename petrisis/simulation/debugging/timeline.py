"""The plot of one history."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from petrisis.errors import InputError, suggest
from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.render.document import MOST_ROWS
from petrisis.simulation.debugging.tracing import Trace, tracks


def timeline(trace: Trace, ax: Axes, *, names: Sequence[str] | None = None) -> Axes:
    """A track for each name, filled by its value, with a tick where a firing changes it."""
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
        line = trace.levels.get(name)
        times, values = np.array(line or [(trace.start, trace.initial[name]), *changes]).T
        least, most = np.nanmin([*values, 0]), np.nanmax([*values, 0])
        heights = y + 0.35 - 0.7 * (np.append(values, values[-1]) - least) / (most - least or 1)
        step: Literal["post"] | None = None if line else "post"
        ax.fill_between(
            np.append(times, end), y + 0.35, heights, step=step, color="#8fbbdc", lw=0.5
        )
        ticks = [time for time, _ in changes]
        ax.plot(ticks, [y] * len(changes), "k|", markersize=6, clip_on=False, in_layout=False)
        labels.append(
            name if least == 0 and most in (0, 1) else f"{name} ({least:.4g} to {most:.4g})"
        )
    axes.rows(ax, labels)
    ax.axvline(end, color="grey", linestyle=":")
    cut = f" (the first {len(shown)} of {len(listed)} tracks)" if len(shown) < len(listed) else ""
    title = f"{literal(trace.net)}: history {trace.history} of seed {trace.seed}{cut}"
    width = 1.02 * max(end - trace.start, 0) or 1
    return tidy(ax, xlim=(trace.start, trace.start + width), xlabel="time", title=title)
