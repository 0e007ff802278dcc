"""A safety function as a reliability block diagram: in series across, and voted down the page."""

from collections.abc import Iterator
from itertools import count
from typing import TypeAlias

from attrs import frozen
from matplotlib.patches import Ellipse

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.inputs.report import typed_text
from petrisis.render.canvas import LINE, Canvas, card_size, text_width
from petrisis.render.graphviz import FONT, escaped
from petrisis.sis.description.blocks import Block, Certified, Part
from petrisis.sis.description.function import Function

_WIRE, _GAP, _VOTER, _PAGE = 12.0, 8.0, 38.0, 640.0
_CHANNELS_DRAWN = 4
_EQUIPMENT, _COMMON, _CERTIFIED = "#dbe9f6", "#fcebd6", "#dff0d8"


@frozen
class Box:
    block: str
    title: str
    lines: tuple[str, ...] = ()
    colour: str = _EQUIPMENT
    #: The numbers of the channels that it stands for, and which part of them.
    channels: range = range(0)
    part: str = ""
    #: The name of a cause across blocks.
    cause: str = ""


@frozen
class InSeries:
    members: tuple["DrawnBlock", ...]


@frozen
class DrawnVote:
    name: str
    voting: str
    members: tuple["DrawnBlock", ...]


DrawnBlock: TypeAlias = Box | InSeries | DrawnVote


def diagram_of(function: Function) -> InSeries:
    """A block that is named twice is drawn twice, and says so. So is a cause across blocks."""
    named = [member for block in function.blocks.values() for member in block.of]
    pieces: dict[str, DrawnBlock] = {}
    sizes: dict[str, int] = {}
    for name in function.members_first():
        block = function.blocks[name]
        if block.certified:
            pieces[name] = Box(
                name, name, tuple(_certified_lines(block, block.certified)), _CERTIFIED
            )
            continue
        title = f"{name} (shared)" if named.count(name) > 1 else name
        members = tuple(pieces[each] for each in block.of) or tuple(
            _channels(function, name, title)
        )
        causes = list(_common_causes(function, name))
        sizes[name] = 1 + len(causes) + (sum(sizes[each] for each in block.of) or len(members))
        if sizes[name] > limits.DRAWN_NODES:
            raise LimitError(
                f"blocks.{name} would be drawn as over {limits.DRAWN_NODES:,} boxes, which is the "
                "limit.",
                "Draw its members by themselves.",
            )
        alone = len(members) == 1 and not block.of
        own = members[0] if alone else DrawnVote(title, str(block.vote), members)
        pieces[name] = InSeries((own, *causes))
    return InSeries(tuple(pieces[name] for name in function.in_series))


def _channels(function: Function, name: str, title: str) -> Iterator[DrawnBlock]:
    block = function.blocks[name]
    total = block.vote.channels
    groups = [range(k, k + 1) for k in range(1, total + 1)]
    if total > _CHANNELS_DRAWN:
        groups[1:-1] = [range(2, total)]
    for channels in groups:
        number = f"{channels[0]} to {channels[-1]}" if channels[1:] else str(channels[0])
        own = title if total == 1 else f"{name} {number}"
        boxes = []
        for part, equipment in block.equipment().items():
            data = _equipment_lines(equipment, updated=bool(block.as_stated[part].update))
            lines = (*data, *_crew_lines(block)) if number == "1" else ()
            heading = f"{own if total == 1 else number}: {part}" if part else own
            boxes.append(Box(name, heading, lines, channels=channels, part=part))
        yield InSeries(tuple(boxes))


def _equipment_lines(part: Part, *, updated: bool) -> Iterator[str]:
    for key in ("lambda_du", "lambda_dd", "lambda_d"):
        if (rate := getattr(part, key)) is not None:
            yield f"{key} {typed_text(rate)}" + (
                ", updated" if updated and key == "lambda_du" else ""
            )
    if part.dc is not None:
        yield f"dc {100 * part.dc:.4g}%"
    if (law := part.weibull) is not None:
        size = f"scale {typed_text(law.scale or 0)}" if law.rate is None else typed_text(law.rate)
        yield f"Weibull {law.shape:g}, {size}"
    for name, test in part.tests.items():
        share = "" if test.coverage in (None, 1) else f", {100 * (test.coverage or 0):.4g}%"
        yield f"{name}: {typed_text(test.interval or 0)}{share}"


def _crew_lines(block: Block) -> list[str]:
    return [] if block.crew is None else [f"crew: {block.crew}"]


def _certified_lines(block: Block, figures: Certified) -> Iterator[str]:
    yield "certified" + (f" for {typed_text(figures.interval)}" if figures.interval else "")
    for name, figure in (("PFDavg", figures.pfd_avg), ("PFH", figures.pfh)):
        if figure is not None:
            yield f"{name} {typed_text(figure)}"
    if figures.fault_tolerance is not None:
        yield f"fault tolerance {figures.fault_tolerance}"
    yield from (f"{name}: {typed_text(test.interval or 0)}" for name, test in block.tests.items())


