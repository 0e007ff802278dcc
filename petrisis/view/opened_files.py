"""Which of the user's files a piece of code reads, by Python's audit events."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from petrisis.net.origin import is_users_file

_NAMES: ContextVar[list[str] | None] = ContextVar("names", default=None)


@contextmanager
def noting_reads(found: set[Path]) -> Iterator[None]:
    """Add those that this thread opens meanwhile, or tries to, even if it then fails."""
    names: list[str] = []
    token = _NAMES.set(names)
    try:
        yield
    finally:
        _NAMES.reset(token)
        found.update(filter(_is_data, {Path(name).absolute() for name in names}))


def _is_data(path: Path) -> bool:
    """The system's files have no ending, and those of libraries' caches change by themselves."""
    if not path.suffix or any("cache" in part.lower() for part in path.parts[-3:-1]):
        return False
    return is_users_file(path) or not path.exists()


def _note(event: str, given: tuple[Any, ...]) -> None:
    if event == "open" and (names := _NAMES.get()) is not None:
        name, _, flags = given
        if not (isinstance(name, int) or flags & (os.O_WRONLY | os.O_RDWR)):
            names.append(os.fsdecode(name))


sys.addaudithook(_note)
