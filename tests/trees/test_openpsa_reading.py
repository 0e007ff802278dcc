"""The gates, names and files of Open-PSA, and what is refused."""

from functools import partial, reduce
from hashlib import sha256
from itertools import product
from math import prod
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from petrisis import limits, sis
from petrisis.cli import execute
from petrisis.cli.commands.view import subject_in
from petrisis.trees.openpsa.loading import read
from petrisis.trees.outline import TreeNode
from petrisis.view.source import WatchedFile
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

SAMPLES = Path(__file__).parents[3] / "shared" / "samples" / "openpsa"
CHANCES = {"a": 0.1, "b": 0.25, "c": 0.4, "d": 0.7}
EVENTS = [event(name, chance) for name, chance in CHANCES.items()]
TRUE, FALSE = tag("constant", value="true"), tag("constant", value="false")

FORMULAS = [
    ("a", lambda a, b, c, d: a),
    (TRUE, lambda *_: True),
    (tag("and", "a"), lambda a, b, c, d: a),
    (tag("and", *"abca"), lambda a, b, c, d: a and b and c),
    (tag("or", *"abc", FALSE), lambda a, b, c, d: a or b or c),
    (tag("nand", *"abc"), lambda a, b, c, d: not (a and b and c)),
    (tag("nor", *"abc"), lambda a, b, c, d: not (a or b or c)),
    (tag("imply", "a", "b"), lambda a, b, c, d: b or not a),
    (tag("xor", "a", "b"), lambda a, b, c, d: a != b),
    (tag("xor", *"abc"), lambda a, b, c, d: a ^ b ^ c),
    (tag("iff", "a", "b"), lambda a, b, c, d: a == b),
    (tag("iff", *"abc"), lambda a, b, c, d: (a == b) == c),
    (tag("iff", *"abcd"), lambda *x: reduce(lambda p, q: p == q, x)),
    (tag("atleast", *"abcd", min=3), lambda *x: sum(x) >= 3),
    (tag("atleast", TRUE, *"abcd", min=3), lambda *x: sum(x) >= 2),
    (tag("cardinality", *"abcd", min=1, max=2), lambda *x: 1 <= sum(x) <= 2),
    (tag("cardinality", *"abcd", min=0, max=1), lambda *x: sum(x) <= 1),
    (
        tag("or", tag("and", "a", tag("not", "b")), tag("and", "b", tag("xor", "c", "d"))),
        lambda a, b, c, d: (a and not b) or (b and c != d),
    ),
]


@pytest.mark.parametrize(("formula", "holds"), FORMULAS)
def test_a_gate_has_the_probability_of_its_truth_table(formula, holds, load):
    expected = sum(
        prod(p if x else 1 - p for p, x in zip(CHANCES.values(), state, strict=True))
        for state in product([False, True], repeat=4)
        if holds(*state)
    )
    assert probability(load(model(gate("top", formula), *EVENTS))) == approx(expected, rel=1e-12)


def test_a_house_event_is_a_parameter_that_is_false_unless_stated(load):
    houses = tag("define-house-event", TRUE, name="on"), tag("define-house-event", name="off")
    top = gate("top", tag("or", tag("and", "on", "a"), tag("and", "off", "b")))
    net = load(model(top, *houses, *EVENTS))
    assert [probability(net), probability(net, on=0, off=1)] == approx([0.1, 0.25])


def test_a_tree_may_be_thousands_of_gates_deep(load):
    chain = [gate(f"g{i}", tag("not", f"g{i + 1}")) for i in range(3000)]
    assert probability(load(model(*chain, gate("g3000", tag("not", "a")), *EVENTS))) == approx(0.9)


def test_each_top_gate_is_measured_and_any_gate_can_be_picked(load):
    gates = gate("one", tag("and", "a", "inner")), gate("two", "d"), gate("inner", tag("or", *"bc"))
    found = ps.solve(load(text := model(*gates, *EVENTS)))
    assert found["one.probability"].mean == approx(0.055)
    assert found["two.unavailability"].mean == approx(0.7)
    assert probability(inner := load(text, net="inner")) == approx(0.55)
    assert set(inner.parameters) == {"b.prob", "c.prob"}
    with pytest.raises(ps.InputError, match='no gate "iner". Did you mean "inner"'):
        load(text, net="iner")


def train(name, chance):
    inside = gate("lost", tag("or", "a", "shared")), event("a", use("p")), parameter("p", chance)
    return tag("define-component", *inside, name=name, role="private")


