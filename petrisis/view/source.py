"""The model in a file, read again whenever that file or one that it takes in is saved."""

import importlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from petrisis.errors import InputError, PetrisisError
from petrisis.files import read_text
from petrisis.net.origin import is_users_file
from petrisis.view import excerpts
from petrisis.view.messages import as_error
from petrisis.view.opened_files import noting_reads
from petrisis.view.shown import Shown
from petrisis.view.task import Task, UsersCodeStopped

#: Seconds between two looks at the files.
POLL = 0.2


class Revision(NamedTuple):
    """The last model that was sound, with its number and the texts of its files; and what is wrong
    since then."""

    number: int
    sound: int
    subject: Shown
    texts: excerpts.Texts
    error: str = ""
    excerpt: dict[str, Any] | None = None


class WatchedFile:
    def __init__(self, path: Path, load: Callable[[], Shown]) -> None:
        """It refuses a file that is not sound to begin with."""
        self.path, self._load = path, load
        self.reading = Task()
        self._modules: dict[str, Path] = {}
        self._opened: set[Path] = set()
        self._stamps = _stamps(self._files())
        self.revision = Revision(1, 1, self._read(), _texts(self._files()))

    def refresh(self) -> None:
        is_due = _stamps(self._stamps) != self._stamps or self._may_be_mended()
        while is_due:
            with suppress(UsersCodeStopped), self.reading.running(), self._until_saved_again():
                self.revision, is_due = self._next_revision(), False

    def _next_revision(self) -> Revision:
        last, self._stamps = self.revision, _stamps(self._files())
        number = last.number + 1
        try:
            return Revision(number, number, self._read(), _texts(self._files()))
        except Exception as raised:  # whatever the file does, the page goes on
            error = as_error(raised)
            suspects = [*self._neighbours(), *excerpts.users_file_at(error.place)]
            self._stamps = _stamps(suspects) | self._stamps
            excerpt = excerpts.at_place(_texts([*self._files(), *suspects]), error.place)
            return last._replace(number=number, error=str(error), excerpt=excerpt)

    @contextmanager
    def _until_saved_again(self) -> Iterator[None]:
        """A file may have an endless loop, and must not keep its mended text from being read."""
        stamps, done = _stamps([*self._files(), *self._neighbours()]), threading.Event()

        def watch() -> None:
            while not done.wait(POLL):
                if _stamps(stamps) != stamps:
                    self.reading.halt()

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _files(self) -> list[Path]:
        others = self._opened - {self.path.absolute()}
        return list(dict.fromkeys([self.path, *self._modules.values(), *sorted(others)]))

    def _may_be_mended(self) -> bool:
        """By a new module."""
        return bool(self.revision.error) and not self._stamps.keys() >= set(self._neighbours())

    def _neighbours(self) -> Iterable[Path]:
        """A module whose import has failed is not known, so any of these may be at fault."""
        return self.path.resolve().parent.glob("*.py") if self.path.suffix == ".py" else ()

    def _read(self) -> Shown:
        for name in self._modules:
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        before, setting = set(sys.modules), sys.dont_write_bytecode
        # Python would take its cache for a module that is saved twice in one second.
        sys.dont_write_bytecode = True
        self._opened = set()
        try:
            with noting_reads(self._opened):
                subject = self._load()
        except SystemExit:
            raise InputError("calls exit.", "Let it run to its end.", place=self.path) from None
        finally:
            sys.dont_write_bytecode = setting
            for name in set(sys.modules) - before:
                file = getattr(sys.modules[name], "__file__", None)
                if file and not name.startswith("petrisis.") and is_users_file(file):
                    self._modules[name] = Path(file)
            self._stamps = _stamps(self._files()) | self._stamps
        subject.check()
        return subject


def _texts(paths: Iterable[Path]) -> excerpts.Texts:
    texts = {}
    for path in paths:
        with suppress(PetrisisError):
            texts[path] = read_text(path)
    return texts


def _stamps(paths: Iterable[Path]) -> dict[Path, tuple[int, int] | None]:
    stamps: dict[Path, tuple[int, int] | None] = dict.fromkeys(paths)
    for path in stamps:
        with suppress(OSError):  # an editor may remove a file before it writes it
            stamps[path] = (status := path.stat()).st_mtime_ns, status.st_size
    return stamps
