"""A workbook is read as its user sees it, or else is refused by its cell."""

import datetime
import random
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from pytest import approx

import petrisis as ps
from petrisis import limits, sis
from tests.register.workbooks import (
    FIGURES,
    PLANT,
    faults,
    loaded,
    pfd,
    rewritten,
    saved,
    workbook,
)

FILES = Path(__file__).parent / "files"
ONE, TWO, BOTH = ["SIF-001"], ["SIF-002"], ["SIF-001", "SIF-002"]


def assert_is_the_plant(register, turnaround="2 y"):
    assert register.errors == []
    found = {name: sis.assess(function) for name, function in register.items()}
    assert {name: (x.pfd_avg.mean, x.verdict) for name, x in found.items()} == {
        name: (approx(figure, rel=5e-7), verdict)
        for name, (figure, verdict) in FIGURES[turnaround].items()
    }


@pytest.mark.parametrize("turnaround", FIGURES)
def test_the_plant_gives_the_figures_of_its_files(turnaround, tmp_path):
    register = sis.load_register(saved(workbook({"settings!B6": turnaround}), tmp_path))
    assert_is_the_plant(register, turnaround)
    assert all(type(function) is sis.Function for function in register.values())
    assert list(register["SIF-001"].blocks) == ["sensors", "logic", "final elements"]


def test_a_named_value_moves_in_the_register_and_in_each_function(tmp_path):
    register = loaded(workbook(), tmp_path)
    assert_is_the_plant(register.with_values({"turnaround": "4 y"}), "4 y")
    later = register["SIF-001"].with_values({"values.turnaround": "4 y"})
    assert pfd(later) == approx(FIGURES["4 y"]["SIF-001"][0], rel=5e-7)


def test_a_workbook_that_libreoffice_saved_with_formulas_and_percent_cells():
    """It also has a title, merged cells, a hidden row, and a formula that gives an empty text."""
    register = sis.load_register(FILES / "libreoffice.xlsx")
    assert_is_the_plant(register)
    assert "Hidden or filtered rows of Tags are read too: 5." in register.notes


def test_the_errors_and_dates_that_libreoffice_saved_are_faults():
    register = sis.load_register(FILES / "libreoffice_faults.xlsx", partial=True)
    assert faults(register) == {"devices!D3": BOTH, "tags!C3": ONE, "tags!C4": ONE, "tags!D10": ONE}


def test_a_stored_workbook_of_version_1_keeps_its_figures():
    register = sis.load_register(FILES / "version_1.xlsx")
    assert len(register) == 11
    for name, (figure, _) in FIGURES["2 y"].items():
        assert pfd(register[name]) == approx(figure, rel=5e-7)


