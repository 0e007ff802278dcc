"""The campaign of this study."""

from matplotlib.figure import Figure

import petrisis as ps
from petrisis import study

from ..checking import example, printed_interval, run, to_precision
from ..panels import one_legend, panels
from ..reproduction import Effort, Reproduction, read_table

NET = example("hold_up_tank")

VERSIONS: dict[str, dict[str, float]] = {
    "1": {"limit": 3, "repair": 0},
    "3": {"limit": 3, "repair": 0, "miss": 0.1},
    "4": {},
}

_NOTES = (
    "The printed values are the 95% intervals of the simulator modes. No exact value is known, so "
    "each row holds one simulation against another, and allows for the noise of both.",
    "A history goes on past a limit, so it may count both as dry and as overflowing.",
    "Version 4 uses rare=True, with nothing to tune. modes was given an importance function.",
)


def validate(effort: Effort) -> Reproduction:
    rows = [row for row in read_table("tank.csv") if not effort.quick or int(row["by"]) < 500]
    campaigns = run(effort, {"tank": ("Dry-out and overflow", [case(x, effort) for x in rows])})
    return Reproduction(
        "The hold-up tank (Aldemir; ARCH-COMP 2018)",
        campaigns,
        {
            "tank_by_date": lambda: _by_date(campaigns["tank"]),
            "tank_history": lambda: _history(effort.seed),
        },
        models={"tank_net": NET},
        notes=_NOTES,
    )


def case(row: dict[str, str], effort: Effort) -> study.Case:
    measure, is_rare = row["measure"], row["version"] == "4"
    options = to_precision(0.02 if is_rare else 0.01, effort, measure)
    return study.Case(
        f"version {row['version']}, {measure} by {row['by']} h",
        NET,
        measure=measure,
        parameters=VERSIONS[row["version"]],
        options=options | {"horizon": float(row["by"]), "rare": is_rare and options["rare"]},
        printed=printed_interval(row),
        columns={"version": row["version"], "by": int(row["by"])},
    )


def _by_date(campaign: study.Campaign) -> Figure:
    figure, axes = panels("The chance that the tank has run dry, or has overflowed.", 1, 2)
    for measure, ax in zip(("dry", "overflow"), axes, strict=True):
        records = [row.record() for row in campaign.rows if row.case.measure == measure]
        for version in VERSIONS:
            own = [(x["by"], x["mean"]) for x in records if x["version"] == version]
            ax.plot(*zip(*own, strict=True), "o-", markersize=9, label=f"version {version}")
        printed = [(x["by"], (x["printed_low"] + x["printed_high"]) / 2) for x in records]
        ax.plot(*zip(*printed, strict=True), "kx", label="printed")
        ax.set(title=measure, xlabel="hours", yscale="log")
    return one_legend(figure, 4)


def _history(seed: int) -> Figure:
    figure, (ax,) = panels("A history of version 4 that overflows.", height=3.6)
    trace = ps.trace(NET, seed, reaching="h >= limit")
    trace.plot(ax, names=["h", "pump1.stuck", "pump2.stuck", "valve.stuck"]).set(title="")
    return figure
