"""The tables of who is told what, when a firing changes a slot."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from petrisis.kernel import layout
from petrisis.kernel.arrays import Flags
from petrisis.kernel.enabling import MANY, is_key
from petrisis.kernel.layout import ANY, Watch
from petrisis.net.analysis.conditions import Change, SlotRange

#: A place's listeners become notices up to this many. Each of its writers has its own copy.
_MOST_NOTICES = 4


class _Group(NamedTuple):
    kind: Watch
    low: float
    high: float
    gate: int = 0


def without_conditions(tables: Mapping[str, NDArray[Any]], met: Flags) -> dict[str, NDArray[Any]]:
    """The tables of `Watches`, so that the conditions that are `met` cost nothing any more."""
    watches, listeners, effects = (tables[x].copy() for x in ("watches", "listeners", "effects"))
    own = np.flatnonzero(watches["kind"] == Watch.CONDITIONS)
    starts = watches["listeners"][own].astype(int)
    sizes = watches["listeners_end"][own] - starts
    group = np.repeat(np.arange(len(own)), sizes)
    at = np.arange(len(group)) + (starts - np.cumsum(sizes) + sizes)[group]
    left = np.bincount(group[~met[listeners[at]]], minlength=len(own))
    listeners[at] = listeners[at][np.lexsort((met[listeners[at]], group))]
    watches["listeners_end"][own] = starts + left
    ends = effects["watches_end"]
    ends -= np.isin(ends, own[left == 0] + 1) & (effects["watches"] < ends)
    return {"watches": watches, "listeners": listeners, "effects": effects}


class Watches:
    """First `listen`, and then ask for the effects of each stored node and each transition.

    Only `plain` arcs change some places, and the `safe` among them hold one token at most. What a
    firing means to their listeners may be known beforehand, and is then a notice. Some slots are
    also `loaded` with any value, and those have a watch beside each notice.
    """

    def __init__(
        self, plain: Collection[int], safe: Collection[int], loaded: Collection[int]
    ) -> None:
        self._plain, self._safe, self._loaded = plain, safe, loaded
        #: For a slot, where its watches begin with those that stand for notices.
        self._all_watches: dict[int, int] = {}
        self._groups: dict[int, dict[_Group, list[int]]] = defaultdict(dict)
        #: For a slot: where its watches begin and end, and the notices of its gaining a token.
        self._made: dict[int, tuple[int, int, list[tuple[int, int]]]] = {}
        self._watches: list[tuple[float, float, int, int, int, int]] = []
        self._effects: list[tuple[float, bool, int, int, int]] = []
        self._notices: list[tuple[int, int]] = []
        self._listeners: list[int] = []
        self._shared: list[tuple[int, int, int, float, float]] = []
        self.count = 0
        #: The words of `waiting`, and the first for each shared range.
        self.words, self._first_words = 0, dict[SlotRange, int]()

    def listen(
        self, listener: int, slot: int, kind: Watch, span: tuple[float, ...] = ANY, gate: int = 0
    ) -> int:
        """Returns how many others listen in the same way."""
        members = self._groups[slot].setdefault(_Group(kind, span[0], span[1], gate), [])
        members.append(listener)
        self.count += 1
        return len(members) - 1

    def is_watched(self, slot: int) -> bool:
        start, end, _ = self._made.get(slot, (0, 0, []))
        return slot in self._groups or start < end

    def make_room(self, shared: Iterable[SlotRange]) -> None:
        """For each transition that is going to `share` a range."""
        for each, count in Counter(shared).items():
            self._first_words[each], self.words = self.words, self.words - (-count // 64)

    def share(self, listener: int, ranges: Iterable[SlotRange]) -> dict[str, int]:
        """The fields of a transition that has these shared ranges."""
        first = len(self._shared)
        for each in ranges:
            word = self._first_words[each]
            bit = self.listen(listener, each.slot, Watch.SHARED, each[1:], word)
            self._shared.append((each.slot, word + bit // 64, 1 << bit % 64, *each[1:]))
        return {"shared": first, "shared_end": len(self._shared)}

    def effects(
        self, own: int, slots: Iterable[int], changes: Mapping[int, Change], read: Collection[int]
    ) -> dict[str, int]:
        """The fields of a transition that may write these slots, and makes `changes` for sure.

        A place with no watch, which no program has `read`, needs no value.
        """
        first, notices = len(self._effects), len(self._notices)
        unwatched, watched, own_change = [], [], 0
        # Places join a queue as they were declared, and its head comes after them.
        for slot in sorted(slots):
            start, end, gaining = self._made.get(slot) or self._make(slot)
            if slot in self._plain and slot not in changes:  # it is loaded
                start, gaining = self._all_watches[slot], []
            change, sets = changes.get(slot, (0, False))
            self._notices += [(each, int(change) * sign) for each, sign in gaining if each != own]
            own_change += sum(int(change) * sign for each, sign in gaining if each == own)
            if start < end or slot not in self._plain:
                watched.append((change, sets, slot, start, end))
            elif slot in read or slot in self._loaded:
                unwatched.append((change, sets, slot, start, end))
        self._effects += unwatched + watched
        return {
            "effects": first,
            "watched": first + len(unwatched),
            "effects_end": len(self._effects),
            "own_change": own_change,
            "notices": notices,
            "notices_end": len(self._notices),
        }

    def tables(self) -> dict[str, NDArray[Any]]:
        return {
            "effects": np.array(self._effects, layout.EFFECT),
            "notices": np.array(self._notices, layout.NOTICE),
            "watches": np.array(self._watches, layout.WATCH),
            "listeners": np.array(self._listeners, np.uint32),
            "shared": np.array(self._shared, layout.SHARED),
        }

    def _make(self, slot: int) -> tuple[int, int, list[tuple[int, int]]]:
        groups, gaining, noticed = self._groups.pop(slot, {}), [], {}
        clocks = {key: own for key, own in groups.items() if key.kind == Watch.TRANSITIONS}
        known = [x for x in clocks if slot in (self._plain if x[1:3] == ANY else self._safe)]
        if sum(len(clocks[key]) for key in known) <= _MOST_NOTICES:
            for key in known:
                change, members = (key[1] <= 0 <= key[2]) - (key[1] <= 1 <= key[2]), groups.pop(key)
                gaining += [(each, change) for each in members if change or key[1:3] == ANY]
                noticed[key] = clocks.pop(key)
        keys = [int(low) for _, low, high, _ in clocks if is_key(SlotRange(slot, low, high))]
        most, table = (
            max(keys) if MANY <= len(keys) >= max(keys, default=0) / 4 else 0,
            len(self._watches),
        )
        for at in range(1, most + 1):
            self._add(key := _Group(Watch.TRANSITIONS, at, at), groups.pop(key, []))
        self._all_watches[slot] = len(self._watches)
        for key in noticed if slot in self._loaded else ():
            self._add(key, noticed[key])
        start = len(self._watches)
        if most:
            self._watches.append((*ANY, Watch.KEYED, table, most, 0))
        for key in sorted(groups, key=lambda key: key.kind == Watch.CONDITIONS):
            if key.kind == Watch.QUEUE:
                self._watches.append((*ANY, key.kind, groups[key][0], 0, 0))
            else:
                self._add(key, groups[key])
        self._made[slot] = start, len(self._watches), gaining
        return self._made[slot]

    def _add(self, key: _Group, members: list[int]) -> None:
        first = len(self._listeners)
        self._watches.append((key.low, key.high, key.kind, first, first + len(members), key.gate))
        self._listeners += members
