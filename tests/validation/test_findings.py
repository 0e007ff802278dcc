"""The studies' own mathematics, and the references that their short forms pass over."""

import numpy as np
import pytest
from attrs import evolve
from pytest import approx
from scipy.optimize import brentq

import petrisis as ps
from petrisis import study
from petrisis.validation.checking import YEAR, load, on_file
from petrisis.validation.degradation import adaptive as degradation_adaptive
from petrisis.validation.degradation import study as degradation
from petrisis.validation.degradation.exact import life
from petrisis.validation.hipps import study as hipps
from petrisis.validation.reproduction import Effort, read_table
from petrisis.validation.strategies.model import architecture
from petrisis.validation.strategies.policy import policy_net


def test_all_216_architectures_have_their_reference_values():
    rows = read_table("architectures.csv")
    found = [ps.sis.assess(architecture(r["sensor"], r["logic"], r["valves"])) for r in rows]
    assert [x.pfd_avg.mean for x in found] == approx([float(r["exact"]) for r in rows], rel=1e-7)
    assert len({(r["sensor"], r["logic"], r["valves"]) for r in rows}) == 216


def test_every_voting_and_every_policy_has_its_reference_value():
    cases = hipps.voting_cases(Effort())
    for row in read_table("degradation.csv"):
        cases += degradation.lifetime_cases(row, Effort())
    campaign = study.campaign([evolve(case, net=None) for case in cases])
    assert [row.verdict for row in campaign.rows] == ["agrees"] * (21 + 86)


def test_kristins_least_coverage_is_the_root_of_the_thesis_formula():
    def pds(theta):
        transmitters = (0.94 * 5e-7 * YEAR) ** 3 + 1.1 * 0.06 * 5e-7 * YEAR / 2
        hidden = 1.9e-6 * (theta * 1460 + (1 - theta) * YEAR)
        return transmitters + 1.1e-7 * YEAR / 2 + (0.95 * hidden) ** 2 / 3 + 0.05 * hidden / 2

    found = hipps.least_coverage(load("hipps_kristin_stroke"), "formula")
    assert found == approx(brentq(lambda theta: pds(theta) - 1e-3, 0, 1), abs=1e-6)


def test_the_hand_written_net_tested_in_turn_is_the_papers_case():
    found = ps.solve(policy_net(), parameters={"by_suspicion": 0})["pfd_avg"].mean
    assert found == approx(on_file("strategies_valves_alternating")["reference"]["exact"], rel=1e-7)


def test_a_suspicion_is_the_chance_of_a_hidden_failure():
    net, dates = policy_net(), 2190 * np.arange(1, 5)
    for name in "ab":
        # Its square too, since the mean alone would pass a suspicion that learned nothing.
        for power in (0, 1):
            weight = f"{name}.suspicion ** {power}"
            net.measure(f"is {name}{power}", ps.Curve(f"{name}.failed * {weight}", dates))
            net.measure(f"seems {name}{power}", ps.Curve(f"{name}.suspicion * {weight}", dates))
    net.measure("turn", ps.Curve("a.tested", dates[:2]))
    found = ps.solve(net, parameters={"harsh": 10})
    for key in ("a0", "a1", "b0", "b1"):
        # The suspicion leaves out the 30 h of a test and its repair, in 2190.
        assert found[f"seems {key}"].mean == approx(found[f"is {key}"].mean, rel=30 / 2190)
    assert found["turn"].mean == approx([1, 1])


def test_the_grid_of_adaptive_tests_has_settled_to_four_digits():
    waits = degradation_adaptive.capped("two")
    coarse = degradation_adaptive.totals(waits, cells=300, step=YEAR / 60)
    assert coarse == approx(degradation_adaptive.totals(waits), rel=1e-4)


def test_the_papers_optima_need_a_year_down_to_cost_50():
    found = [(row["omega_a"], row["omega_b"]) for row in degradation.optima().rows]
    assert found == [(0.7, 0)] * 4 + [(0.7, 0), (0.7, 0), (0.75, 0), (0.8, 0)]


def test_the_grid_of_adaptive_tests_gives_the_renewal_sums_when_they_are_yearly():
    step, exact = YEAR / 100, life(degradation_adaptive.POLICY).totals()
    # Past the end by a step, so that the last test is inside the life and not shared.
    counts = degradation_adaptive.totals(lambda wear: YEAR, 20 * YEAR + step)
    for name in ("test", "preventive", "corrective"):
        assert counts[name] == approx(exact[name], rel=3e-4)
    assert counts["pfd_avg"] == approx(exact["pfd_avg"], rel=1e-3)


@pytest.mark.parametrize("rule", ["one", "two"])
def test_the_polynomial_in_the_net_follows_its_rule_to_the_threshold(rule):
    net = degradation_adaptive.adaptive_net(rule)
    net.measure("wait", ps.At("wait", 0))
    for wear in np.linspace(0, 0.75, 8):
        found = ps.simulate(net, histories=1, parameters={"new": wear})["wait"].mean
        assert found == approx(degradation_adaptive.wait(rule, wear), rel=1e-5)
