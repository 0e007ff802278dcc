"""Following a file as it is saved."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import petrisis as ps
from petrisis.view import task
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
    text = source.path.read_text()
    source.path.write_text(text.replace("ring", "hoot").replace("alarm", "horn"))
    source.refresh()
    watches, moves = tab.model()["lost"]
    assert watches == "No longer watched: alarm."
    assert moves.startswith('The moves after 0 are not made again: "ring" is not a transition')
    state = tab.look()
    assert (state["position"], [track[:2] for track in state["tracks"]]) == (2, [["down", 1]])
    source.path.write_text(text)
    source.refresh()
    assert tab.model()["lost"] == []
    assert (tab.look()["position"], len(tab.game.tracks)) == (4, 2)


def saved(source, tab, text):
    source.path.write_text(text)
    source.refresh()
    return tab.model()["lost"]


@pytest.mark.parametrize(("move", "argument"), [("run", "8000"), ("step", 4)])
def test_moves_that_an_earlier_end_cuts_off_come_back(source_of, move, argument):
    tab = Tab(source := source_of(), 1)
    text, before = source.path.read_text(), getattr(tab, move)(argument)
    short = text.replace("horizon=8760", "horizon=1").replace("[4000, 8760]", "[1]")
    assert saved(source, tab, short) == [
        "The moves after 1 are not made again: The horizon is reached."
    ]
    assert saved(source, tab, text) == []
    assert (tab.game.position, tab.game.stepper.time) == (before["position"], before["time"])


def test_a_play_that_the_file_forbids_does_not_hide_those_before_it(source_of):
    tab = Tab(source := source_of(), 1)
    tab.run("50")
    tab.restart("1", "0")
    tab.fire("a.fail")
    tab.restart("1", "0")
    saved(source, tab, source.path.read_text().replace('"a"', '"c"').replace("a.down", "c.down"))
    assert '"a.fail" is not a transition' in tab.undo()["refusal"]
    assert tab.undo()["time"] == 50


def test_a_file_of_data_that_it_reads_is_followed_too(source_of, tmp_path):
    source, data = source_of(), tmp_path / "tokens.txt"
    reading = f"TOKENS = int(open({str(data)!r}).read())"
    source.path.write_text(IMPORTING.replace("from {} import TOKENS", reading))
    source.refresh()
    assert "FileNotFoundError" in source.revision.error
    for count in (3, 44):
        data.write_text(str(count))
        source.refresh()
        assert tokens(source) == count


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("faulty_data.py", "X = 1\nTOKENS = 1 / 0\n", 2),
        ("faulty/data.py", "import petrisis as ps\n\nTOKENS = ps.nothing\n", 3),
    ],
)
def test_an_error_in_a_module_shows_its_own_line(source_of, tmp_path, name, text, line):
    (module := tmp_path / name).parent.mkdir(exist_ok=True)
    module.write_text(text)
    source = source_of()
    source.path.write_text(IMPORTING.format(name.removesuffix(".py").replace("/", ".")))
    source.refresh()
    assert (source.revision.excerpt["file"], source.revision.excerpt["line"]) == (module.name, line)
    module.write_text("TOKENS = 4\n")
    source.refresh()
    assert tokens(source) == 4


def test_a_misspelt_key_shows_its_line(source_of):
    text = 'mission = "1 y"\n\n[blocks.valve]\nlambda_du = 1e-6\ntests.full.interval = "1 y"\n'
    source = source_of(text, "valve.toml")
    source.path.write_text(text.replace("interval", "intervall"))
    source.refresh()
    assert source.revision.excerpt["line"] == 5


def test_a_callable_that_never_ends_is_stopped(source_of, monkeypatch):
    monkeypatch.setattr(task, "_PATIENCE", 0.05)
    source = source_of(
        "import petrisis as ps\nnet = ps.Net()\ndef spin(state):\n    while True: pass\n"
        "net.transition('t', ps.Exponential(1), then=spin)\n"
    )
    tab = Tab(source, 0)
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(tab.step)
        while not (tab.status()["playing"] or answer.done()):
            time.sleep(0.01)
        tab.stop()
        assert "pair.py:4: Your code was stopped" in answer.result()["refusal"]
    assert tab.look()["time"] == 0
