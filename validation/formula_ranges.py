"""How far the valve formulas and that of IEC 61508-6 stay within 1% and 10% of the exact value.

    python -m petrisis.validation.formula_ranges

prints the table of docs/validation.md. The `hazard` is a channel's cumulative hazard of hidden
failures over one full test interval: lambda_du * T, or (rate * T)^shape for a valve that ages.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from attrs import frozen
from scipy.optimize import brentq

from petrisis import sis, study
from petrisis.study.formula_errors import WorstError

from .valves.model import valves

LEAST_HAZARD, USUAL_HAZARD, MOST_HAZARD = 1e-4, 0.1, 1.0
TOLERANCES = 0.01, 0.1

YEAR = 8760.0
VALVE_INTERVAL, STROKE_INTERVAL = 2 * YEAR, 2920.0


@frozen
class Formula:
    """A formula, the model that it stands for, and the ranges of the inputs beside the hazard."""

    name: str
    model: Callable[..., sis.Function]
    formula: Callable[..., float] | str
    ranges: Mapping[str, tuple[float, float]]

    def search(self, hazard: float) -> WorstError:
        box = {"hazard": (LEAST_HAZARD, hazard), **self.ranges}
        return study.worst_error(self.model, self.formula, box)

    def error(self, **inputs: float) -> float:
        function = self.model(**inputs)
        if callable(self.formula):
            value = self.formula(**inputs)
        else:
            value = sis.assess(function, "formula", formula=self.formula).measure.mean
        return value / sis.assess(function, "exact").measure.mean - 1

    def largest_hazard(self, tolerance: float) -> float | None:
        """To two digits, up to which it errs by no more than this on either side.

        Each round cuts the box back to where its worst point comes within the tolerance.
        """

        def excess(hazard: float, inputs: dict[str, float]) -> float:
            return abs(self.error(**inputs | {"hazard": hazard})) - tolerance

        hazard = MOST_HAZARD
        while hazard > LEAST_HAZARD:
            found = self.search(hazard)
            extreme = max(found.worst, found.most_conservative, key=lambda each: abs(each.error))
            if abs(extreme.error) <= tolerance:
                return hazard
            if excess(LEAST_HAZARD, extreme.inputs) > 0:
                break
            edge = brentq(excess, LEAST_HAZARD, extreme.inputs["hazard"], (extreme.inputs,))
            hazard = float(f"{edge - edge % second_digit(edge):.2g}")
        return None

    def row(self) -> list[str]:
        limits = map(self.largest_hazard, TOLERANCES)
        usual = self.search(USUAL_HAZARD)
        return [
            self.name,
            *("none" if hazard is None else f"{hazard:g}" for hazard in limits),
            *(f"{round(x.error, 3) + 0:+.1%}" for x in (usual.worst, usual.most_conservative)),
        ]


def second_digit(number: float) -> float:
    """One unit of it."""
    return 10.0 ** (math.floor(math.log10(number)) - 1)


def _valves(
    voting: str, hazard: float, shape: float, mrt: float = 0, coverage: float = 0
) -> sis.Function:
    return valves(
        voting,
        shape=shape,
        rate_ft=(hazard * (1 - coverage)) ** (1 / shape) / VALVE_INTERVAL,
        rate_pt=(hazard * coverage) ** (1 / shape) / VALVE_INTERVAL,
        full=VALVE_INTERVAL,
        partial=STROKE_INTERVAL if coverage else 0,
        mrt=mrt,
    )


def _first_order(voting: str, hazard: float, shape: float) -> float:
    rate = hazard ** (1 / shape) / VALVE_INTERVAL
    return sis.first_order_pfd(voting, shape=shape, rate=rate, interval=VALVE_INTERVAL)


def _group(
    voting: str, hazard: float, dc: float = 0, beta: float = 0, coverage: float = 0
) -> sis.Function:
    rate = hazard / YEAR
    tests: dict[str, Any] = {"full": {"interval": YEAR}}
    if coverage:
        tests["partial"] = {"interval": STROKE_INTERVAL, "coverage": coverage}
    keys: dict[str, Any] = {"lambda_du": f"{rate} /h", "lambda_dd": f"{rate * dc / (1 - dc)} /h"}
    keys |= {"voting": voting, "mttr": "8 h", "mrt": "8 h", "tests": tests}
    keys |= {"beta": beta, "beta_d": beta / 2}
    return sis.Function(name="Group", mission=10 * YEAR, blocks={"group": sis.Block(**keys)})


def _formulas() -> list[Formula]:
    shape, mrt, strokes = {"shape": (1.0, 4.0)}, {"mrt": (0.0, 168.0)}, {"coverage": (0.5, 0.75)}
    found = []
    for voting in ("1oo1", "1oo2"):
        model, name = partial(_valves, voting), f"valves, {voting}"
        found += [
            Formula(f"{name}, first order", model, partial(_first_order, voting), shape),
            Formula(name, model, "ageing", shape | mrt),
            Formula(f"{name}, partial tests", model, "ageing", shape | mrt | strokes),
        ]
    for voting in ("1oo1", "1oo2", "2oo3", "1oo3"):
        model, name = partial(_group, voting), f"IEC, {voting}"
        beta = {} if voting == "1oo1" else {"beta": (0.02, 0.2)}
        found.append(Formula(name, model, "iec", {"dc": (0.0, 0.99)} | beta))
        if voting in ("1oo1", "1oo2"):
            found.append(Formula(f"{name}, partial tests", model, "iec", strokes | beta))
    return found


FORMULAS = _formulas()


def main() -> None:
    print("| formula | within 1% up to | within 10% up to | least error | greatest error |")
    print("|---|---|---|---|---|")
    for formula in FORMULAS:
        print(f"| {' | '.join(formula.row())} |", flush=True)


if __name__ == "__main__":
    main()
