"""Where PFD(t) is likely to peak, for a simulation that can afford to read it at few times."""

from collections.abc import Iterator, Sequence

import numpy as np

from petrisis.sis.logic.modes import Calendar, Floats, Outage, instants
from petrisis.sis.logic.structure import Structure

_MOST_EDGES = 50
_MOST_OVERLAPS = 24
_MOST_DROPS = 64

# Of each outage, the last dates that are searched for overlaps.
_SEARCHED = 1000

# A share of a date that is surely before its instant, and inside the shortest of tests.
_JUST_BEFORE = 1 - 1e-11


def likely_peaks(structure: Structure, edges: Floats) -> Floats:
    """Times just before PFD(t) drops. `edges` are those of the longest test's intervals."""
    outages = list(dict.fromkeys(each for chain in structure.chains for each in chain.outages))
    dates = [
        *edges[1:][-_MOST_EDGES:],
        *_overlaps(outages, float(edges[-1]))[:_MOST_OVERLAPS],
        *list(dict.fromkeys(_drops(structure, outages, edges)))[:_MOST_DROPS],
    ]
    return instants(np.array(dates)) * _JUST_BEFORE


def _drops(structure: Structure, outages: Sequence[Outage], edges: Floats) -> Iterator[float]:
    """The ends of tests and of the repairs after them, and the moments after a test's damage.

    Most is hidden near the dates of the longest test: its last ones, or its first if the hazard
    falls. So each calendar gives its dates around those, the nearest first and outages before all.
    """
    mission = float(edges[-1])
    visits = [(visit, mode) for mode in structure.modes for visit in mode.visits]
    calendars: list[Calendar] = [
        *(outage.starts.later(outage.duration) for outage in outages),
        *(visit.ends for visit, _ in visits),
        *(visit.ends.later(1e-9 * mission) for visit, _ in visits if visit.breaks),
        *(v.ends.later(mode.repair_time) for v, mode in visits if not mode.exponential_repair),
    ]
    for step in (0, 1, -1):
        for edge in (*edges[:0:-1][:3], edges[1]):
            for calendar in dict.fromkeys(calendars):
                index = calendar.count(edge) - 1 + step
                if index >= 0 and 0 < (date := calendar.first + calendar.period * index) < mission:
                    yield date


def _overlaps(outages: Sequence[Outage], mission: float) -> list[float]:
    """For each set of outages that are ever under way together, its last end. Large sets first.

    Two calendars may meet once in years, and take out enough channels to leave the function down.
    """
    changes = [
        change
        for number, outage in enumerate(outages)
        for start in outage.starts.dates(mission)[-_SEARCHED:].tolist()
        for change in ((start, number), ((start + outage.duration) * _JUST_BEFORE, number))
    ]
    under_way: frozenset[int] = frozenset()
    last: dict[frozenset[int], float] = {}
    growing = False
    for time, number in sorted(changes):
        if growing and number in under_way and len(under_way) > 1 and time < mission:
            last[under_way] = time
        growing = number not in under_way
        under_way ^= {number}
    return [last[each] for each in sorted(last, key=lambda each: (-len(each), -last[each]))]
