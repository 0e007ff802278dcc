"""Histories that branch, so that each state is visited as often as a plan asks.

The plan gives each state, and each option of a decision in it, an oversampling: paths come there
that many times too often, and count with one over it as their weight. Where it rises from a to b,
an option of the chance p gets p (b / a - 1) branches on average, in which it is forced. Each has a
threshold that is uniform between a and b, and ends when the oversampling falls under that. So at
any point of any history the thresholds are spread evenly from 0 to the oversampling, as densely as
the true chance of that history, and every mean is unbiased whatever the plan.

This is RESTART (Villén-Altamirano, 1991), with forced options in place of repeated trials. The
trunk never ends early, so a failure that is over leaves no trace in the weights.

A search plays the same trees with no plan. It forces whatever has seldom been tried, and records.
"""

import math
from collections.abc import Callable

from petrisis.kernel.agenda import (
    drop_due,
    first_due,
    make_due,
    next_time,
    open_instant,
    schedule,
    unschedule,
)
from petrisis.kernel.arrays import Floats, Record
from petrisis.kernel.clocks import proceed, review
from petrisis.kernel.counting import count_conditions
from petrisis.kernel.firing import (
    find_tied,
    finish_firing,
    may_fire,
    run_action,
    start_firing,
)
from petrisis.kernel.interpreter import fail, give_up
from petrisis.kernel.jit import EntryPoint, inlined, int64, uint32, uint64
from petrisis.kernel.layout import ABANDONED, FIXED_ROOT, Machine, Op, ProbeKind
from petrisis.kernel.numba_internals import copy_words
from petrisis.kernel.probes import add_area, observe, pass_marks, weight
from petrisis.kernel.randomness import splitmix, unit
from petrisis.kernel.sampling import empirical_index, normal_above
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.frozen import TOLERANCE
from petrisis.net.laws import admits
from petrisis.simulation.compiled.histories import begin
from petrisis.simulation.rare.compiled.hazards import (
    bits_in,
    date_of_hazard,
    draw_again,
    has_density,
    is_running,
    is_stratified,
    quantile,
)
from petrisis.simulation.rare.compiled.layout import (
    ARRIVE,
    LAST,
    NONE,
    STRATA,
    BranchingTables,
    Decision,
)
from petrisis.simulation.rare.compiled.options import list_arrival, list_options, random_bits
from petrisis.simulation.rare.compiled.recording import (
    is_search,
    record_firing,
    record_rewards,
    record_truths,
)


@inlined
def _count_so_far(m: Machine, tree: BranchingTables, path: Record) -> None:
    """Bring the areas up to now, before the weight or the node changes."""
    for p in range(len(m.probes)):
        if m.probes[p].kind == ProbeKind.AREA and m.probes[p].cell >= 0:
            add_area(m, m.probes[p], m.registers[0].now)
    if is_search(tree):
        record_rewards(m, tree, path)


@inlined
def _advance(m: Machine, tree: BranchingTables, path: Record, touched: int) -> bool:
    """Play on to the next decision. Returns False if the history ends first."""
    registers, control = m.registers[0], m.control[0]
    while control.fault == 0:
        if control.paused != NONE:
            path.paused, control.paused = control.paused, NONE
            choice = m.code[path.paused].op == Op.CHOOSE
            path.decision = Decision.CHOICE.value if choice else Decision.DRAW.value
            return True
        if path.firing:
            if is_search(tree):
                record_firing(m, tree, path)
            touched = int64(finish_firing(m, uint32(path.transition)))
            path.firing, path.paused = False, NONE
            path.chosen, path.score = 0, 0.0
        for i in range(touched):
            review(m, m.touched[i])
        touched = int64(0)
        record_truths(m, tree)
        t = path.winner
        if t == NONE:
            for other in tree.empirical:
                if m.clocks[other].held and m.clocks[other].c == 0:
                    few = m.clocks[other].b <= 2 * STRATA
                    path.decision = Decision.VALUE.value if few else Decision.EMPIRICAL.value
                    path.transition = other
                    return bool(control.fault == 0)
            if registers.due == 0 or control.fault != 0:
                break
            t = int64(first_due(m))
            if m.transitions[t].tied_until != 0 and find_tied(m, uint32(t))[0] > 0:
                path.decision, path.transition = Decision.LOT.value, t
                return bool(control.fault == 0)
        if control.fault == 0 and may_fire(m, uint32(t)):
            path.transition, path.winner, path.firing = t, NONE, True
            m.counts[t] += tree.scalars[0].depth == 0
            drop_due(m, uint32(t))
            start_firing(m, uint32(t))
    if control.fault != 0:
        return False
    observe(m)
    if control.conditions != 0 and tree.scalars[0].depth == 0:
        count_conditions(m)
    over = registers.now * (1 + TOLERANCE) >= control.horizon
    # What is read at this instant is counted before the path can end.
    soon = min(next_time(m), registers.now * (1 + 4 * TOLERANCE) + 1e-300)
    pass_marks(m, math.inf if over else soon)
    for p in range(len(m.probes) if over else 0):
        if m.probes[p].kind == ProbeKind.FIRST and m.probes[p].cell >= 0:
            m.cells[m.probes[p].cell] -= weight(m, m.probes[p]) * m.probes[p].baseline
    path.decision, path.date = Decision.RACE.value, m.agenda[FIXED_ROOT].time
    return not over and registers.unfinished != 0 and control.fault == 0


