"""Block diagrams, against a search of their graphs and against closed forms."""

import math
import random
from itertools import pairwise, permutations, product

import pytest
from pytest import approx

import petrisis as ps
from petrisis import components


def pairs(text):
    return [tuple(link.split(">")) for link in text.split()]


def both_ways(links):
    return [*links, *((b, a) for a, b in links)]


def blocks_in(links):
    return sorted({name for link in links for name in link} - {"in", "out"})


def net_of(links):
    """Each block fails at the rate 1, and is repaired at the rate 9."""
    net = ps.Net(horizon=1)
    laws = {"failure": ps.Exponential(1), "repair": ps.Exponential(9)}
    blocks = {x: net.add(components.repairable, x, **laws).working for x in blocks_in(links)}
    net.measure("up", ps.Average(net.add(components.diagram, "system", links, blocks)))
    return net


def connects(links, working):
    reached, size = {"in"}, 0
    while size < len(reached):
        size = len(reached)
        reached |= {b for a, b in links if a in reached and (b in working or b == "out")}
    return "out" in reached


def follows_the_search(links, states):
    """Returns the values that `up` took."""
    stepper, names, seen = ps.Stepper(net_of(links)), blocks_in(links), set()
    for working in states:
        for name in names:
            if stepper[f"{name}.working"] != (name in working):
                stepper.fire(f"{name}.repair" if name in working else f"{name}.fail")
        assert stepper["system.up"] == connects(links, working), (links, working)
        seen.add(stepper["system.up"])
    return seen


def grid(rows, columns):
    links = [("in", f"b{row}_0") for row in range(rows)]
    links += [(f"b{row}_{columns - 1}", "out") for row in range(rows)]
    for row, column in product(range(rows), range(columns)):
        links += [(f"b{row}_{column}", f"b{row + 1}_{column}")] * (row + 1 < rows)
        links += [(f"b{row}_{column}", f"b{row}_{column + 1}")] * (column + 1 < columns)
    return both_ways(links)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_diagram_is_up_in_just_the_states_in_which_a_search_gets_through(seed):
    rng, names = random.Random(seed), list("abcdefg")
    links = []
    while len(blocks_in(links)) < 6:  # paths in any order, which make cycles
        path = ["in", *rng.sample(names, rng.randint(2, 5)), "out"]
        links += pairwise(path)
    links += rng.sample(list(permutations(blocks_in(links), 2)), seed % 5)
    states = [{x for k, x in enumerate(names) if bits >> k & 1} for bits in range(2**7)]
    assert follows_the_search(links, states) == {0, 1}


@pytest.mark.parametrize(
    "links",
    [
        pairs("in>a in>b a>c b>d a>e b>e e>c e>d c>out d>out"),
        both_ways(pairs("in>a in>b a>c b>d a>e b>e e>c e>d c>out d>out")),
    ],
)
def test_a_bridge_has_its_closed_form(links):
    p = 0.9
    found = ps.solve(net_of(links), math.inf)["up"].mean
    assert found == approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5, rel=1e-9)


@pytest.mark.parametrize(("rows", "columns", "share"), [(10, 10, 0.6), (2, 50, 0.92)])
def test_a_hundred_blocks_with_two_way_links_need_few_definitions(rows, columns, share):
    links, rng = grid(rows, columns), random.Random(1)
    assert len(net_of(links).definitions) < 1000
    states = [{x for x in blocks_in(links) if rng.random() < share} for _ in range(20)]
    assert follows_the_search(links, states) == {0, 1}


@pytest.mark.parametrize("more", ["a>out", "a>joint joint>out", "a>out a>joint joint>out"])
def test_up_is_1_however_many_tokens_a_block_has(more):
    net, links = ps.Net(horizon=1), f"in>a {more}"
    net.place("a", tokens=3)
    blocks = {name: {"a": "a", "joint": "true"}[name] for name in blocks_in(pairs(links))}
    net.add(components.diagram, "system", pairs(links), blocks)
    assert ps.Stepper(net)["system.up"] == 1


@pytest.mark.parametrize(
    ("links", "blocks", "words"),
    [
        (pairs("in>pump pumq>out"), ["pump"], '"pumq", which is not one of its.*mean "pump"'),
        (pairs("in>a b>out"), "ab", 'no way from "in" to "out": it gets only to "in", "a"'),
        ([], "", 'no way from "in" to "out"'),
        (pairs("in>a a>out"), "ab", 'block "b" on no way.*nothing leads to it'),
        (pairs("in>a a>out a>b"), "ab", 'block "b" on no way.*nothing leads from it'),
        (pairs("in>a a>out a>b b>c c>a"), "abc", 'block "b" on no way.*back to "a"'),
        (pairs("in>a a>out in>out"), "a", 'from "in" to "out".*put a block between'),
        (pairs("in>a a>a a>out"), "a", 'from "a" to "a"'),
        (pairs("in>a out>a"), "a", 'from "out" to "a", which leads backwards'),
        (pairs("in>a>out"), "a", "as a link"),
        ({"in": "a", "a": "out"}, "a", "has 'in' as a link"),
        (None, "a", "has None as a link"),
        (pairs("in>out"), ["out"], "a block named 'out'"),
    ],
)
def test_a_diagram_that_cannot_be_meant_is_refused_at_its_line(links, blocks, words):
    with pytest.raises(ps.InputError, match=rf"(?s)test_diagrams.py:\d+: diagram .*{words}"):
        ps.Net().add(components.diagram, "system", links, dict.fromkeys(blocks, "true"))


def test_blocks_without_conditions_are_refused():
    with pytest.raises(ps.InputError, match="has a list as its blocks"):
        ps.Net().add(components.diagram, "system", pairs("in>a a>out"), ["a"])
