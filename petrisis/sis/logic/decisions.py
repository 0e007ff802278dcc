"""The logic of a function as a decision diagram, which counts shared equipment once."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

from petrisis.errors import LimitError
from petrisis.exact.decisions.building import decide
from petrisis.exact.decisions.changes import ClassMove, turning_true
from petrisis.exact.decisions.circuit import Leaf
from petrisis.exact.decisions.diagram import FALSE, DecisionDiagram
from petrisis.net.expressions.trees import Call, Interned, Node, Number, Slot
from petrisis.sis.logic.modes import (
    Floats,
    Gate,
    Logic,
    SeriesGroup,
    any_of,
    chains_of,
    inputs_first,
)

Value = Floats | float

#: A chain stays clear, goes on holding, or is struck by a failure.
_MOVES = ClassMove(0, 0, False), ClassMove(1, 1, False), ClassMove(0, 1, True)


#: Gates as (needed, inputs, negated). The chains have the first numbers, and the gates the next.
_Gates = tuple[tuple[int, tuple[int, ...], bool], ...]


class ChainLogic:
    """Some conditions, the `roots`, by the numbers of their gates. It reads the `chains`."""

    def __init__(self, roots: Sequence[Logic]) -> None:
        self.chains = [chain for chain in chains_of(*roots) if _can_hold(chain)]
        numbers: dict[Logic, int] = {chain: index for index, chain in enumerate(self.chains)}
        gates = []
        for logic in (logic for logic in inputs_first(*roots) if logic not in numbers):
            gate = logic if isinstance(logic, Gate) else any_of()
            numbers[logic] = len(numbers)
            gates.append((gate.needed, tuple(numbers[x] for x in gate.inputs), gate.negated))
        self.roots = tuple(numbers[root] for root in roots)
        self._shape = len(self.chains), tuple(gates), self.roots

    def expressions(self) -> tuple[list[Node], dict[Node, Leaf]]:
        """The roots, and what they read of each chain."""
        return _expressions(*self._shape)

    def evaluate(
        self, holds: Sequence[Value], onsets: Sequence[Value] | None, count: int
    ) -> Floats:
        """A row of `count` times for each root's chance. With `onsets`, then a row for each of how
        often a failure makes it true. `holds` and `onsets` are the same two for each chain."""
        laws = np.empty((len(holds) or 1, 2 + (onsets is not None), count))
        for law, own in zip(laws, holds, strict=False):
            law[0], law[1] = 1 - own, own
        rows = [_holding(*self._shape).chances([law[:2] for law in laws])]
        if onsets is not None:
            for law, own in zip(laws, onsets, strict=False):
                law[2] = own
            rows.append(_beginning(*self._shape).chances(list(laws)))
        return np.vstack(rows)

    def fewest_channels(self) -> list[float]:
        """For each root, the fewest channels whose failures make it true."""
        diagram = _holding(*self._shape)
        fewest = np.zeros(diagram.size)
        fewest[FALSE] = math.inf
        for layer in reversed(diagram.layers):
            cost = 1 if self.chains[layer.variable].role == "channel" else math.inf
            fewest[layer.nodes] = (fewest[layer.children] + [0, cost]).min(axis=1)
        return list(fewest[diagram.roots].tolist())


def _can_hold(chain: SeriesGroup) -> bool:
    # A channel stays even with no mode, since it counts towards fault tolerance.
    return bool(chain.modes or chain.outages) or chain.role == "channel"


def _expressions(
    count: int, gates: _Gates, roots: tuple[int, ...]
) -> tuple[list[Node], dict[Node, Leaf]]:
    nodes: list[Node] = [Slot(chain + 1) for chain in range(count)]
    leaves = {node: Leaf(chain, (0.0, 1.0)) for chain, node in enumerate(nodes)}
    interned = Interned()
    for needed, inputs, negated in gates:
        vote = interned[Call("at_least", (Number(needed), *(nodes[each] for each in inputs)))]
        nodes.append(interned[Call("not", (vote,))] if negated else vote)
    return [nodes[root] for root in roots], leaves


# A study changes rates and dates far more often than logic.
@lru_cache(maxsize=64)
def _holding(count: int, gates: _Gates, roots: tuple[int, ...]) -> DecisionDiagram:
    with _named():
        return decide(*_expressions(count, gates, roots), [2] * count, modular=False).diagram


@lru_cache(maxsize=64)
def _beginning(count: int, gates: _Gates, roots: tuple[int, ...]) -> DecisionDiagram:
    holding = _holding(count, gates, roots)
    with _named():
        return turning_true(holding, [_MOVES] * count, together=False)


@contextmanager
def _named() -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise error.changed(
            subject="the function", fix="Simplify the votes, or simulate."
        ) from None
