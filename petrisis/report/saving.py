"""Results to files, in the form that the name ends in, and back from JSON."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from attrs import evolve

from petrisis import limits
from petrisis.errors import InputError, LimitError
from petrisis.files import PathLike, json_text, read_text, write_whole
from petrisis.net.net import Net
from petrisis.results import records
from petrisis.results.csv_tables import write_csv
from petrisis.results.result import Result
from petrisis.sis import Assessment
from petrisis.sis.verdict import records as assessments
from petrisis.study.runner.findings import Findings, columns, grounds

T = TypeVar("T")

_PICTURES = ("png", "svg", "pdf")
KINDS = ("json", "csv", "html", *_PICTURES)

_LOADERS = {records.FORMAT: "ps.Result.load", assessments.FORMAT: "sis.Assessment.load"}


def kind_of(path: PathLike, kinds: Sequence[str]) -> str:
    if (kind := Path(path).suffix.lower().removeprefix(".")) not in kinds:
        endings = ", ".join(f".{each}" for each in kinds)
        raise InputError(
            "the ending chooses the format.", f"End the name in one of: {endings}.", place=path
        )
    return kind


def save(subject: Result | Assessment | Findings, path: PathLike, net: Net | None = None) -> Path:
    kind = kind_of(path, KINDS)
    if kind == "json":
        return write_whole(path, _json(subject, path))
    if kind == "csv":
        return write_csv(path, _rows(subject))
    if kind == "html":
        from petrisis.report.html import reports

        return reports.write(reports.report_of(subject, net), path)
    return save_plot(subject, path)


def save_plot(subject: object, path: PathLike) -> Path:
    from petrisis.report.plots import choosing as plots
    from petrisis.report.plots import figures

    kind = kind_of(path, _PICTURES)
    return write_whole(path, figures.render(plots.figure_of(subject), kind))


def load_result(path: PathLike) -> Result:
    return _load(path, records.FORMAT, records.from_record)


def load_assessment(path: PathLike) -> Assessment:
    return _load(path, assessments.FORMAT, assessments.from_record)


def _load(path: PathLike, wanted: str, read: Callable[[Any], T]) -> T:
    text = read_text(path)
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not whole JSON ({error}).", "Save it again.", place=path) from None
    held = str(record.get("format")) if isinstance(record, dict) else ""
    if held != wanted and held in _LOADERS:
        raise InputError(f"is a {held}.", f"Read it with {_LOADERS[held]}.", place=path)
    try:
        return read(record)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _json(subject: Result | Assessment | Findings, path: PathLike) -> str:
    """What is meant to be loaded again must be within the limit on a file that is read."""
    record = (
        assessments.to_record(subject) if isinstance(subject, Assessment) else subject.to_dict()
    )
    text = json_text(record) + "\n"
    if isinstance(subject, Findings) or len(text) <= limits.FILE_SIZE:
        return text
    if isinstance(subject, Assessment) and subject.curve is not None:
        blocks = {name: evolve(block, curve=None) for name, block in subject.blocks.items()}
        notes = (*subject.notes, "PFD(t) had too many points to be saved.")
        return _json(
            evolve(subject, curve=None, curve_remarks={}, blocks=blocks, notes=notes), path
        )
    raise LimitError(
        f"would be over the limit of {limits.FILE_SIZE:,} bytes, and could not be loaded.",
        "Save it as .csv.",
        place=path,
    )


def _rows(subject: Result | Assessment | Findings) -> list[dict[str, Any]]:
    if isinstance(subject, Findings):
        return subject.records()
    result = assessments.every_figure(subject) if isinstance(subject, Assessment) else subject
    return [
        {"measure": label, **columns(estimate), "method": result.method, **grounds(estimate)}
        for label, estimate in result.estimates()
    ]
