"""Suspending a deterministic part while nothing needs it, and bringing it up to date.

A suspended part is off the agenda, and its slots stand still. Before a neighbour fires, the part is
put in the state that its timetable has for that moment, and goes on firing by the usual rules.
It is suspended again after its next firings, if it is then back on its timetable.
"""

import math

from petrisis.kernel.agenda import schedule, unschedule
from petrisis.kernel.arrays import Record
from petrisis.kernel.clocks import draw, pause, review
from petrisis.kernel.interpreter import evaluate
from petrisis.kernel.jit import compiled, inlined, int64, uint32, uint64
from petrisis.kernel.layout import LATE, RANDOM_ROOT, Machine, ProbeKind, RunMode
from petrisis.kernel.probes import add_area, mark_dirty
from petrisis.kernel.randomness import DELAY, splitmix
from petrisis.kernel.watching import tell_watchers
from petrisis.net.frozen import TOLERANCE, within
from petrisis.net.laws import Kind
from petrisis.simulation.compiled.layout import (
    DATE,
    FIRED,
    GAIN_WIDTH,
    INDEX,
    SLOTS,
    TIMER_WIDTH,
    Timetables,
)

#: A part that runs late looks for its state so many rows back.
_ROWS_BACK = 32


@inlined
def _at(part: Record, row: int, column: int) -> int:
    return uint64(part.start + uint64(row) * part.width + uint64(column))


@inlined
def _date(tables: Timetables, part: Record, row: int) -> float:
    return tables.rows[_at(part, row, DATE)]  # type: ignore[no-any-return]


@inlined
def _row_before(tables: Timetables, part: Record, time: float) -> int:
    """The last one whose date is earlier."""
    guess = int64(min(max(time * part.density, 0.0), part.last))
    row = int64(tables.rows[_at(part, guess, INDEX)])
    for _ in range(2):  # which is most often enough, and has no branch to be guessed wrong
        row += _date(tables, part, row + 1) < time
    while _date(tables, part, row + 1) < time:
        row += 1
    return row


@inlined
def before_firing(m: Machine, tables: Timetables, t: int, highest: int) -> None:
    """`highest` is the last, in the order of rule 5, of t and those that fired at this instant."""
    for i in range(tables.offsets[t], tables.offsets[uint64(t + 1)]):
        p = tables.neighbours[i]
        progress = tables.progress[p]
        if progress.suspended:
            _catch_up(m, tables, p, highest)
        if tables.owners[t] == p + 1:
            if m.control[0].mode == RunMode.RECORDING:
                _record_firing(m, tables, tables.parts[p], t)
                continue
            progress.row += 1
            if not progress.listed:
                progress.listed, progress.next = True, tables.totals[0].listed
                tables.totals[0].listed = p + 1


@inlined
def after_instant(m: Machine, tables: Timetables) -> None:
    totals = tables.totals[0]
    while totals.listed != 0:
        p = uint32(totals.listed - 1)
        totals.listed, tables.progress[p].listed = tables.progress[p].next, False
        if m.control[0].fault == 0:
            _suspend(m, tables, p)


@inlined
def after_history(m: Machine, tables: Timetables) -> None:
    """Count the firings that are left. Measures have taken theirs, at the last of their dates."""
    for p in range(len(tables.parts)):
        part, progress = tables.parts[p], tables.progress[p]
        if m.control[0].mode == RunMode.RECORDING:
            _record_state(m, tables, part)
        elif progress.suspended:
            row, end = part.last, m.registers[0].now * (1 + TOLERANCE) - progress.shift
            if end <= _date(tables, part, row):
                row = _row_before(tables, part, end)
            _count_skipped(m, tables, part, progress.row, max(row, progress.row))


