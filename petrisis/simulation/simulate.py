"""`simulate`: many histories of a net, and their statistics."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from petrisis import arguments, limits
from petrisis.errors import InputError, Interrupted, LimitError, suggest
from petrisis.net.analysis.checks import idle_notes
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.digest import net_digest
from petrisis.net.expressions.trees import Value
from petrisis.net.frozen import FrozenNet
from petrisis.net.measured_points import measured_points
from petrisis.net.net import Net
from petrisis.results.result import Result
from petrisis.simulation import scheduling, settings
from petrisis.simulation.executors import ExecutorError
from petrisis.simulation.playing import RunPlan, play
from petrisis.simulation.stopping import RelaxedPrecision, StoppingRule


class ExecutorInterrupted(ExecutorError, Interrupted):
    """An executor's failure during a simulation: an error that has a `result`, as Ctrl-C does."""

    def holding(self, result: Any) -> Interrupted:
        return self.changed(result=result)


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
    keep: bool | str | Iterable[str] = False,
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
        keep: Keep the value of each history, likewise, as the `values` of the estimates.
        workers: Threads to use. All the cores, by default. The result does not depend on it.
        executor: A `concurrent.futures` executor or a Dask client to use in their place.
        first_history: The number of the first history, to extend an earlier run of the same seed.
        max_firings: The limit for one history.
        progress: Called now and then with the share of the work that is done.
    """
    started = time.perf_counter()
    model = freeze_clear(net, horizon, parameters)
    if not model.outputs:
        raise InputError(
            "has no measure.",
            'Add one, as in net.measure("pfd", ps.Average("down")) or --measure pfd=down, or all '
            "the usual ones with net.measure_all() or --all.",
            place=net.origin,
            subject=f'net "{net.name}"',
        )
    seed, first = settings.chosen_seed(seed), arguments.whole("first_history", first_history)
    confidence = arguments.share("confidence", confidence, 0.95)
    targets = _targets(model, precision)
    rule = StoppingRule(histories, max_seconds, bool(targets))
    distributed, kept = _named(model, "distribution", distribution), _named(model, "keep", keep)
    if rare and distributed:
        raise InputError("A distribution needs plain histories.", "Leave out rare or distribution.")
    if rare and kept:
        raise InputError("To keep their values needs plain histories.", "Leave out rare or keep.")
    is_open = rule.histories == settings.MOST_HISTORIES
    room = _room_to_keep(model, kept, 1 if is_open else rule.histories)
    rule.histories = min(rule.histories, room)
    name, notes = settings.chosen_engine(model, engine)
    remote = None if executor is None else scheduling.as_pool(executor)
    usual = None if remote or name == "compiled" else 1
    workers = usual if workers is None else arguments.whole("workers", workers, 1, 10_000)
    most = arguments.whole("max_firings", max_firings, 1)
    wanted = confidence, targets, distributed, kept
    played = play(
        model, RunPlan(name, seed, first, most, rare, *wanted, workers, remote), rule, progress
    )
    if played.histories == room and is_open:
        notes += (f"The run ended at {room:,} histories, the most whose values can be kept.",)
    result = Result(
        measures=played.measures,
        net=model.name,
        horizon=model.horizon,
        parameters=model.parameters,
        method="simulation",
        engine=name,
        notes=net.notes + idle_notes(model) + notes + played.notes,
        seconds=time.perf_counter() - started,
        digest=net_digest(model),
        runs=((seed, first, played.histories),),
        confidence=confidence,
        firings=played.firings,
        rare=played.weighted,
        stopped=played.stopped,
    )
    if played.failure:
        raise ExecutorInterrupted(played.failure.cause, played.failure.fix).holding(result)
    if played.stopped == "interrupt":
        raise Interrupted(result)
    return result


def _targets(model: FrozenNet, precision: float | Mapping[str, float] | None) -> dict[str, float]:
    if precision is not None and not isinstance(precision, Mapping):
        measures = measured_points(model)
        single = [measure for measure in measures if not measure.series]
        precision = dict.fromkeys((measure.name for measure in single or measures), precision)
    _check_measures(model, precision or ())
    return {
        name: x if isinstance(x, RelaxedPrecision) else arguments.share("precision", x, 0.01)
        for name, x in (precision or {}).items()
    }


def _check_measures(model: FrozenNet, names: Iterable[str]) -> None:
    known = dict.fromkeys(output.name for output in model.outputs)
    for name in names:
        if name not in known:
            raise InputError(
                f'Net "{model.name}" has no measure "{name}".', suggest(str(name), known)
            )


def _named(model: FrozenNet, option: str, wanted: bool | str | Iterable[str]) -> frozenset[str]:
    """The measures that an option is for."""
    if isinstance(wanted, bool):
        wanted = [output.name for output in model.outputs if wanted]
    if not isinstance(wanted, Iterable):
        raise InputError(f"{option} is {wanted!r}.", "Give True, or the names of measures.")
    names = frozenset([wanted] if isinstance(wanted, str) else wanted)
    _check_measures(model, names)
    return names


def _room_to_keep(model: FrozenNet, kept: frozenset[str], histories: int) -> int:
    """The most histories whose values can be kept, which must be no fewer than these."""
    cells = sum(len(output.cells) for output in model.outputs if output.name in kept)
    if cells * histories > limits.KEPT_VALUES:
        raise LimitError(
            f"keep would hold {cells * histories:,} values, over the limit of "
            f"{limits.KEPT_VALUES:,}.",
            "Play fewer histories, name the measures to keep, or use distribution=True.",
        )
    return limits.KEPT_VALUES // cells if cells else settings.MOST_HISTORIES
