import csv
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import petrisis as ps
from petrisis import ram, sis, study
from petrisis.cli import execute
from petrisis.errors import InputError, LimitError
from petrisis.study.runner import jobs
from tests.closed_forms import INTERVAL, RATE, pfd, valve_function, valve_net

BOX = {"rate": (1e-7, 1e-4), "interval": (1000, 9000)}
UNIT = {"x": (0, 1), "y": (0, 1)}


def one(**_):
    return 1.0


def second_order(rate, interval):
    """Too low, since the series of the PFD alternates."""
    return rate * interval / 2 - (rate * interval) ** 2 / 6


def text_of(found):
    return " ".join(repr(found).split())


def test_the_worst_case_at_a_corner_is_that_corner():
    found = study.worst_error(valve_net(), second_order, BOX, method="exact", samples=9)
    assert found.inputs == {"rate": 1e-4, "interval": 9000}
    assert (found.formula, found.value) == approx((0.315, pfd(1e-4, 9000)))
    assert found.error == approx(0.315 / pfd(1e-4, 9000) - 1)
    assert "errs on the unsafe side by up to 7.53%" in text_of(found)


def test_a_worst_case_inside_is_found_in_the_lowest_of_six_decades():
    def formula(rate):
        return pfd(rate, 8760) * (1 - 0.2 * math.exp(-(math.log(rate / 3e-8) ** 2)))

    found = study.worst_error(valve_net(), formula, {"rate": (1e-8, 1e-2)}, method="exact")
    assert found.inputs["rate"] == approx(3e-8, rel=0.01)
    assert found.error == approx(-0.2, rel=1e-4)


def test_the_search_follows_a_ridge_that_lies_across_the_axes():
    def formula(x, y):
        return 0.7 + 300 * (x - 0.8 * y - 0.07) ** 2 + 0.3 * (y - 0.43) ** 2

    found = study.worst_error(one, formula, UNIT)
    assert found.inputs == approx({"x": 0.414, "y": 0.43}, abs=0.01)
    assert found.error == approx(-0.3, abs=1e-4)


def test_a_narrow_dip_is_found_though_the_scan_sees_a_wide_one_as_deeper():
    def formula(x):
        return 1 - 0.2 * math.exp(-((x - 0.2) ** 2) / 0.01) - 0.5 / (1 + ((x - 0.797) / 0.005) ** 2)

    found = study.worst_error(one, formula, {"x": (0, 1)})
    assert found.inputs["x"] == approx(0.797, abs=1e-3)
    assert found.error == approx(-0.5, abs=1e-3)


def test_the_worst_case_just_before_a_jump_is_found():
    found = study.worst_error(one, lambda x: 1 - x if x < 0.3 else 1, {"x": (0, 1)})
    assert found.error == approx(-0.3, abs=1e-3)


def test_of_four_inputs_some_are_worst_inside_and_some_at_an_end():
    formula = "0.8 + (x - 0.3)**2 + (y - 0.6)**2 + (z - 2.2)**2 - w / 10"
    found = study.worst_error(one, formula, UNIT | {"z": (2, 3), "w": (0, 1)})
    assert found.inputs == approx({"x": 0.3, "y": 0.6, "z": 2.2, "w": 1}, abs=2e-3)
    assert found.error == approx(-0.3, abs=1e-5)
    assert found.most_conservative.inputs == {"x": 1, "y": 0, "z": 3, "w": 0}
    assert re.search(r"at z = 2\.[12]\d*, w = 1", found.plot(Figure().subplots()).get_title())


def test_a_safety_function_has_its_own_formula_which_here_is_never_unsafe():
    box = {RATE: ("100 FIT", "1e-5 /h"), INTERVAL: ("6 months", "2 y")}
    found = study.worst_error(valve_function(), box, samples=9)
    assert found.inputs == approx({RATE: 1e-7, INTERVAL: 4380})
    assert found.error == approx(1e-7 * 4380 / 2 / pfd(1e-7, 4380) - 1, rel=1e-4)
    assert found.verdict == "met"
    most = max(1e-5 * t / 2 / pfd(1e-5, t, 87600) - 1 for t in np.linspace(4380, 17520, 4000))
    assert found.most_conservative.error == approx(most, rel=2e-3)
    assert "not found to err on the unsafe side" in text_of(found)
    assert f"conservative by up to {100 * most:.2g}" in text_of(found)


def test_a_plants_availability_is_unsafe_when_too_high_and_a_count_stays_whole():
    plant = ram.loads(
        "mission = 8760\ndemand = 1\n[units.pump]\ncount = 1\ncapacity = 1\n"
        'failures.trip = { rate = 1e-2, repair = "exponential(mean=50 h)" }'
    )
    box = {"units.pump.count": (1, 4)}
    found = study.worst_error(plant, 0.9, box, method="exact", long_run=True)
    assert [each.inputs["units.pump.count"] for each in found.tried] == [1, 2, 3, 4]
    assert found.error == approx(0.9 / (2 / 3) - 1)
    assert found.most_conservative.error == approx(0.9 / (1 - 3**-4) - 1)


