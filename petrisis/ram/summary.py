"""The production of a plant, in words and tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from petrisis.inputs.quantities import YEAR, in_words
from petrisis.ram.cautions import remark_on
from petrisis.results.document import Items, Part, Section, Table, Verdict, marked
from petrisis.results.estimate import Estimate, scaled

if TYPE_CHECKING:
    from petrisis.ram.production import Production

#: A share of the demand under this is what rounding leaves of nothing.
_ROUNDING = 1e-14
_YEARS_IN_A_ROW, _MOST_YEARS = 5, 60


def production_summary(found: Production) -> Section:
    plant = found.plant
    span = "in the long run" if found.long_run else f"over {in_words(plant.mission)}"
    totals = [["Production availability", percent(found.availability)]]
    if found.cautious:
        totals.append(["On the cautious reading", percent(found.cautious)])
    totals.append(["Loss", percent(found.loss)])
    return Section(
        f"{plant.name}: production {span}",
        [
            Table([], totals),
            _verdict(found),
            Items(found.readings.open_points() + found.readings.accepted()),
            _spread(found),
            _losses("Loss by unit", found.losses, found.loss),
            _losses("Loss by cause", found.causes, found.loss),
            *_years(found),
            _crews(found),
            _spares(found),
            Section("Warnings", [Items([*found.warnings, *_doubts(found)])]),
            _basis(found),
        ],
    )


def ranked(losses: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """The largest first, without those that are zero."""
    order = sorted(losses.items(), key=lambda item: -item[1].mean)
    return {name: loss for name, loss in order if loss.mean > _ROUNDING}


def percent(share: Estimate, *, interval: bool = True) -> str:
    """With the decimals that its interval bears out, or else four digits."""
    width = share.high - share.low
    sampled = share.moments is not None and 0 < width < math.inf
    gap = min(share.mean, 1 - share.mean)
    decimals = max(_decimals(width, 2), _decimals(gap, 2)) if sampled else _decimals(gap, 4)
    mean, low, high = (f"{100 * x:.{decimals}f}%" for x in (share.mean, share.low, share.high))
    return marked(f"{mean} ({low} to {high})" if sampled and interval else mean, share)


def _decimals(size: float, digits: int) -> int:
    """Those of a percentage that show so many digits of a share of this size."""
    return max(0, digits - 3 - math.floor(math.log10(size))) if size > _ROUNDING else 0


def _verdict(found: Production) -> Part:
    if found.plant.target is None:
        return ""
    target = f"The target of {100 * found.plant.target:.10g}%"
    if found.verdict != "undecided":
        return Verdict(f"{target} is {found.verdict}.", found.verdict == "met")
    if found.cautious:
        return Verdict(f"{target} is undecided: it is met as written, but rests on a convention.")
    why = "it lies within the interval"
    if not found.availability.dependable:
        why = "the availability is not dependable"
    advice = " Run more histories." if found.method == "simulation" else ""
    return Verdict(f"{target} is undecided: {why}.{advice}")


def _spread(found: Production) -> str:
    if (percentiles := found.percentiles) is None:
        return ""
    shares = percentiles.values()
    decimals = _decimals(max(shares) - min(shares), 3) or _decimals(1 - min(shares), 3)
    low, median, high = (f"{100 * share:.{decimals}f}%" for share in shares)
    if low == high:
        return f"At least eight histories in ten deliver {median}."
    return (
        f"One history in ten delivers under {low}, half under {median}, and one in ten over {high}."
    )


def _losses(heading: str, losses: Mapping[str, Estimate], total: Estimate) -> Table:
    rows = [
        [name, percent(loss), f"{loss.mean / max(total.mean, loss.mean):.1%}"]
        for name, loss in ranked(losses).items()
    ]
    return Table([heading, "of the demand", "of the loss"], rows)


def _years(found: Production) -> Iterator[Part]:
    known = {k: year for k, year in enumerate(found.yearly, start=1) if year is not None}
    if len(found.yearly) < 2 or not known:
        return
    decimals = max(_decimals(1 - max(year.mean for year in known.values()), 3), 2)
    cells = [
        "no demand"
        if year is None
        else f"{100 * year.mean:.{decimals}f}%{'' if year.dependable else '*'}"
        for year in found.yearly[:_MOST_YEARS]
    ]
    across, rows = min(_YEARS_IN_A_ROW, len(cells)), []
    for start in range(0, len(cells), across):
        row = cells[start : start + across]
        years = f"{start + 1} to {start + len(row)}" if row[1:] else str(start + 1)
        rows.append([years, *row, *[""] * (across - len(row))])
    yield Table(["Availability in years", *[""] * across], rows)
    worst = min(known, key=lambda k: known[k].mean)
    notes = [f"The worst is year {worst}, at {percent(known[worst])}."]
    if any(cell.endswith("*") for cell in cells):
        notes.append("A year with * is not dependable.")
    if len(found.yearly) > _MOST_YEARS:
        notes.append(f"JSON and CSV have all {len(found.yearly):,} years.")
    yield " ".join(notes)


def _count(found: Production, count: Estimate | None) -> str:
    if count is None:
        return "-"
    mean = (scaled(count, YEAR) if found.long_run else count).mean
    return marked(f"{mean:,.0f}" if mean >= 100 else f"{mean:.3g}", count)


def _period(found: Production) -> str:
    return "a year" if found.long_run else "in the mission"


def _crews(found: Production) -> Table:
    rows = [
        [name, percent(use.at_work), _count(found, use.mobilisations)]
        for name, use in found.crews.items()
    ]
    return Table(["Crew", "time at work", f"mobilisations {_period(found)}"], rows)


def _spares(found: Production) -> Table:
    rows = [
        [name, _count(found, use.used), "-" if use.waited is None else f"{100 * use.waited:.3g}%"]
        for name, use in found.spares.items()
    ]
    return Table(["Spare", f"used {_period(found)}", "jobs that waited for it"], rows)


def _doubts(found: Production) -> Iterator[str]:
    """Why the figures in the tables that are not dependable are so."""
    shown = {f"The loss of {name}": loss for name, loss in ranked(found.losses).items()}
    shown |= {f"The loss to {name}": loss for name, loss in ranked(found.causes).items()}
    shown |= {f"The time at work of {name}": use.at_work for name, use in found.crews.items()}
    doubted = [(words, each) for words, each in shown.items() if not each.dependable]
    if doubted and found.availability.dependable:
        words, first = doubted[0]
        others = f" Other figures so marked: {len(doubted) - 1}." if doubted[1:] else ""
        yield f"{words} is {remark_on(first)}.{others}"


def _basis(found: Production) -> str:
    details = found.details
    if found.method == "exact":
        states = details["states"]
        return f"Solved exactly, over {states:,} {'state' if states == 1 else 'states'}."
    return (
        f"Simulated over {details['histories']:,} histories, with the seed {details['seed']}. "
        f"Intervals are at {details['confidence']:.0%} confidence."
    )
