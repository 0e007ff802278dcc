"""In a browser, each text of a drawing lies inside its shape, whatever font draws it."""

import sys
from functools import cache
from xml.etree import ElementTree

import pytest

import petrisis as ps
from petrisis import ram, sis
from petrisis.inputs import kinds
from petrisis.inputs.model import model_of
from petrisis.io import gallery
from petrisis.io.loading import read_model
from petrisis.net.drawing.pictures import drawing, net_picture
from petrisis.nets import gas_reservoir, production_line, shift_repair, valve_1oo2
from petrisis.validation.benchmarks.workloads import plant

TREE = """\
toplevel "LOSS_OF_MAIN_FEEDWATER";
"LOSS_OF_MAIN_FEEDWATER" or "both mills" "minimum flow";
"both mills" wsp "mill" "MILL_WWW";
"minimum flow" 2of3 "illicit fill" "b" "c";
"mill" lambda=1e-4; "MILL_WWW" lambda=1e-4 dorm=0.5;
"illicit fill" lambda=1e-5; "b" lambda=1e-5; "c" lambda=1e-5;
"""


def wide_names():
    """A net so large that its components are closed, and stand in rows."""
    net = ps.Net()
    for index in range(70):
        part = net.component(f"MAIN_WATER_PUMP_MOTOR_{index}")
        part.transition("fail", ps.Exponential(1), part.place("up", 1))
    return net


def tree(folder):
    (folder / "t.dft").write_text(TREE)
    return read_model(folder / "t.dft", kinds.FAULT_TREE)[0].diagram().draw("svg").decode()


DRAWINGS = {
    "valve_1oo2": lambda _: drawing(valve_1oo2.net).decode(),
    "production_line": lambda _: drawing(production_line.net).decode(),
    "gas_reservoir": lambda _: drawing(gas_reservoir.net).decode(),
    "shift_repair in the page": lambda _: net_picture(shift_repair.net).svg,
    "closed components": lambda _: drawing(plant(20)).decode(),
    "wide names": lambda _: drawing(wide_names()).decode(),
    "function": lambda _: sis.load(gallery.find("reactor_trip"))._repr_svg_(),
    "plant": lambda _: ram.load(gallery.find("offshore_gas"))._repr_svg_(),
    "tree": tree,
}

#: The fallback of this machine, a font that is wider than any usual one, and a narrow one.
FONTS = {
    "own": "",
    "wide": "font-family: monospace !important; font-weight: 700; letter-spacing: 0.3em",
    "narrow": "font-family: serif !important; font-stretch: condensed; letter-spacing: -0.05em",
}

# A text's shape is the smallest closed one around the place where it is anchored. A line's box
# has room for accents above and below, so its corners are taken at the height of the small letters.
MEASURE = """() => {
  const shapes = [...document.querySelectorAll("ellipse, polygon, path:not(.level)")]
    .filter((x) => x.tagName !== "path" || /z$/i.test(x.getAttribute("d")) || x.closest(".node"))
    .map((shape) => ({ shape, box: shape.getBBox() }))
    .sort((a, b) => a.box.width * a.box.height - b.box.width * b.box.height);
  return [...document.querySelectorAll("text")].filter((x) => !x.closest(".edge")).map((text) => {
    const { x, width } = text.getBBox(), size = parseFloat(text.getAttribute("font-size"));
    const y = text.y.baseVal[0].value - 0.3 * size;
    const holds = (shape, at) => shape.isPointInFill(new DOMPoint(at, y));
    const { shape } = shapes.find(({ shape }) => holds(shape, text.x.baseVal[0].value + 1));
    const fits = holds(shape, x + 0.5) && holds(shape, x + width - 0.5);
    text.removeAttribute("textLength");
    return { text: text.textContent, fits, stretch: width / text.getBBox().width };
  });
}"""


@pytest.fixture(scope="module")
def measured(browser, tmp_path_factory):
    page, folder = browser.new_page(), tmp_path_factory.mktemp("trees")
    svg_of = cache(lambda name: DRAWINGS[name](folder))

    def measure(name, font):
        svg = svg_of(name)
        page.set_content(f"<style>text {{ {FONTS[font]} }}</style>{svg[svg.index('<svg') :]}")
        texts = page.evaluate(MEASURE)
        assert len(texts) > 10
        return texts

    yield measure
    page.close()


@pytest.mark.parametrize("font", FONTS)
@pytest.mark.parametrize("name", DRAWINGS)
def test_each_text_is_inside_its_shape(measured, name, font):
    assert [each["text"] for each in measured(name, font) if not each["fits"]] == []


@pytest.mark.parametrize("name", DRAWINGS)
def test_no_text_is_stretched_much_on_the_machine_that_drew_it(measured, name):
    words = [each for each in measured(name, "own") if len(each["text"].strip()) > 3]
    assert [each for each in words if not 0.85 < each["stretch"] < 1.18] == []


def free_texts(svg):
    texts = ElementTree.fromstring(svg).iterfind(".//{*}text")
    return [text for text in texts if "textLength" not in text.attrib]


def test_the_texts_that_the_page_replaces_have_no_set_length():
    free = free_texts(net_picture(valve_1oo2.net).svg)
    assert [text.get("class") for text in free] == ["tokens"] * len(valve_1oo2.net.places)
    site = ram.load(gallery.find("offshore_gas"))
    picture = model_of(site).inline_diagram()
    (tank,) = (key for key, shape in picture.elements.items() if shape.level)
    last = ElementTree.fromstring(picture.svg).findall(f".//*[@id='{tank}']/{{*}}text")[-1]
    assert [text.text for text in free_texts(picture.svg)] == [last.text]
    assert free_texts(site._repr_svg_()) == []


def test_tokens_stay_round():
    texts = ElementTree.fromstring(drawing(valve_1oo2.net)).iterfind(".//{*}text")
    assert {text.get("lengthAdjust") for text in texts if text.text == "●"} == {"spacing"}


def test_a_script_that_the_measuring_font_may_lack_is_not_stretched():
    name, net = "ปั๊มน้ำ", ps.Net()
    net.place(name)
    function = sis.Function(mission="1 y", blocks={name: {"lambda_du": 1e-6}})
    for svg in net._repr_svg_(), function._repr_svg_():
        assert [text.text for text in free_texts(svg)] == [name]


@pytest.mark.skipif(sys.platform != "linux", reason="Fontconfig finds the fonts")
def test_text_is_not_stretched_to_the_guess_of_a_machine_with_no_font(tmp_path, monkeypatch):
    (tmp_path / "fonts.conf").write_text("<fontconfig></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    svg = drawing(valve_1oo2.net)
    assert b">working<" in svg
    assert b"textLength" not in svg
