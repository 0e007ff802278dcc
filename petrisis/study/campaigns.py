"""Campaigns: nets held against formulas, exact values and published figures."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from petrisis.engines import settings
from petrisis.engines.results import Estimate, Result, Series
from petrisis.engines.simulation import simulate
from petrisis.errors import InputError
from petrisis.files import PathLike
from petrisis.study.cases import Case, Row, judge
from petrisis.study.tables import write_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@frozen(repr=False)
class Campaign:
    name: str
    rows: tuple[Row, ...]
    seed: int

    @property
    def passed(self) -> bool:
        return not any(row.failures for row in self.rows)

    def records(self) -> list[dict[str, Any]]:
        return [row.record() for row in self.rows]

    def to_csv(self, path: PathLike) -> Path:
        return write_csv(path, self.records())

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        from petrisis.report.plots import plot

        return plot(self, ax, **options)

    def _repr_html_(self) -> str:
        from petrisis.report.summaries import html_of

        return html_of(self)

    def __repr__(self) -> str:
        from petrisis.report.campaigns import campaign_text

        return campaign_text(self)


def campaign(
    cases: Iterable[Case],
    name: str = "Campaign",
    *,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Campaign:
    """Simulate each case with these `options` of `simulate`, and compare its values.

    A row fails if its simulation and its exact value disagree. A right campaign fails one time in a
    thousand at most, however many rows it has. Each run has a seed of its own; cases that differ
    only in what they read from it share one.
    """
    listed, seed = list(cases) if isinstance(cases, Iterable) else [], settings.chosen_seed(seed)
    if not listed or not all(isinstance(case, Case) for case in listed):
        raise InputError("A campaign needs a list of study.Case, such as study.cases(net) makes.")
    comparisons = sum(case.net is not None for case in listed)
    runs: dict[str, Result] = {}
    rows: list[Row] = []

    def report(done: float) -> None:
        if progress is not None:
            progress((len(rows) + done) / len(listed))

    for case in listed:
        simulated, histories, own_seed, cautions = None, 0, None, []
        if case.net is not None:
            key = repr((id(case.net), dict(case.parameters), dict(case.options)))
            if key not in runs:
                arguments = {"seed": seed + len(runs), **options, **case.options}
                arguments["parameters"] = {**arguments.get("parameters", {}), **case.parameters}
                runs[key] = simulate(case.net, progress=report, **arguments)
            run = runs[key]
            simulated, histories, own_seed = _read(case, run), run.histories, run.seed
            # A plain run's notes say only how it was played. A weighted run's bear on its numbers.
            cautions = [note.removesuffix(".") for note in run.notes if run.rare]
        failures, findings = judge(case, simulated, comparisons)
        rows.append(
            Row(case, simulated, histories, own_seed, tuple(failures), (*findings, *cautions))
        )
    return Campaign(name, tuple(rows), seed)


def _read(case: Case, result: Result) -> Estimate:
    if case.measure is None and len(result) > 1:
        raise InputError(f'Case "{case.label}" must say which measure: {", ".join(result)}.')
    value: Estimate | Series = result[case.measure or next(iter(result))]
    if isinstance(value, Estimate):
        return value
    if case.point is None or not -len(value) <= case.point < len(value):
        raise InputError(f'Case "{case.label}" reads a series of {len(value)}. Give its point.')
    return value[case.point]
