"""A register's results in words and tables, for a terminal or for the first page of a report."""

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from petrisis.inputs.quantities import MONTH, YEAR, in_fit, in_words, roughly
from petrisis.register.assessing import RegisterAssessment, heaviest_block
from petrisis.register.changes import NOT_ASSESSED, Changes, FunctionResult, ResultChange
from petrisis.register.longest import Longest
from petrisis.register.reading.records import DeviceRecords
from petrisis.register.runs import RegisterRun
from petrisis.render.document import (
    Content,
    Items,
    Link,
    Listing,
    Plot,
    Section,
    Table,
    Verdict,
    marked,
)
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.cautions import not_moved
from petrisis.sis.verdict.sentences import target_words
from petrisis.sis.verdict.summary import figure_words, margin_words
from petrisis.wording import counted, first_few, printable, shortened

_WIDTH = 80

#: On a terminal: the most lines of a list, names in a line, and letters of a block's name.
_MOST_LINES, _MOST_NAMES, _MOST_LETTERS = 15, 12, 14

_LEGEND = (
    "The figure is PFDavg, or PFH where it is per hour. The margin is the target's bound over "
    "the figure. P/A/C is the SIL by probability, architecture and capability, with - where it is "
    "not assessed. Trips are spurious ones a year."
)
_OF_RECORDS = (
    "These are hidden dangerous failures. The chance is that of so many or more, at the stated "
    "rate. The rate that is used is the 70% point of the posterior. Records with no failure never "
    "raise it."
)
_DEVICES_IN_A_PLOT = 15
_OVERRIDDEN = (
    "No figure changes either. A vote's key wins over a tag's, that over its device's, and that "
    "over the settings."
)
_METHODS = {
    "formula": "By formulas, which are approximations and can be too low",
    "simulation": "Simulated, with verdicts that go by the confidence intervals",
}


def for_a_terminal(run: RegisterRun) -> list[Content]:
    """What was asked for comes last, where it is seen. The faults are printed as errors."""
    form = _Form(terminal=True)
    ending = form.text([conclusion(run.found)])
    return [*_results(run.found, form), *_context(run.found, form), *_answers(run, form), ending]


def beside_one_function(run: RegisterRun) -> list[Content]:
    """On a terminal, after that function's own figures and warnings."""
    form = _Form(terminal=True)
    return [*_context(run.found, form), *_answers(run, form)]


def for_a_page(run: RegisterRun) -> list[Content]:
    found, form = run.found, _Form(terminal=False)
    verdicts = {each.worst_verdict for each in found.assessments.values()}
    good = False if found.faults or "missed" in verdicts else verdicts == {"met"} or None
    first: list[Content] = [
        Verdict(conclusion(found), good),
        Section("Faults", [Items(fault_lines(found))]),
    ]
    return [*first, *_answers(run, form), *_results(found, form), *_context(found, form)]


def _results(found: RegisterAssessment, form: "_Form") -> Iterator[Content]:
    legend = form.text([_LEGEND, *_methods(found, form)])
    yield Section("Functions, worst first", [_table(found, form), legend])
    yield Section("Warnings", [form.items(_warnings(found, form))])


def _context(found: RegisterAssessment, form: "_Form") -> Iterator[Content]:
    yield Section("Tags that serve several functions", [form.items(_shared_tags(found, form))])
    yield Section("Notes on the workbook", [form.items(found.register.notes, cut=False)])


def _answers(run: RegisterRun, form: "_Form") -> Iterator[Content]:
    if records := run.found.records:
        plots = [] if form.terminal else record_plots(records)
        yield Section("Records", [*_records(records, form), *plots])
    if run.changed_by_records is not None:
        yield Section("Results that the records change", _changed(run.changed_by_records, form, ""))
    if run.changes:
        yield from _changes(run.changes, form)
    if run.longest:
        lines = [form.text(longest_lines(run.longest)), form.items(search_assumptions(run.longest))]
        yield Section(f"The longest {run.longest.key}", lines)


class _Form:
    """A terminal has 80 columns, and is given only the start of a long list."""

    def __init__(self, terminal: bool) -> None:
        self.terminal = terminal

    def text(self, sentences: Iterable[str]) -> Content:
        text = " ".join(sentences)
        return Listing(_wrapped(text)) if self.terminal else text

    def items(self, lines: Iterable[str], *, cut: bool = True) -> Content:
        listed = list(lines)
        if not (self.terminal and listed):
            return Items(listed)
        if cut and (more := len(listed) - _MOST_LINES) > 1:
            listed[_MOST_LINES:] = [
                f"There are {more:,} more. --output and --report have them all."
            ]
        return Items(list(map(printable, listed)), _WIDTH)

    def names(self, names: Sequence[str]) -> str:
        return some_of(names) if self.terminal else ", ".join(names)


