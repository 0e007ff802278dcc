"""A campaign as a table."""

from collections import Counter

from petrisis.report.terminal import table
from petrisis.study.campaigns import Campaign
from petrisis.study.cases import Row

_HEADINGS = ("case", "printed", "formula", "exact", "simulated", "interval", "verdict")


def campaign_rows(campaign: Campaign) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows, without the columns that are empty."""
    rows = [_cells(row) for row in campaign.rows]
    used = [i for i in range(len(_HEADINGS)) if any(row[i] for row in rows)]
    return [_HEADINGS[i] for i in used], [[row[i] for i in used] for row in rows]


def campaign_remarks(campaign: Campaign) -> list[str]:
    """Its failures, then its findings."""
    failures = [f"FAILS: {r.case.label}: {text}." for r in campaign.rows for text in r.failures]
    return failures + [f"{r.case.label}: {text}." for r in campaign.rows for text in r.findings]


def campaign_summary(campaign: Campaign) -> str:
    counts = Counter(row.verdict for row in campaign.rows)
    verdicts = ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())
    return f"{'Passed' if campaign.passed else 'FAILED'} ({verdicts})."


def campaign_text(campaign: Campaign) -> str:
    simulated = any(row.simulated for row in campaign.rows)
    parts = [
        campaign.name + (f" (seed {campaign.seed})" if simulated else ""),
        table(*campaign_rows(campaign)),
        "\n".join([*campaign_remarks(campaign), campaign_summary(campaign)]),
    ]
    return "\n\n".join(parts)


def _cells(row: Row) -> list[str]:
    case, simulated = row.case, row.simulated
    values = [_figure(x) for x in (case.formula, case.exact, simulated.mean if simulated else None)]
    span = f"{_figure(simulated.low)} to {_figure(simulated.high)}" if simulated else ""
    return [case.label, case.printed or "", *values, span, row.verdict + "*" * bool(row.findings)]


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.3e}" if 0 < abs(value) < 0.1 else f"{value:.6g}"
