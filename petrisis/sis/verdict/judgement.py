"""From a figure and its caps to a SIL and a verdict: as written, and on the cautious reading."""

from collections.abc import Mapping

from attrs import field, frozen

from petrisis.inputs.quantities import YEAR
from petrisis.results.estimate import Estimate
from petrisis.sis.description.function import READINGS, Function
from petrisis.sis.verdict.levels import BOUNDS, architecture, capabilities, level, weakest
from petrisis.sis.verdict.readings import raised


def limit_of(function: Function) -> float | None:
    target = function.target
    if isinstance(target, str):
        return BOUNDS[function.demand or "low"][int(target[-1]) - 1]
    return None if target is None else float(target)


def required_sil(function: Function) -> int | None:
    target = function.target
    if isinstance(target, str):
        return int(target[-1])
    return None if target is None else level(target, function.demand or "low")


def has_frequent_demands(function: Function) -> bool:
    """Whether it is judged as in low demand, which ends at one demand a year."""
    return function.demand != "high" and (function.demand_rate or 0) * YEAR > 1 + 1e-12


@frozen
class Judgement:
    """What one reading makes of a function."""

    function: Function
    measure: Estimate
    by_architecture: int | None

    @property
    def by_probability(self) -> tuple[int, int]:
        if not self.measure.dependable:
            return 0, 4
        demand = self.function.demand or "low"
        return level(self.measure.high, demand), level(self.measure.low, demand)

    @property
    def by_capability(self) -> int | None:
        return min((sc for sc in capabilities(self.function).values() if sc), default=None)

    @property
    def cap(self) -> int:
        return min(cap for cap in (self.by_architecture, self.by_capability, 4) if cap is not None)

    @property
    def sil_range(self) -> tuple[int, int]:
        (least, most), cap = self.by_probability, self.cap
        return min(least, cap), min(most, cap)

    @property
    def sil(self) -> int | None:
        least, most = self.sil_range
        return least if least == most else None

    @property
    def probability_verdict(self) -> str | None:
        if (limit := limit_of(self.function)) is None:
            return None
        if not self.measure.dependable:
            return "undecided"
        if self.measure.low >= limit / (1 + 1e-12):
            return "missed"
        return "met" if self.measure.high < limit / (1 + 1e-12) else "undecided"

    @property
    def verdict(self) -> str | None:
        if self.cap < (required_sil(self.function) or 0):
            return "missed"
        return self.probability_verdict

    def is_worse_than(self, other: "Judgement") -> bool:
        lost = self.verdict != other.verdict and other.verdict != "missed"
        return lost or self.sil_range != other.sil_range


@frozen
class Cautious:
    """The result on the cautious reading, where that lowers the SIL or loses the target."""

    pfd_avg: Estimate
    pfh: Estimate | None
    sil: int | None
    #: Those that made it worse.
    readings: tuple[str, ...]
    judgement: Judgement = field(repr=False)


def cautious_result(
    written: Judgement, pfd_avg: Estimate, pfh: Estimate | None, rises: Mapping[str, float]
) -> Cautious | None:
    function = written.function
    applying = [reading for reading in READINGS if reading not in function.accept]

    def figure(name: str, value: Estimate) -> Estimate:
        return raised(value, sum(rises.get(f"{reading}.{name}", 0.0) for reading in applying))

    def cap(*readings: str) -> int | None:
        return weakest(function, architecture(function, readings)).sil if function.route else None

    measure = figure(function.measure, written.measure)
    whole = Judgement(function, measure, cap(*applying))
    if not whole.is_worse_than(written):
        return None
    by_figure = Judgement(function, measure, written.by_architecture).is_worse_than(written)
    readings = [
        reading
        for reading in applying
        if (by_figure and rises.get(f"{reading}.{function.measure}"))
        or Judgement(function, written.measure, cap(reading)).is_worse_than(written)
    ]
    figures = figure("pfd_avg", pfd_avg), pfh and figure("pfh", pfh)
    return Cautious(*figures, whole.sil, tuple(readings), whole)