def some_of(names: Sequence[str]) -> str:
    """A last name takes no more room than "and 1 more"."""
    return first_few(names, _MOST_NAMES) if len(names) > _MOST_NAMES + 1 else ", ".join(names)


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), _WIDTH, break_on_hyphens=False, break_long_words=False)


def conclusion(found: RegisterAssessment) -> str:
    counts = Counter(each.verdict or "with no target" for each in found.assessments.values())
    counts[NOT_ASSESSED] = len(found.stopped)
    order = ("met", "missed", "undecided", "with no target", NOT_ASSESSED)
    listed = ", ".join(f"{counts[name]:,} {name}" for name in order if counts[name])
    faults = (
        f" There {'are' if len(found.faults) > 1 else 'is'} {counted(len(found.faults), 'fault')}."
    )
    trips = Counter(each.trip_verdict for each in found.assessments.values())
    if of_trips := ", ".join(f"{trips[name]:,} {name}" for name in order if trips[name]):
        listed += f". Trip targets: {of_trips}"
    return f"{counted(len(found.names), 'function')}: {listed}.{faults if found.faults else ''}"


def fault_lines(found: RegisterAssessment) -> list[str]:
    return [
        f"{fault.error()} It stops {some_of(stopped)}." if stopped else str(fault.error())
        for fault, stopped in found.faults.items()
    ]


def _table(found: RegisterAssessment, form: _Form) -> Table:
    headings = [
        "function",
        "target",
        "figure",
        "margin",
        "P/A/C",
        "verdict",
        "weighs most",
        "trips",
    ]
    rows = [[name, "", "", "", "", "fault", NOT_ASSESSED, ""] for name in found.stopped]
    for name, each in found.assessments.items():
        block, _ = heaviest_block(each)
        block = shortened(block, _MOST_LETTERS) if form.terminal else block
        target, verdict = target_words(each.function) or "-", each.verdict or "-"
        figures = [_figure(each), margin_words(each), _levels(each)]
        rows.append([Link(name), target, *figures, verdict, block, _trips(each)])
    if not form.terminal:
        headings += ["warnings", "description"]
        for row in rows:
            check = found.checks.get(row[0])
            count = len(found.warnings(row[0])) if check else 0
            row += [str(count or ""), (check.function.description or "") if check else ""]
    return Table(headings, rows, "index")


def _figure(found: Assessment) -> str:
    digits, comma, doubt = figure_words(found.measure, interval=False).partition(",")
    return f"{digits}/h{comma}{doubt}" if found.demand == "high" else digits + comma + doubt


def _levels(found: Assessment) -> str:
    least, most = found.sil_by_probability
    caps = (
        "-" if x is None else str(x) for x in (found.sil_by_architecture, found.sil_by_capability)
    )
    return "/".join([str(least) if least == most else f"{least}-{most}", *caps])


def _trips(found: Assessment) -> str:
    """With no rate given that could trip it, its trips are not assessed."""
    if found.trip_rate is None or not (found.trip_rate.high or found.trip_verdict):
        return "-"
    yearly = found.trip_rate.mean * YEAR
    text = f"{yearly:.3f}" if yearly >= 0.001 else f"{yearly:.0e}" if yearly else "0"
    return marked(text, found.trip_rate) + (f" {found.trip_verdict}" if found.trip_verdict else "")


def _methods(found: RegisterAssessment, form: _Form) -> Iterator[str]:
    for method, words in _METHODS.items():
        if names := [name for name, each in found.assessments.items() if each.method == method]:
            yield f"{words}: {'all' if len(names) == len(found.checks) else form.names(names)}."


def _shared_tags(found: RegisterAssessment, form: _Form) -> Iterator[str]:
    """One line for the tags that serve the same functions, with the most shared first."""
    tags = defaultdict(list)
    for tag, names in found.shared_tags.items():
        tags[tuple(names)].append(tag)
    for served in sorted(tags, key=len, reverse=True):
        yield f"{', '.join(tags[served])}: {form.names(served)}"


def _warnings(found: RegisterAssessment, form: _Form) -> Iterator[str]:
    """Those of the rows come first, as they tell of what the figures leave out."""
    functions = defaultdict(list)
    for name in found.assessments:
        for text in found.warnings(name):
            functions[text].append(name)
    of_rows = {text for name in found.checks for text in found.register.built(name).warnings}
    ordered = sorted(functions, key=lambda text: text not in of_rows)
    return (f"{form.names(functions[text])}: {text}" for text in ordered)


def _changes(changes: Changes, form: _Form) -> Iterator[Content]:
    lines = []
    for each in changes.inputs:
        if each.before is not None and each.after is not None:
            lines.append(f"{each.key}: from {each.before} to {each.after}")
        else:
            way = "added" if each.before is None else "removed"
            lines.append(f"{each.key} is {way}: {each.after or each.before}")
    yield Section("Changed inputs", [form.items(lines or ["None."], cut=False)])
    yield Section(
        "Changed results", _changed(changes.results, form, _OVERRIDDEN if changes.inputs else "")
    )


