"""The states of a model that have been found so far, and the room that they take."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray
from scipy.sparse import csr_array

from petrisis import limits
from petrisis.errors import FiringError, LimitError
from petrisis.exact.states.layout import FRESH, PROGRESS, RUNNING, SearchEnd, StateKind, Store
from petrisis.exact.states.search import search
from petrisis.exact.states.solvability import SIMULATE, SearchRules, Untreated, law_phrase
from petrisis.exact.states.storage import read, spread
from petrisis.kernel.arrays import Flags, Floats, Integers
from petrisis.kernel.faults import objection_to
from petrisis.kernel.layout import ABANDONED, SCRIPT_LENGTH, Machine, RunMode
from petrisis.kernel.tables import Tables
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.expressions.trees import Node
from petrisis.net.frozen import FrozenNet, Output, Sample

_FIRST_ROOM = 1024

#: A chain of sure firings is cut after so many, so that an endless one shows as a cycle.
_CHASE = 1000


class StateSpace:
    """Unless `complete`, it passes over the vanishing states that leave no choice."""

    def __init__(self, rules: SearchRules, max_states: int, *, complete: bool) -> None:
        self.rules, self.model, self.max_states = rules, rules.model, max_states
        self._machine = _machine(rules.extended())
        room, moves = min(_FIRST_ROOM, max_states + 1), len(self.model.transitions) + 1
        words = np.zeros((room, -(-rules.width // 8)), np.uint64)
        self.store = Store(
            np.zeros(1, PROGRESS),
            *_views(words),
            columns=np.arange(rules.width),
            table=np.zeros(2 * _FIRST_ROOM, np.uint64),
            sorts=np.zeros(room, np.uint8),
            starts=np.zeros(room + 1, np.int64),
            targets=np.zeros(4 * room, np.int32),
            weights=np.zeros(4 * room),
            labels=np.zeros(4 * room, np.int32),
            gains=np.zeros((room, len(rules.columns))),
            fired=np.zeros(moves, np.bool_),
            origin=np.zeros(rules.width),
            moves=np.zeros(moves, np.int64),
            shares=np.zeros(moves),
            tied=np.zeros(moves, np.int64),
            lots=np.zeros(moves),
        )
        self._progress = self.store.progress[0]
        self._progress["chase"] = 0 if complete else _CHASE

    def __len__(self) -> int:
        return int(self._progress["states"])

    @property
    def tangible(self) -> Flags:
        return _is_tangible(self.store.sorts[: len(self)])

    def edges(self) -> csr_array:
        """Rates out of tangible states and chances out of the others, perhaps several to a pair."""
        s, size = self.store, len(self)
        end = s.starts[size]
        return csr_array((s.weights[:end], s.targets[:end], s.starts[: size + 1]), (size, size))

    def slot(self, slot: int, states: Integers) -> Floats:
        s, column = self.store, self.store.columns[slot]
        return np.asarray(
            s.octets[states, column] if column >= 0 else s.reals[states, ~column], float
        )

    def rows(self, states: Integers) -> Floats:
        """All the slots of each state."""
        s = self.store
        wide = s.columns < 0
        rows = s.octets[states][:, np.maximum(s.columns, 0)].astype(float, order="C")
        rows[:, wide] = s.reals[states][:, ~s.columns[wide]]
        return rows

    def explore(self, roots: Floats) -> tuple[Integers, Floats]:
        """Find all that follows from some rows of slots, each at the start of an instant.

        Returns the state that each row comes to first, and what it gains on the way.
        """
        landed = np.zeros(len(roots), np.int32)
        gains = np.zeros((len(roots), len(self.rules.columns)))
        self._progress["roots"] = 0
        while True:
            self._progress["stop"], self._machine.control["script"] = SearchEnd.DONE, 0
            search(self._machine, self.rules.plan, self.store, roots, landed, gains)
            self._check(self._machine, self.model)
            if len(self) > self.max_states:
                raise self.too_large(f"more than {self.max_states:,} states")
            if self._progress["stop"] == SearchEnd.DONE:
                return landed, gains
            self._resume(SearchEnd(self._progress["stop"]), int(self._progress["culprit"]))

    def closure(self, seeds: Integers) -> Integers:
        """The tangible states that the seeds lead to before the next date, in order."""
        seeds, s = np.unique(seeds), self.store
        queue, seen = np.empty(len(self), np.int32), np.zeros(len(self), np.bool_)
        queue[: len(seeds)], seen[seeds] = seeds, True
        found = queue[: spread(s.starts, s.targets, queue, len(seeds), seen)]
        return np.sort(found[_is_tangible(s.sorts[found])])

    def firings_from(self, states: Integers) -> list[int]:
        """The transitions that can fire after some states, found in a search of its own."""
        again = StateSpace(self.rules, self.max_states, complete=False)
        again.explore(self.rows(states))
        return np.flatnonzero(again.store.fired).tolist()

    def probe(self, probe: int, states: Integers, time: float = 0.0) -> Floats:
        """The value in each state of one of the model's probes."""
        return self._read(self._machine, self.model, probe, states, time)

    def evaluate(self, expr: Node, named: Output, states: Integers) -> Floats:
        """The value in each state of any other expression."""
        alone = {"probes": (Sample(expr, ()),), "owners": (0,), "outputs": (named,)}
        machine = _machine(evolve(self.rules.extended(), **alone))  # type: ignore[arg-type]
        return self._read(machine, evolve(self.model, **alone), 0, states, 0.0)  # type: ignore[arg-type]

    def describe(self, values: Iterable[float]) -> str:
        """A marking as an error shows it."""
        pairs = list(zip(self.model.names, values, strict=False))[1:]
        shown = [f"{name} = {value:g}" for name, value in pairs if value and name[0] != "`"]
        return ", ".join([*shown[:12], "..."] if len(shown) > 12 else shown) or "everything is 0"

    def too_large(self, what: str) -> LimitError:
        model = self.model
        growth = self._growth() or "No place stands out: its parts combine in too many ways."
        return LimitError(
            f"{model.title} has {what}. {growth}",
            f"{SIMULATE}, or raise max_states (--max-states).",
        )

    def _read(
        self, machine: Machine, model: FrozenNet, probe: int, states: Integers, t: float
    ) -> Floats:
        values = np.zeros(len(states))
        read(machine, self.store, probe, float(t), np.ascontiguousarray(states, np.int32), values)
        self._check(machine, model)
        return values

    def _check(self, machine: Machine, model: FrozenNet) -> None:
        control = machine.control[0]
        if not control["fault"]:
            return
        culprit = int(control["culprit"])
        culprit -= culprit > len(model.transitions)  # the kernel has one transition more
        if control["fault"] == ABANDONED:
            raise LimitError(
                f"makes more than {SCRIPT_LENGTH} random choices in one firing.", f"{SIMULATE}."
            ).at(*model.culprit(culprit))
        cause, fix = objection_to(FiringFault(control["fault"]), control["numbers"])
        cause += f" The net can come to this, where {self.describe(machine.values)}."
        raise FiringError(cause, fix).at(*model.culprit(culprit))

    def _resume(self, stop: SearchEnd, culprit: int) -> None:
        if stop == SearchEnd.STATES:
            self._more_states()
        elif stop == SearchEnd.EDGES:
            self._more_edges()
        elif stop == SearchEnd.WIDEN:
            self._widen(culprit)
        else:
            raise self._refusal(stop, culprit)

    def _refusal(self, stop: SearchEnd, t: int) -> Untreated:
        law, plan = law_phrase(self.model.transitions[t]), self.rules.plan
        stages = self._machine.values[plan.parts["stage"][plan.ageing]]
        running = plan.ageing[stages == RUNNING].tolist()
        own = self.rules.names(running) == self.rules.names([t])
        rival = "another of its servers" if own else f"that of {self.rules.names(running)}"
        cause = {
            SearchEnd.STRAY: f"has {law} that can start at a random date.",
            SearchEnd.INTERRUPTED: f"has {law} that can be interrupted and resumed.",
            SearchEnd.UNDATED: 'reads "time" at a random date, which no finite chain can hold.',
            SearchEnd.SHAPE: "has a gamma law whose shape is not always a whole number.",
            SearchEnd.OVERLAP: f"has {law} that can start while {rival} runs, "
            f"as where {self.describe(self._machine.values)}.",
        }[stop]
        others = (
            [*running, *plan.ageing[stages == FRESH].tolist()] if stop == SearchEnd.OVERLAP else []
        )
        return Untreated(stop, [t, *others], cause)

    def _more_states(self) -> None:
        s = self.store
        room = min(4 * len(self), self.max_states + 1)
        each = s.words[0].nbytes + s.gains[0].nbytes
        room = min(room, limits.BYTES_IN_A_STATE * max(self.max_states, limits.STATES) // each)
        if room <= len(self):
            raise self.too_large(f"more than {len(self):,} states of {each:,} bytes each")
        self._replace_rows(_longer(s.words, room))
        self.store = self.store._replace(
            sorts=_longer(s.sorts, room),
            starts=_longer(s.starts, room + 1),
            gains=_longer(s.gains, room),
        )

    def _more_edges(self) -> None:
        s, most = self.store, limits.EDGES_IN_A_STATE * max(self.max_states, limits.STATES)
        if len(s.targets) >= most:
            raise self.too_large(f"more than {most:,} ways from one state to another")
        room = min(3 * len(s.targets), most)
        self.store = s._replace(
            targets=_longer(s.targets, room),
            weights=_longer(s.weights, room),
            labels=_longer(s.labels, room),
        )

    def _widen(self, slot: int) -> None:
        s, known = self.store, len(self)
        words = np.zeros((len(s.words), s.words.shape[1] + 1), np.uint64)
        words[:known, :-1] = s.words[:known]
        _, octets, reals = _views(words)
        reals[:known, -1], octets[:known, slot] = s.octets[:known, slot], 0
        s.columns[slot] = ~s.words.shape[1]
        self._replace_rows(words)

    def _replace_rows(self, words: Integers) -> None:
        _, octets, reals = _views(words)
        table = np.zeros(2 << (len(words) - 1).bit_length(), np.uint64)
        self.store = self.store._replace(words=words, octets=octets, reals=reals, table=table)
        self._progress["indexed"] = 0

    def _growth(self) -> str | None:
        """Name the slot with the most values, of those that were still taking new ones."""
        states = np.arange(0, len(self), 1 + len(self) // 50_000)
        found = []
        for slot in range(1, len(self.model.initial)):
            values = self.slot(slot, states)
            count = len(np.unique(values))
            if count > max(4, len(np.unique(values[: len(values) // 4]))):
                found.append((count, -slot))
        if not found:
            return None
        slot = -max(found)[1]
        name, values = self.model.names[slot], self.slot(slot, np.arange(len(self)))
        if slot <= self.model.places:
            return (
                f'Place "{name}" keeps growing: it has reached {values.max():,.0f} tokens. An '
                "inhibitor arc would bound it."
            )
        return (
            f'Variable "{name}" keeps taking new values, from {values.min():g} to '
            f"{values.max():g} so far. If it only counts, use ps.Count in its place."
        )


def _is_tangible(sorts: Integers) -> Flags:
    return np.asarray((sorts == StateKind.TANGIBLE) | (sorts == StateKind.WAITING))


def _machine(model: FrozenNet) -> Machine:
    machine = Tables(model, seed=0, watching=False).machine()
    machine.control["mode"] = RunMode.SCRIPTED
    return machine


def _views(words: Integers) -> tuple[Integers, Integers, Floats]:
    return words, words.view(np.uint8), words.view(np.float64)


def _longer(array: NDArray[Any], length: int) -> NDArray[Any]:
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
