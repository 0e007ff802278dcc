"""Fault trees as pictures."""

import random
import re
from base64 import b64decode
from collections import Counter
from itertools import combinations
from xml.etree import ElementTree

import pytest

import petrisis as ps
from petrisis.cli import execute
from petrisis.trees.diagram import TreePicture
from petrisis.trees.layout import TreeLayout, extent
from petrisis.trees.loading import read
from petrisis.trees.outline import TreeNode, TreeOutline

TREE = """
toplevel T; T or Vote Order Cause; Vote 2of3 A Pair C; Order pand-excl C Pair; Pair csp A B;
Cause fdep C B; Turn seq D C; Look insp10 D;
A lambda=1; B lambda=1 dorm=0; C lambda=1; D lambda=1 interval=1;
"""
CHAIN = "toplevel G0; G200 lambda=1;" + "".join(
    f"G{k} or E{k} G{k + 1}; E{k} lambda=1;" for k in range(200)
)
SYMBOLS = """event house and or not xor nand nor iff imply pass pand por spare fdep pdep seq mutex
inspection"""


@pytest.fixture
def file_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def file_of(text):
        (tmp_path / "tree.dft").write_text(text, encoding="utf-8")
        return "tree.dft"

    return file_of


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def random_outline(seed, gates, most_inputs):
    rng, nodes = random.Random(seed), {f"e{k}": TreeNode("event") for k in range(100)}
    for k in range(gates):
        lower = [f"g{j}" for j in range(max(k - 8, 0), k)]
        inputs = rng.sample(lower, min(rng.randint(1, 3), k))
        inputs += [f"e{j}" for j in rng.sample(range(100), rng.randint(1, most_inputs))]
        nodes[f"g{k}"] = TreeNode("or", tuple(rng.sample(inputs, len(inputs))))
    used = {name for node in nodes.values() for name in node.inputs}
    return TreeOutline(
        (f"g{gates - 1}",), {k: x for k, x in nodes.items() if x.inputs or k in used}
    )


def test_a_galileo_file_gives_each_element_its_symbol(file_of):
    nodes = read(file_of(TREE))[0].outline.nodes
    assert {name: (x.symbol, x.inscription, *x.inputs) for name, x in nodes.items()} == {
        "T": ("or", "", "Vote", "Order"),
        "Vote": ("vote", "2/3", "A", "Pair", "C"),
        "Order": ("pand", "<", "C", "Pair"),
        "Pair": ("spare", "CSP", "A", "B"),
        "Cause": ("fdep", "", "C", "B"),
        "Turn": ("seq", "", "D", "C"),
        "Look": ("inspection", "", "D"),
        **dict.fromkeys("ABCD", ("event", "")),
    }


def test_what_has_failed_is_down_wherever_it_is_drawn(file_of):
    model = read(file_of(TREE))[0]
    stepper, shapes = ps.Stepper(model.net()), model.inline_diagram().elements.values()
    for transition in ("A.fail", "D.fail", "C.fail"):
        stepper.fire(transition)
        stepper.run(0)
    down = Counter((x.kind, x.name) for x in shapes if x.down and stepper[x.down])
    times = {"T": 1, "Vote": 1, "Order": 1, "Pair": 1, "A": 2, "B": 2, "C": 4, "D": 2}
    assert down == {("gate", "Pair"): 1} | {("equipment", x): n for x, n in times.items()}


@pytest.mark.parametrize(
    ("gate", "tops", "path"),
    [
        (None, ["T", "Cause", "Turn", "Look"], ["T"]),
        ("Pair", ["Pair", "Cause"], ["T", "Vote", "Pair"]),
        ("Look", ["Look", "Turn"], ["Look"]),
    ],
)
def test_a_gate_is_drawn_with_the_dependencies_that_concern_it(file_of, gate, tops, path):
    layout = TreeLayout(read(file_of(TREE))[0].outline, gate)
    assert ([tree.name for tree in layout.trees], layout.path()) == (tops, path)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("gates", "most_inputs"), [(20, 3), (5, 20), (40, 80), (3000, 3)])
