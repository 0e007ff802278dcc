"""The state of each part of a net as a hash, and the table of the states that are known."""

import math

import numpy as np

from petrisis.kernel.arrays import Integers, Record, Records
from petrisis.kernel.interpreter import evaluate
from petrisis.kernel.jit import compiled, inlined, int64, uint32, uint64
from petrisis.kernel.layout import Machine
from petrisis.kernel.randomness import ASSERTION, DELAY, splitmix
from petrisis.kernel.sampling import calendar_date, calendar_index
from petrisis.net.laws import Kind
from petrisis.simulation.rare.compiled.hazards import age_at, has_density, is_running
from petrisis.simulation.rare.compiled.layout import LAST, BranchingTables, Decision

#: Bins are read this share of the horizon ahead, so that one's end is inside the next.
_AHEAD = 1e-10

#: At a normal score of 6, one bin then spans a factor of 20 in chance.
_BINS_TO_A_SCORE = 2.0


@compiled
def find(table: Integers, nodes: Records, key: int) -> int:
    """The place in the table that has the node with this key, or else 0 and room for it."""
    mask = uint64(len(table) - 1)
    place = key & mask
    while table[place] != 0 and nodes[table[place]].key != key:
        place = (place + uint64(1)) & mask
    return place


@inlined
def planned(tree: BranchingTables, key: int) -> float:
    """The oversampling of a state or an option, or 0 if it is not known."""
    return tree.nodes[tree.table[find(tree.table, tree.nodes, key)]].oversampling  # type: ignore[no-any-return]


@inlined
def label_of(m: Machine, path: Record, code: int, position: Record) -> int:
    """What an option is known by, in the whole net and in a part by itself alike."""
    if code == LAST:
        return uint64(position.event)
    if path.decision == Decision.RACE or path.decision == Decision.LOT:
        return uint64(m.transitions[code].keys[DELAY])
    return uint64(code)


@compiled
def _bin(x: float, width: float, resolution: float) -> int:
    """Bins of this width near 0, which far from it grow by a share of 1 / resolution."""
    return int64(min(resolution * math.log1p(x / (width * resolution)), 1e9))


@compiled
def _edge(number: int, width: float, resolution: float) -> float:
    return width * resolution * math.expm1(number / resolution)


@inlined
def _next_calendar_date(m: Machine, t: int, after: float) -> float:
    first = m.transitions[t].arguments.slot
    period, start = m.values[first], m.values[first + 1]
    return calendar_date(period, start, calendar_index(period, start, after, 0.0))


@inlined
def _note_date(position: Record, date: float, event: int) -> None:
    if date < position.date:
        position.date, position.event = date, event


@inlined
def locate(m: Machine, tree: BranchingTables, path: Record, part: Record, position: Record) -> None:
    """Find a part's state, and the next date at which it changes unless a random delay ends."""
    coarse, fine, now = uint64(path.decision), uint64(0), m.registers[0].now
    if path.decision != Decision.RACE:
        transition = m.transitions[path.transition]
        site = path.paused - transition.action.start if path.paused >= 0 else -1
        coarse += splitmix(transition.keys[ASSERTION], site) + path.chosen
        coarse += splitmix(uint64(0), math.floor(path.score * _BINS_TO_A_SCORE))
    # A bin's end is a date only while a delay could end on either side of it.
    soon, edge, label = now + _AHEAD * m.control[0].horizon, math.inf, uint64(0)
    for i in range(part.terms, part.terms_end):
        term = tree.terms[i]
        value = evaluate(m, term.program, uint32(0))
        if term.width == 0:
            coarse += term.mark * (np.float64(value + 0.0).view(np.uint64) >> uint64(32))
        else:
            rate = m.values[term.rate] if term.rate != 0 else 0.0
            ahead = value + rate * (soon - now)
            number = _bin(abs(ahead), term.width, term.resolution)
            fine += term.mark * uint64(number if ahead >= 0 else -1 - number)
            if rate != 0:
                end = _edge(number + int64(ahead * rate >= 0), term.width, term.resolution)
                date = now + (math.copysign(end, ahead) - value) / rate
                if date < edge:
                    edge, label = date, term.mark

    i = part.dates
    while i < part.dates_end - 1 and tree.dates[i] <= now:
        i += 1
    position.date, position.event = tree.dates[i], uint64(i - part.dates)
    deadline, owner, racing = position.date, position.event, False
    for i in range(part.timers, part.timers_end):
        timer = tree.timers[i]
        t = timer.transition
        clock, transition = m.clocks[t], m.transitions[t]
        racing |= is_running(m, t) and has_density(m, t)
        date = math.inf
        if clock.enabled and not has_density(m, t):
            date = m.agenda[m.clocks[t].leaf].time
            _note_date(position, date, transition.keys[DELAY])
        elif transition.kind == Kind.PERIODIC and timer.counts_down:
            date = _next_calendar_date(m, t, soon)
        if date < deadline and timer.counts_down:
            deadline, owner = date, transition.keys[DELAY]
        if transition.kind == Kind.EMPIRICAL and clock.held:
            coarse += timer.mark * uint64(clock.c)
        if timer.width > 0 and clock.held:
            age = age_at(clock, soon) if clock.enabled else clock.spent
            number = _bin(age, timer.width, timer.resolution)
            fine += timer.mark * uint64(number)
            if is_running(m, t):
                left = _edge(number + 1, timer.width, timer.resolution) - age_at(clock, now)
                if now + left / clock.pace < edge:
                    edge, label = now + left / clock.pace, timer.mark
    if part.resolution > 0:
        number = _bin(max(deadline - soon, 0.0), part.width, part.resolution)
        fine += splitmix(owner, number)
        date = deadline - _edge(number, part.width, part.resolution)
        if number > 0 and date < edge:
            edge, label = date, part.mark
    if racing:
        _note_date(position, max(edge, soon), label)
    position.coarse = splitmix(coarse + part.mark, 0)
    position.key = splitmix(coarse + fine + part.mark, 1)
