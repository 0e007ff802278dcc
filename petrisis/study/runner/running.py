"""Evaluating many points side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

from attrs import evolve

from petrisis.errors import PetrisisError
from petrisis.results.named_estimates import NamedEstimates
from petrisis.simulation import scheduling
from petrisis.simulation.executors import ExecutorError, Pool
from petrisis.study.runner.jobs import Job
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
    run = _Run(subject, len(inputs), check)
    try:
        for index, each in enumerate(inputs):
            run.start(index, subject.trial(each, index if independent else 0))
        run.collect(0)
    except ExecutorError as error:
        kept = f" The finished points are kept in {run.journal.path}." if run.journal else ""
        # The point that met the failure did not cause it.
        raise ExecutorError(error.cause, (error.fix + kept).lstrip()) from None
    finally:
        run.close()
    return tuple(run.points[index] for index in range(len(inputs)))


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


class _Run:
    def __init__(self, subject: Subject, count: int, check: Callable[[Point], object]) -> None:
        self.check = check
        self.subject, self.count, self.journal = subject, count, subject.journal
        self.points: dict[int, Point] = {}
        self.pending: dict[Future[NamedEstimates], tuple[int, Trial, str | None]] = {}
        self.stop = Event()
        cores = subject.workers or scheduling.cores()
        width = min(cores, count)
        self.threads_each, self.threads = cores // width, ThreadPoolExecutor(width)
        self.pool = Pool(self.threads, width)
        if subject.executor is not None:
            self.pool = scheduling.as_pool(subject.executor)

    def start(self, index: int, trial: Trial) -> None:
        job = trial.work
        if isinstance(job, NamedEstimates):
            return self._finish(index, trial, job)
        with at(trial.inputs):
            key = job.key() if self.journal else None
        if self.journal and key in self.journal.results:
            return self._finish(index, trial, self.journal.results[key])
        if self.subject.executor is not None:
            future = self.pool.submit(job.run, 1)
        elif job.method == "simulation":
            future = self.pool.submit(job.run, self.threads_each, self._heed_stop)
        else:
            # The other methods hold Python's lock, so threads would only slow them down.
            future = Future()
            future.set_result(self.subject.evaluate(trial).result)
        self.pending[future] = index, trial, key
        return self.collect(0 if future.done() else 2 * self.pool.workers)

    def collect(self, leaving: int) -> None:
        while len(self.pending) > leaving:
            for future in self.pool.finished(self.pending):
                index, trial, key = self.pending.pop(future)
                with at(trial.inputs):
                    result = self.pool.result(future)
                if self.journal and key:
                    self.journal.add(key, result)
                self._finish(index, trial, result)

    def close(self) -> None:
        self.stop.set()
        self.pool.cancel(self.pending)
        self.threads.shutdown(wait=False)

    def _finish(self, index: int, trial: Trial, result: NamedEstimates) -> None:
        self.points[index] = trial.point(result)
        if len(self.points) == 1:
            self.check(self.points[index])
        if self.subject.progress is not None:
            self.subject.progress(len(self.points) / self.count)

    def _heed_stop(self, _: float) -> None:
        """Ctrl-C reaches the main thread alone."""
        if self.stop.is_set():
            raise PetrisisError("The study has stopped.")