SAME = {
    "numbers as text": {"devices!C2": " 40 ", "devices!D2": "3e2", "devices!F2": "3"},
    "a decimal comma": {"devices!C2": "40,0", "tags!E9": "0,6", "tags!E10": "60,0 %"},
    "a comma in a vote": {"functions!E2": "1 out of 2 (PLC-A;\nPLC-B; β = 2,0%; βD=0,01)"},
    "percent cells": {"tags!E9": (0.6, "0%"), "tags!E10": (0.6, "0.00%;[Red]-0.00%")},
    "percent cells under %": {"tags!E1": "partial coverage (%)", "tags!E9": (0.6, '[=0]"-";0%')}
    | {"tags!E10": 60},
    "a bare percent sign": {"tags!E1": "Partial coverage %", "tags!E9": 60, "tags!E10": 60},
    "a unit twice": {"settings!C1": "unit", "settings!A5": "mrt (d)", "settings!B5": 1}
    | {"settings!C5": "days"},
    "a percent sign as text": {"tags!E9": (60, '0"%"'), "tags!E10": (60, r"0\%")},
    "a unit in a cell": {"devices!C2": "4e-8/h", "devices!C5": "1.3 per million hours"},
    "a unit in a format": {"tags!C1": "interval [y]", "tags!C2": (12, '0 "months"'), "tags!C3": 1},
    "a plain format": {"devices!C5": (1300, "_(* #,##0.00_)"), "devices!C4": (600, "0.00E+00")},
    "a scaled unit": {"devices!E1": "λS (10⁻⁶/h)", "devices!E2": 0.09, "devices!E3": 0.4}
    | {"devices!E4": 1.1},
    "spellings": {"devices!C1": "λDU (fit)", "devices!D1": "Lambda DD [FIT]"}
    | {"tags!C1": "Proof test\ninterval", "tags!D1": "PST interval", "tags!A1": "Tag No."},
    "letter case": {"tags!B2": "TRANSMITTER ", "tags!C5": "Turnaround", "settings!A2": "Mission"}
    | {"functions!F3": "sov‑1+xv–1", "devices!B2": "b"},
    "a target's scale": {"functions!C1": "Target SIL", "functions!C2": 3},
    "a unit after a key": {"settings!A2": "mission (y)", "settings!B2": 20},
    "a column of units": {"settings!C1": "Unit", "settings!B5": 1, "settings!C5": "day"},
    "a value for a target": {"settings!A7": "usual", "settings!B7": "SIL 3"}
    | {"functions!C2": "usual"},
    "a value in a vote": {"settings!A7": "ccf of solvers", "settings!B7": (0.02, "0%")}
    | {"functions!E2": "1oo2(PLC-A, PLC-B, beta=ccf_of_solvers, beta_d=1%)"},
    "a value for a value": {"settings!A7": "stop", "settings!B7": "turnaround", "tags!C7": "stop"},
    "a value named as a choice": {"settings!A7": "A", "settings!B7": "1 y", "tags!C2": "A"},
    "version 1": {"settings!A8": "version", "settings!B8": 1},
    "a device's idle coverage": {"devices!H1": "partial coverage", "devices!H4": "70%"},
    "a default written out": {"tags!F1": "coverage", "tags!F2": "100%"},
    "parts in another order": {"functions!F2": "1oo2(SOV-1 + XV-1, (XV-2 + SOV-2), beta=5%)"},
}


@pytest.mark.parametrize("case", SAME)
def test_other_ways_to_write_the_plant_give_its_figures(case, tmp_path):
    assert_is_the_plant(loaded(workbook(SAME[case]), tmp_path))


def test_order_titles_empty_rows_and_a_repeated_header_do_not_matter(tmp_path):
    sheets = {}
    for name, rows in reversed(PLANT.items()):
        header, *body = (
            [None, *reversed(row + [None] * (len(rows[0]) - len(row)))] for row in rows
        )
        sheets[f" {name.upper()}"] = [[name], [], header, [], body[0], header, [" "], *body[1:]]
    assert_is_the_plant(loaded(workbook(sheets=sheets), tmp_path))


def test_a_merged_cell_counts_in_each_of_its_rows(tmp_path):
    book = workbook()
    for area in ("B2:B4", "C2:C4", "C5:C10", "D9:D10", "E9:E10"):
        book["tags"].merge_cells(area)
    book["functions"]["A5"] = "Unit 200"
    book["functions"].merge_cells("A5:F5")
    register = loaded(book, tmp_path)
    assert_is_the_plant(register)
    assert register.notes == ["Rows of functions that are taken for titles, and not read: 5."]


def test_a_cell_that_is_merged_across_columns_or_unlike_rows_is_a_fault(tmp_path):
    book = workbook()
    book["devices"].merge_cells("C5:D5")
    book["tags"].merge_cells("A4:A5")
    assert faults(loaded(book, tmp_path)).items() >= {"devices!C5": BOTH, "tags!A4": ONE}.items()


