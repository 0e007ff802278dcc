"""Rules 2, 3, 8 and 11: each transition's delay. The readable twin is the SimPy engine."""

import math

from petrisis.kernel.agenda import drop_due, make_due, reschedule, schedule, unschedule
from petrisis.kernel.arrays import Record
from petrisis.kernel.interpreter import evaluate, fail, give_up
from petrisis.kernel.jit import compiled, inlined, int64, uint64
from petrisis.kernel.layout import ABANDONED, AHEAD, Machine, RunMode, Style
from petrisis.kernel.randomness import DELAY, splitmix, unit
from petrisis.kernel.sampling import calendar_date, calendar_index, empirical, sample
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.frozen import TOLERANCE
from petrisis.net.laws import Kind, admits
from petrisis.net.levels.settling import calendar_error
from petrisis.net.quantiles import value_above


@inlined
def next_bits(m: Machine, t: int, purpose: int) -> int:
    drawn = m.clocks[t].drawn
    drawn[purpose] += 1
    stream = splitmix(m.transitions[t].keys[purpose], m.registers[0].lineage)
    return splitmix(stream, drawn[purpose] - 1)


@inlined
def _ranges_hold(m: Machine, t: int) -> bool:
    """From now on it hears of its shared ranges, if they are all that it could be waiting for."""
    holds = bool(m.clocks[t].unmet == 0)
    if holds:
        for i in range(m.transitions[t].shared, m.transitions[t].shared_end):
            shared = m.shared[i]
            m.waiting[shared.word] |= shared.bit
            holds &= (shared.low <= m.values[shared.slot]) & (m.values[shared.slot] <= shared.high)
    return holds


@inlined
def is_enabled(m: Machine, t: int) -> bool:
    if not _ranges_hold(m, t):
        return False
    return not m.transitions[t].has_guard or evaluate(m, m.transitions[t].guard, t) != 0


@inlined
def review(m: Machine, t: int) -> None:
    """Bring a transition's clock in line with the state."""
    style, guard, clock = m.transitions[t].style, m.transitions[t].guard, m.clocks[t]
    enabled = _ranges_hold(m, t)
    if style == Style.IMMEDIATE:
        if enabled != clock.enabled:
            clock.enabled = enabled
            make_due(m, t) if enabled else drop_due(m, t)
    elif style == Style.STEADY and enabled and not clock.held:
        _start_steady(m, t)
    elif style == Style.RATE and enabled and not clock.due and m.values[guard.slot] != 0:
        _follow_rate(m, t)
    elif style >= Style.FIXED and enabled and not clock.enabled:
        _start_fixed(m, t)
    else:
        _review_any(m, t)


@inlined
def start_if_late(m: Machine, t: int) -> bool:
    """As a history begins: whether its first delay is past the horizon, and so needs no review.

    Many are, at random. With no branch here, their draws overlap in the processor.
    """
    transition, clock = m.transitions[t], m.clocks[t]
    bits = splitmix(splitmix(transition.keys[DELAY], m.registers[0].lineage), 0)
    late = (bits < transition.late) & (transition.style == Style.STEADY) & (clock.unmet == 0)
    clock.enabled = clock.held = late
    clock.drawn[DELAY], clock.work, clock.pace = late, math.inf, transition.factor * late
    return bool(late)


@inlined
def _start_steady(m: Machine, t: int) -> None:
    """This and the next two give the same dates as `_review_any` would, in fewer steps."""
    clock = m.clocks[t]
    clock.enabled = clock.held = True
    at, registers = _draw_ahead(m, t), m.registers[0]
    clock.spent, clock.work, clock.pace = 0.0, m.ahead[at], m.transitions[t].factor
    clock.since, clock.since_lost = registers.now, registers.lost
    schedule(m, t, date_after(m, t, m.ahead[at + uint64(AHEAD)]))


@inlined
def _start_fixed(m: Machine, t: int) -> None:
    transition, clock = m.transitions[t], m.clocks[t]
    clock.enabled = True
    if transition.style == Style.PERIODIC:
        date = _calendar(m, t)
    else:
        clock.held, date = True, date_after(m, t, m.values[transition.arguments.slot])
    schedule(m, t, date)


