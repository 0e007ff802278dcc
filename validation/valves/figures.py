"""Figures 3 and 4 of the valve study: its formula as lines, the exact value as dots."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from petrisis import sis, study
from petrisis.inputs.quantities import YEAR

from .model import BUDGET, valves


@cache
def _system(
    voting: str, partial: float, years: float = 2, shape: float = 2, mrt: float = 0
) -> sis.Function:
    rate_ft, rate_pt = (2e-6, 3.464e-6) if partial else (4e-6, 0)
    rates = {"rate_ft": rate_ft, "rate_pt": rate_pt}
    return valves(voting, shape=shape, full=years * YEAR, partial=partial, mrt=mrt, **rates)


def _plot(
    axes: Sequence[Axes],
    fixed: dict[str, Any],
    lines: dict[str, Any],
    along: dict[str, Any],
    label: Callable[[dict[str, Any]], str],
) -> None:
    ((x, values),) = along.items()
    formula = study.sweep(
        _system, lines | along, parameters=fixed, method="formula", formula="ageing"
    )
    exact = study.sweep(_system, lines | {x: values[::2]}, parameters=fixed)
    for ax in axes:
        formula.plot(ax, x=x, label=label, bands=False, marker="")
        ax.set_prop_cycle(None)
        exact.plot(ax, x=x, label="", bands=False, linestyle="", markersize=3)
        ax.legend().remove()


def _partial_tests(inputs: dict[str, Any]) -> str:
    return f"partial tests every {inputs['partial']} h" if inputs["partial"] else "no partial tests"


def _finished(figure: Figure, number: int) -> Figure:
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(f"Figure {number}. Lines: the study's formula. Dots: the exact value.")
    return figure


def against_shape(quick: bool) -> Figure:
    figure = Figure(figsize=(9, 11), layout="constrained")
    panels = [{"voting": v, "partial": hours} for v in ("1oo1", "1oo2") for hours in (0, 2920)]
    years, shapes = {"years": range(1, 6)}, {"shape": np.linspace(1, 4, 3 if quick else 25)}
    for fixed, axes in zip(panels, figure.subplots(4, 2), strict=True):
        _plot(axes, fixed, years, shapes, lambda line: f"full test every {line['years']} y")
        for ax, scale in zip(axes, ("linear", "log"), strict=True):
            ax.axhline(BUDGET, color="black", linestyle="--", label="budget")
            title = f"{fixed['voting']}, {_partial_tests(fixed)}"
            ax.set(yscale=scale, xlabel="Weibull shape", title=title)
    return _finished(figure, 3)


def against_repair_time(quick: bool) -> Figure:
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    tests = {"partial": (2190, 2920, 4380, 8760, 0)}
    repairs = {"mrt": np.linspace(0, 720, 3 if quick else 13)}
    for voting, ax in zip(("1oo1", "1oo2"), figure.subplots(1, 2), strict=True):
        _plot([ax], {"voting": voting}, tests, repairs, _partial_tests)
        ax.set(xlabel="MRT (h)", title=voting, ylim=(0, None))
    return _finished(figure, 4)
