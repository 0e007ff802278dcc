import json
import re
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import PathPatch
from matplotlib.path import Path

import petrisis as ps
from petrisis import limits, sis
from petrisis.cli import execute
from petrisis.io import gallery
from petrisis.net.drawing.pictures import drawing
from petrisis.nets import valve_1oo2
from petrisis.render import graphviz
from petrisis.render.canvas import Canvas
from petrisis.sis.diagram import block_canvas
from petrisis.validation.benchmarks.workloads import plant
from tests.closed_forms import valve_function

ODD = ["<script>", "=1+1", "$x^$", 'a\\N"&]]>\\', "</td>"]


def texts(svg):
    root = ElementTree.fromstring(svg)
    assert not root.findall(".//{*}script")
    return ["".join(text.itertext()).strip() for text in root.findall(".//{*}text")]


def laid_out(net, component=None):
    return json.loads(graphviz.run_graphviz(drawing(net, "dot", None, component).decode(), "json"))


def arcs_of(net, component=None):
    """As Graphviz has drawn them: from which title, to which, with what head and what label."""
    drawn = laid_out(net, component)
    titles = {
        node["_gvid"]: next(step["text"] for step in node["_ldraw_"] if step["op"] == "T")
        for node in drawn["objects"]
    }
    arcs = []
    for edge in drawn["edges"]:
        ends = [titles[edge[end]] for end in ("tail", "head")][:: -1 if edge.get("dir") else 1]
        arcs.append((*ends, edge.get("arrowhead") or edge["arrowtail"], edge.get("label", "")))
    return sorted(arcs)


def test_the_drawing_of_the_1oo2_net_shows_all_that_defines_it(tmp_path):
    svg = valve_1oo2.net.draw(tmp_path / "net.svg", {"tau": 123}).read_bytes()
    shown = texts(svg)
    for twice in ("working", "Weibull(shape=shape, rate=rate)", "? FT == 1", "! fail = fail - 1"):
        assert shown.count(twice) == 2
    assert {"a", "b", "? a.fail > 0 and b.fail > 0", "tau = 123", "Immediate"} <= set(shown)
    assert shown.count("●") == 4
    assert valve_1oo2.net.draw(tmp_path / "net.png").read_bytes().startswith(b"\x89PNG")
    assert valve_1oo2.net.draw(tmp_path / "net.pdf").read_bytes().startswith(b"%PDF")


def test_names_stay_text_in_a_net():
    net = ps.Net()
    for name in ODD:
        part = net.component(name)
        part.transition(name, ps.Exponential(1), part.place(name))
    svg = net._repr_svg_()
    assert [texts(svg).count(name) for name in ODD] == [3] * len(ODD)


def test_names_stay_text_in_a_block_diagram(tmp_path):
    function = sis.Function(mission="1 y", blocks={name: {"lambda_du": 1e-6} for name in ODD})
    assert set(ODD) <= set(texts(function._repr_svg_()))
    source = function.draw(tmp_path / "f.dot").read_text()
    assert set(ODD) <= set(texts(graphviz.run_graphviz(source, "svg")))


def test_graphviz_reads_each_arc_in_its_direction():
    net = ps.Net()
    for name in ("a", "b", "stop"):
        net.place(name, tokens=int(name == "a"))
    net.transition("go", ps.Immediate(), {"a": 2}, "b", inhibitors="stop")
    net.transition("back", ps.Exponential(1), "b", "a")
    plain = {(*ends, "normal", "") for ends in [("go", "b"), ("b", "back"), ("back", "a")]}
    assert set(arcs_of(net)) == plain | {("a", "go", "normal", "2"), ("stop", "go", "odot", "")}


@pytest.mark.parametrize(
    "draw",
    [
        lambda: block_canvas(sis.load(gallery.find("reactor_trip"))),
        lambda: block_canvas(sis.load(gallery.find("subsea_isolation"))),
        lambda: block_canvas(valve_function(voting="60oo100", beta=0.1)),
    ],
)
def test_no_label_of_our_own_layouts_covers_another_or_leaves_the_sheet(draw):
    figure = draw().figure()
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-1) for text in figure.axes[0].texts]
    assert len(boxes) > 5
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())


def test_a_block_diagram_shows_votes_common_causes_and_shared_blocks():
    own = {name: {"lambda_du": 1e-6} for name in "abc"}
    votes = {pair: {"voting": "1oo2", "of": list(pair)} for pair in ("ab", "ac")}
    group = {"group": {"voting": "2oo3", "lambda_du": 1e-6, "beta": "6%"}}
    shown = texts(sis.Function(mission="1 y", blocks=own | votes | group)._repr_svg_())
    assert [shown.count(x) for x in ("a (shared)", "1oo2", "2oo3", "beta 6%")] == [2, 2, 1, 1]


