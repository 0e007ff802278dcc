"""Rule 7: the measures. A probe is evaluated again only when a slot that it reads has changed."""

import math

from petrisis.kernel.arrays import Record
from petrisis.kernel.interpreter import evaluate
from petrisis.kernel.jit import compiled, inlined, uint32, uint64
from petrisis.kernel.layout import Machine, ProbeKind
from petrisis.net.frozen import TOLERANCE, within
from petrisis.net.levels.slopes import is_end_of_line, ramp_area


@inlined
def read(m: Machine, p: int) -> float:
    return evaluate(m, m.probes[p].program, uint32(len(m.transitions) + p))


@inlined
def weight(m: Machine, probe: Record) -> float:
    return m.registers[0].weights[probe.weighted]  # type: ignore[no-any-return]


@inlined
def mark_dirty(m: Machine, p: int) -> None:
    probe, registers = m.probes[p], m.registers[0]
    m.dirty[uint64(registers.dirty)] = p
    registers.dirty += not probe.listed
    probe.listed = True


@compiled
def begin_probes(m: Machine) -> None:
    for index in range(len(m.probes)):
        p = uint32(index)
        if m.probes[p].kind == ProbeKind.ENTRY:
            m.probes[p].value = read(m, p) != 0
        elif m.probes[p].kind == ProbeKind.FIRST or m.probes[p].kind >= ProbeKind.MINIMUM:
            mark_dirty(m, p)


@inlined
def count_firing(m: Machine, t: int) -> None:
    now = m.registers[0].now
    for i in range(m.transitions[t].counters, m.transitions[t].counters_end):
        p = m.counters[i]
        probe = m.probes[p]
        probe.since = now
        if probe.kind == ProbeKind.COUNTER and within(now, probe.start, probe.end):
            m.cells[uint32(probe.cell)] += weight(m, probe) * read(m, p)


@compiled
def _discounted(start: float, end: float, rate: float) -> float:
    return math.exp(-rate * start) * -math.expm1(-rate * (end - start)) / rate


@inlined
def add_area(m: Machine, probe: Record, until: float) -> None:
    """Add what an open area has gathered since it was last added to."""
    if probe.timed:
        ramp = probe.slope * ramp_area(probe.since, until, probe.discount)
        m.cells[uint32(probe.cell)] += weight(m, probe) * ramp / probe.divisor
    rise = probe.slope * (until - probe.since) if probe.timed else 0.0
    _add_rectangle(m, probe, until)
    probe.value += rise


@inlined
def _add_rectangle(m: Machine, probe: Record, until: float) -> None:
    length = until - probe.since
    if probe.discount != 0:
        length = _discounted(probe.since, until, probe.discount)
    area = (probe.value - probe.baseline) * length
    m.cells[uint32(probe.cell)] += weight(m, probe) * area / probe.divisor
    probe.since = until


@inlined
def _follow_extreme(m: Machine, probe: Record, value: float) -> None:
    """An extreme is the sum of the steps by which it has moved, and so can be weighted."""
    further = value > probe.value if probe.kind == ProbeKind.MAXIMUM else value < probe.value
    if probe.stale or further:
        if probe.weighted:
            before = probe.baseline if probe.stale else probe.value
            m.cells[probe.cell] += weight(m, probe) * (value - before)
        elif weight(m, probe) != 0:  # not in a branch
            m.cells[probe.cell] = value
        probe.value, probe.stale = value, False


@inlined
def _read_slope(m: Machine, p: int) -> float:
    return evaluate(m, m.probes[p].slope_program, uint32(len(m.transitions) + p))


@compiled
def _follow_line(m: Machine, p: int, value: float) -> None:
    """End the straight line of an area or an extreme, and begin one at this value."""
    probe, now = m.probes[p], m.registers[0].now
    if probe.kind == ProbeKind.AREA:
        add_area(m, probe, now)
        probe.value = value
    else:
        if not probe.stale:
            _follow_extreme(m, probe, probe.start + probe.slope * (now - probe.since))
        _follow_extreme(m, probe, value)
        probe.start, probe.since = value, now
    probe.slope = _read_slope(m, p)


@compiled
def see_arrival(m: Machine) -> None:
    """With the levels on their thresholds, and the plain comparisons in the sides."""
    now = m.registers[0].now
    for arrival in m.arrivals:
        probe = m.probes[arrival.probe]
        if probe.cell < 0 or (probe.kind != ProbeKind.FIRST and probe.stale):
            continue
        value = evaluate(m, arrival.program, uint32(len(m.transitions) + arrival.probe))
        if probe.kind == ProbeKind.FIRST:
            if value != 0:
                probe.since = now
                mark_dirty(m, arrival.probe)
        elif is_end_of_line(value, probe.start, probe.slope, probe.since, now):
            probe.start, probe.since = value, now


@inlined
def observe(m: Machine) -> None:
    """See the state in which time is about to pass."""
    registers = m.registers[0]
    now = registers.now
    for i in range(registers.dirty):
        p = m.dirty[i]
        probe = m.probes[p]
        probe.listed = False
        if probe.cell < 0:
            probe.stale = True
            continue
        value = read(m, p)
        if (probe.kind == ProbeKind.AREA) & (not probe.timed):
            if value != probe.value:
                _add_rectangle(m, probe, now)
                probe.value = value
        elif probe.timed:
            _follow_line(m, p, value)
        elif probe.kind == ProbeKind.ENTRY:
            caused = not probe.selective or probe.since == now
            if value != 0 and probe.value == 0 and caused and within(now, probe.start, probe.end):
                m.cells[probe.cell] += weight(m, probe)
            probe.value = value
        elif probe.kind != ProbeKind.FIRST:
            _follow_extreme(m, probe, value)
        elif value != 0 or probe.since == now:
            for k in range(probe.date_count):
                if now <= m.values[probe.dates + k] * (1 + TOLERANCE):
                    m.cells[probe.cell + k] += weight(m, probe) * (1 - probe.baseline)
            if probe.time_cell >= 0:
                m.cells[probe.time_cell] -= weight(m, probe) * probe.start
                m.cells[probe.time_cell] += weight(m, probe) * min(now, probe.end)
            probe.cell = -1
            registers.unfinished -= 1
    registers.dirty = 0


@inlined
def pass_marks(m: Machine, until: float) -> None:
    """Open and close the windows, and take the samples, that come before the next instant."""
    registers = m.registers[0]
    while m.marks[uint64(registers.mark)].time * (1 + TOLERANCE) < until:
        mark = m.marks[registers.mark]
        registers.mark += 1
        probe = m.probes[mark.probe]
        time = registers.now if mark.time <= registers.now * (1 + TOLERANCE) else mark.time
        if mark.cell < 0:
            add_area(m, probe, time)
            probe.cell = -1
            continue
        if probe.timed:
            m.values[0] = time if probe.reads_levels else mark.time
            if probe.kind >= ProbeKind.MINIMUM:
                _follow_extreme(m, probe, read(m, mark.probe))
                continue
            probe.value = read(m, mark.probe)
            probe.slope = _read_slope(m, mark.probe)
        elif probe.stale:
            probe.value, probe.stale = read(m, mark.probe), False
        if probe.kind == ProbeKind.AREA:
            probe.cell, probe.divisor, probe.since = mark.cell, mark.divisor, time
        else:
            m.cells[mark.cell] += weight(m, probe) * (probe.value - probe.baseline)
