"""What the summaries of all studies are made of."""

from collections.abc import Iterable, Sequence

from petrisis.render.document import Items, Section, Table, marked
from petrisis.results.estimate import Estimate
from petrisis.study.runner.subjects import Point, described, spelled, undependable
from petrisis.wording import Recurring, counted

THE_REST = "The .csv and .json forms have them all."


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
        known = dict(point.result.estimates())
        row = [spelled(point.inputs.get(key, "")) for key in inputs]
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
        known = ((p, dict(p.result.estimates()).get(label)) for p in points)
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
