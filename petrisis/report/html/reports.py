"""The report of a run, an assessment or a study: results, inputs, assumptions and provenance."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeAlias

from matplotlib.figure import Figure

from petrisis.errors import InputError, LimitError
from petrisis.files import PathLike, write_whole
from petrisis.net.digest import model_digest
from petrisis.net.freezing import freeze
from petrisis.net.net import Net
from petrisis.report.document import Items, Listing, Part, Picture, Section, Table, as_page
from petrisis.report.drawing.formats import drawing
from petrisis.report.html import inputs
from petrisis.report.plots.choosing import captioned_figures
from petrisis.report.plots.figures import render
from petrisis.report.text.summaries import summary
from petrisis.report.text.verdict import verdict_parts
from petrisis.results.result import Result
from petrisis.sis import Assessment, Function, explain
from petrisis.sis.verdict.records import digest
from petrisis.study.campaigns import Campaign
from petrisis.study.runner.findings import Findings
from petrisis.version import VERSION

#: Rows for the table that says how a result was made, such as the input's file and its hash.
Facts: TypeAlias = Iterable[Sequence[str]]

#: What the integrals aim for. A smaller estimate of their error is no promise.
_TOLERANCE = 1e-8

#: The most nets of a campaign that its report draws and lists.
_NETS = 5

_METHODS = {
    "exact": "Numerical solution of the model, with no sampling.",
    "formula": "Closed formulas, which are approximations and can be too low.",
    "simulation": "Monte Carlo simulation of the Petri net. Intervals cover its noise, and not "
    "the uncertainty of the inputs.",
    "given": "Worked out by the user's own Python function.",
}
_NET_LEGEND = (
    "The net. Ellipses are places, with their tokens. Boxes are transitions: black if immediate, "
    "grey if fixed or periodic, blue if random. ? marks a predicate and ! an assertion. "
    "A dashed place is one that is drawn twice."
)


def write(report: Section, path: PathLike) -> Path:
    return write_whole(path, as_page(report))


def report_of(
    subject: Result | Assessment | Findings,
    net: Net | None = None,
    others: Sequence[Assessment] = (),
    remarks: Sequence[str] = (),
    facts: Facts = (),
) -> Section:
    """A result may come with its `net`, and an assessment with those by `others` of the methods."""
    if isinstance(subject, Result):
        return _result_report(subject, net, remarks, facts)
    if isinstance(subject, Assessment):
        return _assessment_report([subject, *others], remarks, facts)
    if isinstance(subject, Campaign):
        return _campaign_report(subject, facts)
    return _study_report(subject, facts)


def _result_report(
    result: Result, net: Net | None, remarks: Sequence[str], facts: Facts
) -> Section:
    if net is None:
        values = f"Parameters: {_listed(result.parameters) or 'none'}."
        rests_on: list[Part] = [
            Section("Inputs", [values, "The net was not given for this report."])
        ]
    else:
        model = freeze(net, result.horizon, result.parameters, endless=True)
        if not model.uses_python() and model_digest(model) != result.digest:
            raise InputError(
                f'This result is not of net "{net.name}" as it now stands.',
                "Run the net again, or leave it out of the report.",
            )
        rests_on = _model_sections(net, result.parameters, result.horizon)
    run = {
        "engine": result.engine + " for rare events" * result.rare,
        "histories": f"{result.histories:,}" if result.runs else None,
        "seed": ", ".join(dict.fromkeys(str(seed) for seed, _, _ in result.runs)),
        "confidence": result.confidence and f"{100 * result.confidence:g}%",
        "ended by": result.stopped,
        "states": result.states,
        "approximation": "phases stand in for fixed delays" * result.approximate,
        "digest of the model": result.digest,
    }
    found = summary(result)
    return Section(
        result.net,
        [
            Section(
                "Results", [found.title, *found.parts, *map(Listing, remarks), *pictures(result)]
            ),
            *rests_on,
            provenance([*_method(result.method, run), *facts], result.version),
        ],
    )


def _assessment_report(
    assessments: Sequence[Assessment], remarks: Iterable[str], facts: Facts
) -> Section:
    """The first gives the verdict."""
    first = assessments[0]
    function = first.function
    plots = next(filter(None, map(pictures, assessments)), [])
    made = [row for each in assessments for row in _method(each.method, each.details)]
    made.append(["Digest of the model", digest(function)])
    return Section(
        function.name,
        [
            *verdict_parts(assessments, remarks),
            *plots,
            *_model_sections(function),
            provenance([*made, *facts], first.version),
            Section("Failure modes and test dates", [Listing(explain(function))]),
        ],
    )


def _study_report(found: Findings, facts: Facts) -> Section:
    setup, told = found.setup, summary(found)
    parts: list[Part] = [Section("Results", [*told.parts, *pictures(found)])]
    for job, which in zip(setup.jobs, ("The first design", "The second design"), strict=False):
        sections = _model_sections(job.model, job.parameters, job.options.get("horizon"))
        if len(setup.jobs) > 1:
            parts.append(Section(which, sections))
        else:
            parts += ["What follows is the model as given, before any input is varied.", *sections]
    if not setup.jobs:
        parts.append("A Python function built the models, so this report cannot list their inputs.")
    digests = ", ".join(filter(None, (job.digest() for job in setup.jobs)))
    usual = 0.95 if setup.method == "simulation" else None
    run = {"seed": setup.seed, "confidence": usual, **setup.options, "digest of the model": digests}
    return Section(told.title, [*parts, provenance([*_method(setup.method, run), *facts])])


def _campaign_report(campaign: Campaign, facts: Facts) -> Section:
    setup, jobs = campaign.setup, campaign.setup.jobs
    parts: list[Part] = [Section("Results", [*summary(campaign).parts, *pictures(campaign)])]
    for job in jobs[:_NETS]:
        sections = _model_sections(job.model, job.parameters, job.options["horizon"])
        parts.append(Section(f"Net {job.model.name}, as in its first case", sections))
    if len(jobs) > _NETS:
        parts.append(f"These are the first {_NETS} of the campaign's {len(jobs):,} nets.")
    digests = ", ".join(filter(None, (job.digest() for job in jobs)))
    run = {"seed": setup.seed, **setup.options, "digests of the nets": digests}
    made = _method(setup.method, run) if jobs else ()
    return Section(campaign.name, [*parts, provenance([*made, *facts])])


def picture(figure: Figure, caption: str) -> Picture:
    return Picture(render(figure, "svg"), caption)


def pictures(subject: object) -> list[Part]:
    return [picture(*each) for each in captioned_figures(subject)]


def drawn(model: Net | Function, parameters: Mapping[str, float] | None = None) -> Part:
    caption = _NET_LEGEND
    if isinstance(model, Function):
        caption = (
            "The block diagram. Channels of a block are alike, so only the first has its data."
        )
    try:
        return Picture(drawing(model, "svg", parameters), caption)
    except LimitError as error:
        return f"There is no drawing. {error}"


def provenance(facts: Facts, version: str = VERSION) -> Section:
    written = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    rows = [*facts, ["Version of petrisis", version], ["Report written", written]]
    return Section("Method and provenance", [Table([], rows)])


def _model_sections(
    model: Net | Function, parameters: Mapping[str, float] | None = None, horizon: Any = None
) -> list[Part]:
    if isinstance(model, Function):
        given, assumed = inputs.function_inputs(model), inputs.function_assumptions(model)
    else:
        given = inputs.net_inputs(model, freeze(model, horizon, parameters, endless=True))
        assumed = [Items(inputs.OF_A_NET)]
    return [Section("Inputs", [drawn(model, parameters), *given]), Section("Assumptions", assumed)]


def _method(method: str, details: Mapping[str, object]) -> Iterator[list[str]]:
    yield ["Method", f"{method}. {_METHODS.get(method, '')}"]
    for name, value in details.items():
        if value is not None and value != "":
            text = _listed(value)
            if name == "relative_error" and isinstance(value, float):
                text = f"of the integrals, about {max(value, _TOLERANCE):.0e} or less"
            yield [name.replace("_", " ").capitalize(), text]


def _listed(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {item}" for name, item in value.items())
    return str(value)
