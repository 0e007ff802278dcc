"""What the sheets of a register hold, before any value is read."""

import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Self

from attrs import evolve, field, frozen

from petrisis.errors import InputError, PetrisisError, raise_any, suggest
from petrisis.files import PathLike, read_bytes
from petrisis.inputs import quantities
from petrisis.inputs.quantities import shown
from petrisis.inputs.values import named_value
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Address, Fault, name_key, trimmed
from petrisis.register.reading.own_sheets import (
    GIVE_A_COLUMN,
    as_question,
    asked_about,
    missing_columns,
    passed_over,
    records_in,
    records_of_no_device,
    sheet_question,
)
from petrisis.register.reading.tables import CellValue, SheetRow, SheetTable, is_bare

#: Of the layout of the workbook. One that does not give its version has the first.
LAYOUT_VERSION = 1

#: The sheets whose rows have names.
LISTS = ("devices", "tags", "functions")


def value_name(text: str) -> str:
    """The same for all the ways of typing the name of a value."""
    return name_key(text.replace("_", " ")).replace(" ", "")


@frozen
class Contents:
    settings: SheetRow
    #: The named values by `value_name`. The `name` of each is as its row spells it.
    values: Mapping[str, CellValue]
    #: For each of `LISTS`, its rows by their folded names; and those of records.
    rows: Mapping[str, Mapping[str, SheetRow]]
    #: The number of each column of `LISTS` and the unit in its header, by sheet and key.
    headers: Mapping[tuple[str, str], tuple[int, str]]
    #: Those of the layout, whether or not a function depends on them.
    faults: tuple[Fault, ...]
    notes: tuple[str, ...]
    #: The file, whose formulas are read only when a value is changed.
    stored: bytes = field(repr=False)

    def every_row(self) -> Iterator[SheetRow]:
        yield self.settings
        for rows in self.rows.values():
            yield from rows.values()

    def row(self, sheet: str, name: str) -> SheetRow:
        if (row := self.rows[sheet].get(name_key(name))) is None:
            advice = suggest(name, (each.name for each in self.rows[sheet].values()))
            raise InputError(f"there is no {columns.NAMED_BY[sheet]} {shown(name)}.", advice)
        return row

    def address(self, sheet: str, row: SheetRow, key: str) -> Address:
        """That of a row's cell, blank or not, or of the row if there is no such column."""
        if key in row.entries:
            return row.entries[key].at
        return row.at._replace(column=self.headers.get((sheet, key), (row.at.column,))[0])

    def locate(self, dotted: str) -> tuple[str, str, str]:
        """The sheet (or "values"), the row and the key of the cell that a dotted key means."""
        first, _, rest = dotted.partition(".")
        sheet = name_key(first)
        if sheet in LISTS and rest:
            splits = [(rest[: dot.start()], rest[dot.end() :]) for dot in re.finditer(r"\.", rest)]
            if not splits:
                raise InputError("needs a row and a column.", "Write it like tags.XV-1.interval.")
            known = [pair for pair in splits if name_key(pair[0]) in self.rows[sheet]]
            name, words = (known or splits)[-1]
            row, key = self.row(sheet, name), columns.key_of(words)
            _, unit = self.headers.get((sheet, "target"), (0, "RRF"))
            if columns.split_unit(words)[1] == "RRF" != unit:  # it stands beside that target
                key = "target_rrf"
            if key and columns.is_column(key, sheet) and key != columns.NAMED_BY[sheet]:
                return sheet, name_key(row.name), key
            close = columns.resembled(words, lambda each: columns.is_column(each, sheet))
            advice = f'Did you mean "{columns.header_of(close)}"?' if close else ""
            raise InputError(f"{shown(words)} is not a column of {sheet} to change.", advice)
        words = rest if sheet in ("settings", "values") and rest else dotted
        if value_name(words) in self.values:
            return "values", "", value_name(words)
        if (key := columns.key_of(words)) and columns.is_setting(key):
            return "settings", "", key
        names = [each.name for each in self.values.values()]
        advice = suggest(words, [*names, *map(columns.header_of, self.settings.entries)])
        cell = "A cell is written like devices.solenoid.lambda_du."
        raise InputError("is neither a named value nor a setting.", f"{advice} {cell}".strip())

    def located(self, sheet: str, name: str) -> SheetRow:
        """The row that `locate` names."""
        return self.settings if sheet == "settings" else self.rows[sheet][name]

    def with_value(self, dotted: str, text: str, source: str) -> Self:
        """A copy with this text in one cell. `source` stands for the cell in errors."""
        try:
            sheet, name, key = self.locate(dotted)
        except InputError as error:
            raise error.at(f"{source} {dotted}") from None
        if sheet == "values":
            old = self.values[key]
            new = _given(CellValue(Address(source), old.subject, text, old.unit, name=old.name))
            return evolve(self, values={**self.values, key: new})
        row = self.located(sheet, name)
        subject = ".".join(filter(None, [sheet, name and row.name, columns.header_of(key)]))
        _, unit = self.headers.get((sheet, key), (0, ""))
        unit = row.entries[key].unit if key in row.entries else unit
        new = _given(CellValue(Address(source), subject, text, unit))
        row = evolve(row, entries={**row.entries, key: new})
        if sheet == "settings":
            return evolve(self, settings=row)
        return evolve(self, rows={**self.rows, sheet: {**self.rows[sheet], name: row}})


