"""The figures of a safety function in tables, for a terminal or a page."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from petrisis.inputs.quantities import YEAR, in_words, roughly
from petrisis.render.document import Content, Items, Listing, Section, Table, Verdict, marked
from petrisis.results.estimate import Estimate
from petrisis.sis.verdict.figures import UPPER_BOUND, FunctionFigures
from petrisis.sis.verdict.levels import floor_percent
from petrisis.sis.verdict.sentences import (
    accepted,
    basis,
    conclusion,
    default_words,
    measure_name,
    open_points,
    sil_name,
    sil_words,
    updates,
)


def verdict_printout(
    assessments: Sequence[FunctionFigures], remarks: Iterable[str] = ()
) -> Section:
    """Assessments of one function side by side. The first gives the verdict and the detail."""
    first = assessments[0]
    return Section(
        f"{first.function.name}: {first.demand} demand, over {in_words(first.function.mission)}",
        [
            Items([*open_points(first), *updates(first.function)]),
            _totals(assessments),
            _blocks(assessments),
            Listing("\n".join(_over_time(first))),
            _defaults(first),
            Section("Warnings", [Items(all_warnings(assessments, remarks))]),
            Listing("\n".join([*accepted(first.function), conclusion(first), basis(first)])),
        ],
    )


def verdict_summary(assessments: Sequence[FunctionFigures], remarks: Iterable[str] = ()) -> Section:
    """The same for a page, where the conclusion comes first."""
    first = assessments[0]
    return Section(
        first.function.name,
        [
            verdict_line(first),
            f"{first.demand.capitalize()} demand, over {in_words(first.function.mission)}, by the "
            f'method "{first.method}". ' + basis(first).replace("\n", " "),
            Items([*open_points(first), *accepted(first.function), *updates(first.function)]),
            Section("Warnings", [Items(all_warnings(assessments, remarks))]),
            Section("Figures", figure_tables(assessments)),
            _defaults(first),
        ],
    )


def verdict_line(assessment: FunctionFigures) -> Verdict:
    good = {"met": True, "missed": False}.get(assessment.worst_verdict or "")
    return Verdict(conclusion(assessment), good)


def figure_tables(assessments: Sequence[FunctionFigures]) -> list[Content]:
    return [_totals(assessments), _blocks(assessments), *_over_time(assessments[0])]


def _defaults(assessment: FunctionFigures) -> Section:
    return Section("Defaults used", [Items(list(_default_lines(assessment.defaults)))])


def all_warnings(assessments: Sequence[FunctionFigures], remarks: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*(w for each in assessments for w in each.warnings), *remarks]))


def figure_words(estimate: Estimate | None, *, interval: bool = True) -> str:
    return "-" if estimate is None else marked(_digits(estimate, interval), estimate)


def _digits(estimate: Estimate, interval: bool) -> str:
    if estimate.low == estimate.high:
        return f"{estimate.mean:.3e}" if estimate.mean else "0"
    if not estimate.mean:
        return f"below {estimate.high:.1e}" if math.isfinite(estimate.high) else "none seen"
    ends = f" ({estimate.low:.3e} to {estimate.high:.3e})" if interval else ""
    return f"{estimate.mean:.3e}{ends}"


def _factor(value: float | None) -> str:
    if value is None or math.isinf(value):
        return "-"
    return f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"


def margin_words(found: FunctionFigures) -> str:
    """Rounded down, since 0.999 must not look as if it reached 1."""
    if found.margin is None or math.isinf(found.margin):
        return "-"
    if found.margin >= 100:
        return f"{found.margin:.0f}" if found.margin < 1e6 else f"{found.margin:.0e}"
    return f"{math.floor(found.margin * 100) / 100:.2f}"


def years_words(rate: Estimate | None) -> str:
    return marked(_factor(1 / rate.mean / YEAR if rate and rate.mean else None), rate)


def _is_bounded(assessment: FunctionFigures) -> bool:
    return assessment.hazard_rate is not None and UPPER_BOUND in assessment.hazard_rate.note


def _hazards(assessment: FunctionFigures) -> tuple[str, str]:
    """Their rate, and the years between them."""
    rate = assessment.hazard_rate
    if rate and _is_bounded(assessment):
        return f"at most {figure_words(rate, interval=False)}", f"at least {years_words(rate)}"
    return figure_words(rate), years_words(rate)


def _totals(assessments: Sequence[FunctionFigures]) -> Table:
    rows: dict[str, Callable[[FunctionFigures], str]] = {
        "PFDavg": lambda each: figure_words(each.pfd_avg),
        "Risk reduction factor": lambda each: marked(_factor(each.risk_reduction), each.pfd_avg),
        "PFH, per hour": lambda each: figure_words(each.pfh),
    }
    if any(each.trip_rate and each.trip_rate.high for each in assessments):
        rows["Spurious trips, per hour"] = lambda each: figure_words(each.trip_rate)
        rows["Years between spurious trips"] = lambda each: years_words(each.trip_rate)
    if assessments[0].hazard_rate is not None:
        rows["Hazardous events, per hour"] = lambda each: _hazards(each)[0]
        rows["Years between hazardous events"] = lambda each: _hazards(each)[1]
    rows["SIL"] = sil_words
    if assessments[0].limit is not None:
        rows[f"Margin to {assessments[0].limit:.3g}"] = lambda each: marked(
            margin_words(each), each.measure
        )
    return Table(
        ["", *(each.method for each in assessments)],
        [[name, *map(cell, assessments)] for name, cell in rows.items()],
    )


def _blocks(assessments: Sequence[FunctionFigures]) -> Table:
    first = assessments[0]
    high, shares = first.demand == "high", first.shares
    rows = []
    for name, block in first.function.blocks.items():
        results = [each.blocks[name] for each in assessments]
        row = [name, "certified" if block.certified else str(block.vote)]
        row += [
            figure_words(each.pfh if high else each.pfd_avg, interval=False) for each in results
        ]
        row.append(f"{shares[name]:.1%}" if name in shares else "")
        if first.function.route:
            limits = first.architecture[name]
            sff = "" if limits.sff is None else floor_percent(limits.sff)
            row += [str(limits.fault_tolerance), sff, str(limits.sil or "none")]
        rows.append(row)
    headings = [f"{measure_name(first.function)} by block", "voting"]
    headings += [*(each.method for each in assessments), "share"]
    return Table([*headings, "HFT", "SFF", "SIL cap"] if first.function.route else headings, rows)


def _over_time(assessment: FunctionFigures) -> Iterator[str]:
    if _is_bounded(assessment):
        yield f"The hazard rate is {UPPER_BOUND}."
    sampled = assessment.is_sampled
    if peak := assessment.peak:
        highest = f"{figure_words(peak.pfd)}, at {in_words(peak.time)}{roughly(peak.time)}"
        if sampled:
            yield f"The highest PFD(t) of the sampled times is {highest}. The peak may be higher."
        else:
            yield f"PFD(t) peaks at {highest}."
    if bands := assessment.time_in_sil:
        shares = (
            f"{sil_name(sil)} {100 * share:.3g}%"
            for sil, share in reversed(list(bands.items()))
            if share
        )
        source = ", by the sampled times" if sampled else ""
        yield f"Time in each band{source}: {', '.join(shares)}."
    if len(intervals := assessment.intervals) > 1:
        worst = max(intervals, key=lambda interval: interval.pfd_avg.mean)
        first, most = (
            _digits(each, False) + ("" if each.dependable else " (not dependable)")
            for each in (intervals[0].pfd_avg, worst.pfd_avg)
        )
        yield (
            f"PFDavg is {first} in the first of {len(intervals)} test intervals, and {most} "
            "in the worst."
        )
    yield from _doubted_points(assessment)
    if "seed" in (details := assessment.details):
        yield f"Simulated over {details['histories']:,} histories, with the seed {details['seed']}."


def _doubted_points(assessment: FunctionFigures) -> Iterator[str]:
    """One line for all the test intervals and sampled times that are not dependable."""
    intervals, curve = assessment.intervals, assessment.curve
    averages = [each.pfd_avg.remark for each in intervals if not each.pfd_avg.dependable]
    points = list(assessment.curve_remarks.values())
    counts = [f"{len(averages)} of {len(intervals)} test intervals"] if averages else []
    if points and curve is not None:
        counts.append(f"{len(points)} of {len(curve.times)} sampled times")
    if counts:
        yield f"In doubt: {' and '.join(counts)}. The first is {(averages or points)[0]}."


def _default_lines(defaults: Mapping[str, object]) -> Iterator[str]:
    """One line for all the tables that left out the same keys."""
    tables: dict[str, list[str]] = defaultdict(list)
    for dotted, value in defaults.items():
        table, _, key = dotted.removeprefix("blocks.").rpartition(".")
        tables[table or "the function"].append(f"{key} = {default_words(key, value)}")
    places: dict[str, list[str]] = defaultdict(list)
    for table, keys in tables.items():
        places[", ".join(keys)].append(table)
    return (f"{', '.join(names)}: {keys}" for keys, names in places.items())
