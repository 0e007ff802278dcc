"""What a method finds for a plant, and the verdict that follows from it."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from attrs import asdict, field, frozen

from petrisis.ram import cautions
from petrisis.ram.plant import MISSION, Plant
from petrisis.ram.summary import production_summary, ranked
from petrisis.ram.verdicts import Fall, Readings
from petrisis.results.document import MOST_ROWS, ModelInputs, Part, Plot, Section
from petrisis.results.estimate import Estimate, Series, plain
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.provenance import Facts
from petrisis.results.reportable import Reportable, records_of
from petrisis.version import VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PERCENTILES = (10, 50, 90)

_PLOT = "petrisis.report.plots.production:production"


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
    #: The share of those jobs that found no stock. None if there was no job.
    waited: float | None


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
            "crews": {name: asdict(use, recurse=False) for name, use in self.crews.items()},
            "spares": {name: asdict(use, recurse=False) for name, use in self.spares.items()},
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

    def records(self) -> list[dict[str, Any]]:
        named = dict(self.measured().measures)
        named |= {"availability on the cautious reading": self.cautious} if self.cautious else {}
        named |= {f"loss of {name}": loss for name, loss in self.losses.items()}
        named |= {f"loss to {name}": loss for name, loss in self.causes.items()}
        named |= {f"year {k}": x for k, x in enumerate(self.yearly, start=1) if x is not None}
        return records_of(NamedEstimates(measures=named, method=self.method))

    def summary(self) -> Section:
        return production_summary(self)

    def main_plot(self) -> Plot:
        return self.plots()[0]

    def plots(self) -> list[Plot]:
        """The losses, and the years and the spread where the method gives them."""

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
        return found

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """`show` is "units", "causes", "years" or "spread"."""
        asked = (x for x in self.plots() if x.options["show"] == options.get("show"))
        return self._draw(next(asked, self.main_plot()), ax, options)

    def _model_parts(self) -> list[Part]:
        return [ModelInputs(self.plant)]

    def _method_facts(self) -> Facts:
        facts = {"method": self.method, **self.details}
        return [
            [name.capitalize(), str(value)] for name, value in facts.items() if value is not None
        ]
