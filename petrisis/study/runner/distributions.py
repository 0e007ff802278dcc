"""The values that an uncertain input of a study takes under its law."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from petrisis.errors import InputError
from petrisis.inputs.quantities import Stated
from petrisis.net.expressions.arithmetic import folded
from petrisis.net.expressions.trees import Number
from petrisis.net.laws import Kind, Law
from petrisis.study.runner.subjects import Subject


def check_inputs(inputs: object) -> None:
    if not isinstance(inputs, Mapping) or not inputs:
        raise InputError(
            'Give the inputs as in {"rate": ps.Lognormal(median=1e-6, error_factor=3)}.'
        )


def law_words(law: Any) -> str:
    if not hasattr(law, "dist"):
        return re.sub(r"\d\.\d{15,}", lambda digits: f"{float(digits[0]):.12g}", str(law))
    arguments = [*map(str, law.args), *(f"{name}={x}" for name, x in law.kwds.items())]
    return f"{law.dist.name}({', '.join(arguments)})"


def quantiles(subject: Subject, key: str, law: Any, shares: Any) -> list[float]:
    """As times or rates where the key is one, since a small bare number would raise doubt."""
    values = _inverse(key, law, shares)
    if np.shape(values) != shares.shape or not np.isfinite(values).all():
        raise InputError(
            f"is {law_words(law)}, which gives no numbers.", "Check its arguments.", subject=key
        )
    held = subject.model.value(key)
    found: list[float] = list(map(type(held) if isinstance(held, Stated) else float, values))
    for extreme in (min(found), max(found)):
        try:
            subject.number(key, extreme)
        except InputError:
            subject.number(key, float(np.median(found)) if held is None else held)  # a wrong key?
            raise InputError(
                f"is {law_words(law)}, which gives {extreme:.4g}.",
                "The key cannot have that value: choose a distribution that stays in its range.",
                subject=key,
            ) from None
    return found


def _inverse(key: str, law: Any, shares: Any) -> Any:
    from scipy import special, stats

    if hasattr(law, "ppf") or hasattr(law, "icdf"):
        return (law.ppf if hasattr(law, "ppf") else law.icdf)(shares)
    kinds = Kind.LOGNORMAL, Kind.UNIFORM, Kind.TRIANGULAR, Kind.GAMMA
    if not isinstance(law, Law) or law.kind not in kinds:
        raise InputError(
            f"is {law!r}.",
            "Give ps.Lognormal, ps.Uniform, ps.Triangular, ps.Gamma or a SciPy distribution.",
            subject=key,
        )
    arguments = [folded(argument) for argument in law.arguments()]
    a, b, *rest = [x.value if isinstance(x, Number) else math.nan for x in arguments]
    if math.isnan(sum([a, b, *rest])):
        raise InputError(f"is {law!r}, but its arguments must be plain numbers here.", subject=key)
    if law.kind == Kind.LOGNORMAL:
        return np.exp(a + b * special.ndtri(shares))
    if law.kind == Kind.GAMMA:
        return special.gammaincinv(a, shares) / b
    width = (b if law.kind == Kind.UNIFORM else rest[0]) - a
    if law.kind == Kind.TRIANGULAR and width:
        shares = stats.triang.ppf(shares, (b - a) / width)
    return a + width * shares
