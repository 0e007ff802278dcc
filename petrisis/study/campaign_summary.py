"""A campaign's rows in words and as a table."""

import math
from collections import Counter
from collections.abc import Sequence

from petrisis.net.wording import counted
from petrisis.results.document import Table
from petrisis.study.campaign_cases import Row

_HEADINGS = ("case", "printed", "formula", "exact", "solved", "simulated", "interval", "verdict")


def table_of(rows: Sequence[Row]) -> Table:
    """Without the columns that are empty."""
    cells = [_cells(row) for row in rows]
    used = [i for i in range(len(_HEADINGS)) if any(row[i] for row in cells)]
    return Table([_HEADINGS[i] for i in used], [[row[i] for i in used] for row in cells])


def remarks_on(rows: Sequence[Row]) -> list[str]:
    """The failures, then the findings."""
    failures = [f"FAILS: {r.case.label}: {text}." for r in rows for text in r.failures]
    return failures + [f"{r.case.label}: {text}." for r in rows for text in r.findings]


def conclusion(rows: Sequence[Row], passed: bool) -> str:
    counts = Counter(row.verdict for row in rows)
    verdicts = ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())
    outcome = "Passed" if passed else "FAILED"
    if not any(row.is_checked for row in rows):
        outcome = "NOT PASSED: no row was checked"
    return f"{outcome} ({verdicts}).{_prints(rows)}{_unsafe_side(rows)}"


def _prints(rows: Sequence[Row]) -> str:
    judged = [row.print_differs for row in rows if row.print_differs is not None]
    return (
        f" It refutes {sum(judged):,} of {counted(len(judged), 'printed value')}." if judged else ""
    )


def _unsafe_side(rows: Sequence[Row]) -> str:
    rows = [row for row in rows if row.case.formula is not None and row.case.unsafe]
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


def _cells(row: Row) -> list[str]:
    case, simulated = row.case, row.simulated
    values = map(
        _figure, (case.formula, case.exact, case.solved, simulated.mean if simulated else None)
    )
    span = f"{_figure(simulated.low)} to {_figure(simulated.high)}" if simulated else ""
    verdict = f"{row.verdict}*" if row.findings else row.verdict
    return [case.label, case.printed or "", *values, span, verdict]


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.3e}" if 0 < abs(value) < 0.1 else f"{value:.6g}"
