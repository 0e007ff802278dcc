"""Campaigns: nets held against formulas, exact values and published figures."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, frozen

from petrisis.errors import InputError, holding
from petrisis.inputs.model import model_of
from petrisis.render.document import Content, Items, Listing, Plot, Section, Table, Verdict
from petrisis.results.estimate import Estimate, Series
from petrisis.results.provenance import Facts, method_facts
from petrisis.results.result import Result
from petrisis.simulation import settings
from petrisis.simulation.simulate import simulate
from petrisis.study.campaign_cases import Case, Row, judge
from petrisis.study.published import PublishedInterval
from petrisis.study.runner.findings import Findings
from petrisis.study.runner.jobs import Job, Setup
from petrisis.study.runner.subjects import described
from petrisis.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most nets of a campaign that its report draws and lists.
_NETS = 5

#: With more curves than this, its plot is that of the ratios unless another is asked for.
_CURVES = 8


@frozen(repr=False)
class Campaign(Findings):
    name: str
    rows: tuple[Row, ...]
    seed: int

    @property
    def passed(self) -> bool:
        """Whether some row was checked, and none fails."""
        return any(row.is_checked for row in self.rows) and not any(x.failures for x in self.rows)

    def records(self) -> list[dict[str, Any]]:
        return [{key: _plain(x) for key, x in row.record().items()} for row in self.rows]

    def facts(self) -> dict[str, Any]:
        errors = [row.unsafe_error for row in self.rows if row.unsafe_error is not None]
        unsafe = {"unsafe_rows": sum(map(bool, errors)), "unsafe_error": max(errors, default=None)}
        refuted = sum(bool(row.print_differs) for row in self.rows)
        return {"name": self.name, "passed": self.passed, **unsafe, "refuted_prints": refuted}

    def summary(self) -> Section:
        verdict = Verdict(_conclusion(self.rows, self.passed), self.passed)
        return Section(self.name, [verdict, _table(self.rows), Items(_remarks(self.rows))])

    def printout(self) -> Section:
        seed = f" (seed {self.seed})" if any(row.simulated for row in self.rows) else ""
        lines = [*_remarks(self.rows), _conclusion(self.rows, self.passed)]
        return Section(f"{self.name}{seed}", [_table(self.rows), Listing("\n".join(lines))])

    def main_plot(self) -> Plot:
        return self.plots()[0]

    def plots(self) -> list[Plot]:
        """The values against a parameter if one is varied, and then their ratios."""
        draw = "petrisis.study.plots.campaigns:plot_campaign"
        caption = (
            "Each case's values as ratios. A bar is a simulation's interval, dotted if it is not "
            "dependable. A red row fails."
        )
        x, rows = self.varied(), 0.7 * len(self.rows) + 2
        if x is None or len(self.curves(x)) > _CURVES:
            return [Plot(draw, self, caption, rows)]
        values = Plot(draw, self, f"The values against {x}. A bar is a simulation's interval.")
        return [values, Plot(draw, self, caption, rows, {"show": "ratios"})]

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Against the parameter or column `x`, or with `show="ratios"` as ratios."""
        if options.get("show") == "ratios":
            return self._draw(self.plots()[-1], ax, options)
        plot = self.main_plot()
        return self._draw(evolve(plot, rows=None) if options else plot, ax, options)

    def varied(self) -> str | None:
        """Of the parameters that every case sets, the one with the most values, if over one."""
        given = [row.case.parameters for row in self.rows]
        shared = (name for name in given[0] if all(name in each for each in given))
        counts = {name: len({each[name] for each in given}) for name in shared}
        return max(
            (name for name in counts if counts[name] > 1), key=counts.__getitem__, default=None
        )

    def curves(self, x: str, by: str | None = None) -> dict[str, list[Row]]:
        """The rows that differ in `x` alone, by what sets them apart from the others.

        That is their net's name, their measure, their other parameters and the column `by`.
        """
        keys = [
            {"net": case.net and case.net.name, "measure": case.measure, "point": case.point}
            | {name: value for name, value in case.parameters.items() if name != x}
            | {name: value for name, value in case.columns.items() if name == by}
            for case in (row.case for row in self.rows)
        ]
        names = dict.fromkeys(name for own in keys for name in own)
        telling = [name for name in names if len({repr(own.get(name)) for own in keys}) > 1]
        curves = defaultdict(list)
        for row, own in zip(self.rows, keys, strict=True):
            known = {name: own[name] for name in telling if own.get(name) is not None}
            curves[described(known)].append(row)
        return dict(curves)

    def _model_parts(self) -> Iterator[Content]:
        jobs = self.setup.jobs
        for job in jobs[:_NETS]:
            yield Section(f"Net {job.model.name}, as in its first case", job.sections())
        if len(jobs) > _NETS:
            yield f"These are the first {_NETS} of the campaign's {len(jobs):,} nets."

    def _method_facts(self) -> Facts:
        setup = self.setup
        run = {"seed": setup.seed, **setup.options, "digests of the nets": setup.digests()}
        return method_facts(setup.method, run) if setup.jobs else ()


