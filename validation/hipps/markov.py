"""The thesis's multi-phase Markov models: a chain between yearly tests, and a lottery at each."""

import math

import petrisis as ps
from petrisis import study

from ..checking import YEAR, to_its_digits, to_precision
from ..reproduction import Effort, read_table

#: The long run is simulated over these years. The slowest model forgets its start in about 30.
_SETTLED = 300, 600


def pair() -> ps.Net:
    """Two valves, of which one suffices."""
    net = ps.Net("Two valves", horizon=20 * YEAR)
    net.parameter("rate", 1.9e-6)
    net.parameter("beta", 0.05)
    _states(net, "one_failed")
    net.transition("first", ps.Exponential("2 * (1 - beta) * rate"), "good", "one_failed")
    net.transition("common", ps.Exponential("beta * rate"), "good", "failed")
    net.transition("second", ps.Exponential("rate"), "one_failed", "failed")
    return net


def degrading() -> ps.Net:
    """The valve of Lindqvist and Amundrustad (1998). The thesis has no rates, so these are ours."""
    net = ps.Net("A valve that degrades", horizon=20 * YEAR)
    net.parameter("sudden", 1e-6)
    net.parameter("degrading", 1e-5)
    net.parameter("wearing_out", 2e-5)
    _states(net, "degraded")
    net.transition("degrade", ps.Exponential("degrading"), "good", "degraded")
    net.transition("shock", ps.Exponential("sudden"), "good", "failed")
    net.transition("fail", ps.Exponential("wearing_out + sudden"), "degraded", "failed")
    return net


MODELS = {"pair": pair, "degrading": degrading}


def _states(net: ps.Net, middle: str) -> None:
    net.place("good", tokens=1)
    for place, stays in ((middle, "middle_stays"), ("failed", "failed_stays")):
        net.place(place)
        net.parameter(stays, 0)
        lottery = [ps.Outcome(stays, outputs=place), ps.Outcome(outputs="good")]
        net.transition(f"test_{place}", ps.Periodic(YEAR), place, outcomes=lottery)
    net.measure("pfd_avg", ps.Average("failed"))
    net.measure("found", ps.Count("test_failed"))


def strategy(row: dict[str, str]) -> dict[str, float]:
    return {name: float(row[name]) for name in ("middle_stays", "failed_stays")}


def cases(effort: Effort) -> list[study.Case]:
    return [case for row in read_table("hipps_markov.csv") for case in _cases(row, effort)]


def _cases(row: dict[str, str], effort: Effort) -> list[study.Case]:
    net, parameters = MODELS[row["model"]](), strategy(row)
    endless = ps.solve(net, math.inf, parameters)
    found = YEAR * endless["found"].mean

    (first, last), late = _SETTLED, net.copy()
    late.horizon = last * YEAR
    late.measure("settled", ps.Average("failed", start=first * YEAR))
    late.measure("yearly", ps.Count("test_failed", weight=1 / (last - first), start=first * YEAR))

    label = f"{row['model']}, {row['strategy']}: "
    long_run = to_precision(0.015, effort, "settled") | {"rare": False}
    return [
        study.Case(
            label + "PFDavg, 20 years",
            net,
            measure="pfd_avg",
            parameters=parameters,
            options=to_precision(0.01, effort),
            exact=ps.solve(net, parameters=parameters)["pfd_avg"].mean,
            **to_its_digits("exact", row["twenty_years"]),
        ),
        study.Case(
            label + "PFDavg, long run",
            late,
            measure="settled",
            parameters=parameters,
            options=long_run,
            exact=endless["pfd_avg"].mean,
            **to_its_digits("exact", row["long_run"]),
        ),
        study.Case(
            label + "found failed",
            late,
            measure="yearly",
            parameters=parameters,
            options=long_run,
            exact=found,
        ),
        study.Case(label + "MTBF, years", exact=1 / found, **to_its_digits("exact", row["mtbf"])),
    ]
