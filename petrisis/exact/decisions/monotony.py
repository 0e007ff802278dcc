"""Which way each leaf of a condition acts on it, as far as its form shows."""

from collections.abc import Mapping

from petrisis.exact.decisions.circuit import Leaf
from petrisis.net.expressions.trees import LOGICAL, ZERO, Node, Number, calls


def reads_truth(op: str, position: int) -> bool:
    return op in ("and", "or", "not") or op == ("at_least" if position else "if")


def directions(condition: Node, leaves: Mapping[Node, Leaf]) -> dict[Node, int]:
    """For each leaf: 1 if its rising never turns the condition false, -1 if its falling never does,
    and 0 if its form does not tell."""
    inner = list(calls(condition, skip=leaves.__contains__))
    positive = {node for node, leaf in leaves.items() if min(leaf.values) >= 0}

    def is_positive(node: Node) -> bool:
        return node.value >= 0 if isinstance(node, Number) else node in positive

    for node in inner:
        keeps = node.op in ("+", "sum", "*", "/", "min", "max") and all(map(is_positive, node.args))
        positive.update([node] if keeps or node.op in LOGICAL else [])
    most = {node: max(leaf.values) for node, leaf in leaves.items()}
    for node in inner:
        if node.op in LOGICAL or (node.op in ("+", "sum") and most.keys() >= set(node.args)):
            most[node] = 1 if node.op in LOGICAL else sum(most[arg] for arg in node.args)
    found = {condition: int(is_positive(condition))}
    for node in reversed(inner):
        for position, arg in enumerate(node.args):
            other = node.args[position - 1]
            match node.op:
                case "and" | "or" | "at_least" | "not" if reads_truth(node.op, position):
                    sign = is_positive(arg) * (-1 if node.op == "not" else 1)
                case "==" | "!=" if other == ZERO:
                    sign = is_positive(arg) * (-1 if node.op == "==" else 1)
                case "==" | "!=" if isinstance(other, Number) and other.value == most.get(arg):
                    sign = 1 if node.op == "==" else -1
                case ">" | ">=" | "<" | "<=":
                    sign = 1 if (node.op[0] == ">") == (position == 0) else -1
                case "*" | "/" if node.op == "*" or not position:
                    sign = int(node in positive)
                case op:
                    sign = -1 if op == "neg" else int(op in ("+", "sum", "min", "max"))
            sign *= found[node]
            found[arg] = sign if found.setdefault(arg, sign) == sign else 0
    return {node: found.get(node, 0) for node in leaves}
