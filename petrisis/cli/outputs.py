"""The files that a command writes, which are checked before its work starts."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from petrisis.cli.options import Json
from petrisis.cli.progress import progress_bar
from petrisis.errors import InputError, PetrisisError, raise_any
from petrisis.files import ending_of, json_text, read_bytes

if TYPE_CHECKING:
    from petrisis.results.reportable import Reportable

Report = Annotated[Path | None, Parameter(help="Also write a report to this .html file.")]
Output = Annotated[
    list[Path] | None,
    Parameter(
        help="Also save to this .json, .csv, .xlsx, .tex, .md, .png, .svg or .pdf file. May be "
        "repeated."
    ),
]


_MODELS = (".toml", ".xlsx", ".py", ".dft", ".pnml", ".pnpro", ".xml")


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Saving:
    output: Output = None
    report: Report = None
    json: Json = False


PRINTED = Saving()


class Outputs:
    def __init__(
        self,
        sources: Sequence[Path],
        saving: Saving,
        kinds: Sequence[str] = (),
        *,
        force: bool | None = None,
    ) -> None:
        """`force` is None for a command that has no such option, since it writes no model."""
        output, report, self.as_json = saving.output, saving.report, saving.json
        self.paths = [*(output or ()), *([report] if report else [])]
        #: For the report. Files are hashed now, since they may be edited during a long run.
        self.facts: list[list[str]] = []
        if not self.paths:
            return
        from petrisis.io.loading import model_files
        from petrisis.render.table_files import check_replaceable
        from petrisis.results.reportable import FORMATS
        from petrisis.shell import command_line

        names = {x: os.path.relpath(x, each.parent) for each in sources for x in model_files(each)}
        for path in self.paths:
            ending = ending_of(path, ("html",) if path is report else kinds or FORMATS)
            check_target(path, list(names), force=force)
            if ending != "xlsx" or force is None:  # a register has a workbook of its own kind
                check_replaceable(path)
        for source, name in names.items():
            if source.is_file():  # a pipe can be read only once
                self.facts.append([f"SHA-256 of {name}", sha256(read_bytes(source)).hexdigest()])
        if Path(sys.argv[0]).stem in ("petrisis", "__main__"):
            self.facts.append(["Command", command_line("petrisis", *sys.argv[1:])])

    def show(self, found: "Reportable", **for_report: Any) -> None:
        """Print what was found, and then write the files."""
        print_found(found, as_json=self.as_json)
        with progress_bar("Writing the files"):
            self.write(found, **for_report)

    def write(self, found: "Reportable", **for_report: Any) -> None:
        write_each(partial(self._write, found, path, for_report) for path in self.paths)

    def _write(self, found: "Reportable", path: Path, for_report: dict[str, Any]) -> None:
        if path.suffix.lower() == ".html":
            from petrisis.render.html import write_report

            write_report(found.report(self.facts, **for_report), path)
        else:
            found.save(path)
        print(f"Wrote {path}", file=sys.stderr)


def write_each(writings: Iterable[Callable[[], object]]) -> None:
    """One that fails does not cancel the rest. Their errors come at the end."""
    errors = []
    for write in writings:
        try:
            write()
        except PetrisisError as error:
            errors.append(error)
    raise_any(errors)


def print_found(found: "Reportable", *, as_json: bool) -> None:
    from petrisis.render.text import as_text

    print(json_text(found.to_dict(), 2) if as_json else as_text(found.printout()), flush=True)


def check_target(path: Path, sources: Sequence[Path], *, force: bool | None = None) -> None:
    """Refuse now what would fail, or overwrite an input or a model, after a long run."""
    if os.path.isdir(path):  # noqa: PTH112, since Path.is_dir can raise
        raise InputError("this is a folder.", "Give the name of a file.", place=path)
    if any(os.path.realpath(path) == os.path.realpath(source) for source in sources):
        raise InputError("this is an input of the command.", "Choose another name.", place=path)
    if not force and _holds_a_model(path):
        fix = "Choose another name" + ("." if force is None else ", or add --force to replace it.")
        raise InputError("this file exists, and may hold a model.", fix, place=path)
    folder = next(each for each in path.absolute().parents if os.path.lexists(each))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot be written in {folder}.", "Choose another folder.", place=path)


def _holds_a_model(path: Path) -> bool:
    """By the ending of the file that the path leads to. Any workbook may, but one of results."""
    file = Path(os.path.realpath(path))
    ending = file.suffix.lower()
    if ending not in _MODELS or not os.path.isfile(file) or not file.stat().st_size:  # noqa: PTH113
        return False
    if ending != ".xlsx":
        return True
    from petrisis.register.results_workbook import holds_only_results

    return not holds_only_results(file)
