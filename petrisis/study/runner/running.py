"""Evaluating many points side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from threading import Event

from attrs import evolve

from petrisis.errors import PetrisisError
from petrisis.results.named_estimates import NamedEstimates
from petrisis.simulation import scheduling
from petrisis.simulation.executors import ExecutorError, Pool
from petrisis.study.runner.jobs import Job
from petrisis.study.runner.processes import as_finished, done
from petrisis.study.runner.subjects import Inputs, Point, Subject, Trial, at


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
