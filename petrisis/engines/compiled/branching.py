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
from petrisis.engines.compiled.hazards import hazard
from petrisis.engines.compiled.jit import Entry, copy_words, inlined, int64, uint32
from petrisis.engines.compiled.kernel import begin, is_past
from petrisis.engines.compiled.layout import Array, Machine, Probing
from petrisis.engines.compiled.probes import add_area, observe, pass_marks
from petrisis.engines.compiled.tree import NONE, WORTHWHILE, Tree
from petrisis.engines.randomness import splitmix, unit


@inlined
def _path(tree: Tree) -> Array:
    return tree.paths[tree.scalars[0].path]


@inlined
def _bits(tree: Tree) -> int:
    scalars = tree.scalars[0]
    scalars.drawn += 1
    return splitmix(scalars.stream, scalars.drawn)


@inlined
def _weigh(m: Machine, weight: float) -> None:
    """Count the time so far at the old weight, and take on a new one."""
    for p in range(len(m.probes)):
        if m.probes[p].kind == Probing.AREA and m.probes[p].cell >= 0:
            add_area(m, m.probes[p], m.registers[0].now)
    m.registers[0].weights[1] = weight


@inlined
def _kept(tree: Tree, source: int) -> float:
    depth = _path(tree).depth
    return 1.0 if depth == 0 or tree.levels[depth].part == tree.parts[source] else tree.elsewhere


@inlined
def _rate(tree: Tree, source: int) -> float:
    return tree.rates[_path(tree).depth, source] * _kept(tree, source)  # type: ignore[no-any-return]


@inlined
def _power(x: float, exponent: float) -> float:
    """Not `math.pow`, which LLVM would call before looking at the exponent."""
    return x if exponent == 1 else 1.0 if exponent == 0 else math.exp(exponent * math.log(x))


@inlined
def _stretched(tree: Tree, time: float) -> float:
    """Forcing keeps its own clock, which runs fast where infant failures crowd."""
    return _power(time - _path(tree).origin, tree.shape)


@inlined
def _own_rate(m: Machine, tree: Tree, t: int, time: float) -> float:
    """A transition's hazard, by that clock."""
    return hazard(m, t, time) * _power(time - _path(tree).origin, 1 - tree.shape) / tree.shape


@inlined
def _is_worthwhile(forced: float, own: float) -> bool:
    return own > 0 and forced >= WORTHWHILE * own


@inlined
def _descend(m: Machine, tree: Tree, source: int, own: float) -> None:
    """A source has just happened, at its `own` rate or chance or by force."""
    path = _path(tree)
    depth, forced = path.depth, _rate(tree, source)
    if not _is_worthwhile(forced, own):
        return
    weight = tree.levels[depth].weight * (own / (own + forced))
    tree.levels[depth].signature, tree.levels[depth + 1].weight = path.settled, weight
    tree.levels[depth + 1].part = tree.parts[source]
    path.depth += 1
    _weigh(m, weight)
    if path.depth == path.birth:
        path.weight = weight
        tree.scalars[0].branches += 1
    if len(tree.lessons):
        lesson = tree.lessons[depth, source]
        if path.depth == path.birth:
            lesson.branches += 1
            lesson.mass += weight
        else:
            lesson.natural += 1


@inlined
def _branch(m: Machine, tree: Tree, source: int) -> Array:
    """Set the running path aside, and go on in a copy of it that has no weight yet."""
    waiting, registers = tree.scalars[0].path, m.registers[0]
    copy_words(tree.saved, waiting * len(m.state), m.state, 0, len(m.state))
    if len(tree.lessons):
        copy_words(tree.saved_cells, waiting * len(m.cells), m.cells, 0, len(m.cells))
    tree.scalars[0].path += 1
    parent, path = tree.paths[waiting], tree.paths[waiting + 1]
    path.depth, path.birth, path.source = parent.depth, parent.depth + 1, source
    path.signature, path.settled, path.origin = parent.signature, parent.settled, parent.origin
    path.winner, path.outcome, path.offered = parent.winner, NONE, 0
    path.phase, path.firings, path.weight = unit(_bits(tree)), registers.firings, 0.0
    registers.lineage = int64(_bits(tree))
    registers.weights[0] = registers.weights[1] = 0.0
    return path


@inlined
def _end(m: Machine, tree: Tree) -> None:
    """End the running path, and go back to the one that waits for it, if any."""
    path, waiting = _path(tree), tree.scalars[0].path - 1
    m.control[0].firings += m.registers[0].firings - path.firings
    tree.scalars[0].path = waiting
    if waiting < 0:
        return
    _weigh(m, 0.0)
    copy_words(m.state, 0, tree.saved, waiting * len(m.state), len(m.state))
    if len(tree.lessons) and path.weight > 0:
        score = 0.0
        for cell in range(len(m.cells)):
            added = m.cells[cell] - tree.saved_cells[waiting * len(m.cells) + cell]
            score += tree.gauge[cell] * added
            tree.largest[cell] = max(tree.largest[cell], abs(added) / path.weight)
        tree.lessons[path.birth - 1, path.source].squares += score * score


@inlined
def _note_try(tree: Tree, source: int, own: float) -> None:
    if len(tree.lessons):
        lesson = tree.lessons[_path(tree).depth, source]
        lesson.tried += 1
        lesson.possible += own > 0
        lesson.own_rates += own


@inlined
def _offer(tree: Tree, source: int) -> bool:
    """Whether to try a branch on this occasion of a lot or an outcome."""
    path = _path(tree)
    path.offered += 1
    if len(tree.lessons):
        tree.lessons[path.depth, source].occasions += _kept(tree, source)
    chance = _rate(tree, source)
    return bool(chance > 0 and unit(_bits(tree)) < chance)


