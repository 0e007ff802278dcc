"""Servers that a rate must count for itself, since their number or an input reads the marking."""

import math
from collections.abc import Mapping

from petrisis.net.expressions.trees import ZERO, Name, Node, Number, call


def total_rate(rate: Node, servers: Node, inputs: Mapping[str, Node]) -> Node:
    """The rate times the servers that have tokens to serve. None has while a weight is 0."""
    busy = [] if servers == Number(math.inf) else [servers]
    for place, weight in inputs.items():
        firings = call("//", Name(place, absolute=True), weight)
        busy.append(call("if", call(">", weight, ZERO), firings, ZERO))
    return call("*", rate, call("min", *busy) if busy[1:] else busy[0])
