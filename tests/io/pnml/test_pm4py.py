"""Timing as pm4py writes it, with the meanings that SciPy gives its numbers."""

import math

import pytest
from pytest import approx
from scipy import stats

import petrisis as ps

CORE = "http://www.pnml.org/version-2009/grammar/pnmlcoremodel"


def timed(name, source, target, kind, numbers=None, **more):
    properties = {"distributionType": kind, "distributionParameters": numbers, **more}
    stated = {key: value for key, value in properties.items() if value is not None}
    body = "".join(f'<property key="{key}">{value}</property>' for key, value in stated.items())
    element = f'<toolspecific tool="StochasticPetriNet" version="0.2">{body}</toolspecific>'
    arcs = f'<arc source="{source}" target="{name}"/><arc source="{name}" target="{target}"/>'
    return f'<transition id="{name}">{element}</transition>{arcs}'


def document(*parts):
    start = '<place id="start"><initialMarking><text>1</text></initialMarking></place>'
    places = "".join(f'<place id="{name}"/>' for name in "abc")
    return f'<pnml><net id="n" type="{CORE}">{start}{places}{"".join(parts)}</net></pnml>'


@pytest.mark.parametrize(
    ("kind", "numbers", "chance"),
    [
        ("EXPONENTIAL", "0.5", stats.expon(0, 2).cdf(3)),
        ("UNIFORM", "2.0;4.0", stats.uniform(2, 4).cdf(3)),
        ("GAMMA", "2.5;0;1.5", stats.gamma(2.5, 0, 1.5).cdf(3)),
        ("LOGNORMAL", "0.5;0.0;2.0", stats.lognorm(0.5, 0, 2).cdf(3)),
        ("DETERMINISTIC", "2.9", 1),
        ("DETERMINISTIC", "3.1", 0),
    ],
)
def test_a_law_has_the_meaning_of_scipy(load, kind, numbers, chance):
    net = load(document(timed("t", "start", "a", kind, numbers, priority=0, weight="None")))
    net.measure("done", ps.At("a", 3))
    assert ps.solve(net, 3)["done"].mean == approx(chance, rel=1e-4)
    assert load.notes == ""


@pytest.mark.parametrize(
    ("weights", "shares"),
    [((1, 3, 0), (0.25, 0.75, 0)), ((0, 0, 0), (1 / 3,) * 3), ((None, 2, 1), (0.25, 0.5, 0.25))],
)
def test_immediate_transitions_draw_lots(load, mean, weights, shares):
    parts = [
        timed(f"to {end}", "start", end, "IMMEDIATE", priority=1, weight=weight)
        for end, weight in zip("abc", weights, strict=True)
    ]
    assert [mean(load(document(*parts)), end) for end in "abc"] == approx(shares)
    assert load.notes == ""


def test_a_race_is_reported(load, mean):
    parts = [timed(f"to {x}", "start", x, "EXPONENTIAL", r) for x, r in (("a", 1), ("b", 3))]
    assert mean(load(document(*parts)), "a") == approx(0.25)
    assert '"to a", "to b", which compete' in load.notes


PLAIN = document(timed("t", "start", "a", "EXPONENTIAL", 2))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (document(timed("t", "start", "a", "NORMAL", "10;2")), "its law"),
        (document(timed("t", "start", "a", "GAMMA", "2;0.5;1")), "shifted"),
        (document(timed("t", "start", "a", "GAMMA", "2;1")), "ProM"),
        (PLAIN.replace("</net>", '<toolspecific tool="StochasticPetriNet"/></net>'), "ProM"),
        (PLAIN.replace('"0.2"', '"0.1"'), "ProM"),
        (PLAIN.replace('id="t"', 'id="t" guard="amount &gt; 5"'), "guard"),
    ],
    ids=range(6),
)
def test_timing_that_cannot_be_carried_over_gives_no_law(load, text, reason):
    assert load(text).transitions["t"].law == ps.Untimed()
    (note,) = (line for line in load.notes.splitlines() if 'timing of "t" is left out' in line)
    assert reason in note


def test_a_file_that_pm4py_may_not_have_written_is_asked_about(load):
    def life(text):
        net = load(text)
        net.measure("life", ps.FirstTime("a"))
        return ps.solve(net, math.inf)["life"].mean

    with pytest.raises(ps.UnclearError, match=r"(?s)ProM by a mean.*pnmlcoremodel"):
        life(PLAIN.replace("pnmlcoremodel", "ptnet"))
    assert life(PLAIN) == approx(0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace(">2<", ">0,5<"), '"0,5" where its timing needs "rate".*decimal point'),
        (PLAIN.replace(">2<", ">nan<"), '"nan" where'),
        (PLAIN.replace(">2<", ">-2<"), 'transition "t" .* 0 or more'),
        (PLAIN.replace("EXPONENTIAL", "UNIFORM"), 'needs "low;width"'),
        (PLAIN.replace("EXPONENTIAL", "LOGNORMAL").replace(">2<", ">1;0;0<"), "above 0"),
        (PLAIN.replace("distributionParameters", "distributionType"), "twice"),
        (PLAIN.replace("</transition>", "<rate>1</rate></transition>"), "has both"),
    ],
    ids=range(7),
)
def test_bad_timing_is_refused(load, text, message):
    with pytest.raises(ps.InputError, match=message):
        load(text)
