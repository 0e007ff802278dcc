"""Values that Storm, DFTCalc and the QComp benchmarks publish, and random trees in Storm."""

import csv
import json
import math
from fractions import Fraction
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from tests.trees.random_trees import random_tree

SAMPLES = Path(__file__).parents[3] / "shared" / "samples" / "galileo"
MEASURES = {"MTTF": "mttf", "long-run unavailability": "unavailability"}

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")


def published():
    if not SAMPLES.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="needs ../shared/samples"))]
    rows = csv.DictReader((SAMPLES / "expected.csv").read_text().splitlines())
    return [pytest.param(row, id=f"{row['file']} {row['quantity']}") for row in rows]


@pytest.mark.parametrize("row", published())
def test_a_sample_meets_its_published_value(row):
    net, measure = ps.load(SAMPLES / row["file"]), MEASURES.get(row["quantity"], row["quantity"])
    horizon, expected = float(row["time"] or math.inf), row["expected"]
    for other in set(net.measures) - {measure}:
        net.remove(other)
    found = ps.solve(net, horizon)[measure]
    assert found.dependable
    if expected.startswith("["):
        low, high = json.loads(expected)
        assert low <= found.mean <= high
    else:
        number = math.inf if expected == "inf" else float(Fraction(expected))
        assert found.mean == approx(number, rel=1e-9, abs=0)


def by_storm(path):
    """The least and the greatest unreliability at 1, with none of Storm's reductions."""
    stormpy, dft = pytest.importorskip("stormpy", "2.0"), pytest.importorskip("stormpy.dft")
    asked = stormpy.parse_properties('Pmin=? [F<=1 "failed"]; Pmax=? [F<=1 "failed"]')
    environment = dft.DftEnvironment()
    environment.model_builder_environment.use_symmetry_reduction = False
    try:
        return dft.analyze_dft(
            dft.prepare_for_analysis(dft.load_dft_galileo_file(str(path))),
            asked,
            environment=environment,
            relevant_events=dft.compute_relevant_events(asked, additional_relevant_names=["all"]),
        )
    except (RuntimeError, dft.StormError):
        return None


@pytest.mark.filterwarnings("ignore:.*DFT has modeling issue")
def test_random_trees_agree_with_storm_unless_a_difference_is_reported(load, tmp_path):
    compared = 0
    for seed in range(100):
        (path := tmp_path / "tree.dft").write_text(text := random_tree(seed))
        if (bounds := by_storm(path)) is None:
            continue
        ours = ps.solve(load(text), 1)["unreliability"].mean
        if "Storm may count it as failed" not in load.notes:
            assert bounds[0] - 2e-6 <= ours <= bounds[1] + 2e-6, text
            assert bounds[1] - bounds[0] < 4e-6 or "The order of failures" in load.notes, text
            compared += 1
    assert compared > 50
