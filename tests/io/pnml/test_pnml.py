"""PNML as the standard has it, as PIPE writes it, and as another tool leaves a file of ours."""

import re
from xml.etree import ElementTree

import pytest
from pytest import approx

import petrisis as ps
from tests.io.documents import STANDARD, arc, pipe, place, transition


def test_pages_references_weights_and_positions(load):
    net = load(STANDARD)
    graph = ps.reachability(net)
    assert graph.deadlocks == [{"Düse": 1, "in": 2}]
    assert graph.path_to("Düse == 3 and in == 1") == ["t"]
    assert net.positions == {("place", "Düse"): (10, 20.5)}
    assert load.notes == ""


@pytest.mark.parametrize("run", [ps.simulate, ps.solve, ps.trace])
def test_a_net_without_timing_gets_no_rate(load, run):
    net = load(STANDARD)
    net.measure("m", ps.Average("in"))
    with pytest.raises(ps.MethodError, match='net.xml:10: transition "t" has no timing'):
        run(net, horizon=1)


def test_a_timed_transition_without_a_rate_gets_none(load):
    net = load(pipe(place("p", 1), transition("t", "p", None, rate="")))
    assert net.transitions["t"].law == ps.Untimed()
    assert '"t" has no timing' in load.notes


def machines(tokens=2, **fail):
    return [place("up", tokens), place("down"), transition("fail", "up", "down", **fail)]


REPAIR = transition("repair", "down", "up", 4)


@pytest.mark.parametrize(
    ("fail", "weights"),
    [
        ({}, (16, 4, 1)),
        ({"infiniteServer": "true"}, (16, 8, 2)),
        ({"rate": "#(up)"}, (16, 8, 2)),
        ({"rate": "#(up, Default) * 1", "infiniteServer": "True"}, (16, 16, 4)),
        ({"rate": "ceil(#(up) / 2) + 1/2 + 0.5"}, (16, 8, 4)),
        ({"rate": "lambda"}, (16, 8, 4)),
        ({"inside": '<toolspecific tool="PIPE" rateDefinition="lambda"/>'}, (16, 8, 4)),
    ],
)
def test_pipe_rates_and_servers(load, mean, fail, weights):
    definition = '<definition name="lambda" type="rate" expression="2.0"/>'
    net = load(pipe(definition, *machines("Default,2,Red,0", **fail), REPAIR))
    assert mean(net, "down == 2") == approx(weights[2] / sum(weights))


def test_a_rate_parameter_can_be_set(load, mean):
    definition = '<definition id="mu" expression="1"/>'
    net = load(pipe(definition, *machines(1, rate="mu"), REPAIR))
    assert mean(net, "down", mu=12) == approx(12 / 16)


def test_a_capacity_holds_after_the_firing(load, mean):
    parts = [place("queue", capacity=2), place("seen")]
    parts += [transition("come", None, "queue"), transition("go", "queue", None, 2)]
    net = load(pipe(*parts, transition("loop", "queue", "queue", 3)))
    net.measure("loops", ps.Count("loop"))
    assert mean(net, "queue == 2") == approx(1 / 7)
    assert ps.solve(net)["loops"].mean == approx(3 * 3 / 7)


@pytest.mark.parametrize(("capacity", "mean_tokens"), [("Default,0", 0), ("Default, 1", 1 / 3)])
def test_a_capacity_of_storms_may_be_0(load, mean, capacity, mean_tokens):
    parts = [transition("come", None, "queue"), transition("go", "queue", None, 2)]
    net = load(pipe(place("queue", capacity=capacity), *parts))
    assert mean(net, "queue") == approx(mean_tokens)


