"""A reliability block diagram of any shape, as definitions.

The blocks are eliminated one by one, as in Gaussian elimination over "and" and "or": each link
into a block is joined to each link out of it, on the condition that the block works. The link from
"in" to "out" is left. A loop is dropped, since no path needs one. That makes at most n^3 terms for
n blocks. To take the block with the fewest pairs of links first makes far fewer: for a ladder, a
number in proportion to n.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import count

from petrisis.errors import Culprit, InputError, suggest
from petrisis.net.elements import Definition
from petrisis.net.expressions.trees import Value
from petrisis.net.net import Component
from petrisis.net.origin import blaming, users_line
from petrisis.wording import quoted

_IN, _OUT = "in", "out"

#: Conditions that must all hold.
_Term = tuple[str, ...]
#: By the node at one end and then by that at the other, the terms of which one must hold.
_Links = dict[str, dict[str, list[_Term]]]


def diagram(
    part: Component, links: Iterable[tuple[str, str]], blocks: Mapping[str, Value]
) -> Definition:
    """`up`, which is true while links lead from "in" to "out" through blocks that work.

    A link is a (from, to) pair, and one that goes both ways is two pairs. `blocks` has the
    condition under which each works.
    """
    with blaming(Culprit(users_line(), "diagram")):
        _check_blocks(blocks)
        after: _Links = {name: {} for name in (_IN, *blocks, _OUT)}
        before: _Links = {name: {} for name in after}
        for start, end in _checked_links(links, after):
            after[start][end] = before[end][start] = [()]
        _check_paths(blocks, after, before)
    works = {name: str(part.define(f"works.{name}", x)) for name, x in blocks.items()}
    numbers = count(1)

    def as_term(terms: list[_Term], readers: int) -> _Term:
        if len(terms) == 1 and (readers == 1 or len(terms[0]) < 2):
            return terms[0]
        return (str(part.define(f"paths.{next(numbers)}", _text(terms))),)

    while works:
        block = min(works, key=lambda name: len(before[name]) * len(after[name]))
        condition, starts, ends = works.pop(block), before.pop(block), after.pop(block)
        for start in starts:
            del after[start][block]
        for end in ends:
            del before[end][block]
        pairs = [(a, b) for a in starts for b in ends if a != b and after[a].get(b) != [()]]
        heads = {a: as_term(starts[a], len(pairs)) for a in dict(pairs)}
        tails = {b: as_term(ends[b], len(pairs)) for b in {b: a for a, b in pairs}}
        for start, end in pairs:
            before[end][start] = after[start].setdefault(end, [])
            before[end][start].append((*heads[start], condition, *tails[end]))
    match after[_IN][_OUT]:
        case [[only]]:  # which may be a number of tokens
            return part.define("up", f"{only} != 0")
        case terms:
            return part.define("up", _text(terms))


def _text(terms: list[_Term]) -> str:
    return " or ".join(" and ".join(term) for term in terms)


def _check_blocks(blocks: object) -> None:
    if not isinstance(blocks, Mapping):
        fix = 'Give a dict of their conditions, as in {"pump": "not pump.down"}.'
        raise InputError(f"has a {type(blocks).__name__} as its blocks.", fix)
    for name in blocks:
        if name in (_IN, _OUT) or not isinstance(name, str):
            fix = 'Name it with text other than "in" and "out", which are the ends.'
            raise InputError(f"has a block named {name!r}.", fix)


def _checked_links(
    links: Iterable[tuple[str, str]], names: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Without the way back of a two-way link at an end, which no path takes."""
    pairs: dict[tuple[str, str], None] = {}
    for link in links if isinstance(links, Iterable) and not isinstance(links, str) else [links]:
        if not isinstance(link, tuple | list) or len(link) != 2:
            fix = 'Give a list of (from, to) pairs, as in [("in", "pump"), ("pump", "out")].'
            raise InputError(f"has {link!r} as a link.", fix)
        for name in link:
            if not isinstance(name, str) or name not in names:
                fix = suggest(str(name), names) or "Give its condition in blocks."
                raise InputError(f'has a link with "{name}", which is not one of its blocks.', fix)
        pairs[link[0], link[1]] = None
    for start, end in pairs:
        link_text = f'has a link from "{start}" to "{end}"'
        if start == end or {start, end} == {_IN, _OUT}:
            raise InputError(f"{link_text}.", "Leave it out, or put a block between them.")
        if start != _OUT and end != _IN:
            yield start, end
        elif (end, start) not in pairs:
            raise InputError(f"{link_text}, which leads backwards.", "Write it as (from, to).")


def _check_paths(blocks: Iterable[str], after: _Links, before: _Links) -> None:
    reached, left = _dominators(_IN, after), _dominators(_OUT, before)
    fix = "Add the missing link. A link leads one way, from its first name to its second."
    if _OUT not in reached:
        raise InputError(f'has no way from "in" to "out": it gets only to {quoted(reached)}.', fix)
    for name in blocks:
        cause = f'has the block "{name}" on no way from "in" to "out"'
        if name not in reached:
            raise InputError(f'{cause}: nothing leads to it from "in".', fix)
        if name not in left:
            raise InputError(f'{cause}: nothing leads from it to "out".', fix)
        if twice := (reached[name] & left[name]) - {name}:
            raise InputError(f'{cause}: it only leads back to "{min(twice)}".', fix)


def _dominators(start: str, links: _Links) -> dict[str, frozenset[str]]:
    """For each node that can be reached, the nodes that every path to it has."""
    found = {start: frozenset([start])}
    for node in (queue := [start]):
        for other in links[node]:
            passed = found[node] | {other}
            if other not in found or not found[other] <= passed:
                found[other] = found.get(other, passed) & passed
                queue.append(other)
    return found
