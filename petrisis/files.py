"""Reading files as people save them, and writing them whole or not at all."""

import json
import os
import secrets
from collections.abc import Sequence
from io import BytesIO, TextIOWrapper
from pathlib import Path

from petrisis import limits
from petrisis.errors import InputError, LimitError

PathLike = str | os.PathLike[str]

# Among more code pages, statistics could take a sign or a power for another letter.
_USUAL_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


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
    return decoded(read_bytes(path), path)


def decoded(content: bytes, path: PathLike, declared: str = "utf-8") -> str:
    """With Unix line ends. It may be in a usual encoding, or in one that it has `declared`."""
    from chardet import detect
    from chardet.registry import lookup_encoding

    found = detect(
        content,
        include_encodings=(*_USUAL_ENCODINGS, lookup_encoding(declared) or "utf-8"),
        exclude_encodings=["iso-8859-1"],  # which Windows-1252 extends, with quotes and dashes
        max_bytes=limits.FILE_SIZE,
    )["encoding"]
    try:
        return TextIOWrapper(BytesIO(content), found or "").read()
    except (LookupError, UnicodeError):
        fix = "Save it as plain text, in UTF-8."
        raise InputError("this is not a text file.", fix, place=path) from None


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


def ending_of(path: PathLike, known: Sequence[str]) -> str:
    """The format that the name of a file to write chooses, such as "svg"."""
    if (ending := Path(path).suffix.lower().removeprefix(".")) not in known:
        endings = ", ".join(f".{each}" for each in known)
        raise InputError(
            "the ending chooses the format.", f"End the name in one of: {endings}.", place=path
        )
    return ending
