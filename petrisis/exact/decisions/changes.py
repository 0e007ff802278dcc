"""The diagram of a condition's turning true, from that of the condition.

Its nodes are pairs of nodes: where the classes before an instant lead, and where those after it do.
Its variables have a class for each *move*, from one of their classes to another or to the same.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from petrisis import limits
from petrisis.exact.decisions.building import too_large
from petrisis.exact.decisions.diagram import FALSE, TRUE, DecisionDiagram, Layer
from petrisis.kernel.arrays import Integers


class ClassMove(NamedTuple):
    before: int
    after: int
    #: Whether it makes an entry count.
    counts: bool


def turning_true(
    diagram: DecisionDiagram, moves: Sequence[Sequence[ClassMove]], *, together: bool
) -> DecisionDiagram:
    """That each root turns true, with a move that counts. `diagram` must have no modules.

    If moves come `together`, any number may count. Otherwise just one does. With rates for the
    weights of those that count, and with chances for the others, the result is then a rate.
    """
    assert not diagram.modules
    layers, size = diagram.layers, diagram.size
    depth = np.full(size, len(layers))
    for number, layer in enumerate(layers):
        depth[layer.nodes] = number
    #: By layer, the pairs that wait for it, with the array and the positions that will name them.
    waiting: dict[int, list[tuple[Integers, Integers, Integers]]] = defaultdict(list)

    def send(before: Integers, after: Integers, counted: Integers, start: int) -> Integers:
        # A move that counts does so even in a variable that the condition passes over.
        layer = np.minimum(depth[before], depth[after])
        layer = np.where(together & (counted == 0), start, layer)
        lost = (before == TRUE) | (after == FALSE) | (counted > 1)
        lost |= (before == after) & (counted == 1) & (not together)
        nodes = np.where(lost | (counted == 0), FALSE, TRUE).ravel()
        going = np.flatnonzero(~lost & (layer < len(layers)))
        keys, layer = ((before * size + after) * 2 + counted).ravel(), layer.ravel()[going]
        order = np.argsort(layer, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(layer[order])) + 1) if len(going) else ():
            waiting[int(layer[own[0]])].append((keys[going[own]], nodes, going[own]))
        return nodes.reshape(before.shape)

    start = diagram.roots.astype(np.int64)
    roots, found, first = send(start, start, np.zeros_like(start), 0), [], 2
    for number, layer in enumerate(layers):
        if not (entries := waiting.pop(number, None)):
            continue
        keys = np.unique(np.concatenate([keys for keys, _, _ in entries]))
        for own, nodes, positions in entries:
            nodes[positions] = first + np.searchsorted(keys, own)
        old, new, counts = np.array(moves[layer.variable], np.int64).T
        if first + len(keys) * len(counts) > limits.DECISION_NODES / 2:
            raise too_large()
        before, after = np.divmod(keys // 2, size)
        counted = (keys % 2)[:, None] + counts
        children = send(
            _children(layer, before, old),
            _children(layer, after, new),
            np.minimum(counted, 1) if together else counted,
            number + 1,
        )
        found.append(Layer(layer.variable, first, children))
        first += len(keys)
    return DecisionDiagram(found, roots)


def _children(layer: Layer, nodes: Integers, classes: Integers) -> Integers:
    """A node of a lower layer is its own child."""
    children = np.repeat(nodes[:, None], len(classes), axis=1)
    own = (layer.first <= nodes) & (nodes < layer.nodes.stop)
    children[own] = layer.children[nodes[own] - layer.first][:, classes]
    return children
