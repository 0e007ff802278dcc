"""Which failures take a safety function down, and how much each matters."""

from typing import Any

from attrs import asdict, frozen

from petrisis.inputs.model import model_of
from petrisis.render.document import Plot, Section, Table
from petrisis.results.importance import CutSet, Event
from petrisis.study.runner.findings import THE_REST, Findings, once, warnings_section
from petrisis.study.runner.jobs import Job, Setup
from petrisis.study.runner.subjects import Modelled

EVENTS_DRAWN, _CUT_SETS_PRINTED = 25, 50


@frozen(repr=False, eq=False)
class Importance(Findings):
    name: str
    pfd_avg: float
    #: The likeliest first, and the most critical first.
    cut_sets: tuple[CutSet, ...]
    events: tuple[Event, ...]
    notes: tuple[str, ...] = ()

    def records(self) -> list[dict[str, Any]]:
        sets = [
            {"kind": "cut set", "name": " & ".join(each.events), "pfd_avg": each.pfd_avg}
            for each in self.cut_sets
        ]
        return [*({"kind": "event", **asdict(event)} for event in self.events), *sets]

    def facts(self) -> dict[str, Any]:
        return {"name": self.name, "pfd_avg": self.pfd_avg, "notes": self.notes}

    def summary(self) -> Section:
        sets = [
            [
                " & ".join(each.events),
                f"{each.pfd_avg:.3e}",
                f"{each.pfd_avg / (self.pfd_avg or 1):.1%}",
            ]
            for each in self.cut_sets[:_CUT_SETS_PRINTED]
        ]
        events = [
            [
                event.name,
                f"{event.pfd_avg:.3e}",
                f"{event.birnbaum:.3e}",
                f"{event.criticality:.1%}",
            ]
            for event in self.events
        ]
        cut = f"These are the likeliest {len(sets)} of {len(self.cut_sets):,}. {THE_REST}"
        return Section(
            self._title("Importance"),
            [
                f"PFDavg is {self.pfd_avg:.3e}.",
                Table(["minimal cut set", "PFDavg", "share"], sets),
                cut if len(sets) < len(self.cut_sets) else "",
                Table(["event", "PFDavg", "Birnbaum", "criticality"], events),
                warnings_section(self.notes),
            ],
        )

    def main_plot(self) -> Plot:
        caption, rows = "The most critical events.", len(self.events[:EVENTS_DRAWN])
        return Plot("petrisis.study.plots.studies:plot_importance", self, caption, rows)


def importance(function: Modelled) -> Importance:
    """The minimal cut sets of a safety function and the importance of their events, exactly."""
    model = model_of(function)
    found = model.cut_sets()
    return Importance(
        model.name,
        found.pfd_avg,
        tuple(sorted(found.cut_sets, key=lambda x: (-float(f"{x.pfd_avg:.9g}"), x.events))),
        tuple(sorted(found.events, key=lambda x: (-float(f"{x.criticality:.9g}"), x.name))),
        once([*model.cautions(), *found.notes]),
        setup=Setup((Job(model, "exact", {}, 0),), "exact"),
    )
