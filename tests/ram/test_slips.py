"""Short files in which a guess would flatter the plant. Each gives a question, or the truth."""

import json
import math
import re
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from pytest import approx

import petrisis as ps
from petrisis import ram, study
from petrisis.cli import execute
from petrisis.cli.commands.view import subject_in
from petrisis.view.source import WatchedFile
from tests.ram.answers import answered

SLIPS = Path(__file__).parent / "slips"
OVERHAUL = "units.compressor.maintenance.overhaul"


@pytest.fixture
def petrisis(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(SLIPS, tmp_path / "slips"))

    def command(line):
        return execute(shlex.split(line)), "".join(capsys.readouterr())

    return command


def load(name):
    return ram.load(SLIPS / f"{name}.toml")


def up(per_year, hours):
    return 1 / (1 + per_year * hours / 8760)


def assert_near(plant, value, slack=0.0):
    """The `slack` is for a long-run value, since a mission starts with everything working."""
    found = ram.assess(plant, histories=500, seed=1)
    assert found.availability.mean == approx(value, abs=4 * found.availability.error + slack)
    for parts in (found.losses, found.causes):
        assert sum(each.mean for each in parts.values()) == approx(found.loss.mean)
    return found


@pytest.mark.parametrize(
    ("name", "keys", "value"),
    [
        ("no_capacity", ["units.compressor.capacity"], up(6, 48)),
        (
            "no_capacity_wells",
            ["units.well_a.capacity", "units.well_b.capacity"],
            up(1, 480) * up(0.1, 24),
        ),
        ("no_after", ["units.compressor.after"], up(1, 48) * up(6, 48)),
        ("bare_duration", ["maintenance.turnaround.duration"], up(2, 24) * (1 - 150 / 21 / 365)),
    ],
)
def test_an_unclear_plant_gives_no_figure_until_the_offered_lines_are_in(name, keys, value):
    plant = load(name)
    for method in ("simulation", "exact"):
        with pytest.raises(ps.UnclearError) as raised:
            ram.assess(plant, method)
        assert [each.subject for each in (raised.value, *raised.value.others)] == keys
    assert assert_near(answered(plant), value, 1e-4).verdict == "missed"


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("no_capacity", "units.compressor.capacity=100"),
        (
            "no_after",
            "units.compressor.after=[] --set units.compressor.capacity=100 "
            "--set units.separator.capacity=100",
        ),
        ("utility_capacity", "units.generator.capacity=none"),
        ("bare_duration", "'maintenance.turnaround.duration=30 h'"),
    ],
)
def test_it_opens_and_set_completes_it(petrisis, name, settings):
    file = Path(f"{name}.toml")
    for line in (f"ram {file} --check", f"convert {file} a.pnml", f"sweep {file} --over demand=9"):
        status, text = petrisis(line)
        has_line = re.search(rf"{file}:\d+: ", text) is not None
        assert (status, has_line, "Production" in text) == (2, True, False)
    assert not Path("a.pnml").exists()
    assert petrisis(f"draw {file} a.dot")[0] == petrisis(f"draw {file} a.dot --net")[0] == 0
    assert WatchedFile(
        file, lambda: subject_in(file, None, None)
    ).revision.subject.model.has_diagram
    assert petrisis(f"ram {file} --check --histories 200 --seed 1 --set {settings}")[0] == 0


def test_a_generator_left_at_a_tenth_does_not_count_as_whole():
    cycle, out = 8760 + 4388, 4388
    at_first = out**2 / (2 * cycle**2) * cycle / (20 * 8760)  # by the renewal theorem
    found = assert_near(load("derated_utility"), (8760 / cycle + at_first) * up(1, 24))
    assert found.verdict == "missed"


def test_a_slight_failure_costs_less_than_a_total_one():
    plant = load("derated_duty")
    whole = study.compare(plant, {"units.pump.failures.worn.leaves": 0}, histories=500, seed=1)
    assert whole.lower == "second"
    # Both pumps are out for the same time, and one of them then gives 30% until its repair.
    assert 1 - whole.first.mean == approx(0.7 * (1 - whole.second.mean), rel=0.01)


def test_a_restart_follows_each_loss_of_power():
    supplied = up(6, 2) * math.exp(-6 * 48 / 8760)
    found = assert_near(load("restart"), supplied * up(0.5, 72), 1e-5)
    generator = found.losses["generator"]
    assert generator.mean == approx(1 - supplied, abs=4 * generator.error + 1e-5)


def test_a_target_that_is_met_by_ending_before_an_overhaul_is_undecided():
    found = assert_near(load("ends_before_overhaul"), up(2, 24) * (1 - 30 / 2920))
    cautious = up(2, 24) * (1 - 60 / 2950)
    assert found.verdict == "undecided"
    assert found.cautious.mean == approx(cautious, abs=4 * found.cautious.error)
    lines = found.plot(Figure().subplots(), show="years").lines
    (line,) = (each for each in lines if each.get_label().startswith("cautious reading"))
    assert line.get_ydata()[0] == approx(100 * found.cautious.mean)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), ps.LimitError("it is too long.")])
