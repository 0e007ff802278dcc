"""The standard output and error of a command, whose failure must not cost it its files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import StringIO
from pathlib import Path
from typing import Any, TextIO

from petrisis.cli.progress import Display


class Stream:
    """It drops what cannot be written, as to a closed pipe, and keeps the `error`."""

    def __init__(self, stream: TextIO | None, display: Display) -> None:
        self.error: OSError | None = None
        # Python has None for a stream that was closed before it started.
        self._stream = stream or StringIO()
        self._display, self._is_terminal = display, self._stream.isatty()

    def write(self, text: str) -> int:
        with self._display.aside(), self._guarded():
            self._stream.write(text)
            if text and self._is_terminal:
                self._display.note(text)
        return len(text)

    def flush(self) -> None:
        with self._display.aside(), self._guarded():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error
            # Otherwise Python would try again to write what is left, as it exits.
            with suppress(OSError), Path(os.devnull).open("wb") as nothing:
                os.dup2(nothing.fileno(), self._stream.fileno())
