"""A decision diagram as arrays, and what is read from it.

A variable has the classes 0, 1, 2 ..., and its law has a row for each class and a column for each
time. Chances are sums of products along paths, with no subtraction, so tiny ones keep their digits
(Rauzy, "New algorithms for fault trees analysis", 1993).
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from attrs import field, frozen

from petrisis.kernel.arrays import Floats, Integers

FALSE, TRUE = 0, 1

#: Values that are kept at once: of nodes, times the columns of the laws.
_AT_ONCE = 2**20


class Layer(NamedTuple):
    """The nodes of one variable, which are numbered from `first`, each with a child for a class."""

    variable: int
    first: int
    children: Integers

    @property
    def nodes(self) -> slice:
        return slice(self.first, self.first + len(self.children))


@frozen(eq=False)
class DecisionDiagram:
    """The `layers` go from the top down, and so do the numbers of the nodes.

    The variables in `modules` have no law of their own. Each stands for the node that it is mapped
    to, which is further down and shares no variable with the rest.
    """

    layers: Sequence[Layer]
    roots: Integers
    modules: Mapping[int, int] = field(factory=dict)

    @property
    def size(self) -> int:
        return self.layers[-1].nodes.stop if self.layers else 2

    def chances(self, laws: Sequence[Floats]) -> Floats:
        """That each root is true: a row for each."""
        return np.hstack([self.values(some)[self.roots, 0] for some in self.batches(laws)])

    def batches(self, laws: Sequence[Floats]) -> Iterator[Sequence[Floats]]:
        """The laws, with as many columns at a time as the nodes have room for."""
        count = laws[0].shape[1] if len(laws) else 1
        step = max(1, _AT_ONCE // self.size, min(16, 32 * _AT_ONCE // self.size))
        for start in range(0, max(count, 1), step):
            yield laws if step >= count else [law[:, start : start + step] for law in laws]

    def values(self, laws: Sequence[Floats]) -> Floats:
        """By node: the chance that it is true and, if there are modules, that it is false."""
        sides = 2 if self.modules else 1
        values = np.empty((self.size, sides, laws[0].shape[1] if len(laws) else 1))
        values[:2] = np.eye(2)[::-1, :sides, None]
        for layer in reversed(self.layers):
            law, total = self._law(layer, laws, values), values[layer.nodes]
            np.multiply(values[layer.children[:, 0]], law[0], out=total)
            for own, weight in zip(layer.children.T[1:], law[1:], strict=True):
                total += values[own] * weight
        return values

    def slopes(self, laws: Sequence[Floats]) -> Floats:
        """For each variable of two classes, what the second adds to the chance of the first root,
        as against the first class. That takes one pass up and one pass down."""
        found = []
        for some in self.batches(laws):
            values = self.values(some)
            reach, slopes = np.zeros_like(values[:, 0]), np.zeros((len(laws), values.shape[2]))
            reach[self.roots[0]] = 1.0
            for layer in self.layers:
                own, (low, high) = reach[layer.nodes], layer.children.T
                for children, weight in zip(
                    (low, high), self._law(layer, some, values), strict=True
                ):
                    np.add.at(reach, children, own * weight)
                slope = (own * (values[high, 0] - values[low, 0])).sum(axis=0)
                if layer.variable in self.modules:
                    reach[self.modules[layer.variable]] += slope
                else:
                    slopes[layer.variable] = slope
            found.append(slopes)
        return np.hstack(found)

    def _law(self, layer: Layer, laws: Sequence[Floats], values: Floats) -> Floats:
        root = self.modules.get(layer.variable)
        return laws[layer.variable] if root is None else values[root, ::-1]
