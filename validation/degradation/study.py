"""The campaigns of this study."""

from itertools import product
from typing import Any

import numpy as np

import petrisis as ps
from petrisis import study

from ..checking import YEAR, run, to_its_digits
from ..reproduction import Effort, Reproduction, Table, read_table
from . import adaptive, figures
from .exact import life
from .model import (
    PRICES,
    SCENARIOS,
    STATED_PRICE,
    TESTS,
    Policy,
    group_net,
    valve_net,
)

_SIL_3 = 1e-3
_GROUPS = ((1, 2), (2, 2), (2, 3))
_WORDS = {"test": "tests", "preventive": "PM", "corrective": "CM", "pfd_avg": "PFDavg"}


def validate(effort: Effort) -> Reproduction:
    rows = read_table("degradation.csv")[:: 10 if effort.quick else 1]
    by_rule = {f"rule {rule}": adaptive.totals(adaptive.capped(rule)) for rule in adaptive.RULES}
    by_rule = {"yearly": life(adaptive.POLICY).totals()} | by_rule
    plans = {
        "degradation": (
            "Maintenance and PFDavg over 20 years, by omega_a, omega_b and L",
            [case for row in rows for case in lifetime_cases(row, effort)],
        ),
        "degradation_scenarios": (
            "Figures 3 and 4: lifetime cost, and the PFDavg of each year",
            [case for number in SCENARIOS for case in scenario_cases(number, effort)],
        ),
        "degradation_waits": ("Adaptive tests: years to the next, before the cap", _wait_cases()),
        "degradation_adaptive": ("Adaptive tests over 20 years", _adaptive_cases(by_rule, effort)),
        "degradation_groups": ("Groups of valves: PFDavg", _group_cases(effort)),
    }
    campaigns = run(effort, plans)
    return Reproduction(
        "A valve that wears, and when to maintain it (Zhang, Zhang, Barros and Liu)",
        campaigns,
        {
            "degradation_figure_2": lambda: figures.one_path(effort.seed),
            "degradation_figures_3_4": lambda: figures.scenarios(
                campaigns["degradation_scenarios"]
            ),
            "degradation_figure_5": lambda: figures.cost_surfaces(effort.quick),
            "degradation_figures_6_7": lambda: figures.against_thresholds(effort.quick),
            "degradation_figures_8_9": lambda: figures.against_limit(effort.quick),
            "degradation_adaptive": figures.waits,
        },
        tables={
            "degradation_optima": optima(),
            "degradation_within_sil_3": _within_sil_3(effort.quick),
            "degradation_rules": _rules(by_rule),
            "degradation_dates": _dates(),
        },
        models={"degradation_net": valve_net(SCENARIOS[3])},
        notes=_notes(),
    )


