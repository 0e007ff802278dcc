"""A command loses no model and no file, and leaves no process behind."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook

from petrisis.cli import execute
from tests.register.workbooks import saved, workbook

REGISTER = ["register", "plant.xlsx", "--workers", "1"]

WORKERS = """
import time
from functools import partial
from petrisis.study.runner.processes import worker_processes

if __name__ == "__main__":
    with worker_processes(1) as pool:
        pool.submit(partial(print, "started", flush=True))
        pool.submit(time.sleep, 100).result()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(workbook(), tmp_path)


@pytest.mark.parametrize("name", ["other.xlsx", "typed.TOML", "locked.xlsx", "link.csv"])
def test_a_file_that_holds_a_model_is_replaced_only_with_force(name, tmp_path, capsys):
    saved(workbook(), tmp_path, "other.xlsx")
    Path("typed.TOML").write_text('mission = "1 y"')
    Path("locked.xlsx").write_bytes(b"\xd0\xcf\x11\xe0")
    Path("link.csv").symlink_to("typed.TOML")
    before = Path(name).read_bytes()
    command = [*REGISTER, "--function", "SIF-001", "--output", "r.json", "--output", name]
    assert execute(command) == 2
    assert "--force" in capsys.readouterr().err
    assert (Path(name).read_bytes(), Path("r.json").exists()) == (before, False)
    assert execute([*command, "--force"]) == 0
    assert Path(name).read_bytes() != before


def test_results_are_replaced_until_a_sheet_is_added_to_them_and_an_input_never_is():
    command = [*REGISTER, "--output", "r.xlsx", "--output", "r.csv"]
    assert execute(command) == execute(command) == 0
    book = load_workbook("r.xlsx")
    book.create_sheet("functions")
    book.save("r.xlsx")
    assert execute(command) == 2
    assert execute([*REGISTER, "--output", "plant.xlsx", "--force"]) == 2


def test_files_are_written_though_nobody_reads_what_is_printed():
    reading, writing = os.pipe()
    os.close(reading)
    command = [
        sys.executable,
        "-m",
        "petrisis.cli",
        *REGISTER,
        "--output",
        "r.xlsx",
        "--output",
        "r.csv",
    ]
    done = subprocess.run(command, stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == 2
    assert "results" in load_workbook("r.xlsx").sheetnames
    assert "SIF-001" in Path("r.csv").read_text()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_file_that_fails_does_not_cancel_the_rest(capsys):
    Path("full.csv").symlink_to("/dev/full")
    assert execute([*REGISTER, "--output", "full.csv", "--output", "r.json"]) == 2
    assert "full.csv: cannot be written" in capsys.readouterr().err
    assert "SIF-001" in Path("r.json").read_text()


def test_workers_end_when_their_parent_is_killed():
    Path("parent.py").write_text(WORKERS)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "parent.py"], text=True, **pipes) as parent:
        assert parent.stdout.readline() == "started\n"
        parent.kill()
        parent.communicate(timeout=30)  # which waits for every process that holds the pipe
