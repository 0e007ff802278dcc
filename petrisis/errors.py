"""The one family of errors, and the one warning."""

from collections.abc import Iterable
from copy import copy
from difflib import get_close_matches
from typing import Self


class PetrisisError(Exception):
    """Anything that petrisis refuses or cannot finish. It reads "place: subject cause fix".

    Attributes:
        place: The file and its line, or the option, such as `valve.py:14`.
        subject: What is at fault there, such as `transition "repair"` or `blocks.valves.beta`.
        cause: What is wrong. After a subject, it is the rest of that sentence.
        fix: What to do about it.
    """

    def __init__(
        self, cause: str = "", fix: str = "", *, place: object = "", subject: str = ""
    ) -> None:
        super().__init__()
        self._set(str(place), subject, str(cause), fix.strip())

    def _set(self, place: str, subject: str, cause: str, fix: str) -> None:
        self.place, self.subject, self.cause, self.fix = place, subject, cause, fix
        self.args = (" ".join(filter(None, [place and f"{place}:", subject, cause, fix])),)

    def at(self, place: object = "", subject: str = "") -> Self:
        """The same error, within a wider place; or with its subject, which it did not know."""
        located = copy(self)
        if subject and (self.place or self.subject):
            located._set(str(place), subject, self.reason, self.fix)
        else:
            places = ": ".join(filter(None, [str(place), self.place]))
            located._set(places, subject or self.subject, self.cause, self.fix)
        return located

    @property
    def reason(self) -> str:
        """The message without its fix."""
        return str(PetrisisError(self.cause, place=self.place, subject=self.subject))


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
    """The answer stands, but something about it deserves a look. `kind` says what, in a word."""

    def __init__(self, message: str = "", kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


def suggest(wrong: str, names: Iterable[str]) -> str:
    """A sentence that offers the nearest right name or lists them, or else nothing."""
    known = list(dict.fromkeys(names))
    folded = {name.casefold(): name for name in known}
    if close := get_close_matches(wrong.casefold(), folded, n=1):
        return f'Did you mean "{folded[close[0]]}"?'
    return f"Choose from: {', '.join(known)}." if 0 < len(known) <= 12 else ""
