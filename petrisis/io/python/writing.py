"""A net as a Python file that someone might have written."""

import math
from typing import Any

from attrs import frozen

from petrisis.io.records import NetRecord, net_record, queue_record, transition_record, value_record
from petrisis.net.net import Net

_WIDTH = 100

#: The arguments that are clear without their names.
_POSITIONAL = {"delay", "period", "values", "expr", "transition", "chance"}


@frozen
class _Brackets:
    """A call, a list or a dict. Each item has what goes before it, such as its keyword."""

    opening: str
    items: list[tuple[str, "_Brackets | str"]]
    closing: str

    def __str__(self) -> str:
        inside = ", ".join(f"{before}{item}" for before, item in self.items)
        return self.opening + inside + self.closing


def write(net: Net) -> tuple[str, list[str]]:
    record = net_record(net)

    def each(method: str, kind: str) -> list[_Brackets]:
        return [_call(f"net.{method}", *pair) for pair in record.get(kind, {}).items()]

    variables = [
        _call("net.variable", name, _built(value) if isinstance(value, dict) else value)
        for name, value in record.get("variables", {}).items()
    ]
    places = [
        _call(
            "net.place", name, tokens=value_record(net, place) or None, **queue_record(net, place)
        )
        for name, place in net.places.items()
    ]
    levels = [_call("net.level", name, **keys) for name, keys in record.get("levels", {}).items()]
    measures = [
        _call("net.measure", name, _built(measure))
        for name, measure in record.get("measures", {}).items()
    ]
    positions = [(f"{_code(key)}: ", _code(point)) for key, point in net.positions.items()]
    heading = _call("net = ps.Net", net.name, horizon=record.get("horizon"))
    sections = [
        [heading, *each("parameter", "parameters"), *each("table", "tables")],
        places + variables + levels + each("define", "definitions"),
        [_transition(name, transition_record(net, t)) for name, t in net.transitions.items()],
        measures,
        [_Brackets("net.positions = {", positions, "}")] if positions else [],
    ]
    body = "\n\n".join("\n".join(map(_wrapped, section)) for section in sections if section)
    imports = "import math\n\n" if "math.inf" in body else ""
    imports += "import scipy.stats\n\n" if "scipy.stats." in body else ""
    return f"{imports}import petrisis as ps\n\n{body}\n", []


def _transition(name: str, record: NetRecord) -> _Brackets:
    for key in {"inputs", "outputs", "inhibitors", "resets"} & set(record):
        record[key] = _shortest(record[key])
    if "outcomes" in record:
        record["outcomes"] = [_built({"kind": "Outcome", **one}) for one in record["outcomes"]]
    return _call("net.transition", name, _built(record.pop("law")), **record)


def _built(record: NetRecord) -> _Brackets:
    kind, positional = record["kind"], []
    if kind == "SciPy":
        return _call(f"scipy.stats.{record['name']}", **record["arguments"])
    named = {
        key: _shortest(value) if key in ("transition", "outputs") else value
        for key, value in record.items()
        if key != "kind"
    }
    if kind == "Ratio":
        return _call("ps.Ratio", _built(named["above"]), _built(named["below"]))
    first = next(iter(named), None)
    if first in _POSITIONAL or (kind, first) == ("Exponential", "rate"):
        positional.append(named.pop(str(first)))
    return _call(f"ps.{kind}", *positional, **named)


def _shortest(weights: NetRecord | list[str]) -> Any:
    """A name or a list of names, where all weights are 1."""
    if isinstance(weights, dict) and any(weight != 1 for weight in weights.values()):
        return weights
    return next(iter(weights)) if len(weights) == 1 else list(weights)


def _call(function: str, /, *positional: Any, **named: Any) -> _Brackets:
    items = [("", _code(value)) for value in positional]
    items += [(f"{key}=", _code(value)) for key, value in named.items() if value is not None]
    return _Brackets(f"{function}(", items, ")")


def _code(value: Any) -> _Brackets | str:
    match value:
        case _Brackets():
            return value
        case dict():
            return _Brackets("{", [(f"{_code(k)}: ", _code(v)) for k, v in value.items()], "}")
        case list() | tuple():
            opening, closing = "[]" if isinstance(value, list) else "()"
            return _Brackets(opening, [("", _code(item)) for item in value], closing)
        case str():
            # Only `repr` ever quotes a user's text, so that it cannot become code.
            return repr(value) if '"' in value else f'"{repr(value)[1:-1]}"'
        case float():
            return (
                repr(float(value)).replace("inf", "math.inf") if math.isinf(value) else str(value)
            )
    return str(value)


def _wrapped(code: _Brackets | str, before: str = "", indent: str = "", after: str = "") -> str:
    line = f"{indent}{before}{code}{after}"
    if len(line) <= _WIDTH or isinstance(code, str):
        return line
    inner = indent + "    "
    inside = inner + str(_Brackets("", code.items, ""))
    if len(inside) > _WIDTH or code.closing != ")":
        inside = "\n".join(_wrapped(item, key, inner, ",") for key, item in code.items)
    return f"{indent}{before}{code.opening}\n{inside}\n{indent}{code.closing}{after}"