@compiled
def _suspend(m: Machine, tables: Timetables, p: int) -> None:
    """If it can be. It is left with one date: that of the first instant that it must play."""
    part, progress, now = tables.parts[p], tables.progress[p], m.registers[0].now
    row, end = min(progress.row, part.last), now * (1 + TOLERANCE)
    if _date(tables, part, row) > end or (part.anchored and _date(tables, part, row + 1) <= end):
        row = _row_before(tables, part, end)
    if row == part.last and not (part.complete or part.anchored):
        row = min(row, _ROWS_BACK)  # one that repeats can go through its timetable again
    if _date(tables, part, min(row + part.least, part.last)) > m.agenda[RANDOM_ROOT].time:
        return
    if not _is_left_alone(m, tables, part):
        return
    lowest = max(row if part.anchored else row - _ROWS_BACK, 1)
    while row >= lowest and not _is_in_state(m, tables, part, row):
        row -= 1
    if row < lowest:
        return
    progress.row, shift = row, _shift(now, _date(tables, part, row))
    until = _first_to_play(m, tables, part, progress, row, shift)
    if until <= row + 1:
        return
    progress.suspended, progress.shift = True, shift
    for i in range(part.timers, part.timers_end):
        unschedule(m, tables.indices[i])
    for r in range(part.followers, part.readers_end):
        if _follows(m, tables.readers[r]):
            _stop_follower(m, tables.readers[r])
    if until <= part.last:
        t = uint32(tables.rows[_at(part, until, FIRED)])
        m.clocks[t].lost = 0.0
        schedule(m, t, _date(tables, part, until) + shift)


@inlined
def _follows(m: Machine, reader: Record) -> bool:
    return m.values[reader.gate] != 0 and evaluate(m, reader.depends, uint32(0)) != 0


@inlined
def _is_left_alone(m: Machine, tables: Timetables, part: Record) -> bool:
    for r in range(part.readers, part.readers_end):
        reader = tables.readers[r]
        needed = _follows(m, reader) and evaluate(m, reader.usual, uint32(0)) == 0
        if needed or m.control[0].fault != 0:
            m.control[0].fault = 0  # the net itself may never ask what has no answer here
            return False
    return True


@inlined
def _shift(now: float, date: float) -> float:
    return now - date if now > date * (1 + TOLERANCE) else 0.0


@inlined
def _is_in_state(m: Machine, tables: Timetables, part: Record, row: int) -> bool:
    """Whether a row ends an instant, and has the part's slots and the time left to its dates."""
    date, at = _date(tables, part, row), _at(part, row, SLOTS)
    shift = _shift(m.registers[0].now, date)
    if date == _date(tables, part, row + 1) or (part.anchored and shift != 0):
        return False
    for i in range(part.slots, part.timers):
        if m.values[tables.indices[i]] != tables.rows[at]:
            return False
        at += uint64(1)
    for i in range(part.timers, part.timers_end):
        expected, due = tables.rows[at] + shift, m.agenda[m.clocks[tables.indices[i]].leaf].time
        is_late = due == math.inf and expected > m.control[0].horizon * LATE
        if tables.rows[at] >= 0 and not (is_late or abs(due - expected) < due * (TOLERANCE / 8)):
            return False
        at += uint64(TIMER_WIDTH)
    return True


@inlined
def _first_to_play(
    m: Machine, tables: Timetables, part: Record, progress: Record, row: int, shift: float
) -> int:
    """The first row of the last instant before a measure's date, the end of a follower's delay or
    the end of the timetable. It is past the last row if none of those comes."""
    now, until = m.registers[0].now, int64(part.last) + int64(part.complete)
    while tables.dates[progress.date] * (1 + 2 * TOLERANCE) < now:
        progress.date += uint64(1)
    date = tables.dates[progress.date]
    if date < math.inf:
        until = _row_before(tables, part, date * (1 - 2 * TOLERANCE) - shift)
    for r in range(part.followers, part.readers_end):
        reader = tables.readers[r]
        if reader.who < len(m.transitions) and until > row and _follows(m, reader):
            until = _last_with_work_left(m, tables, part, reader, row, until)
    while row < until <= part.last and _date(tables, part, until - 1) == _date(tables, part, until):
        until -= 1
    return until


