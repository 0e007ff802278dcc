"""Each kind of gate and event against a closed form."""

import math
from contextlib import nullcontext
from math import exp

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, stats

import petrisis as ps

A, B, C = "A lambda=1 dorm=0;", "B lambda=2 dorm=0;", "C lambda=3 dorm=0;"
a, b, c = 1 - exp(-1), 1 - exp(-2), 1 - exp(-3)


def integral(function, end=1):
    return integrate.quad(function, 0, end, epsabs=1e-12)[0]


def sum_of(*rates):
    """The chance that exponential delays of distinct rates, one after another, end by 1."""
    return 1 - sum(exp(-r) * math.prod(s / (s - r) for s in rates if s != r) for r in rates)


A_THEN_B = integral(lambda t: (1 - exp(-t)) * 2 * exp(-2 * t))

CLOSED_FORMS = {
    "an event": ("T lambda=1;", a),
    "and": (f"T and A B; {A} {B}", a * b),
    "or": (f"T or A B; {A} {B}", c),
    "2of3": (f"T 2of3 A B C; {A} {B} {C}", a * b + a * c + b * c - 2 * a * b * c),
    "vot2 counts a repeated input twice": (f"T vot2 A A B; {A} {B}", a),
    "pand": (f"T pand A B; {A} {B}", A_THEN_B),
    "pand of three": ("T pand A B C; A lambda=1; B lambda=1; C lambda=1;", a**3 / 6),
    "por": (f"T por A B C; {A} {B} {C}", (1 - exp(-6)) / 6),
    "pand takes a tie as in order": (f"T pand O A; O or A B; {A} {B}", a),
    "por takes a tie as in order": (f"T por A O; O or A B; {A} {B}", c / 3),
    "pand-excl does not": (f"T pand-excl O A; O or A B; {A} {B}", a * b - A_THEN_B),
    "por-excl does not": (f"T por< O A; O or A B; {A} {B}", 2 * c / 3),
    "a cold spare": (f"T csp A B C; {A} {B} {C}", sum_of(1, 2, 3)),
    "a warm spare": (
        f"T wsp A B; {A} B lambda=2 dorm=0.25;",
        integral(lambda t: exp(-t) * (1 - exp(-0.5 * t - 2 * (1 - t)))),
    ),
    "dorm is 1 unless it is given": (f"T csp A B; {A} B lambda=2;", a * b),
    "a spare module": (f"T wsp A M; M or B C; {A} {B} {C}", sum_of(1, 5)),
    "a spare gate as a spare": (f"T wsp A M; M wsp B C; {A} {B} {C}", sum_of(1, 2, 3)),
    "a shared spare goes to one gate": (
        f"T or G H; G wsp A C; H wsp B C; {A} {B} C lambda=4 dorm=0;",
        sum_of(3, 6) / 3 + 2 * sum_of(3, 5) / 3,
    ),
    "a spare that the top reads is never dormant": (f"T and G B; G wsp A B; {A} {B}", a * b),
    "fdep": (f"T and B C; F fdep A B C; {A} {B} {C}", a + (1 - a) * b * c),
    "a dependent fails after its trigger": (f"T pand B A; F fdep A B; {A} B lambda=0;", 0),
    "dependents fail as listed": (f"T pand B C; F fdep A B C; {A} B lambda=0; C lambda=0;", a),
    "and not the other way": (f"T pand B C; F fdep A C B; {A} B lambda=0; C lambda=0;", 0),
    "a pdep draws once for all": (f"T and B C; F pdep=0.3 A B C; {A} B prob=0; C prob=0;", 0.3 * a),
    "a dependency is no input": (f"T and A F; F fdep B A; {A} {B}", c),
    "seq": (f"T and A B C; S seq A B C; {A} {B} {C}", sum_of(1, 2, 3)),
    "seq holds a dependent back": (f"T lambda=0; S seq A T; F fdep B T; {A} {B}", a * b),
    "seq stops only the failure that would fail a gate": (
        f"T and B C; S seq A T; {A} B lambda=2; C lambda=2;",
        integral(lambda t: exp(-t) * (1 - exp(-2 * (1 - t))) * (1 - exp(-4 * t - 2 * (1 - t)))),
    ),
    "seq lets two gates fail together": (f"T or B; G or A B; S seq G T; {A} {B}", b),
    "mutex": (f"T or A; M mutex A B; {A} {B}", c / 3),
    "mutex of gates": (f"T or A B; G or C; M mutex T G; {A} {B} {C}", (1 - exp(-6)) / 2),
    "prob": (f"T and P A; P prob=0.25; {A}", a / 4),
    "events with a prob fail together": ("T pand P Q; Q prob=0.5; P prob=0.5;", 0.25),
    "Erlang": ("T lambda=2 phases=3;", stats.gamma(3, scale=0.5).cdf(1)),
    "a cold Erlang spare": (f"T wsp A B; {A} B lambda=1 phases=2 dorm=0;", stats.gamma(3).cdf(1)),
    "a Weibull rate is a scale": ("T shape=2 rate=4;", 1 - exp(-1 / 16)),
    "lognormal": ("T mean=0.5 stddev=2;", stats.lognorm(2, scale=exp(0.5)).cdf(1)),
}


