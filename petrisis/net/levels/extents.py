"""How much of an expression reads levels or the clock, and whether it changes between firings."""

from typing import NamedTuple

from petrisis.net.expressions.trees import MIRRORED, TIMED, Call, Node, calls, exceeds_limits


class Extent(NamedTuple):
    """That of an expression, written out down to the parts that read no level and no clock."""

    #: Whether it reads one outside a comparison.
    varies: bool = False
    size: int = 1
    depth: int = 0

    @property
    def is_large(self) -> bool:
        return exceeds_limits(self.depth, self.size)


class Extents:
    def __init__(self) -> None:
        self._found: dict[Node, Extent] = {}

    def __getitem__(self, node: Node) -> Extent:
        if not (isinstance(node, Call) and node.traits & TIMED):
            return Extent(varies=bool(node.traits & TIMED))
        if node not in self._found:
            for each in calls(node, self._found, skip=is_untimed):
                varies, sizes, depths = zip(*(self[arg] for arg in each.args), strict=True)
                size = min(1 + sum(sizes), 10**15)
                self._found[each] = Extent(
                    each.op not in MIRRORED and any(varies), size, 1 + max(depths)
                )
        return self._found[node]


def is_untimed(node: Node) -> bool:
    return not node.traits & TIMED