def test_what_is_not_read_and_what_is_hidden_are_each_listed_once(tmp_path):
    own = ["Location", "Service", "P&ID", "Last test date", "Manufacturer", "Notes", "# interval"]
    own += ["Function", "Unit", "Status", "Owner", "Model", "Date", "SFF", "Range"]
    book = workbook({"tags!F2": "#REF!", "tags!Z3": "loose"}, PLANT | {"Costs": [["=1/0"]]})
    for column, header in enumerate(own, start=6):
        book["tags"].cell(1, column, header)
    book["tags"].row_dimensions[3].hidden = book["tags"].row_dimensions[4].hidden = True
    book["tags"].column_dimensions["D"].hidden = True
    register = loaded(book, tmp_path)
    assert_is_the_plant(register)
    listed = ", ".join(f'"{header}"' for header in own)
    assert register.notes == [
        'Sheets that are not read: "Costs".',
        f"Columns of tags that are not read: {listed}, Z (no header).",
        "Hidden or filtered rows of tags are read too: 3 to 4.",
        "Hidden columns of tags are read too: partial interval.",
    ]


#: The cells that are changed, the cell at fault, the functions that it stops, and its words.
FAULTS = {
    "an error": ({"tags!D10": "#REF!"}, "tags!D10", ONE, "#REF!"),
    "no stored value": ({"devices!D4": "=C4/2"}, "devices!D4", BOTH, "no stored value"),
    "a date": ({"tags!C3": datetime.date(2025, 1, 2)}, "tags!C3", ONE, "date"),
    "a time": ({"settings!B4": datetime.time(8)}, "settings!B4", BOTH, "date or time"),
    "a flag": ({"devices!C2": True}, "devices!C2", BOTH, "true"),
    "a doubtful comma": ({"devices!C5": "1,300"}, "devices!C5", BOTH, "1300 or 1.3"),
    "a doubtful point": ({"devices!C5": "1.300"}, "devices!C5", BOTH, "1300 or 1.3"),
    "a point among commas": (
        {"devices!C5": "1.234", "devices!C2": "4,5"},
        "devices!C5",
        BOTH,
        "1234",
    ),
    "a percent for a time": ({"tags!C3": (1, "0%")}, "tags!C3", ONE, "not a unit of time"),
    "years with no unit": ({"tags!C3": 1}, "tags!C3", ONE, "could be hours"),
    "a share over 1": ({"tags!E10": 60}, "tags!E10", ONE, "60%"),
    "a dash": ({"devices!D5": "-"}, "devices!D5", BOTH, "should be like"),
    "no partial coverage": ({"tags!E10": None}, "tags!D10", ONE, "no coverage"),
    "no partial interval": ({"tags!D10": None}, "tags!E10", ONE, "no interval"),
    "no such device": ({"tags!B3": "transmiter"}, "tags!B3", ONE, '"transmitter"'),
    "no device": ({"tags!B3": None}, "tags!A3", ONE, "no device"),
    "no such tag": ({"functions!D3": "PT-1Z"}, "functions!D3", TWO, "not a tag"),
    "no such value": ({"tags!C8": "turnarond"}, "tags!C8", ONE, '"turnaround"'),
    "a wrong value": ({"settings!B6": "2 %"}, "settings!B6", BOTH, "interval"),
    "a blank value": ({"settings!B5": None}, "settings!A5", BOTH, "no value"),
    "a value with no key": ({"settings!A5": None}, "settings!A5", BOTH, "blank"),
    "an error for a key": ({"settings!A5": "#REF!"}, "settings!A5", BOTH, "#REF!"),
    "a bare value under a unit": (
        {
            "settings!A7": "long",
            "settings!B7": 72,
            "tags!C1": "interval (months)",
            "tags!C3": "long",
        },
        *("settings!B7", ONE, "no unit"),
    ),
    "two units": (
        {"settings!C1": "unit", "settings!A5": "mrt (days)", "settings!B5": 30, "settings!C5": "h"},
        *("settings!C5", BOTH, "Keep one"),
    ),
    "a key for a name": (
        {"settings!A7": "PTI", "settings!B7": "1 y", "tags!C3": "PTI"},
        *("tags!C3", ONE, "another name"),
    ),
    "a mode": ({"functions!G1": "Mode", "functions!G3": "high"}, "functions!G1", TWO, '"demand"'),
    "a limit": ({"functions!G1": "Max PFD", "functions!G3": 0.1}, "functions!G1", TWO, '"target"'),
    "a cycle": ({"settings!B6": "turnaround"}, "settings!B6", BOTH, "cycle"),
    "an unused value": (
        {"settings!A7": "spare", "settings!B7": "1 y"},
        "settings!B7",
        [],
        "no cell",
    ),
    "a misspelt key": ({"settings!A4": "mtrr"}, "settings!B4", BOTH, '"mttr"'),
    "a key twice": ({"settings!A7": "MRT (h)", "settings!B7": 48}, "settings!B7", BOTH, "B5"),
    "a tag twice": ({"tags!A11": "pt-1b", "tags!B11": "solenoid"}, "tags!A11", ONE, "A3"),
    "a function twice": ({"functions!A4": "SIF-002"}, "functions!A4", TWO, "A3"),
    "a nameless row": ({"functions!D4": "PT-1A"}, "functions!A4", [], "blank"),
    "no equipment": ({"functions!A4": "SIF-003"}, "functions!A4", ["SIF-003"], "no equipment"),
    "an unused device": ({"devices!A6": "relay", "devices!C6": "low"}, "devices!C6", [], "low"),
    "a header twice": ({"tags!F1": "Test interval", "tags!F3": "2 y"}, "tags!F1", ONE, "C1"),
    "a wrong unit": ({"tags!D1": "partial interval (FIT)"}, "tags!D1", BOTH, "not a unit"),
    "a column of units": ({"devices!H1": "Units", "devices!H4": "/y"}, "devices!H1", BOTH, "units"),
    "a beta for a function": (
        {"functions!G1": "beta", "functions!G2": 0.1},
        "functions!G1",
        ONE,
        "vote",
    ),
    "a voting for a tag": ({"tags!F1": "Voting", "tags!F3": "2oo3"}, "tags!F1", ONE, "1oo2(A, B)"),
    "no mission": ({"settings!A2": None, "settings!B2": None}, "settings!", BOTH, "missing"),
    "two kinds of rate": (
        {"tags!F1": "lambda_d", "tags!F8": "9 FIT"},
        "tags!A8",
        ONE,
        "same failures",
    ),
    "a test without end": (
        {"tags!F1": "duration", "tags!F8": "3 y"},
        "tags!F8",
        ONE,
        "whole interval",
    ),
    "an RRF in high demand": (
        {"functions!G1": "demand", "functions!G3": "high"},
        "functions!C3",
        TWO,
        "PFH",
    ),
}


