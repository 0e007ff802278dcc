"""A result as a table."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from petrisis.net.wording import first_few
from petrisis.results.estimate import Estimate, Series

if TYPE_CHECKING:
    from petrisis.results.result import Result

_QUANTILES = (0.05, 0.5, 0.95)


def result_rows(result: "Result") -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each estimate."""
    estimates = dict(result.estimates())
    if result.confidence is None:
        rows = [[label, e.figures()[0], _bound(e)] for label, e in estimates.items()]
        return ["measure", "value", "error bound"], rows
    headings = ["measure", "mean", "sigma", "error", f"{100 * result.confidence:g}% interval"]
    rows = []
    for label, estimate in estimates.items():
        mean, low, high = estimate.figures()
        unknown = estimate.hits == 0 and estimate.low < estimate.high
        spread = ["?" if unknown else f"{x:.3g}" for x in (estimate.sigma, estimate.error)]
        rows.append([label, mean, *spread, f"{low} to {high}"])
    if result.rare:
        headings.append("effective size")
        for row, estimate in zip(rows, estimates.values(), strict=True):
            row.append(f"{estimate.effective:,.0f}")
    if any(estimate.distribution for estimate in estimates.values()):
        headings += [f"{share:.0%}" for share in _QUANTILES]
        for row, estimate in zip(rows, estimates.values(), strict=True):
            row += _quantiles(estimate)
    if not all(estimate.dependable for estimate in estimates.values()):
        headings.append("caution")
        for row, estimate in zip(rows, estimates.values(), strict=True):
            row.append("" if estimate.dependable else "not dependable")
    return headings, rows


def result_notes(result: "Result") -> list[str]:
    """Ten at most on single estimates, the undependable first; then those on the whole."""
    labels: dict[str, list[str]] = {}
    for name, value in result.items():
        if isinstance(value, Series) and not value.dependable:
            doubted = [
                (x, e) for x, e in zip(value.labels(), value, strict=True) if not e.dependable
            ]
            label, first = doubted[0]
            note = f"in doubt at {len(doubted):,} of {len(value):,} points. The first, {label}, is "
            labels.setdefault(note + first.remark, []).append(name)
        elif isinstance(value, Estimate) and not value.dependable:
            labels.setdefault(value.remark, []).append(name)
    for label, estimate in result.estimates():
        # The solver notes a large error for where there is no table, which has a column for it.
        note = "; ".join(part for part in estimate.note.split("; ") if not part.startswith("±"))
        if note and estimate.dependable:
            labels.setdefault(note, []).append(label)
    notes = [f"{first_few(some, 3)}: {note}." for note, some in labels.items()]
    if len(notes) > 10:
        notes[9:] = [f"There are {len(notes) - 9} more such notes."]
    return [*notes, *result.notes]


def _quantiles(estimate: Estimate) -> list[str]:
    """With digits enough to tell them from each other, and from 1."""
    if estimate.distribution is None:
        return [""] * len(_QUANTILES)
    values = [estimate.quantile(share) for share in _QUANTILES]
    gaps = ((b - a) / max(-a, b) for a, b in pairwise(sorted({*values, 1.0})))
    least = min((gap for gap in gaps if gap > 1e-13), default=1)  # a smaller one is rounding
    return [f"{value:.{max(4, 1 - math.floor(math.log10(least)))}g}" for value in values]


def _bound(estimate: Estimate) -> str:
    return f"{(estimate.high - estimate.low) / 2 if estimate.low < estimate.high else 0:.1g}"
