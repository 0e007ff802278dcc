import json

import pytest
from pytest import approx

from petrisis.cli import execute
from tests.io.documents import STANDARD, greatspn

PUMPS = greatspn(
    '<place name="up" marking="N"/><place name="down"/><template name="N" type="INTEGER"/>',
    '<transition name="fail" type="EXP"/><transition name="repair" type="EXP" delay="3"/>',
    '<text-box name="comment"/>',
    fail=("up", "down"),
    repair=("down", "up"),
)


@pytest.fixture
def petrisis(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pumps.PNPRO").write_text(PUMPS)
    (tmp_path / "plain.pnml").write_text(STANDARD, encoding="utf-8")

    def run(line):
        return execute(line.split()), *capsys.readouterr()

    return run


def test_a_file_is_solved_with_its_notes_beside_the_json(petrisis):
    status, out, err = petrisis("solve pumps.PNPRO --set N=2 --measure none=up==0 --json")
    assert (status, json.loads(out)["measures"]["none"]["mean"]) == (0, approx(0.25**2))
    assert "text-box" in err


@pytest.mark.parametrize("command", ["run --histories 10", "check", "trace", "sequences up==0"])
def test_every_command_takes_another_tools_file(petrisis, command):
    name, _, more = command.partition(" ")
    measure = "--histories 10" if name == "sequences" else "--measure down=down"
    status, out, err = petrisis(f"{name} pumps.PNPRO {more} --set N=1 --horizon 9 {measure}")
    assert status == 0, err
    assert "down" in out or "fail" in out or "no mistake" in out


@pytest.mark.parametrize("output", ["out.py", "out.pnml", "out.pnpro"])
def test_values_measures_and_the_horizon_are_saved_with_the_net(petrisis, output):
    assert (
        petrisis(f"convert pumps.PNPRO {output} --set N=4 --measure m=down --horizon inf")[0] == 0
    )
    assert json.loads(petrisis(f"solve {output} --json")[1])["measures"]["m"]["mean"] == approx(1)


def test_a_file_is_overwritten_only_by_force(petrisis, tmp_path):
    (tmp_path / "mine.py").write_text("mine")
    status, _, err = petrisis("convert plain.pnml mine.py")
    assert (status, (tmp_path / "mine.py").read_text()) == (2, "mine")
    assert "--force" in err
    assert petrisis("convert plain.pnml mine.py --force")[0] == 0
    assert "3 markings" in petrisis("solve mine.py --graph")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("convert plain.pnml out.pdf", ".pnml, .xml, .pnpro"),
        ("convert plain.pnml out.pnpro", '"t" has the law Untimed'),
        ("convert plain.pnml out.jani", '"t" has no timing'),
        ("convert pumps.PNPRO out.pnml", "--set N="),
        ("convert pumps.PNPRO out.py --set M=1", 'no parameter "M"'),
        ("convert plain.pnml out.py --measure m=Duse", 'Did you mean "Düse"'),
        ("convert plain.pnml out.py --horizon -1", "above 0"),
        ("convert missing.pnml out.py", "no such file"),
        ("run plain.pnml --horizon 1 --all", '"t" has no timing'),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(petrisis, tmp_path, line, message):
    status, _, err = petrisis(line)
    assert status == 2
    assert message in err
    assert not list(tmp_path.glob("out*"))
