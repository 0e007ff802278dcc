"""The digest of a model, by which saved results know that they may merge.

Released results carry it, so its text is fixed here and does not follow the code's names. A class
that is renamed keeps its label, and a field that is renamed is entered as `label=field`. A new
field needs a default and no entry: it is written only where it has another value.
"""

from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from typing import Any

import attrs

from petrisis.net import model
from petrisis.net.expressions import trees
from petrisis.net.laws import Kind

_CLASSES = {
    trees.Number: "Number value",
    trees.Name: "Name name absolute",
    trees.Slot: "Slot index",
    trees.Call: "Call op args",
    trees.Python: "Python function scope",
    trees.Assignment: "Assignment target value",
    model.FrozenOutcome: "FrozenOutcome chance gives assertion",
    model.FrozenTransition: "FrozenTransition name stream kind priority arguments table pace "
    "resumes takes gives inhibitors resets predicate assertion outcomes",
    model.Queue: "Queue head places ranks",
    model.Window: "Window start end divisor cell",
    model.Area: "Area expr windows",
    model.Sample: "Sample expr points",
    model.Counter: "Counter expr transition start end cell",
    model.Entry: "Entry expr by start end cell",
    model.First: "First expr cell time_cell",
    model.Extreme: "Extreme expr greatest cell",
    model.Output: "Output name cells times intervals reached",
}
_LAWS = {
    Kind.IMMEDIATE: "IMMEDIATE: 0",
    Kind.PERIODIC: "PERIODIC: 1",
    Kind.DETERMINISTIC: "DETERMINISTIC: 2",
    Kind.EMPIRICAL: "EMPIRICAL: 3",
    Kind.EXPONENTIAL: "EXPONENTIAL: 4",
    Kind.WEIBULL: "WEIBULL: 5",
    Kind.LOGNORMAL: "LOGNORMAL: 6",
    Kind.UNIFORM: "UNIFORM: 7",
    Kind.TRIANGULAR: "TRIANGULAR: 8",
    Kind.GAMMA: "GAMMA: 9",
    Kind.PYTHON: "PYTHON: 10",
}


def model_digest(of: model.Model) -> str:
    """The same for two models that have the same histories and measures."""
    parts = [of.horizon, of.initial, of.transitions, of.probes, of.outputs]
    digest = sha256()
    # No net of the first release is too large to write out, so the text of such a net is free.
    expressions = (*of.watched(), *of.seldom_read())
    large = any(isinstance(node, trees.Call) and node.is_large for node in expressions)
    for piece in _Writer(hashed=large).pieces((*parts, of.queues) if of.queues else tuple(parts)):
        digest.update(piece.encode())
    return digest.hexdigest()[:16]


class _Writer:
    def __init__(self, *, hashed: bool) -> None:
        self._hashed = hashed
        self._calls: dict[trees.Node, str] = {}

    def pieces(self, value: Any, levels: int = 2) -> Iterator[str]:
        """Its text a little at a time: each transition may hold that of a long definition."""
        if not (levels and isinstance(value, tuple)):
            yield self.text(value)
            return
        yield "("
        for position, item in enumerate(value):
            yield ", " if position else ""
            yield from self.pieces(item, levels - 1)
        yield ",)" if len(value) == 1 else ")"

    def text(self, value: Any) -> str:
        if isinstance(value, tuple):
            return f"({', '.join(map(self.text, value))}{',' if len(value) == 1 else ''})"
        if isinstance(value, Kind):
            return f"<Kind.{_LAWS[value]}>"
        if not isinstance(value, trees.Call):
            return self._fields(value)
        for node in trees.calls(value, self._calls):
            whole = self._fields(node)
            self._calls[node] = sha256(whole.encode()).hexdigest() if self._hashed else whole
        return self._calls[value]

    def _fields(self, value: Any) -> str:
        if callable(value) or (form := _form(value.__class__)) is None:
            return repr(value)
        label, released, later = form
        changed = [(f.name, f.name) for f in later if getattr(value, f.name) != f.default]
        fields = [
            f"{shown}={self.text(getattr(value, name))}" for shown, name in released + changed
        ]
        return f"{label}({', '.join(fields)})"


@cache
def _form(kind: type) -> tuple[str, list[tuple[str, str]], list[Any]] | None:
    """A class's label, the label and name of each released field, and the fields added since."""
    if not attrs.has(kind):
        return None
    label, *entries = _CLASSES[kind].split()
    released = [(entry.partition("=")[0], entry.rpartition("=")[2]) for entry in entries]
    names = {name for _, name in released}
    return label, released, [f for f in attrs.fields(kind) if f.repr and f.name not in names]
