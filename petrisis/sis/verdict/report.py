"""The report on a safety function, to be signed."""

import math
from collections.abc import Iterator, Sequence

from petrisis.inputs.quantities import YEAR, RiskReduction, in_words
from petrisis.render.document import (
    Content,
    Drawing,
    Footer,
    Items,
    Listing,
    PageBreak,
    Plot,
    Section,
    Table,
)
from petrisis.results.provenance import Facts, method_facts, provenance
from petrisis.sis.description.function import Document, Function
from petrisis.sis.logic.explanation import explain
from petrisis.sis.verdict.digest import digest
from petrisis.sis.verdict.figures import FunctionFigures
from petrisis.sis.verdict.inputs import function_sections
from petrisis.sis.verdict.judgement import Judgement, has_frequent_demands, required_sil
from petrisis.sis.verdict.levels import architecture, capabilities, route_of, weakest
from petrisis.sis.verdict.sentences import (
    accepted,
    conclusion,
    equipment_words,
    least_capable,
    open_points,
    sil_name,
    target_words,
    updates,
)
from petrisis.sis.verdict.summary import (
    all_warnings,
    figure_tables,
    figure_words,
    verdict_line,
    years_words,
)

#: More blocks than this are counted in a sentence, and not named.
_MOST_BLOCKS = 8

_NOT_ASSESSED = "not assessed"


def verdict_report(
    assessments: Sequence[FunctionFigures], remarks: Sequence[str], facts: Facts
) -> Section:
    """The first of the assessments gives the verdict."""
    first = assessments[0]
    function, document = first.function, first.function.document or Document()
    made = [row for each in assessments for row in method_facts(each.method, each.details)]
    model = digest(function)
    made += [["Digest of the model", model], ["Version of the input format", str(function.version)]]
    plots = [_picture(each) for each in assessments if each.curve is not None][:1]
    revision = document.revision and f"revision {document.revision}"
    signed = f"For the model with the digest {model}: {conclusion(first)} {_left_out(first)}"
    return Section(
        function.name,
        [
            Footer(", ".join(filter(None, [document.number, revision, function.name]))),
            *_first_page(assessments, remarks, document),
            PageBreak(),
            Section("Figures", [*figure_tables(assessments), *plots]),
            *function_sections(function),
            Section("Failure modes and test dates", [Listing(explain(function))]),
            provenance([*made, *facts], first.version),
            Section("Signatures", [signed, _signatures(document)]),
        ],
    )


def pfd_plot(assessment: FunctionFigures) -> Plot:
    caption = "PFD(t) and its average over the mission."
    return Plot("petrisis.sis.verdict.plots:plot_pfd", assessment, caption)


def _picture(assessment: FunctionFigures) -> Content:
    """The usual curve is a drawing, which is far quicker than a plot."""

    def drawn(ending: str) -> bytes:
        from petrisis.sis.verdict.plots import pfd_drawing  # Matplotlib is slow to import

        return pfd_drawing(assessment, ending)

    plot, average = pfd_plot(assessment), assessment.pfd_avg
    is_usual = average is not None and average.mean > 1e-290 and not assessment.is_sampled
    return Drawing(drawn, plot.caption) if is_usual else plot


def _left_out(assessment: FunctionFigures) -> str:
    """What a signature does not cover."""
    function = assessment.function
    found = ["the architectural limits"] if function.route is None else []
    given = capabilities(function)
    if missing := [equipment_words(place) for place, sc in given.items() if not sc]:
        some = f" of {_listed(missing)}" if len(missing) < len(given) else ""
        found.append(f"the systematic capability{some}")
    return f"Not assessed: {'; '.join([*found, 'the evidence for the failure data'])}."


def _first_page(
    assessments: Sequence[FunctionFigures], remarks: Sequence[str], document: Document
) -> list[Content]:
    first = assessments[0]
    function = first.function
    rows = [*_probability(first), *_architecture(first), _capability(first), *_trips(first)]
    compared = Table(["", "required", "achieved", "allows", "result"], rows, "wide")
    # Why it is simulated stands among these, and should follow the line that says so.
    leading = [*first.notes, *remarks] if first.method == "simulation" else []
    lines = dict.fromkeys([*leading, *all_warnings(assessments, remarks)])
    warned = Section("Warnings", [Items(list(lines))])
    return [
        _title_block(document),
        Section("The function", [function.description or "", _in_one_sentence(function)]),
        Section("Verdict", [verdict_line(first), compared]),
        Section("What the verdict rests on", [Items(list(_conditions(first))), warned]),
    ]


def _people(document: Document) -> dict[str, str | None]:
    return {"Author": document.author, "Checker": document.checker, "Approver": document.approver}


def _title_block(document: Document) -> Table:
    cells = {"Document": document.number, "Revision": document.revision, "Date": document.date}
    cells |= _people(document)
    return Table(list(cells), [[text or "" for text in cells.values()]], "form")


def _signatures(document: Document) -> Table:
    rows = [[role, name or "", "", ""] for role, name in _people(document).items()]
    return Table(["Role", "Name", "Signature", "Date"], rows, "form")


