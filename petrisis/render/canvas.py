"""A sheet to draw on with Matplotlib's patches. Lengths are in points, and y runs down."""

import re
import warnings
from collections.abc import Callable, Container, Sequence
from copy import copy
from functools import lru_cache
from typing import Any, NamedTuple
from unicodedata import east_asian_width
from xml.etree import ElementTree

import numpy as np
from matplotlib.colors import to_hex, to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch, PathPatch, Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from petrisis.render.axes import literal
from petrisis.render.figures import figure_bytes
from petrisis.render.inline_svg import InlineDrawing, Shape
from petrisis.render.svg_text import fixed_length
from petrisis.wording import printable

SIZE, LINE, PAD = 9.0, 12.0, 5.0
_MARGIN, _LIQUID, _FONT = 8.0, "#9fd3a8", "DejaVu Sans"
#: From the middle of a line to its baseline, in the size of its font.
_HALF = 0.3
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_DASHES = {"--": (3.7, 1.6), ":": (1.0, 1.65)}
#: After a space or a mark, and before a capital inside a name.
_BREAK = re.compile(r"(?<=[ _./-])|(?<=[a-z])(?=[A-Z])")


@lru_cache(maxsize=4096)
def text_width(text: str, *, bold: bool = False) -> float:
    # A viewer draws Chinese and the like in another font, whose letters are square.
    squared = "".join("\N{EM SPACE}" if east_asian_width(x) in "WF" else x for x in text)
    # Between bars, since Matplotlib before 3.11 leaves out the room beside the outer letters.
    return max(_extent(f"|{each}|", bold) for each in {text, squared}) - _extent("||", bold)


@lru_cache(maxsize=64)
def _extent(text: str, bold: bool) -> float:
    font = FontProperties(family=_FONT, size=SIZE, weight="bold" if bold else "normal")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a glyph is missing
        return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrapped(text: str, width: float, most: int, *, bold: bool = False) -> list[str]:
    """In at most so many lines of this width. If it is longer, the last ends in an ellipsis."""

    def fits(line: str) -> bool:
        return text_width(line.rstrip(), bold=bold) <= width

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


class _Text(NamedTuple):
    """`y` is that of its baseline. One that is `upright` reads from the bottom up."""

    x: float
    y: float
    text: str
    size: float
    ha: str
    weight: str
    upright: bool
    gid: str | None


