"""Each limit is stated in the manual, and a job that is past it is refused by name.

Those on nesting in expressions, firings, states, the solver's dates and work, XML and drawings are
tested beside their code.
"""

import math
import re
from pathlib import Path

import pytest

import petrisis as ps
from petrisis import limits, sis, study
from petrisis.net.analysis import bounds
from petrisis.net.freezing import freeze


def test_the_manual_states_every_limit_and_no_other():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([A-Z_]+)` \| ([\d,]+) \|", page, re.MULTILINE)
    assert {name: int(value.replace(",", "")) for name, value in rows} == {
        name: value for name, value in vars(limits).items() if name.isupper()
    }


def units(count, repair=None, **keys):
    net = ps.Net(horizon=10)
    for i in range(count):
        up, down = net.place(f"up{i}", 1), net.place(f"down{i}")
        net.transition(f"fail{i}", ps.Exponential(net.parameter(f"rate{i}", 1)), up, down)
        net.transition(f"mend{i}", repair or ps.Exponential(1), down, up, **keys)
    net.measure("down", ps.Average("down0"))
    return net


def function(blocks=1, voting="1oo2", interval="1 y", **failures):
    block = {"voting": voting, "tests": {"full": {"interval": interval}}}
    block |= failures or {"lambda_du": 1e-6}
    return sis.Function(mission="20 y", blocks={f"b{i}": block for i in range(blocks)})


def large_file(folder, load):
    with (path := folder / "large.txt").open("wb") as file:
        file.truncate(limits.FILE_SIZE + 1)
    load(path)


def long_curve(_):
    net = units(1)
    net.measure("curve", ps.Curve("down0", [1] * limits.MEASURED_VALUES))
    net.check()


def long_sum(_):
    """A definition that reads the time is written out in each reader."""
    net = units(1)
    net.define("row", "+".join(["up0 * time"] * 400))
    net.define("table", "+".join(["row"] * 400))
    net.check()


PAST = {
    "file of a function": ("FILE_SIZE", lambda folder: large_file(folder, sis.load)),
    "file of a result": ("FILE_SIZE", lambda folder: large_file(folder, ps.Result.load)),
    "expression": ("EXPRESSION_SIZE", long_sum),
    "servers": ("SERVERS", lambda _: units(1, ps.Deterministic(1), servers=201).check()),
    "trace": ("FIRINGS_IN_A_TRACE", lambda _: ps.trace(units(1), limit=2e6)),
    "curve": ("MEASURED_VALUES", long_curve),
    "vote": ("CHANNELS_IN_A_VOTE", lambda _: function(voting="2oo101")),
    "channels": ("CHANNELS", lambda _: function(21, "2oo100")),
    "dates": ("TEST_DATES", lambda _: sis.assess(function(interval="1 h"))),
    "dates of a net": ("TEST_DATES", lambda _: function(interval="1 h").net()),
    "ageing": (
        "AGEING_DATES",
        lambda _: sis.assess(function(interval="8 h", weibull={"shape": 2, "scale": "30 y"})),
    ),
    "panels": ("EXACT_PANELS", lambda _: sis.assess(function(40, interval="2 h"))),
    "sweep": (
        "POINTS",
        lambda _: study.sweep(units(2), {"rate0": range(400), "rate1": range(400)}),
    ),
}


@pytest.mark.parametrize("job", PAST)
def test_a_job_past_a_limit_is_told_the_limit(job, tmp_path):
    name, do = PAST[job]
    with pytest.raises(ps.PetrisisError, match=f"{getattr(limits, name):,}"):
        do(tmp_path)


#: These take seconds to reach, so they are lowered.
LOWERED = {
    "DECISION_NODES": (20, "decision diagram", lambda: sis.assess(function(voting="11oo23"))),
    "CUT_SET_NODES": (20, "minimal cut sets", lambda: study.importance(function(voting="8oo19"))),
    "BYTES_IN_A_STATE": (1, "bytes each", lambda: ps.solve(units(16))),
    "EDGES_IN_A_STATE": (0, "ways from one state", lambda: ps.solve(units(16))),
    "DATES_IN_A_STATE": (0, "a state and a date", lambda: ps.solve(units(2, ps.Periodic(1)))),
}


@pytest.mark.parametrize("name", LOWERED)
@pytest.mark.usefixtures("whole")
def test_a_job_past_a_lowered_limit_is_told_what_is_too_many(name, monkeypatch):
    value, words, do = LOWERED[name]
    monkeypatch.setattr(limits, name, value)
    with pytest.raises(ps.LimitError, match=words):
        do()


def test_the_bound_on_a_place_is_found_from_the_places_that_feed_it(monkeypatch):
    """Or else `measure_all` would take a time that grows as the square of the net."""
    from scipy import optimize

    sizes, solve = [], optimize.linprog

    def watched(costs, **keys):
        sizes.append(len(costs))
        return solve(costs, **keys)

    monkeypatch.setattr(optimize, "linprog", watched)
    net = units(50)
    net.place("pairs")
    net.place("heap")
    net.place("singles", 7)
    net.transition("pair", ps.Exponential(1), {"singles": 2}, "pairs")
    net.transition("wear", ps.Exponential(1), "up0", ["up0", "heap"])
    model = freeze(net)
    tokens = bounds.Tokens(model.transitions, model.initial)
    most = [tokens.most(model.names.index(name)) for name in ("down7", "pairs", "heap")]
    assert most == [1, 3, math.inf]
    assert max(sizes) <= 2
