"""What a net must settle before it gives a figure, which would otherwise look sound and not be.

Every run looks for these, so they must be quick to find.
"""

import collections
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from petrisis.errors import Culprit, UnclearError, raise_any
from petrisis.net.analysis import conditions
from petrisis.net.analysis.implication import implies
from petrisis.net.analysis.traversal import inverted
from petrisis.net.expressions.trees import Call, Value, slots
from petrisis.net.freezing import freeze
from petrisis.net.frozen import Area, Counter, Entry, FrozenNet, FrozenTransition, Sample
from petrisis.net.laws import Kind
from petrisis.net.net import Net

#: How the measures of `measure_all` begin. It has them for every place and transition.
_OF_ALL = ("tokens(", "time_marked(", "firings(")

#: The size up to which a measure's condition is looked at, and the most transitions for a slot.
_SHORT, _MOST_WRITERS = 40, 9

_WHERE = "after the net's transitions"


def freeze_clear(
    net: Net,
    horizon: Value | None = None,
    parameters: Mapping[str, float] | None = None,
    **allowed: bool,
) -> FrozenNet:
    """As `freeze`, for whatever gives a figure: the net must leave no question open."""
    model = freeze(net, horizon, parameters, **allowed)
    ask(net, model)
    return model


def ask(net: Net, model: FrozenNet) -> None:
    """Raise all at once the questions of its file or description, and those of its structure."""
    raise_any(
        [
            *net.questions,
            *_unread_parameters(net, model),
            *_second_repairs(net, model),
            *_always_second(model),
            *_unseen_states(model),
        ]
    )


def _question(culprit: Culprit, cause: str, fix: str, *lines: str) -> UnclearError:
    place, subject = culprit
    written = {_WHERE: "\n".join(lines)} if lines else {}
    return UnclearError(cause, fix, place=place, subject=subject, lines=written)


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def _unread_parameters(net: Net, model: FrozenNet) -> Iterator[UnclearError]:
    for name in model.unread if model.unread and not model.uses_python() else ():
        yield _question(
            net.names[name].culprit,
            "is given a value, but nothing reads it, so no figure would change.",
            "Write its name where the net has its number, or leave the value out.",
        )


def _second_repairs(net: Net, model: FrozenNet) -> Iterator[UnclearError]:
    """A delay that was added from outside to bring a component back to its first state."""
    places = dict(enumerate(net.places.values(), start=1))
    takers = inverted((t, (slot for slot, _ in t.takes)) for t in model.transitions)
    for t in model.transitions:
        if t.kind in (Kind.IMMEDIATE, Kind.PERIODIC, Kind.CROSSING):
            continue
        declared = net.transitions[t.name]
        for (source, _), (target, _) in product(t.takes, t.gives):
            start, end = places[source], places[target]
            if model.initial[source] or not model.initial[target] or start.scope != end.scope:
                continue
            # A generated net has no scopes, but names its places as a component would.
            part = start.scope.removesuffix(".") or start.name.rpartition(".")[0]
            for rival in (
                takers[source] if part and not declared.scope.startswith(f"{part}.") else ()
            ):
                own = net.transitions[rival.name]
                together = own.origin == start.origin == end.origin != declared.origin
                if own.scope.startswith(f"{part}.") or together:
                    yield _question(
                        declared.culprit,
                        f'takes "{start.name}" to "{end.name}" in a race with "{own.name}", so '
                        "the quicker of the two would count.",
                        "To change a repair, use net.replace(name, law=...) in its place. If both "
                        f"are meant to run, declare it on net.component({_quoted(part)}).",
                    )
                    break


