"""The options of a decision: their chances, the one that comes by chance, and their branches.

The options are that each delay ends first, or that all last until the next fixed date; each
outcome, each lot, and each value of a short `Empirical` law; and, for a longer one or a draw, each
eighth of a tail.
"""

import math

import numpy as np

from petrisis.kernel.arrays import Record, Records
from petrisis.kernel.clocks import next_bits
from petrisis.kernel.firing import draw_lot, find_tied
from petrisis.kernel.interpreter import give_up
from petrisis.kernel.jit import inlined, int64, uint32, uint64
from petrisis.kernel.layout import RANDOM_ROOT, Machine
from petrisis.kernel.randomness import ASSERTION, DELAY, splitmix, unit
from petrisis.kernel.sampling import are_chances, choose, empirical_index
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.simulation.rare.compiled.hazards import (
    has_density,
    hazard_between,
    is_running,
    is_stratified,
    stratum_chance,
    stratum_of,
)
from petrisis.simulation.rare.compiled.layout import (
    ARRIVE,
    LAST,
    LEVELS,
    STRATA,
    BranchingTables,
    Decision,
)
from petrisis.simulation.rare.compiled.recording import (
    is_search,
    record_arrival,
    record_option,
    record_sojourn,
)
from petrisis.simulation.rare.compiled.states import label_of, locate, planned

#: A search takes an option this many times at its first visit. The n-th visit of equal weight adds
#: 1/n as many, so each is tried some ten times however often it is met. A delay needs more than the
#: rest, since what follows it depends on the date.
_TRIES, _TRIES_OF_A_DELAY = 2.0, 5.0


@inlined
def random_bits(tree: BranchingTables) -> int:
    scalars = tree.scalars[0]
    scalars.drawn += 1
    return splitmix(scalars.stream, scalars.drawn)


@inlined
def _power_of_two(x: float) -> float:
    """Rounded down, by dropping the mantissa."""
    bits = np.float64(min(max(x, 1.0), 2.0 ** (LEVELS - 1))).view(np.uint64)
    return float(np.uint64(bits & uint64(0x7FF << 52)).view(np.float64))


@inlined
def _plan(
    tree: BranchingTables, path: Record, option: Record, oversampling: float, chance: float
) -> None:
    """Branches make up what chance alone does not bring: chance * (new / old - 1) on average."""
    option.oversampling, option.chance, option.branches, option.made = oversampling, chance, 0, 0
    if oversampling > path.oversampling:
        expected = chance * (oversampling / path.oversampling - 1)
        option.branches = int64(min(expected + unit(random_bits(tree)), 2.0**62))


@inlined
def _survival(m: Machine, tree: BranchingTables, until: float) -> float:
    """The chance that nothing fires before a date, given the delays that a branch will keep."""
    for t in tree.unguided:
        if m.agenda[m.clocks[t].leaf].time < until:
            return 0.0
    hazard = 0.0
    for t in tree.continuous:
        if is_running(m, t) and has_density(m, t):
            hazard += hazard_between(m, t, m.registers[0].now, until)
    return math.exp(-hazard)


@inlined
def _planned_option(tree: BranchingTables, position: Record, label: int) -> float:
    own = planned(tree, splitmix(position.key, label))
    return own or planned(tree, splitmix(position.coarse, label))


@inlined
def _while_waiting(
    m: Machine, tree: BranchingTables, p: int, position: Record, time: float
) -> float:
    """The oversampling at this time, if nothing in the part fires until then.

    Other parts cut the wait for a date into pieces. To last through some of them earns the
    oversampling of lasting to the date, times the chance of the rest.
    """
    at_date, part, hazard = _planned_option(tree, position, position.event), tree.parts[p], 0.0
    if at_date <= 1:
        return 0.0
    for i in range(part.timers, part.timers_end if position.date > time else 0):
        t = tree.timers[i].transition
        if is_running(m, t) and has_density(m, t):
            hazard += hazard_between(m, t, time, position.date)
    return _power_of_two(at_date * math.exp(-hazard))


@inlined
def list_arrival(
    m: Machine, tree: BranchingTables, path: Record, positions: Records, option: Record
) -> None:
    """Coming to a state has one option, with the oversampling of the part that needs the most."""
    race = path.decision == Decision.RACE
    first, end = int64(0), len(tree.parts)
    if not race:
        first, end = tree.offsets[path.transition], tree.offsets[path.transition + 1]
    # Only a race sees every part, so only it may lower the oversampling.
    wanted = 1.0 if race else path.oversampling
    for i in range(first, end):
        p = i if race else tree.members[i]
        part, position = tree.parts[p], positions[p]
        locate(m, tree, path, part, position)
        if race:
            path.date = min(path.date, position.date)
        if is_search(tree):
            option.node = record_arrival(m, tree, path, position)
            # A path that is far lighter than others which came here is not worth following.
            state = tree.nodes[option.node]
            wanted = max(state.oversampling, min(path.oversampling, _power_of_two(3 / state.most)))
            continue
        own = planned(tree, position.key)
        if own == 0:
            own = max(path.oversampling, planned(tree, position.coarse))
        wanted = max(wanted, own)
        if race:
            wanted = max(wanted, _while_waiting(m, tree, p, position, m.registers[0].now))
    option.code, path.options = ARRIVE, 1
    _plan(tree, path, option, wanted, 1.0)


