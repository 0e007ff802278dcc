"""An error gives the line of its key in a TOML file, or of the user's own code."""

import sys
import tomllib
from pathlib import Path

import pytest

import petrisis as ps
from petrisis import ram, sis
from petrisis.cli import execute
from petrisis.inputs import toml_lines
from petrisis.inputs.quantities import by_hand
from petrisis.inputs.toml_lines import line_of
from petrisis.net.origin import is_users_file

NETS = Path(__file__).parents[2] / "nets"

AWKWARD = '''\
name = "a = b"  # beta = 1, and [blocks.valve]
description = """
[blocks.valve]
beta = 2
"""
demand = [
  [0, 1],  # see [this]
  ["blocks"]
  # no more
]
[blocks.valve.tests.proof]
interval = "1 y"

  [ blocks . 'valve' ]  # x = 1
beta = 3
weibull.shape = 2
"odd = key" = 4
parts = { a = { tags = [
  "x",
], beta = 5 }, b = {} }
[blocks."v1.2"]
beta=6
[[crews]]
size = 1
'''


@pytest.mark.parametrize("saved", [AWKWARD, "\ufeff" + AWKWARD.replace("\n", "\r\n")])
@pytest.mark.parametrize(
    ("dotted", "line"),
    [
        ("name", 1),
        ("description", 2),
        ("demand", 6),
        ("blocks", 11),
        ("blocks.valve", 14),
        ("blocks.valve.tests.proof.interval", 12),
        ("blocks.valve.beta", 15),
        ("blocks.valve.weibull", 16),
        ("blocks.valve.weibull.shape", 16),
        ("blocks.valve.odd = key", 17),
        ("blocks.valve.parts.a.tags", 18),
        ("blocks.valve.parts.a.beta", 20),
        ("blocks.valve.parts.b", 20),
        ("blocks.v1.2.beta", 22),
        ("crews", 23),
        # Those that are left out.
        ("blocks.valve.voting", 14),
        ("blocks.valve.tests.proof.coverage", 11),
        ("blocks.v1.2.voting", 21),
        ("mission", 1),
    ],
)
def test_a_key_is_found_however_it_is_written(saved, dotted, line):
    assert line_of(saved, dotted) == line


@pytest.mark.parametrize("path", sorted(NETS.glob("*.toml")), ids=lambda path: path.stem)
def test_each_key_of_the_gallery_is_on_a_line_that_names_it(path):
    text = path.read_text(encoding="utf-8")

    def check(table, prefix):
        for name, value in table.items():
            assert name in text.split("\n")[line_of(text, prefix + name) - 1].partition("#")[0]
            if isinstance(value, dict):
                check(value, f"{prefix}{name}.")

    check(tomllib.loads(text), "")


VALVE = """\
mission = "2 y"

[blocks.valve]
lambda_du = "2000 FIT"
tests.full = { interval = "1 y" }
"""
PUMP = """\
mission = "2 y"
demand = 100

[units.pump]
failures.trip = { rate = "2 /y", repair = "1 d" }
"""


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(text, name="f.toml"):
        Path(name).write_bytes(text.encode())
        return name

    return save


@pytest.mark.parametrize(
    ("package", "text", "line", "subject"),
    [
        (sis, VALVE + "bta = 0.1\n", 6, "blocks.valve.bta"),
        (sis, "\ufeff" + (VALVE + "beta = 5").replace("\n", "\r\n"), 6, "blocks.valve.beta"),
        (sis, VALVE.replace("interval", "intervl"), 5, "blocks.valve.tests.full.intervl"),
        (sis, VALVE + "[crws.a]\n", 6, "crws"),
        (sis, VALVE.replace('mission = "2 y"', ""), 1, "mission"),
        (ram, PUMP + 'after = ["well"]\n', 6, "units.pump.after"),
        (ram, PUMP + "[tanks.day]\nholds = 5\n", 6, "tanks.day.after"),
        (ram, PUMP + "count = two\n", 6, ""),
        (ram, PUMP + "count =", 6, ""),
        (ram, PUMP + 'after = [\n  "well",\n\n', 6, ""),
        (ram, PUMP.replace('"2 y"', "'2 y"), 1, ""),
    ],
)
def test_a_file_that_is_refused_gives_the_line(saved, package, text, line, subject):
    with pytest.raises(ps.InputError) as caught:
        package.load(saved(text))
    assert (caught.value.place, caught.value.subject) == (f"f.toml:{line}", subject)


def test_a_text_with_no_file_gives_the_line_of_its_bad_syntax():
    with pytest.raises(ps.InputError, match='^line 6: "beta = 5%" is not valid TOML'):
        sis.loads(VALVE + "beta = 5%")


