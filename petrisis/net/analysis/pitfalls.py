"""What makes a result mean something other than its author is likely to think.

`check` lists these, and so does every run, in its notes. So they must be quick to find.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from attrs import frozen

from petrisis.net.analysis import conditions
from petrisis.net.expressions.arithmetic import NoAnswer, value_of
from petrisis.net.expressions.trees import ONE, VOLATILE, Call, Node, Number, slots, walk
from petrisis.net.laws import Kind
from petrisis.net.model import Counter, FrozenTransition, Model
from petrisis.net.net import Net

_MOST_NOTES = 5

#: The size of a condition, and the number of states, up to which they are tried one by one.
_SHORT, _MOST_STATES = 40, 500


@frozen(repr=False)
class Finding:
    """`kind` says in a few words what was found, and `name` is the element's."""

    kind: str
    name: str
    message: str

    def __repr__(self) -> str:
        return self.message


def pitfalls(net: Net, model: Model) -> list[Finding]:
    found = [*_second_repairs(net, model), *_stale_rates(model), *_passing_states(model)]
    found += _idle_parameters(net, model)
    return list({(finding.kind, finding.name): finding for finding in found}.values())


def pitfall_notes(net: Net, model: Model) -> tuple[str, ...]:
    """With what was reported when the net was read from its file."""
    notes = [finding.message for finding in pitfalls(net, model)]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES - 1 :] = [f"net.check() lists {len(notes) - _MOST_NOTES + 1:,} more."]
    return (*net.notes, *notes)


def _idle_parameters(net: Net, model: Model) -> Iterator[Finding]:
    for name in () if not model.unread or model.uses_python() else model.unread:
        advice = "Write its name where the net has its number."
        message = f"{net.names[name].culprit} is given a value, but nothing reads it. {advice}"
        yield Finding("idle parameter", name, message)


def _second_repairs(net: Net, model: Model) -> Iterator[Finding]:
    """A delay that was added to bring a component back to its first state, beside its own way."""
    places = [None, *net.places.values()]
    takers: dict[int, list[FrozenTransition]] = defaultdict(list)
    for t in model.transitions:
        for slot, _ in t.takes:
            takers[slot].append(t)
    for t in model.transitions:
        if t.kind in (Kind.IMMEDIATE, Kind.PERIODIC):
            continue
        declared = net.transitions[t.name]
        for (source, _), (target, _) in product(t.takes, t.gives):
            start, end = places[source], places[target]
            assert start is not None
            assert end is not None
            if model.initial[source] or not model.initial[target] or start.scope != end.scope:
                continue
            for rival in takers[source] if len(takers[source]) > 1 else ():
                own = net.transitions[rival.name]
                inside = own.scope.startswith(start.scope) > declared.scope.startswith(start.scope)
                if inside or own.origin == start.origin == end.origin != declared.origin:
                    yield Finding(
                        "second repair",
                        t.name,
                        f'{declared.culprit} takes "{start.name}" to "{end.name}" in a race with '
                        f'"{own.name}", so the quicker of the two counts. To change a repair, use '
                        "net.replace(name, law=...) in place of a second transition.",
                    )
                    break


def _stale_rates(model: Model) -> Iterator[Finding]:
    laws = (t for t in model.transitions if t.kind in (Kind.WEIBULL, Kind.GAMMA))
    if not (suspects := [t for t in laws if t.arguments[0] == ONE and slots(t.arguments[1])]):
        return
    writers: dict[int, set[str]] = defaultdict(set)
    for t in model.transitions:
        for slot in conditions.written(t):
            writers[slot].add(t.name)
    for t in suspects:
        if moving := [slot for slot in sorted(slots(t.arguments[1])) if writers[slot] - {t.name}]:
            yield Finding(
                "stale rate",
                t.name,
                f'{t.culprit} reads "{model.names[moving[0]]}" in its {t.kind.name.title()} rate '
                "only when the delay is drawn, and keeps that value when it changes. For a rate "
                "that follows the state, write ps.Exponential(rate), or give a speed.",
            )


def _passing_states(model: Model) -> Iterator[Finding]:
    writers: dict[int, list[FrozenTransition]] = defaultdict(list)
    for t in model.transitions if model.probes else ():
        if t.kind == Kind.IMMEDIATE and _is_short(t.predicate):
            for slot in conditions.written(t):
                writers[slot].append(t)
    for probe, owner in zip(model.probes, model.owners, strict=True) if writers else ():
        output = model.outputs[owner]
        if isinstance(probe, Counter) or output.name.startswith(("tokens(", "time_marked(")):
            continue  # `measure_all` has those of every place
        alternatives = probe.expr.args if getattr(probe.expr, "op", "") == "or" else ()  # type: ignore[union-attr]
        for part in filter(_is_short, (probe.expr, *alternatives)):
            prompt = list({t.name: t for slot in slots(part) for t in writers[slot][:9]}.values())
            if prompt and _always_enables(part, prompt, model):
                what = "its condition" if part is probe.expr else "a part of its condition"
                yield Finding(
                    "passing state",
                    output.name,
                    f"{output.culprit} never sees {what}, which holds only between firings at one "
                    f'instant: the immediate transition "{prompt[0].name}" is then enabled. Count '
                    "a transition with ps.Count, or let it set a variable that lasts.",
                )
                break


def _is_short(node: Node) -> bool:
    return node.size <= _SHORT and not node.traits & VOLATILE


def _always_enables(condition: Node, prompt: list[FrozenTransition], model: Model) -> bool:
    """Whether one of them is enabled wherever it holds, by the values around all their numbers."""
    enabling = [conditions.enabling(t) for t in prompt]
    whole = Call("or", (condition, *enabling))
    numbers = {x.value for x in walk(whole) if isinstance(x, Number) and math.isfinite(x.value)}
    reals = sorted({x + step for x in {0.0, *numbers} for step in (-0.5, 0, 1)})
    counts = sorted({float(max(0, round(x))) for x in reals})
    read = sorted(slots(whole))
    choices = [counts if slot <= model.places else reals for slot in read]
    if math.prod(map(len, choices)) > _MOST_STATES:
        return len(prompt) > 1 and any(_always_enables(condition, [t], model) for t in prompt)
    holds = False
    for state in product(*choices):
        values = dict(zip(read, state, strict=True))
        try:
            if value_of(condition, values):
                if not any(value_of(each, values) for each in enabling):
                    return False
                holds = True
        except NoAnswer:
            return False
    return holds
