"""`toy.py` is all that its kind of model has. Each pump is down for the share r / (100 + r)."""

import json
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from petrisis import study
from petrisis.cli import execute
from petrisis.cli.commands.view import subject_in
from petrisis.view.server import serving
from petrisis.view.source import WatchedFile
from petrisis.view.tab import Tab
from tests.inputs.toy import Pumps

FILE = Path(__file__).with_name("toy.py")


def dry(count, repair=10):
    return (repair / (100 + repair)) ** count


def test_it_is_swept_and_judged():
    found = study.sweep(Pumps(), {"count": [1, 2, 3]}, method="exact")
    assert found.means() == approx([dry(1), dry(2), dry(3)], rel=1e-6)
    assert [point.conclusion.verdict for point in found.points] == ["missed", "missed", "met"]


def test_it_is_searched_for_its_own_target():
    found = study.largest(Pumps(), "repair", (1, 20), method="exact")
    assert dry(2, found.value) == approx(0.001, rel=1e-5)
    assert "meets dry <= 0.001" in str(found)
    assert study.cheapest(Pumps(), {"count": [4, 3, 2]}, "count", method="exact").value == 3


def test_it_is_simulated_and_compared():
    found = study.compare(Pumps(), {"count": 1}, histories=20_000, seed=1)
    assert found.difference.mean == approx(dry(1) - dry(2), abs=4 * found.difference.error)


def test_it_is_refused_what_it_lacks():
    with pytest.raises(ps.MethodError, match="A pump station has no formula"):
        study.sweep(Pumps(), {"count": [1]}, method="formula")


def test_a_command_takes_its_file_and_writes_a_report(tmp_path, capsys):
    page, line = tmp_path / "report.html", "--over count=1,3 --set repair=5 --method exact --json"
    assert execute(["sweep", str(FILE), *line.split(), "--report", str(page)]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row["mean"] for row in rows] == approx([dry(1, 5), dry(3, 5)], rel=1e-6)
    text = page.read_text(encoding="utf-8")
    assert text.count("<img") == 2
    for part in ("Sweep of Pumps &lt;1&gt;", "<td>missed</td>", "Exponential(rate=0.2)"):
        assert part in text


@pytest.fixture
def source():
    return WatchedFile(FILE, partial(subject_in, FILE, None, ["count=3"]))


def test_the_page_plays_it_simulates_it_and_copies_code_that_runs(source):
    tab = Tab(source, 0)
    code = tab.fire("fail")["code"]
    assert "assert stepper['up'] == 2" in code
    exec(code, {})
    assert "<td>dry</td>" in tab.simulate("100", "", False)["html"]


def test_a_browser_draws_it(source, browser):
    with serving(source) as link, browser.new_page() as page:
        page.goto(link)
        page.get_by_role("button", name="transition fail").click()
        page.get_by_role("button", name="place up, 2 tokens").wait_for(timeout=10_000)
        assert page.title().startswith("Pumps <1>")
