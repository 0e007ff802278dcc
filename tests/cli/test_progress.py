"""Every command shows a bar on a terminal alone, and Ctrl-C keeps what is done."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from importlib import import_module
from itertools import count
from pathlib import Path

import pytest

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute
from petrisis.exact.markov import algebra
from petrisis.study.runner.jobs import Job

ROOT = Path(__file__).parents[2]
NET = """
import petrisis as ps
net = ps.Net("pump", horizon=100)
net.parameter("rate", 0.01)
net.place("up", tokens=1)
net.place("down")
net.transition("fail", ps.Exponential("rate"), "up", "down")
net.transition("repair", ps.Exponential(0.1), "down", "up")
net.measure("pfd", ps.Average("down"))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pump.py").write_text(NET)
    shutil.copy(ROOT / "nets" / "hipps.toml", ".")


@pytest.fixture
def press(monkeypatch):
    """Ctrl-C comes in a function, once it has been called so many times."""

    def press(owner, name, after=0):
        owner = import_module(owner) if isinstance(owner, str) else owner
        function, calls = getattr(owner, name), count()

        def pressed(*args, **keywords):
            if next(calls) == after:
                raise KeyboardInterrupt
            return function(*args, **keywords)

        monkeypatch.setattr(owner, name, pressed)

    return press


@pytest.fixture
def interrupted(capsys):
    def interrupted(command):
        assert execute([*command.split(), "--json"]) == 130
        return json.loads(capsys.readouterr().out)

    return interrupted


@contextmanager
def on_a_terminal(*command, **streams):
    """The process, and a function that reads the terminal until it shows a text."""
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    shown = bytearray()

    def until(text):
        start = len(shown)
        while text.encode() not in shown[start:]:
            shown.extend(os.read(ours, 1))
        return shown[start:].decode()

    environment = os.environ | {"TERM": "xterm", "PYTHONPATH": str(ROOT)}
    arguments = [sys.executable, "-m", "petrisis.cli", *command]
    streams = {"stdin": subprocess.PIPE, "stdout": theirs, "stderr": theirs} | streams
    with subprocess.Popen(arguments, env=environment, **streams) as process:
        os.close(theirs)
        try:
            yield process, until
        finally:
            process.kill()
            os.close(ours)


#: It goes on when the test says so, or fails the test by leaving after a minute.
WAITS = "import select, sys\nselect.select([0], [], [], 60)[0] or sys.exit()\n"


def test_work_that_reports_nothing_shows_its_name_and_time_and_leaves_the_output_alone():
    Path("slow.py").write_text(WAITS + NET)
    with on_a_terminal("check", "slow.py", stdout=subprocess.PIPE) as (process, until):
        until("Reading slow.py")
        until("0:00:0")
        printed = process.communicate(b"\n")[0]
    assert printed == b"slow.py: no mistake found in 2 places and 2 transitions.\n"


def test_the_bar_is_wiped_before_anything_is_printed():
    Path("slow.py").write_text(WAITS + NET)
    with on_a_terminal("check", "slow.py") as (process, until):
        until("Reading slow.py")
        process.stdin.close()
        assert until("slow.py: no mistake").endswith("\x1b[2Kslow.py: no mistake")


def test_no_bar_goes_to_a_file(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setattr("petrisis.cli.progress._DELAY", 0)
    monkeypatch.setattr("petrisis.cli.progress._FRAME", 0.001)
    Path("slow.py").write_text(f"import time\ntime.sleep(0.05)\n{NET}")
    assert execute(["check", "slow.py"]) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "command",
    [
        "sweep pump.py --over rate=0.01..0.1:9 --method exact",
        "tornado pump.py --vary rate=0.02,0.03 --method exact",
        "find pump.py --largest rate --between 1e-4..1 --at-most 0.01 --method exact",
        "find pump.py --cheapest pfd --over rate=0.01..0.1:9 --method exact",
        "worst-error pump.py --over rate=0.01..0.1 --formula rate*10 --method exact",
        "uncertainty pump.py --vary rate=uniform(0.01,0.1) --method exact",
        "convergence pump.py --histories 1000 --seed 1 --workers 1",
    ],
)
def test_a_study_keeps_its_finished_points(command, press, interrupted):
    press(Job, "run", after=2)
    record = interrupted(f"{command} --output part.csv --report part.html")
    assert "Interrupted after 2 points." in record["notes"]
    assert len(Path("part.csv").read_text().splitlines()) == 1 + 2
    assert "Interrupted after 2 points." in Path("part.html").read_text(encoding="utf-8")


def test_the_kept_points_are_those_of_the_whole_sweep(press):
    net, grid = ps.load("pump.py"), {"rate": [0.01, 0.02, 0.03]}
    whole = study.sweep(net, grid, method="exact", differences=True)
    press("petrisis.study.sweeps", "change", after=1)
    with pytest.raises(ps.Interrupted) as caught:
        study.sweep(net, grid, method="exact", differences=True)
    assert caught.value.result.records() == whole.records()
    assert caught.value.result.differences == whole.differences[:1]


