"""Which models can be solved, and what the search must know of one.

A state of the chain is the model's slots and some more: where each delay stands, and what an
instant that is under way must remember. They are added to the model as variables, so that the
kernel carries them.
"""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from attrs import evolve, field, frozen

from petrisis.errors import Culprit, LimitError, MethodError, raise_any
from petrisis.exact.states.layout import (
    GENERAL_SLOTS,
    PART,
    READING_SLOTS,
    STAGED,
    TALLY,
    Role,
    SearchEnd,
    SearchTables,
)
from petrisis.kernel.arrays import Records
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import (
    ONE,
    ZERO,
    Assignment,
    Node,
    Number,
    slots,
)
from petrisis.net.frozen import Counter, Entry, FrozenNet, FrozenTransition
from petrisis.net.laws import Kind
from petrisis.wording import quoted

SIMULATE = "Simulate the net with ps.simulate or petrisis run"


class SolverOptions(NamedTuple):
    max_states: int
    phases: int | None = None
    #: Whether to refuse what can take long: a grid of ages, or any ages in a net of one part.
    quick: bool = False


@frozen
class Treatment:
    """How the delays that are not exponential enter the states."""

    #: The fixed delays that phases stand in for, and how many.
    phases: Mapping[int, int] = field(factory=dict)
    #: The gamma laws whose shape reads the state, and is not always a whole number.
    general: frozenset[int] = frozenset()
    #: Whether delays may start at random dates. They then have one age, and no start in the state.
    by_age: bool = False
    #: Whether a fixed delay may too. If not, phases must stand in for it.
    fixed_by_age: bool = True
    #: Whether a state tells if a cause of each Entry fired in the instant that led to it.
    keeps_causes: bool = False


class Untreated(Exception):
    """What the search found against some transitions, which another treatment may get round.

    The `cause` is about the first of them.
    """

    def __init__(
        self, stop: SearchEnd, transitions: Sequence[int], cause: str, fix: str = ""
    ) -> None:
        self.stop, self.transitions, self.cause, self.fix = stop, transitions, cause, fix


class TooSlow(Exception):
    """A calculation would pass `limits.SOLVER_WORK`. The text says why."""

    def about(self, model: FrozenNet) -> LimitError:
        return LimitError(f"{model.title} {self}.", f"{SIMULATE}.")


def unsolvable(culprit: Culprit, cause: str) -> MethodError:
    return MethodError(cause, f"{SIMULATE}.").at(*culprit)


def is_markovian(transition: FrozenTransition) -> bool:
    """Whether phases or the calendar can hold its law, so that it needs no age."""
    if transition.kind == Kind.WEIBULL:
        return transition.arguments[0] == ONE
    if transition.kind == Kind.GAMMA:
        shape = transition.arguments[0]
        return not isinstance(shape, Number) or shape.value.is_integer()
    return not transition.kind.is_random or transition.kind == Kind.EXPONENTIAL


def law_phrase(transition: FrozenTransition) -> str:
    """As in "has ..., which"."""
    fixed = transition.kind == Kind.DETERMINISTIC
    return "a fixed delay" if fixed else f"a delay of the law {transition.kind.label}"


def speed_objection(transition: FrozenTransition) -> str:
    return f"has {law_phrase(transition)} whose speed depends on the state."


def _objections(model: FrozenNet) -> Iterator[tuple[Culprit, str]]:
    if culprit := model.uses_python():
        yield culprit, "has a Python callable, which the solver cannot look into."
    for index, transition in enumerate(model.transitions):
        culprit = model.culprit(index)
        if not is_markovian(transition) and not isinstance(transition.pace, Number):
            yield culprit, speed_objection(transition)
        if transition.kind == Kind.SCIPY:
            yield culprit, "has a continuous SciPy law, but the solver takes only our own."
        for draw in transition.draws():
            if transition.variable:
                yield culprit, "has a continuous law, which has endlessly many values."
            elif draw != "bernoulli":
                yield culprit, f"draws from {draw}(), which has endlessly many values."


def refuse_objections(model: FrozenNet) -> None:
    raise_any(unsolvable(*each) for each in _objections(model))


def _reads_time(nodes: Iterable[Node]) -> bool:
    return any(0 in slots(node) for node in nodes)


