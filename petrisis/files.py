"""Reading files as people save them, and writing them whole or not at all."""

import codecs
import json
import os
import re
import secrets
from pathlib import Path
from typing import Literal

from petrisis import limits
from petrisis.errors import InputError, LimitError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: PathLike) -> bytes:
    """The content of a file that is within the limit on size."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(limits.FILE_SIZE + 1)
    except FileNotFoundError:
        raise InputError(
            "there is no such file.", "Check its name and folder.", place=path
        ) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", place=path) from None
    if len(content) > limits.FILE_SIZE:
        raise LimitError(f"the file is over the limit of {limits.FILE_SIZE:,} bytes.", place=path)
    return content


def read_text(path: PathLike) -> str:
    """The text of a file in UTF-8, UTF-16 or Windows-1252, with Unix line ends."""
    content = read_bytes(path)
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is not a text file.", "Save it as plain text, in UTF-8.", place=path)


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    if b"\0" in content[:2]:
        return ("utf-16-be" if content[0] == 0 else "utf-16-le",)
    return ("utf-8", "cp1252")


def model_kind(path: PathLike) -> Literal["net", "function"] | None:
    """What a file holds, by its ending or else by its text. None if neither tells."""
    file = Path(path)
    # Notepad adds .txt to the name that it is given.
    ending = Path(file.name.lower().removesuffix(".txt")).suffix
    if ending == ".toml":
        return "function"
    if ending in (".py", ".pnml", ".pnpro", ".xml", ".jani"):
        return "net"
    if not os.path.isfile(file):  # noqa: PTH113, since a pipe can be read only once
        return None
    try:
        text = read_text(path)
    except InputError:
        return None
    if text.lstrip().startswith("<"):
        return "net"
    return "function" if re.search(r"(?m)^[ \t]*(mission[ \t]*=|\[blocks\b)", text) else None


def json_text(record: object, indent: int | None = None) -> str:
    """JSON has no infinity, so null stands for it."""
    return json.dumps(json.loads(json.dumps(record), parse_constant=lambda _: None), indent=indent)


def write_whole(path: PathLike, content: str | bytes, *, overwrite: bool = True) -> Path:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    target = Path(path)
    if not overwrite and os.path.lexists(target):
        raise InputError("this file exists.", "Choose another name, or add --force.", place=path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a device or a pipe must not be replaced by a file
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", place=path) from None
    return target


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".petrisis-{secrets.token_hex(6)}.part")
    try:
        draft.write_bytes(data)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
