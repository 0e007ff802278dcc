"""What a simulation or a solution gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import asdict, evolve, field, frozen

from petrisis.errors import InputError
from petrisis.files import PathLike
from petrisis.net.digest import net_digest
from petrisis.net.freezing import freeze
from petrisis.net.report import net_sections
from petrisis.render.document import (
    MOST_PLOTS,
    MOST_ROWS,
    Content,
    Drawing,
    Items,
    Listing,
    Plot,
    Section,
    Table,
)
from petrisis.results.estimate import Estimate, Series
from petrisis.results.json_files import load_record, loadable_text
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.provenance import Facts, method_facts, provenance, spelled_out
from petrisis.results.reportable import Reportable
from petrisis.version import VERSION
from petrisis.wording import counted, first_few

if TYPE_CHECKING:
    from petrisis.net.net import Net


@frozen(kw_only=True, repr=False)
class Result(NamedEstimates, Reportable):
    """The Estimate or Series of each measure, by name, and all that it takes to make them again."""

    net: str
    horizon: float
    #: "compiled", "simpy" or "solver".
    engine: str
    version: str = VERSION
    seconds: float = field(default=0.0, eq=False)
    #: A digest of the net with its parameters and its horizon.
    digest: str = ""

    #: Simulated: the confidence of the intervals, and the firings of all histories.
    confidence: float | None = None
    firings: int = 0
    #: Whether rare events were made more frequent, and weighted.
    rare: bool = False
    #: What ended the run: "histories", "precision", "time" or "interrupt".
    stopped: str | None = None

    #: Solved: the number of states, and whether phases stood in for a fixed delay.
    states: int | None = None
    approximate: bool = False

    def merge(self, other: Result) -> Result:
        """The result of both runs' histories together."""
        if not (self.runs and other.runs and self.confidence):
            raise InputError("Only simulated results can be merged.")
        if self.version != other.version:
            raise InputError(
                f"These results are of the versions {self.version} and {other.version} of "
                "petrisis, and cannot be merged.",
                "Run the older one again.",
            )
        if (self.digest, self.rare) != (other.digest, other.rare):
            raise InputError(
                "These results cannot be merged: their nets, parameters, horizons or `rare` differ."
            )
        runs = self.runs + other.runs
        for (seed, a, m), (other_seed, b, n) in combinations(runs, 2):
            if seed == other_seed and a < b + n and b < a + m:
                after = max(first + count for s, first, count in runs if s == seed)
                raise InputError(
                    f"Both results have history {max(a, b)} of seed {seed}, which would count "
                    "twice.",
                    f"Run the second with another seed, or with first_history={after}.",
                )
        return evolve(
            self,
            # One that either run had to leave out is left out, and its note is kept.
            measures={x: self[x].merge(other[x], self.confidence) for x in self if x in other},
            runs=runs,
            firings=self.firings + other.firings,
            seconds=self.seconds + other.seconds,
            notes=tuple(dict.fromkeys(self.notes + other.notes)),
            stopped=other.stopped,
        )

    def heading(self) -> str:
        span = "in the long run" if math.isinf(self.horizon) else f"to {self.horizon:g}"
        if not self.runs:
            how = "solved approximately" if self.approximate else "solved"
            return f"{self.net}: {how} {span}, {counted(self.states or 0, 'state')}"
        seeds = ", ".join(dict.fromkeys(str(seed) for seed, _, _ in self.runs))
        engine = f"{self.engine} engine" + (" for rare events" if self.rare else "")
        played = "1 history" if self.histories == 1 else f"{self.histories:,} histories"
        return f"{self.net}: {played} {span}, seed {seeds}, {engine}"

    def __repr__(self) -> str:
        lines = [f"  {label}: {estimate}" for label, estimate in self.estimates()]
        return "\n".join([self.heading(), *lines, *self.notes])

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON's types, with None for what is infinite."""
        from petrisis.results.records import to_record

        return to_record(self)

    def to_json(self) -> str:
        return loadable_text(self.to_dict())

    def save(self, path: PathLike, net: Net | None = None) -> Path:
        """As .json, which `load` reads; as a table or a plot; or with its net as .html."""
        return self._save(path, lambda: self.report(net=net))

    @staticmethod
    def load(path: PathLike) -> Result:
        from petrisis.results.records import FORMAT, from_record

        return load_record(path, FORMAT, from_record)

    def measured(self) -> NamedEstimates:
        return self

    def summary(self) -> Section:
        return Section(self.heading(), [Table(*result_rows(self)), Items(result_notes(self))])

    def printout(self) -> Section:
        notes = Listing("\n".join(result_notes(self)))
        return Section(self.heading(), [Table(*result_rows(self)), notes])

    def main_plot(self) -> Plot:
        draw = "petrisis.results.plots:plot_measures"
        return Plot(draw, self, "The measures, with their intervals.")

    def plots(self) -> list[Plot]:
        """The single numbers together, then each series, then each histogram."""
        main = self.main_plot()
        singles = [name for name, value in self.items() if isinstance(value, Estimate)]
        histograms = [name for name in singles if self[name].distribution is not None]
        captions = dict.fromkeys(
            (name for name, value in self.items() if isinstance(value, Series)),
            "A measure over time. A bar is a simulation's interval.",
        ) | dict.fromkeys(histograms, "A measure's distribution over the histories.")
        plots = [evolve(main, caption=x, options={"measure": name}) for name, x in captions.items()]
        if len(singles) > 1 or len(singles) > len(histograms):
            plots.insert(0, evolve(main, rows=min(len(singles), MOST_ROWS)))
        return plots[:MOST_PLOTS]

    def report(
        self,
        facts: Facts = (),
        net: Net | None = None,
        more: Sequence[Content] = (),
        diagram: Drawing | None = None,
    ) -> Section:
        results = [self.heading(), *self.summary().parts, *more, *self.plots()]
        made = provenance([*self._method_facts(), *facts], self.version)
        return Section(self.net, [Section("Results", results), *self._inputs(net, diagram), made])

    def _method_facts(self) -> Facts:
        run = {
            "engine": f"{self.engine} for rare events" if self.rare else self.engine,
            "histories": f"{self.histories:,}" if self.runs else None,
            "seed": ", ".join(dict.fromkeys(str(seed) for seed, _, _ in self.runs)),
            "confidence": self.confidence and f"{100 * self.confidence:g}%",
            "ended by": self.stopped,
            "states": self.states,
            "approximation": "phases stand in for fixed delays" if self.approximate else None,
            "digest of the model": self.digest,
        }
        return method_facts(self.method, run)

    def _inputs(self, net: Net | None, diagram: Drawing | None) -> list[Content]:
        if net is None:
            values = f"Parameters: {spelled_out(self.parameters) or 'none'}."
            return [Section("Inputs", [values, "The net was not given for this report."])]
        model = freeze(net, self.horizon, self.parameters, endless=True)
        if self.version == VERSION:
            fits, remark = model.uses_python() or net_digest(model) == self.digest, ""
        else:  # a digest holds within one version
            fits = model.name == self.net and {x.name for x in model.outputs} >= set(self)
            remark = (
                f"Version {self.version} of petrisis worked this result out. The net below was "
                "given for this report, and only its name, parameters and measures were checked."
            )
        if not fits:
            raise InputError(
                f'This result is not of net "{net.name}" as it now stands.',
                "Run the net again, or leave it out of the report.",
            )
        return [remark, *net_sections(net, self.parameters, self.horizon, diagram)]


