import csv
import json
import math

import numpy as np
import pytest
from attrs import evolve
from matplotlib.figure import Figure
from scipy.stats import norm

import petrisis as ps
from petrisis import study
from petrisis.nets import valve_1oo1
from petrisis.results.statistics import Doubt
from petrisis.study.campaign_cases import judge
from petrisis.validation.reproduction import Effort, read_table
from petrisis.validation.valves import study as valves
from tests.closed_forms import pfd, valve_net

ROWS = read_table("valves.csv")


def exponential(rate, tau):
    return 1 + math.expm1(-rate * tau) / (rate * tau)


def test_a_net_is_held_against_a_formula_in_a_few_lines():
    over = {"shape": [1], "rate": [1e-7, 2e-5]}
    cases = study.cases(valve_1oo1.net, over, formula=lambda rate, tau: rate * tau / 2)
    campaign = study.campaign(cases, histories=10**6, seed=1)
    assert campaign.passed
    assert [row.verdict for row in campaign.rows] == ["agrees", "formula differs"]
    assert "above the simulation, on the safe side" in str(campaign)


def test_the_valve_campaign_fails_when_a_net_is_wrong_by_ten_percent():
    for effort in (Effort(), Effort(plain=True)):
        right = valves.case(ROWS[1], effort)
        # With shape 2, the PFDavg goes as the square of the rate.
        wrong = valves.function_of(ROWS[1] | {"rate_ft": str(4e-6 * math.sqrt(0.9))}).net()
        campaign = study.campaign([right, evolve(right, net=wrong)], seed=1)
        assert [row.verdict for row in campaign.rows] == ["agrees", "FAILS"]
        assert not campaign.passed
        assert "below the exact value" in campaign.rows[1].failures[0]


def test_many_right_rows_do_not_fail_by_chance():
    over = {"shape": [1], "rate": [1e-6 * (1 + i / 100) for i in range(100)]}
    cases = study.cases(valve_1oo1.net, over, exact=exponential)
    campaign = study.campaign(cases, histories=20_000, seed=1, workers=1)
    assert campaign.passed
    assert any(not r.simulated.low < r.case.exact < r.simulated.high for r in campaign.rows)


def test_a_row_without_hits_is_not_called_an_agreement():
    cases = study.cases(valve_1oo1.net, {"shape": [1], "rate": [1e-12]}, exact=exponential)
    campaign = study.campaign(cases, histories=100, seed=1)
    assert (campaign.rows[0].verdict, campaign.passed) == ("too few hits", False)


@pytest.mark.parametrize("keys", [{}, {"printed": "0.5"}, {"budget": 1}])
def test_a_campaign_with_nothing_to_hold_its_net_against_does_not_pass(keys):
    unchecked = study.cases(valve_net(), **keys)
    campaign = study.campaign(unchecked, seed=1)
    assert not campaign.passed
    assert last_line(campaign).startswith("NOT PASSED: no row was checked")
    assert study.campaign([*unchecked, study.Case("a", exact=1, solved=1)], seed=1).passed


def test_the_last_line_counts_the_prints_that_are_refuted_beyond_the_noise():
    truth, net = pfd(1e-5, 8760), valve_net(1e-5)
    cases = [study.Case("a", net, printed=f"{x * truth:.8f}") for x in (1, 2)]
    cases += [study.Case("b", exact=0.1234, printed=x) for x in ("0.123", "0.124", "0.125")]
    campaign = study.campaign(cases, seed=1)
    assert [row.print_differs for row in campaign.rows] == [False, True, False, False, True]
    assert "It refutes 2 of 5 printed values." in last_line(campaign)


