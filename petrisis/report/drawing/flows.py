"""A plant as a flow diagram: from the source down the page, with its utilities at the side.

A unit's row is its longest distance from the source. A pipe that passes a row keeps a lane of its
own there, so it never crosses a unit.
"""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from statistics import fmean
from typing import NamedTuple

from attrs import frozen
from matplotlib.patches import FancyArrowPatch

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.ram import Plant
from petrisis.ram.equipment import Amount, steps
from petrisis.report.drawing.canvas import LINE, Canvas, card_size
from petrisis.report.drawing.dot import FONT, label
from petrisis.report.text.quantities import typed_text

_GAP, _BETWEEN_ROWS, _NARROWEST, _LETTERS, _MOST_STEPS = 16.0, 26.0, 90.0, 36, 4
#: The most pipes for which fewer crossings are searched for.
_MOST_UNTANGLED = 200
_UNIT, _UTILITY, _END = "#dbe9f6", "#fcebd6", "#e4e4e4"
#: The height, in points, above which a diagram is cut into columns.
_PAGE = 900.0


class Bounds(NamedTuple):
    x: float
    y: float
    width: float
    height: float


@frozen(eq=False)
class Card:
    """One without a title is the lane of a pipe."""

    title: str = ""
    lines: tuple[str, ...] = ()
    colour: str = _END

    @property
    def unit(self) -> str | None:
        return None if self.colour == _END else self.title

    @property
    def size(self) -> tuple[float, float]:
        if not self.title:
            return 0.0, 0.0
        width, height = card_size(self.title, self.lines)
        return max(width, _NARROWEST), height


#: The cards that feed each card, which come before it.
Feeds = dict[Card, list[Card]]


def _diagram(plant: Plant) -> tuple[Feeds, list[Card]]:
    """The flow, and the utilities."""
    utilities = plant.utilities
    cards = {
        name: Card(name, tuple(_lines(plant, name)), _UTILITY if name in utilities else _UNIT)
        for name in plant.units
    }
    source = Card("source")
    feeds: Feeds = {source: []}
    for name in plant.in_order("after"):
        if name not in utilities:
            feeds[cards[name]] = [cards[each] for each in plant.units[name].fed_by] or [source]
    feeding = {card for before in feeds.values() for card in before}
    last = [card for card in feeds if card not in feeding]
    feeds[Card("demand", tuple(_amount_lines(plant.demand)))] = last
    return feeds, [cards[name] for name in utilities]


def _amount_lines(amount: Amount) -> list[str]:
    (_, first), *later = steps(amount)
    lines = [typed_text(first), *(f"{typed_text(x)} from {typed_text(t)}" for t, x in later)]
    if len(lines) > _MOST_STEPS:
        lines[2:-1] = [f"{len(lines) - 3} more steps"]
    return lines


def _lines(plant: Plant, name: str) -> Iterator[str]:
    unit = plant.units[name]
    if name in plant.utilities:
        yield f"{unit.items} items" if unit.items > 1 else "1 item"
    else:
        first, *later = _amount_lines(plant.capacity(name))
        yield f"{unit.items} \N{MULTIPLICATION SIGN} {first}"
        yield from later
    if unit.standby:
        yield f"{unit.duty} on duty, {unit.standby} on standby"
    yield from (f"needs {count} of {other}" for other, count in unit.needs.items())
    if users := [other for other, each in plant.units.items() if name in each.needs]:
        yield from textwrap.wrap(f"serves {', '.join(users)}", _LETTERS)


def _in_rows(feeds: Feeds) -> tuple[list[list[Card]], Feeds]:
    """With lanes added, so that each pipe joins one row to the next."""
    depths: dict[Card, int] = {}
    joined: Feeds = {}
    lanes: dict[tuple[Card, int], Card] = {}
    for card, before in feeds.items():
        depths[card], joined[card] = max((depths[each] + 1 for each in before), default=0), []
        for start in before:
            last = start
            for depth in range(depths[start] + 1, depths[card]):
                lane = lanes.setdefault((start, depth), Card())
                depths[lane], joined[lane], last = depth, [last], lane
            joined[card].append(last)
        if len(depths) > limits.DRAWN_NODES:
            raise LimitError(
                f"The plant would be drawn as over {limits.DRAWN_NODES:,} boxes and pipes, which "
                "is the limit.",
                "Draw it to a .dot file.",
            )
    rows: dict[int, list[Card]] = defaultdict(list)
    for card, depth in depths.items():
        rows[depth].append(card)
    return [rows[depth] for depth in sorted(rows)], joined


def _placed(rows: list[list[Card]], feeds: Feeds) -> dict[Card, Bounds]:
    """Each card goes as near as it can under those that feed it, so that few pipes cross."""
    bounds: dict[Card, Bounds] = {}
    y = 0.0
    for row in rows:
        wanted = {card: fmean([_middle(bounds[x]) for x in feeds[card]] or [0]) for card in row}
        middles: dict[Card, float] = {}
        edge = -float("inf")
        for card in sorted(row, key=wanted.__getitem__):
            middles[card] = max(wanted[card], edge + card.size[0] / 2)
            edge = middles[card] + card.size[0] / 2 + _GAP
        shift = fmean(wanted.values()) - fmean(middles.values())
        height = max(card.size[1] for card in row)
        for card, middle in middles.items():
            bounds[card] = Bounds(middle + shift - card.size[0] / 2, y, card.size[0], height)
        y += height + _BETWEEN_ROWS
    left = min(area.x for area in bounds.values())
    return {card: area._replace(x=area.x - left) for card, area in bounds.items()}


