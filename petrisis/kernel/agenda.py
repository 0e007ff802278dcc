"""Who fires when: a tournament tree of later dates, and a set of bits for this instant.

Transitions are numbered in the order of rule 5, so the lowest bit fires first.

A firing most often starts another delay. So a random date that has come may stay in the tree as
overdue, until that delay takes its leaf over: the matches are then played once, and not twice.
"""

import math

import numpy as np

from petrisis.kernel.jit import inlined, int64, uint32, uint64
from petrisis.kernel.layout import FIXED_ROOT, LATE, RANDOM_ROOT, Machine
from petrisis.kernel.numba_internals import select, trailing_zeros
from petrisis.net.frozen import TOLERANCE

_ONE = uint64(1)
_NEVER = int(np.float64(math.inf).view(np.int64))


@inlined
def post(m: Machine, t: int, time: float) -> None:
    """Give a transition its date, and replay its matches up to the root."""
    node, winner, shared = uint64(m.clocks[t].leaf), uint64(t), int64(_NEVER)
    # Times are never negative, so their bits are in the same order and compare faster.
    key = np.float64(time).view(np.int64)
    while True:
        m.agenda[node].time, m.agenda[node].transition = np.int64(key).view(np.float64), winner
        if node <= FIXED_ROOT:
            break
        rival = m.agenda[node ^ _ONE]
        rival_key = np.float64(rival.time).view(np.int64)
        shared = select(rival_key == key, key, shared)
        winner = select(rival_key < key, rival.transition, winner)
        key = select(rival_key < key, rival_key, key)
        node >>= _ONE
    if shared != _NEVER and node == RANDOM_ROOT:
        m.registers[0].tied = 1


@inlined
def drop_overdue(m: Machine) -> None:
    overdue = m.registers[0].overdue
    if overdue != 0:
        m.registers[0].overdue = 0
        post(m, uint32(overdue - 1), math.inf)


@inlined
def make_due(m: Machine, t: int) -> None:
    registers, word = m.registers[0], int64(t) >> 6
    m.clocks[t].due = True
    m.due[word] |= _ONE << uint64(t & 63)
    registers.due_word = min(registers.due_word, word)
    registers.due += 1


@inlined
def drop_due(m: Machine, t: int) -> None:
    m.clocks[t].due = False
    m.due[t >> 6] &= ~(_ONE << uint64(t & 63))
    m.registers[0].due -= 1


@inlined
def first_due(m: Machine) -> int:
    """The lowest of the transitions that are due, of which there must be one."""
    word = uint64(m.registers[0].due_word)
    while m.due[word] == 0:
        word += _ONE
    m.registers[0].due_word = word
    return uint32(word * uint64(64) + trailing_zeros(m.due[word]))


@inlined
def schedule(m: Machine, t: int, time: float) -> None:
    """For one with no date yet. Rule 6: a fixed date within the tolerance is of this instant."""
    registers, fixed = m.registers[0], m.transitions[t].fixed
    if time <= (registers.now * (1 + TOLERANCE) if fixed else registers.now):
        make_due(m, t)
    elif time <= m.control[0].horizon * LATE:
        if registers.overdue != 0 and not fixed:
            own, other = m.clocks[t], m.clocks[uint32(registers.overdue - 1)]
            own.leaf, other.leaf, registers.overdue = other.leaf, own.leaf, 0
        post(m, t, time)


@inlined
def reschedule(m: Machine, t: int, time: float) -> None:
    """Give another date to a transition of a continuous law that is not due."""
    registers = m.registers[0]
    registers.overdue *= registers.overdue != t + 1  # its own leaf is written now
    if time <= registers.now:
        make_due(m, t)
    post(m, t, time if registers.now < time <= m.control[0].horizon * LATE else math.inf)


@inlined
def unschedule(m: Machine, t: int) -> None:
    if m.clocks[t].due:
        drop_due(m, t)
    elif m.agenda[m.clocks[t].leaf].time < math.inf:
        post(m, t, math.inf)


@inlined
def next_time(m: Machine) -> float:
    return min(m.agenda[RANDOM_ROOT].time, m.agenda[FIXED_ROOT].time)  # type: ignore[no-any-return]


@inlined
def open_instant(m: Machine, time: float) -> int:
    """Move the clock to the earliest date, and make due all that belong to that instant.

    Returns one of them.
    """
    lost, t = math.inf, uint32(0)
    while True:
        if m.agenda[RANDOM_ROOT].time <= time:
            earliest = m.agenda[RANDOM_ROOT]
        elif m.agenda[FIXED_ROOT].time <= time * (1 + TOLERANCE):
            earliest = m.agenda[FIXED_ROOT]
        else:
            break
        t = uint32(earliest.transition)
        if earliest.time == time:
            lost = min(lost, m.clocks[t].lost)
        post(m, t, math.inf)
        make_due(m, t)
    _move_clock(m, time, lost if lost < math.inf else 0.0)
    return t


@inlined
def comes_alone(m: Machine, time: float) -> bool:
    """Whether the earliest date is a random one, which no other shares."""
    return bool(m.agenda[FIXED_ROOT].time > time * (1 + TOLERANCE) and not m.registers[0].tied)


@inlined
def open_alone(m: Machine, time: float) -> int:
    """Move the clock to such a date, and return its transition, which the caller must fire."""
    t = uint32(m.agenda[RANDOM_ROOT].transition)
    m.registers[0].overdue = t + 1
    _move_clock(m, time, m.clocks[t].lost)
    return t


@inlined
def _move_clock(m: Machine, time: float, lost: float) -> None:
    registers, control = m.registers[0], m.control[0]
    registers.now, registers.lost = time, lost
    registers.firings_allowed = min(registers.firings + control.instant_limit, control.max_firings)
    m.values[0] = time
