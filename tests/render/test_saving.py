import csv
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import petrisis as ps
from petrisis import limits, sis, study
from tests.closed_forms import pfd, valve_function, valve_net

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("run", [ps.solve, lambda net: ps.simulate(net, distribution=True)])
def test_a_result_comes_back_as_it_was(tmp_path, run):
    net = valve_net()
    net.measure("curve", ps.Curve("failed", [0, 10, 8000]))
    net.measure("halves", ps.Averages("failed", [0, 4380, 8760]))
    result = run(net)
    loaded = ps.Result.load(result.save(tmp_path / "r.json"))
    assert (loaded.measures, repr(loaded)) == (result.measures, repr(result))
    assert loaded.to_dict() == result.to_dict()


@pytest.mark.parametrize("demand", ["low", "high"])
@pytest.mark.parametrize("method", ["exact", "formula", "simulation"])
def test_an_assessment_comes_back_as_it_was(tmp_path, method, demand):
    function = valve_function(voting="1oo2", beta=0.05, mission="3 y").with_values(
        {"demand": demand}
    )
    found = sis.assess(function, method, **({"histories": 500} if method == "simulation" else {}))
    loaded = sis.Assessment.load(found.save(tmp_path / "a.json"))
    assert loaded.function == function
    assert loaded.to_dict(curve=True) == found.to_dict(curve=True)
    assert (loaded.pfd_avg, loaded.blocks, loaded.peak) == (found.pfd_avg, found.blocks, found.peak)
    if method == "exact":
        assert np.array_equal(loaded.blocks["valve"].curve, found.blocks["valve"].curve)


def test_a_result_of_format_1_still_loads_and_can_be_extended():
    old = ps.Result.load(SAVED / "result_1.json")
    assert (old.seed, old.histories, old.parameters) == (7, 2000, {"rate": 1e-5, "interval": 8760})
    assert old["pfd"].mean == approx(pfd(1e-5, 8760), abs=4 * old["pfd"].error)
    assert old["curve"].times == (0, 8760)
    assert old["pfd"].merge(old["pfd"], 0.95).error == approx(old["pfd"].error / 2**0.5, rel=1e-3)


def test_an_assessment_of_format_1_still_loads_under_its_own_version():
    old = sis.Assessment.load(SAVED / "assessment_1.json")
    assert old.function == valve_function(mission="2 y")
    assert old.pfd_avg.mean == approx(pfd(2e-6, 8760), rel=1e-8)
    assert (old.sil, old.verdict, len(old.intervals), old.version) == (2, "met", 2, "0.1.0")
    assert old.curve.mean.max() == approx(-np.expm1(-2e-6 * 8760))


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("result_1", lambda text: text[:100], "not whole JSON"),
        ("result_1", lambda text: "[]", "not a saved"),
        ("result_1", lambda text: text.replace('"sigma"', '"s"'), "damaged"),
        ("result_1", lambda text: text.replace('_version": 1', '_version": 2'), "Upgrade"),
        ("result_1", lambda text: (SAVED / "assessment_1.json").read_text(), "sis.Assessment.load"),
        ("assessment_1", lambda text: text.replace('_version": 1', '_version": 3'), "Upgrade"),
        ("assessment_1", lambda text: text.replace('"pfd_avg"', '"x"'), "damaged"),
        ("assessment_1", lambda text: text.replace("2e-06 /h", "2e-07 /h"), "was changed"),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, name, damage, message):
    (path := tmp_path / "bad.json").write_text(damage((SAVED / f"{name}.json").read_text()))
    with pytest.raises(ps.InputError, match=f"bad.json: .*{message}"):
        (ps.Result if name == "result_1" else sis.Assessment).load(path)


def test_json_has_no_infinity_and_csv_has_no_formula(tmp_path):
    net = valve_net(1e-12)
    net.variable("n", 0)
    net.transition("grow", ps.Exponential(1e-12), then="n = 2 * n + 1")
    net.measure("=1+1", ps.Average("n"))
    result = ps.simulate(net, histories=10, seed=1)
    assert result["=1+1"].high == np.inf
    json.loads(result.save(tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    rows = csv.DictReader(result.save(tmp_path / "r.csv").read_text().splitlines())
    assert [row["measure"] for row in rows] == ["pfd", "'=1+1"]


def test_nothing_is_saved_that_is_too_large_to_load(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_SIZE", 5000)
    loaded = sis.Assessment.load(sis.assess(valve_function()).save(tmp_path / "a.json"))
    assert (loaded.curve, loaded.pfd_avg.mean) == (None, approx(pfd(2e-6, 8760)))
    assert "too many points" in loaded.warnings[-1]
    net = valve_net()
    net.measure("curve", ps.Curve("failed", range(100)))
    with pytest.raises(ps.LimitError, match="could not be loaded"):
        ps.solve(net).save(tmp_path / "r.json")


def test_an_unknown_ending_writes_nothing(tmp_path):
    with pytest.raises(ps.InputError, match=r"\.json, \.csv"):
        sis.assess(valve_function()).save(tmp_path / "a.docx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ('"format_version": "1"', 'is "1", but .* put back its number, with no quotes'),
        ('"format_version": 0', "is 0, but .* put back its number\\."),
        ('"format_version": null', "is null, but"),
        ('"other": 1', "is missing, but"),
    ],
)
def test_only_a_higher_version_is_blamed_on_a_later_petrisis(tmp_path, stated, message):
    def resume(path):
        study.sweep(ps.Net("empty"), {"rate": [1]}, resume=path)

    journal = '{"format": "petrisis journal", "format_version": 1, "seed": 1}'
    for text, load in [
        ((SAVED / "result_1.json").read_text(), ps.Result.load),
        ((SAVED / "assessment_1.json").read_text(), sis.Assessment.load),
        (journal, resume),
    ]:
        (path := tmp_path / "bad.json").write_text(text.replace('"format_version": 1', stated))
        with pytest.raises(ps.InputError, match=f"bad.json: format_version {message}"):
            load(path)
