"""The exact value of a Ratio, and what its terms mean in the long run."""

import math
from collections.abc import Mapping

from attrs import evolve

from petrisis.exact.estimates import RATE, noted
from petrisis.net.frozen import Area, Counter, Entry, FrozenNet
from petrisis.net.measured_points import measured_points
from petrisis.results.estimate import Estimate
from petrisis.results.ratio import quotient


def endless_sums(model: FrozenNet) -> dict[tuple[int, ...], tuple[int, ...]]:
    """The points of ratios whose two terms add up for ever, each with the positions of its terms.

    As the horizon grows, such a ratio tends to that of their rates. If what is below comes to an
    end, it tends to that of their totals.
    """
    endless = set()
    for probe in model.probes:
        if isinstance(probe, Area) and not probe.discount:
            endless |= {w.cell for w in probe.windows if w.end == math.inf > w.divisor}
        elif isinstance(probe, Counter | Entry) and probe.end == math.inf:
            endless |= set() if getattr(probe, "discount", 0) else {probe.cell}
    ratios = (each for each in measured_points(model) if each.is_ratio)
    return {x: each.positions for each in ratios for x in each.points if endless.issuperset(x)}


def solved_ratio(above: Estimate, below: Estimate) -> Estimate:
    found = quotient(above, below)
    rates = [name for name, x in (("numerator", above), ("denominator", below)) if RATE in x.note]
    if not found.dependable:
        return found
    return noted(evolve(found, note=f"its {rates[0]} is {RATE}") if len(rates) == 1 else found)


def has_stopped(cell: int, cells: Mapping[int, Estimate]) -> bool:
    return cell not in cells or cells[cell].low <= 0 <= cells[cell].high