@inlined
def _branch(m: Machine, tree: BranchingTables, parent: Record, option: Record) -> Record:
    """Set the running path aside, and go on in a copy of it that has no weight yet."""
    depth, registers = tree.scalars[0].depth, m.registers[0]
    if not parent.saved:
        copy_words(tree.saved, depth * len(m.state), m.state, 0, len(m.state))
        parent.saved = True
    tree.scalars[0].depth += 1
    tree.paths[depth + 1] = parent
    path: Record = tree.paths[depth + 1]
    for p in range(len(tree.parts) if option.code == ARRIVE else 0):
        tree.positions[depth + 1, p] = tree.positions[depth, p]
    rise = option.oversampling - parent.oversampling
    path.threshold, path.firings = (
        parent.oversampling + rise * unit(random_bits(tree)),
        registers.firings,
    )
    registers.lineage = int64(random_bits(tree))
    registers.weights[0] = registers.weights[1] = 0.0
    # The branches of one option share its range out between them.
    share = (option.made + unit(random_bits(tree))) / option.branches
    option.made += 1
    if option.code == LAST:
        path.until = path.date
    elif option.code != ARRIVE and path.decision == Decision.RACE:
        path.until = min(date_of_hazard(m, option.code, share * option.chance), path.until)
    elif option.code != ARRIVE and is_stratified(path):
        path.bits = bits_in(option.code, min(share, 1 - 2.0**-53))
    return path


@inlined
def _resume(m: Machine, tree: BranchingTables, path: Record, code: int) -> None:
    """Give an assertion the value that it waits for, and run it on."""
    instruction, t = m.code[path.paused], uint32(path.transition)
    value, control, program = float(code), m.control[0], tree.programs[0]
    if path.decision == Decision.DRAW:
        kind, first = int64(instruction.extra), instruction.a
        a, b, c = m.values[first], m.values[first + 1], m.values[first + 2]
        if not admits(kind, a, b, c, -math.inf):
            fail(control, FiringFault.LAW.value, int64(t), float(kind), a, b, c)
            return
        value = quantile(kind, a, b, c, path.bits)
        if not abs(value) < math.inf:
            give_up(control, FiringFault.OVERFLOW.value, t)
        path.score += normal_above(unit(path.bits))
    else:
        path.chosen += splitmix(uint64(1), code)
    m.values[instruction.to] = value
    program.start, program.end = path.paused + 1, m.transitions[t].action.end
    run_action(m, t, program)


@inlined
def _set_empirical(m: Machine, path: Record, code: int) -> None:
    """`c` keeps the option, which is part of the state."""
    t = uint32(path.transition)
    clock = m.clocks[t]
    start, size = int64(clock.a), int64(clock.b)
    index = empirical_index(m.values, start, size, path.bits) if is_stratified(path) else code
    clock.c, clock.work = 1 + code, m.values[start + index]
    unschedule(m, t)
    schedule(m, t, proceed(m, t, clock.pace))


@inlined
def _skip_samples(m: Machine, tree: BranchingTables, until: float) -> None:
    """A branch has no weight before it is born, so it need not read a long curve on its way."""
    registers, stride = m.registers[0], len(m.marks)
    last = tree.next_windows[registers.mark]
    while stride > 1:
        stride = (stride + 1) // 2
        ahead = registers.mark + stride
        if ahead <= last and m.marks[ahead].time * (1 + TOLERANCE) < until:
            registers.mark = ahead


