"""A box of inputs, and the search for the point in it with the highest score."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from petrisis.errors import InputError
from petrisis.study.runner.subjects import Subject, spelled

#: A point of the box, as a share from 0 to 1 of each range.
Position: TypeAlias = tuple[float, ...]
Scores: TypeAlias = Callable[[Sequence[Position]], list[float]]

_MOST_CORNERS = 256
_MOST_POLLS = 100
_DIFFERENCE = 1e-3


@frozen
class InputRange:
    """The ends of one input. Their type keeps the unit."""

    key: str
    low: float
    high: float
    whole: bool = False

    @property
    def logarithmic(self) -> bool:
        return 0 < 10 * self.low <= self.high * (1 + 1e-12)

    def at(self, share: float) -> float:
        """Rounded, so that the value that is printed is the one that was tried."""
        if not 0 < share < 1:
            return self.low if share <= 0 else self.high
        if self.logarithmic:
            value = self.low ** (1 - share) * self.high**share
        else:
            value = self.low * (1 - share) + self.high * share
        rounded = round(value) if self.whole else float(f"{value:.7g}")
        return type(self.high)(min(max(rounded, self.low), self.high))


def ranges_of(subject: Subject, over: object) -> tuple[InputRange, ...]:
    if not isinstance(over, Mapping) or not over:
        raise InputError(
            "There is no box to search.", 'Give a range for each input: {"rate": (1e-7, 1e-4)}.'
        )
    return tuple(_range(subject, str(key), ends) for key, ends in over.items())


def _range(subject: Subject, key: str, ends: Any) -> InputRange:
    if not isinstance(ends, tuple | list | np.ndarray) or len(ends) != 2:
        raise InputError(
            f"has the range {ends!r}.", "Give its two ends, as in (1e-7, 1e-4).", subject=key
        )
    low, high = sorted(subject.number(key, end) for end in ends)
    if low == high:
        raise InputError(
            f"has {spelled(low)} at both ends of its range.",
            "Widen the range, or hold the input with parameters= or --set.",
            subject=key,
        )
    return InputRange(key, low, high, subject.is_whole(key, high))


def grid(dimensions: int, side: int) -> list[Position]:
    return list(product(np.linspace(0, 1, side).tolist(), repeat=dimensions))


def corners_and_sobol(dimensions: int, samples: int) -> list[Position]:
    """Of a box with too many corners, only the lowest and the highest."""
    from scipy.stats import qmc

    few = 2**dimensions <= _MOST_CORNERS
    corners = grid(dimensions, 2) if few else [(0.0,) * dimensions, (1.0,) * dimensions]
    inside = qmc.Sobol(dimensions, scramble=False).random_base2(math.ceil(math.log2(samples)))
    return [*corners, *map(tuple, inside[:samples].tolist())]


def local_maxima(
    scores: Scores, scanned: Sequence[Position], spacing: float, most: int
) -> list[Position]:
    """The best of the scanned positions that have no better neighbour."""
    ranked = np.array(scanned)[np.argsort(np.negative(scores(scanned)), kind="stable")]
    found: list[Position] = []
    for index, position in enumerate(ranked):
        if (np.abs(ranked[:index] - position).max(axis=1) > 1.01 * spacing).all():
            found.append(tuple(position.tolist()))
        if len(found) == most:
            break
    return found


def gradient_search(scores: Scores, start: Position) -> Position:
    """L-BFGS-B, which follows a ridge that lies across the axes."""
    from scipy.optimize import minimize

    if not math.isfinite(first := scores([start])[0]):
        return start

    def loss_and_gradient(shares: Any) -> tuple[float, Any]:
        """By central differences, whose points can be evaluated side by side."""
        here = tuple(shares.tolist())
        around = _neighbours(here, _DIFFERENCE)
        gains = (np.array(scores([here, *around])) - first) / max(abs(first), 1e-6)
        losses = -np.arcsinh(gains.clip(-1e6, 1e6))
        widths = np.subtract(around[1::2], around[::2]).diagonal()
        return losses[0], (losses[2::2] - losses[1::2]) / widths

    box, options = [(0, 1)] * len(start), {"maxfun": 40, "maxls": 8, "ftol": 1e-7}
    found = minimize(
        loss_and_gradient, start, jac=True, method="L-BFGS-B", bounds=box, options=options
    )
    return tuple(found.x.tolist()) if found.fun < 0 else start


def compass_search(scores: Scores, start: Position, step: float, least_step: float) -> Position:
    """Move to the best neighbour along the axes, and halve the step when none is better.

    It needs no gradient, so it copes with jumps, whole numbers and noise.
    """
    best = start
    for _ in range(_MOST_POLLS):
        if step < least_step:
            break
        polled = [best, *_neighbours(best, step)]
        winner = int(np.argmax(scores(polled)))
        best, step = polled[winner], step if winner else step / 2
    return best


def _neighbours(position: Position, step: float) -> list[Position]:
    """Below and above it along each axis, within the box."""
    return [
        (*position[:axis], min(max(share + move, 0.0), 1.0), *position[axis + 1 :])
        for axis, share in enumerate(position)
        for move in (-step, step)
    ]
