"""Files that users stored with a release open whole. Each folder in `releases` has one of each."""

import json
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps

pytestmark = pytest.mark.parametrize(
    "folder",
    sorted(x.parent for x in Path(__file__).parent.glob("releases/*/result.json")),
    ids=lambda path: path.name,
)


def assert_kept(old, new):
    """A later release may add keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_kept(value, new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_kept(*pair)
    else:
        assert new == (approx(old, rel=1e-9, abs=0) if isinstance(old, float) else old)


def test_a_saved_result_keeps_every_key(folder):
    path = folder / "result.json"
    assert_kept(json.loads(path.read_text("utf-8")), ps.Result.load(path).to_dict())


def test_a_saved_net_agrees_with_its_saved_result(folder):
    old = ps.Result.load(folder / "result.json")
    new = ps.simulate(ps.load(folder / "net.pnml"), histories=old.histories, seed=2)
    for (label, before), (_, now) in zip(old.estimates(), new.estimates(), strict=True):
        gap = 4 * (before.error**2 + now.error**2) ** 0.5
        assert now.mean == approx(before.mean, abs=gap), label
    with pytest.raises(ps.InputError, match=f"versions {old.version} and"):
        old.merge(new)


def test_a_saved_assessment_keeps_every_key(folder, tmp_path):
    path = folder / "assessment.json"
    stored = json.loads(path.read_text("utf-8"))
    del stored["format_version"], stored["figures"]["digest"]  # which the upgrade renews
    again = ps.sis.Assessment.load(path).save(tmp_path / "again.json")
    assert_kept(stored, json.loads(again.read_text("utf-8")))


def test_a_safety_function_file_gives_its_saved_figure(folder):
    saved = ps.sis.Assessment.load(folder / "assessment.json")
    fresh = ps.sis.assess(ps.sis.load(folder / "function.toml"))
    assert fresh.pfd_avg.mean == approx(saved.pfd_avg.mean, rel=1e-6)


def test_a_saved_result_makes_its_report_with_its_saved_net(folder, tmp_path):
    result = ps.Result.load(folder / "result.json")
    report = result.save(tmp_path / "report.html", ps.load(folder / "net.pnml"))
    assert result.digest in report.read_text("utf-8")
    assert "only its name, parameters and measures were checked" in report.read_text("utf-8")


def test_a_saved_result_takes_no_other_net_for_its_report(folder, tmp_path):
    result, net = ps.Result.load(folder / "result.json"), ps.load(folder / "net.pnml")
    net.remove(net.measures[next(iter(result))])
    with pytest.raises(ps.InputError, match="is not of net"):
        result.save(tmp_path / "report.html", net)