TRAINS = model(
    gate("top", tag("and", "A.lost", "FT.B.lost", "a")),
    *(train("A", 0.2), train("B", 0.3), event("a", use("p")), parameter("p", 0.5)),
    tag("define-component", event("shared", 0.1, role="public"), name="C", role="private"),
)


def test_a_private_name_belongs_to_its_container(load):
    net = load(TRAINS)
    assert probability(net) == approx(0.5 * (0.1 + 0.9 * 0.2 * 0.3))
    assert probability(net, **{"FT.B.p": 1}) == approx(0.5 * (0.1 + 0.9 * 0.2))


@needs_scram
def test_private_names_are_those_of_scram(load, tmp_path):
    assert probability(load(TRAINS)) == approx(by_scram(tmp_path, TRAINS), rel=1e-5)


def test_names_stay_text_and_the_net_can_be_saved(load, tmp_path):
    names = ["not", "time", "__import__('os')", "RK-1 µ"]
    events = (event(name, tag("exponential", use("1 - x"), TIME)) for name in names)
    net = load(model(gate("if", tag("and", *names)), *events, parameter("1 - x", 1e-3)))
    for ending in ("pnml", "py"):
        net.save(path := tmp_path / f"saved.{ending}")
        assert probability(ps.load(path), 1000) == approx(0.6321205588**4)


def test_the_outline_has_every_formula_and_label(tmp_path):
    inner = tag("atleast", "a", tag("not", "b"), "m", min=2)
    top = tag("define-gate", "<label> No\n flow </label>", tag("or", inner, FALSE), name="top")
    pair = group("beta-factor", "mn", 0.5, {2: 0.2})
    (path := tmp_path / "t.xml").write_text(model(top, *EVENTS, pair))
    tree, _ = read([path])
    nodes = tree.outline.nodes
    assert tree.outline.tops == ("top",)
    inputs = ("top/atleast", "top/constant")
    assert nodes["top"] == TreeNode("or", inputs, "", "No flow", "top", "`top.failed`")
    vote = nodes["top/atleast"]
    assert (vote.symbol, vote.inscription, vote.component) == ("vote", "2/3", "")
    assert nodes["m"].inputs == ("G[m]", "G[all]")
    assert set(nodes) == {"top", *(name for node in nodes.values() for name in node.inputs)}
    net = tree.net()
    for name, node in nodes.items():
        net.measure(name, ps.At(node.failed))
    found = ps.solve(net)
    expected = {"top/not": 0.75, "top/constant": 0, "G[all]": 0.1, "m": 0.46, "top/atleast": 0.397}
    assert {name: found[name].mean for name in expected} == approx(expected)


def test_an_event_with_no_probability_draws_and_is_asked_for(load, tmp_path):
    net = load(model(gate("top", tag("or", "a", "new")), event("new"), *EVENTS))
    net.draw(tmp_path / "net.dot")
    with pytest.raises(ps.InputError, match=r"net.xml:\d+: .*--set new.prob="):
        ps.solve(net)
    assert probability(net, **{"new.prob": 0.5}) == approx(0.55)
    net = load(model(gate("top", tag("basic-event", name="pumpp")), event("pump", 0.1)))
    net.draw(tmp_path / "net.dot")
    with pytest.raises(ps.UnclearError, match='nothing defines "pumpp".*Did you mean "pump"'):
        ps.solve(net)


def test_an_unused_event_is_not_read(load):
    assert probability(load(alone(0.2, event("other", tag("extern-function"))))) == approx(0.2)


def with_group(*arguments, others=()):
    return model(gate("top", "x"), group(*arguments), *others)


