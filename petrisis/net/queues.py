"""Places that wait in turn for another (rule 10).

A queue of n places is a linked list in the slots of the state, so that the solver sees it and a
firing changes it at a constant cost. From its `head` on, the slots are

    0            the number of the first place, counting from 1
    1 to n       for each place the number of the next, or 0 if it does not wait
    n + 1 on     for each rank of priority the number of its last place, or 0

and n + 1 stands for the end. Two states with the same order have the same slots.
"""

import math
from collections.abc import Sequence
from typing import Any

from attrs import evolve

from petrisis.net.analysis.conditions import written_slots
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ZERO, Node, Number, Slot, call
from petrisis.net.frozen import FrozenTransition, Queue


def update_queue(
    values: Any, head: int, count: int, ranks: Any, start: int, member: int, waits: bool
) -> int:
    """Let a place join or leave if it must, and return the number of the one before it.

    Its rank is `ranks[start + member]`. The kernel compiles this too.
    """
    end, rank, before = count + 1, ranks[start + member], 0
    last = head + end + int(rank)
    if waits and values[head + member] == 0:
        before = int(values[last])
        after = end if before else int(values[head])
        while after != end and ranks[start + after] < rank:
            before = int(values[head + end + int(ranks[start + after])])
            after = int(values[head + before])
        values[head + member] = values[head + before]
        values[head + before] = values[last] = float(member)
    elif not waits and values[head + member] != 0:
        while values[head + before] != member:
            before = int(values[head + before])
        values[head + before], values[head + member] = values[head + member], 0.0
        if values[last] == member:
            values[last] = float(before) if before and ranks[start + before] == rank else 0.0
    return before


class Queues:
    """Collects a net's queues. Their slots are added to `names` and `initial`."""

    def __init__(self, names: list[str], initial: list[float]) -> None:
        self.names, self.initial = names, initial
        self.queues: list[Queue] = []
        #: For each waiting place: its queue's head, what it waits for, and when its turn has come.
        self._waiting: dict[int, tuple[int, int, Node]] = {}

    def add(self, server: int, places: Sequence[int], priorities: Sequence[Node]) -> None:
        head, count = len(self.initial), len(places)
        first: Node = Slot(head)
        fixed = [x.value for x in priorities if isinstance(x, Number)]
        if len(fixed) < count:
            # The list is then in the order of arrival, and is searched for the highest.
            fixed, lowest = [0.0] * count, Number(-math.inf)
            links = (Slot(head + k) for k in range(count + 1))
            own = (call("if", Slot(p), x, lowest) for p, x in zip(places, priorities, strict=True))
            first = call("first", *links, *own)
        ranks = {priority: rank for rank, priority in enumerate(sorted(set(fixed), reverse=True))}
        queue = Queue(head, tuple(places), (0, *(ranks[each] for each in fixed)))
        label = f"`{self.names[server]}` queue"
        self.names += [label, *(f"{label} {k}" for k in range(1, count + 1 + len(ranks)))]
        self.initial += [count + 1.0, *[0.0] * (count + len(ranks))]
        for member, place in enumerate(places, start=1):
            update_queue(self.initial, head, count, queue.ranks, 0, member, self.initial[place] > 0)
            self._waiting[place] = head, server, call("==", first, Number(float(member)))
        self.queues.append(queue)

    def in_turn(self, transition: FrozenTransition) -> FrozenTransition:
        """With the turns that it must wait for, and the queues that it can change."""
        if not self._waiting:
            return transition
        heads = {
            self._waiting[slot][0] for slot in written_slots(transition) if slot in self._waiting
        }
        variable = dict(transition.variable_takes)
        taken, turns, later = [*dict(transition.takes), *variable], [], []
        for place in (place for place in taken if place in self._waiting):
            _, server, turn = self._waiting[place]
            weights = [variable[end] for end in (place, server) if end in variable]
            if server in taken and weights:  # a weight of 0 is no arc, and needs no turn
                later.append(call("or", turn, *(call("==", weight, ZERO) for weight in weights)))
            elif server in taken:
                turns.append(turn)
        predicate = transition.predicate
        predicate = fold("and", *turns, predicate, *later) if turns or later else predicate
        return evolve(transition, predicate=predicate, queues=tuple(sorted(heads)))
