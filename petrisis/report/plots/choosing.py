"""`ps.plot`: which plots each kind of result has."""

from collections.abc import Callable
from inspect import signature
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from petrisis.errors import InputError, MethodError
from petrisis.report.plots import results as result_plots
from petrisis.report.plots import studies as study_plots
from petrisis.report.plots import sweeps as sweep_plots
from petrisis.results.estimate import Series
from petrisis.results.result import Result
from petrisis.simulation.debugging.tracing import Trace
from petrisis.sis import Assessment
from petrisis.study.campaigns import Campaign
from petrisis.study.comparisons import Comparison
from petrisis.study.cut_sets import Importance
from petrisis.study.optimisation import Optimum
from petrisis.study.sweeps import Sweep
from petrisis.study.tornadoes import Tornado
from petrisis.study.uncertain import Uncertainty

_WIDTH, _HEIGHT = 8.0, 4.6
_MOST_VIEWS = 12


class _Kind(NamedTuple):
    draw: Callable[..., Axes]
    caption: str
    #: For a plot that has a row for each thing, how many.
    rows: Callable[[Any], float] | None = None


_KINDS: dict[type, _Kind] = {
    Assessment: _Kind(result_plots.pfd, "PFD(t) and its average over the mission."),
    Result: _Kind(result_plots.measures, "The measures, with their intervals."),
    Campaign: _Kind(
        result_plots.campaign,
        "Each case's values as ratios. A bar is a simulation's interval, dotted if it is not "
        "dependable. A red row fails.",
        lambda found: 0.7 * len(found.rows) + 2,
    ),
    Trace: _Kind(
        result_plots.timeline,
        "One history.",
        lambda t: len(result_plots.tracks(t)[: result_plots.ROWS]),
    ),
    Sweep: _Kind(sweep_plots.lines, "The sweep. A bar is a simulation's interval."),
    Comparison: _Kind(study_plots.comparison, "Both designs, and their difference.", lambda _: 4),
    Optimum: _Kind(study_plots.optimum, "The choices that were tried."),
    Uncertainty: _Kind(study_plots.uncertainty, "The distribution that the inputs give."),
    Tornado: _Kind(
        study_plots.tornado,
        "Each input at its two values, with the others as given.",
        lambda found: 2 * len(found.bars) + 1,
    ),
    Importance: _Kind(
        study_plots.importance,
        "The most critical events.",
        lambda found: len(found.events[: study_plots.EVENTS]),
    ),
}


def plot(subject: Any, ax: Axes | None = None, **options: Any) -> Axes:
    """Plot a result, an assessment, a trace, a campaign or a study, on `ax` or a new figure."""
    return _View(subject, _kind(subject), options).on(ax)


def contour(sweep: Sweep, ax: Axes | None = None, **options: Any) -> Axes:
    return _View(sweep, _CONTOUR, options).on(ax)


def figure_of(subject: Any) -> Figure:
    """All its plots, one under another."""
    if not (views := _views(subject)):
        raise MethodError("There is no PFD(t) to plot.", 'Use the method "exact" or "simulation".')
    return _figure(views)


def captioned_figures(subject: Any) -> list[tuple[Figure, str]]:
    return [(_figure([view]), view.kind.caption) for view in _views(subject)]


_CONTOUR = _Kind(sweep_plots.contour, "The same as contours, interpolated between the dots.")
_SERIES = _Kind(result_plots.measures, "A measure over time. A bar is a simulation's interval.")
_HISTOGRAM = _Kind(result_plots.measures, "A measure's distribution over the histories.")


class _View(NamedTuple):
    subject: Any
    kind: _Kind
    options: dict[str, Any]

    @property
    def height(self) -> float:
        return _HEIGHT if self.kind.rows is None else 1.3 + 0.26 * self.kind.rows(self.subject)

    def on(self, ax: Axes | None) -> Axes:
        try:
            signature(self.kind.draw).bind(self.subject, ax, **self.options)
        except TypeError as error:
            known = ", ".join(list(signature(self.kind.draw).parameters)[1:])
            raise InputError(f"This plot {error}.", f"It takes: {known}.") from None
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(_WIDTH, self.height), layout="constrained")[1]
        return self.kind.draw(self.subject, ax, **self.options)


def _kind(subject: Any) -> _Kind:
    if type(subject) not in _KINDS:
        raise InputError(
            f"A {type(subject).__name__} has no plot.",
            "Give a result, an assessment, a trace, a campaign or a study. A net or a safety "
            "function has .draw().",
        )
    return _KINDS[type(subject)]


def _views(subject: Any) -> list[_View]:
    kind = _kind(subject)
    views = [(kind, dict[str, Any]())]
    if isinstance(subject, Assessment):
        views = [] if subject.curve is None else views
    elif isinstance(subject, Result):
        singles = result_plots.singles(subject)
        kept = [name for name in singles if subject[name].distribution is not None]
        series = [name for name in subject if isinstance(subject[name], Series)]
        views = [(kind._replace(rows=lambda _: len(singles[: result_plots.ROWS])), {})]
        views = views[: len(singles) > 1 or len(singles) > len(kept)]
        views += [(_SERIES, {"measure": name}) for name in series]
        views += [(_HISTOGRAM, {"measure": name}) for name in kept]
    elif isinstance(subject, Sweep):
        kinds = [kind, _CONTOUR] if sweep_plots.is_grid(subject, 3) else [kind]
        names = subject.shown[:1] if subject.points[0].function else subject.shown
        views = [(each, {"measure": name}) for name in names for each in kinds]
    return [_View(subject, *view) for view in views[:_MOST_VIEWS]]


def _figure(views: list[_View]) -> Figure:
    heights = [view.height for view in views]
    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    panels = figure.subfigures(len(views), 1, squeeze=False, height_ratios=heights)
    for view, panel in zip(views, panels.ravel(), strict=True):
        view.on(panel.subplots())
    return figure
