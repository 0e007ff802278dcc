"""The section of a report that says how its figures were made."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import TypeAlias

from petrisis.render.document import Section, Table
from petrisis.version import VERSION

#: Rows for the table that says how a result was made, such as the input's file and its hash.
Facts: TypeAlias = Iterable[Sequence[str]]

#: What the integrals aim for. A smaller estimate of their error is no promise.
_TOLERANCE = 1e-8

_METHODS = {
    "exact": "Numerical solution of the model, with no sampling.",
    "formula": "Closed formulas, which are approximations and can be too low.",
    "simulation": "Monte Carlo simulation of the Petri net. Intervals cover its noise, and not "
    "the uncertainty of the inputs.",
    "given": "Worked out by the user's own Python function.",
}


def provenance(facts: Facts, version: str = VERSION) -> Section:
    written = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    rows = [*facts, ["Version of petrisis", version], ["Report written", written]]
    return Section("Method and provenance", [Table([], rows)])


def method_facts(method: str, details: Mapping[str, object]) -> Iterator[list[str]]:
    yield ["Method", f"{method}. {_METHODS.get(method, '')}"]
    for name, value in details.items():
        if value is not None and value != "":
            text = spelled_out(value)
            if name == "relative_error" and isinstance(value, float):
                text = f"of the integrals, about {max(value, _TOLERANCE):.0e} or less"
            yield [name.replace("_", " ").capitalize(), text]


def spelled_out(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {item}" for name, item in value.items())
    return str(value)
