"""Rows of values as CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from petrisis.files import PathLike, write_whole

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?")


def write_csv(path: PathLike, rows: Iterable[Mapping[str, Any]]) -> Path:
    listed, buffer = list(rows), io.StringIO()
    columns = list(dict.fromkeys(key for row in listed for key in row))
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_as_text, columns))
    writer.writerows([_as_text(row.get(column)) for column in columns] for row in listed)
    text = buffer.getvalue()
    # Excel reads anything but ASCII rightly only after a byte-order mark.
    return write_whole(path, text if text.isascii() else "\ufeff" + text)


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run `=1+1` as a formula. An apostrophe keeps it text."""
    risky = isinstance(cell, str) and (
        cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")
    )
    return f"'{cell}" if risky and not _NUMBER.fullmatch(cell) else cell
