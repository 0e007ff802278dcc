"""How soon `petrisis view` opens a large net and shows a step, in a real browser."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any

from .timing import show

_PLANT = "from petrisis.validation.benchmarks.workloads import plant\n\nnet = plant({})\n"

#: From a key to the first frame after the state has changed, in milliseconds.
_KEY = """key => new Promise(done => {
    const start = performance.now();
    const observer = new MutationObserver(() => {
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    });
    observer.observe(document.getElementById("moves"), { childList: true });
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
})"""


def _program() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


def has_browser() -> bool:
    return bool(_program() and find_spec("playwright"))


@contextmanager
def browser() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # its sandbox refuses root
        yield driver.chromium.launch(executable_path=_program(), chromium_sandbox=not as_root)


def _measured(chromium: Any, file: Path) -> tuple[list[float], bool]:
    """The seconds of `check` and until the page is drawn; the milliseconds of steps each way.

    Also whether those steps have led back to where they began.
    """
    command, page = [sys.executable, "-m", "petrisis.cli"], chromium.new_page()
    start = time.perf_counter()
    subprocess.run([*command, "check", file], capture_output=True, check=True)
    checked = time.perf_counter()
    with subprocess.Popen([*command, "view", file, "--no-browser"], stdout=subprocess.PIPE) as view:
        try:
            assert view.stdout is not None
            page.goto(view.stdout.readline().decode().strip())
            page.wait_for_selector("#enabled .row")
            opened = time.perf_counter()
            page.fill("#until", "10000")
            page.click("#run")
            page.locator("#time", has_text="10000").wait_for()
            page.evaluate(_KEY, "ArrowRight")  # onto a firing, which is where steps end
            began = page.text_content("#time")
            times = [page.evaluate(_KEY, x) for x in ["ArrowRight"] * 50 + ["ArrowLeft"] * 50]
            returned = page.text_content("#time") == began
        finally:
            page.close()
            view.terminate()
    return [checked - start, opened - checked, median(times), max(times)], returned


def main() -> int:
    if not has_browser():
        print("This part needs Chromium and Playwright.")
        return 0
    rows, right = [], True
    with browser() as chromium, tempfile.TemporaryDirectory() as folder:
        for stages in (10, 200):
            (file := Path(folder) / "plant.py").write_text(_PLANT.format(stages))
            (check, opening, *steps), returned = _measured(chromium, file)
            right = right and returned
            rows.append([f"{3 * stages}", *(f"{x:.1f}" for x in (opening, check, opening / check))])
            rows[-1] += [f"{x:.0f}" for x in steps]
    headings = ["units", "opens, s", "check, s", "ratio", "median step, ms", "slowest, ms"]
    show("The plant in a browser", headings, rows)
    return int(not right)
