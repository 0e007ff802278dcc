"""The arrays with which a history skips the firings of a net's deterministic parts."""

from typing import NamedTuple

from petrisis.kernel.arrays import Floats, Integers, Records, record
from petrisis.kernel.layout import PROGRAM

#: Row n of a timetable is the part's state after n firings. It begins with the date and the
#: transition of that firing. Its index is the last row before the date n / `density`.
#: Then come the slots, the timers and the gains. A last row, of infinite date, closes the table.
DATE, FIRED, INDEX, SLOTS = range(4)

#: Of a timer: its date, which is negative while it is disabled, and `lost`, `a` and `b`.
TIMER_WIDTH = 4

#: Of a gain: its value, and its sum so far.
GAIN_WIDTH = 2

PART = record(
    #: Where its timetable begins, the numbers in a row, and the last row that is a firing.
    start="u8",
    width="u8",
    last="i8",
    density="f8",
    #: It goes by the date; its timetable reaches the horizon.
    anchored="?",
    complete="?",
    #: The fewest firings that are worth skipping.
    least="i8",
    #: A transition that never fires, but may write each of its slots.
    loader="u4",
    #: Its slots and its timed transitions are among the `indices`.
    slots="u4",
    timers="u4",
    timers_end="u4",
    gains="u4",
    gains_end="u4",
    readers="u4",
    followers="u4",
    readers_end="u4",
    #: While it is recorded, the most rows that there is room for.
    room="i8",
)

#: See `deterministic.Reader`. `depends` is 0 while the slot `gate` is, which is quicker to see. A
#: follower's gain begins at `column`, and that of its `starts` is there unless this is 0. From one
#: start to the next it does at most the work `longest`, and draws under `late` give more than that.
READER = record(
    gate="u4",
    depends=PROGRAM,
    usual=PROGRAM,
    who="u4",
    column="u4",
    starts="u4",
    longest="f8",
    late="u8",
)

#: Where a part stands in a history.
PROGRESS = record(
    suspended="?",
    #: It has fired at this instant. `next` is the next such part, plus 1.
    listed="?",
    next="u4",
    #: The first of the `dates` that may be still to come.
    date="u8",
    #: The row that it has come to, by the count of its firings; and by how much it runs late.
    row="i8",
    shift="f8",
)

#: These outlast a history.
TOTALS = record(
    #: The first part that has fired at this instant, plus 1.
    listed="u4",
    skipped="i8",
    #: How many more skipped firings are to be counted for their transitions.
    to_count="i8",
)


class Timetables(NamedTuple):
    parts: Records
    indices: Integers
    gains: Records
    readers: Records
    #: For each part, those of its followers' measures and then infinity.
    dates: Floats
    rows: Floats
    #: The parts whose neighbour transition t is are neighbours[offsets[t]:offsets[t + 1]].
    offsets: Integers
    neighbours: Integers
    #: The part that each transition is in, plus 1.
    owners: Integers
    fresh: Integers

    # Each thread has its own of these. The second is a view of the first.
    state: Integers
    progress: Records
    totals: Records
