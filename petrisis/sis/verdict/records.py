"""Assessments as JSON's types, and back. Every format version that was released must stay readable.

A record holds the function and the figures. The SIL and the verdict are worked out from them again.
One of version 0.1 has no cautious reading, which is worked out as it is loaded.
"""

import math
from typing import Any

import numpy as np
from attrs import evolve

from petrisis.errors import InputError, LimitError
from petrisis.inputs.keys import written
from petrisis.inputs.quantities import as_typed
from petrisis.results import records
from petrisis.results.json_files import check_format, loadable_text
from petrisis.results.result import Result, storable
from petrisis.sis.description.function import Function
from petrisis.sis.verdict.assessment import Assessment, BlockResult, Curve, Interval, Peak
from petrisis.sis.verdict.digest import digest

FORMAT, FORMAT_VERSION = "petrisis assessment", 1


def to_json(assessment: Assessment) -> str:
    """Without its curves, if they would make it too large to load."""
    try:
        return loadable_text(to_record(assessment))
    except LimitError:
        if assessment.curve is None:
            raise
    blocks = {name: evolve(block, curve=None) for name, block in assessment.blocks.items()}
    notes = (*assessment.notes, "PFD(t) had too many points to be saved.")
    return to_json(evolve(assessment, curve=None, curve_remarks={}, blocks=blocks, notes=notes))


def to_record(assessment: Assessment) -> dict[str, Any]:
    summary, function = assessment.to_dict(), assessment.function
    origin = {"version": assessment.version, "digest": digest(function)}
    figures = storable(assessment.every_figure(), function.name, float(function.mission), **origin)
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{key: summary[key] for key in ("sil", "verdict", "warnings", "details", "time_in_sil")},
        "function": function.to_dict(),
        "as_typed": written(function, as_typed),
        "rises": {name: None if math.isinf(x) else x for name, x in assessment.rises.items()},
        "figures": records.to_record(figures),
        "curve": _curve(assessment.curve),
        "curve_remarks": {str(i): remark for i, remark in assessment.curve_remarks.items()},
        "block_curves": {name: _curve(block.curve) for name, block in assessment.blocks.items()},
    }


def from_record(record: Any) -> Assessment:
    check_format(record, FORMAT, FORMAT_VERSION)
    try:
        function = Function.from_dict(record["function"])
        if (typed := Function.from_dict(record.get("as_typed", record["function"]))) == function:
            function = typed
        # Whether figures of version 0.1 are dependable turns on this, which only the details hold.
        rare = {"rare": bool(record["details"].get("rare"))}
        figures = records.from_record(record["figures"] | rare)
        found = _assessment(record, function, figures)
        rises = {
            name: math.inf if x is None else float(x) for name, x in record.get("rises", {}).items()
        }
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"is a damaged assessment ({error!r}).", "Run it again.") from None
    if figures.digest != digest(function):
        raise InputError(
            "holds a function that was changed after it was assessed.", "Run it again."
        )
    if "rises" in record:
        return evolve(found, rises=rises)
    from petrisis.sis.methods.assessing import with_rises

    return with_rises(found)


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
        hazard_rate=figures.get("hazard_rate"),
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
