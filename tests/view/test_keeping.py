"""In a browser, a play is not lost by accident, and the page says when it is out of date."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from petrisis.view import task
from tests.view.browsing import at, expect, shape, typed

PLANT = "from petrisis.validation.benchmarks.workloads import plant\nnet = plant(40)\n"


def moves(page, count):
    expect(page.locator("#axis")).to_have_attribute("aria-valuemax", str(count))


@pytest.fixture
def played(opened, source_of):
    """Both pumps fail by hand at 30, the alarm rings at 31, and the clock goes on to 100."""
    page = opened(source := source_of())
    typed(page, "r", "30")
    for name in ("a.fail", "b.fail"):
        shape(page, "transition", name).click()
    typed(page, "r", "100")
    at(page, 100)
    moves(page, 3)
    return page, source


def test_saving_and_running_keep_the_moves_ahead(played):
    page, source = played
    typed(page, "r", "10")
    at(page, 10)
    source.path.write_text(source.path.read_text().replace("Deterministic(1)", "Deterministic(2)"))
    source.refresh()
    expect(page.locator("#remark")).to_have_text("pair.py has changed.")
    at(page, 10)
    typed(page, "r", "alarm")
    at(page, 32)
    page.keyboard.press("End")
    at(page, 100)
    moves(page, 3)


def test_what_replaces_moves_is_undone_and_redone(played):
    page, _ = played
    expect(page.locator("#undo")).to_be_disabled()
    page.keyboard.press("Home")
    shape(page, "transition.enabled", "b.fail").click()
    expect(page.locator("#remark")).to_contain_text("replaced 3 moves")
    for action, count in (
        ("#undo", 3),
        ("#redo", 1),
        ("#undo", 3),
        ("#which button", 0),
        ("#undo", 3),
    ):
        page.click(action)
        moves(page, count)
    expect(page.locator("#moves .row").first).to_have_text("a.fail, by hand30")


def test_a_drag_fires_nothing_and_a_double_click_fires_once(opened, source_of):
    page = opened(source_of())
    shape(page, "transition.enabled", "a.fail").hover()
    box = shape(page, "transition", "a.fail").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 12, box["y"] + box["height"] / 2, steps=3)
    page.mouse.up()
    page.locator("#enabled .row", has_text="b.fail").dblclick(delay=150)
    typed(page, "r", "0.5")
    at(page, 0.5)
    expect(page.locator("#moves .row")).to_have_text(["b.fail, by hand0"])


def test_a_reload_and_back_find_the_play_and_the_picture(opened, source_of):
    page = opened(source_of(PLANT))
    typed(page, "w", "stage7.train2.failed")
    typed(page, "r", "500")
    shape(page, "component", "stage7").click()
    shape(page, "component", "stage7.train2").click()
    shape(page, "transition", "stage7.train2.fail").click()
    expect(page.locator("#tracks b")).to_have_text("1")
    for leave in (page.reload, lambda: (page.goto("about:blank"), page.go_back())):
        leave()
        expect(page.locator("#path")).to_contain_text("stage7›train2")
        expect(page.locator("#tracks b")).to_have_text("1")
        at(page, 500)
    page.go_back()
    expect(shape(page, "component.down", "stage7.train2")).to_be_visible()


@pytest.mark.parametrize("request_", ["status", "model", "picture"])
def test_it_says_so_while_a_request_fails_and_then_follows_the_file(played, request_):
    page, source = played
    failed = []
    page.route(f"**/{request_}", lambda route: (failed.append(route), route.abort()))
    source.path.write_text(source.path.read_text() + 'net.place("added")\n')
    source.refresh()
    shown = page.locator("#drawing" if request_ == "picture" else "#stale")
    expect(shown).to_contain_text("does not answer")
    page.unroute(f"**/{request_}")
    expect(shape(page, "place", "added")).to_be_visible()
    expect(page.locator("#stale")).to_be_hidden()
    at(page, 100)


def test_an_endless_loop_is_told_of_and_its_mending_is_followed(played, monkeypatch):
    monkeypatch.setattr(task, "_PATIENCE", 0.1)
    page, source = played
    text = source.path.read_text()
    source.path.write_text(f"import time\nwhile True: time.sleep(0.01)\n{text}")
    with ThreadPoolExecutor() as pool:
        pool.submit(source.refresh)
        try:
            expect(page.locator("#stale")).to_contain_text("pair.py has been running for")
        finally:
            source.path.write_text(text + 'net.place("added")\n')
    expect(shape(page, "place", "added")).to_be_visible()
    expect(page.locator("#stale")).to_be_hidden()
    moves(page, 3)


def test_code_that_is_copied_during_a_run_has_that_run(opened, source_of):
    page, held = opened(source_of()), []
    page.route("**/run", lambda route: held.append(route))
    typed(page, "r", "700")
    page.keyboard.press("c")
    page.wait_for_timeout(300)
    expect(page.locator("#said")).to_be_hidden()
    held.pop().continue_()
    expect(page.locator("#remark")).to_have_text("The code is copied.")
    assert "until=700" in page.evaluate("navigator.clipboard.readText()")


def test_a_simulation_that_is_asked_for_as_the_page_loads_is_run(opened, source_of):
    page, held = opened(source_of()), []
    page.route("**/measured", lambda route: held.append(route))
    with page.expect_request("**/measured"):
        page.reload()
    page.keyboard.press("s")
    while not held:
        page.wait_for_timeout(10)
    held.pop().continue_()
    expect(page.locator("#result")).to_contain_text("pfd")


def test_an_override_is_shown(opened, source_of):
    text = source_of().path.read_text() + 'net.parameter("limit", 5)\n'
    page = opened(source_of(text, settings=["limit=7"]))
    expect(page.locator("header")).to_contain_text("--set limit=7")
    page.locator("#values .row", has_text="limit").click()
    expect(page.locator("#selected")).to_contain_text(re.compile("Now 7.*without --set5"))
