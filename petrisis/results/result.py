"""What a simulation or a solution gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import asdict, evolve, field, frozen

from petrisis.errors import InputError
from petrisis.files import PathLike
from petrisis.net.digest import model_digest
from petrisis.net.freezing import freeze
from petrisis.results.document import (
    MOST_PLOTS,
    MOST_ROWS,
    Items,
    Listing,
    ModelInputs,
    Part,
    Plot,
    Section,
    Table,
)
from petrisis.results.estimate import Estimate, Series
from petrisis.results.json_files import load_record, loadable_text
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.provenance import Facts, listed, method_facts, provenance
from petrisis.results.reportable import Reportable
from petrisis.results.summary import result_notes, result_rows
from petrisis.version import VERSION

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
            states = "1 state" if self.states == 1 else f"{self.states or 0:,} states"
            return f"{self.net}: {how} {span}, {states}"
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
        """As .json, which `load` reads; as .csv, .png, .svg or .pdf; or with its net as .html."""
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
        draw = "petrisis.report.plots.results:measures"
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
        self, facts: Facts = (), net: Net | None = None, more: Sequence[Part] = ()
    ) -> Section:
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
        results = [self.heading(), *self.summary().parts, *more, *self.plots()]
        made = provenance([*method_facts(self.method, run), *facts], self.version)
        return Section(self.net, [Section("Results", results), self._inputs(net), made])

    def _inputs(self, net: Net | None) -> Part:
        if net is None:
            values = f"Parameters: {listed(self.parameters) or 'none'}."
            return Section("Inputs", [values, "The net was not given for this report."])
        model = freeze(net, self.horizon, self.parameters, endless=True)
        if not model.uses_python() and model_digest(model) != self.digest:
            raise InputError(
                f'This result is not of net "{net.name}" as it now stands.',
                "Run the net again, or leave it out of the report.",
            )
        return ModelInputs(net, self.parameters, self.horizon)


def storable(figures: NamedEstimates, net: str = "", horizon: float = 0, **more: Any) -> Result:
    """Files keep all figures in the saved form of a result, whatever gave them."""
    if isinstance(figures, Result):
        return figures
    return Result(**asdict(figures, recurse=False), net=net, horizon=horizon, engine="", **more)
