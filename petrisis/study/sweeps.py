"""Sweeps: a model's measures over a grid or a list of inputs."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice, pairwise, product
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from petrisis import arguments, limits
from petrisis.errors import InputError, LimitError, holding
from petrisis.files import PathLike
from petrisis.render.document import MOST_PLOTS, Plot, Section, Table
from petrisis.results.estimate import Estimate, all_columns, caveat_columns, columns
from petrisis.simulation.executors import ExecutorError
from petrisis.study.pairing import change
from petrisis.study.runner.findings import (
    THE_REST,
    Findings,
    beside,
    figure_text,
    once,
    point_notes,
    points_table,
    warnings_section,
)
from petrisis.study.runner.running import evaluate_all
from petrisis.study.runner.subjects import Inputs, Point, Studied, Subject, described
from petrisis.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Grid: TypeAlias = Mapping[str, Iterable[Any]] | Iterable[Inputs]

_POINTS_PRINTED = 500


@frozen(repr=False, eq=False)
class Sweep(Findings):
    points: tuple[Point, ...]
    #: The measure that is shown, if one was named.
    measure: str | None = None
    #: If asked for, each point's measure less that of the point before it.
    differences: tuple[Estimate, ...] = field(default=(), kw_only=True)
    #: Whether these are only the points that some study had finished when it was cut short.
    interrupted: bool = field(default=False, kw_only=True)

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys(name for point in self.points for name in point.inputs))

    @property
    def varied(self) -> list[str]:
        return [key for key in self.inputs if self.variety(key) > 1]

    def variety(self, key: str) -> int:
        """How many different values an input takes."""
        return len({repr(point.inputs.get(key)) for point in self.points})

    def distinct(self, key: str) -> list[float]:
        return sorted({point.inputs[key] for point in self.points})

    def is_numeric(self, key: str) -> bool:
        values = (point.inputs.get(key) for point in self.points)
        return all(
            isinstance(x, Real) and not isinstance(x, bool) and math.isfinite(x) for x in values
        )

    def is_grid(self, least: int = 2) -> bool:
        """Whether it has every pair of two numeric inputs' values, with `least` or more of each."""
        keys = self.varied
        if len(keys) != 2 or not all(self.is_numeric(k) and self.variety(k) >= least for k in keys):
            return False
        pairs = {tuple(point.inputs[key] for key in keys) for point in self.points}
        return len(pairs) == math.prod(len(self.distinct(key)) for key in keys)

    @property
    def notes(self) -> tuple[str, ...]:
        doubts = [
            f"The change to {described(point.inputs)}: {each.remark}."
            for point, each in zip(self.points[1:], self.differences, strict=False)
            if each.remark
        ]
        if self.interrupted:
            doubts.append(f"Interrupted after {counted(len(self.points), 'point')}.")
        return once([*(note for point in self.points for note in point.warnings), *doubts])

    @property
    def shown(self) -> list[str]:
        """The labels of the numbers to print and plot. Of a series, unasked, only its last."""
        first = self.points[0]
        if self.measure is not None:
            return first.labels(self.measure)
        if first.model.measure is None:
            return [first.labels(name)[-1] for name in first.result]
        common = [name for name in first.result if all(name in p.result for p in self.points)]
        seen = [name for name in common if any(point[name].high for point in self.points)]
        return list(once([first.chosen(None), *seen]))

    def means(self, measure: str | None = None) -> NDArray[np.float64]:
        """One for each point. In a grid the last input changes fastest."""
        return np.array([point.estimate(measure or self.measure).mean for point in self.points])

    def records(self) -> list[dict[str, Any]]:
        rows = []
        for point in self.points:
            result = point.result
            run = {"method": result.method, "histories": result.histories or None}
            for label, estimate in result.estimates():
                own = {"measure": label, **columns(estimate), **run, "seed": result.seed}
                rows.append(beside(point.inputs, own | caveat_columns(estimate)))
        return rows

    def facts(self) -> dict[str, Any]:
        changes = list(map(all_columns, self.differences))
        return {"notes": list(self.notes)} | ({"differences": changes} if changes else {})

    def summary(self) -> Section:
        points, labels = self.points[:_POINTS_PRINTED], self.shown
        cut = f"These are the first {len(points)} of {len(self.points):,} points. {THE_REST}"
        return Section(
            self._title("Convergence" if self.inputs == ["histories"] else "Sweep"),
            [
                points_table(points, self.inputs, labels),
                self._differences_table() if self.differences else "",
                cut if len(points) < len(self.points) else "",
                warnings_section([*point_notes(self.points, labels), *self.notes]),
            ],
        )

    def _differences_table(self) -> Table:
        steps = zip(pairwise(self.points[:_POINTS_PRINTED]), self.differences, strict=False)
        rows = [[described(a.inputs), described(b.inputs), figure_text(x)] for (a, b), x in steps]
        return Table(["from", "to", f"change in {self.points[0].single(self.measure)}"], rows)

    def main_plot(self) -> Plot:
        caption = "The sweep. A bar is a simulation's interval."
        return Plot("petrisis.study.plots.sweeps:lines", self, caption)

    def plots(self) -> list[Plot]:
        kinds = [self.main_plot(), self._contour_plot()] if self.is_grid(3) else [self.main_plot()]
        names = self.shown[:1] if self.points[0].model.measure else self.shown
        return [evolve(x, options={"measure": name}) for name in names for x in kinds][:MOST_PLOTS]

    def contour(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        return self._draw(self._contour_plot(), ax, options)

    def _contour_plot(self) -> Plot:
        caption = "The same as contours, interpolated between the dots."
        return Plot("petrisis.study.plots.sweeps:contour", self, caption)


@contextmanager
def keeping_points(
    subject: Subject, measure: str | None, made: Callable[[Sweep], Findings] = lambda sweep: sweep
) -> Iterator[None]:
    """After Ctrl-C, `Interrupted` holds the finished points as a Sweep, or what is `made` of it."""
    try:
        yield
    except KeyboardInterrupt as error:
        if not (points := tuple(subject.finished)):  # a part of one is no study's result
            if isinstance(error, ExecutorError):
                raise ExecutorError(error.cause, error.fix) from None
            raise KeyboardInterrupt from None
        setup = subject.setup(points[0].result.method)
        found = made(Sweep(points, measure, interrupted=True, setup=setup))
        raise holding(error, found) from None


def sweep(
    model: Studied,
    over: Grid,
    *,
    method: str | None = None,
    measure: str | None = None,
    resume: PathLike | None = None,
    differences: bool = False,
    **options: Any,
) -> Sweep:
    """Evaluate a model at each combination of the values in `over`, or at each dict in a list.

    Args:
        model: A net, a safety function, a plant, or a Python function that builds one.
        method: "simulation" (the default), "exact" (a safety function's default) or "formula".
        measure: The one to print and plot. The table has them all.
        resume: A file that keeps finished points, which are then not worked out again.
        differences: Also find each point's change from the one before, as `compare` would.
        options: `seed`, `parameters`, `workers`, `executor`, `progress` and the method's own.
    """
    subject = Subject(model, method, options, resume)
    inputs = points_of(over)

    def check(point: Point) -> object:
        return point.single(measure) if differences else measure and point.labels(measure)

    changes: list[Estimate] = []
    with keeping_points(subject, measure, lambda part: evolve(part, differences=tuple(changes))):
        points = evaluate_all(subject, inputs, check=check)
        steps = zip(pairwise(points), pairwise(map(subject.trial, inputs)), strict=True)
        for (a, b), trials in steps if differences else ():
            subject.progress(len(changes) / (len(points) - 1))
            changes.append(change(subject, a, b, a.single(measure), trials))
    setup = subject.setup(points[0].result.method)
    return Sweep(points, measure, differences=tuple(changes), setup=setup)


def convergence(
    model: Studied, histories: float = 10**6, *, measure: str | None = None, **options: Any
) -> Sweep:
    """The estimates after ever more of one run's histories, as a sweep over `histories`."""
    subject = Subject(model, "simulation", options)
    most = arguments.whole("histories", histories, 1)
    if unused := subject.options.keys() & {"precision", "max_seconds"}:
        raise InputError("Convergence goes by histories alone.", f"Leave out {min(unused)}.")
    with keeping_points(subject, measure):
        for halvings in reversed(range(max(1, min(14, (most // 50).bit_length())))):
            subject.options["histories"] = count = most >> halvings
            found = subject.evaluate(subject.trial({}))
            found.labels(measure or next(iter(found.result)))
            subject.finished.append(Point({"histories": count}, found.result, found.model))
            subject.progress(count / most)
    return Sweep(tuple(subject.finished), measure, setup=subject.setup("simulation"))


def points_of(over: Grid) -> Sequence[Inputs]:
    if isinstance(over, Mapping):
        grid = {name: _values(name, values) for name, values in over.items()}
        _check_size(math.prod(map(len, grid.values())))
        points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    else:
        points = _values("The sweep", over)
    if not all(isinstance(point, Mapping) for point in points) or not any(points):
        raise InputError('Give values to sweep over, as in {"rate": [1e-6, 2e-6]}.')
    return points


def _values(name: str, values: Any) -> list[Any]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    if not (found := list(islice(values, limits.POINTS + 1)) if is_list else []):
        raise InputError(f"has the values {values!r}.", "Give a list of one or more.", subject=name)
    _check_size(len(found))
    return found


def _check_size(count: int) -> None:
    if count > limits.POINTS:
        raise LimitError(f"The sweep is over the limit of {limits.POINTS:,} points.", "Take fewer.")
