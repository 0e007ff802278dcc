"""A register's results as a new workbook."""

from collections.abc import Iterable, Iterator
from typing import Any

from petrisis.errors import PetrisisError
from petrisis.files import PathLike, read_bytes
from petrisis.inputs.quantities import YEAR
from petrisis.register import summary, tables
from petrisis.register.assessing import RegisterAssessment
from petrisis.register.changes import NOT_ASSESSED, ResultChange
from petrisis.register.longest import Longest
from petrisis.register.reading.workbook import Workbook
from petrisis.register.runs import RegisterRun
from petrisis.render.document import Table
from petrisis.render.xlsx import Marked, Worksheet, as_xlsx
from petrisis.results.provenance import Facts, provenance

_SHEETS = (
    "results",
    "faults",
    "records",
    "changed by records",
    "changed results",
    "changed inputs",
    "blocks",
    "shared tags",
    "warnings",
    "about",
)

_FIGURES = ("figure", "PFDavg", "PFH (/h)", "low", "high", "figure before", "figure after")
_FORMATS = {
    **dict.fromkeys(_FIGURES, "0.000E+00"),
    **dict.fromkeys(("its share", "SFF", "test coverage", "chance"), "0.0%"),
    **dict.fromkeys(("stated (FIT)", "used (FIT)", "unit-years"), "0.0"),
    **dict.fromkeys(("margin", "expected"), "0.000"),
    "trips (/y)": "0.0000",
}
_MARKS = {"met": "good", "missed": "bad", NOT_ASSESSED: "bad", "undecided": "open"}
_COMMENTS = {
    "figure": "The measure that the verdict goes by: PFDavg in low demand, PFH in high.",
    "margin": "The target's bound over the figure. Above 1, the figure meets the target.",
    "SIL": "The least that probability, architecture and capability allow, on the cautious "
    "reading too. 0 is no SIL.",
    "weighs most": "The block in series with the largest share of the figure.",
    "chance": "Of as many failures as were seen, or more, at the stated rate.",
    "low": "The lower end of the confidence interval of a simulated figure.",
}

#: Columns that are left out if no row has anything in them.
_OPTIONAL = (
    *("description", "low", "high", "dependable", "trip target (y)", "verdict on trips"),
    *("verdict on trips before", "verdict on trips after"),
)
_COMPARED = {
    "verdict": "verdict",
    "figure": "figure",
    "SIL": "sil",
    "verdict on trips": "trip_verdict",
}


def results_workbook(run: RegisterRun, facts: Facts) -> bytes:
    found, changes, longest = run.found, run.changes, run.longest
    sheets = {
        "results": tables.results(found),
        "faults": [
            {name: each[name] for name in ("file", "sheet", "cell", "message")}
            | {"stops": ", ".join(each["functions"])}
            for each in tables.faults(found)
        ],
        "records": [_record(*each) for each in tables.records(found).items()],
        "changed by records": list(_changed_results(run.changed_by_records or ())),
        "changed results": list(_changed_results(changes.results if changes else ())),
        "changed inputs": [
            {"input": each.key, "before": each.before, "after": each.after}
            for each in (changes.inputs if changes else ())
        ],
        "blocks": tables.blocks(found),
        "shared tags": [
            {"tag": tag, "count": len(names), "functions": ", ".join(names)}
            for tag, names in found.shared_tags.items()
        ],
        "warnings": [
            {"function": name, "warning": text}
            for name in found.assessments
            for text in found.warnings(name)
        ],
        "about": [{"item": item, "text": text} for item, text in _about(found, longest, facts)],
    }
    return as_xlsx([_sheet(name, sheets[name]) for name in _SHEETS if sheets[name]], run.title)


def holds_only_results(path: PathLike) -> bool:
    """Whether a file is such a workbook, to which no sheet has been added."""
    try:
        names = set(Workbook(path, read_bytes(path)).names)
    except PetrisisError:
        return False
    return "about" in names and names <= set(_SHEETS)


def _sheet(name: str, rows: list[dict[str, Any]]) -> Worksheet:
    headers = [x for x in rows[0] if x not in _OPTIONAL or any(row[x] is not None for row in rows)]
    cells = [
        [
            Marked(row[x], _MARKS[row[x]])
            if x.startswith("verdict") and row[x] in _MARKS
            else row[x]
            for x in headers
        ]
        for row in rows
    ]
    return Worksheet(name, headers, cells, _FORMATS, _COMMENTS)


def _record(device: str, found: dict[str, Any]) -> dict[str, Any]:
    return {
        "device": device,
        "stated (FIT)": found["stated"] * 1e9,
        "unit-years": found["time"] / YEAR,
        "test coverage": found["coverage"],
        "expected": found["expected"],
        "seen": found["failures"],
        "chance": found["chance"],
        "used (FIT)": found["lambda_du"] * 1e9,
        "tags with their own rate": ", ".join(found["own_rates"]),
        "source": "; ".join(found["sources"]),
    }


def _changed_results(results: Iterable[ResultChange]) -> Iterator[dict[str, Any]]:
    for each in results:
        row: dict[str, Any] = {"function": each.function}
        for name, key in _COMPARED.items():
            for when, outcome in (("before", each.before), ("after", each.after)):
                row[f"{name} {when}"] = getattr(outcome, key)
        yield row


def _about(found: RegisterAssessment, longest: Longest | None, facts: Facts) -> Facts:
    made = provenance(facts).parts[0]
    assert isinstance(made, Table)
    yield from made.rows
    yield "Result", summary.conclusion(found)
    if longest:
        yield from (("Longest value", line) for line in summary.longest_lines(longest))
        yield from (("Assumption", line) for line in summary.search_assumptions(longest))
    yield from (("Note", note) for note in found.register.notes)
