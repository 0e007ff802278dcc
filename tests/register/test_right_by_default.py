"""The workbooks in `faults` each hold something that was once read in their favour."""

from math import expm1
from pathlib import Path

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font, PatternFill
from pytest import approx

import petrisis as ps
from petrisis import sis
from petrisis.register.assessing import RegisterMethods
from petrisis.register.runs import Questions, answer
from tests.register.workbooks import PLANT, faults, loaded, pfd, rewritten, saved, workbook

FAULTS = Path(__file__).parent / "faults"
BOTH = ["SIF-001", "SIF-002"]


def load(name, **options):
    return sis.load_register(FAULTS / f"{name}.xlsx", **options)


def raised(*pieces):
    """Every second piece is a superscript."""
    font = InlineFont(vertAlign="superscript")
    return CellRichText([TextBlock(font, x) if k % 2 else x for k, x in enumerate(pieces)])


def test_unlike_channels_keep_the_common_cause_of_the_settings():
    register = load("beta_in_settings")
    assert pfd(register["UNLIKE"]) == approx(pfd(register["LIKE"]), rel=0.02)
    assert pfd(register["LIKE"]) == approx(2.7e-3, rel=0.02)


@pytest.mark.parametrize(
    ("name", "stopped", "words"),
    [
        ("no_final_elements", {"functions!E2": ["DASH"], "functions!E3": ["BLANK"]}, '"none"'),
        ("column_of_tags", {"functions!F2": ["SIF-1"]}, "names XV-1"),
        ("second_sheet", {"functions (unit 200)!": ["SIF-201"]}, '"#"'),
        ("superscript_footnote", {"devices!C5": BOTH}, "footnote"),
        ("unit_by_rule", {"tags!C7": BOTH}, "730 days"),
    ],
)
def test_an_unclear_workbook_opens_and_only_what_depends_on_it_asks(name, stopped, words):
    register = load(name)
    assert faults(register) == stopped
    asking = {function for each in stopped.values() for function in each}
    assert asking <= set(register)
    assert set(load(name, partial=True)) == set(register) - asking
    for function in asking:
        with pytest.raises(ps.UnclearError, match=f"{name}.xlsx: .*{words}"):
            sis.assess(register[function].with_values({"mission": "10 y"}))


def test_the_symbol_of_the_standard_is_the_interval():
    x = 1600e-9 * 48 * 730
    assert pfd(load("column_t1")["SIF-1"]) == approx(1 + expm1(-x) / x, rel=2e-3)


def test_a_symbol_may_still_be_the_users_own(tmp_path):
    named = {"settings!A7": "T1", "settings!B7": "3 y", "tags!C2": "T1"}
    assert loaded(workbook(named), tmp_path)["SIF-002"].values["T1"] == "3 y"
    for header in ("T1", "T2", "Test efficiency"):
        path = saved(workbook({"tags!F1": header, "tags!F3": "1 y"}), tmp_path)
        assert faults(sis.load_register(path)) == {"tags!F1": ["SIF-001"]}


def test_a_raised_number_is_a_power_only_where_it_can_be_one(tmp_path):
    assert load("superscript_power")["SIF-002"].target == approx(1e-3)
    cells = {"devices!C4": raised("6 × 10", "-7", " h", "-1"), "devices!G4": raised("OREDA", "1")}
    cells |= {"devices!C1": raised("λ", "DU", " (FIT)")}
    register = loaded(workbook(cells), tmp_path)
    solenoid = register["SIF-002"].blocks["final elements"].parts["solenoid"]
    assert (solenoid.lambda_du, solenoid.source) == (approx(6e-7), "OREDA¹")
    assert faults(loaded(workbook({"tags!C3": raised("9000", "a")}), tmp_path)) == {
        "tags!C3": BOTH[:1]
    }


@pytest.mark.parametrize(("typed", "hours"), [(2, 17520), (4380, 4380)])
def test_a_format_with_conditions_gives_the_unit_that_it_shows(typed, hours, tmp_path):
    register = loaded(workbook({"tags!C2": (typed, '[>=100]0" h";0" y"')}), tmp_path)
    assert register["SIF-002"].blocks["sensors"].tests["proof"].interval == hours


def test_a_rule_that_strikes_text_through_is_asked_about_and_one_that_colours_it_is_not(tmp_path):
    book = workbook()
    book["tags"].conditional_formatting.add("C3", FormulaRule(["TRUE"], font=Font(strike=True)))
    book["tags"].conditional_formatting.add(
        "A1:E9", FormulaRule(["TRUE"], fill=PatternFill("solid"))
    )
    assert faults(loaded(book, tmp_path)) == {"tags!C3": ["SIF-001"]}
    rule = (
        '<extLst><ext uri="u" xmlns:n="urn:n"><n:conditionalFormatting><n:cfRule><n:dxf><font>'
        "<strike/></font></n:dxf></n:cfRule><n:sqref>C4</n:sqref></n:conditionalFormatting></ext>"
        "</extLst></worksheet>"
    )
    path = saved(workbook(), tmp_path)
    rewritten(path, "xl/worksheets/sheet3.xml", lambda text: text.replace("</worksheet>", rule))
    assert faults(sis.load_register(path)) == {"tags!C4": ["SIF-001"]}


