"""The page on the API lists just what is public."""

import re
import subprocess
import sys
from collections import Counter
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
    kept = {"distribution": True, "keep": True}
    record = ps.simulate(net, histories=5, seed=1, engine="simpy", **kept).to_dict()
    assert listed("Results") == sorted(record)
    assert listed("Estimates") == sorted({*record["measures"]["n"], "doubt", "negative", "ratio"})


def test_importing_loads_nothing_heavy_and_any_name_can_come_first():
    script = """
import sys, petrisis as ps
print(sorted({"numpy", "numba", "scipy", "matplotlib"} & set(sys.modules)), ps.components.__name__)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[] petrisis.net.components\n"


def test_no_two_classes_share_a_name():
    """But for the law `ps.Weibull` and the key `sis.Weibull`, which are both public."""
    texts = (path.read_text(encoding="utf-8") for path in Path(ps.__path__[0]).rglob("*.py"))
    names = Counter(x for text in texts for x in re.findall(r"(?m)^class ([A-Z]\w*)", text))
    assert [name for name, count in names.items() if count > 1] == ["Weibull"]
