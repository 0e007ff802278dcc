"""Whole histories, and the skip over those that are quiet."""

import math
from collections.abc import Callable
from typing import Any

from petrisis.kernel.agenda import (
    comes_alone,
    drop_due,
    drop_overdue,
    next_time,
    open_alone,
    open_instant,
)
from petrisis.kernel.arrays import Floats, Integers
from petrisis.kernel.clocks import pause, review, start_if_late, work
from petrisis.kernel.counting import count_conditions
from petrisis.kernel.firing import finish_firing, may_fire, next_due, start_firing
from petrisis.kernel.interpreter import give_up
from petrisis.kernel.jit import EntryPoint, compiled, inlined, int64, uint32, uint64
from petrisis.kernel.layout import Machine, RunMode
from petrisis.kernel.levels import settle_levels
from petrisis.kernel.numba_internals import copy_words
from petrisis.kernel.probes import begin_probes, observe, pass_marks
from petrisis.kernel.randomness import DELAY, splitmix
from petrisis.kernel.watching import mark_unsettled
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.frozen import TOLERANCE
from petrisis.simulation.compiled.layout import Timetables
from petrisis.simulation.compiled.suspension import after_history, after_instant, before_firing

#: Histories whose draws are compared with their thresholds together, in vector instructions.
BLOCK = 512


@inlined
def begin(m: Machine, history: int) -> int:
    """Go back to the initial state. Returns how many transitions are in `touched`."""
    copy_words(m.state, 0, m.fresh, 0, len(m.state))
    copy_words(m.cells, 0, m.fresh_cells, 0, len(m.cells))
    control = m.control[0]
    control.history = m.registers[0].lineage = history
    m.registers[0].firings_allowed = min(control.instant_limit, control.max_firings)
    begin_probes(m)
    touched = uint64(0)
    for t in m.starters:
        m.touched[touched] = t
        touched += uint64(not start_if_late(m, t))
    if len(m.groups) != 0 and control.mode != RunMode.RECORDING:
        for t in range(len(m.groups)):
            mark_unsettled(m, uint32(len(m.groups) - 1 - t))
        touched = settle_levels(m, touched)
    return touched


@inlined
def is_past(m: Machine, time: float) -> bool:
    return bool(time > m.control[0].horizon * (1 + TOLERANCE) or time == math.inf)


@compiled
def _let_time_pass(m: Machine, time: float) -> bool:
    """Take the measures up to the next date. Returns whether the history goes on to it."""
    registers, control = m.registers[0], m.control[0]
    goes_on = control.mode == RunMode.LOGGING or control.mode == RunMode.RECORDING
    if control.fault != 0 or (registers.unfinished == 0 and not goes_on):
        return False
    over = is_past(m, time)
    pass_marks(m, math.inf if over else time)
    if over and control.fault == 0:
        registers.now = max(registers.now, control.horizon)
    return not over and control.fault == 0


@inlined
def play_history(m: Machine, tables: Timetables, history: int) -> None:
    """One history, whose measures are left in `cells`."""
    registers, control = m.registers[0], m.control[0]
    touched = begin(m, history)
    copy_words(tables.state, 0, tables.fresh, 0, len(tables.state))
    highest = uint32(0)  # of the transitions that have fired at this instant
    unmarked = 0.0  # until this date, no measure opens, closes or is sampled
    while True:
        for i in range(touched):
            review(m, m.touched[i])
        touched = uint64(0)
        if control.fault != 0:
            break
        if registers.due != 0:
            t = next_due(m)
            highest = max(highest, t)
        else:
            drop_overdue(m)
            observe(m)
            if control.conditions != 0:
                count_conditions(m)
            after_instant(m, tables)
            time = next_time(m)
            if not (time < unmarked and registers.unfinished != 0 and control.fault == 0):
                if not _let_time_pass(m, time):
                    break
                unmarked = min(m.marks[registers.mark].time, control.horizon)
            if comes_alone(m, time):
                t = open_alone(m, time)
            else:
                t = open_instant(m, time)
                t = next_due(m) if registers.due > 1 else t
            highest = t
        before_firing(m, tables, t, highest)
        if m.clocks[t].due:
            drop_due(m, t)
        if not may_fire(m, t):
            break
        m.counts[t] += 1
        start_firing(m, t)
        touched = finish_firing(m, t)
    after_history(m, tables)
    if registers.firings > control.max_firings:  # with those that were skipped at the end
        give_up(control, FiringFault.TOO_LONG.value, int64(0))
    control.firings += registers.firings


@compiled
def _find_eventful(eventful: Integers, draws: Integers, first: int) -> None:
    """Mark the histories of a block in which some draw is past its threshold."""
    for i in range(BLOCK):
        eventful[i] = 0
    for d in range(len(draws)):
        key, number, threshold = draws[d, 0], draws[d, 1], draws[d, 2]
        for i in range(BLOCK):
            eventful[i] |= splitmix(splitmix(key, first + i), number) >= threshold


def _run_histories(digest: int) -> Callable[..., Any]:
    def run_histories(
        m: Machine,
        tables: Timetables,
        first: int,
        end: int,
        draws: Integers,
        eventful: Integers,
        rows: Floats,
        numbers: Integers,
    ) -> tuple[int, int]:
        """Play the histories from `first` on, until `end`, a fault, or `rows` is full.

        Each leaves its cells in a row and its number in `numbers`, unless it is quiet: then it
        leaves nothing. Returns the next history and the number of rows.
        """
        filled, skipping = 0, digest > 0 and len(eventful) > 0
        for block in range(first, end, BLOCK):
            if m.stop[0]:
                return block, filled
            if skipping:
                _find_eventful(eventful, draws, block)
            size, i = min(BLOCK, end - block), 0
            while i < size:
                if skipping and i & 7 == 0 and _all_zero(eventful, i):
                    i += 8
                    continue
                if not skipping or eventful[i]:
                    if filled == len(numbers):
                        return block + i, filled
                    play_history(m, tables, block + i)
                    if m.control[0].fault != 0:
                        return block + i, filled
                    copy_words(rows, filled * len(m.cells), m.cells, 0, len(m.cells))
                    numbers[filled] = block + i
                    filled += 1
                i += 1
        return end, filled

    return run_histories


@inlined
def _all_zero(flags: Integers, start: int) -> bool:
    joined = 0
    for i in range(8):
        joined |= flags[uint64(start + i)]
    return joined == 0


def _find_thresholds(digest: int) -> Callable[..., Any]:
    def find_thresholds(m: Machine, draws: Integers) -> int:
        """After the quiet history: for each draw, the bits under which it surely does not fire."""
        for index in range(len(m.clocks)):
            if m.clocks[index].enabled and m.transitions[index].random:
                pause(m, uint32(index))
        for d in range(len(draws)):
            note = m.notes[d]
            transition, enough = m.transitions[note.transition], note.exposure * (1 + 1e-9)
            kind, low, high = int64(transition.kind), 0, 2**52 - 1
            while low < high:
                middle = (low + high) // 2
                bits = uint64(middle) << uint64(12)
                if work(m, kind, note.a, note.b, note.c, bits) > enough:
                    low = middle + 1
                else:
                    high = middle
            draws[d, 0], draws[d, 1] = transition.keys[DELAY], note.number
            draws[d, 2] = uint64(low) << uint64(12)
        return digest

    return find_thresholds


run_histories = EntryPoint(_run_histories)
find_thresholds = EntryPoint(_find_thresholds)
