"""Text is read as it was saved, since a misread sign or power would change a figure."""

import gzip

import pytest

import petrisis as ps
from petrisis import sis
from petrisis.files import read_text
from petrisis.inputs import kinds

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-32"]
WESTERN = ["", "a", "é", "µ", 'r = "2×10^-6"', "# ±4 “x” ½ °C\u00a0– 5 µm, l’été, €", "é" * 3000]
WORLDWIDE = ['λ = "2·10⁻⁶/h"', "# ───── ≤ → ─────", "安全阀", "# клапан", "a\n" * 9000 + "λ"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(text, encoding) for text in WESTERN for encoding in [*UNICODE, "cp1252"]]
    + [(text, encoding) for text in WORLDWIDE for encoding in UNICODE]
    + [("r = 5 µ", "utf-16-le"), ("r = 5 µ", "utf-16-be")]
    + [("\ufeffλ = 1", "utf-16-be"), ("\ufeffλ = 1", "utf-32-be")],
    ids=lambda value: ascii(value[:12]),
)
def test_a_text_reads_back_as_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "f").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "f") == text.lstrip("\ufeff")


def test_a_stray_byte_in_a_file_marked_as_utf_8_is_refused(tmp_path):
    (tmp_path / "f").write_bytes('r = "2×10^-6"\n# '.encode("utf-8-sig") + b"5 \xb5m")
    with pytest.raises(ps.InputError, match="marked as UTF-8, but has a byte"):
        sis.load(tmp_path / "f")


def test_all_line_ends_become_those_of_unix(tmp_path):
    (tmp_path / "f").write_bytes(b"a\r\nb\rc\n")
    assert read_text(tmp_path / "f") == "a\nb\nc\n"


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_a_rate_with_typeset_signs_keeps_its_value(tmp_path, encoding):
    text = 'mission = "87\u00a0600 h"\n[blocks.a]\nlambda_du = "2,5×10^–6/h"'
    (tmp_path / "f.toml").write_bytes(text.encode(encoding))
    function = sis.load(tmp_path / "f.toml")
    assert (function.mission, function.blocks["a"].lambda_du) == (87600, 2.5e-6)


@pytest.mark.parametrize(
    "content",
    [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", gzip.compress(b"a = 1", mtime=0), b"\xff\xfea\0b", b"\x81"],
    ids=["picture", "archive", "cut short", "no character"],
)
def test_what_is_not_text_is_refused(tmp_path, content):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(ps.InputError, match="not a text file"):
        read_text(tmp_path / "f")


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("f.toml.txt", "", kinds.FUNCTION),
        ("f.txt", 'mission = "1 y"', kinds.FUNCTION),
        ("f.py", "mission = 8760", kinds.NET),
        ("f.any", "<pnml/>", kinds.NET),
        ("f.any", "place p", None),
    ],
)
def test_a_model_is_told_by_its_ending_or_else_its_text(tmp_path, name, text, kind):
    (tmp_path / name).write_text(text)
    assert kinds.kind_of(tmp_path / name) == kind
