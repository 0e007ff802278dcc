"""The difference of two designs: history by history, where both can play the same numbers."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, frozen

from petrisis import arguments, limits
from petrisis.errors import InputError, Interrupted, MethodError
from petrisis.kernel.arrays import Floats
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.measures import Ratio
from petrisis.results.estimate import Estimate, cut_to, raised
from petrisis.results.named_estimates import only_measure
from petrisis.results.statistics import FEW_HITS, Doubt, Moments
from petrisis.simulation import scheduling, settings
from petrisis.simulation.batches import Batch, Engine
from petrisis.simulation.evidence import Evidence
from petrisis.simulation.stopping import StoppingRule, share_done
from petrisis.simulation.tally import NO_EXTRAS, Tally
from petrisis.study.runner.jobs import Job
from petrisis.study.runner.subjects import Point, Subject, Trial

#: With fewer histories that differ than this, the normal interval is not to be trusted.
_MANY = 50
_AT_ONCE = 2**18
#: The first of the two cells of `Paired` that say whether a time came.
_CAME = 6


@frozen(eq=False)
class Side:
    """One design's engine, and where its measure is."""

    evidence: Evidence
    output: int
    cell: int
    scale: float
    offset: float
    notes: tuple[str, ...]
    #: For a FirstTime with no finite end, the cell that says whether it came.
    reached: int | None

    def check(self, moments: Moments, seconds: float) -> None:
        """Given the moments of its measure alone."""
        cells = (np.full(self.evidence.model.cells, x) for x in moments.scaled(1 / self.scale)[1:])
        self.evidence.check(Moments(moments.n, *cells), [self.output], seconds)

    def doubt(self, moments: Moments) -> tuple[Moments, Doubt]:
        own, doubt = self.evidence.doubt(self.output, self.cell, moments.scaled(1 / self.scale))
        return own.scaled(self.scale), doubt

    def range(self, moments: Moments) -> tuple[float, float]:
        least, most = self.evidence.range(self.output, self.cell, moments.mean / self.scale)
        return least * self.scale, most * self.scale


class Paired:
    """An engine whose cells are both values, their difference, its rise and fall from that of
    two quiet histories, whether there is either, and for each design whether its time came."""

    def __init__(self, first: Side, second: Side) -> None:
        self._sides = [(x.evidence.run.engine, x.cell, x.scale, x.reached) for x in (first, second)]
        self.model, self.stop = first.evidence.model, first.evidence.run.plain.stop
        self.chunk_work = min(engine.chunk_work for engine, *_ in self._sides)

    def batches(self, first: int, count: int) -> Iterator[Batch]:
        for start in range(first, first + count, _AT_ONCE):
            size = min(_AT_ONCE, first + count - start)
            played = [_values(*side, start, size) for side in self._sides]
            numbers = np.union1d(played[0].numbers, played[1].numbers)
            table = np.empty((2, len(numbers) + 1, 2))  # the last row is a quiet history
            for rows, own in zip(table, played, strict=True):
                rows[:] = own.quiet
                rows[np.searchsorted(numbers, own.numbers)] = own.rows
            both, came = table[:, :, 0], table[:, :, 1]
            difference = both[1] - both[0]
            change = difference - difference[-1]
            change[abs(change) <= 1e-13 * abs(both).max(axis=0)] = 0
            parts = np.maximum(change, 0), np.maximum(-change, 0), change != 0
            rows = np.column_stack([*both, difference, *parts, *came])
            work, cut = sum(own.work for own in played), any(own.cut for own in played)
            counts = np.concatenate([own.counts for own in played])
            yield Batch(
                start, rows[:-1], numbers, size - len(numbers), rows[-1], 0, work, cut, counts
            )


def _values(
    engine: Engine, cell: int, scale: float, reached: int | None, first: int, count: int
) -> Batch:
    """One cell of these histories, and whether its time came, as one batch."""

    def columns(rows: Floats) -> Floats:
        came = np.ones(len(rows)) if reached is None else rows[:, reached]
        return np.column_stack([rows[:, cell] * scale, came])

    numbers, values = [np.zeros(0, np.int64)], [np.zeros((0, 2))]
    quiet, work, cut, counts = np.zeros(2), 0, False, np.zeros(1, np.int64)
    for batch in engine.batches(first, count):
        numbers.append(batch.numbers.astype(np.int64))
        values.append(columns(batch.rows))
        quiet = quiet if batch.quiet is None else columns(batch.quiet[None])[0]
        work, cut, counts = work + batch.work, cut or batch.cut, counts + batch.counts
    return Batch(
        first, np.concatenate(values), np.concatenate(numbers), 0, quiet, 0, work, cut, counts
    )


