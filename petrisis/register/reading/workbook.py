"""The cells of an .xlsx file.

openpyxl's ordinary mode makes an object of every position in a merged range, and its read-only
mode tells of neither merged cells nor hidden rows. So its parser of a sheet is used directly,
which is why `pyproject.toml` caps its version.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from io import BytesIO
from itertools import islice
from typing import Any, NamedTuple
from zipfile import ZipFile

from attrs import evolve
from defusedxml.ElementTree import fromstring
from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import absolute_coordinate, quote_sheetname
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.worksheet.cell_range import MultiCellRange
from openpyxl.xml.constants import REL_NS

from petrisis import limits
from petrisis.errors import InputError, LimitError, PetrisisError
from petrisis.files import PathLike
from petrisis.register.reading.appearance import number_text, without_footnotes
from petrisis.register.reading.cells import (
    LAST_COLUMN,
    LAST_ROW,
    Address,
    Cell,
    Sheet,
    name_key,
    trimmed,
)
from petrisis.register.reading.formulas import CellFormula, CellRange, Names

_SAVE = 'Open it in Excel or LibreOffice, and use Save As with the type "Excel Workbook (.xlsx)".'
_UNCALCULATED = (
    "is a formula with no stored value.",
    "Open the workbook in Excel or LibreOffice, recalculate it and save it.",
)
_STRUCK = "is struck through, so it is not clear that it holds.", "Delete it, or clear the line."

_PLACEHOLDER = (
    "is a formula whose stored value is 0, in a workbook that asks to be calculated when it is "
    "opened, so that 0 may only hold the place of its value.",
    _UNCALCULATED[1],
)
_STALE = (
    "is a formula, in a workbook that is calculated neither as it changes nor as it is saved.",
    "Set its calculation to automatic, and save it.",
)
_FOOTNOTE = "has a raised or lowered mark, which may be a footnote.", "Move the mark to a comment."
_STRUCK_BY_RULE = (
    "may be struck through by a conditional format.",
    "Delete what no longer holds, and take that rule off the cell.",
)

#: The built-in formats of dates and times in East Asia and Thailand, which openpyxl does not know.
_OTHER_DATES = frozenset([*range(27, 37), *range(50, 59), *range(71, 82)])


class _Rule(NamedTuple):
    """A conditional format that changes what its cells say. Its condition is not worked out."""

    cells: MultiCellRange
    number_format: str | None
    strikes: bool


class Workbook:
    """An open workbook. A sheet is parsed only when it is asked for."""

    def __init__(self, path: PathLike, content: bytes) -> None:
        self.source = str(path)
        if not content.startswith(b"PK"):
            raise _not_xlsx(content, path)
        with self._reading():
            archive = ZipFile(BytesIO(content))
            _check_archive(archive, path)
            self._book: Any = load_workbook(
                BytesIO(content), read_only=True, keep_links=False, rich_text=True
            )
            self._calculation = _calculation(archive)
        self.names: list[str] = [sheet.title for sheet in self._book.worksheets]
        if not self.names:
            raise InputError("has no sheet that can be read.", _SAVE, place=path)

    @property
    def is_calculated_by_hand(self) -> bool:
        return self._calculation.get("calcMode") == "manual"

    def sheet(self, name: str, top: int | None = None) -> Sheet:
        """All its rows, or only so many from the top."""
        at, rows = Address(self.source, trimmed(name)), defaultdict[int, dict[int, Cell]](dict)
        with self._reading(), self._book[name]._get_source() as source:
            parser = _Parser(
                source,
                self._book[name]._shared_strings,
                data_only=True,
                epoch=self._book.epoch,
                date_formats=self._book._date_formats,
                timedelta_formats=self._book._timedelta_formats,
                rich_text=True,
            )
            values = {}
            for _, stored in islice(parser.parse(), top):
                for each in stored:
                    if cell := self._cell(self._book[name], at, each):
                        rows[cell.at.row][cell.at.column], values[cell.at] = cell, each["value"]
                _check_count(len(values), at)
            for rule in self._rules(parser):
                for area in rule.cells.ranges:
                    for row in (x for n, x in rows.items() if area.min_row <= n <= area.max_row):
                        for column, cell in row.items():
                            if area.min_col <= column <= area.max_col and not cell.doubt:
                                row[column] = evolve(
                                    cell, doubt=_by_rule(cell, values[cell.at], rule)
                                )
            count = len(values)
            merged: Any = parser.merged_cells
            for area in merged.mergeCell if merged else ():
                count += area.size["rows"] * area.size["columns"]
                _check_count(count, at)
                first = rows[area.min_row].get(area.min_col)
                for row, column in area.cells:
                    rows[row].pop(column, None)
                    if first:
                        rows[row][column] = first
            ordered = {row: dict(sorted(rows[row].items())) for row in sorted(rows) if rows[row]}
            return Sheet(at, ordered, *_hidden(parser))

    def _rules(self, parser: "_Parser") -> Iterator[_Rule]:
        styles = self._book._differential_styles
        rules = ((each.sqref, rule.dxfId) for each in parser.formatting for rule in each.rules)
        found = [(cells, styles[index]) for cells, index in rules if index is not None]
        for cells, style in [*found, *parser.extended_formatting]:
            shown, strikes = style.numFmt, bool(style.font and style.font.strike)
            code = (shown.formatCode or BUILTIN_FORMATS.get(shown.numFmtId)) if shown else None
            if code or strikes:
                yield _Rule(cells, code, strikes)

    def formulas(self) -> list[CellFormula]:
        """Those of all its sheets."""
        found = []
        for sheet in self._book.worksheets:
            with self._reading(), sheet._get_source() as source:
                rows = WorkSheetParser(source, sheet._shared_strings).parse()
                for cell in (x for _, row in rows for x in row if x["data_type"] == "f"):
                    value, own = cell["value"], Address("", "", cell["row"], cell["column"]).cell
                    text = value if isinstance(value, str) else getattr(value, "text", None)
                    found.append(
                        CellFormula(CellRange.of(sheet.title, getattr(value, "ref", own)), text)
                    )
        return found

    def names_of_ranges(self) -> Names:
        """With those of tables."""
        found = {
            ("", name_key(name)): f"={x.value}" for name, x in self._book.defined_names.items()
        }
        archive = self._book._archive
        for sheet in self._book.worksheets:
            own = sheet.defined_names.items()
            found |= {(name_key(sheet.title), name_key(name)): f"={x.value}" for name, x in own}
            links = get_rels_path(sheet._worksheet_path)  # type: ignore[no-untyped-call]
            if links not in archive.namelist():
                continue
            with self._reading():
                for link in get_dependents(archive, links).find(f"{REL_NS}/table"):
                    table = fromstring(archive.read(link.target)).attrib
                    cells = quote_sheetname(sheet.title), absolute_coordinate(table["ref"])
                    found["", name_key(table["displayName"])] = f"={'!'.join(cells)}"
        return found

    def _cell(self, sheet: Any, within: Address, stored: dict[str, Any]) -> Cell | None:
        value, formula = stored["value"], stored["formula"]
        if value is None and formula != "uncalculated" and stored["data_type"] != "e":
            return None
        at = Address(within.source, within.sheet, stored["row"], stored["column"])
        if not (0 < at.row <= LAST_ROW and at.column <= LAST_COLUMN):
            raise ValueError("a cell lies outside the sheet")
        # A program that cannot calculate may store 0, and ask the next one to calculate.
        placeholder = value == 0 and _is_set(self._calculation.get("fullCalcOnLoad"))
        if formula == "uncalculated" or (formula and placeholder):
            return Cell(at, "=", "error", _PLACEHOLDER if placeholder else _UNCALCULATED)
        if stored["data_type"] == "e":
            defect = f"holds the error {value}.", "Mend its formula, or type the value."
            return Cell(at, str(value), "error", defect)
        style: Any = ReadOnlyCell(sheet, at.row, at.column, value, style_id=stored["style_id"])
        if stored["data_type"] == "n" and style.style_array.numFmtId in _OTHER_DATES:
            value = from_excel(value, self._book.epoch)
        text, kind, marked = _as_typed(value, style.number_format)
        if not trimmed(text):
            return None
        runs = value if isinstance(value, CellRichText) else ()
        fonts = [style.font, *(run.font for run in runs if isinstance(run, TextBlock))]
        struck = _STRUCK if any(font.strike for font in fonts) else None
        never = self.is_calculated_by_hand and not _is_set(self._calculation.get("calcOnSave", "1"))
        doubt = _FOOTNOTE if marked else _STALE if formula and never else None
        return Cell(at, text, kind, struck, doubt, marked)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """A damaged file can make the library raise anything."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of what it could not write back
                yield
        except (PetrisisError, MemoryError):
            raise
        except Exception as error:
            cause = f"is damaged, or is not an .xlsx workbook ({type(error).__name__})."
            raise InputError(cause, _SAVE, place=self.source) from error


