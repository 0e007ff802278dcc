"""Long work as the page sees it: what it is, how far it has come, and a way to stop it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


class Task:
    """One piece of work at a time."""

    def __init__(self) -> None:
        self.doing = ""
        self.share: float | None = None
        #: An array, so that compiled code can read it.
        self.stop = np.zeros(1, np.int64)
        self._lock = threading.Lock()

    @contextmanager
    def running(self) -> Iterator[None]:
        with self._lock:
            self.stop[0] = 0
            try:
                yield
            finally:
                self.doing, self.share = "", None

    def progress(self, share: float) -> None:
        """A simulation keeps what it has finished when it is interrupted, so stop it that way."""
        self.share = share
        if self.stop[0]:
            raise KeyboardInterrupt
