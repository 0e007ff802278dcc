"""A breadth-first search of a net's states.

What is enabled and what a firing does are the kernel's to say. This file adds only what a search
needs and a history does not: every choice in place of one, and delays as part of the state.
"""

import math
from collections.abc import Callable

import numpy as np

from petrisis.exact.states.layout import (
    ARGUMENTS,
    ARMED,
    CAUSED,
    DUE,
    FRESH,
    GENERAL_SLOTS,
    IDLE,
    NO_FIRING,
    READING_SLOTS,
    RUNNING,
    SPENT,
    START,
    Role,
    SearchEnd,
    SearchTables,
    StateKind,
    Store,
)
from petrisis.exact.states.storage import halt, index, intern, unpack
from petrisis.kernel.arrays import Floats, Integers, Record
from petrisis.kernel.clocks import arguments_differ, is_enabled, refuse_change
from petrisis.kernel.firing import apply
from petrisis.kernel.interpreter import evaluate, fail
from petrisis.kernel.jit import EntryPoint, inlined
from petrisis.kernel.layout import Machine
from petrisis.kernel.watching import tell_watchers
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.frozen import TOLERANCE
from petrisis.net.laws import Kind, admits


@inlined
def _probe(m: Machine, probe: int) -> float:
    return evaluate(m, m.probes[probe].program, len(m.transitions) + np.int64(probe))  # type: ignore[arg-type]


@inlined
def _need_date(m: Machine, plan: SearchTables, s: Store, t: int) -> None:
    if m.values[plan.momentary[0]] == 0:
        halt(s, SearchEnd.UNDATED.value, t)


@inlined
def _argument(m: Machine, plan: SearchTables, s: Store, t: int) -> float:
    """The first argument of a law, checked. The second is left in the slot after it."""
    transition = m.transitions[t]
    if plan.parts[t].timed_law:
        _need_date(m, plan, s, t)
    a, first = evaluate(m, transition.arguments, t), transition.arguments.slot
    kind, b, c = np.int64(transition.kind), m.values[first + 1], m.values[first + 2]
    if not admits(kind, a, b, c, 0.0):  # type: ignore[arg-type]
        fail(m.control[0], FiringFault.LAW.value, t, float(kind), a, b, c)
    return a


@inlined
def _pace(m: Machine, t: int) -> float:
    pace = evaluate(m, m.transitions[t].pace, t)
    if not 0 <= pace < math.inf:
        fail(m.control[0], FiringFault.PACE.value, t, pace, 0.0, 0.0, 0.0)
    return pace


@inlined
def _start(m: Machine, plan: SearchTables, s: Store, t: int) -> None:
    """Rule 2: the delay of a transition that has just become enabled."""
    part, a = plan.parts[t], _argument(m, plan, s, t)
    if part.reading != 0:
        m.values[part.reading] = m.values[0] if part.timed_law else 0.0
        for i in range(3):
            m.values[part.reading + 1 + i] = m.values[m.transitions[t].arguments.slot + i]
    if part.role == Role.GENERAL:
        first, kept = m.transitions[t].arguments.slot, part.stage + ARGUMENTS
        for i in range(3):
            m.values[kept + i] = m.values[first + i]
        endless = m.transitions[t].kind == Kind.WEIBULL and m.values[kept + 1] == 0
        if endless or _pace(m, t) == 0:
            stage, detail = DUE + 1, math.inf
        elif part.by_age or m.values[plan.momentary[0]] == 0:
            stage, detail = FRESH, 0.0
        else:
            stage, detail = RUNNING, m.values[0]
    elif m.transitions[t].kind != Kind.DETERMINISTIC:
        if a != np.floor(a):
            halt(s, SearchEnd.SHAPE.value, t)
        stage, detail = DUE + a, m.values[m.transitions[t].arguments.slot + 1]
    elif a == 0:
        stage, detail = DUE, 0.0
    elif part.role == Role.PHASED:
        stage, detail = DUE + part.phases, part.phases / a
    else:
        ticket = m.values[part.stage + 2]
        stage, detail = DUE + 1 if a == math.inf else ticket if ticket else FRESH, a
    m.values[part.stage], m.values[part.stage + START] = stage, detail


