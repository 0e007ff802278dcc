"""What the summaries of all studies are made of."""

from collections.abc import Iterable, Sequence

from petrisis.net.wording import counted
from petrisis.results.document import Items, Section, Table, marked
from petrisis.results.estimate import Estimate
from petrisis.sis import Function
from petrisis.sis.verdict.calendars import mid_cycle
from petrisis.sis.verdict.conclusion import sil_words
from petrisis.study.runner.jobs import Job
from petrisis.study.runner.subjects import Point, described, spelled, undependable
from petrisis.study.runner.targets import Target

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
    assessed = [found for point in points if (found := point.assessment)]
    if len(assessed) == len(points):
        targeted = any(found.verdict for found in assessed)
        routed = all(found.function.route or found.sil_by_capability for found in assessed)
        headings.append("SIL" if routed else "SIL by probability")
        headings += [target] if targeted else []
        for row, found in zip(rows, assessed, strict=True):
            row += [sil_words(found), found.verdict or ""] if targeted else [sil_words(found)]
    elif any(point.plant and point.plant.target for point in points):
        headings.append(target)
        for row, point in zip(rows, points, strict=True):
            row.append(Target().verdict(point) or "")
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


def warnings_section(notes: Iterable[str], sources: Iterable[Point | Job]) -> Section:
    """A sweep can end a mission in mid-cycle at nearly every point. Two such notes are enough."""
    listed = list(dict.fromkeys(notes))
    models = (each.function if isinstance(each, Point) else each.model for each in sources)
    about_cycles = {note for x in models if isinstance(x, Function) for note in mid_cycle(x)}
    repeated = set([note for note in listed if note in about_cycles][2:])
    kept = [note for note in listed if note not in repeated]
    more = f"The .json form has {counted(len(repeated), 'more such warning')}."
    return Section("Warnings", [Items([*kept, more] if repeated else kept)])
