"""The sheet `records`, and the columns that certificates and LOPAs bring."""

import json

import pytest
from openpyxl import load_workbook
from pytest import approx
from scipy import stats

import petrisis as ps
from petrisis import sis
from petrisis.cli import execute
from tests.register.workbooks import FIGURES, PLANT, faults, loaded, pfd, saved, workbook

HEADER = ["device", "units", "time", "failures", "source"]
ROW = ["ball valve", 12, "5 y", 2, "proof tests"]
BOTH = ["SIF-001", "SIF-002"]


def book(*rows, cells=None, name="records"):
    return workbook(cells, PLANT | {name: list(rows or [HEADER, ROW])})


def posterior(stated=1300e-9, failures=2, years=60):
    return stats.gamma.ppf(0.7, 1 + failures, scale=1 / (1 / stated + years * 8760))


def typed_in(rate, folder, cells=None):
    """The figures of the workbook in which that rate is written for the valve."""
    register = loaded(workbook({"devices!C5": rate * 1e9} | (cells or {})), folder)
    return [pfd(function) for function in register.values()]


def run(capsys, *words):
    status = execute(["register", *map(str, words), "--workers", "1", "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, ROW],
        [HEADER, ["Ball  Valve", 12, "2 y", 0], [], HEADER, ["ball valve", 9, "48 months", 2]],
        [
            ["Site records"],
            ["Failures", "Time (years)", "Year", "Units", "Device"],
            [2, 5, 2025, 12, "ball valve"],
        ],
        [
            ["Device name", "Number of units", "Time in service [y]", "DU failures"],
            ["ball valve", "12", "5,0", "2"],
        ],
        [HEADER, ["ball valve", 30, "turnaround", 2]],
        [[*HEADER[:3], "Failures (safe)", "Failures (DU)"], ["ball valve", 1, "60 y", 7, 2]],
    ],
)
def test_records_give_the_figures_of_the_updated_rate(rows, tmp_path):
    register = loaded(book(*rows), tmp_path)
    assert register.errors == []
    assert register.records["ball valve"].lambda_du == approx(posterior())
    assert [pfd(x) for x in register.values()] == approx(typed_in(posterior(), tmp_path))


@pytest.mark.parametrize(
    ("cells", "coverage"),
    [
        ({"tags!F1": "coverage", "tags!F9": "90%", "tags!F10": "80%", "tags!F2": "50%"}, 0.8),
        ({"devices!H1": "coverage", "devices!H5": "70%"}, 0.7),
        ({"functions!F3": "1oo1(SOV-1 + XV-1, PTC=75%)"}, 0.75),
        ({"tags!A11": "XV-3", "tags!B11": "ball valve"}, 1),
    ],
)
def test_the_time_counts_by_the_least_coverage_of_its_tags(cells, coverage, tmp_path):
    found = loaded(book(cells=cells), tmp_path).records["ball valve"]
    assert found.lambda_du == approx(posterior(years=60 * coverage))


def test_a_tag_with_a_rate_of_its_own_keeps_it_and_is_listed(tmp_path, capsys):
    cells = {"tags!F1": "lambda_du (FIT)", "tags!F9": 1300}
    found = run(capsys, saved(book(cells=cells), tmp_path))[1]
    assert found["records"]["ball valve"]["own_rates"] == ["XV-1"]
    figures = [each["pfd_avg"]["mean"] for each in found["functions"].values()]
    assert figures[1] == approx(FIGURES["2 y"]["SIF-002"][0])
    assert figures == approx(typed_in(posterior(), tmp_path, cells))


