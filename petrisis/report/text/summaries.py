"""Each kind of result in words and tables, for the terminal, for Jupyter and for its report."""

import math
from collections.abc import Iterable, Sequence
from functools import singledispatch

from attrs import evolve

from petrisis.inputs.quantities import Hours, roughly
from petrisis.report.document import Items, Part, Section, Table, Verdict, as_html, as_text
from petrisis.report.text import campaigns, results
from petrisis.report.text.verdict import default_lines, marked, sil_words, verdict_parts
from petrisis.results.estimate import Estimate
from petrisis.results.result import Result
from petrisis.sis import Assessment
from petrisis.study.campaigns import Campaign
from petrisis.study.comparisons import Comparison
from petrisis.study.cut_sets import Importance
from petrisis.study.optimisation import Optimum
from petrisis.study.runner.jobs import Setup
from petrisis.study.runner.subjects import Point, described, spelled, undependable
from petrisis.study.runner.targets import assessment_at
from petrisis.study.sweeps import Sweep
from petrisis.study.tornadoes import Tornado
from petrisis.study.uncertain import PERCENTILES, Uncertainty

_CUT_SETS, _POINTS = 50, 500
_THE_REST = "The .csv and .json forms have them all."


def text_of(subject: object) -> str:
    return as_text(summary(subject))


def html_of(subject: object) -> str:
    return as_html(summary(subject))


@singledispatch
def summary(subject: object) -> Section:
    raise TypeError(f"a {type(subject).__name__} has no summary")


@summary.register
def _(result: Result) -> Section:
    notes = Items(results.result_notes(result))
    return Section(result.heading(), [Table(*results.result_rows(result)), notes])


@summary.register
def _(found: Assessment) -> Section:
    defaults = Section("Defaults used", [Items(list(default_lines(found.defaults)))])
    return Section(found.function.name, [*verdict_parts([found]), defaults])


@summary.register
def _(campaign: Campaign) -> Section:
    verdict = Verdict(campaigns.campaign_summary(campaign), campaign.passed)
    table, remarks = campaigns.campaign_rows(campaign), campaigns.campaign_remarks(campaign)
    return Section(campaign.name, [verdict, Table(*table), Items(remarks)])


@summary.register
def _(sweep: Sweep) -> Section:
    points, labels = sweep.points[:_POINTS], sweep.shown
    cut = f"These are the first {len(points)} of {len(sweep.points):,} points. {_THE_REST}"
    return Section(
        _title("Convergence" if sweep.inputs == ["histories"] else "Sweep", sweep.setup),
        [
            _points(points, sweep.inputs, labels),
            cut * (len(points) < len(sweep.points)),
            _warnings([*_doubts(sweep.points, labels), *sweep.notes]),
        ],
    )


@summary.register
def _(found: Comparison) -> Section:
    rows = [[name, _number(estimate)] for name, estimate in found.estimates().items()]
    conclusion = f"Neither design is shown to have the lower {found.measure}."
    if found.lower is not None:
        conclusion = f"The {found.lower} design has the lower {found.measure}."
    paired = f"Both played the same {found.histories or 0:,} histories." * bool(found.histories)
    doubts = [f"{name}: {e.remark}." for name, e in found.estimates().items() if e.remark]
    return Section(
        _title("Comparison", found.setup),
        [
            Table(["design", found.measure], rows),
            paired,
            _warnings([*doubts, *found.notes]),
            Verdict(conclusion),
        ],
    )


@summary.register
def _(found: Optimum) -> Section:
    target, point = found.target.words(found.tried.points[0]), found.point
    meeting = f" that meets {target}" if target else ""
    title = _title("Search", found.setup)
    if point is None:
        verdict = Verdict(f"Nothing was found{meeting}.", False)
        return Section(title, [_warnings(found.notes), verdict])
    if found.cost is None:
        conclusion = f"The {found.goal}{meeting} is {spelled(found.value)}{_in_years(found)}."
    else:
        choice = f"{described(point.inputs)}, at a cost of {found.cost:.7g}"
        conclusion = f"The {found.goal}{meeting} is {choice}."
    caution = ""
    if point.result.method == "simulation":
        fresh = f"{point.result.histories:,} fresh histories"
        if not found.confirmed:
            conclusion += " It is NOT CONFIRMED on fresh histories: simulate more of them."
        else:
            conclusion += f" {fresh} confirm it." if target else f" Its figures are of {fresh}."
        if found.cost is None:
            caution = "The search leaves a margin for noise. With more histories it narrows."
    labels = evolve(found.tried, points=(point,), measure=None).shown
    table = _points([point], list(point.inputs), labels)
    warnings = _warnings([*found.notes, *_doubts([point], labels)])
    return Section(
        title, [table, caution * found.confirmed, warnings, Verdict(conclusion, found.confirmed)]
    )


def _in_years(found: Optimum) -> str:
    """Rounded to the side that meets the target."""
    rounding = math.floor if found.goal.startswith("largest") else math.ceil
    return roughly(found.value, rounding) if isinstance(found.value, Hours) else ""


