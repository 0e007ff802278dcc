"""Rule 12: levels and their thresholds. The readable twin is `net/levels/settling.py`.

Group g has the transition g, whose date is its next crossing. Groups that are to be settled form a
list, which begins at the register `unsettled` and goes on through the `note` of their clocks.
"""

import math

from petrisis.kernel.agenda import drop_due, first_due, post, schedule
from petrisis.kernel.arrays import Record
from petrisis.kernel.clocks import date_after
from petrisis.kernel.interpreter import catch, evaluate, give_up
from petrisis.kernel.jit import compiled, inlined, uint32, uint64
from petrisis.kernel.layout import LATE, Machine
from petrisis.kernel.probes import see_arrival
from petrisis.kernel.watching import mark_unsettled, tell_watchers_of_levels
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.frozen import TOLERANCE
from petrisis.net.levels.groups import CARRY, RATE, SINCE

_RATE, _SINCE, _CARRY = uint64(RATE), uint64(SINCE), uint64(CARRY)


@compiled
def settle_levels(m: Machine, touched: int) -> int:
    """Those that are listed.

    It adds to `touched` the transitions that this may have changed, and returns their number.
    """
    return _settle_listed(m, touched, False)


@compiled
def follow_levels(m: Machine, t: int, touched: int) -> int:
    """The same after a firing. A crossing also makes all others that are due."""
    if t >= len(m.groups):
        moved = m.registers[0].unsettled != 0 and m.control[0].fault == 0
        return _settle_listed(m, touched, False) if moved else touched
    mark_unsettled(m, t)
    while m.registers[0].due != 0 and first_due(m) < len(m.groups):
        mark_unsettled(m, first_due(m))
        drop_due(m, first_due(m))
    return _settle_listed(m, touched, True)


@inlined
def _settle_listed(m: Machine, touched: int, arriving: bool) -> int:
    registers = m.registers[0]
    listed = registers.unsettled
    while listed != 0:
        _compare(m, uint32(listed - 1), arriving)
        listed = m.clocks[uint32(listed - 1)].note
    if arriving and len(m.arrivals) != 0:
        see_arrival(m)
    listed = registers.unsettled
    while listed != 0:
        t = uint32(listed - 1)
        _give_date(m, t, date_after(m, t, _settle(m, t, arriving)))
        listed = m.clocks[t].note
    touched = tell_watchers_of_levels(m, touched)
    while registers.unsettled != 0:
        clock = m.clocks[uint32(registers.unsettled - 1)]
        clock.enabled, clock.held, registers.unsettled = True, False, clock.note
    return touched


@inlined
def _give_date(m: Machine, t: int, date: float) -> None:
    registers = m.registers[0]
    if m.clocks[t].due:
        drop_due(m, t)
    later = registers.now * (1 + TOLERANCE) < date <= m.control[0].horizon * LATE
    if later or m.agenda[m.clocks[t].leaf].time < math.inf:
        post(m, t, date if later else math.inf)
    if not later:
        schedule(m, t, date)


@inlined
def _compare(m: Machine, t: int, arriving: bool) -> None:
    group, values = m.groups[t], m.values
    slack = 2 * TOLERANCE * values[0] if arriving else 0.0
    for i in range(group.levels, group.levels_end):
        _advance(m, m.levels[i], slack)
    for i in range(group.thresholds, group.thresholds_end if arriving or group.feeds_back else 0):
        threshold = m.thresholds[i]
        gap, slope, size, mover = _gap(m, threshold, t)
        if math.isnan(gap):
            continue
        near = abs(gap) < abs(slope) * slack + TOLERANCE * size
        arrives = arriving and near and values[threshold.side] * slope < 0
        if arrives and m.terms[mover].slot != 0:
            _put_on(m, threshold, mover, t)
        values[threshold.side] = 0.0 if arrives else _sign(gap, size)


