"""Each job of a modeller, done in a browser."""

import re

import pytest

import petrisis as ps
from tests.view.browsing import at, expect, shape, typed
from tests.view.conftest import gallery

PLANT = "from petrisis.validation.benchmarks.workloads import plant\nnet = plant(200)\n"


def test_it_steps_both_ways_plays_and_runs_as_the_trace_has_it(opened, source_of):
    page = opened(source := source_of())
    trace = ps.trace(source.revision.subject.net, seed=1)
    first = trace[0]
    expect(page.locator("#enabled .row").first).to_have_text(
        f"1{first.transition}at {first.time:.7g}"
    )
    failed = shape(page, "place", first.transition.replace("fail", "failed"))
    for key, time, tokens in [
        ("ArrowRight", first.time, "●"),
        ("ArrowRight", trace[1].time, ""),
        ("ArrowLeft", first.time, "●"),
        ("Home", 0, ""),
    ]:
        page.keyboard.press(key)
        at(page, time)
        expect(failed.locator(".tokens")).to_have_text(tokens)
    typed(page, "r", first.transition.replace("fail", "failed") + " > 0")
    at(page, first.time)
    typed(page, "r", "8000")
    at(page, 8000)
    typed(page, "r", "dwon")
    expect(page.get_by_role("status").last).to_contain_text('Did you mean "down"?')
    for key in ("Home", "]", "]", " "):
        page.keyboard.press(key)
    at(page, 8760)
    expect(page.locator("#play")).to_have_text("Play")


def test_a_click_fires_or_says_why_not_and_the_code_repeats_it(opened, source_of):
    page = opened(source_of())
    shape(page, "transition", "a.repair").click()
    expect(page.locator("#why")).to_have_text('It needs 1 token in "a.failed", which has 0.')
    shape(page, "transition", "a.fail").click()
    expect(page.locator("#selected")).to_contain_text("Enabled, and due at 168")
    shape(page, "transition", "ring").click()
    expect(page.locator("#why")).to_contain_text("b.down = 0")
    expect(page.locator("#selected .here")).to_contain_text('net.transition("ring"')
    page.focus("#larger")
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.dataset.name") == "b.fail":
            page.keyboard.press("Enter")
    expect(page.locator("#values .row").first).to_have_text("down1")
    page.keyboard.press("1")
    expect(page.locator("#why")).to_contain_text('"alarm"')
    page.keyboard.press("c")
    expect(page.locator("#remark")).to_have_text("The code is copied.")
    exec(code := page.evaluate("navigator.clipboard.readText()"), names := {})
    assert [f.transition for f in names["stepper"].firings] == ["a.fail", "b.fail", "ring"]
    assert "assert stepper['alarm'] == 1" in code


def test_a_history_is_found_and_its_timeline_is_dragged(opened, source_of):
    page = opened(source := source_of())
    trace = ps.trace(source.revision.subject.net, seed=1, reaching="down")
    typed(page, "r", "down", "Shift+Enter")
    at(page, trace.end)
    expect(page.locator("#history")).to_have_value(str(trace.history))
    typed(page, "w", "a.failed + b.failed")
    expect(page.locator("#tracks b")).to_have_text("2")
    box = page.locator("#axis").bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.75 * box["width"], box["y"], steps=8)
    page.mouse.up()
    expect(page.locator("#time")).to_have_text(
        re.compile(rf"^{0.75 * 1.02 * trace.end // 100:.0f}")
    )
    expect(page.locator("#tracks b")).to_have_text("0")


def test_a_large_net_opens_by_components_and_its_long_run_is_stopped(opened, source_of):
    page = opened(source_of(PLANT))
    expect(page.locator("#drawing .component")).to_have_count(201)
    shape(page, "component", "stage7").click()
    shape(page, "component", "stage7.train2").click()
    shape(page, "transition", "stage7.train2.fail").click()
    page.keyboard.press("u")
    expect(shape(page, "component.down", "stage7.train2")).to_be_visible()
    page.keyboard.press("u")
    expect(page.locator("#drawing .degraded")).to_have_attribute("data-name", "stage7")
    typed(page, "/", "stage150.train1 working")
    expect(shape(page, "place.selected", "stage150.train1.working")).to_be_visible()
    page.click("#run")
    page.click("#stop")
    expect(page.locator("#remark")).to_have_text("Stopped.")
    assert 0 < float(page.text_content("#time")) < 175200


