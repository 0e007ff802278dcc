"""A sheet to draw on with Matplotlib. Lengths are in points, and y runs down."""

import re
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any
from unicodedata import east_asian_width
from xml.etree import ElementTree

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch, Rectangle
from matplotlib.textpath import text_to_path

from petrisis.render.axes import literal
from petrisis.render.figures import figure_bytes
from petrisis.render.inline_svg import InlineDrawing, Shape, inline
from petrisis.wording import printable

SIZE, LINE, PAD = 9.0, 12.0, 5.0
_MARGIN, _LIQUID = 8.0, "#9fd3a8"
#: After a space or a mark, and before a capital inside a name.
_BREAK = re.compile(r"(?<=[ _./-])|(?<=[a-z])(?=[A-Z])")


@lru_cache(maxsize=4096)
def text_width(text: str, *, bold: bool = False) -> float:
    font = FontProperties(family="DejaVu Sans", size=SIZE, weight="bold" if bold else "normal")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a glyph is missing
        return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrapped(text: str, width: float, most: int, *, bold: bool = False) -> list[str]:
    """In at most so many lines of this width. If it is longer, the last ends in an ellipsis."""

    def fits(line: str) -> bool:
        # A viewer draws Chinese and the like in another font, whose letters are square.
        square = sum(east_asian_width(letter) in "WF" for letter in line)
        return text_width(line.rstrip(), bold=bold) + 0.4 * SIZE * square <= width

    lines = [""]
    for word in _BREAK.split(" ".join(printable(text).split())):
        for piece in [word] if len(word) < width and fits(word) else word:
            if fits(lines[-1] + piece):
                lines[-1] += piece
            elif len(lines) < most:
                lines[-1:] = lines[-1].rstrip(), piece
            else:
                last = lines.pop() + piece
                while last and not fits(f"{last}…"):
                    last = last[:-1]
                return [*lines, f"{last.rstrip()}…"]
    return lines if any(lines) else []


def card_size(title: str, lines: Sequence[str]) -> tuple[float, float]:
    width = max([text_width(title, bold=True), *map(text_width, lines)])
    return width + 2 * PAD, LINE * (1 + len(lines)) + PAD * (2 if lines else 1)


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=((width + 2 * _MARGIN) / 72, (height + 2 * _MARGIN) / 72))
        self.ax = self.figure.add_axes((0, 0, 1, 1))
        self.ax.set(xlim=(-_MARGIN, width + _MARGIN), ylim=(height + _MARGIN, -_MARGIN))
        self.ax.set_axis_off()
        #: What cards stand for. The ids of their shapes begin with the key and a hyphen.
        self.subjects: dict[str, Any] = {}

    def add(self, patch: Patch) -> None:
        self.ax.add_artist(patch)

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        usual: dict[str, Any] = {
            "fontsize": SIZE,
            "family": "DejaVu Sans",
            "va": "center",
            "color": "black",
        }
        self.ax.text(x, y, literal(text, 10_000), **usual | style)

    def wire(self, *points: tuple[float, float]) -> None:
        self.ax.plot(*zip(*points, strict=True), color="black", linewidth=0.9, zorder=0.5)

    def frame(self, x: float, y: float, width: float, height: float, **style: Any) -> None:
        usual: dict[str, Any] = {"fill": False, "linewidth": 0.8, "edgecolor": "black"}
        self.add(Rectangle((x, y), width, height, **usual | style))

    def ids(self, subject: object) -> Callable[[str], str | None]:
        """For the shapes that together stand for a subject, if any: the id of each, by its role."""
        key = f"card{len(self.subjects)}"
        if subject is not None:
            self.subjects[key] = subject
        return lambda role: None if subject is None else f"{key}-{role}"

    def card(
        self,
        place: tuple[float, float, float],
        title: str,
        lines: Sequence[str],
        ground: str,
        subject: object = None,
        level: float | None = None,
    ) -> None:
        """A box at (left, top, width), with a title on a coloured ground and lines under it.

        With a `level`, the last line stands on a gauge that is filled to that share.
        """
        (x, y, width), height, gid = place, card_size(title, lines)[1], self.ids(subject)
        filled: dict[str, Any] = {"fill": True, "linewidth": 0}
        self.frame(x, y, width, height, facecolor="white", gid=gid("body"), **filled)
        self.frame(x, y, width, LINE + PAD, facecolor=ground, gid=gid("heading"), **filled)
        if level is not None:
            left, top, length = x + PAD / 2, y + height - LINE - 0.6 * PAD, width - PAD
            self.frame(
                left, top, length * level, LINE, facecolor=_LIQUID, gid=gid("level"), **filled
            )
            self.frame(left, top, length, LINE, edgecolor="grey", linewidth=0.5, gid=gid("gauge"))
        self.frame(x, y, width, height, gid=gid("outline"))
        middle = x + width / 2, y + (LINE + PAD) / 2
        self.text(*middle, title, ha="center", weight="bold", gid=gid("title"))
        for index, line in enumerate(lines):
            self.text(x + PAD, y + 1.5 * PAD + LINE * (index + 1.5), line, gid=gid(f"line{index}"))

    def as_bytes(self, ending: str) -> bytes:
        return figure_bytes(self.figure, ending)

    def inline(self, shape_of: Callable[[Any], Shape]) -> InlineDrawing:
        """A subject has a <g>, whose shapes have their roles as classes, such as "outline"."""
        root = inline(self.as_bytes("svg"), {x.get_gid() for x in self.ax.get_children()})
        groups: dict[str, ElementTree.Element] = {}
        # Matplotlib writes each shape of a card by itself, with an id such as `card3-heading`.
        for parent in root.findall(".//g[@id]/.."):
            for piece in parent.findall("g[@id]"):
                key, _, role = piece.attrib.pop("id").partition("-")
                if key in self.subjects:
                    if key not in groups:
                        groups[key] = ElementTree.SubElement(parent, "g", id=key)
                    parent.remove(piece)
                    groups[key].extend(piece)
                    for shape in piece.iterfind("path"):
                        shape.set("class", role)
        shapes = {key: shape_of(subject) for key, subject in self.subjects.items()}
        return InlineDrawing(ElementTree.tostring(root, "unicode"), shapes)
