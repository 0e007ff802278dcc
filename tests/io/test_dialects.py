"""Small files in the dialects of other tools. Each says how its value is found."""

import math
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps

DATA = Path(__file__).parent / "data"

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")


@pytest.mark.parametrize(
    ("name", "expr", "value"),
    [
        ("old_arcs.pnpro", "running", 1.5),
        ("old_weights.pnpro", "running", 1.5),
        ("signs.pnpro", "left", 4),
        ("signs.pnpro", "on", 3 / (3 + math.exp(-3))),
        ("erlang_repair.pnpro", "down", 0.2),
        ("storm_capacity.pnml", "waiting == 2", 1 / 7),
        ("pm4py_timing.pnml", "busy", 0.25),
    ],
)
def test_a_file_has_its_value_in_every_format(name, expr, value, mean, tmp_path):
    net = ps.load(DATA / name)
    assert mean(net, expr) == approx(value)
    for ending in ("pnml", "pnpro", "py"):
        net.save(tmp_path / f"net.{ending}")
        assert mean(ps.load(tmp_path / f"net.{ending}"), expr) == approx(value), ending


@pytest.mark.parametrize(
    "name", ["old_arcs.pnpro", "old_weights.pnpro", "storm_capacity.pnml", "pm4py_timing.pnml"]
)
def test_nothing_in_it_is_left_out(name, load):
    load((DATA / name).read_text())
    assert load.notes == ""


def test_older_arcs_are_read_in_a_file_without_a_version(load, mean):
    net = load((DATA / "old_arcs.pnpro").read_text().replace(' version="100"', ""))
    assert mean(net, "running") == approx(1.5)
