import json
from contextlib import contextmanager
from math import expm1
from pathlib import Path

import pytest
from pytest import approx

from petrisis.cli import execute

NETS = Path(__file__).parents[2] / "nets"
VALVE = """\
mission = "2 y"
target = "SIL 2"
[blocks."[red]valve"]
lambda_du = "2000 FIT"
tests.full = { interval = "1 y" }
"""
KEY = "blocks.[red]valve"
X = 2e-6 * 8760


@pytest.fixture
def sil(tmp_path, capsys):
    def run(*arguments, text=VALVE):
        path = tmp_path / "valve.toml"
        path.write_text(text, encoding="utf-8")
        status = execute(["sil", str(path), *arguments])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run


def test_the_exact_value_and_the_formula_stand_side_by_side(sil):
    status, text = sil("--explain")
    rows = [line.split() for line in text.splitlines()]
    assert status == 0
    assert ["PFDavg", f"{1 + expm1(-X) / X:.3e}", f"{X / 2:.3e}"] in rows
    assert "[red]valve.1.full: hidden, rate 2e-06/h" in text
    assert "SIL 2 is reached. The target of SIL 2 is met." in text
    assert "by probability alone" in text


def test_json_has_the_promised_keys(sil):
    record = json.loads(sil("--json")[1])
    assert (record["method"], record["sil"], record["warnings"]) == ("exact", 2, [])
    figure = dict.fromkeys(["mean", "low", "high"], approx(1 + expm1(-X) / X))
    assert record["pfd_avg"] == figure | {"dependable": True, "note": ""}
    assert record["pfh"]["mean"] == approx(-expm1(-X) / 8760)
    assert record["blocks"]["[red]valve"]["pfd_avg"] == record["pfd_avg"]
    assert record["compared"]["formula"]["pfd_avg"]["mean"] == approx(X / 2)


def test_check_follows_the_target_and_set_changes_the_function(sil):
    longer = ("--set", f"{KEY}.tests.full.interval=2 y")
    assert sil("--check")[0] == 0
    assert sil("--check", *longer)[0] == 1
    assert sil(*longer)[0] == 0


def test_an_undecided_simulation_does_not_pass_the_check(sil):
    at_the_truth = "--set", f"target={1 + expm1(-X) / X}", "--check"
    status, text = sil(*at_the_truth, "--method", "simulation", "--histories", "50", "--seed", "1")
    assert status == 1
    assert "The target of 0.00871 is undecided" in text


def test_a_simulated_peak_is_not_stated_as_the_peak(sil):
    text = sil("--method", "simulation", "--histories", "50", "--seed", "1")[1]
    assert "The highest PFD(t) of the sampled times" in text
    assert "peaks at" not in text
    assert "peaks at" in sil()[1]


def test_the_longest_interval_is_also_given_in_years_rounded_down(sil):
    # Over many intervals, (1 - exp(-x)) / x = 0.99 at x = 0.020135.
    text = sil("--longest", f"{KEY}.tests.full.interval", "--set", "mission=200 y")[1]
    assert f"h (about {int(0.020135 / X * 100) / 100} y)." in text


def test_a_formula_on_the_unsafe_side_is_pointed_out(sil):
    pair = VALVE + '[blocks.b]\nlambda_du = 1e-6\ntests.t.interval = "1 y"\n'
    pair += '[blocks.pair]\nvoting = "1oo2"\nof = ["[red]valve", "b"]\n'
    assert "errs on the unsafe side for the function" in sil(text=pair)[1]


def test_with_no_method_asked_for_the_best_that_applies_is_used(sil):
    lot = ("--set", f"{KEY}.voting=1oo2", "--set", f"{KEY}.tests.full.strategy=random")
    record = json.loads(sil("--json", "--histories", "1000", "--seed", "1", *lot)[1])
    assert record["method"] == "simulation"
    assert any('"random"' in warning for warning in record["warnings"])
    assert sil("--method", "exact", *lot)[0] == 2


@pytest.mark.parametrize(
    ("arguments", "text", "words"),
    [
        ((), VALVE + "beta = 5", f"valve.toml:6: {KEY}.beta is 5"),
        (("--set", f"{KEY}.bta=0.1"), VALVE, 'Did you mean "beta"'),
        (("--set", "[red]valve.beta=5%"), VALVE, f'Did you mean "{KEY}.beta"'),
        (("--set", f"{KEY}.full.miss=5%"), VALVE, f'Did you mean "{KEY}.tests.full.miss"'),
        (("--set", "lambda_du=1e-6"), VALVE, f'Did you mean "{KEY}.lambda_du"'),
        (("--check",), VALVE.replace('target = "SIL 2"', ""), "needs a target"),
        (("--seed", "1"), VALVE, "--method simulation"),
        (("--method", "formula", "--set", f"{KEY}.tests.full.miss=1%"), VALVE, "miss"),
        ((), "", "mission is missing"),
    ],
)
def test_bad_input_exits_2_with_one_line(sil, arguments, text, words):
    status, message = sil(*arguments, text=text)
    assert (status, message.count("\n")) == (2, 1)
    assert words in message


@pytest.mark.parametrize("name", ["hipps", "reactor_trip", "press_guard"])
def test_the_examples_meet_their_targets(name):
    assert execute(["sil", str(NETS / f"{name}.toml"), "--check"]) == 0


@pytest.mark.parametrize(("demand", "shown"), [("low", True), ("high", False)])
def test_the_bands_of_pfd_are_given_in_low_demand_alone(capsys, demand, shown):
    command = ["sil", str(NETS / "hipps.toml"), "--set", f"demand={demand}"]
    execute(command)
    assert ("Time in each band" in capsys.readouterr().out) == shown
    execute([*command, "--json"])
    assert (json.loads(capsys.readouterr().out)["time_in_sil"] is not None) == shown


def test_a_net_is_sent_to_the_commands_for_nets(capsys):
    assert execute(["sil", str(NETS / "spares.py")]) == 2
    assert "is a net, not a safety function" in capsys.readouterr().err


def test_ctrl_c_shows_the_verdict_of_what_was_simulated(monkeypatch, capsys):
    @contextmanager
    def pressing(_):
        def progress(done):
            if done > 1e-6:
                raise KeyboardInterrupt

        yield progress

    monkeypatch.setattr("petrisis.cli.running.progress_bar", pressing)
    command = ["sil", "nets/hipps.toml", "--method", "simulation", "--histories", "1e9", "--json"]
    assert execute([*command, "--seed", "1", "--check"]) == 130
    record = json.loads(capsys.readouterr().out)
    assert any("Interrupted" in warning for warning in record["warnings"])
    assert record["pfd_avg"]["low"] < record["pfd_avg"]["mean"] < record["pfd_avg"]["high"]
