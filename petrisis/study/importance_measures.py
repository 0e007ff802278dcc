"""Which failures make a condition true, and how much each matters."""

from typing import Any

from attrs import asdict, frozen

from petrisis.inputs.model import model_of
from petrisis.render.document import Plot, Section, Table
from petrisis.results.importance import CutSet, CutSetAnalysis, Event
from petrisis.study.runner.findings import THE_REST, Findings, once, warnings_section
from petrisis.study.runner.jobs import Job, Setup
from petrisis.study.runner.subjects import Modelled
from petrisis.wording import counted

EVENTS_DRAWN, _PRINTED = 25, 50


@frozen(repr=False, eq=False)
class Importance(Findings):
    name: str
    probability: float
    #: The number of minimal cut sets.
    count: int
    #: The likeliest first, and the most critical first.
    cut_sets: tuple[CutSet, ...]
    events: tuple[Event, ...]
    notes: tuple[str, ...]
    _analysis: CutSetAnalysis

    def records(self) -> list[dict[str, Any]]:
        sets = [
            {"kind": "cut set", "name": _written(each), "probability": each.probability}
            for each in self.cut_sets
        ]
        rows = [*({"kind": "event", **asdict(event)} for event in self.events), *sets]
        key = self._analysis.key
        return [{key if x == "probability" else x: row[x] for x in row} for row in rows]

    def facts(self) -> dict[str, Any]:
        figures = {self._analysis.key: self.probability, "minimal_cut_sets": self.count}
        return {"name": self.name, **figures, "notes": self.notes}

    def summary(self) -> Section:
        heading, at_most = self._analysis.heading, "≤ " if self._analysis.is_bounded else ""
        sets = [
            [
                _written(each),
                f"{each.probability:.3e}",
                f"{each.probability / (self.probability or 1):.1%}",
            ]
            for each in self.cut_sets[:_PRINTED]
        ]
        events = [
            [
                event.name,
                f"{event.probability:.3e}",
                f"{event.birnbaum:.3e}",
                f"{event.criticality:.1%}",
                f"{at_most}{event.fussell_vesely:.1%}",
                f"{event.achievement_worth:.4g}",
                f"{event.reduction_worth:.4g}",
            ]
            for event in self.events[:_PRINTED]
        ]
        saved = f"The .csv and .json forms have the likeliest {len(self.cut_sets):,}."
        rest = THE_REST if len(self.cut_sets) == self.count else saved
        more_events = f"These are the most critical {len(events)} of {len(self.events):,}."
        headings = ["Birnbaum", "criticality", "Fussell-Vesely", "RAW", "RRW"]
        return Section(
            self._title("Importance"),
            [
                f"{self._analysis.subject} is {self.probability:.3e}, with "
                f"{counted(self.count, 'minimal cut set')}.",
                Table(["minimal cut set", heading, "share"], sets),
                f"These are the likeliest {len(sets)}. {rest}" if len(sets) < self.count else "",
                Table(["event", heading, *headings], events),
                f"{more_events} {THE_REST}" if len(events) < len(self.events) else "",
                warnings_section(self.notes),
            ],
        )

    def main_plot(self) -> Plot:
        caption, rows = "The most critical events.", len(self.events[:EVENTS_DRAWN])
        return Plot("petrisis.study.plots.studies:plot_importance", self, caption, rows)


def _written(cut_set: CutSet) -> str:
    return " & ".join(cut_set.events) or "(no event)"


def importance(
    function: Modelled, measure: str | None = None, *, horizon: float | None = None
) -> Importance:
    """The minimal cut sets, and the importance of their events, exactly.

    That takes a safety function, a fault tree, or a net with a `measure` that is the Average, At
    or Reached of a condition on independent parts.
    """
    given = model_of(function)
    found = given.cut_sets(measure, horizon)
    bounded = "Each Fussell-Vesely importance is an upper bound: the sum over its cut sets."
    return Importance(
        given.name,
        found.probability,
        found.count,
        tuple(sorted(found.cut_sets, key=lambda x: (-float(f"{x.probability:.9g}"), x.events))),
        tuple(sorted(found.events, key=lambda x: (-float(f"{x.criticality:.9g}"), x.name))),
        once([*given.cautions(), *found.notes, *[bounded] * found.is_bounded]),
        found,
        setup=Setup(
            (Job(given, "exact", {} if horizon is None else {"horizon": horizon}, 0),), "exact"
        ),
    )
