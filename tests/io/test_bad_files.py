"""Whatever a file holds, it gives a net or one of our errors, and is never run."""

import os
import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrisis as ps
from petrisis import limits
from petrisis.inputs.kinds import NET
from petrisis.io.loading import read_model
from petrisis.io.saving import write
from tests.io.documents import STANDARD, arc, greatspn, pipe, place, transition

DATA = Path(__file__).parent / "data"


@pytest.mark.parametrize(
    "content",
    [
        STANDARD.encode("utf-8-sig"),
        STANDARD.encode("utf-16"),
        STANDARD.encode("cp1252"),
        STANDARD.replace("UTF-8", "ISO-8859-1").encode(),
        STANDARD.replace("UTF-8", "cp850").encode("cp850"),
        STANDARD.replace("UTF-8", "cp850").encode(),
        STANDARD.replace("UTF-8", "US-ASCII").encode("cp1252"),
        STANDARD.replace("UTF-8", "no-such-code").encode("cp1252"),
        STANDARD.encode("utf-32"),
        "\n " + STANDARD.replace("\n", "\r\n"),
        STANDARD.replace("<p:pnml", '<!DOCTYPE pnml SYSTEM "pnml.dtd"><p:pnml'),
        re.sub(r'p:| xmlns:p="[^"]*"', "", STANDARD),
    ],
    ids=range(12),
)
def test_a_file_as_editors_save_it_is_the_same_net(load, content):
    assert ps.reachability(load(content)).deadlocks == [{"Düse": 1, "in": 2}]


@pytest.mark.parametrize(
    ("name", "declared", "saved"),
    [
        *((name, "UTF-8", "cp1252") for name in ("válvula", "kjøl", "réparé", "l’été")),
        *(("válvula", each, "utf-8") for each in ("ISO-8859-1", "windows-1252", "ISO-8859-2")),
        ("l’été", "ISO-8859-1", "cp1252"),
        ("łącze", "ISO-8859-2", "iso8859_2"),
        ("клапан", "windows-1251", "cp1251"),
        ("安全弁", "Shift_JIS", "shift_jis"),
    ],
)
def test_a_name_keeps_its_letters_whatever_encoding_is_declared(load, name, declared, saved):
    text = STANDARD.replace("UTF-8", declared).replace("Düse", name)
    assert name in load(text.encode(saved)).places


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE pnml [<!ENTITY a "aaaa">]><pnml>&a;</pnml>', "DOCTYPE"),
        ('<!DOCTYPE pnml [<!ENTITY a SYSTEM "other.txt">]><pnml>&a;</pnml>', "DOCTYPE"),
        ("<pnml>" + "<page>" * limits.XML_DEPTH, f"limit of {limits.XML_DEPTH} levels"),
        ("\n".join(STANDARD.split("\n")[:6]), "net.xml:6: this is not well-formed XML"),
        ("", "not well-formed"),
        ("<svg/>", "neither PNML"),
        ("<pnml/>", "holds no Petri net"),
        (pipe(transition("t", None, None, "(" * 500 + "1" + ")" * 500)), "too deep"),
        (pipe(transition("t", None, None, "1" + "*1" * 500)), "too deep"),
    ],
    ids=range(9),
)
def test_a_file_that_is_unsafe_or_no_net_is_refused(load, text, message):
    with pytest.raises(ps.PetrisisError, match=message):
        load(text)


def test_an_error_has_the_line_the_element_the_cause_and_the_fix_as_fields(load, tmp_path):
    with pytest.raises(ps.InputError) as caught:
        load(pipe(place("p"), transition("t", "p", None, timed="maybe")))
    error = caught.value
    assert (error.place, error.subject) == (f"{tmp_path / 'net.xml'}:3", 'transition "t"')
    assert (error.cause, error.fix) == ('has "maybe" as <timed>.', "Write true or false.")


def test_a_bad_law_is_blamed_on_the_file_and_not_on_the_line_that_loads_it(load, tmp_path):
    net = ps.Net(horizon=1)
    net.transition("wear", ps.Weibull(2, rate=1), net.place("p", 1))
    net.save(tmp_path / "net.pnml")
    with pytest.raises(ps.InputError) as caught:
        load((tmp_path / "net.pnml").read_text().replace(', "rate": 1', ""))
    assert caught.value.place.startswith(f"{tmp_path / 'net.xml'}:")
    assert caught.value.subject == 'transition "wear"'
    assert caught.value.cause.startswith("has a law or measure at fault: Weibull")


