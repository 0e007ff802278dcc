"""SciPy's distributions, of both its interfaces, as laws that the compiled engine can draw.

A continuous one becomes a table of its quantiles, and a discrete one a list of its values.
"""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from numbers import Real
from typing import Any

from attrs import field, frozen

from petrisis import limits
from petrisis.errors import InputError, MethodError
from petrisis.net.expressions.lookups import Lookup
from petrisis.net.expressions.trees import Node
from petrisis.net.laws import Custom, Empirical, Kind, Law

#: A delay is taken given that it is positive, if it is negative with this chance at most.
_NEGATIVE = 1e-6

#: The chance that is left out at each end of a discrete law. No draw is so far out.
_LEFT_OUT = 1e-16


def is_from_scipy(given: object) -> bool:
    ours = any(kind.__module__.startswith("scipy.stats") for kind in type(given).__mro__)
    return ours and (hasattr(given, "isf") or hasattr(given, "iccdf"))


def _identity(source: Any) -> object:
    """Equal for two that are surely the same law, which then share a table."""
    named = _named(source)
    return id(source) if named is None else (named[0], *named[1].items())


@frozen(repr=False)
class SciPyLaw(Law):
    kind = Kind.SCIPY
    source: Any = field(eq=_identity)

    def given(self) -> dict[str, Node]:
        return {}

    def arguments(self) -> tuple[Node, ...]:
        return ()

    def as_a_delay(self) -> Law:
        """Itself, if it is continuous and a table fits it. If none does, SciPy makes each draw."""
        found = _tabulated(self, positive=True)
        if isinstance(found, Mapping):
            return Empirical(tuple(found), weights=tuple(found.values()))
        return Custom(self.source) if found is None else self

    def table(self) -> tuple[float, ...]:
        found = _tabulated(self, positive=True)
        assert isinstance(found, Lookup)
        return found.numbers

    def of_a_variable(self) -> Lookup | Mapping[float, float]:
        """Its quantiles, or else each value with its chance."""
        if (found := _tabulated(self, positive=False)) is None:
            raise MethodError(
                f"has the law {self!r}, which no table fits.",
                "Draw it in the assertion of a first transition, with a Python callable.",
            )
        return found

    def record(self) -> dict[str, Any]:
        """Its name in `scipy.stats` and its arguments, which `from_record` takes."""
        if (named := _named(self.source)) is None:
            raise MethodError(
                f"has the SciPy distribution {self!r}, which cannot be saved.",
                "A file holds those that are called by name with numbers, as in "
                "scipy.stats.invgauss(0.5, scale=100), and our own laws.",
            )
        return {"name": named[0], "arguments": named[1]}

    def __repr__(self) -> str:
        if (named := _named(self.source)) is not None:
            return f"{named[0]}({', '.join(f'{key}={x:.10g}' for key, x in named[1].items())})"
        own = getattr(self.source, "dist", self.source)
        return type(own).__name__ if hasattr(own, "isf") else " ".join(str(own).split())


def from_record(name: str, arguments: Mapping[str, Any]) -> Any:
    """It calls nothing but one of SciPy's families of distributions, and that with numbers."""
    if (family := _family(name)) is None:
        raise InputError(f'has the law "{name}", which this SciPy does not have.', "Upgrade SciPy.")
    return family(**{key: x if isinstance(x, int) else float(x) for key, x in arguments.items()})


def _family(name: object) -> Any:
    from scipy import stats

    found = vars(stats).get(str(name))
    # The meaning of a stable law's arguments depends on a setting that no file keeps.
    known = isinstance(found, stats.rv_continuous | stats.rv_discrete) and name != "levy_stable"
    return found if known else None


def _named(source: Any) -> tuple[str, dict[str, float]] | None:
    own = getattr(source, "dist", None)
    family = _family(getattr(own, "name", None))
    if own is None or type(own) is not type(family) or (own.a, own.b) != (family.a, family.b):
        return None
    keys = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(keys, source.args, strict=False)) | source.kwds
    if not all(isinstance(x, Real) for x in given.values()):
        return None
    numbers = {key: float(given[key]) for key in keys if key in given}
    whole = {key: int(x) for key, x in numbers.items() if x.is_integer() and abs(x) < 1e15}
    return own.name, numbers | whole


