"""Projects as the GreatSPN editor writes them."""

import math
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from tests.io.documents import greatspn

BACK = 'tail="down" head="fail" kind="INPUT"'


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
        ('delay="1/4" nservers="1"', (0.25, 0.25, 0.25), ""),
        ('delay="#up/4" nservers="1"', (0.75, 0.5, 0.25), "keeps the fraction"),
        ('nservers="#down + 1"', (1, 2, 1), ""),
        ('delay="1" nservers="1" priority="2"', (1, 1, 1), 'The priority of "fail" is left out'),
        ('delay="1" nservers="1" memory="age"', (1, 1, 1), 'unknown in a transition: "memory"'),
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


@pytest.mark.parametrize("servers", ['nservers="1"', "", 'nservers="two"'])
def test_an_input_may_take_every_token(load, servers):
    text = machines().replace('delay="2" nservers="1"', f'delay="2" {servers}')
    for ends in ('tail="down" head="repair"', 'tail="repair" head="up"'):
        text = text.replace(ends, f'{ends} mult="#down"')
    net = load(text)
    net.measure("repairs", ps.Count("repair"))
    # The chance of none down is 2 / (2 + 3), and a repair needs one down.
    assert ps.solve(net, math.inf)["repairs"].mean == approx(2 * 3 / 5)
    assert 'the weight 0, "repair" is disabled' in load.notes


def test_servers_count_a_weight_that_reads_the_marking(load, mean):
    text = machines()
    for ends in ('tail="up" head="fail"', 'tail="fail" head="down"'):
        text = text.replace(ends, f'{ends} mult="Min[#down + 1, 2]"')
    # From 3 up: to 2 at the rate 3, then to 0 at the rate 1. The weights are 1, 3/2, 3/4 and 3/4.
    assert mean(load(text), "up == 3") == approx(1 / 4)


def test_an_inhibitor_of_weight_0_disables(load, mean):
    arc = '<arc tail="down" head="fail" kind="INHIBITOR" mult="If[#up == 2, 0, 9]"/>'
    assert mean(load(machines(edges=arc)), "up == 3") == approx(all_up((3,)))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (machines(edges=f'<arc {BACK} mult="two - 2"/>'), 'of "fail" has the weight 0'),
        (machines().replace('"121"', '"130"'), 'of version "130"'),
        (machines().replace('name="g"', 'name="g" zoom="75" policy="a"'), 'in a gspn: "policy".'),
        (
            machines("", '<place name="p" marking="0"><limit/></place>'),
            'unknown in a place: "limit"',
        ),
        (machines("", "<text-box/>"), 'no part of the <nodes> of a GSPN: "text-box"'),
        (machines("", '<constant name="c" consttype="int" value="1"/>'), '"c" is taken as real'),
    ],
)
def test_what_is_not_read_is_reported(load, text, note):
    load(text)
    assert note in load.notes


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
        (machines('type="GEN" delay="I[1] + I[2]"'), "areas 1, 1"),
        (machines('type="GEN" delay="1.5 * I[1] - 0.5 * I[2]"'), "a law that cannot be carried"),
        (machines('type="GEN" delay="I[1] * I[2]"'), "a law that cannot be carried over"),
        (machines('type="GEN" delay="1 / I[2]"'), "a law that cannot be carried over"),
        (machines('type="GEN" delay="2 * x * R[0, 1]"'), "a law that cannot be carried over"),
        (machines('type="GEN" delay="R[1, 3]"'), "areas 2"),
        (machines('type="GEN" delay="Erlang[2, 0.5]"'), r"0.5 phases.*Erlang\[rate, phases"),
        (machines('delay="#up * -2 + 9.5"'), "unclear what a minus sign covers"),
        (machines('delay="Binomial[4, 2]"'), "function Binomial"),
        (machines('delay=""'), "cannot be read"),
        (machines().replace('"121"', '"1.21"'), 'version="1.21"'),
        (machines(edges=f'<arc {BACK} multiplicity="2"/>'), 'ignores .* Name it "mult"'),
        (machines(edges=f'<arc {BACK} mult="2"/>').replace("121", "110"), 'it "multiplicity"'),
        (machines(edges=f'<arc {BACK} mult="2" multiplicity="3"/>'), "has both"),
        (machines('type="GEN" delay="2.0"'), r"Use I\[delay\]"),
        (machines('type="GEN" delay="I[#up]"'), "a delay that depends on the marking"),
        (machines('type="CONT"'), '"CONT"'),
        (machines('delay="Sin[1.0]"'), "function Sin"),
        (machines('delay="lamda"'), 'Did you mean "lambda"'),
        (machines('delay="0,5"'), "decimal point"),
        (machines('guard="#up &gt; 0 =&gt; True"'), "cannot be read"),
        (machines("", '<place name="tank" type="CONTINUOUS"/>'), '"tank" is continuous'),
        (machines("", '<place name="c" domain="C"/>'), 'classes "C"'),
        (machines("", '<place name="fail"/>'), "also the name of"),
        (machines(edges='<arc tail="fail" head="down" kind="INPUT"/>'), '"fail" is not a place'),
    ],
)
def test_what_cannot_be_carried_over_is_refused_by_name(load, text, message):
    with pytest.raises(ps.PetrisisError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (machines('rate="0.002"'), 'has no delay, which would then be 1, but has "rate"'),
        (machines('weight="2"'), 'has no delay, which would then be 1, but has "weight"'),
        (machines('nservers-x="0.002"'), 'delay="0.002"'),
        (machines("", '<place name="p" tokens="3"/>'), "has no marking"),
        (machines(edges=f'<arc {BACK} weight="2"/>'), "has no mult"),
        (machines("", f"<arc {BACK}/>"), "is not in <edges>"),
    ],
)
def test_what_may_hold_a_number_that_is_missing_is_asked_about(load, mean, text, said):
    net = load(text)
    with pytest.raises(ps.UnclearError, match=said):
        mean(net, "up")


@pytest.mark.parametrize("label", ['nservers-x="0.5"', 'nservers-x="1.5" nservers-y="2"'])
def test_the_position_of_a_label_is_no_rate(load, mean, label):
    assert mean(load(machines(label)), "up == 3") == approx(all_up((3, 2, 1)))


def test_a_rate_that_an_old_storm_wrote_is_asked_for_and_the_line_gives_it(load):
    text = (Path(__file__).parents[1] / "data" / "no_rate.pnpro").read_text()

    def lost(text):
        net = load(text)
        net.measure("lost", ps.Average("seized"))
        return ps.solve(net, 10)["lost"].mean

    with pytest.raises(ps.UnclearError) as caught:
        lost(text)
    (line,) = caught.value.lines.values()
    assert lost(text.replace('type="EXP"', f'type="EXP" {line}')) == approx(0.009934, abs=1e-6)


@pytest.mark.parametrize("guard", ["two / 2 == (-1)", "Mod[two, 2] == (-1)", "Pow[2, two] == 0"])
def test_whole_arithmetic_rounds_towards_zero_for_a_constant_that_a_run_makes_negative(
    load, mean, guard
):
    net = load(machines(f'guard="{guard}"'))
    assert mean(net, "up == 3") == 1
    assert mean(net, "up == 3", two=-3) == approx(all_up((3, 2, 1)))


def test_a_constant_that_a_priority_reads_cannot_be_given_another_value(load, mean):
    net = load(machines("", '<transition name="t" type="IMM" priority="two" guard="False"/>'))
    assert net["t"].law.priority == 2
    with pytest.raises(ps.InputError, match='no parameter "two"'):
        mean(net, "up", two=3)