class PairedRun(NamedTuple):
    first: Estimate
    second: Estimate
    difference: Estimate
    histories: int
    notes: tuple[str, ...]


def can_pair(job: Job, measure: str) -> bool:
    """Whether each history has a value of the measure, as it has not of a Ratio."""
    net, name, *_ = job.model.sampling(measure)
    return name not in net.measures or not isinstance(net.measures[name].measure, Ratio)


def paired(subject: Subject, jobs: tuple[Job, Job], measure: str) -> PairedRun:
    """After Ctrl-C, `Interrupted` holds that of the histories which were finished."""
    options, stop = subject.options, np.zeros(1, np.int64)
    confidence = arguments.share("confidence", options.get("confidence", 0.95), 0.95)
    histories, precision, seconds = map(options.get, ("histories", "precision", "max_seconds"))
    if histories is precision is seconds is None:
        histories, precision = map(jobs[0].model.comparison_ends.get, ("histories", "precision"))
    if precision is not None:
        precision = arguments.share("precision", precision, 0.01)
    rule = StoppingRule(histories, seconds, precision is not None)
    each = precision, rule.seconds / 2, rule.histories, stop
    sides = scheduling.interruptibly(lambda: [_side(job, measure, *each) for job in jobs], stop)
    remote = None if subject.executor is None else scheduling.as_pool(subject.executor)
    numbers = range(rule.histories)
    chunks = scheduling.tallies(Paired(*sides), numbers, NO_EXTRAS, subject.workers, remote)
    total, stopped = rule.run(chunks, _Difference(sides, confidence, precision), subject.progress)
    if rule.failure:
        raise rule.failure
    notes = (*(note for side in sides for note in side.notes), *rule.notes(stopped))
    found = _with_cuts(_estimates(total.moments, sides, confidence), total.moments, sides)
    a, b = (side.offset for side in sides)
    first, second, difference = map(raised, found, (a, b, b - a))
    run = PairedRun(first, second, difference, total.moments.n, notes)
    if stopped == "interrupt":
        raise Interrupted(run)
    return run


@frozen
class _Difference:
    """What a paired run works towards."""

    sides: list[Side]
    confidence: float
    precision: float | None

    @property
    def seconds(self) -> float:
        return sum(side.evidence.run.seconds for side in self.sides)

    def follow(self, tally: Tally, *, final: bool = False) -> None:
        counts = np.split(tally.counts, [self.sides[0].evidence.occurrences.size])
        for side, own in zip(self.sides, counts, strict=True):
            side.evidence.follow(evolve(tally, counts=own), final=final)

    def progress(self, tally: Tally) -> float:
        self.follow(tally)
        if self.precision is None:
            return 0.0
        difference = _estimates(tally.moments, self.sides, self.confidence)[2]
        done = share_done(difference, tally.moments.n, self.precision)
        return min(done, *(side.evidence.run.readiness(tally.work) for side in self.sides))

    def check(self, tally: Tally, seconds: float) -> None:
        self.follow(tally, final=True)
        for column, side in enumerate(self.sides):
            side.check(tally.moments.column(column), seconds / 2)


def _side(
    job: Job, measure: str, precision: float | None, seconds: float, most: int, stop: Any
) -> Side:
    options = job.options
    if unused := options.keys() & {"distribution", "keep", "first_history"}:
        raise InputError(f"A comparison takes no {unused.pop()}.", "Leave it out.")
    net, measure, scale, offset = job.model.sampling(measure)
    model = freeze_clear(net, options.get("horizon"), job.model.parameters)
    outputs = {output.name: output for output in model.outputs}
    output = outputs[only_measure(measure, list(outputs))]
    if output.times or output.intervals:
        raise InputError(
            f'Measure "{measure}" is a series.', "Compare a single number, such as an At."
        )
    timed, endless = model.by_end()
    model = (endless if output.end == math.inf else timed) or model
    name, notes = settings.chosen_engine(model, options.get("engine", "auto"))
    firings = options.get("max_firings", limits.FIRINGS_IN_A_HISTORY)
    plain = settings.make_engine(
        name, model, job.seed, arguments.whole("max_firings", firings), stop, counting=True
    )
    rare = bool(options.get("rare", job.model.is_rare))
    # A difference may be a small share of either value.
    targets = {output.name: (precision or 0.05) / 10}
    run = settings.engine_for_run(plain, rare, targets, seconds, most)
    notes += run.notes + net.notes
    reached = output.reached if output.end in (None, math.inf) else None
    index = model.outputs.index(output)
    return Side(Evidence(run), index, output.cells[0], scale, offset, notes, reached)


