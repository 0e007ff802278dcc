"""All that is kept of a run of histories. Only their values, if asked for, grow with it."""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from petrisis.results.distribution import Distribution
from petrisis.results.ratio import Comoments
from petrisis.results.statistics import Moments
from petrisis.simulation.batches import Batch, Engine


class Extras(NamedTuple):
    """The cells of which a tally keeps more than their moments."""

    #: For their distribution, and for their value in each history.
    distributed: tuple[int, ...] = ()
    kept: tuple[int, ...] = ()
    #: The (above, below) of each ratio.
    pairs: tuple[tuple[int, ...], ...] = ()


NO_EXTRAS = Extras()


@frozen
class Tally:
    moments: Moments
    #: By cell, for those that were asked for.
    distributions: dict[int, Distribution]
    #: With a column for each pair, if there is any.
    comoments: Comoments | None
    firings: int = 0
    work: int = 0
    cut: bool = False
    counts: Any = 0
    #: Tables of consecutive histories, with a column for each kept cell.
    values: tuple[NDArray[np.float64], ...] = ()

    def merge(self, other: Tally) -> Tally:
        with np.errstate(all="ignore"):  # an overflow is reported with the measure's name, later
            moments = self.moments.merge(other.moments)
            comoments = self.comoments and other.comoments and self.comoments.merge(other.comoments)
        return Tally(
            moments,
            {cell: d.merge(other.distributions[cell]) for cell, d in self.distributions.items()},
            comoments,
            self.firings + other.firings,
            self.work + other.work,
            self.cut or other.cut,
            self.counts + other.counts,
            self.values + other.values,
        )


def tally_chunks(engine: Engine, chunks: list[tuple[int, int]], extras: Extras) -> list[Tally]:
    """One tally for each (first history, count). This is the task that workers are sent."""
    tallies = []
    for first, count in chunks:
        batches = engine.batches(first, count)
        parts = (part for batch in batches for part in tallies_of(batch, extras))
        start = next(parts, None)
        tally = reduce(Tally.merge, parts, start) if start else None
        if tally is None or engine.stop[0]:
            break
        tallies.append(tally)
    return tallies


def tallies_of(batch: Batch, extras: Extras = NO_EXTRAS) -> list[Tally]:
    """Of the histories that were played, and of the quiet ones."""
    parts = []
    with np.errstate(all="ignore"):
        if len(batch.rows):
            parts.append(_tally(Moments.of(batch.rows), batch.rows, extras))
        if batch.skipped:
            assert batch.quiet is not None
            parts.append(
                _tally(Moments.repeated(batch.quiet, batch.skipped), batch.quiet[None], extras)
            )
    cost = {name: getattr(batch, name) for name in ("firings", "work", "cut", "counts")}
    values = (_values(batch, list(extras.kept)),) if extras.kept else ()
    return [evolve(parts[0], **cost, values=values), *parts[1:]] if parts else []


def _tally(moments: Moments, rows: NDArray[Any], extras: Extras) -> Tally:
    """One row may stand for all the histories."""
    repeats, comoments = moments.n // len(rows), None
    if extras.pairs:
        above, below = (rows[:, list(cells)] for cells in zip(*extras.pairs, strict=True))
        comoments = Comoments.of(above, below)._replace(n=moments.n)
    distributions = {c: Distribution.of(rows[:, c], repeats) for c in extras.distributed}
    return Tally(moments, distributions, comoments)


def _values(batch: Batch, cells: list[int]) -> NDArray[np.float64]:
    table = np.empty((len(batch.rows) + batch.skipped, len(cells)))
    if batch.quiet is not None:
        table[:] = batch.quiet[cells]
    table[batch.numbers.astype(np.int64) - batch.first] = batch.rows[:, cells]
    return table
