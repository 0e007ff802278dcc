"""The arrays that the search works on, and the meaning of every field."""

from enum import IntEnum
from typing import NamedTuple

from petrisis.kernel.arrays import Flags, Floats, Integers, Records, record


class Role(IntEnum):
    """How a transition comes to fire."""

    IMMEDIATE = 0
    EXPONENTIAL = 1
    #: At the dates of its calendar. Its stage is DUE at each of them, until it fires.
    PERIODIC = 2
    #: A fixed delay. If it starts at a known date, its stage is a ticket that stands for that date.
    TIMER = 3
    #: After exponential phases. Its stage is DUE plus the phases that are left.
    PHASED = 4
    #: After a delay of any other law, which is RUNNING. Its edge leads to a state where it is DUE.
    GENERAL = 5


#: The roles whose progress is a part of the state.
STAGED = (Role.PERIODIC, Role.TIMER, Role.PHASED, Role.GENERAL)

#: Stages. Tickets are the numbers above DUE. A delay is FRESH during the instant at which it starts
#: if the state will not tell that date, and RUNNING after it.
RUNNING, FRESH, IDLE, DUE = -2.0, -1.0, 0.0, 1.0

#: The slots that follow the stage of a GENERAL delay: its start, and the arguments of its law.
START, ARGUMENTS, GENERAL_SLOTS = 1, 2, 5

#: The date at which a delay's arguments were read, if they read the clock; and their values.
READING_SLOTS = 4

#: Within an instant, an Entries that was true before; false; false, with one of its causes fired.
SPENT, ARMED, CAUSED = 0.0, 1.0, 2.0

#: The transition on an edge that fires nothing: the end of a phase.
NO_FIRING = -1


class StateKind(IntEnum):
    """What a state is."""

    VANISHING = 0
    TANGIBLE = 1
    #: Tangible, with an enabled transition that waits for a date.
    WAITING = 2
    #: At the end of an instant, with FRESH delays. Its one edge leads to where they are RUNNING.
    STARTING = 3


class SearchEnd(IntEnum):
    """Why the search came back."""

    DONE = 0
    #: It can go on with more room for states, for edges, or for the values of one slot.
    STATES = 1
    EDGES = 2
    WIDEN = 3
    #: A transition cannot be treated: see `StateSpace._refusal`.
    STRAY = 4
    INTERRUPTED = 5
    UNDATED = 6
    SHAPE = 7
    OVERLAP = 8


PART = record(
    role="u1",
    resumes="?",
    #: Its firing has outcomes or draws.
    random="?",
    #: Its law, or its firing, reads the clock.
    timed_law="?",
    timed_firing="?",
    weighted="?",
    #: It may start at a random date, and is then followed by its age.
    by_age="?",
    #: One past the last transition with which it draws lots, or 0.
    tied_until="u4",
    #: The slot of its stage. The next holds its delay or its phases' rate, and the one after that
    #: the ticket that a timer takes if it starts at this instant.
    stage="u4",
    #: If a change in its arguments must be noticed, the first of its READING_SLOTS. Otherwise 0.
    reading="u4",
    #: How many phases stand in for its fixed delay, or 0.
    phases="f8",
    tallies="u4",
    tallies_end="u4",
)

#: A Counter or an Entry, the column of `gains` that it adds to, and an Entry's slot (else 0).
TALLY = record(probe="u4", column="u4", slot="u4", selective="?")

PROGRESS = record(
    #: States that are known, that are in the hash table, and whose edges are written.
    states="i8",
    indexed="i8",
    expanded="i8",
    #: Roots that have been followed.
    roots="i8",
    #: The most firings to follow past states that leave no choice, without keeping those.
    chase="i8",
    stop="i8",
    #: The transition or the slot that the stop is about.
    culprit="i8",
)


class SearchTables(NamedTuple):
    """What the search knows of a model beyond the kernel's tables."""

    parts: Records
    #: Transitions that can be due at an instant, that have a delay, that fire at a rate, and that
    #: can be RUNNING.
    prompt: Integers
    delayed: Integers
    racing: Integers
    ageing: Integers
    tallies: Records
    entries: Records
    #: Slots that are 0 whenever time passes. The first is 1 at an instant whose date is known.
    momentary: Integers


class Store(NamedTuple):
    """The states and edges found so far."""

    progress: Records
    #: A row for each state, seen in three ways. A slot takes the byte `columns[slot]` while its
    #: values fit in one, and after that the word `~columns[slot]`.
    words: Integers
    octets: Integers
    reals: Floats
    columns: Integers
    #: Open addressing: the high half of a state's hash, then its number plus 1.
    table: Integers
    sorts: Integers
    #: The edges of state i are starts[i]:starts[i + 1]. Weights are rates, or else chances.
    starts: Integers
    targets: Integers
    weights: Floats
    labels: Integers
    #: What each state's edges add to each tally, times their weights.
    gains: Floats
    fired: Flags
    #: Scratch: the state that is being left, its moves, and the choices on the way.
    origin: Floats
    moves: Integers
    shares: Floats
    tied: Integers
    lots: Floats