@inlined
def _find_winner(m: Machine, tree: Tree) -> None:
    """Rule 5, perhaps in a new branch in which a rival wins the lot."""
    path, t = _path(tree), first_due(m)
    own = _own_rate(m, tree, t, m.registers[0].now) if tree.rates[path.depth, t] > 0 else 0.0
    if m.transitions[t].tied_until != 0:
        tied, total = find_tied(m, t)
        position = NONE
        while position == NONE and path.offered < tied:
            rival, source = path.offered, int64(m.touched[path.offered])
            if _offer(tree, source):
                _note_try(tree, source, m.weights[rival] / total)
                if _is_worthwhile(_rate(tree, source), m.weights[rival] / total):
                    path, position = _branch(m, tree, source), rival
        if tied:
            position = draw_lot(m, t, tied, total) if position == NONE else position
            t, own = m.touched[position], m.weights[position] / total
    path.winner, path.offered = t, 0
    _descend(m, tree, int64(t), own)


@inlined
def _fire(m: Machine, tree: Tree) -> int:
    """The next firing, perhaps in a new branch. Returns how many transitions are touched."""
    if _path(tree).winner == NONE:
        _find_winner(m, tree)
    path, control = _path(tree), m.control[0]
    t = uint32(path.winner)
    first, count = tree.outcomes[t], tree.outcomes[t + 1] - tree.outcomes[t]
    while path.outcome == NONE and path.offered < count:
        if _offer(tree, first + path.offered):
            outcome = path.offered - 1
            path = _branch(m, tree, first + outcome)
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
        _descend(m, tree, first + control.script[0], control.chance)
    if path.depth < path.birth:  # its outcome was impossible, or is common enough as it is
        control.fault = 0
        _end(m, tree)
        return 0
    path.winner, path.outcome, path.offered = NONE, NONE, 0
    for e in range(m.transitions[t].effects, m.transitions[t].effects_end):
        slot = m.effects[e].slot
        if tree.marks[slot] != 0:
            path.signature += tree.marks[slot] * (m.values[slot] - m.seen[slot])
    return int64(finish_firing(m, t))


@inlined
def _climb(m: Machine, tree: Tree) -> bool:
    """Go back to the highest level that had this state. Returns whether the path goes on."""
    path, scalars = _path(tree), tree.scalars[0]
    path.settled = path.signature
    for t in tree.young:
        path.origin = max(path.origin, m.clocks[t].since)
    if math.isnan(scalars.home) and path.depth == 0:
        scalars.home = path.signature
    for level in range(path.depth):
        if path.signature == tree.levels[level].signature or path.signature == scalars.home:
            if level < path.birth:
                return False
            path.depth = level
            _weigh(m, tree.levels[level].weight)
            break
    return True


@inlined
def _next_forcing(m: Machine, tree: Tree, until: float) -> tuple[float, int, float]:
    """The time, the transition and the hazard of the next timed branch before `until`, if any.

    Tries are evenly spaced from a random start, which is less noisy than a Poisson process.
    """
    path, now = _path(tree), m.registers[0].now
    totals, clock, end = tree.totals[path.depth], _stretched(tree, now), _stretched(tree, until)
    rate = totals[len(totals) - 1]
    while path.phase < (end - clock) * rate and not m.stop[0]:
        clock, path.phase = clock + path.phase / rate, 1.0
        time = path.origin + _power(clock, 1 / tree.shape)
        time, t = min(max(time, now), until), _pick(totals, unit(_bits(tree)) * rate)
        kept = _kept(tree, t)
        own = _own_rate(m, tree, t, time) if kept == 1 or unit(_bits(tree)) < kept else 0.0
        tree.scalars[0].tries += 1
        _note_try(tree, t, own)
        if _is_worthwhile(_rate(tree, t), own):
            return time, t, own
    path.phase -= (end - clock) * rate
    return until, NONE, 0.0


@inlined
def _pick(totals: Array, share: float) -> int:
    low, high = 0, len(totals) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if share < totals[middle] else (middle + 1, high)
    return low


@inlined
def _note_sojourn(m: Machine, tree: Tree, until: float) -> None:
    """Also looks at one transition. That finds those which tries miss, being enabled so briefly."""
    now, t = m.registers[0].now, int(unit(_bits(tree)) * len(m.clocks))
    tree.sojourns[_path(tree).depth] += _stretched(tree, until) - _stretched(tree, now)
    tree.exposed[t] |= hazard(m, t, (now + until) / 2) > 0


@inlined
def _let_time_pass(m: Machine, tree: Tree) -> None:
    """Go on to the next instant, or to a branch before it, or end the path."""
    registers, control = m.registers[0], m.control[0]
    going = _climb(m, tree)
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
                _branch(m, tree, forced).winner = forced
                _descend(m, tree, forced, own)
                unschedule(m, t)
                make_due(m, t)
            return
    _end(m, tree)


@inlined
def _play(m: Machine, tree: Tree, history: int) -> None:
    """One trunk and all its branches, whose weighted measures are left in `cells`."""
    touched = int64(begin(m, history))
    scalars, trunk = tree.scalars[0], tree.paths[0]
    scalars.stream, scalars.drawn = splitmix(scalars.key, history), 0
    scalars.path, scalars.home, tree.levels[0].weight = 0, math.nan, 1.0
    trunk.depth, trunk.signature, trunk.settled, trunk.origin = 0, 0.0, 0.0, 0.0
    trunk.winner, trunk.outcome, trunk.offered = NONE, NONE, 0
    trunk.phase = unit(_bits(tree))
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
