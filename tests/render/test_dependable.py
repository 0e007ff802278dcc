"""An estimate that is not dependable says so wherever it goes, and decides nothing."""

import csv
import json

import pytest
from attrs import evolve
from pytest import approx

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute
from petrisis.render.figures import stacked
from petrisis.render.text import as_text
from petrisis.results.result import result_notes
from tests.closed_forms import INTERVAL, pfd, valve_function, valve_net

#: With a chance of 1e-5 or less in each, these histories see no failure, or one.
SHORT = {"histories": 2000, "seed": 1, "rare": False}
RARE = 1e-10


def table(subject, tmp_path):
    return list(csv.DictReader(subject.save(tmp_path / "t.csv").read_text().splitlines()))


def figures_in(record):
    if isinstance(record, dict) and {"low", "high"} <= record.keys():
        yield record
    elif isinstance(record, dict | list):
        for part in record.values() if isinstance(record, dict) else record:
            yield from figures_in(part)


def legends(subject):
    axes = stacked(subject.plots()).axes
    return [text.get_text() for ax in axes if ax.get_legend() for text in ax.get_legend().texts]


def doubted(estimate):
    return evolve(estimate, dependable=False, note="a way was never met")


@pytest.mark.parametrize(
    "make",
    [
        lambda: ps.simulate(valve_net(RARE), **SHORT),
        lambda: sis.assess(valve_function(RARE), "simulation", **SHORT),
        lambda: study.sweep(valve_net(), {"rate": [RARE, 2 * RARE]}, **SHORT),
        lambda: study.tornado(valve_net(RARE), {"rate": (RARE, 2 * RARE)}, **SHORT),
        lambda: study.compare(valve_net(RARE), {"rate": 2 * RARE}, **SHORT),
        lambda: study.uncertainty(
            valve_net(), {"rate": ps.Uniform(0, RARE)}, 4, at_most=1, **SHORT
        ),
        lambda: study.cheapest(valve_net(), {"rate": [RARE, 2 * RARE]}, "pfd", **SHORT),
        lambda: study.campaign(study.cases(valve_net(RARE), formula=1e-6), **SHORT),
    ],
    ids=[
        "result",
        "assessment",
        "sweep",
        "tornado",
        "compare",
        "uncertainty",
        "cheapest",
        "campaign",
    ],
)
def test_every_form_says_so_with_the_cause_and_the_remedy(make, tmp_path):
    found = make()
    page = found.save(tmp_path / "report.html").read_text()
    for text in (repr(found), found._repr_html_(), page):
        words = " ".join(text.split())
        assert all(part in words for part in ("not dependable", "no hit in", "more histories"))
    first = table(found, tmp_path)[0]
    assert list(first.items())[-1] == ("dependable", "False")
    assert "more histories" in first.get("note", first.get("remarks"))
    record = found.to_dict()
    record.pop("laws", None)
    uncertain = [each for each in figures_in(record) if each["low"] != each["high"]]
    assert uncertain
    assert not any(each["dependable"] for each in uncertain)
    assert any("not dependable" in x for x in legends(found))


def test_an_ordinary_run_has_no_caution(tmp_path):
    result = ps.simulate(valve_net(), histories=10_000, seed=1)
    assessment = sis.assess(valve_function(1e-4, mission=17520), "simulation", **SHORT)
    assert "dependable" not in as_text(result.printout())
    assert table(result, tmp_path)[0]["dependable"] == "True"
    assert not any("dependable" in warning for warning in assessment.warnings)
    assert as_text(assessment.printout()).count("dependable") <= 1


def test_the_points_of_a_series_share_one_note():
    net = valve_net(1e-6)
    net.measure("curve", ps.Curve("failed", range(20, 1020, 20)))
    (note,) = (x for x in result_notes(ps.simulate(net, **SHORT)) if x.startswith("curve"))
    assert "50 of 50 points" in note


@pytest.mark.parametrize(("demand", "name"), [("low", "pfd_avg"), ("high", "pfh")])
@pytest.mark.parametrize(("target", "otherwise"), [("SIL 1", "met"), ("SIL 4", "missed")])
def test_the_deciding_measure_leaves_the_verdict_and_the_sil_open(demand, name, target, otherwise):
    exact = sis.assess(valve_function(target=target).with_values({"demand": demand}))
    other = "pfh" if name == "pfd_avg" else "pfd_avg"
    assert evolve(exact, **{other: doubted(getattr(exact, other))}).verdict == otherwise
    found = evolve(exact, **{name: doubted(exact.measure)})
    assert (found.verdict, found.sil, found.sil_range) == ("undecided", None, (0, 4))
    assert "undecided, since the simulated" in as_text(found.printout())


