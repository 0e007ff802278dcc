"""The campaign of this study."""

from matplotlib.figure import Figure

import petrisis as ps
from petrisis import study

from ..checking import example, printed_interval, run
from ..panels import panels
from ..reproduction import Effort, Reproduction, Table, read_table

NET = example("gas_reservoir")

CASES: dict[str, dict[str, float]] = {
    "1": {},
    "2": {"harshness": 10},
    "3": {"harshness": 10, "overload": 10},
    "4": {"harshness": 10, "overload": 10, "slow_refill": 1},
}

_NOTES = (
    "The printed values are the 95% intervals of Eymard and Mercier's regenerative simulation, as "
    "the documentation of RAICHU restates them. Each row allows for the noise of both simulations.",
    "A history of 1e6 h stands for the long run. dry and all_lost are per year of 8766 h.",
    "Case 4 is shown and not judged, since its published estimates disagree: its availability is "
    "also given as 0.97290 and as 0.9744.",
)


def validate(effort: Effort) -> Reproduction:
    rows = read_table("reservoir.csv")
    cases = [
        study.Case(
            f"case {row['case']}, {row['measure']}",
            NET,
            measure=row["measure"],
            parameters=CASES[row["case"]],
            options={"histories": _histories(row["case"], effort)},
            printed=printed_interval(row),
        )
        for row in rows
        if row["case"] != "4"
    ]
    return Reproduction(
        "Gas production with a reservoir (Labeau and Dutuit; Eymard and Mercier)",
        run(effort, {"reservoir": ("The long run, in cases 1 to 3", cases)}),
        {"reservoir_history": lambda: _history(effort.seed)},
        tables={"reservoir_case_4": _last_case(rows, effort)},
        models={"reservoir_net": NET},
        notes=_NOTES,
    )


def _histories(case: str, effort: Effort) -> int:
    """Those of the first case have a tenth of the failures."""
    return (100_000 if case == "1" else 10_000) // (20 if effort.quick else 1)


def _last_case(rows: list[dict[str, str]], effort: Effort) -> Table:
    result = ps.simulate(
        NET,
        parameters=CASES["4"],
        histories=_histories("4", effort),
        seed=effort.seed,
        workers=effort.workers,
    )
    return Table(
        "Case 4, whose published estimates disagree",
        [
            {
                "measure": row["measure"],
                "Eymard and Mercier": f"{row['printed_low']} to {row['printed_high']}",
                "RAICHU": row["printed_by_raichu"],
                "petrisis": f"{(own := result[row['measure']]).low:.5g} to {own.high:.5g}",
            }
            for row in rows
            if row["case"] == "4"
        ],
    )


def _history(seed: int) -> Figure:
    figure, (ax,) = panels("The first 4,000 hours of a history of case 4.", height=3.2)
    trace = ps.trace(NET, seed, parameters=CASES["4"], end=4000)
    trace.plot(ax, names=["stock", "small.down", "large.down"]).set(title="")
    return figure
