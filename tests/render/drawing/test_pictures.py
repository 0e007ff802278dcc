"""The drawings for a page, and what their shapes stand for."""

import re
from xml.etree import ElementTree

import pytest

import petrisis as ps
from petrisis import ram, sis
from petrisis.inputs.model import model_of
from petrisis.io import gallery
from petrisis.net.drawing.hierarchy import Hierarchy
from petrisis.net.drawing.pictures import net_picture
from petrisis.nets import valve_1oo2
from petrisis.validation.benchmarks.workloads import described_plant, plant

ODD = ["<script>", "$x^$", 'a\\N"&]]>\\', "</td>", "é 泵"]


def groups(picture):
    """Each element with its <g>, once the SVG is seen to be fit for a page."""
    root = ElementTree.fromstring(picture.svg)
    assert root.get("viewBox")
    tags = {each.tag.rpartition("}")[2] for each in root.iter()}
    assert tags <= {"svg", "g", "path", "polygon", "polyline", "ellipse", "text"}
    assert not any("style" in each.attrib for each in root.iter())
    found = root.findall(".//*[@id]")
    assert sorted(each.get("id") for each in found) == sorted(picture.elements)
    assert all(re.fullmatch(r"[a-z]+\d+", key) for key in picture.elements)
    return [(picture.elements[group.get("id")], group) for group in found]


def title(group):
    return group.find("{*}text").text


def named(picture, kind):
    return {element.name for element in picture.elements.values() if element.kind == kind}


def test_a_small_net_is_whole_and_each_place_has_one_text_for_its_tokens():
    net = valve_1oo2.net
    picture = net_picture(net)
    tokens = {
        element.name: [text.text for text in group.findall("{*}text[@class='tokens']")]
        for element, group in groups(picture)
        if element.kind == "place"
    }
    assert tokens == {name: [str(ps.Stepper(net).state[name])] for name in net.places}
    assert (named(picture, "transition"), picture.component) == (set(net.transitions), None)


def test_the_top_level_of_a_large_plant_is_a_block_in_natural_order():
    picture = net_picture(plant(200))
    spots = {}
    for element, group in groups(picture):
        corner = re.match(r"M([-\d.]+),([-\d.]+)", group.find("{*}path").get("d"))
        spots[element.name] = float(corner[2]), float(corner[1])
    assert sorted(spots, key=spots.get) == ["crew", *(f"stage{k}" for k in range(200))]
    width, height = map(float, ElementTree.fromstring(picture.svg).get("viewBox").split()[2:])
    assert 0.5 < width / height < 2
    assert picture.component == ""


def test_a_component_has_an_element_for_a_place_outside():
    picture = net_picture(plant(2), "stage1")
    assert named(picture, "component") == {f"stage1.train{k}" for k in range(3)}
    assert named(picture, "place") == {"crew.free"}


@pytest.mark.parametrize("more", [0, 12])
def test_names_stay_text_with_few_components_and_with_many(more):
    net = ps.Net()
    for name in [*ODD, *map(str, range(more))]:
        net.transition(name, ps.Exponential(1), net.place(name), net.component(name).place("p"))
    titles = [(x.name, title(group)) for x, group in groups(net_picture(net, ""))]
    assert [titles.count((name, name)) for name in ODD] == [3] * len(ODD)


def test_every_place_and_transition_of_a_function_is_in_the_level_of_its_owner():
    net = sis.load(gallery.find("hipps")).net()
    hierarchy = Hierarchy(net)
    for component in ("", "valves", "valves.1", "valves.1.stroke"):
        picture = net_picture(net, component)
        for kind, names in (("place", net.places), ("transition", net.transitions)):
            assert named(picture, kind) == {x for x in names if hierarchy.owner(x) == component}
    assert "valves.1.stroke.test.full.reveal" in named(picture, "transition")


def down(picture, stepper):
    return {title(group) for element, group in groups(picture) if stepper[element.down or "0"]}


def test_the_box_that_is_down_is_the_one_that_has_failed():
    tests = {"proof": {"interval": "1 y"}}
    slow = {"proof": {"interval": 100, "duration": 5, "available": False}}
    parts = {
        "coil": {"lambda_du": 1e-9, "tests": tests},
        "body": {"lambda_du": 1e-9, "tests": slow},
    }
    function = sis.Function(
        mission="1 y",
        common={"heat": {"members": ["eyes", ODD[0]], "beta": "3%"}},
        blocks={
            "eyes": {"voting": "2oo6", "lambda_du": 1e-9, "beta": "5%", "tests": tests},
            ODD[0]: {"lambda_du": 1e-9, "tests": tests},
            "valve": {"parts": parts},
            "logic": {"certified": {"pfd_avg": 2e-5, "pfh": "1 FIT"}},
        },
    )
    picture, stepper = model_of(function).inline_diagram(), ps.Stepper(function.net())
    expected = {
        "eyes.1.proof.fail": "eyes 1",
        "eyes.4.proof.fail": "eyes 2 to 5",
        "eyes.common.proof.fail": "eyes, common",
        "common.heat.1.strike": "heat, common",
        f"{ODD[0]}.1.proof.fail": ODD[0],
        "valve.1.coil.proof.fail": "valve: coil",
    }
    for transition, box in expected.items():
        assert down(picture, stepper) == set()
        stepper.fire(transition)
        stepper.run(0)
        assert down(picture, stepper) == {box}
        stepper.back(10)
    stepper.run(102)
    assert down(picture, stepper) == {"valve: body"}
    opened = {title(group): element.name for element, group in groups(picture)}
    assert (opened["eyes 2 to 5"], opened["valve: coil"]) == ("eyes", "valve.1.coil.proof")


@pytest.mark.parametrize(
    "name", ["reactor_trip", "subsea_isolation", "press_guard", "offshore_gas"]
)
def test_nothing_is_down_at_the_start_and_each_box_opens_a_component(name):
    description = (ram if name == "offshore_gas" else sis).load(gallery.find(name))
    picture, net = model_of(description).inline_diagram(), model_of(description).marked_net().net
    assert down(picture, ps.Stepper(net)) == set()
    assert named(picture, "equipment") <= {"", *Hierarchy(net).components}
    assert all(group.find("{*}path[@class='heading']") is not None for _, group in groups(picture))


def test_a_unit_is_down_while_it_limits_the_output():
    description = described_plant(10)
    model = model_of(description)
    stepper = ps.Stepper(net := model.marked_net().net)
    for name in (x for x in net.transitions if re.fullmatch(r"stage4\.[12]\..*\.fail", x)):
        stepper.fire(name)
        assert down(model.inline_diagram(), stepper) == (
            {"stage4"} if stepper["output < demand"] else set()
        )
    assert stepper["output < demand"]
