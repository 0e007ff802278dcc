"""Worker processes for a study."""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from threading import Thread
from typing import Any

from petrisis.errors import PetrisisError
from petrisis.simulation.scheduling import cores

#: About the seconds that it takes to start a worker. Less work than this is not worth one.
_START = 1.0

#: Windows waits on 63 handles at most, and a pool needs two for itself.
_MOST_ON_WINDOWS = 61


@contextmanager
def worker_processes(count: int) -> Iterator[ProcessPoolExecutor]:
    """An executor for the exact method and the formulas, which gain nothing from threads."""
    count = min(count, cores(), _MOST_ON_WINDOWS if sys.platform == "win32" else count)
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, context, _begin_worker) as pool:
        try:
            yield pool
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


@contextmanager
def parallel_map(
    count: int,
) -> Iterator[Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]]:
    """A `map` that moves to worker processes once it has had enough work to pay for them."""
    spent = 0.0

    def mapped(work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        nonlocal spent
        for done, item in enumerate(items):
            if spent > _START and min(count, cores(), len(items) - done) > 1:
                try:
                    # Not `pool.map`: after Ctrl-C, the futures that it cancels upset the pool.
                    futures = [pool.submit(work, each) for each in items[done:]]
                    yield from (future.result() for future in futures)
                except BrokenExecutor as error:
                    raise PetrisisError(f"A worker process was lost: {error}") from None
                return
            began = time.monotonic()
            result = work(item)
            spent += time.monotonic() - began
            yield result

    with worker_processes(count) as pool:
        yield mapped
