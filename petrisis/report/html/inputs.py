"""What a result rests on, for its report: a net's or a safety function's data and assumptions."""

from collections.abc import Iterator, Mapping
from typing import Any

from attrs import fields

from petrisis.inputs.keys import given
from petrisis.net import measures
from petrisis.net.elements import Transition
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import Term, unparse
from petrisis.net.model import Model
from petrisis.net.net import Net
from petrisis.net.wording import arcs_text, assertion_text
from petrisis.results.document import Items, Part, Section, Table
from petrisis.sis import Function
from petrisis.sis.description import blocks as description
from petrisis.sis.verdict.defaults import defaults_of
from petrisis.sis.verdict.summary import default_lines
from petrisis.study.runner.subjects import spelled

_OF_A_FUNCTION = (
    "Everything is new at the start. Averages and rates are over the whole mission.",
    "Failure modes are independent of each other, but for the common causes that are stated.",
    "A hidden failure lasts until a test that covers it, and its repair. A detected one lasts for "
    "its repair. A repair renews its own mode alone, and never waits for a crew or a spare.",
    "Tests keep their dates, whatever is under repair.",
    "Only random hardware failures are counted. Systematic capability is not assessed.",
)
OF_A_NET = (
    "Every history starts from the initial marking, and times are in the net's own unit.",
    "A transition draws its delay when it becomes enabled, and forgets it if it is disabled, "
    "unless it resumes. Draws are independent.",
    "At one instant the higher priority fires first, then immediate before timed, then the one "
    "declared first, unless weights draw lots. Firings at the horizon happen.",
)


def function_inputs(function: Function) -> list[Part]:
    whole = {
        key: value for key, value in given(function).items() if key not in ("blocks", "version")
    }
    rows = [["the function", _keys(whole)]]
    for name, block in function.blocks.items():
        rows += _rows(f"blocks.{name}", block)
    return [Table(["table", "keys as given"], rows)]


def function_assumptions(function: Function) -> list[Part]:
    defaults = list(default_lines(defaults_of(function)))
    return [Items(_OF_A_FUNCTION), Section("Defaults used", [Items(defaults)])]


def equipment_lines(part: description.Part) -> Iterator[str]:
    """The main figures of a part, for its box in a diagram."""
    keys = given(part)
    for key in ("lambda_du", "lambda_dd", "lambda_d", "dc"):
        if key in keys:
            yield f"{key} {_value(key, keys[key], 4)}"
    if (law := part.weibull) is not None:
        size = f"scale {spelled(law.scale, 4)}" if law.rate is None else spelled(law.rate, 4)
        yield f"Weibull {law.shape:g}, {size}"
    for name, test in part.tests.items():
        share = "" if test.coverage in (None, 1) else f", {_value('coverage', test.coverage, 4)}"
        yield f"{name}: {spelled(test.interval, 4)}{share}"


def _rows(place: str, part: description.Part) -> Iterator[list[str]]:
    yield [place, _keys({k: x for k, x in given(part).items() if k not in ("tests", "parts")})]
    yield from ([f"{place}.tests.{name}", _keys(given(test))] for name, test in part.tests.items())
    for name, inner in getattr(part, "parts", {}).items():
        yield from _rows(f"{place}.parts.{name}", inner)


def _keys(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {_value(key, value, 10)}" for key, value in values.items())


def _value(key: str, value: Any, digits: int) -> str:
    if isinstance(value, description.Weibull):
        return f"{{{_keys(given(value))}}}"
    if isinstance(value, tuple):
        return f"[{', '.join(value)}]"
    return f"{100 * value:.{digits}g}%" if key in description.SHARES else spelled(value, digits)


def net_inputs(net: Net, model: Model) -> list[Part]:
    initial = dict(zip(model.names, model.initial, strict=True))
    numbers = {
        "Parameters": model.parameters,
        "Initial marking": {name: initial[name] for name in net.places},
        "Variables": {name: initial[name] for name in net.variables},
    }
    facts = [["Horizon", f"{model.horizon:.10g}".replace("inf", "the long run")]]
    facts += [
        [title, ", ".join(f"{name} = {x:.12g}" for name, x in values.items())]
        for title, values in numbers.items()
        if values
    ]
    definitions = [[name, unparse(each.value)] for name, each in net.definitions.items()]
    measured = [[name, _measure(each.measure)] for name, each in net.measures.items()]
    headings = ["transition", "law", "arcs", "? predicate", "! assertion"]
    return [
        Table([], facts),
        Table(headings, [_transition(each) for each in net.transitions.values()]),
        Table(["definition", "expression"], definitions),
        Table(["measure", "definition"], measured),
    ]


def _transition(t: Transition) -> list[str]:
    law = [repr(t.law), *(["resumes"] if t.memory == "resume" else [])]
    law += [f"{k} {unparse(x)}" for k in ("speed", "servers") if (x := getattr(t, k)) is not None]
    arcs = [" → ".join(arcs_text(each) or "nothing" for each in (t.inputs, t.outputs))]
    arcs += [f"inhibited by {arcs_text(t.inhibitors)}"] if t.inhibitors else []
    arcs += [f"resets {place.name}" for place in t.resets]
    for outcome in t.outcomes:
        chance = "otherwise" if outcome.chance is None else f"with chance {unparse(outcome.chance)}"
        effects = filter(None, (arcs_text(outcome.outputs), assertion_text(outcome.then)))
        arcs.append(f"{chance}: {', '.join(effects) or 'nothing'}")
    when = "" if t.when is None else unparse(t.when)
    return [t.name, ", ".join(law), "; ".join(arcs), when, assertion_text(t.then)]


def _measure(measure: measures.Measure) -> str:
    arguments = [
        f"{each.name}={_argument(value)}" if index else _argument(value)
        for index, each in enumerate(fields(type(measure)))
        if (value := getattr(measure, each.name)) != each.default
    ]
    return f"{type(measure).__name__}({', '.join(arguments)})"


def _argument(value: Any) -> str:
    if isinstance(value, tuple):
        items = list(map(_argument, value))
        return f"[{', '.join(items if len(items) <= 12 else [*items[:3], '...', items[-1]])}]"
    if isinstance(value, Transition):
        return value.name
    return unparse(parse(value)) if isinstance(value, Term) or callable(value) else spelled(value)