class SearchRules:
    """A model made ready for the search."""

    def __init__(self, model: FrozenNet, treatment: Treatment) -> None:
        refuse_objections(model)
        self.model, self.treatment, self.phases = model, treatment, treatment.phases
        self.width = len(model.initial)
        #: The slot that is 1 at an instant whose date is known.
        self.dated = self._slots(1)
        self._momentary = [self.dated, 0]
        #: The column of gains for each cell that counts firings or entries.
        self.columns: dict[int, int] = {}

        parts = np.zeros(len(model.transitions), PART)
        entries, tallies = self._tallies()
        for index, own in enumerate(tallies):
            self._describe(parts[index], index, own)
        counts = np.array([len(own) for own in tallies], np.uint32)
        parts["tallies_end"] = np.cumsum(counts)
        parts["tallies"] = parts["tallies_end"] - counts
        self._tie(parts)
        role = parts["role"]
        self.plan = SearchTables(
            parts=parts,
            prompt=np.flatnonzero(role != Role.EXPONENTIAL),
            delayed=np.flatnonzero(np.isin(role, STAGED)),
            racing=np.flatnonzero((role == Role.EXPONENTIAL) | (role == Role.PHASED)),
            ageing=np.flatnonzero(parts["by_age"] | (role == Role.GENERAL)),
            tallies=np.array([tally for own in tallies for tally in own], TALLY),
            entries=np.array(entries, TALLY),
            momentary=np.array(self._momentary, np.int64),
        )
        starts = (role == Role.GENERAL) & ~parts["by_age"]
        self.reads_time = bool((parts["timed_law"] | parts["timed_firing"] | starts).any())

    def with_role(self, role: Role) -> list[int]:
        return np.flatnonzero(self.plan.parts["role"] == role).tolist()

    def names(self, transitions: Iterable[int]) -> str:
        """The first few of some transitions, for a note."""
        return quoted(dict.fromkeys(self.model.transitions[t].name for t in sorted(transitions)))

    def extended(self) -> FrozenNet:
        """The model for the kernel, whose last transition is the loader of every slot."""
        model, added = self.model, self.width - len(self.model.initial)
        loader = FrozenTransition.loader(range(1, len(model.initial)))
        transitions = [
            _at_unit_speed(t) if role == Role.TIMER else t
            for t, role in zip(model.transitions, self.plan.parts["role"], strict=True)
        ]
        return evolve(
            model,
            names=model.names + ("",) * added,
            initial=model.initial + (0.0,) * added,
            transitions=(*transitions, loader),
            # A discount is applied to the chain, since a firing's date is not in the state.
            probes=tuple(
                evolve(p, discount=0.0) if isinstance(p, Counter) else p for p in model.probes
            ),
        )

    def _slots(self, count: int) -> int:
        self.width += count
        return self.width - count

    def _tallies(self) -> tuple[list[tuple[int, ...]], list[list[tuple[int, ...]]]]:
        """The Entry probes; and for each transition, the probes that its firings matter to."""
        entries: list[tuple[int, ...]] = []
        tallies: list[list[tuple[int, ...]]] = [[] for _ in self.model.transitions]
        for index, probe in enumerate(self.model.probes):
            if isinstance(probe, Counter | Entry):
                column = self.columns.setdefault(probe.cell, len(self.columns))
            if isinstance(probe, Counter):
                tallies[probe.transition].append((index, column, 0, False))
            elif isinstance(probe, Entry):
                slot = self._slots(1)
                self._momentary += [] if self.treatment.keeps_causes else [slot]
                entries.append((index, column, slot, probe.by is not None))
                for transition in probe.by or ():
                    tallies[transition].append(entries[-1])
        return entries, tallies

    def _describe(self, part: np.void, index: int, tallies: list[tuple[int, ...]]) -> None:
        transition = self.model.transitions[index]
        part["role"] = role = self._role(index)
        if role in STAGED:
            size = {Role.PERIODIC: 1, Role.PHASED: 2, Role.TIMER: 3}.get(role, GENERAL_SLOTS)
            part["stage"] = self._slots(size)
            if role in (Role.PERIODIC, Role.TIMER):
                self._momentary.append(self.width - 1)
            if transition.watches_arguments:
                part["reading"] = self._slots(READING_SLOTS)
        part["by_age"] = self.treatment.by_age and (
            role == Role.GENERAL or (role == Role.TIMER and self.treatment.fixed_by_age)
        )
        firing = [outcome.chance for outcome in transition.outcomes]
        firing += [s.value for s in transition.statements() if isinstance(s, Assignment)]
        firing += [self.model.probes[probe].expr for probe, _, slot, _ in tallies if not slot]
        part["resumes"], part["phases"] = transition.resumes, self.phases.get(index, 0)
        part["random"] = bool(transition.outcomes or transition.draws())
        part["timed_law"] = _reads_time(transition.arguments)
        part["timed_firing"] = _reads_time(firing)
        part["weighted"] = transition.is_weighted

    def _role(self, index: int) -> Role:
        transition = self.model.transitions[index]
        if transition.kind in (Kind.IMMEDIATE, Kind.EXPONENTIAL, Kind.PERIODIC):
            return Role[transition.kind.name]
        general = not is_markovian(transition) or index in self.treatment.general
        if not general and (transition.kind != Kind.DETERMINISTIC or index in self.phases):
            return Role.PHASED
        if not isinstance(transition.pace, Number):
            raise Untreated(SearchEnd.INTERRUPTED, [index], speed_objection(transition))
        return Role.GENERAL if general else Role.TIMER

    def _tie(self, parts: Records) -> None:
        levels = [(t.priority, t.kind == Kind.IMMEDIATE) for t in self.model.transitions]
        for _, group in groupby(range(len(parts)), levels.__getitem__):
            members = list(group)
            if parts["weighted"][members].any():
                parts["tied_until"][members] = members[-1] + 1


def _at_unit_speed(timer: FrozenTransition) -> FrozenTransition:
    if timer.pace == ONE:
        return timer
    delay = Number(math.inf) if timer.pace == ZERO else fold("/", timer.arguments[0], timer.pace)
    return evolve(timer, arguments=(delay,), pace=ONE)


def with_sure_delays(model: FrozenNet) -> FrozenNet:
    return evolve(model, transitions=tuple(map(_fixed_if_sure, model.transitions)))


def _fixed_if_sure(transition: FrozenTransition) -> FrozenTransition:
    """A law that has only one value, such as Uniform(8, 8), as the fixed delay that it is."""
    numbers = [x.value for x in transition.arguments if isinstance(x, Number)]
    if len(numbers) < len(transition.arguments):
        return transition
    match transition.kind, numbers:
        case Kind.UNIFORM | Kind.TRIANGULAR, [low, *_, high] if low == high:
            delay = low
        case Kind.LOGNORMAL, [mu, 0] if mu < math.log(sys.float_info.max):
            delay = math.exp(mu)
        case Kind.TRUNCATED_NORMAL, [mean, 0]:
            delay = mean
        case Kind.EMPIRICAL, _ if len(set(transition.table[: len(transition.table) // 2])) == 1:
            delay = transition.table[0]
        case _:
            return transition
    return evolve(transition, kind=Kind.DETERMINISTIC, arguments=(Number(delay),), table=())
