"""Results as JSON's types, and back. Every format version that was released must stay readable."""

import math
from types import UnionType
from typing import Any

import numpy as np
from attrs import evolve, fields

from petrisis.errors import InputError
from petrisis.results.distribution import ALL_DIGITS, FEWEST_DIGITS, Distribution
from petrisis.results.estimate import Estimate, Series
from petrisis.results.json_files import check_format
from petrisis.results.ratio import Comoments, RatioEstimate, quotient
from petrisis.results.result import Result
from petrisis.results.statistics import Doubt, Moments, objections

FORMAT, FORMAT_VERSION = "petrisis result", 1

_AS_THEY_ARE: dict[str, type | UnionType] = {
    **dict.fromkeys(("net", "method", "engine", "version"), str),
    "confidence": float | None,
    "rare": bool,
    "stopped": str | None,
    "firings": int,
    "seconds": float | int,
    "states": int | None,
    "approximate": bool,
    "digest": str,
}
_DOUBT: dict[str, type] = {"cause": str, "remedy": str, "bounded": bool}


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
    check_format(record, FORMAT, FORMAT_VERSION)
    try:
        record = upgraded(record)
        result = Result(
            **{key: _typed(record[key], kind) for key, kind in _AS_THEY_ARE.items()},
            runs=tuple((int(seed), int(first), int(n)) for seed, first, n in record["runs"]),
            horizon=_or(record["horizon"], math.inf),
            parameters={name: float(x) for name, x in record["parameters"].items()},
            notes=tuple(_typed(note, str) for note in _typed(record["notes"], list)),
            measures={name: _read_measure(value) for name, value in record["measures"].items()},
        )
        to_record(result)  # works out what follows from the sums, which must make sense too
    except (KeyError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"is a damaged result ({error!r}).", "Run it again.") from None
    return result


def upgraded(record: dict[str, Any]) -> dict[str, Any]:
    """With the keys that release 0.1 did not write.

    It kept fewer digits of a distribution, and did not judge whether an estimate is dependable.
    """

    def complete(measure: dict[str, Any]) -> dict[str, Any]:
        if "points" in measure:
            return measure | {"points": list(map(complete, measure["points"]))}
        if kept := measure.get("distribution"):
            measure = measure | {"distribution": {"digits": FEWEST_DIGITS} | kept}
        if "dependable" in measure:
            return measure
        if record["rare"] and "sums" in measure:
            cause = "version 0.1 could miss a way to a rare event"
            measure = measure | {"doubt": Doubt(cause, "run it again", bounded=False)._asdict()}
        found = _read_estimate(measure | {"dependable": True})
        doubts = found.moments and objections(found.moments, found.bounds, found.doubt)
        return measure | {"dependable": not any(doubts or ())}

    return record | {"measures": {name: complete(x) for name, x in record["measures"].items()}}


def _typed(value: Any, kind: type | UnionType) -> Any:
    if not isinstance(value, kind) or value != value:
        raise TypeError(f"{value!r:.40} is out of place")
    return value


def _finite(x: float) -> float | None:
    return x if math.isfinite(x) else None


def _or(x: float | None, infinity: float) -> float:
    return infinity if x is None else float(_typed(x, float | int))


def _measure(value: Estimate | Series) -> dict[str, Any]:
    if isinstance(value, Series):
        rest = {"dependable": value.dependable, "points": [_measure(point) for point in value]}
        if value.intervals is not None:
            return {"intervals": [list(map(_finite, pair)) for pair in value.intervals], **rest}
        return {"times": list(map(_finite, value.times or ())), **rest}
    record: dict[str, Any] = {
        key: _finite(getattr(value, key)) for key in ("mean", "sigma", "error", "low", "high")
    }
    for key in ("dependable", "hits", "effective", "censored", "note"):
        record[key] = getattr(value, key)
    if value.doubt != Doubt():
        record["doubt"] = value.doubt._asdict()
    if value.mean == -math.inf:  # which null alone would not tell from infinity
        record["negative"] = True
    if isinstance(value, RatioEstimate):
        terms = {"above": _measure(value.above), "below": _measure(value.below)}
        record["ratio"] = terms | {"sums": value.comoments and list(value.comoments)}
    if value.kept is not None:
        record["values"] = list(map(_finite, value.kept.tolist()))
    if value.moments is not None:
        sums = value.moments if value.moments.chance < 1 else value.moments[:-1]
        record |= {"sums": list(sums), "bounds": list(map(_finite, value.bounds))}
    if (distribution := value.distribution) is not None:
        values, counts = distribution.values.tolist(), distribution.counts.tolist()
        record["distribution"] = {"values": values, "counts": counts, "digits": distribution.digits}
    return record


