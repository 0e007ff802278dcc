"""The symbols of gates and events: those of NUREG-0492, and the usual ones of dynamic trees.

Each hangs from (0, 0) and is `HEIGHT` points high, with y running down.
"""

from attrs import evolve, frozen
from matplotlib.path import Path

HEIGHT = 30.0

Point = tuple[float, float]


@frozen
class Symbol:
    shape: Path
    #: Lines that are drawn on it.
    lines: Path | None = None
    #: What stands in it if its node has no inscription, how far down, and in what width.
    word: str = ""
    word_at: float = 17.0
    word_width: float = 24.0
    #: Where the line to its inputs begins.
    bottom: float = HEIGHT
    #: If its first input has a meaning and a line of its own, where that line ends.
    first: Point | None = None


def _line(*points: Point) -> Path:
    return Path(points, [Path.MOVETO] + [Path.LINETO] * (len(points) - 1))


def _polygon(*points: Point) -> Path:
    return Path([*points, points[0]], closed=True)


def _curves(start: Point, *points: Point, closed: bool = True) -> Path:
    """Quadratic ones, each with its control point and its end."""
    codes = [Path.MOVETO] + [Path.CURVE3] * len(points) + [Path.CLOSEPOLY] * closed
    return Path([start, *points, *[start] * closed], codes)


def _joined(*paths: Path) -> Path:
    return Path.make_compound_path(*paths)


def _and(top: float = 0) -> Path:
    dome = (-15, top + 15), (-14, top + 1), (0, top), (14, top + 1), (15, top + 15)
    return _curves(*dome, (15, 30), (15, 30), (0, 30), (-15, 30))


def _or(top: float = 0, bottom: float = HEIGHT) -> Path:
    sides = (-15, bottom), (-17, top + 8), (0, top), (17, top + 8), (15, bottom)
    return _curves(*sides, (0, bottom - 10), (-15, bottom))


def _negated(shape: Path) -> Path:
    return _joined(shape, Path.circle((0, 3), 3))


_BOX = _polygon((-22, 0), (22, 0), (22, 30), (-22, 30))
_SECOND_ARC = _curves((-15, 30), (0, 20), (15, 30), closed=False)
_ARROW = _joined(_line((-14, 21), (14, 21)), _line((9, 17), (14, 21), (9, 25)))

_OR = Symbol(_or(), word_at=16, bottom=25)
_XOR = Symbol(_or(bottom=26), _joined(_SECOND_ARC, _line((0, 21), (0, 25))), word_at=13, bottom=25)
_LABELLED = Symbol(_BOX, word_at=9, word_width=40)
#: The trigger comes in by the arrow on the left.
_DEPENDENCY = evolve(
    _LABELLED, lines=_line((-28, 11), (-22, 15), (-28, 19)), word_at=15, first=(-22, 15)
)

SYMBOLS = {
    "event": Symbol(Path.circle((0, 13), 13), word_at=13, word_width=22),
    "house": Symbol(_polygon((0, 0), (14, 10), (14, 26), (-14, 26), (-14, 10))),
    "and": Symbol(_and()),
    "or": _OR,
    "vote": _OR,
    "cardinality": _OR,
    "not": Symbol(_negated(_polygon((0, 6), (14, 30), (-14, 30)))),
    "nand": Symbol(_negated(_and(6))),
    "nor": evolve(_OR, shape=_negated(_or(6))),
    "xor": _XOR,
    "iff": evolve(_XOR, shape=_negated(_or(6, 26)), word_at=15),
    "imply": evolve(_OR, word="a\N{RIGHTWARDS DOUBLE ARROW}b"),
    "pass": Symbol(_line((0, 0), (0, 30))),
    "pand": Symbol(_and(), _line((-15, 30), (0, 0), (15, 30)), word_at=22, word_width=16),
    "por": evolve(_OR, lines=_line((-12, 28), (0, 0), (12, 28)), word_at=18, word_width=12),
    # The primary has the left compartment, and the spares have the others.
    "spare": evolve(
        _LABELLED,
        lines=_joined(_line((-22, 17), (22, 17)), *(_line((x, 17), (x, 30)) for x in (-6, 8))),
        word="SPARE",
        first=(-22, 23.5),
    ),
    "fdep": evolve(_DEPENDENCY, word="FDEP"),
    "pdep": evolve(_DEPENDENCY, word="PDEP"),
    "seq": evolve(_LABELLED, lines=_ARROW, word="SEQ"),
    "mutex": evolve(
        _LABELLED, lines=_joined(_ARROW, _line((-9, 17), (-14, 21), (-9, 25))), word="MUTEX"
    ),
    "inspection": evolve(_LABELLED, word="INSP", word_at=15),
}

TRANSFER = Symbol(_polygon((0, 0), (14, 24), (-14, 24)), word_at=16.5, word_width=14)
#: At the right of the gate that a transfer leads to.
TRANSFER_OUT = Symbol(_polygon((0, 0), (10, 18), (-10, 18)), word_at=13, word_width=9)
