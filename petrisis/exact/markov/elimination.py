"""The stationary distribution by the elimination of Grassmann, Taksar and Heyman (1985).

A state is eliminated by sending all that flows into it straight on to where it would go next. Its
rate of exit is taken as the sum of its rates to the states that remain. So nothing is subtracted,
and every probability keeps its digits, in any order of the states and however stiff the chain.

Only underflow can lose them. It changes a rate by less than 1e-307, which changes the
distribution by at most that times the longest mean time to reach the state that is left to the
end. So each state carries the mean time that it takes to reach another that remains, and the sum
of those times bounds the longest.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from petrisis.exact.markov.ordering import Fronts
from petrisis.kernel.arrays import Floats, Integers
from petrisis.kernel.jit import EntryPoint, uint64

#: So many states of a front are eliminated between two products of matrices.
_BLOCK = 48

#: A rate of exit is raised to this, and shares are scaled down past that, so that none overflows.
_LEAST_EXIT, _LARGEST_SHARE = 1e-290, 1e8


class _Front(NamedTuple):
    """A dense matrix among some of the states, which are given by position in the order."""

    states: Integers
    matrix: Floats


def eliminate(rates: csr_array, durations: Floats, fronts: Fronts) -> tuple[Floats, float]:
    """The distribution, and a bound on the mean time from any state to the last of the order.

    No row of the rates may add up to more than 1. Time passes in each state at the pace of its
    duration, which is over 1 if it also stands for states that are already gone.
    """
    # Times may overflow. They have a column to themselves, so they spoil nothing else.
    with np.errstate(over="ignore", invalid="ignore"):
        factors, time = _factorise(rates, durations, fronts)
    shares = np.zeros(len(durations))
    shares[-1] = 1.0
    for states, columns in reversed(factors):
        _substitute(columns, states, shares)
    shares[fronts.order] = shares / shares.sum()
    return shares, time if time < sys.float_info.max else np.inf


def _factorise(rates: csr_array, durations: Floats, fronts: Fronts) -> tuple[list[_Front], float]:
    """The columns of each front's own states, with their rates of exit on the diagonal."""
    order, starts = fronts.order, fronts.starts
    positions, entries = np.argsort(order), rates.tocoo()
    sources, targets = positions[entries.row], positions[entries.col]
    # A rate is first needed by the front of whichever of its two states goes first.
    earlier = np.minimum(sources, targets)
    ranked = np.argsort(earlier, kind="stable")
    sources, targets, values = sources[ranked], targets[ranked], entries.data[ranked]
    later, cuts = np.maximum(sources, targets), np.searchsorted(earlier[ranked], starts).tolist()
    owners = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(order)))

    waiting: defaultdict[int, list[_Front]] = defaultdict(list)
    factors, time, local = [], 0.0, np.empty(len(order), np.int64)
    for index, (first, end) in enumerate(pairwise(starts.tolist())):
        own, children = slice(cuts[index], cuts[index + 1]), waiting.pop(index, [])
        parts = [np.arange(first, end), later[own], *(child.states for child in children)]
        states, count = np.unique(np.concatenate(parts)), end - first
        local[states] = np.arange(len(states))
        matrix = np.zeros((len(states), len(states) + 1))
        np.add.at(matrix, (local[sources[own]], local[targets[own]]), values[own])
        matrix[:count, -1] = durations[order[first:end]]
        while children:
            child = children.pop()
            _add(child.matrix, local[child.states], matrix)
        rest = _eliminate_first(matrix, count)
        if count:
            factors.append(_Front(states, matrix[:, :count].copy()))
            time += float(matrix[:count, -1].sum())
        if len(rest):
            waiting[int(owners[states[count]])].append(_Front(states[count:], rest))
    return factors, time


def _eliminate_first(matrix: Floats, count: int) -> Floats:
    """Returns the rates among the other states, with the durations in a last column as before."""
    for low in range(0, count, _BLOCK):
        high = min(low + _BLOCK, count)
        if low:
            matrix[low:high, low:] += matrix[low:high, :low] @ matrix[:low, low:]
            matrix[high:, low:high] += matrix[high:, :low] @ matrix[:low, low:high]
        _eliminate_block(matrix, low, high)
    rest = matrix[count:, :count] @ matrix[:count, count:]
    rest += matrix[count:, count:]
    return rest


@EntryPoint
def _add(digest: int) -> Callable[[Floats, Integers, Floats], int]:
    def add(part: Floats, positions: Integers, matrix: Floats) -> int:
        for i in range(len(positions)):
            source, target = part[i], matrix[positions[i]]
            for j in range(len(positions)):
                target[positions[j]] += source[j]
            target[len(matrix)] += source[len(part)]
        return digest

    return add


@EntryPoint
def _eliminate_block(digest: int) -> Callable[[Floats, int, int], int]:
    def eliminate_block(matrix: Floats, low: int, high: int) -> int:
        """Finish the rows and columns low:high. The rows become the chances of the next state."""
        size = len(matrix)
        for i in range(low, size):
            end = size + 1 if i < high else high
            row = matrix[i]
            for k in range(low, min(i, high)):
                rate = row[k]
                if rate > 0:
                    chances = matrix[k]
                    for j in range(k + 1, end):
                        row[uint64(j)] += rate * chances[uint64(j)]
            if i < high:
                total = 0.0
                for j in range(i + 1, size):
                    total += row[uint64(j)]
                if total < _LEAST_EXIT:
                    total, row[size] = _LEAST_EXIT, np.inf
                row[i] = total
                for j in range(i + 1, end):
                    row[uint64(j)] /= total
        return digest

    return eliminate_block


@EntryPoint
def _substitute(digest: int) -> Callable[[Floats, Integers, Floats], int]:
    def substitute(columns: Floats, states: Integers, shares: Floats) -> int:
        """Find the shares of a front's own states from those of all later states."""
        first, count = states[0], columns.shape[1]
        for i in range(len(states) - 1, -1, -1):
            if i < count:
                shares[first + i] /= columns[i, i]
                scale = shares[first + i]
                if scale > _LARGEST_SHARE:
                    for j in range(first, len(shares)):
                        shares[uint64(j)] /= scale
            share, row = shares[states[i]], columns[i]
            for j in range(min(i, count)):
                shares[uint64(first + j)] += share * row[j]
        return digest

    return substitute
