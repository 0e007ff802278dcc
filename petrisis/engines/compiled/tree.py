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
TREE = record(path="i8", key="u8", stream="u8", drawn="i8", home="f8", branches="i8", steps="i8")

#: What a pilot run learns of one source on one level.
LESSON = record(
    #: Times that it was tried when it could happen, that this was worthwhile, and that it came
    #: unforced; and the sum of its own rate or chance over those tries.
    tries="f8",
    branches="f8",
    natural="f8",
    own_rates="f8",
    #: The time, or the occasions, in which it could be tried; and in how many stretches that time.
    occasions="f8",
    spells="f8",
    #: Sums over its branches: their weights, and the squares of their scores.
    mass="f8",
    squares="f8",
)


class Tree(NamedTuple):
    """The sources are the transitions, and after them each transition's outcomes."""

    #: By level and source: branches for each unit of time, or the chance of one on each occasion.
    rates: Array
    #: The timed transitions that can be forced, and room for running totals of their rates.
    timed: Array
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
    #: Time spent on each level. By transition: the most weight at which a delay of it was seen
    #: to run, and whether it fired.
    sojourns: Array
    dated: Array
    fired: Array
    #: A branch's score is what it adds to the cells, times this.
    gauge: Array
    saved_cells: Array
    #: The most that a branch has added to each cell, over its weight.
    largest: Array
    #: Additions over this size are ones that plain histories have not met. `hidden` is the sum of
    #: their squares times their weights: the variance that they would give to plain histories.
    familiar: Array
    hidden: Array
