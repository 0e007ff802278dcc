"""The figures of Mechri and Simon, from exact values."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import petrisis as ps
from petrisis import sis, study

from ..panels import one_legend, panels
from .model import INPUTS, STRATEGIES, VOTINGS, held, valves, whole


def by_strategy(durations: Sequence[float], quick: bool) -> Figure:
    caption = "Figure 5. PFD(t) of the three valves. Dashes: PFDavg."
    figure, axes = panels(caption, len(STRATEGIES), len(durations), 2.3)
    functions = [valves(strategy, hours) for strategy in STRATEGIES for hours in durations]
    for function, ax in zip(functions, axes, strict=True):
        times, curve, average = _curve(function, quick)
        ax.plot(times, curve)
        ax.axhline(average, color="black", linestyle="--", linewidth=1)
        title = f"{function.name.removeprefix('Three valves, ')}: {average:.3e}"
        ax.set(title=title, yscale="log", ylim=(1e-5, 2), xlim=(0, function.mission))
        ax.set(xlabel="time (h)", ylabel="PFD")
        ax.label_outer()
    return figure


def _curve(
    function: sis.Function, quick: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    test = function.blocks["valves"].tests["proof"]
    if test.strategy != "random":
        found = sis.assess(function)
        assert found.curve is not None
        return found.curve.times, found.curve.mean, found.measure.mean
    # Lots couple the channels, so this one takes the state space of the net.
    assert test.interval is not None
    dates = np.arange(0, function.mission, test.interval)
    after = [-0.01, 0.01, *((test.duration or 0) + np.array([-0.01, 0.01, 5, 10, 20, 40, 80]))]
    even = np.linspace(0, function.mission, 10 if quick else 100)
    times = np.union1d(even, np.add.outer(dates, after).clip(0))
    net = function.net()
    net.measure("curve", ps.Curve("down", times))
    solved = ps.solve(net)
    return times, solved["curve"].mean, solved["pfd_avg"].mean


def surfaces(quick: bool) -> Figure:
    at = ", ".join(f"{symbol} {value:g}" for symbol, (_, value, _) in INPUTS.items())
    figure, axes = panels(f"Figure 6. The valves, tested in turn. Held at: {at}.", 3, 2, 3.5)
    names = {"gamma": "gamma (breaks)", "xi": "xi (miss)", "pi": "pi (duration, h)", "DC": "DC"}
    for pair, ax in zip(combinations(INPUTS, 2), axes, strict=True):
        over = {INPUTS[x][0]: np.linspace(*INPUTS[x][2], 3 if quick else 9) for x in pair}
        study.sweep(held(), over).contour(ax, x=next(iter(over)), levels=[1e-3])
        ax.set(xlabel=names[pair[0]], ylabel=names[pair[1]])
    return figure


def layers() -> Figure:
    figure, axes = panels("Figures 8 and 9. PFD(t) of each layer and of the whole.", 4, 2, 2.5)
    for column, strategy in enumerate(("simultaneous", "alternating")):
        found = sis.assess(whole(strategy))
        parts = {name: found.blocks[name] for name in ("sensors", "logic", "valves")}
        for (name, part), ax in zip(
            (parts | {"the whole": found}).items(), axes[column::2], strict=True
        ):
            assert part.curve is not None
            assert part.pfd_avg is not None
            ax.plot(part.curve.times, part.curve.mean, linewidth=1)
            ax.axhline(
                part.pfd_avg.mean, color="black", linestyle="--", linewidth=1, label="PFDavg"
            )
            ax.set(title=f"{name}, {strategy}: {part.pfd_avg.mean:.3e}", yscale="log")
            ax.set(xlabel="time (h)", ylabel="PFD", xlim=(0, found.function.mission))
            ax.set_ylim(1e-9 if name == "sensors" else 1e-5, 2)
            ax.label_outer()
    return one_legend(figure)


def architectures(cases: Sequence[study.Case]) -> Figure:
    figure, axes = panels("Figure 10. Dots: the exact PFDavg. Crosses: the print.", 3, 2, 3.1)
    for sensor, ax in zip(VOTINGS, axes, strict=True):
        for number, voting in enumerate(VOTINGS):
            own = [c for c in cases if c.label.startswith(sensor) and c.label.endswith(voting)]
            at = [VOTINGS.index(case.columns["logic"]) + (number - 2.5) / 8 for case in own]
            exact = np.array([case.exact for case in own])
            printed = np.array([float(case.printed or "nan") for case in own])
            ax.plot(at, exact, f"oC{number}", markersize=5, label=f"valves {voting}")
            ax.plot(at, printed, f"xC{number}")
        ax.set(title=f"sensors {sensor}", yscale="log", ylim=(1e-3, 0.15), xlim=(-0.5, 5.5))
        ax.set(xlabel="logic", ylabel="PFDavg", xticks=range(6), xticklabels=VOTINGS)
        ax.grid(False, axis="x")
        for edge in range(1, 6, 2):
            ax.axvspan(edge - 0.5, edge + 0.5, color="black", alpha=0.05, linewidth=0)
        ax.label_outer()
    return one_legend(figure, 6)
