"""What differs on Windows. Only the name of the platform is changed, so no Windows is needed."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from petrisis import shell
from petrisis.cli.outputs import Outputs, Saving
from petrisis.study.runner import processes


@pytest.mark.parametrize(("platform", "workers"), [("win32", 61), ("linux", 128)])
def test_a_pool_has_no_more_processes_than_the_system_allows(platform, workers, monkeypatch):
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(processes, "cores", lambda: 128)
    monkeypatch.setattr(processes, "ProcessPoolExecutor", lambda count, *_: nullcontext(count))
    with processes.worker_processes(200) as pool:
        assert pool.workers == workers


@pytest.mark.parametrize(
    ("platform", "word", "quoted"),
    [
        ("linux", "down=up < 1", "'down=up < 1'"),
        ("win32", "down=up < 1", '"down=up < 1"'),
        ("win32", "down=up<1", '"down=up<1"'),
        ("win32", r"C:\nets\valve.py", r"C:\nets\valve.py"),
        ("win32", "C:\\my nets\\", r'"C:\my nets\\"'),
        ("win32", 'mission="5 y"', r'"mission=\"5 y\""'),
        ("win32", "", '""'),
    ],
)
def test_a_reports_command_is_quoted_for_the_shell(platform, word, quoted, monkeypatch, tmp_path):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr("sys.argv", ["petrisis", "run", word])
    written = Outputs([], Saving(report=tmp_path / "r.html"))
    assert written.facts == [["Command", f"petrisis run {quoted}"]]