def _common_causes(function: Function, name: str) -> Iterator[Box]:
    """Each fails all the channels of the block, and so stands in series with it."""
    block = function.votes.get(name, function.blocks[name])
    if block.vote.channels > 1 and (shares := _betas(block)):
        yield Box(name, f"{name}, common", (*shares, *_crew_lines(block)), _COMMON)
    for title, cause in function.common.items():
        if name in cause.members:
            others = [each for each in cause.members if each != name]
            also = f"{len(others)} blocks" if len(others) > 2 else ", ".join(others)
            lines = f"beta {100 * cause.beta:.4g}%", f"also fails {also}"
            yield Box(name, f"{title}, common", lines, _COMMON, cause=title)


def _betas(block: Block) -> tuple[str, ...]:
    return tuple(
        (f"{part}: " if part else "")
        + f"{key} {100 * share:.4g}%"
        + (" (PDS)" if held.ccf == "pds" else "")
        for part, held in (block.equipment() or {"": block}).items()
        for key in ("beta", "beta_d")
        if (share := getattr(held, key))
    )


def _size(piece: DrawnBlock) -> tuple[float, float]:
    if isinstance(piece, Box):
        return card_size(piece.title, piece.lines)
    widths, heights = zip(*map(_size, piece.members), strict=True)
    if isinstance(piece, InSeries):
        return sum(widths) + _WIRE * (len(widths) - 1), max(heights)
    width = max(max(widths) + 5 * _WIRE + _voter(piece), text_width(piece.name, bold=True) + _WIRE)
    return width, sum(heights) + _GAP * (len(heights) - 1) + 3 * LINE


def _voter(vote: DrawnVote) -> float:
    return max(_VOTER, text_width(vote.voting) + 14)


def block_canvas(function: Function) -> Canvas:
    rows: list[list[DrawnBlock]] = [[]]
    for piece in diagram_of(function).members:
        if rows[-1] and _size(InSeries((*rows[-1], piece)))[0] > _PAGE:
            rows.append([])
        rows[-1].append(piece)
    lines = [InSeries(tuple(row)) for row in rows]
    widths, heights = zip(*map(_size, lines), strict=True)
    right = max(widths) + 2 * _WIRE
    canvas, top = Canvas(right, sum(heights) + 2 * _WIRE * (len(rows) - 1)), 0.0
    for index, (line, width, height) in enumerate(zip(lines, widths, heights, strict=True)):
        y, under = top + height / 2, top + height + _WIRE
        canvas.wire((0, top - _WIRE if index else y), (0, y), (_WIRE, y))
        _draw(canvas, line, _WIRE, y)
        canvas.wire((_WIRE + width, y), (right, y))
        if index < len(rows) - 1:
            canvas.wire((right, y), (right, under), (0, under))
        top = under + _WIRE
    return canvas


def _draw(canvas: Canvas, piece: DrawnBlock, x: float, y: float) -> None:
    """With its wire coming in at (x, y), and going out at the same height."""
    width, height = _size(piece)
    top = y - height / 2
    if isinstance(piece, Box):
        canvas.card((x, top, width), piece.title, piece.lines, piece.colour, piece)
    elif isinstance(piece, InSeries):
        for index, member in enumerate(piece.members):
            if index:
                canvas.wire((x - _WIRE, y), (x, y))
            _draw(canvas, member, x, y)
            x += _size(member)[0] + _WIRE
    else:
        canvas.frame(x, top, width, height, edgecolor="#999999", linestyle="--")
        canvas.text(x + 5, top + 0.8 * LINE, piece.name, weight="bold")
        voter, fork = _voter(piece), x + _WIRE
        join, top = x + width - 2 * _WIRE - voter, top + 1.8 * LINE
        for member in piece.members:
            across, down = _size(member)
            level = top + down / 2
            canvas.wire((x, y), (fork, y), (fork, level), (fork + _WIRE, level))
            _draw(canvas, member, fork + _WIRE, level)
            canvas.wire((fork + _WIRE + across, level), (join, level), (join, y), (x + width, y))
            top += down + _GAP
        centre = join + _WIRE + voter / 2
        canvas.add(Ellipse((centre, y), voter, 26, facecolor="white", edgecolor="black"))
        canvas.text(centre, y, piece.voting, ha="center")


def block_dot(function: Function) -> str:
    numbers = count()
    lines = ["digraph blocks {", f"graph [rankdir=LR, nodesep=0.15, ranksep=0.25, {FONT}];"]
    lines += [f"node [fontsize=10, {FONT}];", "edge [arrowhead=none];"]
    wires: list[str] = []

    def node(attributes: str, *sources: str) -> str:
        name = f"n{next(numbers)}"
        lines.append(f"{name} [{attributes}];")
        wires.extend(f"{source} -> {name};" for source in sources)
        return name

    def add(piece: DrawnBlock, last: str) -> str:
        if isinstance(piece, Box):
            text = "<br/>".join([f"<b>{escaped(piece.title)}</b>", *map(escaped, piece.lines)])
            return node(
                f'shape=box, style=filled, fillcolor="{piece.colour}", label=<{text}>', last
            )
        if isinstance(piece, InSeries):
            for member in piece.members:
                last = add(member, last)
            return last
        lines.append(f"subgraph cluster{next(numbers)} {{")
        lines.append(f"label=<{escaped(piece.name)}>; style=dashed;")
        fork = node("shape=point", last)
        voter = node(f'label="{piece.voting}"', *(add(member, fork) for member in piece.members))
        lines.append("}")
        return voter

    node("shape=point", add(diagram_of(function), node("shape=point")))
    return "\n".join([*lines, *wires, "}\n"])
