"""A net's inputs for its report: its drawing, numbers, transitions and measures."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from attrs import fields

from petrisis.net import measures
from petrisis.net.drawing.pictures import drawing, is_drawn_closed
from petrisis.net.elements import Branch, Transition
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import Term, Value, unparse
from petrisis.net.freezing import freeze
from petrisis.net.frozen import FrozenNet
from petrisis.net.net import Net
from petrisis.net.wording import arcs_text, assertion_text, level_text, value_text
from petrisis.render.document import Content, Drawing, Table, input_sections

TRANSITION_HEADINGS = ("transition", "law", "arcs", "? predicate", "! assertion")


_LEGEND = (
    "The net. Ellipses are places, with their tokens. Boxes are transitions: black if immediate, "
    "grey if fixed or periodic, blue if random. ? marks a predicate and ! an assertion."
)
_CLOSED = " It is too large to be drawn whole, so its components are closed, as rounded boxes."

_ASSUMPTIONS = (
    "Every history starts from the initial marking, and times are in the net's own unit.",
    "A transition draws its delay when it becomes enabled, and forgets it if it is disabled, "
    "unless it resumes. Draws are independent.",
    "At one instant the higher priority fires first, then immediate before timed, then the one "
    "declared first, unless weights draw lots. Firings at the horizon happen.",
)


def net_sections(
    net: Net,
    parameters: Mapping[str, float] | None = None,
    horizon: Value | None = None,
    diagram: Drawing | None = None,
) -> list[Content]:
    """A `diagram` stands in place of the net's own drawing."""
    tables = _tables(net, freeze(net, horizon, parameters, endless=True))
    return input_sections(diagram or net_diagram(net, parameters), tables, _ASSUMPTIONS)


def net_diagram(net: Net, parameters: Mapping[str, float] | None) -> Drawing:
    legend = _LEGEND + (_CLOSED if is_drawn_closed(net, "svg") else "")
    return Drawing(partial(drawing, net, parameters=parameters), legend)


def _tables(net: Net, model: FrozenNet) -> list[Content]:
    initial = dict(zip(model.names, model.initial, strict=True))
    numbers = {
        "Parameters": model.parameters,
        "Initial marking": {name: initial[name] for name in net.places},
        "Variables": {name: initial[name] for name, x in net.variables.items() if not x.law},
    }
    facts = [["Horizon", f"{model.horizon:.10g}".replace("inf", "the long run")]]
    facts += [
        [title, ", ".join(f"{name} = {x:.12g}" for name, x in values.items())]
        for title, values in numbers.items()
        if values
    ]
    facts += [
        [
            f"{name} waits in turn",
            f"for {place.waits_for.name}, with priority {unparse(place.priority)}",
        ]
        for name, place in net.places.items()
        if place.waits_for
    ]
    drawn = [f"{name} ~ {value_text(x)}" for name, x in net.variables.items() if x.law]
    facts += [["Drawn in each history", ", ".join(drawn)]] if drawn else []
    facts += [[f"Table {name}", value_text(table)] for name, table in net.tables.items()]
    for name, level in net.levels.items():
        facts.append([f"Level {name}", level_text(level)])
    definitions = [[name, unparse(each.value)] for name, each in net.definitions.items()]
    measured = [[name, _measure(each.measure)] for name, each in net.measures.items()]
    return [
        Table([], facts),
        Table(TRANSITION_HEADINGS, [transition_row(each) for each in net.transitions.values()]),
        Table(["definition", "expression"], definitions),
        Table(["measure", "definition"], measured),
    ]


def transition_row(t: Transition) -> list[str]:
    law = [repr(t.law), *(["resumes"] if t.memory == "resume" else [])]
    law += [f"on change {t.on_change}"] if t.on_change else []
    law += [f"{k} {unparse(x)}" for k in ("speed", "servers") if (x := getattr(t, k)) is not None]
    arcs = [" → ".join(arcs_text(each) or "nothing" for each in (t.inputs, t.outputs))]
    arcs += [f"inhibited by {arcs_text(t.inhibitors)}"] if t.inhibitors else []
    arcs += [f"resets {place.name}" for place in t.resets]
    for outcome in t.outcomes:
        chance = "otherwise" if outcome.chance is None else f"with chance {unparse(outcome.chance)}"
        arcs.append(f"{chance}: {outcome_effect(outcome)}")
    when = "" if t.when is None else unparse(t.when)
    return [t.name, ", ".join(law), "; ".join(arcs), when, assertion_text(t.then)]


def outcome_effect(outcome: Branch) -> str:
    effects = filter(None, (arcs_text(outcome.outputs), assertion_text(outcome.then)))
    return ", ".join(effects) or "nothing"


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
    if isinstance(value, measures.Measure):
        return _measure(value)
    if isinstance(value, Term) or callable(value):
        return unparse(parse(value))
    return f"{value:.7g}" if isinstance(value, float) else str(value)
