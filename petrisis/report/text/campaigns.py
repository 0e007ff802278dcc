"""A campaign as a table."""

import math
from collections import Counter

from petrisis.report.text.terminal import table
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
    return f"{'Passed' if campaign.passed else 'FAILED'} ({verdicts}).{_unsafe_side(campaign)}"


def _unsafe_side(campaign: Campaign) -> str:
    rows = [row for row in campaign.rows if row.case.formula is not None and row.case.unsafe]
    judged = [row for row in rows if row.unsafe_error is not None]
    if not judged:
        return " The formula could not be judged in any row." if rows else ""
    unsafe = [row for row in judged if row.unsafe_error]
    text = f" The formula errs on the unsafe side in {len(unsafe):,} of {len(judged):,} "
    text += "row" if len(judged) == 1 else "rows"
    if unsafe:
        worst = max(unsafe, key=lambda row: row.unsafe_error or 0)
        error = worst.unsafe_error or 0
        size = f"by {100 * error:.3g}%" if math.isfinite(error) else "where the truth is 0"
        # A formula that is a hundred times too low is only 99% too low.
        if worst.case.unsafe == "low" and 0.5 <= error < 1:
            size += f", a factor of {1 / (1 - error):.3g}"
        text += f", at worst {size} ({worst.case.label})"
    others = len(rows) - len(judged)
    return f"{text}. It could not be judged in {others:,} more." if others else f"{text}."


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
