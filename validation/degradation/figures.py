"""The figures of Zhang et al., from exact values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import petrisis as ps
from petrisis import study

from ..checking import YEAR
from ..panels import one_legend, panels
from ..reproduction import read_table
from . import adaptive
from .exact import failed_by, life, mean_failed
from .model import (
    PM_COST,
    PRICES,
    SCENARIOS,
    TESTS,
    Policy,
    empty_net,
    maintained,
)

_YEARS = np.arange(TESTS + 1)


def one_path(seed: int) -> Figure:
    policy = SCENARIOS[3]
    caption = "Figure 2. A history of scenario 3 with a PM and a failure."
    figure, (path, available, average) = panels(caption, 3, 1, 2.6)
    net = empty_net("A valve that is watched", policy)
    valve = maintained(net)
    # These readings are for the picture alone. Maintenance still goes by the yearly test.
    net.transition("watch", ps.Periodic(YEAR / 50, priority=1), then=valve.read)
    net.variable("due")
    due = "inspected and not valve.down and share >= omega_a and not due"
    net.transition("note", ps.Immediate(priority=1), when=due, then="due = 1")
    both = "valve.down and due"
    number = ps.trace(net, seed, reaching=both).history
    history = [f for f in ps.trace(net, seed, number) if "valve.wear" in f.changes]
    times = np.array([0, *(firing.time / YEAR for firing in history)])
    wear = np.array([policy.new, *(f.changes["valve.wear"] / policy.limit for f in history)])
    path.step(times, wear, where="post", linewidth=1.2, label="wear")
    path.axhline(1, color="C3", label="L")
    path.axhline(policy.omega_a, color="C1", linestyle="--", label="omega_a L")
    # The wear with which each year begins, after any maintenance.
    read = wear[np.searchsorted(times, _YEARS[:-1] + 1e-9) - 1]
    path.plot(_YEARS[:-1], read, "k.", label="after a test", clip_on=False)
    margins, within = (1 - read) * policy.limit, np.linspace(0, 1, 30)
    for year, margin in enumerate(margins):
        available.plot(year + within, 1 - failed_by(within * YEAR, margin), "C0")
    average.stairs(mean_failed(YEAR, margins), _YEARS, baseline=None, linewidth=1.5)
    path.set(ylabel="wear / L")
    available.set(ylabel="availability,\ngiven the wear last read")
    average.set(ylabel="PFDavg of the year,\ngiven the wear last read", yscale="log")
    for ax in (path, available, average):
        ax.set(xlim=(0, TESTS), xticks=_YEARS[::2], xlabel="years")
        ax.label_outer()
    _sil_bounds(average)
    return one_legend(figure, 4)


def _sil_bounds(ax: Axes) -> None:
    low, high = ax.get_ylim()
    for sil in range(1, 5):
        if low < 10.0**-sil < high:
            ax.axhline(10.0**-sil, color="grey", linestyle=":", linewidth=1)
            where = ax.get_yaxis_transform()
            ax.text(0.01, 0.9 * 10.0**-sil, f"SIL {sil}", transform=where, va="top", color="grey")


def scenarios(simulated: study.Campaign) -> Figure:
    caption = "Figures 3 and 4. Lines: exact. Dots and bars: simulated."
    figure, (cost, cheaper, yearly) = panels(caption, 1, 3)
    for number, policy in SCENARIOS.items():
        found, colour = life(policy), f"C{number - 1}"
        label = f"{number}: " + (f"PM, new {policy.new:g}" if policy.omega_a < 1 else "no PM")
        cost.plot(_YEARS[1:], found.costs().cumsum(), colour, label=f"scenario {label}")
        cheaper.plot(_YEARS[1:], found.costs(price=PRICES["50 a year"]).cumsum(), colour)
        yearly.plot(_YEARS[1:], found.yearly, colour)
        for row in simulated.rows:
            if row.case.label.startswith(f"scenario {number}") and (x := row.simulated) and x.mean:
                ax, year = (cost, TESTS) if row.case.point is None else (yearly, row.case.point + 1)
                spread = [[x.mean - x.low], [x.high - x.mean]]
                ax.errorbar(year, x.mean, spread, fmt=".", color=colour, linewidth=0.8)
    for ax, label in zip((cost, cheaper), PRICES, strict=True):
        ax.set(title=f"downtime {label}", xlabel="year", ylabel="cumulative cost")
    cost.set_yscale("log")
    yearly.set(xlabel="year", ylabel="PFDavg of the year", yscale="log")
    yearly.set_ylim(3e-8, 0.2)
    _sil_bounds(yearly)
    return one_legend(figure)


def _figures(price: float = 0, pm_cost: float = PM_COST, **policy: float) -> dict[str, float]:
    found = life(Policy(**policy))
    return {"cost": found.costs(pm_cost, price).sum(), "pfd_avg": found.yearly.mean()}


def cost_surfaces(quick: bool) -> Figure:
    figure, axes = panels(
        "Figure 5. Lifetime cost. A cross: the printed optimum. A ring: ours.", 4, 2, 2.9
    )
    over = {"omega_a": np.linspace(0.7, 0.9, 3 if quick else 5), "omega_b": np.linspace(0, 0.2, 5)}
    cells = [(row, label) for row in read_table("degradation_optima.csv") for label in PRICES]
    for (row, label), ax in zip(cells, axes, strict=True):
        fixed = {"price": PRICES[label], "pm_cost": float(row["pm_cost"])}
        found = study.sweep(_figures, over, parameters=fixed, measure="cost")
        found.contour(ax, x="omega_a")
        ours = found.points[found.means().argmin()].inputs.values()
        ax.plot(*ours, "ok", markersize=15, fillstyle="none", clip_on=False, zorder=5)
        printed = float(row["printed_omega_a"]), float(row["printed_omega_b"])
        ax.plot(*printed, "XC3", markersize=10, clip_on=False, zorder=5)
        ax.set_title(f"PM cost {row['pm_cost']}, downtime {label}")
    return figure


def _lines(axes: Sequence[Axes], over: dict[str, Any], **fixed: float) -> None:
    """Cost at each price and then PFDavg, against the first input, for each value of the second."""
    x = next(iter(over))
    views = [("cost", price, f"cost, downtime {label}") for label, price in PRICES.items()]
    for (measure, price, title), ax in zip([*views, ("pfd_avg", 0, "PFDavg")], axes, strict=True):
        found = study.sweep(_figures, over, parameters={"price": price, **fixed})
        found.plot(ax, x=x, measure=measure, marker="").set(title=title, ylabel="")
        ax.legend().remove()
    axes[-1].set(yscale="log", ylim=(1e-5, 1e-2))
    _sil_bounds(axes[-1])
    axes[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")


def against_thresholds(quick: bool) -> Figure:
    figure, axes = panels("Figures 6 and 7. Over 20 years, against the thresholds.", 2, 3, 3.3)
    count = 3 if quick else 21
    _lines(axes[:3], {"omega_a": np.linspace(0.5, 0.9, count), "omega_b": [0, 0.1, 0.2]})
    _lines(axes[3:], {"omega_b": np.linspace(0, 0.5, count), "omega_a": [0.7, 0.8, 0.9]})
    return figure


def against_limit(quick: bool) -> Figure:
    caption = "Figures 8 and 9. Over 20 years, against the limit L, with omega_b 0.1."
    figure, axes = panels(caption, 1, 3, 3.5)
    limits = np.linspace(1.05e-3, 1.45e-3, 3 if quick else 17)
    _lines(axes, {"limit": limits, "omega_a": [0.7, 0.8, 0.9]}, omega_b=0.1)
    for ax in axes:
        ax.set(xlabel="L", xticks=[1.05e-3, 1.25e-3, 1.45e-3])
    return figure


def waits() -> Figure:
    figure, (ax,) = panels("Adaptive tests: the time to the next. Dotted: before the cap.")
    wear = np.linspace(0, adaptive.POLICY.omega_a, 76)
    for number, rule in enumerate(adaptive.RULES):
        hours = np.array([adaptive.wait(rule, x) for x in wear])
        ax.plot(wear, hours / YEAR, f":C{number}")
        ax.plot(wear, hours.clip(max=adaptive.LONGEST) / YEAR, f"C{number}", label=f"rule {rule}")
    ax.axhline(1, color="black", linestyle="--", linewidth=1, label="yearly")
    ax.set(xlabel="wear after the test / L", ylabel="years", ylim=(0, None))
    return one_legend(figure)
