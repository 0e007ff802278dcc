"""Which gates of a fault tree are drawn, and in which column and row each box stands.

A gate has its inputs under it once, and is a transfer wherever else it appears. One that would
make the drawing too wide or too deep is a transfer too, and goes on as a tree of its own below.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property

from attrs import define, field

from petrisis import limits
from petrisis.net.analysis.traversal import inverted, reachable
from petrisis.trees.outline import TreeOutline

#: The columns of a drawing, and the rows of one tree in it, which are legible on a page.
_COLUMNS, _ROWS = 10, 7
#: The boxes of a tree that is too large to be drawn whole, and the inputs drawn of one gate.
_BOXES = 60
#: Columns between two trees.
_APART = 0.4


@define(eq=False)
class TreeBox:
    """One appearance of a gate or an event, with the inputs that are drawn under it."""

    name: str
    #: If it has no name, the number of inputs for which it stands.
    others: int = 0
    inputs: list["TreeBox"] = field(factory=list)
    column: float = 0.0
    row: int = 0

    def __iter__(self) -> Iterator["TreeBox"]:
        yield self
        for each in self.inputs:
            yield from each

    def move(self, columns: float, rows: int) -> None:
        for each in self:
            each.column += columns
            each.row += rows


class TreeLayout:
    """Of the whole tree, or of what is under a gate. What hangs under no gate comes last."""

    def __init__(self, outline: TreeOutline, gate: str | None = None) -> None:
        self.outline, self.tops = outline, outline.tops if gate is None else (gate,)
        self._parents = inverted((name, node.inputs) for name, node in outline.nodes.items())
        under = reachable(self.tops, self._inputs)
        loose = [x for x in outline.nodes if not self._parents[x] and x not in under]
        if gate is not None:  # the dependencies and the like that concern it
            above = reachable(under, self._parents.__getitem__)
            loose = [x for x in loose if x in above and not outline.nodes[x].failed]
        #: All that is drawn, or would be if there were room.
        self.names = list(reachable([*self.tops, *loose], self._inputs))
        #: The gates whose inputs are still to be drawn.
        self._waiting: set[str] = set()
        self.trees = self._trees(self.tops, ())
        seen = {box.name for box in self.boxes()}
        loose.sort(key=lambda name: seen.isdisjoint(self._inputs(name)))
        self.trees += self._trees(loose, under)
        _pack(self.trees)

    def boxes(self) -> Iterator[TreeBox]:
        return (box for tree in self.trees for box in tree)

    def left_out(self) -> list[str]:
        """The gates whose inputs are not drawn, from the top down."""
        opened = {box.name for box in self.boxes() if box.inputs}
        return [name for name in self.names if self._inputs(name) and name not in opened]

    @cached_property
    def transfers(self) -> dict[str, int]:
        """A number for each gate that is a transfer in one place and has its inputs in another."""
        closed = {box.name for box in self.boxes() if not box.inputs}
        both = (x for x in _in_reading_order(self.boxes()) if x.inputs and x.name in closed)
        return {box.name: number for number, box in enumerate(both, start=1)}

    def path(self) -> list[str]:
        """The shortest chain of gates from one that has none above it down to the top drawn."""
        heights = reachable(self.tops[:1], self._parents.__getitem__)
        highest = [name for name in heights if not self._parents[name]]
        path = [min(highest, key=lambda name: name not in self.outline.tops)]
        while heights[path[-1]]:
            path.append(min(self._inputs(path[-1]), key=lambda x: heights.get(x, math.inf)))
        return path

    def _inputs(self, name: str) -> tuple[str, ...]:
        return self.outline.nodes[name].inputs if name else ()

    def _trees(self, tops: Sequence[str], closed: Collection[str]) -> list[TreeBox]:
        """One for each top, and one for each gate that has no room where it appears."""
        trees = _boxes(tops)
        self._choose([tree.name for tree in trees], closed)
        self._waiting -= (own := self._waiting & set(tops))
        for tree in trees:
            if tree.name in own:
                self._grow(tree)
                continued = [x.name for x in _in_reading_order(tree) if x.name in self._waiting]
                trees += map(TreeBox, dict.fromkeys(continued))
                own.update(continued)
                self._waiting -= own
        return trees

    def _choose(self, tops: Sequence[str], closed: Collection[str]) -> None:
        """Level by level, the gates whose inputs there is room for."""
        boxes = sum(len(self._inputs(name)) for name in self.names)
        room = boxes if boxes <= limits.DRAWN_WHOLE else _BOXES
        for name in (queue := list(tops)):
            inputs = [each.name for each in _boxes(self._inputs(name))]
            if 0 < len(inputs) <= room and name not in closed and name not in self._waiting:
                self._waiting.add(name)
                room -= len(inputs)
                queue += inputs

    def _grow(self, tree: TreeBox) -> None:
        """Open its waiting gates level by level, as far as they fit."""
        for box in (queue := [tree]):
            if box is tree or box.name in self._waiting:
                box.inputs = _boxes(self._inputs(box.name))
                _arrange(tree)
                left, right, rows = extent([tree])
                if box is tree or (right - left < _COLUMNS - 0.5 and rows <= _ROWS):
                    self._waiting.discard(box.name)
                    queue += box.inputs if len(box.inputs) <= _COLUMNS else []
                else:
                    box.inputs = []
        _arrange(tree)


def extent(trees: Sequence[TreeBox]) -> tuple[float, float, int]:
    """The first column, the last column, and the number of rows down to the last."""
    boxes = [box for tree in trees for box in tree]
    columns = [box.column for box in boxes]
    return min(columns), max(columns), max(box.row for box in boxes) + 1


def _in_reading_order(boxes: Iterable[TreeBox]) -> list[TreeBox]:
    return sorted(boxes, key=lambda box: (box.row, box.column))


def _boxes(names: Sequence[str]) -> list[TreeBox]:
    if len(names) <= _BOXES:
        return list(map(TreeBox, names))
    return [*map(TreeBox, names[: _BOXES - 1]), TreeBox("", others=len(names) - _BOXES + 1)]


def _arrange(top: TreeBox) -> None:
    """With the top at column 0 and row 0, and its inputs as close as their rows allow.

    Too many inputs for one row take several, with the gate's line down the gap in their middle.
    """
    top.column, top.row, count = 0.0, 0, len(top.inputs)
    across = 2 * math.ceil(count / math.ceil(count / _COLUMNS) / 2) if count > _COLUMNS else 0
    free: dict[int, float] = {}  # in each row, the first column that is not taken
    for index, each in enumerate(top.inputs):
        _arrange(each)
        if across:
            each.move(index % across, index // across)
        else:
            each.move(max((free[x.row] - x.column for x in each if x.row in free), default=0), 0)
            free |= {x.row: x.column + 1 for x in each}
    middle = max((each.column for each in top.inputs), default=0) / 2
    for each in top.inputs:
        each.move(-middle, 1)


def _pack(trees: Sequence[TreeBox]) -> None:
    """Side by side while they fit, in bands that are centred on column 0."""
    bands: list[list[TreeBox]] = []
    for tree in trees:
        left, right, _ = extent([tree])
        start = extent(bands[-1])[1] + 1 + _APART if bands else math.inf
        if start + right - left >= _COLUMNS - 0.5:
            bands.append([])
            start = 0
        tree.move(start - left, 0)
        bands[-1].append(tree)
    row = 0
    for band in bands:
        _, right, rows = extent(band)
        for tree in band:
            tree.move(-right / 2, row)
        row += rows
