"""Whatever is typed or damaged, a reader gives something that can be used, or our own error."""

import copy
import json
import math
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrisis as ps
from petrisis import sis
from petrisis.inputs import quantities

ROOT = Path(__file__).parents[1]


def typed(pieces):
    return st.lists(st.sampled_from(pieces), max_size=7).map("".join)


QUANTITIES = typed(
    [*"0159.,e-+ /%^x²⁻٣\0'", "000", "999", "h", "y", "FIT", "per ", "oo", "SIL", "10", "nan"]
)
ODD = [None, True, 0, -1, 2, 0.5, 1e-300, 1e300, 10**400, math.inf, math.nan, "", "x", "1 y", "5%"]
ODD += ["1oo2", [], [[]], [1], ["x"], [None, None], {}, {"x": 1}, {"x": {}}]
VALUES = st.sampled_from(ODD)


def places(tree, path=()):
    items = tree.items() if isinstance(tree, dict) else enumerate(tree[:2])
    for key, value in items:
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from places(value, (*path, key))


def damaged(tree, values=VALUES):
    """The tree with one of its parts replaced or taken out."""

    def damage(path, value, remove):
        holder = result = copy.deepcopy(tree)
        for key in path[:-1]:
            holder = holder[key]
        if remove:
            del holder[path[-1]]
        else:
            holder[path[-1]] = value
        return result

    rarely = st.sampled_from([False] * 5 + [True])
    return st.builds(damage, st.sampled_from(list(places(tree))), values, rarely)


@settings(max_examples=500)
@given(QUANTITIES | VALUES)
def test_a_quantity_is_finite_and_not_negative_or_it_is_refused(value):
    for name in ("number", "duration", "date", "period", "rate", "share"):
        with suppress(ps.PetrisisError):
            assert 0 <= getattr(quantities, name)(value) < math.inf
    for name in ("voting", "target", "flag"):
        with suppress(ps.PetrisisError):
            getattr(quantities, name)(value)


ATOMS = st.sampled_from(["p", "v", "k", "time", "0", "1", "-1", "0.5", "1e308", "1e999", "t", "no"])
FORMS = [f"({{}} {op} {{}})" for op in ("+", "-", "*", "/", "//", "%", "**", "<", "and", "or")]
FORMS += [f"{name}({{}}, {{}})" for name in ("min", "at_least", "uniform", "beta", "normal")]
FORMS += [f"{name}({{}})" for name in ("log", "sqrt", "exp", "floor", "bernoulli", "-", "not ")]
EXPRESSIONS = st.recursive(
    ATOMS, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner), max_leaves=5
)


@settings(max_examples=200)
@given(EXPRESSIONS, st.sampled_from(["when", "speed", "then", "delay", "chance", "measure"]))
def test_an_expression_in_any_position_runs_or_is_refused(text, where):
    given_as = {"when": "1", "speed": "1", "then": "1", "delay": "1", "chance": "1", "measure": "v"}
    given_as[where] = text
    with suppress(ps.PetrisisError):
        net = ps.Net(horizon=3)
        net.place("p", 2)
        net.variable("v")
        net.parameter("k", 2)
        net.transition(
            "t",
            ps.Deterministic(given_as["delay"]),
            "p",
            when=given_as["when"],
            speed=given_as["speed"],
            then=f"v = {given_as['then']}",
            outcomes=[ps.Outcome(given_as["chance"]), ps.Outcome()],
        )
        net.measure("m", ps.Average(given_as["measure"]))
        net.check()
        assert not math.isnan(ps.simulate(net, histories=2, seed=1, engine="simpy")["m"].mean)


@pytest.mark.parametrize("name", ["press_guard", "reactor_trip"])
@settings(max_examples=200)
@given(data=st.data())
def test_a_damaged_safety_function_is_explained_or_refused(name, data):
    table = tomllib.loads((ROOT / "nets" / f"{name}.toml").read_text(encoding="utf-8"))
    with suppress(ps.PetrisisError):
        function = sis.Function.from_dict(data.draw(damaged(table, VALUES | QUANTITIES)))
        assert sis.Function.from_dict(function.to_dict()) == function
        sis.explain(function)


@settings(max_examples=200)
@given(st.integers(0, 2000), st.integers(0, 9), typed([*"[]{}\"'=.,#\n\r\\\0 a1\u2028", '"""']))
def test_a_mistyped_safety_function_is_read_or_refused(start, length, text):
    whole = (ROOT / "nets" / "hipps.toml").read_text(encoding="utf-8")
    with suppress(ps.PetrisisError):
        sis.loads(whole[:start] + text + whole[start + length :])


@pytest.mark.parametrize("kind", [ps.Result, sis.Assessment])
@settings(max_examples=300)
@given(data=st.data())
def test_a_damaged_saved_result_is_usable_or_refused(kind, tmp_path, data):
    sound = ROOT / "tests" / "render" / "saved" / f"{kind.__name__.lower()}_1.json"
    path = tmp_path / "damaged.json"
    path.write_text(json.dumps(data.draw(damaged(json.loads(sound.read_text())))))
    with suppress(ps.PetrisisError):
        loaded = kind.load(path)
        assert "nan" not in str(loaded).split()
        loaded.save(tmp_path / "again.json")
        loaded.save(tmp_path / "again.csv")
