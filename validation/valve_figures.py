"""Figures 3 and 4 of the valve study: its formula as lines, the exact value as dots."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from petrisis import sis

from .valve_model import BUDGET, valves

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

YEAR = 8760


def _system(
    voting: str, full: float, partial: float, shape: float = 2, mrt: float = 0
) -> sis.Function:
    rate_ft, rate_pt = (2e-6, 3.464e-6) if partial else (4e-6, 0)
    return valves(
        voting, shape=shape, rate_ft=rate_ft, rate_pt=rate_pt, full=full, partial=partial, mrt=mrt
    )


def _curve(
    axes: Sequence["Axes"], xs: Sequence[float], at: Callable[[float], sis.Function], label: str
) -> None:
    formula = [sis.assess(at(x), "formula", formula="ageing").pfd_avg.mean for x in xs]
    exact = [sis.assess(at(x), "exact").pfd_avg.mean for x in xs[::2]]
    for ax in axes:
        (line,) = ax.plot(xs, formula, label=label)
        ax.plot(xs[::2], exact, "o", color=line.get_color(), markersize=3)


def against_shape(quick: bool) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 7), layout="constrained")
    panels = [(voting, pt) for voting in ("1oo1", "1oo2") for pt in (0, 2920)]
    for (voting, pt), axes in zip(panels, figure.subplots(2, 4).T, strict=True):
        for years in range(1, 6):
            at = partial(_system, voting, years * YEAR, pt)
            _curve(
                axes, list(np.linspace(1, 4, 3 if quick else 25)), at, f"full test every {years} y"
            )
        for ax, scale in zip(axes, ("linear", "log"), strict=True):
            ax.axhline(BUDGET, color="black", linestyle="--", label="budget")
            title = f"{voting}, " + (f"partial tests every {pt} h" if pt else "no partial tests")
            ax.set(yscale=scale, xlabel="Weibull shape", ylabel="PFDavg", title=title)
    figure.axes[0].legend()
    figure.suptitle("Figure 3. Lines: the study's formula. Dots: the exact value.")
    return figure


def against_repair_time(quick: bool) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.5), layout="constrained")
    for voting, ax in zip(("1oo1", "1oo2"), figure.subplots(1, 2), strict=True):
        for pt in (2190, 2920, 4380, 8760, 0):
            at = partial(_system, voting, 2 * YEAR, pt, 2)
            label = f"partial tests every {pt} h" if pt else "no partial tests"
            _curve([ax], list(np.linspace(0, 720, 3 if quick else 13)), at, label)
        ax.set(xlabel="MRT (h)", ylabel="PFDavg", title=voting, ylim=(0, None))
    figure.axes[0].legend()
    figure.suptitle("Figure 4. Lines: the study's formula. Dots: the exact value.")
    return figure
