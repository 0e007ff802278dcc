"""Units that are repaired, their crews, and the shifts that those work."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from numbers import Real
from typing import Any, Literal

from attrs import evolve, frozen

from petrisis.errors import InputError
from petrisis.net.declaring import on_change_for
from petrisis.net.elements import Arc, Arcs, Definition, OnChange, Place, Transition, Variable, arcs
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import Formula, Node, Value, call, joined
from petrisis.net.laws import Immediate, Law, Periodic
from petrisis.net.net import Component
from petrisis.net.origin import users_line
from petrisis.net.scopes import read_in

_TAKES = "on call", "on start"

_FIRST = 10**6

# For a crew that stays, all else that is due at an instant comes before these, in this order.
_JOIN, _CHOOSE, _LEAVE = -(10**6), -2 * 10**6, -3 * 10**6


def shifts(part: Component, hours: Iterable[tuple[float, float]], period: float = 24) -> Definition:
    """A calendar, which returns `on`: 1 during any (start, end) of `hours` in each period, else 0.

    Time 0 is the start of a period. A shift may pass its end, as (22, 6) does.
    """
    if not (isinstance(period, Real) and 0 < period < math.inf):
        raise InputError(
            f"shifts has the period {period!r}.", "Give a number above 0.", place=users_line()
        )
    try:
        hours = [(start, end) for start, end in hours]
        sound = all(0 <= hour <= period for shift in hours for hour in shift)
    except (TypeError, ValueError):
        sound = False
    if not (sound and hours):
        raise InputError(
            f"shifts needs (start, end) pairs from 0 to the period, {period:g}, as in [(8, 20)].",
            place=users_line(),
        )
    open_at_0 = ((start % period or period) >= (end % period or period) for start, end in hours)
    part.variable("open", sum(open_at_0))
    for number, (start, end) in enumerate(hours, start=1):
        if start == end:
            raise InputError(f"the shift ({start}, {end}) has no length.", place=users_line())
        part.transition(f"begin{number}", Periodic(period, start or period), then="open += 1")
        part.transition(f"end{number}", Periodic(period, end or period), then="open -= 1")
    return part.define("on", "open > 0")


@frozen(eq=False)
class Crew:
    """`free` holds the teams that have no job."""

    free: Place
    _mobilisation: Law | None
    _shift: Value | None
    _window: Value | None = None
    #: Of a crew that stays after it is mobilised, the jobs that wait or are in hand.
    _jobs: Variable | None = None
    #: That of the mobilisation.
    _on_change: OnChange = None
    _stays: bool = False
    _size: Value = 1

    def serve(
        self,
        part: Component,
        name: str,
        law: Law,
        inputs: Arcs,
        outputs: Arcs,
        priority: Value = 0,
        *,
        on_change: OnChange = None,
        takes: Literal["on call", "on start"] = "on call",
    ) -> Transition:
        """Add to `part` a transition that must wait for a team, and return it.

        Higher priorities are served first, and equal ones as they came. A job is never interrupted.

        It `takes` its input tokens "on call", as it joins the queue; or "on start", as its team
        begins. It then leaves the queue if they go elsewhere.
        """
        if takes not in _TAKES:
            raise InputError(
                f'The job "{name}" has takes={takes!r}.',
                'Give "on call" or "on start".',
                place=users_line(),
            )
        waiting = part.place(f"{name}.waiting", waits_for=self.free, priority=priority)
        # A call comes before any start, so that a team chooses among all who wait at this instant.
        joins = Immediate(priority=(order := _JOIN if self._stays else _FIRST))
        calling = part.transition(
            f"{name}.call", joins, inputs, waiting, inhibitors=waiting, then=self._count("+")
        )
        work = partial(self._work, part, name, law, waiting, outputs, on_change, teams=self._size)
        if takes == "on call" or not calling.inputs:
            return work()
        ready = _has_tokens(part, calling.inputs)
        part.replace(calling, inputs=None, when=Formula(ready))
        gone = Formula(call("not", ready))
        # After the calls, so that a crew on its way keeps coming if one job replaces another.
        leaves = Immediate(priority=order - 1)
        part.transition(f"{name}.cancel", leaves, waiting, when=gone, then=self._count("-"))
        return work(calling.inputs)

    def _work(
        self,
        part: Component,
        name: str,
        law: Law,
        waiting: Place,
        outputs: Arcs,
        on_change: OnChange,
        inputs: tuple[Arc, ...] = (),
        teams: Value = 1,
    ) -> Transition:
        """So many `teams` can be at this job at once."""

        def servers(delay: Law) -> Value | None:
            return None if teams == 1 or isinstance(delay, Immediate | Periodic) else teams

        # `part` declares it all, so that the names in the user's arcs and laws mean what they did.
        doing = going = part.place(f"{name}.in_hand")
        on_duty = None if self._shift is None else part.define(f"{name}.on_duty", self._shift)
        window = None if self._window is None else part.define(f"{name}.window", self._window)
        may_begin = " and ".join(str(each) for each in (on_duty, window) if each is not None)
        if self._mobilisation:
            going = part.place(f"{name}.mobilising")
        choice = Immediate(priority=_CHOOSE if self._stays else 0)
        start = part.transition(
            f"{name}.start", choice, [waiting, self.free], going, when=may_begin or None
        )
        part._net.transitions[start.name] = evolve(start, inputs=start.inputs + inputs)
        if self._mobilisation:
            part.transition(
                f"{name}.arrive",
                self._mobilisation,
                going,
                doing,
                speed=on_duty,
                servers=servers(self._mobilisation),
                on_change=self._on_change,
            )
        speed = None if isinstance(law, Immediate) else on_duty
        done = part.transition(
            name,
            law,
            doing,
            outputs,
            speed=speed,
            servers=servers(law),
            then=self._count("-"),
            on_change=on_change,
        )
        done = evolve(done, outputs=done.outputs + arcs(self.free))
        part._net.transitions[done.name] = done
        return done

    def _count(self, sign: str) -> str | None:
        return None if self._jobs is None else f"{self._jobs} {sign}= 1"


def _has_tokens(part: Component, inputs: tuple[Arc, ...]) -> Node:
    """Whether these arcs would enable a transition. Those to one place add up."""
    by_place: dict[str, list[Arc]] = {}
    for arc in inputs:
        by_place.setdefault(part._net.full_name(arc.place, part._scope), []).append(arc)
    needs = []
    for first, *others in by_place.values():
        total = call("+", first.weight, *(arc.weight for arc in others)) if others else first.weight
        needs.append(call(">=", first.place, total))
    return joined("and", needs)


def crew(
    part: Component,
    size: Value = 1,
    *,
    mobilisation: Law | None = None,
    shift: Value | None = None,
    window: Value | None = None,
    stays: bool = False,
    on_change: OnChange = None,
) -> Crew:
    """`size` teams, which work only on `shift`, and begin a job only while `window` is true.

    Each job begins with the `mobilisation` delay. But a crew that `stays` mobilises as a whole and
    round the clock, when a job finds it away, and leaves when no job waits or is in hand.
    `on_change` is that of the mobilisation.
    """
    teams: Value = 1 if size == 1 else Formula(read_in(part._scope, parse(size)))
    made = partial(Crew, shift=shift, window=window, stays=stays, size=teams)
    if not stays:
        return made(part.place("free", size), mobilisation, on_change=on_change)
    if mobilisation is None:
        return made(part.place("free", size), None)
    free, jobs, away = part.place("free"), part.variable("jobs"), part.place("away", tokens=1)
    part.transition("arrive", mobilisation, away, {free: size}, when=jobs, on_change=on_change)
    leaves, idle = Immediate(priority=_LEAVE), f"{jobs} == 0"
    part.transition("leave", leaves, None, away, when=idle, resets=free, inhibitors=away)
    return made(free, None, jobs=jobs)


@frozen
class Repairable:
    working: Place
    down: Definition
    fail: Transition
    repair: Transition


def repairable(
    part: Component,
    *,
    failure: Law | Any,
    repair: Law | Any,
    crew: Crew | None = None,
    priority: Value = 0,
    running: Value | None = None,
    on_change: OnChange = None,
) -> Repairable:
    """A unit that fails, waits for the `crew` if it has one, and is repaired as new.

    It ages only while `running` is true. `on_change` goes to each of the two laws that can take it.
    """
    if not isinstance(crew, Crew | None):
        raise InputError(
            f"repairable has {crew!r} as its crew.",
            'Give what net.add(components.crew, "crew") returns.',
            place=users_line(),
        )
    # With one job at a time, a unit can stand in the queue by itself, which saves a firing.
    direct = crew is not None and not crew._stays
    working = part.place("working", tokens=1)
    if crew is not None and direct:
        failed = part.place("failed", waits_for=crew.free, priority=priority)
    else:
        failed = part.place("failed")
    of_failure, of_repair = (on_change_for(law, on_change) for law in (failure, repair))
    fail = part.transition(
        "fail", failure, working, failed, when=running, memory="resume", on_change=of_failure
    )
    if crew is None:
        mend = part.transition("repair", repair, failed, working, on_change=of_repair)
    elif direct:
        mend = crew._work(part, "repair", repair, failed, working, of_repair)
    else:
        mend = crew.serve(part, "repair", repair, failed, working, priority, on_change=of_repair)
    return Repairable(working, part.define("down", "working == 0"), fail, mend)
