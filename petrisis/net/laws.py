"""The laws of delays."""

import math
from collections.abc import Callable, Iterable
from enum import IntEnum, auto
from functools import cached_property, wraps
from inspect import signature
from itertools import accumulate
from numbers import Integral, Real
from typing import Any, ClassVar, TypeVar

from attrs import field, fields, frozen
from attrs.converters import optional

from petrisis.errors import Culprit, InputError, InputTypeError
from petrisis.net.expressions.arithmetic import folded
from petrisis.net.expressions.parsing import mu_and_sigma, parse, rate_of
from petrisis.net.expressions.trees import (
    ONE,
    OPAQUE,
    Formula,
    Node,
    Number,
    Python,
    Value,
    call,
    slots,
    unparse,
    walk,
)
from petrisis.net.origin import blaming, users_line

L = TypeVar("L", bound=type["Law"])


class Kind(IntEnum):
    """A law, as the engines know it. BETA and NORMAL are drawn in assertions only."""

    BETA = auto()
    DETERMINISTIC = auto()
    EMPIRICAL = auto()
    EXPONENTIAL = auto()
    GAMMA = auto()
    IMMEDIATE = auto()
    LOGNORMAL = auto()
    NORMAL = auto()
    PERIODIC = auto()
    PYTHON = auto()
    TRIANGULAR = auto()
    UNIFORM = auto()
    WEIBULL = auto()
    TRUNCATED_NORMAL = auto()
    SCIPY = auto()
    #: No law of a user's: the next date at which some levels come to a threshold or a bound.
    CROSSING = auto()

    @property
    def label(self) -> str:
        """What users call the law."""
        return "SciPy" if self == Kind.SCIPY else self.name.removeprefix("TRUNCATED_").title()

    @cached_property
    def is_random(self) -> bool:
        return self not in (Kind.IMMEDIATE, Kind.PERIODIC, Kind.DETERMINISTIC, Kind.CROSSING)

    @cached_property
    def is_continuous(self) -> bool:
        return self.is_random and self != Kind.EMPIRICAL

    @cached_property
    def keeps_arguments(self) -> bool:
        """Whether a delay is drawn from arguments that the state may change before it ends."""
        return self not in (Kind.IMMEDIATE, Kind.PERIODIC, Kind.EMPIRICAL, Kind.EXPONENTIAL)


def admits(kind: int, a: float, b: float, c: float, least: float) -> bool:
    """Whether a law can have these arguments, if its values may not be under `least`.

    The kernel compiles this function too.
    """
    if kind == Kind.EXPONENTIAL or kind == Kind.IMMEDIATE:
        return 0 <= a < math.inf
    if kind == Kind.DETERMINISTIC or kind == Kind.PYTHON:
        return a >= 0
    if kind == Kind.PERIODIC:
        return a > 0 and b >= 0
    if kind == Kind.WEIBULL:
        return 0 < a < math.inf and 0 <= b < math.inf and 0 <= c < math.inf
    if kind == Kind.GAMMA:
        return 0 <= a < math.inf and 0 < b < math.inf
    if kind == Kind.BETA:
        return 0 < a < math.inf and 0 < b < math.inf
    if kind == Kind.LOGNORMAL or kind == Kind.NORMAL:
        return abs(a) < math.inf and 0 <= b < math.inf
    if kind == Kind.TRUNCATED_NORMAL:
        return a < math.inf and 0 <= b < math.inf and -a < 1e100 * b
    if kind == Kind.UNIFORM:
        return least <= a <= b and b - a < math.inf
    if kind == Kind.TRIANGULAR:
        return least <= a <= b <= c and c - a < math.inf
    return True


