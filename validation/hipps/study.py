"""The campaigns of this study."""

import math
from typing import Any

from petrisis import sis, study

from ..checking import YEAR, function_case, load, on_file, pfd, run
from ..reproduction import Effort, Reproduction, Table, read_table
from . import figures as hipps_figures
from . import markov

FUNCTIONS = (
    *("hipps_independent", "hipps_pds", "hipps_valve", "hipps_valve_stroke"),
    *("hipps_kristin", "hipps_kristin_stroke"),
)
_COVERAGE, _SIL_3 = "blocks.valves.tests.stroke.coverage", 1e-3

# The thesis prints neither its failure modes nor its questions. These only show the method.
_MODES = {
    "does not close": {"weight": "55%", "revealable": "100%"},
    "closes late": {"weight": "30%", "revealable": "70%"},
    "leaks when closed": {"weight": "15%", "revealable": "0%"},
}
_CHECKLIST = {
    "Is the stem's travel measured?": {"weight": "mandatory", "answer": "yes"},
    "Does the stroke use the trip's own solenoid?": {"weight": "mandatory", "answer": "yes"},
    "Is the travel time trended?": {"weight": "recommended", "answer": "no"},
    "Does a failed stroke raise an alarm?": {"weight": "recommended", "answer": "yes"},
    "Are the records audited?": {"weight": "other", "answer": "no"},
}


def validate(effort: Effort) -> Reproduction:
    kristin, estimate = load("hipps_kristin_stroke"), sis.stroke_coverage(_MODES, _CHECKLIST)
    least = {method: least_coverage(kristin, method) for method in ("exact", "formula")}
    coverages = {"least coverage for SIL 3": least["exact"], "our example": estimate.coverage}
    cases = [case(name, effort) for name in FUNCTIONS]
    for label, coverage in coverages.items():
        varied = kristin.with_values({_COVERAGE: coverage})
        cases.append(_case(f"Kristin HIPPS, {label}", varied, effort))
    seldom = load("hipps_valve_stroke").with_values({"blocks.valve.tests.stroke.interval": 4380})
    printed = on_file("hipps_valve_stroke")["printed"]
    cases.insert(
        4, _case("One HIPPS valve, strokes every 6 months", seldom, effort, printed=printed)
    )

    plans = {
        "hipps": ("The thesis's systems: PFDavg", cases),
        "hipps_votings": ("Every voting, by the PDS method: PFDavg", voting_cases(effort)),
        "hipps_markov": ("Multi-phase Markov models", markov.cases(effort)),
    }
    estimated = {key: getattr(estimate, key) for key in ("revealable", "reliability", "coverage")}
    return Reproduction(
        "A subsea pressure protection system (a thesis on HIPPS)",
        run(effort, plans),
        {
            "hipps_strokes": hipps_figures.strokes,
            "hipps_kristin": lambda: hipps_figures.kristin(_COVERAGE, least["exact"]),
            "hipps_repair_strategies": lambda: hipps_figures.repair_strategies(effort.quick),
        },
        tables={
            "hipps_coverage_inputs": _inputs(),
            "hipps_coverage": Table("The coverage that our example gives", [estimated]),
            "hipps_kristin_sil": _kristin(kristin, {"the thesis": 0.75} | coverages),
        },
        models={"hipps_diagram": kristin}
        | {f"hipps_{name}": build() for name, build in markov.MODELS.items()},
        notes=[
            f"Kristin reaches SIL 3 from a stroke coverage of {least['exact']:.2%}, or of "
            f"{least['formula']:.2%} by the formula.",
            f"One valve with strokes is printed as {printed}. With a stroke every two months, as "
            f"stated, the formula gives {pfd(load('hipps_valve_stroke'), 'formula'):.3e}, and "
            f"with one every six months {pfd(seldom, 'formula'):.3e}.",
            "The thesis prints no checklist, no rates for the valve that degrades, and no results "
            "of its Markov models. The checklist and those rates are examples of ours.",
            "Its closed forms for the long run of the valve that degrades are upside down, and "
            "its channel downtime has lambda_du where lambda_dd belongs. Neither is used here.",
            '"Found failed" is the long-run chance of that at a test. MTBF is a year over it.',
        ],
    )


def least_coverage(function: sis.Function, method: str) -> float:
    return float(study.smallest(function, _COVERAGE, (0, 1), at_most=_SIL_3, method=method).value)


def _case(label: str, function: sis.Function, effort: Effort, **keys: Any) -> study.Case:
    return function_case(label, function, effort, formula=pfd(function, "formula"), **keys)


def case(name: str, effort: Effort) -> study.Case:
    function = load(name)
    return _case(function.name, function, effort, **on_file(name))


def voting_cases(effort: Effort) -> list[study.Case]:
    """The library's formula, held to the thesis's own closed form and its table of factors."""
    rate, beta, cases = 1.9e-6, 0.05, []
    factors = {
        (int(row["needed"]), int(row["channels"])): float(row["printed"])
        for row in read_table("pds_factors.csv")
    }
    for needed, channels in sorted([*factors, *((n, n) for n in range(1, 7))]):
        factor, fatal = factors.get((needed, channels), 0), channels - needed + 1
        own = (1 - beta if factor else 1) * rate * YEAR
        thesis = math.comb(channels, fatal) * own**fatal / (fatal + 1)
        thesis += factor * beta * rate * YEAR / 2
        keys = {"voting": f"{needed}oo{channels}", "lambda_du": rate, "beta": beta, "ccf": "pds"}
        group = load("hipps_valve").with_values({f"blocks.valve.{k}": x for k, x in keys.items()})
        cases.append(
            _case(f"{keys['voting']} valves", group, effort, reference={"formula": thesis})
        )
    return cases[::4] if effort.quick else cases


def _inputs() -> Table:
    rows = [{"failure mode or question": k} | x for k, x in (_MODES | _CHECKLIST).items()]
    return Table("An example of ours for the estimate of stroke coverage", rows)


def _kristin(function: sis.Function, coverages: dict[str, float]) -> Table:
    rows = []
    for label, coverage in ({"no strokes": 0.0} | coverages).items():
        found = sis.assess(function.with_values({_COVERAGE: coverage}))
        rows.append(
            {"case": label, "coverage": coverage, "PFDavg": found.measure.mean, "SIL": found.sil}
        )
    return Table("Kristin, by the coverage of its stroke tests", rows)
