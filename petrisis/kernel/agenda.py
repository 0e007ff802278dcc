"""Who fires when: a tournament tree of later dates, and a set of bits for this instant.

Transitions are numbered in the order of rule 5, so the lowest bit fires first.
"""

import math

import numpy as np

from petrisis.kernel.jit import inlined, int64, uint32, uint64
from petrisis.kernel.layout import FIXED_ROOT, LATE, RANDOM_ROOT, Machine
from petrisis.kernel.numba_internals import select, trailing_zeros
from petrisis.net.model import TOLERANCE

_ONE = uint64(1)


@inlined
def post(m: Machine, t: int, time: float) -> None:
    """Give a transition its date, and replay its matches up to the root."""
    node, winner = uint64(m.transitions[t].leaf), uint64(t)
    # Times are never negative, so their bits are in the same order and compare faster.
    key = np.float64(time).view(np.int64)
    while True:
        m.agenda[node].time, m.agenda[node].transition = np.int64(key).view(np.float64), winner
        if node <= FIXED_ROOT:
            return
        rival = m.agenda[node ^ _ONE]
        rival_key = np.float64(rival.time).view(np.int64)
        winner = select(rival_key < key, rival.transition, winner)
        key = select(rival_key < key, rival_key, key)
        node >>= _ONE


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
    """Rule 6: a fixed date within the tolerance belongs to this instant."""
    now = m.registers[0].now
    if time <= (now * (1 + TOLERANCE) if m.transitions[t].fixed else now):
        make_due(m, t)
    elif time <= m.control[0].horizon * LATE:
        post(m, t, time)


@inlined
def unschedule(m: Machine, t: int) -> None:
    if m.clocks[t].due:
        drop_due(m, t)
    elif m.agenda[m.transitions[t].leaf].time < math.inf:
        post(m, t, math.inf)


@inlined
def next_time(m: Machine) -> float:
    return min(m.agenda[RANDOM_ROOT].time, m.agenda[FIXED_ROOT].time)  # type: ignore[no-any-return]


@inlined
def open_instant(m: Machine, time: float) -> None:
    """Move the clock to the earliest date, and make due all that belong to that instant."""
    registers, control = m.registers[0], m.control[0]
    lost = math.inf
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
    registers.now, registers.lost = time, lost if lost < math.inf else 0.0
    registers.firings_allowed = min(registers.firings + control.instant_limit, control.max_firings)
    m.values[0] = time
