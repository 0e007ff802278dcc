"""What is wrong with a plant's file is named, above all if it would flatter the plant."""

import math

import pytest

import petrisis as ps
from petrisis import ram
from petrisis.io import gallery
from petrisis.ram.outages import longest_outage
from tests.ram.answers import answered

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
        ("capacity = 50", "standby = 2", "standby is 2"),
        ('mttf = "5 y", ', "", "leak has no rate"),
        (', repair = "24 h"', "", "leak.repair is missing"),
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
        ("capacity = 50", "capacity = 40", "only 80 of the demand of 100"),
        ('mttf = "5 y"', 'mttf = "5 y", leaves = "50%"', "leak.leaves does nothing"),
        ('failures.leak = { mttf = "5 y", repair = "24 h" }', "", "separator has no failures"),
        ("[units.pump]", '[units.end]\nafter = ["separator", "pump"]\n[units.pump]', "go round"),
    ],
)
def test_what_is_odd_but_stated_draws_a_warning(old, new, words):
    assert any(words in each for each in ram.assess(changed(old, new), histories=2).warnings)


WASH = "capacity = 50\nmaintenance.wash = "


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('after = ["separator"]', "", "units.pump.after"),
        ("needs = { power = 1 }", "", "units.separator.after"),
        ("capacity = 50", "", "units.pump.capacity"),
        ('mttf = "5 y"', "mttf = 5", "units.separator.failures.leak.mttf"),
        ('mttf = "5 y"', 'rate = "5e-6 /y"', "units.separator.failures.leak.rate"),
        ('"1000 h"', "6", "spares.rotor.lead_time"),
        ('"1000 h"', '"uniform(2, 5)"', "spares.rotor.lead_time"),
        ('"1000 h" }', '"exponential(mean=wait)" }\nvalues.wait = 90', "values.wait"),
        ("demand = 100", "demand = [[0, 100], [8, 60]]", "demand"),
        (
            "capacity = 50",
            WASH + '{ interval = "3 months", duration = 100 }',
            "units.pump.maintenance.wash.duration",
        ),
        (
            "capacity = 50",
            WASH + '{ interval = 1, duration = "3 days" }',
            "units.pump.maintenance.wash.interval",
        ),
    ],
)
def test_a_slip_that_could_flatter_the_plant_is_asked_about_with_a_line_that_settles_it(
    old, new, key
):
    plant = changed(old, new)
    with pytest.raises(ps.UnclearError) as raised:
        ram.assess(plant)
    assert raised.value.subject == key
    assert [each.subject for each in plant.net().questions] == [
        x.subject for x in plant.questions()
    ]
    assert not answered(plant).questions()


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        (', crew = "fitters"', "", "crews.fitters"),
        (', spare = "rotor"', "", "spares.rotor"),
        ("demand = 100", 'demand = 100\nvalues.wait = "3 days"', "values.wait"),
    ],
)
def test_what_nothing_uses_is_asked_about(old, new, key):
    plant = changed(old, new)
    assert [each.subject for each in plant.questions()] == [key]
    assert not plant.with_values({key: None}).questions()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('after = ["separator"]', "after = []"),
        ('mttf = "5 y"', 'rate = "5e-10 /h"'),
        ('"1000 h"', "0"),
        ('"1000 h"', "2000"),
    ],
)
def test_what_is_stated_is_taken_and_survives_a_change(old, new):
    plant = changed(old, new).with_values({"units.separator.capacity": 100})
    assert not plant.questions()
    assert not ram.Plant.from_dict(plant.to_dict()).questions()


@pytest.mark.parametrize(
    ("key", "values", "other", "others"),
    [
        (
            "separator.failures.leak.leaves",
            [0.5],
            "separator.failures.leak.crew",
            [None, "fitters"],
        ),
        ("pump.failures.worn.priority", [2], "separator.failures.leak.crew", [None, "fitters"]),
        ("separator.maintenance.wash.strategy", ["staggered"], "separator.count", [1, 2]),
        ("separator.maintenance.wash.postpone", [True], "separator.count", [1, 2]),
        (
            "separator.maintenance.wash.renews",
            [True],
            "separator.failures.leak.weibull.shape",
            [1, 2],
        ),
    ],
)
def test_a_key_that_nothing_reads_is_varied_only_with_one_that_makes_it_matter(
    key, values, other, others
):
    new = 'capacity = 100\nmaintenance.wash = { interval = "1 y", duration = "1 day" }\n'
    new += 'failures.leak = { weibull = { shape = 1, scale = "5 y" }'
    plant = changed('failures.leak = { mttf = "5 y"', new)
    grid = {f"units.{key}": values}
    with pytest.raises(ps.UnclearError, match=f"{key} changes nothing"):
        ps.study.sweep(plant, grid, histories=2)
    assert len(ps.study.sweep(plant, grid | {f"units.{other}": others}, histories=2).points) == 2


def test_a_named_value_is_not_varied_if_nothing_reads_the_keys_that_name_it():
    plant = changed('mttf = "5 y"', 'mttf = "5 y", leaves = 0.5')
    plant = plant.with_values({"values.x": 0.5, "units.separator.failures.leak.leaves": "x"})
    assert plant.varied({"values.x": 0.5}) == plant
    with pytest.raises(ps.UnclearError, match=r"values\.x changes nothing"):
        plant.varied({"values.x": 0.6})


def test_a_utility_that_is_fed_is_not_told_to_deliver():
    units = {"well": {}, "pump": {"after": "well", "needs": {"power": 1}, "capacity": 100}}
    plant = ram.Plant(mission=8760, demand=100, units=units | {"power": {"after": "well"}})
    assert [each.lines for each in plant.questions()] == [{"under [units.power]": "capacity = 0"}]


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