@pytest.mark.parametrize("case", CLOSED_FORMS)
def test_a_tree_meets_its_closed_form(case, unreliability):
    text, expected = CLOSED_FORMS[case]
    assert unreliability(text) == approx(expected, rel=1e-7, abs=1e-14)


@pytest.mark.parametrize(
    ("text", "age"),
    [
        ("T wsp A B; B shape=2 rate=0.5 dorm=0.25;", lambda t: 0.25 * t + 1 - t),
        ("T and A B; S seq A B; B shape=2 rate=0.5;", lambda t: 1 - t),
    ],
)
def test_an_event_ages_at_its_dorm_and_not_while_it_is_held_back(text, age, load):
    found = ps.simulate(load(f"toplevel T; {A} {text}"), 1, 100_000, seed=1)["unreliability"]
    expected = integral(lambda t: exp(-t) * (1 - exp(-((age(t) / 0.5) ** 2))))
    assert found.mean == approx(expected, abs=4 * found.error)


def long_run(net):
    return {name: value.mean for name, value in ps.solve(net, math.inf).items()}


def stationary(rates):
    """Of a chain that is given as {(from, to): rate}."""
    states = sorted({state for pair in rates for state in pair})
    matrix = np.array([[rates.get((x, y), 0.0) for y in states] for x in states])
    shares = linalg.null_space((matrix - np.diag(matrix.sum(axis=1))).T)[:, 0]
    return dict(zip(states, shares / shares.sum(), strict=True))


def test_only_a_tree_with_repairs_has_an_unavailability(load):
    assert long_run(load(f"toplevel A; {A}")) == approx({"unreliability": 1, "mttf": 1})
    pair = load("toplevel T; T and A B; A lambda=1 repair=9; B lambda=1 repair=9;")
    assert long_run(pair) == approx({"unreliability": 1, "mttf": 6, "unavailability": 0.01})


def test_a_spare_is_given_back_when_the_primary_is_repaired(load):
    net = load("toplevel T; T csp A B; A lambda=1 repair=5; B lambda=2 dorm=0 repair=7;")
    chain = {("", "A"): 1, ("A", ""): 5, ("A", "AB"): 2, ("AB", "B"): 5, ("AB", "A"): 7}
    chain |= {("B", ""): 7, ("B", "AB"): 1}
    assert long_run(net)["unavailability"] == approx(stationary(chain)["AB"])


def test_a_module_is_dormant_again_when_it_is_given_back(load):
    tree = "toplevel T; T csp A {}; A lambda=1 repair=5; B lambda=2 dorm=0 repair=7;"
    assert long_run(load(tree.format("M; M or B"))) == approx(long_run(load(tree.format("B"))))


def test_a_repaired_pand_goes_by_the_order_of_the_present_failures(load):
    net = load("toplevel T; T pand A B; A lambda=1 repair=5; B lambda=2 repair=7;")
    # Both are down, and the exponential time for which A has been is the longer.
    assert long_run(net)["unavailability"] == approx(1 / 6 * 2 / 9 * 7 / 12)


def test_a_dependent_is_repaired_only_once_its_trigger_is(load):
    net = load("toplevel B; F fdep A B; A lambda=1 repair=5; B lambda=0 repair=7;")
    shares = stationary({("", "AB"): 1, ("AB", "B"): 5, ("B", ""): 7, ("B", "AB"): 1})
    assert long_run(net)["unavailability"] == approx(1 - shares[""])


def test_a_dependent_that_cannot_be_repaired_keeps_its_turn(load):
    net = load(f"toplevel T; T pand B A; F fdep P B; P prob=1; {A} B lambda=0 repair=1;")
    assert long_run(net)["unavailability"] == approx(1)


