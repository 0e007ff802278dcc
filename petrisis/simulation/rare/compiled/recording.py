"""What a search writes down while its histories branch: the graph, and what each node adds."""

import math

from petrisis.kernel.arrays import Integers, Record, Records
from petrisis.kernel.interpreter import evaluate, give_up
from petrisis.kernel.jit import compiled, inlined, int64, uint32
from petrisis.kernel.layout import ABANDONED, Machine
from petrisis.kernel.randomness import splitmix
from petrisis.net.levels.groups import RATE
from petrisis.simulation.rare.compiled.hazards import age_at, is_running, is_stratified
from petrisis.simulation.rare.compiled.layout import NONE, BranchingTables, Decision, NodeRole
from petrisis.simulation.rare.compiled.states import find, label_of


@inlined
def is_search(tree: BranchingTables) -> bool:
    return len(tree.rewards) > 0


@compiled
def _node(table: Integers, nodes: Records, scalars: Record, control: Record, key: int) -> int:
    place = find(table, nodes, key)
    if table[place] == 0:
        if scalars.nodes == len(nodes):
            give_up(control, ABANDONED, int64(0))
        else:
            table[place], nodes[scalars.nodes].key = scalars.nodes, key
            scalars.nodes += 1
    return int64(table[place])


@inlined
def record_arrival(m: Machine, tree: BranchingTables, path: Record, position: Record) -> int:
    """Returns the node of the state."""
    weight, source = 1 / path.oversampling, tree.nodes[path.node]
    number = _node(tree.table, tree.nodes, tree.scalars[0], m.control[0], position.key)
    state = tree.nodes[number]
    state.role = (
        NodeRole.TANGIBLE.value if path.decision == Decision.RACE else NodeRole.VANISHING.value
    )
    state.coarse, state.most = position.coarse, max(state.most, weight)
    state.flow += weight
    key = splitmix(source.key, position.key)
    arc = tree.nodes[_node(tree.table, tree.nodes, tree.scalars[0], m.control[0], key)]
    arc.role, arc.parent, arc.child = NodeRole.ARC.value, path.node, number
    arc.flow += weight
    return number


@inlined
def record_option(
    m: Machine, tree: BranchingTables, path: Record, code: int, position: Record, chance: float
) -> int:
    """Returns the node of the option."""
    state, label = tree.nodes[path.node], label_of(m, path, code, position)
    number = _node(
        tree.table, tree.nodes, tree.scalars[0], m.control[0], splitmix(state.key, label)
    )
    option = tree.nodes[number]
    option.role, option.parent = NodeRole.OPTION.value, path.node
    option.coarse, option.most = splitmix(state.coarse, label), max(option.most, chance)
    is_transition = path.decision == Decision.RACE or path.decision == Decision.LOT
    option.child = code if is_transition else path.transition
    option.stratum = code if is_stratified(path) else NONE
    option.flow += chance / path.oversampling
    return number


@inlined
def record_rewards(m: Machine, tree: BranchingTables, path: Record) -> None:
    """Move what is in the cells to the path's node."""
    for cell in range(len(m.cells)):
        if m.cells[cell] != 0:
            place, added = path.node * len(m.cells) + cell, abs(m.cells[cell])
            tree.rewards[place] += added
            tree.sizes[place] = max(tree.sizes[place], added * path.oversampling)
            m.cells[cell] = 0.0


@inlined
def record_truths(m: Machine, tree: BranchingTables) -> None:
    for i in range(len(tree.conditions)):
        tree.truths[i] |= 1 + (evaluate(m, tree.conditions[i], uint32(0)) != 0)


@inlined
def record_sojourn(m: Machine, tree: BranchingTables, path: Record) -> None:
    now = m.registers[0].now
    time = (path.until - now) / path.oversampling
    tree.nodes[path.node].time += time
    for level in m.levels:
        change = m.values[level.slot + RATE] * (path.until - now)
        if change != 0:
            sums, weight = tree.changes[level.slot], 1 / path.oversampling
            sums.count[0] += weight
            sums.total[0] += weight * change
            sums.squares[0] += weight * change * change
    for i in range(len(tree.timers)):
        t = tree.timers[i].transition
        if is_running(m, t):
            ages = tree.ages[t]
            ages.work += time * m.clocks[t].pace
            ages.integral += time * m.clocks[t].pace * age_at(m.clocks[t], (now + path.until) / 2)
            ages.most = max(ages.most, age_at(m.clocks[t], path.until))


@inlined
def record_firing(m: Machine, tree: BranchingTables, path: Record) -> None:
    """Before its watchers are told."""
    t, weight = path.transition, 1 / path.oversampling
    tree.ages[t].firings += weight
    for e in range(m.transitions[t].effects, m.transitions[t].effects_end):
        slot = m.effects[e].slot
        old, new, sums = m.seen[slot], m.values[slot], tree.changes[slot]
        for i in range(0 if old == new else 2 if old * new > 0 else 1):
            change = math.log(new / old) if i else new - old
            sums.count[i] += weight
            sums.total[i] += weight * change
            sums.squares[i] += weight * change * change
