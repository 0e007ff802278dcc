"""The campaigns of this study."""

import math
from typing import Any

from petrisis import sis, solve, study

from ..reproduction import Effort, Reproduction, read_table
from . import figures as valve_figures
from .model import BUDGET, valves

#: The numbers of histories that the study ran.
HISTORIES = {"1oo1": 10**7, "1oo2": 10**8}

NOTES = (
    "The exact value integrates each valve's unavailability. The solved one is that of the net, "
    "which is also what is simulated.",
    "PFDavg is the average over one full test interval and the repair after it, which is what the "
    "printed simulations fit. Tests take no time, keep to their calendar and renew nothing.",
    "The 1oo2 formula takes the difference of squares, F(t)^2 - F(a)^2. The square of the "
    "difference, as typeset, does not give the printed values.",
    "The 1oo2 formula leaves out the valves failing by different modes and overstates the partial "
    "tests' term, so it can err on either side.",
)


def validate(effort: Effort) -> Reproduction:
    rows = read_table("valves.csv")
    cases = [case(row, effort) for row in (rows[2::5] if effort.quick else rows)]
    options: dict[str, Any] = {
        "seed": effort.seed,
        "workers": effort.workers,
        "progress": effort.progress,
    }
    by_interval = map(interval_case, read_table("valves_by_interval.csv"))
    return Reproduction(
        "Subsea valves with partial tests and delayed repair (Wu et al.)",
        {
            "valves": study.campaign(cases, "Tables 3 to 8: PFDavg", **options),
            "valves_by_interval": study.campaign(
                by_interval, "Table 1: each partial test interval"
            ),
        },
        {
            "valves_figure_3": lambda: valve_figures.against_shape(effort.quick),
            "valves_figure_4": lambda: valve_figures.against_repair_time(effort.quick),
        },
        models={"valves_net": function_of(rows[-1]).net()},
        notes=NOTES,
    )


def function_of(row: dict[str, str]) -> sis.Function:
    numbers = {key: float(row[key] or 0) for key in ("shape", "rate_ft", "rate_pt", "mrt")}
    intervals = {"full": float(row["ft_interval"]), "partial": float(row["pt_interval"] or 0)}
    return valves(row["voting"], **numbers, **intervals)


def case(row: dict[str, str], effort: Effort) -> study.Case:
    function = function_of(row)
    net, exact = function.net(), sis.assess(function, "exact").measure.mean
    options: dict[str, Any] = {
        "rare": True,
        "precision": {"pfd_avg": 0.03 if effort.quick else 0.01},
    }
    if effort.plain:
        options = {"histories": HISTORIES[row["voting"]] // (10 if effort.quick else 1)}
    partial = f"PT {row['pt_interval']}" if row["pt_interval"] else "no PT"
    label = (
        f"T{row['table']} {row['voting']} shape {row['shape']}, FT {row['ft_interval']}, {partial}"
    )
    keys = ("table", "voting", "shape", "ft_interval", "pt_interval", "mrt", "printed_mean")
    return study.Case(
        label + (f", MRT {row['mrt']}" if float(row["mrt"]) else ""),
        net,
        measure="pfd_avg",
        options=options,
        formula=sis.assess(function, "formula", formula="ageing").measure.mean,
        exact=exact,
        solved=solve(net)["pfd_avg"].mean,
        printed=row["printed_formula"],
        reference={"formula": float(row["formula"]), "exact": float(row["exact"])},
        budget=BUDGET,
        remarks=_printed_simulation(row, exact),
        columns={key: row[key] for key in keys},
    )


def _printed_simulation(row: dict[str, str], exact: float) -> list[str]:
    """A remark if the study's own simulation is over four of its standard errors off."""
    mean = float(row["printed_mean"])
    error = float(row["printed_sigma"]) / math.sqrt(HISTORIES[row["voting"]])
    rounding = 0.005 * 10 ** math.floor(math.log10(mean))
    if abs(mean - exact) <= 4 * error + rounding:
        return []
    gap = f"{mean / exact - 1:+.0%}"
    return [f"the printed simulation, {row['printed_mean']}, is {gap} off the exact value"]


def interval_case(row: dict[str, str]) -> study.Case:
    numbers = {key: float(row[key]) for key in ("shape", "start", "end")}
    return study.Case(
        f"{row['voting']} shape {row['shape']}, {row['start']} to {row['end']}",
        formula=sis.interval_pfd(row["voting"], rate=float(row["rate_pt"]), **numbers),
        printed=row["printed"],
        reference={"formula": float(row["formula"])},
    )