class Canvas:
    """Matplotlib draws it as PNG and PDF. As SVG it is written out here, thirty times as fast,
    since a register's report has thousands."""

    def __init__(self, width: float, height: float) -> None:
        self._size = width + 2 * _MARGIN, height + 2 * _MARGIN
        #: In the order in which they cover each other.
        self._wires, self._patches, self._texts = list[Patch](), list[Patch](), list[_Text]()
        #: What cards stand for. The ids of their shapes begin with the key and a hyphen.
        self.subjects: dict[str, Any] = {}
        #: The ids of the texts that stand on gauges, in whose place a page writes its own.
        self._readings: set[str | None] = set()

    def add(self, patch: Patch) -> None:
        self._patches.append(patch)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        fontsize: float = SIZE,
        ha: str = "left",
        weight: str = "normal",
        upright: bool = False,
        gid: str | None = None,
    ) -> None:
        """With the middle of its letters' height at (x, y)."""
        x, y = (x + _HALF * fontsize, y) if upright else (x, y + _HALF * fontsize)
        self._texts.append(_Text(x, y, printable(text), fontsize, ha, weight, upright, gid))

    def wire(self, *points: tuple[float, float]) -> None:
        self._wires.append(_stroke(Path(points), capstyle="projecting"))

    def line(self, path: Path, **style: Any) -> None:
        self.add(_stroke(path, **style))

    def arrow(self, path: Path) -> None:
        """With its head at the end of the path."""
        points = np.asarray(path.vertices)
        tip = complex(*points[-1])
        back = next(complex(*each) - tip for each in points[::-1] if complex(*each) != tip)
        corners = [tip, *(tip + back / abs(back) * complex(5, side) for side in (-2, 2))]
        self.line(path)
        self.add(Polygon([(z.real, z.imag) for z in corners], color="black", linewidth=0.5))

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
            self._readings |= {gid(f"line{len(lines) - 1}")} - {None}
        self.frame(x, y, width, height, gid=gid("outline"))
        middle = x + width / 2, y + (LINE + PAD) / 2
        self.text(*middle, title, ha="center", weight="bold", gid=gid("title"))
        for index, line in enumerate(lines):
            self.text(x + PAD, y + 1.5 * PAD + LINE * (index + 1.5), line, gid=gid(f"line{index}"))

    def as_bytes(self, ending: str) -> bytes:
        if ending == "svg":
            return bytes(ElementTree.tostring(self._svg(), "utf-8", xml_declaration=True))
        return figure_bytes(self.figure(), ending)

    def figure(self) -> Figure:
        figure = Figure(figsize=(self._size[0] / 72, self._size[1] / 72))
        ax, (right, bottom) = figure.add_axes((0, 0, 1, 1)), (x - _MARGIN for x in self._size)
        ax.set(xlim=(-_MARGIN, right), ylim=(bottom, -_MARGIN))
        ax.set_axis_off()
        for patch in (*self._wires, *self._patches):
            ax.add_artist(copy(patch))
        for x, y, text, size, ha, weight, upright, _ in self._texts:
            style: dict[str, Any] = {
                "size": size,
                "ha": ha,
                "weight": weight,
                "rotation": 90 * upright,
            }
            ax.text(
                x,
                y,
                literal(text, 10_000),
                family=_FONT,
                color="black",
                rotation_mode="anchor",
                **style,
            )
        return figure

    def inline(self, shape_of: Callable[[Any], Shape]) -> InlineDrawing:
        shapes = {key: shape_of(subject) for key, subject in self.subjects.items()}
        return InlineDrawing(ElementTree.tostring(self._svg(self._readings), "unicode"), shapes)

    def _svg(self, free: Container[str | None] = ()) -> ElementTree.Element:
        """A subject has a <g>, whose shapes have their roles as classes, such as "outline".

        The texts with the `free` ids are not held to their measured width.
        """
        width, height = (f"{each:.2f}" for each in self._size)
        box = f"{-_MARGIN:g} {-_MARGIN:g} {width} {height}"
        whole = {"width": f"{width}pt", "height": f"{height}pt", "viewBox": box}
        root = ElementTree.Element("svg", whole, xmlns="http://www.w3.org/2000/svg")
        root.set("font-family", f"'{_FONT}', Verdana, sans-serif")
        root.append(_path_element(Rectangle((-_MARGIN, -_MARGIN), *self._size, fc="white", lw=0)))
        groups: dict[str, ElementTree.Element] = {}
        drawn = [(x.get_gid(), _path_element(x)) for x in (*self._wires, *self._patches)]
        drawn += [(x.gid, _text_element(x, is_free=x.gid in free)) for x in self._texts]
        for gid, element in drawn:
            key, _, role = (gid or "").partition("-")
            if key and key not in groups:
                groups[key] = ElementTree.Element("g", id=key)
            if key and element.tag == "path":
                element.set("class", role)
            groups.get(key, root).append(element)
        root.extend(groups.values())
        return root


def _stroke(path: Path, **style: Any) -> Patch:
    usual: dict[str, Any] = {"fill": False, "linewidth": 0.9, "edgecolor": "black"}
    return PathPatch(path, **usual | style)


def _path_element(patch: Patch) -> ElementTree.Element:
    steps = patch.get_path().iter_segments(patch.get_patch_transform(), simplify=False)
    words = (
        "z" if code == Path.CLOSEPOLY else _COMMANDS[code] + " ".join(f"{x:.2f}" for x in numbers)
        for numbers, code in steps
    )
    style = {"d": "".join(words), "fill": _paint(patch.get_facecolor())}
    if width := patch.get_linewidth():
        style |= {"stroke": _paint(patch.get_edgecolor()), "stroke-width": f"{width:g}"}
        if dashes := _DASHES.get(str(patch.get_linestyle())):
            style["stroke-dasharray"] = " ".join(f"{width * each:.3g}" for each in dashes)
        elif patch.get_capstyle() == "projecting":
            style["stroke-linecap"] = "square"
        if patch.get_joinstyle() == "round":
            style["stroke-linejoin"] = "round"
    return ElementTree.Element("path", style)


def _paint(colour: Any) -> str:
    return to_hex(colour) if to_rgba(colour)[3] else "none"


def _text_element(text: _Text, *, is_free: bool) -> ElementTree.Element:
    x, y = f"{text.x:.2f}", f"{text.y:.2f}"
    style = {"x": x, "y": y, "font-size": f"{text.size:g}px", "text-anchor": _ANCHORS[text.ha]}
    style |= {"font-weight": "700"} if text.weight == "bold" else {}
    style |= {"transform": f"rotate(-90 {x} {y})"} if text.upright else {}
    width = text_width(text.text, bold=text.weight == "bold") * text.size / SIZE
    style |= {} if is_free else fixed_length(text.text, width)
    element = ElementTree.Element("text", style)
    element.text = text.text
    return element
