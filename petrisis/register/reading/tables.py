"""One sheet as a table: its header, and its rows by name."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple

from attrs import evolve, field, frozen

from petrisis.errors import InputError
from petrisis.inputs import quantities
from petrisis.inputs.quantities import shown
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Address, Cell, Fault, Sheet, name_key, trimmed

#: Where a date may be meant.
_DATED = ("document.date", "description", "source")
_MORE_FAILURES = re.compile(r"(?!#|.*\b(safe|spurious|detected|dd|sd|su|rate)\b).*\bfailures\b")
RENAME = 'If the column is your own, begin its header with "#".'


@frozen
class CellValue:
    """The value that one cell gives to one key."""

    at: Address
    #: Such as "devices.solenoid.lambda_du".
    subject: str
    #: With the unit of its column, if it had none.
    text: str
    #: That of its column.
    unit: str = ""
    fault: Fault | None = None
    #: Once it is read: what the key's reader made of it, and the named value that it stands for.
    value: object = None
    name: str = ""
    #: What is unclear about it, though it can be read.
    question: Fault | None = None

    @property
    def is_setting(self) -> bool:
        return self.subject.startswith("settings.")

    def refusal(self, cause: str, fix: str = "") -> Fault:
        return Fault(self.at, self.subject, cause, fix)

    def asking(self, cause: str, fix: str) -> Fault:
        return Fault(self.at, self.subject, cause, fix, is_question=True)


@frozen
class SheetRow:
    name: str
    at: Address
    entries: Mapping[str, CellValue]
    #: Those that stop every use of the row.
    faults: tuple[Fault, ...] = ()
    #: Its cells in the user's own columns, but for those whose header begins with "#".
    unread: tuple[Cell, ...] = field(default=(), eq=False)
    #: What is unclear about the whole row.
    questions: tuple[Fault, ...] = ()


class Column(NamedTuple):
    """One with a fault has no key, unless that is only a question."""

    key: str
    unit: str = ""
    fault: Fault | None = None


class SheetTable:
    """`kind` is the sheet's name in the manual. Rows are found by their folded names, or
    those of records by their numbers."""

    def __init__(self, kind: str, sheet: Sheet) -> None:
        self.kind, self.sheet, self.named_by = kind, sheet, columns.NAMED_BY.get(kind, "device")
        self.rows: dict[str, SheetRow] = {}
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self._headings: list[int] = []
        top = self._header_row()
        self._header = sheet.rows[top]
        header = {cell.at for cell in self._header.values()}
        #: The rows above the header, without what is merged into it.
        self._above = {
            number: {column: cell for column, cell in row.items() if cell.at not in header}
            for number, row in sheet.rows.items()
            if number < top
        }
        self._units_above = cache(self._unit_above)
        self._body = {number: row for number, row in sheet.rows.items() if number > top}
        texts = (cell.text for row in self._body.values() for cell in row.values())
        self._has_decimal_commas = any(re.fullmatch(r"[\d.]*\d,\d+ ?%?", text) for text in texts)
        self.columns = dict(self._columns())
        self.faults += (column.fault for column in self.columns.values() if column.fault)
        read = [number for number, cells in self._body.items() if self._add(number, cells)]
        self._note_what_is_unseen(read)

    @property
    def header_words(self) -> set[str]:
        ours = (cell.text for cell in self._header.values() if not cell.text.startswith("#"))
        return {columns.squash(columns.split_unit(text)[0]) for text in ours}

    def entry(self, cell: Cell, subject: str, key: str, unit: str) -> CellValue:
        text, defect = cell.text, cell.defect
        if cell.kind == "date" and key not in _DATED:
            defect = defect or (
                f"is the date or time {text}, which the spreadsheet may have made of other text.",
                'Format the cell as text, and type it again, with a unit such as "8 h".',
            )
        elif cell.kind == "text" and columns.takes_a_unit(key) and self._may_be_thousands(text):
            defect = defect or (
                f"is the text {shown(text)}, whose point could mark thousands.",
                f"Write {text.replace('.', '')} or {float(text):g}, and store it as a number.",
            )
        fault = defect and Fault(cell.at, subject, *defect)
        question = cell.doubt and Fault(cell.at, subject, *cell.doubt, is_question=True)
        if not columns.bears_on_a_result(key):
            text, question = cell.marked or text, None
        if unit and is_bare(text):
            text = columns.with_unit(text, unit)
        elif (
            key not in ("value", "target", "target_rrf")
            and columns.takes_a_unit(key)
            and is_bare(text)
        ):
            fault = fault or self._units_above(key)
        return CellValue(cell.at, subject, text, unit, fault, question=question)

    def _unit_above(self, key: str) -> Fault | None:
        """A title or an upper header that may give this key's bare numbers another unit."""
        for cell in (cell for row in self._above.values() for cell in row.values()):
            text = trimmed(cell.text)
            words = re.findall(r"(?<!\d)(?<!\d )(?:\b[^\W\d_]{3,}|%)", text)
            for unit in (text, *re.findall(r"[(\[]([^()\[\]]+)[)\]]", text), *words):
                if columns.meaning(unit, key) not in (None, columns.meaning("", key)):
                    label = columns.header_of(key)
                    cause = f"may be the unit of {label}, but units are not read above the header."
                    fix = f'Write the unit that you mean in brackets after "{label}".'
                    return Fault(cell.at, shown(unit), cause, fix)
        return None

    def _may_be_thousands(self, text: str) -> bool:
        grouped = re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) is not None
        return grouped and (text.endswith("0") or self._has_decimal_commas)

    def _key(self, cell: Cell) -> str | None:
        """The key that a header stands for on this sheet."""
        words = columns.split_unit(cell.text)[0]
        if self.kind == "records":
            return columns.key_of_a_record(cell.text)
        if columns.squash(words) == self.kind:
            return self.named_by
        key = columns.key_of(words)
        return key if key and columns.is_column(key, self.kind) else None

    def _header_row(self) -> int:
        """The first with two of our headers, or the last row over which that header is merged."""
        for number, row in self.sheet.rows.items():
            found = {self._key(cell): column for column, cell in row.items()}
            if self.named_by in found and len(found.keys() - {None}) > 1:
                column = found[self.named_by]
                while self.sheet.rows.get(number + 1, {}).get(column) is row[column]:
                    number += 1
                return number
        second = {"settings": "value", "devices": "lambda_du", "tags": "device"}
        headers = f'"{self.named_by}" and "{second.get(self.kind, "sensors")}"'
        raise InputError("has no header.", f"Add a row with {headers}.", place=self.sheet.at)

    def _columns(self) -> Iterator[tuple[int, Column]]:
        keys = {number: self._key(cell) for number, cell in self._header.items()}
        targets = {n: self._header[n] for n in keys if keys[n] == "target"}
        factors = {n: x for n, x in targets.items() if columns.split_unit(x.text)[1] == "RRF"}
        if len(factors) < len(targets):  # a SIL and an RRF, which must both be met
            keys |= dict.fromkeys(factors, "target_rrf")
        filled = {number for row in self._body.values() for number in row}
        words_of = {number: columns.split_unit(x.text)[0] for number, x in self._header.items()}
        # Of two columns for one key, that with a symbol is the one in doubt.
        first = {
            keys[n]: n for n in sorted(keys, key=lambda n: (not columns.is_symbol(words_of[n]), -n))
        }
        unread = []
        for number, cell in self._header.items():
            key, earlier = keys[number], first[keys[number]]
            words, unit = columns.split_unit(cell.text)
            unit = unit if key and columns.takes_a_unit(key) else ""
            defect = cell.defect if key or cell.kind == "error" else None
            if key and earlier != number:
                if self._header[earlier] is cell and not self._differs(earlier, number):
                    continue  # one column that was made wide by merging
                other = self._header[earlier].at.cell
                defect = f"gives {columns.header_of(key)}, as {other} does.", "Keep one column."
            elif key and unit and not columns.is_unit(unit, key):
                fix = "Write one like (FIT), (/h), (months) or (%), or give each cell its unit."
                defect = f"has {shown(unit)} in brackets, which is not a unit for it.", fix
            elif key and key.startswith("tests.proof.") and self._is_under_partial(number, words):
                fix = f'Write "partial {words}" or "proof {words}".'
                defect = "is the proof test's, but stands under the name of a partial test.", fix
            elif not key:
                defect = defect or self._doubt(number, words)
            subject = f"the header {shown(trimmed(cell.text))}"
            if defect:
                unclear = columns.is_symbol(words) or bool(columns.doubtful_symbol(words))
                unclear |= self.kind == "functions" and _is_like_a_later_key(words)
                fault = Fault(cell.at, subject, *defect, is_question=unclear)
                yield number, Column("", fault=fault)
            elif key:
                doubt = cell.doubt if columns.bears_on_a_result(key) else None
                question = doubt and Fault(cell.at, subject, *doubt, is_question=True)
                yield number, Column(key, unit, question)
            else:
                unread.append(shown(trimmed(cell.text)))
        for number in sorted(filled - self._header.keys()):
            letter = Address("", "", 1, number).cell.removesuffix("1")
            unread.append(f"{letter} (no header)")
        if unread:
            names = ", ".join(dict.fromkeys(unread))
            self.notes.append(f"Columns of {self.sheet.at.sheet} that are not read: {names}.")

    def _is_under_partial(self, number: int, words: str) -> bool:
        """A title that begins in the first column is not the upper half of a header."""
        above = (row[number] for row in self._above.values() if number in row)
        texts = (cell.text for cell in above if cell.at.column > min(self._header))
        named = any(re.search(r"\b(partial|pst)\b", name_key(text)) for text in texts)
        return named and not re.match("proof|full", name_key(words))

    def _differs(self, first: int, second: int) -> bool:
        return any(
            row[second] is not row.get(first) for row in self._body.values() if second in row
        )

    def _doubt(self, number: int, words: str) -> tuple[str, str] | None:
        """Why a header that is not one of this sheet's cannot be taken for the user's own."""
        if self.kind == "settings":
            return None
        if key := columns.key_of(words):
            if columns.is_of_equipment(key) and key != "type":
                fix = "Move it to devices or tags, or into a vote."
                return "is a key of equipment, which this sheet does not take.", f"{fix} {RENAME}"
            if key in ("mission", "demand", "demand_rate", "route", "accept"):
                fix = "Move it to functions or settings."
                return "is a key of a function, which this sheet does not take.", f"{fix} {RENAME}"
        elif self.kind != "functions" and (key := columns.doubtful_symbol(words)):
            fix = f'Did you mean "{columns.header_of(key)}"? {RENAME}'
            return "may stand for one that is read.", fix
        elif key := columns.resembled(words, partial(columns.is_column, sheet=self.kind)):
            fix = f'Did you mean "{columns.header_of(key)}"? {RENAME}'
            return "is close to one that is read.", fix
        elif self.kind == "functions" and columns.resembled(words, _bears_on_a_figure):
            return "looks like a key of equipment.", f"Move it to devices or tags. {RENAME}"
        if re.fullmatch(r"(?!#).*(voting|moon)|vote|values\..*", name_key(words)):
            fix = "Write a vote as 1oo2(A, B) in functions, and a named value in settings."
            return "is not read from a column.", f"{fix} {RENAME}"
        texts = {row[number].text for row in self._body.values() if number in row}
        is_of_failures = _MORE_FAILURES.match(name_key(self._header[number].text))
        if self.kind == "records" and is_of_failures and texts and all(map(is_bare, texts)):
            fix = 'Put them under "failures", with a row for each period.'
            return "may count failures, but is not read.", f"{fix} {RENAME}"
        is_of_units = re.match(r"(?!#).*\bunits?$", name_key(words))
        if is_of_units and texts and all(map(columns.is_unit, texts)):
            return "has units, which are not read from a column.", "Put each beside its number."
        return None

    def _add(self, number: int, cells: Mapping[int, Cell]) -> bool:
        """Whether the row has anything to read."""
        ours = {column: cell for column, cell in cells.items() if column in self.columns}
        naming = next((n for n, each in self.columns.items() if each.key == self.named_by), None)
        if naming is None:
            raise self.faults[0].error()
        if all(cell.text == self._header[column].text for column, cell in ours.items()):
            return False  # empty, or the header again
        first = ours.get(naming)
        if first is None:
            at = self.sheet.at._replace(row=number, column=naming)
            cause = f"is blank, but its row has {shown(next(iter(ours.values())).text)}."
            self.faults.append(
                blank := Fault(at, self.named_by, cause, "Name the row, or clear it.")
            )
            if self.kind == "records" and self.rows:  # it may go on from the row above
                above = next(reversed(self.rows.values())).name
                self.rows[str(number)] = SheetRow(above, at, {}, (blank,))
            return False
        name = trimmed(first.text)
        banner = len(ours) > 1 and all(cell is first for cell in ours.values())
        if banner or (self.kind == "settings" and name.startswith("#") and not first.defect):
            self._headings.append(number)
            return False
        subject = f"{self.kind}.{name}"
        named = self.entry(first, subject, self.named_by, "")
        faults = [named.fault, named.question]
        entries, seen = {}, {first.at}
        for column, cell in ours.items():
            key, unit, fault = self.columns[column]
            faults.append(fault)
            if key and column != naming:
                entry = self.entry(cell, f"{subject}.{columns.header_of(key)}", key, unit)
                if cell.at in seen or cell.at.column not in self.columns:
                    merged = entry.refusal("is merged with another column.", "Unmerge it.")
                    entry = evolve(entry, fault=merged)
                if entry.fault and cell.defect and cell.defect == first.defect:
                    continue  # said once for the whole row
                if entry.question and cell.doubt == first.doubt:
                    entry = evolve(entry, question=None)
                entries[key] = entry
            seen.add(cell.at)
        own = {n for n, cell in self._header.items() if cell.text.startswith("#")}
        unread = tuple(cell for n, cell in cells.items() if n not in ours and n not in own)
        wrong = tuple(x for x in faults if x and not x.is_question)
        unclear = tuple(x for x in faults if x and x.is_question)
        row = SheetRow(name, first.at, entries, wrong, unread, unclear)
        if self.kind == "records":  # whose rows add up, and may share a merged name
            self.rows[str(number)] = evolve(row, at=first.at._replace(row=number))
        else:
            self._keep(row)
        return True

    def _keep(self, row: SheetRow) -> None:
        earlier = self.rows.setdefault(name_key(row.name), row)
        if earlier != row:
            at, cause = row.at, f"has a row already, at {earlier.at.cell}."
            if at == earlier.at:
                cause = "is merged over rows that differ."
            twice = Fault(at, f"{self.kind}.{row.name}", cause, "Keep one row.")
            self.rows[name_key(row.name)] = evolve(earlier, faults=(*earlier.faults, twice))
            self.faults += filter(None, (entry.fault for entry in row.entries.values()))
        self.faults += row.faults

    def _note_what_is_unseen(self, read: list[int]) -> None:
        name, sheet = self.sheet.at.sheet, self.sheet
        above = (n for n, row in self._above.items() if len({x.at for x in row.values()}) > 1)
        if rows := _ranges([*above, *self._headings]):
            self.notes.append(f"Rows of {name} that are taken for titles, and not read: {rows}.")
        if rows := _ranges(number for number in read if number in sheet.hidden_rows):
            self.notes.append(f"Hidden or filtered rows of {name} are read too: {rows}.")
        if hidden := [x.key for n, x in self.columns.items() if n in sheet.hidden_columns]:
            labels = ", ".join(map(columns.header_of, hidden))
            self.notes.append(f"Hidden columns of {name} are read too: {labels}.")


def is_bare(text: str) -> bool:
    """Whether it is a number with no unit."""
    try:
        quantities.number(text)
    except InputError:
        return False
    return True


def _is_like_a_later_key(words: str) -> bool:
    key = columns.resembled(words, partial(columns.is_column, sheet="functions"))
    return columns.may_be_the_users(key or "")


def _bears_on_a_figure(key: str) -> bool:
    return columns.is_of_equipment(key) and columns.takes_a_unit(key)


def _ranges(numbers: Iterable[int]) -> str:
    """As in "2 to 4, 7"."""
    runs = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    spans = ([number for _, number in run] for _, run in runs)
    return ", ".join(f"{x[0]} to {x[-1]}" if x[1:] else str(x[0]) for x in spans)
