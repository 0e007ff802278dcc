import json

import pytest
from attrs import evolve
from pytest import approx

import petrisis as ps
from petrisis.cli import execute
from petrisis.exact import solving
from petrisis.nets import valve_1oo1, valve_1oo2
from petrisis.render.text import as_text

NET = """\
import petrisis as ps

net = ps.Net("pump", horizon=100)
net.place("up", 1)
net.place("down")
net.transition("fail", ps.Exponential(net.parameter("rate", 0.1)), "up", "down")
net.transition("repair", ps.{}(0.4), "down", "up")
net.measure("down", ps.Average("down"))
"""


@pytest.fixture
def petrisis(tmp_path, capsys):
    def run(command, *arguments, law="Exponential"):
        (tmp_path / "pump.py").write_text(NET.format(law))
        status = execute([command, str(tmp_path / "pump.py"), *arguments])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run


def test_solve_prints_the_value_and_its_bound(petrisis):
    status, text = petrisis("solve")
    assert status == 0
    assert all(part in text for part in ("2 states", "0.196", "error bound"))


def test_solve_takes_parameters_and_an_endless_horizon(petrisis):
    _, text = petrisis("solve", "--horizon", "inf", "--set", "rate=0.4", "--json")
    assert json.loads(text)["measures"]["down"]["mean"] == approx(0.5)


def test_a_fixed_delay_is_solved_unless_phases_stand_in(petrisis):
    status, text = petrisis("solve", "--json", "--horizon", "inf", law="Deterministic")
    assert status == 0
    assert json.loads(text)["measures"]["down"]["mean"] == approx(0.4 / 10.4)
    status, text = petrisis("solve", "--phases", "5", law="Deterministic")
    assert status == 0
    assert "Approximate" in text


def test_the_limit_on_states_can_be_set(petrisis):
    assert petrisis("solve", "--max-states", "1")[0] == 2
    assert petrisis("solve", "--max-states", "1e1")[0] == 0
    assert "--max-states is 0.5" in petrisis("solve", "--max-states", "0.5")[1]


def test_the_graph_is_shown_with_a_path(petrisis):
    assert "down: after fail" in petrisis("solve", "--path-to", "down")[1]
    record = json.loads(petrisis("solve", "--graph", "--json")[1])
    assert (record["markings"], record["bounds"]) == (2, {"up": 1, "down": 1})


def test_verify_says_that_the_two_methods_agree(petrisis):
    status, text = petrisis("run", "--verify", "--seed", "1", "--histories", "2000")
    assert status == 0
    assert "exact solution agree" in text


def test_verify_fails_when_they_do_not(petrisis, monkeypatch):
    right = solving.solve

    def wrong(net, horizon, parameters, **options):
        return evolve(right(net, horizon, {"rate": 0.11}, **options), parameters=parameters)

    monkeypatch.setattr(solving, "solve", wrong)
    status, text = petrisis("run", "--verify", "--seed", "1", "--histories", "2000", "--json")
    assert status == 1
    assert json.loads(text)["verify"]["disagreeing"] == ["down"]


def test_verify_checks_fixed_repairs_and_ageing(petrisis, capsys):
    status, text = petrisis("run", "--verify", "--seed", "1", law="Deterministic")
    assert (status, "solution agree" in text) == (0, True)
    assert execute(["run", valve_1oo1.__file__, "--verify", "--seed", "1"]) == 0
    assert "solution agree" in capsys.readouterr().out


def test_verify_refuses_what_cannot_be_solved(capsys):
    assert execute(["run", valve_1oo2.__file__, "--verify", "--set", "mrt=168"]) == 2
    reason, *_, last = capsys.readouterr().err.splitlines()
    assert all(part in reason for part in ("valve_1oo2.py:", ".fail", "can start while"))
    assert last == "So there is nothing to verify: leave out --verify."


def test_a_solution_is_saved_and_reported(petrisis, tmp_path):
    saved, page = tmp_path / "pump.json", tmp_path / "pump.html"
    files = "--output", str(saved), "--report", str(page)
    assert petrisis("solve", "--horizon", "inf", *files)[0] == 0
    assert json.loads(saved.read_text())["measures"]["down"]["mean"] == approx(0.1 / 0.5)
    assert all(part in page.read_text() for part in ("the long run", "SHA-256 of pump.py"))
    status, text = petrisis("solve", "--graph", *files)
    assert (status, "Use --json" in text) == (2, True)


@pytest.mark.parametrize("ask", [("solve", "--path-to"), ("trace", "--reaching"), ("sequences",)])
def test_a_wrong_name_in_an_option_is_blamed_on_the_command_line(petrisis, ask):
    status, text = petrisis(*ask, "dwn")
    assert status == 2
    assert text.startswith("The command line: ")
    assert 'Did you mean "down"?' in text


def test_an_error_is_in_the_table_and_not_repeated_under_it():
    def printed(note):
        measures = {"m": ps.Estimate(0.5, 0.497, 0.503, note=note)}
        how = {"method": "exact", "engine": "solver", "states": 2}
        return as_text(ps.Result(measures=measures, net="n", horizon=1, **how).printout())

    assert printed("± 0.003").count("0.003") == 1
    assert printed("it is cut at the horizon; ± 0.003").endswith("m: it is cut at the horizon.")