@pytest.mark.parametrize("kind", ["svg", "dot"])
def test_a_block_diagram_shows_certificates_crews_and_causes_across_blocks(tmp_path, kind):
    function = sis.Function(
        mission="1 y",
        crews={ODD[0]: {}},
        common={ODD[4]: {"members": ["a", "b"], "beta": "3%"}},
        blocks={
            "a": {"lambda_du": "500 FIT", "crew": ODD[0]},
            "b": {"lambda_du": 1e-6},
            "logic": {"certified": {"pfd_avg": 2e-5, "pfh": "1 FIT"}},
        },
    )
    path = function.draw(tmp_path / f"f.{kind}")
    shown = texts(
        path.read_bytes() if kind == "svg" else graphviz.run_graphviz(path.read_text(), "svg")
    )
    assert {"logic", "certified", "PFDavg 2e-05", "PFH 1 FIT", "lambda_du 500 FIT"} <= set(shown)
    assert {f"crew: {ODD[0]}", "also fails a", "also fails b"} <= set(shown)
    assert shown.count(f"{ODD[4]}, common") == shown.count("beta 3%") == 2


def test_a_net_that_waits_for_a_value_is_drawn():
    net = ps.Net()
    net.place("stock", tokens=net.parameter("size", None))
    assert {"size ●", "size = ?"} <= set(texts(net._repr_svg_()))


def test_jupyter_falls_back_on_text_for_a_net_that_cannot_be_drawn(tmp_path, monkeypatch):
    net = ps.Net()
    net.transition("t", ps.Immediate(), "nowhere")
    assert net._repr_svg_() is None
    monkeypatch.setattr(limits, "DRAWN_NODES", 3)
    with pytest.raises(ps.LimitError, match="for a drawing"):
        valve_1oo2.net.draw(tmp_path / "net.svg")


def test_the_arrangement_of_an_imported_net_is_kept():
    net = ps.Net()
    net.transition("move", ps.Exponential(1), net.place("a", 1), net.place("b"))
    net.positions = {("place", "a"): (9, 9), ("transition", "move"): (9, 5), ("place", "b"): (1, 5)}
    drawn = laid_out(net)
    spots = {
        node["name"]: complex(*map(float, node["pos"].split(","))) for node in drawn["objects"]
    }
    a, b, move = spots["n0"], spots["n1"], spots["n2"]
    assert (b - move) / abs(a - move) == pytest.approx(-2, abs=0.01)
    assert (a - move) / abs(a - move) == pytest.approx(-1j, abs=0.01)  # Graphviz's y runs up


def test_a_component_has_its_own_nodes_its_parts_closed_and_the_places_outside():
    net = ps.Net()
    net.transition("buy", ps.Exponential(1), outputs=net.place("stock"))
    net.place("elsewhere")
    pump = net.component("pump")
    motor = pump.component("motor")
    motor.transition("trip", ps.Exponential(1), motor.place("on", 1), pump.place("idle"))
    pump.transition("restart", ps.Immediate(), {"idle": 1, "stock": 2}, "motor.on")
    assert arcs_of(net, "pump") == [
        ("idle", "restart", "normal", ""),
        ("motor", "idle", "normal", ""),
        ("restart", "motor", "normal", "on"),
        ("stock", "restart", "normal", "2"),
    ]
    assert not {"buy", "elsewhere", "trip"} & set(texts(drawing(net, component="pump")))
    assert "1 arc not drawn" in texts(drawing(net, component="pump.motor"))
    with pytest.raises(ps.InputError, match='no component "pmup". Did you mean "pump"'):
        drawing(net, component="pmup")


def test_the_command_says_when_it_draws_the_top_level(tmp_path, capsys):
    source, picture = tmp_path / "plant.pnml", tmp_path / "plant.svg"
    plant(20).save(source)
    assert execute(["draw", str(source), str(picture)]) == 0
    assert "this is its top level" in capsys.readouterr().out
    shown = texts(picture.read_bytes())
    assert shown.count("9 places, 9 transitions") == shown.count("arcs with crew") == 20
    assert execute(["draw", str(source), str(picture), "--component", "stage7.train1"]) == 0
    assert "top level" not in capsys.readouterr().out
    assert {"stage7.train1", "working", "crew.free"} <= set(texts(picture.read_bytes()))


def test_a_layout_that_takes_too_long_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LAYOUT_SECONDS", 0.001)
    with pytest.raises(ps.LimitError, match="within the limit of 0.001 s.*--component"):
        valve_1oo2.net.draw(tmp_path / "net.svg")
    assert not list(tmp_path.iterdir())
    with pytest.warns(ps.PetrisisWarning, match="There is no drawing"):
        assert valve_1oo2.net._repr_svg_() is None


def test_a_failure_of_graphviz_is_an_error_with_its_cause():
    with pytest.raises(ps.MethodError, match="Graphviz failed.*syntax error"):
        graphviz.run_graphviz("digraph { a -> }", "svg")


def test_a_canvas_gives_the_same_picture_as_svg_and_as_a_figure():
    canvas = Canvas(100, 50)
    canvas.add(PathPatch(Path([(10, 10), (30, 40), (50, 10)]), fc="none", ec="red", lw=2))
    canvas.frame(60, 5, 20, 30, fill=True, facecolor="blue", linewidth=0)
    _, *paths = ElementTree.fromstring(canvas.as_bytes("svg")).iterfind("{*}path")
    assert [(x.get("fill"), x.get("stroke")) for x in paths] == [
        ("none", "#ff0000"),
        ("#0000ff", None),
    ]
    for element, patch in zip(paths, canvas.figure().axes[0].patches, strict=True):
        corners = patch.get_patch_transform().transform(patch.get_path().vertices)
        numbers = list(map(float, re.findall(r"[\d.]+", element.get("d"))))
        assert numbers == list(corners.ravel()[: len(numbers)])
