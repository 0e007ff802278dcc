"""Tanks, against a separate simulator, a closed form, and the rules in exact fractions."""

import json
import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrisis as ps
from petrisis import limits, ram, study
from petrisis.validation.benchmarks.tanks import without_tanks
from tests.ram.answers import answered
from tests.ram.rational_tanks import Line, Stage, followed

TANKS = Path(__file__).parent / "tanks"
RESERVOIR, LINE, EXPORT = (
    (TANKS / f"{x}.toml").read_text() for x in ("reservoir", "line", "export")
)

#: The availability by a separate simulator, and its standard error.
SIMULATED = {"export": (0.9911304, 7e-6), "line": (0.9566008, 2e-5), "reservoir": (0.9945531, 4e-6)}


@pytest.mark.parametrize("name", SIMULATED)
def test_they_give_the_values_of_a_separate_simulator(name):
    found = ram.assess(ram.load(TANKS / f"{name}.toml"), histories=5000, seed=1, workers=1)
    value, error = SIMULATED[name]
    assert abs(found.availability.mean - value) < 4 * math.hypot(found.availability.error, error)
    assert found.availability.dependable
    assert found.warnings == ()
    for parts in (found.losses, found.causes):
        assert sum(each.mean for each in parts.values()) == pytest.approx(found.loss.mean, rel=1e-9)


def test_one_unit_and_a_tank_are_a_fluid_queue():
    """Between the bounds, the densities of up and down are exp(a x) / fill and exp(a x) / drain."""
    fail, repair, fill, drain, size = 1 / 100, 1 / 20, 0.25, 1.0, 30.0
    a = repair / drain - fail / fill
    empty, full = 1 / repair, math.exp(a * size) / fail
    inside = (1 / fill + 1 / drain) * math.expm1(a * size) / a
    moment = (1 / fill + 1 / drain) * (size * math.exp(a * size) / a - math.expm1(a * size) / a**2)
    whole = empty + inside + full
    trip = {"mttf": "100 h", "repair": "exponential(mean=20 h)"}
    plant = ram.Plant(
        mission="200 y",
        demand=8,
        units={"pump": {"capacity": 10, "failures": {"trip": trip}}},
        tanks={"tank": ram.Tank(after=["pump"], holds="30 h", initial="50%")},
    )
    found = ram.assess(plant, histories=100, seed=1, workers=1)
    tank = found.tanks["tank"]
    for estimate, value in (
        (found.loss, empty),
        (tank.empty, empty),
        (tank.full, full),
        (tank.level, moment / size + full),
    ):
        assert abs(estimate.mean - value / whole) < 4 * estimate.error


@st.composite
def lines(draw):
    count = draw(st.integers(1, 5))
    stage = st.builds(
        Stage,
        st.sampled_from([45, 50, 60, 75, 110]),
        st.integers(40, 70),
        st.integers(61, 80),
        st.integers(1, 45),
    )
    tank = st.tuples(st.sampled_from([0, 1, 3, 8, 20]), st.sampled_from([0, 40, 100]))
    delivers = count == 1 or draw(st.booleans())
    tanks = [draw(tank) for _ in range(count - (not delivers))]
    metered = None if delivers else draw(st.none() | st.integers(0, len(tanks) - 1))
    start = draw(st.integers(100, 300))
    stop = start, start + draw(st.integers(1, 30))
    return Line([draw(stage) for _ in range(count)], tanks, metered, stop)


@settings(max_examples=60)
@given(lines(), st.sampled_from(["compiled", "compiled", "simpy"]))
def test_flows_and_losses_follow_the_rules(line, engine):
    found = ram.assess(ram.Plant(**line.keys()), histories=2, seed=1, workers=1, engine=engine)
    ours = {name: loss.mean for name, loss in found.losses.items()}
    for name, tank in found.tanks.items():
        ours |= {(name, x): getattr(tank, x).mean for x in ("level", "empty", "full")}
    assert ours == pytest.approx(dict.fromkeys(ours, 0.0) | followed(line), abs=1e-9)
    assert sum(x.mean for x in found.causes.values()) == pytest.approx(found.loss.mean, abs=1e-9)


