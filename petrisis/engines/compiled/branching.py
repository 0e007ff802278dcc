"""Histories that branch where a rare failure could have happened.

A history is played as it is: the trunk. At chosen rates it puts out branches, in each of which one
source of chance is forced: a transition fires now, wins a lot, or has a given outcome. Branches
branch in turn. A source whose own rate is h, and which is forced at the rate a, happens 1 + a/h
times too often. So whatever follows it, forced or not, is one level deeper and has its weight
divided by that. When the state is again what it was before, the path climbs back and has its
earlier weight, and a branch that climbs above the level of its birth ends.

This is RESTART (Villén-Altamirano, 1991) with forced transitions in place of splitting. Every
mean stays unbiased at any rates. No weight is above 1, and none depends on the length of the
mission, since a failure that is over leaves no trace in it.
"""

import math
from collections.abc import Callable
from typing import Any

from petrisis.engines.compiled.agenda import (
    first_due,
    make_due,
    next_time,
    open_instant,
    unschedule,
)
from petrisis.engines.compiled.clocks import review
from petrisis.engines.compiled.firing import (
    draw_lot,
    find_tied,
    finish_firing,
    may_fire,
    start_firing,
)
from petrisis.engines.compiled.jit import Entry, copy_words, inlined, int64, uint32
from petrisis.engines.compiled.kernel import begin, is_past
from petrisis.engines.compiled.layout import Array, Machine
from petrisis.engines.compiled.paths import (
    branch,
    climb,
    descend,
    end_path,
    forced_rate,
    is_worthwhile,
    kept_share,
    next_bits,
    own_rate,
    power,
    running,
    stretched,
)
from petrisis.engines.compiled.probes import observe, pass_marks
from petrisis.engines.compiled.tree import NONE, Tree
from petrisis.engines.randomness import splitmix, unit
from petrisis.net.laws import Kind


@inlined
def _note_try(tree: Tree, source: int, own: float) -> None:
    if len(tree.lessons) and own > 0:
        lesson = tree.lessons[running(tree).depth, source]
        lesson.tries += 1
        lesson.own_rates += own


@inlined
def _offer(tree: Tree, source: int) -> bool:
    """Whether to try a branch on this occasion of a lot or an outcome."""
    path = running(tree)
    path.offered += 1
    if len(tree.lessons):
        tree.lessons[path.depth, source].occasions += kept_share(tree, source)
    chance = forced_rate(tree, source)
    return bool(chance > 0 and unit(next_bits(tree)) < chance)


@inlined
def _find_winner(m: Machine, tree: Tree) -> None:
    """Rule 5, perhaps in a new branch in which a rival wins the lot."""
    path, t = running(tree), first_due(m)
    own = own_rate(m, tree, t, m.registers[0].now) if tree.rates[path.depth, t] > 0 else 0.0
    if m.transitions[t].tied_until != 0:
        tied, total = find_tied(m, t)
        position = NONE
        while position == NONE and path.offered < tied:
            rival, source = path.offered, int64(m.touched[path.offered])
            if _offer(tree, source):
                _note_try(tree, source, m.weights[rival] / total)
                if is_worthwhile(forced_rate(tree, source), m.weights[rival] / total):
                    path, position = branch(m, tree, source), rival
        if tied:
            position = draw_lot(m, t, tied, total) if position == NONE else position
            t, own = m.touched[position], m.weights[position] / total
    path.winner, path.offered = t, 0
    descend(m, tree, int64(t), own)


@inlined
def _fire(m: Machine, tree: Tree) -> int:
    """The next firing, perhaps in a new branch. Returns how many transitions are touched."""
    if running(tree).winner == NONE:
        _find_winner(m, tree)
    path, control = running(tree), m.control[0]
    t = uint32(path.winner)
    first, count = tree.outcomes[t], tree.outcomes[t + 1] - tree.outcomes[t]
    while path.outcome == NONE and path.offered < count:
        if _offer(tree, first + path.offered):
            outcome = path.offered - 1
            path = branch(m, tree, first + outcome)
            path.outcome = outcome
    if not may_fire(m, t):
        return 0
    control.script[0], control.choices, control.chance = path.outcome, 0, 0.0
    start_firing(m, t)
    if len(tree.lessons):
        tree.fired[t] = True
    if path.outcome != NONE:
        _note_try(tree, path.source, control.chance)
    if control.choices:
        descend(m, tree, first + control.script[0], control.chance)
    if path.depth < path.birth:  # its outcome was impossible, or is common enough as it is
        control.fault = 0
        end_path(m, tree)
        return 0
    path.winner, path.outcome, path.offered = NONE, NONE, 0
    for e in range(m.transitions[t].effects, m.transitions[t].effects_end):
        slot = m.effects[e].slot
        if tree.marks[slot] != 0:
            path.signature += tree.marks[slot] * (m.values[slot] - m.seen[slot])
    return int64(finish_firing(m, t))