@inlined
def _list_codes(m: Machine, tree: BranchingTables, path: Record, options: Records) -> int:
    """Write the code of each option, and its chance if that is cheap. Returns that of chance."""
    t, count = uint32(path.transition), int64(0)
    if path.decision == Decision.RACE:
        earliest = m.agenda[RANDOM_ROOT]
        path.until, natural = min(path.date, earliest.time), int64(LAST)
        if earliest.time < path.date:
            natural = int64(earliest.transition)
        options[0].code, options[1].code, count = LAST, natural, 1 + int64(natural != LAST)
        for t in tree.continuous:
            if is_running(m, t) and has_density(m, t) and t != natural:
                options[count].code = t
                count += 1
    elif path.decision == Decision.LOT:
        count, total = find_tied(m, t)
        for i in range(count):
            options[i].code, options[i].chance = m.touched[i], m.weights[i] / total
        natural = int64(m.touched[draw_lot(m, t, count, total)])
    elif path.decision == Decision.CHOICE:
        first, count = int64(m.code[path.paused].a), int64(m.code[path.paused].extra)
        if not are_chances(m.values, first, count):
            give_up(m.control[0], FiringFault.CHANCES.value, t)
        for i in range(count):
            options[i].code, options[i].chance = i, max(m.values[first + i], 0.0)
        natural = choose(m.values, first, count, unit(next_bits(m, t, ASSERTION)))
    else:
        if path.decision != Decision.DRAW:
            m.clocks[t].drawn[DELAY] -= 1  # the same bits as a plain history has
        path.bits = next_bits(m, t, ASSERTION if path.decision == Decision.DRAW else DELAY)
        if is_stratified(path):
            natural, count = stratum_of(path.bits), int64(2 * STRATA)
            for i in range(count):
                options[i].code, options[i].chance = i, stratum_chance(i)
        else:
            first, count = int64(m.clocks[t].a), int64(m.clocks[t].b)
            natural, sums = empirical_index(m.values, first, count, path.bits), first + count
            for i in range(count):
                before = m.values[sums + i - 1] if i else 0.0
                options[i].code, options[i].chance = i, m.values[sums + i] - before
    path.options = count
    return natural


@inlined
def _wanted(
    m: Machine, tree: BranchingTables, path: Record, positions: Records, code: int
) -> float:
    wanted = path.oversampling
    if code == LAST:
        for p in range(len(tree.parts)):
            wanted = max(wanted, _while_waiting(m, tree, p, positions[p], path.date))
    else:
        t = code if path.decision == Decision.RACE else path.transition
        for i in range(tree.offsets[t], tree.offsets[t + 1]):
            position = positions[tree.members[i]]
            wanted = max(wanted, _planned_option(tree, position, label_of(m, path, code, position)))
    return wanted  # type: ignore[no-any-return]


@inlined
def list_options(
    m: Machine, tree: BranchingTables, path: Record, positions: Records, options: Records
) -> None:
    """The chance of a timed transition is its cumulative hazard over the time that does pass."""
    natural, search = _list_codes(m, tree, path, options), is_search(tree)
    race = path.decision == Decision.RACE
    if search and race:
        record_sojourn(m, tree, path)
    for i in range(path.options):
        option = options[i]
        wanted = path.oversampling if search else _wanted(m, tree, path, positions, option.code)
        chance = option.chance
        if race and (search or wanted > path.oversampling):
            if option.code == LAST:
                chance = _survival(m, tree, path.date)
            else:
                chance = hazard_between(m, option.code, m.registers[0].now, path.until)
        tried = True
        if search and (chance > 0 or option.code == natural):
            option.node = record_option(m, tree, path, option.code, positions[0], chance)
            node = tree.nodes[option.node]
            if node.flow >= tree.scalars[0].cutoff:
                tries = _TRIES_OF_A_DELAY if race and option.code != LAST else _TRIES
                wanted = max(wanted, node.oversampling, _power_of_two(tries / node.flow))
                tried = 4 * node.taken > node.flow or option.code == natural
        _plan(tree, path, option, wanted, chance)
        if not tried and option.branches == 0 and path.oversampling < 2.0 ** (LEVELS - 1):
            option.oversampling, option.branches = max(wanted, 2 * path.oversampling), 1
        if option.code == natural:
            path.natural = i
