"""All that is kept of a run of histories. Its size does not grow with their number."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
from attrs import frozen

from petrisis.results.distribution import Distribution
from petrisis.results.statistics import Moments
from petrisis.simulation.batches import Batch, Engine


@frozen
class Tally:
    moments: Moments
    #: By cell, for those that were asked for.
    distributions: dict[int, Distribution]
    firings: int
    work: int
    cut: bool = False
    counts: Any = 0

    def merge(self, other: Tally) -> Tally:
        with np.errstate(all="ignore"):  # an overflow is reported with the measure's name, later
            moments = self.moments.merge(other.moments)
        merged = {
            cell: d.merge(other.distributions[cell]) for cell, d in self.distributions.items()
        }
        cost = self.firings + other.firings, self.work + other.work
        return Tally(moments, merged, *cost, self.cut or other.cut, self.counts + other.counts)


def tally_chunks(
    engine: Engine, chunks: list[tuple[int, int]], distributed: tuple[int, ...]
) -> list[Tally]:
    """One tally for each (first history, count). This is the task that workers are sent."""
    tallies = []
    for first, count in chunks:
        batches = engine.batches(first, count)
        parts = (part for batch in batches for part in tallies_of(batch, distributed))
        start = next(parts, None)
        tally = reduce(Tally.merge, parts, start) if start else None
        if tally is None or engine.stop[0]:
            break
        tallies.append(tally)
    return tallies


def tallies_of(batch: Batch, distributed: tuple[int, ...] = ()) -> list[Tally]:
    parts, cost = [], (batch.firings, batch.work, batch.cut, batch.counts)
    if len(batch.rows):
        with np.errstate(all="ignore"):
            moments = Moments.of(batch.rows)
        parts.append(
            Tally(moments, {c: Distribution.of(batch.rows[:, c]) for c in distributed}, *cost)
        )
        cost = (0, 0, False, 0)
    if batch.skipped:
        assert batch.quiet is not None
        quiet = {c: Distribution.of(batch.quiet[c : c + 1], batch.skipped) for c in distributed}
        parts.append(Tally(Moments.repeated(batch.quiet, batch.skipped), quiet, *cost))
    return parts
