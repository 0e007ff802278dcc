"""Where in the user's own file something was written."""

import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FrameType

from petrisis.errors import Culprit, PetrisisError

_LIKE_USERS = ("petrisis.nets", "petrisis.validation")

#: The place of whatever was typed in the browser.
THE_PAGE = "The page"


def is_users_file(file: str | Path) -> bool:
    """Whether it is there, and is no part of Python, of an installed package or of petrisis."""
    path = Path(os.path.realpath(file))
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    # Unlike Path, os.path takes any name that compiled code may have, such as "<string>".
    is_there = os.path.isfile(path)  # noqa: PTH113
    return is_there and not (is_installed or any(map(path.is_relative_to, _libraries())))


@cache
def _libraries() -> tuple[Path, Path]:
    return Path(sysconfig.get_path("stdlib")).resolve(), Path(__file__).resolve().parents[1]


def users_line() -> str:
    """`valve.py:14`: the innermost line on the stack that is not the library's."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        module = str(frame.f_globals.get("__name__", ""))
        if module.startswith("petrisis.cli"):
            return "The command line"
        if module.startswith("petrisis.view"):
            return THE_PAGE
        inside = module.startswith(("petrisis.", "contextlib", "attr."))
        if not inside or module.startswith(_LIKE_USERS):
            return f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"
        frame = frame.f_back
    return "net"


@contextmanager
def blaming(culprit: Culprit) -> Iterator[None]:
    """Give its place and subject to an error that knows only its cause."""
    try:
        yield
    except PetrisisError as error:
        raise error.at(*culprit) from None
