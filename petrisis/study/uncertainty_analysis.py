"""Inputs that are not known exactly: how far the result spreads."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve, frozen

from petrisis import arguments, limits
from petrisis.errors import InputError
from petrisis.files import PathLike
from petrisis.render.document import Content, Plot, Section, Table, Verdict, marked
from petrisis.results.estimate import Estimate, all_columns
from petrisis.study.runner.distributions import check_inputs, law_words, quantiles
from petrisis.study.runner.findings import (
    Findings,
    beside,
    figure_text,
    point_notes,
    warnings_section,
)
from petrisis.study.runner.running import evaluate_all
from petrisis.study.runner.subjects import Studied, Subject
from petrisis.study.runner.targets import GivenBounds, Target
from petrisis.study.sweeps import Sweep, keeping_points

PERCENTILES = (5, 50, 95)


@frozen(repr=False, eq=False)
class Uncertainty(Findings):
    """In its Estimates, `low` and `high` are as far as simulation noise could move the figure."""

    samples: Sweep
    measure: str
    target: Target
    #: The distribution of each input, in words.
    laws: dict[str, str]

    def figures(self, name: str = "mean") -> Any:
        """The mean, or another attribute, of each sample's estimate."""
        return np.array([getattr(p.estimate(self.measure), name) for p in self.samples.points])

    @property
    def mean(self) -> float:
        return float(self.figures().mean())

    @property
    def dependable(self) -> bool:
        """Whether each sample is. One that is not could belong anywhere among the others."""
        return bool(self.figures("dependable").all())

    @property
    def noise(self) -> float:
        """The standard deviation that simulation adds to a sample. 0 for the other methods."""
        return math.sqrt((self.figures("error") ** 2).mean())

    @property
    def spread(self) -> float:
        """The standard deviation that the inputs cause, with the noise taken out."""
        return math.sqrt(max(0.0, self.figures().var(ddof=1) - self.noise**2))

    def percentile(self, percent: float) -> Estimate:
        if not 0 <= percent <= 100:
            raise InputError(f"The percentile is {percent!r}.", "Give one from 0 to 100.")
        ends = (self.figures(name) for name in ("mean", "low", "high"))
        found = (float(np.percentile(x, percent, method="inverted_cdf")) for x in ends)
        return self._qualified(_with_noise(*found), [self.measure])

    @property
    def probability(self) -> Estimate | None:
        """The share of the samples that meet the target, if there is one."""
        points = self.samples.points
        verdicts = [self.target.verdict(point) for point in points]
        if None in verdicts:
            return None
        met = sum(self.target.verdict(point, 0) == "met" for point in points)
        surely, perhaps = verdicts.count("met"), len(points) - verdicts.count("missed")
        share = _with_noise(met / len(points), surely / len(points), perhaps / len(points))
        return self._qualified(share, self.target.labels(points[0]))

    @property
    def probability_range(self) -> tuple[float, float] | None:
        """A 95% interval that allows for the number of samples as well as for the noise.

        It is Clopper and Pearson's, for independent samples. Sobol's usually do better.
        """
        from scipy.special import betaincinv

        if (chance := self.probability) is None:
            return None
        n = len(self.samples.points)
        fewest, most = round(n * chance.low), round(n * chance.high)
        low = betaincinv(fewest, n - fewest + 1, 0.025) if fewest else 0
        return float(low), float(betaincinv(most + 1, n - most, 0.975) if most < n else 1)

    @property
    def notes(self) -> tuple[str, ...]:
        unseen = (self.figures("hits") == 0) & (self.figures("high") > self.figures("low"))
        blurred = self.noise > self.spread / 3 or unseen.any()
        advice = "Simulation noise blurs the percentiles. Simulate more histories for each sample."
        points = self.samples.points
        doubts = point_notes(points, [self.measure, *self.target.labels(points[0])])
        return (*self.samples.notes, *doubts, *([advice] if blurred else []))

    def records(self) -> list[dict[str, Any]]:
        found = ((point.inputs, point.estimate(self.measure)) for point in self.samples.points)
        return [
            beside(inputs, {"measure": self.measure, **all_columns(estimate)})
            for inputs, estimate in found
        ]

    def facts(self) -> dict[str, Any]:
        def ends(estimate: Estimate | None) -> dict[str, Any] | None:
            keys = "mean", "low", "high", "dependable"
            return {key: getattr(estimate, key) for key in keys} if estimate else None

        names = "measure", "laws", "mean", "spread", "noise", "notes", "probability_range"
        return {
            **{name: getattr(self, name) for name in names},
            "dependable": self.dependable,
            "percentiles": {str(p): ends(self.percentile(p)) for p in PERCENTILES},
            "probability": ends(self.probability),
        }

    def summary(self) -> Section:
        count, simulated = len(self.samples.points), self.setup.method == "simulation"
        rows = [[f"{p}%", figure_text(self.percentile(p), 3)] for p in PERCENTILES]
        rows.append(["mean", marked(f"{self.mean:.4g}", self)])
        rows.append(["deviation due to the inputs", marked(f"{self.spread:.3g}", self)])
        if simulated:
            rows.append(["deviation due to simulation", f"{self.noise:.3g}"])
        parts: list[Content] = [
            Table(["input", "distribution"], list(self.laws.items())),
            Table([f"of {count:,} samples", self.measure], rows),
            "In brackets: how far simulation noise could move a percentile." if simulated else "",
            warnings_section(self.notes),
        ]
        if (chance := self.probability) and (span := self.probability_range):
            target = self.target.words(self.samples.points[0])
            doubts = "the number of samples" + (" and the noise" if simulated else "")
            met = f"{target} is met in {round(chance.low * count):,} of {count:,} samples"
            undecided = round((chance.high - chance.low) * count)
            met += f", and undecided in {undecided:,}" if undecided else f", or {chance.low:.1%}"
            ends = f"Allowing for {doubts}, its probability is {span[0]:.1%} to {span[1]:.1%}."
            parts.append(Verdict(f"{met}. {ends}"))
        return Section(self._title("Uncertainty"), parts)

    def main_plot(self) -> Plot:
        caption = "The distribution that the inputs give."
        return Plot("petrisis.study.plots.studies:plot_uncertainty", self, caption)

    def _qualified(self, figure: Estimate, labels: list[str]) -> Estimate:
        """A figure of all the samples is as dependable as the least of them."""
        estimates = (point.estimate(label) for point in self.samples.points for label in labels)
        first = next((each for each in estimates if not each.dependable), None)
        if first is None:
            return figure
        note = "; ".join(filter(None, ["it rests on samples that are not", figure.note]))
        return evolve(figure, dependable=False, doubt=first.doubt).noted(note)


