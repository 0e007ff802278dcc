"""The files of a model: those that are given, and those that they include."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from petrisis import limits
from petrisis.errors import LimitError, PetrisisError
from petrisis.files import PathLike
from petrisis.inputs.kinds import xml_files_in
from petrisis.inputs.xml_files import Tag, read_xml
from petrisis.trees.openpsa.tags import choice, content, fault
from petrisis.wording import printable

ROOT = "opsa-mef"

#: A file, after the files through which it was included.
Inclusion = tuple[Path, ...]


class SourceFiles:
    def __init__(self, paths: Sequence[PathLike], first: Tag | None = None) -> None:
        """`first` is the root of the first file, if that has been read."""
        self.given = [file for path in paths for file in xml_files_in(path) or [Path(path)]]
        self._roots = {} if first is None else {_real(self.given[0]): first}
        #: Each file with the container into which it has been read.
        self._used: set[tuple[Path, str]] = set()
        self._bytes = 0

    def roots(self) -> Iterator[tuple[Inclusion, list[Tag]]]:
        """What each given file holds, unless it has been included by the time that it is asked."""
        self._check_size(len(self.given), sum(map(_size, self.given)), self.given[0])
        included = {
            _real(file.parent / _address(tag))
            for file in self.given
            for tag in self._root(file).every(".//include")
        }
        for file in sorted(self.given, key=lambda file: _real(file) in included):
            if all(_real(file) != used for used, _ in self._used):
                if (root := self._root(file)).tag != ROOT:
                    fix = "Keep other XML files apart from those of the model."
                    raise fault(root, f"is not Open-PSA, which begins with <{ROOT}>.", fix)
                yield (file,), self._use(file, "")

    def include(self, tag: Tag, through: Inclusion, scope: str) -> tuple[Inclusion, list[Tag]]:
        """What an <include> stands for. That is nothing if its container already has the file."""
        choice(tag, "parse", ["xml"], "")
        choice(tag, "xpointer", [f"xpointer(/{ROOT}/*)"], "")
        file = _included(tag, through[-1].parent)
        if not os.path.isfile(file):  # noqa: PTH113, which takes a name that is too long
            raise fault(tag, f'names "{_address(tag)}", which is not a file.', "Check its name.")
        if _real(file) in map(_real, through):
            circle = " -> ".join(each.name for each in (*through, file))
            raise fault(tag, f"makes a file include itself: {circle}.", "Take it out.")
        return (*through, file), [] if (_real(file), scope) in self._used else self._use(
            file, scope
        )

    def named(self) -> list[Path]:
        """Every file that is given or included, there or not. Faults are left to the reader."""
        found, size = {_real(file): file for file in self.given}, 0
        for file in (pending := list(self.given)):
            size += _size(file)
            with suppress(PetrisisError):
                self._check_size(len(found), size, file)
                for tag in self._root(file).every(".//include") if _size(file) else ():
                    if _real(other := _included(tag, file.parent)) not in found:
                        found[_real(other)] = other
                        pending.append(other)
        return list(found.values())

    def _use(self, file: Path, scope: str) -> list[Tag]:
        self._used.add((_real(file), scope))
        self._bytes += _size(file)
        self._check_size(len(self._used), self._bytes, file)
        return content(root) if (root := self._root(file)).tag == ROOT else [root]

    def _root(self, file: Path) -> Tag:
        if (real := _real(file)) not in self._roots:
            self._roots[real] = read_xml(file)
        return self._roots[real]

    @staticmethod
    def _check_size(files: int, size: int, place: Path) -> None:
        if files > limits.MODEL_FILES or size > limits.FILE_SIZE:
            raise LimitError(
                f"the model is over the limit of {limits.MODEL_FILES:,} files, or of "
                f"{limits.FILE_SIZE:,} bytes in all.",
                "Load only the trees and the data that you need.",
                place=place,
            )


def _included(tag: Tag, folder: Path) -> Path:
    file = folder / (address := _address(tag))
    if re.match(r"[a-zA-Z][\w+.-]*:|[/\\]", address) or not (
        _real(file).is_relative_to(_real(folder))
    ):
        raise fault(
            tag,
            f'names "{address}", which is not a path under the folder of its own file.',
            "Put the file there, and give its path from there.",
        )
    return file


def _address(tag: Tag) -> str:
    address = unquote(tag.needed("href")) if "href" in tag.attrib else tag.needed("file")
    return printable(address).replace("\\", "/")


def _real(file: Path) -> Path:
    return Path(os.path.realpath(file))


def _size(file: Path) -> int:
    return file.stat().st_size if os.path.isfile(file) else 0  # noqa: PTH113
