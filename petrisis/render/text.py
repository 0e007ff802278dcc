"""A document as plain text, which has no pictures. Users' text is never read as markup."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len

from petrisis.render.document import Content, Items, Listing, Section, Table, Verdict
from petrisis.wording import printable


def as_text(part: Content) -> str:
    match part:
        case Section(title, parts):
            gap = "\n" if parts and isinstance(parts[0], Items) else "\n\n"
            return printable(title) + gap + "\n\n".join(filter(None, map(as_text, parts)))
        case Table(headings, rows) if headings:
            return table(headings, rows)
        case Table(_, rows):
            return "\n".join(": ".join(row) for row in rows)
        case Items(lines, width):
            wrapper = textwrap.TextWrapper(
                width, "- ", "  ", break_long_words=False, break_on_hyphens=False
            )
            return "\n".join(map(wrapper.fill, lines))
        case Listing(text) | Verdict(text):
            return text
    return printable(part) if isinstance(part, str) else ""


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Aligned columns that are never wrapped or cut, so that no digit is lost in a pipe."""
    return "\n".join("  ".join(cells).rstrip() for cells in aligned([headings, *rows]))


def aligned(rows: Sequence[Sequence[str]], narrowest: int = 0) -> Iterator[list[str]]:
    """Each cell padded to the width of its column, with a row of dashes after the first."""
    widths = [max(narrowest, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        yield [x + " " * (width - cell_len(x)) for x, width in zip(row, widths, strict=True)]