_NEEDS = {
    Kind.IMMEDIATE: ("weight", "The weight must be finite, and 0 or more."),
    Kind.PERIODIC: ("period first", "The period must be above 0, and the first date 0 or more."),
    Kind.DETERMINISTIC: ("delay", "A delay must be 0 or more."),
    Kind.PYTHON: ("delay", "A delay must be 0 or more."),
    Kind.EXPONENTIAL: ("rate", "The rate must be finite, and 0 or more."),
    Kind.WEIBULL: ("shape rate age", "The shape must be above 0, the rate and age 0 or more."),
    Kind.GAMMA: ("shape rate", "The shape must be 0 or more, and the rate above 0."),
    Kind.BETA: ("a b", "Both must be above 0."),
    Kind.LOGNORMAL: ("mu sigma", "Sigma must be 0 or more, and an error factor 1 or more."),
    Kind.NORMAL: ("mean sigma", "Both must be finite, and sigma 0 or more."),
    Kind.TRUNCATED_NORMAL: (
        "mean sigma",
        "Both must be finite, and sigma above 0. It may be 0 if the mean is above 0.",
    ),
    Kind.UNIFORM: ("low high", "They must be finite and in order, and a delay 0 or more."),
    Kind.TRIANGULAR: ("low mode high", "They must be finite and in order, and a delay 0 or more."),
}


def objection(kind: Kind, numbers: Iterable[float]) -> tuple[str, str]:
    """The cause and the fix, for arguments that `admits` refuses."""
    names, need = _NEEDS[kind]
    given = ", ".join(f"{name} {x:g}" for name, x in zip(names.split(), numbers, strict=False))
    return f"has {given}.", need


def check_arguments(kind: Kind, arguments: tuple[Node, ...]) -> None:
    """Refuse impossible arguments now, if they do not depend on the state."""
    for argument in arguments:
        constant = all(isinstance(n, Number) or hasattr(n, "op") for n in walk(argument))
        if constant and not isinstance(argument, Number):
            raise InputError(
                f"has an argument that comes to {unparse(argument)}, which has no value.",
                "A mean, a scale, a median, an error factor and a divisor must be above 0.",
            )
    numbers = [a.value for a in arguments if isinstance(a, Number)]
    a, b, c = [*numbers, 0.0, 0.0, 0.0][:3]
    if numbers and len(numbers) == len(arguments) and not admits(kind, a, b, c, 0.0):
        raise InputError(*objection(kind, numbers))