LAW = tag("exponential", 1e-3, TIME)
REFUSED = [
    *(
        (alone(0.1, tag(word, name="it")), f'<{word} name="it"> is refused: {what} are not read')
        for word, what in {
            "define-event-tree": "event trees",
            "define-initiating-event": "initiating events",
            "define-substitution": "substitutions",
            "define-alignment": "alignments",
            "define-extern-library": "extern functions",
        }.items()
    ),
    (alone(tag("extern-function", name="f")), "extern functions are not read"),
    (alone(0.1, tag("define-gat", name="g")), 'Did you mean "define-gate"'),
    (alone(tag("weibull", 1, 1, 0, TIME)), 'Did you mean "Weibull"'),
    (alone(tag("float", value=5, unit="fit")), 'attribute "unit", which is not read'),
    (alone(tag("float", value="0,1")), 'value="0,1"'),
    (alone(tag("float", value="nan")), "finite number"),
    (alone(tag("periodic-test", 1, 2, TIME)), "holds 3 elements. Give it 4 or 5 or 11"),
    *(
        (alone(expression), "depend on the mission time")
        for expression in (
            tag("mul", 1e-6, TIME),
            tag("add", 0.1, LAW),
            tag("mul", LAW, LAW),
            tag("div", 0.1, LAW),
            tag("exponential", tag("mul", 1e-9, TIME), TIME),
            tag("exponential", 1e-3, tag("add", 5, TIME)),
            tag("exponential", 1e-3, tag("exp", TIME)),
            tag("sub", 0.9, tag("exp", tag("neg", TIME))),
        )
    ),
    (alone(1.5), "gives 1.5 as a probability. It must be from 0 to 1"),
    (alone(tag("mul", 2, LAW)), "gives 2 as a factor on a law"),
    (alone(tag("exponential", -1e-3, TIME)), "gives -0.001 as the lambda"),
    (alone(tag("exponential", 1e-3, tag("neg", TIME))), "gives -1 as the time_factor"),
    (alone(tag("periodic-test", 1e-3, 0, 0, TIME)), "as the tau. It must be above 0"),
    (alone(tag("periodic-test", 1, 1, 1, 5, 0, 0, 6, True, 1, 0, TIME)), "last longer"),
    (alone(tag("div", 1, 0)), "has no value"),
    (alone(tag("asin", 2)), "has no value"),
    (alone(tag("mod", 5.5, 2)), "whole number"),
    (alone(tag("beta-deviate", -1, -3)), "above 0"),
    (alone(tag("histogram", 5, tag("bin", 4, 0.1))), "bounds that rise"),
    (alone(tag("mul", *[1] * 5000)), "100 levels"),
    (alone(use("rat"), parameter("rate", 0.1)), 'is not defined. Did you mean "rate"'),
    (alone(use("x"), parameter("x", use("y")), parameter("y", use("x"))), "itself, through y"),
    (alone(use("x", unit="hours"), parameter("x", 1, unit="years")), "is defined in years"),
    (alone(0.1, gate("g", "h"), gate("h", tag("or", "e", "g"))), "depends on itself, through h"),
    (alone(0.1, gate("e", "top")), r"already taken, at .*net.xml:\d"),
    (alone(0.1, gate("g", "missing")), '<event name="missing"> is not defined'),
    (alone(0.1, gate("g", tag("gate", name="e"))), "names a basic-event"),
    (alone(0.1, gate("g", "e", role="secret")), "Choose from: public, private"),
    (alone(0.1, gate("g", tag("not", "e", "top"))), "holds 2 elements"),
    (alone(0.1, gate("g", tag("atleast", "e", "top", min=3))), "min from 0 to 2"),
    (alone(0.1, gate("g", tag("atleast", "e", "e", "top", min=2))), '"e" twice'),
    (alone(0.1, gate("g", "lost"), train("A", 0.1)), 'whole path, "FT.A.lost"'),
    (with_group("beta-factor", "x", 0.1, {2: 0.1}), "has one member"),
    (with_group("beta-factor", "xx", 0.1, {2: 0.1}), "already a member"),
    (with_group("beta-factor", "xy", 0.1, {2: 1.1}), "gives 1.1 as the factor"),
    (with_group("beta-factor", "xy", 0.1, {2: 0.1}, others=[event("y", 0.2)]), "and another at"),
    (with_group("MGL", "xyz", 0.1, {3: 0.1}), "each level from 2"),
    (with_group("MGL", "xy", 0.1, {2: 0.1, 3: 0.1}), "up to 2 at most"),
    (with_group("phi-factor", "xy", 0.1, {1: 0.5, 2: 0.1}), "add up to 0.6"),
]


