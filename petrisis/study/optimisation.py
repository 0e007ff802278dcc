"""The largest, the smallest or the cheapest choice that meets a target."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve

from petrisis.errors import InputError
from petrisis.files import PathLike
from petrisis.study.optimum import Optimum
from petrisis.study.runner.costs import cost_of, measures_in
from petrisis.study.runner.findings import once
from petrisis.study.runner.running import evaluate_afresh, evaluate_all
from petrisis.study.runner.searching import first_met, narrowed
from petrisis.study.runner.subjects import (
    Inputs,
    Point,
    Studied,
    Subject,
    Trial,
    at,
    spelled,
    undependable,
)
from petrisis.study.runner.targets import GivenBounds, Target
from petrisis.study.sweeps import Grid, Sweep, keeping_points, points_of

#: A search allows for intervals this much wider, and the confirmation has four times its
#: histories. Together they let a choice at the very edge be confirmed about 19 times in 20.
_CAUTION = 1.5

_SCANNED = 17


def largest(
    model: Studied,
    key: str,
    between: tuple[Any, Any] | None = None,
    *,
    at_most: GivenBounds = None,
    at_least: GivenBounds = None,
    measure: str | None = None,
    step: Any = None,
    method: str | None = None,
    **options: Any,
) -> Optimum:
    """The largest value of an input, or the largest multiple of `step`, that meets the target.

    The range is scanned from its top, and the first crossing is narrowed by halving. So a measure
    need not be monotonic, but a stretch narrower than a sixteenth of the range can be missed.
    """
    target = Target(at_most, at_least, measure)
    return _Search(Subject(model, method, options), key, target, step).run(between, "largest")


def smallest(
    model: Studied,
    key: str,
    between: tuple[Any, Any] | None = None,
    *,
    at_most: GivenBounds = None,
    at_least: GivenBounds = None,
    measure: str | None = None,
    step: Any = None,
    method: str | None = None,
    **options: Any,
) -> Optimum:
    """As `largest`, from the other end."""
    target = Target(at_most, at_least, measure)
    return _Search(Subject(model, method, options), key, target, step).run(between, "smallest")


def cheapest(
    model: Studied,
    over: Grid,
    cost: str | Callable[[Mapping[str, Any]], float],
    *,
    at_most: GivenBounds = None,
    at_least: GivenBounds = None,
    measure: str | None = None,
    method: str | None = None,
    resume: PathLike | None = None,
    **options: Any,
) -> Optimum:
    """The point of a sweep that costs least, of those that meet the target if there is one.

    `cost` is an expression of the point's inputs and its measures' means, or a function of a dict
    of them. In an expression, a voting is two numbers: KEY.needed and KEY.channels.
    """
    subject, target = Subject(model, method, options, resume), Target(at_most, at_least, measure)
    with keeping_points(subject, measure):
        return _cheapest(subject, points_of(over), cost, target)


def _cheapest(
    subject: Subject,
    inputs: Sequence[Inputs],
    cost: str | Callable[[Mapping[str, Any]], float],
    target: Target,
) -> Optimum:
    def price(point: Point) -> float:
        with at(point.inputs):
            return cost_of(point, cost)

    points = evaluate_all(subject, inputs, check=lambda p: (price(p), target.verdict(p)))
    costs = tuple(map(price, points))
    shown = cost if isinstance(cost, str) and cost in points[0].result else target.measure
    tried = Sweep(points, shown)
    verdicts = {i: target.verdict(point, _CAUTION) for i, point in enumerate(points)}
    ranked = sorted(verdicts, key=costs.__getitem__)
    best = next((i for i in ranked if verdicts[i] in ("met", None)), None)
    cheaper = ranked if best is None else ranked[: ranked.index(best)]
    notes = []
    if count := sum(_is_noisy(points[i], target) for i in cheaper):
        which = "points" if best is None else "cheaper points"
        notes.append(f"Noise leaves {count} of the {which} undecided. Simulate more histories.")
    if best is not None and isinstance(cost, str) and cost in points[0].labelled:
        rivals = [points[i].estimate(cost) for i in ranked if verdicts[i] in ("met", None)]
        if count := sum(rival.low < rivals[0].high for rival in rivals[1:] if rival.error):
            notes.append(f"Within the noise, {count} of the other choices may cost as little.")
    if best is None:
        notes.insert(0, f"None of the {len(points):,} choices was found to meet the target.")
    chosen = None if best is None else (inputs[best], points[best])
    notes += _passed_over([points[i] for i in cheaper], target)
    priced = [] if best is None else measures_in(points[best], cost)
    others = [points[i] for i in ranked if i != best and verdicts[i] != "missed"]
    notes += [f"Another choice may cost less: {note}" for note in undependable(others, priced)]
    found = _conclude("cheapest choice", subject, target, chosen, tried, notes, priced)
    return evolve(found, cost=price(found.point) if found.point else None, costs=costs)


class _Search:
    def __init__(self, subject: Subject, key: str, target: Target, step: Any) -> None:
        self.subject, self.key, self.target = subject, key, target
        self.step = None if step is None else subject.number(key, step)
        if self.step is not None and self.step <= 0:
            raise InputError(f"is {step!r}.", "Give one above 0.", subject="step")
        self.tried: dict[float, Point] = {}

    def run(self, between: tuple[Any, Any] | None, end: str) -> Optimum:
        with keeping_points(self.subject, self.target.measure):
            return self.subject.by_one_method(lambda: self._run(between, end))

    def _run(self, between: tuple[Any, Any] | None, end: str) -> Optimum:
        self.tried.clear()
        subject, key = self.subject, self.key
        low, high = subject.model.usual_range(key) if between is None else self._range(between)
        self.kind = type(high)
        if self.step is None and (subject.is_whole(key, high) if between else self.kind is int):
            self.step = 1.0
        good, bad = first_met(self._scan(low, high, end, lenient=between is None), self._meets)
        notes = [f"No value from {spelled(low)} to {spelled(high)} was found to meet the target."]
        if good is not None and bad is not None:
            digits = 4 if self.tried[good].result.method == "simulation" else 7
            good = narrowed(good, bad, self._meets, partial(self._rounded, digits=digits))[0]
            notes = []
        elif good is not None:
            notes = [f"That is the end of the range: the {end} value may lie beyond it."]
        sign = 1 if end == "largest" else -1
        better = [p for x, p in self.tried.items() if good is None or sign * x > sign * good]
        notes += [*_passed_over(better, self.target), *subject.model.unmoved(key)]
        tried = Sweep(tuple(self.tried[x] for x in sorted(self.tried)), self.target.measure)
        chosen = None if good is None else ({self.key: self.kind(good)}, self.tried[good])
        return _conclude(f"{end} {self.key}", self.subject, self.target, chosen, tried, notes)

    def _range(self, between: Any) -> tuple[float, float]:
        if not isinstance(between, tuple | list) or len(between) != 2:
            raise InputError(
                f"is {between!r}.", "Give the two ends, as in (100, 10000).", subject="between"
            )
        low, high = sorted(self.subject.number(self.key, end) for end in between)
        return low, high

    def _scan(self, low: float, high: float, end: str, *, lenient: bool) -> Iterator[float]:
        """From the best end. A range that the user did not choose may hold impossible values."""
        values = (np.geomspace if low > 0 else np.linspace)(low, high, _SCANNED)
        grid = [low, *(float(f"{x:.4g}") for x in values[1:-1]), high]
        if self.step is not None:
            first, last = math.ceil(low / self.step - 1e-9), math.floor(high / self.step + 1e-9)
            if first > last:
                raise InputError(f"No multiple of {spelled(self.step)} is in the range.")
            grid = [self._rounded(min(max(x, first * self.step), last * self.step)) for x in grid]
            low, high = grid[0], grid[-1]
        refusal = None
        for value in sorted({x for x in grid if low <= x <= high}, reverse=end == "largest"):
            try:
                if lenient:
                    self._trial(value)
            except InputError as error:
                refusal = error
            else:
                yield value
        if refusal and not self.tried:
            raise refusal

    def _rounded(self, value: float, digits: int = 7) -> float:
        if self.step is None:
            return float(f"{value:.{digits}g}")
        return float(f"{round(value / self.step) * self.step:.14g}")

    def _trial(self, value: float) -> Trial:
        return self.subject.trial({self.key: self.kind(value)})

    def _meets(self, value: float) -> bool:
        point = self.tried[value] = self.subject.evaluate(self._trial(value))
        self.subject.finished = [self.tried[x] for x in sorted(self.tried)]
        self.subject.progress(len(self.tried) / (len(self.tried) + 8))
        if (verdict := self.target.verdict(point, _CAUTION)) is None:
            fix, model = "Give a bound (at most, or at least)", point.model
            if example := model.example_target:
                fix += f', or give the {model.kind} a target, as in target = "{example}"'
            raise InputError("There is no target to meet.", f"{fix}.")
        return verdict == "met"


def _passed_over(points: Sequence[Point], target: Target) -> list[str]:
    """Why choices that might meet the target could not be taken."""
    undecided = [point for point in points if target.verdict(point) == "undecided"]
    labels = target.labels(undecided[0]) if undecided else []
    reasons = undependable(undecided, labels)
    for point in undecided if not target.bounds() else ():
        reasons += point.conclusion.open_points
    return [f"A choice was passed over: {reason}" for reason in dict.fromkeys(reasons)]


def _conclude(
    goal: str,
    subject: Subject,
    target: Target,
    chosen: tuple[Inputs, Point] | None,
    tried: Sweep,
    notes: list[str],
    priced: Sequence[str] = (),
) -> Optimum:
    """`priced` are the labels of the estimates that the cost reads."""
    setup = subject.setup(tried.points[0].result.method)
    if chosen is None:
        if not target.bounds() and all(obstacles := [p.conclusion.obstacle for p in tried.points]):
            notes += filter(None, obstacles)
        return Optimum(goal, target, None, False, tried, once(notes), setup=setup)
    inputs, point = chosen
    confirmed = True
    if point.result.method == "formula":
        notes.append("A formula is an approximation. Check this choice by the exact method.")
    if point.result.method == "simulation":
        if (fresh := evaluate_afresh(subject, inputs, point)) is not None:
            point = fresh
            confirmed = target.verdict(point) in ("met", None)
        else:
            confirmed = False
            notes.append("The function simulates by itself. Return the model to have it confirmed.")
    if doubts := undependable([point], [*target.labels(point), *priced]):
        confirmed = False
        notes += doubts
    return Optimum(
        goal, target, point, confirmed, tried, once([*notes, *point.warnings]), setup=setup
    )


def _is_noisy(point: Point, target: Target) -> bool:
    """Whether sampling leaves it undecided, and no convention."""
    return target.verdict(point, _CAUTION) == "undecided" != target.verdict(point, 0)
