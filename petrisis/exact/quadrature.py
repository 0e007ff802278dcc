"""Integrals of several functions of time at once, each to a relative accuracy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from petrisis.kernel.arrays import Floats

POINTS, _WEIGHTS = legendre.leggauss(8)

#: Turns values at POINTS into Legendre coefficients.
FIT = np.linalg.inv(legendre.legvander(POINTS, len(POINTS) - 1)).T

_HALVINGS = 48

#: The halving stops at so many panels for each that there was at first, and so many more.
_GROWTH, _MORE = 64, 20_000


class Panels(NamedTuple):
    """Pieces of the time axis, in order, with each function's values at their Gauss points."""

    starts: Floats
    widths: Floats
    values: Floats  # by function, panel and point
    errors: Floats  # of the areas, as estimated

    @property
    def error(self) -> float:
        """The largest relative error of an integral."""
        return float((self.errors.sum(axis=1) / np.maximum(self.areas.sum(axis=1), 1e-290)).max())

    @property
    def times(self) -> Floats:
        return _times(self.starts, self.widths)

    @property
    def weights(self) -> Floats:
        return np.outer(self.widths / 2, _WEIGHTS)

    @property
    def areas(self) -> Floats:
        return self.values @ _WEIGHTS * self.widths / 2


def integrate(
    functions: Callable[[Floats], Floats], cuts: Floats, tolerance: float = 1e-8
) -> Panels:
    """Halve the panels between the cuts until Gauss's rule holds for every non-negative function.

    scipy.integrate.quad_vec asks for one time at a call, which is a thousand times too slow here.
    """

    def sample(starts: Floats, widths: Floats) -> tuple[Floats, Floats, Floats]:
        values = functions(_times(starts, widths).ravel()).reshape(-1, len(starts), len(POINTS))
        mean, tail = np.abs(values @ FIT[:, 0]), np.abs(values @ FIT[:, -2:]).sum(axis=2)
        # The rule is exact to twice the degree that the points can show, so its error is nearer
        # the square of the last coefficients than their size.
        error = 0.1 * tail * np.sqrt(np.minimum(tail / np.maximum(mean, 1e-300), 1))
        return values, mean * widths, error * widths

    starts, widths = cuts[:-1], np.diff(cuts)
    values, areas, errors = sample(starts, widths)
    samples, rows = [values], np.arange(len(starts))
    for halving in range(_HALVINGS + 1):
        shares = errors / np.maximum(areas.sum(axis=1, keepdims=True), 1e-290)
        totals = shares.sum(axis=1)
        rough = (shares[totals > tolerance] > tolerance / len(starts)).any(axis=0)
        rough &= widths > 1e-11 * starts
        if halving == _HALVINGS or not rough.any() or len(starts) > _GROWTH * len(cuts) + _MORE:
            break
        half = np.tile(widths[rough] / 2, 2)
        begin = np.concatenate([starts[rough], starts[rough] + widths[rough] / 2])
        values, more_areas, more_errors = sample(begin, half)
        rows = np.append(rows[~rough], rows.max() + 1 + np.arange(len(half)))
        samples.append(values)
        starts, widths = np.append(starts[~rough], begin), np.append(widths[~rough], half)
        areas = np.hstack([areas[:, ~rough], more_areas])
        errors = np.hstack([errors[:, ~rough], more_errors])
    order = np.argsort(starts)
    values = np.concatenate(samples, axis=1)[:, rows[order]]
    return Panels(starts[order], widths[order], values, errors[:, order])


def _times(starts: Floats, widths: Floats) -> Floats:
    times: Floats = starts[:, None] + widths[:, None] * (POINTS + 1) / 2
    return times


class Piecewise:
    """Polynomials between `edges`, by their `values`: by panel, node and function.

    The `nodes` are shares of a panel. No function is negative, so no value is.
    """

    def __init__(self, edges: Floats, values: Floats, nodes: Floats) -> None:
        self.edges = edges
        self._coefficients = fit(nodes) @ values

    def __call__(self, times: Floats) -> Floats:
        """A row for each function."""
        edges, coefficients = self.edges, self._coefficients
        panel = np.clip(np.searchsorted(edges, times, "right") - 1, 0, len(edges) - 2)
        shares = (times - edges[panel]) / np.maximum(edges[panel + 1] - edges[panel], 1e-300)
        basis = legendre.legvander(np.clip(2 * shares - 1, -1, 1), coefficients.shape[1] - 1)
        return np.maximum(np.einsum("tk,tkf->ft", basis, coefficients[panel]), 0.0)  # type: ignore[no-any-return]


def fit(nodes: Floats) -> Floats:
    """Turns a column of values at these shares of a panel into Legendre coefficients."""
    return np.asarray(np.linalg.inv(legendre.legvander(2 * nodes - 1, len(nodes) - 1)), float)


def gauss(count: int) -> tuple[Floats, Floats]:
    """The nodes and the weights of his rule from 0 to 1."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2
