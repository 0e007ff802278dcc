"""`simulate`: many histories of a net, and their statistics."""

import math
import time
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from functools import partial
from typing import Any

from petrisis import arguments, limits
from petrisis.errors import InputError, suggest
from petrisis.net.expressions.trees import Value
from petrisis.net.freezing import freeze
from petrisis.net.model import Model
from petrisis.net.net import Net
from petrisis.results.result import Result
from petrisis.simulation import scheduling, settings
from petrisis.simulation.estimating import Estimator
from petrisis.simulation.sampler import Sampler
from petrisis.simulation.tally import Tally

DEFAULT_HISTORIES = 10_000

#: The cap on a run to a precision that was given none.
DEFAULT_SECONDS = 60.0

#: What it takes to work out one interval, which counts where a curve has thousands.
_SECONDS_FOR_AN_ESTIMATE = 5e-5


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a simulation. `result` is the Result, or Assessment, of what was finished."""

    def __init__(self, result: Any) -> None:
        super().__init__(f"stopped with this much done\n{result}")
        self.result = result


def simulate(
    net: Net,
    horizon: Value | None = None,
    histories: float | None = None,
    seed: int | None = None,
    *,
    engine: str = "auto",
    parameters: Mapping[str, float] | None = None,
    confidence: float = 0.95,
    precision: float | Mapping[str, float] | None = None,
    max_seconds: float | None = None,
    rare: bool = False,
    distribution: bool | str | Iterable[str] = False,
    workers: int | None = None,
    executor: Any = None,
    first_history: int = 0,
    max_firings: float = limits.FIRINGS_IN_A_HISTORY,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Estimate a net's measures by playing histories of it.

    Args:
        horizon: The end of each history, if not the net's own.
        histories: How many to play: 10,000, unless `precision` or `max_seconds` ends the run.
        seed: The same seed gives the same result. Without one, the result records a fresh one.
        engine: "compiled", "simpy", or "auto" for the compiled one unless the net has callables.
        parameters: Other values for the net's parameters.
        confidence: Of the intervals.
        precision: Stop when each interval's half-width is this share of its mean; or a share for
            each of some measures. With neither `histories` nor `max_seconds`, the cap is a minute.
        max_seconds: Stop after this long, pilot runs included.
        rare: Make rare failures more frequent, and weight them so that means stay unbiased.
        distribution: Keep quantiles and histograms, of every measure or of these measures.
        workers: Threads to use. All the cores, by default. The result does not depend on it.
        executor: A `concurrent.futures` executor or a Dask client to use in their place.
        first_history: The number of the first history, to extend an earlier run of the same seed.
        max_firings: The limit for one history.
        progress: Called now and then with the share of the work that is done.
    """
    started = time.perf_counter()
    model = freeze(net, horizon, parameters)
    if not model.outputs:
        raise InputError(
            f'{net.origin}: net "{net.name}" has no measure. Add one, as in '
            'net.measure("pfd", ps.Average("down")), or all the usual ones with net.measure_all().'
        )
    seed, first = settings.chosen_seed(seed), arguments.whole("first_history", first_history)
    confidence = arguments.share("confidence", confidence, 0.95)
    goal = _Goal(model, histories, precision, max_seconds)
    distributed = _distributed_cells(model, distribution)
    if rare and distributed:
        raise InputError("A distribution needs plain histories. Leave out rare or distribution.")
    name, notes = settings.chosen_engine(model, engine)
    usual = scheduling.cores() if name == "compiled" else 1
    if executor is not None:
        executor, usual = scheduling.as_executor(executor)
    workers = usual if workers is None else arguments.whole("workers", workers, 1, 10_000)
    sampler = Sampler(name, model, seed, arguments.whole("max_firings", max_firings, 1), first)
    estimator = Estimator(sampler, confidence)
    prepare = partial(sampler.prepare, rare, goal.targets, goal.seconds, goal.histories)
    scheduling.interruptibly(prepare, sampler.stop)
    chunks = scheduling.tallies(
        sampler.engine, range(first, first + goal.histories), distributed, workers, executor
    )
    with closing(chunks):
        tally, stopped = goal.pursue(estimator, chunks, progress)
    result = Result(
        measures=estimator.measures(tally),
        net=model.name,
        horizon=model.horizon,
        parameters=model.parameters,
        method="simulation",
        engine=name,
        notes=notes + sampler.notes + goal.notes(stopped),
        seconds=time.perf_counter() - started,
        digest=model.digest(),
        runs=((seed, first, tally.moments.n),),
        confidence=estimator.confidence,
        firings=tally.firings,
        rare=sampler.weighted,
        stopped=stopped,
    )
    if stopped == "interrupt":
        raise Interrupted(result)
    return result