@contextmanager
def _quietly() -> Iterator[None]:
    """SciPy warns of what it meets far out in a tail. What it returns there is checked."""
    import numpy as np

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@lru_cache(maxsize=128)
def _tabulated(law: SciPyLaw, *, positive: bool) -> Lookup | dict[float, float] | None:
    import numpy as np

    from petrisis.net.tabulation import integral, quantile_table

    source = law.source
    older = hasattr(source, "isf")
    above, inverse = (source.sf, source.ppf) if older else (source.ccdf, source.icdf)
    with _quietly():
        try:
            low, high = map(float, np.reshape(source.support(), 2))
            first, median, third = (float(inverse(share)) for share in (0.25, 0.5, 0.75))
        except (TypeError, ValueError):
            low = high = median = math.nan
        if not (low <= median <= high and math.isfinite(median)):
            raise InputError(
                f"has the law {law!r}, for which SciPy gives no single value.",
                "Give it all its arguments, each as one number in its range.",
            )
        kinds = {kind.__name__ for kind in type(getattr(source, "dist", source)).__mro__}
        if kinds & {"rv_discrete", "DiscreteDistribution"}:
            chances = _chances(source, above, median, (low, high))
            if chances is None or not positive:
                return chances
            _refuse_negative(law, math.fsum(p for x, p in chances.items() if x < 0))
            return {x: p for x, p in chances.items() if x >= 0}
        if positive and low < 0:
            _refuse_negative(law, float(source.cdf(low := 0.0)))
        given = source.cdf, above
        integrated = integral(source.pdf, low), integral(source.pdf, high)
        ways = (integrated, given) if _has_only_a_density(source) else (given, integrated)
        for lower, upper in ways:
            with suppress(ArithmeticError, RuntimeError, ValueError):  # SciPy's, far out in a tail
                if table := quantile_table(lower, upper, (first, median, third), (low, high)):
                    return table
    return None


def _has_only_a_density(source: Any) -> bool:
    """SciPy then integrates it for one value at a time, which is slow and loses the upper tail."""
    from scipy.stats import rv_continuous

    return getattr(type(getattr(source, "dist", source)), "_cdf", None) is rv_continuous._cdf


def _refuse_negative(law: SciPyLaw, chance: float) -> None:
    if chance > _NEGATIVE:
        raise InputError(
            f"has the law {law!r}, which gives a negative delay with the chance {chance:.2g}.",
            "Cut it off at 0, as ps.Normal and scipy.stats.truncate do.",
        )


def _chances(
    source: Any, above: Any, median: float, support: tuple[float, float]
) -> dict[float, float] | None:
    """Of a discrete law, from the least value up. None if it has too many."""
    import numpy as np

    own = getattr(source, "dist", source)
    if hasattr(own, "xk"):  # one that was given by its values
        values, chances = own.xk + (support[0] - own.xk[0]), own.pk
    else:
        ends = []
        for tail, end, step in ((source.cdf, support[0], -1), (above, support[1], 1)):
            while abs(step) < min(abs(end - median), limits.TABLE_ENTRIES):
                if tail(median + step) < _LEFT_OUT:
                    break
                step *= 2
            ends.append(math.copysign(min(abs(step), round(min(abs(end - median), 1e9))), step))
        values = median + np.arange(ends[0], ends[1] + 1)
        chances = source.pmf(values)
    kept = (np.cumsum(chances) > _LEFT_OUT) & (np.cumsum(chances[::-1])[::-1] > _LEFT_OUT)
    kept &= chances > 0
    complete = abs(chances.sum() - 1) < 1e-12 + 1e-14 * len(chances)
    if not complete or kept.sum() > limits.TABLE_ENTRIES:
        return None
    return dict(zip(map(float, values[kept]), map(float, chances[kept]), strict=True))