@pytest.mark.parametrize(
    ("name", "words"),
    [("east_asian_date", "tags!C7.*date or time 2026-01-02"), ("formula_gives_zero", "value is 0")],
)
def test_a_cell_that_cannot_be_read_is_a_fault(name, words):
    with pytest.raises(ps.InputError, match=words):
        load(name)


def test_a_strict_workbook_is_named(tmp_path):
    def strict(text):
        return text.replace(
            "schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"
        )

    with pytest.raises(ps.InputError, match="Strict Open XML.*Save As"):
        sis.load_register(rewritten(saved(workbook(), tmp_path), "xl/workbook.xml", strict))


def test_a_formula_is_followed_through_a_named_lambda():
    with pytest.raises(ps.InputError, match="formulas in devices!C5"):
        load("named_lambda").with_values({"devices.solenoid.lambda_du": "1000 FIT"})


def test_a_formula_that_is_never_calculated_is_asked_about(tmp_path):
    def never(text):
        return text.replace('fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"')

    path = tmp_path / "manual.xlsx"
    path.write_bytes((FAULTS / "named_lambda.xlsx").read_bytes())
    assert faults(sis.load_register(rewritten(path, "xl/workbook.xml", never))) == {
        "devices!C5": BOTH
    }


@pytest.mark.parametrize(
    ("cells", "stopped", "mended"),
    [
        ({"devices!C5": None}, {"devices!C5": BOTH}, {"devices.ball valve.lambda_du": "0 FIT"}),
        ({"tags!C8": 365}, {"tags!C8": BOTH[:1]}, {"tags.SOV-2.interval": "365 days"}),
        ({"settings!B6": 730}, {"settings!B6": BOTH}, {"turnaround": "730 days"}),
        ({"devices!C4": 6e-7}, {"devices!C4": BOTH}, {"devices.solenoid.lambda_du": "6e-7/h"}),
        (
            {"settings!A4": "#"},
            {"devices!A2": BOTH, "devices!A3": BOTH},
            {"mttr": "8 h"},
        ),
    ],
)
def test_a_functions_question_stands_at_its_cell(cells, stopped, mended, tmp_path):
    register = sis.load_register(saved(workbook(cells), tmp_path))
    assert faults(register) == stopped
    with pytest.raises(ps.UnclearError, match=next(iter(stopped))):
        sis.assess(register["SIF-001"])
    assert register.with_values(mended).errors == []


@pytest.mark.parametrize(
    ("name", "rows", "stopped"),
    [
        ("more tags", [["tag", "interval"], ["PT-1B", "4 y"]], {"more tags!": ["SIF-001"]}),
        ("old", [["key", "value"], ["mission", "30 y"]], {"old!": BOTH}),
        ("# tags", [["tag", "interval"], ["PT-1B", "4 y"]], {}),
        ("index", [["tag", "description"], ["PT-1B", "On the riser"]], {}),
    ],
)
def test_a_sheet_with_our_headers_stops_those_that_it_names(name, rows, stopped, tmp_path):
    assert faults(loaded(workbook(sheets=PLANT | {name: rows}), tmp_path)) == stopped


def test_a_change_must_reach_what_it_seems_to_name(tmp_path):
    cells = {"tags!F1": "lambda_du (FIT)", "tags!F8": 700, "tags!A11": "X", "tags!B11": "solenoid"}
    register = sis.load_register(saved(workbook(cells), tmp_path))
    key = "devices.solenoid.lambda_du"
    with pytest.raises(ps.UnclearError, match="does not reach tags.SOV-2.lambda_du"):
        register.with_values({key: "900 FIT"})
    with pytest.raises(ps.UnclearError, match="no function reads it"):
        register.with_values({"tags.X.interval": "2 y"})
    assert pfd(register.with_values({key: "6e-7/h"})["SIF-001"]) == approx(pfd(register["SIF-001"]))
    both = register.with_values({key: "900 FIT", "tags.SOV-2.lambda_du": "900 FIT"})
    assert pfd(both["SIF-001"]) > pfd(register["SIF-001"])


def test_a_proof_test_stays_full_when_it_is_made_as_frequent_as_the_partial_one(tmp_path):
    run = answer(
        saved(workbook(), tmp_path), Questions(values={"turnaround": "2 months"}), RegisterMethods()
    )
    assert [each.verdict for each in run.found.assessments.values()] == ["met", "met"]


def test_the_workbook_of_the_last_release_keeps_its_figures():
    register = sis.load_register(FAULTS.parents[1] / "releases" / "0.2.0" / "register.xlsx")
    assert (len(register), register.errors) == (11, [])
    assert [pfd(register[name]) for name in BOTH] == approx([6.772503659e-4, 1.090423801e-2])