@inlined
def _follow_rate(m: Machine, t: int) -> None:
    clock, registers = m.clocks[t], m.registers[0]
    pace = _pace(m, t)
    if not clock.enabled:
        clock.enabled = clock.held = True
        clock.spent, clock.work = 0.0, m.ahead[_draw_ahead(m, t)]
    elif pace != clock.pace:
        elapsed = (registers.now - clock.since) + (registers.lost - clock.since_lost)
        clock.spent += elapsed * clock.pace
    else:
        return
    reschedule(m, t, proceed(m, t, pace))


@inlined
def _draw_ahead(m: Machine, t: int) -> int:
    """Where in `ahead` its next work is. AHEAD places on is the delay, if its pace is constant.

    One logarithm takes long and the agenda must wait for it, but the processor overlaps several.
    So a transition that keeps coming back works out its next few delays at once.
    """
    clock, transition = m.clocks[t], m.transitions[t]
    number = clock.drawn[DELAY]
    clock.drawn[DELAY] = number + 1
    at = uint64(transition.ahead) + uint64(number & (AHEAD - 1))
    if number < transition.singly or number & (AHEAD - 1) == 0:
        stream = splitmix(transition.keys[DELAY], m.registers[0].lineage)
        if number >= transition.singly:
            _fill_ahead(m, transition, at, stream, number, AHEAD)
        elif splitmix(stream, number) >= transition.late:
            _fill_ahead(m, transition, at, stream, number, 1)
        else:
            m.ahead[at] = m.ahead[at + uint64(AHEAD)] = math.inf
    return at


@compiled
def _fill_ahead(
    m: Machine, transition: Record, at: int, stream: int, number: int, count: int
) -> None:
    kind, first = int64(transition.kind), transition.arguments.slot
    a, b, c = m.values[first], m.values[first + 1], m.values[first + 2]
    for i in range(count):
        bits = splitmix(stream, number + i)
        drawn = -math.log(unit(bits)) if kind == Kind.EXPONENTIAL else work(m, kind, a, b, c, bits)
        m.ahead[at + uint64(i)] = drawn
        m.ahead[at + uint64(i + AHEAD)] = (
            drawn if transition.factor == 1 else drawn / transition.factor
        )


@compiled
def _review_any(m: Machine, t: int) -> None:
    transition, clock = m.transitions[t], m.clocks[t]
    enabled, was_enabled = is_enabled(m, t), clock.enabled
    clock.enabled = enabled
    if transition.kind == Kind.IMMEDIATE:
        if enabled and not was_enabled:
            make_due(m, t)
        elif was_enabled and not enabled:
            unschedule(m, t)
        return
    watching = transition.watches_arguments and enabled and clock.held
    if watching and arguments_differ(m, t, clock.drawn_at, clock.a, clock.b, clock.c):
        if not transition.redraws:
            refuse_change(m, t)
        if was_enabled:
            pause(m, t)
        clock.held = was_enabled = False
    if enabled == was_enabled and (not enabled or not transition.variable_pace or clock.due):
        return
    if enabled and transition.kind == Kind.PERIODIC:
        schedule(m, t, _calendar(m, t))
        return
    if enabled and not clock.held:
        draw(m, t)
    pace = _pace(m, t) if enabled else 0.0
    if was_enabled:
        if enabled and pace == clock.pace:
            return
        pause(m, t)
        clock.held = enabled or transition.resumes
    if enabled:
        schedule(m, t, proceed(m, t, pace))


@compiled
def arguments_differ(m: Machine, t: int, date: float, a: float, b: float, c: float) -> bool:
    """From those read at a date. The clock is held there, so that only the state counts."""
    program, now = m.transitions[t].arguments, m.values[0]
    m.values[0] = date
    first = evaluate(m, program, t)
    m.values[0] = now
    return bool(first != a or m.values[program.slot + 1] != b or m.values[program.slot + 2] != c)


@inlined
def refuse_change(m: Machine, t: int) -> None:
    """Of several that one firing changes, the first is named, in whatever order they come here."""
    control = m.control[0]
    if control.fault == FiringFault.ARGUMENTS.value:
        control.culprit = min(control.culprit, int64(t))
    give_up(control, FiringFault.ARGUMENTS.value, t)


