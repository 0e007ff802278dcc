"""What the benchmarks share."""

import math
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from petrisis.render.text import table

T = TypeVar("T")


def timed(
    work: Callable[[], T], repeats: int = 1, clock: Callable[[], float] = time.process_time
) -> tuple[T, float]:
    """What the work gives, and its shortest time: by default in CPU seconds."""
    best = math.inf
    for _ in range(repeats):
        began = clock()
        result = work()
        best = min(best, clock() - began)
    return result, best


def peak_memory() -> str:
    """Of this process so far, in GB."""
    if sys.platform == "win32":
        return "?"
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9:.2f}"


def in_turns(
    works: Sequence[Callable[[], T]], rounds: int, clock: Callable[[], float] = time.process_time
) -> list[tuple[T, float]]:
    """`timed` for each, taking turns, so that a slow spell of the machine favours none."""
    runs = [[timed(work, 1, clock) for work in works] for _ in range(rounds)]
    return [min(each, key=lambda run: run[1]) for each in zip(*runs, strict=True)]


@contextmanager
def by_hand(source: str) -> Iterator[Callable[..., list[float]] | None]:
    """A way to run a C program of this folder for the numbers that it prints, given a compiler."""
    if not (compiler := shutil.which("cc")):
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "baseline"
        subprocess.run(
            [compiler, "-O2", "-o", program, Path(__file__).with_name(source), "-lm"], check=True
        )
        yield lambda *given: list(
            map(float, subprocess.check_output([program, *map(str, given)]).split())
        )


def show(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(title, table(headings, rows), sep="\n\n", end="\n\n", flush=True)
