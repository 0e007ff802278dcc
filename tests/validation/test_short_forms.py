"""Each study in its short form, from the command."""

import csv
import json

import pytest

from petrisis.cli import execute
from petrisis.validation import STUDIES


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_passes_and_writes_its_files(name, tmp_path, capsys):
    report = tmp_path / "report.html"
    options = ["--quick", "--json", "--output", str(tmp_path), "--report", str(report)]
    assert execute(["validate", name, *options]) == 0
    found = json.loads(capsys.readouterr().out)[name]
    assert found["passed"]
    for title, rows in (found["campaigns"] | found["tables"]).items():
        with (tmp_path / f"{title}.csv").open(encoding="utf-8-sig") as file:
            assert len(list(csv.DictReader(file))) == len(rows) > 0
    verdicts = {row["verdict"] for rows in found["campaigns"].values() for row in rows}
    # A valve that wears hardly ever fails in its first years. In case 3 of the reservoir, a few
    # very long repairs carry the variance of all_lost.
    weak = {"degradation": {"too few hits", "not dependable"}, "reservoir": {"not dependable"}}
    assert verdicts - weak.get(name, set()) == {"agrees"}
    pictures = [*tmp_path.glob("*.png"), *tmp_path.glob("*.svg")]
    assert report.read_text(encoding="utf-8").count("<img") > len(pictures) >= 2