class _Parser(WorkSheetParser):
    """It reads stored values, and also says which come from formulas."""

    #: The conditional formats that Excel keeps apart, as it does those that read other sheets.
    extended_formatting: tuple[tuple[MultiCellRange, Any], ...] = ()

    def parse_extensions(self, element: Any) -> None:
        self.extended_formatting += tuple(
            (MultiCellRange(each.findtext("{*}sqref", "")), DifferentialStyle.from_tree(style))
            for each in element.iterfind(".//{*}conditionalFormatting")
            for style in each.iterfind(".//{*}dxf")
        )

    def parse_cell(self, element: Any) -> Any:
        cell: dict[str, Any] = {**super().parse_cell(element), "formula": ""}
        if element.find(FORMULA_TAG) is not None:
            empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
            calculated = empty_text or cell["value"] is not None
            cell["formula"] = "calculated" if calculated else "uncalculated"
        return cell


def _not_xlsx(content: bytes, path: PathLike) -> InputError:
    if not content.startswith(b"\xd0\xcf\x11\xe0"):
        fix = (
            "Put the tables in the sheets of one workbook, and save that as .xlsx. "
            "For one to start from, run: petrisis example register"
        )
        return InputError("is not an .xlsx workbook, and no text or CSV is read.", fix, place=path)
    if "EncryptedPackage".encode("utf-16-le") in content:
        fix = "Save a copy as .xlsx with no password to open it. Protected sheets can be read."
        return InputError("is encrypted with a password.", fix, place=path)
    return InputError("is in the old .xls format.", _SAVE, place=path)


