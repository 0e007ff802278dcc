"""A function's figures from its net, whether that is simulated or solved."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from attrs import evolve

from petrisis.net import measures
from petrisis.net.net import Net
from petrisis.results.estimate import Estimate, Series, exactly, scaled
from petrisis.results.result import Result
from petrisis.sis.description.function import Function
from petrisis.sis.methods.certificates import certified
from petrisis.sis.methods.nets import FunctionNet
from petrisis.sis.methods.peaks import likely_peaks
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.calendars import interval_edges
from petrisis.sis.verdict.figures import BlockResult, Figures, IntervalAverage, Peak, PfdCurve
from petrisis.sis.verdict.levels import level

#: The rates of a safety function, and the counts in its net that they come from.
COUNTS = {"pfh": "failures", "trip_rate": "trips", "hazard_rate": "hazards"}

# Every history pays for each value that is measured.
_SAMPLES = 144
_MOST_INTERVALS = 1000

_named = FunctionNet.measure_name


class MeasuredFunctionNet:
    """A function's net with the measures of an assessment. `counted` blocks have their PFH too."""

    def __init__(self, function: Function, counted: Sequence[str]) -> None:
        self.function, self.edges = function, interval_edges(function)
        self.generated = generated = FunctionNet(function, counted)
        self.net = net = generated.net
        for name, count in generated.block_failures.items():
            net.measure(_named("failures", name), count)
        for name, down in generated.block_down.items():
            net.measure(_named("pfd_avg", name), measures.Average(down))
        if len(self.edges) - 1 <= _MOST_INTERVALS:
            net.measure("intervals", measures.Averages(generated.down, self.edges.tolist()))
        # Steps of the golden ratio fall evenly over the mission, and over each test's cycle too.
        self.samples = function.mission * (np.arange(1, _SAMPLES + 1) * (math.sqrt(5) - 1) / 2 % 1)
        self.times = np.union1d(self.samples, likely_peaks(generated.structure, self.edges))
        net.measure("curve", measures.Curve(generated.down, self.times.tolist()))

    def assessment(self, result: Result, details: Mapping[str, object]) -> Assessment:
        """Without the certified blocks."""
        function, times, edges = self.function, self.times, self.edges.tolist()
        curve: Series = result["curve"]
        peak = int(curve.mean.argmax())
        caution = "; ".join(filter(None, ["the highest of the sampled times", curve[peak].note]))
        spread = [curve[int(i)] for i in np.searchsorted(times, self.samples)]
        intervals = zip(edges, edges[1:], result.get("intervals", ()), strict=False)
        notes = result.notes
        if "intervals" not in result:
            notes = (f"A net gives no more than {_MOST_INTERVALS:,} test intervals.", *notes)

        return evolve(
            totals(function, result),
            blocks={
                name: BlockResult(
                    result[_named("pfd_avg", name)], per_hour(result, _named("failures", name))
                )
                for name in function.blocks
            },
            intervals=tuple(IntervalAverage(*each) for each in intervals),
            curve=PfdCurve(times, curve.mean, curve.low, curve.high),
            curve_remarks={i: x.remark for i, x in enumerate(curve) if not x.dependable},
            peak=Peak(float(times[peak]), curve[peak].noted(caution)),
            time_in_sil=_time_in_sil(spread, certified(function, "pfd_avg")),
            details=details,
            notes=notes,
        )


def net_averages(
    run: Callable[[Net], Result], function: Function, ends: Mapping[str, Sequence[float]]
) -> tuple[Figures, dict[str, list[Figures]]]:
    """The function's figures, and those of some blocks to each of their ends, from the mission's.

    What follows the mission is measured by itself, so that a short stretch adds little noise.
    """
    generated, mission = FunctionNet(function, tuple(ends)), float(function.mission)
    net = generated.net
    net.horizon = max((end for each in ends.values() for end in each), default=mission)
    net.measures.clear()
    net.measure("pfd_avg", measures.Average(generated.down, end=mission))
    net.measure("failures", evolve(generated.failures, end=mission))
    for name, dates in ends.items():
        for i, end in enumerate(dates):
            start, count = mission if i else 0.0, generated.block_failures[name]
            down = measures.Integral(generated.block_down[name], start, end)
            net.measure(_named(f"pfd_avg {i}", name), down)
            net.measure(_named(f"pfh {i}", name), evolve(count, start=start, end=end))
    result = run(net)

    def figures(name: str, i: int, end: float) -> Figures:
        return {
            figure: sum(result[_named(f"{figure} {j}", name)].mean for j in {0, i}) / end
            for figure in ("pfd_avg", "pfh")
        }

    whole = {"pfd_avg": result["pfd_avg"].mean, "pfh": result["failures"].mean / mission}
    return whole, {name: [figures(name, *each) for each in enumerate(ends[name])] for name in ends}


def totals(function: Function, result: Result) -> Assessment:
    """From the measures that its net always has. Without the certified blocks."""
    rates = {figure: per_hour(result, count) for figure, count in COUNTS.items()}
    return Assessment(
        function=function,
        method=result.method,
        pfd_avg=result["pfd_avg"],
        pfh=rates["pfh"],
        trip_rate=rates["trip_rate"] or exactly(0),
        hazard_rate=rates["hazard_rate"],
        blocks={},
        notes=result.notes,
    )


def per_hour(result: Result, count: str) -> Estimate | None:
    return scaled(result[count], 1 / result.horizon) if count in result else None


def _time_in_sil(points: list[Estimate], added: float) -> dict[int, float] | None:
    """The bands of the evenly spread points, unless noise leaves over a tenth of them in doubt."""

    def band(chance: float) -> int:
        return level(chance + added, "low")

    if sum(not p.dependable or band(p.low) != band(p.high) for p in points) > len(points) / 10:
        return None
    levels = [band(point.mean) for point in points]
    return {sil: levels.count(sil) / len(levels) for sil in range(5)}
