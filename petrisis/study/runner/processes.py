"""Worker processes for a study."""

import math
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from threading import Thread
from typing import Any, TypeVar

from petrisis.simulation.executors import Pool
from petrisis.simulation.scheduling import cores

T = TypeVar("T")

#: About the seconds that it takes to start a worker. Less work than this is not worth one.
_START = 1.0

#: Windows waits on 63 handles at most, and a pool needs two for itself.
_MOST_ON_WINDOWS = 61


class Processes(Pool):
    """It does the work itself until that has taken `patience` seconds."""

    def __init__(self, executor: Executor, workers: int, patience: float) -> None:
        super().__init__(executor, workers)
        self._patience = patience

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        if self._patience <= 0:
            return super().submit(function, *arguments)
        began, result = time.monotonic(), function(*arguments)
        self._patience -= time.monotonic() - began
        return done(result)

    def cancel(self, futures: Collection[Future[T]]) -> None:
        """They end with their processes, and a pool is upset by futures that were cancelled."""


def done(result: T) -> Future[T]:
    future: Future[T] = Future()
    future.set_result(result)
    return future


@contextmanager
def worker_processes(count: int, *, at_once: bool = True) -> Iterator[Processes]:
    """For the exact method and the formulas, which gain nothing from threads.

    Unless `at_once`, they start when there has been enough work to pay for them.
    """
    count = min(count, cores(), _MOST_ON_WINDOWS if sys.platform == "win32" else count)
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, context, _begin_worker) as executor:
        try:
            yield Processes(executor, count, 0.0 if at_once else _START if count > 1 else math.inf)
        except BaseException:  # Ctrl-C must not wait for a long point
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            raise


def _begin_worker() -> None:
    """Ctrl-C is for the parent to act on. A parent that is killed cannot end its workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
