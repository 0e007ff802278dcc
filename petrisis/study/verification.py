"""Whether a simulation bears out a value, or the exact solution of its net."""

import math
from collections.abc import Mapping
from typing import Any

from petrisis import limits
from petrisis.net.expressions.trees import Value
from petrisis.net.freezing import freeze
from petrisis.net.net import Net
from petrisis.render.document import Drawing, Plot, Section, Table, marked
from petrisis.results.estimate import Estimate
from petrisis.results.provenance import Facts
from petrisis.results.reportable import Reportable
from petrisis.results.result import Result
from petrisis.simulation.simulate import simulate

#: The chance that a whole set of right values is refused, at most.
FALSE_ALARM = 0.001


def widened(simulated: Estimate, comparisons: int) -> tuple[float, float]:
    """The interval that keeps to `FALSE_ALARM` over this many comparisons (Bonferroni)."""
    return simulated.far_interval(1 - FALSE_ALARM / comparisons)


def agreement(simulated: Estimate, value: float | Estimate, comparisons: int = 1) -> bool:
    """Whether the value is inside the interval, once that is `widened`.

    That bears the value out only if the estimate is `dependable`.
    """
    low, high = widened(simulated, comparisons)
    least, most = (value.low, value.high) if isinstance(value, Estimate) else (value, value)
    if isinstance(value, Estimate) and value.censored and math.isfinite(value.mean):
        most = 2 * value.mean - value.low  # the horizon cuts both alike
    elif math.isinf(simulated.mean):
        return most == math.inf
    elif simulated.censored and math.isinf(simulated.high):
        high = math.inf
    rounding = 1e-9 * abs(simulated.mean) if low == high else 1e-13 * abs(simulated.mean)
    return least <= high + rounding and most >= low - rounding


def refutes(simulated: Estimate, value: float | Estimate, comparisons: int) -> bool:
    """Whether the value is outside that interval, and the interval allows for all that is in doubt.

    A cautious bound does, so a net that never fails is caught, however few its hits are.
    """
    return simulated.doubt.bounded and not agreement(simulated, value, comparisons)


class Verification(Reportable):
    """A simulated result held against the exact one of the same net, and saved as itself."""

    def __init__(self, net: Net, simulated: Result, exact: Result) -> None:
        self._net, self.simulated, self.exact = net, simulated, exact
        self._values = dict(exact.estimates())
        self._estimates = {x: e for x, e in simulated.estimates() if x in self._values}
        self.disagreeing = [
            label
            for label, estimate in self._estimates.items()
            if refutes(estimate, self._values[label], len(self._values))
        ]
        self._answers = {
            label: "yes" if estimate.dependable else "undecided"
            for label, estimate in self._estimates.items()
        } | dict.fromkeys(self.disagreeing, "NO")
        self.undecided = [label for label, word in self._answers.items() if word == "undecided"]

    @property
    def agree(self) -> bool:
        return not (self.disagreeing or self.undecided)

    def to_dict(self) -> dict[str, Any]:
        check = {
            "agree": self.agree,
            "disagreeing": self.disagreeing,
            "undecided": self.undecided,
            "exact": self.exact.to_dict(),
        }
        return self.simulated.to_dict() | {"verify": check}

    def to_json(self) -> str:
        return self.simulated.to_json()

    def measured(self) -> Result:
        return self.simulated

    def main_plot(self) -> Plot:
        return self.simulated.main_plot()

    def plots(self) -> list[Plot]:
        return self.simulated.plots()

    def summary(self) -> Section:
        return Section(self.simulated.heading(), [*self.simulated.printout().parts, self._check()])

    def report(self, facts: Facts = (), diagram: Drawing | None = None) -> Section:
        return self.simulated.report(facts, self._net, [self._check()], diagram)

    def _check(self) -> Section:
        rows = [
            [
                label,
                marked(estimate.figures()[0], estimate),
                self._values[label].figures()[0],
                self._answers[label],
            ]
            for label, estimate in self._estimates.items()
        ]
        verdict = "The simulation and the exact solution agree."
        if self.undecided:
            verdict = (
                f"The check is undecided for {len(self.undecided)} of {len(rows)} values, whose "
                "simulation is not dependable. The notes on the simulation say what to do."
            )
        if self.disagreeing:
            verdict = (
                f"The simulation and the exact solution DISAGREE on {len(self.disagreeing)} of "
                f"{len(rows)} values. Chance does that to one run in {1 / FALSE_ALARM:,.0f}."
            )
        values = Table(["measure", "simulated", "exact", "agree"], rows)
        return Section(self.exact.heading(), [values, verdict])


def verify(
    net: Net,
    horizon: Value | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    max_states: int = limits.STATES,
    **options: Any,
) -> Verification:
    """Simulate a net with these `options`, and hold each estimate against the exact solution."""
    exact = exact_result(net, horizon, parameters, max_states)
    return Verification(net, simulate(net, horizon, parameters=parameters, **options), exact)


def exact_result(
    net: Net, horizon: Value | None, parameters: Mapping[str, float] | None, max_states: int
) -> Result:
    """It comes first, so that a refusal wastes no simulation."""
    from petrisis.exact.solving import solve

    freeze(net, horizon, parameters)  # a simulation needs an end
    return solve(net, horizon, parameters, max_states=max_states)
