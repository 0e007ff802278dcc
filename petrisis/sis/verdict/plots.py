"""The plot of PFD(t): on Matplotlib's axes, and as a drawing for reports."""

from matplotlib.axes import Axes

from petrisis.errors import MethodError
from petrisis.inputs.quantities import YEAR
from petrisis.render import axes
from petrisis.render.axes import literal, tidy
from petrisis.render.charts import LogChart
from petrisis.render.document import marked
from petrisis.results.estimate import Estimate
from petrisis.sis.verdict.figures import FunctionFigures, PfdCurve
from petrisis.sis.verdict.levels import bands


def plot_pfd(assessment: FunctionFigures, ax: Axes, *, blocks: bool = False) -> Axes:
    """PFD(t) and its average."""
    curve, average, function = assessment.curve, assessment.pfd_avg, assessment.function
    if average is None:
        raise MethodError("There is no PFD(t) to plot.", "Give each certificate its pfd_avg.")
    if curve is None:
        raise MethodError("There is no PFD(t) to plot.", 'Use the method "exact" or "simulation".')
    if assessment.is_sampled:
        # The dates are too far apart for a line to show the teeth between them.
        ax.vlines(curve.times, curve.low, curve.high, alpha=0.4, linewidth=1)
        how = "simulated" if assessment.method == "simulation" else "at sampled times"
        ax.plot(curve.times, curve.mean, ".", label=f"PFD(t), {how}")
        doubted = [(curve.times[i], curve.mean[i]) for i in assessment.curve_remarks]
        axes.mark_undependable(ax, doubted)
        ax.axhspan(average.low, average.high, color="black", alpha=0.15, linewidth=0)
    else:
        ax.plot(curve.times, curve.mean, linewidth=1.2, label="PFD(t)", zorder=3)
    for name in function.in_series if blocks else ():
        if (own := assessment.blocks[name].curve) is not None:
            ax.plot(own.times, own.mean, linewidth=0.7, label=literal(name))
    ax.axhline(average.mean, color="black", linestyle="--", label=_label(average))
    limit, tops = _limit_and_bands(assessment)
    axes.mark_target(ax, limit)
    if average.mean > 0:
        ax.set(yscale="log", ylim=_scale(curve, average.mean, limit))
    tidy(ax, xlabel="time (h)", ylabel="PFD", xlim=(0, function.mission))
    ax.set_title(literal(function.name))
    axes.years_above(ax, function.mission, YEAR)
    if tops:
        axes.shade_bands(ax, tops)
    axes.legend(ax)
    return ax


def pfd_drawing(assessment: FunctionFigures, ending: str) -> bytes:
    """Of an exact curve whose average is above 0."""
    curve, average, function = assessment.curve, assessment.pfd_avg, assessment.function
    assert curve is not None
    assert average is not None
    limit, tops = _limit_and_bands(assessment)
    chart = LogChart(function.mission, *_scale(curve, average.mean, limit), tops)
    chart.time_axis("time (h)", 1)
    if function.mission >= YEAR:
        chart.time_axis("years", YEAR, above=True)
    chart.curve("PFD(t)", curve.times, curve.mean, edgecolor="#1f77b4", linewidth=1.2)
    chart.level(_label(average), average.mean, linestyle="--", linewidth=1.5)
    if limit is not None:
        chart.level(f"target {limit:g}", limit, edgecolor="#d62728", linestyle=":", linewidth=1.5)
    return chart.finished(function.name, "PFD").as_bytes(ending)


def _label(average: Estimate) -> str:
    return marked(f"PFDavg {average.mean:.3e}", average)


def _limit_and_bands(assessment: FunctionFigures) -> tuple[float | None, dict[str, float]]:
    """Those of high demand are for PFH, and are not drawn."""
    return (assessment.limit, bands("low")) if assessment.demand == "low" else (None, {})


def _scale(curve: PfdCurve, average: float, limit: float | None) -> tuple[float, float]:
    top = max(curve.high.max(), average, limit or 0)
    return min(average, limit or 1) / 100, min(3 * top, 1.5)