@summary.register
def _(found: Uncertainty) -> Section:
    count, simulated = len(found.samples.points), found.setup.method == "simulation"
    rows = [[f"{p}%", _number(found.percentile(p), 3)] for p in PERCENTILES]
    rows.append(["mean", marked(f"{found.mean:.4g}", found)])
    rows.append(["deviation due to the inputs", marked(f"{found.spread:.3g}", found)])
    rows += [["deviation due to simulation", f"{found.noise:.3g}"]] * simulated
    parts: list[Part] = [
        Table(["input", "distribution"], list(found.laws.items())),
        Table([f"of {count:,} samples", found.measure], rows),
        "In brackets: how far simulation noise could move a percentile." * simulated,
        _warnings(found.notes),
    ]
    if (chance := found.probability) and (span := found.probability_range):
        target = found.target.words(found.samples.points[0])
        doubts = "the number of samples" + " and the noise" * simulated
        met = f"{target} is met in {round(chance.low * count):,} of {count:,} samples"
        undecided = round((chance.high - chance.low) * count)
        met += f", and undecided in {undecided:,}" if undecided else f", or {chance.low:.1%}"
        ends = f"Allowing for {doubts}, its probability is {span[0]:.1%} to {span[1]:.1%}."
        parts.append(Verdict(f"{met}. {ends}"))
    return Section(_title("Uncertainty", found.setup), parts)


@summary.register
def _(found: Tornado) -> Section:
    rows = [
        [
            bar.input,
            *(spelled(value, 4) for value in bar.values),
            *map(_number, bar.estimates),
            f"{bar.swing:.3g}",
        ]
        for bar in found.bars
    ]
    at = [f"{found.measure} at {which}" for which in ("first", "second")]
    return Section(
        _title("Tornado", found.setup),
        [
            f"As given, {found.measure} is {_number(found.base)}.",
            Table(["input", "first", "second", *at, "swing"], rows),
            _warnings([*_doubts(found.tried.points, [found.measure]), *found.tried.notes]),
        ],
    )


@summary.register
def _(found: Importance) -> Section:
    sets = [
        [
            " & ".join(each.events),
            f"{each.pfd_avg:.3e}",
            f"{each.pfd_avg / (found.pfd_avg or 1):.1%}",
        ]
        for each in found.cut_sets[:_CUT_SETS]
    ]
    events = [
        [event.name, f"{event.pfd_avg:.3e}", f"{event.birnbaum:.3e}", f"{event.criticality:.1%}"]
        for event in found.events
    ]
    cut = f"These are the likeliest {len(sets)} of {len(found.cut_sets):,}. {_THE_REST}"
    return Section(
        _title("Importance", found.setup),
        [
            f"PFDavg is {found.pfd_avg:.3e}.",
            Table(["minimal cut set", "PFDavg", "share"], sets),
            cut * (len(sets) < len(found.cut_sets)),
            Table(["event", "PFDavg", "Birnbaum", "criticality"], events),
            _warnings(found.notes),
        ],
    )


def _title(study: str, setup: Setup) -> str:
    names = " and ".join(dict.fromkeys(job.model.name for job in setup.jobs))
    how = setup.method + ("" if setup.seed is None else f", seed {setup.seed}")
    return (f"{study} of {names}" if names else study) + (f" ({how})" if how else "")


def _number(estimate: Estimate, digits: int = 5) -> str:
    if estimate.moments is not None and estimate.low < estimate.high:
        return marked("{} [{}, {}]".format(*estimate.figures()), estimate)
    mean, low, high = (f"{x:.{digits}g}" for x in (estimate.mean, estimate.low, estimate.high))
    return marked(mean if estimate.precision < 0.1**digits else f"{mean} [{low}, {high}]", estimate)


def _points(points: Sequence[Point], inputs: Sequence[str], labels: Sequence[str]) -> Table:
    headings, rows = [*inputs, *labels], []
    for point in points:
        known = dict(point.result.estimates())
        row = [spelled(point.inputs.get(key, "")) for key in inputs]
        rows.append(row + [_number(known[label]) if label in known else "" for label in labels])
    assessed = [found for point in points if (found := assessment_at(point))]
    if len(assessed) == len(points):
        targeted = any(found.verdict for found in assessed)
        routed = all(found.function.route for found in assessed)
        headings += ["SIL" if routed else "SIL by probability", *["target"] * targeted]
        for row, found in zip(rows, assessed, strict=True):
            row += [sil_words(found), *[found.verdict or ""] * targeted]
    return Table(headings, rows)


def _doubts(points: Sequence[Point], labels: Sequence[str]) -> list[str]:
    """For each number, the first point at which it is not dependable, or has a note."""
    found = undependable(points, labels)
    for label in labels:
        known = ((p, dict(p.result.estimates()).get(label)) for p in points)
        noted = [(p, e.note) for p, e in known if e and e.note and e.dependable]
        if noted:
            (point, note), more = noted[0], len(noted) - 1
            others = f" Points with such a note: {len(noted):,}." * bool(more)
            found.append(
                f"{label} at {described(point.inputs) or 'the values given'}: {note}.{others}"
            )
    return found


def _warnings(notes: Iterable[str]) -> Section:
    """Of those that a sweep brings at nearly every point, two are enough."""
    listed = list(dict.fromkeys(notes))
    repeated = set([note for note in listed if " ends in mid-cycle of " in note][2:])
    kept = [note for note in listed if note not in repeated]
    more = f"The mission ends in mid-cycle in {len(repeated):,} more ways. The .json form has them."
    return Section("Warnings", [Items(kept + [more] * bool(repeated))])
