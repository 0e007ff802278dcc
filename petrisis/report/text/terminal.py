"""Tables and progress on a terminal. Users' text is never read as markup."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.cells import cell_len
from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

#: Work that is over sooner than this shows no bar.
_BAR_DELAY = 0.7


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Aligned columns that are never wrapped or cut, so that no digit is lost in a pipe."""
    lines = [list(headings), *map(list, rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    padded = (
        (cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        for line in lines
    )
    return "\n".join("  ".join(cells).rstrip() for cells in padded)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """A function to call with the share that is done, and any new label. It uses standard error."""
    bar = Progress(
        "{task.description}",
        *(BarColumn(), TaskProgressColumn(), TimeRemainingColumn()),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
    task, started = bar.add_task(escape(label), total=1), time.monotonic()

    def show(done: float, doing: str = label) -> None:
        bar.update(task, completed=done, description=escape(doing))
        if time.monotonic() - started > _BAR_DELAY:
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