def _changed(results: Sequence[ResultChange], form: _Form, if_none: str) -> list[Content]:
    major = [x for x in results if x.changes_verdict or x.before.sil != x.after.sil]
    shown = major if form.terminal else results
    headings = ["function", "was", "figure", "SIL", "is now", "figure", "SIL"]
    rows = [[each.function, *_outcome(each.before), *_outcome(each.after)] for each in shown]
    verdicts, others = sum(x.changes_verdict for x in major), len(results) - len(major)
    told = [
        f"The verdict changes for {counted(verdicts, 'function')}." if verdicts else "",
        "" if verdicts else "No verdict changes.",
        "" if results else if_none,
        f"The SIL alone changes for {len(major) - verdicts:,}." if len(major) > verdicts else "",
        f"The figure alone changes for {others:,}." if others else "",
    ]
    return [Table(headings, rows), form.text(filter(None, told))]


def _records(records: Sequence[DeviceRecords], form: _Form) -> Iterator[Content]:
    headings, rows = ["device", "stated", "unit-years", "expected", "seen", "chance", "used"], []
    headings += [] if form.terminal else ["test coverage", "source"]
    for each in records:
        if x := each.update:
            seen = [f"{each.time / YEAR:,.6g}", f"{x.expected:.3g}", f"{x.failures:,}"]
            row = [
                each.device,
                in_fit(x.stated),
                *seen,
                f"{100 * x.chance:.3g}%",
                in_fit(x.lambda_du),
            ]
            row += [f"{100 * each.coverage:.6g}%", "; ".join(each.sources)]
            rows.append(row[: len(headings)])
    yield Table(headings, rows)
    yield form.text([_OF_RECORDS])
    yield form.items(
        f"These tags of {each.device} keep their own rate: {form.names(each.own_rates)}."
        for each in records
        if each.own_rates
    )


def record_plots(records: Sequence[DeviceRecords]) -> list[Plot]:
    caption = "Each device's stated rate of hidden failures, beside what its records make of it."
    pages = (
        records[k : k + _DEVICES_IN_A_PLOT] for k in range(0, len(records), _DEVICES_IN_A_PLOT)
    )
    return [Plot("petrisis.register.plots:plot_records", x, caption, 2 * len(x) + 2) for x in pages]


def _outcome(outcome: FunctionResult) -> list[str]:
    if outcome.assessment is None:
        return [outcome.verdict, "", ""]
    sil = "undecided" if outcome.sil is None else str(outcome.sil or "none")
    trips = f", trips {outcome.trip_verdict}" if outcome.trip_verdict else ""
    return [outcome.verdict + trips, _figure(outcome.assessment), sil]


def _time(hours: float) -> str:
    return f"{in_words(hours)}{roughly(hours, math.floor)}"


def longest_lines(found: Longest) -> Iterator[str]:
    key = found.key
    if found.set_aside:
        yield (
            f"No {key} was found at which all targets are met. These are not met at its present "
            f"value, and are set aside: {some_of(found.set_aside)}."
        )
    if found.left_out:
        yield f"These are left out for their faults, and may limit it: {some_of(found.left_out)}."
    if found.not_moved:
        yield not_moved(found.not_moved)
    if found.value is None:
        if not found.set_aside:
            yield f"No {key} was found at which all targets are met."
        return
    which = "all targets" if found.meets_all else "the other targets"
    yield f"The longest {key} at which {which} are met is {_time(found.value)}."
    if found.next_value is None:
        yield "That is the top of the range that was searched, so no function limits it."
    else:
        limiting = some_of(found.limited_by)
        yield f"It is limited by {limiting}, not met at {in_words(found.next_value)}."
    for name, values in found.missed_below:
        missed = some_of([in_words(value) for value in values])
        yield f"A shorter one is not always safer: {name} is not met at {missed}."


def search_assumptions(found: Longest) -> list[str]:
    top, bottom = in_words(found.grid[0]), in_words(found.grid[-1])
    grid = f"Multiples of {in_words(found.step)}" if found.step else "Whole months"
    tried = f"{grid} were tried from {top} down"
    if not found.step:
        tried += f", and then shorter times to {bottom}" if found.grid[-1] < MONTH else ""
        tried += ". The last step is narrowed by halving, so a longer stretch that lies between "
        tried += "two of them could be missed"
    lines = [
        f"{tried}. No figure was taken to rise with the value.",
        "The value moves in every cell that names it, be that an interval, a first date or a "
        "mission. An undecided verdict is not met, nor is a function that the value makes "
        "impossible. A function with no target sets no limit.",
    ]
    if found.value is not None:
        lines.append(
            f"The results shown are those at {in_words(found.value)}. Shorter values were tried "
            f"only for {', '.join(found.tried_below)}: check the one that you choose with --set."
        )
    return lines
