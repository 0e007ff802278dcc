"""Values that were computed independently of this project."""

import csv
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis

DATA = Path(__file__).parents[3] / "validation" / "data"
ROWS = list(csv.DictReader((DATA / "functions.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_exact_value_and_the_formula_match_the_reference(row):
    function = sis.load(DATA / "functions" / row["file"])
    assert sis.assess(function, "exact").pfd_avg.mean == approx(float(row["exact"]), rel=1e-7)
    if row["formula"]:
        formula = sis.assess(function, "formula").pfd_avg.mean
        assert formula == approx(float(row["formula"]), rel=1e-7)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_simulated_net_agrees_with_the_reference(row):
    function = sis.load(DATA / "functions" / row["file"])
    exact = float(row["exact"])
    pfd = ps.simulate(function.net(), histories=round(60 / exact), seed=1)["pfd_avg"]
    assert pfd.mean == approx(exact, abs=4 * pfd.error)
    assert pfd.error < 0.2 * exact


@pytest.mark.parametrize(
    ("voting", "shape", "stroke", "mrt", "formula", "exact"),
    [
        # Wu et al., tables 6 to 8, recomputed.
        ("1oo1", 2, 2920, 168, 7.4598912e-04, 7.3879051e-04),
        ("1oo2", 2, 2920, 168, 1.4470434e-06, 9.3309577e-07),
        ("1oo2", 1, 2920, 0, 4.9213988e-04, 5.1357436e-04),
    ],
)
def test_the_valve_study(voting, shape, stroke, mrt, formula, exact):
    full, partial = 2e-6**shape, (3.464e-6 if shape == 2 else 2e-6) ** shape
    valves = sis.Block(
        voting=voting,
        weibull={"shape": shape, "rate": (full + partial) ** (1 / shape)},
        beta=0,
        mrt=mrt,
        tests={
            "full": {"interval": 17520},
            "stroke": {"interval": stroke, "coverage": partial / (full + partial)},
        },
    )
    function = sis.Function(mission=17520 + mrt, blocks={"valves": valves})
    assert sis.assess(function).pfd_avg.mean == approx(exact, rel=1e-7)
    by_formula = sis.assess(function, "formula", formula="ageing")
    warned = any("can be too low" in note for note in by_formula.notes)
    assert warned == (voting == "1oo2")
    assert by_formula.pfd_avg.mean == approx(formula, rel=1e-7)


def test_the_valve_studys_interval_and_first_order_forms():
    last = sis.interval_pfd("1oo2", shape=2, rate=3.464e-6, start=14600, end=17520)
    assert last == approx(3.1805923e-06, rel=1e-7)
    assert sis.first_order_pfd("1oo2", shape=1, rate=1e-6, interval=1e4) == approx(1e-4 / 3)
    assert sis.first_order_pfd("1oo1", shape=2, rate=1e-6, interval=1e4) == approx(1e-4 / 3)