def test_without_a_second_run_each_stop_counts_as_one_of_the_whole_plant(error, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr("petrisis.ram.running_on._run_again", fail)
    try:
        found = ram.assess(load("ends_before_overhaul"), histories=200, seed=1)
    except ps.Interrupted as interrupted:
        found = interrupted.result
    assert found.cautious.mean == approx(found.availability.mean - 30 / 2920)
    assert "halt the whole plant" in found.warnings[0]


def test_that_verdict_is_the_same_everywhere(petrisis):
    run = "ends_before_overhaul.toml --histories 200 --seed 1"
    status, text = petrisis(f"ram {run} --check --output a.json --report a.html")
    record = json.loads(Path("a.json").read_text())
    assert (status, record["verdict"], record["cautious"]["readings"]) == (
        1,
        "undecided",
        ["mission"],
    )
    for shown in ("\n".join(text.splitlines()[:12]), Path("a.html").read_text()):
        assert all(x in shown for x in ("is undecided", "On the cautious reading", "accept = ["))
    sweep = f"sweep {run} --over target=97%,98%,99% --resume points.jsonl"
    for _, text in (petrisis(sweep), petrisis(sweep)):
        assert [line.split()[-1] for line in text.splitlines()[4:7]] == [
            "met",
            "undecided",
            "missed",
        ]
    status, text = petrisis(f"ram {run} --check --set accept=mission")
    assert (status, "Accepted as written" in text) == (0, True)
    assert petrisis(f"ram {run} --check --set 'mission=97 months'")[1].count("is missed") == 1


def test_no_study_takes_an_interval_for_its_ending_just_after_the_mission():
    plant, options = load("ends_before_overhaul"), {"histories": 200, "seed": 1}
    found = study.smallest(plant, f"{OVERHAUL}.interval", ("4 y", "7 y"), step="1 y", **options)
    assert 30 / (5 * 365) > 1 - 0.98 / up(2, 24) > 30 / (6 * 365)
    assert found.value == 6 * 8760
    assert "passed over: As written" in " ".join(found.notes)
    rates = {"units.compressor.failures.trip.rate": ps.Uniform(1e-4, 2e-4)}
    assert study.uncertainty(plant, rates, 2, **options).probability.low == 0
    (point,) = study.sweep(lambda x: ram.assess(plant, **options), {"x": [1]}).points
    assert point.conclusion.verdict == "undecided"


@pytest.mark.parametrize(
    ("mission", "target", "verdict"),
    [("10 y", "98.5%", "undecided"), ("10 y", "98%", "met"), ("122 months", "98%", "met")],
)
def test_the_solver_runs_on_through_a_stop_of_the_whole_plant(mission, target, verdict):
    plant = ram.Plant(
        mission=mission,
        demand=100,
        target=target,
        maintenance={"turnaround": {"interval": "5 y", "duration": "30 days"}},
        units={"a": {"failures": {"f": {"mttf": "1 y", "repair": "exponential(mean=24 h)"}}}},
    )
    found = ram.assess(plant, "exact")
    assert (found.verdict, found.warnings) == (verdict, ())
    if verdict == "undecided":
        assert found.cautious.mean == approx(up(1, 24) * (1 - 60 / 3680), abs=1e-5)


@pytest.mark.parametrize(("target", "verdict"), [("99.55%", "undecided"), ("98%", "met")])
def test_the_stop_of_a_spared_item_costs_what_the_other_then_loses(target, verdict):
    """The first overhaul begins as the mission ends, and leaves one item that is down 1 in 16."""
    overhaul = {"interval": "2 y", "duration": "60 days", "strategy": "staggered"}
    stop = {"mttf": "150 h", "repair": "exponential(mean=10 h)"}
    unit = {
        "count": 2,
        "capacity": 1,
        "failures": {"stop": stop},
        "maintenance": {"overhaul": overhaul},
    }
    found = ram.assess(
        ram.Plant(mission="1 y", demand=1, target=target, units={"a": unit}), "exact"
    )
    assert (found.loss.mean, found.verdict) == (approx(1 / 256, rel=0.01), verdict)
    if verdict == "undecided":
        assert 1 - found.cautious.mean == approx((670 / 256 + 120 / 16) / 790, rel=0.01)


@pytest.mark.parametrize("demand", [1, [["0 y", 1], ["1 y", 3]]])
def test_no_share_of_a_plant_has_an_interval_beyond_0_to_1(demand):
    plant, options = (
        load("over_hundred").with_values({"demand": demand}),
        {"histories": 200, "seed": 1},
    )
    found = ram.assess(plant, **options)
    shares = [
        found.availability,
        found.loss,
        *found.yearly,
        *found.losses.values(),
        *found.causes.values(),
    ]
    shares += ps.simulate(plant.net(), **options).values()
    shares += study.sweep(plant, {"spares.shaft.stock": [0]}, **options).points[0].result.values()
    compared = study.compare(plant, {"spares.shaft.stock": 2}, **options)
    assert all(
        0 <= x.low <= x.mean <= x.high <= 1 for x in [*shares, compared.first, compared.second]
    )
    assert found.availability.high == 1
    assert found.availability.low < up(12, 2) * up(0.01, 72)


def test_the_plant_of_an_earlier_release_keeps_its_figure():
    plant = ram.load(Path(__file__).parents[1] / "releases" / "0.2.0" / "plant.toml")
    assert ram.assess(plant, "exact").availability.mean == approx(0.984603343, abs=1e-8)
