"""A user's executor or Dask client, and what becomes of a run when that fails."""

import logging
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from petrisis.errors import PetrisisError
from petrisis.version import VERSION

T = TypeVar("T")

_LOG = logging.getLogger("petrisis")

#: Seconds between chances to notice Ctrl-C, a deadline or progress.
PATIENCE = 0.1

#: Seconds between two counts of a cluster's workers, and that its scheduler has to answer.
_BETWEEN_COUNTS, _TO_ANSWER = 1.0, 5.0


class ExecutorError(PetrisisError):
    """The executor can finish no more tasks. Those that it has finished are sound."""


class Pool:
    """A `concurrent.futures` executor, which raises `ExecutorError` once it cannot go on."""

    def __init__(self, executor: Any, workers: int) -> None:
        self._executor = executor
        #: How many tasks it runs at a time. At least 1.
        self.workers = workers

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        with self._failures():
            try:
                future: Future[T] = self._executor.submit(function, *arguments)
            except RuntimeError as error:  # which is all that an executor raises for this
                if "after shutdown" in str(error):
                    raise ExecutorError("The executor has been shut down.") from None
                raise
        return future

    def finished(self, futures: Collection[Future[T]]) -> list[Future[T]]:
        """Those that are done after a moment's wait for one, with any that failed last."""
        done = wait(futures, PATIENCE, FIRST_COMPLETED).done
        # `wait` counts a cancelled task only once a worker comes to it, and none may be left.
        done |= {future for future in futures if future.cancelled()}
        return sorted(done, key=lambda future: future.cancelled() or bool(future.exception()))

    def result(self, future: Future[T]) -> T:
        with self._failures():
            return future.result()

    def cancel(self, futures: Collection[Future[T]]) -> None:
        for future in futures:
            future.cancel()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor as error:
            raise ExecutorError(f"The executor lost a worker and cannot go on: {error}") from None
        except CancelledError:
            raise ExecutorError("The executor cancelled a task, and cannot go on.") from None


def _in_version(version: str, function: Callable[..., T], *arguments: Any) -> T:
    """Run on a worker, where another petrisis could misread the task and give a wrong figure."""
    if version != VERSION:
        raise ExecutorError(
            f"A Dask worker has petrisis {VERSION}, and this machine has {version}.",
            "Install the same version on every worker.",
        )
    return function(*arguments)


class Cluster(Pool):
    """A Dask client. Its futures can wait for ever, so its scheduler and workers are watched."""

    def __init__(self, client: Any) -> None:
        super().__init__(client.get_executor(pure=False), 1)
        self._client, self._connection, self._counted = client, client.scheduler_comm, 0.0
        #: Why the tasks must wait, if they must, and what the user last heard of that.
        self._delay = self._told = ""
        if self._connected:
            self._count_workers()

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        self._check_connection()
        return super().submit(_in_version, VERSION, function, *arguments)

    def finished(self, futures: Collection[Future[T]]) -> list[Future[T]]:
        if done := super().finished(futures):
            return done
        self._check_connection()
        if time.monotonic() - self._counted > _BETWEEN_COUNTS:
            self._count_workers()
        if self._delay not in ("", self._told) and self._connected:
            # A warning, because Python prints those to stderr even if logging has not been set up.
            _LOG.warning(self._delay)
        self._told = self._delay
        return []

    def cancel(self, futures: Collection[Future[T]]) -> None:
        if self._connected:
            super().cancel(futures)

    @property
    def _connected(self) -> bool:
        """A client may connect again by itself, but its tasks are gone by then."""
        return self._client.status == "running" and self._client.scheduler_comm is self._connection

    def _check_connection(self) -> None:
        if not self._connected:
            raise ExecutorError(
                "The connection to the Dask scheduler was lost.",
                "Check that the scheduler is running, and connect again.",
            )

    def _count_workers(self) -> None:
        try:
            with self._failures():
                threads = sum(self._client.nthreads(callback_timeout=_TO_ANSWER).values())
                start = f"Start one with: dask worker {self._client.scheduler.address}"
        except OSError:
            self._delay = "The Dask scheduler does not answer. petrisis waits for it."
        else:
            self.workers = max(1, threads)
            self._delay = "" if threads else f"The cluster has no worker: petrisis waits. {start}"
        self._counted = time.monotonic()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        from distributed import KilledWorker

        with super()._failures():
            try:
                yield
            except KilledWorker:
                raise ExecutorError(
                    "One task was given to several Dask workers in turn, and each of them died.",
                    "See their logs, and check that they have enough memory.",
                ) from None
            except Exception as error:
                self._check_connection()
                if "deserialization of the task graph" in str(error):  # a plain RuntimeError
                    raise ExecutorError(
                        "The Dask scheduler cannot read the tasks.",
                        "Install the same petrisis on it and on its workers, and any module "
                        "that the net calls.",
                    ) from error
                raise
