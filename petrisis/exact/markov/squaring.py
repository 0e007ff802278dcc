"""Dense matrices of the chances over a time, which one product takes to twice that time."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from petrisis.exact.markov.algebra import FLOOR, STRIP, inflows, mix_columns
from petrisis.exact.markov.matrices import stages
from petrisis.kernel.arrays import Floats, Integers

_BLOCKS, _SMALLEST_BLOCK = 8, 64


class Span(NamedTuple):
    """From each state: the chance of each state after a time, and the integrals of the rewards."""

    chances: Floats
    earned: Floats


class Squaring:
    """Works on the states in the `order` in which they can be left for good.

    A hidden failure is not undone between two tests, so in that order the matrix is block
    triangular, and most of a product can be left out.
    """

    def __init__(self, step: csr_array, rewards: Floats) -> None:
        self.order, possible = stages(step)
        self.places = np.argsort(self.order)
        self._step, self._rewards = step[self.order][:, self.order], rewards[self.order]
        self._blocks = list(pairwise(_cuts(possible, len(self.order))))

    def first(self, chances: Floats, times: Floats) -> Span:
        """For a short time, given the chance of k steps in it and the mean time after k steps."""
        size, rows = len(self.order), inflows(self._step.T)
        matrix, scratch = np.zeros((size, size)), np.empty((2, size, STRIP))
        for start, end in self._blocks:
            for left in range(start, end, STRIP):
                right = min(left + STRIP, end)
                mix_columns(rows, chances, left, end, scratch)
                matrix[:end, left:right] = scratch[0, :end, : right - left]
        earned = np.zeros_like(self._rewards)
        for time in times[::-1]:
            earned = self._step @ earned + time * self._rewards
        return Span(self._stochastic(matrix), earned)

    def doubled(self, span: Span) -> Span:
        old, new = span.chances, np.zeros(span.chances.shape)
        for i, (top, bottom) in enumerate(self._blocks):
            for left, right in self._blocks[i:]:
                new[top:bottom, left:right] = (
                    old[top:bottom, top:right] @ old[top:right, left:right]
                )
        return Span(self._stochastic(new), span.earned + old @ span.earned)

    def _stochastic(self, matrix: Floats) -> Floats:
        for top, bottom in self._blocks:
            rows = matrix[top:bottom, top:]
            rows *= 1 / rows.sum(axis=1, keepdims=True)
            rows[rows < FLOOR] = 0.0
        return matrix


def _cuts(possible: Integers, size: int) -> list[int]:
    """Some of the possible edges of blocks, well apart, from 0 to the size."""
    cuts, apart = [0], max(size // _BLOCKS, _SMALLEST_BLOCK)
    for cut in possible.tolist():
        if cuts[-1] + apart <= cut <= size - apart // 2:
            cuts.append(cut)
    return [*cuts, size]
