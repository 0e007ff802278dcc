"""The simulation method: the generated net, with more measures, on the compiled engine."""

import math
from typing import Any

import numpy as np
from attrs import evolve

from petrisis.net import measures
from petrisis.results.distribution import Distribution
from petrisis.results.estimate import Estimate, Series
from petrisis.simulation import simulate as simulation
from petrisis.sis.description.function import Function
from petrisis.sis.methods.nets import FunctionNet
from petrisis.sis.methods.peaks import likely_peaks
from petrisis.sis.verdict.assessment import (
    Assessment,
    BlockResult,
    Curve,
    Interval,
    Peak,
    exactly,
    interval_edges,
)
from petrisis.sis.verdict.levels import level

_PRECISION = 0.01
_SECONDS = 30.0

# Every history pays for each value that is measured.
_SAMPLES = 144
_MOST_INTERVALS = 1000


def simulate(function: Function, **options: Any) -> Assessment:
    """Assess a function by simulation. A `precision` is that of the measure that sets the SIL."""
    high, mission, edges = function.demand == "high", function.mission, interval_edges(function)
    generated = FunctionNet(function, counted=tuple(function.blocks) if high else ())
    net, named = generated.net, generated.measure_name
    for name, down in generated.block_down.items():
        net.measure(named("pfd_avg", name), measures.Average(down))
    notes = []
    if len(edges) - 1 <= _MOST_INTERVALS:
        net.measure("intervals", measures.Averages(generated.down, edges.tolist()))
    else:
        notes.append(f"A simulation gives no more than {_MOST_INTERVALS:,} test intervals.")
    # Steps of the golden ratio fall evenly over the mission, and over each test's cycle too.
    samples = mission * (np.arange(1, _SAMPLES + 1) * (math.sqrt(5) - 1) / 2 % 1)
    times = np.union1d(samples, likely_peaks(generated.structure, edges))
    net.measure("curve", measures.Curve(generated.down, times.tolist()))

    try:
        result = simulation.simulate(net, **run_options(options, "failures" if high else "pfd_avg"))
    except simulation.Interrupted as interrupted:
        result = interrupted.result
    curve: Series = result["curve"]
    peak = int(curve.mean.argmax())
    caution = "; ".join(filter(None, ["the highest of the sampled times", curve[peak].note]))
    intervals = zip(edges.tolist(), edges[1:].tolist(), result.get("intervals", ()), strict=False)
    assessment = Assessment(
        function=function,
        method="simulation",
        pfd_avg=result["pfd_avg"],
        pfh=per_hour(result["failures"], mission),
        trip_rate=per_hour(result["trips"], mission) if "trips" in result else exactly(0),
        blocks={
            name: BlockResult(
                result[named("pfd_avg", name)],
                per_hour(result[named("failures", name)], mission) if high else None,
            )
            for name in function.blocks
        },
        intervals=tuple(Interval(*each) for each in intervals),
        curve=Curve(times, curve.mean, curve.low, curve.high),
        curve_remarks={i: point.remark for i, point in enumerate(curve) if not point.dependable},
        peak=Peak(float(times[peak]), curve[peak].noted(caution)),
        time_in_sil=_time_in_sil([curve[int(i)] for i in np.searchsorted(times, samples)]),
        details={
            key: getattr(result, key)
            for key in ("histories", "seed", "engine", "confidence", "rare", "stopped")
        },
    )
    if assessment.measure.dependable and (remark := assessment.measure.note):
        notes.append(f"{'PFH' if high else 'PFDavg'}: {remark}.")
    assessment = evolve(assessment, notes=(*notes, *result.notes))
    if result.stopped == "interrupt":
        raise simulation.Interrupted(assessment)
    return assessment


def run_options(options: dict[str, Any], measure: str) -> dict[str, Any]:
    settings = {"rare": True} | {key: value for key, value in options.items() if value is not None}
    if not settings.keys() & {"histories", "precision", "max_seconds"}:
        settings |= {"precision": _PRECISION, "max_seconds": _SECONDS}
    if "precision" in settings:
        settings["precision"] = {measure: settings["precision"]}
    return settings


def per_hour(count: Estimate, mission: float) -> Estimate:
    scaled = {x: getattr(count, x) / mission for x in ("mean", "low", "high", "sigma", "error")}
    # Without its sums an estimate would pass for exact, and print with no interval.
    moments = count.moments and count.moments.scaled(1 / mission)
    bounds = count.bounds[0] / mission, count.bounds[1] / mission
    kept = count.distribution
    return evolve(
        count,
        **scaled,
        distribution=kept and Distribution.counted(kept.values / mission, kept.counts, kept.digits),
        moments=moments,
        bounds=bounds,
    )


def _time_in_sil(points: list[Estimate]) -> dict[int, float] | None:
    """The bands of the evenly spread points, unless noise leaves over a tenth of them in doubt."""
    doubtful = sum(not p.dependable or level(p.low, "low") != level(p.high, "low") for p in points)
    if doubtful > len(points) / 10:
        return None
    levels = [level(point.mean, "low") for point in points]
    return {sil: levels.count(sil) / len(levels) for sil in range(5)}
