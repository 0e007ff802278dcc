import csv
import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis, study
from petrisis.study.runner.jobs import Job
from tests.closed_forms import INTERVAL, RATE, pfd, valve_function, valve_net

GRID = {"rate": [1e-5, 2e-5], "interval": [1000, 5000, 9000]}
EXPECTED = [pfd(rate, interval) for rate in GRID["rate"] for interval in GRID["interval"]]


def test_a_net_is_swept_exactly_and_by_simulation():
    assert study.sweep(valve_net(), GRID, method="exact").means() == approx(EXPECTED, rel=1e-8)
    simulated = study.sweep(valve_net(), GRID, histories=10**5, seed=1)
    for point, expected in zip(simulated.points, EXPECTED, strict=True):
        assert point["pfd"].mean == approx(expected, abs=4 * point["pfd"].error)


@pytest.mark.parametrize("method", ["exact", "formula", "simulation"])
def test_a_safety_function_is_swept_in_its_own_units(method):
    options = {"histories": 50_000, "seed": 1} if method == "simulation" else {}
    over = {INTERVAL: ["6 months", "2 y"]}
    found = study.sweep(valve_function(), over, method=method, **options)
    for point, hours in zip(found.points, (4380, 17520), strict=True):
        expected = 2e-6 * hours / 2 if method == "formula" else pfd(2e-6, hours)
        assert point.inputs == {INTERVAL: hours}
        assert point["pfd_avg"].mean == approx(expected, rel=1e-7, abs=4 * point["pfd_avg"].error)
        assert point["pfh"].mean == approx(2e-6, rel=0.02, abs=4 * point["pfh"].error)


def test_a_python_function_builds_the_model_and_leaves_the_other_inputs_to_it():
    over = [{"years": 1, "rate": 1e-6}, {"years": 3, "rate": 2e-6}]
    found = study.sweep(lambda years: valve_net(interval=8760 * years), over, method="exact")
    assert found.means() == approx([pfd(1e-6, 8760), pfd(2e-6, 3 * 8760)], rel=1e-8)


def test_common_random_numbers_keep_a_curve_rising_in_steps_far_below_the_noise():
    found = study.sweep(valve_net(), {"rate": np.linspace(1e-5, 1.01e-5, 12)}, seed=1)
    steps = np.diff(found.means())
    assert 0 < steps.min() <= steps.max() < found.points[0]["pfd"].error / 10


def test_workers_and_processes_change_nothing():
    alone = study.sweep(valve_net(), GRID, seed=1, workers=1).means()
    assert list(study.sweep(valve_net(), GRID, seed=1, workers=4).means()) == list(alone)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        far = study.sweep(valve_function(), {RATE: [1e-6, 3e-6]}, executor=pool)
    assert far.means() == approx([pfd(1e-6, 8760), pfd(3e-6, 8760)], rel=1e-7)


@pytest.fixture
def runs(monkeypatch):
    """The parameters of every job that is really run."""
    seen, run = [], Job.run
    monkeypatch.setattr(
        Job, "run", lambda job, *a: seen.append(job.model.parameters) or run(job, *a)
    )
    return seen


def test_an_interrupted_sweep_resumes_with_its_seed_and_redoes_no_finished_point(tmp_path, runs):
    def interrupt(done):
        if done >= 0.5:
            raise KeyboardInterrupt

    journal = tmp_path / "points.jsonl"
    with pytest.raises(KeyboardInterrupt):
        study.sweep(valve_net(), GRID, resume=journal, progress=interrupt, workers=1)
    lines = journal.read_text().splitlines()
    finished = [json.loads(line)["result"]["parameters"] for line in lines[1:]]
    assert len(finished) == 3
    journal.write_text("\n".join([*lines, lines[-1][:70]]))  # as a power cut would leave it

    resumed = study.sweep(valve_net(), GRID, resume=journal)
    assert [runs.count(parameters) for parameters in finished] == [1, 1, 1]
    whole = study.sweep(valve_net(), GRID, seed=json.loads(lines[0])["seed"])
    assert resumed.records() == whole.records()


