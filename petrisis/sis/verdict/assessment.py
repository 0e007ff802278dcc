"""What a method finds for a safety function, and the verdict that follows from it.

After the class come its verdict in sentences, its summary in tables, and its report to sign.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import asdict, evolve, field, frozen

from petrisis.files import PathLike
from petrisis.inputs.quantities import YEAR, RiskReduction, in_fit, in_words, roughly
from petrisis.render.document import (
    Content,
    Drawing,
    Footer,
    Items,
    Listing,
    PageBreak,
    Plot,
    Section,
    Table,
    Verdict,
    marked,
)
from petrisis.results.estimate import Estimate, Series, plain
from petrisis.results.json_files import load_record
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.provenance import Facts, method_facts, provenance
from petrisis.results.reportable import Reportable
from petrisis.results.targets import Bound, Conclusion, on_both_readings, worst
from petrisis.sis.description.function import Document, Function
from petrisis.sis.logic.explanation import explain
from petrisis.sis.logic.modes import Calendar, Floats, instants
from petrisis.sis.logic.rates import calendar_of
from petrisis.sis.verdict import cautions
from petrisis.sis.verdict.calendars import worn_out
from petrisis.sis.verdict.defaults import defaults_of
from petrisis.sis.verdict.digest import digest
from petrisis.sis.verdict.inputs import function_sections
from petrisis.sis.verdict.judgement import (
    Cautious,
    Judgement,
    bound_of,
    cautious_result,
    has_frequent_demands,
    required_sil,
)
from petrisis.sis.verdict.levels import (
    Architecture,
    architecture,
    capabilities,
    floor_percent,
    route_of,
    weakest,
)
from petrisis.sis.verdict.readings import READINGS, overrun, unevenly_tested, without_common_credit
from petrisis.version import VERSION
from petrisis.wording import first_few

#: The means of "pfd_avg" and "pfh", as far as they are known.
Figures: TypeAlias = dict[str, float]


#: The note of a hazard rate that was neither solved nor simulated.
UPPER_BOUND = "an upper bound: demand_rate times PFDavg, as if demands revealed no failure"

_TOTALS = ("pfd_avg", "pfh", "trip_rate", "hazard_rate")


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

    @staticmethod
    def of(function: Function, figures: NamedEstimates) -> Assessment:
        """The one whose `measured` these are, as far as they tell: enough for its verdict."""
        totals: dict[str, Any] = {name: figures.get(name) for name in _TOTALS}
        return Assessment(
            function=function,
            method=figures.method,
            **totals,
            blocks={},
            rises=figures.unlisted,
            notes=figures.notes,
        )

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

    def concluded(self) -> Conclusion:
        """For a study."""
        obstacle, architecture = None, self.lower.by_architecture
        if architecture is not None and architecture < (self.required_sil or 0):
            obstacle = "The architecture caps the SIL under the target. Add fault tolerance."
        elif self.is_capped:
            obstacle = (
                "Systematic capability caps the SIL under the target. Choose other equipment."
            )
        elif has_frequent_demands(self.function):
            obstacle = (
                "More than one demand a year cannot meet a target of low demand. Write "
                'demand = "high".'
            )
        elif self.trip_verdict == "missed":
            obstacle = "Spurious trips come too often for the trip_target."
        heading = "SIL" if self.function.route or self.sil_by_capability else "SIL by probability"
        points = list(_conventions(self))
        if self.trip_verdict not in (None, "met"):
            points.append(f"The trip_target is {self.trip_verdict}, whatever the SIL is.")
        return Conclusion(self.worst_verdict, tuple(points), (heading, _sil_words(self)), obstacle)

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
            "target_rrf": self.function.target_rrf and 1 / self.function.target_rrf,
            "margin": self.margin,
            "verdict": self.verdict,
            "trip_target": self.function.trip_target,
            "trip_verdict": self.trip_verdict,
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
    def load(path: PathLike) -> Assessment:
        from petrisis.sis.verdict.records import FORMAT, from_record

        return load_record(path, FORMAT, from_record)

    def measured(self) -> NamedEstimates:
        named = {x: getattr(self, x) for x in _TOTALS}
        return NamedEstimates(
            measures=_given(named), method=self.method, notes=self.notes, unlisted=dict(self.rises)
        )

    def subject(self) -> Function:
        return self.function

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
        return self.every_figure().tidy_rows()

    def summary(self) -> Section:
        return verdict_summary([self])

    def printout(self) -> Section:
        return verdict_printout([self])

    def report(self, facts: Facts = ()) -> Section:
        return verdict_report([self], (), facts)

    def main_plot(self) -> Plot:
        caption = "PFD(t) and its average over the mission."
        return Plot("petrisis.sis.verdict.plots:plot_pfd", self, caption)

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

    def _deciding(self, figures: Assessment | BlockResult) -> Estimate:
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


_MOST_NAMED = 6


def measure_name(function: Function) -> str:
    return "PFH" if function.demand == "high" else "PFDavg"


def target_words(function: Function) -> str:
    def words(target: str | float) -> str:
        if isinstance(target, RiskReduction):
            return target.written()
        return target if isinstance(target, str) else f"{target:.3g}"

    return " and ".join(map(words, function.targets))


def _sil_words(assessment: Assessment) -> str:
    least, most = assessment.sil_range
    if assessment.sil is None and assessment.method == "formula":
        return "not given"
    if assessment.sil is None:
        return f"undecided, {least} to {most}"
    return str(least or "none") + (f" ({most} as written)" if least != most else "")


def _conclusion(assessment: Assessment) -> str:
    least, most = assessment.sil_range
    reached = f"SIL {least} is reached." if least else "No SIL is reached."
    if assessment.sil is None:
        reached = f"The SIL is undecided, from {least} to {most}: simulate more histories."
        if assessment.method == "formula" and not assessment.measure.dependable:
            reached = "The formula does not cover the mission, and so gives no SIL."
        elif not assessment.measure.dependable:
            name = measure_name(assessment.function)
            reached = f"The SIL is undecided, since the simulated {name} is not dependable."
        elif any(map(math.isinf, assessment.rises.values())):
            reached = "The SIL is undecided, since the cautious reading is not known."
    elif least != most:
        reached = f"{reached[:-1]} on the cautious reading, and SIL {most} as written."
    if verdict := assessment.verdict:
        reached += f" The target of {target_words(assessment.function)} is {verdict}."
    if least_time := assessment.function.trip_target:
        reached += f" The trip target of {in_words(least_time)} is {assessment.trip_verdict}."
    return reached


def _basis(assessment: Assessment) -> str:
    """What probability, architecture and capability each allow, and what sets each cap."""
    function, sc = assessment.function, assessment.sil_by_capability
    least, most = assessment.sil_by_probability
    allowed = f"Probability allows SIL {least}" + (f" to {most}" if least != most else "")
    capability = ""
    if sc is not None:
        place = next(name for name, own in capabilities(function).items() if own == sc)
        capability = f"\nSystematic capability allows SIL {sc}, which is that of {place}."
    if (cap := assessment.sil_by_architecture) is None:
        alone = "This is the SIL by probability alone:" if sc is None else f"{allowed}, and"
        if assessment.cautious:
            alone = f"As written, p{allowed[1:]}, and"
        return f"{alone} no route is given for architectural limits.{capability}"
    limiting = weakest(function, assessment.architecture)
    cause = f"\nThat cap is set by {limiting.part}, with {limiting.cause}." if cap < 4 else ""
    return f"{allowed}, and the architecture SIL {cap} (route {function.route}).{cause}{capability}"


def open_points(assessment: Assessment) -> list[str]:
    """Why the result as written does not stand, each with the way to settle it."""
    found = []
    if keys := assessment.deciding_defaults:
        found.append(f"The verdict rests on {_assumed(assessment.function, keys)}")
    if cautious := assessment.cautious:
        written, second = assessment.as_written, cautious.judgement
        found.append(
            f"The result rests on a convention. As written, {_outcome(written)}. "
            f"On the cautious reading, {_outcome(second)}."
        )
        found += _conventions(assessment)
    if has_frequent_demands(function := assessment.function):
        found.append(
            f"There are {(function.demand_rate or 0) * YEAR:.3g} demands a year, and low demand "
            'ends at one, so PFDavg cannot meet a target. To settle it, write demand = "high".'
        )
    return found


def _assumed(function: Function, keys: Iterable[str]) -> str:
    """Some cautious defaults, as the end of a sentence, and the way to settle them."""
    values = [f"{key} = {_default_words(key, function.cautious_defaults[key])}" for key in keys]
    if len(values) == 1:
        return f"a cautious default: {values[0]}. To settle it, give your own value."
    return (
        f"cautious defaults: {first_few(values, _MOST_NAMED)}. To settle it, give your own values."
    )


def _default_words(key: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value).lower()
    return in_words(value) if key.endswith("mrt") else f"{100 * value:.6g}%"


def _conventions(assessment: Assessment) -> Iterator[str]:
    """Those that the result rests on, with no figure."""
    function = assessment.function
    for reading in assessment.cautious.causes if assessment.cautious else ():
        yield READINGS[reading].open_point
        if reading == "useful_life":
            yield from worn_out(function)
        if reading == "certificate":
            yield from (
                f"blocks.{name} goes untested for {ratio:.3g} times its certified interval."
                for name, block in function.blocks.items()
                if (ratio := overrun(function, block)) > 1
            )
        if reading == "architecture":
            cap = weakest(function, architecture(function, [reading]))
            yield f"By IEC 61511, {cap.part} allows SIL {cap.sil} at most, with {cap.cause}."


def _accepted(function: Function) -> list[str]:
    """Of the two conventions on common cause, that which the function has."""
    if not function.accept:
        return []
    idle = {"own_tests"} if not unevenly_tested(function) else {"common_cause"}
    if without_common_credit(function) is not function:
        idle.discard("common_cause")
    return [
        x.accepted for key, x in READINGS.items() if x.name in function.accept and key not in idle
    ]


def _outcome(judgement: Judgement) -> str:
    name, measure = measure_name(judgement.function), judgement.measure
    if math.isinf(measure.high):
        return f"{name} is not known"
    least, most = judgement.sil_range
    sil = f"SIL {least} to {most}" if least != most else f"SIL {least}" if least else "no SIL"
    verdict = judgement.verdict and f", so the target is {judgement.verdict}"
    return f"{name} is {measure.mean:.3e} with {sil}{verdict or ''}"


def verdict_printout(assessments: Sequence[Assessment], remarks: Iterable[str] = ()) -> Section:
    """Assessments of one function side by side. The first gives the verdict and the detail."""
    first = assessments[0]
    return Section(
        f"{first.function.name}: {first.demand} demand, over {in_words(first.function.mission)}",
        [
            Items([*open_points(first), *_updates(first.function)]),
            _totals(assessments),
            _blocks(assessments),
            Listing("\n".join(_over_time(first))),
            _defaults(first),
            Section("Warnings", [Items(_all_warnings(assessments, remarks))]),
            Listing("\n".join([*_accepted(first.function), _conclusion(first), _basis(first)])),
        ],
    )


def verdict_summary(assessments: Sequence[Assessment], remarks: Iterable[str] = ()) -> Section:
    """The same for a page, where the conclusion comes first."""
    first = assessments[0]
    return Section(
        first.function.name,
        [
            _verdict_line(first),
            f"{first.demand.capitalize()} demand, over {in_words(first.function.mission)}, by the "
            f'method "{first.method}". ' + _basis(first).replace("\n", " "),
            Items([*open_points(first), *_accepted(first.function), *_updates(first.function)]),
            Section("Warnings", [Items(_all_warnings(assessments, remarks))]),
            Section("Figures", _figure_tables(assessments)),
            _defaults(first),
        ],
    )


def _verdict_line(assessment: Assessment) -> Verdict:
    good = {"met": True, "missed": False}.get(assessment.worst_verdict or "")
    return Verdict(_conclusion(assessment), good)


def _figure_tables(assessments: Sequence[Assessment]) -> list[Content]:
    return [_totals(assessments), _blocks(assessments), *_over_time(assessments[0])]


def _defaults(assessment: Assessment) -> Section:
    return Section("Defaults used", [Items(list(_default_lines(assessment.defaults)))])


def _all_warnings(assessments: Sequence[Assessment], remarks: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*(w for each in assessments for w in each.warnings), *remarks]))


def figure_words(estimate: Estimate | None, *, interval: bool = True) -> str:
    return "-" if estimate is None else marked(_digits(estimate, interval), estimate)


def _digits(estimate: Estimate, interval: bool) -> str:
    if estimate.low == estimate.high:
        return f"{estimate.mean:.3e}" if estimate.mean else "0"
    if not estimate.mean:
        return f"below {estimate.high:.1e}" if math.isfinite(estimate.high) else "none seen"
    ends = f" ({estimate.low:.3e} to {estimate.high:.3e})" if interval else ""
    return f"{estimate.mean:.3e}{ends}"


def _factor(value: float | None) -> str:
    if value is None or math.isinf(value):
        return "-"
    return f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"


def margin_words(found: Assessment) -> str:
    """Rounded down, since 0.999 must not look as if it reached 1."""
    if found.margin is None or math.isinf(found.margin):
        return "-"
    if found.margin >= 100:
        return f"{found.margin:.0f}" if found.margin < 1e6 else f"{found.margin:.0e}"
    return f"{math.floor(found.margin * 100) / 100:.2f}"


def _years(rate: Estimate | None) -> str:
    return marked(_factor(1 / rate.mean / YEAR if rate and rate.mean else None), rate)


def _is_bounded(assessment: Assessment) -> bool:
    return assessment.hazard_rate is not None and UPPER_BOUND in assessment.hazard_rate.note


def _hazards(assessment: Assessment) -> tuple[str, str]:
    """Their rate, and the years between them."""
    rate = assessment.hazard_rate
    if rate and _is_bounded(assessment):
        return f"at most {figure_words(rate, interval=False)}", f"at least {_years(rate)}"
    return figure_words(rate), _years(rate)


def _totals(assessments: Sequence[Assessment]) -> Table:
    rows: dict[str, Callable[[Assessment], str]] = {
        "PFDavg": lambda each: figure_words(each.pfd_avg),
        "Risk reduction factor": lambda each: marked(_factor(each.risk_reduction), each.pfd_avg),
        "PFH, per hour": lambda each: figure_words(each.pfh),
    }
    if any(each.trip_rate and each.trip_rate.high for each in assessments):
        rows["Spurious trips, per hour"] = lambda each: figure_words(each.trip_rate)
        rows["Years between spurious trips"] = lambda each: _years(each.trip_rate)
    if assessments[0].hazard_rate is not None:
        rows["Hazardous events, per hour"] = lambda each: _hazards(each)[0]
        rows["Years between hazardous events"] = lambda each: _hazards(each)[1]
    rows["SIL"] = _sil_words
    if assessments[0].limit is not None:
        rows[f"Margin to {assessments[0].limit:.3g}"] = lambda each: marked(
            margin_words(each), each.measure
        )
    return Table(
        ["", *(each.method for each in assessments)],
        [[name, *map(cell, assessments)] for name, cell in rows.items()],
    )


def _blocks(assessments: Sequence[Assessment]) -> Table:
    first = assessments[0]
    high, shares = first.demand == "high", first.shares
    rows = []
    for name, block in first.function.blocks.items():
        results = [each.blocks[name] for each in assessments]
        row = [name, "certified" if block.certified else str(block.vote)]
        row += [
            figure_words(each.pfh if high else each.pfd_avg, interval=False) for each in results
        ]
        row.append(f"{shares[name]:.1%}" if name in shares else "")
        if first.function.route:
            limits = first.architecture[name]
            sff = "" if limits.sff is None else floor_percent(limits.sff)
            row += [str(limits.fault_tolerance), sff, str(limits.sil or "none")]
        rows.append(row)
    headings = [f"{'PFH' if high else 'PFDavg'} by block", "voting"]
    headings += [*(each.method for each in assessments), "share"]
    return Table([*headings, "HFT", "SFF", "SIL cap"] if first.function.route else headings, rows)


def _over_time(assessment: Assessment) -> Iterator[str]:
    if _is_bounded(assessment):
        yield f"The hazard rate is {UPPER_BOUND}."
    sampled = assessment.is_sampled
    if peak := assessment.peak:
        highest = f"{figure_words(peak.pfd)}, at {in_words(peak.time)}{roughly(peak.time)}"
        if sampled:
            yield f"The highest PFD(t) of the sampled times is {highest}. The peak may be higher."
        else:
            yield f"PFD(t) peaks at {highest}."
    if bands := assessment.time_in_sil:
        shares = (
            f"{f'SIL {sil}' if sil else 'no SIL'} {100 * share:.3g}%"
            for sil, share in reversed(list(bands.items()))
            if share
        )
        source = ", by the sampled times" if sampled else ""
        yield f"Time in each band{source}: {', '.join(shares)}."
    if len(intervals := assessment.intervals) > 1:
        worst = max(intervals, key=lambda interval: interval.pfd_avg.mean)
        first, most = (
            _digits(each, False) + ("" if each.dependable else " (not dependable)")
            for each in (intervals[0].pfd_avg, worst.pfd_avg)
        )
        yield (
            f"PFDavg is {first} in the first of {len(intervals)} test intervals, and {most} "
            "in the worst."
        )
    yield from _doubted_points(assessment)
    if "seed" in (details := assessment.details):
        yield f"Simulated over {details['histories']:,} histories, with the seed {details['seed']}."


def _doubted_points(assessment: Assessment) -> Iterator[str]:
    """One line for all the test intervals and sampled times that are not dependable."""
    intervals, curve = assessment.intervals, assessment.curve
    averages = [each.pfd_avg.remark for each in intervals if not each.pfd_avg.dependable]
    points = list(assessment.curve_remarks.values())
    counts = [f"{len(averages)} of {len(intervals)} test intervals"] if averages else []
    if points and curve is not None:
        counts.append(f"{len(points)} of {len(curve.times)} sampled times")
    if counts:
        yield f"In doubt: {' and '.join(counts)}. The first is {(averages or points)[0]}."


def _default_lines(defaults: Mapping[str, object]) -> Iterator[str]:
    """One line for all the tables that left out the same keys."""
    tables: dict[str, list[str]] = defaultdict(list)
    for dotted, value in defaults.items():
        table, _, key = dotted.removeprefix("blocks.").rpartition(".")
        tables[table or "the function"].append(f"{key} = {_default_words(key, value)}")
    places: dict[str, list[str]] = defaultdict(list)
    for table, keys in tables.items():
        places[", ".join(keys)].append(table)
    return (f"{', '.join(names)}: {keys}" for keys, names in places.items())


#: More blocks than this are counted in a sentence, and not named.
_MOST_BLOCKS = 8

_NOT_ASSESSED = "not assessed"


def verdict_report(
    assessments: Sequence[Assessment], remarks: Sequence[str], facts: Facts
) -> Section:
    """The first of the assessments gives the verdict."""
    first = assessments[0]
    function, document = first.function, first.function.document or Document()
    made = [row for each in assessments for row in method_facts(each.method, each.details)]
    model = digest(function)
    made += [["Digest of the model", model], ["Version of the input format", str(function.version)]]
    plots = [_picture(each) for each in assessments if each.plots()][:1]
    revision = document.revision and f"revision {document.revision}"
    signed = f"For the model with the digest {model}: {_conclusion(first)} {_left_out(first)}"
    return Section(
        function.name,
        [
            Footer(", ".join(filter(None, [document.number, revision, function.name]))),
            *_first_page(assessments, remarks, document),
            PageBreak(),
            Section("Figures", [*_figure_tables(assessments), *plots]),
            *function_sections(function),
            Section("Failure modes and test dates", [Listing(explain(function))]),
            provenance([*made, *facts], first.version),
            Section("Signatures", [signed, _signatures(document)]),
        ],
    )


def _picture(assessment: Assessment) -> Content:
    """The usual curve is a drawing, which is far quicker than a plot."""

    def drawn(ending: str) -> bytes:
        from petrisis.sis.verdict.plots import pfd_drawing  # Matplotlib is slow to import

        return pfd_drawing(assessment, ending)

    plot, average = assessment.main_plot(), assessment.pfd_avg
    is_usual = average is not None and average.mean > 1e-290 and not assessment.is_sampled
    return Drawing(drawn, plot.caption) if is_usual else plot


def _left_out(assessment: Assessment) -> str:
    """What a signature does not cover."""
    function = assessment.function
    found = ["the architectural limits"] if function.route is None else []
    given = capabilities(function)
    if missing := [_equipment(place) for place, sc in given.items() if not sc]:
        some = f" of {_listed(missing)}" if len(missing) < len(given) else ""
        found.append(f"the systematic capability{some}")
    return f"Not assessed: {'; '.join([*found, 'the evidence for the failure data'])}."


def _first_page(
    assessments: Sequence[Assessment], remarks: Sequence[str], document: Document
) -> list[Content]:
    first = assessments[0]
    function = first.function
    rows = [*_probability(first), *_architecture(first), _capability(first), *_trips(first)]
    compared = Table(["", "required", "achieved", "allows", "result"], rows, "wide")
    # Why it is simulated stands among these, and should follow the line that says so.
    leading = [*first.notes, *remarks] if first.method == "simulation" else []
    lines = dict.fromkeys([*leading, *_all_warnings(assessments, remarks)])
    warned = Section("Warnings", [Items(list(lines))])
    return [
        _title_block(document),
        Section("The function", [function.description or "", _in_one_sentence(function)]),
        Section("Verdict", [_verdict_line(first), compared]),
        Section("What the verdict rests on", [Items(list(_conditions(first))), warned]),
    ]


def _people(document: Document) -> dict[str, str | None]:
    return {"Author": document.author, "Checker": document.checker, "Approver": document.approver}


def _title_block(document: Document) -> Table:
    cells = {"Document": document.number, "Revision": document.revision, "Date": document.date}
    cells |= _people(document)
    return Table(list(cells), [[text or "" for text in cells.values()]], "form")


def _signatures(document: Document) -> Table:
    rows = [[role, name or "", "", ""] for role, name in _people(document).items()]
    return Table(["Role", "Name", "Signature", "Date"], rows, "form")


def _in_one_sentence(function: Function) -> str:
    names = function.in_series
    blocks = _listed([f"{name} ({_voting(function, name)})" for name in names])
    structure = f"{blocks} in series" if len(names) > 1 else blocks
    demand = f"{function.demand or 'low'} demand"
    if function.demand_rate is not None:
        yearly = f"{function.demand_rate * YEAR:,.6g}"
        demand += f", at {yearly} {'demand' if yearly == '1' else 'demands'} a year,"
    mission = in_words(function.mission)
    return f"It consists of {structure}, and is assessed in {demand} over a mission of {mission}."


def _voting(function: Function, name: str) -> str:
    block = function.blocks[name]
    if block.certified:
        return "certified"
    return f"{block.vote} of {_listed(block.of)}" if block.of else str(block.vote)


def _listed(blocks: Sequence[str]) -> str:
    if len(blocks) > _MOST_BLOCKS:
        return f"{len(blocks):,} blocks"
    return " and ".join(filter(None, [", ".join(blocks[:-1]), blocks[-1]]))


def _probability(assessment: Assessment) -> Iterator[list[str]]:
    function, written, cautious = assessment.function, assessment.as_written, assessment.cautious
    required = "no target"
    if (limit := assessment.limit) is not None:
        required = f"{_measure(function)} below {limit:.4g}"
        if any(isinstance(each, RiskReduction) for each in function.targets):
            required += f" ({target_words(function)})"
    yield ["Probability", required, *_by_probability(written)]
    if cautious and cautious.judgement.measure != written.measure:
        yield ["Probability, cautious reading", required, *_by_probability(cautious.judgement)]


def _measure(function: Function) -> str:
    return "PFH (per hour)" if function.demand == "high" else "PFDavg"


def _by_probability(judgement: Judgement) -> list[str]:
    function, measure = judgement.function, judgement.measure
    achieved = "not known" if math.isinf(measure.high) else figure_words(measure)
    least, most = judgement.by_probability
    result = judgement.probability_verdict or "-"
    if result == "met" and has_frequent_demands(function):
        result = "undecided"
    allowed = _sil(least) if least == most else f"SIL {least} to {most}"
    return [f"{_measure(function)} {achieved}", allowed, result]


def _architecture(assessment: Assessment) -> Iterator[list[str]]:
    function, cautious = assessment.function, assessment.cautious
    required = _required(function, "SIL")
    caps = {}
    if function.route is None:
        yield ["Architecture", required, "no route is given", "-", _NOT_ASSESSED]
    else:
        caps["Architecture"] = weakest(function, assessment.architecture)
    causes = cautious.causes if cautious else ()
    if (second := architecture(function, causes)) != assessment.architecture:
        caps["Architecture, cautious reading"] = weakest(function, second)
    for heading, cap in caps.items():
        achieved = f"{_equipment(cap.part or '')}, with {cap.cause}"
        by_route = f"{required}, by route {route_of(function, causes)}"
        yield [heading, by_route, achieved, *_by_cap(function, cap.sil or 0)]
    if cautious and cautious.judgement.is_worn:
        result = cautious.judgement.verdict or "-"
        yield ["Useful life, cautious reading", "renewal in time", "no renewal", _sil(0), result]


def _capability(assessment: Assessment) -> list[str]:
    function, sc = assessment.function, assessment.sil_by_capability
    row = ["Systematic capability", _required(function, "SC")]
    if sc is None:
        return [*row, "none is given", "-", _NOT_ASSESSED]
    given = capabilities(function)
    place = next(name for name, own in given.items() if own == sc)
    allowed, result = _by_cap(function, sc)
    if result == "met" and not all(given.values()):
        result = "met where given"
    return [*row, f"SC {sc}, that of {_equipment(place)}", allowed, result]


def _trips(assessment: Assessment) -> Iterator[list[str]]:
    if least := assessment.function.trip_target:
        rate = assessment.trip_rate
        achieved = f"one in {_years(rate)} y" if rate and rate.mean else figure_words(rate)
        required = f"at most one in {in_words(least)}"
        yield ["Spurious trips", required, achieved, "-", assessment.trip_verdict or "-"]


def _required(function: Function, scale: str) -> str:
    if (sil := required_sil(function)) is None:
        return "no target"
    return f"{scale} {sil}" if sil else "none"


def _by_cap(function: Function, cap: int) -> list[str]:
    if (required := required_sil(function)) is None:
        return [_sil(cap), "-"]
    return [_sil(cap), "met" if cap >= required else "missed"]


def _sil(level: int) -> str:
    return f"SIL {level}" if level else "no SIL"


def _equipment(dotted: str) -> str:
    block, _, part = dotted.removeprefix("blocks.").partition(".parts.")
    return f"{part} in {block}" if part else block


def _conditions(assessment: Assessment) -> Iterator[str]:
    function = assessment.function
    yield from open_points(assessment)
    yield from _accepted(function)
    for name, block in function.blocks.items():
        if block.certified:
            figure = getattr(block.certified, function.measure)
            source = (
                f" Source: {block.source.rstrip('.')}." if block.source else " No source is given."
            )
            yield (
                f"The {_measure(function)} of {name}, {figure:.4g}, is its "
                f"maker's certified figure, and is taken as given.{source}"
            )
    yield from _updates(function)
    if function.route is None:
        yield "Architectural limits are not assessed, since no route is given."
    if assessment.sil_by_capability is None:
        yield "Systematic capability is not assessed, since no block or part gives its sc."
    yield _method(assessment)


def _updates(function: Function) -> list[str]:
    return [
        f"The hidden rate of {_equipment(place)} is updated from {in_fit(update.stated)} to "
        f"{in_fit(update.lambda_du)}, by its records."
        for place, update in function.updates.items()
    ]


def _method(assessment: Assessment) -> str:
    if assessment.method == "simulation":
        return (
            f"The figures are simulated, over {assessment.details['histories']:,} histories. The "
            "verdict goes by their intervals, which cover the noise of sampling and not the "
            "uncertainty of the inputs."
        )
    if assessment.method == "formula":
        return "The figures come from closed formulas, which are approximations and can be too low."
    return "The figures are a numerical solution, for the inputs and assumptions that follow."
