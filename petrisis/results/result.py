"""What a simulation or a solution gives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import evolve, field, frozen

from petrisis.errors import InputError, suggest
from petrisis.files import PathLike
from petrisis.results.estimate import Estimate, Series
from petrisis.version import VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from petrisis.net.net import Net


class UnknownMeasure(InputError, KeyError):
    """An InputError that `Mapping` takes for a missing key."""


@frozen(kw_only=True, repr=False)
class Result(Mapping[str, Any]):
    """The Estimate or Series of each measure, by name, and all that it takes to make them again."""

    measures: dict[str, Estimate | Series]
    net: str
    horizon: float
    parameters: dict[str, float]
    #: "simulation" or "exact"; and "compiled", "simpy" or "solver".
    method: str
    engine: str
    version: str = VERSION
    notes: tuple[str, ...] = ()
    seconds: float = field(default=0.0, eq=False)
    #: A digest of the net with its parameters and its horizon.
    digest: str = ""

    #: Simulated: the (seed, first history, histories) of each run that is merged into this one.
    runs: tuple[tuple[int, int, int], ...] = ()
    confidence: float | None = None
    firings: int = 0
    #: Whether rare events were made more frequent, and weighted.
    rare: bool = False
    #: What ended the run: "histories", "precision", "time" or "interrupt".
    stopped: str | None = None

    #: Solved: the number of states, and whether phases stood in for a fixed delay.
    states: int | None = None
    approximate: bool = False

    @property
    def seed(self) -> int | None:
        return self.runs[0][0] if self.runs else None

    @property
    def histories(self) -> int:
        return sum(count for _, _, count in self.runs)

    def __getitem__(self, name: str) -> Any:
        if name not in self.measures:
            raise UnknownMeasure(
                f'There is no measure "{name}".', suggest(str(name), self.measures)
            )
        return self.measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.measures)

    def __len__(self) -> int:
        return len(self.measures)

    def estimates(self) -> Iterator[tuple[str, Estimate]]:
        """Every Estimate with a label, those of a Series one by one."""
        for name, value in self.measures.items():
            if isinstance(value, Series):
                yield from zip((f"{name} {label}" for label in value.labels()), value, strict=True)
            else:
                yield name, value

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
            measures={name: self[name].merge(other[name], self.confidence) for name in self},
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
            return f"{self.net}: {how} {span}, {self.states or 0:,} state{'s' * (self.states != 1)}"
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

    def save(self, path: PathLike, net: Net | None = None) -> Path:
        """As .json, which `load` reads; as .csv, .png, .svg or .pdf; or with its net as .html."""
        from petrisis.report.saving import save

        return save(self, path, net)

    @staticmethod
    def load(path: PathLike) -> Result:
        from petrisis.report.saving import load_result

        return load_result(path)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        from petrisis.report.plots.choosing import plot

        return plot(self, ax, **options)

    def _repr_html_(self) -> str:
        from petrisis.report.text.summaries import html_of

        return html_of(self)