def uncertainty(
    model: Studied,
    inputs: Mapping[str, Any],
    samples: int = 256,
    *,
    measure: str | None = None,
    at_most: GivenBounds = None,
    at_least: GivenBounds = None,
    method: str | None = None,
    resume: PathLike | None = None,
    **options: Any,
) -> Uncertainty:
    """The distribution of a measure, when each of these independent inputs has one.

    An input is ps.Lognormal, ps.Uniform, ps.Triangular, ps.Gamma or a SciPy distribution. Samples
    are a scrambled Sobol sequence. Each is simulated on histories of its own, so that the noise
    is independent between them and can be taken out of the variance.
    """
    from scipy.stats import qmc

    subject, target = Subject(model, method, options, resume), Target(at_most, at_least, measure)
    count = arguments.whole("samples", samples, 2, limits.POINTS)
    check_inputs(inputs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the count is no power of two
        shares = qmc.Sobol(len(inputs), rng=subject.seed).random(count) + 2.0**-31
    drawn = [quantiles(subject, key, inputs[key], shares[:, i]) for i, key in enumerate(inputs)]
    chosen = [dict(zip(inputs, values, strict=True)) for values in zip(*drawn, strict=True)]

    def findings(samples: Sweep) -> Uncertainty:
        first, laws = samples.points[0], {key: law_words(law) for key, law in inputs.items()}
        name = first.single(measure)
        setup = evolve(subject.setup(first.result.method), seed=subject.seed)
        return Uncertainty(evolve(samples, measure=name), name, target, laws, setup=setup)

    # One sample has no spread.
    with keeping_points(subject, measure, lambda x: findings(x) if len(x.points) > 1 else x):
        points = evaluate_all(
            subject,
            chosen,
            independent=True,
            check=lambda p: (p.single(measure), target.verdict(p)),
        )
    return findings(Sweep(points))


def _with_noise(value: float, low: float, high: float) -> Estimate:
    note = f"simulation noise could move it from {low:.4g} to {high:.4g}"
    return Estimate(value, low, high, note=note if high - low > 1e-6 * abs(value) else "")