def test_an_error_within_rounding_is_not_unsafe_even_if_a_simulation_has_no_noise():
    net = ps.Net("third", horizon=3)
    net.transition("end", ps.Deterministic(1), net.place("on", tokens=1))
    net.measure("share", ps.Average("on"))
    cases = [study.Case("a", net, formula=x) for x in (0.3333333, 0.33)]
    campaign = study.campaign(cases, histories=10, seed=1)
    assert [row.verdict for row in campaign.rows] == ["agrees", "formula differs"]
    assert "unsafe side in 1 of 2 rows" in last_line(campaign)


def test_a_solved_value_stands_beside_the_exact_one_and_must_meet_it():
    right, wrong = (study.Case("a", exact=0.25, solved=x) for x in (0.25, 0.25001))
    assert "solved" in str(study.campaign([right]))
    assert [study.campaign([case]).passed for case in (right, wrong)] == [True, False]
    with pytest.raises(ps.InputError, match="no exact one"):
        study.Case("a", solved=0.25)


def test_a_value_that_misses_its_reference_fails():
    case = study.Case("a", exact=1.00001, reference={"exact": 1.0})
    assert not study.campaign([case]).passed


def test_the_valve_campaign_names_just_the_prints_that_differ_and_the_broken_budget():
    cases = [evolve(valves.case(row, Effort()), net=None) for row in ROWS]
    intervals = read_table("valves_by_interval.csv")
    campaign = study.campaign([*cases, *map(valves.interval_case, intervals)])
    assert campaign.passed

    def having(words):
        return [words in " ".join(row.findings) for row in campaign.rows]

    misprints = [r["printed_formula_reproduces"] for r in ROWS]
    misprints += [r["printed_reproduces"] for r in intervals]
    assert having("the print has") == [answer == "no" for answer in misprints]
    assert having("printed simulation")[:52] == [r["printed_mean_agrees"] == "no" for r in ROWS]
    assert sum(having("inside the budget")) == 1
    row = campaign.rows[having("inside the budget").index(True)]
    assert row.case.label == "T6 1oo2 shape 1, FT 17520, PT 2920"
    assert "4.2% below the exact value, on the unsafe side" in row.findings[0]


def test_a_label_stays_text_in_the_csv_file(tmp_path):
    path = study.campaign([study.Case("=1+1", exact=-2.0)]).to_csv(tmp_path / "out.csv")
    (row,) = csv.DictReader(path.read_text().splitlines())
    assert (row["case"], row["exact"]) == ("'=1+1", "-2.0")


def test_a_formula_that_names_no_parameter_is_refused():
    with pytest.raises(ps.InputError, match='takes "rat".*Did you mean "rate"'):
        study.cases(valve_1oo1.net, formula=lambda rat: rat)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"formula": 1e-3, "unsafe": "under"}, 'Give "low" if'),
        ({"formula": lambda rate: math.nan}, "gives nan for {'rate': 4e-06}"),
        ({"formula": lambda rate: None}, "must return a finite number"),
        ({"exact": "1e-3"}, "Give a finite number"),
        ({"over": {"rate": 1e-6}}, "Give a list"),
    ],
)
def test_a_case_that_could_not_be_judged_is_refused(keys, advice):
    with pytest.raises(ps.InputError, match=advice):
        study.cases(valve_1oo1.net, **keys)


def test_a_solved_value_serves_as_the_exact_one():
    solved = ps.solve(valve_1oo1.net, parameters={"shape": 1})["pfd"]
    [case] = study.cases(valve_1oo1.net, {"shape": [1]}, exact=solved)
    assert case.exact == pytest.approx(exponential(4e-6, 17520))


def last_line(campaign):
    return str(campaign).splitlines()[-1]


def test_the_last_line_counts_the_unsafe_rows_and_names_the_worst():
    formulas = {"tenth": 1e-4, "nearly": 0.995e-3, "right": 1e-3, "safe": 5e-3}
    campaign = study.campaign(study.Case(k, formula=x, exact=1e-3) for k, x in formulas.items())
    assert [row.unsafe_error for row in campaign.rows] == pytest.approx([0.9, 0.005, 0, 0])
    assert campaign.passed
    assert last_line(campaign).endswith("2 of 4 rows, at worst by 90%, a factor of 10 (tenth).")


