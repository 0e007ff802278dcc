"""The digest of a frozen net, by which the results of one version know that they are of it."""

from hashlib import sha256
from typing import Any

import attrs

from petrisis.net.expressions.trees import Call, Node, calls
from petrisis.net.frozen import FrozenNet


def net_digest(net: FrozenNet) -> str:
    """The same for two nets that have the same histories and measures."""
    # An expression shares its definitions, so each call is hashed once and not written out.
    known: dict[Node, str] = {}
    # Many transitions may share the long table of one law.
    tables = {id(t.table): t.table for t in net.transitions if t.table}
    written = {key: f"({','.join(map(repr, table))})" for key, table in tables.items()}

    def text(value: Any) -> str:
        if isinstance(value, Call):
            for node in calls(value, known):
                known[node] = _hashed(node.op + text(node.args))
            return known[value]
        if isinstance(value, tuple):
            return written.get(id(value)) or f"({','.join(map(text, value))})"
        if callable(value) or not attrs.has(kind := type(value)):
            return repr(value)
        shown = (getattr(value, each.name) for each in attrs.fields(kind) if each.repr)
        return kind.__name__ + text(tuple(shown))

    parts = net.horizon, net.initial, net.transitions, net.probes, net.outputs, net.queues
    return _hashed(text(parts))[:16]


def _hashed(text: str) -> str:
    return sha256(text.encode()).hexdigest()