def _always_second(model: FrozenNet) -> Iterator[UnclearError]:
    """Rule 5: one that is enabled only together with an equal one that was declared earlier."""
    levels: dict[int, list[tuple[int, FrozenTransition]]] = defaultdict(list)
    for index, t in enumerate(model.transitions):
        if t.kind == Kind.IMMEDIATE:
            levels[t.priority].append((index, t))
    counted = _counted(model)
    for level in (level for level in levels.values() if len(level) > 1):
        # A rival needs nothing that it does not. So each is filed under the rarest of its needs.
        needs = {index: _needs(t) for index, t in level}
        uses = collections.Counter(slot for own in needs.values() for slot in own)
        by_lot = set[int]().union(*(_reads(t) for _, t in level if t.arguments))
        earlier: dict[int, list[int]] = defaultdict(list)
        for index, t in level:
            if by_lot & (read := _reads(t)) or not read:
                continue
            found = sorted(i for slot in read for i in earlier[slot] if needs[i] <= read)
            earlier[min(needs[index], key=uses.__getitem__)].append(index)
            rivals = [model.transitions[i] for i in found]
            if all(_effect(x) == _effect(t) for x in rivals) and not (rivals and index in counted):
                continue
            if implies(conditions.enabling(t), [*map(conditions.enabling, rivals)], model.places):
                yield _ask_for_weights(t, rivals, model)


def _reads(t: FrozenTransition) -> set[int]:
    return {slot for slot, _ in t.takes + t.inhibitors} | slots(t.predicate)


def _needs(t: FrozenTransition) -> set[int]:
    return {slot for slot, _ in t.takes} or _reads(t)


def _effect(t: FrozenTransition) -> object:
    return t.takes, t.gives, t.resets, t.assertion, t.outcomes, t.variable_arcs()


def _counted(model: FrozenNet) -> set[int]:
    """The transitions whose firings a measure tells from those of others."""
    found: set[int] = set()
    for probe, owner in zip(model.probes, model.owners, strict=True):
        if isinstance(probe, Entry):
            found.update(probe.by or ())
        elif isinstance(probe, Counter) and not model.outputs[owner].name.startswith(_OF_ALL):
            found.add(probe.transition)
    return found


def _ask_for_weights(
    t: FrozenTransition, rivals: list[FrozenTransition], model: FrozenNet
) -> UnclearError:
    own = conditions.enabling(t)
    alone = [x for x in rivals if implies(own, [conditions.enabling(x)], model.places)]
    rivals = alone[:1] or rivals
    law = f"ps.Immediate(weight=1{f', priority={t.priority}' if t.priority else ''})"
    return _question(
        t.culprit,
        f"can never fire, only because {' or '.join(_quoted(x.name) for x in rivals)} is enabled "
        "with it, has the same priority, and is declared first.",
        "Give them weights to draw lots. If that order is meant, give it a lower priority.",
        *(f"net.replace({_quoted(x.name)}, law={law})" for x in (*rivals, t)),
    )


def _unseen_states(model: FrozenNet) -> Iterator[UnclearError]:
    """Rule 7: a condition of a measure that holds only between the firings of an instant."""
    immediate = (t for t in model.transitions if model.probes and t.kind == Kind.IMMEDIATE)
    writers = inverted((t, conditions.written_slots(t)) for t in immediate)
    arrivals = set(model.arrivals())
    for index, probe in enumerate(model.probes if writers else ()):
        output, whole = model.outputs[model.owners[index]], probe.expr
        if isinstance(probe, Counter) or output.name.startswith(_OF_ALL) or index in arrivals:
            continue
        # A part that takes no time rightly adds nothing to a time, or to a value at a date.
        in_parts = isinstance(whole, Call) and whole.op == "or"
        parts = whole.args if in_parts and not isinstance(probe, Area | Sample) else ()  # type: ignore[union-attr]
        for part in (x for x in (whole, *parts) if x.size <= _SHORT):
            read = sorted(slots(part))
            prompt = {t.name: t for slot in read for t in writers[slot][:_MOST_WRITERS]}
            enabling = [*map(conditions.enabling, prompt.values())]
            if prompt and implies(part, enabling, model.places):
                what = "its condition" if part is whole else "a part of its condition"
                yield _question(
                    output.culprit,
                    f"never sees {what}, which holds only between firings at one instant: the "
                    f'immediate transition "{next(iter(prompt))}" is then enabled.',
                    "Count a transition with ps.Count, or let it set a variable that lasts and "
                    "measure that.",
                )
                break
