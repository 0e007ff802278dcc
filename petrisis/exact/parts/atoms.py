"""An expression as a function of its *atoms*: the largest pieces of it that read one part each."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from petrisis.exact.decisions.monotony import reads_truth
from petrisis.net.expressions.trees import (
    LOGICAL,
    ZERO,
    Call,
    Interned,
    Node,
    Slot,
    calls,
    joined,
)

#: In place of the number of a part.
_NONE, _SEVERAL = -1, -2


class Split(NamedTuple):
    whole: Node
    #: By the number of each part that it reads.
    atoms: dict[int, tuple[Node, ...]]


def split(expr: Node, part_of: Mapping[int, int]) -> Split:
    """`part_of` has every slot. An atom has a value in every state, so what may fail is not one."""
    interned, rewritten = Interned(), dict[Node, Node]()
    owners: dict[Node, int] = {}
    atoms: dict[int, dict[Node, None]] = defaultdict(dict)

    def owner(node: Node) -> int:
        return part_of[node.index] if isinstance(node, Slot) else owners.get(node, _NONE)

    def piece(node: Node, *, as_truth: bool) -> Node:
        if (own := owner(node)) < 0:
            return rewritten.get(node, node)
        if as_truth and not (isinstance(node, Call) and node.op in LOGICAL):
            node = interned[Call("!=", (node, ZERO))]
        atoms[own][node] = None
        return node

    for node in calls(expr):
        read = set(map(owner, node.args)) - {_NONE}
        owners[node] = read.pop() if len(read) == 1 and not node.traits else _SEVERAL
        if owners[node] != _SEVERAL:
            continue
        args = list(node.args)
        if node.op in ("and", "or", "min", "max") and not node.traits:
            together: dict[object, list[Node]] = defaultdict(list)
            for position, arg in enumerate(args):
                together[owner(arg) if owner(arg) >= 0 else (position,)].append(arg)
            args = [joined(node.op, x) for x in together.values()]
            owners.update(
                (x, owner(own[0])) for x, own in zip(args, together.values(), strict=True)
            )
        pieces = (piece(arg, as_truth=reads_truth(node.op, i)) for i, arg in enumerate(args))
        rewritten[node] = interned[Call(node.op, tuple(pieces))]
    whole = piece(expr, as_truth=False)
    return Split(whole, {own: tuple(atoms[own]) for own in sorted(atoms)})