def test_the_architecture_misses_a_target_whatever_the_estimate():
    function = valve_function(RARE, target="SIL 3").with_values({"route": "2H"})
    found = sis.assess(function, "simulation", **SHORT)
    # Route 2H allows one channel SIL 2 at most.
    assert (found.verdict, found.sil_range) == ("missed", (0, 2))


@pytest.mark.parametrize("demand", ["low", "high"])
def test_each_figure_of_an_assessment_is_judged_and_stays_so_in_a_file(demand, tmp_path):
    function = valve_function(RARE, lambda_s=RARE).with_values({"demand": demand})
    found = sis.assess(function, "simulation", **SHORT)
    for each in (found, sis.Assessment.load(found.save(tmp_path / "a.json"))):
        block = each.blocks["valve"]
        figures = [each.pfd_avg, each.pfh, each.trip_rate, block.pfd_avg, each.peak.pfd]
        figures += [*(interval.pfd_avg for interval in each.intervals), block.pfh or each.pfh]
        assert not any(figure.dependable for figure in figures)
        assert not any(each.to_dict(curve=True)["curve"]["dependable"])
        assert (each.verdict, each.time_in_sil) == ("undecided", None)
        assert as_text(each.printout()).count("10 of 10 test intervals and") == 1


@pytest.mark.parametrize("rare", [False, True])
def test_an_assessment_of_version_0_1_is_not_dependable_if_it_forced_rare_events(rare, tmp_path):
    path = sis.assess(valve_function(1e-5, target="SIL 1"), "simulation", **SHORT).save(
        tmp_path / "a.json"
    )
    new = {"dependable", "doubt", "curve_remarks"}
    record = json.loads(path.read_text(), object_hook=lambda x: {k: x[k] for k in x.keys() - new})
    record["details"]["rare"], record["format_version"] = rare, 1
    path.write_text(json.dumps(record))
    old = sis.Assessment.load(path)
    assert (old.pfd_avg.dependable, old.pfh.dependable) == (not rare, not rare)
    assert old.verdict == ("undecided" if rare else "met")
    assert old.trip_rate.dependable  # nothing can trip
    assert (len(old.curve_remarks) == len(old.curve.times)) == rare
    assert any("run it again" in warning for warning in old.warnings) == rare


def test_a_search_takes_no_choice_on_such_an_estimate_and_says_why():
    # Even the cautious bound, 3.7 / 2000, is under the target.
    for found in (
        study.largest(valve_net(RARE), "interval", (100, 200), at_most=0.01, **SHORT),
        study.cheapest(valve_net(), {"rate": [RARE]}, "rate", at_most=0.01, **SHORT),
        study.largest(valve_function(RARE), INTERVAL, (8000, 9000), method="simulation", **SHORT),
    ):
        assert (found.point, found.confirmed) == (None, False)
        assert any("not dependable: no hit" in note for note in found.notes)


def test_fresh_histories_that_are_not_dependable_confirm_nothing():
    builds = iter([valve_net(1e-5), valve_net(RARE)])
    found = study.cheapest(lambda n: next(builds), {"n": [1]}, "n", at_most=0.1, **SHORT)
    assert (found.inputs, found.confirmed) == ({"n": 1}, False)
    assert any("not dependable" in note for note in found.notes)


@pytest.mark.parametrize(
    ("cost", "confirmed"),
    [
        ("rate", True),
        ("rate + 1000 * pfd", False),
        (lambda known: known["rate"], True),
        (lambda known: known.get("pfd"), False),
        (lambda known: (lambda pfd, **_: pfd)(**known), False),
    ],
)
def test_a_cost_is_confirmed_only_if_what_it_reads_is_dependable(cost, confirmed):
    assert study.cheapest(valve_net(), {"rate": [RARE]}, cost, **SHORT).confirmed == confirmed


def test_a_comparison_names_no_winner():
    def design(value):
        return {"pfd": doubted(ps.Estimate(value, 0.99 * value, 1.01 * value))}

    found = study.compare(design, {"value": 2.0}, parameters={"value": 1.0})
    assert (found.difference.mean, found.lower) == (1, None)


def test_a_rare_sequence_is_marked():
    found = ps.sequences(valve_net(5e-7), "failed", histories=2000, seed=1)
    assert "? not dependable" in repr(found)


def test_verify_calls_it_neither_agreement_nor_a_failure(tmp_path, capsys):
    valve_net(RARE).save(path := tmp_path / "valve.pnml")
    command = ["run", str(path), "--verify", "--histories", "2000", "--seed", "1"]
    assert execute(command) == 0
    assert "The check is undecided" in capsys.readouterr().out
    execute([*command, "--json"])
    check = json.loads(capsys.readouterr().out)["verify"]
    assert (check["agree"], check["disagreeing"], check["undecided"]) == (False, [], ["pfd"])
    assert check["exact"]["measures"]["pfd"]["mean"] == approx(pfd(RARE, 8760), rel=1e-6)
