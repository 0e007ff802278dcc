import pickle
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from petrisis import sis
from petrisis.errors import InputError, PetrisisError

NETS = Path(__file__).parents[3] / "nets"
TEXT = """\
name = "Säkerhet"
mission = "20 y"
[blocks.valves]
voting = "1oo2"
lambda_du = 1e-6
tests.full = { interval = "1 y" }
"""
FUNCTION = sis.loads(TEXT)


def valves(key, value):
    return FUNCTION.with_values({f"blocks.valves.{key}": value}).blocks["valves"]


@pytest.mark.parametrize("typed", ["2oo3", "2OO3", "2 out of 3", " 2-out-of-3 ", "2 oo 3"])
def test_votings_as_typed(typed):
    voting = valves("voting", typed).voting
    assert (voting.needed, voting.channels) == (2, 3)


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("lambda_du", "500 FIT", 5e-7),
        ("lambda_du", "500fit", 5e-7),
        ("lambda_du", "1 500 FIT", 1.5e-6),
        ("lambda_du", "0.5e-6/h", 5e-7),
        ("lambda_du", "0,5E-6 per hour", 5e-7),
        ("lambda_du", "5 × 10⁻⁷ h⁻¹", 5e-7),
        ("lambda_du", "0.5 per million hours", 5e-7),
        ("lambda_du", "0.02 /y", 0.02 / 8760),
        ("lambda_du", "0.5/h", 0.5),
        ("beta", "5 %", 0.05),
        ("beta", "2,5\u00a0%", 0.025),
        ("beta", "0.05", 0.05),
        ("mrt", "6 months", 4380),
        ("mrt", "1 Year", 8760),
        ("mrt", "30 min", 0.5),
        ("mrt", "1,500.5 h", 1500.5),
        ("mrt", 8, 8),
    ],
)
def test_quantities_as_typed(key, typed, value):
    assert getattr(valves(key, typed), key) == approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("key", "typed", "advice"),
    [
        ("beta", 5, 'write "5%"'),
        ("beta", 1, 'write "1%"'),
        ("beta", True, "should be like"),
        ("lambda_du", "1,500 FIT", "1500 or 1.5"),
        ("lambda_du", 500, '"500 FIT"'),
        ("lambda_du", "500/h", '"500 FIT"'),
        ("lambda_du", 0.02, '"0.02/y"'),
        ("lambda_du", -1e-6, "not negative"),
        ("lambda_du", float("nan"), "finite"),
        ("lambda_du", "13² FIT", "not a unit"),
        ("voting", "3oo2", '"2oo3"'),
        ("voting", "1002", "letter o"),
        ("voting", "1oo2D", "certified"),
        ("mrt", "6 m", "minutes or months"),
        ("mrt", "2 yeras", '"years"'),
        ("lamda_du", 1e-6, '"lambda_du"'),
        ("interval", "1 y", "tests.proof"),
        ("mission", "1 y", "above the first block"),
        ("dc", 0.9, "lambda_d"),
        ("tests.full.interval", 1, '"1 y"'),
        ("tests.full.interval", "0 h", "above zero"),
        ("tests.full.coverage", 75, '"75%"'),
        ("tests.full.strategy", "stagered", '"staggered"'),
        ("tests.full.duration", "2 y", "whole interval"),
        ("tests.full.intervall", "1 y", '"interval"'),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place_and_likely_meaning(key, typed, advice):
    with pytest.raises(InputError) as error:
        valves(key, typed)
    assert str(error.value).startswith(f"blocks.valves.{key} ")
    assert error.value.subject == f"blocks.valves.{key}"
    assert advice in str(error.value)


def test_an_error_has_the_file_the_key_the_cause_and_the_fix_as_fields(tmp_path):
    path = tmp_path / "f.toml"
    path.write_text('mission = "1 y"\n[blocks.valves]\nlambda_du = 1e-6\nbeta = 5')
    with pytest.raises(InputError) as caught:
        sis.load(path)
    error = caught.value
    assert (error.place, error.subject) == (f"{path}:4", "blocks.valves.beta")
    assert error.cause == "is 5, but it is a share from 0 to 1."
    assert error.fix == 'For 5 percent, write "5%".'


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"target": 3}, 'Did you mean "SIL 3"'),
        ({"target": "1e-7/h"}, 'demand = "high"'),
        ({"version": 2}, "upgrade"),
        ({"version": "2.1.0"}, "version of the file's format.*your own numbering"),
        ({"mission": None}, "mission is missing"),
        ({"mission": 20}, '"20 y"'),
        ({"route": "1H"}, "blocks.valves.type is missing"),
        ({"blocks.valve.beta": 0.1}, 'Did you mean "valves"'),
        ({"blocks.valves.weibull": {"shape": 2, "rate": 1e-6}}, "lambda_du and weibull"),
        ({"blocks.valves.parts.a": {"lambda_du": 1e-6}}, "lambda_du stands beside parts"),
        ({"blocks.a": {"voting": "1oo1", "of": ["valve"]}}, 'blocks.a.of .* "valves"'),
        ({"blocks.a": {"voting": "1oo2", "of": ["valves"]}}, "blocks.a.voting .* names 1"),
        ({"blocks.a": {"voting": "1oo1", "of": ["valves"], "beta": 0.1}}, "single channels"),
        ({f"blocks.{a}": {"voting": "1oo1", "of": [b]} for a, b in ("ab", "ba")}, "a -> b -> a"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        FUNCTION.with_values(values)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "f.toml"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert sis.load(path) == FUNCTION


def test_no_break_spaces_from_a_copied_page_read_as_spaces():
    assert sis.loads(TEXT.replace(" ", "\u00a0")) == FUNCTION


def test_a_syntax_error_names_the_file_the_line_and_the_fix(tmp_path):
    path = tmp_path / "f.toml"
    path.write_text(TEXT.replace('"20 y"', "20 y"), encoding="utf-8")
    with pytest.raises(InputError, match=r"f.toml:2: .* go in quotes"):
        sis.load(path)


def test_python_builds_the_same_frozen_value_as_a_file():
    block = sis.Block(voting="1oo2", lambda_du=1e-6, tests={"full": sis.Test(interval="1 y")})
    built = sis.Function(name="Säkerhet", mission=175200, blocks={"valves": block})
    assert built == FUNCTION == pickle.loads(pickle.dumps(FUNCTION))
    assert hash(built) == hash(FUNCTION)
    with pytest.raises(TypeError):
        built.blocks["more"] = block


def test_a_value_that_was_stated_with_its_unit_is_not_doubted_in_a_copy():
    daily = FUNCTION.with_values({"blocks.valves.tests.full.interval": "1 day", "mission": "48 h"})
    copy = attrs.evolve(pickle.loads(pickle.dumps(daily)), name="x").with_values({"name": "y"})
    assert (copy.mission, copy.blocks["valves"].tests["full"].interval) == (48, 24)


@pytest.mark.parametrize("name", ["hipps", "reactor_trip", "press_guard"])
def test_a_description_survives_plain_data(name):
    function = sis.load(NETS / f"{name}.toml")
    assert sis.Function.from_dict(function.to_dict()) == function


def test_a_part_overrides_its_block_key_by_key_inside_a_test_too():
    parts = sis.load(NETS / "reactor_trip.toml").blocks["valves"].equipment()
    assert (parts["solenoid"].mrt, parts["valve"].mrt) == (8, 48)
    proof = parts["valve"].tests["proof"]
    assert (proof.coverage, proof.miss, proof.interval) == (0.85, 0.05, 8760)
    assert list(parts["solenoid"].tests) == ["proof"]


KEYS = [f"blocks.valves.{key}" for key in attrs.fields_dict(sis.Block)]
KEYS += [f"blocks.valves.tests.full.{key}" for key in attrs.fields_dict(sis.Test)]
KEYS += attrs.fields_dict(sis.Function)
WORDS = ["1", "0", "5", ",", ".", "e", "-", " ", "%", "y", "/", "h", "FIT", "oo", "²", "999"]
SCALARS = st.lists(st.sampled_from(WORDS), max_size=5).map("".join)
SCALARS |= st.floats() | st.integers() | st.booleans() | st.text(max_size=4)


@settings(max_examples=400)
@given(
    st.sampled_from(KEYS),
    SCALARS | st.lists(SCALARS, max_size=2) | st.dictionaries(st.text(max_size=2), SCALARS),
)
def test_any_value_gives_a_probability_or_an_error_of_ours(key, value):
    try:
        assessment = sis.assess(FUNCTION.with_values({key: value}))
    except PetrisisError:
        return
    assert 0 <= assessment.pfd_avg.mean <= 1
