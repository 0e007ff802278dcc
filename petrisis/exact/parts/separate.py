"""The parts of a net, each in a model of its own. Like parts are solved once."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from attrs import evolve

from petrisis.errors import LimitError, MethodError
from petrisis.exact.parts.course import Classes, Inseparable, PartCourse, View
from petrisis.exact.parts.single_draw import single_draw
from petrisis.exact.states.solvability import SolverOptions, TooSlow
from petrisis.net.analysis.parts import NetParts
from petrisis.net.analysis.possibility import Constants
from petrisis.net.analysis.slicing import compacted
from petrisis.net.expressions.trees import ONE, ZERO, Assignment, Call, Node, Slot
from petrisis.net.frozen import Counter, Entry, FrozenNet, Probe, Sample
from petrisis.wording import first_few

if TYPE_CHECKING:
    from petrisis.exact.parts.courses import SearchedPart

T = TypeVar("T")

#: The most turns of a calendar that stand for all time.
_MOST_TURNS = 5000


class Asked(NamedTuple):
    """A `View` in the terms of the whole net, or with a `transition` the weight of its firings."""

    atoms: tuple[Node, ...]
    moves: bool = False
    causes: tuple[int, ...] = ()
    #: The first transition of an observer whose firings are counted.
    observer: int | None = None
    transition: int | None = None


class PartRefused(Exception):
    """`is_final` if it would be refused beside other parts too."""

    def __init__(self, error: MethodError | LimitError, *, is_final: bool) -> None:
        self.error, self.is_final = error, is_final


class SeparateParts:
    """Up to the last of the `marks`. All must be asked before anything is read.

    An infinite `end` asks for the long run, and any other is a date that stands for all time.
    """

    def __init__(self, parts: NetParts, end: float | None, options: SolverOptions) -> None:
        self.parts, self.marks, self.options = parts, [end or 0.0], options
        self._for_ever = end is not None and end < math.inf
        self._asked: dict[int, dict[Asked, None]] = defaultdict(dict)
        self._models: dict[int, tuple[FrozenNet, dict[Asked, View], int]] = {}
        self._kinds: dict[Hashable, int] = {}
        self._done: dict[Hashable, object] = {}
        #: The tangible states of each part that has been solved.
        self.states: dict[int, int] = {}
        #: By the name of a transition, the phases that stand in for its delay.
        self.phases: dict[str, int] = {}

    def ask(self, group: int, asked: Asked) -> None:
        self._asked[group][asked] = None

    def view(self, group: int, asked: Asked) -> View:
        """For the weight of firings, its one atom is the Counter."""
        return self._model(group)[1][asked]

    def classes(self, group: int, asked: Asked) -> Classes:
        """They are known before the part is solved."""
        drawn = self._once(group, "draw", single_draw)
        return (drawn or self._searched(group).chain).classes[self.view(group, asked)]

    def course(self, group: int, end: float | None = None) -> PartCourse:
        """In the long run, one whose dates repeat is followed up to the `end`."""
        if (drawn := self._once(group, "draw", single_draw)) is not None:
            self.states[group] = 2
            return drawn
        part = self._searched(group)
        if self.marks[-1] < math.inf:
            return self._once(group, "course", lambda *_: part.to_a_date(self.marks))
        last = end if end is not None and part.timeline.loop is not None else 0.0
        return self._once(group, last, lambda *_: part.in_the_long_run(last))

    def regime(self, groups: Iterable[int]) -> tuple[float, float] | None:
        """A date after which their dates repeat, and that period. None if they have no more."""
        searched = (x for x in groups if self._once(x, "draw", single_draw) is None)
        timelines = [self._searched(group).timeline for group in searched]
        if not (cycles := {(x.dates[x.loop], x.period) for x in timelines if x.loop is not None}):
            return None
        periods = sorted({period for _, period in cycles if period})
        common = periods[0]
        for period in periods[1:]:
            ratio = Fraction(common / period).limit_denominator(10**5)
            if not math.isclose(ratio, common / period, rel_tol=1e-14):
                raise Inseparable("their periods have no common multiple")
            common *= ratio.denominator
        return float(max(first for first, _ in cycles)) + periods[0] / math.pi, common

    def _searched(self, group: int) -> "SearchedPart":
        from petrisis.exact.parts.courses import SearchedPart
        from petrisis.exact.states.treatments import unfold

        def search(model: FrozenNet, views: Sequence[View]) -> SearchedPart:
            most, phases, quick = self.options
            try:
                timeline = unfold(model, self.marks[-1], most, phases, keeps_causes=True)
            except (MethodError, LimitError) as error:
                raise PartRefused(error, is_final=True) from None
            if self._for_ever and self.marks[-1] > _MOST_TURNS * (timeline.period or math.inf):
                raise TooSlow("has too many dates")
            return SearchedPart(timeline, views, quick=quick)

        part, transitions = self._once(group, "search", search), self._model(group)[0].transitions
        self.states[group] = len(part.chain.states)
        self.phases |= {transitions[t].name: n for t, n in part.timeline.rules.phases.items()}
        return part

    def _once(self, group: int, what: Hashable, work: Callable[[FrozenNet, list[View]], T]) -> T:
        """For all the parts of its kind, be the result a refusal."""
        model, views, kind = self._model(group)
        if (kind, what) not in self._done:
            try:
                own = [view for asked, view in views.items() if asked.transition is None]
                self._done[kind, what] = work(model, list(dict.fromkeys(own)))
            except (PartRefused, Inseparable) as refusal:
                self._done[kind, what] = refusal
            except TooSlow as reason:
                self._done[kind, what] = PartRefused(reason.about(model), is_final=False)
            except (MethodError, LimitError) as error:
                self._done[kind, what] = PartRefused(error, is_final=False)
        if isinstance(found := self._done[kind, what], Exception):
            if self._for_ever and isinstance(found, PartRefused):
                raise Inseparable(f"the part with {model.part} cannot be followed for ever")
            raise found
        return found  # type: ignore[return-value]

    def _model(self, group: int) -> tuple[FrozenNet, dict[Asked, View], int]:
        """With the view that answers each question, and the number of its kind."""
        if group not in self._models:
            model, views = _own_model(self.parts, group, list(self._asked[group]))
            unnamed = partial(evolve, name="", stream="", summary="", origin="")
            form = model.initial, model.places, *map(unnamed, model.transitions), model.queues
            key = form, model.probes, frozenset(views.values())
            self._models[group] = model, views, self._kinds.setdefault(key, len(self._kinds))
        return self._models[group]


def part_name(parts: NetParts, group: int) -> str:
    """By its components, as in "... with ..."."""
    names = (parts.model.transitions[index].name for index in parts.groups[group])
    return first_few([f'"{x}"' for x in dict.fromkeys(x.rpartition(".")[0] or x for x in names)], 4)


def _own_model(
    parts: NetParts, group: int, questions: Sequence[Asked]
) -> tuple[FrozenNet, dict[Asked, View]]:
    whole, own = parts.model, parts.with_calendars(group)
    # Each observer is stood in for by a transition of its rank, which notes every change.
    watched = [asked for asked in questions if asked.observer is not None]

    def rank(index: int) -> float:
        return -1 if whole.transitions[index].priority in parts.lots else index

    ranks = [*own, *(rank(asked.observer or 0) for asked in watched)]
    order = sorted(range(len(ranks)), key=ranks.__getitem__)
    position = {old: new for new, old in enumerate(order)}
    numbers = {index: position[old] for old, index in enumerate(own)}
    probes: dict[Probe, int] = {}
    cell = cache(lambda _: len(probes))

    def number(probe: Probe) -> int:
        return probes.setdefault(probe, len(probes))

    def counter(weight: Node, transition: int) -> int:
        return number(Counter(weight, transition, 0.0, math.inf, cell((weight, transition))))

    views = {}
    for asked in questions:
        if asked.transition is not None:
            views[asked] = View((counter(asked.atoms[0], numbers[asked.transition]),))
            continue
        by = tuple(numbers[index] for index in asked.causes)
        views[asked] = View(
            tuple(number(Sample(atom, ())) for atom in asked.atoms),
            asked.moves,
            number(Entry(ZERO, by, 0.0, math.inf, cell(by))) if by else None,
            counter(ONE, position[len(own) + watched.index(asked)]) if asked in watched else None,
        )
    model = compacted(whole, [whole.transitions[index] for index in own], list(probes))
    transitions = list(model.transitions)
    for asked in watched:
        atoms = [model.probes[atom].expr for atom in views[asked].atoms]
        like = whole.transitions[asked.observer or 0]
        first = whole.transitions[0].priority + 1 if like.priority in parts.lots else like.priority
        copies = [Assignment(Slot(x), atom) for x, atom in enumerate(atoms, len(model.initial))]
        differ = Call("or", (ZERO, *(Call("!=", (x.target, x.value)) for x in copies)))
        transitions.append(like.immediate(first, differ, copies))
        values = (Constants(model).of(atom) or 0.0 for atom in atoms)
        model = evolve(
            model, names=model.names + ("`",) * len(atoms), initial=(*model.initial, *values)
        )
    return evolve(
        model,
        transitions=tuple(transitions[old] for old in order),
        owners=(0,) * len(probes),
        part=part_name(parts, group),
    ), views
