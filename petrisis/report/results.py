"""A result as a table."""

from petrisis.engines.results import Estimate, Result
from petrisis.report.terminal import table

_QUANTILES = (0.05, 0.5, 0.95)


def result_rows(result: Result) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each estimate."""
    estimates = dict(result.estimates())
    if result.confidence is None:
        rows = [[label, f"{e.mean:.7g}", _bound(e)] for label, e in estimates.items()]
        return ["measure", "value", "error bound"], rows
    headings = ["measure", "mean", "sigma", "error", f"{100 * result.confidence:g}% interval"]
    rows = []
    for label, estimate in estimates.items():
        mean, low, high = estimate.figures()
        unknown = estimate.hits == 0 and estimate.low < estimate.high
        spread = ["?" if unknown else f"{x:.3g}" for x in (estimate.sigma, estimate.error)]
        rows.append([label, mean, *spread, f"{low} to {high}"])
    if result.rare:
        headings.append("effective size")
        for row, estimate in zip(rows, estimates.values(), strict=True):
            row.append(f"{estimate.effective:,.0f}")
    if any(estimate.distribution for estimate in estimates.values()):
        headings += [f"{share:.0%}" for share in _QUANTILES]
        for row, e in zip(rows, estimates.values(), strict=True):
            row += [f"{e.quantile(share):.4g}" if e.distribution else "" for share in _QUANTILES]
    return headings, rows


def result_notes(result: Result) -> list[str]:
    """The notes on single estimates, each said once and ten at most, then those on the whole."""
    labels: dict[str, list[str]] = {}
    for label, estimate in result.estimates():
        if estimate.note:
            labels.setdefault(estimate.note, []).append(label)
    notes = [
        f"{', '.join(some[:3])}{f' and {len(some) - 3} more' if some[3:] else ''}: {note}."
        for note, some in labels.items()
    ]
    if len(notes) > 10:
        notes[9:] = [f"There are {len(notes) - 9} more such notes."]
    return [*notes, *result.notes]


def result_text(result: Result) -> str:
    parts = [result.heading(), table(*result_rows(result)), "\n".join(result_notes(result))]
    return "\n\n".join(filter(None, parts))


def _bound(estimate: Estimate) -> str:
    return f"{(estimate.high - estimate.low) / 2 if estimate.low < estimate.high else 0:.1g}"
