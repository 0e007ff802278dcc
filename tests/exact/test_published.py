"""Values that others have computed."""

import csv
import math
from importlib.resources import files

import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis
from petrisis.validation.benchmarks.solver import KANBAN_STATES, kanban
from petrisis.validation.benchmarks.workloads import CREWS_BUSY, crews

DATA = files("petrisis.validation") / "data"
YEAR = 8760
FUNCTIONS = {
    row["file"]: float(row["exact"])
    for row in csv.DictReader((DATA / "functions.csv").read_text().splitlines())
    if row["file"].startswith(("hipps", "strategies_valves"))
}


def test_crews():
    assert ps.solve(crews())["busy"].mean == approx(CREWS_BUSY, abs=5e-8)


@pytest.mark.parametrize("cards", [1, 2, 3])
def test_kanban_has_its_known_states(cards):
    assert ps.solve(kanban(cards), 0.001).states == KANBAN_STATES[cards]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_safety_function_has_its_reference_value(name):
    net = sis.load(str(DATA / "functions" / name)).net()
    assert ps.solve(net)["pfd_avg"].mean == approx(FUNCTIONS[name], rel=5e-8)  # eight digits


def three_states(rates, middle_stays, failed_stays):
    """The multi-phase Markov models of a thesis on subsea HIPPS."""
    net = ps.Net(horizon=20 * YEAR)
    for place in ("good", "middle", "failed"):
        net.place(place, int(place == "good"))
    arcs = [("good", "middle"), ("good", "failed"), ("middle", "failed")]
    for (source, target), rate in zip(arcs, rates, strict=True):
        net.transition(f"{source}_{target}", ps.Exponential(rate), source, target)
    for place, stays in (("middle", middle_stays), ("failed", failed_stays)):
        outcomes = [ps.Outcome(stays, outputs=place), ps.Outcome(outputs="good")]
        net.transition(f"test_{place}", ps.Periodic(YEAR), place, outcomes=outcomes)
    net.measure("pfd", ps.Average("failed"))
    net.measure("found", ps.Count("test_failed"))
    return net


PAIR, DEGRADING = (2 * 0.95 * 1.9e-6, 0.05 * 1.9e-6, 1.9e-6), (1e-5, 1e-6, 2.1e-5)


@pytest.mark.parametrize(
    ("rates", "stays", "twenty_years", "long_run", "mtbf"),
    [
        (PAIR, (0, 0), 4.98290e-4, 4.98290e-4, 927.86),
        (PAIR, (1, 0), 2.24313e-3, 5.56546e-3, 89.852),
        (PAIR, (0.5, 0.1), 8.61397e-4, 8.97537e-4, 587.45),
        (DEGRADING, (0, 0), 6.74814e-3, 6.74814e-3, 63.714),
        (DEGRADING, (1, 0), 2.65714e-2, 3.16516e-2, 15.820),
        (DEGRADING, (0.5, 0.1), 1.37506e-2, 1.43761e-2, 36.070),
    ],
)
def test_a_multi_phase_markov_model(rates, stays, twenty_years, long_run, mtbf):
    net = three_states(rates, *stays)
    endless = ps.solve(net, math.inf)
    assert ps.solve(net)["pfd"].mean == approx(twenty_years, rel=5e-6)
    assert endless["pfd"].mean == approx(long_run, rel=5e-6)
    assert 1 / endless["found"].mean / YEAR == approx(mtbf, rel=5e-5)
    assert "period 8760" in endless.notes[0]
