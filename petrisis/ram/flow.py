"""The maximum flow through a plant, as series and parallel parts.

Parts in series pass the least of their flows, and parts in parallel the sum. What is neither is
written by the theorem of Ford and Fulkerson: as its minimal cuts in series, each of parts in
parallel. A series is in order from the source, so its first narrowest part is the nearest.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from typing import TYPE_CHECKING, TypeAlias

from attrs import frozen

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.net.analysis.traversal import inverted, postorder, reachable
from petrisis.ram.sections import section_numbers

if TYPE_CHECKING:
    from petrisis.ram.plant import Plant

#: A longer series is cut into groups, so that a change at one unit is followed in a few steps.
_GROUP = 4


@frozen(eq=False)
class SeriesFlow:
    parts: tuple["Flow", ...]


@frozen(eq=False)
class SectionFlow(SeriesFlow):
    """Its one part is all that lies between two tanks, or between a tank and an end."""

    number: int


@frozen(eq=False)
class Parallel:
    parts: tuple["Flow", ...]


#: A unit is its name. One part may stand in several cuts.
Flow: TypeAlias = str | SeriesFlow | Parallel

_Links: TypeAlias = dict[Flow, frozenset[Flow]]


def flow_of(plant: "Plant") -> Flow:
    """With tanks, it is their sections in series."""
    feeds = _feeds(plant)
    if not plant.tanks:
        return _flow_through(feeds)
    numbers, sections = section_numbers(plant), defaultdict[int, _Links](dict)
    for name in (name for name in plant.units if name in numbers):
        sections[numbers[name]][name] = feeds[name].difference(plant.tanks)
    return _series([SectionFlow((_flow_through(sections[k]),), k) for k in sorted(sections)])


def sections_in(flow: Flow) -> list[SectionFlow]:
    """In their order. A tank that delivers has none after it."""
    return [part for part in parts_first(flow) if isinstance(part, SectionFlow)]


def _flow_through(feeds: _Links) -> Flow:
    while _merge_parallel(feeds) | _merge_series(feeds):
        pass
    if len(feeds) == 1:
        return next(iter(feeds))
    position = {part: index for index, part in enumerate(feeds)}
    cuts = [sorted(cut, key=position.__getitem__) for cut in _minimal_cuts(feeds)]
    return _series([cut[0] if len(cut) == 1 else Parallel(tuple(cut)) for cut in cuts])


def parts_first(flow: Flow) -> list[Flow]:
    """Every part once, each after those that it is made of."""
    return list(postorder([flow], lambda part: () if isinstance(part, str) else part.parts))


def whole_flow(flow: Flow, capacities: Mapping[str, float]) -> float:
    values: dict[Flow, float] = {}
    for part in parts_first(flow):
        if isinstance(part, str):
            values[part] = capacities[part]
        else:
            combine = min if isinstance(part, SeriesFlow) else sum
            values[part] = combine(values[x] for x in part.parts)
    return values[flow]


def _series(parts: list[Flow]) -> Flow:
    while len(parts) > 1:
        groups = (tuple(parts[i : i + _GROUP]) for i in range(0, len(parts), _GROUP))
        parts = [SeriesFlow(group) if len(group) > 1 else group[0] for group in groups]
    return parts[0]


def _feeds(plant: "Plant") -> _Links:
    return {name: frozenset(before) for name, before in plant.feeds.items()}


def _fed(feeds: _Links) -> _Links:
    found = inverted(feeds.items())
    return {part: frozenset(found[part]) for part in feeds}


def _merge_parallel(feeds: _Links) -> bool:
    alike: dict[object, list[Flow]] = defaultdict(list)
    for part, after in _fed(feeds).items():
        alike[feeds[part], after].append(part)
    groups = (group for group in alike.values() if len(group) > 1)
    return _merge(feeds, {Parallel(tuple(group)): group for group in groups})


def _merge_series(feeds: _Links) -> bool:
    only = ((part, next(iter(after))) for part, after in _fed(feeds).items() if len(after) == 1)
    following = {part: after for part, after in only if len(feeds[after]) == 1}
    chains = [[part] for part in feeds if part in following]
    later = set(following.values())
    chains = [chain for chain in chains if chain[0] not in later]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return _merge(feeds, {_series(chain): chain for chain in chains})


def _merge(feeds: _Links, groups: Mapping[Flow, list[Flow]]) -> bool:
    """Put each new part in the place of its members. Returns whether there was any."""
    new = {member: whole for whole, members in groups.items() for member in members}
    merged: _Links = {}
    for part, before in feeds.items():
        own = new.get(part, part)
        merged[own] = merged.get(own, frozenset()) | ({new.get(x, x) for x in before} - {own})
    feeds.clear()
    feeds.update(merged)
    return bool(groups)


def _minimal_cuts(feeds: _Links) -> list[frozenset[Flow]]:
    """By the size of what lies before them.

    Each comes from an earlier one by moving one of its parts to the side of the source, as in
    Berry, Bordat and Cogis, "Generating all the minimal separators of a graph" (2000).
    """
    fed = _fed(feeds)
    sources, ends = ({part for part in links if not links[part]} for links in (feeds, fed))

    def beyond(side: set[Flow], links: _Links, starts: set[Flow]) -> set[Flow]:
        return starts.union(*(links[part] for part in side)) - side

    def cut_after(side: set[Flow]) -> frozenset[Flow]:
        edge = beyond(side, fed, sources)
        return frozenset(edge & beyond(_reached(ends, feeds, edge), feeds, ends))

    sides: dict[frozenset[Flow], int] = {}
    pending = [cut_after(set())]
    while pending:
        if (cut := pending.pop()) in sides:
            continue
        sides[cut] = len(side := _reached(sources, fed, cut))
        if len(sides) > limits.PLANT_CUTS:
            raise LimitError(
                "are connected in too many ways: once series and parallel parts are merged, the "
                f"rest has over {limits.PLANT_CUTS:,} minimal cuts, which is the limit.",
                "Let lines meet in a header, which is one unit, or merge like units with count.",
                subject="units",
            )
        pending += [cut_after(side | {part}) for part in cut - ends]
    position = {part: index for index, part in enumerate(feeds)}
    return sorted(sides, key=lambda cut: (sides[cut], sorted(map(position.__getitem__, cut))))


def _reached(starts: Set[Flow], links: _Links, avoiding: Set[Flow]) -> set[Flow]:
    return set(reachable(starts - avoiding, lambda part: links[part] - avoiding))


def separate_lines(plant: "Plant") -> Iterator[list[str]]:
    """The groups of units that no `after` connects."""
    feeds = _feeds(plant)
    links = {part: feeds[part] | after for part, after in _fed(feeds).items()}
    seen: set[Flow] = set()
    for part in feeds:
        if part not in seen:
            seen.update(line := reachable([part], links.__getitem__))
            yield [name for name in plant.units if name in line]
