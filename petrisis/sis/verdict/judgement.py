"""From a figure and its caps to a SIL and a verdict: as written, and on the cautious reading."""

from collections.abc import Iterable, Mapping
from functools import cache

from attrs import field, frozen

from petrisis.inputs.quantities import YEAR
from petrisis.results.estimate import Estimate, raised
from petrisis.results.targets import Bound
from petrisis.sis.description.function import Function
from petrisis.sis.verdict.calendars import worn_out
from petrisis.sis.verdict.levels import (
    BOUNDS,
    architecture,
    bearing_on_caps,
    capabilities,
    level,
    weakest,
)
from petrisis.sis.verdict.readings import FIGURES, READINGS, beyond_certificates


def bound_of(function: Function) -> Bound | None:
    """That of its strictest target, on the figure that the SIL goes by."""
    bounds = BOUNDS[function.demand or "low"]
    limits = [bounds[int(x[-1]) - 1] if isinstance(x, str) else float(x) for x in function.targets]
    return Bound(min(limits), strict=True) if limits else None


def required_sil(function: Function) -> int | None:
    demand = function.demand or "low"
    levels = (int(x[-1]) if isinstance(x, str) else level(x, demand) for x in function.targets)
    return max(levels, default=None)


def has_frequent_demands(function: Function) -> bool:
    """Whether it is judged as in low demand, which ends at one demand a year."""
    return function.demand != "high" and (function.demand_rate or 0) * YEAR > 1 + 1e-12


@frozen
class Judgement:
    """What one reading makes of a function."""

    function: Function
    measure: Estimate
    by_architecture: int | None
    #: Whether some equipment is past its useful life, so that its rates do not hold.
    is_worn: bool = False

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
        if self.is_worn:
            return 0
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
        bound = bound_of(self.function)
        return bound.verdict(self.measure) if bound else None

    @property
    def verdict(self) -> str | None:
        required = required_sil(self.function)
        if required is not None and (self.is_worn or self.cap < required):
            return "missed"
        return self.probability_verdict

    def is_worse_than(self, other: "Judgement") -> bool:
        lost = self.verdict != other.verdict and other.verdict != "missed"
        return lost or self.sil_range != other.sil_range


@frozen
class Cautious:
    """The result on the cautious reading, where that lowers the SIL or loses the target."""

    pfd_avg: Estimate | None
    pfh: Estimate | None
    sil: int | None
    #: The keys in `READINGS` of those that made it worse.
    causes: tuple[str, ...]
    judgement: Judgement = field(repr=False)

    @property
    def readings(self) -> tuple[str, ...]:
        """Their names, as `accept` takes them."""
        return tuple(dict.fromkeys(READINGS[each].name for each in self.causes))


def cautious_result(
    written: Judgement,
    figures: tuple[Estimate | None, Estimate | None],
    rises: Mapping[str, float],
    readings: Iterable[str],
) -> Cautious | None:
    """`figures` are PFDavg and PFH, and `readings` those to apply unless they are accepted."""
    function = written.function
    rises = {**rises, **beyond_certificates(function)}
    applying = [each for each in readings if READINGS[each].name not in function.accept]

    def figure(name: str, value: Estimate) -> Estimate:
        return raised(value, sum(rises.get(f"{reading}.{name}", 0.0) for reading in applying))

    @cache
    def cap(some: frozenset[str]) -> int | None:
        return (
            weakest(function, architecture(function, some)).sil if some else written.by_architecture
        )

    def capped(measure: Estimate, *some: str) -> Judgement:
        is_worn = "useful_life" in some and any(worn_out(function))
        return Judgement(function, measure, cap(bearing_on_caps(function, some)), is_worn)

    measure = figure(function.measure, written.measure)
    whole = capped(measure, *applying)
    if not whole.is_worse_than(written):
        return None
    by_figure = Judgement(function, measure, written.by_architecture).is_worse_than(written)
    causes = [
        reading
        for reading in applying
        if (by_figure and rises.get(f"{reading}.{function.measure}"))
        or capped(written.measure, reading).is_worse_than(written)
    ]
    pfd_avg, pfh = (x and figure(name, x) for name, x in zip(FIGURES, figures, strict=True))
    return Cautious(pfd_avg, pfh, whole.sil, tuple(causes), whole)
