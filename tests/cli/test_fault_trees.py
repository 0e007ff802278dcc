"""Every command that takes a net takes a fault tree."""

import json
import math
import shlex
from math import exp
from pathlib import Path

import pytest
from pytest import approx

from petrisis.cli import execute

TREE = 'toplevel "T"; "T" wsp "A" "B"; "A" lambda=1; "B" lambda=1 dorm=0;'
STUDY = "--horizon 1 --method exact --measure unreliability"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("tree.dft").write_text(TREE)
    return lambda line: (execute(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("check tree.dft", "no mistake found"),
        ("solve tree.dft --horizon 1", f"{1 - 2 * exp(-1):.6f}"),
        ("run tree.dft --horizon 1 --seed 1 --verify", "solution agree"),
        ("trace tree.dft --horizon 100", "T.claim_B"),
        ("sequences tree.dft T.failed --horizon 1 --histories 100", "A.fail > B.fail"),
        ("draw tree.dft net.dot", "Wrote"),
        ("draw tree.dft history.svg --reaching T.failed --horizon 1", "The condition is true"),
        ("convert tree.dft tree.jani", "Wrote"),
        (f"sweep tree.dft --over B.dorm=0,1 {STUDY}", f"{(1 - exp(-1)) ** 2:.5f}"),
    ],
)
def test_a_command_reads_a_tree(line, printed, command):
    status, out, _ = command(line)
    assert status == 0
    assert printed in out


def test_a_tree_is_compared_with_a_net(command):
    command("convert tree.dft hot.py --set B.dorm=1")
    status, out, _ = command(f"compare tree.dft hot.py {STUDY}")
    assert status == 0
    assert "The first design has the lower unreliability" in out


def test_what_the_reader_reports_goes_with_the_result(command):
    Path("tree.dft").write_text(TREE.replace(" dorm=0", ""))
    _, out, err = command("solve tree.dft --json")
    assert json.loads(out)["measures"]["mttf"]["mean"] == approx(1.5)
    assert err.startswith('tree.dft: No dorm is given for "B"')
    assert json.loads(out)["notes"] == [err.strip()]
    command("run tree.dft --horizon 1 --report tree.html")
    assert "No dorm is given" in Path("tree.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["sil", "ram"])
def test_a_command_for_other_files_says_what_this_one_is(name, command):
    status, _, err = command(f"{name} tree.dft")
    assert status == 2
    assert "is a fault tree" in err


def test_a_closed_gate_shows_its_definition(command):
    Path("tree.dft").write_text(TREE.replace("wsp", "or"))
    command("draw tree.dft top.dot --component ''")
    assert "failed := A.failed or B.failed" in Path("top.dot").read_text()


def test_importance_gives_a_tree_its_cut_sets(command):
    Path("tree.dft").write_text("toplevel T; T and A B; A lambda=1; B lambda=2;")
    record = json.loads(command("importance tree.dft --horizon 1 --json")[1])
    assert record["minimal_cut_sets"] == 1
    assert record["probability"] == approx(math.expm1(-1) * math.expm1(-2))
