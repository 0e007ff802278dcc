"""`petrisis ram`, on a pump whose availability has a closed form."""

import json
from math import expm1

import pytest
from pytest import approx

from petrisis.cli import execute

PUMP = """
mission = "2 y"
demand = 100
target = "85%"
[units.pump]
failures.stop = { rate = 1e-3, repair = "exponential(mean=100 h)" }
[units.pipe]
after = ["pump"]
"""
OVER_THE_MISSION = 1 - (1 + expm1(-0.011 * 17520) / (0.011 * 17520)) / 11


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pump.toml").write_text(PUMP)

    def run(line):
        return execute(line.split()), *capsys.readouterr()

    return run


def test_the_exact_method_gives_the_closed_form_and_takes_workers(run):
    status, out, _ = run("ram pump.toml --method exact --workers 2 --json --check")
    assert status == 0
    assert json.loads(out)["availability"]["mean"] == approx(OVER_THE_MISSION)


def test_the_summary_is_in_percent_and_leaves_out_what_is_zero(run):
    _, out, _ = run("ram pump.toml --long-run")
    assert "Production availability: 90.909%\nLoss: 9.091%" in out
    assert "The target of 85% is met." in out
    tables = out.partition("Warnings")[0]
    assert "repair" in tables
    assert not any(word in tables for word in ("pipe", "spare", "years", "history"))


def test_a_simulation_holds_the_closed_form_and_says_its_spread_in_words(run, tmp_path):
    _, out, _ = run("ram pump.toml --histories 500 --seed 1 --output found.json")
    found = json.loads((tmp_path / "found.json").read_text())
    assert found["availability"]["mean"] == approx(OVER_THE_MISSION, abs=0.005)
    assert f"One history in ten delivers under {100 * found['percentiles']['10']:.2f}%" in out
    assert "500 histories, with the seed 1" in out


def test_check_fails_on_a_missed_target(run):
    assert run("ram pump.toml --long-run --set target=95%")[0] == 0
    status, out, _ = run("ram pump.toml --long-run --set target=95% --check")
    assert status == 1
    assert "The target of 95% is missed." in out


def test_ctrl_c_prints_the_histories_so_far(run, monkeypatch):
    from petrisis.simulation import simulate as module

    whole = module.simulate

    def interrupted(net, **options):
        raise module.Interrupted(whole(net, **options | {"histories": 200}))

    monkeypatch.setattr(module, "simulate", interrupted)
    status, out, _ = run("ram pump.toml --histories 1e6")
    assert status == 130
    assert "200 histories" in out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--method exact --seed 1", "--seed is for a simulation"),
        ("--method simulation --long-run", "--long-run is for the exact method"),
        ("--max-states 10", "--max-states is for the exact method"),
        ("--set units.pump.cont=2", '"count"'),
        ("--set units.pump.count=2", "units.pump.capacity is missing"),
        ("--set units.pump.failures.stop.leaves=50%", "leaves changes nothing"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(run, tmp_path, options, words):
    status, out, error = run(f"ram pump.toml {options} --report found.html")
    assert (status, out) == (2, "")
    assert words in error
    assert not (tmp_path / "found.html").exists()


def test_a_safety_function_is_sent_to_sil(run, tmp_path):
    (tmp_path / "trip.toml").write_text('mission = "1 y"\n[blocks.valve]\nlambda_du = 1e-6\n')
    status, _, error = run("ram trip.toml")
    assert status == 2
    assert "petrisis sil" in error


def test_draw_gives_the_flow_diagram_or_the_net(run, tmp_path):
    run("draw pump.toml flow.dot")
    run("draw pump.toml net.dot --net")
    assert (tmp_path / "flow.dot").read_text().count("->") == 3
    assert "stop" in (tmp_path / "net.dot").read_text()


def test_check_does_not_blame_the_user_for_a_generated_variable(tmp_path, capsys):
    """A crew counts its jobs, and only one that mobilises reads the count."""
    crewed = PUMP.replace('100 h)" }', '100 h)", crew = "fitters" }') + "[crews.fitters]\nsize = 1"
    (path := tmp_path / "plant.toml").write_text(crewed)
    assert execute(["check", str(path)]) == 0
    assert "no mistake found" in capsys.readouterr().out


def test_check_places_a_plants_finding_in_its_file(tmp_path, capsys):
    (path := tmp_path / "plant.toml").write_text(PUMP.replace("rate = 1e-3", "rate = 0"))
    assert execute(["check", str(path)]) == 1
    assert capsys.readouterr().out.startswith(f'{path}: transition "pump')
