"""A common cause group, split into independent events that each fail some of its members.

With n members of the probability Q, the event that fails k given ones has the probability s(k) Q:

    beta-factor    s(1) = 1 - beta, s(n) = beta
    MGL            s(k) = f(2) ... f(k) (1 - f(k + 1)) / C(n - 1, k - 1)
    alpha-factor   s(k) = k f(k) / (C(n - 1, k - 1) (f(1) + 2 f(2) + ... + n f(n)))
    phi-factor     s(k) = f(k)
"""

from collections.abc import Iterator, Mapping
from itertools import accumulate, combinations
from math import comb

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.inputs.xml_files import Tag
from petrisis.net.expressions.trees import Term
from petrisis.net.net import Component
from petrisis.trees.openpsa.events import with_parameters
from petrisis.trees.openpsa.expressions import ExpressionReader
from petrisis.trees.openpsa.laws import EventLaw
from petrisis.trees.openpsa.names import Defined, NameTable, members_of, part_of
from petrisis.trees.openpsa.operations import product, total
from petrisis.trees.openpsa.tags import (
    SEVERAL,
    arguments,
    check_tag,
    choice,
    content,
    fault,
    number,
    shown,
)

#: The level of the first factor of each model.
_FIRST_LEVEL = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}

#: How far phi factors, which are typed with few digits, may be from adding up to 1.
_ROUNDING = 1e-4


def split_group(
    group: Defined, part: Component, names: NameTable, reader: ExpressionReader, room: int
) -> Iterator[tuple[tuple[Defined, ...], EventLaw, Term]]:
    """For each event its members, the group's law and its share of that.

    The group's numbers become parameters of `part`. `room` is what is left of the limit on events.
    """
    members = [names.find(tag, group.scope) for tag in members_of(group)]
    if len(members) < 2:
        raise fault(group.tag, "has one member.", "List two or more, or make it a basic event.")
    model = choice(group.tag, "model", _FIRST_LEVEL)
    written = _factors(group, model, len(members))
    sizes = [1, len(members)] if model == "beta-factor" else range(1, max(written) + 1)
    if any(events > room for events in accumulate(comb(len(members), k) for k in sizes)):
        raise LimitError(
            f"takes the model past {limits.COMMON_CAUSE_EVENTS:,} common cause events.",
            "Give it fewer levels, or a beta factor.",
        ).at(group.tag.origin, shown(group.tag))
    [distribution] = arguments(part_of(group, "distribution"), [1])
    law = with_parameters(part, reader.law(distribution, group.scope))
    terms = {level: reader.factor(tag, group.scope) for level, tag in written.items()}
    added = reader.value(group.tag, total(*terms.values()))
    if (model == "phi-factor" and abs(added - 1) > _ROUNDING) or (
        model == "alpha-factor" and not added
    ):
        raise fault(group.tag, f"has factors that add up to {added:g}.", "They must add up to 1.")
    factors = {
        level: part.parameter("beta" if model == "beta-factor" else f"factor{level}", term)
        for level, term in terms.items()
    }
    for size, share in _shares(model, factors, len(members)).items():
        for failing in combinations(members, size):
            yield failing, law, share


def _factors(group: Defined, model: str, count: int) -> dict[int, Tag]:
    """The expression at each level. A factor that states none follows the one before it."""
    listed: list[Tag] = []
    for tag in content(group.tag):
        check_tag(tag, ("members", "distribution", "factors", "factor"), "a part of a group")
        if tag.tag.startswith("factor"):
            listed += arguments(tag, SEVERAL) if tag.tag == "factors" else [tag]
    first, levels = _FIRST_LEVEL[model], list[int]()
    for tag in listed:
        check_tag(tag, ["factor"], "a factor")
        following = levels[-1] + 1 if levels else first
        levels.append(int(number(tag, "level", whole=True)) if "level" in tag.attrib else following)
    if model == "beta-factor":
        if levels not in ([first], [count]):
            fix = f'Give it one, with level="{count}".'
            raise fault(group.tag, f"has factors of the levels {levels}.", fix)
    elif not levels or sorted(levels) != list(range(first, count + 1))[: len(levels)]:
        fix = f"Give one for each level from {first}, up to {count} at most."
        raise fault(group.tag, f"has factors of the levels {levels}.", fix)
    return {level: arguments(tag, [1])[0] for level, tag in zip(levels, listed, strict=True)}


def _shares(model: str, factors: Mapping[int, Term], count: int) -> Mapping[int, Term]:
    if model == "beta-factor":
        [beta] = factors.values()
        return {1: 1 - beta, count: beta}
    if model == "phi-factor":
        return factors
    shares, weighted = {}, total(*(level * factor for level, factor in factors.items()))
    for size in range(1, max(factors) + 1):
        if model == "MGL":
            no_more = [1 - factors[size + 1]] if size + 1 in factors else []
            share = product(*(factors[level] for level in range(2, size + 1)), *no_more)
        else:
            share = size * factors[size] / weighted
        shares[size] = share / comb(count - 1, size - 1)
    return shares