@pytest.mark.parametrize(
    ("example", "failure", "box", "line"),
    [
        ("hipps", "valves.2.full.fail", "valves.2", "[blocks.valves]"),
        ("offshore_gas", "compressor.1.trip.fail", "compressor", "[units.compressor]"),
    ],
)
def test_a_diagram_marks_what_is_down(opened, source_of, example, failure, box, line):
    page = opened(source_of(gallery(f"{example}.toml"), "model.toml"))
    expect(page.locator("#drawing .equipment").first).to_be_visible()
    expect(page.locator("#drawing .down")).to_have_count(0)
    typed(page, "/", failure)
    expect(page.locator("#selected .here")).to_contain_text(line)
    page.get_by_text("Fire now").click()
    page.keyboard.press("d")
    expect(page.locator("#drawing .equipment:is(.down, .degraded)")).to_have_attribute(
        "data-name", box
    )


def test_a_tank_shows_its_level(opened, source_of):
    text = """mission = "1 y"
    demand = 10
    units.pump = { capacity = 15, maintenance.wash = { interval = "100 h", duration = "30 h" } }
    tanks.tower = { after = ["pump"], holds = "20 h", initial = "50%" }"""
    page = opened(source_of(text, "model.toml"))
    tank = shape(page, "equipment", "tower")
    for date, words, share in ((4, "60% full", 0.6), (50, "full", 1), (125, "empty", 0)):
        page.locator("#until").fill(str(date))
        page.locator("#until").press("Enter")
        at(page, date)
        expect(tank.locator("text").last).to_have_text(words)
        level, gauge = (
            tank.locator(x).evaluate("x => x.getBBox().width") for x in (".level", ".gauge")
        )
        assert level / gauge == pytest.approx(share, abs=1e-3)
    tank.click()
    expect(page.locator("#drawing .equipment")).to_have_count(0)
    expect(page.locator("#drawing svg")).to_contain_text("level")


def test_the_gates_of_a_fault_tree_turn_red_as_they_fail(opened, source_of):
    tree = 'toplevel T; T and "<G>" B; "<G>" or A; A lambda=1; B lambda=1;'
    page = opened(source_of(tree, "tree.dft"))
    shape(page, "equipment", "A").click()
    shape(page, "transition", "A.fail").click()
    page.keyboard.press("u")
    red = page.locator("#drawing .down")
    expect(page.locator("#drawing .down[data-component]")).to_have_count(2)
    assert {each.get_attribute("data-component") for each in red.all()} == {"A", "<G>"}
    page.keyboard.press("d")
    expect(page.locator("#drawing .equipment.down")).to_have_text(["<G>", "A"])


def test_a_large_fault_tree_opens_gate_by_gate(opened, source_of):
    levels = "".join(f"G{k} or E{k} G{k + 1}; E{k} lambda=1e-9;" for k in range(100))
    page = opened(source := source_of(f"toplevel G0; {levels} G100 lambda=1;", "tree.dft"))
    page.keyboard.press("ArrowRight")
    shape(page, "gate.down", "G30").click()
    expect(shape(page, "equipment.down", "G31")).to_be_visible()
    expect(page.locator("#path")).to_contain_text("G29\u203aG30")
    page.keyboard.press("u")
    expect(page.locator("#drawing .element").first).to_have_text("G29")
    typed(page, "/", "G98")
    expect(page.locator("#drawing .down")).to_have_text(["G98", "G99", "G100"])
    source.path.write_text("toplevel T; T or G100; G100 lambda=1;")
    source.refresh()
    expect(page.locator("#drawing .element")).to_have_text(["T", "G100"])


def test_it_follows_the_file_with_its_errors_and_findings(opened, source_of):
    page = opened(source := source_of())
    text = source.path.read_text()
    shape(page, "transition", "a.fail").click()
    source.path.write_text(text + 'net.transition("odd", ps.Exponential(1), "spare")\n')
    source.refresh()
    expect(page.locator("#error .here")).to_contain_text('"odd"')
    expect(page.locator("#error")).to_contain_text('"spare", which is not defined')
    source.path.write_text(source.path.read_text() + 'net.place("spare")\n')
    source.refresh()
    expect(page.locator("#error")).to_be_hidden()
    expect(page.locator("#findings")).to_contain_text('"odd" can never fire')
    expect(shape(page, "transition.doubted", "odd")).to_be_visible()
    expect(shape(page, "place.marked", "a.failed")).to_be_visible()