def _check_archive(archive: ZipFile, path: PathLike) -> None:
    # No member is unpacked past the size that it declares.
    if (size := sum(member.file_size for member in archive.infolist())) > limits.WORKBOOK_SIZE:
        raise LimitError(
            f"unpacks to {size:,} bytes, over the limit of {limits.WORKBOOK_SIZE:,}.",
            "Save a copy with only the sheets of the register, and no pictures.",
            place=path,
        )
    for member, kind in (
        ("content.xml", "an OpenDocument (.ods)"),
        ("xl/workbook.bin", "a binary (.xlsb)"),
        ("Index/Document.iwa", "a Numbers"),
    ):
        if member in archive.namelist():
            raise InputError(f"is {kind} spreadsheet.", _SAVE, place=path)
    parts = {"_rels/.rels", "xl/workbook.xml"}.intersection(archive.namelist())
    if any(b"purl.oclc.org/ooxml" in archive.read(part) for part in parts):
        raise InputError("is a Strict Open XML spreadsheet, which is not read.", _SAVE, place=path)


def _check_count(count: int, sheet: Address) -> None:
    if count > limits.SHEET_CELLS:
        raise LimitError(
            f"has more filled or merged cells than the limit of {limits.SHEET_CELLS:,}.",
            "Unmerge or clear what is not a part of the table.",
            place=sheet,
        )


def _calculation(archive: ZipFile) -> dict[str, str]:
    """The settings as they are stored, since openpyxl fills in defaults of its own."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    found = fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    return {} if found is None else dict(found.attrib)


def _is_set(flag: str | None) -> bool:
    return flag in ("1", "true")


def _hidden(parser: Any) -> tuple[frozenset[int], frozenset[int]]:
    rows = (int(row) for row, keys in parser.row_dimensions.items() if _is_set(keys.get("hidden")))
    columns: set[int] = set()
    for keys in parser.column_dimensions.values():
        if _is_set(keys.get("hidden")):
            columns.update(range(int(keys["min"]), min(int(keys["max"]), LAST_COLUMN) + 1))
    return frozenset(rows), frozenset(columns)


def _as_typed(value: object, number_format: str) -> tuple[str, str, str]:
    """A cell's text, its kind, and its text with any marks that the first leaves out."""
    if isinstance(value, bool):
        return str(value).lower(), "text", ""
    if isinstance(value, datetime | date | time | timedelta):
        return str(value).removesuffix(" 00:00:00"), "date", ""
    if isinstance(value, int | float):
        return number_text(value, number_format), "number", ""
    texts = without_footnotes(value) if isinstance(value, CellRichText) else (str(value),) * 2
    text, marked = (unescape(each).strip() for each in texts)
    return text, "text", "" if marked == text else marked


def _by_rule(cell: Cell, value: object, rule: _Rule) -> tuple[str, str] | None:
    if rule.strikes:
        return _STRUCK_BY_RULE
    if not (rule.number_format and isinstance(value, int | float) and cell.kind == "number"):
        return None
    other = number_text(value, rule.number_format)
    cause = f"is {cell.text}, which a conditional format may show as {other}."
    return None if other == cell.text else (cause, "Type it with its unit, as text.")
