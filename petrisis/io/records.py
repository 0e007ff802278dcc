"""A net as plain data: the arguments of the calls that declare it, with every name in full.

Python files are written from these records, and saved nets hold them as JSON. They are a stored
format: a change that old readers would misread needs a new VERSION, and a step in `upgrade`.
"""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from attrs import NOTHING, evolve, fields

from petrisis.errors import Culprit, InputError, MethodError, PetrisisError, suggest
from petrisis.net import laws, measures
from petrisis.net.elements import (
    Arc,
    Level,
    LookupTable,
    Named,
    Outcome,
    Parameter,
    Place,
    Transition,
    Variable,
)
from petrisis.net.expressions.arithmetic import folded
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import (
    Call,
    Formula,
    Name,
    Node,
    Number,
    Python,
    call,
    quote,
    unparse,
    walk,
)
from petrisis.net.measures import Measured
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.placeholders import UNSET, Untimed
from petrisis.net.scipy_laws import SciPyLaw, from_record
from petrisis.net.tables import table_values
from petrisis.net.wording import assertion_text, level_keys

VERSION = 2

NetRecord: TypeAlias = dict[str, Any]

_LAWS: dict[str, Any] = {"SciPy": from_record} | {
    kind.__name__: kind
    for kind in (
        *(laws.Immediate, laws.Deterministic, laws.Periodic, laws.Exponential, laws.Weibull),
        *(laws.Gamma, laws.Lognormal, laws.Uniform, laws.Triangular, laws.Empirical, Untimed),
        laws.Normal,
    )
}
_MEASURES = {
    kind.__name__: kind
    for kind in (
        *(measures.Average, measures.Averages, measures.Integral, measures.At, measures.Curve),
        *(measures.Count, measures.Cost, measures.Entries, measures.Reached, measures.FirstTime),
        *(measures.Minimum, measures.Maximum, measures.Ratio),
    )
}


def value_record(net: Net, element: Named) -> Any:
    with blaming(element.culprit):
        if isinstance(element, Level):
            given = level_keys(element).items()
            return {key: _Scope(net, element.scope).plain(node) for key, node in given}
        if isinstance(element, Variable) and element.law:
            return _Scope(net, element.scope).built(element.law, _LAWS)
        if isinstance(element, LookupTable):
            return table_values(element.value, _Scope(net, element.scope).plain)
        return None if element.value == UNSET else _Scope(net, element.scope).plain(element.value)


def queue_record(net: Net, place: Place) -> NetRecord:
    scope = _Scope(net, place.scope)
    with blaming(place.culprit):
        waits_for = place.waits_for and scope.full(place.waits_for)
        return _stated(waits_for=waits_for, priority=scope.plain(place.priority) or None)


def horizon_record(net: Net) -> float | str | None:
    with blaming(Culprit(net.origin, f'net "{net.name}"')):
        return None if net.horizon is None else _Scope(net, "").plain(parse(net.horizon))


def transition_record(net: Net, transition: Transition) -> NetRecord:
    scope = _Scope(net, transition.scope)
    with blaming(transition.culprit):
        outcomes = [
            _stated(
                chance=branch.chance and scope.plain(branch.chance),
                outputs=scope.arcs(branch.outputs),
                then=assertion_text(branch.then, scope.text),
            )
            for branch in transition.outcomes
        ]
        return _stated(
            law=scope.built(transition.law, _LAWS),
            inputs=scope.arcs(transition.inputs),
            outputs=scope.arcs(transition.outputs),
            inhibitors=scope.arcs(transition.inhibitors, "min"),
            resets=[scope.full(place) for place in transition.resets],
            when=transition.when and scope.plain(transition.when),
            then=assertion_text(transition.then, scope.text),
            outcomes=outcomes,
            memory=None if transition.memory == "restart" else transition.memory,
            speed=transition.speed and scope.plain(transition.speed),
            servers=transition.servers and scope.plain(transition.servers),
            on_change=transition.on_change,
        )


