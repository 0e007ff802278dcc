"""A net cut into the parts that can each move a measure by themselves.

A measure that is usually false, and is an `or`, moves when any one alternative does; a sum moves
when a term does. Each such piece depends on a part of the net alone, whose states can be listed
without those of the rest. That keeps a series of blocks as cheap as its blocks one by one.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from attrs import evolve, field, frozen

from petrisis.net.analysis.bounds import Bounds
from petrisis.net.analysis.conditions import is_total
from petrisis.net.analysis.influence import Influence
from petrisis.net.analysis.slicing import with_numbers
from petrisis.net.expressions.trees import LOGICAL, ZERO, Call, Node, Number, call, slots
from petrisis.net.frozen import (
    Area,
    Counter,
    Entry,
    Extreme,
    First,
    FrozenNet,
    Probe,
    Sample,
    Window,
)
from petrisis.net.levels.groups import reading
from petrisis.simulation.rare.variables import StateVariables, Variables
from petrisis.simulation.reference.evaluation import InitialState

#: A curve of more points is searched for by its average: each date would be a node of every state.
_MOST_DATES = 8

#: An extreme may rise steeply past what a search has seen. So the search allows for what it would
#: be if the places and variables that have no bound moved by this much.
_REACH = 30


@frozen
class Piece:
    """A probe that adds 0 in the usual history, for a part's own model."""

    output: int
    probe: Probe
    #: The most that one event can add to it, which is infinite if that is not known.
    bound: float
    #: What 1 of it is in the measure; and how much more than to it, an event can add to one point.
    scale: float = 1.0
    stretch: float = 1.0
    #: For a First that is usually reached.
    baseline: float = 0.0

    @property
    def at_dates(self) -> bool:
        """Whether it depends on the state at a date."""
        return isinstance(self.probe, Sample) or bool(self.baseline)


class Bins(NamedTuple):
    width: float
    resolution: float


EXACT = Bins(0.0, 0.0)


@frozen(eq=False)
class Subnet:
    """The state of a part is its discrete slots, and whatever has been given bins."""

    number: int
    transitions: tuple[int, ...]
    pieces: tuple[Piece, ...]
    state: StateVariables
    #: By slot, the clock among them; by transition, for its age; and for the time to the next date.
    values: dict[int, Bins] = field(factory=dict)
    ages: dict[int, Bins] = field(factory=dict)
    countdown: Bins = EXACT
    #: The transitions whose dates count as the next, beside those of the measures.
    deadlines: frozenset[int] = frozenset()

    @property
    def has_bins(self) -> bool:
        return bool(self.values or self.ages or self.countdown.resolution)

    def dates(self, horizon: float) -> list[float]:
        """Those at which a measure is read, begins or ends, and the horizon."""
        dates = {horizon}
        for probe in (piece.probe for piece in self.pieces):
            if isinstance(probe, Sample):
                dates.update(time for time, _ in probe.points)
            elif isinstance(probe, First):
                dates.update(probe.dates)
            elif not isinstance(probe, Extreme):
                span = probe.windows[0] if isinstance(probe, Area) else probe
                dates.update((span.start, span.end))
        return sorted(dates - {0.0})

    def alone(self, model: FrozenNet) -> FrozenNet:
        """A model of its transitions, with a cell for each piece."""
        position = {index: i for i, index in enumerate(self.transitions)}
        probes = tuple(_moved(piece.probe, i, position) for i, piece in enumerate(self.pieces))
        transitions = tuple(model.transitions[index] for index in self.transitions)
        owners = tuple(piece.output for piece in self.pieces)
        return evolve(
            model, transitions=transitions, probes=probes, owners=owners, cells=len(probes)
        )


def parts_of(model: FrozenNet, outputs: Sequence[int], baselines: Sequence[float]) -> list[Subnet]:
    """Those of the first outputs come first. `baselines` has each probe's usual value."""
    influence, bounds, start = Influence(model), Bounds(model), InitialState(model)
    nearby = Bounds(model, _REACH)
    ranks = {output: rank for rank, output in enumerate(outputs)}
    owned = [i for i, owner in enumerate(model.owners) if owner in ranks]
    groups: dict[frozenset[int], tuple[set[int], dict[Piece, None]]] = {}
    for index in sorted(owned, key=lambda i: ranks[model.owners[i]]):
        probe, output = model.probes[index], model.owners[index]
        for piece in _pieces(probe, output, baselines[index], model.horizon, bounds, start):
            if isinstance(probe, Extreme) and math.isinf(piece.bound):
                piece = evolve(piece, bound=max(map(abs, nearby.of(piece.probe.expr))))
            if isinstance(own := piece.probe, Entry) and own.by is not None:
                causes = influence.upstream([evolve(own, by=None)])[1].intersection(own.by)
                piece = evolve(piece, probe=evolve(own, by=tuple(causes) or own.by))
            read, transitions = influence.upstream([piece.probe])
            if transitions:
                known, pieces = groups.setdefault(frozenset(transitions), (set(), {}))
                known |= read
                pieces[piece] = None
    variables = Variables(model)
    return [
        Subnet(
            number,
            tuple(sorted(group)),
            tuple(pieces),
            variables.state(sorted(group), read, [piece.probe.expr for piece in pieces]),
        )
        for number, (group, (read, pieces)) in enumerate(groups.items())
    ]


