"""What a summary or a report is made of. Its parts turn into text, plots and HTML.

Every string is plain text, and never markup.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

from attrs import field, frozen

#: The most plots of one outcome, and the most rows of a plot unless they are named.
MOST_PLOTS, MOST_ROWS = 12, 40

PLOT_FORMATS = ("png", "svg", "pdf")

_NUMBER = r"-?(inf|\d[\d.,]*(e[-+]\d+)?%?)"

#: A cell that is a number or an interval, as petrisis writes them.
FIGURES = re.compile(rf"{_NUMBER}( to {_NUMBER}| \[{_NUMBER}, {_NUMBER}\]|/h)?(, not dependable)?")


class Link(str):
    """A table's cell that leads, on a page, to the section whose `anchor` is this text."""

    __slots__ = ()


@frozen
class Table:
    """Without headings, the first cell of each row is its heading."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    #: On a page, all but "plain" fill the width. Tables of "inputs" have their columns in line with
    #: each other, and a "form" is ruled, with room to write in its empty cells. An "index"
    #: wraps only its last four columns.
    layout: Literal["plain", "wide", "inputs", "form", "index"] = "plain"


@frozen
class Items:
    lines: Sequence[str]
    #: The columns that they take as plain text.
    width: int = 100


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
class PageBreak:
    """In print, what follows begins a new page."""


@frozen
class Footer:
    """What stands at the foot of each printed page. It is a part of a whole document."""

    text: str


@frozen
class Picture:
    svg: bytes = field(repr=False)
    caption: str


@frozen(eq=False)
class Plot:
    """A plot that is not drawn yet. `draw(subject, ax, **options)` draws it, and returns `ax`."""

    #: The function, or its name as "module:function", so that Matplotlib loads only to draw.
    draw: Callable[..., Any] | str
    subject: object = field(repr=False)
    caption: str
    #: For a plot that has a row for each thing, how many.
    rows: float | None = None
    options: Mapping[str, Any] = field(factory=dict)


@frozen(eq=False)
class Drawing:
    """A diagram that is not drawn yet. `draw` gives it in a format, such as "svg"."""

    draw: Callable[[str], bytes]
    caption: str
    #: If its picture leaves something out, what, and how to see it.
    hint: str = ""


def _filled(parts: Iterable["Content"]) -> tuple["Content", ...]:
    """Without the parts that have nothing to say."""
    held = {Table: "rows", Items: "lines", Section: "parts"}
    return tuple(p for p in parts if (getattr(p, held[type(p)]) if type(p) in held else p))


@frozen
class Section:
    title: str
    parts: tuple["Content", ...] = field(converter=_filled)
    #: Makes it a document within the document, with its own pages and `Footer`, to `Link` to.
    anchor: str = ""


Content: TypeAlias = (
    str
    | Table
    | Items
    | Listing
    | Verdict
    | PageBreak
    | Footer
    | Picture
    | Plot
    | Drawing
    | Section
)


class _Judged(Protocol):
    @property
    def dependable(self) -> bool: ...


def marked(text: str, source: _Judged | None) -> str:
    """A figure's text, which says so if the estimate that it comes from is not dependable."""
    return text if source is None or source.dependable or text == "-" else f"{text}, not dependable"


def input_sections(
    drawing: Drawing, tables: Iterable[Content], assumptions: Iterable[str]
) -> list[Content]:
    """What a report shows of any model."""
    return [
        Section("Inputs", [drawing, *tables]),
        Section("Assumptions", [Items(list(assumptions))]),
    ]
