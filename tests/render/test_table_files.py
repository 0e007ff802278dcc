"""Tables as .tex, .md and .xlsx."""

import shutil
import subprocess

import openpyxl
import pytest
from markdown_it import MarkdownIt

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute
from petrisis.render.document import Items, Section, Table
from petrisis.render.latex import PACKAGES, as_latex
from petrisis.render.markdown import as_markdown
from tests.closed_forms import RATE, pfd, valve_function, valve_net

TEXTS = [
    r"\input{missing} 50% & $x^2$ #1 ~a_b",
    "[a](b) *c* _d_ <b>e</b> | `f` &amp; --g",
    "=1+1",
    "* 1. starred",
    "- listed",
    "1. numbered",
    "λ ≤ β Δ é ± °",
]
ENDINGS = ["tex", "md", "xlsx"]


def hostile():
    return Section(TEXTS[0], [*TEXTS, Table(["[h]", "*"], [[x, x] for x in TEXTS]), Items(TEXTS)])


def test_markdown_shows_each_text_as_it_was_typed():
    tokens = MarkdownIt("commonmark").enable("table").parse(as_markdown(hostile()))
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inline for child in children} == {"text"}
    cells = [text for text in TEXTS for _ in range(2)]
    expected = [TEXTS[0], *TEXTS, "[h]", "*", *cells, *TEXTS]
    assert ["".join(child.content for child in children) for children in inline] == expected


def test_latex_sets_figures_as_mathematics_and_escapes_all_else():
    row = ["1.5e-07 [-2, inf], not dependable", "rate_1 = 1e-07", r"\x{%}"]
    expected = (
        r"$1.5\times10^{-7}$ {[}$-2$, $\infty${]}, not dependable & rate\_1 = 1e-07 & "
        r"\textbackslash{}x\{\%\} \\"
    )
    assert expected in as_latex(Table([], [row]))


@pytest.mark.skipif(
    not shutil.which("pdflatex") or not shutil.which("pdftotext"), reason="no LaTeX"
)
def test_latex_compiles_and_prints_the_texts(tmp_path):
    preamble = (
        rf"\documentclass{{article}}\usepackage[T1]{{fontenc}}\usepackage{{lmodern}}{PACKAGES}"
    )
    source = rf"{preamble}\begin{{document}}{as_latex(hostile())}\end{{document}}"
    (tmp_path / "a.tex").write_text(source, encoding="utf-8")
    run = {"cwd": tmp_path, "check": True, "capture_output": True}
    subprocess.run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "a.tex"], **run)
    printed = subprocess.run(["pdftotext", "a.pdf", "-"], **run).stdout.decode()
    assert all(printed.count(text) >= 4 for text in TEXTS[:-1])


def test_a_workbook_has_whole_numbers_and_no_formula(tmp_path):
    net = valve_net()
    net.measure("=1+1", ps.FirstTime("failed"))
    result = ps.simulate(net, seed=1)
    book = openpyxl.load_workbook(result.save(tmp_path / "r.xlsx"))
    headers, *rows = book["results"].values
    first, second = (dict(zip(headers, row, strict=True)) for row in rows)
    assert first["mean"] == pytest.approx(result["pfd"].mean, rel=1e-15)
    assert (second["measure"], second["high"], second["dependable"]) == ("=1+1", "inf", False)
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert ("Seed", "1") in [row[:2] for row in book["about"].values]


KINDS = {
    "series": lambda: ps.Series((ps.Estimate(0.25, 0.25, 0.25),), times=(1,)),
    "assessment": lambda: sis.assess(valve_function()),
    "sweep": lambda: study.sweep(valve_function(), {RATE: [1e-6, 2e-6]}),
    "tornado": lambda: study.tornado(valve_function(), {RATE: (1e-6, 2e-6)}),
    "importance": lambda: study.importance(valve_function()),
    "campaign": lambda: study.campaign(study.cases(valve_net(), exact=pfd), seed=2**100),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_saves_its_table_in_each_format(kind, tmp_path):
    found = KINDS[kind]()
    tex, md, xlsx = (found.save(tmp_path / f"t.{ending}") for ending in ENDINGS)
    assert r"\toprule" in tex.read_text(encoding="utf-8")
    assert "<table>" in MarkdownIt("commonmark").enable("table").render(md.read_text("utf-8"))
    headers, *rows = openpyxl.load_workbook(xlsx)["results"].values
    assert (set(headers), len(rows)) == (set().union(*found.records()), len(found.records()))


@pytest.mark.parametrize("ending", ["tex", "md"])
def test_a_table_for_a_paper_keeps_the_warning_on_its_figure(ending, tmp_path):
    result = ps.simulate(valve_net(1e-8), seed=1)
    assert result.save(tmp_path / f"r.{ending}").read_text().count("not dependable") == 2


def edit(path):
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        book.create_sheet("mine")
        book.save(path)
    else:
        path.write_text(path.read_text() + "My own words.")


@pytest.mark.parametrize("ending", ENDINGS)
def test_only_a_table_as_petrisis_wrote_it_is_replaced(ending, tmp_path, capsys):
    valve_net().save(source := tmp_path / "valve.py")
    path, result = tmp_path / f"paper.{ending}", ps.solve(valve_net())
    command = ["solve", str(source), "--output", str(path)]
    result.save(path)
    assert execute(command) == 0
    edit(path)
    for content in (path.read_bytes(), b"My paper"):
        path.write_bytes(content)
        with pytest.raises(ps.InputError, match="Choose another name"):
            result.save(path)
        capsys.readouterr()
        assert (execute(command), capsys.readouterr().out) == (2, "")
        assert path.read_bytes() == content