def measure_record(net: Net, measured: Measured) -> NetRecord:
    with blaming(measured.culprit):
        return _Scope(net, measured.scope).built(measured.measure, _MEASURES)


def net_record(net: Net) -> NetRecord:
    """All but the places and transitions."""

    def values(elements: Mapping[str, Named]) -> NetRecord:
        return {name: value_record(net, element) for name, element in elements.items()}

    return {"name": net.name} | _stated(
        horizon=horizon_record(net),
        parameters=values(net.parameters),
        tables=values(net.tables),
        variables=values(net.variables),
        levels=values(net.levels),
        definitions=values(net.definitions),
        measures={name: measure_record(net, measured) for name, measured in net.measures.items()},
    )


def declare_net(net: Net, record: NetRecord) -> None:
    """Add what `net_record` gave."""
    record = dict(record)
    with _damage():
        net.name, net.horizon = str(record.pop("name", net.name)), record.pop("horizon", None)
        horizon_record(net)
        ways: dict[str, Callable[[str, Any], object]] = {
            "parameters": net.parameter,
            "tables": lambda name, values: net.table(name, _with_numbers(values)),
            "variables": lambda name, value: net.variable(name, _number_or_law(value)),
            "levels": lambda name, keys: net.level(name, **keys),
            "definitions": net.define,
        }
        for kind, declare in ways.items():
            for name, value in record.pop(kind, {}).items():
                declare(name, value)
        for name, measure in record.pop("measures", {}).items():
            net.measure(name, _build(measure, _MEASURES, "measure"))
        if record:
            raise KeyError(*record)


def declare_place(net: Net, name: str, tokens: Node, queues: Any) -> None:
    """`queues` has what `queue_record` gave for each place that waits in turn."""
    with _damage():
        net.place(name, Formula(tokens), **queues.get(name, {}))


def declare_transition(net: Net, name: str, record: NetRecord) -> None:
    """Add what `transition_record` gave."""
    with _damage():
        law = _build(record["law"], _LAWS, "law")
        outcomes = [Outcome(**outcome) for outcome in record.get("outcomes", ())]
        arguments: NetRecord = {**record, "law": law, "outcomes": outcomes}
        net.transition(name, **arguments)


def record_text(record: NetRecord) -> str:
    def finite(value: Any) -> Any:
        """JSON has no infinity, but an expression has."""
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list):
            return [finite(item) for item in value]
        return unparse(Number(value)) if value in (math.inf, -math.inf) else value

    return json.dumps(finite(record))


def read_record(text: str, version: str | None) -> NetRecord:
    """Whoever builds a net from such records must then call `upgrade`."""
    if version not in [str(known) for known in range(1, VERSION + 1)]:
        later = version and version.isdecimal() and float(version) > VERSION
        raise MethodError(
            f"has petrisis data of version {version}, but this petrisis reads up to {VERSION}.",
            "Upgrade petrisis." if later else "If the file was edited, put back its version.",
        )
    with _damage():
        return {**json.loads(text, object_pairs_hook=_without_repeats)}


def upgrade(net: Net, version: int) -> None:
    """Make a net that was built from the records of that version mean what it meant then."""
    if version < 2:  # a delay always kept the arguments of its draw
        for name, t in net.transitions.items():
            read = (x for node in t.law.arguments() for x in walk(node) if isinstance(x, Name))
            named = (net.find(x, t.scope) for x in read if x.name != "time")
            if t.law.kind.keeps_arguments and not all(isinstance(x, Parameter) for x in named):
                net.transitions[name] = evolve(t, on_change=t.on_change or "keep")


def _number_or_law(value: Any) -> Any:
    return _build(value, _LAWS, "law") if isinstance(value, dict) else value


