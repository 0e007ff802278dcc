"""Plots of a plant's production: its losses, its years and its histories."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from petrisis.errors import InputError, MethodError, suggest
from petrisis.inputs.quantities import YEAR
from petrisis.ram.production import Production, percent, ranked
from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.render.document import MOST_ROWS
from petrisis.results.estimate import scaled

#: The points of a close-up of a level. A firing that changes its rate gives two.
_TURNS = 60


def plot_production(
    found: Production, ax: Axes, *, show: str = "units", tank: str | None = None
) -> Axes:
    """The losses by "units" or by "causes", the "years", the "spread" over histories, or the
    "level" of a `tank` and a "close-up" of that. By default it is the first tank."""
    views: dict[str, Callable[[Production, Axes], str]] = {
        "units": _units,
        "causes": _causes,
        "years": _years,
        "spread": _spread,
        "level": partial(_level, tank, None),
        "close-up": partial(_level, tank, _TURNS),
    }
    if show not in views:
        fix = suggest(str(show), views) or f"Use one of: {', '.join(views)}."
        raise InputError(f'is "{show}", which is not a plot of a plant.', fix, subject="show")
    title = views[show](found, ax)
    axes.legend(ax)
    return tidy(ax, title=f"{literal(found.plant.name, 45)}: {title}")


def _units(found: Production, ax: Axes) -> str:
    return "loss by unit" + _bars(found, "losses", "C0", ax)


def _causes(found: Production, ax: Axes) -> str:
    return "loss by cause" + _bars(found, "causes", "C1", ax)


def _bars(found: Production, table: str, colour: str, ax: Axes) -> str:
    """Gives what the title must add."""
    losses = ranked(getattr(found, table))
    names = list(losses)[:MOST_ROWS]
    shares = [scaled(losses[name], 100) for name in names]
    at = axes.rows(ax, names)
    ax.barh(at, [share.mean for share in shares], color=colour, alpha=0.7)
    axes.intervals(ax, at, shares, "black", across=True)
    ends = [share.high if np.isfinite(share.high) else share.mean for share in shares]
    for y, name, end in zip(at, names, ends, strict=True):
        text = percent(losses[name], interval=False).partition(",")[0]  # a cross marks doubt
        ax.annotate(text, (end, y), (5, 0), textcoords="offset points", va="center", size="small")
    ax.set(xlim=(0, 1.18 * max(ends, default=1)), xlabel="loss (% of the demand)")
    if not names:
        return " (nothing is lost)"
    return f" (the largest {MOST_ROWS} of {len(losses)})" if len(losses) > MOST_ROWS else ""


def _years(found: Production, ax: Axes) -> str:
    if not found.years:
        raise MethodError("The long run has no years to plot.", "Assess the mission.")
    edges = np.array([0, *(end for _, end in found.years)]) / YEAR
    gap = (np.nan,) * 3
    mean, low, high = (
        100 * np.array([(x.mean, x.low, x.high) if x else gap for x in found.yearly]).T
    )
    ax.stairs(mean, edges, baseline=None, linewidth=1.5, label="each year")
    if found.method == "simulation":
        low, high = (np.clip(np.append(end, end[-1]), 0, 100) for end in (low, high))
        label = f"{found.details['confidence']:.0%} interval"
        ax.fill_between(edges, low, high, step="post", alpha=0.25, linewidth=0, label=label)
    middles = zip((edges[:-1] + edges[1:]) / 2, found.yearly, strict=True)
    axes.mark_undependable(ax, [(t, 100 * x.mean) for t, x in middles if x and not x.dependable])
    _mark_mean_and_target(found, ax, across=False)
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    ax.set(xlim=(0, edges[-1]), xlabel="time (y)", ylabel="production availability (%)")
    return "availability by year"


def _spread(found: Production, ax: Axes) -> str:
    if (percentiles := found.percentiles) is None:
        raise MethodError("There are no histories to plot.", 'Use the method "simulation".')
    counts, edges = found.availability.histogram(50)
    ax.stairs(100 * counts / counts.sum(), 100 * edges, fill=True, alpha=0.7)
    low, high = 100 * percentiles[10], 100 * percentiles[90]
    ax.axvspan(low, high, color="grey", alpha=0.2, zorder=0, label="eight histories in ten")
    _mark_mean_and_target(found, ax, across=True)
    ax.set(xlabel="production availability of one history (%)", ylabel="histories (%)")
    return "spread over histories"


def _level(name: str | None, turns: int | None, found: Production, ax: Axes) -> str:
    if not (sized := [each for each in found.tanks if found.plant.tanks[each].holds]):
        raise MethodError(
            "There is no level to plot.", "Give the plant a tank that holds something."
        )
    if (name := sized[0] if name is None else name) not in sized:
        raise InputError(
            f'is "{name}", which has no level.', suggest(str(name), sized), subject="tank"
        )
    history, use = found.typical_history, found.tanks[name]
    times, shares = np.array(history.levels[name]).T
    if turns is not None:
        window = _busiest(times, shares, turns)
        times, shares = times[window], shares[window]
    length = times[-1] - times[0]
    scale, unit = (YEAR, "y") if length >= 2 * YEAR else (24, "days") if length > 240 else (1, "h")
    ax.plot(
        times / scale,
        100 * shares,
        linewidth=0.8 if turns is None else 1.5,
        label=f"history {history.history}",
    )
    mean, empty, full = (percent(x, interval=False) for x in (use.level, use.empty, use.full))
    label = f"all histories: mean {mean}, empty {empty} and full {full} of the time"
    ax.axhline(100 * use.level.mean, color="black", linestyle="--", linewidth=1, label=label)
    cut = "" if history.end >= found.plant.mission else ", as far as a trace goes"
    ax.set(xlim=(times[0] / scale, times[-1] / scale), xlabel=f"time ({unit}){cut}")
    ax.set(ylim=(-3, 103), ylabel="level (% of what it holds)")
    return f"level of {literal(name, 30)}" + ("" if turns is None else ", close up")


def _busiest(times: NDArray[np.float64], shares: NDArray[np.float64], turns: int) -> slice:
    """So many points in a row, over which the level moves furthest in an hour."""
    if len(times) <= turns:
        return slice(None)
    moved = np.cumsum(np.abs(np.diff(shares, prepend=shares[0])))
    spans = times[turns:] - times[:-turns]
    first = int(np.argmax((moved[turns:] - moved[:-turns]) / np.where(spans > 0, spans, np.inf)))
    return slice(first, first + turns + 1)


def _mark_mean_and_target(found: Production, ax: Axes, *, across: bool) -> None:
    """A line far from the data would flatten them, so it is then in the legend alone."""
    line, view = (ax.axvline, ax.get_xlim) if across else (ax.axhline, ax.get_ylim)
    label = f"mean {percent(found.availability, interval=False)}"
    line(100 * found.availability.mean, color="black", linestyle="--", linewidth=1, label=label)
    (low, high), marks = view(), []
    if (target := found.plant.target) is not None:
        marks.append((100 * target, f"target {100 * target:.10g}%", "C3", ":"))
    if cautious := found.cautious:
        label = f"cautious reading {percent(cautious, interval=False)}"
        marks.append((100 * cautious.mean, label, "C1", "-."))
    for value, label, colour, style in marks:
        if 2 * low - high <= value <= 2 * high - low:
            line(value, color=colour, linestyle=style, label=label)
        else:
            ax.plot([], [], " ", label=f"{label}, off the scale")
