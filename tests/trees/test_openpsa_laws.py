"""The probabilities of Open-PSA's events: laws, arithmetic, units and common causes."""

import math
from itertools import combinations, product
from math import exp, expm1

import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

import petrisis as ps
from petrisis import limits
from tests.trees.openpsa_files import (
    TIME,
    alone,
    by_scram,
    event,
    gate,
    group,
    model,
    needs_scram,
    parameter,
    probability,
    tag,
    use,
)


def repaired_at_tests(t, rate=2e-3, mu=0.02, tau=100, theta=30):
    """From one test to the next: whatever is down at a test is under repair after it."""

    def after(down, span):
        mended = mu / (mu - rate) * (exp(-rate * span) - exp(-mu * span))
        return 1 - (1 - down) * exp(-rate * span) - down * mended

    down, t = -expm1(-rate * min(t, theta)), t - theta
    while t > 0:
        down, t = after(down, min(t, tau)), t - tau
    return down


#: The tag, the arguments before the time, and the probability at a time.
LAWS = {
    "exponential": ("exponential", [2e-3], lambda t: -expm1(-2e-3 * t)),
    "GLM": ("GLM", [0.3, 2e-3, 8e-3], lambda t: 0.2 + 0.1 * exp(-0.01 * t)),
    "Weibull": ("Weibull", [400, 2.5, 50], stats.weibull_min(2.5, 50, 400).cdf),
    "Weibull from 0": ("Weibull", [400, 2, 0], stats.weibull_min(2, 0, 400).cdf),
    "tested": (
        "periodic-test",
        [2e-3, 100, 30],
        lambda t: -expm1(-2e-3 * (t if t <= 30 else (t - 30) % 100 or 100)),
    ),
    "tested and repaired": ("periodic-test", [2e-3, 0.02, 100, 30], repaired_at_tests),
    "tests of no length": (
        "periodic-test",
        [2e-3, 0.5, 0.02, 100, 30, 0, 0, False, 1, 0],
        repaired_at_tests,
    ),
}
#: 30 and 330 are dates of tests.
TIMES = [20, 30, 275, 330]


@pytest.mark.parametrize("law", LAWS)
def test_a_law_gives_its_formula_at_the_horizon_and_on_average(law, load):
    word, arguments, formula = LAWS[law]
    net = load(alone(tag(word, *arguments, TIME)))
    assert [probability(net, t) for t in TIMES] == approx([*map(formula, TIMES)], rel=1e-7)
    mean = quad(formula, 0, 330, points=[30, 50, 130, 230])[0] / 330
    assert ps.solve(net, 330)["unavailability"].mean == approx(mean, rel=1e-6)


@pytest.mark.parametrize("law", LAWS)
def test_a_law_at_a_fixed_time_is_a_constant(law, load):
    word, arguments, formula = LAWS[law]
    for time in TIMES:
        found = ps.solve(load(alone(tag(word, *arguments, time))), 5)
        assert found["probability"].mean == approx(formula(time), rel=1e-9)
        assert found["unavailability"].mean == approx(formula(time), rel=1e-9)


@pytest.mark.parametrize("law", LAWS)
def test_a_law_and_its_time_may_be_multiplied(law, load):
    word, arguments, formula = LAWS[law]
    faster = tag(word, *arguments, tag("mul", 3, TIME))
    net = load(alone(tag("div", tag("mul", 0.5, use("Q")), 2), parameter("Q", faster)))
    assert probability(net, 110) == approx(formula(330) / 4, rel=1e-7)


def test_a_small_probability_at_a_fixed_time_keeps_its_digits(load):
    for hazard in (1e-13, 9e-5, 2e-4):
        found = probability(load(alone(tag("exponential", hazard, 1))))
        assert found == approx(-expm1(-hazard), rel=1e-11, abs=0)


def test_the_exponential_law_may_be_written_out(load):
    written = tag("sub", 1, tag("exp", tag("mul", tag("neg", use("rate")), TIME)))
    net = load(alone(written, parameter("rate", 1e-4)))
    assert probability(net) == approx(-expm1(-0.876))
    assert probability(net, rate=2e-4) == approx(-expm1(-2 * 0.876))


def long_tests(available, time=TIME, omega=0.1, duration=20):
    arguments = [2e-3, 5e-3, 0.02, 100, 30, 0.05, duration, available, 0.8, omega]
    return alone(tag("periodic-test", *arguments, time))


@needs_scram
@pytest.mark.parametrize(("available", "duration"), [(True, 20), (False, 20), (False, 100)])
@pytest.mark.parametrize("time", [25, 40, 250, 345, 390])
def test_tests_that_last_agree_with_scram(available, duration, time, load, tmp_path):
    text = long_tests(available, duration=duration)
    found = probability(load(text), time, **{"e.omega_test": 0})
    assert found == approx(by_scram(tmp_path, text, time), rel=1e-5)
    assert "omega_test=0" in load.notes
    fixed = long_tests(available, time, omega=0, duration=duration)
    assert probability(load(fixed)) == approx(by_scram(tmp_path, fixed), rel=1e-5)


