"""Modes that one cause fails together, which are not independent: their exact joint course.

They are few, so the logic is worked out given each set of them that can be down, and those
results are weighted by the chances of the sets.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.sis.logic.modes import Floats, Mode, SeriesGroup, instants
from petrisis.sis.methods.unavailability import cuts_after, ends_of_tests

#: The positions of the chains that are down.
Struck = frozenset[int]

# A member's state is one of these or, in repair, the position of the instant when that ends.
_WORKING, _FAILED = -1, -2
_States = dict[tuple[int, ...], float]


class Shock:
    """One shock's modes, by the position of their chains. Their repair times are fixed."""

    def __init__(self, modes: Mapping[int, Mode], mission: float) -> None:
        self.chains, self.rate = frozenset(modes), next(iter(modes.values())).rate
        tests = [(mode, ends_of_tests(mode, mission)) for mode in modes.values()]
        self.cuts = np.concatenate([cuts_after(mode, own.dates) for mode, own in tests])
        ends = [own.dates + time for mode, own in tests for time in (0.0, mode.repair_time)]
        dates = instants(np.concatenate(ends))
        visits: dict[int, list[tuple[int, float, int]]] = defaultdict(list)
        for member, (mode, own) in enumerate(tests):
            both = np.searchsorted(dates, [own.dates, own.dates + mode.repair_time], "right") - 1
            for at, repaired, miss in zip(*both.tolist(), own.miss.tolist(), strict=True):
                visits[at].append((member, miss, repaired))
        self.starts = np.append(0.0, dates)
        self.chances: dict[Struck, Floats] = defaultdict(lambda: np.zeros(len(self.starts)))
        self.chances[frozenset()][0] = 1.0
        states: _States = {(_WORKING,) * len(modes): 1.0}
        for at, chance in enumerate((-np.expm1(-self.rate * np.diff(self.starts))).tolist()):
            states = _step(states, chance, _WORKING, _FAILED)
            for member, miss, repaired in visits.get(at, ()):
                states = _step(states, 1 - miss, _FAILED, repaired, member)
            states = _step(states, 1.0, at, _WORKING)
            for state, share in states.items():
                down = (chain for chain, x in zip(modes, state, strict=True) if x != _WORKING)
                self.chances[frozenset(down)][at + 1] += share

    def at(self, times: Floats) -> dict[Struck, Floats]:
        index = np.maximum(np.searchsorted(self.starts, times) - 1, 0)
        struck = -np.expm1(-self.rate * (times - self.starts[index]))
        found = {down: chances[index] * (1 - struck) for down, chances in self.chances.items()}
        return found | {self.chains: found.get(self.chains, 0.0) + struck}


def _step(states: _States, chance: float, old: int, new: int, member: int | None = None) -> _States:
    """With this chance, every member that is in the old state, or just one, takes the new."""
    after: _States = defaultdict(float)
    for state, share in states.items():
        moved = tuple(new if x == old and member in (None, i) else x for i, x in enumerate(state))
        for each, part in ((moved, chance), (state, 1 - chance)):
            if part:
                after[each] += share * part
    _check_count(len(after))
    return after


def shocks_in(chains: Sequence[SeriesGroup], mission: float) -> list[Shock]:
    modes: dict[str, dict[int, Mode]] = defaultdict(dict)
    for position, chain in enumerate(chains):
        for mode in chain.modes:
            if mode.shock:
                modes[mode.shock][position] = mode
    return [Shock(each, mission) for each in modes.values()]


def averaged(
    shocks: Sequence[Shock], given: Callable[[Struck], Floats], times: Floats, roots: int
) -> Floats:
    """The rows of `given` over the sets that can be down: chances for the roots, then any rates."""
    sets: dict[Struck, Floats] = {frozenset(): np.ones(len(times))}
    for shock in shocks:
        before, sets = sets, defaultdict(lambda: np.zeros(len(times)))
        for more, chance in shock.at(times).items():
            for down, share in before.items():
                sets[down | more] += share * chance
        _check_count(len(sets))
    given = cache(given)
    total = np.zeros_like(given(frozenset()))
    for down, chance in sets.items():
        total += chance * given(down)
        for shock in shocks if len(total) > roots else ():
            rise = given(down | shock.chains)[:roots] - given(down)[:roots]
            total[roots:] += chance * shock.rate * np.maximum(rise, 0)
    return total


def _check_count(count: int) -> None:
    if count > limits.JOINT_STATES:
        raise LimitError(
            "the members of the [common] causes can be down in over "
            f"{limits.JOINT_STATES:,} ways, which is the exact method's limit.",
            'Use the method "simulation".',
        )
