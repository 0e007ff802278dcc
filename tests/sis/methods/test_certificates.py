"""Certified blocks add their figures, whatever works out the rest."""

from math import expm1

import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis, study

LOGIC = {"certified": {"pfd_avg": 2e-3, "pfh": 3e-6, "fault_tolerance": 1}}
VALVE = {"lambda_du": 1e-5, "tests": {"t": {"interval": 1000}}}
FUNCTION = sis.Function(mission=4000, blocks={"logic": LOGIC, "valve": VALVE})
PFD, PFH = 1 + expm1(-0.01) / 0.01, -expm1(-0.01) / 1000
SIMULATED = {"histories": 100_000, "seed": 1, "rare": False}


@pytest.mark.parametrize(
    ("method", "pfd", "pfh"),
    [("exact", PFD, PFH), ("formula", 5e-3, 1e-5), ("simulation", PFD, PFH)],
)
def test_every_method_and_study_adds_the_figures(method, pfd, pfh, tmp_path):
    options = SIMULATED if method == "simulation" else {}
    result = sis.assess(FUNCTION, method, **options)
    again = sis.Assessment.load(result.save(tmp_path / "saved.json"))
    point = study.sweep(FUNCTION, {"mission": [4000]}, method=method, **options).points[0]
    for name, value in (("pfd_avg", pfd + 2e-3), ("pfh", pfh + 3e-6)):
        for figure in (getattr(result, name), getattr(again, name), point[name]):
            assert figure.mean == approx(value, abs=4 * figure.error + 1e-8 * value)
    assert result.blocks["logic"].pfd_avg.mean == 2e-3

    change = {"blocks.logic.certified.pfd_avg": 5e-3}
    compared = study.compare(FUNCTION, change, method=method, **options)
    assert compared.difference.mean == approx(3e-3)


def test_the_net_has_them_too():
    result = ps.solve(FUNCTION.with_values({"demand_rate": 1e-9}).net())
    assert result["pfd_avg"].mean == approx(PFD + 2e-3)
    assert result["failures"].mean == approx((PFH + 3e-6) * 4000)
    assert result["hazards"].mean == approx(1e-9 * (PFD + 2e-3) * 4000, rel=1e-4)


def test_they_raise_the_curve_and_have_an_importance():
    result = sis.assess(FUNCTION)
    assert result.peak.pfd.mean == approx(2e-3 - expm1(-0.01))
    assert result.time_in_sil == approx({0: 0, 1: 0.1968, 2: 0.8032, 3: 0, 4: 0}, abs=1e-3)
    shares = {event.name: event.criticality for event in study.importance(FUNCTION).events}
    assert shares == approx({"logic": 2e-3 / (PFD + 2e-3), "valve.1": PFD / (PFD + 2e-3)})


@pytest.mark.parametrize("method", ["exact", "formula", "simulation"])
@pytest.mark.parametrize("demands", [None, "0.5/y"])
def test_a_function_may_be_one_certificate(method, demands):
    function = sis.Function(
        mission="1 y", target="SIL 2", route="2H", demand_rate=demands, blocks={"logic": LOGIC}
    )
    result = sis.assess(function, method)
    assert (result.pfd_avg.mean, result.pfh.mean) == approx((2e-3, 3e-6))
    assert (result.verdict, result.sil, result.sil_by_architecture) == ("met", 2, 3)
    assert not demands or result.hazard_rate.mean == approx(2e-3 * 0.5 / 8760)
    assert "logic" in str(result) + sis.explain(function)
    assert ps.simulate(function.net(), histories=10, seed=1)["pfd_avg"].mean == approx(2e-3)
    assert study.importance(function).events[0].criticality == 1


def test_a_figure_that_is_left_out_is_not_passed_off_as_zero():
    assert sis.assess(FUNCTION.with_values({"blocks.logic.certified.pfh": None})).pfh is None
    high = FUNCTION.with_values({"blocks.logic.certified.pfd_avg": None, "demand": "high"})
    for method in ("exact", "formula"):
        result = sis.assess(high, method)
        assert (result.pfd_avg, result.risk_reduction, result.curve, result.peak) == (None,) * 4
    assert "pfd_avg" not in high.net().measures


def test_the_cautious_reading_starts_from_the_sum():
    function = FUNCTION.with_values({"mission": 1500, "target": 6.5e-3})
    assert sis.assess(function).cautious.pfd_avg.mean == approx(PFD + 2e-3)