@inlined
def _must_redraw(m: Machine, plan: SearchTables, t: int) -> bool:
    """Rule 11, for a delay that has started."""
    at, values = plan.parts[t].reading, m.values
    if at == 0 or not arguments_differ(
        m, t, values[at], values[at + 1], values[at + 2], values[at + 3]
    ):
        return False
    if not m.transitions[t].redraws:
        refuse_change(m, t)
    return True


@inlined
def _review(m: Machine, plan: SearchTables, s: Store) -> None:
    """Rules 2 and 3: start the delays that are newly enabled, and forget the disabled ones."""
    for i in range(len(plan.delayed)):
        t = plan.delayed[i]
        part = plan.parts[t]
        stage = m.values[part.stage]
        if part.role == Role.PERIODIC:
            continue
        if is_enabled(m, t):
            if stage == IDLE or _must_redraw(m, plan, t):
                _start(m, plan, s, t)
        elif stage == IDLE or not part.resumes:
            for slot in range(GENERAL_SLOTS if part.role == Role.GENERAL else 2):
                m.values[part.stage + slot] = IDLE
            for slot in range(READING_SLOTS if part.reading != 0 else 0):
                m.values[part.reading + slot] = 0.0
        elif stage < IDLE or (part.role == Role.TIMER and stage != DUE):
            halt(s, SearchEnd.INTERRUPTED.value, t)


@inlined
def _due(m: Machine, plan: SearchTables, s: Store, tied: Integers, lots: Floats) -> int:
    """Rule 5: the transitions that may fire next at this instant, with their chances."""
    count, weighted, until = 0, False, len(plan.parts)
    for i in range(len(plan.prompt)):
        t = plan.prompt[i]
        part = plan.parts[t]
        if t >= until:
            break
        if (part.role == Role.IMMEDIATE or m.values[part.stage] == DUE) and is_enabled(m, t):
            tied[count], until = t, part.tied_until
            count, weighted = count + 1, weighted or part.weighted
    if not weighted:
        lots[0] = 1.0
        return min(count, 1)
    total, kept = 0.0, 0
    for i in range(count):
        weight = _argument(m, plan, s, tied[i])
        if weight > 0:
            tied[kept], lots[kept] = tied[i], weight
            total, kept = total + weight, kept + 1
    if not 0 < total < math.inf:
        fault = FiringFault.WEIGHTS.value if total == 0 else FiringFault.OVERFLOW.value
        fail(m.control[0], fault, tied[0], 0.0, 0.0, 0.0, 0.0)
    for i in range(kept):
        lots[i] /= total
    return kept


@inlined
def _race(m: Machine, plan: SearchTables, s: Store) -> int:
    """Rule 8: the transitions that run in a tangible state, with their rates."""
    count = 0
    for i in range(len(plan.racing)):
        t = plan.racing[i]
        if is_enabled(m, t):
            rate = _pace(m, t)
            if plan.parts[t].role == Role.PHASED:
                rate *= m.values[plan.parts[t].stage + 1]
            if rate > 0:
                s.moves[count], s.shares[count] = t, rate
                count += 1
    # Fixed delays that are RUNNING started together, so only the shortest can end next.
    shortest, length = -1, math.inf
    for i in range(len(plan.ageing)):
        t = plan.ageing[i]
        part = plan.parts[t]
        if m.values[part.stage] == RUNNING and part.role == Role.GENERAL:
            s.moves[count], s.shares[count] = t, 1.0
            count += 1
        elif m.values[part.stage] == RUNNING and m.values[part.stage + 1] < length:
            shortest, length = t, m.values[part.stage + 1]
    if shortest >= 0:
        s.moves[count], s.shares[count] = shortest, 1.0
    return count + (shortest >= 0)


