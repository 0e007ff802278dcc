"""Transitions with several servers, written out as transitions with one."""

import math

from attrs import evolve

from petrisis import limits
from petrisis.errors import InputError, LimitError
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, Assignment, Node, Number, Slot, call
from petrisis.net.frozen import FrozenTransition
from petrisis.net.laws import Kind


def with_servers(
    transition: FrozenTransition, servers: float, names: list[str], initial: list[float]
) -> list[FrozenTransition]:
    """The transition's servers. Any variables that they need are added to `names` and `initial`.

    Exponential servers have no memory, so their rates just add. Others stand in a line: the one
    in position r works while there are tokens for r firings, and goes to the back when it fires.
    So a firing disturbs no other server, and a token that is taken away stops the latest to start.
    """
    if not transition.takes:
        raise InputError("has several servers but no input place, whose tokens they would serve.")
    if transition.kind == Kind.EXPONENTIAL:
        busy = fold("min", Number(servers), *(_firings(s, w) for s, w in transition.takes))
        return [evolve(transition, pace=fold("*", transition.pace, busy))]
    if servers > limits.SERVERS:
        count = "unboundedly many" if math.isinf(servers) else f"{servers:g}"
        raise LimitError(
            f"may need {count} servers, but a law that is not exponential can have "
            f"{limits.SERVERS}.",
            "Give as `servers` the most that can be busy at once.",
        )
    positions = [Slot(len(names) + i) for i in range(int(servers))]
    names += [f"`{transition.name}` server {i + 1}" for i in range(len(positions))]
    initial += [float(i + 1) for i in range(len(positions))]
    copies = []
    for number, own in enumerate(positions, start=1):
        supplied = [call(">=", _firings(slot, weight), own) for slot, weight in transition.takes]
        moves = [
            Assignment(other, call("+", other, call("neg", call(">", other, own))))
            for other in positions
            if other != own
        ]
        copies.append(
            evolve(
                transition,
                stream=f"{transition.stream}`{number}",
                predicate=fold("and", *supplied, transition.predicate),
                assertion=(*moves, Assignment(own, Number(servers)), *transition.assertion),
            )
        )
    return copies


def _firings(slot: int, weight: int) -> Node:
    divisor = Number(float(weight))
    return Slot(slot) if divisor == ONE else call("//", Slot(slot), divisor)