@pytest.mark.parametrize(
    ("weight", "endless", "repairs"),
    [
        # With two machines, the chances of 0, 1 and 2 down are as 20, 4 and 1.
        ("#(down)", "false", 4 * 5 / 25),
        ("#(down)", "true", 4 * 5 / 25),
        # 0.5 needs a token and takes none. The chances of 1 and 2 down are as 4 and 1.
        ("#(down) / 2", "false", 4),
        ("#(down) / 2", "true", 8 / 9),
    ],
)
def test_a_weight_may_read_the_marking(load, weight, endless, repairs):
    repair = transition("repair", None, None, 4, infiniteServer=endless)
    arcs = [arc("down", "repair", f"Default,{weight}"), arc("repair", "up", f"Default,{weight}")]
    net = load(pipe(*machines(), repair, *arcs))
    net.measure("repairs", ps.Count("repair"))
    assert ps.solve(net, float("inf"))["repairs"].mean == approx(repairs)
    assert '"repair" needs a token' in load.notes


def test_immediate_transitions_of_the_highest_priority_draw_lots(load, mean):
    parts = [place("start", 1), *map(place, "abc")]
    for name, weight, priority in (("a", 100, 1), ("b", "", 2), ("c", 3, 2)):
        parts.append(transition(f"to {name}", "start", name, weight, "false", priority=priority))
    assert [mean(load(pipe(*parts)), name) for name in "abc"] == approx([0, 0.25, 0.75])


@pytest.mark.parametrize(
    ("special", "most", "left"),
    [
        (arc("down", "fail", "", "inhibitor"), 1, 2),
        (arc("down", "fail", "2", "inhibition"), 2, 1),
        (arc("up", "fail", "2", "test"), 2, 1),
        (arc("up", "fail", "1", "reset"), 1, 0),
    ],
)
def test_special_arcs(load, special, most, left):
    net = load(pipe(*machines(3), special))
    assert ps.reachability(net).deadlocks == [{"up": left, "down": most}]


def test_a_shared_label_means_neither_place(load):
    net = load(pipe(place("a", name="P"), place("b", name="P"), place("c", name="time")))
    assert list(net.places) == ["P (a)", "P (b)", "time (c)"]
    assert '"P (a)"' in load.notes


def test_an_unknown_label_is_asked_about_and_another_tools_element_is_reported(load, mean):
    inside = '<delay>3</delay><toolspecific tool="Other" version="1"/>'
    net = load(pipe(*machines(inside=inside)))
    with pytest.raises(ps.UnclearError, match='has "delay", which is not read'):
        mean(net, "1")
    assert '"Other"' in load.notes


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (machines("Default,1,Red,2"), 'net.xml:2: place "up" makes this a coloured net.*"Red"'),
        (machines("Red,1"), 'coloured net, with the tokens "Red", "Default"'),
        (['<place id="p"><hlinitialMarking/></place>'], "coloured net"),
        (['<place id="p" initialMarking="3"/>'], "initialMarking as an attribute"),
        (['<place id="p"><initialMarking><token/></initialMarking></place>'], "<token> in its"),
        (machines("1,000"), '"1,000" as its marking'),
        (machines("1.000"), '"1.000" as its marking'),
        (machines(-1), '"-1" as its marking'),
        (machines(rate="0,5"), 'net.xml:4: transition "fail" .* decimal point'),
        (machines(rate="-1"), 'net.xml:4: transition "fail" .* 0 or more'),
        (machines(rate="#(upp)"), 'Did you mean "#up"'),
        (machines(rate="__import__(1)"), "function __import__ cannot be carried over"),
        (machines(timed="yes"), "true or false"),
        (machines("#(down)"), "marking that depends on the marking"),
        ([*machines(), *[arc("down", "fail", "#(up)", "inhibitor")] * 2], "second inhibitor"),
        ([place("p", capacity="Red,2")], '"Red,2" as its capacity'),
        ([place("p", 1, capacity="Default,0")], "more tokens than its capacity"),
        ([*machines(), arc("up", "down")], "joins two places"),
        ([*machines(), arc("up", "fial")], 'Did you mean "fail"'),
        ([*machines(), arc("up", "fail", kind="transfer")], "type transfer"),
        ([*machines(), place("up")], "has the id of"),
        ([*machines(), '<referencePlace id="r" ref="r"/>', arc("r", "fail")], "back to itself"),
        ([place("p", 3, capacity=2)], "more tokens than its capacity"),
        ([transition("t", None, None, infiniteServer="true")], "no input arc"),
        (
            [place("a", name="b"), place("b", name="c"), transition("t", "a", "b", "#(b)")],
            "several",
        ),
    ],
)
def test_what_cannot_be_carried_over_is_refused_by_name(load, parts, message):
    with pytest.raises(ps.PetrisisError, match=message):
        load(pipe(*parts))


