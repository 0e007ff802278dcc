"""A plant as a flow diagram: from the source down the page, with its utilities at the side."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from attrs import frozen
from matplotlib.path import Path

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.inputs.report import typed_text, value_text
from petrisis.ram.equipment import Amount, steps
from petrisis.ram.plant import Plant
from petrisis.render.canvas import LINE, Canvas, card_size
from petrisis.render.graphviz import FONT, escaped, run_graphviz

_GAP, _BETWEEN_ROWS, _NARROWEST, _LETTERS, _MOST_STEPS = 16.0, 26.0, 90.0, 36, 4
_UNIT, _UTILITY, _TANK, _END = "#dbe9f6", "#e9e2f4", "#d9efdc", "#e4e4e4"


class Paper(NamedTuple):
    """A diagram above this height, in points, is cut into columns. A large one is then about
    `aspect` times as wide as it is high."""

    height: float
    aspect: float


PAGE, SCREEN = Paper(900, 1), Paper(220, 5)


@frozen(eq=False)
class Card:
    title: str
    lines: tuple[str, ...] = ()
    colour: str = _END
    #: Of a tank, the share that is filled. Its gauge lies behind the last line.
    level: float | None = None

    def draw(self, canvas: Canvas, x: float, y: float, width: float) -> None:
        canvas.card((x, y, width), self.title, self.lines, self.colour, self._subject, self.level)

    @property
    def _subject(self) -> str | None:
        return None if self.colour == _END else self.title

    @property
    def size(self) -> tuple[float, float]:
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
    cards |= {name: _tank_card(plant, name) for name in plant.tanks}
    source, before = Card("source"), plant.feeds
    feeds: Feeds = {source: []}
    for name in plant.in_flow_order():
        feeds[cards[name]] = [cards[each] for each in before[name]] or [source]
    feeding = {card for before in feeds.values() for card in before}
    last = [card for card in feeds if card not in feeding]
    end = Card("outlet") if plant.metered_at else Card("demand", tuple(_amount_lines(plant.demand)))
    return feeds | {end: last}, [cards[name] for name in utilities]


def _tank_card(plant: Plant, name: str) -> Card:
    tank = plant.tanks[name]
    lines = [f"holds {typed_text(tank.holds)}"]
    if name == plant.metered_at:
        first, *later = _amount_lines(plant.demand)
        lines += ["metered as it enters,", f"for a demand of {first}", *later]
    start = "?" if tank.initial is None else f"{100 * tank.initial:.3g}%"
    return Card(name, (*lines, f"starts {start} full"), _TANK, tank.initial or 0.0)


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
    if unit.grace:
        yield from textwrap.wrap(f"grace {value_text(unit.grace)}", _LETTERS)
    if users := [other for other, each in plant.units.items() if name in each.needs]:
        yield from textwrap.wrap(f"serves {', '.join(users)}", _LETTERS)


def _in_columns(feeds: Feeds, paper: Paper) -> Feeds:
    """A long diagram goes on in a new column, after a unit that all the flow passes through."""
    depths: dict[Card, int] = {}
    rows: dict[int, list[Card]] = defaultdict(list)
    for card, before in feeds.items():
        depths[card] = max((depths[each] + 1 for each in before), default=0)
        rows[depths[card]].append(card)
    heights = [max(card.size[1] for card in row) + _BETWEEN_ROWS for row in rows.values()]
    width = max(sum(card.size[0] + 2 * _GAP for card in row) for row in rows.values())
    spans = [(depths[each], depths[card]) for card, before in feeds.items() for each in before]
    most, filled = max(paper.height, math.sqrt(width * sum(heights) / paper.aspect)), 0.0
    heads: dict[Card, Card] = {}
    for depth, (card, *others) in list(rows.items())[:-3]:
        filled += heights[depth]
        if filled > most and not others and not any(a < depth < b for a, b in spans):
            filled, heads[card] = 0.0, Card(f"from {card.title}")
    cut: Feeds = {}
    for card, before in feeds.items():
        cut[card] = [heads.get(each, each) for each in before]
        if card in heads:
            cut |= {Card("to the next column"): [card], heads[card]: []}
    return cut


def _laid_out(feeds: Feeds) -> list[list[str]]:
    """The words of each line of Graphviz's "plain" format, whose nodes are the cards' numbers."""
    if len(feeds) > limits.DRAWN_NODES:
        raise LimitError(
            f"The plant would be drawn as over {limits.DRAWN_NODES:,} boxes, which is the limit.",
            "Draw it to a .dot file.",
        )
    numbers = {card: k for k, card in enumerate(feeds)}
    lines = [
        f"digraph {{ nodesep={_GAP / 72}; ranksep={_BETWEEN_ROWS / 72};",
        'node [shape=box, fixedsize=true, label=""]; edge [arrowhead=none];',
    ]
    for card, k in numbers.items():
        lines.append(f"{k} [width={card.size[0] / 72}, height={card.size[1] / 72}];")
        lines += [f"{numbers[each]} -> {k};" for each in feeds[card]]
    plain = run_graphviz("\n".join([*lines, "}"]), "plain").decode().replace("\\\n", "")
    return [line.split() for line in plain.splitlines()]


def flow_canvas(plant: Plant, paper: Paper = PAGE) -> Canvas:
    flow, utilities = _diagram(plant)
    (*_, right, bottom), *lines = _laid_out(feeds := _in_columns(flow, paper))
    width, height, cards = 72 * float(right), 72 * float(bottom), list(feeds)
    side = max((card.size[0] + 2 * _GAP for card in utilities), default=0)
    depth = 2 * LINE + sum(card.size[1] + _GAP for card in utilities)
    canvas = Canvas(width + (side + 2 * _GAP if utilities else 0), max(height, depth))

    def points(words: list[str]) -> list[tuple[float, float]]:
        pairs = zip(words[::2], words[1::2], strict=True)
        return [(72 * float(x), height - 72 * float(y)) for x, y in pairs]

    for word, *words in lines:
        if word == "node":
            card, ((x, y),) = cards[int(words[0])], points(words[1:3])
            card.draw(canvas, x - card.size[0] / 2, y - card.size[1] / 2, card.size[0])
        elif word == "edge":
            curve = points(words[3:-2])
            canvas.arrow(Path(curve, [Path.MOVETO, *[Path.CURVE4] * (len(curve) - 1)]))
    if utilities:
        x, y = width + 2 * _GAP, 2 * LINE
        canvas.frame(x, 0, side, depth, edgecolor="#999999", linestyle="--")
        canvas.text(x + _GAP, LINE, "Utilities", weight="bold")
        for card in utilities:
            card.draw(canvas, x + _GAP, y, side - 2 * _GAP)
            y += card.size[1] + _GAP
    return canvas


def flow_dot(plant: Plant) -> str:
    feeds, utilities = _diagram(plant)
    names = {card: f"n{index}" for index, card in enumerate([*feeds, *utilities])}
    lines = ["digraph flow {", f"node [fontsize=10, shape=box, style=filled, {FONT}];"]
    for card, name in names.items():
        text = "<br/>".join([f"<b>{escaped(card.title)}</b>", *map(escaped, card.lines)])
        shape = "" if card.level is None else "shape=cylinder, "
        lines.append(f'{name} [{shape}fillcolor="{card.colour}", label=<{text}>];')
    lines += [f"{names[x]} -> {names[card]};" for card, before in feeds.items() for x in before]
    return "\n".join([*lines, "}\n"])
