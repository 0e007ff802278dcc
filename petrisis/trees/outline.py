"""The gates and events of a fault tree as its picture shows them, whichever format it came from."""

from collections.abc import Mapping

from attrs import frozen


@frozen
class TreeNode:
    #: "event", "house", or a gate: "and", "or", "vote", "not", "xor", "nand", "nor", "iff",
    #: "imply", "cardinality", "pass" for one that only stands for its input, "pand", "por",
    #: "spare", "fdep", "pdep", "seq", "mutex" or "inspection".
    symbol: str
    #: The names of its inputs, in order.
    inputs: tuple[str, ...] = ()
    #: What stands in its symbol, such as "2/3".
    inscription: str = ""
    #: The description that its author gave it.
    label: str = ""
    #: Its component in the net, or "" if it has none, as for a formula inside another.
    component: str = ""
    #: An expression of the net that is true while it has occurred, or "" if it never fails.
    failed: str = ""


@frozen
class TreeOutline:
    tops: tuple[str, ...]
    #: By name.
    nodes: Mapping[str, TreeNode]
