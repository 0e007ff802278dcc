"""Another value is refused where the answer would mislead, and only there."""

import pickle
import re

import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table
from pytest import approx

import petrisis as ps
from petrisis import sis
from petrisis.register.assessing import RegisterMethods
from petrisis.register.runs import Questions, answer
from tests.register.workbooks import FIGURES, PLANT, pfd, rewritten, saved, workbook

TAGS, LATER = "xl/worksheets/sheet3.xml", {"turnaround": "4 y"}


def with_formula(folder, formula, cell="C9", stored="2 y", own="=settings!B6"):
    """As a spreadsheet program saves it. `own` is a formula on a sheet that is not read."""
    book = workbook({f"tags!{cell}": "here"}, PLANT | {"Jo's sums": [[own, "=1+1"]]})
    book["tags"][cell] = formula
    book.defined_names["stop"] = DefinedName("stop", attr_text="settings!$B$6")
    book.defined_names["life"] = DefinedName("life", attr_text="settings!$B$2")
    book["tags"].defined_names["near"] = DefinedName("near", attr_text="settings!B1")
    book["settings"].add_table(Table(displayName="Keys", ref="A1:B6"))
    book["devices"].add_table(Table(displayName="Makes", ref="A1:G5"))

    def calculated(xml):
        found = rf'<c r="{cell}"[^>]*>(<f.*?</f>)<v ?(?:/>|></v>)'
        return re.sub(found, rf'<c r="{cell}" t="str">\1<v>{stored}</v>', xml)

    return rewritten(saved(book, folder), TAGS, calculated)


@pytest.mark.parametrize(
    "formula",
    [
        *("=settings!B6", "=Settings!$B$6", "=INDEX(settings!B2:B9,5)", "=stop", "=near"),
        *('=VLOOKUP("turnaround",settings!A:B,2,0)', "=INDEX(settings!6:6,2)"),
        *("='Jo''s sums'!A1", '=INDIRECT("settings!B6")', "=OFFSET(settings!A1,5,1)"),
        *("=INDEX(Keys[value],5)", "=MAX(settings:devices!B6)", "=unknown", "=A1))"),
        ArrayFormula("C9", "=settings!B6"),
    ],
)
def test_a_value_that_a_formula_may_read_is_not_changed(formula, tmp_path):
    register = sis.load_register(with_formula(tmp_path, formula))
    assert pfd(register["SIF-002"]) == approx(FIGURES["2 y"]["SIF-002"][0], rel=5e-7)
    with pytest.raises(ps.InputError, match=r"formulas in tags!C9 may depend"):
        register.with_values(LATER)
    both = pickle.loads(pickle.dumps(register)).with_values(LATER | {"tags.XV-1.interval": "4 y"})
    assert pfd(both["SIF-002"]) == approx(FIGURES["4 y"]["SIF-002"][0], rel=5e-7)


@pytest.mark.parametrize(
    "formula",
    [
        *('="1 y"', "=C3", "=B6", "=settings!B5", "=INDEX(settings!A:A,2)", "=life"),
        *("='Jo''s sums'!B1", "=INDEX(Makes[source],1)", '=IF(TRUE,"1 y","settings!B6")'),
    ],
)
def test_other_formulas_keep_their_values(formula, tmp_path):
    register = sis.load_register(with_formula(tmp_path, formula, "C2", "1 y"))
    later = register.with_values(LATER)
    assert pfd(later["SIF-001"]) == approx(FIGURES["4 y"]["SIF-001"][0], rel=5e-7)


def test_a_blank_cell_may_be_read_by_a_formula_or_be_one(tmp_path):
    register = sis.load_register(with_formula(tmp_path, '=IF(devices!D5>0,"1 y","2 y")'))
    with pytest.raises(ps.InputError, match="tags!C9"):
        register.with_values({"devices.ball valve.lambda_dd": "5 FIT"})
    path = with_formula(tmp_path, '=IF(settings!B6="2 y","","1 y")', "D7", "")
    with pytest.raises(ps.InputError, match="tags!D7"):
        answer(path, Questions(longest="turnaround"), RegisterMethods())


def test_a_rarer_test_does_not_take_a_vote_from_its_common_cause(tmp_path):
    vote = {"functions!F2": "1oo2(SOV-1 + XV-1, SOV-2 + XV-2)"}
    path = saved(workbook(vote | {"settings!A7": "beta", "settings!B7": "5%"}), tmp_path)
    rarer = sis.load_register(path).with_values({"tags.XV-1.interval": "6 y"})["SIF-001"]
    assert rarer.blocks["final elements"].beta == 0.05
    assert pfd(rarer) > FIGURES["2 y"]["SIF-001"][0]
    later = sis.load_register(path).with_values(LATER)
    assert pfd(later["SIF-001"]) == approx(FIGURES["4 y"]["SIF-001"][0], rel=5e-7)


def test_one_cell_takes_one_value(tmp_path):
    with pytest.raises(ps.InputError, match="is the same as turnaround"):
        sis.load_register(saved(workbook(), tmp_path)).with_values(LATER | {"Turnaround": "1 y"})