def _read_measure(record: dict[str, Any]) -> Estimate | Series:
    if "points" not in record:
        return _read_estimate(record)
    points = tuple(_read_estimate(point) for point in record["points"])
    if len(points) != len(record["times" if "times" in record else "intervals"]):
        raise ValueError("a series has not one point for each date")
    if "times" in record:
        return Series(points, times=tuple(_or(time, math.inf) for time in record["times"]))
    spans = tuple((_or(start, math.inf), _or(end, math.inf)) for start, end in record["intervals"])
    return Series(points, intervals=spans)


def _read_estimate(record: dict[str, Any]) -> Estimate:
    least, most = record.get("bounds", (None, None))
    mean = _or(record["mean"], -math.inf if record.get("negative") else math.inf)
    low = _or(record["low"], mean if math.isinf(mean) else -math.inf)
    high = _or(record["high"], mean if math.isinf(mean) else math.inf)
    rounding = 1e-9 * abs(mean) if math.isfinite(mean) else 0.0
    if not low - rounding <= mean <= high + rounding:
        raise ValueError("a mean is outside its interval")
    moments = None
    if "sums" in record:
        moments = Moments(*(_typed(part, float | int) for part in record["sums"]))
    bounds, doubt = (_or(least, -math.inf), _or(most, math.inf)), Doubt()
    if "doubt" in record:
        doubt = Doubt(**{key: _typed(x, _DOUBT[key]) for key, x in record["doubt"].items()})
    values = record.get("values")
    if values is not None and len(values) != (moments and moments.n):
        raise ValueError("there is not one value for each history")
    found = Estimate(
        mean=mean,
        low=low,
        high=high,
        **{key: _or(record[key], math.inf) for key in ("sigma", "error")},
        note=_typed(record["note"], str),
        censored=_typed(record["censored"], float | int | None),
        distribution=_read_distribution(record.get("distribution")),
        moments=moments,
        bounds=bounds,
        dependable=_typed(record["dependable"], bool),
        doubt=doubt,
        kept=None if values is None else np.array([_or(x, math.inf) for x in values]),
    )
    return _read_ratio(found, record["ratio"]) if "ratio" in record else found


def _read_ratio(stated: Estimate, record: dict[str, Any]) -> Estimate:
    """Without a finite value, its terms tell what null stands for."""
    ratio = quotient(_read_estimate(record["above"]), _read_estimate(record["below"]))
    if (sums := record["sums"]) is not None:
        ratio = evolve(ratio, comoments=Comoments(*(_typed(x, float | int) for x in sums)))
    if len({x is None for x in (sums, ratio.above.moments, ratio.below.moments)}) > 1:
        raise ValueError("a ratio lacks some of its sums")
    unknown = () if math.isfinite(ratio.mean) else ("mean", "low", "high")
    names = (each.name for each in fields(Estimate) if each.name not in unknown)
    return evolve(ratio, **{name: getattr(stated, name) for name in names})


def _read_distribution(record: dict[str, Any] | None) -> Distribution | None:
    if record is None:
        return None
    pairs = zip(record["values"], record["counts"], strict=True)
    values, counts = zip(*((_or(x, math.inf), _typed(n, int)) for x, n in pairs), strict=True)
    digits = _typed(record["digits"], int)
    if not FEWEST_DIGITS <= digits <= ALL_DIGITS:
        raise ValueError(f"a distribution has {digits} digits")
    return Distribution.counted(values, counts, digits)