def test_a_journal_is_not_used_for_another_model_or_effort(tmp_path, runs):
    journal, over = tmp_path / "points.jsonl", {"rate": [1e-5]}
    study.sweep(valve_net(), over, resume=journal)
    study.sweep(valve_net(), over, resume=journal)
    assert len(runs) == 1
    study.sweep(valve_net(interval=100), over, resume=journal)
    study.sweep(valve_net(), over, resume=journal, histories=77)
    study.sweep(valve_net(), over, resume=journal, seed=10**10)
    assert len(runs) == 4


def test_a_file_that_is_no_journal_is_left_alone(tmp_path):
    (path := tmp_path / "notes.txt").write_text("my notes")
    with pytest.raises(ps.InputError, match="not a study's journal"):
        study.sweep(valve_net(), GRID, resume=path)
    assert path.read_text() == "my notes"


def test_the_table_is_tidy_in_every_form(tmp_path):
    found = study.sweep(valve_net(), GRID, method="exact")
    rows = list(csv.DictReader(found.save(tmp_path / "t.csv").read_text().splitlines()))
    assert [float(row["mean"]) for row in rows] == approx(EXPECTED, rel=1e-8)
    assert (rows[1]["rate"], rows[1]["interval"], rows[1]["measure"]) == ("1e-05", "5000", "pfd")
    saved = json.loads(found.save(tmp_path / "t.json").read_text())
    assert (saved["format_version"], saved["method"]) == (1, "exact")
    assert [row["mean"] for row in saved["rows"]] == approx(EXPECTED, rel=1e-8)
    pytest.importorskip("pandas")
    assert list(found.to_pandas().query("interval == 9000")["mean"]) == approx(EXPECTED[2::3])


def test_a_sweep_keeps_the_warnings_of_its_safety_function():
    found = study.sweep(valve_function(), {"blocks.valve.voting": ["1oo1", "1oo2"]})
    assert "Cautious defaults are taken for blocks.valve.beta" in str(found)


def test_convergence_follows_the_first_histories_of_one_run():
    found = study.convergence(valve_net(), 4000, seed=1)
    assert [point.result.histories for point in found.points][-3:] == [1000, 2000, 4000]
    assert found.points[-2]["pfd"] == ps.simulate(valve_net(), histories=2000, seed=1)["pfd"]


def test_a_wrong_measure_is_refused_before_the_other_points_are_run(runs):
    with pytest.raises(ps.InputError, match='Did you mean "pfd"'):
        study.sweep(valve_net(), GRID, measure="pdf", method="exact")
    assert len(runs) == 1


@pytest.mark.parametrize(
    ("over", "options", "message"),
    [
        ({"rat": [1]}, {}, 'Did you mean "rate"'),
        ({"rate": [1e-6, -1]}, {}, "At rate = -1: "),
        ({"rate": 1e-6}, {}, "Give a list"),
        ({}, {}, "Give values to sweep over"),
        ({"rate": range(1000), "interval": range(1000)}, {}, "over the limit"),
        (GRID, {"method": "formula"}, "A net has no formula"),
        (GRID, {"method": "exact", "histories": 10}, "takes no histories"),
        (GRID, {"histries": 10}, 'Did you mean "histories"'),
    ],
)
def test_a_mistake_is_named(over, options, message):
    with pytest.raises(ps.PetrisisError, match=message):
        study.sweep(valve_net(), over, **options)


def test_a_key_that_a_part_overrides_is_refused():
    parts = {"own": {"lambda_du": 1e-6, "tests": {"proof": {"interval": "1 y"}}}}
    parts["plain"] = {"lambda_du": 1e-6}
    block = {"tests": {"proof": {"interval": "1 y"}}, "parts": parts}
    function = sis.Function(mission="12 y", blocks={"v": block})
    key, inner = "blocks.v.tests.proof.interval", "blocks.v.parts.own.tests.proof.interval"
    for refused in (study.sweep, study.compare):
        with pytest.raises(ps.UnclearError, match=f"{key} does not reach the part own"):
            refused(function, {key: ["2 y"] if refused is study.sweep else "2 y"})
    assert study.sweep(function, [{key: "2 y", inner: "2 y"}]).notes == ()
    compared = study.compare(function, {key: "2 y", inner: "2 y"})
    assert (compared.notes, compared.setup.method) == ((), "exact")
