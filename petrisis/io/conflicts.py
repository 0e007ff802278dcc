"""Which immediate transition fires first (rule 5), for tools that always choose by weight."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from petrisis.io.booleans import any_of
from petrisis.net.expressions.trees import ONE, Node, call


class Contender(NamedTuple):
    """An immediate transition."""

    name: str
    priority: int
    weighted: bool
    enabled: Node


def conflict_groups(contenders: Sequence[Contender]) -> list[dict[str, Node]]:
    """Groups, from the first to fire, in which all that are enabled may draw lots.

    Each member has a further condition for taking part. Without a weight, it must be the first that
    is enabled, unless one with a weight is enabled too.
    """
    groups: list[dict[str, Node]] = []
    for _, tied in groupby(sorted(contenders, key=lambda c: -c.priority), lambda c: c.priority):
        level = list(tied)
        weighted = [c.enabled for c in level if c.weighted]
        if not weighted:
            groups += [{c.name: ONE} for c in level]
            continue
        groups.append({c.name: ONE for c in level})
        plain = [c for c in level if not c.weighted]
        for index, contender in enumerate(plain[1:], start=1):
            first = call("not", any_of(c.enabled for c in plain[:index]))
            groups[-1][contender.name] = any_of([*weighted, first])
    return groups
