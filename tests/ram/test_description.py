"""What is wrong with a plant's file is named, above all if it would flatter the plant."""

import math

import pytest

import petrisis as ps
from petrisis import ram
from petrisis.io import gallery
from petrisis.ram.outages import longest_outage

TEXT = """
mission = "10 y"
demand = 100
crews.fitters = { mobilisation = "2 days" }
spares.rotor = { stock = 1, lead_time = "1000 h" }

[units.power]
count = 2
failures.trip = { rate = "4 /y", repair = "exponential(mean=12 h)" }

[units.separator]
failures.leak = { mttf = "5 y", repair = "24 h" }

[units.pump]
after = ["separator"]
count = 2
capacity = 50
needs = { power = 1 }
failures.worn = { rate = "1 /y", repair = "8 h", crew = "fitters", spare = "rotor" }
"""


def changed(old, new):
    assert old in TEXT
    return ram.loads(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("capacity", "capcity", 'units.pump.capcity.*"capacity"'),
        ("failures.leak", "failure.leak", 'units.separator.failure.*"failures"'),
        ('["separator"]', '["seperator"]', 'units.pump.after.*"separator"'),
        ('crew = "fitters"', 'crew = "fitter"', 'worn.crew.*"fitters"'),
        ('spare = "rotor"', 'spare = "seal"', "worn.spare.*not a spare"),
        ("power = 1", "power = 3", "needs.power is 3"),
        ("[units.separator]", '[units.separator]\nafter = ["pump"]', "loop"),
        ("[units.power]", "[units.power]\nneeds = { pump = 1 }", "loop"),
        ("capacity = 50", "standby = 2", "standby is 2"),
        ('mttf = "5 y", ', "", "leak has no rate"),
        (', repair = "24 h"', "", "leak.repair is missing"),
        ('mttf = "5 y"', "mttf = 5", "bare number"),
        ('mttf = "5 y"', 'on_start = "1%"', "has none"),
        ("demand = 100", 'demand = [["1 y", 100]]', "begin at time 0"),
        ("demand = 100", "", "demand is missing"),
        ("count = 2\ncapacity", "count = 101\ncapacity", "100"),
    ],
)
def test_an_error_names_its_key(old, new, words):
    with pytest.raises(ps.InputError, match=words):
        changed(old, new)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('after = ["separator"]', "", "No after connects units.pump"),
        ("needs = { power = 1 }", "", "No after connects"),
        ("capacity = 50", "capacity = 40", "only 80 of the demand of 100"),
        (', crew = "fitters"', "", "crews.fitters does nothing"),
        (', spare = "rotor"', "", "spares.rotor does nothing"),
        ('mttf = "5 y"', 'mttf = "5 y", leaves = "50%"', "leak.leaves does nothing"),
        ('failures.leak = { mttf = "5 y", repair = "24 h" }', "", "separator has no failures"),
    ],
)
def test_a_slip_that_flatters_the_plant_draws_a_warning(old, new, words):
    assert any(words in each for each in ram.assess(changed(old, new), histories=2).warnings)


def test_the_file_as_notepad_saves_it_is_the_same_plant(tmp_path):
    (path := tmp_path / "plant.toml").write_bytes(TEXT.replace("\n", "\r\n").encode("utf-8-sig"))
    assert ram.load(path) == ram.loads(TEXT)


def test_the_longest_outage_has_the_lead_time_the_wait_and_the_repair():
    load = 2 * 8 / 8760
    assert longest_outage(ram.loads(TEXT)) == pytest.approx(1000 + (48 + 8) / (1 - load) ** 2 + 8)
    assert longest_outage(changed("mean=12 h", "mean=1 y")) == pytest.approx(8760 * math.log(1000))
    assert longest_outage(changed('"8 h"', '"7 months"')) == math.inf


@pytest.mark.parametrize(
    ("law", "years"),
    [
        ("lognormal(error_factor=3, median=1 y)", 3 ** (3.090232 / 1.644854)),
        ("gamma(mean=2 y, shape=1)", 2 * math.log(1000)),
        ("weibull(scale=1 y, shape=2)", math.log(1000) ** 0.5),
        ("triangular(high=3 y, mode=2 y, low=1 y)", 3),
        ("uniform(1 y, 2 y)", 2),
    ],
)
def test_a_random_outage_counts_at_a_value_that_it_seldom_passes(law, years):
    assert longest_outage(changed("exponential(mean=12 h)", law)) == pytest.approx(8760 * years)


def test_an_interval_allows_for_an_outage_that_no_history_met():
    """The plant stops for five years about once in a thousand histories."""
    rare = 'failures.burst = { mttf = "10000 y", repair = "5 y" }\nfailures.leak'
    plant, usual = (
        changed("failures.leak", rare),
        ram.assess(ram.loads(TEXT), histories=300, seed=1),
    )
    found = ram.assess(plant, histories=300, seed=1)
    assert usual.loss.dependable
    assert not found.loss.dependable
    assert found.warnings[0].endswith("play more histories.")


def test_the_offshore_plant_meets_its_target_and_loses_most_by_its_compressors():
    plant = ram.load(gallery.find("offshore_gas"))
    found = ram.assess(plant, histories=300, seed=1)
    assert (sum(unit.items for unit in plant.units.values()), found.verdict) == (40, "met")
    assert max(found.losses, key=lambda name: found.losses[name].mean) == "compressor"
    assert found.losses["turnaround"].mean == pytest.approx((3 * 12 + 9) * 336 / (222 * 8760))


@pytest.mark.parametrize(
    ("mission", "target", "warned"),
    [("10 y", "98.5%", True), ("10 y", "98%", False), ("122 months", "98%", False)],
)
def test_a_target_that_is_met_by_ending_before_a_turnaround_is_pointed_out(mission, target, warned):
    plant = ram.Plant(
        mission=mission,
        demand=100,
        target=target,
        maintenance={"turnaround": {"interval": "5 y", "duration": "30 days"}},
        units={"a": {"failures": {"f": {"mttf": "1 y", "repair": "exponential(mean=24 h)"}}}},
    )
    found = ram.assess(plant, "exact")
    assert found.verdict == "met"
    assert any(f"about {30 / 3650:.2%} more" in text for text in found.warnings) == warned
    assert len(found.warnings) == warned
