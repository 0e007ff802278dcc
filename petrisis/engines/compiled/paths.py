"""The paths of a branching history: how one starts, changes its level and weight, and ends."""

import math

from petrisis.engines.compiled.hazards import hazard
from petrisis.engines.compiled.jit import copy_words, inlined, int64
from petrisis.engines.compiled.layout import Array, Machine, Probing
from petrisis.engines.compiled.probes import add_area
from petrisis.engines.compiled.tree import NONE, WORTHWHILE, Tree
from petrisis.engines.randomness import splitmix, unit


@inlined
def running(tree: Tree) -> Array:
    return tree.paths[tree.scalars[0].path]


@inlined
def next_bits(tree: Tree) -> int:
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
def kept_share(tree: Tree, source: int) -> float:
    depth = running(tree).depth
    return 1.0 if depth == 0 or tree.levels[depth].part == tree.parts[source] else tree.elsewhere


@inlined
def forced_rate(tree: Tree, source: int) -> float:
    return tree.rates[running(tree).depth, source] * kept_share(tree, source)  # type: ignore[no-any-return]


@inlined
def power(x: float, exponent: float) -> float:
    """Not `math.pow`, which LLVM would call before looking at the exponent."""
    return x if exponent == 1 else 1.0 if exponent == 0 else math.exp(exponent * math.log(x))


@inlined
def stretched(tree: Tree, time: float) -> float:
    """Forcing keeps its own clock, which runs fast where infant failures crowd."""
    return power(time - running(tree).origin, tree.shape)


@inlined
def own_rate(m: Machine, tree: Tree, t: int, time: float) -> float:
    """A transition's hazard, by that clock."""
    return hazard(m, t, time) * power(time - running(tree).origin, 1 - tree.shape) / tree.shape


@inlined
def is_worthwhile(forced: float, own: float) -> bool:
    return own > 0 and forced >= WORTHWHILE * own


@inlined
def descend(m: Machine, tree: Tree, source: int, own: float) -> None:
    """A source has just happened, at its `own` rate or chance or by force."""
    path = running(tree)
    depth, forced = path.depth, forced_rate(tree, source)
    if not is_worthwhile(forced, own):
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
def branch(m: Machine, tree: Tree, source: int) -> Array:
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
    path.phase, path.firings, path.weight = unit(next_bits(tree)), registers.firings, 0.0
    registers.lineage = int64(next_bits(tree))
    registers.weights[0] = registers.weights[1] = 0.0
    return path


@inlined
def end_path(m: Machine, tree: Tree) -> None:
    """End the running path, and go back to the one that waits for it, if any."""
    path, waiting = running(tree), tree.scalars[0].path - 1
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
            size = abs(added) / path.weight
            tree.largest[cell] = max(tree.largest[cell], size)
            if size > tree.familiar[cell]:
                tree.hidden[cell] += abs(added) * size
        tree.lessons[path.birth - 1, path.source].squares += score * score


@inlined
def climb(m: Machine, tree: Tree) -> bool:
    """Go back to the highest level that had this state. Returns whether the path goes on."""
    path, scalars = running(tree), tree.scalars[0]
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