@inlined
def _take(m: Machine, tree: BranchingTables, path: Record, option: Record, forced: bool) -> bool:
    """Go the way of an option. Returns whether the path is still wanted."""
    registers, code = m.registers[0], option.code
    race = path.decision == Decision.RACE and code != ARRIVE
    if race:
        if forced:
            _skip_samples(m, tree, path.until)
        pass_marks(m, path.until)
        registers.now, registers.lost = path.until, 0.0
    if forced or is_search(tree) or option.oversampling != path.oversampling:
        _count_so_far(m, tree, path)
        path.oversampling, path.node = option.oversampling, option.node
        registers.weights[1] = 1 / path.oversampling
    if path.threshold >= path.oversampling:
        return False
    if is_search(tree):
        tree.nodes[path.node].taken += 1 / path.oversampling
    # A branch must not share the future of its parent.
    for i in range(len(tree.continuous) if forced else 0):
        t = uint32(tree.continuous[i])
        if is_running(m, t) and has_density(m, t) and not m.clocks[t].due:
            draw_again(m, t)
    path.arrived, path.options, path.cursor, path.saved = code == ARRIVE, 0, 0, False
    if race:
        open_instant(m, path.until)
        if forced and code != LAST:
            unschedule(m, uint32(code))
            make_due(m, uint32(code))
    elif code != ARRIVE:
        if path.decision == Decision.LOT:
            path.winner = code
        elif path.decision == Decision.EMPIRICAL or path.decision == Decision.VALUE:
            _set_empirical(m, path, code)
        else:
            _resume(m, tree, path, code)
    return True


@inlined
def _step(m: Machine, tree: BranchingTables, touched: int) -> bool:
    """One option for the running path, or for a new branch of it. Returns whether that goes on."""
    depth = tree.scalars[0].depth
    path, positions, options = tree.paths[depth], tree.positions[depth], tree.options[depth]
    if path.options == 0:
        if path.arrived:
            list_options(m, tree, path, positions, options)
        elif _advance(m, tree, path, touched):
            list_arrival(m, tree, path, positions, options[0])
            path.natural = 0
        else:
            return False
        if is_search(tree):
            _count_so_far(m, tree, path)
    while path.cursor < path.options and options[path.cursor].made == options[path.cursor].branches:
        path.cursor += 1
    forced = path.cursor < path.options
    option = options[path.cursor if forced else path.natural]
    if m.control[0].fault != 0:
        return False
    return _take(m, tree, _branch(m, tree, path, option) if forced else path, option, forced)


@inlined
def _play(m: Machine, tree: BranchingTables, history: int) -> None:
    """One trunk and all its branches, whose weighted measures are left in `cells`."""
    touched = int64(begin(m, history))
    scalars, control = tree.scalars[0], m.control[0]
    scalars.stream, scalars.drawn, scalars.depth = splitmix(scalars.key, history), 0, 0
    tree.paths[0], control.paused, before = (
        tree.trunk[0],
        NONE,
        0 if is_search(tree) else scalars.steps,
    )
    while scalars.depth >= 0:
        scalars.steps += 1
        if m.stop[0] or scalars.steps - before > scalars.most_steps:
            give_up(control, ABANDONED, int64(0))
        going = _step(m, tree, touched)
        touched = int64(0)
        if control.fault != 0:
            if control.fault == ABANDONED or not is_search(tree):
                return
            # To a search a fault is an event, so that a run meets it if it is likely enough.
            control.fault, control.paused, going = 0, NONE, False
            for cell in range(len(m.cells)):
                m.cells[cell] += m.registers[0].weights[1]
        if not going:
            path = tree.paths[scalars.depth]
            _count_so_far(m, tree, path)
            control.firings += m.registers[0].firings - path.firings
            scalars.depth -= 1
            if scalars.depth >= 0:
                copy_words(m.state, 0, tree.saved, scalars.depth * len(m.state), len(m.state))


@EntryPoint
def run_trees(digest: int) -> Callable[[Machine, BranchingTables, int, int, Floats], int]:
    def run_trees(m: Machine, tree: BranchingTables, first: int, count: int, rows: Floats) -> int:
        """Play `count` histories into `rows`. Returns how many ended before a fault or a stop."""
        for i in range(count if digest else 0):
            _play(m, tree, first + i)
            if m.control[0].fault != 0:
                return i
            copy_words(rows, i * len(m.cells), m.cells, 0, len(m.cells))
        return count

    return run_trees
