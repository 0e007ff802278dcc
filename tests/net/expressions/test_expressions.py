import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import petrisis as ps
from petrisis.net.expressions.parsing import parse, parse_assertion
from petrisis.net.expressions.trees import unparse
from tests.random_nets import values

STATE = {"p": 2.0, "q": 0.0, "r": 1.0, "s": 3.0, "x": -1.5, "y": 0.25, "k": 1.5, "total": 2.0}
STATE |= {"wide": 7.5, "ratio": -0.5}
STEPS = [2, 1.5, 0, 0.5]


class Curve:
    def __getitem__(self, x):
        return min(max(x, -1), 3)


class Steps:
    def __getitem__(self, index):
        return STEPS[int(index)]


def evaluate(text, **state):
    net = ps.Net(horizon=1)
    for name, value in (state or STATE).items():
        net.variable(name, value)
    net.table("steps", STEPS)
    net.table("curve", {3: 3, -1: -1, 0: 0})
    net.measure("m", ps.At(text, 0))
    compiled = ps.simulate(net, histories=1, workers=1)["m"].mean
    assert ps.Stepper(net)[text] == compiled
    return compiled


@settings(max_examples=150)
@given(values)
def test_an_expression_means_what_it_means_in_python(text):
    assume(" and " not in text and " or " not in text)  # ours give 0 or 1
    functions = {name: getattr(math, name) for name in ("floor", "ceil", "sqrt", "exp", "log")}
    functions |= {"sum": lambda *a: sum(a), "at_least": lambda k, *a: sum(map(bool, a)) >= k}
    functions |= {"steps": Steps(), "curve": Curve()}
    assert evaluate(text) == pytest.approx(float(eval(text, functions, STATE)), rel=1e-15)


@settings(max_examples=300)
@given(values)
def test_an_expression_is_written_back_as_it_was_read(text):
    assert parse(unparse(parse(text))) == parse(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("p or s", 1), ("p and s", 1), ("q < r < p", 1), ("true + True", 2), ("-p ** 2", -4)],
)
def test_true_is_one(text, expected):
    assert evaluate(text) == expected


def test_any_name_can_be_used():
    state = {"lambda": 2, "µ": 3, "P 1": 5, "Düse": 7, "in": 11, "not": 13, "a.1.b": 17}
    assert evaluate("lambda * µ * `P 1` * Düse * in * `not` * a.1.b", **state) == 510510


def test_a_long_sum_is_not_too_deep():
    assert evaluate(" + ".join(["p"] * 1000)) == 2000


def test_handles_make_expressions():
    net = ps.Net()
    rate, p = net.parameter("rate", 4), net.place("p", 3)
    stepper = ps.Stepper(net)
    assert stepper[1 / rate - 2 * p**2] == 0.25 - 18
    assert stepper[f"2 * {rate - p} + {p}"] == 5
    with pytest.raises(ps.InputError, match="Python has already worked it out"):
        net.transition("t", ps.Immediate(), when=p == 0)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("a && b", 'Write "and"'),
        ("a || b", 'Write "or"'),
        ("!a", 'Write "not"'),
        ("a + 1 #3", "leave out the #"),
        ("a ^ 2", r"Write \*\*"),
        ("a = 1", "Compare with =="),
        ("1,5", "decimal point"),
        ("ite(a, 1, 2)", "a if condition else b"),
        ("sqr(a)", 'Did you mean "sqrt"'),
        ("min(a)", "2 or more arguments"),
        ("gamma(2, 3)", r"gamma\(shape, rate=...\), or with scale="),
        ("__import__('os').system('true')", "cannot be read"),
        ("a[0][1]", "cannot be read"),
        ("(a).b", "cannot be read"),
        ("", "cannot be read"),
    ],
)
def test_what_is_not_allowed_is_refused_with_advice(text, advice):
    with pytest.raises(ps.InputError, match=advice):
        parse(text)


@pytest.mark.parametrize("text", ["(" * 500 + "a" + ")" * 500, "-" * 150 + "a", "a*" * 9999 + "a"])
def test_a_deep_expression_is_refused(text):
    with pytest.raises(ps.LimitError, match="deeper than 100"):
        parse(text)


@pytest.mark.parametrize("definition", ["d{0} + d{0}", "d{0} + 1"])
def test_definitions_of_the_time_that_grow_without_bound_are_refused(definition):
    net = ps.Net()
    for i in range(2000, 0, -1):
        net.define(f"d{i}", definition.format(i - 1))
    net.define("d0", "time")
    with pytest.raises(ps.LimitError, match="definitions written out"):
        net.check()


PIECES = [
    *"ab01.e_ ()+-*/%<>=!,;:`#'\"\\\n\0@[]{}é²٣",
    "if",
    "else",
    "not",
    "lambda",
    "gamma",
    "min",
    "1e999",
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_any_text_gives_a_tree_or_our_own_error(text):
    for reader in (parse, parse_assertion):
        try:
            outcome = reader(text)
        except ps.PetrisisError as error:
            outcome = error
        assert outcome is not None
