"""Things in a net that are allowed, but look like mistakes."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import product

from attrs import frozen

from petrisis.net.analysis import conditions
from petrisis.net.analysis.bounds import Bounds, Tokens
from petrisis.net.analysis.conditions import SlotRange
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.analysis.traversal import inverted
from petrisis.net.expressions.trees import ZERO, Assignment, Number, Slot, Value, slots
from petrisis.net.frozen import TOLERANCE, FrozenNet, FrozenTransition
from petrisis.net.laws import Kind
from petrisis.net.net import Net
from petrisis.net.wording import FIX_FOR_A_CHANGE


@frozen(repr=False)
class Finding:
    """`kind` says in a few words what was found, and `name` is the element's."""

    kind: str
    name: str
    message: str

    def __repr__(self) -> str:
        return self.message


def check(
    net: Net, horizon: Value | None = None, parameters: Mapping[str, float] | None = None
) -> list[Finding]:
    model = freeze_clear(net, horizon, parameters, endless=True, untimed=True)
    # Nothing is known of what a Python callable reads or sets.
    opaque = model.uses_python() is not None
    bounds = Bounds(model)
    found = [
        *_dead(model, opaque, bounds),
        *_beyond_bounds(model, bounds),
        *_changing_arguments(model),
    ]
    if not opaque:
        found += [*_unread(net, model), *_unstoppable(model)]
    return list({(finding.kind, finding.name): finding for finding in found}.values())


def changeable(
    model: FrozenNet, without: Collection[int] = (), given: Collection[int] = ()
) -> set[int]:
    """The slots that may change if the transitions `without` never fire, and those `given` may."""
    unmet = [{r.slot for r in _unmet(t, model)} for t in model.transitions]
    waiting = inverted(enumerate(unmet))
    changed: set[int] = set()
    news = [*given]
    for index, transition in enumerate(model.transitions):
        if not unmet[index] and index not in without:
            news += conditions.written_slots(transition)
    while news:
        changed.add(slot := news.pop())
        for index in waiting.pop(slot, ()):
            unmet[index].discard(slot)
            if not unmet[index] and index not in without:
                news += conditions.written_slots(model.transitions[index])
    return changed


def _unmet(transition: FrozenTransition, model: FrozenNet) -> list[SlotRange]:
    ranges = conditions.ranges(transition, model.places)
    return [r for r in ranges if not r.low <= model.initial[r.slot] <= r.high]


def _dead(model: FrozenNet, opaque: bool, bounds: Bounds) -> Iterator[Finding]:
    reasons = {i: why for i, t in enumerate(model.transitions) if (why := _why(t, model, bounds))}
    variables = range(model.places + 1, len(model.names)) if opaque else ()
    changing = changeable(model, without=reasons, given=variables)
    for index, t in enumerate(model.transitions):
        for stuck in (r for r in _unmet(t, model) if r.slot not in changing):
            name, value = model.names[stuck.slot], model.initial[stuck.slot]
            reasons.setdefault(
                index, f'"{name}" is {value:g}, and nothing that can fire changes it'
            )
    alive = {t.name for index, t in enumerate(model.transitions) if index not in reasons}
    for index, why in sorted(reasons.items()):
        if (t := model.transitions[index]).name not in alive:
            message = f'{t.origin}: transition "{t.name}" can never fire: {why}.'
            yield Finding("never fires", t.name, message)


def _why(transition: FrozenTransition, model: FrozenNet, bounds: Bounds) -> str | None:
    """A reason why it can never fire, whatever the others do."""
    if transition.predicate == ZERO:
        return "its predicate is always false"
    if transition.pace == ZERO:
        return "its rate or speed is 0"
    if transition.kind in (Kind.DETERMINISTIC, Kind.PERIODIC):
        soonest, pace = transition.arguments[-1], transition.pace
        if isinstance(soonest, Number) and isinstance(pace, Number):
            first = soonest.value / pace.value
            if first > model.horizon * (1 + TOLERANCE):
                return f"it is first due after the horizon, {model.horizon:g}"
    needs: dict[int, tuple[float, float]] = {}
    for slot, low, high in conditions.ranges(transition, model.places):
        before = needs.get(slot, (-math.inf, math.inf))
        needs[slot] = max(low, before[0]), min(high, before[1])
    for slot, (low, high) in needs.items():
        name = model.names[slot].strip("`")
        if low > high:
            return f'its arcs and its predicate ask for opposite things of "{name}"'
        if low <= model.initial[slot] <= high or (slot <= model.places and low <= 1 and high >= 0):
            continue  # not worth the cost of a bound
        if why := _out_of_bounds(SlotRange(slot, low, high), model, bounds):
            return why
    return None


def _out_of_bounds(needed: SlotRange, model: FrozenNet, bounds: Bounds) -> str | None:
    (slot, low, high), name = needed, model.names[needed.slot].strip("`")
    if slot not in model.sides:
        least, most = bounds.of(Slot(slot))
        return (
            f'"{name}" is always from {least:g} to {most:g}' if low > most or high < least else None
        )
    least, most = bounds.of_gap(slot)
    if high < least:
        return f'"{name}" is {"always above" if least else "never below"} 0'
    return f'"{name}" is {"always below" if most else "never above"} 0' if low > most else None


