"""The commands that run a net and look into it."""

import json
import os
import signal
import subprocess
import sys
import time
from math import expm1

import pytest
from pytest import approx

from petrisis.cli import execute

NET = """\
import petrisis as ps

net = ps.Net("pompe à eau", horizon=10)
net.place("up", 1)
net.place("down")
net.transition("fail", ps.Exponential(net.parameter("rate", 0.1)), "up", "down")
net.measure("down", ps.At("down", 10))
"""


@pytest.fixture
def petrisis(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, text=NET):
        (tmp_path / "pump.py").write_text(text, encoding="utf-8")
        return execute(arguments), "".join(capsys.readouterr())

    return run


def process(*arguments, **environment):
    command = [sys.executable, "-m", "petrisis.cli", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | environment, text=True, **pipes)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_run_takes_its_options_and_prints_json(petrisis, engine):
    options = "--histories", "2e3", "--seed", "3", "--engine", engine, "--set", "rate=0.2"
    status, text = petrisis("run", "pump.py", *options, "--json")
    record = json.loads(text)
    assert (status, record["histories"], record["seed"], record["engine"]) == (0, 2000, 3, engine)
    down = record["measures"]["down"]
    assert down["mean"] == approx(-expm1(-2), abs=4 * down["error"])


@pytest.mark.parametrize(
    ("arguments", "text", "advice"),
    [
        (["--set", "rat=1"], NET, 'Did you mean "rate"?'),
        (["--set", "rate=1,5"], NET, "decimal point"),
        (["--histories", "0"], NET, "whole number"),
        ([], NET + "net.place(\n", "pump.py:8: "),
        ([], NET + "ps.Weibull(2, 1e-6)\n", "pump.py:8: "),
        ([], "x = 1\n", "makes no net"),
    ],
)
def test_bad_input_exits_2_with_one_line(petrisis, arguments, text, advice):
    status, printed = petrisis("run", "pump.py", *arguments, text=text)
    assert (status, printed.count("\n")) == (2, 1)
    assert advice in printed


def test_check_exits_1_for_a_finding(petrisis):
    assert petrisis("check", "pump.py")[0] == 0
    status, text = petrisis("check", "pump.py", text=NET + 'net.variable("idle")\n')
    assert status == 1
    assert 'pump.py:8: variable "idle" is never read' in text


def test_an_example_never_replaces_a_file_unasked(petrisis, tmp_path):
    assert "spares.py" in petrisis("example")[1]
    (mine := tmp_path / "spares.py").write_text("mine")
    assert (petrisis("example", "spares")[0], mine.read_text()) == (2, "mine")
    assert petrisis("example", "spares", "--force")[0] == 0
    assert petrisis("check", "spares.py")[0] == 0


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(petrisis):
    petrisis("check", "pump.py")
    running = process("trace", "pump.py", "--engine", "simpy", PYTHONIOENCODING="ascii")
    assert running.communicate()[0].startswith("pompe \\xe0 eau")
    assert running.returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_run_in_the_middle_of_a_history_with_no_traceback(petrisis):
    busy = 'net.transition("tick", ps.Exponential(1e5))\nprint("loaded", flush=True)\n'
    # A job in the background inherits a Ctrl-C that is ignored.
    busy = f"import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n{busy}"
    petrisis("run", "pump.py", "--histories", "1", text=NET + busy)  # so that it is compiled
    with process("run", "pump.py", "--histories", "1e9") as running:
        try:
            running.stdout.readline()
            time.sleep(1.5)
            running.send_signal(signal.SIGINT)
            running.wait(timeout=20)
        finally:
            running.kill()
        assert running.returncode == 130
        assert "Traceback" not in running.stderr.read()
