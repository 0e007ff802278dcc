"""The keys of a description for its report, in the units in which they were typed."""

import re
from typing import Any

from petrisis.inputs.descriptions import Weibull
from petrisis.inputs.keys import Phrase, given
from petrisis.inputs.quantities import RiskReduction, Typed

_BARE = re.compile(r"[-+\d.,eE '_]*")


def typed_text(number: float) -> str:
    """A bare number gets the unit that it was taken in."""
    if isinstance(number, RiskReduction):
        return number.written()
    if not isinstance(number, Typed):
        return f"{number:.12g}"
    if _BARE.fullmatch(number.text) or number.text == number.written():
        return f"{number:.12g} {number.unit}".replace(" /", "/").strip()
    return number.text


def named_text(number: float) -> str:
    """After the name of the value that it stands for, if any: "turnaround (2 y)"."""
    name = number.name if isinstance(number, Typed) else ""
    return f"{name} ({typed_text(number)})" if name else typed_text(number)


DESCRIBED = {"description": "Description", "tags": "Tags", "source": "Source of the data"}


def value_text(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return named_text(value)
        case Phrase():
            return value.spelled(named_text)
        case Weibull():
            return ", ".join(f"{name} {named_text(x)}" for name, x in given(value).items())
        case (tuple(), *_):  # the hours of a shift
            return ", ".join(f"{start:g} to {end:g}" for start, end in value)
        case tuple():
            return ", ".join(value)
    return str(value)
