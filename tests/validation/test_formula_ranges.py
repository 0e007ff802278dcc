"""The table of docs/validation.md. Its searches take minutes, so their edges are checked here."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from petrisis.validation import formula_ranges as ranges
from tests.closed_forms import pfd

PAGE = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
SECTION = PAGE.split("## Where the formulas hold")[1].split("\n## ")[0]
CELLS = [line[2:-2].split(" | ") for line in SECTION.splitlines() if line.startswith("| ")]
ROWS = {name: cells for name, *cells in CELLS[1:] if len(cells) == 4}
FORMULAS = {formula.name: formula for formula in ranges.FORMULAS}

#: With partial tests, some extremes lie near these values and not at the ends of the ranges.
INSIDE = {"shape": (1.4, 2.0), "coverage": (0.62,)}


def errors_at(formula, hazard):
    values = {key: [*ends, *INSIDE.get(key, ())] for key, ends in formula.ranges.items()}
    points = (dict(zip(values, each, strict=True)) for each in product(*values.values()))
    return [formula.error(hazard=hazard, **inputs) for inputs in points]


def test_the_page_has_a_row_for_each_formula():
    assert list(ROWS) == list(FORMULAS)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_holds_as_far_as_the_page_says_and_no_further(name):
    formula, (*limits, least, most) = FORMULAS[name], ROWS[name]
    lowest = errors_at(formula, ranges.LEAST_HAZARD)
    for tolerance, limit in zip(ranges.TOLERANCES, limits, strict=True):
        if limit == "none":
            assert max(map(abs, lowest)) > tolerance
            continue
        hazard = float(limit)
        assert max(map(abs, lowest + errors_at(formula, hazard))) <= tolerance
        if hazard < ranges.MOST_HAZARD:
            beyond = errors_at(formula, hazard + ranges.second_digit(hazard))
            assert max(map(abs, beyond)) > tolerance
    errors = lowest + errors_at(formula, ranges.USUAL_HAZARD)
    printed = [float(text.removesuffix("%")) / 100 for text in (least, most)]
    assert [min(errors), max(errors)] == approx(printed, abs=6e-4)


def test_the_script_finds_where_half_the_hazard_is_ten_percent_too_high():
    edge = brentq(lambda x: x / 2 / pfd(x, 1) - 1.1, 0.01, 1)
    assert FORMULAS["valves, 1oo1, first order"].largest_hazard(0.1) == approx(edge - edge % 0.01)


def test_the_unsafe_error_for_two_valves_follows_from_the_first_order_of_the_hazard():
    """Time is in full test intervals. Each mode has half the hazard, which cancels in the ratio."""
    mrt, dates = 168 / 17520, np.arange(7) / 6
    t = (np.arange(200_000) + 0.5) / 200_000 * (1 + mrt)
    repaired = np.floor(np.maximum(t - mrt, 0) * 6) / 6
    exact = np.mean((2 * t**4 - repaired**4) ** 2)
    a, b = dates[:-1], dates[1:]
    partial = (b**9 - a**9) / 9 - a**8 * (b - a) + (b**8 - a**8) * mrt
    error = (1 / 9 + mrt + partial.sum()) / exact - 1
    least = ROWS["valves, 1oo2, partial tests"][2]
    assert error == approx(float(least.removesuffix("%")) / 100, abs=2e-3)