def _given(entry: CellValue) -> CellValue:
    if entry.unit and is_bare(entry.text):
        fix = f'Write "{columns.with_unit(entry.text, entry.unit)}", or give another unit.'
        raise entry.refusal(f"has no unit, and the workbook's is {entry.unit}.", fix).error()
    return entry


def read_contents(path: PathLike) -> Contents:
    from petrisis.register.reading.workbook import Workbook

    book = Workbook(path, stored := read_bytes(path))
    tables: dict[str, SheetTable] = {}
    errors: list[PetrisisError] = []
    for kind in columns.NAMED_BY:
        try:
            if name := _sheet_for(kind, book.names, path):
                tables[kind] = SheetTable(kind, book.sheet(name))
        except InputError as error:
            errors.append(error)
        if kind == "settings" and kind in tables:
            _check_version(tables[kind])  # first, since a later layout may have other sheets
    raise_any(errors)
    if not (tables["functions"].rows or tables["functions"].faults):
        raise InputError("has no functions.", "Add a row.", place=tables["functions"].sheet.at)
    if records := records_in(book):
        tables["records"] = records
        _ask_for_columns(records)
    notes = [note for table in tables.values() for note in table.notes]
    read = {table.sheet.at.sheet for table in tables.values()}
    if unread := [name for name in book.names if trimmed(name) not in read]:
        notes.insert(
            0, f"Sheets that are not read: {', '.join(shown(trimmed(x)) for x in unread)}."
        )
    if book.is_calculated_by_hand:
        notes.append("The workbook is set to manual calculation, so its formulas may be stale.")
    faults = [fault for table in tables.values() for fault in table.faults]
    rows = {kind: tables[kind].rows if kind in tables else {} for kind in (*LISTS, "records")}
    used = _names_used(
        x for table in tables.values() for row in table.rows.values() for x in row.entries.values()
    )
    settings, values = _settings(tables.get("settings"), str(path), used)
    for question in records_of_no_device(book, unread):  # any function may depend on them
        faults.append(question)
        settings = evolve(settings, questions=(*settings.questions, question))
    for question, table in passed_over(book, unread):
        faults.append(question)
        if table.kind == "settings":
            settings = evolve(settings, questions=(*settings.questions, question))
        elif table.kind == "records":
            rows["records"] |= as_question(table, question)
        else:
            add = table.kind == "functions"
            rows[table.kind] = asked_about(rows[table.kind], table.rows, question, add=add)
    listed = (table for table in tables.values() if table.kind != "settings")
    headers = {(x.kind, c.key): (n, c.unit) for x in listed for n, c in x.columns.items()}
    contents = Contents(settings, values, rows, headers, tuple(faults), tuple(notes), stored)
    return _with_unused(contents)


def _ask_for_columns(records: SheetTable) -> None:
    """With a column missing it may be a sheet of the user's own, so its cells are no faults."""
    if missing := missing_columns(records):
        cause = f"has no column {' or '.join(map(shown, missing))} that can be read."
        question = sheet_question(records.sheet, cause, GIVE_A_COLUMN)
        headers = (x.fault for x in records.columns.values() if x.fault)
        records.faults = [question, *(evolve(fault, is_question=True) for fault in headers)]
        records.rows = as_question(records, question)


def _sheet_for(kind: str, names: list[str], path: PathLike) -> str | None:
    """A register may do without settings."""
    found = [name for name in names if columns.squash(name) in (kind, kind.removesuffix("s"))]
    names = [name for name in names if not name.startswith("#")]
    found = [name for name in found if name in names] or found
    if len(found) > 1:
        cause = f"has the sheets {shown(found[0])} and {shown(found[1])} for its {kind}."
        raise InputError(cause, "Rename one.", place=path)
    if found:
        return found[0]
    squashed = {columns.squash(name): name for name in names}
    close = get_close_matches(kind, squashed, 1, 0.75) or [x for x in squashed if kind in x]
    if kind == "settings" and not close:
        return None
    fix = "For a workbook to start from, run: petrisis example register"
    if close:
        fix = f"If {shown(squashed[close[0]])} is that sheet, rename it."
    raise InputError(f'has no sheet "{kind}".', fix, place=path)