@pytest.mark.parametrize("case", FAULTS)
def test_a_fault_is_told_by_its_cell_and_stops_only_what_depends_on_it(case, tmp_path):
    cells, place, stopped, words = FAULTS[case]
    register = loaded(workbook(cells), tmp_path)
    assert faults(register) == {place: stopped}
    assert words in str(register.errors[0])
    assert list(register) == [name for name in BOTH if name not in stopped]


@pytest.mark.parametrize(
    "header",
    [
        *("coverge", "duraton", "Proof test coverage %%x", "interval months", "PT interval"),
        *("Cpt", "Proof test effectiveness", "PT coverage"),
        *("lamda_du", "λSUU", "beat", "mtrr", "MTTF", "Test frequency", "partial test coverag"),
    ],
)
def test_a_header_that_is_close_to_one_of_ours_is_a_fault(header, tmp_path):
    register = loaded(workbook({"tags!F1": header, "tags!F3": "1"}), tmp_path)
    assert faults(register) == {"tags!F1": ONE}


def test_a_second_column_of_final_elements_is_a_fault(tmp_path):
    register = loaded(
        workbook({"functions!G1": "Final element 2", "functions!G3": "XV-2"}), tmp_path
    )
    assert faults(register) == {"functions!G1": TWO}


def test_a_fault_that_is_overridden_stops_nothing(tmp_path):
    cells = {"devices!H1": "interval", "devices!H2": "#N/A"}
    register = loaded(workbook(cells), tmp_path)
    assert (faults(register), list(register)) == ({"devices!H2": []}, BOTH)