def _histories(count: int, effort: Effort) -> dict[str, int]:
    return {"histories": count // 20 if effort.quick else count}


def lifetime_cases(row: dict[str, str], effort: Effort) -> list[study.Case]:
    policy = Policy(**{name: float(row[name]) for name in ("omega_a", "omega_b", "new", "limit")})
    net, exact = valve_net(policy), life(policy).totals()
    # Enough for some 200 failures where they are rarest.
    histories = _histories(max(60_000, int(200 / exact["corrective"])), effort)
    label = f"{row['omega_a']}, {row['omega_b']}, {row['limit']}"
    label += f", new {row['new']}" if policy.new else ""
    return [
        study.Case(
            f"{label}: {_WORDS[name]}",
            net,
            measure=name,
            options=histories,
            exact=exact[name],
            columns=policy.parameters,
            **to_its_digits("exact", row[name]),
        )
        for name in ("preventive", "corrective", "pfd_avg")
        if float(row[name])
    ]


def scenario_cases(number: int, effort: Effort) -> list[study.Case]:
    net, exact = valve_net(SCENARIOS[number]), life(SCENARIOS[number])
    net.measure("yearly", ps.Averages("valve.down", YEAR * np.arange(TESTS + 1)))
    options = _histories(500_000, effort)
    cost = exact.totals()["cost"]
    cases = [
        study.Case(f"scenario {number}: cost", net, measure="cost", options=options, exact=cost)
    ]
    for index, row in enumerate(read_table("degradation_by_interval.csv")):
        cases.append(
            study.Case(
                f"scenario {number}: year {row['interval']}",
                net,
                measure="yearly",
                point=index,
                options=options,
                exact=float(exact.yearly[index]),
                columns={"scenario": number, "year": index + 1},
                **to_its_digits("exact", row[f"scenario_{number}"]),
            )
        )
    return cases


def _wait_cases() -> list[study.Case]:
    """The root of each rule, and the date of the first test of its net. They differ by the fit."""
    cases = []
    for row in read_table("degradation_waits.csv"):
        rule, wear = row["rule"], float(row["wear"])
        net, years = adaptive.adaptive_net(rule, TESTS * YEAR), adaptive.wait(rule, wear) / YEAR
        history = ps.trace(net, parameters={"new": wear})
        first = next(firing.time for firing in history if firing.transition == "test") / YEAR
        label = f"rule {rule}, from {row['wear']} L"
        cases.append(study.Case(label, exact=years, **to_its_digits("exact", row["years"])))
        cases.append(study.Case(f"{label}, in the net", exact=first, reference={"exact": years}))
    return cases


def _adaptive_cases(by_rule: dict[str, dict[str, float]], effort: Effort) -> list[study.Case]:
    nets = {f"rule {rule}": adaptive.adaptive_net(rule) for rule in adaptive.RULES}
    nets["yearly"] = valve_net(adaptive.POLICY)
    options = _histories(300_000, effort)
    return [
        study.Case(f"{rule}: {_WORDS.get(k, k)}", nets[rule], measure=k, options=options, exact=x)
        for rule, totals in by_rule.items()
        for k, x in totals.items()
        if (rule, k) != ("yearly", "test")  # which is not random
    ]


def _group_cases(effort: Effort) -> list[study.Case]:
    policies = {"no PM": SCENARIOS[1], "PM from 0.9 L": Policy(0.9, 0.1)}
    return [
        study.Case(
            f"{needed}oo{channels}, {label}",
            group_net(policy, needed, channels),
            options=_histories(100_000, effort),
            exact=float(life(policy).group(needed, channels).mean()),
        )
        for label, policy in policies.items()
        for needed, channels in _GROUPS
    ]


def _cheapest(
    omega_a: Any, pm_cost: float, price: float, worst_year: float = 1
) -> tuple[float, float, float, float]:
    """omega_a, omega_b, the cost and the worst year's PFDavg."""

    def figures_of(omega_a: float, omega_b: float) -> dict[str, float]:
        found = life(Policy(omega_a, omega_b))
        return {"cost": found.costs(pm_cost, price).sum(), "worst": found.yearly.max()}

    over = {"omega_a": np.round(omega_a, 2), "omega_b": [0, 0.05, 0.1, 0.15, 0.2]}
    best = study.cheapest(figures_of, over, "cost", at_most={"worst": worst_year}).point
    assert best is not None
    return best.inputs["omega_a"], best.inputs["omega_b"], best["cost"].mean, best["worst"].mean


def optima() -> Table:
    rows = []
    for label, price in PRICES.items():
        for row in read_table("degradation_optima.csv"):
            a, b, cost, _ = _cheapest(np.linspace(0.7, 0.9, 5), float(row["pm_cost"]), price)
            printed = float(row["printed_omega_a"]), float(row["printed_omega_b"])
            rows.append(
                {"downtime": label, "PM cost": row["pm_cost"], "omega_a": a, "omega_b": b}
                | {"cost": cost, "printed": "{:g}, {:g}".format(*printed)}
                | {"as printed": "yes" if (a, b) == printed else "no"}
            )
    return Table("Figure 5: the cheapest thresholds, with omega_a from 0.7 to 0.9 by 0.05", rows)


def _within_sil_3(quick: bool) -> Table:
    """In the paper's range of omega_a, and in a wider one."""
    rows = []
    for lowest, label, row in product((0.7, 0.3), PRICES, read_table("degradation_optima.csv")):
        omega_a = np.arange(lowest, 0.905, 0.1 if quick else 0.01)
        best = _cheapest(omega_a, float(row["pm_cost"]), PRICES[label], _SIL_3)
        named = dict(zip(("omega_a", "omega_b", "cost", "worst year"), best, strict=True))
        rows.append({"omega_a from": lowest, "downtime": label, "PM cost": row["pm_cost"]} | named)
    return Table("The cheapest thresholds that keep every year within SIL 3", rows)


def _rules(by_rule: dict[str, dict[str, float]]) -> Table:
    rows = []
    for rule, totals in by_rule.items():
        downtime = totals["pfd_avg"] * TESTS * YEAR
        work = totals["cost"] - STATED_PRICE * downtime
        rows.append(
            {"test dates": rule}
            | {word: totals[name] for name, word in _WORDS.items()}
            | {f"cost, {label}": work + price * downtime for label, price in PRICES.items()}
        )
    return Table("Adaptive tests against yearly ones, at each price of downtime", rows)


def _dates() -> Table:
    rows = []
    for row in read_table("degradation_dates.csv"):
        printed = row["printed"].split()
        ours = adaptive.planned_dates(float(row["percentile"]), len(printed))
        for source, dates in (("printed", printed), ("ours", [f"{x / YEAR:.1f}" for x in ours])):
            numbered = {f"test {number}": date for number, date in enumerate(dates, start=1)}
            rows.append({"percentile": row["percentile"], "dates": source} | numbered)
    return Table("Table 4: dates planned along one pessimistic path, in years", rows)


def _notes() -> list[str]:
    worst = {number: life(policy).yearly.max() for number, policy in SCENARIOS.items()}
    return [
        f"The worst year has a PFDavg of {worst[1]:.3g} without PM (scenario 1), and of "
        f"{worst[2]:.3g} and {worst[3]:.3g} with it (scenarios 2 and 3).",
        f"The paper prices an hour down at {STATED_PRICE:g}. Its optima need a price "
        f"{STATED_PRICE / PRICES['50 a year']:.0f} times lower, about 50 a year. The tables have "
        "both; the campaigns use the stated one.",
        "The paper does not state the steps of its Table 4 fully. Ours adds to the wear the given "
        "percentile of its rise over each interval, maintains, and then applies rule one.",
        "The exact values of the adaptive rules come from a grid of wear and dates, and have about "
        "four digits. Rule two bounds each interval's PFDavg given the wear last read.",
        "The valves of a group wear independently, with no common cause. In a real group a common "
        "cause would far outweigh these figures for 1oo2 and 2oo3.",
        "A year with too few hits is checked by its reference, and only loosely by the simulation.",
    ]