def _with_numbers(values: Any) -> Any:
    """JSON makes text of the keys of a table, which as numbers are far quicker to read."""
    if not isinstance(values, dict):
        return values
    keys = (float(key) if re.fullmatch(r"-?\d+(\.\d+)?", key) else key for key in values)
    return _without_repeats(list(zip(keys, values.values(), strict=True)))


def _without_repeats(pairs: list[tuple[Any, Any]]) -> NetRecord:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError("a key is there twice")
    return record


@contextmanager
def _damage() -> Iterator[None]:
    """The calls check their values; Python itself objects to data of the wrong shape."""
    try:
        yield
    except PetrisisError:
        raise
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError, RecursionError) as why:
        cause = f"at the key {why}" if isinstance(why, KeyError) else why
        raise InputError(f"has damaged petrisis data ({cause}).", "Save the net again.") from None


def _build(record: NetRecord, kinds: Mapping[str, Any], word: str) -> Any:
    arguments = {**record}
    if (kind := str(arguments.pop("kind"))) not in kinds:
        raise InputError(f'has the unknown {word} "{kind}".', suggest(kind, kinds))
    if kind == "Ratio":
        arguments = {key: _build(term, kinds, word) for key, term in arguments.items()}
    return kinds[kind](**arguments)


def _stated(**arguments: Any) -> NetRecord:
    return {key: value for key, value in arguments.items() if value not in (None, "", [], {})}


class _Scope:
    """Spells what a component declared as the whole net must."""

    def __init__(self, net: Net, scope: str) -> None:
        self.net, self.scope = net, scope

    def full(self, name: Name) -> str:
        return self.net.full_name(name, self.scope)

    def text(self, node: Node) -> str:
        if any(isinstance(part, Python) for part in walk(node)):
            raise MethodError(
                "has a Python callable, which cannot be saved.",
                "Write it as an expression or one of our laws.",
            )
        return unparse(node, lambda name: quote(self.full(name)))

    def plain(self, node: Node) -> float | str:
        match node:
            case Call("neg", (Number(value),)) if value:  # a whole number would lose the sign of 0
                node = Number(-value)
        if not isinstance(node, Number):
            return self.text(node)
        return int(node.value) if node.value.is_integer() and abs(node.value) < 1e15 else node.value

    def arcs(self, arcs: tuple[Arc, ...], op: str = "+") -> NetRecord:
        return self._merged([(self.full(arc.place), arc.weight) for arc in arcs], op)

    def built(self, value: laws.Law | measures.Measure, kinds: Mapping[str, Any]) -> NetRecord:
        """A law or a measure: its kind, and the arguments that differ from their defaults."""
        if isinstance(value, SciPyLaw):
            return {"kind": "SciPy", **value.record()}
        if isinstance(value, laws.Custom):
            self.text(*value.arguments())
        if kinds.get(kind := type(value).__name__) is not type(value):
            raise MethodError(f"is a {kind}, which cannot be saved.", "Use one of ours.")
        record: NetRecord = {"kind": kind}
        for field in sorted(fields(type(value)), key=lambda field: field.name == "priority"):
            given = getattr(value, field.name)
            if field.default is NOTHING or given != field.default:
                record[field.name] = self._argument(field.name, given)
        return record

    def _argument(self, key: str, given: Any) -> Any:
        if key in ("transition", "firings"):
            prices = [(self.net.transition_name(t, self.scope), parse(x)) for t, x in given]
            return self._merged(prices, "+")
        if isinstance(given, measures.Measure):
            return self.built(given, _MEASURES)
        if key == "by":
            return [self.net.transition_name(t, self.scope) for t in given]
        if isinstance(given, tuple):
            return [self._argument("", item) for item in given]
        return int(given) if key == "priority" else self.plain(parse(given))

    def _merged(self, pairs: list[tuple[str, Node]], op: str) -> NetRecord:
        merged: dict[str, Node] = {}
        for name, node in pairs:
            merged[name] = folded(call(op, merged[name], node)) if name in merged else node
        return {name: self.plain(node) for name, node in merged.items()}