def test_the_unsafe_side_can_be_the_high_one_and_a_likely_name_asks_for_it():
    def model(x):
        return {"availability": 0.5}

    box = {"x": (0.4, 0.7)}
    assert study.worst_error(model, "x", box, unsafe="high").error == approx(0.4)
    assert study.worst_error(model, "x", box, unsafe="low").error == approx(-0.2)
    with pytest.raises(ps.UnclearError, match='unsafe="high"'):
        study.worst_error(model, "x", box)
    assert not study.worst_error(lambda x: {"unavailability": 0.5}, "x", box).notes


def test_under_a_negative_value_too_low_is_still_unsafe():
    found = study.worst_error(lambda x: -2.0, "x", {"x": (-3, -1)})
    assert (found.formula, found.error, found.verdict) == (-3, 0.5, "missed")


def test_where_formula_and_value_are_both_0_there_is_no_error():
    box = {"rate": (0, 1e-5)}
    found = study.worst_error(valve_net(), "rate * interval / 2", box, method="exact", samples=5)
    assert (found.inputs, found.error, found.verdict) == ({"rate": 0}, 0, "met")


@pytest.mark.parametrize("box", [{"x": (0, 1)}, UNIT])
def test_a_value_of_0_under_a_formula_that_is_not_is_an_infinite_error(box, tmp_path):
    found = study.worst_error(lambda x, y=0: x, 0.5, box, unsafe="high", allowed_error=0.1)
    assert (found.error, found.verdict) == (math.inf, "missed")
    assert "where the value is 0" in text_of(found)
    assert json.loads(found.to_json())["error"] is None
    found.save(tmp_path / "error.svg")


@pytest.mark.parametrize(("allowed", "verdict"), [(0.21, "met"), (0.2, "met"), (0.19, "missed")])
def test_the_allowed_error_is_a_share_of_the_value(allowed, verdict):
    found = study.worst_error(one, "x", {"x": (0.8, 2)}, allowed_error=allowed)
    assert found.verdict == verdict


def test_a_simulated_worst_case_has_histories_that_did_not_choose_it():
    box, run = {"rate": (2e-5, 1e-4)}, {"histories": 5000, "seed": 1, "samples": 5}
    found = study.worst_error(valve_net(), second_order, box, allowed_error=0.02, **run)
    fresh = ps.simulate(valve_net(), parameters=found.inputs, histories=20000, seed=2)["pfd"]
    assert found.value == fresh.mean
    assert found.value == approx(pfd(found.inputs["rate"], 8760), abs=4 * fresh.error)
    assert found.error_range == approx([found.formula / x - 1 for x in (fresh.high, fresh.low)])
    assert {each.point.result.seed for each in found.tried} == {1}
    assert found.verdict == "missed"
    assert "20,000 fresh histories" in text_of(found)


def test_noise_neither_clears_a_formula_nor_draws_the_search():
    def model(x):
        return ps.Estimate(2.0, 0.5, 3.5) if x > 0.5 else ps.Estimate(1.05, 1.04, 1.06)

    found = study.worst_error(model, 1, {"x": (0, 1)}, allowed_error=0.1)
    assert (found.value, found.verdict) == (1.05, "undecided")
    assert "room for an unsafe error of up to 71.4%" in text_of(found)
    assert "4.76%, and perhaps by more elsewhere" in text_of(found)


def test_estimates_that_are_not_dependable_clear_nothing():
    box = {"rate": (1e-9, 1e-8)}
    found = study.worst_error(valve_net(), 0.5, box, histories=200, seed=1, samples=4)
    assert found.verdict == "undecided"
    assert "not dependable" in text_of(found)
    assert not found.to_dict()["dependable"]


def test_a_function_that_simulates_by_itself_is_not_confirmed():
    def model(rate):
        return ps.simulate(valve_net(rate), histories=1000, seed=1)

    found = study.worst_error(model, 0.001, {"rate": (5e-5, 1e-4)}, samples=4)
    assert found.verdict == "undecided"
    assert "simulates by itself" in text_of(found)


def test_if_the_solver_refuses_a_point_of_the_refinement_all_are_simulated(monkeypatch):
    solved, solve = [], sis.model.exact_by_default

    def refusing(function):
        solved.append(function)
        if len(solved) > 4:
            raise LimitError("There are too many states.")
        return solve(function)

    monkeypatch.setattr(sis.model, "exact_by_default", refusing)
    function = valve_function(mission=8760, mrt="8 h", repair="exponential")
    function = function.with_values({"crews": {"fitters": {}}, "blocks.valve.crew": "fitters"})
    found = study.worst_error(function, 0.01, {RATE: (1e-5, 2e-5)}, samples=4, seed=1)
    assert {each.point.result.method for each in found.tried} == {"simulation"}