def test_a_comparison_keeps_its_first_design_or_its_histories(press, interrupted):
    press(Job, "run", after=1)
    record = interrupted("compare pump.py --change rate=0.02 --method exact --report part.html")
    assert "Interrupted after 1 point." in record["notes"]
    press("petrisis.study.pairing", "_estimates", after=2)
    record = interrupted("compare pump.py --change rate=0.02 --precision 1e-5 --seed 1 --workers 1")
    assert record["histories"] > 0
    assert any("Interrupted" in note for note in record["notes"])


def test_a_campaign_keeps_its_finished_cases(press):
    net = ps.load("pump.py")
    press("petrisis.study.campaigns", "simulate", after=1)
    with pytest.raises(ps.Interrupted, match="interrupted after 1 of 2 cases"):
        study.campaign(
            [study.Case(f"{x}", net, parameters={"rate": x}) for x in (1, 2)], seed=1, histories=10
        )


def test_a_verification_keeps_the_exact_solution(press, capsys):
    press("petrisis.simulation.simulate", "play")
    with pytest.raises(KeyboardInterrupt):
        execute(["run", "pump.py", "--verify", "--json"])
    assert json.loads(capsys.readouterr().out)["method"] == "exact"


def test_the_solver_keeps_its_first_pass(press, interrupted):
    Path("pump.py").write_text(NET + 'net.measure("mttf", ps.FirstTime("down", end=float("inf")))')
    press("petrisis.exact.solving", "solve_by_parts", after=1)
    record = interrupted("solve pump.py")
    assert list(record["measures"]) == ["pfd"]
    assert "the solver was interrupted" in str(record["notes"])


def test_a_function_keeps_the_methods_that_gave_figures(press, interrupted):
    press("petrisis.simulation.simulate", "play")
    record = interrupted("sil hipps.toml --method exact --method simulation")
    assert record["pfd_avg"]["mean"] == sis.assess(sis.load("hipps.toml")).pfd_avg.mean
    assert 'Interrupted: no figures by "simulation".' in record["warnings"]


@pytest.mark.parametrize("method", ["", "--method simulation --histories 1e4 --seed 1 --workers 1"])
def test_a_cautious_reading_that_is_cut_short_keeps_the_figures_and_meets_no_target(
    method, press, interrupted
):
    shutil.copy(ROOT / "tests/sis/verdict/files/mid_cycle.toml", "cut.toml")
    press("petrisis.sis.methods.assessing", "rises")
    record = interrupted(f"sil cut.toml {method}")
    assert record["pfd_avg"]["mean"] > 0
    assert record["verdict"] != "met"
    assert "could not be worked out: the run was interrupted" in str(record["warnings"])


def test_a_register_keeps_the_functions_that_were_assessed(press, interrupted):
    shutil.copy(ROOT / "tests/releases/0.2.0/register.xlsx", ".")
    press("petrisis.register.assessing", "_assessed", after=1)
    record = interrupted("register register.xlsx --workers 1 --output part.xlsx --report a.html")
    (fault,) = record["errors"]
    assert len(record["functions"]) == 1
    assert fault["functions"]
    assert fault["message"] == "register.xlsx: The run was interrupted before its end."
    assert Path("part.xlsx").exists()


def test_a_register_keeps_its_assessment_if_a_search_is_cut_short(press, interrupted):
    shutil.copy(ROOT / "tests/releases/0.2.0/register.xlsx", ".")
    press("petrisis.register.runs", "longest")
    record = interrupted("register register.xlsx --workers 1 --longest turnaround")
    assert len(record["functions"]) > 1
    assert "longest" not in record
    assert [fault["functions"] for fault in record["errors"]] == [[]]


def test_a_register_keeps_a_part_of_a_simulation(press, interrupted):
    shutil.copy(ROOT / "tests/releases/0.2.0/register.xlsx", ".")
    press("petrisis.sis.methods.assessing", "rises")
    record = interrupted("register register.xlsx --method simulation --histories 100 --workers 1")
    assert len(record["functions"]) == 1


def test_validation_keeps_the_studies_that_were_finished(press, interrupted, monkeypatch):
    class Finished:
        def save(self, folder):
            return []

        def draw(self, folder):
            return []

        def to_dict(self):
            return {}

    monkeypatch.setattr("petrisis.validation.reproduction.validate", lambda *_: Finished())
    press("petrisis.validation.reproduction", "validate", after=2)
    assert len(interrupted("validate")) == 2


def test_a_search_for_a_history_says_where_to_go_on():
    def press(done):
        if done >= 0.007:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match="can go on from history 17"):
        ps.trace(ps.load("pump.py"), history=10, reaching="down > 1", search=1000, progress=press)


@pytest.mark.usefixtures("whole")
def test_a_chain_gives_the_same_value_in_short_calls_of_its_kernel(monkeypatch):
    net, calls = ps.Net(horizon=100), []
    for name in "abcdefghij":
        laws = {"failure": ps.Exponential(0.01), "repair": ps.Exponential(0.1)}
        net.add(ps.components.repairable, name, **laws)
    net.measure("all", ps.Average(" and ".join(f"{name}.down" for name in "abcdefghij")))
    whole, kernel = ps.solve(net)["all"].mean, algebra._mix_powers
    monkeypatch.setattr(algebra, "_AT_ONCE", 1)
    monkeypatch.setattr(algebra, "_mix_powers", lambda *x: calls.append(kernel(*x)))
    assert ps.solve(net)["all"].mean == whole
    assert len(calls) > 10