def storable(figures: NamedEstimates, net: str = "", horizon: float = 0, **more: Any) -> Result:
    """Files keep all figures in the saved form of a result, whatever gave them."""
    if isinstance(figures, Result):
        return figures
    return Result(**asdict(figures, recurse=False), net=net, horizon=horizon, engine="", **more)


_QUANTILES = (0.05, 0.5, 0.95)


def result_rows(result: Result) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each estimate."""
    estimates = dict(result.estimates())
    if result.confidence is None:
        rows = [[label, e.figures()[0], e.error_bound()] for label, e in estimates.items()]
        return ["measure", "value", "error bound"], rows
    headings = ["measure", "mean", "sigma", "error", f"{100 * result.confidence:g}% interval"]
    rows = []
    for label, estimate in estimates.items():
        mean, low, high = estimate.figures()
        unknown = estimate.hits == 0 and estimate.low < estimate.high
        spread = ["?" if unknown else f"{x:.3g}" for x in (estimate.sigma, estimate.error)]
        rows.append([label, mean, *spread, f"{low} to {high}"])
    if result.rare:
        headings.append("effective size")
        for row, estimate in zip(rows, estimates.values(), strict=True):
            row.append(f"{estimate.effective:,.0f}")
    if any(estimate.distribution for estimate in estimates.values()):
        headings += [f"{share:.0%}" for share in _QUANTILES]
        for row, estimate in zip(rows, estimates.values(), strict=True):
            row += _quantiles(estimate)
    if not all(estimate.dependable for estimate in estimates.values()):
        headings.append("caution")
        for row, estimate in zip(rows, estimates.values(), strict=True):
            row.append("" if estimate.dependable else "not dependable")
    return headings, rows


def result_notes(result: Result) -> list[str]:
    """Ten at most on single estimates, the undependable first; then those on the whole."""
    labels: dict[str, list[str]] = {}
    for name, value in result.items():
        if isinstance(value, Series) and not value.dependable:
            labels.setdefault(value.doubts(), []).append(name)
        elif isinstance(value, Estimate) and not value.dependable:
            labels.setdefault(value.remark, []).append(name)
    for label, estimate in result.estimates():
        # The solver notes a large error for where there is no table, which has a column for it.
        note = "; ".join(part for part in estimate.note.split("; ") if not part.startswith("±"))
        if note and estimate.dependable:
            labels.setdefault(note, []).append(label)
    notes = [f"{first_few(some, 3)}: {note}." for note, some in labels.items()]
    if len(notes) > 10:
        notes[9:] = [f"There are {len(notes) - 9} more such notes."]
    return [*notes, *result.notes]


def _quantiles(estimate: Estimate) -> list[str]:
    """With digits enough to tell them from each other, and from 1."""
    if estimate.distribution is None:
        return [""] * len(_QUANTILES)
    values = [estimate.quantile(share) for share in _QUANTILES]
    gaps = ((b - a) / max(-a, b) for a, b in pairwise(sorted({*values, 1.0})))
    least = min((gap for gap in gaps if gap > 1e-13), default=1)  # a smaller one is rounding
    return [f"{value:.{max(4, 1 - math.floor(math.log10(least)))}g}" for value in values]
