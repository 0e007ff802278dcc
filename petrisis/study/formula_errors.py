"""The error of a formula at one point, and what the value's interval leaves certain of it."""

import math
from typing import Any

from attrs import frozen

from petrisis.results.estimate import Estimate
from petrisis.results.named_estimates import caveat_columns
from petrisis.study.runner.findings import beside
from petrisis.study.runner.subjects import Point


@frozen(eq=False)
class FormulaError:
    """A formula beside the model's value. Its error is formula / value - 1."""

    point: Point
    formula: float
    estimate: Estimate
    #: "low" if it is unsafe to underestimate the value, and "high" if to overestimate it.
    unsafe: str
    #: Those of a safety function's own formula.
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"formula {self.formula:.7g}, value {self.estimate} at {self.inputs}"

    @property
    def inputs(self) -> dict[str, Any]:
        return self.point.inputs

    @property
    def value(self) -> float:
        return self.estimate.mean

    @property
    def simulated(self) -> bool:
        return self.point.result.method == "simulation" or self.estimate.moments is not None

    @property
    def error(self) -> float:
        """Where the value is 0 it is infinite, unless the formula is 0 too."""
        return self._error(self.value)

    @property
    def error_range(self) -> tuple[float, float]:
        errors = list(map(self._error, self._possible_values()))
        return min(errors), max(errors)

    @property
    def unsafe_error(self) -> float:
        """The share of the value by which it errs on the unsafe side. Under 0 it is safe."""
        return self._unsafe_error(self.value)

    @property
    def unsafe_range(self) -> tuple[float, float]:
        if not (self.estimate.dependable or self.estimate.doubt.bounded):
            return -math.inf, math.inf
        errors = list(map(self._unsafe_error, self._possible_values()))
        return min(errors), max(errors)

    def record(self, role: str) -> dict[str, Any]:
        result, (least, most) = self.point.result, self.error_range
        own = {
            "role": role,
            "formula": self.formula,
            "value": self.value,
            "low": self.estimate.low,
            "high": self.estimate.high,
            "error": self.error,
            "error_low": least,
            "error_high": most,
            "method": result.method,
            "histories": result.histories or None,
            "seed": result.seed,
        }
        return beside(self.inputs, own | caveat_columns(self.estimate))

    def _possible_values(self) -> list[float]:
        """Those at which the error is least or most, within the interval."""
        if self.value == self.formula and not self.simulated:
            return [self.value]  # a bound of 1e-20 on a value of 0 leaves no error of 100%
        low, high = self.estimate.low, self.estimate.high
        return [low, high, 0.0] if low < 0 < high else [low, high]

    def _error(self, value: float) -> float:
        if value == self.formula:
            return 0.0
        return self.formula / value - 1 if value else math.copysign(math.inf, self.formula)

    def _unsafe_error(self, value: float) -> float:
        size = abs(self._error(value))
        return size if (self.formula < value) == (self.unsafe == "low") else -size
