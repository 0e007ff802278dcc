"""One figure with its interval, and a series of them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, overload

import numpy as np
from attrs import cmp_using, evolve, field, frozen
from numpy.typing import NDArray

from petrisis.errors import InputError
from petrisis.render.document import Items, Plot, Section, Table, marked
from petrisis.render.html import as_html
from petrisis.results.distribution import Distribution
from petrisis.results.reportable import Reportable
from petrisis.results.statistics import Doubt, Moments, clipped, interval, objections
from petrisis.wording import counted

UNBOUNDED = (-math.inf, math.inf)

_POINTS_SHOWN = 10

_FOR_NUMBERS = re.compile(r"(\.\d+|[a-rt-zA-Z%,_])$")

#: A cut at the horizon matters if it may take this share of a solved mean, or of a simulated one.
_CUT_OF_A_SOLUTION, _CUT_OF_A_SIMULATION = 1e-6, 1e-3


class NotKept(InputError, AttributeError):
    """An InputError that `hasattr` takes for a missing attribute."""


@frozen
class Estimate:
    """One number and its interval.

    Simulated, `sigma` is the standard deviation of one history and `error` that of the mean.
    Solved, both are 0, and `low` and `high` bound the numerical error.
    """

    mean: float
    low: float
    high: float
    sigma: float = 0.0
    error: float = 0.0
    #: Why it is not dependable and what to do, why its interval is not the normal one, and so on.
    note: str = ""
    #: For a FirstTime with no finite end, the share of histories in which the time did not come.
    censored: float | None = None
    distribution: Distribution | None = field(default=None, repr=False)
    #: What it takes to merge it: the sums, and the least and the most that the measure can be.
    moments: Moments | None = field(default=None, repr=False)
    bounds: tuple[float, float] = field(default=UNBOUNDED, repr=False)
    #: Whether the run has grounds for the interval. An exact value has, unless it is cut.
    dependable: bool = field(default=True, kw_only=True)
    doubt: Doubt = field(default=Doubt(), kw_only=True, repr=False)
    #: What `values` gives.
    kept: NDArray[np.float64] | None = field(
        default=None, kw_only=True, repr=False, hash=False, eq=cmp_using(np.array_equal)
    )

    @staticmethod
    def of(
        moments: Moments,
        confidence: float,
        bounds: Callable[[], tuple[float, float]],
        censored: float | None = None,
        distribution: Distribution | None = None,
        doubt: Doubt = Doubt(),  # noqa: B008
    ) -> Estimate:
        known = bounds()
        low, high, note = interval(moments, confidence, known)
        few, unmet = objections(moments, known, doubt)
        cause = doubt.cause or "a rare history that could outweigh these has not been ruled out"
        # Where there is hardly a hit, the note says that already.
        explain = unmet and not (moments.is_sparse and doubt.bounded)
        notes = [note, cause if explain else "", doubt.remedy if few or unmet else ""]
        error = moments.error
        if not few:  # one history that has not come would move the mean by this much
            reach = max(known[1] - moments.mean, moments.mean - known[0]) / moments.n
            error = math.hypot(error, reach if moments.is_sparse else moments.allowance)
        found = Estimate(
            moments.mean,
            low,
            high,
            moments.sigma,
            error,
            "; ".join(filter(None, notes)),
            censored,
            distribution,
            moments,
            known,
            dependable=not (few or unmet),
            doubt=doubt,
        )
        return found.cut(censored, max(moments.most, moments.mean)) if censored else found

    def cut(self, share: float, horizon: float) -> Estimate:
        """As the mean of a time that the horizon has cut, with this chance.

        Nothing bounds the rest of such a time. If it would not matter even at the length of the
        horizon again, the interval only widens. Otherwise the mean is a lower bound.
        """
        rest = horizon * share / (1 - share) if share < 1 else math.inf
        if self.moments is None:
            cause = f"with the chance {share:.4g} it is cut at the horizon"
            matters = rest > _CUT_OF_A_SOLUTION * self.mean
        else:
            cause = f"{share:.3%} of histories are cut at the horizon"
            matters = rest > min(_CUT_OF_A_SIMULATION * self.mean, self.error / 2)
        cause += (
            ", so this is only a lower bound; give it end=math.inf for the true mean"
            if matters
            else ", so the true mean is larger"
        )
        return evolve(
            self,
            high=math.inf if matters else self.high + rest,
            note="; ".join(filter(None, [self.note, cause])),
            censored=share,
            dependable=self.dependable and not matters,
        )

    @staticmethod
    def never(share: float, moments: Moments | None = None) -> Estimate:
        """The mean of a time that with this chance never comes."""
        note = f"with the chance {share:.7g} it never comes"
        if moments is not None:
            note = f"in {round(share * moments.n):,} of {moments.n:,} histories it never comes"
        return Estimate(math.inf, math.inf, math.inf, note=note, censored=share, moments=moments)

    @property
    def remark(self) -> str:
        """What must stand beside the figure wherever it is shown."""
        if self.dependable:
            return self.note
        is_whole = self.note and (self.doubt.bounded or self.doubt.cause in self.note)
        said = self.note if is_whole else self.noted(self.note).note
        return f"not dependable: {said}"

    def noted(self, note: str) -> Estimate:
        """With another note. One that is not dependable goes on to say why, and what to do."""
        cause = "" if note and self.doubt.bounded else self.doubt.cause
        parts = [note] if self.dependable else [note, cause, self.doubt.remedy]
        return evolve(self, note="; ".join(filter(None, parts)))

    @property
    def hits(self) -> int | None:
        """The histories that differ from the usual one: for a rare event, those that saw it."""
        return self.moments.hits if self.moments else None

    @property
    def effective(self) -> float | None:
        """The effective sample size: how many equal hits would give the same relative error."""
        return self.moments.effective if self.moments else None

    @property
    def precision(self) -> float:
        """The longer half of the interval, as a share of the mean."""
        if self.low == self.high:
            return 0.0
        if not math.isfinite(self.mean):
            return math.inf
        half = max(self.high - self.mean, self.mean - self.low)
        return half / abs(self.mean) if self.mean else math.inf if half else 0.0

    def far_interval(self, confidence: float) -> tuple[float, float]:
        """The interval at a confidence so high that any skewness matters."""
        if self.moments is None:
            return self.low, self.high
        return interval(self.moments, confidence, self.bounds, far_out=True)[:2]

    @property
    def values(self) -> NDArray[np.float64]:
        """That of each history, in their order."""
        if self.kept is None:
            raise NotKept(*self._lacks("value for each history", "keep"))
        return self.kept

    def quantile(self, share: float) -> float:
        """The value that this share of the histories did not exceed."""
        return self._distribution().quantile(share)

    def histogram(self, bins: int | Sequence[float] = 20) -> tuple[NDArray[Any], NDArray[Any]]:
        """The counts of histories and the edges of the bins."""
        return self._distribution().histogram(bins)

    def _distribution(self) -> Distribution:
        if self.distribution is None:
            raise InputError(*self._lacks("distribution over histories", "distribution"))
        return self.distribution

    def _lacks(self, what: str, option: str) -> tuple[str, str]:
        """The cause and the fix."""
        return (
            f"This figure has no {what}.",
            f"A simulation keeps one with {option}=True, or for the measures that it names, and a "
            "merged result only if each of its runs did.",
        )

    def merge(self, other: Estimate, confidence: float) -> Estimate:
        kept = None if self.kept is None or other.kept is None else np.append(self.kept, other.kept)
        return evolve(self._merged(other, confidence), kept=kept)

    def _merged(self, other: Estimate, confidence: float) -> Estimate:
        assert self.moments is not None
        assert other.moments is not None
        moments = self.moments.merge(other.moments)
        moments = Moments(*(np.asarray(part).item() for part in moments))
        censored = None
        if self.censored is not None and other.censored is not None:
            cut = self.censored * self.moments.n + other.censored * other.moments.n
            censored = cut / moments.n
            if math.inf in (self.mean, other.mean):
                return Estimate.never(censored, moments)
        both = (
            self.distribution and other.distribution and self.distribution.merge(other.distribution)
        )
        bounds = other.bounds if self.bounds == UNBOUNDED else self.bounds
        worse = max(self, other, key=lambda e: (not e.doubt.bounded, e.moments and e.moments.unmet))
        return Estimate.of(moments, confidence, lambda: bounds, censored, both, worse.doubt)

    def __float__(self) -> float:
        return self.mean

    def __str__(self) -> str:
        return self._text(*self.figures())

    def __format__(self, spec: str) -> str:
        """A format with a type or a precision is for each number, and any other for the text."""
        if not _FOR_NUMBERS.search(spec):
            return format(str(self), spec)
        return self._text(*(format(x, spec) for x in (self.mean, self.low, self.high)))

    def _text(self, mean: str, low: str, high: str) -> str:
        is_random = (self.moments or self.error) and self.low < self.high
        text = f"{mean} [{low}, {high}]" if is_random else mean
        return f"{text} ({self.remark})" if self.remark else text

    def figures(self, digits: int = 7) -> tuple[str, str, str]:
        """The mean and its interval, with digits enough to tell them from each other and from 1."""
        if self.moments is not None and self.low < self.high:
            digits = min(15, max(4, 2 - math.floor(math.log10(min(self.precision, 1)))))
        elif 0.1 > (gap := abs(1 - self.mean)) > (error := max(self.high - self.low, 1e-14)):
            # Four digits of the gap, as far as the error leaves them known.
            nines, known = -math.ceil(math.log10(gap)), math.floor(math.log10(gap / error))
            digits = max(digits, nines + (self.mean > 1) + min(max(known, 1), 4))
        mean, low, high = (f"{x:.{digits}g}" for x in (self.mean, self.low, self.high))
        return mean, low, high

    def error_bound(self) -> str:
        """Of a solved value."""
        return f"{(self.high - self.low) / 2 if self.low < self.high else 0:.1g}"


def _column(name: str) -> Any:
    return property(lambda series: np.array([getattr(point, name) for point in series.points]))


@frozen(repr=False)
class Series(Sequence[Estimate], Reportable):
    """The Estimates of a measure at `times`, or over `intervals`.

    `mean`, `low`, `high`, `sigma` and `error` are arrays.
    """

    points: tuple[Estimate, ...]
    times: tuple[float, ...] | None = None
    intervals: tuple[tuple[float, float], ...] | None = None

    mean, low, high = _column("mean"), _column("low"), _column("high")
    sigma, error = _column("sigma"), _column("error")

    @property
    def dependable(self) -> bool:
        return all(point.dependable for point in self.points)

    @property
    def values(self) -> NDArray[np.float64]:
        """A row for each history, and a column for each point."""
        return np.column_stack([point.values for point in self.points])

    def quantile(self, share: float) -> NDArray[np.float64]:
        """For each point, the value that this share of the histories did not exceed."""
        return np.array([point.quantile(share) for point in self.points])

    @overload
    def __getitem__(self, index: int) -> Estimate: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Estimate]: ...
    def __getitem__(self, index: int | slice) -> Estimate | Sequence[Estimate]:
        return self.points[index]

    def __len__(self) -> int:
        return len(self.points)

    def labels(self) -> list[str]:
        if self.intervals is not None:
            return [f"{start:g} to {end:g}" for start, end in self.intervals]
        return [f"at {time:g}" for time in self.times or ()]

    def merge(self, other: Series, confidence: float) -> Series:
        points = (a.merge(b, confidence) for a, b in zip(self, other, strict=True))
        return evolve(self, points=tuple(points))

    def records(self) -> list[dict[str, Any]]:
        dates = [{"time": time} for time in self.times or ()]
        dates += [{"start": start, "end": end} for start, end in self.intervals or ()]
        return [date | all_columns(x) for date, x in zip(dates, self, strict=True)]

    def summary(self) -> Section:
        return self._shown(len(self))

    def printout(self) -> Section:
        return self._shown(_POINTS_SHOWN)

    def _repr_html_(self) -> str:
        return as_html(self.printout())

    def _shown(self, most: int) -> Section:
        """The first and the last points. A doubt about any other is told too."""
        rows, simulated = [], any(point.moments for point in self)
        for label, point in zip(self.labels(), self, strict=True):
            mean, low, high = point.figures()
            spread = f"{low} to {high}" if simulated else point.error_bound()
            rows.append([label.removeprefix("at "), marked(mean, point), spread])
        if len(rows) > most:
            rows[most // 2 : -most // 2] = [["..."] * 3]
        notes = [self.doubts()] if not self.dependable else []
        notes += list(dict.fromkeys(x.note for x in self if x.note and x.dependable))[:3]
        table = Table(
            ["time", *(("mean", "interval") if simulated else ("value", "error bound"))], rows
        )
        return Section(f"A series of {counted(len(self), 'point')}", [table, Items(notes)])

    def doubts(self) -> str:
        """Why it is not dependable."""
        doubted = [(x, e) for x, e in zip(self.labels(), self, strict=True) if not e.dependable]
        label, first = doubted[0]
        count = f"{len(doubted):,} of {len(self):,}"
        return f"in doubt at {count} points. The first, {label}, is {first.remark}"

    def main_plot(self) -> Plot:
        return Plot("petrisis.results.plots:plot_series", self, "A measure over time.")

    def __format__(self, spec: str) -> str:
        pairs = zip(self.labels(), self, strict=True)
        return "\n".join(f"{label}: {point:{spec}}" for label, point in pairs)

    def __str__(self) -> str:
        return format(self)


def columns(estimate: Estimate) -> dict[str, float]:
    return {name: getattr(estimate, name) for name in ("mean", "low", "high", "error")}


def caveat_columns(estimate: Estimate) -> dict[str, Any]:
    """The last columns of a row: what must be known beside its figure."""
    return {"note": estimate.remark, "dependable": estimate.dependable}


def all_columns(estimate: Estimate) -> dict[str, Any]:
    return columns(estimate) | caveat_columns(estimate)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    """The same in another unit. Without its sums it would pass for exact."""
    kept, (least, most) = estimate.distribution, estimate.bounds
    return evolve(
        estimate,
        **{x: getattr(estimate, x) * factor for x in ("mean", "low", "high", "sigma", "error")},
        distribution=kept and Distribution.counted(kept.values * factor, kept.counts, kept.digits),
        moments=estimate.moments and estimate.moments.scaled(factor),
        bounds=(least * factor, most * factor),
        kept=None if estimate.kept is None else estimate.kept * factor,
    )


def cut_to(estimate: Estimate, bounds: tuple[float, float]) -> Estimate:
    """With its interval cut to what the measure can be."""
    low, high = clipped(estimate.mean, estimate.low, estimate.high, bounds)
    return evolve(estimate, low=low, high=high)


def plain(value: object) -> Any:
    """Estimates and tables of them as JSON's types, with None for what is infinite."""
    if isinstance(value, Estimate):
        keys = {key: getattr(value, key) for key in ("mean", "low", "high", "dependable")}
        value = keys | {"note": value.remark}
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def exactly(value: float) -> Estimate:
    return Estimate(float(value), float(value), float(value))


def raised(figure: Estimate, rise: float) -> Estimate:
    """The figure plus a constant. An infinite one stands for a rise of unknown size."""
    if not rise:
        return figure
    if math.isinf(rise):
        return evolve(figure, high=math.inf, dependable=False, note="its rise is not known")
    if sums := figure.moments:
        sums = sums._replace(**{x: getattr(sums, x) + rise for x in ("mean", "least", "most")})
    least, most = figure.bounds
    found = evolve(
        figure,
        **{name: getattr(figure, name) + rise for name in ("mean", "low", "high")},
        moments=sums,
        bounds=(least + rise, most if most == 1 else most + rise),  # a probability stays one
        distribution=None,
        kept=None,
    )
    return cut_to(found, found.bounds)
