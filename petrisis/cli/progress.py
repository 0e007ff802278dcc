"""The one progress bar, on standard error if that is a terminal.

It stands over a whole command and has a thread of its own, so work that reports nothing still
shows its name and the time that has passed. It makes way for all that is printed.
"""

import builtins
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from threading import Event, RLock, Thread
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from rich.progress import Progress

#: The seconds for which a command is silent before the bar shows, and those between its frames.
_DELAY, _FRAME = 0.7, 0.1


@dataclass
class _Activity:
    label: str
    #: The share that is done, if it is known.
    done: float | None = None


#: What is being done, with the innermost last.
_activities: list[_Activity] = []


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Name some work. It gives a function to call with the share done, and any new label."""
    activity = _Activity(label)

    def show(done: float, doing: str = label) -> None:
        # Work that goes on after all of it is done is a further pass, of unknown length.
        activity.label, activity.done = doing, done if done < 1 else None

    _activities.append(activity)
    try:
        yield show
    finally:
        _activities.pop()


class Display:
    """It draws the bar, between whole lines of what goes to the terminal."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream, self._lock = stream, RLock()
        self._began = self._printed = time.monotonic()
        self._in_a_line = False
        self._bar: Progress | None = None

    @contextmanager
    def showing(self) -> Iterator[None]:
        if self._stream is None or not self._stream.isatty():
            yield
            return
        import rich.progress  # noqa: F401, since two threads that import at once can lock each other

        ended, ask = Event(), builtins.input

        def asking(prompt: object = "") -> str:
            """For a model that asks, or stops in the debugger. A prompt bypasses `sys.stdout`."""
            with self.aside():
                answer = ask(prompt)
                self.note("\n")
            return answer

        builtins.input = asking
        Thread(target=self._draw_until, args=(ended,), daemon=True).start()
        try:
            yield
        finally:
            builtins.input = ask
            with self.aside():
                ended.set()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Take the bar away meanwhile."""
        with self._lock:
            if self._bar is not None:
                self._bar.stop()
                self._bar = None
            yield

    def note(self, text: str) -> None:
        """This has gone to the terminal."""
        self._printed, self._in_a_line = time.monotonic(), not text.endswith("\n")

    def _draw_until(self, ended: Event) -> None:
        while not ended.wait(_FRAME):
            with self._lock:
                busy = ended.is_set() or self._in_a_line
                if not busy and time.monotonic() - self._printed >= _DELAY:
                    for activity in _activities[-1:]:
                        self._draw(activity.label, activity.done)

    def _draw(self, label: str, done: float | None) -> None:
        bar = self._bar = self._bar or _new_bar(self._stream)
        # The time that is left is worked out from one pass alone.
        for task in bar.tasks:
            if (task.total is None) != (done is None) or (done or 0) < task.completed:
                bar.remove_task(task.id)
        elapsed = timedelta(seconds=int(time.monotonic() - self._began))
        shown: dict[str, Any] = {"description": label, "completed": done or 0, "passed": elapsed}
        if bar.tasks:
            bar.update(bar.task_ids[0], **shown)
        else:
            bar.add_task(total=None if done is None else 1, **shown)
        bar.start()
        bar.refresh()


def _new_bar(stream: TextIO | None) -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[passed]}", style="progress.elapsed"),
        progress.TimeRemainingColumn(),
        console=Console(file=stream),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
