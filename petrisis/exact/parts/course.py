"""What is asked of a part, and what its solution over time gives."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from attrs import field, frozen

from petrisis.exact.decisions.changes import ClassMove
from petrisis.kernel.arrays import Floats, Integers
from petrisis.net.frozen import TOLERANCE

#: A date that stands for "in the end", by which whatever happens once has happened.
EVENTUALLY = 2.0**100


class Inseparable(Exception):
    """A measure needs its parts to be solved together. The text says why, as after "since"."""


class Recovers(Inseparable):
    """Moves of these parts can turn a condition false again."""

    def __init__(self, groups: Sequence[int]) -> None:
        super().__init__("its condition can turn false again")
        self.groups = groups


class Joined(Exception):
    """These transitions looked like an observer's, but must join the parts that they read."""

    def __init__(self, transitions: Sequence[int]) -> None:
        self.transitions = transitions


class View(NamedTuple):
    """What one expression reads of a part, by the numbers of the probes of its own model.

    The states in which the `atoms` have the same values are one *class*.
    """

    atoms: tuple[int, ...]
    #: Whether the moves between classes are needed.
    moves: bool = False
    #: An Entry with the causes that make a move count, and the Counter of an observer's firings.
    causes: int | None = None
    seen: int | None = None


@frozen
class Classes:
    """`law` and `flows` are the rewards that stand for each class of a view, and each move."""

    #: For each class, the value of each atom. That of the initial marking comes first.
    values: list[tuple[float, ...]]
    law: slice
    moves: list[ClassMove] = field(factory=list)
    flows: slice = slice(0)
    #: The pairs of classes between which it can move after time 0.
    later: frozenset[tuple[int, int]] = frozenset()
    #: Whether an observer can see more changes than there are from one instant to the next.
    hides_changes: bool = False


class Approximation(NamedTuple):
    #: The rate of each reward, a row, at any times; and the same just after some instants.
    rates: Callable[[Floats], Floats]
    after: Callable[[Floats], Floats]
    #: What each reward earns at once at each of the dates.
    at_once: Floats


@frozen(eq=False)
class PartCourse:
    """A part from time 0 on. Its rewards are its classes, their moves and its tallies."""

    classes: Mapping[View, Classes]
    #: By the number of a Counter, its reward.
    tallies: Mapping[int, int]
    #: Ever better, if it is not exact. The differences of the last three tell the error.
    approximations: Sequence[Approximation]
    dates: Floats
    #: More times that a quadrature should cut at. None if nothing changes after time 0.
    cuts: Floats | None
    #: The error of rounding, as a share of each reward; and that of what is left out, for each.
    relative: float
    absolute: Floats

    def date_numbers(self, times: Floats) -> tuple[Integers, Integers]:
        """Which of the times are its dates, and which of its dates they are."""
        return matching(self.dates, times)


def matching(dates: Floats, times: Floats) -> tuple[Integers, Integers]:
    """The positions of the same instants, among any times and among some dates in order."""
    last = np.searchsorted(dates, times * (1 + TOLERANCE), "right") - 1
    same = np.flatnonzero((last >= 0) & (dates[last] * (1 + TOLERANCE) >= times))
    return same, last[same]


def constant(rates: Floats, at_first: Floats) -> Approximation:
    def at(times: Floats) -> Floats:
        return np.repeat(rates[:, None], len(times), axis=1)

    return Approximation(at, at, at_first[:, None])


def numbered(rows: Floats, initial: Sequence[float], *, keep: bool) -> tuple[Floats, Integers]:
    """The distinct rows and the number of each, with the initial one first if it is among them.

    With `keep` it is there anyway.
    """
    distinct, which = np.unique(np.vstack([initial, rows]) + 0.0, axis=0, return_inverse=True)
    first, which = which.ravel()[0], which.ravel()[1:]
    order = np.argsort(np.arange(len(distinct)) != first, kind="stable")
    skipped = int(not keep and first not in which)
    return distinct[order[skipped:]], np.argsort(order)[which] - skipped
