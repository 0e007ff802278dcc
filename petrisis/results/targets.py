"""Targets, and whether an estimate meets one: "met", "missed" or "undecided"."""

from collections.abc import Iterable

from attrs import frozen

from petrisis.results.estimate import Estimate

#: From the worst to the best.
VERDICTS = ("missed", "undecided", "met")


@frozen
class Bound:
    """The most that a figure may be, if it is an `upper` one, or else the least."""

    limit: float
    upper: bool = True
    #: Whether a figure that is on the limit, but for rounding, is on its wrong side.
    strict: bool = False

    def verdict(self, estimate: Estimate) -> str:
        """By the whole interval. An estimate that is not dependable decides nothing."""
        ends = {self._allows(estimate.low), self._allows(estimate.high)}
        if len(ends) > 1 or not estimate.dependable:
            return "undecided"
        return "met" if True in ends else "missed"

    def words(self, measure: str) -> str:
        return f"{measure} {'<' if self.upper else '>'}{'' if self.strict else '='} {self.limit:g}"

    def _allows(self, figure: float) -> bool:
        low, high = (figure, self.limit) if self.upper else (self.limit, figure)
        return low < high / (1 + 1e-12) if self.strict else low <= high


def worst(verdicts: Iterable[str]) -> str:
    return min(verdicts, key=VERDICTS.index)


def on_both_readings(as_written: str | None, cautious: str | None) -> str | None:
    """A target that is met only as written is undecided."""
    return "undecided" if as_written == "met" and cautious != "met" else as_written


@frozen
class Conclusion:
    """What a model makes of its figures."""

    #: None if it has no target.
    verdict: str | None = None
    #: The conventions that the result rests on, each with the way to settle it.
    open_points: tuple[str, ...] = ()
    #: Any level that it reaches, as a heading and a cell, such as ("SIL", "2").
    level: tuple[str, str] | None = None
    #: What keeps it from its target, whatever its figures are.
    obstacle: str | None = None
