"""A kind of outcome that petrisis has never heard of."""

import csv
import json
import subprocess
import sys

from attrs import frozen
from matplotlib.figure import Figure

import petrisis as ps
from petrisis import study
from petrisis.render.document import Plot, Section, Table
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.reportable import Reportable


@frozen(repr=False)
class Plant(Reportable):
    trains: int

    @property
    def output(self):
        return 1 - 0.5**self.trains

    def measured(self):
        return NamedEstimates(
            measures={"output": ps.Estimate(*[self.output] * 3)}, method="formula"
        )

    def summary(self):
        return Section("A <plant>", [Table(["trains", "output"], [["2", f"{self.output:g}"]])])

    def main_plot(self):
        return Plot(bar, self, "What the plant makes.")


def bar(plant, ax, *, colour="C0"):
    ax.bar(["output"], [plant.output], color=colour)
    return ax


def test_it_is_printed():
    assert str(Plant(2)) == "A <plant>\n\ntrains  output\n------  ------\n2       0.75"
    assert "<h4>A &lt;plant&gt;</h4>" in Plant(2)._repr_html_()


def test_it_is_plotted_with_its_own_options():
    (drawn,) = ps.plot(Plant(2), Figure().subplots(), colour="red").patches
    assert (drawn.get_height(), drawn.get_facecolor()) == (0.75, (1, 0, 0, 1))


def test_it_is_saved_in_every_form(tmp_path):
    table, record, picture, report = (
        Plant(2).save(tmp_path / f"plant.{kind}") for kind in ("csv", "json", "png", "html")
    )
    (row,) = csv.DictReader(table.read_text().splitlines())
    assert (row["measure"], row["mean"]) == ("output", "0.75")
    assert json.loads(record.read_text())["rows"][0]["mean"] == 0.75
    assert picture.read_bytes().startswith(b"\x89PNG")
    for part in ("0.75", "<img", "What the plant makes.", "Version of petrisis"):
        assert part in report.read_text()


def test_a_study_reads_its_figures():
    assert study.sweep(Plant, {"trains": [1, 2, 3]}).means().tolist() == [0.5, 0.75, 0.875]


def test_matplotlib_is_not_loaded_until_something_is_drawn(tmp_path):
    script = """
import sys
from petrisis import sis, study
function = sis.load("nets/press_guard.toml")
for found in (sis.cross_check(function), study.sweep(function, {"mission": ["1 y", "2 y"]})):
    str(found), found.plots(), found.report(), found.save(sys.argv[1])
print("matplotlib" in sys.modules)
"""
    command = [sys.executable, "-c", script, str(tmp_path / "found.json")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "False\n"
