"""Assessments as JSON's types, and back. Every format version that was released must stay readable.

A record holds the function and the figures. The SIL and the verdict are worked out from them again.
"""

import json
import math
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import numpy as np

from petrisis.errors import InputError
from petrisis.results import records
from petrisis.results.estimate import Estimate, Series
from petrisis.results.result import Result
from petrisis.sis.description.function import Function
from petrisis.sis.verdict.assessment import Assessment, BlockResult, Curve, Interval, Peak

FORMAT, FORMAT_VERSION = "petrisis assessment", 1

_FIGURES = ("pfd_avg", "pfh", "trip_rate")


def digest(function: Function) -> str:
    """The same for two files that describe one function, whatever their layout and comments."""
    return sha256(json.dumps(function.to_dict(), sort_keys=True).encode()).hexdigest()[:16]


def as_result(assessment: Assessment, figures: Mapping[str, Estimate | Series | None]) -> Result:
    return Result(
        measures={name: figure for name, figure in figures.items() if figure is not None},
        net=assessment.function.name,
        horizon=float(assessment.function.mission),
        parameters={},
        method=assessment.method,
        engine="",
        version=assessment.version,
        notes=assessment.notes,
        digest=digest(assessment.function),
    )


def every_figure(assessment: Assessment) -> Result:
    figures = {name: getattr(assessment, name) for name in _FIGURES}
    for name, block in assessment.blocks.items():
        figures |= {f"pfd_avg of {name}": block.pfd_avg, f"pfh of {name}": block.pfh}
    if peak := assessment.peak:
        figures["peak"] = Series((peak.pfd,), times=(peak.time,))
    if intervals := assessment.intervals:
        spans = tuple((each.start, each.end) for each in intervals)
        figures["interval"] = Series(tuple(each.pfd_avg for each in intervals), intervals=spans)
    return as_result(assessment, figures)


def to_record(assessment: Assessment) -> dict[str, Any]:
    summary = assessment.to_dict()
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{key: summary[key] for key in ("sil", "verdict", "warnings", "details", "time_in_sil")},
        "function": assessment.function.to_dict(),
        "figures": records.to_record(every_figure(assessment)),
        "curve": _curve(assessment.curve),
        "curve_remarks": {str(i): remark for i, remark in assessment.curve_remarks.items()},
        "block_curves": {name: _curve(block.curve) for name, block in assessment.blocks.items()},
    }


def from_record(record: Any) -> Assessment:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError("is not a saved assessment of petrisis.")
    if (version := record.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"has the format version {version}, which a later petrisis wrote.", "Upgrade."
        )
    try:
        function = Function.from_dict(record["function"])
        # Whether figures of version 0.1 are dependable turns on this, which only the details hold.
        rare = {"rare": bool(record["details"].get("rare"))}
        figures = records.from_record(record["figures"] | rare)
        found = _assessment(record, function, figures)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"is a damaged assessment ({error!r}).", "Run it again.") from None
    if figures.digest != digest(function):
        raise InputError(
            "holds a function that was changed after it was assessed.", "Run it again."
        )
    return found


def _assessment(record: dict[str, Any], function: Function, figures: Result) -> Assessment:
    peak, intervals, bands = figures.get("peak"), figures.get("interval"), record["time_in_sil"]
    spans = zip(intervals.intervals, intervals, strict=True) if intervals else ()
    curve = _read_curve(record["curve"])
    return Assessment(
        function=function,
        method=figures.method,
        pfd_avg=figures["pfd_avg"],
        pfh=figures["pfh"] if function.demand == "high" else figures.get("pfh"),
        trip_rate=figures.get("trip_rate"),
        blocks={
            name: BlockResult(
                figures[f"pfd_avg of {name}"],
                figures.get(f"pfh of {name}"),
                _read_curve(record["block_curves"][name]),
            )
            for name in function.blocks
        },
        intervals=tuple(Interval(start, end, average) for (start, end), average in spans),
        curve=curve,
        curve_remarks={} if curve is None else _read_remarks(record, curve, figures),
        peak=Peak(peak.times[0], peak[0]) if peak else None,
        time_in_sil=bands and {int(sil): float(share) for sil, share in bands.items()},
        details=dict(record["details"]),
        notes=figures.notes,
        version=figures.version,
    )


def _read_remarks(record: dict[str, Any], curve: Curve, figures: Result) -> dict[int, str]:
    positions = range(len(curve.times))
    if "curve_remarks" in record:
        return {positions[int(i)]: str(remark) for i, remark in record["curve_remarks"].items()}
    if figures.rare:
        return dict.fromkeys(positions, figures["pfd_avg"].noted("").remark)
    # Version 0.1 kept no sums for a curve. Only a point with hits enough has an even interval.
    even = np.isclose(curve.high - curve.mean, curve.mean - curve.low, rtol=1e-3, atol=0)
    remark = "not dependable: it had few hits, and version 0.1 did not judge them; run it again"
    return {i: remark for i in positions if not even[i]}


def _curve(curve: Curve | None) -> dict[str, list[float]] | None:
    if curve is None:
        return None
    names = Curve._fields[: 2 if np.array_equal(curve.low, curve.high) else 4]
    return {name: getattr(curve, name).tolist() for name in names}


def _read_curve(record: dict[str, Any] | None) -> Curve | None:
    if record is None:
        return None
    columns = np.array([record.get(name, record["mean"]) for name in Curve._fields], float)
    for row, infinity in ((2, -math.inf), (3, math.inf)):  # which JSON holds as null
        columns[row, np.isnan(columns[row])] = infinity
    return Curve(*columns)
