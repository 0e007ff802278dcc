"""The figures of the HIPPS study."""

import numpy as np
from matplotlib.figure import Figure

import petrisis as ps
from petrisis import sis, study

from ..checking import YEAR, load
from ..panels import one_legend, panels
from ..reproduction import read_table
from . import markov


def strokes() -> Figure:
    figure, (whole, parts) = panels("The exact PFD(t) of one valve. Dashes: PFDavg.", 1, 2)
    plain, stroked = load("hipps_valve"), load("hipps_valve_stroke")
    valve = stroked.blocks["valve"]
    rate, theta = valve.lambda_du or 0, valve.tests["stroke"].coverage or 0
    key = "blocks.valve.lambda_du"
    covered = stroked.varied({key: theta * rate, "blocks.valve.tests.stroke.coverage": 1})
    lines = [
        (whole, plain, "full test alone"),
        (whole, stroked, "with a stroke every two months"),
        (parts, covered, "what the stroke reveals"),
        (parts, plain.with_values({key: (1 - theta) * rate}), "what the full test alone reveals"),
    ]
    for number, (ax, function, label) in enumerate(lines):
        found = sis.assess(function.with_values({"mission": "2 y"}))
        assert found.curve is not None
        ax.plot(found.curve.times, found.curve.mean, f"C{number}", label=label)
        ax.axhline(found.measure.mean, color=f"C{number}", linestyle="--", linewidth=1)
    for ax, title in ((whole, "with and without strokes"), (parts, "each test's part")):
        ax.set(title=title, xlabel="time (h)", ylabel="PFD", xlim=(0, 2 * YEAR))
        ax.set(ylim=(0, 1.05 * rate * YEAR), xticks=np.arange(5) * YEAR / 2)
    return one_legend(figure, 2)


def kristin(key: str, least: float) -> Figure:
    figure, (ax,) = panels("Kristin: PFDavg against the coverage of the stroke test.")
    function, over = load("hipps_kristin_stroke"), {key: np.linspace(0, 1, 11)}
    study.sweep(function, over, method="formula").plot(ax, label="PDS formula", marker="")
    study.sweep(function, over).plot(ax, label="exact", linestyle="")
    ax.axvline(least, color="black", linestyle="--", label=f"least for SIL 3: {least:.1%}")
    ax.set(xlabel="coverage")
    return one_legend(figure)


def repair_strategies(quick: bool) -> Figure:
    figure, axes = panels("Three repair strategies: the exact PFDavg of each year.", 1, 2)
    years = np.arange(11 if quick else 61)
    for (name, build), ax in zip(markov.MODELS.items(), axes, strict=True):
        net = build()
        net.measure("yearly", ps.Averages("failed", years * YEAR))
        for row in read_table("hipps_markov.csv"):
            if row["model"] == name:
                found = ps.solve(net, years[-1] * YEAR, markov.strategy(row))
                ax.stairs(found["yearly"].mean, years, baseline=None, label=row["strategy"], lw=1.5)
        ax.set(title=net.name, xlabel="years", ylabel="PFDavg", ylim=(0, None))
    return one_legend(figure)
