"""A safety function's inputs for its report: a table for each block, in an engineer's words."""

from collections.abc import Iterable, Mapping
from typing import Any

from petrisis.inputs.descriptions import Weibull
from petrisis.inputs.keys import Phrase, given, uses_of_values
from petrisis.inputs.quantities import Typed
from petrisis.report.text.quantities import named_text
from petrisis.results.document import Part, Section, Table
from petrisis.sis import Function
from petrisis.sis.description.blocks import SHARES, Block, Test
from petrisis.sis.verdict.defaults import defaults_of

DESCRIBED = {"description": "Description", "tags": "Tags", "source": "Source of the data"}
_FUNCTION = {
    **DESCRIBED,
    "mission": "Mission time",
    "target": "Target",
    "demand": "Mode of demand",
    "demand_rate": "Demand rate",
    "route": "Route for architectural limits",
    "accept": "Conventions accepted as written",
}
_EQUIPMENT = {
    **DESCRIBED,
    "voting": "Voting",
    "of": "Blocks voted on",
    "series": "In series, so that any of them trips it",
    "type": "Type (IEC 61508-2)",
    "sc": "Systematic capability",
    "lambda_du": "Dangerous undetected failure rate, λDU",
    "weibull": "Dangerous undetected failures, Weibull",
    "lambda_dd": "Dangerous detected failure rate, λDD",
    "lambda_d": "Dangerous failure rate, λD",
    "dc": "Diagnostic coverage",
    "lambda_s": "Safe failure rate, λS",
    "beta": "Common cause, undetected failures, β",
    "beta_d": "Common cause, detected failures, βD",
    "beta_s": "Common cause, safe failures, βS",
    "ccf": "Common cause model",
    "on_detected": "On a detected failure",
    "mttr": "Repair of a detected or safe failure, MTTR",
    "mrt": "Repair after a test, MRT",
    "repair": "Law of the repair times",
    "crew": "Repair crew",
    "useful_life": "Useful life",
    "bypass": "A channel under test",
}
_CERTIFIED = {
    "pfd_avg": "Certified PFDavg",
    "pfh": "Certified PFH",
    "fault_tolerance": "Certified hardware fault tolerance",
}
_TEST = {
    "interval": "interval",
    "first": "first at",
    "coverage": "coverage",
    "strategy": "channels",
    "duration": "duration",
    "available": "available meanwhile:",
    "miss": "chance of a miss",
    "breaks": "chance of damage",
    "renews": "renews:",
    "mrt": "repair time",
}
_CREW = {"size": "Teams", "mobilisation": "Mobilisation time", "shift": "Working hours"}
_COMMON = {**DESCRIBED, "members": "Blocks that it fails", "beta": "Common cause factor, β"}
_TIMES = ("mttr", "mrt", "duration", "mobilisation")
_CHOICES = {
    "ccf": {"beta": "beta factor", "pds": "PDS method"},
    "on_detected": {
        "repair": "down until repaired",
        "trip": "votes to trip",
        "degrade": "leaves the vote",
    },
    "bypass": {"down": "is down", "degrade": "leaves the vote"},
    "strategy": {
        "simultaneous": "all at once",
        "sequential": "in sequence",
        "random": "drawn by lot",
    },
}

#: A row's label, what was given, and what was taken by default.
_Rows = Iterable[list[str]]


def function_inputs(function: Function) -> list[Part]:
    """All but the name, the title block and the format's version, which bear on no figure."""
    defaults = defaults_of(function)
    found: list[Part] = [
        Section("The whole function", [_table(_rows(_FUNCTION, function, "", defaults))]),
        Section("Named values", [_named_values(function)]),
    ]
    found += [_block(name, block, defaults) for name, block in function.blocks.items()]
    for kind, title, labels in (("common", "Common cause", _COMMON), ("crews", "Crew", _CREW)):
        for name, each in getattr(function, kind).items():
            rows = _rows(labels, each, f"{kind}.{name}.", defaults)
            found.append(Section(f"{title}: {name}", [_table(rows)]))
    return found


def _named_values(function: Function) -> Table:
    users: dict[str, dict[str, None]] = {name: {} for name in function.values}
    tables = [*function.blocks.items(), *function.common.items(), *function.crews.items()]
    own = {key: value for key, value in given(function).items() if key in _FUNCTION}
    for name, table in [("the whole function", own), *tables]:
        for number in uses_of_values(table).values():
            users[number.name][name] = None
    rows = [[name, str(x), ", ".join(users[name])] for name, x in function.values.items()]
    return Table(["name", "value", "used in"], rows, "inputs")


def _block(name: str, block: Block, defaults: Mapping[str, object]) -> Section:
    place = f"blocks.{name}."
    rows = [*_rows(_EQUIPMENT, block, place, defaults)]
    if block.certified:
        rows += _rows(_CERTIFIED, block.certified, f"{place}certified.", defaults)
    rows += _test_rows(block.tests, {}, place, defaults)
    parts: list[Part] = [_table(rows)]
    for label, part in block.parts.items():
        inner = f"{place}parts.{label}."
        own = [
            *_rows(_EQUIPMENT, part, inner, defaults),
            *_test_rows(part.tests, block.tests, inner, defaults),
        ]
        parts.append(Section(f"Part of {name}: {label}", [_table(own)]))
    note = "Each channel has the parts below in series. A part takes from the block what it lacks."
    return Section(f"Block: {name}", [note if block.parts else "", *parts])


def _table(rows: _Rows) -> Table:
    return Table(["", "as given", "taken by default"], list(rows), "inputs")


def _rows(
    labels: Mapping[str, str], table: object, place: str, defaults: Mapping[str, object]
) -> _Rows:
    values = given(table)
    for key, label in labels.items():
        if key in values:
            yield [label, input_text(key, values[key]), ""]
        elif place + key in defaults:
            yield [label, "", input_text(key, defaults[place + key])]


def _test_rows(
    tests: Mapping[str, Test],
    inherited: Mapping[str, Test],
    place: str,
    defaults: Mapping[str, object],
) -> _Rows:
    for name in {**inherited, **tests}:
        values = given(inherited.get(name, Test())) | given(tests.get(name, Test()))
        dotted = {key: f"{place}tests.{name}.{key}" for key in _TEST}
        taken = {key: defaults[each] for key, each in dotted.items() if each in defaults}
        yield [f"Test: {name}", _test_text(values), _test_text(taken)]


def _test_text(values: Mapping[str, object]) -> str:
    return ", ".join(f"{_TEST[key]} {input_text(key, value)}" for key, value in values.items())


def input_text(key: str, value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float() if key in SHARES and not isinstance(value, Typed):
            return f"{100 * value:.6g}%"
        case float():
            return named_text(value)
        case int() if key in SHARES:
            return f"{value:.0%}"
        case 0 if key in _TIMES:
            return "0 h"
        case Phrase():
            return value.spelled(named_text)
        case Weibull():
            return ", ".join(f"{name} {named_text(x)}" for name, x in given(value).items())
        case tuple() if key == "shift":
            return ", ".join(f"{start:g} to {end:g}" for start, end in value)
        case tuple():
            return ", ".join(value)
    return _CHOICES.get(key, {}).get(str(value), str(value))
