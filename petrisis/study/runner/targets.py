"""What a point must meet."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import TypeAlias

from attrs import evolve, frozen

from petrisis.errors import InputError
from petrisis.results.estimate import Estimate
from petrisis.results.targets import Bound, worst
from petrisis.study.runner.subjects import Point

#: A bound for each of some measures, or one for the only measure that can be meant.
GivenBounds: TypeAlias = float | Mapping[str, float] | None


@frozen
class Target:
    """Bounds on measures. Without any, the file's own target, and any architectural limits."""

    at_most: GivenBounds = None
    at_least: GivenBounds = None
    measure: str | None = None

    def __attrs_post_init__(self) -> None:
        for _, bound in self.bounds():
            if not isinstance(bound.limit, Real) or math.isnan(bound.limit):
                fix = 'Give a number, or {"pfd": 1e-3}.'
                raise InputError(f"The bound is {bound.limit!r}.", fix)

    def bounds(self) -> list[tuple[str | None, Bound]]:
        """Each after its measure."""
        found: list[tuple[str | None, Bound]] = []
        for given, upper in ((self.at_most, True), (self.at_least, False)):
            if isinstance(given, Mapping):
                found += [(name, Bound(limit, upper)) for name, limit in given.items()]
            elif given is not None:
                found.append((self.measure, Bound(given, upper)))
        return found

    def verdict(self, point: Point, caution: float = 1.0) -> str | None:
        """By intervals made `caution` times as wide. With no caution, means alone decide.

        A bound on a series holds for each of its points.
        """
        if bounds := self.bounds():
            return worst(
                bound.verdict(_widened(point.estimate(label), caution))
                for name, bound in bounds
                for label in point.labels(name)
            )
        if caution == 1 or point.model.target is None:
            return point.conclusion.verdict
        main = {point.chosen(None): _widened(point.estimate(None), caution)}
        return point.model.judge(evolve(point.result, measures={**point.result, **main})).verdict

    def labels(self, point: Point) -> list[str]:
        """Those of the numbers that the verdict rests on."""
        if self.bounds():
            return [label for name, _ in self.bounds() for label in point.labels(name)]
        return point.labels(None) if point.model.target else []

    def limit(self, point: Point, measure: str) -> float | None:
        """The bound on one measure, to draw."""
        bounds = self.bounds() or [(None, own) for own in [point.model.target] if own]
        return next((x.limit for name, x in bounds if measure in point.labels(name)), None)

    def words(self, point: Point) -> str:
        given = (bound.words(name or point.chosen(None)) for name, bound in self.bounds())
        return ", ".join(given) or point.model.target_words


def _widened(estimate: Estimate, factor: float) -> Estimate:
    mean = estimate.mean
    if factor == 0:
        return evolve(estimate, low=mean, high=mean, dependable=True)
    if factor == 1 or estimate.low == estimate.high:
        return estimate
    low, high = (mean + factor * (end - mean) for end in (estimate.low, estimate.high))
    return evolve(estimate, low=low, high=high)
