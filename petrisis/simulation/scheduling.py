"""Sharing histories among workers, so that the result does not depend on who played which.

Histories are cut into chunks whose sizes follow from the work that the first ones took, counted
in firings and not in seconds, and the chunks' tallies are merged in order. Only how many chunks
travel in one task depends on the workers.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

from petrisis.errors import InputError, PetrisisError
from petrisis.simulation.batches import Engine
from petrisis.simulation.tally import Tally, tally_chunks

T = TypeVar("T")

#: Seconds between chances to notice Ctrl-C, a deadline or progress.
_PATIENCE = 0.1

#: The most chunks in a task that goes to another process: about half a second of work.
_CHUNKS_IN_A_TASK = 48


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def interruptibly(function: Callable[[], T], stop: Any) -> T:
    """Call a function in another thread, since Ctrl-C cannot reach one that is in compiled code."""
    pool = ThreadPoolExecutor(1)
    try:
        future = pool.submit(function)
        while not wait([future], _PATIENCE).done:
            pass
        return future.result()
    except KeyboardInterrupt:
        stop[0] = 1
        raise
    finally:
        pool.shutdown(wait=False)


def as_executor(executor: Any) -> tuple[Executor, int]:
    """A `concurrent.futures` executor from one, or from a Dask client; and its workers."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False), max(1, sum(executor.nthreads().values()))
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor is {executor!r}.", "Give a concurrent.futures executor or a Dask client."
        )
    return executor, getattr(executor, "_max_workers", None) or cores()


def tallies(
    engine: Engine,
    histories: range,
    distributed: tuple[int, ...],
    workers: int,
    executor: Executor | None,
) -> Generator[Tally | None, None, None]:
    """The tally of each chunk in order, and None now and then while waiting."""
    local = ThreadPoolExecutor(workers)
    pending: deque[Future[list[Tally]]] = deque()

    def finish_oldest() -> Generator[None, None, list[Tally]]:
        while not wait([pending[0]], _PATIENCE).done:
            yield None
        return pending.popleft().result()

    try:
        first, size, full = histories.start, 1, False
        while first < histories.stop and not full:
            count = min(size, histories.stop - first)
            pending.append(local.submit(tally_chunks, engine, [(first, count)], distributed))
            (tally,) = yield from finish_oldest()
            yield tally
            first += count
            enough = count * engine.chunk_work // max(tally.work, 1)
            size, full = max(1, min(16 * size, enough)), enough <= 16 * size
        starts = range(first, histories.stop, size)
        chunks = ((start, min(size, histories.stop - start)) for start in starts)
        for task in _tasks(chunks, len(starts), workers if executor else 0):
            pending.append((executor or local).submit(tally_chunks, engine, task, distributed))
            if len(pending) > 3 * workers:
                yield from (yield from finish_oldest())
        while pending:
            yield from (yield from finish_oldest())
    except BrokenExecutor as error:
        raise PetrisisError(f"The executor lost a worker and cannot go on: {error}") from None
    finally:
        engine.stop[0] = 1
        for future in pending:
            future.cancel()
        local.shutdown(wait=False)


def _tasks(chunks: Iterator[T], count: int, remote_workers: int) -> Iterator[list[T]]:
    """Remote tasks start small, since a run to a precision may need few of them."""
    sent = 0
    most = min(_CHUNKS_IN_A_TASK, count // (4 * remote_workers)) if remote_workers else 1
    while task := list(islice(chunks, max(1, min(most, sent // (2 * remote_workers or 1))))):
        sent += len(task)
        yield task