@pytest.mark.parametrize(
    "command",
    ["ram", "run", "solve", "check", "trace", "view", "draw {} f.svg", "convert {} f.pnml"],
)
def test_each_command_gives_the_line(saved, capsys, command):
    name, *rest = (command if "{}" in command else command + " {}").split()
    file = saved(PUMP + "cont = 2\n")
    assert execute([name, *(word.format(file) for word in rest)]) == 2
    assert capsys.readouterr().err.startswith("f.toml:6: units.pump.cont is not a key here.")


def places(description):
    return {question.subject: question.place for question in description.questions()}


def test_each_question_has_its_own_line(saved):
    text = VALVE.replace('"2 y"', "2").replace('"1 y"', "1")
    found = places(sis.load(saved(text)))
    assert found == {"mission": "f.toml:1", "blocks.valve.tests.full.interval": "f.toml:5"}
    found = places(ram.load(saved(PUMP + "count = 2\n")))
    assert found["units.pump.capacity"] == "f.toml:4"


@pytest.mark.parametrize(
    ("values", "subject"),
    [
        ({"blocks.valve.tests.full.interval": 2}, "blocks.valve.tests.full.interval"),
        ({"blocks.valve.tests.full": {"interval": 2}}, "blocks.valve.tests.full.interval"),
        ({"blocks.valve.tests.full.first": 2}, "blocks.valve.tests.full.first"),
    ],
)
def test_a_value_that_is_not_from_the_file_has_no_line(saved, values, subject):
    function = sis.load(saved(VALVE.replace('"2 y"', "2")))
    changed = function.varied(by_hand(values))
    found = places(changed.with_values({"name": "other"}))
    assert (found[subject], found["mission"]) == ("f.toml", "f.toml:1")


def test_a_key_of_a_table_that_is_not_from_the_file_has_no_line():
    assert line_of(VALVE, "blocks.valve.weibull.rate", ["blocks.valve.weibull.shape"]) is None
    assert line_of(VALVE, "blocks.valve.beta", ["blocks.valve.voting"]) == 3


def test_a_limit_that_a_method_meets_gives_the_line_of_its_key(saved, capsys):
    assert execute(["sil", saved(VALVE.replace('"1 y"', '"0.1 h"'))]) == 2
    assert capsys.readouterr().err.startswith("f.toml:5: blocks.valve.tests.full ")


def test_lines_are_sought_once_for_many_errors_and_never_for_none(saved, monkeypatch):
    texts, marked = [], toml_lines._marked
    monkeypatch.setattr(toml_lines, "_marked", lambda text: texts.append(text) or marked(text))
    block = '[blocks.b{}]\nlambda_du = "1 FIT"\ntests.full.interval = {}\n'
    sound, unclear = (
        'mission = "2 y"\n' + "".join(block.format(k, interval) for k in range(200))
        for interval in ('"1 y"', "1")
    )
    assert (places(sis.load(saved(sound))), texts) == ({}, [])
    found = places(sis.load(saved(unclear)))
    assert list(found.values()) == [f"f.toml:{4 + 3 * k}" for k in range(200)]
    assert texts == [unclear]


NET = """\
import petrisis as ps
import own_rates
net = ps.Net("pump", horizon=10)
net.place("up", 1)
net.transition("fail", ps.Exponential(1), "up", when={})
net.measure("up", ps.Average("up"))
"""
IN_A_LIBRARY = "import json\ndef rate(state=None):\n    return json.loads('')\n"


@pytest.mark.parametrize(
    ("module", "when", "place", "words"),
    [
        ("x = 1\ny = x / 0\n", "None", "own_rates.py:2", "ZeroDivisionError"),
        ("x = 1\ny = (\n", "None", "own_rates.py:2", "never closed"),
        ("x = 1\ny = eval('1 +')\n", "None", "own_rates.py:2", "SyntaxError"),
        (IN_A_LIBRARY, "own_rates.rate()", "own_rates.py:3", "JSONDecodeError"),
        (IN_A_LIBRARY, "own_rates.rate", "own_rates.py:3", "JSONDecodeError"),
        (IN_A_LIBRARY, "own_rates.rate(1, 2)", "pump.py:5", "TypeError"),
    ],
)
def test_an_exception_is_at_the_innermost_line_of_the_users_code(
    saved, capsys, module, when, place, words
):
    saved(module, "own_rates.py")
    try:
        status = execute(["run", saved(NET.format(when), "pump.py"), "--histories", "10"])
    finally:
        sys.modules.pop("own_rates", None)
    where, _, cause = capsys.readouterr().err.partition(": ")
    assert (status, Path(where).name) == (2, place)
    assert words in cause


def test_only_the_users_own_files_are_the_users():
    assert is_users_file(__file__)
    others = tomllib.__file__, pytest.__file__, ps.__file__, "<string>", "<frozen os>", ""
    assert not any(map(is_users_file, others))