@inlined
def pause(m: Machine, t: int) -> None:
    """Take a transition off the agenda, and count the work that it has done."""
    clock, registers = m.clocks[t], m.registers[0]
    elapsed = (registers.now - clock.since) + (registers.lost - clock.since_lost)
    clock.spent = clock.work if clock.due else clock.spent + elapsed * clock.pace
    if m.control[0].mode == RunMode.QUIET and m.transitions[t].random:
        # The margin is far wider than rounding, and than the tolerance of an instant.
        m.notes[clock.note].exposure += (elapsed + 1e-9 * registers.now) * clock.pace
    unschedule(m, t)


@inlined
def _calendar(m: Machine, t: int) -> float:
    clock, first = m.clocks[t], m.transitions[t].arguments.slot
    period, start = m.values[first], m.values[first + 1]
    clock.a = calendar_index(period, start, m.registers[0].now / (1 + TOLERANCE), clock.b)
    if len(m.groups) != 0:
        clock.lost = calendar_error(period, start, clock.a)
    return calendar_date(period, start, clock.a)


@inlined
def _pace(m: Machine, t: int) -> float:
    transition = m.transitions[t]
    if transition.proportional:
        return transition.factor * min(m.values[transition.tokens], transition.servers)  # type: ignore[no-any-return]
    pace = evaluate(m, transition.pace, t)
    if not 0 <= pace < math.inf:
        fail(m.control[0], FiringFault.PACE.value, int64(t), pace, 0.0, 0.0, 0.0)
        return 0.0
    return pace


@inlined
def proceed(m: Machine, t: int, pace: float) -> float:
    """The date at which the work that is left will be done."""
    clock, registers = m.clocks[t], m.registers[0]
    clock.since, clock.since_lost, clock.pace = registers.now, registers.lost, pace
    if pace == 0:
        return math.inf
    return date_after(m, t, max(clock.work - clock.spent, 0.0) / pace)


@inlined
def date_after(m: Machine, t: int, delay: float) -> float:
    registers = m.registers[0]
    owed = delay + registers.lost
    time = registers.now + owed
    m.clocks[t].lost = owed - (time - registers.now)
    return time  # type: ignore[no-any-return]


@inlined
def draw(m: Machine, t: int) -> None:
    transition, clock = m.transitions[t], m.clocks[t]
    clock.held, clock.spent = True, 0.0
    kind, quiet = int64(transition.kind), m.control[0].mode == RunMode.QUIET
    if kind == Kind.EXPONENTIAL and not quiet:
        clock.work = -math.log(unit(next_bits(m, t, DELAY)))
        return
    a, first = evaluate(m, transition.arguments, t), transition.arguments.slot
    b, c = m.values[first + 1], m.values[first + 2]
    clock.a, clock.b, clock.c, clock.drawn_at = a, b, c, m.values[0]
    if transition.variable_arguments and not admits(kind, a, b, c, 0.0):
        fail(m.control[0], FiringFault.LAW.value, int64(t), float(kind), a, b, c)
        clock.work = math.inf
    elif kind == Kind.DETERMINISTIC:
        clock.work = a
    elif quiet:
        _note(m, t)
    else:
        clock.work = work(m, kind, a, b, c, next_bits(m, t, DELAY))


@inlined
def work(m: Machine, kind: int, a: float, b: float, c: float, bits: int) -> float:
    if kind == Kind.EMPIRICAL:
        return empirical(m.values, int(a), int(b), bits)
    if kind == Kind.SCIPY:
        return value_above(m.data, int(a), unit(bits))
    return sample(kind, a, b, c, bits)


@inlined
def _note(m: Machine, t: int) -> None:
    """In the quiet history a random delay never ends. Note what would have been drawn."""
    clock, control = m.clocks[t], m.control[0]
    clock.work = math.inf
    if control.written == len(m.notes) or m.transitions[t].kind == Kind.GAMMA:
        give_up(control, ABANDONED, t)
        return
    note = m.notes[control.written]
    note.transition, note.number = t, clock.drawn[DELAY]
    note.a, note.b, note.c = clock.a, clock.b, clock.c
    clock.note = control.written
    clock.drawn[DELAY] += 1
    control.written += 1