@inlined
def _expire(m: Machine, plan: SearchTables, t: int) -> None:
    """End a delay that is RUNNING, and with a fixed one the others of its length (rule 6)."""
    own = plan.parts[t]
    m.values[own.stage] = DUE
    for i in range(len(plan.ageing) if own.role == Role.TIMER else 0):
        other = plan.parts[plan.ageing[i]]
        tied = m.values[other.stage + 1] <= m.values[own.stage + 1] * (1 + TOLERANCE)
        if other.role == Role.TIMER and m.values[other.stage] == RUNNING and tied:
            m.values[other.stage] = DUE


@inlined
def _record(m: Machine, plan: SearchTables, s: Store, t: int, weight: float, gains: Floats) -> None:
    """Note a firing that has just been applied."""
    part = plan.parts[t]
    s.fired[t] = True
    if part.timed_firing:
        _need_date(m, plan, s, t)
    if part.role != Role.IMMEDIATE and part.role != Role.EXPONENTIAL:
        m.values[part.stage] = IDLE
    for i in range(part.tallies, part.tallies_end):
        tally = plan.tallies[i]
        if tally.slot == 0:
            gains[tally.column] += weight * _probe(m, tally.probe)
        elif m.values[tally.slot] == ARMED:
            m.values[tally.slot] = CAUSED


@inlined
def _rest(m: Machine, plan: SearchTables, s: Store, weight: float, gains: Floats) -> int:
    """Rule 7: close an instant, and say what sort of state it leaves."""
    for i in range(len(plan.entries)):
        entry = plan.entries[i]
        if m.values[entry.slot] == CAUSED and _probe(m, entry.probe) != 0:
            gains[entry.column] += weight
    for i in range(len(plan.momentary)):
        m.values[plan.momentary[i]] = 0.0
    sort, fresh, running = StateKind.TANGIBLE.value, -1, False
    for i in range(len(plan.delayed)):
        t = plan.delayed[i]
        if m.values[plan.parts[t].stage] == FRESH:
            fresh = t
            if not plan.parts[t].by_age:
                halt(s, SearchEnd.STRAY.value, t)
        running |= m.values[plan.parts[t].stage] == RUNNING
        if plan.parts[t].role != Role.PHASED and is_enabled(m, t):
            sort = StateKind.WAITING.value
    if fresh >= 0 and running:
        halt(s, SearchEnd.OVERLAP.value, fresh)
    return sort if fresh < 0 else StateKind.STARTING.value


@inlined
def _follow(m: Machine, plan: SearchTables, s: Store, t: int, weight: float, gains: Floats) -> int:
    """From the origin, fire `t` by the script and then whatever must follow.

    Returns the state that this ends in, or -1 if it has no chance or the search must stop.
    """
    control, progress = m.control[0], s.progress[0]
    control.choices, control.chance = 0, 1.0
    sort, firings = StateKind.VANISHING.value, 0
    while True:
        if t != NO_FIRING:
            apply(m, t)
            if control.chance == 0:
                control.fault = 0  # of an outcome that never happens
                return -1
        tell_watchers(m, t if firings else len(plan.parts))
        if t != NO_FIRING:
            _record(m, plan, s, t, weight * control.chance, gains)
        _review(m, plan, s)
        count = _due(m, plan, s, s.tied, s.lots)
        if control.fault != 0 or progress.stop != 0:
            return -1
        if count == 0:
            sort = _rest(m, plan, s, weight * control.chance, gains)
            break
        t, firings = s.tied[0], firings + 1
        if count > 1 or plan.parts[t].random or firings > progress.chase:
            break
    return intern(s, m.values, sort)


@inlined
def _next_script(control: Record) -> bool:
    """Turn the script on like an odometer. After the last combination it is all 0 again."""
    for i in range(control.choices - 1, -1, -1):
        control.script[i] += 1
        if control.script[i] < control.options[i]:
            return True
        control.script[i] = 0
    return False


