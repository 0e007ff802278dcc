"""What a method finds for a plant, and the verdict that follows from it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from attrs import asdict, field, frozen

from petrisis.inputs.quantities import YEAR, in_words
from petrisis.ram import cautions
from petrisis.ram.cautions import remark_on
from petrisis.ram.plant import MISSION, Plant
from petrisis.ram.report import plant_sections
from petrisis.ram.verdicts import Fall, Readings
from petrisis.render.document import (
    MOST_ROWS,
    Content,
    Items,
    Plot,
    Section,
    Table,
    Verdict,
    marked,
)
from petrisis.results.estimate import Estimate, Series, plain, scaled
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.provenance import Facts
from petrisis.results.reportable import Reportable
from petrisis.version import VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from petrisis.simulation.debugging.tracing import Trace


PERCENTILES = (10, 50, 90)

_PLOT = "petrisis.ram.plots:plot_production"


@frozen
class CrewUse:
    #: The share of the time that its teams spend at work, on average over the teams.
    at_work: Estimate
    #: In the mission, or an hour in the long run. None for a crew that is always there.
    mobilisations: Estimate | None


@frozen
class SpareUse:
    #: In the mission, or an hour in the long run.
    used: Estimate
    #: The share of its jobs that found no stock. None if there was no job.
    waited: float | None


@frozen
class TankUse:
    #: Its mean, as a share of what the tank holds.
    level: Estimate
    #: Shares of the time. A tank of no size is always both.
    empty: Estimate
    full: Estimate


@frozen(kw_only=True, repr=False, eq=False)
class Production(Reportable):
    """The figures of a plant by one method. Losses are shares of the demand over the mission."""

    plant: Plant
    method: str
    long_run: bool = False
    availability: Estimate
    loss: Estimate
    #: The start and the end of each year, and its availability, which is None with no demand.
    years: tuple[tuple[float, float], ...]
    yearly: tuple[Estimate | None, ...]
    losses: Mapping[str, Estimate]
    causes: Mapping[str, Estimate]
    crews: Mapping[str, CrewUse]
    spares: Mapping[str, SpareUse]
    #: In the order of the flow.
    tanks: Mapping[str, TankUse]
    #: How the figures were made: the seed and histories, or the states.
    details: Mapping[str, object] = field(factory=dict)
    notes: tuple[str, ...] = ()
    #: It is worked out only where it could lose the target.
    fall: Fall = field(factory=Fall)

    @property
    def percentiles(self) -> dict[int, float] | None:
        """Of one history's availability: a tenth of the histories lie under that of 10."""
        if self.availability.distribution is None:
            return None
        return {percent: self.availability.quantile(percent / 100) for percent in PERCENTILES}

    @property
    def readings(self) -> Readings:
        return Readings(self.plant, self.availability, self.fall)

    @property
    def verdict(self) -> str | None:
        """Whether the target is "met", "missed" or "undecided", on both readings."""
        return self.readings.verdict

    @property
    def cautious(self) -> Estimate | None:
        """The availability on the cautious reading, if the target is met only as written."""
        return self.readings.cautious

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = cautions.warnings(self.plant)
        if not self.availability.dependable:
            found.append(f"The simulated availability is {cautions.remark_on(self.availability)}.")
        return (*found, *self.notes)

    @cached_property
    def typical_history(self) -> Trace:
        """The levels of its tanks, in the history of median availability among its first ones."""
        from petrisis.ram.typical import typical_history

        return typical_history(self.plant, self.details)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        own = ("availability", "loss", "yearly", "percentiles", "losses", "causes")
        table = {
            "format": 1,
            "petrisis": VERSION,
            "name": self.plant.name,
            "method": self.method,
            "mission": self.plant.mission,
            "long_run": self.long_run,
            **{name: getattr(self, name) for name in own},
            **{
                table: {name: asdict(x, recurse=False) for name, x in getattr(self, table).items()}
                for table in ("crews", "spares", "tanks")
            },
            "target": self.plant.target,
            "cautious": self.cautious
            and {"availability": self.cautious, "readings": [MISSION.name]},
            "accept": self.plant.accept,
            **{name: getattr(self, name) for name in ("verdict", "details", "warnings")},
        }
        return dict(plain(table))

    def measured(self) -> NamedEstimates:
        named: dict[str, Estimate | Series] = {"availability": self.availability, "loss": self.loss}
        return NamedEstimates(
            measures=named, method=self.method, notes=self.notes, unlisted=self.fall.unlisted()
        )

    def subject(self) -> Plant:
        return self.plant

    def records(self) -> list[dict[str, Any]]:
        named = dict(self.measured().measures)
        named |= {"availability on the cautious reading": self.cautious} if self.cautious else {}
        named |= {f"loss of {name}": loss for name, loss in self.losses.items()}
        named |= {f"loss to {name}": loss for name, loss in self.causes.items()}
        named |= {f"year {k}": x for k, x in enumerate(self.yearly, start=1) if x is not None}
        for name, use in self.tanks.items():
            named |= {f"tank {name}: {word}": x for word, x in asdict(use, recurse=False).items()}
        return NamedEstimates(measures=named, method=self.method).tidy_rows()

    def summary(self) -> Section:
        plant = self.plant
        span = "in the long run" if self.long_run else f"over {in_words(plant.mission)}"
        totals = [["Production availability", percent(self.availability)]]
        if self.cautious:
            totals.append(["On the cautious reading", percent(self.cautious)])
        totals.append(["Loss", percent(self.loss)])
        return Section(
            f"{plant.name}: production {span}",
            [
                Table([], totals),
                _verdict(self),
                Items(self.readings.open_points() + self.readings.accepted()),
                _spread(self),
                _losses("Loss by unit", self.losses, self.loss),
                _losses("Loss by cause", self.causes, self.loss),
                *_years(self),
                _tanks(self),
                _crews(self),
                _spares(self),
                Section("Warnings", [Items([*self.warnings, *_doubts(self)])]),
                _basis(self),
            ],
        )

    def main_plot(self) -> Plot:
        return self.plots()[0]

    def plots(self) -> list[Plot]:
        """The losses; and the years, the spread and the tanks, where the method gives them."""

        def plot(show: str, caption: str, bars: Mapping[str, Estimate] | None = None) -> Plot:
            rows = None if bars is None else min(max(len(ranked(bars)), 4), MOST_ROWS)
            return Plot(_PLOT, self, caption, rows, {"show": show})

        found = [
            plot("units", "The loss by unit, or by stop of the whole plant.", self.losses),
            plot("causes", "The same loss by cause.", self.causes),
        ]
        if len(self.years) > 1:
            found.append(plot("years", "The production availability of each year."))
        if self.percentiles is not None:
            found.append(plot("spread", "The production availability of single histories."))
        for name in (name for name in self.tanks if self.plant.tanks[name].holds):
            for show, caption in (
                ("level", f"The level of {name} in a history whose availability is the median."),
                ("close-up", f"The level of {name} close up, where it moves most in that history."),
            ):
                found.append(Plot(_PLOT, self, caption, None, {"show": show, "tank": name}))
        return found

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """`show` is "units", "causes", "years", "spread", or a `tank`'s "level" or "close-up"."""
        asked = (x for x in self.plots() if x.options["show"] == options.get("show"))
        return self._draw(next(asked, self.main_plot()), ax, options)

    def _model_parts(self) -> list[Content]:
        return plant_sections(self.plant)

    def _method_facts(self) -> Facts:
        facts = {"method": self.method, **self.details}
        return [
            [name.capitalize(), str(value)] for name, value in facts.items() if value is not None
        ]


#: A share of the demand under this is what rounding leaves of nothing.
_ROUNDING = 1e-14
_YEARS_IN_A_ROW, _MOST_YEARS = 5, 60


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


def _verdict(found: Production) -> Content:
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


def _years(found: Production) -> Iterator[Content]:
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


def _tanks(found: Production) -> Table:
    rows = [[name, *map(percent, (x.level, x.empty, x.full))] for name, x in found.tanks.items()]
    return Table(["Tank", "mean level", "time empty", "time full"], rows)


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
