"""Rules 4 and 5: one firing, and which transition it is."""

import math

from petrisis.kernel.agenda import first_due
from petrisis.kernel.arrays import Record
from petrisis.kernel.clocks import next_bits
from petrisis.kernel.faults import REMEMBERED
from petrisis.kernel.interpreter import evaluate, fail, give_up, run
from petrisis.kernel.jit import compiled, inlined, int64, uint32
from petrisis.kernel.layout import ABANDONED, Machine, RunMode
from petrisis.kernel.levels import follow_levels
from petrisis.kernel.probes import count_firing
from petrisis.kernel.randomness import ASSERTION, LOT, splitmix, unit
from petrisis.kernel.sampling import choose
from petrisis.kernel.watching import notify, tell_watchers
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.laws import Kind


@inlined
def apply(m: Machine, t: int) -> None:
    """What a firing does to the marking and the variables."""
    transition = m.transitions[t]
    for e in range(transition.effects, transition.effects_end):
        effect = m.effects[e]
        m.values[effect.slot] = effect.change + (0.0 if effect.sets else m.values[effect.slot])
    if transition.action.start < transition.action.end:
        run_action(m, t, transition.action)


@compiled
def run_action(m: Machine, t: int, program: Record) -> None:
    """Run all or part of a transition's action, on its own random numbers."""
    control = m.control[0]
    control.stream = splitmix(m.transitions[t].keys[ASSERTION], m.registers[0].lineage)
    control.drawn = m.clocks[t].drawn[ASSERTION]
    run(m, program, t)
    m.clocks[t].drawn[ASSERTION] = control.drawn


@inlined
def start_firing(m: Machine, t: int) -> None:
    """Change the state, for a transition that is no longer on the agenda."""
    clock, registers, control = m.clocks[t], m.registers[0], m.control[0]
    control.recent[registers.firings & (REMEMBERED - 1)] = t
    registers.firings += 1
    if control.mode == RunMode.LOGGING:
        if control.written == len(m.notes):
            give_up(control, ABANDONED, t)
            return
        m.notes[control.written].transition, m.notes[control.written].time = t, registers.now
        control.written += 1
    clock.enabled = clock.held = False
    for i in range(m.transitions[t].shared, m.transitions[t].shared_end):
        m.waiting[m.shared[i].word] &= ~m.shared[i].bit
    clock.b = clock.a + 1  # a calendar has used its pending date; other laws do not mind
    apply(m, t)


@inlined
def finish_firing(m: Machine, t: int) -> int:
    """Returns how many transitions are in `touched`, to be reviewed."""
    touched = tell_watchers(m, t)
    count_firing(m, t)
    touched = notify(m, t, m.transitions[t].own_change, touched)
    if m.transitions[t].moves_levels:
        touched = follow_levels(m, t, touched)
    return touched


@compiled
def find_tied(m: Machine, first: int) -> tuple[int, float]:
    """Put those that draw lots with `first` in `touched`, and their weights in `weights`.

    Returns their number, or 0 if there is no lot to draw; and their total weight.
    """
    tied, total, weighted = 0, 0.0, False
    for index in range(first, m.transitions[first].tied_until):
        t = uint32(index)
        if m.clocks[t].due:
            weight = evaluate(m, m.transitions[t].arguments, t)
            if not 0 <= weight < math.inf:
                kind = float(Kind.IMMEDIATE.value)
                fail(m.control[0], FiringFault.LAW.value, int64(t), kind, weight, 0.0, 0.0)
            m.touched[tied], m.weights[tied] = t, weight
            tied, total, weighted = tied + 1, total + weight, weighted or m.transitions[t].weighted
    if not 0 < total < math.inf:
        give_up(
            m.control[0],
            FiringFault.WEIGHTS.value if total == 0 else FiringFault.OVERFLOW.value,
            first,
        )
    return tied if weighted and tied > 1 else 0, total


@inlined
def draw_lot(m: Machine, first: int, tied: int, total: float) -> int:
    """The position of the winner in `touched`."""
    if m.control[0].mode == RunMode.QUIET:
        give_up(m.control[0], ABANDONED, first)
    return choose(m.weights, int64(0), tied, unit(next_bits(m, first, LOT)) * total)


@inlined
def next_due(m: Machine) -> int:
    first = first_due(m)
    if m.transitions[first].tied_until == 0:
        return first
    tied, total = find_tied(m, first)
    return m.touched[draw_lot(m, first, tied, total)] if tied else first


@inlined
def may_fire(m: Machine, t: int) -> bool:
    """Rule 9: whether the history is within its limits, and is still wanted."""
    registers, control = m.registers[0], m.control[0]
    if registers.firings < registers.firings_allowed and not m.stop[0]:
        return True
    too_long = registers.firings >= control.max_firings
    fault = FiringFault.TOO_LONG.value if too_long else FiringFault.LOOP.value
    limit = float(control.max_firings)
    fail(control, ABANDONED if m.stop[0] else fault, int64(t), limit, 0.0, 0.0, 0.0)
    return False
