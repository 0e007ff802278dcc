"""The arrays that branching histories need beside those of `layout`."""

from typing import NamedTuple

from petrisis.engines.compiled.layout import Array, record

#: A source is left alone where forcing would add less than this share to its own rate.
WORTHWHILE = 0.1

NONE = -1

#: The trunk or a branch. Those that wait for a branch to end stand before it.
PATH = record(
    depth="i8",
    #: The level on which it began.
    birth="i8",
    #: The source that was forced to start it, and the weight that this gave it.
    source="i8",
    weight="f8",
    #: The share of the step to its next timed branch that is still to go.
    phase="f8",
    #: A sum over the slots that matter: now, and when time last passed.
    signature="f8",
    settled="f8",
    #: When a young transition last drew its delay.
    origin="f8",
    #: Of the next firing: the transition if it is known, the outcome if it is forced, and how
    #: many of the rival transitions or outcomes have had their chance of a branch.
    winner="i8",
    outcome="i8",
    offered="i8",
    #: The firings of the history at its birth, so that they are not counted twice.
    firings="i8",
)

#: The signature before the failure that led below this level; the weight on this level; and the
#: part of the failure that led to it.
LEVEL = record(signature="f8", weight="f8", part="i8")

#: The scalars of the whole tree: the running path, the tree's own generator and the first state.
TREE = record(path="i8", key="u8", stream="u8", drawn="i8", home="f8", branches="i8", tries="i8")

#: What a pilot run learns of one source on one level.
LESSON = record(
    #: Times that forcing it was tried, was possible and was worthwhile; and that it came unforced.
    tried="f8",
    possible="f8",
    branches="f8",
    natural="f8",
    #: Occasions on which it could have been tried, if it is not timed.
    occasions="f8",
    #: The sum of its own rate or chance over the tries.
    own_rates="f8",
    #: Sums over its branches: their weights, and the squares of their scores.
    mass="f8",
    squares="f8",
)


class Tree(NamedTuple):
    """The sources are the transitions, and after them each transition's outcomes."""

    #: By level and source: branches for each unit of time, or the chance of one on each occasion.
    rates: Array
    #: By level: running totals of the timed transitions' rates.
    totals: Array
    #: The independent part of the net that each source is in, and the share of its rate that it
    #: keeps after a failure in another part.
    parts: Array
    elsewhere: float
    #: The transitions whose hazard is infinite at first, and the least of their shapes, or 1.
    young: Array
    shape: float
    #: Where each transition's outcomes begin among the sources.
    outcomes: Array
    #: What each slot adds to the signature.
    marks: Array
    scalars: Array
    paths: Array
    levels: Array
    #: The states of the paths that wait.
    saved: Array

    # For a pilot run alone: `lessons` is otherwise empty.
    lessons: Array
    #: Time spent on each level; and for each transition, whether it could fire, and whether it did.
    sojourns: Array
    exposed: Array
    fired: Array
    #: A branch's score is what it adds to the cells, times this.
    gauge: Array
    saved_cells: Array
    #: The most that a branch has added to each cell, over its weight.
    largest: Array
