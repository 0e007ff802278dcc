"""A fault tree as a picture: a box for each description, and its symbol under that."""

from collections.abc import Callable
from itertools import accumulate, groupby

from matplotlib.patches import PathPatch
from matplotlib.transforms import Affine2D

from petrisis.render.canvas import LINE, SIZE, Canvas, text_width, wrapped
from petrisis.render.graphviz import FONT, escaped
from petrisis.render.inline_svg import Shape
from petrisis.trees.layout import TreeBox, TreeLayout, extent
from petrisis.trees.symbols import HEIGHT, SYMBOLS, TRANSFER, TRANSFER_OUT, Point, Symbol
from petrisis.wording import printable

_NARROWEST, _WIDEST, _PAD, _GAP = 70.0, 98.0, 3.0, 9.0
_NAME_LINES, _LABEL_LINES = 3, 5
#: The lines from a box down to its symbol, and from the bar over a gate's inputs down to each.
_STEM, _DROP = 9.0, 9.0
#: From the middle of a symbol to what passes or stands at its side.
_SIDE = 33.0
_GATE, _EVENT, _LEFT_OUT = "#dbe9f6", "#fcebd6", "#c8c8c8"


class TreePicture:
    def __init__(self, layout: TreeLayout) -> None:
        self._layout, self._nodes = layout, layout.outline.nodes
        boxes = list(layout.boxes())
        texts = [text for x in boxes if x.name for text in (x.name, self._nodes[x.name].label)]
        widest = max(text_width(printable(text[:40]), bold=True) for text in texts)
        self._width = min(max(widest + 2 * _PAD + 1, _NARROWEST), _WIDEST)
        self._lines = {box: self._description(box) for box in boxes}
        self._left, right, rows = extent(layout.trees)
        #: Of the boxes in each row.
        self._heights = [0.0] * rows
        for box, lines in self._lines.items():
            height = LINE * len(lines) + 2 * _PAD
            self._heights[box.row] = max(self._heights[box.row], height)
        steps = [height + _STEM + HEIGHT + 2 * _DROP for height in self._heights]
        for row in {tree.row for tree in layout.trees} - {0}:
            steps[row - 1] += _DROP
        self._tops = [0.0, *accumulate(steps)]
        width = (right - self._left) * (self._width + _GAP) + self._width
        self.canvas = Canvas(width, self._tops[-1] - 2 * _DROP)
        for box in boxes:
            self._draw(box)

    def _description(self, box: TreeBox) -> list[tuple[str, bool]]:
        """Its lines, and whether each is bold."""
        room = self._width - 2 * _PAD
        label = self._nodes[box.name].label if box.name else f"and {box.others:,} more"
        return [
            *((line, True) for line in wrapped(box.name, room, _NAME_LINES, bold=True)),
            *((line, False) for line in wrapped(label, room, _LABEL_LINES)),
        ]

    def _top_of(self, box: TreeBox) -> Point:
        """The middle of its upper edge."""
        x = (box.column - self._left) * (self._width + _GAP) + self._width / 2
        return x, self._tops[box.row]

    def _draw(self, box: TreeBox) -> None:
        (x, y), height = self._top_of(box), self._heights[box.row]
        if not box.name:
            self._describe(box, self.canvas.ids(None))
            return
        node, number = self._nodes[box.name], self._layout.transfers.get(box.name)
        is_transfer = bool(node.inputs) and not box.inputs
        gid = self.canvas.ids(
            Shape("gate", box.name, node.failed)
            if is_transfer
            else Shape("equipment", node.component, node.failed)
        )
        self._describe(box, gid)
        self.canvas.wire((x, y + height), (x, y := y + height + _STEM))
        if is_transfer:
            self._symbol(TRANSFER, (x, y), str(number or ""), "white" if number else _LEFT_OUT, gid)
            return
        symbol = SYMBOLS[node.symbol]
        self._symbol(symbol, (x, y), node.inscription, _GATE if node.inputs else _EVENT, gid)
        if number:
            self.canvas.wire((x, y - _STEM / 2), (x + _SIDE, y - _STEM / 2), (x + _SIDE, y))
            self._symbol(TRANSFER_OUT, (x + _SIDE, y), str(number), "white", self.canvas.ids(None))
        if box.inputs:
            self._connect(symbol, (x, y), box.inputs)

    def _describe(self, box: TreeBox, gid: Callable[[str], str | None]) -> None:
        (x, y), height, lines = self._top_of(box), self._heights[box.row], self._lines[box]
        place = x - self._width / 2, y, self._width, height
        dashes = "-" if box.name else "--"
        self.canvas.frame(*place, fill=True, facecolor="white", linestyle=dashes, gid=gid("box"))
        for index, (line, bold) in enumerate(lines):
            middle = y + height / 2 + LINE * (index - (len(lines) - 1) / 2)
            weight = "bold" if bold else "normal"
            self.canvas.text(x, middle, line, ha="center", weight=weight, gid=gid(f"line{index}"))

    def _symbol(
        self, symbol: Symbol, at: Point, word: str, colour: str, gid: Callable[[str], str | None]
    ) -> None:
        layers = (symbol.shape, "symbol", colour), (symbol.lines, "outline", "none")
        for path, role, fill in layers:
            if path is not None:
                moved = path.transformed(Affine2D().translate(*at))
                self.canvas.add(PathPatch(moved, fc=fill, ec="black", lw=0.9, gid=gid(role)))
        for line in wrapped(word or symbol.word, 2 * symbol.word_width, 1):
            size = SIZE * min(1, symbol.word_width / max(text_width(line), 1))
            x, y = at[0], at[1] + symbol.word_at
            self.canvas.text(x, y, line, ha="center", fontsize=size, gid=gid("word"))

    def _connect(self, symbol: Symbol, at: Point, inputs: list[TreeBox]) -> None:
        (x, y), ends = at, list(map(self._top_of, inputs))
        if symbol.first and len(ends) > 1:
            (end, top), (side, level) = ends.pop(0), symbol.first
            # It stays beside the symbol until it is under the symbols of the gate's neighbours.
            beside, under = end if x - end < self._width / 2 + _GAP else x - _SIDE, top - _DROP - 5
            path = (x + side, y + level), (beside, y + level), (beside, under), (end, under)
            self.canvas.wire(*path, (end, top))
        self.canvas.wire((x, y + symbol.bottom), (x, ends[-1][1] - _DROP))
        for top, row in groupby(ends, key=lambda end: end[1]):
            columns = [end for end, _ in row]
            self.canvas.wire((min(x, *columns), top - _DROP), (max(x, *columns), top - _DROP))
            for end in columns:
                self.canvas.wire((end, top - _DROP), (end, top))


def tree_dot(layout: TreeLayout) -> str:
    """Every gate and event once, with no transfer."""
    ids = {name: f"n{index}" for index, name in enumerate(layout.names)}
    lines = ["digraph tree {", "ordering=out;", f"node [fontsize=10, style=filled, {FONT}];"]
    for name, key in ids.items():
        node = layout.outline.nodes[name]
        kind = "" if node.symbol == "event" else node.symbol
        texts = filter(None, (node.label, f"{kind} {node.inscription}".strip()))
        text = "<br/>".join([f"<b>{escaped(name)}</b>", *map(escaped, texts)])
        shape, colour = ("box", _GATE) if node.inputs else ("ellipse", _EVENT)
        lines.append(f'{key} [shape={shape}, fillcolor="{colour}", label=<{text}>];')
        lines += [f"{key} -> {ids[each]} [dir=back];" for each in node.inputs]
    return "\n".join([*lines, "}\n"])
