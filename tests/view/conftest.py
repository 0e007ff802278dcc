from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from petrisis import nets
from petrisis.cli.commands.view import subject_in
from petrisis.view.server import serving
from petrisis.view.source import WatchedFile

PAIR = """\
import petrisis as ps

net = ps.Net("pair", horizon=8760)
for pump, rate in {"a": 1e-4, "b": 3e-4}.items():
    failure, repair = ps.Exponential(rate), ps.Deterministic(168)
    net.add(ps.components.repairable, pump, failure=failure, repair=repair)
net.define("down", "a.down and b.down")
net.place("alarm")
net.transition("ring", ps.Deterministic(1), outputs="alarm", inhibitors="alarm", when="down")
net.measure("pfd", ps.Average("down"))
net.measure("rung", ps.Curve("alarm", [4000, 8760]))
"""


def gallery(name):
    return (Path(nets.__file__).parent / name).read_text(encoding="utf-8")


@pytest.fixture
def source_of(tmp_path):
    """Writes a file, and follows it as the command does."""

    def source(text=PAIR, name="pair.py", settings=None):
        (file := tmp_path / name).write_text(text, encoding="utf-8")
        return WatchedFile(file, partial(subject_in, file, None, settings))

    return source


@pytest.fixture
def opened(browser):
    """Whatever a test does, the page fetches nothing from elsewhere and has no error."""
    complaints, context = [], browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    context.on("console", lambda message: complaints.append(message.text))
    context.on("weberror", lambda error: complaints.append(error.error))
    with ExitStack() as stack:

        def open_(source, seed=1):
            link = (
                source if isinstance(source, str) else stack.enter_context(serving(source, 0, seed))
            )
            page = context.new_page()
            page.on("request", lambda r: r.url.startswith((link, "data:")) or complaints.append(r))
            page.goto(link)
            page.locator("#enabled .row").first.wait_for(timeout=60_000)
            return page

        yield open_
        seen = [x for x in complaints if "net::ERR_FAILED" not in str(x)]  # a test's own doing
        context.close()
    assert seen == []
