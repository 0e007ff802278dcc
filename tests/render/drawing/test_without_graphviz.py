"""Where pygraphviz is missing or cannot be loaded, all but its drawings still works."""

from pathlib import Path

import pytest

import petrisis as ps
from petrisis import ram, sis
from petrisis.cli import execute
from petrisis.nets import valve_1oo2

NETS = Path(__file__).parents[3] / "nets"

# In the words of Python, and of Linux's loader.
ABSENT = """ModuleNotFoundError("No module named 'pygraphviz'")"""
NO_LIBRARY = (
    'ImportError("libXrender.so.1: cannot open shared object file: No such file or directory")'
)


@pytest.fixture
def import_raises(tmp_path, monkeypatch):
    """For the process in which Graphviz runs."""

    def arrange(error):
        (tmp_path / "pygraphviz.py").write_text(f"raise {error}")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    return arrange


@pytest.mark.parametrize(
    ("error", "cause", "fix", "useless"),
    [
        (ABSENT, "is not installed", 'pip install "pygraphviz', "apt-get"),
        (NO_LIBRARY, "system library libXrender.so.1", "libxrender1", "pip"),
        ('ImportError("DLL load failed")', "DLL load failed", "--force-reinstall", "apt-get"),
    ],
)
def test_the_advice_fits_what_is_missing(import_raises, tmp_path, error, cause, fix, useless):
    import_raises(error)
    with pytest.raises(ps.MethodError) as caught:
        valve_1oo2.net.draw(tmp_path / "net.svg")
    assert cause in caught.value.cause
    assert fix in caught.value.fix
    assert useless not in caught.value.fix


@pytest.mark.parametrize(
    "command",
    [
        "run repairable_pair.py --histories 100",
        "solve repairable_pair.py",
        "ram offshore_gas.toml --histories 10",
    ],
)
def test_a_report_is_written_and_says_that_it_has_no_drawing(import_raises, tmp_path, command):
    import_raises(ABSENT)
    (name, file, *options), report = command.split(), tmp_path / "report.html"
    assert execute([name, str(NETS / file), *options, "--report", str(report)]) == 0
    text = report.read_text(encoding="utf-8")
    assert "There is no drawing. Drawing this needs pygraphviz" in text
    assert "Assumptions" in text


def test_a_study_is_validated_and_saved_without_its_drawings(import_raises, tmp_path, capsys):
    import_raises(ABSENT)
    assert execute(["validate", "valves", "--quick", "--output", str(tmp_path / "out")]) == 0
    assert {path.suffix for path in (tmp_path / "out").iterdir()} == {".csv", ".png"}
    assert "There is no drawing." in capsys.readouterr().err


def test_a_notebook_shows_text_in_place_of_a_drawing(import_raises):
    import_raises(ABSENT)
    for model in valve_1oo2.net, ram.load(NETS / "offshore_gas.toml"):
        with pytest.warns(ps.PetrisisWarning, match="There is no drawing.*not installed"):
            assert model._repr_svg_() is None


def test_a_block_diagram_needs_no_graphviz(import_raises):
    import_raises(ABSENT)
    assert "<svg" in sis.load(NETS / "hipps.toml")._repr_svg_()
