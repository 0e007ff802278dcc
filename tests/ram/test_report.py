"""A plant's pictures and its report."""

import csv
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from pytest import approx

import petrisis as ps
from petrisis import ram
from petrisis.errors import InputError, MethodError
from petrisis.ram.diagram import flow_canvas

NAME = "=<b>$a$&"
PLANT = f"""
name = "{NAME}"
mission = "3 y"
demand = [["0 y", 100], ["2 y", 0]]
[values]
slow = "4 days"
[units.power]
count = 2
standby = 1
failures = {{}}
[units.inlet]
failures.leak = {{ mttf = "5 y", repair = "exponential(mean=10 h)" }}
[units.pump]
after = ["inlet"]
needs = {{ power = 1 }}
description = "{NAME}"
failures.stop = {{ rate = "2 /y", repair = "exponential(mean=slow)" }}
[units.outlet]
after = ["pump", "inlet"]
count = 2
capacity = 50
failures = {{}}
"""


@pytest.fixture(scope="module")
def simulated():
    plant = ram.loads(PLANT).with_values({"units.outlet.after": ["pump"]})
    return ram.assess(plant, histories=300, seed=1)


def axes():
    return Figure().subplots()


def test_the_bars_are_the_losses_in_percent_with_the_largest_first(simulated):
    ax = ps.plot(simulated, axes())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["pump", "inlet"]
    widths = [bar.get_width() for bar in ax.patches]
    assert sum(widths) == approx(100 * (1 - simulated.availability.mean))


def test_a_year_with_no_demand_is_a_gap(simulated):
    values = simulated.plot(axes(), show="years").patches[0].get_data().values
    expected = [100 * year.mean for year in simulated.yearly[:2]]
    assert list(values) == approx([*expected, float("nan")], nan_ok=True)
    assert "no demand" in str(simulated)


def test_the_long_run_has_no_years_and_no_spread():
    plant = ram.loads(PLANT).with_values({"demand": 100, "units.outlet.after": ["pump"]})
    found = ram.assess(plant, "exact", long_run=True)
    assert [plot.options["show"] for plot in found.plots()] == ["units", "causes"]
    for show in ("years", "spread"):
        with pytest.raises(MethodError):
            found.plot(axes(), show=show)
    with pytest.raises(InputError, match='"years"'):
        found.plot(axes(), show="year")


def test_the_flow_diagram_has_capacities_and_utilities_in_boxes_that_do_not_overlap():
    ax = flow_canvas(ram.loads(PLANT)).figure().axes[0]
    texts = {text.get_text() for text in ax.texts}
    assert texts >= {"2 \N{MULTIPLICATION SIGN} 50", "1 on duty, 1 on standby", "Utilities"}
    assert texts >= {"needs 1 of power", "0 from 2 y"}
    filled = [x for x in ax.patches if isinstance(x, Rectangle) and x.get_fill()]
    boxes = [x.get_bbox() for x in filled if x.get_facecolor() == (1, 1, 1, 1)]
    assert len(boxes) == 6
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_report_has_every_picture_and_the_inputs_as_typed(simulated, tmp_path):
    page = simulated.save(tmp_path / "plant.html").read_text()
    assert page.count("<img") == 5
    assert all(typed in page for typed in ("2 /y", "5 y", "slow (4 days)", "0 from 2 y"))
    assert "<b>" not in page
    assert "<td>=&lt;b&gt;$a$&amp;</td>" in page


def test_a_name_stays_text_in_a_picture_and_a_table_has_the_losses(simulated, tmp_path):
    picture = ElementTree.parse(simulated.save(tmp_path / "plant.svg"))
    assert f"{NAME}: loss by unit" in picture.getroot().itertext()
    with simulated.save(tmp_path / "plant.csv").open(encoding="utf-8-sig") as file:
        means = {row["measure"]: float(row["mean"]) for row in csv.DictReader(file)}
    assert means["loss of pump"] == approx(simulated.losses["pump"].mean)


def test_a_long_flow_diagram_goes_on_in_the_next_column():
    units = {f"u{k}": {"after": [f"u{k - 1}"] if k else []} for k in range(40)}
    ax = flow_canvas(ram.Plant(mission=8760, demand=1, units=units)).figure().axes[0]
    spots = {text.get_text(): text.get_position() for text in ax.texts}
    cuts = [int(text.removeprefix("from u")) for text in spots if text.startswith("from u")]
    assert cuts
    for k in range(39):
        (x, y), (next_x, next_y) = spots[f"u{k}"], spots[f"u{k + 1}"]
        assert (next_x > x + 90, next_y < y) == (k in cuts,) * 2
