"""An assessment as a document to sign: its first page, the detail, and lines for signatures."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from petrisis.inputs.quantities import YEAR, RiskReduction, in_words
from petrisis.results.document import (
    Footer,
    Items,
    Listing,
    ModelInputs,
    PageBreak,
    Part,
    Section,
    Table,
)
from petrisis.results.provenance import Facts, method_facts, provenance
from petrisis.sis.description.function import Document, Function
from petrisis.sis.logic.explanation import explain
from petrisis.sis.verdict import summary
from petrisis.sis.verdict.conclusion import accepted, conclusion, open_points
from petrisis.sis.verdict.digest import digest
from petrisis.sis.verdict.judgement import Judgement, has_frequent_demands, required_sil
from petrisis.sis.verdict.levels import architecture, capabilities, route_of, weakest

if TYPE_CHECKING:
    from petrisis.sis.verdict.assessment import Assessment

#: More blocks than this are counted in a sentence, and not named.
_MOST_NAMED = 8

_NOT_ASSESSED = "not assessed"


def verdict_report(
    assessments: Sequence[Assessment], remarks: Sequence[str], facts: Facts
) -> Section:
    """The first of the assessments gives the verdict."""
    first = assessments[0]
    function, document = first.function, first.function.document or Document()
    made = [row for each in assessments for row in method_facts(each.method, each.details)]
    model = digest(function)
    made += [["Digest of the model", model], ["Version of the input format", str(function.version)]]
    plots = next(filter(None, (each.plots() for each in assessments)), [])
    revision = document.revision and f"revision {document.revision}"
    signed = f"For the model with the digest {model}: {conclusion(first)} {_left_out(first)}"
    return Section(
        function.name,
        [
            Footer(", ".join(filter(None, [document.number, revision, function.name]))),
            *_first_page(assessments, remarks, document),
            PageBreak(),
            Section("Figures", [*summary.figures(assessments), *plots]),
            ModelInputs(function),
            Section("Failure modes and test dates", [Listing(explain(function))]),
            provenance([*made, *facts], first.version),
            Section("Signatures", [signed, _signatures(document)]),
        ],
    )


def _left_out(assessment: Assessment) -> str:
    """What a signature does not cover."""
    function = assessment.function
    found = ["the architectural limits"] if function.route is None else []
    given = capabilities(function)
    if missing := [_equipment(place) for place, sc in given.items() if not sc]:
        some = f" of {_listed(missing)}" if len(missing) < len(given) else ""
        found.append(f"the systematic capability{some}")
    return f"Not assessed: {'; '.join([*found, 'the evidence for the failure data'])}."


def _first_page(
    assessments: Sequence[Assessment], remarks: Sequence[str], document: Document
) -> list[Part]:
    first = assessments[0]
    function = first.function
    rows = [*_probability(first), *_architecture(first), _capability(first)]
    compared = Table(["", "required", "achieved", "allows", "result"], rows, "wide")
    # Why it is simulated stands among these, and should follow the line that says so.
    leading = [*first.notes, *remarks] if first.method == "simulation" else []
    lines = dict.fromkeys([*leading, *summary.warnings(assessments, remarks)])
    warnings = Section("Warnings", [Items(list(lines))])
    return [
        _title_block(document),
        Section("The function", [function.description or "", _in_one_sentence(function)]),
        Section("Verdict", [summary.verdict(first), compared]),
        Section("What the verdict rests on", [Items(list(_conditions(first))), warnings]),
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
    if len(blocks) > _MOST_NAMED:
        return f"{len(blocks):,} blocks"
    return " and ".join(filter(None, [", ".join(blocks[:-1]), blocks[-1]]))


def _probability(assessment: Assessment) -> Iterator[list[str]]:
    function, written, cautious = assessment.function, assessment.as_written, assessment.cautious
    required = "no target"
    if (limit := assessment.limit) is not None:
        required = f"{_measure(function)} below {limit:.4g}"
        if isinstance(function.target, RiskReduction):
            required += f" ({function.target.written()})"
    yield ["Probability", required, *_by_probability(written)]
    if cautious and cautious.judgement.measure != written.measure:
        yield ["Probability, cautious reading", required, *_by_probability(cautious.judgement)]


def _measure(function: Function) -> str:
    return "PFH (per hour)" if function.demand == "high" else "PFDavg"


def _by_probability(judgement: Judgement) -> list[str]:
    function, measure = judgement.function, judgement.measure
    achieved = "not known" if math.isinf(measure.high) else summary.number(measure)
    least, most = judgement.by_probability
    result = judgement.probability_verdict or "-"
    if result == "met" and has_frequent_demands(function):
        result = "undecided"
    allowed = _sil(least) if least == most else f"SIL {least} to {most}"
    return [f"{_measure(function)} {achieved}", allowed, result]


def _architecture(assessment: Assessment) -> Iterator[list[str]]:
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
        achieved = f"{_equipment(cap.part or '')}, with {cap.cause}"
        by_route = f"{required}, by route {route_of(function, causes)}"
        yield [heading, by_route, achieved, *_by_cap(function, cap.sil or 0)]
    if cautious and cautious.judgement.is_worn:
        result = cautious.judgement.verdict or "-"
        yield ["Useful life, cautious reading", "renewal in time", "no renewal", _sil(0), result]


def _capability(assessment: Assessment) -> list[str]:
    function, sc = assessment.function, assessment.sil_by_capability
    row = ["Systematic capability", _required(function, "SC")]
    if sc is None:
        return [*row, "none is given", "-", _NOT_ASSESSED]
    given = capabilities(function)
    place = next(name for name, own in given.items() if own == sc)
    allowed, result = _by_cap(function, sc)
    if result == "met" and not all(given.values()):
        result = "met where given"
    return [*row, f"SC {sc}, that of {_equipment(place)}", allowed, result]


def _required(function: Function, scale: str) -> str:
    if (sil := required_sil(function)) is None:
        return "no target"
    return f"{scale} {sil}" if sil else "none"


def _by_cap(function: Function, cap: int) -> list[str]:
    if (required := required_sil(function)) is None:
        return [_sil(cap), "-"]
    return [_sil(cap), "met" if cap >= required else "missed"]


def _sil(level: int) -> str:
    return f"SIL {level}" if level else "no SIL"


def _equipment(dotted: str) -> str:
    block, _, part = dotted.removeprefix("blocks.").partition(".parts.")
    return f"{part} in {block}" if part else block


def _conditions(assessment: Assessment) -> Iterator[str]:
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
    if function.route is None:
        yield "Architectural limits are not assessed, since no route is given."
    if assessment.sil_by_capability is None:
        yield "Systematic capability is not assessed, since no block or part gives its sc."
    yield _method(assessment)


def _method(assessment: Assessment) -> str:
    if assessment.method == "simulation":
        return (
            f"The figures are simulated, over {assessment.details['histories']:,} histories. The "
            "verdict goes by their intervals, which cover the noise of sampling and not the "
            "uncertainty of the inputs."
        )
    if assessment.method == "formula":
        return "The figures come from closed formulas, which are approximations and can be too low."
    return "The figures are a numerical solution, for the inputs and assumptions that follow."
