"""Units that are repaired, their crews, and the shifts that those work."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from attrs import define, evolve, field, frozen

from petrisis.errors import InputError
from petrisis.net.elements import Arcs, Definition, Place, Transition, Variable, arcs
from petrisis.net.expressions.parsing import parse_assertion
from petrisis.net.expressions.trees import Value
from petrisis.net.laws import Immediate, Law, Periodic
from petrisis.net.net import Component
from petrisis.net.origin import users_line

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


@define(eq=False)
class Crew:
    """`free` holds the teams that have no job."""

    free: Place
    _part: Component
    _mobilisation: Law | None
    _shift: Value | None
    #: Of a crew that stays, the jobs that wait or are in hand.
    _jobs: Variable | None = None
    #: For each priority, the length of its queue, and each client's turn and start.
    _queues: dict[int, tuple[Variable, list[tuple[Variable, Transition]]]] = field(factory=dict)

    def serve(
        self, part: Component, name: str, law: Law, inputs: Arcs, outputs: Arcs, priority: int = 0
    ) -> Transition:
        """Add to `part` a transition that must wait for a team, and return it.

        Higher priorities are served first, and equal ones as they came. A job is never interrupted.
        """
        job = part.component(name)
        waiting, going, doing = map(job.place, ("waiting", "mobilising", "in_hand"))
        if priority not in self._queues:
            label = f"queue{priority}".replace("-", "_minus_") if priority else "queue"
            self._queues[priority] = self._part.variable(label), []
        (length, clients), turn = self._queues[priority], job.variable("turn")
        # The user's arcs and laws are declared by `part`, so that their names mean what they did.
        # A call comes before any start, so that a team chooses among all who wait at this instant.
        joins, starts, more, fewer = _FIRST, priority, [], []
        if self._jobs is not None:
            joins, starts = _JOIN, _CHOOSE + priority
            more, fewer = [f"{self._jobs} += 1"], [f"{self._jobs} -= 1"]
        part.transition(
            f"{name}.call", Immediate(priority=joins), inputs, waiting,
            inhibitors=waiting, then=[f"{length} += 1; {turn} = {length}", *more],
        )  # fmt: skip
        on_duty = part.define(f"{name}.on_duty", 1 if self._shift is None else self._shift)
        start = job.transition(
            "start", Immediate(priority=starts), [waiting, self.free],
            going if self._mobilisation else doing,
            when=f"{turn} == 1 and {on_duty}",
            then=[f"{length} -= 1; {turn} = 0", *(_move_up(other) for other, _ in clients)],
        )  # fmt: skip
        transitions, speed = part._net.transitions, None if self._shift is None else on_duty
        for _, other in clients:
            earlier = transitions[other.name]
            transitions[other.name] = evolve(
                earlier, then=earlier.then + parse_assertion(_move_up(turn))
            )
        clients.append((turn, start))
        if self._mobilisation:
            part.transition(f"{name}.arrive", self._mobilisation, going, doing, speed=speed)
        speed = None if isinstance(law, Immediate) else speed
        done = part.transition(name, law, doing, outputs, speed=speed, then=fewer)
        done = transitions[done.name] = evolve(done, outputs=done.outputs + arcs(self.free))
        return done


def _move_up(turn: Variable) -> str:
    return f"{turn} = max({turn} - 1, 0)"


def crew(
    part: Component,
    size: Value = 1,
    *,
    mobilisation: Law | None = None,
    shift: Value | None = None,
    stays: bool = False,
) -> Crew:
    """`size` teams, which work only on `shift`. Each job begins with the `mobilisation` delay.

    A crew that `stays` mobilises as a whole and round the clock, when a job finds it away. It
    leaves when no job waits or is in hand.
    """
    if not stays:
        return Crew(part.place("free", size), part, mobilisation, shift)
    free, jobs = part.place("free", size if mobilisation is None else 0), part.variable("jobs")
    if mobilisation is not None:
        away, idle = part.place("away", tokens=1), f"{jobs} == 0"
        part.transition("arrive", mobilisation, away, {free: size}, when=jobs)
        part.transition(
            "leave", Immediate(priority=_LEAVE), None, away, when=idle, resets=free, inhibitors=away
        )
    return Crew(free, part, None, shift, jobs)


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
    priority: int = 0,
    running: Value | None = None,
) -> Repairable:
    """A unit that fails, waits for the `crew` if it has one, and is repaired as new.

    It ages only while `running` is true.
    """
    if not isinstance(crew, Crew | None):
        raise InputError(
            f"repairable has {crew!r} as its crew.",
            'Give what net.add(components.crew, "crew") returns.',
            place=users_line(),
        )
    working, failed = part.place("working", tokens=1), part.place("failed")
    fail = part.transition("fail", failure, working, failed, when=running, memory="resume")
    if crew is None:
        mend = part.transition("repair", repair, failed, working)
    else:
        mend = crew.serve(part, "repair", repair, failed, working, priority)
    return Repairable(working, part.define("down", "working == 0"), fail, mend)