def test_struck_text_is_neither_read_nor_dropped(tmp_path):
    changed = CellRichText([TextBlock(InlineFont(strike=True), "1"), "2 y"])
    book = workbook({"tags!C3": changed})
    for cell in book["functions"][3]:
        cell.font = Font(strike=True)
    assert faults(loaded(book, tmp_path)) == {"tags!C3": ONE, "functions!A3": TWO}


def test_a_zero_that_stands_in_for_a_formula_is_not_its_value(tmp_path):
    def stored(value):
        path = saved(workbook({"devices!C2": "=20*2"}), tmp_path)
        rewritten(path, "xl/worksheets/sheet2.xml", lambda x: x.replace("<v />", f"<v>{value}</v>"))
        return sis.load_register(path, partial=True)

    assert faults(stored(0)) == {"devices!C2": BOTH}
    assert_is_the_plant(stored(40))


def test_every_fault_is_raised_at_once(tmp_path):
    cells = {"devices!F2": 7, "tags!F1": "duration", "tags!F7": "3 y", "tags!F5": "4 y"}
    cells |= {"functions!D3": "PT-9", "functions!C2": "SIL 5"}
    with pytest.raises(ps.InputError) as raised:
        sis.load_register(path := saved(workbook(cells), tmp_path))
    places = [error.place for error in (raised.value, *raised.value.others)]
    wrong = ("devices!F2", "functions!C2", "functions!D3", "tags!F5", "tags!F7")
    assert places == [f"{path}: {cell}" for cell in wrong]


def test_a_later_version_is_refused_before_its_layout_is_judged(tmp_path):
    book = workbook(sheets={"settings": [["key", "value"], ["Version", 2]], "loops": []})
    with pytest.raises(ps.InputError, match="settings!B2.*version.*upgrade"):
        loaded(book, tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("settings", "setings", 'If "setings"'), ("tags", "loops", 'no sheet "tags"')],
)
def test_a_missing_sheet_is_refused(old, new, words, tmp_path):
    book = workbook()
    book[old].title = new
    with pytest.raises(ps.InputError, match=words):
        loaded(book, tmp_path)


def zipped(folder, members):
    with ZipFile(folder / "plant.xlsx", "w", ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return folder / "plant.xlsx"


OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(100)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"tag,device\nPT-1,transmitter\n", "CSV.*save that as .xlsx"),
        (OLE, r"old \.xls.*Save As"),
        (OLE + "EncryptedPackage".encode("utf-16-le"), "password.*Save a copy"),
        ({"content.xml": ""}, r"\.ods.*Save As"),
        ({"xl/workbook.bin": ""}, r"\.xlsb.*Save As"),
        ({"word/document.xml": ""}, "not an .xlsx.*Save As"),
        (b"PK\x03\x04", "damaged"),
    ],
    ids=["csv", "xls", "password", "ods", "xlsb", "docx", "cut short"],
)
def test_other_kinds_of_file_are_told_how_to_be_saved(content, words, tmp_path):
    if isinstance(content, dict):
        zipped(tmp_path, content)
    else:
        (tmp_path / "plant.xlsx").write_bytes(content)
    with pytest.raises(ps.InputError, match=words):
        sis.load_register(tmp_path / "plant.xlsx")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    path = zipped(tmp_path, {"xl/sharedStrings.xml": bytes(limits.WORKBOOK_SIZE + 1)})
    with pytest.raises(ps.LimitError, match=f"{limits.WORKBOOK_SIZE:,}"):
        sis.load_register(path)