@frozen(repr=False)
class Law:
    """A delay. Of transitions due at one instant, the higher `priority` fires first."""

    kind: ClassVar[Kind]
    priority: int = field(default=0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        with blaming(Culprit(users_line(), type(self).__name__)):
            if isinstance(self.priority, bool) or not isinstance(self.priority, Integral):
                raise InputError(f"has the priority {self.priority!r}.", "Give a whole number.")
            check_arguments(self.kind, tuple(map(folded, self.arguments())))

    def given(self) -> dict[str, Node]:
        """The arguments under the names that they were given by."""
        values = {f.name: getattr(self, f.name) for f in fields(type(self)) if f.name != "priority"}
        return {name: parse(value) for name, value in values.items() if value is not None}

    def arguments(self) -> tuple[Node, ...]:
        """The arguments in the one form that the engines take."""
        given = self.given()
        for argument in fields(type(self)):
            if argument.name != "priority" and argument.name not in given:
                raise InputError(f"has None as its {argument.name}.", "Give a number.")
        return tuple(given.values())

    def as_a_delay(self) -> "Law":
        """The law that the engines draw a delay from."""
        return self

    def table(self) -> tuple[float, ...]:
        """The numbers that they draw it from, if it has more than its arguments."""
        return ()

    def __repr__(self) -> str:
        parts = [f"{name}={unparse(node)}" for name, node in self.given().items()]
        parts += [f"priority={self.priority}"] if self.priority else []
        return f"{type(self).__name__}({', '.join(parts)})"


def _written(*forms: str) -> Callable[[L], L]:
    """Have a law that is called with the wrong arguments show these forms of them."""

    def decorate(law: L) -> L:
        init = vars(law)["__init__"]
        accepted = signature(init)

        @wraps(init)
        def checked(*args: Any, **keywords: Any) -> None:
            try:
                accepted.bind(*args, **keywords)
            except TypeError:
                right = " or ".join(f"ps.{law.__name__}({form})" for form in forms)
                raise InputTypeError(
                    f"{law.__name__} cannot take its arguments in this form.",
                    f"Write {right}.",
                    place=users_line(),
                ) from None
            init(*args, **keywords)

        law.__init__ = checked  # type: ignore[method-assign]
        return law

    return decorate


@_written("", "weight=..., priority=...")
@frozen(repr=False)
class Immediate(Law):
    """No delay. If any of those tied has a `weight`, they all draw lots."""

    kind = Kind.IMMEDIATE
    weight: Value | None = None

    def arguments(self) -> tuple[Node, ...]:
        return tuple(self.given().values())


@_written("delay")
@frozen(repr=False)
class Deterministic(Law):
    """A fixed delay, counted from the moment of enabling."""

    kind = Kind.DETERMINISTIC
    delay: Value


@_written("period", "period, first=...")
@frozen(repr=False)
class Periodic(Law):
    """The calendar dates `first + k * period`. `first` is one period unless given."""

    kind = Kind.PERIODIC
    period: Value
    first: Value | None = None

    def arguments(self) -> tuple[Node, ...]:
        return parse(self.period), parse(self.period if self.first is None else self.first)


@_written("rate", "mean=...")
@frozen(repr=False)
class Exponential(Law):
    """F(t) = 1 - exp(-rate t). A rate that depends on the state is followed as it changes."""

    kind = Kind.EXPONENTIAL
    rate: Value | None = None
    mean: Value | None = field(default=None, kw_only=True)

    def arguments(self) -> tuple[Node, ...]:
        if len(given := self.given()) != 1:
            raise InputTypeError(
                "needs either a rate or a mean.",
                "Write ps.Exponential(rate) or ps.Exponential(mean=...).",
            )
        return (given["rate"] if "rate" in given else call("/", ONE, given["mean"]),)


@_written("shape, scale=...", "shape, rate=...", "shape, mean=...")
@frozen(repr=False)
class Weibull(Law):
    """F(t) = 1 - exp(-(rate t)^shape), with rate = 1 / scale, given survival to `age`.

    The `mean` is that of a new unit, whatever the age: Γ(1 + 1 / shape) / rate.
    """

    kind = Kind.WEIBULL
    shape: Value
    rate: Value | None = field(default=None, kw_only=True)
    scale: Value | None = field(default=None, kw_only=True)
    mean: Value | None = field(default=None, kw_only=True)
    age: Value = field(default=0, kw_only=True)

    def given(self) -> dict[str, Node]:
        return {k: v for k, v in Law.given(self).items() if (k, v) != ("age", Number(0))}

    def arguments(self) -> tuple[Node, ...]:
        return parse(self.shape), rate_of("Weibull", self.given()), parse(self.age)


@_written("shape, scale=...", "shape, rate=...", "shape, mean=...")
@frozen(repr=False)
class Gamma(Law):
    """The gamma law of mean shape / rate, with rate = 1 / scale. A whole shape is Erlang's law."""

    kind = Kind.GAMMA
    shape: Value
    rate: Value | None = field(default=None, kw_only=True)
    scale: Value | None = field(default=None, kw_only=True)
    mean: Value | None = field(default=None, kw_only=True)

    def arguments(self) -> tuple[Node, ...]:
        return parse(self.shape), rate_of("gamma", self.given())


@_written("median=..., error_factor=...", "mean=..., error_factor=...", "mu=..., sigma=...")
@frozen(repr=False, kw_only=True)
class Lognormal(Law):
    """The logarithm is normal (mu, sigma). The error factor is the 95th percentile / median."""

    kind = Kind.LOGNORMAL
    median: Value | None = None
    mean: Value | None = None
    error_factor: Value | None = None
    mu: Value | None = None
    sigma: Value | None = None

    def arguments(self) -> tuple[Node, ...]:
        return mu_and_sigma(self.given())


@_written("mean, sigma")
@frozen(repr=False)
class Normal(Law):
    """The normal law, given that it is positive. `mean` and `sigma` are those before that cut."""

    kind = Kind.TRUNCATED_NORMAL
    mean: Value
    sigma: Value


@_written("low, high")
@frozen(repr=False)
class Uniform(Law):
    """Any delay from `low` to `high`, all equally likely."""

    kind = Kind.UNIFORM
    low: Value
    high: Value


@_written("low, mode, high")
@frozen(repr=False)
class Triangular(Law):
    """A density that rises from `low` to its peak at `mode`, and falls to `high`."""

    kind = Kind.TRIANGULAR
    low: Value
    mode: Value
    high: Value


def _amounts(values: Iterable[float]) -> tuple[float, ...]:
    listed = list(values) if isinstance(values, Iterable) else [None]
    amounts = tuple(float(x) for x in listed if isinstance(x, Real) and 0 <= float(x) < math.inf)
    if not amounts or len(amounts) < len(listed):
        raise InputError("Empirical needs lists of finite numbers, 0 or more.", place=users_line())
    return amounts


@_written("values", "values, weights=...")
@frozen(repr=False)
class Empirical(Law):
    """One of the observed `values`, all equally likely unless there are `weights`."""

    kind = Kind.EMPIRICAL
    values: tuple[float, ...] = field(converter=_amounts)
    weights: tuple[float, ...] | None = field(
        default=None, kw_only=True, converter=optional(_amounts)
    )

    def given(self) -> dict[str, Node]:
        return {}

    def arguments(self) -> tuple[Node, ...]:
        if self.weights and (len(self.weights) != len(self.values) or not any(self.weights)):
            raise InputError("needs one weight for each value, and not all of them 0.")
        return ()

    def table(self) -> tuple[float, ...]:
        """The values from the largest down, then the chance of each or a larger one."""
        weights = self.weights or (1.0,) * len(self.values)
        pairs = sorted((p for p in zip(self.values, weights, strict=True) if p[1]), reverse=True)
        total, running = math.fsum(weights), accumulate(weight for _, weight in pairs)
        return (*(value for value, _ in pairs), *(each / total for each in running))

    def chances(self) -> dict[float, float]:
        """Of each different value, from the least up."""
        weights = self.weights or (1.0,) * len(self.values)
        total, chances = math.fsum(weights), dict[float, float]()
        for value, weight in sorted(p for p in zip(self.values, weights, strict=True) if p[1]):
            chances[value] = chances.get(value, 0.0) + weight / total
        return chances

    def __repr__(self) -> str:
        return f"Empirical({len(self.values)} values)"


@frozen(repr=False)
class Custom(Law):
    """A callable of the state, or a distribution that no table fits. SimPy engine only."""

    kind = Kind.PYTHON
    source: Any

    def given(self) -> dict[str, Node]:
        if isinstance(self.source, Formula):  # from `net.replace`
            return {"source": self.source.node}
        for method in ("isf", "iccdf"):  # SciPy's older and newer distributions
            if hasattr(self.source, method):
                return {"source": Python(_FromQuantiles(getattr(self.source, method)))}
        if isinstance(self.source, type) or not callable(self.source):
            raise InputError("needs a SciPy distribution or a callable of the state.")
        return {"source": parse(self.source)}


@frozen
class _FromQuantiles:
    inverse_survival: Any
    __name__ = "distribution"

    def __call__(self, state: Any) -> float:
        return float(self.inverse_survival(state.rng.random()))


def reads_state(argument: Node) -> bool:
    """Whether a firing may change a frozen argument. The clock is no part of the state here."""
    if isinstance(argument, Python):
        return not isinstance(argument.function, _FromQuantiles)
    return bool(argument.traits & OPAQUE or slots(argument) - {0})
