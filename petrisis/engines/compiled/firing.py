"""Rules 4 and 5: one firing, and which transition it is."""

import math

import numpy as np

from petrisis.engines.compiled.agenda import drop_due, first_due
from petrisis.engines.compiled.clocks import next_bits, review
from petrisis.engines.compiled.interpreter import evaluate, fail, give_up, run
from petrisis.engines.compiled.jit import inlined
from petrisis.engines.compiled.layout import ABANDONED, Machine, Mode, Watch
from petrisis.engines.compiled.probes import count_firing, mark_dirty
from petrisis.engines.faults import REMEMBERED
from petrisis.engines.randomness import ASSERTION, LOT, splitmix, unit
from petrisis.engines.sampling import choose
from petrisis.net.arithmetic import Fault
from petrisis.net.laws import Kind


@inlined
def apply(m: Machine, t: int) -> None:
    """What a firing does to the marking and the variables."""
    transition, control = m.transitions[t], m.control[0]
    for e in range(transition.effects, transition.effects_end):
        m.values[m.effects[e].slot] += m.effects[e].change
    if transition.action.start < transition.action.end:
        control.stream = splitmix(transition.keys[ASSERTION], control.history)
        control.drawn = m.clocks[t].drawn[ASSERTION]
        run(m.code, m.values, control, transition.action, t)
        m.clocks[t].drawn[ASSERTION] = control.drawn


@inlined
def tell_watchers(m: Machine, t: int) -> int:
    """Put in `touched` the transitions that a firing may have changed, and return their number."""
    touched = np.uint64(0)
    for e in range(m.transitions[t].effects, m.transitions[t].effects_end):
        effect = m.effects[e]
        old, new = m.seen[effect.slot], m.values[effect.slot]
        m.seen[effect.slot] = new
        if old == new:
            continue
        for w in range(effect.watches, effect.watches_end):
            watch = m.watches[w]
            if watch.kind == Watch.PROBES:
                for i in range(watch.listeners, watch.listeners_end):
                    mark_dirty(m, m.listeners[i])
                continue
            held = (watch.low <= old) & (old <= watch.high)
            holds = (watch.low <= new) & (new <= watch.high)
            if held == holds and watch.kind == Watch.RANGE:
                continue
            change = np.int32(held) - np.int32(holds) if watch.kind == Watch.RANGE else 0
            for i in range(watch.listeners, watch.listeners_end):
                listener = m.listeners[i]
                clock = m.clocks[listener]
                clock.unmet += change
                # Written always and kept sometimes: a branch here would often be guessed wrong.
                m.touched[touched] = listener
                touched += np.uint64((clock.unmet == 0) | clock.enabled)
    return touched  # type: ignore[return-value]


@inlined
def fire(m: Machine, t: int) -> int:
    """Fire a transition that is due. Returns how many are in `touched`, to be reviewed."""
    clock, registers, control = m.clocks[t], m.registers[0], m.control[0]
    control.recent[registers.firings & (REMEMBERED - 1)] = t
    registers.firings += 1
    if control.mode == Mode.LOGGING:
        if control.written == len(m.notes):
            give_up(control, ABANDONED, t)
            return np.uint64(0)  # type: ignore[return-value]
        m.notes[control.written].transition, m.notes[control.written].time = t, registers.now
        control.written += 1
    drop_due(m, t)
    clock.enabled = clock.held = False
    clock.b = clock.a + 1  # a calendar has used its pending date; other laws do not mind
    apply(m, t)
    count_firing(m, t)
    touched = tell_watchers(m, t)
    m.touched[touched] = t
    return touched + np.uint64(clock.unmet == 0)  # type: ignore[return-value]


@inlined
def next_due(m: Machine) -> int:
    first = first_due(m)
    until = m.transitions[first].tied_until
    if until == 0:
        return first
    tied, total, weighted = 0, 0.0, False
    for index in range(first, until):
        t = np.uint32(index)
        if m.clocks[t].due:
            weight = evaluate(m, m.transitions[t].arguments, t)  # type: ignore[arg-type]
            if not 0 <= weight < math.inf:
                fail(
                    m.control[0],
                    Fault.LAW.value,
                    np.int64(t),
                    float(Kind.IMMEDIATE.value),
                    weight,
                    0.0,
                    0.0,
                )
            m.touched[tied], m.weights[tied] = t, weight
            tied, total, weighted = tied + 1, total + weight, weighted or m.transitions[t].weighted
    if not 0 < total < math.inf:
        give_up(m.control[0], Fault.WEIGHTS.value if total == 0 else Fault.OVERFLOW.value, first)
    if tied == 1 or not weighted:
        return first
    if m.control[0].mode == Mode.QUIET:
        give_up(m.control[0], ABANDONED, first)
    lot = unit(next_bits(m, first, LOT)) * total
    return m.touched[choose(m.weights, np.int64(0), tied, lot)]  # type: ignore[no-any-return]


@inlined
def settle(m: Machine, touched: int) -> None:
    """Review the touched transitions, and fire until nothing is due at this instant."""
    registers, control = m.registers[0], m.control[0]
    while True:
        for i in range(touched):
            review(m, m.touched[i])
        if registers.due == 0 or control.fault != 0:
            return
        t = next_due(m)
        if registers.firings >= registers.firings_allowed or m.stop[0]:
            too_long = registers.firings >= control.max_firings
            fault = Fault.TOO_LONG.value if too_long else Fault.LOOP.value
            limit = float(control.max_firings)
            fail(control, ABANDONED if m.stop[0] else fault, np.int64(t), limit, 0.0, 0.0, 0.0)
            return
        touched = fire(m, t)
