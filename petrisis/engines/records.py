"""Results as JSON's types, and back. Every format version that was released must stay readable."""

import math
from typing import Any

from petrisis.engines.distribution import Distribution
from petrisis.engines.results import Estimate, Result, Series
from petrisis.engines.statistics import Moments
from petrisis.errors import InputError

FORMAT, FORMAT_VERSION = "petrisis result", 1

_AS_THEY_ARE = (
    *("net", "method", "engine", "version", "confidence", "rare", "stopped"),
    *("firings", "seconds", "states", "approximate", "digest"),
)


def to_record(result: Result) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{key: getattr(result, key) for key in (*_AS_THEY_ARE, "seed", "histories")},
        "runs": [list(run) for run in result.runs],
        "horizon": _finite(result.horizon),
        "parameters": {
            name: x if math.isfinite(x) else str(x) for name, x in result.parameters.items()
        },
        "notes": list(result.notes),
        "measures": {name: _measure(value) for name, value in result.measures.items()},
    }


def from_record(record: Any) -> Result:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError("is not a saved result of petrisis.")
    if (version := record.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"has the format version {version}, which a later petrisis wrote. Upgrade."
        )
    try:
        return Result(
            **{key: record[key] for key in _AS_THEY_ARE},
            runs=tuple((int(seed), int(first), int(n)) for seed, first, n in record["runs"]),
            horizon=_or(record["horizon"], math.inf),
            parameters={name: float(x) for name, x in record["parameters"].items()},
            notes=tuple(record["notes"]),
            measures={name: _read_measure(value) for name, value in record["measures"].items()},
        )
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"is a damaged result ({error!r}). Run it again.") from None


def _finite(x: float) -> float | None:
    return x if math.isfinite(x) else None


def _or(x: float | None, infinity: float) -> float:
    return infinity if x is None else float(x)


def _measure(value: Estimate | Series) -> dict[str, Any]:
    if isinstance(value, Series):
        points = [_measure(point) for point in value]
        if value.intervals is not None:
            return {
                "intervals": [list(map(_finite, pair)) for pair in value.intervals],
                "points": points,
            }
        return {"times": list(map(_finite, value.times or ())), "points": points}
    record: dict[str, Any] = {
        key: _finite(getattr(value, key)) for key in ("mean", "sigma", "error", "low", "high")
    }
    record |= {key: getattr(value, key) for key in ("hits", "effective", "censored", "note")}
    if value.moments is not None:
        record |= {"sums": list(value.moments), "bounds": list(map(_finite, value.bounds))}
    if (distribution := value.distribution) is not None:
        values, counts = distribution.values.tolist(), distribution.counts.tolist()
        record["distribution"] = {"values": values, "counts": counts}
    return record


def _read_measure(record: dict[str, Any]) -> Estimate | Series:
    if "points" not in record:
        return _read_estimate(record)
    points = tuple(map(_read_estimate, record["points"]))
    if "times" in record:
        return Series(points, times=tuple(_or(time, math.inf) for time in record["times"]))
    return Series(points, intervals=tuple((a, _or(b, math.inf)) for a, b in record["intervals"]))


def _read_estimate(record: dict[str, Any]) -> Estimate:
    least, most = record.get("bounds", (None, None))
    mean = _or(record["mean"], math.inf)
    return Estimate(
        mean=mean,
        low=_or(record["low"], mean if math.isinf(mean) else -math.inf),
        **{key: _or(record[key], math.inf) for key in ("high", "sigma", "error")},
        note=str(record["note"]),
        censored=record["censored"],
        distribution=Distribution(**record["distribution"]) if "distribution" in record else None,
        moments=Moments(*record["sums"]) if "sums" in record else None,
        bounds=(_or(least, -math.inf), _or(most, math.inf)),
    )
