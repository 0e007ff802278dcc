"""One case of a campaign: its values by each method, and what follows from comparing them."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from numbers import Real
from typing import Any

from attrs import field, frozen

from petrisis.errors import InputError
from petrisis.net.freezing import freeze
from petrisis.net.net import Net
from petrisis.net.origin import users_line
from petrisis.results.estimate import Estimate
from petrisis.study.published import PublishedInterval, last_digit_range, published, reproduces
from petrisis.study.runner.formulas import called
from petrisis.study.verification import refutes

#: A formula that is within this share of the exact value, and inside the interval, is no finding.
_CLOSE = 0.01

#: An error under this share may be that of the exact value's own arithmetic.
ROUNDING = 1e-6


def _value(value: float | Estimate | None) -> float | None:
    number = value.mean if isinstance(value, Estimate) else value
    if number is not None and not (isinstance(number, Real) and math.isfinite(number)):
        raise InputError(
            f"a case has {value!r} as its formula, exact value or budget.",
            "Give a finite number.",
            place=users_line(),
        )
    return None if number is None else float(number)


def _side(side: str | None) -> str | None:
    if side not in ("low", "high", None):
        raise InputError(
            f"is {side!r}.",
            'Give "low" if an underestimate is unsafe, "high" if an overestimate is, or None.',
            place=users_line(),
            subject="unsafe",
        )
    return side


def allowance(share: float | None) -> float | None:
    if share is not None and (
        isinstance(share, bool) or not isinstance(share, Real) or not 0 <= float(share) < 1
    ):
        raise InputError(
            f"is {share!r}, but it is a share from 0 to under 1.",
            "For five percent, give 0.05.",
            place=users_line(),
            subject="allowed_error",
        )
    return None if share is None else float(share)


def _texts(texts: Iterable[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)


@frozen
class Case:
    """A net to simulate, and the values to hold it against. Any of them may be left out."""

    label: str
    net: Net | None = None
    #: The measure, if the net has several; and the position in it, if it is a series.
    measure: str | None = field(default=None, kw_only=True)
    point: int | None = field(default=None, kw_only=True)
    parameters: Mapping[str, float] = field(factory=dict, kw_only=True)
    #: Arguments of `simulate` for this case alone, such as histories.
    options: Mapping[str, Any] = field(factory=dict, kw_only=True)
    #: An approximation, which may differ; and the true value, from which the net must not.
    formula: float | None = field(default=None, kw_only=True, converter=_value)
    exact: float | None = field(default=None, kw_only=True, converter=_value)
    #: The net's value by `solve`, which must match an exact value from elsewhere, to `tolerance`.
    solved: float | None = field(default=None, kw_only=True, converter=_value)
    #: A published figure with its digits as printed, for the formula if there is one. Or the 95%
    #: interval (low, high) of a published simulation, which is for the net.
    printed: str | PublishedInterval | None = field(default=None, kw_only=True, converter=published)
    #: Independent values that "formula" and "exact" must match, to `tolerance` relatively.
    reference: Mapping[str, float] = field(factory=dict, kw_only=True)
    tolerance: float = field(default=1e-6, kw_only=True)
    #: The most that the value may be.
    budget: float | None = field(default=None, kw_only=True, converter=_value)
    #: "low" if it is unsafe to underestimate it, as with a PFD; "high", as with an availability.
    unsafe: str | None = field(default="low", kw_only=True, converter=_side)
    #: The share of the truth by which the formula may err on that side. More fails the campaign.
    allowed_error: float | None = field(default=None, kw_only=True, converter=allowance)
    #: Findings that are known beforehand, and more columns for the CSV file.
    remarks: tuple[str, ...] = field(default=(), kw_only=True, converter=_texts)
    columns: Mapping[str, Any] = field(factory=dict, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.solved is not None and self.exact is None:
            raise InputError(
                "has a solved value, and no exact one to hold it against.",
                "Give it as exact.",
                place=users_line(),
                subject=f'case "{self.label}"',
            )
        if self.allowed_error is None:
            return
        if self.formula is None or self.unsafe is None or (self.net is None and self.exact is None):
            raise InputError(
                "has an allowed_error that nothing could exceed.",
                "It needs a formula, an unsafe side, and a net or an exact value.",
                place=users_line(),
                subject=f'case "{self.label}"',
            )


@frozen
class Row:
    """A case after its run. `failures` fail the campaign; `findings` are about formula or print."""

    case: Case
    simulated: Estimate | None
    histories: int
    seed: int | None
    failures: tuple[str, ...]
    findings: tuple[str, ...]
    #: Whether the simulation refutes the formula, or the exact value is far from it.
    formula_differs: bool = field(default=False, kw_only=True)
    #: The share of the truth by which the formula errs on the unsafe side: 0 if it is not shown
    #: to, and None if that cannot be judged.
    unsafe_error: float | None = field(default=None, kw_only=True)
    #: Whether the print is wrong, beyond its last digit and any noise. None if it is not judged.
    print_differs: bool | None = field(default=None, kw_only=True)

    @property
    def is_checked(self) -> bool:
        return self.verdict in ("agrees", "formula differs", "FAILS")

    @property
    def verdict(self) -> str:
        if self.failures:
            return "FAILS"
        simulated, case = self.simulated, self.case
        if simulated and simulated.moments and simulated.moments.is_sparse and simulated.precision:
            return "too few hits"
        if simulated and not simulated.dependable:
            return "not dependable"
        if simulated and case.exact is None and case.formula is not None:
            return "formula differs" if self.formula_differs else "agrees"
        if case.reference or (case.exact is not None and (simulated or case.solved is not None)):
            return "agrees"
        if case.exact is not None and case.formula is not None:
            return "formula differs" if self.formula_differs else "agrees"
        if isinstance(case.printed, PublishedInterval) and self.print_differs is False:
            return "agrees"
        return "unchecked"

    def record(self) -> dict[str, Any]:
        case, names = self.case, ("mean", "sigma", "error", "low", "high")
        ends = case.printed._asdict() if isinstance(case.printed, PublishedInterval) else {}
        return {
            "case": case.label,
            **case.parameters,
            **case.columns,
            "printed": case.printed and str(case.printed),
            **{f"printed_{name}": end for name, end in ends.items()},
            **{name: getattr(case, name) for name in ("formula", "exact")},
            **{name: getattr(self.simulated, name, None) for name in names},
            **{name: getattr(self, name) for name in ("histories", "seed", "verdict")},
            "remarks": "; ".join(self.failures + self.findings),
            "unsafe_error": self.unsafe_error,
            "dependable": self.simulated.dependable if self.simulated else None,
            **({} if case.solved is None else {"solved": case.solved}),
        }


def judge(case: Case, simulated: Estimate | None, comparisons: int) -> Row:
    """The row of a case, without the histories and the seed of its run."""
    failures, findings = [], []
    for name, expected in case.reference.items():
        ours = {"formula": case.formula, "exact": case.exact}.get(name)
        if ours is None or not math.isclose(ours, expected, rel_tol=case.tolerance):
            failures.append(f"the {name} value is {ours}, but the reference has {expected:.8g}")
    solved, exact = case.solved, case.exact or 0.0
    if solved is not None and not math.isclose(solved, exact, rel_tol=case.tolerance):
        failures.append(f"the solver gives {solved:.8g}, but the exact value is {exact:.8g}")
    if simulated and case.exact is not None and refutes(simulated, case.exact, comparisons):
        failures.append(f"the simulation is {_gap(simulated.mean, case.exact)} the exact value")

    truth, differs, error = _truth(case, simulated, comparisons), False, None
    if case.formula is not None and truth is not None:
        refuted = simulated is not None and refutes(simulated, case.formula, comparisons)
        far = case.exact is not None and not math.isclose(case.formula, truth, rel_tol=_CLOSE)
        differs, excess = (refuted and not failures) or far, _unsafe_error(case, truth)
        if math.isclose(case.formula, truth, rel_tol=ROUNDING):
            differs, excess = False, 0.0
        what = "the simulation" if case.exact is None else "the exact value"
        words = f"the formula is {_gap(case.formula, truth)} {what}"
        if case.unsafe:
            words += f", on the {'unsafe' if excess else 'safe'} side"
            error = excess if refuted or case.exact is not None else 0.0
        if case.allowed_error is not None and excess > case.allowed_error + ROUNDING:
            words += f", where {100 * case.allowed_error:g}% is allowed"
            if _surely_exceeds(case, simulated, comparisons):
                failures.append(words)
            else:
                findings.append(f"{words}, but that may be noise: simulate more histories")
        elif differs:
            findings.append(words)
        if case.budget is not None and case.formula <= case.budget < truth:
            findings.append(
                f"the formula ({case.formula:.3g}) is inside the budget of {case.budget:g}, "
                f"but the truth ({truth:.3g}) is outside"
            )
    ours, name = (truth, "model") if case.formula is None else (case.formula, "formula")
    misprint = None
    if isinstance(case.printed, PublishedInterval):
        if (own := simulated if case.exact is None else case.exact) is not None:
            misprint = case.printed.differs_from(own, comparisons)
            if misprint:
                # Only an exact value can show that the fault is the print's.
                (failures if case.exact is None else findings).append(
                    f"the print has {case.printed} where the model gives {float(own):.7g}"
                )
            elif isinstance(own, Estimate) and not own.dependable:
                misprint = None
    elif case.printed is not None and ours is not None:
        misprint = not reproduces(case.printed, ours)
        if misprint and simulated and case.formula is None and case.exact is None:
            misprint = refutes(simulated, last_digit_range(case.printed), comparisons)
        if misprint:
            findings.append(f"the print has {case.printed} where the {name} gives {ours:.4g}")
    findings += case.remarks
    if simulated and not simulated.dependable:
        findings.append(f"the simulation is {simulated.remark}")
    told = tuple(failures), tuple(findings)
    return Row(
        case,
        simulated,
        0,
        None,
        *told,
        formula_differs=differs,
        unsafe_error=error,
        print_differs=misprint,
    )


def _truth(case: Case, simulated: Estimate | None, comparisons: int) -> float | None:
    """A simulation that is not dependable may show a formula to be unsafe, but never clears it."""
    if case.exact is not None or simulated is None:
        return case.exact
    alarming = (
        case.formula is not None
        and _unsafe_error(case, simulated.mean) > 0
        and refutes(simulated, case.formula, comparisons)
    )
    return simulated.mean if simulated.dependable or alarming else None


def _unsafe_error(case: Case, truth: float) -> float:
    if case.formula is None or case.unsafe is None:
        return 0.0
    gap = truth - case.formula if case.unsafe == "low" else case.formula - truth
    if gap <= 0:
        return 0.0
    return gap / abs(truth) if truth else math.inf


def _surely_exceeds(case: Case, simulated: Estimate | None, comparisons: int) -> bool:
    """Whether an error over the allowed one is more than noise, which must not fail a campaign."""
    if case.exact is not None or simulated is None:
        return True
    assert case.formula is not None
    assert case.allowed_error is not None
    # The truth at which the formula would err by just what is allowed.
    nearer_zero = (case.unsafe == "low") == (case.formula > 0)
    edge = case.formula / (1 - case.allowed_error if nearer_zero else 1 + case.allowed_error)
    return refutes(simulated, edge, comparisons)


def _gap(value: float, truth: float) -> str:
    size = f"{abs(value / truth - 1):.1%}" if truth else f"{abs(value):.3g}"
    return f"{size} {'below' if value < truth else 'above'}"


def cases(
    net: Net,
    over: Mapping[str, Iterable[float]] | None = None,
    *,
    formula: Callable[..., float] | float | None = None,
    exact: Callable[..., float] | float | None = None,
    **common: Any,
) -> list[Case]:
    """A case for each combination of the parameter values in `over`.

    `formula` and `exact` are numbers, or functions that get the net's parameters that they name.
    """
    for name, given in (over or {}).items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(
                f"has the values {given!r}.", "Give a list.", place=users_line(), subject=name
            )
    grid = {name: list(values) for name, values in (over or {}).items()}
    found = []
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        known = freeze(net, parameters=chosen, endless=True).parameters
        label = ", ".join(f"{name} = {value:g}" for name, value in chosen.items()) or net.name
        stated: dict[str, Any] = {"formula": _call(formula, known), "exact": _call(exact, known)}
        found.append(Case(label, net, parameters=chosen, **stated, **common))
    return found


def _call(
    function: Callable[..., float] | float | None, parameters: dict[str, float]
) -> float | None:
    return called(function, parameters) if callable(function) else function