@pytest.mark.parametrize(
    ("formula", "unsafe", "passed"),
    [(0.76, "low", True), (0.75, "low", False), (9, "low", True), (0.85, "high", False)],
)
def test_an_unsafe_error_over_the_allowed_one_fails(formula, unsafe, passed):
    case = study.Case("a", formula=formula, exact=0.8, unsafe=unsafe, allowed_error=0.05)
    assert study.campaign([case]).passed == passed


def test_an_allowed_error_is_exceeded_only_beyond_the_noise():
    def run(share, histories):
        formula = share * pfd(1e-5, 8760)
        cases = study.cases(valve_net(), formula=formula, allowed_error=0.05)
        return [study.campaign(cases, histories=histories, seed=seed) for seed in range(8)]

    at_the_edge = run(0.95, 10**4)
    assert all(campaign.passed for campaign in at_the_edge)
    assert any("may be noise" in str(campaign) for campaign in at_the_edge)
    for campaign in run(0.85, 10**5):
        assert last_line(campaign).startswith("FAILED")
        assert campaign.rows[0].unsafe_error == pytest.approx(0.15, abs=0.05)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"formula": 1, "allowed_error": 5}, "give 0.05"),
        ({"formula": 1, "allowed_error": "5%"}, "give 0.05"),
        ({"allowed_error": 0.05}, "needs a formula"),
        ({"formula": 1, "allowed_error": 0.05, "unsafe": None}, "an unsafe side"),
    ],
)
def test_an_allowed_error_that_would_check_nothing_is_refused(keys, advice):
    with pytest.raises(ps.InputError, match=advice):
        study.cases(valve_net(), **keys)


def test_a_simulation_that_is_not_dependable_raises_an_alarm_but_clears_nothing():
    truth = pfd(2e-7, 8760)  # about 18 hits in 10,000 histories
    keys = [{"exact": truth}, {"formula": 100 * truth}, {"formula": truth / 100}, {"exact": 0.1}]
    net = valve_net(2e-7)
    campaign = study.campaign([study.Case("a", net, **each) for each in keys], seed=1)
    assert [row.verdict for row in campaign.rows] == ["not dependable"] * 3 + ["FAILS"]
    assert [row.unsafe_error for row in campaign.rows[1:3]] == [None, pytest.approx(0.99, abs=0.01)]
    assert "on the safe side" not in str(campaign)
    assert last_line(campaign).endswith("It could not be judged in 1 more.")


def test_a_doubt_of_unknown_size_refutes_nothing():
    simulated = ps.simulate(valve_net(), seed=1)["pfd"]
    unsure = evolve(simulated, dependable=False, doubt=Doubt("a way was missed", bounded=False))
    assert judge(study.Case("a", exact=0.5), simulated, 1).verdict == "FAILS"
    assert judge(study.Case("a", exact=0.5), unsure, 1).verdict == "not dependable"


def test_a_campaign_is_saved_as_other_studies_are(tmp_path):
    over = {"interval": np.array([4380, 8760])}
    cases = study.cases(valve_net(), over, formula=lambda rate, interval: pfd(rate, interval) / 2)
    campaign = study.campaign(cases, "Halved", histories=10**5, seed=1)
    record = json.loads(campaign.save(tmp_path / "c.json").read_text())
    assert (record["study"], record["passed"], record["unsafe_rows"]) == ("campaign", True, 2)
    assert record["unsafe_error"] == pytest.approx(0.5, abs=0.03)
    assert [row["interval"] for row in record["rows"]] == [4380, 8760]
    page = campaign.save(tmp_path / "c.html").read_text()
    assert all(part in page for part in ("Halved", "in 2 of 2 rows", "Net valve", "Seed"))
    for ending, start in {"csv": b"case,", "png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<"}.items():
        assert campaign.save(tmp_path / f"c.{ending}").read_bytes().startswith(start)
    study.campaign([study.Case("no net", exact=1)]).save(tmp_path / "bare.html")


