"""The arrays that the kernel works on, and the meaning of every field."""

from enum import IntEnum
from typing import NamedTuple

from petrisis.kernel.arrays import Floats, Integers, Records, record
from petrisis.kernel.faults import REMEMBERED


class Op(IntEnum):
    """Instructions: `values[to] = values[a] op values[b]`, unless noted.

    A NaN in a or b is a stored node with no answer, and raises the fault that it names.
    """

    MOVE = 0
    ADD = 1
    SUBTRACT = 2
    MULTIPLY = 3
    DIVIDE = 4
    FLOOR_DIVIDE = 5
    MODULO = 6
    POWER = 7
    NEGATE = 8
    LESS = 9
    AT_MOST = 10
    EQUAL = 11
    UNEQUAL = 12
    MIN = 13
    MAX = 14
    ABS = 15
    FLOOR = 16
    CEIL = 17
    SQRT = 18
    EXP = 19
    LOG = 20
    #: Whether at least values[a] are true of the slots in `a` of the next `to_skip` instructions.
    AT_LEAST = 21
    #: Skip the next `to_skip` instructions if values[a] equals values[b]; or unless it does.
    SKIP_IF = 22
    SKIP_UNLESS = 23
    #: A value of the law `extra`, whose three arguments begin at slot a. With `to_skip`, this
    #: and the next stop the program, for the caller to give the value and run it on.
    DRAW = 24
    #: The position of one of the `extra` chances that begin at slot a.
    CHOOSE = 25
    #: values[b] if values[a] is true, and otherwise values[to_skip].
    SELECT = 26
    #: The first of a queue whose links begin at slot a, by the priorities that AT_LEAST would read.
    FIRST = 27
    #: Between these two a fault is not raised, but makes the result a NaN that names it.
    TRY = 28
    CATCH = 29
    #: values[a] as the weight of an arc.
    WHOLE = 30
    #: If the next `extra` operands are digits of values[b] bits each, look them up in the table of
    #: `memo` that begins at values[a]. If it has the result, skip the `to_skip` instructions that
    #: work it out.
    RECALL = 31
    #: values[a], which goes where RECALL has looked.
    REMEMBER = 32
    #: The entry for values[a] of the table that begins at values[b] in `data`.
    LOOK_UP = 33
    GAMMA_FUNCTION = 34


class Watch(IntEnum):
    """Who listens to a slot: for its coming into a range or leaving it, or for any change."""

    #: The range is one of their conditions; or their guard or their pace reads the slot.
    TRANSITIONS = 0
    PROBES = 1
    #: Stored nodes of the graph.
    NODES = 2
    #: It is a place in a queue: `listeners` is its row in `waiters`.
    QUEUE = 3
    #: For each whole n from 1 to `listeners_end`, watch `listeners + n - 1` is for the value n.
    KEYED = 4
    #: Stored nodes that are 0, whatever else they read, while the slot `gate` is.
    GATED = 5
    #: Transitions that share the range, of which only those hear of it that wait for nothing else.
    #: Their bits in `waiting` begin at word `gate`.
    SHARED = 6
    #: Groups of levels, whose rates or thresholds read the slot.
    LEVELS = 7
    #: Those that are counted. A slot has this watch last.
    CONDITIONS = 8


#: The empty range, which stands for any change.
ANY = (1.0, 0.0)


class ProbeKind(IntEnum):
    AREA = 0
    SAMPLE = 1
    ENTRY = 2
    FIRST = 3
    COUNTER = 4
    MINIMUM = 5
    MAXIMUM = 6


class RunMode(IntEnum):
    PLAIN = 0
    #: Write each firing to the log.
    LOGGING = 1
    #: Let nothing random fire, and note each draw and the work that it is exposed to.
    QUIET = 2
    #: CHOOSE follows a script, for a caller who wants to visit every outcome.
    SCRIPTED = 3
    #: Write the timetables of the deterministic parts.
    RECORDING = 4


class Style(IntEnum):
    """The commonest transitions, which have no guard to run, take a short way through a review."""

    GENERAL = 0
    IMMEDIATE = 1
    #: A continuous law with constant arguments, at a constant pace above 0.
    STEADY = 2
    #: Exponential, at a rate that depends on the state, with no memory. Its guard may be a slot.
    RATE = 3
    #: A constant delay at the pace 1, with no memory; and the dates of a calendar.
    FIXED = 4
    PERIODIC = 5


#: The fault of a history that was stopped from outside, or that cannot be quiet.
ABANDONED = -1

#: The agenda is a tournament tree. These two nodes hold the earliest random and fixed dates.
RANDOM_ROOT, FIXED_ROOT = 2, 3

#: A date past this many horizons is kept off the agenda, with room to spare for rounding.
LATE = 1 + 1e-9

#: Delays that are drawn at once. A power of two.
AHEAD = 8

