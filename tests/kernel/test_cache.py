"""The compile cache, on a kernel of one line, in processes of their own."""

import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import numba
import pytest
from numba.core.codegen import JITCPUCodegen

import petrisis
from petrisis.kernel.numba_internals import entry_point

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


def doubling(folder, monkeypatch):
    """A function that starts as a new process would, and says whether it had to compile."""
    numba.config.reload_config()  # now, since an earlier test may have changed the environment
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder))

    def start(factor=2):
        compiled = []

        def times(x):
            return factor * x

        def compiling():
            compiled.append(True)
            return nullcontext()

        assert entry_point(times, (numba.int64,), Path, compiling)(21) == factor * 21
        return bool(compiled)

    return start


def flipped(content):
    """In the machine code, which no reader of the file would object to."""
    at = content.index(b"\x7fELF") + 70 if b"\x7fELF" in content else len(content) // 2
    return content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-1], flipped])
def test_a_damaged_cache_is_compiled_again_once(damage, tmp_path, monkeypatch):
    start = doubling(tmp_path, monkeypatch)
    assert [start(), start()] == [True, False]
    (path,) = tmp_path.rglob("*.nb?")
    path.write_bytes(damage(path.read_bytes()))
    assert [start(), start()] == [True, False]


def test_a_cache_that_cannot_be_replaced_does_not_stop_a_run(tmp_path, monkeypatch):
    start = doubling(tmp_path, monkeypatch)
    start()
    (path,) = tmp_path.rglob("*.nbc")
    path.unlink()
    path.mkdir()
    assert [start(), start()] == [True, True]


def test_a_new_source_takes_the_place_of_the_old_one(tmp_path, monkeypatch):
    start = doubling(tmp_path, monkeypatch)
    assert [start(2), start(3), start(3)] == [True, True, False]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (JITCPUCodegen, "magic_tuple", lambda _: ("another", "processor", "")),
        (numba.config, "BOUNDSCHECK", 1),
    ],
)
def test_code_for_another_processor_or_setting_is_never_run(
    owner, name, value, tmp_path, monkeypatch
):
    start = doubling(tmp_path, monkeypatch)
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(owner, name, value)
        start()
    (theirs,) = tmp_path.rglob("*.nbc")
    assert [start(), start()] == [True, False]
    (ours,) = set(tmp_path.rglob("*.nbc")) - {theirs}
    shutil.copy(theirs, ours)
    assert [start(), start()] == [True, False]


def test_numba_disable_jit_leaves_the_kernel_compiled_and_a_users_function_not(tmp_path):
    # `unit` is an overload, which Numba compiles through its public decorator.
    kernel = KERNEL.replace("2 * x", "2 * x + int(randomness.unit(x))")
    own = "print(type(numba.njit(lambda: 0)).__name__)"
    script = tmp_path / "kernel.py"
    script.write_text(f"import numba\nfrom petrisis.kernel import randomness{kernel}{own}")
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "1"}
    assert subprocess.check_output([sys.executable, script], env=env, text=True) == "42\nfunction\n"


def test_a_setting_that_numba_refuses_ends_a_command_with_a_message():
    command = [sys.executable, "-m", "petrisis.cli", "run", "nets/spares.py"]
    env = os.environ | {"NUMBA_NUM_THREADS": "0"}
    ended = subprocess.run(command, env=env, capture_output=True, text=True)
    assert ended.returncode == 2
    assert ended.stderr.startswith("Numba refuses its settings: Number of threads")