def _check_version(settings: SheetTable) -> None:
    row = settings.rows.get("version")
    entry = row.entries.get("value") if row else None
    if entry and not (is_bare(entry.text) and quantities.number(entry.text) == LAYOUT_VERSION):
        raise InputError(
            f"is {shown(entry.text)}, but it is the version of the workbook's layout, and this "
            f"petrisis reads {LAYOUT_VERSION}.",
            'For a newer workbook, upgrade petrisis. For your own numbering, use "revision".',
            place=entry.at,
            subject="settings.version",
        )


def _settings(
    table: SheetTable | None, source: str, used: set[str]
) -> tuple[SheetRow, dict[str, CellValue]]:
    """The rows of keys as the entries of one row, and the other rows as named values.

    A symbol such as T1 is a named value if it is among the names that are `used`.
    """
    keys: dict[str, CellValue] = {}
    values: dict[str, CellValue] = {}
    if table is None:
        return SheetRow("", Address(source, "settings"), keys), values
    for row in table.rows.values():
        words, unit = columns.split_unit(row.name)
        key = columns.key_of(words)
        may_be_a_name = columns.is_symbol(words) or key in columns.LATER_KEYS
        is_named_value = may_be_a_name and value_name(words) in used
        if key and columns.is_setting(key) and not is_named_value:
            entry = _setting(table, row, columns.header_of(key), key, unit)
            found, name = keys, key
        else:
            words = re.sub(r"(?i)^values\.", "", words)
            entry = evolve(_setting(table, row, words, "value", unit), name=words)
            found, name = values, value_name(words)
        if name in found:
            cause = f"is given already, at {found[name].at.cell}."
            entry = evolve(entry, fault=entry.refusal(cause, "Keep one row."))
        if entry.text or entry.fault:
            found[name] = entry
    # A value with no key may be one that every function should have had.
    keyless = [fault for fault in table.faults if fault.subject == "key"]
    keyless += (x for row in table.rows.values() if row.name.startswith("#") for x in row.faults)
    return SheetRow("", table.sheet.at, keys, tuple(keyless)), values


def _setting(table: SheetTable, row: SheetRow, label: str, key: str, unit: str) -> CellValue:
    """Its unit may stand after its key, in a column of units, or in the header."""
    subject, stated = f"settings.{label}", row.entries.get("value")
    beside = row.entries.get("unit")
    fault = next(filter(None, [*row.faults, beside and beside.fault]), None)
    if stated is None:
        blank = Fault(row.at, subject, "has no value.", "Give one, or clear the row.")
        optional = key.startswith("document.") or key in ("description", "source")
        return CellValue(row.at, subject, "", fault=fault or (None if optional else blank))
    if beside and beside.text != "-":
        if unit and columns.meaning(unit, key) != columns.meaning(beside.text, key):
            cause = f"has the unit {shown(beside.text)}, and {shown(unit)} after its key."
            fault = fault or Fault(beside.at, subject, cause, "Keep one.")
        unit = beside.text
    unit = (unit or stated.unit) if columns.takes_a_unit(key) else ""
    cell = table.sheet.rows[stated.at.row][stated.at.column]
    entry = table.entry(cell, subject, key, unit)
    if unit and not columns.is_unit(unit, key):
        fault = fault or entry.refusal(f"has the unit {shown(unit)}, which does not fit it.")
    if key == "value":
        try:
            named_value(label or " ", entry.text)
        except InputError as error:
            fault = fault or Fault.of(error, row.at, subject)
    questions = [entry.question, beside.question if beside else None, *row.questions]
    return evolve(entry, fault=fault or entry.fault, question=next(filter(None, questions), None))


def _names_used(entries: Iterable[CellValue]) -> set[str]:
    """All that may be the name of a value, in a cell or after a key of a vote."""
    texts = {entry.text for entry in entries}
    return {value_name(x) for text in texts for x in [text, *re.findall(r"=([^,;()]+)", text)]}


def _with_unused(contents: Contents) -> Contents:
    """A value that no cell uses is a fault. If it is like a key, every function depends on it."""
    entries = [entry for row in contents.every_row() for entry in row.entries.values()]
    used = _names_used([*entries, *contents.values.values()])
    faults, slips = [], []
    for name, entry in contents.values.items():
        if name in used or entry.fault:
            continue
        cause = "is not a key, and no cell uses it as a named value."
        if key := columns.resembled(entry.name, columns.is_setting):
            slips.append(entry.refusal(cause, f'Did you mean "{columns.header_of(key)}"?'))
        else:
            faults.append(entry.refusal(cause, 'Use it, delete it, or begin its key with "#".'))
    settings = evolve(contents.settings, faults=(*contents.settings.faults, *slips))
    return evolve(contents, settings=settings, faults=(*contents.faults, *faults))
