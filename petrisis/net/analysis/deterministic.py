"""The deterministic parts of a net: test clocks, shifts, seasons and rounds of inspection.

While the rest of the net leaves such a part alone, it does what it would do by itself. A calendar
is always left alone. A clock that a repair holds back is, between repairs. So its firings can be
read from a timetable, as long as no *reader* needs to see them one by one:

- A reader does not, while something else decides it. So a detection is, while nothing has failed.
- Nor does one that only adds up, as a measure does, or a random delay that works at the part's
  pace. Such a *follower* has its sums in the timetable, for the rest of the net as it starts.
  Of a delay that the part keeps starting anew, the draws that are too long to end are left out.
"""

import math
from collections.abc import Iterator, Set
from typing import NamedTuple

from attrs import frozen

from petrisis.net.analysis.conditions import conjuncts, enabling
from petrisis.net.analysis.dependence import Dependence
from petrisis.net.analysis.influence import Influence
from petrisis.net.analysis.possibility import Possible
from petrisis.net.analysis.traversal import components, inverted
from petrisis.net.expressions.trees import ONE, TIMED, ZERO, Node, Number, call, slots
from petrisis.net.frozen import Area, Counter, Entry, FrozenNet, FrozenTransition, Probe, Sample
from petrisis.net.laws import Kind

#: With more transitions, or with a larger expression of them in one reader, a part takes about as
#: long to look up as to play.
_MOST_TRANSITIONS, _LARGEST_READER = 100, 200


class Gain(NamedTuple):
    """What a follower adds up: an integral of `expr`, unless it has `transition` or `entries`."""

    expr: Node
    discount: float = 0.0
    #: Its values after the firings of this transition; or the times that it turns true.
    transition: int | None = None
    entries: bool = False
    #: Whether `expr` is the pace of a delay.
    is_work: bool = False
    #: Whether `entries` are counted within an instant too, as the starts of a delay are.
    vanishing: bool = False


class Reader(NamedTuple):
    """Its expressions read no slot of any part."""

    #: While this is 0, the part cannot matter to it.
    depends: Node
    #: While this is true, the timetable holds for it.
    usual: Node = ZERO
    gain: Gain | None = None
    #: Of a follower: its transition or, past the last of those, its probe.
    who: int = 0
    #: Of a delay that the part starts anew, the number of those starts.
    starts: Gain | None = None


@frozen
class DeterministicPart:
    transitions: tuple[int, ...]
    slots: tuple[int, ...]
    #: The first stands for its own transitions.
    readers: tuple[Reader, ...]
    #: The transitions that may read or write its slots, or that write what its readers go by.
    neighbours: frozenset[int]
    #: The dates at which a measure that follows it begins, ends or is sampled.
    dates: tuple[float, ...]
    #: Whether it goes by the date. If not, its timetable also holds when it is running late.
    anchored: bool


class _Link(NamedTuple):
    """From a transition or a probe to the `members` of parts whose firings bear on it."""

    who: int
    members: set[int]
    node: Node
    depends: Node
    follows: bool


def deterministic_parts(model: FrozenNet) -> list[DeterministicPart]:
    """Those that their readers leave alone in the initial state."""
    lots = {t.priority for t in model.transitions if t.is_weighted}
    allowed = [i for i, t in enumerate(model.transitions) if _is_deterministic(t, lots)]
    if moving := {slot for group in model.groups for slot in group.slots}:
        reads = Influence(model).reads
        allowed = [i for i in allowed if moving.isdisjoint(reads[i])]
    if not any(_period(model.transitions[index]) for index in allowed):
        return []
    members, influence = Possible(model, allowed).transitions, Influence(model)
    while members:
        found = _Partition(model, influence, members)
        if not (unfit := found.unfit()):
            return [part for group in found.groups if (part := found.part(group))]
        members -= unfit
    return []


