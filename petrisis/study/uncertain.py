"""Inputs that are not known exactly: how far the result spreads, and which input moves it."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve, frozen

from petrisis import limits
from petrisis.engines import settings
from petrisis.engines.results import Estimate
from petrisis.errors import InputError
from petrisis.files import PathLike
from petrisis.net.arithmetic import folded
from petrisis.net.expressions import Number
from petrisis.net.laws import Kind, Law
from petrisis.sis import Function
from petrisis.sis.quantities import Stated
from petrisis.study.findings import Findings, beside, columns
from petrisis.study.running import evaluate_all
from petrisis.study.subjects import Studied, Subject, stated
from petrisis.study.sweeps import Sweep
from petrisis.study.targets import Bounds, Target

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
    def noise(self) -> float:
        """The standard deviation that simulation adds to a sample. 0 for the other methods."""
        return math.sqrt((self.figures("error") ** 2).mean())

    @property
    def spread(self) -> float:
        """The standard deviation that the inputs cause, with the noise taken out."""
        return math.sqrt(max(0.0, self.figures().var(ddof=1) - self.noise**2))

    def percentile(self, percent: float) -> Estimate:
        if not 0 <= percent <= 100:
            raise InputError(f"The percentile is {percent!r}. Give one from 0 to 100.")
        ends = (self.figures(name) for name in ("mean", "low", "high"))
        return _with_noise(*(float(np.percentile(x, percent, method="inverted_cdf")) for x in ends))

    @property
    def probability(self) -> Estimate | None:
        """The share of the samples that meet the target, if there is one."""
        points = self.samples.points
        verdicts = [self.target.verdict(point) for point in points]
        if None in verdicts:
            return None
        met = sum(self.target.verdict(point, 0) == "met" for point in points)
        surely, perhaps = verdicts.count("met"), len(points) - verdicts.count("missed")
        return _with_noise(met / len(points), surely / len(points), perhaps / len(points))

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
        return (*self.samples.notes, *([advice] if blurred else []))

    def records(self) -> list[dict[str, Any]]:
        return [
            beside(p.inputs, {"measure": self.measure, **columns(p.estimate(self.measure))})
            for p in self.samples.points
        ]

    def facts(self) -> dict[str, Any]:
        def ends(estimate: Estimate | None) -> dict[str, float] | None:
            return {k: getattr(estimate, k) for k in ("mean", "low", "high")} if estimate else None

        names = "measure", "laws", "mean", "spread", "noise", "notes", "probability_range"
        return {
            **{name: getattr(self, name) for name in names},
            "percentiles": {str(p): ends(self.percentile(p)) for p in PERCENTILES},
            "probability": ends(self.probability),
        }


def uncertainty(
    model: Studied,
    inputs: Mapping[str, Any],
    samples: int = 256,
    *,
    measure: str | None = None,
    at_most: Bounds = None,
    at_least: Bounds = None,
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
    count = settings.whole("samples", samples, 2, limits.POINTS)
    _check(inputs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the count is no power of two
        shares = qmc.Sobol(len(inputs), rng=subject.seed).random(count) + 2.0**-31
    drawn = [_quantiles(subject, key, inputs[key], shares[:, i]) for i, key in enumerate(inputs)]
    chosen = [dict(zip(inputs, values, strict=True)) for values in zip(*drawn, strict=True)]
    points = evaluate_all(
        subject, chosen, independent=True, check=lambda p: (p.single(measure), target.verdict(p))
    )
    name, laws = points[0].single(measure), {key: _words(law) for key, law in inputs.items()}
    setup = evolve(subject.setup(points[0].result.method), seed=subject.seed)
    return Uncertainty(Sweep(points, name), name, target, laws, setup=setup)


@frozen
class Bar:
    """One input at its low and at its high value."""

    input: str
    values: tuple[Any, Any]
    estimates: tuple[Estimate, Estimate]

    @property
    def swing(self) -> float:
        return abs(self.estimates[1].mean - self.estimates[0].mean)


@frozen(repr=False, eq=False)
class Tornado(Findings):
    measure: str
    base: Estimate
    #: The widest first.
    bars: tuple[Bar, ...]
    tried: Sweep

    def records(self) -> list[dict[str, Any]]:
        return [
            {"input": bar.input, "value": value, "measure": self.measure, **columns(estimate)}
            for bar in self.bars
            for value, estimate in zip(bar.values, bar.estimates, strict=True)
        ]

    def facts(self) -> dict[str, Any]:
        return {"base": columns(self.base), "notes": self.tried.notes}


def tornado(
    model: Studied,
    inputs: Mapping[str, Any],
    *,
    measure: str | None = None,
    method: str | None = None,
    resume: PathLike | None = None,
    **options: Any,
) -> Tornado:
    """Move one input at a time to each of two values, or to the 5% and 95% of a distribution."""
    subject = Subject(model, method, options, resume)
    _check(inputs)
    moves: list[dict[str, Any]] = [{}]
    for key, ends in inputs.items():
        if not (isinstance(ends, tuple | list) and len(ends) == 2):
            ends = _quantiles(subject, key, ends, np.array([0.05, 0.95]))
        moves += [{key: end} for end in ends]
    base, *moved = points = evaluate_all(subject, moves, check=lambda p: p.single(measure))
    name = base.single(measure)
    bars = [
        Bar(key, (a.inputs[key], b.inputs[key]), (a.estimate(name), b.estimate(name)))
        for key, a, b in zip(inputs, moved[::2], moved[1::2], strict=True)
    ]
    bars.sort(key=lambda bar: -bar.swing)
    setup = subject.setup(base.result.method)
    return Tornado(name, base.estimate(name), tuple(bars), Sweep(points, name), setup=setup)


def _check(inputs: object) -> None:
    if not isinstance(inputs, Mapping) or not inputs:
        raise InputError(
            'Give the inputs as in {"rate": ps.Lognormal(median=1e-6, error_factor=3)}.'
        )


def _with_noise(value: float, low: float, high: float) -> Estimate:
    note = f"simulation noise could move it from {low:.4g} to {high:.4g}"
    return Estimate(value, low, high, note=note if high - low > 1e-6 * abs(value) else "")


def _words(law: Any) -> str:
    if not hasattr(law, "dist"):
        return str(law)
    arguments = [*map(str, law.args), *(f"{name}={x}" for name, x in law.kwds.items())]
    return f"{law.dist.name}({', '.join(arguments)})"


def _quantiles(subject: Subject, key: str, law: Any, shares: Any) -> list[float]:
    """As times or rates where the key is one, since a small bare number would raise doubt."""
    values = _inverse(key, law, shares)
    if np.shape(values) != shares.shape or not np.isfinite(values).all():
        raise InputError(f"{key} is {_words(law)}, which gives no numbers. Check its arguments.")
    held = stated(subject.model, key) if isinstance(subject.model, Function) else None
    found: list[float] = list(map(type(held) if isinstance(held, Stated) else float, values))
    for extreme in (min(found), max(found)) if isinstance(subject.model, Function) else ():
        try:
            subject.number(key, extreme)
        except InputError:
            subject.number(key, float(np.median(found)) if held is None else held)  # a wrong key?
            raise InputError(
                f"{key} is {_words(law)}, which gives {extreme:.4g}. The key cannot have that "
                "value: choose a distribution that stays in its range."
            ) from None
    return found


def _inverse(key: str, law: Any, shares: Any) -> Any:
    from scipy import special, stats

    if hasattr(law, "ppf") or hasattr(law, "icdf"):
        return (law.ppf if hasattr(law, "ppf") else law.icdf)(shares)
    kinds = Kind.LOGNORMAL, Kind.UNIFORM, Kind.TRIANGULAR, Kind.GAMMA
    if not isinstance(law, Law) or law.kind not in kinds:
        raise InputError(
            f"{key} is {law!r}. Give ps.Lognormal, ps.Uniform, ps.Triangular, ps.Gamma or a "
            "SciPy distribution."
        )
    arguments = [folded(argument) for argument in law.arguments()]
    a, b, *rest = [x.value if isinstance(x, Number) else math.nan for x in arguments]
    if math.isnan(sum([a, b, *rest])):
        raise InputError(f"{key} is {law!r}, but its arguments must be plain numbers here.")
    if law.kind == Kind.LOGNORMAL:
        return np.exp(a + b * special.ndtri(shares))
    if law.kind == Kind.GAMMA:
        return special.gammaincinv(a, shares) / b
    width = (b if law.kind == Kind.UNIFORM else rest[0]) - a
    if law.kind == Kind.TRIANGULAR and width:
        shares = stats.triang.ppf(shares, (b - a) / width)
    return a + width * shares