def test_a_simulation_shows_its_measures_and_can_be_stopped(opened, source_of):
    page = opened(source := source_of())
    page.keyboard.press("s")
    expected = ps.simulate(source.revision.subject.net, seed=1)["pfd"]
    row = page.locator("#result tr", has_text="pfd")
    expect(row).to_contain_text(" to ")
    mean = float(row.locator("td").nth(1).text_content())
    assert mean == pytest.approx(expected.mean, abs=expected.error / 10)
    expect(page.locator("#result img")).to_have_count(2)
    page.fill("#histories", "2e9")
    page.click("#simulate")
    expect(page.locator("#progress")).to_have_attribute("value", re.compile(r"\d"))
    page.press("#precision", "Escape")
    expect(page.locator("#precision")).not_to_be_focused()
    page.wait_for_timeout(700)
    expect(page.locator("#working")).to_be_visible()
    page.click("#stop-simulation")
    expect(page.locator("#stopped")).to_be_in_viewport()
    page.reload()
    page.click("#tab-measures")
    expect(page.locator("#result")).to_contain_text("Interrupted: these are the histories")
    expect(page.locator("#stopped")).to_be_visible()
    source.path.write_text("net = (")
    source.refresh()
    expect(page.locator("#outdated")).to_be_visible()


def test_two_tabs_do_not_disturb_each_other(opened, source_of):
    first = opened(source_of())
    typed(first, "r", "500")
    at(first, 500)
    with first.expect_popup() as duplicate:  # which has a copy of the first one's storage
        first.evaluate("open(location.href)")
    expect((second := duplicate.value).locator("#enabled .row").first).to_be_visible()
    at(second, 0)
    typed(second, "r", "20")
    at(second, 20)
    second.close()
    typed(first, "r", "600")
    at(first, 600)


def test_names_stay_text(opened, source_of):
    name = "<img src=x onerror=alert(1)>&amp;"
    page = opened(
        source_of(
            f"import petrisis as ps\nnet = ps.Net({name!r}, horizon=9)\n"
            f"place = net.place({name!r}, 1)\n"
            f"net.transition({name!r}, ps.Exponential(1), place)\n"
            f"net.measure({name!r}, ps.Average(place))\n"
        )
    )
    typed(page, "w", name)
    typed(page, "/", "onerror")
    page.locator("#enabled .row").click()
    for part in ("#name", "#drawing", "#selected h2", "#values", "#moves", "#tracks"):
        expect(page.locator(part)).to_contain_text(name)
    page.keyboard.press("s")
    expect(page.locator("#result table")).to_contain_text(name)
    expect(page.locator("img[src=x]")).to_have_count(0)


@pytest.mark.parametrize(("width", "height"), [(360, 640), (700, 450), (800, 500)])
def test_it_fits_a_small_window(opened, source_of, width, height):
    page = opened(source_of())
    page.set_viewport_size({"width": width, "height": height})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#drawing").bounding_box()["height"] > 120
    for control in ("#step", "#reach", "#watch", "#tab-measures", "#simulate"):
        page.click(control, trial=control != "#tab-measures", timeout=20_000)


def test_it_shows_a_table_and_the_value_that_a_variable_was_drawn(opened, source_of):
    source = source_of(
        "import petrisis as ps\n"
        "net = ps.Net(horizon=9)\n"
        "net.variable('quality', ps.Uniform(7, 8))\n"
        "net.table('rates', [0, 0.25])\n"
        "net.transition('fail', ps.Exponential('quality * rates[up]'), net.place('up', 1))\n"
    )
    page, rows = opened(source), "#values .row"
    drawn = ps.trace(source.revision.subject.net, seed=1).drawn["quality"]
    expect(page.locator(rows, has_text="quality")).to_contain_text(str(drawn)[:5])
    page.locator(rows, has_text="rates").click()
    expect(page.locator("#selected")).to_contain_text("[0, 0.25]")
