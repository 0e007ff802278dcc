"""The compile cache, on a kernel of one line, in processes of their own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import petrisis

KERNEL = """
from petrisis.kernel.jit import EntryPoint

@EntryPoint
def double(digest):
    def double(x):
        return 2 * x if digest else 0
    return double

print(double(21))
"""


@pytest.fixture
def start(tmp_path):
    """Nothing can be made where a file stands in the way, even by root."""
    for folder in ("install", "temporary"):
        (tmp_path / folder).mkdir()
    (tmp_path / "install" / "kernel.py").write_text(KERNEL)
    (tmp_path / "install" / "__pycache__").touch()
    (tmp_path / "home").touch()
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
    changed = {"HOME": tmp_path / "home", "TMPDIR": tmp_path / "temporary", "NUMBA_DEBUG_CACHE": 1}
    env = kept | {key: str(value) for key, value in changed.items()}
    command = [sys.executable, tmp_path / "install" / "kernel.py"]
    return lambda: subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True)


def output(process):
    printed = process.communicate(timeout=120)[0]
    assert printed.endswith("42\n")
    return printed


@pytest.mark.skipif(sys.platform != "linux", reason="the folders are Linux's")
def test_with_no_writable_install_or_home_two_first_runs_share_a_temporary_cache(start, tmp_path):
    for process in [start(), start()]:
        output(process)
    assert f"data loaded from '{tmp_path / 'temporary'}" in output(start())

    for path in (tmp_path / "temporary").rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert "data loaded" not in output(start())


def test_an_edit_to_a_constant_that_a_kernel_imports_compiles_it_again(tmp_path):
    package = shutil.copytree(
        Path(petrisis.__file__).parent,
        tmp_path / "petrisis",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (package / "far.py").write_text("FACTOR = 2\n")
    (package / "near.py").write_text("from petrisis.far import FACTOR\n")
    kernel = KERNEL.replace("2 * x", "near.FACTOR * x")
    (tmp_path / "kernel.py").write_text("from petrisis import near" + kernel)

    def run():
        return subprocess.check_output([sys.executable, "-B", tmp_path / "kernel.py"], text=True)

    assert run() == "42\n"
    (package / "far.py").write_text("FACTOR = 3\n")
    assert run() == "63\n"


def test_a_plain_script_is_told_on_stderr_of_compiling_and_not_of_reading_the_cache(tmp_path):
    impatient = "from petrisis.kernel import jit\njit._PATIENCE = 0"
    (tmp_path / "kernel.py").write_text(impatient + KERNEL)
    command = [sys.executable, tmp_path / "kernel.py"]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(command, env=env, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n"
    assert first.stderr.count("is compiling") == 1
    assert second.stderr == ""