@pytest.mark.parametrize("time", [TIME, 290])
def test_each_test_may_end_in_a_bad_restart(time, load):
    law = tag("periodic-test", 0, 0, 0, 100, 30, 0, 20, True, 0, 0.1, time)
    assert probability(load(alone(law)), 290) == approx(1 - 0.9**3)


def test_a_simulation_reads_the_probability_before_a_test_too(load):
    net = load(alone(tag("periodic-test", 1e-3, 730, 0, TIME)))
    found = ps.simulate(net, histories=4000, seed=1)["probability"]
    assert found.mean == approx(-expm1(-0.73), abs=0.035)


def test_the_long_run_gives_the_limit(load):
    net = load(alone(tag("GLM", 0.9, 1e-6, 3e-6, TIME)))
    assert probability(net, math.inf) == approx(0.25)


def cases(*values):
    return tag("switch", *(tag("case", *case) for case in values[:-1]), values[-1])


ARITHMETIC = [
    (tag("sub", 1, 0.25, use("x")), 0.25),
    (tag("div", use("x"), 2, 5), 0.05),
    (tag("add", tag("neg", use("x")), tag("abs", -0.7), tag("mul", 0.1, 0.2, 3)), 0.26),
    (tag("div", tag("pi"), 4), math.atan(1)),
    (tag("pow", use("x"), 3), 0.125),
    (tag("div", tag("mod", 17, 5), tag("add", tag("ceil", 2.1), tag("floor", 2.9))), 0.4),
    (tag("mean", tag("min", 0.3, 0.1), tag("max", 0.3, 0.8), tag("min", 0.3)), 0.4),
    (tag("log10", 2), math.log10(2)),
    (tag("log", 2), math.log(2)),
    (tag("sub", tag("cosh", use("x")), 1), math.cosh(0.5) - 1),
    (tag("sub", tag("exp", use("x")), 1), expm1(0.5)),
    (tag("div", tag("acos", use("x")), 2), math.pi / 6),
    *(
        (tag(name, use("x")), getattr(math, name)(0.5))
        for name in ("sqrt", "sinh", "tanh", "sin", "cos", "tan", "asin", "atan")
    ),
    *(
        (tag("mean", *(tag(word, x, 2) for x in (1, 1, 2, 3, 3, 3, 3))), sevenths / 7)
        for word, sevenths in {"lt": 2, "eq": 1, "gt": 4, "leq": 3, "geq": 5, "df": 6}.items()
    ),
    (tag("ite", tag("and", True, tag("not", False)), 0.1, 0.2), 0.1),
    (tag("ite", tag("or", False, tag("and", True, False)), 0.1, 0.2), 0.2),
    (cases((False, 0.1), (True, 0.2), (True, 0.3), 0.4), 0.2),
    (cases((False, 0.1), 0.4), 0.4),
    (tag("uniform-deviate", 0.1, 0.4), 0.25),
    (tag("normal-deviate", 0.3, 0.01), 0.3),
    (tag("lognormal-deviate", 0.01, 3, 0.95), 0.01),
    (tag("lognormal-deviate", -5, 0.8), stats.lognorm(0.8, scale=exp(-5)).mean()),
    (tag("gamma-deviate", 3, 0.02), stats.gamma(3, scale=0.02).mean()),
    (tag("beta-deviate", 2, 30), stats.beta(2, 30).mean()),
    (tag("histogram", 100, tag("bin", 110, 0.1), tag("bin", 140, 0.5)), 0.4),
]


@pytest.mark.parametrize(("expression", "value"), ARITHMETIC)
def test_an_operation_has_its_value(expression, value, load):
    assert probability(load(alone(expression, parameter("x", 0.5)))) == approx(value, rel=1e-12)


def test_a_histogram_that_may_be_meant_for_scram_is_asked_about(load):
    net = load(alone(tag("histogram", 0.1, tag("bin", 0.3, 0.25), tag("bin", 0.9, 0.75))))
    with pytest.raises(ps.UnclearError, match=r"mean 0.625 by the format.* 0.5 in SCRAM"):
        ps.solve(net)


def test_what_was_worked_out_on_reading_cannot_be_varied(load):
    text = alone(tag("sin", use("b")), parameter("b", tag("mul", 2, use("a"))), parameter("a", 0.1))
    with pytest.raises(ps.InputError, match='no parameter "a"'):
        load(text, parameters={"a": 0.2})


def test_parameters_may_have_any_name_and_form_a_long_chain(load):
    chain = [parameter(f"p{i}", tag("add", use(f"p{i + 1}"), 1e-4)) for i in range(3000)]
    others = [parameter("p3000", use("time")), parameter("time", use("prob"))]
    net = load(alone(use("p0"), *chain, *others, parameter("prob", 0.1)))
    assert probability(net) == approx(0.4)
    assert probability(net, prob=0.2) == approx(0.5)
    assert probability(net, **{"e.prob": 0.9}) == approx(0.9)


