"""The tables of a TOML file, with advice where it is not valid."""

import re
import tomllib
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from petrisis.errors import InputError
from petrisis.files import PathLike, read_bytes, read_text
from petrisis.inputs.descriptions import Description, Origin
from petrisis.inputs.keys import written
from petrisis.inputs.kinds import FAULT_TREE, NET, WORKBOOK, FileKind, kind_of
from petrisis.inputs.quantities import as_typed, by_hand, shown
from petrisis.inputs.toml_lines import line_left_open, plain_spaces
from petrisis.wording import printable

T = TypeVar("T", bound=Description)


class TomlSyntaxError(InputError):
    """A text is not TOML. Its place is its `line`, until its file is known."""

    line = 0


def load_file(path: PathLike, loads: Callable[[str], T], wanted: FileKind) -> T:
    """As `read_description`, for a file that may be of another kind."""
    if (kind := kind_of(path)) in (NET, FAULT_TREE, WORKBOOK):
        read_bytes(path)  # it may not be there at all
        raise kind.refusal(wanted).at(path)
    return read_description(path, loads)


def read_description(path: PathLike, loads: Callable[[str], T]) -> T:
    """What `loads` makes of a file's text."""
    origin = Origin(str(path), text=read_text(path))
    try:
        return loads(origin.text).read_from(origin)
    except TomlSyntaxError as error:
        raise error.changed(place=f"{path}:{error.line}") from None
    except InputError as error:
        raise origin.placed(error) from None


def tables_in(text: str) -> dict[str, Any]:
    text = plain_spaces(text)
    try:
        # With a last line end, only what is left open is found "at end of document".
        return dict(by_hand(tomllib.loads(f"{text}\n")))
    except ValueError as error:
        raise _syntax_error(text, str(error)) from None
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply to be read.") from None


def toml_text(description: object, comments: Iterable[str]) -> str:
    """The file of a description, with its numbers as they were typed."""
    import tomli_w

    heading = "".join(f"# {printable(comment)}\n" for comment in comments)
    return f"{heading}\n{tomli_w.dumps(written(description, as_typed))}"


def typed(text: str) -> object:
    """A value from the command line: TOML if it is, or else the text itself. `none` is None."""
    if text == "none":
        return None
    try:
        return by_hand(tomllib.loads(f"value = {text}")["value"])
    except (ValueError, RecursionError):
        return text


def _syntax_error(text: str, complaint: str) -> InputError:
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", complaint)
    if not place or not (number := int(place[1]) if place[1] else line_left_open(text)):
        return InputError(f"this is not valid TOML: {complaint}.")
    line = text.split("\n")[number - 1].strip()
    if not place[1]:
        advice = "Close the bracket or the quotes that it opens."
    elif line.startswith("ï»¿"):
        advice = "The file is marked as UTF-8, but has a byte that is not. Save it again, as UTF-8."
    elif re.search("[“”„‘’]", line):
        advice = 'Use straight quotes (") in place of curly ones.'
    elif line.startswith("```"):
        advice = "The backticks came with text that was copied from a page. Delete their lines."
    elif re.search(r"[^\S \t]|\u200b", line):
        advice = "It holds a space that is not an ordinary one. Type the line again."
    elif re.search("twice|overwrite|Duplicate|immutable", complaint):
        advice = "A key or a table is given twice. Keep one."
    elif re.search(r"= *\d+,\d", line):
        advice = "Write a number with a decimal point and no comma."
    elif "=" in line:
        advice = 'Words, and numbers with a unit, go in quotes: "1oo2", "5%", "1 y".'
    else:
        advice = "A line is key = value, or [a.table], or a comment after #."
    cause = f"{shown(line)} is not valid TOML: {complaint[: place.start()]}."
    return TomlSyntaxError(cause, advice).changed(place=f"line {number}", line=number)
