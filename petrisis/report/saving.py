"""An outcome to a file, in the form that its name ends in."""

from collections.abc import Callable, Sequence
from pathlib import Path

from petrisis.errors import InputError, LimitError
from petrisis.files import PathLike, write_whole
from petrisis.results.document import Section
from petrisis.results.reportable import Reportable

PICTURES = ("png", "svg", "pdf")
KINDS = ("json", "csv", "html", *PICTURES)


def kind_of(path: PathLike, kinds: Sequence[str]) -> str:
    if (kind := Path(path).suffix.lower().removeprefix(".")) not in kinds:
        endings = ", ".join(f".{each}" for each in kinds)
        raise InputError(
            "the ending chooses the format.", f"End the name in one of: {endings}.", place=path
        )
    return kind


def save(subject: Reportable, path: PathLike, report: Callable[[], Section]) -> Path:
    kind = kind_of(path, KINDS)
    if kind == "json":
        try:
            return write_whole(path, subject.to_json())
        except LimitError as error:
            raise error.at(path) from None
    if kind == "csv":
        return subject.to_csv(path)
    if kind == "html":
        from petrisis.report.html import reports

        return reports.write(report(), path)
    return save_plot(subject, path)


def save_plot(subject: object, path: PathLike) -> Path:
    from petrisis.report.plots.figures import render
    from petrisis.report.plots.plotting import figure_of

    kind = kind_of(path, PICTURES)
    return write_whole(path, render(figure_of(subject), kind))
