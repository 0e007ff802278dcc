"""The arrays that branching histories need beside those of the plain kernel."""

from enum import IntEnum
from typing import NamedTuple

from petrisis.kernel.arrays import Floats, Integers, Records, record
from petrisis.kernel.layout import PROGRAM

NONE = -1

#: Oversampling is a power of two with an exponent under this. A branch has more than its parent,
#: so that bounds their nesting. The cube of a weight of 2^-256 is still a floating-point number.
LEVELS = 256

#: The tails of a draw are cut at the chances 1/2, 1/16, 1/128 and so on, down to the last of its
#: 52 bits. Within a stratum, chance alone finds a threshold in a few tries.
STRATUM_BITS, STRATA = 3, 18


class Decision(IntEnum):
    """The points of a history at which chance acts."""

    #: Which delay ends first, if any does before the next fixed date.
    RACE = 0
    LOT = 1
    #: An outcome or a `bernoulli`.
    CHOICE = 2
    #: Another draw in an assertion, by its stratum.
    DRAW = 3
    #: The value of an empirical delay: by its stratum, or by itself if there are no more values
    #: than strata.
    EMPIRICAL = 4
    VALUE = 5


#: Options that are no transition, outcome or stratum: to come to a state; to last until a date.
ARRIVE, LAST = -2, -3


class NodeRole(IntEnum):
    """Of a node of the graph."""

    #: A state in which time passes, or one within an instant.
    TANGIBLE = 0
    VANISHING = 1
    OPTION = 2
    #: From an option to a state that it has led to.
    ARC = 3
    START = 4


#: An expression whose value is part of a state: as it is, or in bins if it has a `width`.
#: That of a level has the slot of its `rate`.
TERM = record(program=PROGRAM, width="f8", resolution="f8", mark="u8", rate="u4")

#: A timed transition of a part. If it has a `width`, its age is part of the state.
TIMER = record(transition="i8", counts_down="?", width="f8", resolution="f8", mark="u8")

#: Where a part's terms, timers and dates are. With a `resolution`, the time to its next date is
#: part of its state too.
PART = record(
    mark="u8",
    terms="i8",
    terms_end="i8",
    timers="i8",
    timers_end="i8",
    dates="i8",
    dates_end="i8",
    width="f8",
    resolution="f8",
)

#: Where a part stands: the hash of its state, with and without the bins; its next fixed date or end
#: of a bin, with a hash of what happens then.
POSITION = record(key="u8", coarse="u8", date="f8", event="u8")

#: A state, an option or an arc. Node 0 is the start of a history.
NODE = record(
    key="u8",
    #: For a run: one over the weight that a path should have here.
    oversampling="f8",
    # The rest is what a search learns.
    role="i8",
    coarse="u8",
    #: An option's state, or an arc's option; and an option's transition, or an arc's state.
    parent="i8",
    child="i8",
    #: The stratum that an option stands for, if it is a draw's.
    stratum="i8",
    #: Summed over visits: the weight times the chance of coming here, and the weight that came.
    flow="f8",
    taken="f8",
    #: The largest weight that has come to a state, or the largest chance that an option has had.
    most="f8",
    #: The weight times the time spent in a state.
    time="f8",
)

#: One way in which a decision can go, and the branches that are made, or to be made, for it.
OPTION = record(code="i8", node="i8", chance="f8", oversampling="f8", branches="i8", made="i8")

#: The trunk or a branch. Those that wait for a branch to end stand before it.
PATH = record(
    oversampling="f8",
    #: It ends when the oversampling falls to this. The trunk has 0.
    threshold="f8",
    decision="i8",
    #: The transition that decides, and the instruction at which its assertion waits. Of this firing
    #: so far: a hash of its choices, and the sum of its draws' normal scores.
    transition="i8",
    paused="i8",
    chosen="u8",
    score="f8",
    #: The winner of a lot, until it fires.
    winner="i8",
    #: Whether a firing is under way; it has come to the decision's state; that state is saved.
    firing="?",
    arrived="?",
    saved="?",
    #: How many options are listed, the next that may need branches, and the one that comes by
    #: chance; and the random bits of a draw.
    options="i8",
    cursor="i8",
    natural="i8",
    bits="u8",
    #: Of a race: when it ends by chance, and the next fixed date.
    until="f8",
    date="f8",
    #: The firings of the history at its birth, so that they are not counted twice.
    firings="i8",
    #: In a search: the node that it is at.
    node="i8",
)

#: Weighted sums over a search. For a transition: its firings, the work that it did, and the
#: integral of its age over that work; and its greatest age. For a slot: its changes, their sum and
#: their squares; and the same of the changes of its logarithm.
AGES = record(firings="f8", work="f8", integral="f8", most="f8")
CHANGES = record(count=("f8", 2), total=("f8", 2), squares=("f8", 2))

SCALARS = record(
    depth="i8",
    #: The tree's own generator.
    key="u8",
    stream="u8",
    drawn="i8",
    steps="i8",
    nodes="i8",
    #: A search forces no option with less flow than the cutoff. A tree is cut off after so many
    #: steps.
    cutoff="f8",
    most_steps="i8",
)


def step_work(timers: int, words: int = 0) -> float:
    """What a step of the kernel costs, in plain firings or the like: it looks at each timer, and
    may copy each word of the state."""
    return 2 + words / 300 + timers / 8


class BranchingTables(NamedTuple):
    parts: Records
    terms: Records
    timers: Records
    dates: Floats
    #: For each mark, the first from it on that is no sample's.
    next_windows: Integers
    #: The parts that transition t is in are members[offsets[t]:offsets[t + 1]].
    offsets: Integers
    members: Integers
    #: The parts' transitions of continuous and of empirical laws; and the continuous ones of none.
    continuous: Integers
    empirical: Integers
    unguided: Integers
    #: The nodes, and a hash table of their numbers with open addressing.
    nodes: Records
    table: Integers

    scalars: Records
    #: The path that a history starts as, and room for the rest of an assertion.
    trunk: Records
    programs: Records
    #: By depth: the path, where it has each part, its options, and its state while it waits.
    paths: Records
    positions: Records
    options: Records
    saved: Integers

    # For a search alone, and otherwise empty.
    #: By node and cell: the sum of what paths added there, and the most that one added unweighted.
    rewards: Floats
    sizes: Floats
    ages: Records
    changes: Records
    #: The programs of some conditions; for each, 1 if it has been false plus 2 if it has been true.
    conditions: Records
    truths: Integers