def test_a_published_interval_is_refuted_only_beyond_the_noise_of_both_runs():
    simulated = ps.simulate(valve_net(), histories=10**5, seed=1)["pfd"]
    far = norm.isf(0.001 / 2)
    for ratio in (0.1, 1, 10):
        theirs = ratio * simulated.error
        for gaps, verdict in ((0.9, "agrees"), (1.1, "FAILS"), (-0.9, "agrees"), (-1.1, "FAILS")):
            middle = simulated.mean + gaps * far * math.hypot(simulated.error, theirs)
            case = study.Case("a", printed=(middle - 1.96 * theirs, middle + 1.96 * theirs))
            assert judge(case, simulated, 1).verdict == verdict


def test_a_published_interval_alone_checks_a_net_and_an_exact_value_overrules_it():
    truth, net = pfd(1e-5, 8760), valve_net(1e-5)
    right, wrong = ((0.99 * x, 1.01 * x) for x in (truth, 1.3 * truth))
    campaign = study.campaign([study.Case("a", net, printed=right)], seed=1)
    assert campaign.passed
    assert campaign.records()[0]["printed_low"] == right[0]
    assert not study.campaign([study.Case("a", net, printed=wrong)], seed=1).passed
    overruled = study.campaign([study.Case("a", net, exact=truth, printed=wrong)], seed=1)
    assert (overruled.passed, overruled.rows[0].print_differs) == (True, True)
    few = study.campaign([study.Case("a", net, printed=right)], histories=20, seed=1)
    assert (few.passed, few.rows[0].print_differs) == (False, None)


@pytest.mark.parametrize(
    "printed", [(2, 1), (1, 1), (1, 2, 3), (0, math.inf), ("a", "b"), "1 to 2"]
)
def test_what_is_neither_a_figure_nor_an_interval_is_refused(printed):
    with pytest.raises(ps.InputError, match=r"interval as \(low, high\)"):
        study.Case("a", printed=printed)


def test_a_campaign_plots_its_values_against_the_parameter_that_it_varies():
    rates, intervals = [1e-4, 1e-6, 1e-5], [4380, 8760]
    over = {"interval": intervals, "rate": rates}
    cases = study.cases(valve_net(), over, formula=lambda rate: rate * 4000, exact=pfd)
    campaign = study.campaign(cases, seed=1)
    ax = campaign.plot(Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale()) == ("rate", "pfd", "log")
    drawn = [line.get_xydata().tolist() for line in ax.lines]
    for interval in intervals:
        rows = [row for row in campaign.rows if row.case.parameters["interval"] == interval]
        assert sorted([x.case.parameters["rate"], x.simulated.mean] for x in rows) in drawn
        assert [[rate, pfd(rate, interval)] for rate in sorted(rates)] in drawn
    assert [[rate, rate * 4000] for rate in sorted(rates)] in drawn
    labels = {"interval = 4380", "interval = 8760", "formula", "exact", "simulation"}
    assert set(ax.get_legend_handles_labels()[1]) == labels
    assert campaign.plot(Figure().subplots(), x="interval").get_xlabel() == "interval"
    assert "ratio" in campaign.plot(Figure().subplots(), show="ratios").get_xlabel()
    with pytest.raises(ps.InputError, match='Did you mean "rate"'):
        campaign.plot(Figure().subplots(), x="rat")


def test_cases_of_ones_own_are_plotted_against_a_column():
    cases = [
        study.Case("a", exact=by * hours, columns={"hours": hours, "version": by})
        for by in (1, 2)
        for hours in (10, 20)
    ]
    ax = study.campaign(cases).plot(Figure().subplots(), x="hours", by="version")
    assert [[10, 20], [20, 40]] in [line.get_xydata().tolist() for line in ax.lines]