@pytest.mark.parametrize(
    ("cells", "place", "stopped", "words"),
    [
        ({"records!A2": "ball vlave"}, "records!A2", BOTH, '"ball valve"'),
        ({"records!A2": "XV-1, XV-2"}, "records!A2", BOTH, 'a tag.*"ball valve"'),
        ({"records!A2": "valve"}, "records!A2", BOTH, "not a device"),
        ({"records!A3": '"', "records!D3": 2}, "records!A3", BOTH, "not a device"),
        ({"records!C2": "2024 y", "records!B2": 1}, "records!C2", BOTH, "longer than a unit"),
        ({"records!C2": "60 y"}, "records!C2", BOTH, "write 1 under units"),
        ({"records!D1": "failures (per year)", "records!D2": None}, "records!", BOTH, "no column"),
        ({"records!F1": "failures 2025", "records!F2": 4}, "records!F1", BOTH, "may count"),
        ({"records!A3": "Total", "records!D3": 2}, "records!A3", [], "not a device"),
        ({"records!B3": 5, "records!D3": 1}, "records!A3", BOTH, "blank"),
        ({"records!B2": 2.5}, "records!B2", BOTH, "whole number"),
        ({"records!C2": 5}, "records!C2", BOTH, "hours, days, months or years"),
        ({"records!C2": "2021-2025"}, "records!C2", BOTH, "time"),
        ({"records!D2": None}, "records!D2", BOTH, "blank.*0 for none"),
        ({"records!D2": -1}, "records!D2", BOTH, "negative"),
        ({"records!D2": "#REF!"}, "records!D2", BOTH, "#REF!"),
        ({"records!D1": "failurs"}, "records!", BOTH, 'no column "failures"'),
        ({"devices!C5": 0}, "records!A2", BOTH, "no hidden rate"),
        (
            {"devices!C5": None, "devices!H1": "weibull shape", "devices!H5": 2}
            | {"devices!I1": "weibull scale", "devices!I5": "50 y"},
            "records!A2",
            BOTH,
            "ages",
        ),
    ],
)
def test_a_fault_names_its_cell_and_stops_what_uses_the_device(
    cells, place, stopped, words, tmp_path
):
    register = loaded(book(cells=cells), tmp_path)
    assert faults(register) == {place: stopped}
    with pytest.raises(ps.InputError, match=words):
        raise register.errors[0]


def test_one_function_alone_is_told_of_a_row_that_may_be_its_own(tmp_path, capsys):
    path = saved(book(cells={"records!A2": "BV"}), tmp_path)
    status, found = run(capsys, path, "--function", "SIF-001", "--check")
    assert (status, found["errors"][0]["cell"]) == (2, "A2")


def test_a_tags_own_diagnostic_coverage_moves_only_its_prior(tmp_path):
    cells = {"devices!H1": "lambda_d", "devices!H5": "2000 FIT", "devices!C5": None}
    register = loaded(book(cells=cells | {"tags!F1": "dc", "tags!F9": "40%"}), tmp_path)
    (update,) = register["SIF-002"].updates.values()
    assert update.lambda_du == approx(posterior(1200e-9))


def test_the_coverage_of_a_tag_that_serves_no_function_can_be_set(tmp_path):
    cells = {"tags!A11": "XV-3", "tags!B11": "ball valve", "tags!C11": "1 y"}
    changed = loaded(book(cells=cells), tmp_path).with_values({"tags.XV-3.coverage": "30%"})
    assert changed.records["ball valve"].lambda_du == approx(posterior(years=18))


def test_merged_rows_add_up_unless_their_time_is_merged(tmp_path):
    merged = book(HEADER, ["ball valve", 12, "2 y", 2], [None, None, "3 y", 0])
    for cells in ("A2:A3", "B2:B3"):
        merged["records"].merge_cells(cells)
    assert loaded(merged, tmp_path).records["ball valve"].lambda_du == approx(posterior())
    merged["records"].merge_cells("C2:C3")
    assert faults(loaded(merged, tmp_path)) == {"records!C2": BOTH}


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("records", [["revision", "date", "by"], ["A", "2020", "JD"]]),
        ("Records", [["device", "quantity", "source"], ["ball valve", 3, "store"]]),
        ("records", [[]]),
        ("#records", [HEADER, ROW]),
    ],
)
def test_a_sheet_of_the_users_own_by_that_name_is_listed_and_not_read(name, rows, tmp_path):
    register = sis.load_register(saved(book(*rows, name=name), tmp_path))
    assert f'Sheets that are not read: "{name}".' in register.notes
    assert [pfd(x) for x in register.values()] == approx([x for x, _ in FIGURES["2 y"].values()])


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("records", [["device", "time"], ["solenoid", "noon"], ["kettle", 1]]),
        ("records", [["tag", "time", "failures"], ["XV-1", "5 y", 2]]),
        ("Records", [["Device type", *HEADER[1:]], ROW]),
        ("2026", [HEADER, ROW]),
    ],
)
def test_a_sheet_that_may_be_meant_as_records_opens_and_is_asked_about(name, rows, tmp_path):
    register = sis.load_register(saved(book(*rows, name=name), tmp_path))
    with pytest.raises(ps.UnclearError, match=f'the sheet "{name}"'):
        sis.assess(register["SIF-002"])


