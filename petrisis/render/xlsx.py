"""Tables as an .xlsx workbook that is ready to read. Text stays text, and is never a formula."""

import math
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import Any, TypeAlias

from attrs import field, frozen
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from petrisis.wording import printable, shortened

CellContent: TypeAlias = str | float | None

_WIDEST, _TALLEST, _LONGEST_TEXT = 70, 409, 32_767
_HEADER = PatternFill("solid", fgColor="DDE3EA")
_FILLS = {"good": "D5EBD9", "bad": "F6D0CD", "open": "FBEFC5"}


@frozen
class Marked:
    """A value on a colour: "good", "bad" or "open"."""

    value: CellContent
    mark: str


@frozen
class Worksheet:
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[CellContent | Marked]]
    #: By header: the number format of its column, and a comment on it.
    formats: Mapping[str, str] = field(factory=dict)
    comments: Mapping[str, str] = field(factory=dict)
    title: str = ""


def as_xlsx(sheets: Sequence[Worksheet], caption: str = "", subject: str | None = None) -> bytes:
    """The caption stands at the head of each printed page, and the subject in its properties."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator, book.properties.subject = "petrisis", subject
    for sheet in sheets:
        _fill(target := book.create_sheet(sheet.name), sheet)
        # An ampersand would begin a code, and a page's header holds 255 letters.
        target.oddHeader.left.text = printable(caption)[:120].replace("&", "&&") or None
    book.save(buffer := BytesIO())
    return buffer.getvalue()


def _fill(target: Any, sheet: Worksheet) -> None:
    top = 3 if sheet.title else 1
    if sheet.title:
        _put(target.cell(1, 1), sheet.title).font = Font(name="Calibri", size=11, italic=True)
    lines: Counter[int] = Counter()
    for column, header in enumerate(sheet.headers, start=1):
        head = _put(target.cell(top, column), header)
        head.font, head.fill = Font(name="Calibri", size=11, bold=True), _HEADER
        if header in sheet.comments:
            head.comment = Comment(sheet.comments[header], "petrisis", height=130, width=340)
        cells = [
            _cell(target.cell(row, column), values[column - 1], sheet.formats.get(header))
            for row, values in enumerate(sheet.rows, start=top + 1)
        ]
        texts = [cell for cell in cells if cell.data_type == "s"]
        widths = [len(word) + 4 for word in header.split()]  # with room for the filter's button
        widths += [len(cell.value) + 2 for cell in texts]
        if header not in sheet.formats and any(isinstance(x.value, float) for x in cells):
            widths.append(14)  # a narrow column would round a small number to 0
        width = min(max([*widths, 12 if "E" in sheet.formats.get(header, "") else 0]), _WIDEST)
        target.column_dimensions[get_column_letter(column)].width = width
        alignment = Alignment("left" if texts else "center", "top", wrap_text=True)
        for cell in (head, *cells):
            cell.alignment = alignment
        lines |= Counter({cell.row: _lines(cell.value or "", width) for cell in (head, *texts)})
    for row, count in lines.items():
        if count > 1:  # not every program fits a row to its text
            target.row_dimensions[row].height = min(15 * count, _TALLEST)
    target.freeze_panes = target.cell(top + 1, 2)
    last = get_column_letter(len(sheet.headers))
    target.auto_filter.ref = f"A{top}:{last}{top + len(sheet.rows)}"
    target.print_title_rows = f"{top}:{top}"
    target.page_setup.orientation, target.page_setup.fitToHeight = "landscape", 0
    target.sheet_properties.pageSetUpPr.fitToPage = True
    target.page_margins.left = target.page_margins.right = 0.4


def _cell(cell: Any, value: CellContent | Marked, number_format: str | None) -> Any:
    if isinstance(value, Marked):
        cell.fill, value = PatternFill("solid", fgColor=_FILLS[value.mark]), value.value
    if isinstance(value, str):
        return _put(cell, value)
    if value is not None and math.isfinite(value):
        cell.value = value
    if number_format:
        cell.number_format = number_format
    return cell


def _lines(text: str, width: int) -> int:
    """That a text takes in a column, with some to spare once it wraps."""
    room = width - 2 if len(text) <= width - 2 else int(0.9 * (width - 2))
    return sum(len(textwrap.wrap(line, room)) or 1 for line in text.split("\n"))


def _put(cell: Any, text: str) -> Any:
    if text:
        text = "\n".join(map(printable, text.split("\n")))
        cell.value = shortened(text, _LONGEST_TEXT)
        # The first keeps it text in the file, and the second when the cell is edited.
        cell.data_type, cell.quotePrefix = "s", text[0] in "=+-@"
    return cell
