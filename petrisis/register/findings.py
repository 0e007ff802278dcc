"""All that one run finds in a register, and the forms in which it is saved."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from attrs import asdict, evolve, frozen

from petrisis.errors import MethodError
from petrisis.files import PathLike, ending_of, write_whole
from petrisis.inputs.toml_files import toml_text
from petrisis.register import summary, tables
from petrisis.register.changes import FunctionResult, ResultChange
from petrisis.register.runs import RegisterRun
from petrisis.render.document import PLOT_FORMATS, Footer, Plot, Section
from petrisis.render.html import drawn
from petrisis.results.provenance import Facts, provenance
from petrisis.results.reportable import Reportable
from petrisis.sis.methods.cross_checks import CrossCheck
from petrisis.study.runner.processes import IN_TURN, Runner

FORMATS = ("xlsx", "json", "csv", "tex", "md", "html", "toml", *PLOT_FORMATS)


@frozen(eq=False, repr=False)
class RegisterFindings(Reportable):
    run: RegisterRun
    #: How it was made, for the workbook. A report is given its own.
    facts: Facts = ()
    runner: Runner = IN_TURN

    @property
    def _alone(self) -> CrossCheck | None:
        return self.run.found.checks.get(self.run.only or "")

    def printout(self) -> Section:
        if check := self._alone:
            whole = check.printout()
            return Section(whole.title, [*whole.parts, *summary.beside_one_function(self.run)])
        return Section(self.run.title, summary.for_a_terminal(self.run))

    def summary(self) -> Section:
        return Section(self.run.title, summary.for_a_page(self.run))

    def report(self, facts: Facts = ()) -> Section:
        """The summary, and then each function's own report."""
        facts = [*facts, ["Register", self.run.title]]
        if check := self._alone:
            return _report_of(self.run.only or "", check, facts)
        pairs = list(self.run.found.checks.items())
        reports = self.runner.map(partial(_drawn, facts), pairs, "Drawing")
        first = [Footer(self.run.title), *self.summary().parts, provenance(facts)]
        return Section(f"Safety functions of {self.run.title}", [*first, *reports])

    def plots(self) -> list[Plot]:
        return summary.record_plots(self.run.found.records)

    def main_plot(self) -> Plot:
        if not self.run.found.records:
            raise MethodError("A register's plot is of its records, and there are none.")
        return self.plots()[0]

    def records(self) -> list[dict[str, Any]]:
        return tables.results(self.run.found)

    def to_dict(self) -> dict[str, Any]:
        found = self.run.found
        record = {
            "functions": {name: check.to_dict() for name, check in found.checks.items()},
            "errors": tables.faults(found),
            "shared_tags": found.shared_tags,
            "notes": found.register.notes,
            "records": tables.records(found),
        }
        if self.run.changed_by_records is not None:
            record["changed_by_records"] = _listed(self.run.changed_by_records)
        if self.run.changes:
            record["changes"] = {
                "inputs": list(map(asdict, self.run.changes.inputs)),
                "results": _listed(self.run.changes.results),
            }
        if self.run.longest:
            names = (
                "key",
                "value",
                "meets_all",
                "limited_by",
                "set_aside",
                "left_out",
                "not_moved",
            )
            record["longest"] = {name: getattr(self.run.longest, name) for name in names} | {
                "missed_below": dict(self.run.longest.missed_below),
                "assumptions": summary.search_assumptions(self.run.longest),
            }
        return record

    def _save(self, path: PathLike, report: Callable[[], Section]) -> Path:
        kind = ending_of(path, FORMATS)
        if kind == "toml":
            name, register = self.run.only or "", self.run.found.register
            comments = [f"{name} of {self.run.title}", *register.built(name).warnings]
            return write_whole(path, toml_text(register[name], comments))
        if kind == "xlsx":
            from petrisis.register.results_workbook import results_workbook

            facts = [["Register", self.run.title], *self.facts]
            return write_whole(path, results_workbook(self.run, facts))
        return Reportable._save(self, path, report)


def _report_of(name: str, check: CrossCheck, facts: Facts) -> Section:
    report = check.report(facts)
    return Section(name if report.title == name else f"{name}: {report.title}", report.parts)


def _drawn(facts: Facts, pair: tuple[str, CrossCheck]) -> Section:
    return drawn(evolve(_report_of(*pair, facts), anchor=pair[0]))


def _listed(results: Iterable[ResultChange]) -> list[dict[str, Any]]:
    return [
        {"function": x.function, "before": _plain(x.before), "after": _plain(x.after)}
        for x in results
    ]


def _plain(outcome: FunctionResult) -> dict[str, Any]:
    trips = {"trip_verdict": outcome.trip_verdict} if outcome.trip_verdict else {}
    return {"verdict": outcome.verdict, "sil": outcome.sil, "figure": outcome.figure, **trips}
