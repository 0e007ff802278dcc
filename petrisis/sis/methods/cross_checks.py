"""One safety function by several methods, side by side."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from attrs import frozen

from petrisis.errors import InputError, LimitError, MethodError, holding
from petrisis.render.document import Plot, Section
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.provenance import Facts
from petrisis.results.reportable import Reportable
from petrisis.sis.description.function import Function
from petrisis.sis.methods.assessing import assess, exact_by_default, simulated_by_default
from petrisis.sis.methods.coupled import coupled_repairs
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.report import verdict_report
from petrisis.sis.verdict.summary import verdict_printout, verdict_summary


@frozen(repr=False, eq=False)
class CrossCheck(Reportable):
    """The first assessment gives the verdict, and is the one that is plotted and saved."""

    assessments: tuple[Assessment, ...]
    #: Why a method does not apply, and where the formula errs on the unsafe side.
    remarks: tuple[str, ...]

    @property
    def function(self) -> Function:
        return self.assessments[0].function

    @property
    def verdict(self) -> str | None:
        return self.assessments[0].verdict

    @property
    def worst_verdict(self) -> str | None:
        return self.assessments[0].worst_verdict

    def to_dict(self) -> dict[str, Any]:
        record = self.assessments[0].to_dict()
        record["warnings"] += self.remarks
        return record | {"compared": {each.method: each.to_dict() for each in self.assessments[1:]}}

    def to_json(self) -> str:
        return self.assessments[0].to_json()

    def measured(self) -> NamedEstimates:
        return self.assessments[0].measured()

    def subject(self) -> Function:
        return self.function

    def records(self) -> list[dict[str, Any]]:
        return self.assessments[0].records()

    def main_plot(self) -> Plot:
        return self.assessments[0].main_plot()

    def summary(self) -> Section:
        return verdict_summary(self.assessments, self.remarks)

    def printout(self) -> Section:
        return verdict_printout(self.assessments, self.remarks)

    def report(self, facts: Facts = ()) -> Section:
        return verdict_report(self.assessments, self.remarks, facts)


def cross_check(
    function: Function, methods: str | Iterable[str] = (), **options: Any
) -> CrossCheck:
    """Assess a function by each of these methods. `options` are those of its simulation.

    By default they are "exact" and "formula", as far as they apply, and "simulation" takes the
    place of "exact" where that does not.
    """
    listed = [methods] if isinstance(methods, str) else methods
    return CrossCheckMethods(function, listed).run(**options)


def _refuse_unused(methods: Sequence[str], options: dict[str, Any]) -> None:
    # The number of workers changes no result, so a script may give it to every method.
    given = [name for name, value in options.items() if value is not None and name != "workers"]
    if given and "simulation" not in methods:
        raise InputError("is for a simulation.", 'Add the method "simulation".', subject=given[0])


class CrossCheckMethods:
    """The methods of a cross-check, which are known before anything is simulated."""

    def __init__(self, function: Function, methods: Iterable[str]) -> None:
        self.function, self.methods = function, list(dict.fromkeys(methods))
        self._found: dict[str, Assessment] = {}
        self._refusals: list[str] = []
        self._interrupt: KeyboardInterrupt | None = None
        self._are_asked_for = bool(self.methods)
        if self.methods:
            return
        refusals = (MethodError, LimitError) if coupled_repairs(function) else (MethodError,)
        usual: dict[str, Callable[[Function], Assessment]] = {
            "exact": exact_by_default,
            "formula": partial(assess, method="formula"),
        }
        for method, assessed in usual.items():
            try:
                self._found[method] = assessed(function)
            except refusals as error:
                self._refusals.append(error.reason[0].upper() + error.reason[1:])
            except KeyboardInterrupt as error:
                self._keep(method, error)
                self.methods = list(usual)
                return
        self.methods = [*self._found] if "exact" in self._found else ["simulation", *self._found]

    def run(self, **options: Any) -> CrossCheck:
        """After Ctrl-C, `Interrupted` holds the cross-check by the methods that gave figures."""
        found = self._found
        if self._interrupt is None:
            _refuse_unused(self.methods, options)
        for method in self.methods:
            if method not in found and self._interrupt is None:
                try:
                    found[method] = self._assessed(method, options)
                except KeyboardInterrupt as error:
                    self._keep(method, error)
        remarks = list(self._refusals)
        remarks += [f'Interrupted: no figures by "{x}".' for x in self.methods if x not in found]
        if "exact" in found and "formula" in found:
            remarks += unsafe_side(found["exact"], found["formula"])
        check = CrossCheck(tuple(found[x] for x in self.methods if x in found), tuple(remarks))
        if self._interrupt:
            raise holding(self._interrupt, check) from None
        return check

    def _assessed(self, method: str, options: dict[str, Any]) -> Assessment:
        if method == "simulation" and not self._are_asked_for:
            return simulated_by_default(self.function, options)
        return assess(self.function, method, **(options if method == "simulation" else {}))

    def _keep(self, method: str, interrupt: KeyboardInterrupt) -> None:
        if isinstance(part := getattr(interrupt, "result", None), Assessment):
            self._found[method] = part
        if not self._found:
            raise interrupt
        self._interrupt = interrupt


def unsafe_side(exact: Assessment, formula: Assessment) -> list[str]:
    """Warnings, for the function and its blocks, where the formula is over 0.5% too low."""
    name, key = ("PFH", "pfh") if exact.demand == "high" else ("PFDavg", "pfd_avg")
    pairs: dict[str, tuple[object, object]] = {"the function": (exact, formula)}
    if len(exact.blocks) > 1:
        pairs |= {f"blocks.{b}": (exact.blocks[b], formula.blocks[b]) for b in exact.blocks}
    found = []
    for place, pair in pairs.items():
        truth, guess = (getattr(each, key).mean for each in pair)
        if guess < 0.995 * truth:
            found.append(
                f"The formula errs on the unsafe side for {place}: its {name} of {guess:.3e} "
                f"is {1 - guess / truth:.1%} below the exact {truth:.3e}."
            )
    if (formula.verdict, exact.verdict) == ("met", "missed"):
        found.append("The formula meets the target, which the function misses.")
    return found