def campaign(
    cases: Iterable[Case],
    name: str = "Campaign",
    *,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Campaign:
    """Simulate each case with these `options` of `simulate`, and compare its values.

    A row fails if its simulation and its exact value disagree, or if its formula errs on the unsafe
    side by more than its `allowed_error`. With no exact value, it fails if its simulation and a
    printed interval disagree. A right campaign fails one time in a thousand at most, however many
    rows it has, and one with no checked row does not pass. Each run has a seed of its own; cases
    that differ only in what they read from it share one.
    """
    listed, seed = list(cases) if isinstance(cases, Iterable) else [], settings.chosen_seed(seed)
    if not listed or not all(isinstance(case, Case) for case in listed):
        raise InputError("A campaign needs a list of study.Case, such as study.cases(net) makes.")
    comparisons = sum(x.net is not None or isinstance(x.printed, PublishedInterval) for x in listed)
    runs: dict[str, Result] = {}
    rows: list[Row] = []
    jobs: dict[int, Job] = {}  # for the report: each net, as its first case has it

    def report(done: float) -> None:
        if progress is not None:
            progress((len(rows) + done) / len(listed))

    def add(case: Case) -> None:
        simulated, histories, own_seed = None, 0, None
        if case.net is not None:
            key = repr((id(case.net), dict(case.parameters), dict(case.options)))
            if key not in runs:
                arguments = {"seed": seed + len(runs), **options, **case.options}
                arguments["parameters"] = {**arguments.get("parameters", {}), **case.parameters}
                runs[key] = simulate(case.net, progress=report, **arguments)
            run = runs[key]
            if id(case.net) not in jobs:
                model = model_of(case.net).varied(run.parameters).kept()
                jobs[id(case.net)] = Job(model, "simulation", {"horizon": run.horizon}, seed)
            simulated, histories, own_seed = _read(case, run), run.histories, run.seed
        row = judge(case, simulated, comparisons)
        rows.append(evolve(row, histories=histories, seed=own_seed))

    def findings(title: str) -> Campaign:
        shown = {key: x for key, x in options.items() if key not in ("workers", "executor")}
        setup = Setup(tuple(jobs.values()), "simulation", seed, shown) if runs else Setup()
        return Campaign(title, tuple(rows), seed, setup=setup)

    try:
        for case in listed:
            add(case)
    except KeyboardInterrupt as error:
        if not rows:
            raise
        part = f"{name}, interrupted after {len(rows):,} of {counted(len(listed), 'case')}"
        raise holding(error, findings(part)) from None
    return findings(name)


def _plain(cell: Any) -> Any:
    """A case's parameters and columns may hold what JSON cannot, such as NumPy's whole numbers."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return cell if isinstance(cell, str | int | float | list | tuple | dict | None) else str(cell)


def _read(case: Case, result: Result) -> Estimate:
    if case.measure is None and len(result) > 1:
        raise InputError(
            f"must say which measure: {', '.join(result)}.", subject=f'Case "{case.label}"'
        )
    value: Estimate | Series = result[case.measure or next(iter(result))]
    if isinstance(value, Estimate):
        return value
    if case.point is None or not -len(value) <= case.point < len(value):
        raise InputError(
            f"reads a series of {len(value)}.", "Give its point.", subject=f'Case "{case.label}"'
        )
    return value[case.point]


_HEADINGS = ("case", "printed", "formula", "exact", "solved", "simulated", "interval", "verdict")


def _table(rows: Sequence[Row]) -> Table:
    """Without the columns that are empty."""
    cells = [_cells(row) for row in rows]
    used = [i for i in range(len(_HEADINGS)) if any(row[i] for row in cells)]
    return Table([_HEADINGS[i] for i in used], [[row[i] for i in used] for row in cells])


def _remarks(rows: Sequence[Row]) -> list[str]:
    """The failures, then the findings."""
    failures = [f"FAILS: {r.case.label}: {text}." for r in rows for text in r.failures]
    return failures + [f"{r.case.label}: {text}." for r in rows for text in r.findings]


def _conclusion(rows: Sequence[Row], passed: bool) -> str:
    counts = Counter(row.verdict for row in rows)
    verdicts = ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())
    outcome = "Passed" if passed else "FAILED"
    if not any(row.is_checked for row in rows):
        outcome = "NOT PASSED: no row was checked"
    return f"{outcome} ({verdicts}).{_prints(rows)}{_unsafe_side(rows)}"


def _prints(rows: Sequence[Row]) -> str:
    judged = [row.print_differs for row in rows if row.print_differs is not None]
    return (
        f" It refutes {sum(judged):,} of {counted(len(judged), 'printed value')}." if judged else ""
    )


def _unsafe_side(rows: Sequence[Row]) -> str:
    rows = [row for row in rows if row.case.formula is not None and row.case.unsafe]
    judged = [row for row in rows if row.unsafe_error is not None]
    if not judged:
        return " The formula could not be judged in any row." if rows else ""
    unsafe = [row for row in judged if row.unsafe_error]
    text = f" The formula errs on the unsafe side in {len(unsafe):,} of {len(judged):,} "
    text += "row" if len(judged) == 1 else "rows"
    if unsafe:
        worst = max(unsafe, key=lambda row: row.unsafe_error or 0)
        error = worst.unsafe_error or 0
        size = f"by {100 * error:.3g}%" if math.isfinite(error) else "where the truth is 0"
        # A formula that is a hundred times too low is only 99% too low.
        if worst.case.unsafe == "low" and 0.5 <= error < 1:
            size += f", a factor of {1 / (1 - error):.3g}"
        text += f", at worst {size} ({worst.case.label})"
    others = len(rows) - len(judged)
    return f"{text}. It could not be judged in {others:,} more." if others else f"{text}."


def _cells(row: Row) -> list[str]:
    case, simulated = row.case, row.simulated
    values = map(
        _figure, (case.formula, case.exact, case.solved, simulated.mean if simulated else None)
    )
    span = f"{_figure(simulated.low)} to {_figure(simulated.high)}" if simulated else ""
    verdict = f"{row.verdict}*" if row.findings else row.verdict
    return [case.label, str(case.printed or ""), *values, span, verdict]


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.3e}" if 0 < abs(value) < 0.1 else f"{value:.6g}"
