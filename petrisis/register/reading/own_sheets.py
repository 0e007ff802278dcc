"""Sheets of the user's own that have our headers, and so may be meant to be read."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from attrs import evolve

from petrisis.errors import PetrisisError
from petrisis.inputs.quantities import shown
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Fault, Sheet
from petrisis.register.reading.tables import SheetRow, SheetTable

if TYPE_CHECKING:
    from petrisis.register.reading.workbook import Workbook

#: The rows in which a header is looked for, so that a large sheet costs little.
_TOP = 30

#: The names of the sheet of records.
RECORDS = ("records", "record")

GIVE_A_COLUMN = 'Give it one, or begin the name of the sheet with "#" if it is your own.'


def sheet_question(sheet: Sheet, cause: str, fix: str) -> Fault:
    """A question about the whole sheet."""
    return Fault(sheet.at, f"the sheet {shown(sheet.at.sheet)}", cause, fix, is_question=True)


def records_in(book: "Workbook") -> SheetTable | None:
    """The first sheet of that name that has the headers of records. Others are the user's own."""
    for name in _named_records(book.names):
        top = None
        with suppress(PetrisisError):
            top = SheetTable("records", book.sheet(name, _TOP))
        if top and (top.header_words & columns.SEEN.keys() or not missing_columns(top)):
            return SheetTable("records", book.sheet(name))
    return None


def records_of_no_device(book: "Workbook", unread: Iterable[str]) -> Iterator[Fault]:
    """A question about each sheet of that name that counts failures, but under another header."""
    for name in _named_records(unread):
        with suppress(PetrisisError):
            sheet = book.sheet(name, _TOP)
            rows = (
                {columns.key_of_a_record(x.text) for x in row.values()}
                for row in sheet.rows.values()
            )
            if any("failures" in keys and keys & {"units", "time"} for keys in rows):
                yield sheet_question(
                    sheet, 'counts failures, but has no column "device".', GIVE_A_COLUMN
                )


def _named_records(names: Iterable[str]) -> Iterator[str]:
    return (x for x in names if columns.squash(x) in RECORDS and not x.startswith("#"))


def missing_columns(records: SheetTable) -> list[str]:
    keys = {column.key for column in records.columns.values()}
    return [key for key in columns.SEEN if key not in keys]


def passed_over(book: "Workbook", names: Iterable[str]) -> list[tuple[Fault, SheetTable]]:
    """A question about each of these sheets that is like one of ours, with what it holds."""
    found = []
    for name in names:
        with suppress(PetrisisError):  # it is the user's own, and may hold anything
            if not name.startswith("#") and (table := _as_ours(book.sheet(name, _TOP))):
                with suppress(PetrisisError):
                    table = SheetTable(table.kind, book.sheet(name))
                question = sheet_question(
                    table.sheet,
                    f"has the headers of {table.kind}, but is not read.",
                    f'Move its rows to {table.kind}, or begin its name with "#" if it is your own.',
                )
                found.append((question, table))
    return found


def _as_ours(sheet: Sheet) -> SheetTable | None:
    """A list of tags that only describes them is not one of ours."""
    for kind in reversed(columns.NAMED_BY):
        with suppress(PetrisisError):
            table = SheetTable(kind, sheet)
            keys = {column.key for column in table.columns.values()} - {"", table.named_by}
            if table.rows and any(map(columns.bears_on_a_result, keys)):
                return table
    with suppress(PetrisisError):
        table = SheetTable("records", sheet)
        if table.rows and columns.SEEN.keys() <= table.header_words:
            return table
    return None


def as_question(records: SheetTable, question: Fault) -> dict[str, SheetRow]:
    """Rows that hold nothing, and put the question to all that use their devices."""
    return {
        f"{row.at.sheet} {key}": SheetRow(row.name, row.at, {}, questions=(question,))
        for key, row in records.rows.items()
    }


def asked_about(
    rows: Mapping[str, SheetRow], others: Mapping[str, SheetRow], question: Fault, *, add: bool
) -> dict[str, SheetRow]:
    """Our rows, with the question on those that the other sheet has too. `add` adds its rest."""
    found = dict(rows)
    for name, other in others.items():
        if row := found.get(name, SheetRow(other.name, other.at, {}) if add else None):
            found[name] = evolve(row, questions=(*row.questions, question))
    return found
