"""What moves a chain between its states, and what it earns by that."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen
from scipy.sparse import csr_array

from petrisis.errors import Culprit
from petrisis.kernel.arrays import Flags, Floats, Integers
from petrisis.net.laws import Kind


class Delay(NamedTuple):
    """A transition's law as it was drawn. An empirical law has its table for `arguments`."""

    culprit: Culprit
    kind: Kind
    arguments: tuple[float, ...]
    speed: float


@frozen(eq=False)
class Expiries:
    """The delays that run in each state and are not exponential, a row for each pair.

    In the state `sources[i]` runs `delays[running[i]]`, since the date `starts[i]` if the state
    tells that. Row i of `firings` has the chances and the gains of its end.
    """

    sources: Integers
    delays: tuple[Delay, ...]
    running: Integers
    starts: Floats
    firings: "RewardMatrix"


@frozen(eq=False)
class RewardMatrix:
    """Rates between the states of a period, or chances from one period's states to the next's.

    `gains` has a row for each state: what it adds to each tally, per unit of time or at once.
    """

    matrix: csr_array
    gains: Floats
    #: If delays are followed by their age, the moves that start them. `matrix` has the others.
    restarts: csr_array | None = None
    expiries: Expiries | None = None

    @property
    def all_moves(self) -> csr_array:
        return self.matrix if self.restarts is None else self.matrix + self.restarts

    def with_gains(self, change: Callable[[Floats], Floats]) -> "RewardMatrix":
        """The same with other rewards, which `change` makes of any rows of the gains."""
        expiries = self.expiries
        if expiries is not None:
            expiries = evolve(expiries, firings=expiries.firings.with_gains(change))
        return evolve(self, gains=change(self.gains), expiries=expiries)

    def into_last(self, rows: slice, weight: float) -> "RewardMatrix":
        """With a move of this weight from each of some rows to the last state."""
        count, width = self.matrix.shape
        sources = np.arange(count)[rows]
        entries = np.full(len(sources), weight), (sources, np.full(len(sources), width - 1))
        return evolve(self, matrix=self.matrix + csr_array(entries, (count, width)))

    def reshaped(self, kept: Flags, added: int, targets: csr_array) -> "RewardMatrix":
        """With the rows that are `kept` and some empty ones, and its columns times `targets`."""

        def part(matrix: csr_array) -> csr_array:
            rows = (matrix if kept.all() else matrix[kept]) @ targets
            rows.resize((rows.shape[0] + added, rows.shape[1]))
            return rows

        expiries = self.expiries
        if expiries is not None:
            rows = kept[expiries.sources]
            expiries = Expiries(
                (np.cumsum(kept) - 1)[expiries.sources[rows]],
                expiries.delays,
                expiries.running[rows],
                expiries.starts[rows],
                expiries.firings.reshaped(rows, 0, targets),
            )
        return RewardMatrix(
            part(self.matrix),
            np.pad(self.gains[kept], ((0, added), (0, 0))),
            None if self.restarts is None else part(self.restarts),
            expiries,
        )