def _untangled(rows: list[list[Card]], feeds: Feeds) -> dict[Card, Bounds]:
    """Cards with the same feed may stand in either order, so each row is also tried reversed."""

    def crossings(rows: list[list[Card]]) -> int:
        x = {card: _middle(area) for card, area in _placed(rows, feeds).items()}
        gaps = ([(x[start], x[card]) for card in row for start in feeds[card]] for row in rows)
        return sum((a - c) * (b - d) < 0 for gap in gaps for (a, b), (c, d) in combinations(gap, 2))

    if sum(map(len, feeds.values())) <= _MOST_UNTANGLED:
        for k, row in enumerate(rows):
            rows = min(rows, [*rows[:k], row[::-1], *rows[k + 1 :]], key=crossings)
    return _placed(rows, feeds)


def _in_columns(rows: list[list[Card]], bounds: dict[Card, Bounds]) -> dict[Card, Bounds]:
    """A long diagram goes on in a new column, at a place where one pipe carries all the flow."""
    width = max(area.x + area.width for area in bounds.values()) + 2 * _GAP
    height = max(area.y for area in bounds.values())
    if height <= _PAGE:
        return bounds
    most, left, top = max(_PAGE, math.sqrt(width * height)), 0.0, 0.0
    moved = dict(bounds)
    for before, row in pairwise(rows):
        if len(before) == len(row) == 1 and bounds[row[0]].y - top > most:
            left, top = left + width, bounds[row[0]].y - _BETWEEN_ROWS
        moved |= {x: bounds[x]._replace(x=bounds[x].x + left, y=bounds[x].y - top) for x in row}
    return moved


def _middle(area: Bounds) -> float:
    return area.x + area.width / 2


def diagram_canvas(plant: Plant) -> Canvas:
    flow, utilities = _diagram(plant)
    rows, feeds = _in_rows(flow)
    unbroken = _untangled(rows, feeds)
    bounds = _in_columns(rows, unbroken)
    column = max(area.x + area.width for area in unbroken.values()) + 2 * _GAP
    right = max(area.x + area.width for area in bounds.values())
    bottom = max(area.y + area.height for area in bounds.values())
    bottom += 0 if bounds == unbroken else _GAP / 2
    side = max((card.size[0] + 2 * _GAP for card in utilities), default=0)
    depth = 2 * LINE + sum(card.size[1] + _GAP for card in utilities)
    canvas = Canvas(right + (side + 2 * _GAP if utilities else 0), max(bottom, depth))
    for card, area in bounds.items():
        if card.title:
            canvas.card(area[:3], card.title, card.lines, card.colour, card.unit)
        if card.size[1] < area.height:
            canvas.wire(
                (_middle(area), area.y + card.size[1]), (_middle(area), area.y + area.height)
            )
        before = sorted((bounds[each] for each in feeds[card]), key=_middle)
        for rank, start in enumerate(before, start=1):
            end = area.x + area.width * rank / (len(before) + 1), area.y
            x, y = _middle(start), start.y + start.height
            if y > area.y:  # up the gap between two columns
                gap, under = (x // column + 1) * column - _GAP, y + _GAP / 2
                canvas.wire((x, y), (x, under), (gap, under), (gap, 0), (end[0], 0))
                x, y = end[0], 0
            _pipe(canvas, (x, y), end, head=bool(card.title))
    if utilities:
        x, y = right + 2 * _GAP, 2 * LINE
        canvas.frame(x, 0, side, depth, edgecolor="#999999", linestyle="--")
        canvas.text(x + _GAP, LINE, "Utilities", weight="bold")
        for card in utilities:
            place = x + _GAP, y, side - 2 * _GAP
            canvas.card(place, card.title, card.lines, card.colour, card.unit)
            y += card.size[1] + _GAP
    return canvas


def _pipe(canvas: Canvas, start: tuple[float, float], end: tuple[float, float], head: bool) -> None:
    arrow = FancyArrowPatch(
        start, end, arrowstyle="-|>" if head else "-", mutation_scale=10, shrinkA=0, shrinkB=0
    )
    arrow.set(color="black", linewidth=0.9)
    canvas.add(arrow)


def diagram_dot(plant: Plant) -> str:
    feeds, utilities = _diagram(plant)
    names = {card: f"n{index}" for index, card in enumerate([*feeds, *utilities])}
    lines = ["digraph flow {", f"node [fontsize=10, shape=box, style=filled, {FONT}];"]
    for card, name in names.items():
        text = "<br/>".join([f"<b>{label(card.title)}</b>", *map(label, card.lines)])
        lines.append(f'{name} [fillcolor="{card.colour}", label=<{text}>];')
    lines += [f"{names[x]} -> {names[card]};" for card, before in feeds.items() for x in before]
    return "\n".join([*lines, "}\n"])
