"""A safety function's inputs and assumptions for its report, in an engineer's words."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from petrisis.inputs.keys import given, uses_of_values
from petrisis.inputs.quantities import Typed, in_fit
from petrisis.inputs.report import DESCRIBED, typed_text, value_text
from petrisis.render.document import Content, Drawing, Section, Table, input_sections
from petrisis.sis.description.blocks import SHARES, Block, Test
from petrisis.sis.description.function import Function, every_part
from petrisis.sis.verdict.defaults import defaults_of
from petrisis.sis.verdict.levels import capabilities
from petrisis.wording import counted

_LEGEND = (
    "The block diagram. Equipment is blue, common causes are orange, and certified blocks are "
    "green. Channels of a block are alike, so only the first has its data."
)
_FUNCTION = {
    **DESCRIBED,
    "mission": "Mission time",
    "target": "Target",
    "target_rrf": "Risk reduction that is needed too",
    "trip_target": "Least time between spurious trips",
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
    "lambda_sd": "Safe detected failure rate, λSD",
    "lambda_su": "Safe undetected failure rate, λSU",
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
    "interval": "Certified for a proof test interval of",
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


def function_sections(function: Function) -> list[Content]:
    return input_sections(block_diagram(function), function_inputs(function), assumptions(function))


def block_diagram(function: Function) -> Drawing:
    return Drawing(partial(_drawn, function), _LEGEND)


def _drawn(function: Function, ending: str) -> bytes:
    from petrisis.sis.diagram import block_canvas, block_dot  # Matplotlib is slow to import

    if ending == "dot":
        return block_dot(function).encode()
    return block_canvas(function).as_bytes(ending)


def function_inputs(function: Function) -> list[Content]:
    """All but the name, the title block and the format's version, which bear on no figure."""
    defaults = defaults_of(function)
    found: list[Content] = [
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
    rows = [*_rows(_EQUIPMENT, block, place, defaults), *_record_rows(block, "")]
    if block.certified:
        rows += _rows(_CERTIFIED, block.certified, f"{place}certified.", defaults)
    rows += _test_rows(block.tests, {}, place, defaults)
    parts: list[Content] = [_table(rows)]
    for label, part in block.parts.items():
        inner = f"{place}parts.{label}."
        own = [
            *_rows(_EQUIPMENT, part, inner, defaults),
            *_record_rows(block, label),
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
            yield [label, _text(key, values[key]), ""]
        elif place + key in defaults:
            yield [label, "", _text(key, defaults[place + key])]


def _record_rows(block: Block, label: str) -> _Rows:
    if (part := block.as_stated.get(label)) and part.records and (update := part.update):
        seen = f"{counted(update.failures, 'failure')} in {typed_text(part.records.exposure)}"
        yield ["Records", f"{seen}, where {update.expected:.3g} were expected", ""]
        if part.records.source:
            yield ["Source of the records", part.records.source, ""]
        yield ["λDU that is used, after the records", in_fit(update.lambda_du), ""]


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
    return ", ".join(f"{_TEST[key]} {_text(key, value)}" for key, value in values.items())


def _text(key: str, value: Any) -> str:
    if key in SHARES and not isinstance(value, Typed):
        return f"{100 * value:.6g}%"
    if key in _TIMES and value == 0 and isinstance(value, int):
        return "0 h"
    return _CHOICES[key].get(value, value) if key in _CHOICES else value_text(value)


def assumptions(function: Function) -> Iterator[str]:
    yield "Everything is new at the start. Averages and rates are over the whole mission."
    blocks = function.blocks.values()
    if not all(block.certified for block in blocks):
        yield from _of_failure_modes(function)
    if any(block.certified for block in blocks):
        yield (
            "A certified block's figures are constant, and are added to the function's. They hold "
            "only under the conditions of its certificate, of which only a test interval that is "
            "given is checked. Its spurious trips are not counted."
        )
    if function.updates:
        yield (
            "A hidden rate with records is the 70% point of its posterior, from an exponential "
            "prior whose mean is the stated rate. Records with no failure never raise it. "
            "Architectural limits go by the higher of the stated and the updated rate."
        )
    if function.demand_rate is not None:
        yield (
            "Demands come at random, at a constant rate. One that finds the function down is a "
            "hazardous event, and reveals the hidden failures of the blocks in series that are "
            "down. One that is met reveals nothing. PFDavg and PFH take no credit for demands."
        )
    if any(each.useful_life for each in (*blocks, *(part for *_, part in every_part(function)))):
        yield (
            "A useful life changes no figure. One that passes with no renewal allows no SIL, "
            "unless that is accepted."
        )
    capability = "Systematic capability is not assessed."
    if any(capabilities(function).values()):
        capability = "Systematic capability is taken as stated, and the lowest caps the SIL."
    yield f"The figures count only random hardware failures. {capability}"


def _of_failure_modes(function: Function) -> Iterator[str]:
    coupled = "the common causes that are stated"
    coupled += " and the crews that they share" if function.has_crews else ""
    yield f"Failure modes are independent of each other, but for {coupled}."
    if function.common:
        yield (
            "A common cause across blocks fails every channel of its members, which keep their "
            "whole rates. Each member stays down until a test of its own, and its repair."
        )
    yield (
        "A hidden failure lasts until a test that covers it, and its repair. A detected one lasts "
        "for its repair. A repair renews its own mode alone."
    )
    if function.has_crews:
        yield (
            "Each repair of a block that has a crew waits its turn for a team. A crew mobilises "
            "when a repair finds it away, and stays until none is left. Other repairs begin at "
            "once. A test needs no crew, and no repair waits for a spare."
        )
    else:
        yield "A repair never waits for a crew or a spare."
    yield "Tests keep their dates, whatever is under repair."
