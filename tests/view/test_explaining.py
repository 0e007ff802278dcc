"""In a browser, from a dip on the timeline to its cause, in pictures that can be read."""

import re

import pytest

import petrisis as ps
from tests.view.browsing import at, expect, shape, typed
from tests.view.conftest import gallery

PLANT = """\
mission = "1 y"
demand = 10
maintenance.turnaround = { interval = "1000 h", duration = "10 h" }
units.power = { failures.trip = { mttf = "900 y", repair = "5 h" } }
[units.pump]
count = 2
capacity = 10
failures.seal = { mttf = "900 y", repair = "8 h", crew = "fitters" }
[units.press]
after = ["pump"]
capacity = 10
needs = { power = 1 }
[crews.fitters]
size = 1
"""


def fire(page, transition):
    page.locator("#enabled .row", has_text=transition).click()


def marked(page, **expected):
    for mark in ("down", "degraded", "idle"):
        boxes = page.locator(f"#drawing .element.{mark}")
        expect(boxes).to_have_count(len(names := expected.get(mark, [])))
        for name in names:
            expect(shape(page, f"element.{mark}", name)).to_have_count(1)


def test_the_diagram_tells_what_limits_the_output_from_the_rest(opened, source_of):
    page = opened(source_of(PLANT, "plant.toml"))
    expect(page.locator("#legend")).to_contain_text("limits the output")
    fire(page, "pump.1.seal.fail")
    marked(page, degraded=["pump"])
    expect(page.locator("#notes")).to_have_text("output 10demand 10")
    fire(page, "power.1.trip.fail")
    marked(page, down=["power"], degraded=["pump"], idle=["press"])
    expect(page.locator("#notes")).to_have_text("output 0demand 10Output is lost to power.")
    typed(page, "r", "1005")
    marked(page, idle=["power", "pump", "press"])
    expect(page.locator("#notes")).to_contain_text("The whole plant is stopped for turnaround.")


def test_a_failure_leaves_a_red_trail_and_values_are_whole_again_after_it(opened, source_of):
    page = opened(source_of(PLANT, "plant.toml"))
    fire(page, "pump.2.seal.fail")
    typed(page, "r", "4")  # it is under repair, and no longer in its place "failed"
    shape(page, "equipment.degraded", "pump").click()
    for name in ("pump.2", "pump.2.seal"):
        expect(shape(page, "component.down", name)).to_be_visible()
        marked(page, down=[name])
        shape(page, "component", name).click()
    expect(page.locator('.down[data-component="pump.2.seal"]')).to_be_visible()
    expect(page.locator("#legend")).to_contain_text("?predicate!assertion")
    expect(page.locator("#values")).not_to_contain_text("output")
    page.keyboard.press("d")
    expect(page.locator("#values")).to_contain_text("output")


def test_a_dip_that_is_narrower_than_a_pixel_is_landed_on_and_zoomed_into(opened, source_of):
    page = opened(source_of(PLANT.replace('"10 h"', '"0.5 h"'), "plant.toml"))
    typed(page, "w", "output")
    page.click("#run")
    at(page, 8760)
    expect(page.locator("#horizon")).to_have_text("horizon 8760")
    for key, date in (("p", 8000.5), ("p", 8000), ("p", 7000.5), ("n", 8000)):
        page.keyboard.press(key)
        at(page, date)
    page.get_by_label("Next change of output").click()
    at(page, 8000.5)
    for _ in range(6):
        with page.expect_response("**/zoom"):
            page.keyboard.press("i")
    expect(page.locator("#axis .tick", has_text="7999.5")).to_be_visible()
    tick = page.locator("#axis .tick", has_text=re.compile(r"^8000$")).bounding_box()
    page.mouse.click(tick["x"] + 20, tick["y"] + 3)
    expect(page.locator("#tracks b")).to_have_text("0")
    page.mouse.wheel(0, 3000)
    expect(page.locator("#axis .tick").first).to_have_text("0")


def test_the_firings_scroll_and_only_the_last_move_is_highlighted(opened, source_of):
    text = source_of().path.read_text().replace("horizon=8760", "horizon=876000")
    page = opened(source := source_of(text))
    trace = ps.trace(source.revision.subject.net, seed=1)
    page.click("#run")
    at(page, 876000)
    expect(page.locator("#moves .present")).to_have_text("the horizon876000")
    expect(page.locator("#drawing :is(.changed, .fired), #values .present")).to_have_count(0)
    page.evaluate("document.getElementById('moves').scrollTop = 22 * 200")
    page.locator("#moves .row", has_text=f"{trace[200].time:.7g}").click()
    at(page, trace[200].time)
    expect(page.locator("#drawing .changed")).to_have_count(len(trace[200].changes))
    expect(page.locator("#drawing .fired")).to_have_attribute("data-name", trace[200].transition)


def test_the_plot_ends_where_the_play_does(opened, source_of):
    page = opened(source_of())
    typed(page, "w", "a.working")
    width = "line => line.getBBox().width"
    assert page.locator("#tracks .line").evaluate(width) == 0
    typed(page, "r", "50")
    at(page, 50)
    cursor = page.locator("#tracks .cursor").evaluate("line => line.getBBox().x")
    assert page.locator("#tracks .line").evaluate(width) == pytest.approx(cursor)


@pytest.mark.parametrize("example", ["offshore_gas.toml", "hipps.toml", "valve_1oo2_partial.py"])
def test_a_picture_opens_with_text_that_can_be_read(opened, source_of, example):
    page = opened(source_of(gallery(example), example))
    sizes = page.locator("#drawing text").evaluate_all(
        "all => all.map(x => parseFloat(getComputedStyle(x).fontSize) * x.getScreenCTM().a)"
    )
    assert min(sizes) >= 10
