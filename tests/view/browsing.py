"""What the tests in a browser share."""

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)  # a kernel may have to be compiled


def shape(page, kind, name):
    return page.locator(f'#drawing .{kind}[data-name="{name}"]')


def typed(page, key, text, ending="Enter"):
    page.keyboard.press(key)
    page.keyboard.type(text)
    page.keyboard.press(ending)


def at(page, time):
    expect(page.locator("#time")).to_have_text(f"{time:.9g}")
