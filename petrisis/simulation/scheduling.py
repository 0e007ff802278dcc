"""Sharing histories among workers, so that the result does not depend on who played which.

Histories are cut into chunks whose sizes follow from the work that the first ones took, counted
in firings and not in seconds, and the chunks' tallies are merged in order. Only how many chunks
travel in one task depends on the workers.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

from petrisis.errors import InputError
from petrisis.simulation.batches import Engine
from petrisis.simulation.executors import PATIENCE, Cluster, Pool
from petrisis.simulation.tally import Extras, Tally, tally_chunks

T = TypeVar("T")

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
        while not wait([future], PATIENCE).done:
            pass
        return future.result()
    except KeyboardInterrupt:
        stop[0] = 1
        raise
    finally:
        pool.shutdown(wait=False)


def as_pool(executor: Any) -> Pool:
    """Of a `concurrent.futures` executor or a Dask client."""
    if isinstance(executor, Pool):
        return executor
    if hasattr(executor, "get_executor"):
        return Cluster(executor)
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor is {executor!r}.", "Give a concurrent.futures executor or a Dask client."
        )
    return Pool(executor, getattr(executor, "_max_workers", None) or cores())


def tallies(
    engine: Engine,
    histories: range,
    extras: Extras,
    workers: int | None,
    remote: Pool | None,
) -> Generator[Tally | None, None, None]:
    """The tally of each chunk in order, and None now and then while waiting.

    Without a number of `workers`, it takes all of the remote ones, or else all the cores.
    """
    threads = ThreadPoolExecutor(workers or cores())
    pool = Pool(threads, workers or cores())
    pending: deque[Future[list[Tally]]] = deque()

    def finish_oldest() -> Generator[None, None, list[Tally]]:
        while not pool.finished([pending[0]]):
            yield None
        return pool.result(pending.popleft())

    try:
        first, size, full = histories.start, 1, False
        while first < histories.stop and not full:
            count = min(size, histories.stop - first)
            pending.append(pool.submit(tally_chunks, engine, [(first, count)], extras))
            (tally,) = yield from finish_oldest()
            yield tally
            first += count
            enough = count * engine.chunk_work // max(tally.work, 1)
            size, full = max(1, min(16 * size, enough)), enough <= 16 * size
        pool = remote or pool
        starts = range(first, histories.stop, size)
        chunks = ((start, min(size, histories.stop - start)) for start in starts)
        for task in _tasks(chunks, len(starts), (workers or remote.workers) if remote else 0):
            pending.append(pool.submit(tally_chunks, engine, task, extras))
            if len(pending) > 3 * (workers or pool.workers):
                yield from (yield from finish_oldest())
        while pending:
            yield from (yield from finish_oldest())
    finally:
        engine.stop[0] = 1
        pool.cancel(pending)
        threads.shutdown(wait=False)


def _tasks(chunks: Iterator[T], count: int, remote_workers: int) -> Iterator[list[T]]:
    """Remote tasks start small, since a run to a precision may need few of them."""
    sent = 0
    most = min(_CHUNKS_IN_A_TASK, count // (4 * remote_workers)) if remote_workers else 1
    while task := list(islice(chunks, max(1, min(most, sent // (2 * remote_workers or 1))))):
        sent += len(task)
        yield task