@inlined
def _last_with_work_left(
    m: Machine, tables: Timetables, part: Record, reader: Record, row: int, until: int
) -> int:
    clock, column = m.clocks[reader.who], reader.column + 1
    left = (
        clock.work - clock.spent - (m.registers[0].now - clock.since) * clock.pace * clock.enabled
    )
    if reader.starts == 0:
        # The margin is far wider than rounding, and than the tolerance of an instant.
        enough = (tables.rows[_at(part, row, column)] + left) * (1 - 1e-9)
        return _last_under(tables, part, column, enough, row, until) if clock.held else row
    if clock.enabled and left <= reader.longest:
        return row
    stream = splitmix(m.transitions[reader.who].keys[DELAY], m.registers[0].lineage)
    begun, late = tables.rows[_at(part, row, reader.starts + 1)], 0
    most = int64(tables.rows[_at(part, until, reader.starts + 1)] - begun)
    while late < most and splitmix(stream, clock.drawn[DELAY] + late) < reader.late:
        late += 1
    return _last_under(tables, part, reader.starts + 1, begun + late + 1, row, until)


@compiled
def _last_under(
    tables: Timetables, part: Record, column: int, limit: float, first: int, last: int
) -> int:
    """The last of these rows whose sum is under a limit, or else the first."""
    if tables.rows[_at(part, last, column)] < limit:
        return last
    while last - first > 1:
        middle = (first + last) >> 1
        if tables.rows[_at(part, middle, column)] < limit:
            first = middle
        else:
            last = middle
    return first


@inlined
def _stop_follower(m: Machine, reader: Record) -> None:
    index = reader.who
    if index >= len(m.transitions):
        probe = m.probes[uint64(index - len(m.transitions))]
        if probe.kind == ProbeKind.AREA and probe.cell >= 0:
            add_area(m, probe, m.registers[0].now)
        return
    clock = m.clocks[index]
    if clock.enabled:
        pause(m, index)
    # It counts as disabled with its work kept, or else as enabled at the pace 0. Either way, its
    # next review finds a change, and lets it go on with the work that is left.
    clock.pace, clock.enabled = 0.0, not (m.transitions[index].resumes or reader.starts != 0)


@compiled
def _catch_up(m: Machine, tables: Timetables, p: int, highest: int) -> None:
    """Of its firings at this instant, those have come that rule 5 puts before `highest`."""
    part, progress, now = tables.parts[p], tables.progress[p], m.registers[0].now
    shift, progress.suspended = progress.shift, False
    row = settled = max(_row_before(tables, part, now * (1 - TOLERANCE) - shift), progress.row)
    while _date(tables, part, row + 1) + shift <= now * (1 + TOLERANCE):
        if tables.rows[_at(part, row + 1, FIRED)] >= highest:
            break
        row += 1
    _count_skipped(m, tables, part, progress.row, row)
    at = _at(part, row, SLOTS)
    for i in range(part.slots, part.timers):
        slot = tables.indices[i]
        m.seen[slot], m.values[slot] = m.values[slot], tables.rows[at]
        at += uint64(1)
    for i in range(part.timers, part.timers_end):
        t = tables.indices[i]
        clock, date = m.clocks[t], tables.rows[at]
        unschedule(m, t)
        clock.enabled = date >= 0
        clock.held = clock.enabled and m.transitions[t].kind != Kind.PERIODIC
        clock.lost, clock.a = tables.rows[at + uint64(1)], tables.rows[at + uint64(2)]
        clock.b = tables.rows[at + uint64(3)]
        if clock.enabled:
            schedule(m, t, date + shift)
        at += uint64(TIMER_WIDTH)
    touched = tell_watchers(m, part.loader)
    for r in range(part.followers, part.readers_end):
        reader = tables.readers[r]
        if _follows(m, reader):
            _add_gain(m, tables, part, reader, progress, settled, row)
            m.touched[touched] = reader.who
            touched += uint64(reader.who < len(m.transitions))
    progress.row = row
    for i in range(touched):
        review(m, m.touched[i])


