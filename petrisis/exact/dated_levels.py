"""Levels in the solver. A chain can hold those that no firing bears on, as it holds a calendar."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from attrs import evolve

from petrisis import limits
from petrisis.errors import FiringError, LimitError
from petrisis.exact.states.solvability import SIMULATE, refuse_objections, unsolvable
from petrisis.kernel.faults import objection_to
from petrisis.net.analysis.conditions import written_slots
from petrisis.net.analysis.slicing import sliced, with_numbers
from petrisis.net.expressions.arithmetic import NoAnswer, Substitution, fold
from petrisis.net.expressions.trees import TIMED, ZERO, Assignment, Number, Slot, call
from petrisis.net.frozen import TOLERANCE, Area, Extreme, FrozenNet
from petrisis.net.laws import Kind
from petrisis.net.levels.settling import initial_instant


class _Crossing(NamedTuple):
    date: float
    #: The slots that it sets, with the plain comparisons and then as they are just after it.
    plain: dict[int, float]
    after: dict[int, float]


def without_levels(model: FrozenNet, *, needed: bool = False) -> FrozenNet:
    """With a fixed delay for each crossing. Unless all are `needed`, it may leave out what no
    measure depends on."""
    for index, probe in enumerate(model.probes, start=len(model.transitions)):
        if isinstance(probe, Area | Extreme) and probe.expr.traits & TIMED:
            cause = "follows a level or the time between firings, which the solver cannot."
            raise unsolvable(model.culprit(index), cause)
    if not model.groups:
        return model
    if model.uses_python():
        refuse_objections(model)
    model = model if needed else sliced(model)
    count = len(model.groups)
    for own in model.transitions[:count]:
        for other in model.transitions[count:]:
            if not set(own.level_slots).isdisjoint(written_slots(other)):
                raise unsolvable(
                    own.culprit,
                    f'depends on the firings of "{other.name}", so no chain of states can hold it.',
                )
    return _with_delays(model, list(_crossings(model))) if count else model


def _crossings(model: FrozenNet) -> Iterator[_Crossing]:
    groups, instant = model.groups, initial_instant(model, model.groups)
    values, dates, now = instant.values, [0.0] * len(groups), 0.0
    for number in range(limits.SOLVER_CROSSINGS + 1):
        instant.set(0, now)
        due = [i for i, date in enumerate(dates) if date <= now * (1 + TOLERANCE)]
        plain, own = dict[int, float](), [slot for i in due for slot in groups[i].slots]
        for index in due:
            try:
                instant.compare(groups[index], arriving=number > 0)
                plain |= {slot: values[slot] for slot in groups[index].sides}
                dates[index] = now + instant.settle(groups[index])
            except NoAnswer as stop:
                error = FiringError(*objection_to(stop.fault, stop.numbers))
                raise error.at(*model.culprit(index)) from None
        if number:
            yield _Crossing(now, plain, {slot: values[slot] for slot in own})
        if (now := min(dates)) == math.inf or now > model.horizon * (1 + TOLERANCE):
            return
    raise LimitError(f"has more than {limits.SOLVER_CROSSINGS:,} crossings.", f"{SIMULATE}.").at(
        *model.culprit(dates.index(now))
    )


def _with_delays(model: FrozenNet, crossings: list[_Crossing]) -> FrozenNet:
    """One more slot counts the crossings, and one for each First says whether one has met it."""
    count, passed, probes = len(model.groups), Slot(len(model.names)), list(model.probes)
    met = {index: Slot(passed.index + n) for n, index in enumerate(model.arrivals(), start=1)}
    delays, before = [], 0.0
    for number, (date, plain, after) in enumerate(crossings):
        plainly, statements = Substitution({Slot(k): Number(x) for k, x in plain.items()}), []
        for index, slot in met.items():
            if (seen := plainly(model.probes[index].expr)) != ZERO:
                statements.append(Assignment(slot, fold("or", slot, seen)))
                probes[index] = evolve(
                    probes[index], expr=fold("or", slot, model.probes[index].expr)
                )
        changes = after | {passed.index: number + 1.0}
        statements += [Assignment(Slot(slot), Number(x)) for slot, x in changes.items()]
        waits = call("==", passed, Number(float(number)))
        delay = model.transitions[0].immediate(model.transitions[0].priority, waits, statements)
        name, length = f"(time {date:g})", (Number(date - before),)
        delays.append(evolve(delay, name=name, kind=Kind.DETERMINISTIC, arguments=length))
        before = date
    return evolve(
        model,
        names=model.names + ("`crossings`",) * (1 + len(met)),
        initial=model.initial + (0.0,) * (1 + len(met)),
        transitions=(*delays, *model.transitions[count:]),
        probes=tuple(with_numbers(x, lambda index: index - count + len(delays)) for x in probes),
    )
