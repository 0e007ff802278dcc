"""Evaluating many points side by side."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from threading import Event
from typing import Any, TypeVar

from attrs import evolve, field, frozen

from petrisis.errors import PetrisisError
from petrisis.results.named_estimates import NamedEstimates
from petrisis.simulation import scheduling
from petrisis.simulation.executors import ExecutorError, Pool
from petrisis.study.runner.jobs import Job
from petrisis.study.runner.processes import Processes, done
from petrisis.study.runner.subjects import Inputs, Point, Subject, Trial, at

T = TypeVar("T")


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


def evaluate_all(
    subject: Subject,
    inputs: Sequence[Inputs],
    *,
    independent: bool = False,
    check: Callable[[Point], object] = bool,
) -> tuple[Point, ...]:
    """The points in order. They share their random numbers, unless `independent`.

    `check` sees the first that is finished, so that a wrong name does not cost a whole study.
    """
    return subject.by_one_method(
        lambda: evaluate_batch(subject, inputs, independent=independent, check=check)
    )


def evaluate_batch(
    subject: Subject,
    inputs: Sequence[Inputs],
    *,
    independent: bool = False,
    check: Callable[[Point], object] = bool,
) -> tuple[Point, ...]:
    """As `evaluate_all`, for a study of many batches that is itself run `by_one_method`."""
    journal, stop = subject.journal, Event()
    cores = subject.workers or scheduling.cores()
    threads = ThreadPoolExecutor(width := min(cores, len(inputs)))
    remote = subject.executor is not None
    pool = scheduling.as_pool(subject.executor) if remote else Pool(threads, width)
    started: dict[int, tuple[Trial, str | None]] = {}
    points: dict[int, Point] = {}

    def heed_stop(_: float) -> None:
        """Ctrl-C reaches the main thread alone."""
        if stop.is_set():
            raise PetrisisError("The study has stopped.")

    def start(index: int) -> Future[NamedEstimates]:
        trial = subject.trial(inputs[index], index if independent else 0)
        job = trial.work
        with at(trial.inputs):
            key = job.key() if journal and isinstance(job, Job) else None
            known = journal.results.get(key) if journal and key else None
            started[index] = trial, key if known is None else None
            if not isinstance(job, Job):
                return done(job)
            if known is not None:
                return done(known)
            if remote:
                return pool.submit(job.run, 1)
            if job.method == "simulation":
                return pool.submit(job.run, cores // width, heed_stop)
            # The other methods hold Python's lock, so threads would only slow them down.
            return done(job.run())

    try:
        with closing(as_finished(pool, map(start, range(len(inputs))))) as finished:
            for index, future in finished:
                trial, key = started.pop(index)
                with at(trial.inputs):
                    result = pool.result(future)
                points[index] = trial.point(result)
                if journal and key:
                    journal.add(key, result)
                if len(points) == 1:
                    check(points[index])
                if subject.progress is not None:
                    subject.progress(len(points) / len(inputs))
    except ExecutorError as error:
        kept = f" The finished points are kept in {journal.path}." if journal else ""
        # The point that met the failure did not cause it.
        raise ExecutorError(error.cause, (error.fix + kept).lstrip()) from None
    finally:
        stop.set()
        threads.shutdown(wait=False)
        subject.finished += (points[index] for index in sorted(points))
    return tuple(points[index] for index in range(len(inputs)))


def evaluate_afresh(subject: Subject, inputs: Inputs, point: Point) -> Point | None:
    """A simulated point on four times its histories, of the next seed.

    None if the user's function simulates by itself.
    """
    fresh = subject.trial(inputs, later=1)
    if not isinstance(fresh.work, Job):
        return None
    options = dict(fresh.work.options, histories=4 * point.result.histories)
    options = {k: x for k, x in options.items() if k not in ("precision", "max_seconds")}
    return subject.evaluate(evolve(fresh, work=evolve(fresh.work, options=options)))
