"""The page on the API lists just what is public."""

import re
from importlib import import_module
from pathlib import Path

import pytest

import petrisis as ps
from petrisis.cli import COMMANDS

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")


def listed(heading):
    """The names in the first column of the table under a heading."""
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    cells = re.findall(r"^\|([^|]*)\|", section, re.MULTILINE)
    return sorted(re.findall(r"`([\w-]+)`", " ".join(cells)))


@pytest.mark.parametrize("name", ["petrisis", "components", "ram", "sis", "study"])
def test_every_public_name_is_listed_and_exists(name):
    module = import_module(name) if name == "petrisis" else getattr(ps, name)
    names = listed("`petrisis`" if module is ps else f"`petrisis.{name}`")
    assert names == sorted(module.__all__)
    assert all(hasattr(module, each) for each in names)


def test_every_command_is_listed():
    assert listed("Commands") == sorted(COMMANDS)


def test_every_key_of_a_result_is_listed():
    net = ps.Net(horizon=1)
    net.measure("n", ps.Count(net.transition("t", ps.Exponential(1))))
    record = ps.simulate(net, histories=5, seed=1, engine="simpy", distribution=True).to_dict()
    assert listed("Results") == sorted(record)
    assert listed("Estimates") == sorted({*record["measures"]["n"], "doubt", "negative"})
