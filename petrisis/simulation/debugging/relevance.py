"""What can bear on an event, in a history in which only some of the followed transitions fire.

If one pump of a pair never fails, the pair is never lost, so the other pump has no bearing either.
Transitions, slots and the nodes of expressions form one graph. A pass forwards finds the *live*
vertices, which may fire or change. A pass backwards from the event, through those, finds the
relevant ones. Both may find too many, but never too few.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable

from petrisis.net.analysis.conditions import written_slots
from petrisis.net.expressions.trees import TIME, VOLATILE, Call, Node, Number, Slot, calls
from petrisis.net.frozen import FrozenNet
from petrisis.net.laws import Kind
from petrisis.simulation.reference.evaluation import InitialState


class Relevance:
    """For a model with no Python callables. The vertex of a transition is its position."""

    def __init__(self, model: FrozenNet, followed: Collection[int]) -> None:
        self._model, self._initial = model, InitialState(model)
        self._vertices: dict[Node, int] = {}
        self._inputs: dict[int, set[int]] = defaultdict(set)
        #: How many more of the vertices that it waits for must be live before each is.
        self._lacking: dict[int, int] = {}
        self._waiting: dict[int, list[int]] = defaultdict(list)
        self.clock = self._vertex(TIME)
        self._lacking[self.clock] = 0
        for index in range(len(model.transitions)):
            self._add_transition(index, index in followed)
        self._add_lots()
        self._event = self._expression(model.probes[0].expr)
        always = [vertex for vertex, count in self._lacking.items() if count == 0]
        self._live = self._spread(always, self._lacking)

    def given(self, fired: Iterable[int]) -> set[int]:
        """The relevant vertices, if these are all the followed transitions that fire."""
        live = self._spread([~index for index in set(fired)], {}) | self._live
        pending = [self._event]
        found = set(pending)
        for vertex in pending:
            if new := (self._inputs[vertex] & live) - found:
                found |= new
                pending += new
        return found

    def _spread(self, live: list[int], lacking: dict[int, int]) -> set[int]:
        for vertex in live:
            for waiting in self._waiting[vertex]:
                left = lacking[waiting] = lacking.get(waiting, self._lacking[waiting]) - 1
                if left == 0:
                    live.append(waiting)
        return set(live)

    def _wait(self, vertex: int, count: int, among: Iterable[int]) -> None:
        self._lacking[vertex] = count
        for other in among:
            self._waiting[other].append(vertex)

    def _add_transition(self, index: int, followed: bool) -> None:
        """It waits for all that disables it at first and, if it is followed, for `~index`."""
        transition, tokens = self._model.transitions[index], self._model.initial
        read = [Slot(place) for place, _ in transition.takes + transition.inhibitors]
        self._inputs[index] = set(map(self._expression, [*read, *transition.expressions()]))
        unmet: list[Node] = [Slot(p) for p, weight in transition.takes if tokens[p] < weight]
        unmet += [Slot(p) for p, weight in transition.inhibitors if tokens[p] >= weight]
        unmet += [] if self._holds(transition.predicate) else [transition.predicate]
        awaited = [*map(self._vertex, unmet), *([~index] if followed else [])]
        self._wait(index, len(awaited), awaited)
        links = (queue.slots for queue in self._model.queues if queue.head in transition.queues)
        for slot in set(written_slots(transition)).union(*links):
            self._inputs[vertex := self._vertex(Slot(slot))].add(index)
            self._wait(vertex, 1, [index])

    def _add_lots(self) -> None:
        """Those that can draw lots together bear on each other."""
        levels: dict[int, set[int]] = defaultdict(set)
        for index, transition in enumerate(self._model.transitions):
            if transition.kind == Kind.IMMEDIATE:
                levels[transition.priority].add(index)
        for tied in levels.values():
            if any(self._model.transitions[index].arguments for index in tied):
                for index in tied:
                    self._inputs[index] |= tied

    def _expression(self, root: Node) -> int:
        for node in calls(root, self._vertices):
            self._inputs[vertex := self._vertex(node)] = set(map(self._vertex, node.args))
            count, among = self._to_change(node)
            self._wait(vertex, count, map(self._vertex, among))
        return self._vertex(root)

    def _to_change(self, node: Call) -> tuple[int, Iterable[Node]]:
        """How many of which arguments must change before it can."""
        match node.op, node.args:
            case _ if node.traits & VOLATILE:
                return 0, ()
            case "and", votes:
                needed = len(votes)
            case "or", votes:
                needed = 1
            case "at_least", (Number(least), *_) if math.isfinite(least):
                needed, votes = math.ceil(least), node.args[1:]
            case _:
                return 1, node.args
        true = [vote for vote in votes if self._holds(vote)]
        if len(true) >= needed:
            return len(true) - needed + 1, true
        return needed - len(true), [vote for vote in votes if not self._holds(vote)]

    def _holds(self, node: Node) -> bool:
        return not self._initial.value(Call("not", (node,)))

    def _vertex(self, node: Node) -> int:
        return self._vertices.setdefault(node, len(self._model.transitions) + len(self._vertices))