def _is_deterministic(transition: FrozenTransition, lots: Set[int]) -> bool:
    """And whether its date is all that there is to know of its delay."""
    if transition.is_random() or transition.resumes or transition.queues or transition.level_slots:
        return False
    if transition.kind == Kind.IMMEDIATE:
        return transition.priority not in lots
    timed = any(argument.traits & TIMED for argument in transition.arguments)
    return isinstance(transition.pace, Number) and not (timed and transition.watches_arguments)


def _period(transition: FrozenTransition) -> float:
    if transition.kind == Kind.IMMEDIATE:
        return 0.0
    return first.value if isinstance(first := transition.arguments[0], Number) else math.inf


class _Partition:
    """Of some transitions into the `groups` that share slots or followers."""

    def __init__(self, model: FrozenNet, influence: Influence, members: set[int]) -> None:
        self.model, self.influence, self.members = model, influence, members
        writers = inverted((index, influence.writes[index]) for index in members)
        self.writers = {slot: set(own) for slot, own in writers.items()}
        self.dependence = Dependence(model, self.writers)
        shared = [
            own | members.intersection(influence.readers[x]) for x, own in self.writers.items()
        ]
        self.loops = components([*shared, *({index} for index in members)])
        self.links = list(self._links())
        self.groups = components([*self.loops, *(x.members for x in self.links if x.follows)])
        self._group = {index: min(group) for group in self.groups for index in group}
        self._links_of = inverted((x, {self._group[i] for i in x.members}) for x in self.links)

    def unfit(self) -> set[int]:
        """The members that had better count as the rest of the net."""
        needed = (x for x in self.links if not x.follows and self._at_start(x.depends))
        watched = set().union(*(link.members for link in needed))
        periods = [(max(_period(self.model.transitions[i]) for i in x), x) for x in self.loops]
        if unfit := [loop for period, loop in periods if not period or loop & watched]:
            return set().union(*unfit)
        large = {frozenset(group) for group in self.groups if len(group) > _MOST_TRANSITIONS}
        size = self.dependence.size
        large |= {frozenset(x.members) for x in self.links if size(x.node) > _LARGEST_READER}
        for members in large:  # of which the fastest loops save most
            own = [(period, loop) for period, loop in periods if not loop.isdisjoint(members)]
            shortest = min(period for period, _ in own)
            unfit += [loop for period, loop in own if period > shortest] or [x for _, x in own]
        return set().union(*unfit)

    def part(self, group: set[int]) -> DeterministicPart | None:
        model, influence, links = self.model, self.influence, self._links_of[min(group)]
        own = [model.transitions[index] for index in sorted(group)]
        read = [node for t in own for node in (enabling(t), *t.expressions())]
        if (usual := self.dependence.as_at_the_start(read)) is None:
            return None
        readers = tuple(dict.fromkeys([Reader(ONE, usual), *map(self._reader, links)]))
        if any(x.usual == ZERO and self._at_start(x.depends) for x in readers):
            return None  # a follower reads what has no value at the start
        written = {slot for index in group for slot in influence.writes[index]}
        given = written.union(*(slots(x.depends) | slots(x.usual) for x in readers))
        given.update(*(influence.reads[x.who] for x in readers if x.gain and x.gain.is_work))
        # The head of a queue stands for its links, and is read along with them.
        neighbours = {index for slot in given for index in influence.writers[slot]}
        for index in {index for slot in written for index in influence.readers[slot]}:
            transition = model.transitions[index]  # its predicate is a reader, and needs no more
            others = [x for x in transition.expressions() if x is not transition.predicate]
            neighbours.update([index] if any(written & slots(node) for node in others) else [])
        counters = (probe for probe in model.probes if isinstance(probe, Counter))
        neighbours.update(x.transition for x in counters if written & slots(x.expr))
        if not neighbours.isdisjoint(crossings := range(len(model.groups))):
            neighbours.update(crossings)  # the first that is due makes them all
        probes = [self._probe(link.who) for link in links if link.follows]
        dates = {min(x, model.horizon) for probe in probes if probe for x in _dates(probe)}
        gains = [reader.gain for reader in readers if reader.gain]
        anchored = any(t.kind == Kind.PERIODIC for t in own) or any(x.discount for x in gains)
        anchored |= any(node.traits & TIMED for node in (*read, *(x.expr for x in gains)))
        return DeterministicPart(
            tuple(sorted(group)),
            tuple(sorted(written)),
            readers,
            frozenset(neighbours | group),
            tuple(sorted(dates)),
            anchored,
        )

    def _at_start(self, condition: Node) -> bool:
        return self.dependence.initial.of(condition) != 0

    def _probe(self, index: int) -> Probe | None:
        count = len(self.model.transitions)
        return self.model.probes[index - count] if index >= count else None

    def _links(self) -> Iterator[_Link]:
        model, varies = self.model, self.dependence.varies
        readers = {index for slot in self.writers for index in self.influence.readers[slot]}
        for index in sorted(readers - self.members):
            t = model.transitions[index]
            parts = [part for whole in enabling(t).args for part in conjuncts(whole)]
            delay = [x for x in (t.pace, *t.arguments) if self._members_under(x)]
            follows = not t.fixed and not any(map(self._members_under, t.arguments))
            if any(map(varies, parts)):  # each time that it is enabled, it reads its arguments
                constant = all(isinstance(x, Number) for x in t.arguments) and t.kind != Kind.GAMMA
                follows &= not t.watches_arguments if t.resumes else constant
            node = call("and", ONE, *parts, *delay)
            if members := self._members_under(node):
                yield self._link(index, members, node, follows=follows)
        for index, probe in enumerate(model.probes, start=len(model.transitions)):
            members = self._members_under(probe.expr)
            if isinstance(probe, Counter):
                if probe.transition in self.members:
                    yield _Link(index, members | {probe.transition}, probe.discounted, ONE, True)
            elif isinstance(probe, Entry) and self.members & set(probe.by or ()):
                yield _Link(index, members | (self.members & set(probe.by or ())), ONE, ONE, False)
            elif members:
                adds = isinstance(probe, Area | Sample | Entry) and not getattr(probe, "by", None)
                adds &= not (isinstance(probe, Area) and probe.expr.traits & TIMED)
                yield self._link(index, members, probe.expr, follows=adds)

    def _link(self, index: int, members: set[int], node: Node, *, follows: bool) -> _Link:
        depends = self.dependence.condition(node)
        return _Link(index, members, node, depends, follows and self._at_start(depends))

    def _members_under(self, node: Node) -> set[int]:
        """One writer of each slot of the parts that it reads."""
        read = slots(node) if self.dependence.varies(node) else ()
        return {min(self.writers[slot]) for slot in read if slot in self.writers}

    def _reader(self, link: _Link) -> Reader:
        probe, node, restarts = self._probe(link.who), link.node, False
        if link.follows and isinstance(probe, Sample):
            return Reader(ZERO)  # the part is played at its dates
        if link.follows and probe is None:
            transition = self.model.transitions[link.who]
            node = call("if", enabled := enabling(transition), transition.pace, ZERO)
            restarts = self.dependence.varies(enabled) and not transition.resumes
        if not link.follows or (usual := self.dependence.as_at_the_start([node])) is None:
            return Reader(link.depends)
        gain = Gain(
            self.dependence.alone(node),
            probe.discount if isinstance(probe, Area) else 0.0,
            probe.transition if isinstance(probe, Counter) else None,
            isinstance(probe, Entry),
            probe is None,
        )
        starts = (
            Gain(self.dependence.alone(enabled), entries=True, vanishing=True) if restarts else None
        )
        return Reader(link.depends, usual, gain, link.who, starts)


def _dates(probe: Probe) -> list[float]:
    match probe:
        case Area():
            return [date for window in probe.windows for date in (window.start, window.end)]
        case Sample():
            return [date for date, _ in probe.points]
        case Counter() | Entry():
            return [probe.start, probe.end]
    return []
