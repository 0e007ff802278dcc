"""The error of a formula at one point, and the worst that a search has found."""

import math
from typing import Any

from attrs import frozen

from petrisis.render.document import Plot, Section, Table, Verdict, marked
from petrisis.results.estimate import Estimate, caveat_columns, exactly
from petrisis.study.campaign_cases import ROUNDING
from petrisis.study.runner.boxes import InputRange
from petrisis.study.runner.findings import Findings, beside, figure_text, once, warnings_section
from petrisis.study.runner.subjects import Point, described, spelled, undependable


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


@frozen(repr=False, eq=False)
class WorstError(Findings):
    measure: str
    ranges: tuple[InputRange, ...]
    allowed_error: float | None
    #: If the formula is never unsafe, the worst is the least conservative. If they are simulated,
    #: these two have histories that had no part in choosing them.
    worst: FormulaError
    most_conservative: FormulaError
    tried: tuple[FormulaError, ...]
    #: The points of the plot: a grid of the first input, or of the first two.
    plotted: tuple[FormulaError, ...]
    remarks: tuple[str, ...] = ()

    @property
    def inputs(self) -> dict[str, Any]:
        return self.worst.inputs

    @property
    def formula(self) -> float:
        return self.worst.formula

    @property
    def value(self) -> float:
        return self.worst.value

    @property
    def estimate(self) -> Estimate:
        return self.worst.estimate

    @property
    def error(self) -> float:
        return self.worst.error

    @property
    def error_range(self) -> tuple[float, float]:
        return self.worst.error_range

    @property
    def verdict(self) -> str:
        """Is the allowed error "met", "missed" or "undecided"? Without one, none is allowed."""
        return self._verdict(self.allowed_error or 0.0)

    def _verdict(self, allowed: float) -> str:
        """An estimate that is not dependable may show the formula unsafe, but never clears it."""
        if self.worst.simulated and self.worst in self.tried:
            return "undecided"
        if self.worst.unsafe_range[0] > allowed + ROUNDING:
            return "missed"
        cleared = all(
            each.estimate.dependable and each.unsafe_range[1] <= allowed + ROUNDING
            for each in self._latest()
        )
        return "met" if cleared else "undecided"

    def _latest(self) -> list[FormulaError]:
        """Every point that was tried, with its fresh histories if it has them."""
        chosen = [self.worst, self.most_conservative]
        return chosen + [x for x in self.tried if all(x.inputs != y.inputs for y in chosen)]

    def _rivals(self) -> list[FormulaError]:
        """The points whose intervals leave room for a larger unsafe error than the worst's."""
        most = max(self.worst.unsafe_range[1], 0) + ROUNDING
        return [each for each in self._latest() if each.unsafe_range[1] > most]

    @property
    def notes(self) -> tuple[str, ...]:
        worst, points = self.worst, self._latest()
        notes = [*self.remarks, *undependable([x.point for x in points], [self.measure])]
        if rivals := [each for each in self._rivals() if each.estimate.dependable]:
            rival = max(rivals, key=lambda each: each.unsafe_range[1])
            room = rival.unsafe_range[1]
            fix = " Simulate more histories to narrow that." if rival.simulated else ""
            size = f"of up to {error_percent(room)}" if math.isfinite(room) else "of any size"
            notes.append(
                f"The interval at {described(rival.inputs)} leaves room for an unsafe error "
                f"{size}.{fix}"
            )
        return once([*notes, *worst.notes, *worst.point.warnings])

    def records(self) -> list[dict[str, Any]]:
        """The two extremes, and then every point that was tried."""
        chosen = [self.worst.record("worst"), self.most_conservative.record("most conservative")]
        return chosen + [each.record("tried") for each in self.tried]

    def facts(self) -> dict[str, Any]:
        names = "measure", "inputs", "formula", "value", "error", "error_range", "allowed_error"
        return {name: getattr(self, name) for name in names} | {
            "dependable": self.estimate.dependable,
            "unsafe": self.worst.unsafe,
            "verdict": self.verdict,
            "ranges": {each.key: [each.low, each.high] for each in self.ranges},
            "notes": self.notes,
        }

    def summary(self) -> Section:
        both = self.worst, self.most_conservative
        rows = [
            [
                each.key,
                f"{spelled(each.low)} to {spelled(each.high)}",
                *(spelled(x.inputs[each.key]) for x in both),
            ]
            for each in self.ranges
        ]
        rows += [
            ["formula", "", *(figure_text(exactly(x.formula)) for x in both)],
            [self.measure, "", *(figure_text(x.estimate) for x in both)],
            ["error", "", *map(_error_text, both)],
        ]
        safest = "least unsafe" if both[1].unsafe_range[0] > ROUNDING else "most conservative"
        how = (
            f"{len(self.tried):,} points were tried. "
            f"A formula that is too {self.worst.unsafe} is taken as unsafe."
        )
        if self.worst not in self.tried:
            how += f" The worst case is of {self.worst.point.result.histories:,} fresh histories."
        good = {"met": True, "missed": False}.get(self.verdict)
        return Section(
            self._title("Worst error"),
            [
                Table(["", "range", "worst", safest], rows),
                how,
                warnings_section(self.notes),
                Verdict(self._conclusion(), good),
            ],
        )

    def _conclusion(self) -> str:
        worst, side = self.worst, self._verdict(0.0)
        if side == "met":
            text = "The formula was not found to err on the unsafe side anywhere in the box."
            if (margin := -self.most_conservative.unsafe_error) > ROUNDING:
                text += f" It is conservative {_size(margin, self.most_conservative)}."
            return text
        if side == "missed":
            size = marked(_size(worst.unsafe_error, worst), worst.estimate)
            more = ", and perhaps by more elsewhere" if self._rivals() else ""
            text = f"The formula errs on the unsafe side {size}{more}."
        else:
            text = "It is undecided whether the formula errs on the unsafe side."
        if self.allowed_error is None:
            return text
        words = {"met": "is met", "missed": "is MISSED", "undecided": "is undecided"}[self.verdict]
        return f"{text} The allowed error of {error_percent(self.allowed_error)} {words}."

    def main_plot(self) -> Plot:
        caption = "The formula's error, interpolated between the dots."
        return Plot("petrisis.study.plots.formula_errors:plot_worst_error", self, caption)


def error_percent(share: float, sign: str = "") -> str:
    if math.isinf(share):
        return "infinite" if share > 0 else "-infinite"
    return f"{100 * share:{sign}{',.0f' if 9.99 < abs(share) < 1e7 else '.3g'}}%"


def _error_text(found: FormulaError) -> str:
    text, (least, most) = error_percent(found.error, "+"), found.error_range
    if most - least > (0 if found.simulated else max(ROUNDING, 1e-3 * abs(found.error))):
        text += f" [{error_percent(least, '+')}, {error_percent(most, '+')}]"
    return marked(text, found.estimate)


def _size(share: float, found: FormulaError) -> str:
    if math.isinf(share):
        return "where the value is 0"
    # A formula that is a hundred times too low is only 99% too low.
    far = 0 < 2 * found.formula <= found.value < math.inf
    factor = f", a factor of {found.value / found.formula:.3g}" if far else ""
    return f"by {'about' if found.simulated else 'up to'} {error_percent(share)}{factor}"
