"""A document as HTML. Its text is escaped here, and nowhere else."""

import re
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

from petrisis.errors import LimitError, MethodError
from petrisis.files import PathLike, write_whole
from petrisis.render.document import (
    Content,
    Drawing,
    Footer,
    Items,
    Link,
    Listing,
    PageBreak,
    Picture,
    Plot,
    Section,
    Table,
    Verdict,
)
from petrisis.wording import printable, shortened

#: A report loads nothing and runs nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

_FOOTER_LETTERS = 100

_FIGURE = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?%?( to \S+)?")


def write_report(report: Section, path: PathLike) -> Path:
    return write_whole(path, as_page(drawn(report)))


def drawn(section: Section) -> Section:
    """With a picture for each plot and drawing, which is the slow part of a report."""
    return Section(section.title, map(_drawn, section.parts), section.anchor)


def _drawn(part: Content) -> Content:
    match part:
        case Section():
            return drawn(part)
        case Plot():
            from petrisis.render.figures import figure_bytes, stacked

            return Picture(figure_bytes(stacked([part]), "svg"), part.caption)
        case Drawing(draw, caption):
            try:
                return Picture(draw("svg"), caption)
            except (LimitError, MethodError) as error:
                return f"There is no drawing. {error}"
    return part


def as_html(part: Content, level: int = 4, *, lazy: bool = False) -> str:
    """A fragment, whose first heading has this level. `lazy` pictures load when they are seen."""
    match part:
        case Section(title, parts, anchor):
            below = (as_html(p, min(level + 1, 6), lazy=lazy or bool(anchor)) for p in parts)
            inner = [_tag(f"h{level}", title), *below]
            if not anchor:
                return "\n".join(["<section>", *inner, "</section>"])
            name, top = _identifier(anchor), '<a class="top" href="#">Back to the top</a>'
            start = f'<section class="document" id="{name}" style="page: {name}">'
            return "\n".join([start, top, *inner, "</section>"])
        case Table(headings, rows, layout):
            head = "".join(_tag("th", heading) for heading in headings)
            body = "\n".join(_row(row, headed=not headings) for row in rows)
            head = head and f"<thead><tr>{head}</tr></thead>"
            table = f"<table>{head}<tbody>\n{body}\n</tbody></table>"
            return f'<div class="table {layout}">{table}</div>'
        case Items(lines):
            return "\n".join(["<ul>", *(_tag("li", line) for line in lines), "</ul>"])
        case Listing(text):
            return _tag("pre", text)
        case Verdict(text, good):
            kind = {True: "good", False: "bad", None: "open"}[good]
            return f'<p class="verdict {kind}">{_tag("strong", text)}</p>'
        case PageBreak():
            return '<div class="page-break"></div>'
        case Picture(svg, caption):
            source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
            loading = ' loading="lazy"' if lazy else ""
            image = f'<img{loading} src="{source}" alt="{escape(caption)}">'
            return f"<figure>{image}{_tag('figcaption', caption)}</figure>"
    return _tag("p", part) if isinstance(part, str) else ""


def as_page(report: Section) -> str:
    """A whole file that needs no other."""
    style = files("petrisis.render").joinpath("report.css").read_text(encoding="utf-8")
    inner = [part for part in report.parts if isinstance(part, Section) and part.anchor]
    for document in (report, *inner):
        page = document.anchor and _identifier(document.anchor)
        style += "".join(_footer(x.text, page) for x in document.parts if isinstance(x, Footer))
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


def _identifier(anchor: str) -> str:
    """A name for HTML and for CSS, of letters and digits alone."""
    return f"s{anchor.encode(errors='replace').hex()}"


def _footer(text: str, page: str) -> str:
    """Each letter goes by its code, so that none can end the string or the style sheet."""
    short = shortened(text, _FOOTER_LETTERS, "…")
    codes = "".join(f"\\{ord(letter):06x}" for letter in printable(short))
    rule = f'@bottom-left {{ content: "{codes}"; font: 8pt sans-serif; }}'
    return f"{f'@page {page}'.strip()} {{ {rule} }}\n"


def _tag(name: str, text: str, attributes: str = "") -> str:
    shown = "\n".join(map(printable, text.split("\n")))
    inner = escape(shown)
    if isinstance(text, Link):
        inner = f'<a href="#{_identifier(text)}">{inner}</a>'
    return f"<{name}{attributes}>{inner}</{name}>"


def _row(cells: Sequence[str], *, headed: bool) -> str:
    tags = [_tag("td", x, ' class="number"' if _FIGURE.fullmatch(x) else "") for x in cells]
    if headed:
        tags[0] = _tag("th", cells[0], ' scope="row"')
    return f"<tr>{''.join(tags)}</tr>"