def test_no_repair_fails_a_por(load):
    net = load(f"toplevel T; T por A B; {A} B lambda=2 repair=7;")
    # B must work at the moment when A fails.
    assert long_run(net)["unreliability"] == approx((1 + 7) / (1 + 2 + 7))


@pytest.mark.parametrize("inspections", ["I insp3 A; J insp3 B;", "J insp3 B; I insp3 A;"])
def test_inspections_at_one_date_act_together(inspections, load):
    events = "A lambda=0.1 interval=1; B lambda=0.2 interval=1;"
    net = load(f"toplevel B; F fdep A B; {inspections} {events}")
    assert long_run(net)["unavailability"] == approx(1 - (1 - exp(-0.9)) / 0.9)


def test_a_pdep_draws_again_at_each_failure_of_its_trigger(load):
    net = load("toplevel B; F pdep=0.25 A B; A lambda=1 repair=5; B lambda=0;")
    assert long_run(net)["mttf"] == approx(4 * 1 + 3 / 5)


def test_a_periodic_inspection_ends_a_hidden_failure(load):
    net = load("toplevel A; I insp3 A; A lambda=0.1 interval=1;")
    assert long_run(net)["unavailability"] == approx(1 - (1 - exp(-0.3)) / 0.3)


def test_an_inspection_sees_wear_from_its_interval_on(load):
    tree = "toplevel A; I 1insp5 A; A lambda=1 phases=2 interval={};"
    assert long_run(load(tree.format(1)))["mttf"] == approx(7)
    assert long_run(load(tree.format(2)))["mttf"] == approx(2)
    assert long_run(load(tree.format(2)))["unavailability"] == approx(0.2 / 2.2)


def test_an_inspection_that_finds_one_event_renews_all(load):
    net = load("toplevel B; I 1insp5 A B; A lambda=1 interval=1; B lambda=2;")
    chain = {("", "A"): 1, ("", "B"): 2, ("A", "AB"): 2, ("B", "AB"): 1}
    shares = stationary(chain | {("A", ""): 5, ("AB", ""): 5})
    assert long_run(net)["unavailability"] == approx(shares["B"] + shares["AB"])


def test_the_numbers_of_a_file_are_parameters(unreliability, load):
    text = f"T wsp A B; {A} {B}"
    assert unreliability(text, **{"A.lambda": 3, "B.dorm": 1}) == approx(b * c)
    net = load("param lambda; toplevel T; T lambda=2*lambda^2;", parameters={"lambda": 0.5})
    assert long_run(net)["mttf"] == approx(2)


def test_a_repair_that_is_added_to_the_net_is_one_that_its_gates_follow(load):
    tree = "toplevel T; T pand G C; G wsp A M; M or B;"
    tree += "A lambda=1{0}; B lambda=2 dorm=0{0}; C lambda=3{0};"
    net = load(tree.format(""))
    for name in "ABC":
        net.transition(f"mend {name}", ps.Exponential(4), f"{name}.failed", f"{name}.working")
    net.measure("unavailability", ps.Average("T.failed"))
    assert long_run(net) == approx(long_run(load(tree.format(" repair=4"))))


def test_other_events_go_on_failing_after_the_top_event(load):
    net = load(f"toplevel T; T or A B; {A} {B}")
    net.measure("b", ps.Reached("B.failed"))
    assert ps.solve(net, 1)["b"].mean == approx(b)


@pytest.mark.parametrize("suffix", ["pnml", "py"])
def test_a_tree_keeps_its_value_and_its_names_in_another_format(suffix, load, tmp_path):
    names = '"<a> & b" "time" "x.y"'
    events = " ".join(
        f"{name} lambda={rate} dorm=0;"
        for rate, name in enumerate(['"<a> & b"', '"time"', '"x.y"'], 1)
    )
    with pytest.warns(ps.PetrisisWarning) if suffix == "pnml" else nullcontext():
        load(f'toplevel "T-1"; "T-1" csp {names}; {events}').save(tmp_path / f"saved.{suffix}")
    net = ps.load(tmp_path / f"saved.{suffix}")
    assert ps.solve(net, 1)["unreliability"].mean == approx(sum_of(1, 2, 3))
    assert "<a> & b.failed" in net.places


def test_a_deep_tree_is_solved(load):
    gates = "".join(f"G{n} or G{n + 1} E{n}; E{n} lambda=1;" for n in range(300))
    net = load(f"toplevel G0; {gates} G300 lambda=1;")
    assert long_run(net)["mttf"] == approx(1 / 301)
