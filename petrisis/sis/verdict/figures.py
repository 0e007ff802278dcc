"""The figures that a method finds for a safety function, and the verdict that follows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, TypeAlias

from attrs import field, frozen

from petrisis.results.estimate import Estimate
from petrisis.results.targets import Bound, on_both_readings, worst
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import Floats
from petrisis.sis.verdict import cautions
from petrisis.sis.verdict.defaults import defaults_of
from petrisis.sis.verdict.judgement import (
    Cautious,
    Judgement,
    bound_of,
    cautious_result,
    has_frequent_demands,
    required_sil,
)
from petrisis.sis.verdict.levels import Architecture, architecture, weakest
from petrisis.sis.verdict.readings import READINGS
from petrisis.version import VERSION

#: The means of "pfd_avg" and "pfh", as far as they are known.
Figures: TypeAlias = dict[str, float]

#: The note of a hazard rate that was neither solved nor simulated.
UPPER_BOUND = "an upper bound: demand_rate times PFDavg, as if demands revealed no failure"


class PfdCurve(NamedTuple):
    """PFD(t). In the exact curve a jump shows as two points at one time."""

    times: Floats
    mean: Floats
    low: Floats
    high: Floats


@frozen
class Peak:
    """The highest point of the curve. A simulated curve has only some sampled times."""

    time: float
    pfd: Estimate


@frozen
class IntervalAverage:
    start: float
    end: float
    pfd_avg: Estimate


@frozen
class BlockResult:
    """One block taken by itself."""

    pfd_avg: Estimate | None
    pfh: Estimate | None = None
    curve: PfdCurve | None = field(default=None, repr=False, eq=False)


@frozen(kw_only=True, repr=False, eq=False)
class FunctionFigures:
    """The figures of a function by one method. One that the method cannot give is None."""

    function: Function
    method: str
    pfd_avg: Estimate | None
    pfh: Estimate | None
    #: Spurious trips an hour.
    trip_rate: Estimate | None
    #: Demands an hour that find the function down, if it has a demand rate.
    hazard_rate: Estimate | None = None
    blocks: Mapping[str, BlockResult]
    intervals: tuple[IntervalAverage, ...] = ()
    curve: PfdCurve | None = None
    #: The remark on each point of the curve that is not dependable, by its position.
    curve_remarks: Mapping[int, str] = field(factory=dict)
    peak: Peak | None = None
    #: The share of the mission for which PFD(t) is in the band of each SIL, from 0 to 4.
    time_in_sil: Mapping[int, float] | None = None
    #: How the figures were made: the formulas used, the error estimate, or the seed and histories.
    details: Mapping[str, object] = field(factory=dict)
    #: What each cautious reading adds to each figure, by names like "mission.pfd_avg".
    rises: Mapping[str, float] = field(factory=dict)
    #: The cautious readings that it is held to. A saved one has those that it had.
    readings: tuple[str, ...] = tuple(READINGS)
    #: The dotted keys of the cautious defaults, if the verdict would be better without them.
    deciding_defaults: tuple[str, ...] = ()
    #: The method's own warnings.
    notes: tuple[str, ...] = ()
    #: All the warnings of a saved one.
    saved_warnings: tuple[str, ...] | None = None
    #: Of the petrisis that worked the figures out.
    version: str = VERSION

    def __attrs_post_init__(self) -> None:
        if self.demand == "high":  # the bands of PFD(t) are those of low demand
            object.__setattr__(self, "time_in_sil", None)

    @property
    def demand(self) -> str:
        return self.function.demand or "low"

    @property
    def measure(self) -> Estimate:
        """What the SIL goes by: PFDavg in low demand, PFH in high."""
        return self._deciding(self)

    @property
    def risk_reduction(self) -> float | None:
        if self.pfd_avg is None:
            return None
        return 1 / self.pfd_avg.mean if self.pfd_avg.mean else math.inf

    @property
    def shares(self) -> dict[str, float]:
        """Each block in series, by its part in the sum of their measures."""
        parts = {name: self._deciding(self.blocks[name]).mean for name in self.function.in_series}
        total = sum(parts.values())
        return {name: part / total if total else 0.0 for name, part in parts.items()}

    @cached_property
    def architecture(self) -> dict[str, Architecture]:
        return architecture(self.function)

    @cached_property
    def as_written(self) -> Judgement:
        return Judgement(self.function, self.measure, weakest(self.function, self.architecture).sil)

    @cached_property
    def cautious(self) -> Cautious | None:
        """The result on the cautious reading, if that lowers the SIL or loses the target."""
        return cautious_result(self.as_written, (self.pfd_avg, self.pfh), self.rises, self.readings)

    @property
    def sil_by_probability(self) -> tuple[int, int]:
        """The SIL at the worse and at the better end of the measure's interval, as written.

        A measure that is not dependable rules no SIL out.
        """
        return self.as_written.by_probability

    @property
    def sil_by_architecture(self) -> int | None:
        return self.as_written.by_architecture

    @property
    def sil_by_capability(self) -> int | None:
        return self.as_written.by_capability

    @property
    def sil_range(self) -> tuple[int, int]:
        """From the least SIL on the cautious reading to the most as written, under the caps."""
        return self.lower.sil_range[0], self.as_written.sil_range[1]

    @property
    def sil(self) -> int | None:
        """The SIL reached on both readings, or None if a simulation leaves it undecided."""
        return self.cautious.sil if self.cautious else self.as_written.sil

    @property
    def limit(self) -> float | None:
        """The value that the target wants the measure to stay below."""
        bound = bound_of(self.function)
        return bound.limit if bound else None

    @property
    def required_sil(self) -> int | None:
        """The SIL of the target. For a number, that of the band in which it lies."""
        return required_sil(self.function)

    @property
    def margin(self) -> float | None:
        """The limit over the measure: above 1, the measure meets the target."""
        if self.limit is None:
            return None
        return self.limit / self.measure.mean if self.measure.mean else math.inf

    @property
    def verdict(self) -> str | None:
        """Whether the target is "met", "missed" or "undecided". None if there is no target."""
        written = self.as_written.verdict
        if written != "met":
            return written
        second = None if has_frequent_demands(self.function) else self.lower.verdict
        return on_both_readings(written, second)

    @property
    def trip_verdict(self) -> str | None:
        """That on the time between spurious trips. None if there is no `trip_target`."""
        if (least := self.function.trip_target) is None:
            return None
        return Bound(1 / least).verdict(self.trip_rate) if self.trip_rate else "undecided"

    @property
    def worst_verdict(self) -> str | None:
        """Of the two, for whatever asks whether all its targets are met."""
        verdicts = [each for each in (self.verdict, self.trip_verdict) if each]
        return worst(verdicts) if verdicts else None

    @property
    def lower(self) -> Judgement:
        """That of the cautious reading, if it is worse."""
        return self.cautious.judgement if self.cautious else self.as_written

    @property
    def is_capped(self) -> bool:
        """Whether architecture or capability keeps it from its target, whatever its figure is."""
        return self.lower.cap < (self.required_sil or 0)

    @property
    def is_sampled(self) -> bool:
        """Whether PFD(t) is known at some times only, as it is from a net."""
        return self.method == "simulation" or "states" in self.details

    @cached_property
    def defaults(self) -> dict[str, object]:
        return defaults_of(self.function)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        if self.saved_warnings is not None:
            return tuple(dict.fromkeys([*self.saved_warnings, *self._doubts()]))
        found = cautions.warnings(self.function)
        limiting = weakest(self.function, self.architecture)
        if limiting.sil is not None and limiting.sil < (self.required_sil or 1):
            allowed = f"SIL {limiting.sil} at most" if limiting.sil else "no SIL"
            found.append(f"{limiting.part} allows {allowed}, with {limiting.cause}.")
        return (*found, *self._doubts(), *self.notes)

    def _doubts(self) -> list[str]:
        """A warning for the figures that are not dependable, one for all with the same cause."""
        figures = {"PFDavg": self.pfd_avg, "PFH": self.pfh, "trip rate": self.trip_rate}
        figures["hazard rate"] = self.hazard_rate
        for name, block in self.blocks.items():
            figures |= {f"PFDavg of {name}": block.pfd_avg, f"PFH of {name}": block.pfh}
        figures["peak"] = self.peak.pfd if self.peak else None
        names: dict[str, list[str]] = {}
        for name, figure in figures.items():
            if figure is not None and not figure.dependable:
                names.setdefault(figure.remark, []).append(name)
        source = "formula's" if self.method == "formula" else "simulated"
        return [
            f"The {source} {', '.join(some)} {'are' if some[1:] else 'is'} {remark}."
            for remark, some in names.items()
        ]

    def _deciding(self, figures: FunctionFigures | BlockResult) -> Estimate:
        estimate = figures.pfh if self.demand == "high" else figures.pfd_avg
        assert estimate is not None  # a method that has no PFH refuses high demand
        return estimate