class _Goal:
    """When a run is over."""

    def __init__(
        self,
        model: Model,
        histories: float | None,
        precision: float | Mapping[str, float] | None,
        seconds: float | None,
    ) -> None:
        self.seconds = arguments.duration("max_seconds", seconds)
        if precision is not None and not isinstance(precision, Mapping):
            precision = dict.fromkeys(_single_numbers(model), precision) or {
                output.name: precision for output in model.outputs
            }
        _check_measures(model, precision or ())
        self.targets = {
            k: arguments.share("precision", x, 0.01) for k, x in (precision or {}).items()
        }
        if histories is None and seconds is None:
            histories, self.seconds = (
                (None, DEFAULT_SECONDS) if precision else (DEFAULT_HISTORIES, math.inf)
            )
        self.histories = settings.MOST_HISTORIES
        if histories is not None:
            self.histories = arguments.whole("histories", histories, 1)

    def pursue(
        self,
        estimator: Estimator,
        chunks: Generator[Tally | None, None, None],
        progress: Callable[[float], None] | None,
    ) -> tuple[Tally, str]:
        closing_time = min(estimator.model.cells * _SECONDS_FOR_AN_ESTIMATE, self.seconds / 2)
        started = time.perf_counter() - estimator.sampler.seconds - closing_time
        total, precise = None, 0.0
        try:
            for chunk in chunks:
                if chunk is not None:
                    total = total.merge(chunk) if total else chunk
                    estimator.sampler.follow(total)
                    precise = estimator.progress(total, self.targets) if self.targets else 0.0
                    if precise >= 1:
                        self._check(estimator, total)
                        precise = estimator.progress(total, self.targets)
                done = {
                    "precision": precise,
                    "histories": total.moments.n / self.histories if total else 0.0,
                    "time": (time.perf_counter() - started) / self.seconds,
                }
                if progress is not None:
                    progress(min(1.0, max(done.values())))
                if total and (reasons := [reason for reason, share in done.items() if share >= 1]):
                    chunks.close()
                    self._check(estimator, total)
                    return total, reasons[0]
        except KeyboardInterrupt:
            if total is None:
                raise
        assert total is not None
        return total, "interrupt"

    def _check(self, estimator: Estimator, total: Tally) -> None:
        outputs = range(len(estimator.model.outputs))
        estimator.sampler.check(total.moments, outputs, self.seconds / 5)

    def notes(self, stopped: str) -> tuple[str, ...]:
        if stopped == "interrupt":
            return ("Interrupted: these are the histories that were finished.",)
        if not self.targets or stopped == "precision":
            return ()
        cap = f"{self.seconds:g} seconds" if stopped == "time" else f"{self.histories:,} histories"
        return (f"The precision was not reached: the run ended at its cap of {cap}.",)


def _single_numbers(model: Model) -> list[str]:
    return [output.name for output in model.outputs if not (output.times or output.intervals)]


def _check_measures(model: Model, names: Iterable[str]) -> None:
    known = dict.fromkeys(output.name for output in model.outputs)
    for name in names:
        if name not in known:
            raise InputError(
                f'Net "{model.name}" has no measure "{name}".{suggest(str(name), known)}'
            )


def _distributed_cells(model: Model, wanted: bool | str | Iterable[str]) -> tuple[int, ...]:
    if isinstance(wanted, bool):
        wanted = [output.name for output in model.outputs if wanted]
    names = {wanted} if isinstance(wanted, str) else set(wanted)
    _check_measures(model, names)
    return tuple(cell for output in model.outputs if output.name in names for cell in output.cells)
