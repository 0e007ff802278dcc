"""`ps.reachability`: the states that a net can be in, for inspection."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve
from scipy import sparse
from scipy.sparse import csr_array

from petrisis import limits
from petrisis.errors import InputError, MethodError
from petrisis.exact.dated_levels import without_levels
from petrisis.exact.markov.chain import MarkovChain
from petrisis.exact.solving import whole_number
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.layout import NO_FIRING, StateKind
from petrisis.exact.states.solvability import is_markovian
from petrisis.exact.states.space import StateSpace
from petrisis.exact.states.treatments import unfold
from petrisis.kernel.arrays import Flags, Integers
from petrisis.net.expressions.parsing import parse_condition
from petrisis.net.expressions.trees import ONE, Value
from petrisis.net.freezing import freeze_with, resolver_of
from petrisis.net.frozen import Output
from petrisis.net.laws import Kind
from petrisis.net.net import Net
from petrisis.net.origin import users_line
from petrisis.net.resolving import Resolver, Use
from petrisis.render.text import table

#: The number of the latest date, and a state.
_Node: TypeAlias = tuple[int, int]


def reachability(
    net: Net,
    horizon: Value | None = None,
    parameters: Mapping[str, float] | None = None,
    *,
    timed: bool = True,
    max_states: int = limits.STATES,
) -> "Reachability":
    """Every marking that a net can reach, with its variables.

    Priorities, weights and calendars are followed, these up to the horizon. A delay that no
    Markov chain can hold is taken to have any length. With `timed=False` the laws are ignored,
    and any enabled transition may fire next.
    """
    max_states = whole_number("max_states", max_states)
    resolver = resolver_of(net, parameters)
    model = freeze_with(resolver, horizon, endless=True, untimed=True)
    model = without_levels(evolve(model, probes=(), owners=(), outputs=()), needed=True)
    transitions, loose = list(model.transitions), []
    for index, transition in enumerate(transitions):
        if not timed or not is_markovian(transition):
            loose.append(index)
            pace = transition.pace if timed else ONE
            transitions[index] = evolve(
                transition, kind=Kind.EXPONENTIAL, arguments=(ONE,), table=(), pace=pace
            )
    model = evolve(model, transitions=tuple(transitions))
    timeline = unfold(model, model.horizon, max_states, phases=1, complete=True)
    loose += timeline.rules.phases
    return Reachability(timeline, resolver, loose, timed)


class Markings(Sequence[dict[str, float]]):
    """Some states, each as the value of every place and variable, made when it is asked for."""

    def __init__(self, space: StateSpace, states: Integers, width: int) -> None:
        self._space, self._states, self._width = space, states, width

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Markings(self._space, self._states[index], self._width)
        model, row = self._space.model, self._space.rows(self._states[[index]])[0].tolist()
        return {
            model.names[slot]: int(row[slot]) if slot <= model.places else row[slot]
            for slot in range(1, self._width)
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and list(self) == list(other)

    def __repr__(self) -> str:
        shown = [*map(repr, self[:5]), *([f"and {len(self) - 5:,} more"] if len(self) > 5 else [])]
        return f"[{', '.join(shown)}]"


class Reachability:
    """The reachability graph of a net. A marking here includes the values of the variables."""

    def __init__(self, timeline: Timeline, resolver: Resolver, loose: list[int], timed: bool):
        self._timeline, self._space, self._resolver = timeline, timeline.space, resolver
        self._all, self._width = np.arange(len(self._space)), 1 + len(resolver.slots)
        self._loose = timeline.rules.names(loose)
        #: Cautions about what was assumed.
        self.notes: tuple[str, ...] = ()
        if loose and timed:
            self.notes = (
                f"The delay of {self._loose} is taken to have any length, so some markings may "
                "be ones that its real length rules out.",
            )

    @property
    def states(self) -> int:
        """The states of the Markov chain: tangible markings, told apart by their delays too."""
        return int(self._space.tangible.sum())

    @cached_property
    def markings(self) -> int:
        """All reachable markings, whether time passes in them or not."""
        return len(self._distinct(self._all))

    @cached_property
    def tangible(self) -> int:
        """The markings in which time passes."""
        return len(self._distinct(self._all[self._space.tangible]))

    @cached_property
    def deadlocks(self) -> Sequence[dict[str, float]]:
        """The markings in which nothing can fire."""
        store, size = self._space.store, len(self._all)
        stuck = (store.sorts[:size] == StateKind.TANGIBLE) & (
            np.diff(store.starts[: size + 1]) == 0
        )
        return Markings(self._space, self._distinct(self._all[stuck]), self._width)

    @cached_property
    def bounds(self) -> dict[str, int]:
        """The most tokens that each place can have."""
        model = self._space.model
        places = range(1, model.places + 1)
        return {model.names[p]: int(self._space.slot(p, self._all).max()) for p in places}

    @cached_property
    def dead_transitions(self) -> list[str]:
        """The transitions that can never fire."""
        transitions = self._space.model.transitions
        alive = {
            t.name for t, fired in zip(transitions, self._space.store.fired, strict=False) if fired
        }
        return [name for name in self._resolver.net.transitions if name not in alive]

    def path_to(self, expr: Value, *, tangible: bool = False) -> list[str] | None:
        """A shortest sequence of firings to a marking where `expr` holds, or None if there is none.

        With `tangible`, the marking must be one in which time passes, as measures require.
        """
        try:
            node = self._resolver.expression(parse_condition(expr), "", Use.STATE, "its goal")
        except InputError as error:
            raise error.at(users_line(), "the goal of the path") from None
        named = Output("the goal of the path", users_line(), ())
        goal = self._space.evaluate(node, named, self._all) != 0
        goal &= self._space.tangible | (not tangible)
        return self._shortest(goal) if goal.any() else None

    def generator(self) -> tuple[csr_array, Sequence[dict[str, float]]]:
        """The chain's generator, and the marking of each row. With a calendar, it holds between
        the dates."""
        if self._loose:
            raise MethodError(
                f'Net "{self._space.model.name}" has no generator, as the delay of {self._loose} '
                "is not taken as exponential.",
                "Simulate the net, or give Erlang laws (ps.Gamma).",
            )
        states = self._all[self._space.tangible]
        rates = MarkovChain(self._timeline).between(states).matrix
        matrix = csr_array(rates - sparse.diags_array(rates.sum(axis=1)))
        return matrix, Markings(self._space, states, self._width)

    def __repr__(self) -> str:
        model = self._space.model
        span = f" to {model.horizon:g}" if model.horizon < math.inf and self._dated else ""
        lines = [
            f"{model.name}: {self.markings:,} markings{span}, {self.tangible:,} of them tangible",
            f"  deadlocks: {len(self.deadlocks):,}",
            f"  dead transitions: {', '.join(self.dead_transitions) or 'none'}",
            f"  most tokens in a place: {max(self.bounds.values(), default=0):,}",
        ]
        return "\n".join([*lines, *self.notes])

    @property
    def _dated(self) -> bool:
        return bool((self._space.store.sorts[self._all] == StateKind.WAITING).any())

    def _distinct(self, states: Integers) -> Integers:
        """One of the states for each marking among them."""
        store, columns = self._space.store, self._space.store.columns[1 : self._width]
        wide = 8 * ~columns[columns < 0, None] + np.arange(8)
        octets = np.append(columns[columns >= 0], wide)
        if not len(octets):
            return states[:1]
        keys = np.ascontiguousarray(store.octets[states][:, octets]).view(f"V{len(octets)}")
        return states[np.sort(np.unique(keys.ravel(), return_index=True)[1])]

    def _shortest(self, goal: Flags) -> list[str] | None:
        """Breadth first, with the steps that fire nothing going to the front of the queue."""
        start = 0, int(self._timeline.jumps[0].landed[0])
        queue: deque[tuple[_Node, _Node | None, int]] = deque([(start, None, NO_FIRING)])
        came: dict[_Node, tuple[_Node | None, int]] = {}
        while queue:
            node, before, label = queue.popleft()
            if node in came:
                continue
            came[node] = before, label
            if goal[node[1]]:
                return self._firings(came, node)
            for after, label in self._steps(node):
                if after not in came:
                    (queue.appendleft if label == NO_FIRING else queue.append)((after, node, label))
        return None

    def _steps(self, node: _Node) -> Iterator[tuple[_Node, int]]:
        (date, state), store, timeline = node, self._space.store, self._timeline
        edges = slice(store.starts[state], store.starts[state + 1])
        for target, label in zip(
            store.targets[edges].tolist(), store.labels[edges].tolist(), strict=True
        ):
            yield (date, target), label
        if date + 1 == len(timeline.dates) and timeline.loop is not None:
            date = timeline.loop
        if store.sorts[state] != StateKind.VANISHING and date + 1 < len(timeline.dates):
            jump = timeline.jumps[timeline.order[date + 1]]
            assert jump.before is not None
            row = np.searchsorted(timeline.periods[jump.before], state)
            yield (date + 1, int(jump.landed[row])), NO_FIRING

    def _firings(self, came: dict[_Node, tuple[_Node | None, int]], last: _Node) -> list[str]:
        node: _Node | None = last
        labels = []
        while node is not None:
            node, label = came[node]
            labels.append(label)
        return [self._space.model.transitions[t].name for t in labels[::-1] if t != NO_FIRING]


_DEADLOCKS_SHOWN = 10


def graph_record(graph: Reachability, goal: str | None) -> dict[str, Any]:
    names = "markings", "tangible", "states", "bounds", "dead_transitions", "notes"
    record = {name: getattr(graph, name) for name in names} | {"deadlocks": len(graph.deadlocks)}
    return record if goal is None else record | {"path": graph.path_to(goal)}


def graph_text(graph: Reachability, goal: str | None) -> str:
    bounds = [[place, f"{most:,}"] for place, most in graph.bounds.items()]
    lines = []
    for marking in graph.deadlocks[:_DEADLOCKS_SHOWN]:
        held = ", ".join(f"{name} = {value:g}" for name, value in marking.items() if value)
        lines.append(f"Deadlock: {held or 'everything is 0'}")
    if goal is not None:
        path = graph.path_to(goal)
        way = "never" if path is None else f"after {', '.join(path)}" if path else "from the start"
        lines.append(f"{goal}: {way}")
    parts = [repr(graph), table(["place", "most tokens"], bounds), "\n".join(lines)]
    return "\n\n".join(filter(None, parts))
