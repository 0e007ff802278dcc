"""Errors point at the user's own line, and `check` finds what is allowed but suspect."""

import inspect

import pytest
from scipy import stats

import petrisis as ps


@pytest.fixture
def net():
    net = ps.Net("valve", horizon=10)
    net.place("working", 1)
    net.place("failed")
    net.variable("found")
    net.parameter("rate", 0.1)
    net.transition("fail", ps.Exponential("rate"), "working", "failed", then="found = 1")
    net.measure("down", ps.Average("failed and found"))
    return net


def test_an_unknown_name_is_reported_at_its_line_with_the_nearest_one(net):
    line = inspect.currentframe().f_lineno + 1
    net.transition("repair", ps.Deterministic(1), "failed", when="faild > 0")
    net.measure("n", ps.Count("fial"))
    with pytest.raises(ps.InputError) as caught:
        net.check()
    assert str(caught.value).splitlines() == [
        f'test_mistakes.py:{line}: transition "repair" reads "faild", which is not defined. '
        'Did you mean "failed"?',
        f'test_mistakes.py:{line + 1}: measure "n" counts "fial", which is not a transition. '
        'Did you mean "fail"?',
    ]


def transition(law=None, **keys):
    return lambda net: net.transition("t", law or ps.Deterministic(1), **keys)


MISTAKES = [
    (lambda net: net.variable("failed"), "already taken, at test_mistakes.py"),
    (lambda net: net.transition("fail", ps.Immediate()), "already taken"),
    (lambda net: net.place("time"), "name of the clock"),
    (lambda net: net.place("p", 1.5), "whole number"),
    (lambda net: net.place("p", "found"), "fixed before the run"),
    (lambda net: net.place("p", [1]), "where a number or an expression belongs"),
    (lambda net: net.parameter("x", float("nan")), "NaN"),
    (lambda net: (net.define("a", "b"), net.define("b", "a")), "depends on itself"),
    (lambda net: net.measure("m", "failed"), "such as ps.Average"),
    (lambda net: net.measure("m", ps.Entries("time")), "must hold still"),
    (lambda net: net.measure("m", ps.At("failed", 11)), "lengthen the horizon"),
    (lambda net: net.measure("m", ps.Average("failed", 5, 5)), "end after it starts"),
    (lambda net: ps.Exponential(-1), "has rate -1"),
    (lambda net: ps.Exponential(None), "needs either a rate or a mean"),
    (lambda net: ps.Weibull(2), "exactly one of rate= and scale="),
    (lambda net: ps.Weibull(2, scale=0), "must be above 0"),
    (lambda net: ps.Lognormal(median=1, sigma=1), "either median= and error_factor="),
    (lambda net: ps.Lognormal(median=1, error_factor=0.5), "error factor 1 or more"),
    (lambda net: ps.Triangular(1, 5, 3), "in order"),
    (lambda net: ps.Empirical([1, -2]), "0 or more"),
    (lambda net: ps.Deterministic("8 h"), "A net has no units"),
    (lambda net: setattr(net, "horizon", "1 y"), "A net has no units"),
    (transition(ps.Exponential("1e-6/h")), "If it is a unit"),
    (lambda net: net.parameter("p", "5%"), "as a fraction"),
    (transition(1e-3), "ps.Exponential"),
    (transition(ps.Immediate), "without its brackets"),
    (transition(stats.expon), "without its arguments"),
    (transition(resets={"working": 3}), "always empties its place"),
    (transition(lambda: 1.0), "lambda state"),
    (transition(ps.Deterministic("-rate")), "has delay -0.1"),
    (transition(ps.Periodic("found")), "fixed before the run"),
    (transition(ps.Exponential("time")), '"time" in its rate'),
    (transition(ps.Immediate(), speed=2), "no delay to work off"),
    (transition(inputs="found"), "which is a variable"),
    (transition(inputs=("working", 2)), "weights as in"),
    (transition(inputs={"working": -1}), "whole number"),
    (transition(inhibitors={"working": 0}), "always stops it"),
    (transition(when="time == 3"), '"time" with == in its predicate'),
    (transition(when="bernoulli(0.5)"), "Draw it in an assertion"),
    (transition(then="failed = 0"), "Move tokens with arcs"),
    (transition(then="rate = 0"), "Make it a variable"),
    (transition(then="found == 1"), "assignments separated by"),
    (transition(memory="resum"), 'Did you mean "resume"'),
    (transition(servers=2), "no input place"),
    (transition(outcomes=[ps.Outcome(0.5), ps.Outcome(0.4)]), "add up to 1"),
    (transition(outcomes=[ps.Outcome(5), ps.Outcome()]), "from 0 to 1"),
]