def test_a_huge_declared_size_costs_nothing_and_a_huge_merge_is_refused(tmp_path):
    tags, path = "xl/worksheets/sheet3.xml", saved(workbook({"tags!XFD1048576": "end"}), tmp_path)
    assert_is_the_plant(sis.load_register(path))
    merge = '</sheetData><mergeCells><mergeCell ref="G1:XFD1048576"/></mergeCells>'
    with pytest.raises(ps.LimitError, match=f"tags.*{limits.SHEET_CELLS:,}"):
        sis.load_register(rewritten(path, tags, lambda x: x.replace("</sheetData>", merge)))


def test_a_declared_size_that_is_too_small_hides_no_row(tmp_path):
    path = saved(workbook(), tmp_path)
    rewritten(path, "xl/worksheets/sheet4.xml", lambda text: text.replace("A1:F3", "A1:B2"))
    assert_is_the_plant(sis.load_register(path))


def test_entities_are_not_expanded(tmp_path):
    def declared(text):
        return '<!DOCTYPE x [<!ENTITY e "600">]>' + text.replace(">600<", ">&e;<")

    with pytest.raises(ps.InputError, match="damaged"):
        sis.load_register(
            rewritten(saved(workbook(), tmp_path), "xl/worksheets/sheet2.xml", declared)
        )


def test_cells_at_random_raise_nothing_but_our_own_errors(tmp_path):
    draw = random.Random(1)
    texts = [cell for rows in PLANT.values() for row in rows for cell in row]
    texts += [
        "",
        "()",
        "1oo1()",
        "0",
        -1,
        1e308,
        "(h)",
        "=",
        "#N/A",
        "crews.a.size",
        "weibull shape",
    ]
    texts += [
        "certified pfd",
        "common.x.members",
        "tests.x.miss",
        "accept",
        "crew",
        "mission",
        "dc",
    ]
    for _ in range(60):
        places = (
            f"{draw.choice(list(PLANT))}!{draw.choice('ABCDEFG')}{draw.randint(1, 6)}"
            for _ in "123"
        )
        try:
            register = loaded(workbook({place: draw.choice(texts) for place in places}), tmp_path)
        except ps.InputError:
            continue
        stopped = {name for names in register.faults.values() for name in names}
        assert stopped == set(register.names) - set(register)


def under(above, cells=None):
    """The plant with a row above the header of its tags."""
    return workbook(cells, PLANT | {"tags": [above, *PLANT["tags"]]})


@pytest.mark.parametrize(
    ("above", "place"),
    [
        ([None, None, "Proof test (days)"], "tags!C1"),
        ([None, None, "d"], "tags!C1"),
        (["All intervals are in days"], "tags!A1"),
    ],
)
def test_a_unit_above_the_header_is_not_dropped(above, place, tmp_path):
    assert faults(loaded(under(above, {"tags!C4": 365}), tmp_path)) == {place: ONE}
    assert_is_the_plant(loaded(under(above), tmp_path))
    stated = {"tags!C2": "interval (days)", "tags!C4": 365}
    assert_is_the_plant(loaded(under(above, stated), tmp_path))


@pytest.mark.parametrize("title", ["Times in hours", "A list for 20 years", "With partial tests"])
def test_a_title_that_changes_no_unit_is_no_fault(title, tmp_path):
    book = under([title], {"tags!C4": 8760})
    book["tags"].merge_cells("A1:E1")
    assert_is_the_plant(loaded(book, tmp_path))


def test_a_partial_test_named_above_the_header_is_not_taken_for_the_proof_test(tmp_path):
    cells = {"tags!F1": "Partial stroke test", "tags!F2": "Coverage", "tags!F4": "60%"}
    assert faults(loaded(under([], cells), tmp_path)) == {"tags!F2": ONE}


def test_a_partial_test_with_no_proof_test_draws_a_warning(tmp_path):
    cells, words = {"tags!C9": None}, "XV-1 has a partial test and no interval"
    assert words in loaded(workbook(cells), tmp_path).warnings["SIF-002"][0]
