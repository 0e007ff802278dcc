"""What a newcomer gets wrong, and what the commands then say."""

import pytest

from petrisis.cli import execute
from tests.register.workbooks import saved, workbook

NO_TOKEN = """\
import petrisis as ps
net = ps.Net("fan", horizon=9)
net.transition("fail", ps.Exponential(1), net.place("up", {}), net.place("down"))
net.measure("u", ps.Average("down"))
"""
VALVE = 'mission = "2 y"\n[blocks.valve]\nlambda_du = 1e-6\ntests.full.interval = "1 y"\n'
PUMP = 'mission = "1 y"\ndemand = 1\nunits.pump.failures.f = { mttf = "1 y", mttr = "8 h" }\n'
TREE = "toplevel T;\nT and A B;\nA lambda=1e-3;\nB {};\n"


@pytest.fixture
def said(tmp_path, monkeypatch, capsys):
    def run(line, text):
        monkeypatch.chdir(tmp_path)
        (tmp_path / line.split()[1]).write_text(text, encoding="utf-8")
        execute(line.split())
        return " ".join("".join(capsys.readouterr()).split())

    return run


@pytest.mark.parametrize("command", ["solve", "run"])
def test_a_result_notes_that_nothing_can_fire(said, command):
    assert "Nothing in this net can ever fire" in said(f"{command} fan.py", NO_TOKEN.format(0))
    assert "can ever fire" not in said(f"{command} fan.py", NO_TOKEN.format(1))


@pytest.mark.parametrize(
    ("line", "text", "words"),
    [
        ("convert v.toml v.pnpro", VALVE, 'v.toml: transition "valve.1.full.test.full.reveal"'),
        ("ram p.toml", PUMP, 'Did you mean "repair"?'),
        ("solve t.dft", TREE.format("shape=2 scale=9"), "Give rate, which is 1 / scale."),
        ("solve t.dft", TREE.format("colour=2"), "Choose from: lambda, repair"),
        ("solve t.dft", "# a tree\n" + TREE.format("prob=0.1"), "Write // before a comment."),
        (
            "importance t.dft",
            TREE.format("prob=0.1"),
            '"unreliability" with no horizon is 1.000e-01',
        ),
        ("importance t.dft --horizon 50", TREE.format("prob=0.1"), '"unreliability" at 50 is'),
        (
            "find fan.py --largest x --at-most u=1",
            NO_TOKEN.format("net.parameter('x', 1)"),
            "--between",
        ),
    ],
)
def test_a_message_has_the_place_or_the_fix(said, line, text, words):
    assert words in said(line, text)


def test_trips_are_not_given_as_0_when_no_rate_could_trip_the_function(tmp_path, capsys):
    no_rates = {f"devices!{column}{row}": None for column in "DE" for row in (2, 3, 4)}
    for cells, last in (({}, "0.014"), (no_rates, "-")):
        execute(["register", str(saved(workbook(cells), tmp_path)), "--workers", "1"])
        rows = (line.split() for line in capsys.readouterr().out.splitlines())
        assert next(row for row in rows if row[:1] == ["SIF-002"])[-1] == last
