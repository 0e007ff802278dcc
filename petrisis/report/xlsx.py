"""Tables as an .xlsx workbook that is ready to read. Text stays text, and is never a formula."""

import math
from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import Any, TypeAlias

from attrs import field, frozen
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from petrisis.net.wording import printable

Value: TypeAlias = str | float | None

_WIDEST, _LONGEST_TEXT = 60, 32_767
_HEADER = PatternFill("solid", fgColor="DDE3EA")
_FILLS = {"good": "D5EBD9", "bad": "F6D0CD", "open": "FBEFC5"}


@frozen
class Marked:
    """A value on a colour: "good", "bad" or "open"."""

    value: Value
    mark: str


@frozen
class Worksheet:
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Value | Marked]]
    #: By header: the number format of its column, and a comment on it.
    formats: Mapping[str, str] = field(factory=dict)
    comments: Mapping[str, str] = field(factory=dict)
    title: str = ""


def as_xlsx(sheets: Sequence[Worksheet]) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "petrisis"
    for sheet in sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    book.save(buffer := BytesIO())
    return buffer.getvalue()


def _fill(target: Any, sheet: Worksheet) -> None:
    top = 3 if sheet.title else 1
    if sheet.title:
        _put(target.cell(1, 1), sheet.title).font = Font(name="Calibri", size=11, italic=True)
    wrapped = Alignment(vertical="top", wrap_text=True, horizontal="left")
    right = Alignment(vertical="top", wrap_text=True, horizontal="right", indent=1)
    for column, header in enumerate(sheet.headers, start=1):
        width = max(len(word) for word in header.split()) + 5  # with room for the filter's button
        numbers = False
        for row, values in enumerate(sheet.rows, start=top + 1):
            value, cell = values[column - 1], target.cell(row, column)
            if isinstance(value, Marked):
                cell.fill, value = PatternFill("solid", fgColor=_FILLS[value.mark]), value.value
            if isinstance(value, str):
                _put(cell, value).alignment = wrapped
                width = max(width, len(value) + 2)
            elif value is not None and math.isfinite(value):
                cell.value, cell.alignment, numbers = value, right, True
                cell.number_format = sheet.formats.get(header, "General")
                width = max(width, 13 if "E" in cell.number_format else 0)
        cell = _put(target.cell(top, column), header)
        cell.font, cell.fill = Font(name="Calibri", size=11, bold=True), _HEADER
        cell.alignment = Alignment("center", "top", wrap_text=True) if numbers else wrapped
        if header in sheet.comments:
            cell.comment = Comment(sheet.comments[header], "petrisis", height=130, width=340)
        target.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST)
    target.freeze_panes = target.cell(top + 1, 2)
    last = get_column_letter(len(sheet.headers))
    target.auto_filter.ref = f"A{top}:{last}{top + len(sheet.rows)}"
    target.print_title_rows = f"{top}:{top}"
    target.page_setup.orientation, target.page_setup.fitToHeight = "landscape", 0
    target.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Any, text: str) -> Any:
    if text:
        text = "\n".join(map(printable, text.split("\n")))
        cell.value = text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."
        # The first keeps it text in the file, and the second when the cell is edited.
        cell.data_type, cell.quotePrefix = "s", text[0] in "=+-@"
    return cell
