"""What is typed in the page's fields, with errors in the words of their labels."""

from typing import Any

from petrisis import arguments
from petrisis.errors import InputError


def whole(label: str, text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(f'is "{text}", which is not a whole number.', subject=label)
    return int(text)


def date(text: str) -> float | None:
    """None if it is no number. A blank is the horizon."""
    try:
        return float(text.strip() or "inf")
    except ValueError:
        return None


def simulation_options(histories: str, precision: str) -> dict[str, Any]:
    """A blank field is left out."""
    options: dict[str, Any] = {}
    if histories.strip():
        options["histories"] = arguments.whole("Histories", _number("Histories", histories), 1)
    if precision.strip():
        percent = _number("The precision", precision.strip().removesuffix("%"))
        if not 0 < percent < 100:
            cause = f"is {percent:g}%, but it lies between 0 and 100%."
            raise InputError(cause, "For 1%, type 1.", subject="The precision")
        options["precision"] = percent / 100
    return options


def _number(label: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f'is "{text}", which is not a number.', subject=label) from None