def test_boxes_keep_apart_on_a_page_and_each_gate_is_opened_once(seed, gates, most_inputs):
    layout = TreeLayout(outline := random_outline(seed, gates, most_inputs))
    boxes = list(layout.boxes())
    left, right, _ = extent(layout.trees)
    assert right - left < 9.5
    assert all(a.row != b.row or abs(a.column - b.column) > 0.99 for a, b in combinations(boxes, 2))
    opened = Counter(x.name for x in boxes if x.inputs)
    assert set(opened.values()) == {1}
    assert outline.tops[0] in opened
    assert len(opened) + len(layout.left_out()) == gates
    assert bool(layout.left_out()) == (gates > 20)
    for box in (x for x in boxes if x.inputs):
        inputs = outline.nodes[box.name].inputs
        seen = sorted(box.inputs, key=lambda x: (x.row, x.column))
        names = tuple(x.name for x in seen if x.name)
        assert names == inputs[: len(inputs) - seen[-1].others]
        assert seen[0].row == box.row + 1


def test_each_symbol_of_an_outline_looks_different():
    pictures = set()
    for symbol in SYMBOLS.split():
        inputs = () if symbol in ("event", "house") else ("a", "a")
        nodes = {"top": TreeNode(symbol, inputs)} | dict.fromkeys(inputs, TreeNode("event"))
        pictures.add(TreePicture(TreeLayout(TreeOutline(("top",), nodes))).canvas.as_bytes("svg"))
    assert len(pictures) == len(SYMBOLS.split())


@pytest.mark.parametrize("symbol", ["vote", "cardinality"])
def test_long_and_odd_texts_stay_text_inside_their_boxes(symbol):
    label = "$x$ <b>&\x07 fails " + "again and " * 500
    nodes = {"W" * 500: TreeNode(symbol, ("a",), "1/1"), "a": TreeNode("event", label=label)}
    canvas = TreePicture(TreeLayout(TreeOutline(("W" * 500,), nodes))).canvas
    found = texts(canvas.as_bytes("svg"))
    assert {"$x$ <b>& fails", "1/1"} <= set(found)
    assert sum(text.endswith("…") for text in found) == 2
    ax = canvas.figure().axes[0]
    box = next(x for x in ax.patches if x.get_gid()).get_window_extent()
    assert all(box.x0 < x < box.x1 for t in ax.texts for x in t.get_window_extent().intervalx)


def test_a_large_tree_is_drawn_from_its_top_or_from_the_gate_of_the_hint(file_of, tmp_path, capsys):
    assert execute(["draw", file_of(CHAIN), "top.svg"]) == 0
    (gate,) = re.findall(r"--gate (\w+)", capsys.readouterr().out)
    top = set(texts((tmp_path / "top.svg").read_bytes()))
    assert execute(["draw", "tree.dft", "next.svg", "--gate", gate]) == 0
    following = set(texts((tmp_path / "next.svg").read_bytes()))
    assert {"G0", "E0"} <= top
    assert {name for name in top & following if not name.isdigit()} == {gate}
    capsys.readouterr()
    assert execute(["draw", "tree.dft", "all.dot"]) == 0
    assert capsys.readouterr().out == "Wrote all.dot\n"
    assert (tmp_path / "all.dot").read_text().count("->") == 400


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--gate", "Votes"], 'Did you mean "Vote"'),
        (["--gate", "A"], "It is an event"),
        (["--gate", "Vote", "--net"], "--gate is for a tree"),
    ],
)
def test_a_gate_that_cannot_be_drawn_is_refused(file_of, capsys, options, words):
    assert execute(["draw", file_of(TREE), "tree.svg", *options]) == 2
    assert words in capsys.readouterr().err


def test_a_net_has_no_gates(tmp_path, capsys):
    (file := tmp_path / "net.py").write_text("import petrisis as ps\nnet = ps.Net()")
    assert execute(["draw", str(file), str(tmp_path / "net.svg"), "--gate", "T"]) == 2
    assert "A net has no gates" in capsys.readouterr().err


def test_the_net_is_drawn_on_request(file_of, tmp_path):
    assert execute(["draw", file_of(TREE), "net.dot", "--net"]) == 0
    assert "claim_B" in (tmp_path / "net.dot").read_text()


@pytest.mark.parametrize(
    "command",
    [
        "solve tree.dft",
        "run tree.dft --histories 100",
        "run tree.dft --histories 1000 --seed 1 --verify",
        "sweep tree.dft --over A.lambda=1,2 --measure unreliability --method exact",
    ],
)
def test_a_report_shows_the_tree(file_of, tmp_path, command):
    file_of("toplevel T; T 2of3 A B C; A lambda=1; B lambda=1; C lambda=1;")
    assert execute([*command.split(), "--horizon", "1", "--report", "report.html"]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    (picture,) = re.findall(r'base64,([^"]+)" alt="The fault tree', page)
    assert sorted(texts(b64decode(picture))) == ["2/3", "A", "B", "C", "T"]
