"""The model in a file, read again whenever that file or one that it takes in is saved."""

import importlib
import site
import sys
import sysconfig
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from attrs import field, frozen

import petrisis
from petrisis.errors import InputError, PetrisisError
from petrisis.files import read_text
from petrisis.inputs.model import Model
from petrisis.io.python.reading import users_error
from petrisis.net.net import Net
from petrisis.simulation.debugging.stepper import Stepper
from petrisis.view.excerpts import Texts, of_message


@frozen(eq=False)
class Shown:
    """What a file holds, with the options of the command."""

    model: Model
    horizon: float | None = None
    #: The other values that its inputs were given.
    values: Mapping[str, object] = field(factory=dict)
    #: What its reader had to report.
    notes: tuple[str, ...] = ()

    @cached_property
    def net(self) -> Net:
        return self.model.net()

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.model.parameters

    def stepper(self, seed: int, history: int) -> Stepper:
        return Stepper(self.net, seed, history, horizon=self.horizon, parameters=self.parameters)


class Revision(NamedTuple):
    """The last model that was sound, with the lines of its files; and what is wrong since then."""

    number: int
    subject: Shown
    texts: Texts
    error: str = ""
    excerpt: dict[str, Any] | None = None


class WatchedFile:
    def __init__(
        self,
        path: Path,
        load: Callable[[], Shown],
        files_of: Callable[[Path], list[Path]] = lambda path: [path],
    ) -> None:
        """It refuses a file that is not sound to begin with. `files_of` gives all of its model."""
        self.path, self._load, self._files_of = path, load, files_of
        self._modules: dict[str, Path] = {}
        self._stamps = _stamps(self._files())
        self.revision = Revision(1, self._read(), self._texts())

    def refresh(self) -> None:
        if _stamps(self._stamps) == self._stamps and not self._may_be_mended():
            return
        last, self._stamps = self.revision, _stamps(self._files())
        try:
            self.revision = Revision(last.number + 1, self._read(), self._texts())
        except Exception as error:  # whatever the file does, the page goes on
            self._stamps |= _stamps(self._neighbours())
            excerpt = of_message(self._texts(), text := message(error))
            self.revision = last._replace(number=last.number + 1, error=text, excerpt=excerpt)

    def _files(self) -> list[Path]:
        return [*self._files_of(self.path), *self._modules.values()]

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
        try:
            subject = self._load()
        except SystemExit:
            raise InputError("calls exit.", "Let it run to its end.", place=self.path) from None
        finally:
            sys.dont_write_bytecode = setting
            for name in set(sys.modules) - before:
                file = getattr(sys.modules[name], "__file__", None)
                if file and not any(map(Path(file).resolve().is_relative_to, self._libraries)):
                    self._modules[name] = Path(file)
            self._stamps = _stamps(self._modules.values()) | self._stamps
        subject.stepper(0, 0)
        return subject

    @cached_property
    def _libraries(self) -> list[Path]:
        folders = [sysconfig.get_path("stdlib"), site.getusersitepackages()]
        folders += [*site.getsitepackages(), *petrisis.__path__]
        return [Path(folder).resolve() for folder in folders]

    def _texts(self) -> Texts:
        texts = {}
        for path in self._files():
            with suppress(PetrisisError):
                texts[path] = read_text(path).split("\n")
        return texts


def message(error: Exception) -> str:
    return str(error) if isinstance(error, PetrisisError) else users_error(error) or repr(error)


def _stamps(paths: Iterable[Path]) -> dict[Path, tuple[int, int] | None]:
    stamps: dict[Path, tuple[int, int] | None] = dict.fromkeys(paths)
    for path in stamps:
        with suppress(OSError):  # an editor may remove a file before it writes it
            stamps[path] = (status := path.stat()).st_mtime_ns, status.st_size
    return stamps
