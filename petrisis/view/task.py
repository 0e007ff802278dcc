"""Long work as the page sees it: what it is, how far it has come, and a way to stop it."""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from petrisis.net.origin import is_users_file

#: Seconds that the user's own code has to end by itself, once its work is to stop.
_PATIENCE = 2.0


class UsersCodeStopped(KeyboardInterrupt):
    """Raised inside the user's own code, which never looks whether it is to stop."""


class _Work(NamedTuple):
    thread: int
    started: float


class Task:
    """One piece of work at a time."""

    def __init__(self) -> None:
        self.doing = ""
        self.share: float | None = None
        #: An array, so that compiled code can read it.
        self.stop = np.zeros(1, np.int64)
        self._lock = threading.Lock()
        self._work: _Work | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        with self._lock:
            self.stop[0], self._work = 0, _Work(threading.get_ident(), time.monotonic())
            try:
                yield
            finally:
                self.doing, self.share, self._work = "", None, None

    @property
    def seconds(self) -> float:
        """For how long the present work has run, if there is any."""
        work = self._work
        return time.monotonic() - work.started if work else 0.0

    def halt(self) -> None:
        if (work := self._work) and not self.stop[0]:
            self.stop[0] = 1
            threading.Thread(target=self._interrupt, args=(work,), daemon=True).start()

    def progress(self, share: float) -> None:
        """A simulation keeps what it has finished when it is interrupted, so stop it that way."""
        self.share = share
        if self.stop[0]:
            raise KeyboardInterrupt

    def _interrupt(self, work: _Work) -> None:
        time.sleep(_PATIENCE)
        while self._work is work:
            if _is_in_users_code(work.thread) and self._work is work:
                thread, error = ctypes.c_ulong(work.thread), ctypes.py_object(UsersCodeStopped)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
            time.sleep(_PATIENCE)


def _is_in_users_code(thread: int) -> bool:
    """In code that the page's server has called, and not in one that has called the server."""
    innermost = sys._current_frames().get(thread)
    frames = (frame for frame, _ in traceback.walk_stack(innermost)) if innermost else ()
    called = takewhile(lambda frame: frame.f_globals.get("__package__") != __package__, frames)
    return any(is_users_file(frame.f_code.co_filename) for frame in called)
