"""Assessments as JSON's types, and back. Every format version that was released must stay readable.

A record holds the function, the figures and the readings that it was held to. The SIL and the
verdict are worked out from them again. Only `upgraded` knows of earlier versions.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve

from petrisis.errors import InputError, LimitError
from petrisis.inputs.keys import numbers_in, value_at, written
from petrisis.inputs.quantities import as_typed, one_of, text
from petrisis.results import records
from petrisis.results.json_files import check_format, loadable_text
from petrisis.results.result import Result, storable
from petrisis.sis.description.function import Function
from petrisis.sis.description.questions import omissions
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.digest import digest, digest_of
from petrisis.sis.verdict.figures import BlockResult, IntervalAverage, Peak, PfdCurve
from petrisis.sis.verdict.readings import FIGURES, READINGS

FORMAT, FORMAT_VERSION = "petrisis assessment", 2


def to_json(assessment: Assessment) -> str:
    """Without its curves, if they would make it too large to load."""
    try:
        return loadable_text(to_record(assessment))
    except LimitError:
        if assessment.curve is None:
            raise
    notes = (*assessment.notes, "PFD(t) had too many points to be saved.")
    return to_json(evolve(assessment.without_curves(), notes=notes))


def to_record(assessment: Assessment) -> dict[str, Any]:
    summary, function = assessment.to_dict(), assessment.function
    origin = {"version": assessment.version, "digest": digest(function)}
    figures = storable(assessment.every_figure(), function.name, float(function.mission), **origin)
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{key: summary[key] for key in ("sil", "verdict", "warnings", "details", "time_in_sil")},
        **_function_keys(function),
        "readings": assessment.readings,
        "rises": _rises(assessment.rises),
        "deciding_defaults": assessment.deciding_defaults,
        "figures": records.to_record(figures),
        "curve": _curve(assessment.curve),
        "curve_remarks": {str(i): remark for i, remark in assessment.curve_remarks.items()},
        "block_curves": {name: _curve(block.curve) for name, block in assessment.blocks.items()},
    }


def _function_keys(function: Function) -> dict[str, Any]:
    return {"function": function.to_dict(), "as_typed": written(function, as_typed)}


def _rises(rises: Mapping[str, float]) -> dict[str, float | None]:
    return {name: None if math.isinf(x) else x for name, x in rises.items()}


def from_record(record: Any) -> Assessment:
    check_format(record, FORMAT, FORMAT_VERSION)
    try:
        record = upgraded(record)
        function, figures = _function(record), records.from_record(record["figures"])
        found = _assessment(record, function, figures)
    except _Changed:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"is a damaged assessment ({error!r}).", "Run it again.") from None
    _check_digest(figures.digest, digest(function))
    return found


def upgraded(record: dict[str, Any]) -> dict[str, Any]:
    """A record of the present version that means what this one meant.

    In version 1 a key that was left out was 0, or a coverage of 1, so those are written in. It had
    four readings. If release 0.1 saved it, their rises and the remarks on its curve are missing.
    """
    if record["format_version"] == FORMAT_VERSION:
        return record
    stored = _function({"as_typed": record["function"]} | record)
    function = stored.without_cautious_defaults()
    while meant := _meant_in_version_1(function):
        function = function.with_values(meant).without_cautious_defaults()
    _settle(function)
    _check_digest(record["figures"]["digest"], digest_of(stored.to_dict(), function))
    # Whether figures of release 0.1 are dependable turns on this, which only the details hold.
    rare = bool(record["details"].get("rare"))
    record = record | _function_keys(function)
    record["figures"] = record["figures"] | {"digest": digest(function), "rare": rare}
    record |= {"format_version": FORMAT_VERSION, "deciding_defaults": []}
    record["readings"] = ["mission", "common_cause", "fault_tolerance", "diagnostics"]
    figures, curve = records.from_record(record["figures"]), _read_curve(record["curve"])
    if "curve_remarks" not in record:
        record["curve_remarks"] = {} if curve is None else _remarks_on(curve, figures)
    if "rises" not in record:
        from petrisis.sis.methods.rises import rises

        means = {name: figures[name].mean for name in FIGURES if name in figures}
        sized, notes = rises(function, figures.method, means, None)
        record["rises"] = _rises({k: x for k, x in sized.items() if not k.startswith("own_tests")})
        record["warnings"] = [*record["warnings"], *notes]
    return record


def _meant_in_version_1(function: Function) -> dict[str, int]:
    """The value of each key that it leaves out, and that would be asked for."""
    table = function.to_dict()
    keys = (each.key for each in omissions(function) if each.example is not None)
    return {key: int(key.endswith(".coverage")) for key in keys if value_at(table, key) is None}


def _remarks_on(curve: PfdCurve, figures: Result) -> dict[int, str]:
    """Release 0.1 kept no sums for a curve. Only a point with hits enough has an even interval."""
    positions = range(len(curve.times))
    if figures.rare:
        return dict.fromkeys(positions, figures["pfd_avg"].noted("").remark)
    even = np.isclose(curve.high - curve.mean, curve.mean - curve.low, rtol=1e-3, atol=0)
    remark = "not dependable: it had few hits, and version 0.1 did not judge them; run it again"
    return {i: remark for i in positions if not even[i]}


class _Changed(InputError):
    """A record that is whole, but not what was saved."""


def _check_digest(stored: str | None, found: str) -> None:
    if stored != found:
        raise _Changed("holds a function that was changed after it was assessed.", "Run it again.")


def _function(record: dict[str, Any]) -> Function:
    """As it was typed, unless that is another function."""
    function, typed = (_settle(Function.from_dict(record[key])) for key in ("function", "as_typed"))
    return typed if typed == function else function


def _settle(function: Function) -> Function:
    """Its numbers are those that were assessed, however they were typed."""
    for number in numbers_in(function).values():
        number.doubt = None
    return function


def _assessment(record: dict[str, Any], function: Function, figures: Result) -> Assessment:
    peak, intervals, bands = figures.get("peak"), figures.get("interval"), record["time_in_sil"]
    spans = zip(intervals.intervals, intervals, strict=True) if intervals else ()
    curve = _read_curve(record["curve"])
    positions = range(0 if curve is None else len(curve.times))
    return Assessment(
        function=function,
        method=figures.method,
        pfd_avg=figures["pfd_avg"] if function.has_pfd else figures.get("pfd_avg"),
        pfh=figures["pfh"] if function.demand == "high" else figures.get("pfh"),
        trip_rate=figures.get("trip_rate"),
        hazard_rate=figures.get("hazard_rate"),
        blocks={
            name: BlockResult(
                figures[f"pfd_avg of {name}"]
                if function.has_pfd
                else figures.get(f"pfd_avg of {name}"),
                figures.get(f"pfh of {name}"),
                _read_curve(record["block_curves"][name]),
            )
            for name in function.blocks
        },
        intervals=tuple(IntervalAverage(start, end, average) for (start, end), average in spans),
        curve=curve,
        curve_remarks={positions[int(i)]: str(x) for i, x in record["curve_remarks"].items()},
        peak=Peak(peak.times[0], peak[0]) if peak else None,
        time_in_sil=bands and {int(sil): float(share) for sil, share in bands.items()},
        details=dict(record["details"]),
        rises={name: math.inf if x is None else float(x) for name, x in record["rises"].items()},
        readings=tuple(map(one_of(*READINGS), record["readings"])),
        deciding_defaults=tuple(
            x for x in function.cautious_defaults if x in record["deciding_defaults"]
        ),
        notes=figures.notes,
        saved_warnings=tuple(map(text, record["warnings"])),
        version=figures.version,
    )


def _curve(curve: PfdCurve | None) -> dict[str, list[float]] | None:
    if curve is None:
        return None
    names = PfdCurve._fields[: 2 if np.array_equal(curve.low, curve.high) else 4]
    return {name: getattr(curve, name).tolist() for name in names}


def _read_curve(record: dict[str, Any] | None) -> PfdCurve | None:
    if record is None:
        return None
    columns = np.array([record.get(name, record["mean"]) for name in PfdCurve._fields], float)
    for row, infinity in ((2, -math.inf), (3, math.inf)):  # which JSON holds as null
        columns[row, np.isnan(columns[row])] = infinity
    return PfdCurve(*columns)