#: The most CHOOSE instructions that one scripted firing can meet.
SCRIPT_LENGTH = 64


INSTRUCTION = record(op="u2", extra="u2", to="u4", a="u4", b="u4", to_skip="u4")

#: Runs code[start:end], and leaves its value in `slot`. A constant or a slot needs no code.
PROGRAM = record(start="u4", end="u4", slot="u4")

TRANSITION = record(
    style="u1",
    kind="u1",
    resumes="?",
    #: Its delay is drawn; its dates are not of a continuous law.
    random="?",
    fixed="?",
    #: Its arguments, or its pace, depend on the state.
    variable_arguments="?",
    variable_pace="?",
    #: As in the model.
    watches_arguments="?",
    redraws="?",
    has_guard="?",
    moves_levels="?",
    #: An immediate transition with a weight.
    weighted="?",
    #: Its pace is `factor * min(values[tokens], servers)`, with no program to run.
    proportional="?",
    #: Its ranges that are not among the `unmet`, since many share them.
    shared="u4",
    shared_end="u4",
    #: If it may have to draw lots, one past the last transition that it can be tied with.
    tied_until="u4",
    #: For a short way: where its delays begin in `ahead`, and how many it draws one by
    #: one first. A draw whose bits are under `late` gives a delay that is longer than the horizon.
    ahead="u4",
    singly="i8",
    late="u8",
    factor="f8",
    tokens="u4",
    servers="f8",
    #: Its effects. Those before `watched` need tell nobody, once its `notices` are given.
    effects="u4",
    watched="u4",
    effects_end="u4",
    notices="u4",
    notices_end="u4",
    #: The sum of the notices to itself.
    own_change="i4",
    counters="u4",
    counters_end="u4",
    #: All of a firing that is not among its constant effects.
    action=PROGRAM,
    pace=PROGRAM,
    keys=("u8", 3),
    #: Leaves three arguments in a row. For an empirical law: where its table is, and its size.
    arguments=PROGRAM,
    #: The part of the predicate that is not ranges.
    guard=PROGRAM,
)

#: A slot that a firing may change; the constant that it adds to it, or `sets` it to; and who
#: watches it.
EFFECT = record(change="f8", sets="?", slot="u4", watches="u4", watches_end="u4")
WATCH = record(low="f8", high="f8", kind="u4", listeners="u4", listeners_end="u4", gate="u4")

#: What a firing surely adds to a transition's unmet ranges, through a place of one token at most.
NOTICE = record(listener="u4", change="i4")

#: A transition's shared range, and its bit in `waiting`.
SHARED = record(slot="u4", word="u4", bit="u8", low="f8", high="f8")

#: A place in a queue, and where that queue's slots and ranks begin among the values.
WAITER = record(member="i8", count="i8", head="i8", ranks="i8")

#: See `net/levels/groups.py`. A group `feeds_back` if its expressions read its own sides. Its
#: effects are those of its slots that have watchers.
GROUP = record(
    levels="u4",
    levels_end="u4",
    thresholds="u4",
    thresholds_end="u4",
    effects="u4",
    effects_end="u4",
    most_passes="u4",
    feeds_back="?",
)
LEVEL = record(low="f8", high="f8", slot="u4", inflow=PROGRAM, outflow=PROGRAM)

#: If it compares one level with a number, and nothing more, `simple` is that level's slot.
THRESHOLD = record(
    side="u4", terms="u4", terms_end="u4", constant=PROGRAM, may_fail="?", simple="u4"
)

#: A level in a threshold, with the slots of its value and its rate. The first term is of none.
FACTOR = record(slot="u4", rate="u4", level="u4", factor=PROGRAM)

#: A probe that looks at the levels as they arrive, with a program that reads no stored side.
ARRIVAL = record(probe="u4", program=PROGRAM)

#: At `time`, an area turns to `cell` (or closes, if that is negative), or a sample goes to it.
MARK = record(time="f8", divisor="f8", probe="u4", cell="i4")

NODE = record(time="f8", transition="u8")

#: See `history.Clock`. `unmet` counts its ranges that do not hold, and `held` says it has work.
CLOCK = record(
    unmet="i4",
    enabled="?",
    held="?",
    due="?",
    #: Its node in the agenda.
    leaf="u4",
    #: Where the quiet history noted the last draw. Of a crossing, see `levels.py`.
    note="u4",
    lost="f8",
    drawn=("i8", 3),
    work="f8",
    spent="f8",
    since="f8",
    since_lost="f8",
    pace="f8",
    #: For a calendar, `pending` and `unused`. Otherwise the arguments of the last draw.
    a="f8",
    b="f8",
    c="f8",
    #: The date at which those were read.
    drawn_at="f8",
)

