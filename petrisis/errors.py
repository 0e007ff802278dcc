"""The one family of errors, and the one warning."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple, Self

#: The most errors that are listed at once.
_SHOWN = 10


class Culprit(NamedTuple):
    """How a message begins, as in `valve.py:14: transition "repair"`."""

    place: str
    subject: str

    def __str__(self) -> str:
        return f"{self.place}: {self.subject}"


class PetrisisError(Exception):
    """Anything that petrisis refuses or cannot finish. It reads "place: subject cause fix".

    Attributes:
        place: The file and its line, or the option, such as `valve.py:14`.
        subject: What is at fault there, such as `transition "repair"` or `blocks.valves.beta`.
        cause: What is wrong. After a subject, it is the rest of that sentence.
        fix: What to do about it.
        others: More errors that were found with this one, each on a line of its own.
    """

    def __init__(
        self, cause: str = "", fix: str = "", *, place: object = "", subject: str = ""
    ) -> None:
        self.place, self.subject, self.cause, self.fix = str(place), subject, str(cause), fix
        self.others: tuple[PetrisisError, ...] = ()
        super().__init__(str(self))

    @property
    def reason(self) -> str:
        """The message without its fix."""
        return " ".join(filter(None, [self.place and f"{self.place}:", self.subject, self.cause]))

    def __str__(self) -> str:
        lines = [self, *self.others]
        if self.others and all(other.fix == self.fix for other in self.others):
            reasons, fix = [error.reason for error in lines], [self.fix]
        else:
            reasons, fix = [error._whole() for error in lines], []
        more = [f"There are {len(lines) - _SHOWN} more like these."] if len(lines) > _SHOWN else []
        return "\n".join(filter(None, [*reasons[:_SHOWN], *more, *fix]))

    def _whole(self) -> str:
        return (("\n" if "\n" in self.cause else " ").join([self.reason, self.fix])).strip()

    def changed(self, **fields: object) -> Self:
        # Not `copy`: once Dask is loaded, a copy of an exception shares its attributes.
        error = type(self).__new__(type(self))
        vars(error).update(vars(self), **fields)
        if error.fix != self.fix:  # a fix that they share stays shared
            error.others = tuple(
                other.changed(fix=error.fix) if other.fix == self.fix else other
                for other in self.others
            )
        error.args = (str(error),)
        return error

    def at(self, place: object = "", subject: str = "") -> Self:
        """The same error within a wider place, or with the subject that it did not know."""
        if subject and (self.place or self.subject):
            return self.changed(place=str(place), subject=subject, cause=self.reason)
        places = ": ".join(filter(None, [str(place), self.place]))
        return self.changed(place=places, subject=subject or self.subject)


def raise_any(errors: Iterable[PetrisisError]) -> None:
    """Raise the first with the rest as its `others`, so that a user can mend them in one go."""
    if found := list({str(error): error for error in errors}.values()):
        raise found[0].changed(others=tuple(found[1:]))


class InputError(PetrisisError, ValueError):
    """A net, a safety function, a file or an argument is wrong."""


class InputTypeError(InputError, TypeError):
    """A mistake that Python itself would refuse with a TypeError, but without the fix."""


class UnclearError(InputError):
    """The input opens, but a figure would rest on a guess at what it means.

    Attributes:
        lines: What to write to settle it, by where it goes, such as "under [blocks.valve]".
    """

    def __init__(
        self,
        cause: str = "",
        fix: str = "",
        *,
        place: object = "",
        subject: str = "",
        lines: Mapping[str, str] | None = None,
    ) -> None:
        self.lines = dict(lines or {})
        super().__init__(cause, fix, place=place, subject=subject)

    def __str__(self) -> str:
        """Every one of them, however many, and then the lines of them all."""
        errors = (self, *self.others)
        grouped: dict[str, dict[str, None]] = {}
        for error in errors:
            for where, line in getattr(error, "lines", {}).items():
                grouped.setdefault(where, {}).update(dict.fromkeys(line.split("\n")))
        text = [error._whole() for error in errors]
        if grouped:
            text.append("Write this, with your own values, in place of what it repeats:")
        for where, lines in grouped.items():
            text += (f"    {line}" for line in (f"# {where}", *lines))
        return "\n".join(text)


class MethodError(PetrisisError):
    """The input is sound, but the chosen engine, method or format cannot treat it."""


class LimitError(PetrisisError):
    """The job is past one of the limits in `petrisis.limits`."""


class FiringError(PetrisisError):
    """A history cannot go on: a loop at one instant, an impossible delay or bad arithmetic."""

    #: The time and the history, which follow the subject; and how to see that history again.
    when = replay = ""

    @property
    def reason(self) -> str:
        if not self.when:
            return super().reason
        return f"{self.place}: {self.subject}, {self.when}, {self.cause}"

    def __str__(self) -> str:
        message = super().__str__()
        return ("\n" if "\n" in message else " ").join([message, self.replay]).rstrip()


class PetrisisWarning(UserWarning):
    """The answer stands, but something about it deserves a look. `kind` says what, in a word."""

    def __init__(self, message: str = "", kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


def nearest(wrong: str, names: Iterable[str]) -> str | None:
    """The name that this is most likely a slip for."""
    folded = {name.casefold(): name for name in names}
    close = get_close_matches(wrong.casefold(), folded, n=1)
    return folded[close[0]] if close else None


def suggest(wrong: str, names: Iterable[str]) -> str:
    """A sentence that offers the nearest right name or lists them, or else nothing."""
    known = list(dict.fromkeys(names))
    if meant := nearest(wrong, known):
        return f'Did you mean "{meant}"?'
    return f"Choose from: {', '.join(known)}." if 0 < len(known) <= 12 else ""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `result` is the Result, or the like, of what was finished."""

    def __init__(self, result: Any) -> None:
        super().__init__(f"stopped with this much done\n{result}")
        self.result = result

    def holding(self, result: Any) -> "Interrupted":
        """The same interruption, with what a caller has made of it."""
        return Interrupted(result)


def holding(error: KeyboardInterrupt, result: object) -> Interrupted:
    """The `Interrupted` that keeps a result. One that an executor's failure caused stays such."""
    return error.holding(result) if isinstance(error, Interrupted) else Interrupted(result)
