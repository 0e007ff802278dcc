"""What a method finds for a safety function, and the verdict that follows from it."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import asdict, evolve, field, frozen

from petrisis.files import PathLike
from petrisis.inputs.conventions import on_both_readings
from petrisis.results.document import Plot, Section
from petrisis.results.estimate import Estimate, Series, plain
from petrisis.results.json_files import load_record
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.provenance import Facts
from petrisis.results.reportable import Reportable, records_of
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import Calendar, Floats, instants
from petrisis.sis.logic.rates import calendar_of
from petrisis.sis.verdict import cautions
from petrisis.sis.verdict.defaults import defaults_of
from petrisis.sis.verdict.judgement import (
    Cautious,
    Judgement,
    cautious_result,
    has_frequent_demands,
    limit_of,
    required_sil,
)
from petrisis.sis.verdict.levels import Architecture, architecture, weakest
from petrisis.sis.verdict.readings import READINGS
from petrisis.sis.verdict.report import verdict_report
from petrisis.sis.verdict.summary import verdict_printout, verdict_summary
from petrisis.version import VERSION

#: The means of "pfd_avg" and "pfh", as far as they are known.
Figures: TypeAlias = dict[str, float]


def exactly(value: float) -> Estimate:
    return Estimate(float(value), float(value), float(value))


class Curve(NamedTuple):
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
class Interval:
    start: float
    end: float
    pfd_avg: Estimate


@frozen
class BlockResult:
    """One block taken by itself."""

    pfd_avg: Estimate | None
    pfh: Estimate | None = None
    curve: Curve | None = field(default=None, repr=False, eq=False)


@frozen(kw_only=True, repr=False, eq=False)
class Assessment(Reportable):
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
    intervals: tuple[Interval, ...] = ()
    curve: Curve | None = None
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
        lower = self.cautious.judgement if self.cautious else self.as_written
        return lower.sil_range[0], self.as_written.sil_range[1]

    @property
    def sil(self) -> int | None:
        """The SIL reached on both readings, or None if a simulation leaves it undecided."""
        return self.cautious.sil if self.cautious else self.as_written.sil

    @property
    def limit(self) -> float | None:
        """The value that the target wants the measure to stay below."""
        return limit_of(self.function)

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
        second = self.cautious.judgement.verdict if self.cautious else written
        return on_both_readings(written, None if has_frequent_demands(self.function) else second)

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

    def to_dict(self, *, curve: bool = False) -> dict[str, Any]:
        """Plain data for JSON, in which an infinite number is None."""
        shares, sampled, cautious = self.shares, self.is_sampled, self.cautious
        table = {
            "format": 1,
            "petrisis": self.version,
            "name": self.function.name,
            "method": self.method,
            "demand": self.demand,
            "mission": self.function.mission,
            "pfd_avg": self.pfd_avg,
            "pfh": self.pfh,
            "trip_rate": self.trip_rate,
            "hazard_rate": self.hazard_rate,
            "risk_reduction": self.risk_reduction,
            "sil": self.sil,
            "sil_range": self.sil_range,
            "sil_by_probability": self.sil_by_probability,
            "sil_by_architecture": self.sil_by_architecture,
            "sil_by_capability": self.sil_by_capability,
            "cautious": cautious
            and {name: getattr(cautious, name) for name in ("pfd_avg", "pfh", "sil", "readings")},
            "accept": self.function.accept,
            "route": self.function.route,
            "target": self.function.target,
            "margin": self.margin,
            "verdict": self.verdict,
            "peak": self.peak and asdict(self.peak, recurse=False) | {"sampled": sampled},
            "time_in_sil": self.time_in_sil,
            "intervals": [asdict(interval, recurse=False) for interval in self.intervals],
            "blocks": {
                name: {
                    "pfd_avg": block.pfd_avg,
                    "pfh": block.pfh,
                    "share": shares.get(name),
                    "architecture": asdict(self.architecture[name]),
                }
                for name, block in self.blocks.items()
            },
            "details": self.details,
            "defaults": self.defaults,
            "deciding_defaults": self.deciding_defaults,
            "warnings": self.warnings,
        }
        if curve:
            table["curve"] = self.curve and {
                **{name: column.tolist() for name, column in self.curve._asdict().items()},
                "dependable": [i not in self.curve_remarks for i in range(len(self.curve.times))],
            }
        return dict(plain(table))

    def to_json(self) -> str:
        from petrisis.sis.verdict.records import to_json

        return to_json(self)

    @staticmethod
    def load(path: PathLike) -> "Assessment":
        from petrisis.sis.verdict.records import FORMAT, from_record

        return load_record(path, FORMAT, from_record)

    def measured(self) -> NamedEstimates:
        named = {x: getattr(self, x) for x in ("pfd_avg", "pfh", "trip_rate", "hazard_rate")}
        return NamedEstimates(
            measures=_given(named), method=self.method, notes=self.notes, unlisted=dict(self.rises)
        )

    def every_figure(self) -> NamedEstimates:
        """With those of each block, the peak and each test interval."""
        whole = self.measured()
        named = dict(whole.measures)
        for name, block in self.blocks.items():
            named |= _given({f"pfd_avg of {name}": block.pfd_avg, f"pfh of {name}": block.pfh})
        if self.peak:
            named["peak"] = Series((self.peak.pfd,), times=(self.peak.time,))
        if self.intervals:
            spans = tuple((each.start, each.end) for each in self.intervals)
            named["interval"] = Series(tuple(x.pfd_avg for x in self.intervals), intervals=spans)
        return evolve(whole, measures=named)

    def records(self) -> list[dict[str, Any]]:
        return records_of(self.every_figure())

    def summary(self) -> Section:
        return verdict_summary([self])

    def printout(self) -> Section:
        return verdict_printout([self])

    def report(self, facts: Facts = ()) -> Section:
        return verdict_report([self], (), facts)

    def main_plot(self) -> Plot:
        caption = "PFD(t) and its average over the mission."
        return Plot("petrisis.report.plots.results:pfd", self, caption)

    def plots(self) -> list[Plot]:
        return [] if self.curve is None else [self.main_plot()]

    def __repr__(self) -> str:
        name = "PFH" if self.demand == "high" else "PFDavg"
        sil = "SIL undecided" if self.sil is None else f"SIL {self.sil}"
        figure = f"{name} {self.measure.mean:.4g}"
        figure += "" if self.measure.dependable else f" ({self.measure.remark})"
        return f"<Assessment of {self.function.name!r}, {self.method}: {figure}, {sil}>"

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

    def _deciding(self, figures: "Assessment | BlockResult") -> Estimate:
        estimate = figures.pfh if self.demand == "high" else figures.pfd_avg
        assert estimate is not None  # a method that has no PFH refuses high demand
        return estimate


def interval_edges(function: Function) -> Floats:
    """The mission, cut at the dates of the test with the longest interval."""
    parts = [part for block in function.blocks.values() for part in block.equipment().values()]
    calendars = [calendar_of(test) for part in parts for test in part.tests.values()]
    mission = function.mission
    held = [calendar for calendar in calendars if calendar.count(mission)]
    longest = max(held, key=lambda each: each.period, default=Calendar(mission, mission))
    edges = instants(np.concatenate([[0.0, mission], longest.dates(mission)]))
    edges[-1] = mission
    return edges


def _given(figures: Mapping[str, Estimate | None]) -> dict[str, Estimate | Series]:
    return {name: figure for name, figure in figures.items() if figure is not None}
