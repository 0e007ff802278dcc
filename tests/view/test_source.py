"""Following a file as it is saved."""

import pytest

import petrisis as ps
from petrisis.view.tab import Tab

IMPORTING = """\
import petrisis as ps
from {} import TOKENS

net = ps.Net("n", horizon=1)
net.place("p", TOKENS)
"""


def tokens(source):
    return ps.Stepper(source.revision.subject.net)["p"]


def test_a_module_that_it_imports_is_followed_too(source_of, tmp_path):
    (module := tmp_path / "followed_data.py").write_text("TOKENS = 1\n")
    source = source_of(IMPORTING.format("followed_data"))
    source.refresh()
    assert (source.revision.number, tokens(source)) == (1, 1)
    module.write_text("TOKENS = 22\n")
    source.refresh()
    assert (source.revision.number, tokens(source)) == (2, 22)
    module.write_text("TOKENS = (\n")
    source.refresh()
    assert (tokens(source), Tab(source, 0).model()["excerpt"]["file"]) == (22, module.name)
    module.write_text("TOKENS = 3\n")
    source.refresh()
    assert (source.revision.error, tokens(source)) == ("", 3)
    assert set(source.revision.texts) == {source.path, module}


def test_a_module_that_was_missing_is_noticed(source_of, tmp_path):
    source = source_of()
    source.path.write_text(IMPORTING.format("late_data"))
    source.refresh()
    assert "pair.py:2: ModuleNotFoundError" in source.revision.error
    source.refresh()
    assert source.revision.number == 2
    (tmp_path / "late_data.py").write_text("TOKENS = 5\n")
    source.refresh()
    assert tokens(source) == 5


@pytest.mark.parametrize(
    ("text", "words"), [(None, "no such file"), ("", "no net"), ("raise SystemExit", "calls exit")]
)
def test_the_last_sound_net_stays_whatever_is_saved(source_of, text, words):
    source = source_of()
    source.path.unlink() if text is None else source.path.write_text(text)
    source.refresh()
    assert words in source.revision.error
    assert Tab(source, 0).step()["position"] == 1


def test_moves_are_made_again_for_as_long_as_they_can_be(source_of):
    tab = Tab(source := source_of(), 1)
    tab.watch("alarm")
    tab.watch("down")
    for name in ("a.fail", "b.fail", "ring", "a.repair"):
        tab.fire(name)
    source.path.write_text(source.path.read_text().replace("ring", "hoot").replace("alarm", "horn"))
    source.refresh()
    watches, moves = tab.model()["lost"]
    assert watches == "No longer watched: alarm."
    assert moves.startswith('Move 3 of 4 is not made again: "ring" is not a transition')
    state = tab.look()
    assert (state["position"], [track[:2] for track in state["tracks"]]) == (2, [["down", 1]])