def test_the_results_have_the_records_and_the_verdicts_that_they_change(tmp_path, capsys):
    outputs = [word for x in ("r.xlsx", "r.html", "r.png") for word in ("--output", tmp_path / x)]
    status, found = run(capsys, saved(book(), tmp_path), "--check", *outputs)
    expected = 1300e-9 * 60 * 8760
    record = found["records"]["ball valve"]
    assert [
        record[key] for key in ("stated", "expected", "failures", "chance", "lambda_du")
    ] == approx([1300e-9, expected, 2, stats.poisson.sf(1, expected), posterior()])
    first = found["changed_by_records"][0]
    assert (status, first["function"], first["after"]["verdict"]) == (1, "SIF-001", "missed")
    assert first["before"]["figure"] == approx(FIGURES["2 y"]["SIF-001"][0])
    results = load_workbook(tmp_path / "r.xlsx")
    headers, row = results["records"].values
    assert row[headers.index("used (FIT)")] == approx(posterior() * 1e9)
    assert results["changed by records"]["A2"].value == "SIF-001"
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for words in ("Results that the records change", "stated rate of hidden", "records, row 2"):
        assert words in page
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_a_function_that_is_saved_keeps_its_records(tmp_path, capsys):
    run(capsys, saved(book(), tmp_path), "--function", "SIF-002", "--output", tmp_path / "f.toml")
    assert pfd(sis.load(tmp_path / "f.toml")) == approx(typed_in(posterior(), tmp_path)[1])


def test_set_moves_the_prior_and_against_lists_new_records(tmp_path, capsys):
    path, old = saved(book(), tmp_path), saved(workbook(), tmp_path, "old.xlsx")
    found = run(capsys, path, "--set", "devices.ball valve.lambda_du=700 FIT")[1]
    assert found["records"]["ball valve"]["lambda_du"] == approx(1850.2e-9, abs=0.05e-9)
    change = {"key": "records.ball valve", "before": None, "after": "2 failures in 60 unit-years"}
    assert run(capsys, path, "--against", old)[1]["changes"]["inputs"] == [change]


def test_the_longest_interval_is_that_of_the_updated_rate(tmp_path, capsys):
    typed = saved(workbook({"devices!C5": posterior() * 1e9}), tmp_path, "typed.xlsx")
    ours, other = (
        run(capsys, path, "--longest", "turnaround", "--step", "6 months")[1]["longest"]["value"]
        for path in (saved(book(), tmp_path), typed)
    )
    assert ours == other < 2 * 8760


def test_the_examples_records_change_one_verdict(tmp_path, capsys):
    assert execute(["example", "register", "--output", str(tmp_path / "example.xlsx")]) == 0
    capsys.readouterr()
    changed = run(capsys, tmp_path / "example.xlsx")[1]["changed_by_records"]
    assert sum(x["before"]["verdict"] != x["after"]["verdict"] for x in changed) == 1


def test_a_certificates_safe_rates_add_up(tmp_path):
    cells = {
        "devices!E1": "λSD (FIT)",
        "devices!H1": "λSU (FIT)",
        "devices!E4": 400,
        "devices!H4": 700,
    }
    split, whole = (sis.assess(loaded(workbook(x), tmp_path)["SIF-001"]) for x in (cells, {}))
    assert split.trip_rate.mean == approx(whole.trip_rate.mean)


def test_each_half_of_the_safe_rate_may_come_from_the_settings(tmp_path):
    cells = {"settings!A7": "lambda_su", "settings!B7": "5000 FIT"}
    cells |= {"devices!H1": "lambda_sd", "devices!H5": "100 FIT"}
    found = sis.assess(loaded(workbook(cells), tmp_path)["SIF-002"])
    assert found.trip_rate.mean == approx((1590 + 5100) * 1e-9, rel=1e-4)


def test_a_factor_that_is_set_stands_beside_the_sil(tmp_path):
    changed = loaded(workbook(), tmp_path).with_values({"functions.SIF-001.target_rrf": "RRF 50"})
    assert changed["SIF-001"].targets == ["SIL 3", 1 / 50]


