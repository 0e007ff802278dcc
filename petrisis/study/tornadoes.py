"""Which input moves a result most, when each is moved alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import frozen

from petrisis.files import PathLike
from petrisis.render.document import Plot, Section, Table
from petrisis.results.estimate import Estimate, all_columns
from petrisis.study.runner.distributions import check_inputs, quantiles
from petrisis.study.runner.findings import Findings, figure_text, point_notes, warnings_section
from petrisis.study.runner.running import evaluate_all
from petrisis.study.runner.subjects import Studied, Subject, spelled
from petrisis.study.sweeps import Sweep, keeping_points


@frozen
class Bar:
    """One input at its low and at its high value."""

    input: str
    values: tuple[Any, Any]
    estimates: tuple[Estimate, Estimate]

    @property
    def swing(self) -> float:
        return abs(self.estimates[1].mean - self.estimates[0].mean)


@frozen(repr=False, eq=False)
class Tornado(Findings):
    measure: str
    base: Estimate
    #: The widest first.
    bars: tuple[Bar, ...]
    tried: Sweep

    def records(self) -> list[dict[str, Any]]:
        return [
            {"input": bar.input, "value": value, "measure": self.measure, **all_columns(estimate)}
            for bar in self.bars
            for value, estimate in zip(bar.values, bar.estimates, strict=True)
        ]

    def facts(self) -> dict[str, Any]:
        return {"base": all_columns(self.base), "notes": self.tried.notes}

    def summary(self) -> Section:
        rows = [
            [
                bar.input,
                *(spelled(value, 4) for value in bar.values),
                *map(figure_text, bar.estimates),
                f"{bar.swing:.3g}",
            ]
            for bar in self.bars
        ]
        at = [f"{self.measure} at {which}" for which in ("first", "second")]
        notes = [*point_notes(self.tried.points, [self.measure]), *self.tried.notes]
        return Section(
            self._title("Tornado"),
            [
                f"As given, {self.measure} is {figure_text(self.base)}.",
                Table(["input", "first", "second", *at, "swing"], rows),
                warnings_section(notes),
            ],
        )

    def main_plot(self) -> Plot:
        caption = "Each input at its two values, with the others as given."
        return Plot(
            "petrisis.study.plots.studies:plot_tornado", self, caption, rows=2 * len(self.bars) + 1
        )


def tornado(
    model: Studied,
    inputs: Mapping[str, Any],
    *,
    measure: str | None = None,
    method: str | None = None,
    resume: PathLike | None = None,
    **options: Any,
) -> Tornado:
    """Move one input at a time to each of two values, or to the 5% and 95% of a distribution."""
    subject = Subject(model, method, options, resume)
    check_inputs(inputs)
    moves: list[dict[str, Any]] = [{}]
    for key, ends in inputs.items():
        if not (isinstance(ends, tuple | list) and len(ends) == 2):
            ends = quantiles(subject, key, ends, np.array([0.05, 0.95]))
        moves += [{key: end} for end in ends]
    with keeping_points(subject, measure):
        base, *moved = points = evaluate_all(subject, moves, check=lambda p: p.single(measure))
    name = base.single(measure)
    bars = [
        Bar(key, (a.inputs[key], b.inputs[key]), (a.estimate(name), b.estimate(name)))
        for key, a, b in zip(inputs, moved[::2], moved[1::2], strict=True)
    ]
    bars.sort(key=lambda bar: -bar.swing)
    setup = subject.setup(base.result.method)
    return Tornado(name, base.estimate(name), tuple(bars), Sweep(points, name), setup=setup)