def test_a_law_whose_numbers_all_have_units_is_converted_to_hours(load):
    law = tag("periodic-test", use("rate"), use("interval"), 0, TIME)
    units = parameter("rate", 5000, unit="fit"), parameter("interval", 0.75, unit="years")
    assert probability(load(alone(law, *units))) == approx(-expm1(-5e-6 * 2190))
    assert "converted to hours" in load.notes
    law = tag("exponential", use("rate"), tag("system-mission-time", unit="years"))
    net = load(alone(law, parameter("rate", 0.1, unit="years-1")))
    assert probability(net, 2 * 8760) == approx(-expm1(-0.2))


@pytest.mark.parametrize(
    "expression",
    [
        tag("exponential", tag("mul", use("fit"), 1e-9), TIME),
        tag("exponential", use("tiny"), TIME),
        tag("exponential", use("yearly"), use("years")),
        tag("exponential", use("yearly"), 1),
        tag("exponential", 0.1, tag("system-mission-time", unit="years")),
        tag("periodic-test", use("yearly"), 1, 0, TIME),
        use("yearly"),
    ],
)
def test_a_unit_that_may_or_may_not_be_converted_is_asked_about(expression, load):
    units = [
        parameter("fit", 500, unit="fit"),
        parameter("tiny", 5e-7, unit="fit"),
        parameter("yearly", 0.1, unit="years-1"),
        parameter("years", tag("div", TIME, 8760), unit="years"),
    ]
    net = load(alone(expression, *units))
    with pytest.raises(ps.UnclearError, match="whether its number is to be converted"):
        ps.solve(net)


#: For three members: the factors, and by hand the share of each event of 1, 2 and 3 of them.
GROUPS = {
    "beta-factor": ({3: 0.2}, [0.8, 0, 0.2]),
    "MGL": ({2: 0.2, 3: 0.3}, [0.8, 0.07, 0.06]),
    "alpha-factor": ({1: 0.8, 2: 0.15, 3: 0.05}, [0.64, 0.12, 0.12]),
    "phi-factor": ({1: 0.7, 2: 0.2, 3: 0.1}, [0.7, 0.2, 0.1]),
}


def two_of_three(shares, chance):
    causes = [cause for size in (1, 2, 3) for cause in combinations("abc", size)]
    total = 0
    for occurred in product([False, True], repeat=len(causes)):
        chances = (shares[len(cause) - 1] * chance for cause in causes)
        if len({x for cause, yes in zip(causes, occurred, strict=True) if yes for x in cause}) > 1:
            total += math.prod(
                p if yes else 1 - p for p, yes in zip(chances, occurred, strict=True)
            )
    return total


@pytest.mark.parametrize("kind", GROUPS)
@pytest.mark.parametrize(
    ("law", "chance"),
    [(0.3, 0.3), (tag("mul", 0.5, tag("exponential", 1e-4, TIME)), -0.5 * expm1(-0.876))],
    ids=["constant", "timed"],
)
def test_a_group_splits_the_probability_at_each_time(kind, law, chance, load):
    factors, shares = GROUPS[kind]
    net = load(model(gate("top", tag("atleast", *"abc", min=2)), group(kind, "abc", law, factors)))
    assert probability(net) == approx(two_of_three(shares, chance), rel=1e-9)


@needs_scram
@pytest.mark.parametrize(
    ("kind", "factors", "law"),
    [
        ("beta-factor", {4: 0.1}, tag("periodic-test", 1e-4, 1000, 0, TIME)),
        ("MGL", {2: 0.2, 3: 0.3}, 0.2),
        ("alpha-factor", {1: 0.7, 2: 0.15, 3: 0.1, 4: 0.05}, 0.2),
        ("phi-factor", {1: 0.9, 2: 0.1}, 0.2),
    ],
)
def test_a_group_with_members_that_no_gate_reads_agrees_with_scram(
    kind, factors, law, load, tmp_path
):
    text = model(gate("top", tag("and", "a", "b")), group(kind, "abcd", law, factors))
    assert probability(load(text)) == approx(by_scram(tmp_path, text), rel=1e-5)


def test_the_numbers_of_a_group_can_be_varied(load):
    labelled = event("a", "<label>Pump A</label>")
    text = model(gate("G", tag("and", "a", "b")), labelled, group("beta-factor", "ab", 0.1, {2: 0}))
    found = probability(load(text), **{"G.beta": 0.25, "G.prob": 0.4})
    assert found == approx(0.1 + 0.9 * 0.3**2)


def test_a_large_group_needs_a_beta_factor(load):
    members = [f"m{i}" for i in range(40)]
    top = gate("top", tag("and", *members))
    assert len(load(model(top, group("beta-factor", members, 0.1, {40: 0.1}))).transitions) == 41
    with pytest.raises(ps.LimitError, match=f"{limits.COMMON_CAUSE_EVENTS:,} common cause"):
        load(model(top, group("MGL", members, 0.1, dict.fromkeys(range(2, 41), 0.1))))