def test_a_sil_and_a_factor_stand_in_two_columns(tmp_path):
    """The factors of the two functions are 1,477 and 92."""
    cells = {"functions!C1": "Target SIL", "functions!C2": 3, "functions!C3": None}
    cells |= {"functions!G1": "Required RRF", "functions!G2": 1500, "functions!G3": 90}
    register = loaded(workbook(cells), tmp_path)
    assert [sis.assess(x).verdict for x in register.values()] == ["missed", "met"]
    lower = register.with_values({"functions.SIF-001.target rrf": "RRF 1400"})["SIF-001"]
    assert (lower.target, sis.assess(lower).verdict) == ("SIL 3", "met")


@pytest.mark.parametrize(("least", "status"), [(50, 0), (100, 1)])
def test_check_needs_the_trip_target_too(least, status, tmp_path, capsys):
    """SIF-002 trips at 1,590 FIT, which is once in 72 years."""
    path = saved(workbook({"functions!G1": "Trip target (y)", "functions!G3": least}), tmp_path)
    found = run(capsys, path, "--check")
    assert (found[0], found[1]["functions"]["SIF-002"]["verdict"]) == (status, "met")
    execute(["register", str(path)])
    assert f"Trip targets: 1 {'missed' if status else 'met'}." in capsys.readouterr().out


@pytest.mark.parametrize("header", ["Trip tag", "Trip time target", "Spurious trip rate"])
def test_a_stored_column_that_is_like_a_trip_target_stays_unread(header, tmp_path):
    assert loaded(workbook({"functions!G1": header, "functions!G3": 2}), tmp_path).errors == []


@pytest.mark.parametrize(
    ("header", "text"),
    [("Trip target", "the pump"), ("Trip target", "2 s"), ("Trip traget", "9 y")],
)
def test_a_stored_workbook_with_such_a_column_of_its_own_opens(header, text, tmp_path):
    path = saved(workbook({"functions!G1": header, "functions!G3": text}), tmp_path)
    with pytest.raises(ps.UnclearError, match=r'G[13].*with "#"'):
        sis.assess(sis.load_register(path)["SIF-002"])


def test_a_stored_named_value_keeps_a_name_that_is_now_a_key(tmp_path):
    cells = {"settings!A7": "lambda_su", "settings!B7": "90 FIT", "devices!E2": "lambda_su"}
    named, typed = (sis.assess(loaded(workbook(x), tmp_path)["SIF-002"]) for x in (cells, {}))
    assert named.trip_rate.mean == approx(typed.trip_rate.mean)


@pytest.mark.parametrize("interval", ["1 y", None])
def test_the_longest_interval_follows_a_certificate_or_names_it(interval, tmp_path, capsys):
    sheets = {
        "settings": [["key", "value"], ["mission", "12 y"], ["stop", "1 y"]],
        "devices": [
            ["device", "lambda_du", "certified pfd_avg", "certified hft", "certified interval"],
            ["plc", None, 1e-3, 1, interval],
            ["valve", "1 FIT"],
        ],
        "tags": [
            ["tag", "device", "interval"],
            ["PLC", "plc", interval and "stop"],
            ["XV", "valve", "stop"],
        ],
        "functions": [
            ["function", "target", "sensors", "logic", "final elements"],
            ["F", "RRF 100", "none", "PLC", "XV"],
        ],
    }
    path = saved(workbook(sheets=sheets), tmp_path)
    found = run(capsys, path, "--longest", "stop", "--step", "1 y")[1]["longest"]
    assert (found["value"] / 8760, found["not_moved"]) == ((3, []) if interval else (12, ["PLC"]))


def test_demand_rates_change_no_figure_and_leave_no_function_out(tmp_path, capsys):
    cells = {"functions!G1": "demand rate (/y)", "functions!G2": 0.1, "functions!G3": 0.5}
    search = "--longest", "turnaround", "--step", "1 y"
    ours, plain = (run(capsys, saved(workbook(x), tmp_path), *search)[1] for x in (cells, {}))
    assert ours["longest"] == plain["longest"]
    for name, found in ours["functions"].items():
        for key in ("method", "pfd_avg", "pfh", "verdict"):
            assert found[key] == plain["functions"][name][key]
    assert found["hazard_rate"]["mean"] == approx(0.5 / 8760 * found["pfd_avg"]["mean"])
    assert "upper bound" in found["hazard_rate"]["note"]
