"""Worker processes, and any work shared among them."""

import math
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import closing, contextmanager
from threading import Thread
from typing import Any, TypeVar

from attrs import field, frozen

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


def as_finished(
    pool: Pool, futures: Iterable[Future[T]], ahead: int = 2
) -> Generator[tuple[int, Future[T]], None, None]:
    """Each after its position. Only so many for each worker are asked for `ahead` of time."""
    pending: dict[Future[T], int] = {}

    def collect(leaving: int) -> Iterator[tuple[int, Future[T]]]:
        while len(pending) > leaving:
            yield from ((pending.pop(future), future) for future in pool.finished(pending))

    try:
        for index, future in enumerate(futures):
            if future.done():
                yield index, future
            else:
                pending[future] = index
                yield from collect(ahead * pool.workers)
        yield from collect(0)
    finally:
        pool.cancel(pending)


@frozen
class Runner:
    """Does any work for each of many items: in a pool, or else in turn."""

    pool: Pool = field(factory=lambda: Processes(Executor(), 1, math.inf))
    #: It is given the share that is done, and what is being done.
    progress: Callable[[float, str], None] = lambda *_: None

    def map(
        self,
        work: Callable[[Any], T],
        items: Sequence[Any],
        label: str,
        into: dict[int, T] | None = None,
    ) -> list[T]:
        """Each result also goes `into` a dict, by its position, where Ctrl-C leaves it."""
        futures = (self.pool.submit(work, x) if len(items) > 1 else done(work(x)) for x in items)
        found = {} if into is None else into
        self.progress(0.0, label)
        with closing(as_finished(self.pool, futures, ahead=16)) as finished:
            for index, future in finished:
                found[index] = self.pool.result(future)
                self.progress(len(found) / len(items), label)
        return [found[index] for index in range(len(items))]


IN_TURN = Runner()