@pytest.mark.parametrize("name", SIMULATED)
def test_a_tank_of_no_size_gives_the_plant_without_it(name):
    stop = {"maintenance": {"turnaround": {"interval": "1 y", "duration": "9 days"}}}
    plant = ram.load(TANKS / f"{name}.toml").with_values(stop | {"mission": "3 y"})
    none = plant.with_values({f"tanks.{each}.holds": 0 for each in plant.tanks})
    tiny = plant.with_values({f"tanks.{each}.holds": "0.01 s" for each in plant.tanks})
    for method, options in (("exact", {}), ("simulation", {"histories": 50, "seed": 1})):
        plain, found = (ram.assess(x, method, **options) for x in (without_tanks(plant), none))
        for key, loss in plain.losses.items():
            assert found.losses[key].mean == pytest.approx(loss.mean, abs=1e-9)
    assert ram.assess(tiny, **options).loss.mean == pytest.approx(plain.loss.mean, abs=1e-6)


def test_the_solver_refuses_a_tank_by_name():
    with pytest.raises(ps.MethodError, match=r"tanks\.reservoir.*simulation"):
        ram.assess(ram.loads(RESERVOIR), "exact")


BESIDE = '[units.direct]\nafter = ["train"]\ncapacity = 10\n'
HEADER = '[units.header]\nafter = ["train", "reservoir"]\n'
SECOND = '[tanks.second]\nafter = ["reservoir"]\nholds = "1 h"\ninitial = 0\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RESERVOIR + BESIDE, r"tanks.reservoir can be bypassed, through units.direct"),
        (RESERVOIR + HEADER, r"tanks.reservoir can be bypassed, from units.train to units.header"),
        (RESERVOIR + "[units.alone]\n", r"tanks.reservoir can be bypassed, through units.alone"),
        (RESERVOIR + SECOND, r"tanks.second.after names tanks.reservoir, with no unit between"),
        (RESERVOIR.replace('after = ["train"]', ""), r"tanks.reservoir.after names no unit"),
        (RESERVOIR.replace('["train"]', '["trian"]'), r'tanks.reservoir.after.*"train"'),
        (RESERVOIR.replace('holds = "24 h"', ""), r"tanks.reservoir.holds is missing"),
        (RESERVOIR.replace('"24 h"', '"500 m3"'), r"holds.*volume divided by the highest demand"),
        (RESERVOIR.replace("holds", "volume"), r'tanks.reservoir.volume.*"holds"'),
        (RESERVOIR.replace('"100%"', "50"), r'tanks.reservoir.initial.*"50%"'),
        (RESERVOIR.replace("tanks.reservoir", "tanks.train"), r"tanks.train has the name of a"),
        (RESERVOIR.replace("count = 2", 'after = ["reservoir"]'), r"after leads round in a loop"),
        (RESERVOIR.replace("count", "needs.reservoir"), r"needs.reservoir is a tank"),
        ('metered_at = "reservoir"\n' + RESERVOIR, r"tanks.reservoir has no unit after it"),
        (EXPORT.replace('= "crude"', '= "crud"'), r'metered_at.*not a tank.*"crude"'),
        (EXPORT.replace('["crude"]', '["crud"]'), r'units.pump.after.*"crude"'),
    ],
)
def test_an_error_names_the_tank(text, words):
    with pytest.raises(ps.InputError, match=words):
        ram.loads(text)


def test_there_is_a_limit_on_tanks():
    count = limits.TANKS + 1
    line = Line([Stage(60, 40, 70, 1)] * count, [(1, 0)] * count, None, (1, 2))
    with pytest.raises(ps.InputError, match=f"limit is {limits.TANKS}"):
        ram.Plant(**line.keys())


@pytest.mark.parametrize(
    ("text", "key", "line"),
    [
        (RESERVOIR.replace('initial = "100%"', ""), "tanks.reservoir.initial", 'initial = "0%"'),
        (EXPORT.replace('initial = "0%"', ""), "tanks.crude.initial", 'initial = "100%"'),
        (RESERVOIR.replace('"24 h"', "24"), "tanks.reservoir.holds", 'holds = "24 h"'),
        (RESERVOIR.replace('"24 h"', "5000"), "tanks.reservoir.holds", 'holds = "24 h"'),
    ],
)
def test_it_asks_for_the_first_level_and_for_the_unit_of_the_size(text, key, line, tmp_path):
    plant = ram.loads(text)
    assert plant.draw(tmp_path / "plant.dot").exists()
    with pytest.raises(ps.UnclearError, match=key) as caught:
        ram.assess(plant)
    assert list(caught.value.lines.values()) == [line]
    assert not answered(plant).questions()