def _in_one_sentence(function: Function) -> str:
    names = function.in_series
    blocks = _listed([f"{name} ({_voting(function, name)})" for name in names])
    structure = f"{blocks} in series" if len(names) > 1 else blocks
    demand = f"{function.demand or 'low'} demand"
    if function.demand_rate is not None:
        yearly = f"{function.demand_rate * YEAR:,.6g}"
        demand += f", at {yearly} {'demand' if yearly == '1' else 'demands'} a year,"
    mission = in_words(function.mission)
    return f"It consists of {structure}, and is assessed in {demand} over a mission of {mission}."


def _voting(function: Function, name: str) -> str:
    block = function.blocks[name]
    if block.certified:
        return "certified"
    return f"{block.vote} of {_listed(block.of)}" if block.of else str(block.vote)


def _listed(blocks: Sequence[str]) -> str:
    if len(blocks) > _MOST_BLOCKS:
        return f"{len(blocks):,} blocks"
    return " and ".join(filter(None, [", ".join(blocks[:-1]), blocks[-1]]))


def _probability(assessment: FunctionFigures) -> Iterator[list[str]]:
    function, written, cautious = assessment.function, assessment.as_written, assessment.cautious
    required = "no target"
    if (limit := assessment.limit) is not None:
        required = f"{_measure(function)} below {limit:.4g}"
        if any(isinstance(each, RiskReduction) for each in function.targets):
            required += f" ({target_words(function)})"
    yield ["Probability", required, *_by_probability(written)]
    if cautious and cautious.judgement.measure != written.measure:
        yield ["Probability, cautious reading", required, *_by_probability(cautious.judgement)]


def _measure(function: Function) -> str:
    return "PFH (per hour)" if function.demand == "high" else "PFDavg"


def _by_probability(judgement: Judgement) -> list[str]:
    function, measure = judgement.function, judgement.measure
    achieved = "not known" if math.isinf(measure.high) else figure_words(measure)
    result = judgement.probability_verdict or "-"
    if result == "met" and has_frequent_demands(function):
        result = "undecided"
    return [f"{_measure(function)} {achieved}", sil_name(*judgement.by_probability), result]


def _architecture(assessment: FunctionFigures) -> Iterator[list[str]]:
    function, cautious = assessment.function, assessment.cautious
    required = _required(function, "SIL")
    caps = {}
    if function.route is None:
        yield ["Architecture", required, "no route is given", "-", _NOT_ASSESSED]
    else:
        caps["Architecture"] = weakest(function, assessment.architecture)
    causes = cautious.causes if cautious else ()
    if (second := architecture(function, causes)) != assessment.architecture:
        caps["Architecture, cautious reading"] = weakest(function, second)
    for heading, cap in caps.items():
        achieved = f"{equipment_words(cap.part or '')}, with {cap.cause}"
        by_route = f"{required}, by route {route_of(function, causes)}"
        yield [heading, by_route, achieved, *_by_cap(function, cap.sil or 0)]
    if cautious and cautious.judgement.is_worn:
        result = cautious.judgement.verdict or "-"
        yield [
            "Useful life, cautious reading",
            "renewal in time",
            "no renewal",
            sil_name(0),
            result,
        ]


def _capability(assessment: FunctionFigures) -> list[str]:
    function, sc = assessment.function, assessment.sil_by_capability
    row = ["Systematic capability", _required(function, "SC")]
    if sc is None:
        return [*row, "none is given", "-", _NOT_ASSESSED]
    allowed, result = _by_cap(function, sc)
    if result == "met" and not all(capabilities(function).values()):
        result = "met where given"
    return [*row, f"SC {sc}, that of {equipment_words(least_capable(function))}", allowed, result]


def _trips(assessment: FunctionFigures) -> Iterator[list[str]]:
    if least := assessment.function.trip_target:
        rate = assessment.trip_rate
        achieved = f"one in {years_words(rate)} y" if rate and rate.mean else figure_words(rate)
        required = f"at most one in {in_words(least)}"
        yield ["Spurious trips", required, achieved, "-", assessment.trip_verdict or "-"]


def _required(function: Function, scale: str) -> str:
    if (sil := required_sil(function)) is None:
        return "no target"
    return f"{scale} {sil}" if sil else "none"


def _by_cap(function: Function, cap: int) -> list[str]:
    if (required := required_sil(function)) is None:
        return [sil_name(cap), "-"]
    return [sil_name(cap), "met" if cap >= required else "missed"]


def _conditions(assessment: FunctionFigures) -> Iterator[str]:
    function = assessment.function
    yield from open_points(assessment)
    yield from accepted(function)
    for name, block in function.blocks.items():
        if block.certified:
            figure = getattr(block.certified, function.measure)
            source = (
                f" Source: {block.source.rstrip('.')}." if block.source else " No source is given."
            )
            yield (
                f"The {_measure(function)} of {name}, {figure:.4g}, is its "
                f"maker's certified figure, and is taken as given.{source}"
            )
    yield from updates(function)
    if function.route is None:
        yield "Architectural limits are not assessed, since no route is given."
    if assessment.sil_by_capability is None:
        yield "Systematic capability is not assessed, since no block or part gives its sc."
    yield _method(assessment)


def _method(assessment: FunctionFigures) -> str:
    if assessment.method == "simulation":
        return (
            f"The figures are simulated, over {assessment.details['histories']:,} histories. The "
            "verdict goes by their intervals, which cover the noise of sampling and not the "
            "uncertainty of the inputs."
        )
    if assessment.method == "formula":
        return "The figures come from closed formulas, which are approximations and can be too low."
    return "The figures are a numerical solution, for the inputs and assumptions that follow."