def _beyond_bounds(model: FrozenNet, bounds: Bounds) -> Iterator[Finding]:
    """Measures that wait for a level to pass its own bound, as `h < 0` does with `low=0`."""
    for probe, owner in zip(model.probes, model.owners, strict=True):
        ranges = (conditions.as_range(x, model.places) for x in conditions.conjuncts(probe.expr))
        for needed in (x for x in ranges if x and x.slot in model.sides):
            if why := _out_of_bounds(needed, model, bounds):
                output = model.outputs[owner]
                cause = f"has a condition that can never hold: {why}."
                yield Finding("never holds", output.name, f"{output.culprit} {cause}")


def idle_notes(model: FrozenNet) -> tuple[str, ...]:
    """For a result, if nothing is enabled at first and no level can change that."""
    if not model.transitions or not all(_unmet(t, model) for t in model.transitions):
        return ()
    return ("Nothing in this net can ever fire. petrisis check says why.",)


def _changing_arguments(model: FrozenNet) -> Iterator[Finding]:
    """Rule 11, for the firings that the structure does not keep apart from the delay."""
    if not (unsettled := [t for t in model.transitions if t.watches_arguments and not t.redraws]):
        return
    tokens = Tokens(model.transitions, model.initial)
    writers = inverted(
        (t, conditions.written_slots(t)) for t in model.transitions if not t.variable
    )
    for t in unsettled:
        read = sorted(set[int]().union(*map(slots, t.arguments)))
        for slot, other in ((each, x) for each in read for x in writers[each]):
            if other is not t and (t.resumes or _may_run_through(t, other, tokens, model.places)):
                by = "another of its servers" if other.name == t.name else f'"{other.name}"'
                by, name = "a crossing" if other.group else by, model.names[slot].strip("`")
                cause = f'draws its delay from "{name}", which {by} may change'
                message = f"{t.culprit} {cause} before it ends. {FIX_FOR_A_CHANGE}"
                yield Finding("changing arguments", t.name, message)
                break


def _may_run_through(
    t: FrozenTransition, other: FrozenTransition, tokens: Tokens, places: int
) -> bool:
    """Whether it may be enabled both before and after a firing of the other."""
    needed, changes = conditions.ranges(t, places), conditions.token_changes(other)
    for own, its in product(needed, conditions.ranges(other, places)):
        if own.slot == its.slot and (own.low > its.high or own.high < its.low):
            return False
    returned = {place for outcome in other.outcomes for place, _ in outcome.gives}
    returned |= {place for place, _ in other.variable_outputs()}
    for (own_place, _), (its_place, _) in product(t.takes, other.takes):
        stays = own_place == its_place and (own_place in returned or changes.get(own_place, 0) >= 0)
        if not stays and tokens.conserved(own_place, its_place) <= 1:
            return False
    return True


def _unread(net: Net, model: FrozenNet) -> Iterator[Finding]:
    read = {slot for probe in model.probes for slot in slots(probe.expr)}
    for t in model.transitions:
        steering = (*t.arguments, t.pace, t.predicate, *(outcome.chance for outcome in t.outcomes))
        read.update(*map(slots, t.group.inputs if t.group else ()))
        read.update(*map(slots, steering), *(slots(weight) for _, weight in t.variable_arcs()))
        for statement in t.statements():
            if isinstance(statement, Assignment):
                read |= slots(statement.value) - slots(statement.target)
    read.update(slot for group in model.groups for x in group.thresholds for slot, _ in x.terms)
    levels = [(level.slot, (level.name, net.names[level.name])) for level in model.levels]
    for slot, (name, variable) in (*enumerate(net.variables.items(), model.places + 1), *levels):
        if slot not in read:
            advice = "Use it in a predicate or a measure, or remove it."
            yield Finding("never read", name, f"{variable.culprit} is never read. {advice}")


def _unstoppable(model: FrozenNet) -> Iterator[Finding]:
    for t in model.transitions:
        if t.kind == Kind.IMMEDIATE and not _may_disable_itself(t, model.places):
            message = (
                f'{t.origin}: transition "{t.name}" is immediate and cannot disable itself, so it '
                "would fire for ever at one instant. Let it take a token, or let its assertion "
                "make its predicate false."
            )
            yield Finding("cannot stop", t.name, message)


def _may_disable_itself(transition: FrozenTransition, places: int) -> bool:
    written, changes = (
        set(conditions.written_slots(transition)),
        conditions.token_changes(transition),
    )
    parts = conditions.conjuncts(transition.predicate)
    if any(slots(p) & written for p in parts if conditions.as_range(p, places) is None):
        return True
    for slot, low, high in conditions.ranges(transition, places):
        if slot <= places:
            loses = changes.get(slot, 0) < 0 or slot in transition.resets
            if (loses and low > 0) or (slot in written and not loses and high < math.inf):
                return True
        if slot in transition.level_slots:
            return True
        for s in transition.statements():
            if isinstance(s, Assignment) and s.target == Slot(slot):
                keeps = isinstance(s.value, Number) and low <= s.value.value <= high
                if not keeps:
                    return True
    return False