@pytest.mark.parametrize(
    ("text", "values", "warned"),
    [
        (RESERVOIR, {}, []),
        (RESERVOIR, {"units.train.capacity": 50}, ["reservoir"]),
        (RESERVOIR, {"units.train.capacity": 50, "demand": [[0, 100], ["1 y", 90]]}, []),
        (RESERVOIR, {"units.train.capacity": 50, "tanks.reservoir.holds": 0}, []),
        (LINE, {"units.mill.capacity": 50}, []),
        (LINE, {"units.mill.capacity": 50, "units.filter.failures": None}, ["surge"]),
    ],
)
def test_a_tank_that_can_never_refill_draws_a_warning(text, values, warned):
    found = ram.assess(ram.loads(text).with_values(values), histories=2, seed=1)
    assert [x.split()[0] for x in found.warnings if "refill" in x] == [f"tanks.{x}" for x in warned]


@pytest.mark.parametrize(("text", "unit"), [(LINE, "crusher"), (EXPORT, "pump")])
def test_a_capacity_that_is_left_out_beside_a_tank_draws_a_warning(text, unit):
    plant = ram.loads(text).with_values({f"units.{unit}.capacity": None})
    (warning,) = ram.assess(plant, histories=500, seed=1).warnings
    assert warning.startswith(f"units.{unit} has no capacity")


def test_the_results_have_each_tank():
    found = ram.assess(ram.loads(LINE), histories=200, seed=1)
    tanks = json.loads(json.dumps(found.to_dict()))["tanks"]
    assert list(tanks) == ["stockpile", "surge"]
    assert tanks["surge"]["empty"]["mean"] == found.tanks["surge"].empty.mean > 0
    assert "tank surge: full" in [row["measure"] for row in found.records()]
    assert "time empty" in str(found)


def test_the_report_shows_a_history_of_median_availability(tmp_path):
    plant = ram.loads(RESERVOIR).with_values({"mission": "2 y"})
    found = ram.assess(plant, histories=31, seed=1, keep=True)
    times, percents = found.plot(show="level").lines[0].get_data()
    dry = sum((times[1:] - times[:-1])[(percents[1:] == 0) & (percents[:-1] == 0)]) / 2
    number, values = found.typical_history.history, found.availability.values
    assert values[number] == sorted(values)[15]
    assert dry == pytest.approx(found.tanks["reservoir"].empty.values[number], abs=1e-9)
    assert dry > 0
    found.save(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("level of reservoir", "close up", "time full", "Tanks are green"):
        assert words in text
    with pytest.raises(ps.InputError, match="reservoir"):
        found.plot(show="level", tank="reservior")


def test_sizes_are_compared_on_the_same_failures():
    """Then no history loses more with a larger tank."""
    plant = ram.loads(RESERVOIR).with_values({"mission": "2 y"})
    losses = [
        ram.assess(
            plant.with_values({"tanks.reservoir.holds": x}), histories=100, seed=1, keep=True
        ).loss.values
        for x in ("0 h", "24 h", "25 h")
    ]
    assert (losses[0] >= losses[1]).all()
    assert (losses[1] >= losses[2]).all()
    larger = plant.with_values({"tanks.reservoir.holds": "25 h"})
    found = study.compare(plant, larger, histories=100, seed=1, workers=1)
    assert found.difference.mean == pytest.approx((losses[1] - losses[2]).mean())
    assert found.difference.error < losses[1].std() / 10 / 10


def test_the_smallest_tank_for_the_reference_availability_is_the_reference_tank():
    """The target's margin for noise is some 2% of the loss, and an hour changes that by 5%."""
    plant = ram.loads(RESERVOIR).with_values({"target": SIMULATED["reservoir"][0]})
    found = study.smallest(plant, "tanks.reservoir.holds", seed=1, workers=1)
    assert 24 < found.point.inputs["tanks.reservoir.holds"] < 25