def test_a_search_that_is_resumed_works_nothing_out_again(tmp_path, monkeypatch):
    def search(**more):
        box = {RATE: (1e-7, 1e-5)}
        return study.worst_error(valve_function(), box, samples=4, resume=tmp_path / "j", **more)

    shares = []
    first = search(progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    monkeypatch.delattr(jobs.Job, "run")
    assert search().records() == first.records()


def test_the_plot_has_the_line_of_the_allowed_error_where_the_formula_errs_by_that():
    found = study.worst_error(one, "1.1 - 0.2 * x - 0.1 * y", UNIT, allowed_error=0.05)
    ax = found.plot(Figure().subplots())
    x, y = ax.collections[-1].get_paths()[0].vertices.T
    assert len(x) > 2
    assert 0.1 - 0.2 * x - 0.1 * y == approx(-0.05)
    assert ax.lines[-1].get_xydata().tolist() == [[1, 1]]


def test_the_plot_of_one_input_is_a_line_on_a_log_scale_if_it_spans_a_decade():
    found = study.worst_error(one, "x", {"x": (0.1, 10)}, allowed_error=0.05, unsafe="high")
    ax = found.plot(Figure().subplots())
    x, y = ax.lines[0].get_xydata().T
    assert y == approx(100 * (x - 1))
    assert ax.get_xscale() == "log"
    assert [line.get_ydata()[0] for line in ax.lines if "allowed" in line.get_label()] == [5]


def test_the_files_keep_a_users_text_as_text_and_an_input_named_like_a_column(tmp_path):
    box = {"<b>$x$": (1, 2), "error": (3, 4)}
    found = study.worst_error(lambda **_: {"<i>": 4.0}, lambda error: error, box, samples=4)
    page = found.save(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$" in page
    assert "<b>$x$" not in page
    with found.save(tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert first["role"] == "worst"
    assert (float(first["input error"]), float(first["error"])) == (3, -0.25)


@pytest.mark.parametrize(
    ("formula", "box", "keywords", "message"),
    [
        (None, BOX, {}, "Only a safety function"),
        (1, {}, {}, "no box"),
        (BOX, BOX, {}, "formula first"),
        (1, {"rate": 1e-6}, {}, "rate has the range 1e-06. Give its two ends"),
        (1, {"rate": (1e-6, 1e-6)}, {}, "both ends"),
        (1, {"rate": (0, math.inf)}, {}, "finite"),
        (1, {"rat": (1, 2)}, {}, 'Did you mean "rate"'),
        (lambda rat: 1, BOX, {}, 'takes "rat".*Did you mean "rate"'),
        ("rat / 2", BOX, {}, 'the formula reads "rat".*Did you mean "rate"'),
        (lambda: 1 / 0, BOX, {}, r"At rate = 1e-07.*errors.py:\d+: the formula raises ZeroDiv"),
        (lambda: math.nan, BOX, {}, "gives nan"),
        (lambda: np.ones(2), BOX, {}, "finite number"),
        (1, BOX, {"allowed_error": 5}, "For five percent"),
        (1, BOX, {"unsafe": "up"}, "unsafe is 'up'"),
        (1, BOX, {"samples": 1}, "samples is 1"),
        (1, BOX, {"method": "formula"}, "cannot judge"),
    ],
)
def test_a_mistake_is_named(formula, box, keywords, message):
    with pytest.raises(InputError, match=message):
        study.worst_error(valve_net(), formula, box, **{"method": "exact"} | keywords)


def test_what_a_safety_functions_formula_cannot_give_is_named():
    with pytest.raises(InputError, match=r"cannot treat .* with miss"):
        study.worst_error(valve_function(), {"blocks.valve.tests.full.miss": (0.1, 0.2)})
    with pytest.raises(InputError, match="gives no pfh"):
        study.worst_error(valve_function(), "ageing", {RATE: (1e-6, 2e-6)}, measure="pfh")


def test_the_command_exits_with_1_if_the_allowed_error_is_missed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("net.py").write_text("from tests.closed_forms import valve_net\nnet = valve_net()")
    command = "worst-error net.py --over rate=1e-6..1e-5 --set interval=1000 --method exact"
    start = [*command.split(), "--samples", "4", "--json", "--formula"]
    assert execute([*start, "0.45 * rate * interval", "--allowed-error", "5%"]) == 1
    assert json.loads(capsys.readouterr().out)["error"] == approx(4.5e-4 / pfd(1e-6, 1000) - 1)
    assert execute([*start, "0.45 * rate * interval", "--allowed-error", "11%"]) == 0
    assert execute([*start, "1 / (rate - 1e-6)"]) == 2
    assert "At rate = 1e-06: the formula" in capsys.readouterr().err
