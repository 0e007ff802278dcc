"""Tables as .tex, .md and .xlsx files.

Users keep their own work in such files too. So each is marked, and only one that still has its mark
is ever replaced.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from petrisis.errors import InputError, LimitError
from petrisis.files import PathLike, read_bytes, write_whole
from petrisis.render.document import Content, Items, Listing, Section, Table, Verdict
from petrisis.render.latex import PACKAGES, as_latex
from petrisis.render.markdown import as_markdown

TABLE_FORMATS = ("xlsx", "tex", "md")

_FIRST_LINES = {
    "tex": "% Written by petrisis, checksum {}\n",
    "md": "<!-- Written by petrisis, checksum {} -->\n",
}
_WORKBOOK_MARK, _SHEETS = "A table of petrisis", ("results", "about")

#: What a worksheet holds: its rows below the header, and the digits of a number.
_MOST_ROWS, _MOST_DIGITS = 2**20 - 1, 15


def write_text(path: PathLike, ending: str, summary: Section) -> Path:
    check_replaceable(path)
    if ending == "tex":
        body = f"% It needs {PACKAGES}\n{as_latex(summary)}\n"
    else:
        body = f"\n{as_markdown(summary)}\n"
    return write_whole(path, _marked(body, ending))


def write_workbook(path: PathLike, records: Sequence[Mapping[str, Any]], about: Section) -> Path:
    """One sheet has the records with all their digits, and the other what is said of them."""
    from petrisis.render.xlsx import Worksheet, as_xlsx

    check_replaceable(path)
    if len(records) > _MOST_ROWS:
        cause = f"would have {len(records):,} rows, more than a worksheet holds."
        raise LimitError(cause, "Save it as .csv.", place=path)
    columns = list(dict.fromkeys(key for row in records for key in row)) or ["no figures"]
    rows = [[_cell(row.get(column)) for column in columns] for row in records]
    lines = list(_lines(about))
    width = max(map(len, lines))
    title, *said = ([*line, *[""] * (width - len(line))] for line in lines)
    sheets = [Worksheet(_SHEETS[0], [*map(str, columns)], rows), Worksheet(_SHEETS[1], title, said)]
    return write_whole(path, as_xlsx(sheets, about.title, _WORKBOOK_MARK))


def check_replaceable(path: PathLike) -> None:
    """Refuse a file in one of these formats, unless it is as petrisis wrote it."""
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in TABLE_FORMATS or not os.path.isfile(path) or not Path(path).stat().st_size:  # noqa: PTH113
        return
    content = read_bytes(path)
    if ending == "xlsx":
        is_ours = _is_our_workbook(content)
    else:
        text = content.decode(errors="replace").replace("\r\n", "\n")
        is_ours = text == _marked(text.partition("\n")[2], ending)
    if not is_ours:
        cause = "this file exists, and is not a table as petrisis wrote it."
        raise InputError(cause, "Choose another name, or delete the file.", place=path)


def _marked(body: str, ending: str) -> str:
    return _FIRST_LINES[ending].format(sha256(body.encode()).hexdigest()[:8]) + body


def _is_our_workbook(content: bytes) -> bool:
    """A spreadsheet program that saves it puts its own name in place of openpyxl's."""
    try:
        with ZipFile(BytesIO(content)) as archive:
            marks = {"docProps/core.xml": _WORKBOOK_MARK, "docProps/app.xml": "Openpyxl"}
            sheets = sum(name.startswith("xl/worksheets/sheet") for name in archive.namelist())
            return sheets == len(_SHEETS) and all(
                mark.encode() in archive.open(name).read(10_000) for name, mark in marks.items()
            )
    except Exception:  # a damaged archive can raise nearly anything
        return False


def _cell(value: Any) -> str | float | None:
    """What a spreadsheet has no number for is text, such as infinity or a long seed."""
    if isinstance(value, float):
        return value if value - value == 0 else str(value)
    is_number = isinstance(value, int) and abs(value) < 10**_MOST_DIGITS
    return value if value is None or is_number else str(value)


def _lines(part: Content) -> Iterator[Sequence[str]]:
    match part:
        case Section(title, parts):
            yield [title]
            yield from (line for each in parts for line in _lines(each))
        case Table(headings, rows):
            yield from ([], *([headings] if headings else []), *rows, [])
        case Items(lines):
            yield from ([line] for line in lines)
        case Listing(text) | Verdict(text) | (str() as text):
            yield [text]
