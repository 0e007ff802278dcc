"""The cells of a workbook, and the faults that are found in them."""

import unicodedata
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from attrs import frozen

from petrisis.errors import InputError, PetrisisError, UnclearError
from petrisis.wording import printable

LAST_ROW, LAST_COLUMN = 2**20, 2**14

E = TypeVar("E", bound=InputError)

_DASHES = str.maketrans("‐‑‒–—−", "------", "\u00ad\u200b\ufeff")


class Address(NamedTuple):
    """`source` is the file, or the option that gave a value in place of a cell."""

    source: str
    sheet: str = ""
    row: int = 0
    column: int = 0

    @property
    def cell(self) -> str:
        from openpyxl.utils import get_column_letter

        return f"{get_column_letter(self.column)}{self.row}" if self.row else ""

    def __str__(self) -> str:
        within = "!".join(filter(None, [self.sheet, self.cell]))
        return ": ".join(filter(None, [self.source, within]))


@frozen
class Fault:
    """An error as a value, so that one that stops many functions is reported once."""

    at: Address
    subject: str
    cause: str
    fix: str = ""
    #: Whether it only leaves something unclear. Then the workbook opens, and its functions ask.
    is_question: bool = False

    @classmethod
    def of(cls, error: PetrisisError, at: Address, subject: str) -> "Fault":
        return cls(at, subject, error.cause, error.fix)

    def error(self) -> InputError:
        return self._as(UnclearError if self.is_question else InputError)

    def question(self) -> UnclearError:
        return self._as(UnclearError)

    def _as(self, kind: type[E]) -> E:
        subject, cause, fix = map(printable, (self.subject, self.cause, self.fix))
        return kind(cause, fix, place=self.at, subject=subject)


@frozen
class Cell:
    """One that is not blank. A merged cell stands at each of its positions, with one address."""

    at: Address
    #: As a user would type it: a number has the unit that its format shows.
    text: str
    #: What was stored: "text", "number", "date" or "error".
    kind: str = "text"
    #: Why it cannot be read, and what to do, if so.
    defect: tuple[str, str] | None = None
    #: Why it may mean something else, and what to do, if so.
    doubt: tuple[str, str] | None = None
    #: With the marks that `text` leaves out, if it has any.
    marked: str = ""


@frozen
class Sheet:
    at: Address
    #: The cells by row and then by column, both in order.
    rows: Mapping[int, Mapping[int, Cell]]
    hidden_rows: frozenset[int]
    hidden_columns: frozenset[int]


def trimmed(text: str) -> str:
    """A name without the differences that cannot be seen."""
    if not (text.isascii() and text.isprintable()):
        text = printable(unicodedata.normalize("NFKC", text).translate(_DASHES))
    return " ".join(text.split())


def name_key(text: str) -> str:
    """The same for all the ways of typing one name."""
    return trimmed(text).casefold()