@pytest.mark.parametrize(("mistake", "message"), MISTAKES, ids=[m for _, m in MISTAKES])
def test_a_mistake_is_refused_with_its_place_and_its_fix(net, mistake, message):
    def attempt():
        mistake(net)
        net.check()

    with pytest.raises(ps.InputError, match=rf"^test_mistakes.py:\d+: .*{message}"):
        attempt()


@pytest.mark.parametrize(
    ("mistake", "fix"),
    [
        (lambda net: ps.Weibull(2, 50), "Weibull(shape, scale=...)"),
        (lambda net: ps.Gamma(2, 5), "Gamma(shape, rate=...)"),
        (lambda net: ps.Lognormal(1, 2), "median=..., error_factor=..."),
        (lambda net: ps.Empirical([1, 2], [3, 1]), "weights=..."),
        (lambda net: ps.Exponential(scale=5), "mean=..."),
        (lambda net: net["failed"] > 0, '"failed > 1"'),
        (lambda net: net["failed"] & net["found"], '"failed and ..."'),
        (lambda net: net["failed"] and net["found"], "as text"),
    ],
)
def test_what_python_would_refuse_stays_a_type_error_and_gets_its_fix(net, mistake, fix):
    with pytest.raises(TypeError, match=r"^test_mistakes.py:\d+: ") as caught:
        mistake(net)
    assert isinstance(caught.value, ps.InputError)
    assert fix in str(caught.value)


def test_help_shows_which_arguments_need_their_keyword():
    shape, *others = inspect.signature(ps.Weibull).parameters.values()
    assert (shape.name, shape.kind) == ("shape", shape.POSITIONAL_OR_KEYWORD)
    assert {each.kind for each in others} == {shape.KEYWORD_ONLY}


def test_a_sound_net_has_no_finding(net):
    net.transition("reveal", ps.Immediate(), when="found == 1", then="found = 2")
    net.transition("fill", ps.Immediate(), outputs="failed", inhibitors="failed")
    assert net.check() == []


@pytest.mark.parametrize(
    ("add", "kind", "message"),
    [
        (transition(when="rate > 1"), "never fires", "always false"),
        (transition(when="found == 2"), "never fires", '"found" is always from 0 to 1'),
        (transition(inputs={"failed": 2}), "never fires", '"failed" is always from 0 to 1'),
        (transition(inputs="failed", when="failed == 0"), "never fires", "opposite things"),
        (transition(ps.Periodic(8760)), "never fires", "after the horizon"),
        (transition(ps.Exponential(0)), "never fires", "rate or speed is 0"),
        (lambda n: transition(inputs=n.place("spare"))(n), "never fires", '"spare" is 0'),
        (lambda n: transition(then=f"{n.variable('n')} += 1")(n), "never read", '"n"'),
        (transition(ps.Immediate(), inputs="failed", outputs="failed"), "cannot stop", "for ever"),
        (transition(ps.Immediate(), when="found == 1", then="found = 1"), "cannot stop", "token"),
    ],
)
def test_check_finds_what_is_suspect(net, add, kind, message):
    add(net)
    (finding,) = net.check()
    assert finding.kind == kind
    assert message in finding.message
    assert finding.message.startswith("test_mistakes.py:")


def test_parameters_are_given_by_name(net):
    with pytest.raises(ps.InputError, match="Give a dict"):
        ps.solve(net, parameters=[0.2])