def _pieces(
    probe: Probe, output: int, usual: float, horizon: float, bounds: Bounds, start: InitialState
) -> Iterator[Piece]:
    if isinstance(probe, Counter):
        yield Piece(output, probe, max(map(abs, bounds.of(probe.expr))))
    elif isinstance(probe, Extreme):
        low, high = bounds.of(probe.expr)
        one_way = usual == (low if probe.greatest else high)
        for node in _excesses(probe.expr, usual, probe.greatest, one_way):
            yield Piece(output, Extreme(node, True, 0), max(map(abs, bounds.of(node))))
    elif isinstance(probe, First) and probe.dates:
        # An event adds the same to each point that it adds to, and always adds to the last.
        for node in _alternatives(probe.expr, False):
            yield Piece(output, First(node, 0, None, (max(probe.dates),)), 1.0)
    elif isinstance(probe, First) and usual:
        yield Piece(output, probe, 1.0, baseline=1.0)
    elif isinstance(probe, First | Entry):
        scale = horizon if isinstance(probe, First) and probe.time_cell is not None else 1.0
        holds = isinstance(probe, Entry) and bool(start.value(probe.expr))
        for node in _alternatives(probe.expr, holds):
            yield Piece(output, evolve(probe, expr=node), 1.0, scale)
    else:
        levels: set[Node] = {reading(level.slot) for level in start.evaluators.levels.values()}
        for node in _terms(probe.expr, usual, start, levels):
            most = bounds.of(node)[1]
            if isinstance(probe, Area):
                windows = probe.windows
                first, last = windows[0].start, windows[-1].end
                divisor = sum(window.divisor for window in windows)
                area = Area(node, (Window(first, last, divisor, 0),), probe.discount)
                stretch = divisor / min(window.divisor for window in windows)
                yield Piece(output, area, most * (last - first) / divisor, stretch=stretch)
            elif len(probe.points) <= _MOST_DATES or 0 in slots(node):
                yield Piece(output, Sample(node, probe.points[-_MOST_DATES:]), most)
            else:
                area = Area(node, (Window(0.0, horizon, horizon, 0),))
                yield Piece(output, area, most, stretch=math.inf)


def _alternatives(node: Node, usually: bool) -> Iterator[Node]:
    """Conditions of which one holds whenever this one is not what it usually is.

    One alternative may guard a division in the next, and they then stay together.
    """
    if node.is_large:
        yield call("==" if usually else "!=", node, ZERO)
    elif isinstance(node, Call) and node.op == "not":
        yield from _alternatives(node.args[0], not usually)
    elif isinstance(node, Call) and node.op == ("and" if usually else "or") and is_total(node):
        for arg in node.args:
            yield from _alternatives(arg, usually)
    else:
        yield call("==" if usually else "!=", node, ZERO)


def _terms(node: Node, usual: float, start: InitialState, whole: set[Node]) -> Iterator[Node]:
    """Expressions whose sum is at least how far this one is from its usual value.

    Those in `whole` are not taken apart.
    """
    match None if node.is_large or node in whole else node:
        case Call(op) if op in LOGICAL:
            yield from _alternatives(node, bool(usual))
        case Call("+" | "sum" | "neg", args) if usual == start.value(node):
            for arg in args:
                yield from _terms(arg, start.value(arg), start, whole)
        case Call("*", (Number(factor), arg) | (arg, Number(factor))) if factor:
            for term in _terms(arg, usual / factor, start, whole):
                yield call("*", Number(abs(factor)), term)
        case _:
            yield call("abs", call("+", node, Number(-usual)))


def _excesses(node: Node, usual: float, greatest: bool, one_way: bool) -> Iterator[Node]:
    """Expressions whose maxima add up to at least how far an extreme is from the usual value.

    It can be taken apart if it moves only `one_way` from there.
    """
    op = node.op if one_way and isinstance(node, Call) and not node.is_large else ""
    if isinstance(node, Call) and op == ("max" if greatest else "min"):
        for arg in node.args:
            yield from _excesses(arg, usual, greatest, one_way)
    elif op in LOGICAL and usual == (0 if greatest else 1):
        yield from _alternatives(node, bool(usual))
    else:
        excess = call("+", node, Number(-usual))
        excess = excess if greatest else call("neg", excess)
        yield call("max", excess, ZERO) if one_way else excess


def _moved(probe: Probe, cell: int, position: dict[int, int]) -> Probe:
    match probe:
        case Area():
            return evolve(probe, windows=(evolve(probe.windows[0], cell=cell),))
        case Sample():
            return evolve(probe, points=tuple((time, cell) for time, _ in probe.points))
        case Counter() | Entry() | Extreme():
            return with_numbers(evolve(probe, cell=cell), position.__getitem__)
    return First(probe.expr, cell, None, probe.dates)
