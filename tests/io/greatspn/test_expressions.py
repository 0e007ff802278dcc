"""Expressions, with the values that the grammar of GreatSPN's editor gives them."""

import math
import re
import warnings
from xml.sax.saxutils import escape

import pytest
from pytest import approx

import petrisis as ps
from tests.io.documents import greatspn
from tests.io.markovian import markovian_net

NODES = [
    '<place name="a" marking="7"/><place name="b" marking="2"/><place name="out"/>',
    '<constant name="N" consttype="INTEGER" value="7"/>',
    '<constant name="M" consttype="INTEGER" value="-7"/>',
]


def check(load, note):
    assert note in load.notes if note else not load.notes


@pytest.mark.parametrize(
    ("text", "value", "note"),
    [
        ("Ceil[N / 2]", 4, ""),
        ("Round[N / 4]", 2, ""),
        ("Floor[1 / 4 * 8]", 2, ""),
        ("Ceil[#a / 2]", 3, "drops the remainder"),
        ("Ceil[(N) / 2]", 3, "drops the remainder"),
        ("Ceil[#a / 2.0]", 4, ""),
        ("Ceil[1.0 * #a / #b]", 3, "drops the remainder"),
        ("Ceil[Fract[N, 2]]", 3, "Fract of whole numbers"),
        ("Ceil[Fract[N, 2.0]]", 4, ""),
        ("Floor[0.5 * #a + 1]", 4, "worked out first"),
        ("Floor[#a + #b * 0.5]", 4, "worked out first"),
        ("9 + M / 2", 6, "drops the remainder"),
        ("9 + Mod[M, 2]", 8, ""),
        ("1 + Pow[2, -1] * 2", 1, "negative power"),
        ("Pow[2, #b]", 4, ""),
        ("Abs[-1 + 3]", 4, "a minus sign covers"),
        ("Abs[(-1) + 3]", 2, ""),
        ("20 + 2 * -3 + 4", 6, "a minus sign covers"),
        ("9 + 12 / -2 * 3", 7, "a minus sign covers"),
        ("when #a > 2 : 5; ever 6;", 5, ""),
        ("If[N / 2 > 3, 1, 2]", 2, "drops the remainder"),
        ("If[N / 2 > 3.0, 1, 2]", 1, ""),
        ("If[!#a > 9 && False || True, 1, 2]", 1, ""),
        ("If[False -> False -> False, 1, 2]", 2, ""),
        ("If[True || True -> False, 1, 2]", 2, ""),
        ("If[False <-> False -> True, 1, 2]", 2, ""),
    ],
)
def test_a_whole_number_is_as_the_editor_has_it(load, text, value, note):
    arc = f'<arc tail="t" head="out" kind="OUTPUT" mult="{escape(text)}"/>'
    once = '<transition name="t" type="IMM" guard="#out == 0"/>'
    (marking,) = ps.reachability(load(greatspn(*NODES, once, edges=arc))).deadlocks
    assert marking["out"] == value
    check(load, note)


@pytest.mark.parametrize(
    ("text", "value", "note"),
    [
        ("Exp[-1.0 + 2.0]", math.exp(-3), "a minus sign covers"),
        ("Exp[-1.0 * 2.0]", math.exp(-2), ""),
        ("Fract[7, 2]", 3, "Fract of whole numbers"),
        ("Fract[7.0, 2]", 3.5, ""),
        ("N / 2", 3.5, ""),
        ("Ceil[#a / 2]", 4, "keeps the fraction"),
        ("(1 / 4)", 0.25, "keeps the fraction"),
        ("Pow[10, -3]", 0.001, "keeps the fraction"),
        ("0.5 * #a + 1", 4.5, "usual precedence"),
        ("14.0 / #a * 2", 4, "usual precedence"),
        ("9.5 - #a - 1", 1.5, "usual precedence"),
        ("0.5 * #a * #b", 7, ""),
        ("#a * 0.5 + 1", 4.5, ""),
    ],
)
def test_a_rate_is_as_the_solvers_have_it(load, text, value, note):
    net = load(greatspn(*NODES, f'<transition name="t" type="EXP" nservers="1" delay="{text}"/>'))
    net.measure("firings", ps.Count("t"))
    assert ps.solve(net, math.inf)["firings"].mean == approx(value)
    check(load, note)


def written(net, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        net.save(tmp_path / "net.pnpro")
    return (tmp_path / "net.pnpro").read_text()


@pytest.mark.parametrize(
    ("rate", "text"),
    [
        ("a / b", "(1.0 * #a) / #b"),
        ("a ** -b", "Pow[(1.0 * #a), (-#b)]"),
        ("0.5 * a + 1", "(0.5 * #a) + 1.0"),
        ("-a + 9", "(-#a) + 9.0"),
        ("1e-6 * a", "0.000001 * #a"),
        ("min(a, b, 3)", "Min[Min[#a, #b], 3]"),
        ("max(a, 0.5)", "Max[#a, 0.5]"),
    ],
)
def test_a_formula_is_written_so_that_it_has_one_reading(rate, text, tmp_path):
    net = ps.Net()
    net.place("a", 7)
    net.place("b", 2)
    net.transition("t", ps.Exponential(rate))
    assert f'delay="{text}"' in written(net, tmp_path)


@pytest.mark.parametrize("seed", range(5))
def test_no_formula_of_ours_can_be_read_two_ways(seed, tmp_path, load):
    load(re.sub(r' petrisis[-\w]*="[^"]*"', "", written(markovian_net(seed), tmp_path)))
    assert load.notes == ""


def test_a_guard_in_an_earlier_file_of_ours_keeps_its_fraction(load):
    once = '<transition name="t" type="IMM" guard="1.0 * #a / #b &gt; 3.2 + #out"/>'
    text = greatspn(*NODES, once, t=(None, "out"))
    ours = text.replace('name="g"', 'name="g" petrisis-version="1" petrisis="{}"')
    assert [ps.reachability(load(each)).deadlocks[0]["out"] for each in (ours, text)] == [1, 0]


def test_no_node_is_named_by_a_keyword(tmp_path, load):
    names = ["S", "ID", "INT", "REAL", "liveness", "onesafe", "has_deadlock", "Min", "Rect"]
    net = ps.Net("S")
    for name in names:
        net.transition(name, ps.Exponential(1), net.place(name, 1))
    text = written(net, tmp_path)
    assert not set(re.findall(r' name="(\w+)"', text)) & set(names)
    assert list(load(text).places) == names
