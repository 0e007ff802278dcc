"""The tables of who is told what, when a firing changes a slot."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from petrisis.kernel import layout
from petrisis.kernel.arrays import Flags
from petrisis.kernel.enabling import MANY, is_key
from petrisis.kernel.layout import ANY, Watch
from petrisis.net.analysis.conditions import Change, SlotRange

#: A place's listeners become notices up to this many. Each of its writers has its own copy.
_MOST_NOTICES = 4


def _is_counted(group: tuple[tuple[Watch, float, float], list[int]]) -> bool:
    return group[0][0] == Watch.CONDITIONS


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
    firing means to their listeners may be known beforehand, and is then a notice.
    """

    def __init__(self, plain: Collection[int], safe: Collection[int]) -> None:
        self._plain, self._safe = plain, safe
        self._groups: dict[int, dict[tuple[Watch, float, float], list[int]]] = defaultdict(dict)
        #: For a slot: where its watches begin and end, and the notices of its gaining a token.
        self._made: dict[int, tuple[int, int, list[tuple[int, int]]]] = {}
        self._watches: list[tuple[float, float, int, int, int]] = []
        self._effects: list[tuple[float, bool, int, int, int]] = []
        self._notices: list[tuple[int, int]] = []
        self._listeners: list[int] = []
        self.count = 0

    def listen(self, listener: int, slot: int, kind: Watch, span: tuple[float, ...] = ANY) -> None:
        self._groups[slot].setdefault((kind, span[0], span[1]), []).append(listener)
        self.count += 1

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
            change, sets = changes.get(slot, (0, False))
            self._notices += [(each, int(change) * sign) for each, sign in gaining if each != own]
            own_change += sum(int(change) * sign for each, sign in gaining if each == own)
            if start < end or slot not in self._plain:
                watched.append((change, sets, slot, start, end))
            elif slot in read:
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
        }

    def _make(self, slot: int) -> tuple[int, int, list[tuple[int, int]]]:
        groups, gaining = self._groups.pop(slot, {}), []
        clocks = {key: own for key, own in groups.items() if key[0] == Watch.TRANSITIONS}
        known = [x for x in clocks if slot in (self._plain if x[1:] == ANY else self._safe)]
        if sum(len(clocks[key]) for key in known) <= _MOST_NOTICES:
            for key in known:
                change, members = (key[1] <= 0 <= key[2]) - (key[1] <= 1 <= key[2]), groups.pop(key)
                gaining += [(each, change) for each in members if change or key[1:] == ANY]
                del clocks[key]
        keys = [int(low) for _, low, high in clocks if is_key(SlotRange(slot, low, high))]
        most, table = (
            max(keys) if MANY <= len(keys) >= max(keys, default=0) / 4 else 0,
            len(self._watches),
        )
        for at in range(1, most + 1):
            self._add(Watch.TRANSITIONS, at, at, groups.pop((Watch.TRANSITIONS, at, at), []))
        start = len(self._watches)
        if most:
            self._watches.append((*ANY, Watch.KEYED, table, most))
        for (kind, low, high), members in sorted(groups.items(), key=_is_counted):
            if kind == Watch.QUEUE:
                self._watches.append((*ANY, kind, members[0], 0))
            else:
                self._add(kind, low, high, members)
        self._made[slot] = start, len(self._watches), gaining
        return self._made[slot]

    def _add(self, kind: Watch, low: float, high: float, members: list[int]) -> None:
        first = len(self._listeners)
        self._watches.append((low, high, kind, first, first + len(members)))
        self._listeners += members
