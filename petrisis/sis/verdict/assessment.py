"""The figures of a safety function in every form: for a study, as data, and to read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from attrs import asdict, evolve, frozen

from petrisis.files import PathLike
from petrisis.render.document import Plot, Section
from petrisis.results.estimate import Estimate, Series, plain
from petrisis.results.json_files import load_record
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.provenance import Facts
from petrisis.results.reportable import Reportable
from petrisis.results.targets import Conclusion
from petrisis.sis.description.function import Function
from petrisis.sis.verdict.figures import FunctionFigures
from petrisis.sis.verdict.report import pfd_plot, verdict_report
from petrisis.sis.verdict.sentences import for_a_study, measure_name
from petrisis.sis.verdict.summary import verdict_printout, verdict_summary

_TOTALS = ("pfd_avg", "pfh", "trip_rate", "hazard_rate")


@frozen(kw_only=True, repr=False, eq=False)
class Assessment(FunctionFigures, Reportable):
    """The figures of a function by one method, with its SIL and its verdict."""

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

    def concluded(self) -> Conclusion:
        return for_a_study(self)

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

    def without_curves(self) -> Assessment:
        blocks = {name: evolve(block, curve=None) for name, block in self.blocks.items()}
        return evolve(self, curve=None, curve_remarks={}, blocks=blocks)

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
        return pfd_plot(self)

    def plots(self) -> list[Plot]:
        return [] if self.curve is None else [self.main_plot()]

    def __repr__(self) -> str:
        sil = "SIL undecided" if self.sil is None else f"SIL {self.sil}"
        figure = f"{measure_name(self.function)} {self.measure.mean:.4g}"
        figure += "" if self.measure.dependable else f" ({self.measure.remark})"
        return f"<Assessment of {self.function.name!r}, {self.method}: {figure}, {sil}>"


def _given(figures: Mapping[str, Estimate | None]) -> dict[str, Estimate | Series]:
    return {name: figure for name, figure in figures.items() if figure is not None}
