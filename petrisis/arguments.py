"""Checks of the numbers that public functions take."""

import math
import re
from numbers import Real
from typing import Any

from petrisis.errors import InputError


def whole(name: str, value: Any, least: int = 0, most: int = 2**60) -> int:
    """A count, which may be written as 1e6."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and least <= value <= most and value == int(value)):
        top = f"{most:,}" if most < 10**12 else f"{most:.0e}"
        raise InputError(f"{name} is {value!r}.", f"Give a whole number from {least} to {top}.")
    return int(value)


def share(name: str, value: Any, example: float) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(
            f"{name} is {value!r}, but it is a share between 0 and 1.",
            f"For {example:.0%}, give {example}.",
        )
    return float(value)


def time_limit(name: str, value: Any) -> float:
    if value is None:
        return math.inf
    if not (isinstance(value, Real) and float(value) > 0):
        raise InputError(f"{name} is {value!r}.", "Give a number of seconds above 0.")
    return float(value)


def typed_number(place: str, text: str) -> float:
    """A number, or a percentage."""
    digits = text.strip().removesuffix("%")
    try:
        value = float(digits)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        comma = re.search(r"\d,\d", text)
        fix = "a decimal point and no commas" if comma else "no unit, as in 2e-6"
        raise InputError(
            f'is "{text}", which is not a number.', f"Write it with {fix}.", subject=place
        )
    return value if digits == text.strip() else value / 100
