"""Projects as the GreatSPN editor writes them."""

import pytest
from pytest import approx

import petrisis as ps
from tests.io.documents import greatspn


def machines(fail="", *more, edges=""):
    fail = fail if "type=" in fail else f'type="EXP" {fail}'
    return greatspn(
        '<place name="up" marking="3"/>',
        '<place name="down"/>',
        f'<transition name="fail" {fail}/>',
        '<transition name="repair" type="EXP" delay="2" nservers="1"/>',
        '<constant name="lambda" consttype="REAL" value="1.0"/>',
        '<constant name="two" consttype="INTEGER" value="2"/>',
        *more,
        edges=edges,
        fail=("up", "down"),
        repair=("down", "up"),
    )


def all_up(rates):
    """Of a birth and death chain with these rates of failure, and repairs at the rate 2."""
    weights = [1]
    for rate in rates:
        weights.append(weights[-1] * rate / 2)
    return 1 / sum(weights)


@pytest.mark.parametrize(
    ("fail", "rates", "note"),
    [
        ("", (3, 2, 1), ""),
        ('delay="lambda" nservers="Infinite"', (3, 2, 1), ""),
        ('nservers="1"', (1, 1, 1), ""),
        ('nservers="two"', (2, 2, 1), ""),
        ('delay="2*lambda"', (6, 4, 2), "for each of its servers"),
        ('delay="0.5 * #up"', (1.5, 1, 0.5), "as of one server"),
        ('delay="1/4" nservers="1"', (0.25, 0.25, 0.25), "keeps the fraction"),
        ('delay="If[#down == 0, 5.0e0, Min[#up, two]]" nservers="1"', (5, 2, 1), ""),
        ('delay="Pow[2, #down] + Mod[#down - 3, 2] + Round[1.5]" nservers="1"', (2, 4, 5), ""),
        ('guard="!#down &gt;= two &amp;&amp; True || False"', (3, 2), ""),
        ('guard="#down / 2 == 0"', (3, 2), "drops the remainder"),
    ],
)
def test_rates_servers_and_guards(load, mean, fail, rates, note):
    assert mean(load(machines(fail)), "up == 3") == approx(all_up(rates))
    assert note in load.notes if note else not load.notes


def test_an_inhibitor_arc_has_a_weight(load, mean):
    net = load(machines(edges='<arc tail="down" head="fail" kind="INHIBITOR" mult="two"/>'))
    assert mean(net, "up == 3") == approx(all_up((3, 2)))
    assert mean(net, "up == 3", two=1) == approx(all_up((3,)))


def test_a_fixed_delay_has_one_server(load):
    net = load(machines('type="GEN" delay="I[lambda / 1000]"'))
    first = ps.trace(net, horizon=0.0035, engine="simpy")
    assert [f.time for f in first if f.transition == "fail"] == approx([0.001, 0.002, 0.003])


def test_immediate_transitions_of_the_highest_priority_draw_lots(load, mean):
    nodes = ['<place name="p" marking="1"/>', *(f'<place name="{name}"/>' for name in "abc")]
    for name, more in (("ta", 'weight="99"'), ("tb", 'priority="2"')):
        nodes.append(f'<transition name="{name}" type="IMM" {more}/>')
    nodes.append('<transition name="tc" type="IMM" priority="2" weight="3.0"/>')
    net = load(greatspn(*nodes, ta=("p", "a"), tb=("p", "b"), tc=("p", "c")))
    assert [mean(net, name) for name in "abc"] == approx([0, 0.25, 0.75])


def test_a_template_needs_a_value_if_it_is_used(load, mean):
    templates = [f'<template name="{name}" type="REAL" last-binding="7"/>' for name in "rt"]
    text = machines('delay="r"', *templates)
    assert mean(load(text), "up == 3", r=2) == approx(all_up((6, 4, 2)))
    assert mean(load(text, parameters={"r": 1}), "up == 3") == approx(all_up((3, 2, 1)))
    with pytest.raises(ps.InputError, match='net.xml:8: parameter "r" has no value.*--set r='):
        mean(load(text), "up")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (machines('type="GEN" delay="Pareto[1, 2]"'), r'net.xml:4: transition "fail" .*Pareto\['),
        (machines('type="GEN" delay="I[1] + I[2]"'), "a law that cannot be carried over"),
        (machines('type="GEN" delay="2.0"'), r"Use I\[delay\]"),
        (machines('type="GEN" delay="I[#up]"'), "a delay that depends on the marking"),
        (machines('type="CONT"'), '"CONT"'),
        (machines('delay="Sin[1.0]"'), "function Sin"),
        (machines('delay="lamda"'), 'Did you mean "lambda"'),
        (machines('delay="0,5"'), "decimal point"),
        (machines('guard="#up &gt; 0 -&gt; True"'), "cannot be read"),
        (machines("", '<place name="tank" type="CONTINUOUS"/>'), '"tank" is continuous'),
        (machines("", '<place name="c" domain="C"/>'), 'classes "C"'),
        (machines("", '<place name="fail"/>'), "also the name of"),
        (machines(edges='<arc tail="down" head="fail" kind="INPUT" mult="#down"/>'), "marking"),
        (machines(edges='<arc tail="fail" head="down" kind="INPUT"/>'), '"fail" is not a place'),
    ],
)
def test_what_cannot_be_carried_over_is_refused_by_name(load, text, message):
    with pytest.raises(ps.PetrisisError, match=message):
        load(text)