PROBE = record(
    kind="u1",
    #: Waits in `dirty`; its `value` is out of date; it reads the clock; only some firings count.
    listed="?",
    stale="?",
    timed="?",
    selective="?",
    reads_levels="?",
    #: Which of the registers' `weights` it counts with.
    weighted="u1",
    cell="i4",
    time_cell="i4",
    #: Of a first: where its dates begin among the values, and their number. Each has a cell.
    dates="i4",
    date_count="i4",
    program=PROGRAM,
    value="f8",
    #: An area or an extreme that is `timed` is a straight line from `since` on. That of an extreme
    #: begins at `start`.
    slope_program=PROGRAM,
    slope="f8",
    #: All but counts add their excess over this: 0, unless histories are weighted.
    baseline="f8",
    #: When an area last changed, a firing last counted for an entry, or an arrival for a first.
    since="f8",
    divisor="f8",
    discount="f8",
    #: The span of a count. Of a first time: what stands for it until it comes, and its most.
    start="f8",
    end="f8",
)

#: One that is counted. While it is to be read again it is `listed`, and `next` is the next such
#: one, plus 1. While it is true, `holds` is the number of the history, plus 1.
CONDITION = record(program=PROGRAM, listed="?", next="u4", holds="i8")

#: The scalars of a history.
REGISTERS = record(
    now="f8",
    lost="f8",
    #: What its random numbers depend on: the history's number, unless it is a branch.
    lineage="i8",
    #: Of plain measures and of weighted ones. Both are 1 unless histories branch.
    weights=("f8", 2),
    #: How many transitions are due, and the first word of `due` that may have one.
    due="i8",
    due_word="i8",
    #: The transition, plus 1, whose date has come but is still in the agenda; and whether two
    #: random dates have been equal.
    overdue="i8",
    tied="i8",
    dirty="i8",
    mark="i8",
    unsettled="i8",
    #: Probes that can still change.
    unfinished="i8",
    firings="i8",
    #: The number of firings at which this instant, or this history, is past its limit.
    firings_allowed="i8",
)

#: The scalars that outlast a history.
CONTROL = record(
    history="i8",
    horizon="f8",
    max_firings="i8",
    instant_limit="i8",
    firings="i8",
    mode="i8",
    #: The first condition that is listed, plus 1.
    conditions="i8",
    #: Entries in the log or in the notes.
    written="i8",
    #: The generator of the running assertion, and how many draws it has made.
    stream="u8",
    drawn="i8",
    fault="i8",
    culprit="i8",
    numbers=("f8", 4),
    recent=("u4", REMEMBERED),
    #: Scripted: the choices to make; how many were met, each one's options, and the joint chance.
    script=("i4", SCRIPT_LENGTH),
    options=("i4", SCRIPT_LENGTH),
    choices="i8",
    chance="f8",
    #: The instruction at which a program has stopped.
    paused="i8",
)

#: A firing in the log; or a draw of the quiet history, with the work that it was exposed to.
NOTE = record(transition="i8", time="f8", number="i8", exposure="f8", a="f8", b="f8", c="f8")


class Machine(NamedTuple):
    """All that the kernel touches. Each thread has its own."""

    # The tables of the model, which never change.
    code: Records
    #: The numbers of the net's own tables, and the quantiles of its SciPy laws.
    data: Floats
    transitions: Records
    #: The program of each stored node of the graph. The first effects are those of these nodes.
    nodes: Records
    waiters: Records
    effects: Records
    notices: Records
    watches: Records
    listeners: Integers
    shared: Records
    #: The probes that each transition's firings matter to.
    counters: Integers
    marks: Records
    groups: Records
    levels: Records
    thresholds: Records
    terms: Records
    arrivals: Records
    #: The transitions whose ranges all hold at the start.
    starters: Integers
    #: `state` and `cells` as they are at the start of a history.
    fresh: Integers
    fresh_cells: Floats

    #: The state of a history in one block, so that one copy saves it. The next nine are views.
    state: Integers
    registers: Records
    clocks: Records
    agenda: Records
    #: A bit for each transition that is due at this instant.
    due: Integers
    #: A bit for each that shares a range, which is set at least while its other ranges hold.
    waiting: Integers
    probes: Records
    dirty: Integers
    #: The slots as their watchers last saw them.
    seen: Floats
    #: The slots, then (outside `state`) constants, tables and intermediate results.
    values: Floats

    cells: Floats
    control: Records
    conditions: Records
    #: Over all its histories: the firings of each transition, and then the count of each condition.
    counts: Integers
    #: Transitions to look at again, or weights of tied ones.
    touched: Integers
    weights: Floats
    #: A bit for each stored node whose inputs have changed.
    outdated: Integers
    notes: Records
    ahead: Floats
    #: Results of programs, or NaN. The first is never known.
    memo: Floats
    #: Set from another thread to abandon the work.
    stop: Integers
