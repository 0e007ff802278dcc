"""What a point must meet."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import TypeAlias

from attrs import evolve, frozen

from petrisis.errors import InputError
from petrisis.inputs.quantities import RiskReduction
from petrisis.results.estimate import Estimate
from petrisis.sis import Assessment
from petrisis.study.runner.subjects import Point

#: A bound for each of some measures, or one for the only measure that can be meant.
Bounds: TypeAlias = float | Mapping[str, float] | None


@frozen
class Target:
    """Bounds on measures. Without any, the file's own target, and any architectural limits."""

    at_most: Bounds = None
    at_least: Bounds = None
    measure: str | None = None

    def __attrs_post_init__(self) -> None:
        for _, bound, _ in self.bounds():
            if not isinstance(bound, Real) or math.isnan(bound):
                raise InputError(f"The bound is {bound!r}.", 'Give a number, or {"pfd": 1e-3}.')

    def bounds(self) -> list[tuple[str | None, float, bool]]:
        """Each measure, its bound, and whether that is an upper one."""
        found: list[tuple[str | None, float, bool]] = []
        for given, upper in ((self.at_most, True), (self.at_least, False)):
            if isinstance(given, Mapping):
                found += [(name, bound, upper) for name, bound in given.items()]
            elif given is not None:
                found.append((self.measure, given, upper))
        return found

    def verdict(self, point: Point, caution: float = 1.0) -> str | None:
        """Is it "met", "missed" or "undecided", by intervals made `caution` times as wide?

        An estimate that is not dependable decides nothing. With no caution, means alone decide.
        """
        if not self.bounds():
            if both := point.readings:
                return evolve(both, availability=_widened(both.availability, caution)).verdict
            own = assessment_at(point, caution)
            return own.verdict if own else None
        verdicts = set()
        for name, bound, upper in self.bounds():
            for estimate in _estimates(point, name):
                wide = _widened(estimate, caution)
                if not wide.dependable:
                    verdicts.add("undecided")
                    continue
                met = wide.high <= bound if upper else wide.low >= bound
                missed = wide.low > bound if upper else wide.high < bound
                verdicts.add("met" if met else "missed" if missed else "undecided")
        return next(each for each in ("missed", "undecided", "met") if each in verdicts)

    def labels(self, point: Point) -> list[str]:
        """Those of the numbers that the verdict rests on."""
        if self.bounds():
            return [label for name, _, _ in self.bounds() for label in point.labels(name)]
        own = point.function or point.plant
        return point.labels(None) if own and own.target is not None else []

    def limit(self, point: Point, measure: str) -> float | None:
        """The bound on one measure, to draw."""
        if self.bounds():
            return next((x for name, x, _ in self.bounds() if measure in point.labels(name)), None)
        if point.plant:
            return point.plant.target if measure == point.chosen(None) else None
        own = point.assessment
        return own.limit if own and measure == point.chosen(None) else None

    def words(self, point: Point) -> str:
        if not self.bounds():
            if point.plant and point.plant.target is not None:
                return f"{point.chosen(None)} >= {point.plant.target:g}"
            target = point.function and point.function.target
            if isinstance(target, RiskReduction):
                return target.written()
            return (
                f"{point.chosen(None)} < {target:g}" if isinstance(target, float) else target or ""
            )
        return ", ".join(
            f"{name or point.chosen(None)} {'<=' if upper else '>='} {bound:g}"
            for name, bound, upper in self.bounds()
        )


def _estimates(point: Point, measure: str | None) -> tuple[Estimate, ...]:
    """A bound on a series holds for each of its points."""
    return tuple(map(point.estimate, point.labels(measure)))


def _widened(estimate: Estimate, factor: float) -> Estimate:
    mean = estimate.mean
    if factor == 0:
        return evolve(estimate, low=mean, high=mean, dependable=True)
    if factor == 1 or estimate.low == estimate.high:
        return estimate
    low, high = (mean + factor * (end - mean) for end in (estimate.low, estimate.high))
    return evolve(estimate, low=low, high=high)


def assessment_at(point: Point, caution: float) -> Assessment | None:
    """The point's, with intervals made `caution` times as wide."""
    if (own := point.assessment) is None or caution == 1:
        return own
    pfd_avg, pfh = (x and _widened(x, caution) for x in (own.pfd_avg, own.pfh))
    return evolve(own, pfd_avg=pfd_avg, pfh=pfh)
