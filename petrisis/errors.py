"""The one family of errors. A message names the place, the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class PetrisisError(Exception):
    """Anything that petrisis refuses or cannot finish."""


class InputError(PetrisisError, ValueError):
    """A net, a safety function, a file or an argument is wrong."""


class InputTypeError(InputError, TypeError):
    """A mistake that Python itself would refuse with a TypeError, but without the fix."""


class MethodError(PetrisisError):
    """The input is sound, but the chosen engine, method or format cannot treat it."""


class LimitError(PetrisisError):
    """The job is past one of the limits in `petrisis.limits`."""


class FiringError(PetrisisError):
    """A history cannot go on: a loop at one instant, an impossible delay or bad arithmetic."""


class PetrisisWarning(UserWarning):
    """The answer stands, but something about it deserves a look."""


def suggest(wrong: str, names: Iterable[str]) -> str:
    """A sentence, with its leading space, that offers the nearest right name or lists them."""
    known = list(dict.fromkeys(names))
    folded = {name.casefold(): name for name in known}
    if close := get_close_matches(wrong.casefold(), folded, n=1):
        return f' Did you mean "{folded[close[0]]}"?'
    if 0 < len(known) <= 12:
        return " Choose from: " + ", ".join(known) + "."
    return ""
