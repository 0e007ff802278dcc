"""The histories of a run: to the horizon and, for a FirstTime with no end, on until it comes.

Those two are played apart, under the same numbers. The second may be far longer than the first, or
endless, and must then not hold up the measures that the horizon ends.
"""

import math
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from petrisis import limits
from petrisis.errors import FiringError, LimitError
from petrisis.net.frozen import FrozenNet
from petrisis.net.measured_points import MeasuredPoints, measured_points
from petrisis.net.wording import left_out
from petrisis.results.estimate import Estimate, Series
from petrisis.results.ratio import simulated_ratio
from petrisis.simulation import scheduling
from petrisis.simulation.evidence import Evidence
from petrisis.simulation.executors import ExecutorError, Pool
from petrisis.simulation.settings import RunEngine, engine_for_run, make_engine
from petrisis.simulation.stopping import StoppingRule, share_done
from petrisis.simulation.tally import Extras, Tally
from petrisis.wording import first_few

Progress: TypeAlias = Callable[[float], None] | None

#: What endless histories may take beside a run to the horizon: this share of its cap on time; and
#: as much work as it took, or else that of so many chunks, which is about half a second.
_SHARE_OF_TIME, _CHUNKS = 0.2, 50

#: What it takes to work out one interval, which counts where a curve has thousands.
_SECONDS_FOR_AN_ESTIMATE = 5e-5


@frozen
class RunPlan:
    """The arguments of `simulate` that do not say when to stop, once they are checked."""

    engine: str
    seed: int
    first: int
    max_firings: int
    rare: bool
    confidence: float
    targets: dict[str, float]
    #: The names of the measures whose distribution is kept, and of those whose values are.
    distributed: frozenset[str]
    kept: frozenset[str]
    workers: int | None
    remote: Pool | None

    def targets_in(self, model: FrozenNet) -> dict[str, float]:
        return {x.name: self.targets[x.name] for x in model.outputs if x.name in self.targets}

    def extras_in(self, model: FrozenNet) -> Extras:
        outputs, ratios = model.outputs, (x for x in measured_points(model) if x.is_ratio)
        kept = (c for x in outputs if x.name in self.kept for c in (*x.cells, x.reached))
        return Extras(
            tuple(cell for x in outputs if x.name in self.distributed for cell in x.cells),
            tuple(cell for cell in kept if cell is not None),
            tuple(point for ratio in ratios for point in ratio.points),
        )


@frozen
class Played:
    measures: dict[str, Estimate | Series]
    histories: int
    firings: int
    work: int
    weighted: bool
    stopped: str
    notes: tuple[str, ...]
    failure: ExecutorError | None


def play(model: FrozenNet, plan: RunPlan, rule: StoppingRule, progress: Progress) -> Played:
    timed, endless = model.by_end()
    if not (timed and endless):
        return _play(endless or model, plan, rule, progress)
    lead, rest = copy(rule), copy(rule)
    lead.seconds, rest.seconds = rule.seconds * (1 - _SHARE_OF_TIME), rule.seconds * _SHARE_OF_TIME
    if plan.targets and not plan.targets_in(timed):  # the run is for the endless ones
        first = _play(endless, plan, lead, progress)
        rest.histories, rest.has_precision = first.histories, False
        if first.stopped == "interrupt":
            return first
        return _joined(model, first, partial(_play, timed, plan, rest))
    first = _play(timed, plan, lead, progress)
    if first.stopped == "interrupt":
        return first
    if not plan.targets_in(endless):
        rest.histories, rest.has_precision = first.histories, False
    most = min(plan.max_firings, limits.FIRINGS_PAST_THE_HORIZON)
    try:
        second = partial(_play, endless, evolve(plan, max_firings=most), rest, beside=first)
        return _joined(model, first, second)
    except (LimitError, FiringError) as error:
        note = left_out([output.name for output in endless.outputs], error.reason)
        return evolve(first, notes=(*first.notes, note))


def _play(
    model: FrozenNet,
    plan: RunPlan,
    rule: StoppingRule,
    progress: Progress = None,
    beside: Played | None = None,
) -> Played:
    targets, stop = plan.targets_in(model), np.zeros(1, np.int64)

    def prepare() -> RunEngine:
        plain = make_engine(plan.engine, model, plan.seed, plan.max_firings, stop, counting=True)
        return engine_for_run(
            plain, plan.rare and not beside, targets, rule.seconds, rule.histories
        )

    run = scheduling.interruptibly(prepare, stop)
    extras = plan.extras_in(model)
    estimator = _Estimator(Evidence(run), plan.confidence, targets, rule.seconds, extras)
    if beside:
        rule.work = max(beside.work, _CHUNKS * run.engine.chunk_work)
    numbers = range(plan.first, plan.first + rule.histories)
    chunks = scheduling.tallies(run.engine, numbers, extras, plan.workers, plan.remote)
    tally, stopped = rule.run(chunks, estimator, progress)
    notes = run.notes + rule.notes(stopped)
    cost = tally.moments.n, tally.firings, tally.work
    return Played(estimator.measures(tally), *cost, run.weighted, stopped, notes, rule.failure)


