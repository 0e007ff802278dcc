"""What a summary or a report is made of, and its two forms: plain text and HTML.

Every string is text. It is escaped here, and nowhere else.
"""

import re
import textwrap
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import TypeAlias

from attrs import field, frozen

from petrisis.net.wording import printable
from petrisis.report.text.terminal import table

#: A report loads nothing and runs nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

_FIGURE = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?%?( to \S+)?")
_WRAPPER = textwrap.TextWrapper(100, "- ", "  ", break_long_words=False, break_on_hyphens=False)


@frozen
class Table:
    """Without headings, the first cell of each row is its heading."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@frozen
class Items:
    lines: Sequence[str]


@frozen
class Listing:
    """Text whose lines and spaces are kept."""

    text: str


@frozen
class Verdict:
    text: str
    #: None if it is neither good nor bad.
    good: bool | None = None


@frozen
class Picture:
    svg: bytes = field(repr=False)
    caption: str


def _filled(parts: Iterable["Part"]) -> tuple["Part", ...]:
    """Without the parts that have nothing to say."""
    held = {Table: "rows", Items: "lines", Section: "parts"}
    return tuple(p for p in parts if (getattr(p, held[type(p)]) if type(p) in held else p))


@frozen
class Section:
    title: str
    parts: tuple["Part", ...] = field(converter=_filled)


Part: TypeAlias = str | Table | Items | Listing | Verdict | Picture | Section


def as_text(part: Part) -> str:
    match part:
        case Section(title, parts):
            gap = "\n" if parts and isinstance(parts[0], Items) else "\n\n"
            return printable(title) + gap + "\n\n".join(filter(None, map(as_text, parts)))
        case Table(headings, rows) if headings:
            return table(headings, rows)
        case Table(_, rows):
            return "\n".join(": ".join(row) for row in rows)
        case Items(lines):
            return "\n".join(map(_WRAPPER.fill, lines))
        case Listing(text) | Verdict(text):
            return text
        case Picture():
            return ""
    return printable(str(part))


def as_html(part: Part, level: int = 4) -> str:
    """A fragment, whose first heading has this level."""
    match part:
        case Section(title, parts):
            inner = [_tag(f"h{level}", title), *(as_html(p, min(level + 1, 6)) for p in parts)]
            return "\n".join(["<section>", *inner, "</section>"])
        case Table(headings, rows):
            head = "".join(_tag("th", heading) for heading in headings)
            body = "\n".join(_row(row, headed=not headings) for row in rows)
            head = head and f"<thead><tr>{head}</tr></thead>"
            return f'<div class="table"><table>{head}<tbody>\n{body}\n</tbody></table></div>'
        case Items(lines):
            return "\n".join(["<ul>", *(_tag("li", line) for line in lines), "</ul>"])
        case Listing(text):
            return _tag("pre", text)
        case Verdict(text, good):
            kind = {True: "good", False: "bad", None: "open"}[good]
            return f'<p class="verdict {kind}">{_tag("strong", text)}</p>'
        case Picture(svg, caption):
            source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
            image = f'<img src="{source}" alt="{escape(caption)}">'
            return f"<figure>{image}{_tag('figcaption', caption)}</figure>"
    return _tag("p", str(part))


def as_page(report: Section) -> str:
    """A whole file that needs no other."""
    style = files("petrisis.report").joinpath("report.css").read_text(encoding="utf-8")
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _tag("title", report.title),
        f"<style>\n{style}</style>\n</head>\n<body>",
        as_html(report, 1),
        "</body>\n</html>\n",
    ]
    return "\n".join(lines)


def _tag(name: str, text: str, attributes: str = "") -> str:
    shown = "\n".join(map(printable, text.split("\n")))
    return f"<{name}{attributes}>{escape(shown)}</{name}>"


def _row(cells: Sequence[str], *, headed: bool) -> str:
    tags = [_tag("td", x, ' class="number"' * bool(_FIGURE.fullmatch(x))) for x in cells]
    if headed:
        tags[0] = _tag("th", cells[0], ' scope="row"')
    return f"<tr>{''.join(tags)}</tr>"
