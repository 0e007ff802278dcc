"""What the outcomes of all studies share: their setup, and the parts of their summaries."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from attrs import field, frozen

from petrisis.render.document import Content, Items, Section, Table, marked
from petrisis.results.estimate import Estimate
from petrisis.results.provenance import Facts, method_facts
from petrisis.results.reportable import Reportable
from petrisis.study.runner.jobs import Setup
from petrisis.study.runner.subjects import Point, described, spelled, undependable
from petrisis.version import VERSION
from petrisis.wording import Recurring, counted

FORMAT, FORMAT_VERSION = "petrisis study", 1


@frozen(repr=False, eq=False)
class Findings(Reportable):
    setup: Setup = field(default=Setup(), kw_only=True, eq=False)

    def facts(self) -> dict[str, Any]:
        """What holds for the whole table."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        heading = {"format": FORMAT, "format_version": FORMAT_VERSION, "version": VERSION}
        study = {"study": type(self).__name__.lower(), **self.setup.record()}
        return heading | study | self.facts() | super().to_dict()

    def _model_parts(self) -> Iterator[Content]:
        models = [job.sections() for job in self.setup.jobs]
        if not models:
            yield "A Python function built the models, so this report cannot list their inputs."
        elif len(models) == 1:
            yield "What follows is the model as given, before any input is varied."
            yield from models[0]
        else:
            yield Section("The first design", models[0])
            yield Section("The second design", models[1])

    def _method_facts(self) -> Facts:
        setup = self.setup
        run = {"seed": setup.seed, "confidence": 0.95 if setup.method == "simulation" else None}
        digests = {"digest of the model": setup.digests()}
        return method_facts(setup.method, {**run, **setup.options, **digests})

    def _title(self, study: str) -> str:
        setup = self.setup
        names = " and ".join(dict.fromkeys(job.model.name for job in setup.jobs))
        how = setup.method + ("" if setup.seed is None else f", seed {setup.seed}")
        return (f"{study} of {names}" if names else study) + (f" ({how})" if how else "")


def beside(inputs: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A row of inputs and figures, in which an input named like a figure's column is kept too."""
    return {f"input {name}" if name in own else name: x for name, x in inputs.items()} | own


def once(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(notes))


THE_REST = "The .csv, .xlsx and .json forms have them all."


def figure_text(estimate: Estimate, digits: int = 5) -> str:
    if estimate.moments is not None and estimate.low < estimate.high:
        return marked("{} [{}, {}]".format(*estimate.figures()), estimate)
    mean, low, high = estimate.figures(digits)
    return marked(mean if estimate.precision < 0.1**digits else f"{mean} [{low}, {high}]", estimate)


def points_table(
    points: Sequence[Point], inputs: Sequence[str], labels: Sequence[str], target: str = "target"
) -> Table:
    """`target` heads the verdicts on the file's own target."""
    headings, rows = [*inputs, *labels], []
    for point in points:
        known, row = point.labelled, [spelled(point.inputs.get(key, "")) for key in inputs]
        rows.append(row + [figure_text(known[label]) if label in known else "" for label in labels])
    conclusions = [point.conclusion for point in points]
    if len(levels := [each.level for each in conclusions if each.level]) == len(points):
        headings.append(max((heading for heading, _ in levels), key=len))  # the most qualified
        rows = [[*row, cell] for row, (_, cell) in zip(rows, levels, strict=True)]
    if any(each.verdict for each in conclusions):
        headings.append(target)
        rows = [[*row, x.verdict or ""] for row, x in zip(rows, conclusions, strict=True)]
    return Table(headings, rows)


def point_notes(points: Sequence[Point], labels: Sequence[str]) -> list[str]:
    """For each number, the first point at which it is not dependable, or has a note."""
    found = undependable(points, labels)
    for label in labels:
        known = ((p, p.labelled.get(label)) for p in points)
        noted = [(p, e.note) for p, e in known if e and e.note and e.dependable]
        if noted:
            point, note = noted[0]
            others = f" Points with such a note: {len(noted):,}." if noted[1:] else ""
            found.append(
                f"{label} at {described(point.inputs) or 'the values given'}: {note}.{others}"
            )
    return found


def warnings_section(notes: Iterable[str]) -> Section:
    """Of those that recur, two are enough."""
    listed = list(dict.fromkeys(notes))
    repeated = set([note for note in listed if isinstance(note, Recurring)][2:])
    kept = [note for note in listed if note not in repeated]
    more = f"The .json form has {counted(len(repeated), 'more such warning')}."
    return Section("Warnings", [Items([*kept, more] if repeated else kept)])
