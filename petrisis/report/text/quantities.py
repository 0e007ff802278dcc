"""The numbers of a description, in the units in which they were typed."""

import re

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