@inlined
def _settle(m: Machine, t: int, arriving: bool) -> float:
    group, values = m.groups[t], m.values
    known = arriving and not group.feeds_back  # a crossing then changes nothing that rates read
    for _ in range(group.most_passes):
        delay, changed = math.inf, False
        for i in range(group.levels, group.levels_end):
            delay = min(delay, _find_rate(m, m.levels[i], t, known))
        for i in range(group.thresholds, group.thresholds_end):
            threshold = m.thresholds[i]
            before = values[threshold.side]
            gap, slope, size, _ = _gap(m, threshold, t)
            if math.isnan(gap):
                changed |= not math.isnan(before)
                continue
            sign = _sign(gap, size)
            values[threshold.side] = side = sign if sign != 0 else _sign(slope, 0.0)
            changed |= side != before
            if sign * slope < 0:
                delay = min(delay, -gap / slope)
        if not (changed and group.feeds_back):
            for i in range(group.levels, group.levels_end):
                slot = uint64(m.levels[i].slot)
                values[slot + _CARRY] -= values[slot + _RATE] * m.registers[0].lost
            return delay
    give_up(m.control[0], FiringFault.SWITCHING.value, t)
    return math.inf


@inlined
def _sign(x: float, size: float) -> float:
    return 0.0 if abs(x) < TOLERANCE * size else 1.0 if x > 0 else -1.0 if x < 0 else 0.0


@inlined
def _gap(m: Machine, threshold: Record, t: int) -> tuple[float, float, float, int]:
    """As a `Gap`, but with the term of its mover. Its value is NaN if it has no answer."""
    values, control = m.values, m.control[0]
    if threshold.simple != 0:
        value, constant = values[threshold.simple], values[threshold.constant.slot]
        rate = values[uint64(threshold.simple) + _RATE]
        return constant + value, rate, abs(constant) + abs(value), threshold.terms
    earlier = control.fault
    gap = evaluate(m, threshold.constant, t)
    size, slope, speed, fastest, mover = abs(gap), 0.0, 0.0, 0.0, uint32(0)
    for i in range(threshold.terms, threshold.terms_end):
        term = m.terms[i]
        factor = evaluate(m, term.factor, t)
        part, rate = factor * values[term.slot], factor * values[term.rate]
        gap, size, slope, speed = gap + part, size + abs(part), slope + rate, speed + abs(rate)
        if term.slot == 0:
            gap += factor * m.registers[0].lost
        elif abs(rate) > fastest:
            fastest, mover = abs(rate), uint32(i)
    if math.isnan(gap) | math.isnan(slope):
        give_up(control, FiringFault.UNDEFINED.value, t)
    if control.fault != earlier:
        gap = math.nan
        if threshold.may_fail:
            catch(m, threshold.side, earlier)
    return gap, 0.0 if abs(slope) < TOLERANCE * speed else slope, size, mover


@inlined
def _advance(m: Machine, level: Record, slack: float) -> None:
    values, slot = m.values, uint64(level.slot)
    old, rate, carry = values[slot], values[slot + _RATE], values[slot + _CARRY]
    elapsed = (values[0] - values[slot + _SINCE]) + m.registers[0].lost
    owed = 0.0 if carry == math.inf else carry + rate * elapsed
    value = old + owed
    carry = owed - (value - old)
    if rate >= 0 and level.high - value < rate * slack + TOLERANCE * abs(level.high):
        value, carry = level.high, 0.0
    elif rate <= 0 and value - level.low < TOLERANCE * abs(level.low) - rate * slack:
        value, carry = level.low, 0.0
    values[slot] = min(max(value, level.low), level.high)
    values[slot + _SINCE], values[slot + _CARRY] = values[0], carry


@inlined
def _put_on(m: Machine, threshold: Record, mover: int, t: int) -> None:
    rest, own = evaluate(m, threshold.constant, t), 1.0
    for i in range(threshold.terms, threshold.terms_end):
        factor = evaluate(m, m.terms[i].factor, t)
        if i == mover:
            own = factor
        else:
            rest += factor * m.values[m.terms[i].slot]
    level = m.levels[m.terms[mover].level]
    m.values[level.slot] = min(max(0.0 - rest / own, level.low), level.high)
    m.values[uint64(level.slot) + _CARRY] = 0.0


@inlined
def _find_rate(m: Machine, level: Record, t: int, known: bool) -> float:
    value, rate, outflow = m.values[level.slot], m.values[uint64(level.slot) + _RATE], 0.0
    if not known:
        inflow = evaluate(m, level.inflow, t)
        outflow = evaluate(m, level.outflow, t)
        rate = inflow - outflow
    if not abs(rate) + abs(value) < math.inf:
        give_up(m.control[0], FiringFault.OVERFLOW.value, t)
    bound = level.high if rate > 0 else level.low
    still = rate == 0 or value == bound or abs(rate) < TOLERANCE * abs(outflow)
    m.values[uint64(level.slot) + _RATE] = 0.0 if still else rate
    return math.inf if still else (bound - value) / rate