def _joined(model: FrozenNet, first: Played, play_second: Callable[[], Played]) -> Played:
    try:
        second = play_second()
    except KeyboardInterrupt:  # before it had any history
        others = [x.name for x in measured_points(model) if x.name not in first.measures]
        note = left_out(others, "the run was interrupted.")
        return evolve(first, stopped="interrupt", notes=(*first.notes, note))
    measures, notes = first.measures | second.measures, first.notes + second.notes
    fewer, more = sorted((first, second), key=lambda each: each.histories)
    if fewer.histories < more.histories:
        names = first_few(list(fewer.measures), 5)
        notes += (f"Only the first {fewer.histories:,} histories were played for {names}.",)
    return Played(
        {output.name: measures[output.name] for output in model.outputs},
        more.histories,
        first.firings + second.firings,
        first.work + second.work,
        first.weighted or second.weighted,
        "interrupt" if second.stopped == "interrupt" else first.stopped,
        tuple(dict.fromkeys(notes)),
        second.failure,
    )


class _Estimator:
    """From a tally of cells to the estimates of a model's measures.

    `targets` has the precision that is asked of some measures, within so many seconds.
    """

    def __init__(
        self,
        evidence: Evidence,
        confidence: float,
        targets: dict[str, float],
        seconds: float,
        extras: Extras,
    ) -> None:
        self.evidence, self.model, self.confidence = evidence, evidence.model, confidence
        self._targets, self._measures = targets, measured_points(self.model)
        self._kept, self._pairs = extras.kept, {x: i for i, x in enumerate(extras.pairs)}
        closing = min(self.model.cells * _SECONDS_FOR_AN_ESTIMATE, seconds / 2)
        self.seconds = evidence.run.seconds + closing

    def measures(self, tally: Tally) -> dict[str, Estimate | Series]:
        self.evidence.follow(tally, final=True)
        measures: dict[str, Estimate | Series] = {}
        values = self._values(tally)
        for measure in self._measures:
            points = tuple(self._point(tally, measure, cells, values) for cells in measure.points)
            series = measure.series
            measures[measure.name] = (
                Series(points, series.times, series.intervals) if series else points[0]
            )
        return measures

    def progress(self, tally: Tally) -> float:
        """A series goes by its peak, and one of ratios by the peak of what is above."""
        self.evidence.follow(tally)
        done = self.evidence.run.readiness(tally.work) if self._targets else 0.0
        for measure in self._measures:
            if done and measure.name in self._targets:
                peak = max(measure.points, key=lambda x: [abs(tally.moments.mean[c]) for c in x])
                estimate = self._point(tally, measure, peak, {}, cut=False)
                done = min(done, share_done(estimate, tally.moments.n, self._targets[measure.name]))
        return done

    def check(self, tally: Tally, seconds: float) -> None:
        self.evidence.follow(tally, final=True)
        self.evidence.check(tally.moments, range(len(self.model.outputs)), seconds)

    def _values(self, tally: Tally) -> dict[int, NDArray[np.float64]]:
        """By cell. A time that never comes is infinite."""
        values = {
            cell: np.concatenate([table[:, column] for table in tally.values])
            for column, cell in enumerate(self._kept)
        }
        for output in self.model.outputs:
            if output.end == math.inf and output.reached in values:
                values[output.cells[0]][values[output.reached] == 0] = math.inf
        return values

    def _point(
        self,
        tally: Tally,
        measure: MeasuredPoints,
        cells: tuple[int, ...],
        values: dict[int, NDArray[np.float64]],
        *,
        cut: bool = True,
    ) -> Estimate:
        terms = []
        for index, cell in zip(measure.positions, cells, strict=True):
            found = self._estimate(tally, index, cell, cut=cut)
            terms.append(evolve(found, kept=values[cell]) if cell in values else found)
        if not measure.is_ratio:
            return terms[0]
        assert tally.comoments is not None
        pairs = tally.comoments.column(self._pairs[cells])
        return simulated_ratio(terms[0], terms[1], pairs, self.confidence)

    def _estimate(self, tally: Tally, index: int, cell: int, *, cut: bool = True) -> Estimate:
        """Without `cut` it is as if the horizon were its end: no more histories would undo that."""
        moments, output = tally.moments.column(cell), self.model.outputs[index]
        if not all(map(math.isfinite, moments)):
            raise FiringError(
                "overflows: its values are infinite, or too large to take their variance.",
                "Measure it in larger units.",
            ).at(*output.culprit)
        censored = None
        if output.reached is not None and output.end in (None, math.inf):
            censored = min(1.0, max(0.0, 1 - float(tally.moments.mean[output.reached])))
        if censored and math.isinf(self.model.horizon):
            return Estimate.never(censored, moments)
        if (whole := self.evidence.totals.get(index)) is not None:
            total = self._estimate(tally, whole, self.model.outputs[whole].cells[0])
            if total.dependable:
                return self.evidence.of_a_detail(index, cell, moments, self.confidence)
        moments, doubt = self.evidence.doubt(index, cell, moments)
        return Estimate.of(
            moments,
            self.confidence,
            partial(self.evidence.range, index, cell, moments.mean),
            censored if cut else None,
            tally.distributions.get(cell),
            doubt,
        )