@inlined
def _moves(m: Machine, plan: SearchTables, s: Store, state: int) -> int:
    """The ways out of the origin: the given state, or a root if that is negative."""
    for slot in range(len(s.origin)):
        m.values[slot] = s.origin[slot]
    tell_watchers(m, len(plan.parts))
    if state >= 0 and s.sorts[state] == StateKind.VANISHING:
        return _due(m, plan, s, s.moves, s.shares)
    starting = state >= 0 and s.sorts[state] == StateKind.STARTING
    for i in range(0 if starting else len(plan.entries)):
        entry = plan.entries[i]
        true = _probe(m, entry.probe) != 0
        s.origin[entry.slot] = SPENT if true else ARMED if entry.selective else CAUSED
    if state >= 0 and not starting:
        return _race(m, plan, s)
    for i in range(len(plan.ageing)):
        if s.origin[plan.parts[plan.ageing[i]].stage] == FRESH:
            s.origin[plan.parts[plan.ageing[i]].stage] = RUNNING
    s.moves[0], s.shares[0] = NO_FIRING, 1.0
    return 1


@inlined
def _expand(m: Machine, plan: SearchTables, s: Store, state: int, gains: Floats) -> int:
    """Write the origin's edges after the last state's. Returns where they end, or -1 to stop."""
    control, progress = m.control[0], s.progress[0]
    edge = s.starts[progress.expanded]
    for column in range(len(gains)):
        gains[column] = 0.0
    for move in range(_moves(m, plan, s, state)):
        more = control.fault == 0
        while more:
            for slot in range(len(s.origin)):
                m.values[slot] = s.origin[slot]
            if len(m.nodes) or len(m.waiters):  # which the firing reads, or changes in its turn
                tell_watchers(m, len(plan.parts))
            t = s.moves[move]
            role = Role.IMMEDIATE.value if t == NO_FIRING else np.int64(plan.parts[t].role)
            if role == Role.PHASED:
                m.values[plan.parts[t].stage] -= 1
                t = NO_FIRING if m.values[plan.parts[t].stage] > DUE else t
            if role in (Role.TIMER.value, Role.GENERAL.value) and (
                m.values[plan.parts[t].stage] == RUNNING
            ):
                # It fires from a state of its own, so that its gains are kept apart from a rate's.
                _expire(m, plan, t)
                control.choices, control.chance = 0, 1.0
                target = intern(s, m.values, StateKind.VANISHING.value)
            else:
                target = _follow(m, plan, s, t, s.shares[move], gains)
            if edge == len(s.targets):
                halt(s, SearchEnd.EDGES.value, 0)
            if control.fault != 0 or progress.stop != 0:
                return -1
            if target >= 0:
                s.targets[edge], s.labels[edge] = target, t
                s.weights[edge] = s.shares[move] * control.chance
                edge += 1
            more = _next_script(control)
    return edge if control.fault == 0 and progress.stop == 0 else -1


@EntryPoint
def search(digest: int) -> Callable[[Machine, SearchTables, Store, Floats, Integers, Floats], int]:
    def search(
        m: Machine, plan: SearchTables, s: Store, roots: Floats, landed: Integers, gains: Floats
    ) -> int:
        """Follow each root to a state, and expand every state. It can be stopped and resumed."""
        progress = s.progress[0]
        for known in range(progress.indexed, progress.states):
            index(s, known)
        progress.indexed = progress.states
        while progress.roots < len(roots) or progress.expanded < progress.states:
            root, state = progress.roots, -1
            if root < len(roots):
                for slot in range(len(s.origin)):
                    s.origin[slot] = roots[root, slot]
            else:
                state = progress.expanded
                unpack(s, state, s.origin)
            end = _expand(m, plan, s, state, gains[root] if state < 0 else s.gains[state])
            if end < 0:
                break
            if state < 0:
                landed[root], progress.roots = s.targets[end - 1], root + 1
            else:
                s.starts[state + 1], progress.expanded = end, state + 1
        return digest

    return search
