"""Reading files as people save them, and writing them whole or not at all."""

import codecs
import json
import os
import re
import secrets
import tomllib
from pathlib import Path
from typing import Literal

from petrisis import limits
from petrisis.errors import InputError, LimitError

PathLike = str | os.PathLike[str]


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
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with Unix line ends."""
    return decoded(read_bytes(path), path)


def decoded(content: bytes, path: PathLike, code_page: str = "cp1252") -> str:
    """Unicode if the bytes are marked or valid as that, and otherwise the code page."""
    from charset_normalizer import from_bytes

    # UTF-16 without a mark is valid in any code page, but begins with a 0 byte beside a letter.
    unmarked = {0: ["utf_16_be"], 1: ["utf_16_le"]}.get(content.find(0))
    narrow = ["utf_8"] if content.startswith(codecs.BOM_UTF8) else ["utf_8", code_page]
    # With no sample to judge, the library takes the first encoding that fits. Its statistics would
    # take some valid UTF-8 for Windows-1252, and refuse short texts with several symbols.
    match = from_bytes(
        content,
        cp_isolation=["utf_16", "utf_32", *(unmarked or narrow)],
        steps=1,
        chunk_size=0,
        preemptive_behaviour=False,
    ).best()
    if match is None and content.startswith(codecs.BOM_UTF8):
        line = content.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        cause = f"is marked as UTF-8, but line {line} has a byte that is not."
        raise InputError(cause, "Type that line again, and save the file.", place=path)
    if match is None or "\0" in (text := str(match)):
        fix = "Save it as plain text, in UTF-8."
        if Path(path).suffix.lower() == ".xlsx":
            fix = "For a workbook of safety functions, use petrisis register."
        raise InputError("this is not a text file.", fix, place=path)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def model_kind(path: PathLike) -> Literal["net", "fault tree", "function", "plant"] | None:
    """What a file holds, by its ending and by its text. If neither tells, try it as a net."""
    file = Path(path)
    # Notepad adds .txt to the name that it is given.
    ending = Path(file.name.lower().removesuffix(".txt")).suffix
    if ending == ".py":
        return "net"
    if ending == ".dft":
        return "fault tree"
    usual: Literal["function"] | None = "function" if ending == ".toml" else None
    if not os.path.isfile(file):  # noqa: PTH113, since a pipe can be read only once
        return usual
    try:
        text = read_text(path)
    except InputError:
        return usual
    if not usual and text.lstrip().startswith("<"):
        return "net"
    if usual or re.search(r"(?m)^[ \t]*(mission[ \t]*=|\[(blocks|units)\b)", text):
        return "plant" if _is_plant(text) else "function"
    return "fault tree" if re.search(r"(?im)(^|;)[ \t]*toplevel\b", text) else None


def _is_plant(text: str) -> bool:
    """A safety function has a demand too, but that is a word."""
    try:
        keys = tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError):
        return re.search(r"(?m)^[ \t]*\[units\b", text) is not None
    has_amount = isinstance(keys.get("demand"), int | float | list)
    return "blocks" not in keys and ("units" in keys or has_amount)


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
    partial = target.with_name(f".petrisis-{secrets.token_hex(6)}.part")
    try:
        partial.write_bytes(data)
        if target.exists():
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
