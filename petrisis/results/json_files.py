"""JSON files that are meant to be loaded again."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from petrisis import limits
from petrisis.errors import InputError, LimitError
from petrisis.files import PathLike, json_text, read_text

T = TypeVar("T")

_LOADERS = {"petrisis result": "ps.Result.load", "petrisis assessment": "sis.Assessment.load"}


def loadable_text(record: dict[str, Any]) -> str:
    """Refused if it is over the limit on a file that is read."""
    if len(text := json_text(record) + "\n") > limits.FILE_SIZE:
        raise LimitError(
            f"would be over the limit of {limits.FILE_SIZE:,} bytes, and could not be loaded.",
            "Save it as .csv.",
        )
    return text


def load_record(path: PathLike, wanted: str, read: Callable[[Any], T]) -> T:
    text = read_text(path)
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not whole JSON ({error}).", "Save it again.", place=path) from None
    held = str(record.get("format")) if isinstance(record, dict) else ""
    if held != wanted and held in _LOADERS:
        raise InputError(f"is a {held}.", f"Read it with {_LOADERS[held]}.", place=path)
    try:
        return read(record)
    except InputError as error:
        raise error.at(path) from None


def check_format(record: Any, name: str, version: int) -> None:
    """`name` is that of a format, such as "petrisis result"."""
    if not isinstance(record, dict) or record.get("format") != name:
        raise InputError(f"is not a saved {name.removeprefix('petrisis ')} of petrisis.")
    check_version(record, version)


def check_version(record: dict[str, Any], version: int) -> None:
    """Only a higher whole number is the work of a later petrisis."""
    if (found := record.get("format_version")) in range(1, version + 1):
        return
    if isinstance(found, int) and found > version:
        raise InputError(
            f"has the format version {found}, which a later petrisis wrote.", "Upgrade."
        )
    stated = f"is {json.dumps(found)[:40]}" if "format_version" in record else "is missing"
    quotes = ", with no quotes" if isinstance(found, str) else ""
    raise InputError(
        f"{stated}, but this petrisis reads a whole number from 1 to {version}.",
        f"If the file was edited, put back its number{quotes}. Otherwise, make the file again.",
        subject="format_version",
    )
