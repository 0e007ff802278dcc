"""The compiled steps of a chain whose delays have their age on a grid. `grid.py` has the method."""

from collections.abc import Callable
from typing import NamedTuple

from petrisis.exact.markov.algebra import NEGLIGIBLE, Inflows
from petrisis.kernel.arrays import Floats, Integers
from petrisis.kernel.jit import EntryPoint, inlined, uint64
from petrisis.kernel.numba_internals import copy_words


class Transfer(NamedTuple):
    """Two matrices by rows: to states in which the same delays run on, and to the `totals`."""

    onwards: Inflows
    out: Inflows


class Step(NamedTuple):
    """From one share of a cell of the grid to another."""

    begin: float
    end: float
    #: The columns by which the cohorts move at the end of the cell, if it gets there.
    shift: int
    #: The rates' effect, from each state in which delays run and then from each of the others.
    flow: Transfer
    firing: Transfer
    #: For each expiry: its state and its law.
    sources: Integers
    laws: Integers
    #: At the beginning and at the end: the order of the expiries, each law's chance of firing in
    #: each column, and the first column in which it has any.
    orders: Integers
    chances: Floats
    firsts: Integers


class Cohorts(NamedTuple):
    """The chance of each state in which delays run, by their start; and of each other state."""

    running: Floats
    idle: Floats
    #: Each reward, and last of all the number of times that delays have started.
    earned: Floats
    #: How many columns of `running` are in use.
    used: Integers
    #: Scratch. The totals are of what goes to each idle state, what restarts in each other state at
    #: the beginning, the same at the end, and what is earned.
    spare: Floats
    totals: Floats


@inlined
def _sum(values: Floats, first: int, end: int) -> float:
    """In four parts, since each addition must wait for the last one of its own."""
    a, b, c, d = 0.0, 0.0, 0.0, 0.0
    while first + 4 <= end:
        a, b = a + values[uint64(first)], b + values[uint64(first + 1)]
        c, d = c + values[uint64(first + 2)], d + values[uint64(first + 3)]
        first += 4
    for index in range(first, end):
        a += values[index]
    return (a + b) + (c + d)


@inlined
def _send(way: Transfer, row: int, moved: Floats, first: int, to: Floats, c: Cohorts) -> None:
    used = c.used[0]
    total = _sum(moved, first, used)
    if total > 0:
        for edge in range(way.onwards.starts[row], way.onwards.starts[row + 1]):
            weight, target = way.onwards.weights[edge], to[way.onwards.sources[edge]]
            for column in range(first, used):
                target[uint64(column)] += weight * moved[uint64(column)]
        _add(way.out, row, total, c.totals)


@inlined
def _add(out: Inflows, row: int, amount: float, totals: Floats) -> None:
    for edge in range(out.starts[row], out.starts[row + 1]):
        totals[out.sources[edge]] += out.weights[edge] * amount


@inlined
def _deposit(c: Cohorts, early: float, late: float) -> None:
    """Share what restarts between the two ends of the cell, so as to keep its mean date."""
    idle, running = len(c.idle), len(c.running)
    for state in range(idle):
        c.idle[state] += c.totals[state]
    for state in range(running):
        a, b = c.totals[idle + state], c.totals[idle + running + state]
        c.running[state, 0] += a * early + b * late
        c.running[state, 1] += a * (1 - early) + b * (1 - late)
    for reward in range(len(c.earned)):
        c.earned[reward] += c.totals[idle + 2 * running + reward]
    c.totals[:] = 0.0


@inlined
def _fire(step: Step, side: int, share: float, c: Cohorts) -> None:
    for expiry in step.orders[side]:
        law, moved = step.laws[expiry], c.spare[0]
        source, chances = c.running[step.sources[expiry]], step.chances[side, law]
        for column in range(step.firsts[side, law], c.used[0]):
            at = uint64(column)
            moved[at] = fired = source[at] * chances[at]
            source[at] -= fired
        _send(step.firing, expiry, moved, step.firsts[side, law], c.running, c)
    _deposit(c, share, share)


@inlined
def _flow(step: Step, c: Cohorts) -> None:
    for state in range(len(c.running)):
        old, new = c.spare[state], c.running[state]
        for column in range(c.used[0]):
            chance = new[uint64(column)]
            old[uint64(column)], new[uint64(column)] = chance if chance > NEGLIGIBLE else 0.0, 0.0
    for state in range(len(c.running)):
        _send(step.flow, state, c.spare[state], 0, c.running, c)
    for state in range(len(c.idle)):
        if c.idle[state] > NEGLIGIBLE:
            _add(step.flow.out, len(c.running) + state, c.idle[state], c.totals)
        c.idle[state] = 0.0
    _deposit(c, step.begin, step.end)


@inlined
def _grow_older(shift: int, c: Cohorts) -> None:
    c.used[0] = used = min(c.used[0] + shift, c.running.shape[1])
    for state in range(len(c.running)):
        own, old = c.running[state], c.spare[0]
        copy_words(old, 0, own, 0, used - shift)
        copy_words(own, shift, old, 0, used - shift)
        for column in range(shift):
            own[column] = 0.0


@EntryPoint
def take_steps(digest: int) -> Callable[[Step, int, Cohorts], int]:
    def take_steps(step: Step, count: int, c: Cohorts) -> int:
        for _ in range(count):
            _fire(step, 0, step.begin, c)
            _flow(step, c)
            _fire(step, 1, step.end, c)
            if step.shift:
                _grow_older(step.shift, c)
        return digest

    return take_steps