@pytest.mark.parametrize(("text", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_what_is_wrong_or_not_read_is_refused_with_its_line_and_a_fix(text, words, load):
    with pytest.raises(ps.PetrisisError, match=words) as caught:
        load(text)
    assert caught.value.place.rpartition("net.xml:")[2].isdecimal()
    assert caught.value.fix


def xinclude(address, **attributes):
    space = {"xmlns:xi": "http://www.w3.org/2001/XInclude"}
    return tag("xi:include", href=address, **space, **attributes)


@pytest.fixture
def files(tmp_path):
    """Writes texts by their paths into a folder, and gives that."""

    def files(texts):
        for name, text in texts.items():
            (path := tmp_path / "plant" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return tmp_path / "plant"

    return files


TOP, DATA = gate("top", tag("and", "a", "b")), tag("opsa-mef", tag("model-data", *EVENTS))


def test_a_model_may_be_a_list_of_files_or_a_folder(files, capsys):
    folder = files({"tree.xml": model(TOP), "data.XML": DATA, "notes.txt": "other"})
    assert probability(ps.load([folder / "tree.xml", folder / "data.XML"])) == approx(0.025)
    assert execute(["solve", str(folder), "--set", "a.prob=0.5"]) == 0
    assert "0.125" in capsys.readouterr().out
    with pytest.raises(ps.InputError, match="has no gate"):
        ps.load(folder / "data.XML")
    with pytest.raises(ps.InputError, match="is a fault tree, not a safety function"):
        sis.load(folder / "tree.xml")


def test_included_files_are_read_once_and_from_their_own_folders(files):
    folder = files({
        "tree.xml": model(TOP, xinclude("more%20data/list.xml"), tag("include", file="a.xml")),
        "more data/list.xml": tag("opsa-mef", tag("include", file="b.xml"), xinclude("b.xml")),
        "more data/b.xml": tag("opsa-mef", tag("model-data", EVENTS[1])),
        "a.xml": EVENTS[0],
    })  # fmt: skip
    assert [probability(ps.load(x)) for x in (folder / "tree.xml", folder)] == approx([0.025] * 2)


@pytest.mark.parametrize("given", ["tree.xml", "."])
def test_a_report_has_the_checksum_of_every_file(given, files, tmp_path):
    texts = {"tree.xml": model(TOP, xinclude("more/data.xml")), "more/data.xml": DATA}
    folder, page = files(texts), tmp_path / "report.html"
    assert execute(["solve", str(folder / given), "--report", str(page)]) == 0
    for name in texts:
        assert sha256((folder / name).read_bytes()).hexdigest() in page.read_text()


@pytest.mark.parametrize("given", ["tree.xml", "."])
def test_the_page_follows_every_file(given, files):
    folder = files({"tree.xml": model(TOP, xinclude("more/data.xml")), "more/data.xml": DATA})
    source = WatchedFile(folder / given, partial(subject_in, folder / given, None, None))
    (data := folder / "more" / "data.xml").unlink()
    source.refresh()
    assert "not a file" in source.revision.error
    data.write_text(DATA.replace("0.25", "0.125"))
    source.refresh()
    assert probability(source.revision.subject.net) == approx(0.1 * 0.125)


def test_a_file_may_be_included_in_two_private_components(files):
    trains = (tag("define-component", xinclude("a.xml"), name=x, role="private") for x in "AB")
    tree = model(gate("top", tag("and", "A.a", "B.a")), *trains)
    assert probability(ps.load(files({"tree.xml": tree, "a.xml": EVENTS[0]}))) == approx(0.01)


@pytest.mark.parametrize(
    ("include", "words"),
    [
        (xinclude("../outside.xml"), "not a path under the folder"),
        (xinclude("link.xml"), "not a path under the folder"),
        (xinclude("file:data.xml"), "not a path under the folder"),
        (xinclude("absent.xml"), "not a file"),
        (xinclude("back.xml"), "tree.xml -> back.xml -> tree.xml"),
        (xinclude("data.xml", xpointer="element(/1/1)"), "xpointer"),
    ],
)
def test_only_whole_files_under_the_folder_are_included(include, words, files):
    texts = {"tree.xml": model(TOP, include), "back.xml": tag("opsa-mef", xinclude("tree.xml"))}
    folder = files({**texts, "data.xml": DATA, "../outside.xml": DATA})
    (folder / "link.xml").symlink_to(folder.parent / "outside.xml")
    with pytest.raises(ps.InputError, match=words):
        ps.load(folder / "tree.xml")


@pytest.mark.parametrize(("limit", "value"), [("MODEL_FILES", 1), ("FILE_SIZE", len(DATA) + 1)])
def test_the_files_of_a_model_are_limited_together(limit, value, files, monkeypatch):
    folder = files({"tree.xml": model(TOP, xinclude("data.xml")), "data.xml": DATA})
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(ps.LimitError, match="the model is over the limit"):
        ps.load(folder / "tree.xml")


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="needs ../shared/samples")
def test_an_industrial_tree_has_one_transition_for_each_event():
    path = SAMPLES / "aralia" / "das9701.xml"
    assert len(ps.load(path).transitions) == path.read_text().count("<define-basic-event")