def _estimates(moments: Moments, sides: list[Side], confidence: float) -> list[Estimate]:
    def estimate(
        column: Moments, bounds: tuple[float, float], doubts: Sequence[tuple[Moments, Doubt]] = ()
    ) -> Estimate:
        options = [(column, Doubt()), *doubts][::-1]
        worst, doubt = max(options, key=lambda each: (not each[1].bounded, each[0].unmet))
        chance = min(sum(own.chance for own, _ in doubts if own.unmet) or 1.0, 1.0)
        column = column._replace(unmet=worst.unmet, chance=chance)
        return Estimate.of(column, confidence, lambda: bounds, doubt=doubt)

    first, second, change, rise, fall, differs = map(moments.column, range(6))
    (a_least, a_most), (b_least, b_most) = sides[0].range(first), sides[1].range(second)
    least, most = b_least - a_most, b_most - a_least
    doubts = [sides[0].doubt(first), sides[1].doubt(second)]
    difference, count = estimate(change, (least, most), doubts), round(differs.mean * differs.n)
    if 2 * count <= moments.n and least < most and (count < _MANY or not change.is_normal):
        # Rare differences of either sign are two nearly independent sums, each with an interval
        # of its own. They combine as in Zou and Donner's method of variance recovery (2008).
        usual, seen = change.mean - rise.mean + fall.mean, max(rise.most, fall.most)
        sizes = (seen, seen) if count >= FEW_HITS else (most - usual, usual - least)
        up, down = estimate(rise, (0, sizes[0])), estimate(fall, (0, sizes[1]))
        difference = evolve(
            difference,
            low=change.mean - math.hypot(up.mean - up.low, down.high - down.mean),
            high=change.mean + math.hypot(up.high - up.mean, down.mean - down.low),
            note=f"they differ in {count:,} of the histories: the interval is a cautious bound"
            + ("" if difference.dependable else f"; {difference.doubt.remedy}"),
        )
    a, b = (
        estimate(first, (a_least, a_most), doubts[:1]),
        estimate(second, (b_least, b_most), doubts[1:]),
    )
    return [a, b, cut_to(difference, (least, most))]


def _with_cuts(found: list[Estimate], moments: Moments, sides: list[Side]) -> list[Estimate]:
    """Allow for the histories in which a FirstTime did not come."""
    *designs, difference = found
    for index, side in enumerate(sides):
        share, whole = 1 - float(moments.mean[_CAME + index]), designs[index]
        if share <= 0:
            continue
        if math.isinf(horizon := side.evidence.model.horizon):
            raise MethodError(
                f"never comes in some histories of the {('first', 'second')[index]} design, so its "
                "mean is infinite.",
                "Compare a ps.Reached, or give it a finite end.",
            ).at(*side.evidence.model.outputs[side.output].culprit)
        designs[index] = cut = whole.cut(min(share, 1.0), horizon)
        rest = cut.high - whole.high
        low, high = (
            (difference.low, difference.high + rest)
            if index
            else (difference.low - rest, difference.high)
        )
        difference = evolve(difference, low=low, high=high)
        if math.isinf(rest):
            difference = evolve(difference, note="a mean is only a lower bound", dependable=False)
    return [*designs, difference]


def change(
    subject: Subject, before: Point, after: Point, measure: str, trials: tuple[Trial, Trial]
) -> Estimate:
    """The second of two evaluated trials less the first: if simulated, history by history."""
    a, b = (trial.work for trial in trials)
    simulated = after.result.method == "simulation"
    if not (
        simulated
        and isinstance(a, Job)
        and isinstance(b, Job)
        and can_pair(a, measure)
        and can_pair(b, measure)
    ):
        return unpaired(before.estimate(measure), after.estimate(measure))
    histories = max(before.result.histories, after.result.histories)
    options = {k: x for k, x in subject.options.items() if k not in ("precision", "max_seconds")}
    own = {"histories": histories, "seed": subject.seed, "workers": subject.workers}
    again = Subject(subject.given, "simulation", options | own | {"executor": subject.executor})
    return paired(again, (a, b), measure).difference


def unpaired(x: Estimate, y: Estimate) -> Estimate:
    difference = Estimate(y.mean - x.mean, y.low - x.high, y.high - x.low, error=x.error + y.error)
    if doubted := [each for each in (x, y) if not each.dependable]:
        return evolve(difference, note=doubted[0].note, dependable=False, doubt=doubted[0].doubt)
    return difference
