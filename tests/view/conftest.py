from functools import partial

import pytest

from petrisis.cli.commands.view import subject_in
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


@pytest.fixture
def source_of(tmp_path):
    """Writes a file, and follows it as the command does."""

    def source(text=PAIR, name="pair.py", settings=None):
        (file := tmp_path / name).write_text(text, encoding="utf-8")
        return WatchedFile(file, partial(subject_in, file, None, settings))

    return source
