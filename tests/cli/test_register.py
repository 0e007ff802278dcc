import json
import re
from math import expm1

import pytest
from openpyxl import load_workbook
from pytest import approx

from petrisis import sis
from petrisis.cli import execute
from petrisis.study.runner import processes
from tests.register.workbooks import FIGURES, PLANT, saved, workbook


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """It gives the status, the output (read, if it is JSON) and the errors."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments, cells=None, sheets=PLANT, workers=1):
        before = saved(workbook(cells, sheets), tmp_path).read_bytes()
        status = execute(["register", "plant.xlsx", f"--workers={workers}", *arguments])
        assert (tmp_path / "plant.xlsx").read_bytes() == before
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in arguments and out else out, err

    return command


def table(path, sheet):
    header, *rows = load_workbook(path)[sheet].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_a_line_for_each_function_worst_first_within_80_columns(run):
    status, text, _ = run(cells={"functions!C3": "RRF 100"})
    lines = [line.split() for line in text.splitlines() if line.startswith("SIF-")]
    assert status == 0
    assert [" ".join(line[:-1]) for line in lines] == [
        "SIF-002 RRF 100 1.090e-02 0.91 1/2/3 missed final elements",
        "SIF-001 SIL 3 6.773e-04 1.47 3/3/3 met final elements",
    ]
    assert float(lines[0][-1]) == approx((90 + 400 + 1100) * 1e-9 * 8760, abs=5e-4)
    assert "- PT-1A, PLC-A, SOV-1, XV-1: SIF-001, SIF-002" in text
    assert "There is no sc for" in text
    assert max(map(len, text.splitlines())) <= 80


def test_check_exits_as_that_of_sil_does(run):
    assert run("--check")[0] == 0
    assert run("--check", "--set", "turnaround=4 y")[0] == 1
    assert run(cells={"functions!C3": None})[0] == 0
    status, _, errors = run("--check", cells={"functions!C3": None})
    assert (status, "functions!A3" in errors, "needs a target" in errors) == (2, True, True)


def test_a_function_as_a_file_gives_the_json_that_it_has_in_the_register(run, capsys):
    cells = {
        "functions!B2": 'A "quoted" \\ text\n[blocks.x]\nlambda_du = 1',
        "tags!C2": "12 months",
    }
    _, whole, _ = run("--json", cells=cells)
    assert (list(whole["functions"]), whole["errors"]) == (["SIF-001", "SIF-002"], [])
    for name, record in whole["functions"].items():
        _, alone, _ = run(
            "--json", "--function", name.lower(), "--output", "f.toml", "--force", cells=cells
        )
        assert execute(["sil", "f.toml", "--json"]) == 0
        assert json.loads(capsys.readouterr().out) == record
        assert alone["functions"] == {name: record}
        assert record["pfd_avg"]["mean"] == approx(FIGURES["2 y"][name][0], rel=5e-7)
    run("--function", "SIF-001", "--output", "f.toml", "--force", cells=cells)
    assert sis.load("f.toml").description == cells["functions!B2"]


def test_worker_processes_give_the_same(run, monkeypatch):
    monkeypatch.setattr(processes, "_START", -1)
    monkeypatch.setattr(processes, "cores", lambda: 2)
    assert run("--json", workers=2) == run("--json")


def test_the_method_is_that_asked_for_and_a_refusal_stops_one_function(run):
    cells = {"functions!D2": "2oo3(PT-1A, PT-1B, PT-1C, strategy=staggered)"}
    status, found, _ = run("--json", "--method", "formula", cells=cells)
    assert (status, [x["method"] for x in found["functions"].values()]) == (2, ["formula"])
    assert [(x["cell"], x["functions"]) for x in found["errors"]] == [("A2", ["SIF-001"])]


def test_a_simulation_agrees_and_says_that_it_is_one(run):
    simulation = ("--method", "simulation", "--histories", "2e4", "--seed", "1")
    cells = {"functions!A2": None} | {f"functions!{column}2": None for column in "BCDEF"}
    status, text, _ = run(*simulation, "--output", "r.xlsx", cells=cells)
    (row,) = table("r.xlsx", "results")
    assert (status, row["method"], "Simulated" in text) == (0, "simulation", True)
    assert row["figure"] == approx(FIGURES["2 y"]["SIF-002"][0], abs=row["high"] - row["low"])


def test_faults_exit_2_and_the_other_functions_are_still_assessed(run):
    cells = {"tags!C3": "#REF!", "tags!E10": 60}
    status, found, errors = run("--json", "--output", "r.xlsx", cells=cells)
    assert (status, list(found["functions"])) == (2, ["SIF-002"])
    assert [(x["sheet"], x["cell"]) for x in found["errors"]] == [("tags", "C3"), ("tags", "E10")]
    assert "plant.xlsx: tags!C3: tags.PT-1B.interval holds the error #REF!." in errors
    assert [x["verdict"] for x in table("r.xlsx", "results")] == ["not assessed", "met"]
    assert [x["stops"] for x in table("r.xlsx", "faults")] == ["SIF-001"] * 2
    assert "1 met, 1 not assessed. There are 2 faults." in run(cells=cells)[1]
    assert run("--function", "SIF-002", cells=cells)[0] == 0


def test_nothing_is_written_of_a_function_that_is_stopped(run, tmp_path):
    status, _, _ = run("--function", "SIF-001", "--output", "f.toml", cells={"tags!C3": "?"})
    assert (status, [path.name for path in tmp_path.iterdir()]) == (2, ["plant.xlsx"])


def test_all_can_be_stopped(run):
    outputs = ("--output", "r.xlsx", "--output", "r.csv", "--report", "r.html")
    status, text, _ = run(*outputs, cells={"settings!B2": "long"})
    assert (status, "2 not assessed" in text, len(table("r.xlsx", "results"))) == (2, True, 2)


def test_the_results_workbook_has_numbers_as_numbers_and_text_as_text(run):
    book = {"functions!A3": "+SUM(A1)", "functions!B2": "@cmd_x0007_", "functions!B3": "#N/A "}
    book["functions!B2"] += "\n=1+1"
    assert run("--output", "r.xlsx", cells=book | {"functions!A2": " =1+1"})[0] == 0
    first, second = table("r.xlsx", "results")
    assert (first["function"], first["description"]) == ("=1+1", "@cmd \n=1+1")
    assert first["figure"] == approx(FIGURES["2 y"]["SIF-001"][0], rel=5e-7)
    assert second["margin"] == approx(0.02 / FIGURES["2 y"]["SIF-002"][0], rel=5e-7)
    cells = [cell for sheet in load_workbook("r.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    shared = {"tag": "PT-1A", "count": 2, "functions": "=1+1, +SUM(A1)"}
    assert shared in table("r.xlsx", "shared tags")


def test_the_report_has_a_summary_that_leads_to_each_signable_report(run, tmp_path):
    cells = {"functions!A3": '"><script>x</script>', "tags!C9": None}
    assert run("--report", "r.html", cells=cells)[0] == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert page.index("worst first") < page.index("Signatures")
    assert (page.count(">Signatures<"), page.count("<img")) == (2, 4)
    assert "XV-1 has a partial test" in page.rpartition('class="document"')[2]
    anchors = re.findall(r'id="(\w+)"', page)
    assert len(anchors) == 2
    assert set(re.findall(r'href="#(\w+)"', page)) == set(anchors)


def verdicts(found):
    changes = found["changes"]["results"]
    return {x["function"]: (x["before"]["verdict"], x["after"]["verdict"]) for x in changes}


def test_set_shows_the_verdicts_that_change(run):
    _, found, _ = run("--json", "--set", "turnaround=4 y")
    assert verdicts(found) == dict.fromkeys(FIGURES["4 y"], ("met", "missed"))
    for name, (figure, _) in FIGURES["4 y"].items():
        assert found["functions"][name]["pfd_avg"]["mean"] == approx(figure, rel=5e-7)
    _, text, _ = run("--set", "devices.Solenoid.λDU=1200 FIT")
    assert "devices.solenoid.lambda_du: from 600 FIT to 1200 FIT" in text
    assert re.search(r"SIF-001 +met +6.773e-04 +3 +missed", text)
    assert "The verdict changes for 1 function. The figure alone changes for 1." in text
    assert "No figure changes either. A vote's key wins" in run("--set", "beta=20%")[1]


@pytest.mark.parametrize(
    ("setting", "cells"),
    [
        ("mrt=1 week", {"settings!B5": "1 week"}),
        ("tags.XV.2.partial interval=1 month", {"tags!D10": "1 month"}),
        ("tags.PT-1A.coverage=80%", {"tags!F1": "coverage", "tags!F2": 0.8}),
        ("functions.SIF-002.logic=PLC-B + PLC-A", {"functions!E3": "PLC-B + PLC-A"}),
    ],
)
def test_set_is_the_same_as_typing_in_the_cell(setting, cells, run):
    dotted = {"tags!A10": "XV.2", "functions!F2": "1oo2(SOV-1 + XV-1, SOV-2 + XV.2, beta=5%)"}
    changed = run("--json", "--set", setting, cells=dotted)[1]
    assert changed["functions"] == run("--json", cells=dotted | cells)[1]["functions"]
    assert changed["changes"]["results"]


def test_against_shows_the_inputs_and_the_verdicts_that_differ(run, tmp_path):
    old = {"settings!B6": "24 months", "devices!C4": "6e-7/h", "tags!C2": "6 months"}
    old |= {"functions!C3": "RRF 200", "functions!A4": "SIF-009", "functions!D4": "PT-1C"}
    old |= {"functions!E4": "none", "functions!F4": "none"}
    saved(workbook(old), tmp_path, "old.xlsx")
    status, found, _ = run("--json", "--against", "old.xlsx", "--output", "r.xlsx")
    assert status == 0
    assert [tuple(each.values()) for each in found["changes"]["inputs"]] == [
        ("tags.PT-1A.interval", "6 months", "1 y"),
        ("functions.SIF-002.target", "RRF 200", "RRF 50"),
        ("functions.SIF-009", "sensors = PT-1C, logic = none, final elements = none", None),
    ]
    assert verdicts(found) == {
        "SIF-002": ("missed", "met"),
        "SIF-009": ("no target", "absent"),
        "SIF-001": ("met", "met"),
    }
    assert table("r.xlsx", "changed results")[0]["verdict before"] == "missed"
    saved(workbook({"tags!C3": "#REF!"}), tmp_path, "old.xlsx")
    status, found, errors = run("--json", "--against", "old.xlsx")
    assert (status, verdicts(found)) == (2, {"SIF-001": ("not assessed", "met")})
    assert "old.xlsx: tags!C3" in errors


def valves(*functions, mission="3 y"):
    """Each function is a target and the keys of one valve of 1e-6/h."""
    keys = ["interval", "first", "duration"]
    return {
        "settings": [
            ["key", "value"],
            ["mission", mission],
            ["accept", "mission"],
            ["stop", "1 y"],
        ],
        "devices": [["device", "lambda_du"], ["valve", 1e-6]],
        "tags": [
            ["tag", "device", *keys],
            *([f"V{k}", "valve", *map(own.get, keys)] for k, (_, own) in enumerate(functions)),
        ],
        "functions": [
            ["function", "target", "final elements", "sensors", "logic"],
            *(
                [f"F{k}", target, f"V{k}", "none", "none"]
                for k, (target, _) in enumerate(functions)
            ),
        ],
    }


def average(*spans):
    """PFDavg of that valve, if it is as new at the start of each of these spans of hours."""
    return sum(span + expm1(-1e-6 * span) / 1e-6 for span in spans) / sum(spans)


def test_the_longest_value_is_where_the_first_target_is_lost(run):
    limit = average(*[5000.5] * 5, 26280 - 5 * 5000.5)
    sheets = valves((0.01, {"interval": "stop"}), (limit, {"interval": "stop"}), (None, {}))
    status, found, _ = run("--json", "--longest", "stop", sheets=sheets)
    assert (status, found["longest"]["value"]) == (0, approx(5000.5, abs=0.11))
    assert found["longest"]["limited_by"] == ["F1"]
    assert [x["verdict"] for x in found["functions"].values()] == ["met", "met", None]
    _, text, _ = run("--longest", "stop", "--step", "3 months", sheets=sheets)
    assert "all targets are met is 6 months. It is limited by F1" in " ".join(text.split())


def test_the_longest_value_is_not_the_least_of_those_of_each_function(run):
    """F0 is best with its one test in mid-mission. F1 needs 8 months or less, too soon for F0."""
    staggered = (average(7300 - 1, 26280 - 7300 + 1), {"interval": "3 y", "first": "stop"})
    frequent = (average(5841, 5841, 5841, 5841, 26280 - 4 * 5841), {"interval": "stop"})
    arguments = ("--json", "--longest", "stop", "--step", "1 month")
    status, found, _ = run(*arguments, sheets=valves(staggered))
    assert (status, found["longest"]["value"]) == (0, 26 * 730)
    assert found["longest"]["missed_below"] == {"F0": [730 * k for k in range(9, 0, -1)]}
    assert run(*arguments, sheets=valves(frequent))[1]["longest"]["value"] == 8 * 730
    status, found, _ = run(*arguments, sheets=valves(staggered, frequent))
    assert (status, found["longest"]["meets_all"], found["longest"]["set_aside"]) == (
        1,
        False,
        ["F1"],
    )


def test_a_function_that_is_missed_now_is_saved_by_a_shorter_value_beside_one_that_is_capped(run):
    sheets = valves((average(*[4381] * 6), {"interval": "stop"}), ("SIL 2", {"interval": "stop"}))
    cells = {"tags!F1": "sc", "tags!F3": 1}
    _, found, _ = run(
        "--json", "--longest", "stop", "--step", "3 months", sheets=sheets, cells=cells
    )
    assert (found["longest"]["value"], found["longest"]["set_aside"]) == (4380, ["F1"])


def test_a_value_that_is_the_mission_is_searched_past_it(run):
    sheets = valves((average(12.5 * 8760), {}), mission="stop")
    _, found, _ = run("--json", "--longest", "stop", "--step", "1 y", sheets=sheets)
    assert found["longest"]["value"] == 12 * 8760


def test_functions_that_no_value_can_save_are_named_and_the_rest_searched(run):
    met = (average(8761, 8761, 8758), {"interval": "stop"})
    sheets = valves(met, (1e-9, {"interval": "stop"}), (1e-9, {"interval": "1 y"}))
    status, found, _ = run("--json", "--longest", "stop", "--step", "6 months", sheets=sheets)
    longest = found["longest"]
    assert (status, longest["value"], longest["meets_all"]) == (1, 8760, False)
    assert sorted(longest["set_aside"]) == ["F1", "F2"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--output", "plant.xlsx"], "an input of the command"),
        (["--against", "old.xlsx", "--output", "old.xlsx"], "an input of the command"),
        (["--output", "r.xls"], ".xlsx"),
        (["--output", "f.toml"], "--function"),
        (["--function", "SIF-01"], 'Did you mean "SIF-001"?'),
        (["--set", "turnarond=4 y"], 'Did you mean "turnaround"?'),
        (["--set", "turnaround=4"], "could be hours"),
        (["--set", "devices.solenoid.lambda_du=9e-7"], "has no unit"),
        (["--set", "devices.solenoid.lamda_du=9 FIT"], 'Did you mean "lambda_du"?'),
        (["--set", "tags.XV-9.interval=1 y"], "no tag"),
        (["--set", "functions.SIF-001.logic=PLC-Z"], "not a tag"),
        (["--longest", "devices.solenoid.lambda_du"], "not a time"),
        (["--longest", "tags.PT-1A.duration"], "blank"),
        (["--longest", "turnaround", "--method", "simulation"], "exact or formula"),
        (["--longest", "turnaround", "--step", "30 y"], "multiples"),
        (["--step", "1 y"], "--longest"),
        (["--seed", "1", "--method", "exact"], "--method simulation"),
        (["--against", "none.xlsx"], "no such file"),
    ],
)
def test_a_wrong_option_is_refused_and_nothing_is_written(arguments, words, run, tmp_path):
    status, text, errors = run(*arguments, "--output", "r.json")
    assert (status, text, [path.name for path in tmp_path.iterdir()]) == (2, "", ["plant.xlsx"])
    assert words in errors


def test_the_example_is_commented_and_has_no_fault_and_no_warning(tmp_path, capsys):
    assert execute(["example", "register", "--output", str(tmp_path)]) == 0
    path = tmp_path / "register.xlsx"
    assert execute(["register", str(path), "--check", "--workers", "1"]) == 0
    assert "Warnings" not in capsys.readouterr().out
    assert load_workbook(path)["functions"]["D3"].comment.text
    assert execute(["example", "register", "--output", str(tmp_path)]) == 2
    assert execute(["sil", str(path)]) == 2
    assert "use petrisis register" in capsys.readouterr().err