def test_one_of_several_nets_must_be_chosen(load):
    text = f'<pnml><net id="one"/><net id="two">{place("p")}</net></pnml>'
    assert list(load(text, net="two").places) == ["p"]
    with pytest.raises(ps.InputError, match='several nets: "one", "two"'):
        load(text)


@pytest.fixture
def ours(tmp_path):
    net = ps.Net("ours")
    net.parameter("n", 3)
    net.place("start", "n")
    net.place("first")
    net.place("second")
    net.transition("a", ps.Immediate(), {"start": "n"}, "first")
    net.transition("b", ps.Immediate(), "start", "second")
    net.save(tmp_path / "ours.pnml")
    return re.sub(r' xmlns="[^"]*"', "", (tmp_path / "ours.pnml").read_text())


def end(net, **parameters):
    (marking,) = ps.reachability(net, parameters=parameters).deadlocks
    return list(marking.values())


def test_ties_are_broken_as_before_when_another_tool_sorts_the_file(load, ours):
    root = ElementTree.fromstring(ours)
    page = root.find("net/page")
    page[:] = reversed(page)
    assert end(load(ElementTree.tostring(root)), n=5) == [0, 1, 0]
    assert load.notes == ""


def test_a_number_that_was_edited_replaces_its_expression(load, ours):
    assert end(load(ours.replace("<text>3<", "<text>4<", 1))) == [0, 1, 1]
    assert 'changed a number of "start"' in load.notes
    assert end(load("<text>2<".join(ours.rsplit("<text>3<", 1)))) == [0, 1, 1]
    assert 'changed a number of "a"' in load.notes


def test_arcs_that_were_redrawn_count(load, ours):
    redrawn = ours.replace('source="a" target="first"', 'source="a" target="second"')
    assert end(load(redrawn)) == [0, 0, 1]


def test_a_new_label_is_reported_and_a_new_transition_has_no_timing(load, ours):
    edited = ours.replace("<text>first<", "<text>1st<").replace("</page>", '<transition id="c"/>')
    net = load(edited.replace("</net>", "</page></net>"))
    assert 'relabelled "first"' in load.notes
    assert 'added "c"' in load.notes
    assert net.transitions["c"].law == ps.Untimed()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</transition>", "<rate><value>2</value></rate></transition>", '"a" has both a law'),
        ('tool="petrisis"', 'tool="gone"', "has lost the petrisis element"),
        ('version="2">', 'version="3">', "version 3.* Upgrade"),
        ('version="2">', 'version="one">', "version one.* put back"),
        ('"Immediate"', '"Pareto"', 'unknown law "Pareto"'),
        ('"law"', '"colour": 1, "law"', "damaged.*colour"),
        ('"parameters"', '"constants"', "damaged.*constants"),
    ],
)
def test_data_of_ours_that_cannot_be_trusted_is_refused(load, ours, old, new, message):
    with pytest.raises(ps.PetrisisError, match=message):
        load(ours.replace(old, new, 1))


def test_an_unknown_label_does_not_keep_a_net_without_timing_from_being_converted(load, tmp_path):
    net = load('<pnml><net id="n"><transition id="t"><delay>3</delay></transition></net></pnml>')
    assert 'unknown in a transition: "delay"' in load.notes
    net.save(tmp_path / "net.py")
    assert "ps.Untimed()" in (tmp_path / "net.py").read_text()