@pytest.mark.parametrize("ending", ["pnpro", "jani"])
def test_a_writer_gives_each_of_its_objections_as_an_error(tmp_path, ending):
    net = ps.Net(horizon=1)
    for name in ("wear", "rust"):
        net.transition(name, ps.Weibull(2, rate=1), net.place(f"free of {name}", 1))
    with pytest.raises(ps.MethodError) as caught:
        net.save(tmp_path / f"net.{ending}")
    assert [(e.subject, e.cause) for e in (caught.value, *caught.value.others)] == [
        ('transition "wear"', "has the law Weibull."),
        ('transition "rust"', "has the law Weibull."),
    ]
    assert ".pnml" in caught.value.fix


def test_there_is_a_limit_on_elements(load, monkeypatch):
    monkeypatch.setattr(limits, "XML_ELEMENTS", 10)
    with pytest.raises(ps.LimitError, match="limit of 10 elements"):
        load(STANDARD)


def test_only_a_file_that_ends_in_py_is_run(load, tmp_path):
    with pytest.raises(ps.InputError, match="ends in .py"):
        load(f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert not (tmp_path / "ran").exists()


SOUND = [
    STANDARD,
    *(path.read_text() for path in sorted(DATA.iterdir())),
    pipe(
        '<definition id="r" expression="2"/>',
        place("p", "Default,2", capacity=3),
        transition("t", "p", "p", "r * #(p)", infiniteServer="true", priority=1),
        transition("u", "p", None, "cap(p)", "false"),
        arc("p", "u", "2", "inhibitor"),
    ),
    greatspn(
        '<place name="p" marking="N / 2"/><constant name="N" consttype="INTEGER" value="4"/>',
        '<transition name="t" type="EXP" delay="If[#p &gt; 1, 2.0, Mod[N, 3]]" nservers="N"/>',
        '<transition name="u" type="IMM" priority="N" weight="2" guard="!(#p == 1)"/>',
        '<transition name="v" type="GEN" delay="Uniform[1, N]"/><template name="T" type="REAL"/>',
        '<transition name="w" type="GEN" delay="0.5 * TruncatedExp[2, N] + R[1, 2] / 2"/>',
        edges='<arc tail="p" head="w" kind="INPUT" mult="Ceil[-1 + #p * 0.5]"/>',
        t=("p", "p"),
        u=("p", None),
    ),
]
WORDS = ["", "0", "-1", "0.5", "1e999", "9" * 400, "nan", "null", "true", "[]", "{}", "[[1]]", "`"]
WORDS += ["time", "p", "t", "N", "T", "up", "name", "law", "place", "arc", "page", "#p", "(", ","]
WORDS += ["1/0", "²", "é", "()", "1//2", "p[]", "*p", "\\ud800", "&#10;", "Min"]


@settings(max_examples=400)
@given(data=st.data())
def test_a_damaged_file_gives_a_net_or_our_own_error(data, tmp_path):
    text = data.draw(st.sampled_from(SOUND))
    for _ in range(data.draw(st.integers(1, 2))):
        pattern = data.draw(
            st.sampled_from(
                [
                    r'(?<==")[^"]*|(?<=>)[^<>\s][^<>]*(?=</)',  # a value
                    r'(?<=": )("[^"]*"|[\d.]+|\[[^][]*\]|\{[^{}]*\})',  # one of ours
                    r'<[^<>]*/>| [\w-]+="[^"]*"|(?<=[ ("])[\w#]+',  # a part
                ]
            )
        )
        spans = [found.span() for found in re.finditer(pattern, text)]
        start, end = data.draw(st.sampled_from(spans or [(0, 0)]))
        word = data.draw(st.sampled_from(WORDS))
        word = data.draw(st.sampled_from([word, f'"{word}"'])) if '": ' in pattern else word
        text = text[:start] + word + text[end:]
    (tmp_path / "net.xml").write_text(text, encoding="utf-8")
    with suppress(ps.PetrisisError):
        net = read_model(tmp_path / "net.xml", NET)[0].net()
        for suffix in ("py", "pnml", "pnpro"):
            write(net, tmp_path / f"out.{suffix}", overwrite=True)


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs pipes that have a name")
def test_a_net_is_read_from_a_pipe():
    source, sink = os.pipe()
    with os.fdopen(sink, "wb") as file:
        file.write(STANDARD.encode())
    with os.fdopen(source):
        assert list(ps.load(f"/dev/fd/{source}").places) == ["Düse", "in"]