@inlined
def _add_gain(
    m: Machine,
    tables: Timetables,
    part: Record,
    reader: Record,
    progress: Record,
    settled: int,
    row: int,
) -> None:
    """`settled` is the last row before this instant, which alone measures have seen (rule 7)."""
    registers, p = m.registers[0], int64(reader.who) - len(m.transitions)
    first = int64(progress.row)
    if reader.starts != 0:
        first = _start_anew(m, tables, part, reader, first, row)
    row = row if p >= 0 and m.probes[p].kind == ProbeKind.COUNTER else settled
    value, date = tables.rows[_at(part, row, reader.column)], _date(tables, part, row)
    gain = tables.rows[_at(part, row, reader.column + 1)]
    gain -= tables.rows[_at(part, first, reader.column + 1)]
    if p < 0:
        clock = m.clocks[reader.who]
        clock.spent += gain + value * (registers.now - (date + progress.shift))
        clock.since, clock.since_lost = registers.now, registers.lost
        return
    probe = m.probes[p]
    if probe.kind == ProbeKind.AREA:
        if probe.cell >= 0:
            m.cells[probe.cell] += gain / probe.divisor
            probe.since = date + progress.shift
    elif within(date + progress.shift, probe.start, probe.end):
        m.cells[probe.cell] += gain
    if probe.kind != ProbeKind.COUNTER:
        probe.value = value
        mark_dirty(m, uint32(p))


@inlined
def _start_anew(
    m: Machine, tables: Timetables, part: Record, reader: Record, first: int, row: int
) -> int:
    """Give a delay the draw that it has at a row. Returns the row from which its work counts."""
    clock, column = m.clocks[reader.who], reader.starts + 1
    begun = tables.rows[_at(part, row, column)]
    starts = int64(begun - tables.rows[_at(part, first, column)])
    clock.held = tables.rows[_at(part, row, reader.starts)] != 0
    clock.drawn[DELAY] += starts
    if starts == 0 or not clock.held:
        return first
    clock.drawn[DELAY] -= 1
    draw(m, reader.who)
    return _last_under(tables, part, column, begun, first, row) + 1


@inlined
def _count_skipped(m: Machine, tables: Timetables, part: Record, first: int, last: int) -> None:
    registers, totals = m.registers[0], tables.totals[0]
    registers.firings += last - first
    registers.firings_allowed = min(
        registers.firings_allowed + last - first, m.control[0].max_firings
    )
    totals.skipped += last - first
    if totals.to_count > 0:
        totals.to_count -= last - first
        for row in range(first + 1, last + 1):
            m.counts[uint32(tables.rows[_at(part, row, FIRED)])] += 1


@compiled
def _record_firing(m: Machine, tables: Timetables, part: Record, t: int) -> None:
    """The state that a part's last firing left is whole only now, with its clocks reviewed."""
    if part.last < part.room:
        _record_state(m, tables, part)
        part.last += 1
        tables.rows[_at(part, part.last, DATE)] = m.registers[0].now
        tables.rows[_at(part, part.last, FIRED)] = t


@compiled
def _record_state(m: Machine, tables: Timetables, part: Record) -> None:
    at, now = _at(part, part.last, SLOTS), m.values[0]
    for i in range(part.slots, part.timers):
        tables.rows[at] = m.values[tables.indices[i]]
        at += uint64(1)
    for i in range(part.timers, part.timers_end):
        clock = m.clocks[tables.indices[i]]
        date = m.registers[0].now if clock.due else m.agenda[clock.leaf].time
        tables.rows[at], tables.rows[at + uint64(1)] = date if clock.enabled else -1.0, clock.lost
        tables.rows[at + uint64(2)], tables.rows[at + uint64(3)] = clock.a, clock.b
        at += uint64(TIMER_WIDTH)
    m.values[0] = _date(tables, part, part.last)
    for i in range(part.gains, part.gains_end):
        tables.rows[at] = evaluate(m, tables.gains[i], uint32(0))
        at += uint64(GAIN_WIDTH)
    m.values[0] = now
