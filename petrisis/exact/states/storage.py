"""The table of states: packing, hashing and reading them."""

from collections.abc import Callable

import numpy as np

from petrisis.exact.states.layout import SearchEnd, Store
from petrisis.kernel.arrays import Flags, Floats, Integers
from petrisis.kernel.interpreter import evaluate
from petrisis.kernel.jit import EntryPoint, inlined
from petrisis.kernel.layout import Machine
from petrisis.kernel.watching import tell_watchers

_MIXER, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
_LOW, _ONE = np.uint64(2**32 - 1), np.uint64(1)


@inlined
def halt(s: Store, why: int, culprit: int) -> None:
    progress = s.progress[0]
    if progress.stop == 0:
        progress.stop, progress.culprit = why, culprit


@inlined
def unpack(s: Store, state: int, values: Floats) -> None:
    for slot in range(len(s.columns)):
        column = s.columns[slot]
        values[slot] = s.octets[state, column] if column >= 0 else s.reals[state, ~column]


@inlined
def index(s: Store, state: int) -> int:
    """The first state with the same row as this one, which is entered if there is none."""
    mixed = _ONE
    for word in range(s.words.shape[1]):
        mixed = (mixed ^ s.words[state, word]) * _MIXER
        mixed ^= mixed >> _HALF
    mixed *= _MIXER
    tag, mask = mixed >> _HALF, np.uint64(len(s.table) - 1)
    at = tag & mask
    while s.table[at] != 0:
        if s.table[at] >> _HALF == tag:
            other, same = np.int64(s.table[at] & _LOW) - 1, True
            for word in range(s.words.shape[1]):
                same &= s.words[other, word] == s.words[state, word]
            if same:
                return other  # type: ignore[return-value]
        at = (at + _ONE) & mask
    s.table[at] = tag << _HALF | np.uint64(state + 1)
    return state


@inlined
def intern(s: Store, values: Floats, sort: int) -> int:
    """The number of the state that has these values, or -1 if there is no room for it."""
    progress = s.progress[0]
    new = progress.states
    if new == len(s.sorts):
        halt(s, SearchEnd.STATES.value, 0)
        return -1
    for slot in range(len(s.columns)):
        column, value = s.columns[slot], values[slot]
        if column < 0:
            s.reals[new, ~column] = value + 0.0  # which makes -0 into 0
        elif 0 <= value <= 255 and np.uint8(value) == value:
            s.octets[new, column] = np.uint8(value)
        else:
            halt(s, SearchEnd.WIDEN.value, slot)
            return -1
    state = index(s, new)
    if state == new:
        s.sorts[new] = sort
        progress.states = progress.indexed = new + 1
    return state


@EntryPoint
def read(digest: int) -> Callable[[Machine, Store, int, float, Integers, Floats], int]:
    def read(m: Machine, s: Store, probe: int, time: float, states: Integers, out: Floats) -> int:
        """A probe's expression in each of the states."""
        for i in range(len(states)):
            unpack(s, states[i], m.values)
            m.values[0] = time
            if len(m.nodes):
                tell_watchers(m, len(m.transitions) - 1)
            out[i] = evaluate(m, m.probes[probe].program, len(m.transitions) + probe)
            if m.control[0].fault != 0:
                break
        return digest

    return read


@EntryPoint
def spread(digest: int) -> Callable[[Integers, Integers, Integers, int, Flags], int]:
    def spread(
        starts: Integers, targets: Integers, queue: Integers, known: int, seen: Flags
    ) -> int:
        """Add to the `known` states in the queue all that they lead to. Returns how many in all."""
        done = 0
        while done < known and digest:
            for edge in range(starts[queue[done]], starts[queue[done] + 1]):
                if not seen[targets[edge]]:
                    seen[targets[edge]], queue[known] = True, targets[edge]
                    known += 1
            done += 1
        return known

    return spread
