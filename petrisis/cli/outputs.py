"""The files that a command writes, which are checked before its work starts."""

import os
import sys
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from petrisis.errors import InputError, PetrisisError
from petrisis.files import json_text, read_bytes

if TYPE_CHECKING:
    from petrisis.results.reportable import Reportable

Report = Annotated[Path | None, Parameter(help="Also write a report to this .html file.")]
Output = Annotated[
    list[Path] | None,
    Parameter(help="Also save to this .json, .csv, .png, .svg or .pdf file. May be repeated."),
]


class Outputs:
    def __init__(
        self,
        sources: Sequence[Path],
        output: list[Path] | None,
        report: Path | None,
        kinds: Sequence[str] = (),
    ) -> None:
        self.paths = [*(output or ()), *([report] if report else [])]
        #: For the report. Files are hashed now, since they may be edited during a long run.
        self.facts: list[list[str]] = []
        if not self.paths:
            return
        from petrisis.net.wording import command_line
        from petrisis.report.saving import KINDS, kind_of

        for path in self.paths:
            kind_of(path, ("html",) if path is report else kinds or KINDS)
            check_target(path, sources)
        for source in dict.fromkeys(sources):
            if source.is_file():  # a pipe can be read only once
                self.facts.append(
                    [f"SHA-256 of {source.name}", sha256(read_bytes(source)).hexdigest()]
                )
        if Path(sys.argv[0]).stem in ("petrisis", "__main__"):
            self.facts.append(["Command", command_line("petrisis", *sys.argv[1:])])

    def show(self, found: "Reportable", *, as_json: bool, **for_report: Any) -> None:
        """Print what was found, and then write the files."""
        print_found(found, as_json=as_json)
        self.write(found, **for_report)

    def write(self, found: "Reportable", **for_report: Any) -> None:
        # Plots come last, since a formula has none and that must not cost the other files.
        for path in sorted(self.paths, key=lambda path: path.suffix in (".png", ".svg", ".pdf")):
            if path.suffix.lower() == ".html":
                from petrisis.report.html import reports

                reports.write(found.report(self.facts, **for_report), path)
            else:
                found.save(path)
            print(f"Wrote {path}", file=sys.stderr)


def print_found(found: "Reportable", *, as_json: bool) -> None:
    from petrisis.report.text.plain import as_text

    print(json_text(found.to_dict(), 2) if as_json else as_text(found.printout()), flush=True)


def interruption_status(interruption: KeyboardInterrupt) -> int:
    """The exit status of a simulation that was cut short. If not by Ctrl-C, it prints why."""
    if not isinstance(interruption, PetrisisError):
        return 130
    print(interruption, file=sys.stderr)
    return 2


def check_target(path: Path, sources: Sequence[Path]) -> None:
    """Refuse now what would fail, or overwrite an input, after a long run."""
    if os.path.isdir(path):  # noqa: PTH112, since Path.is_dir can raise
        raise InputError("this is a folder.", "Give the name of a file.", place=path)
    if any(os.path.realpath(path) == os.path.realpath(source) for source in sources):
        raise InputError("this is an input of the command.", "Choose another name.", place=path)
    folder = next(each for each in path.absolute().parents if os.path.lexists(each))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot be written in {folder}.", "Choose another folder.", place=path)