@inlined
def _next_forcing(m: Machine, tree: Tree, until: float) -> tuple[float, int, float]:
    """The time, the transition and the hazard of the next timed branch before `until`, if any.

    Tries are evenly spaced from a random start, which is less noisy than a Poisson process.
    """
    path, now, rate = running(tree), m.registers[0].now, 0.0
    for i in range(len(tree.timed)):
        t = tree.timed[i]
        rate += forced_rate(tree, t) * _is_running(m, t)
        tree.totals[i] = rate
    clock, end = stretched(tree, now), stretched(tree, until)
    tree.scalars[0].steps += 1
    while path.phase < (end - clock) * rate and not m.stop[0]:
        clock, path.phase = clock + path.phase / rate, 1.0
        time = min(max(path.origin + power(clock, 1 / tree.shape), now), until)
        t = tree.timed[_pick(tree.totals, unit(next_bits(tree)) * rate)]
        own = own_rate(m, tree, t, time)
        tree.scalars[0].steps += 1
        _note_try(tree, t, own)
        if is_worthwhile(forced_rate(tree, t), own):
            return time, t, own
    path.phase -= (end - clock) * rate
    return until, NONE, 0.0


@inlined
def _is_running(m: Machine, t: int) -> bool:
    return m.clocks[t].enabled & (m.clocks[t].pace > 0)  # type: ignore[no-any-return]


@inlined
def _pick(totals: Array, share: float) -> int:
    low, high = 0, len(totals) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if share < totals[middle] else (middle + 1, high)
    return low


@inlined
def _note_sojourn(m: Machine, tree: Tree, until: float) -> None:
    depth, span = running(tree).depth, stretched(tree, until) - stretched(tree, m.registers[0].now)
    tree.sojourns[depth] += span
    for t in tree.timed:
        if _is_running(m, t):
            tree.lessons[depth, t].occasions += span * kept_share(tree, t)
            tree.lessons[depth, t].spells += 1
    # One transition at a time is enough to find those that race, and never win.
    t = int(unit(next_bits(tree)) * len(m.clocks))
    if m.transitions[t].kind > Kind.PERIODIC and m.agenda[m.transitions[t].leaf].time < math.inf:
        tree.dated[t] = max(tree.dated[t], tree.levels[depth].weight)


@inlined
def _let_time_pass(m: Machine, tree: Tree) -> None:
    """Go on to the next instant, or to a branch before it, or end the path."""
    registers, control = m.registers[0], m.control[0]
    going = climb(m, tree)
    if going:
        observe(m)
    if control.fault != 0:
        return
    if going and registers.unfinished != 0:
        upcoming = next_time(m)
        time, forced, own = _next_forcing(
            m, tree, max(min(upcoming, control.horizon), registers.now)
        )
        if len(tree.lessons) and time > registers.now:
            _note_sojourn(m, tree, time)
        going = forced != NONE or not is_past(m, upcoming)
        time = upcoming if forced == NONE else time
        pass_marks(m, time if going else math.inf)
        if control.fault != 0:
            return
        if going:
            open_instant(m, time)
            if forced != NONE:
                t = uint32(forced)
                branch(m, tree, forced).winner = forced
                descend(m, tree, forced, own)
                unschedule(m, t)
                make_due(m, t)
            return
    end_path(m, tree)


@inlined
def _play(m: Machine, tree: Tree, history: int) -> None:
    """One trunk and all its branches, whose weighted measures are left in `cells`."""
    touched = int64(begin(m, history))
    scalars, trunk = tree.scalars[0], tree.paths[0]
    scalars.stream, scalars.drawn = splitmix(scalars.key, history), 0
    scalars.path, scalars.home, tree.levels[0].weight = 0, math.nan, 1.0
    trunk.depth, trunk.signature, trunk.settled, trunk.origin = 0, 0.0, 0.0, 0.0
    trunk.winner, trunk.outcome, trunk.offered = NONE, NONE, 0
    trunk.phase = unit(next_bits(tree))
    while scalars.path >= 0 and m.control[0].fault == 0:
        for i in range(touched):
            review(m, m.touched[i])
        touched = int64(0)
        if m.control[0].fault != 0:
            break
        if m.registers[0].due != 0:
            touched = _fire(m, tree)
        else:
            _let_time_pass(m, tree)


@Entry
def run_trees(digest: int) -> Callable[..., Any]:
    def run_trees(m: Machine, tree: Tree, first: int, count: int, rows: Array) -> int:
        """Play `count` histories into `rows`. Returns how many ended before a fault or a stop."""
        for i in range(count if digest else 0):
            _play(m, tree, first + i)
            if m.control[0].fault != 0 or m.stop[0]:
                return i
            copy_words(rows, i * len(m.cells), m.cells, 0, len(m.cells))
        return count

    return run_trees
