"""A register's results as rows of plain values."""

from typing import Any

from petrisis.inputs.quantities import YEAR
from petrisis.register.assessing import RegisterAssessment, heaviest_block
from petrisis.register.changes import NOT_ASSESSED
from petrisis.results.estimate import Estimate
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.sentences import measure_name, target_words


def results(found: RegisterAssessment) -> list[dict[str, Any]]:
    """A row for each function, worst first. One that a fault stops has no figures."""
    rows = [
        _result(name, each, len(found.warnings(name))) for name, each in found.assessments.items()
    ]
    blank = dict.fromkeys(rows[0] if rows else ())
    return [*(blank | {"function": x, "verdict": NOT_ASSESSED} for x in found.stopped), *rows]


def _result(name: str, found: Assessment, warnings: int) -> dict[str, Any]:
    block, share = heaviest_block(found)
    least, most = found.sil_by_probability
    sampled = {"low": found.measure.low, "high": found.measure.high}
    return {
        "function": name,
        "description": found.function.description,
        "verdict": found.verdict or "no target",
        "target": target_words(found.function),
        "measure": measure_name(found.function),
        "figure": found.measure.mean,
        "margin": found.margin,
        "SIL": "undecided" if found.sil is None else found.sil,
        "SIL by probability": least if least == most else f"{least} to {most}",
        "SIL by architecture": found.sil_by_architecture,
        "SIL by capability": found.sil_by_capability,
        "weighs most": block,
        "its share": share,
        "PFDavg": _mean(found.pfd_avg),
        "PFH (/h)": _mean(found.pfh),
        "trips (/y)": _mean(found.trip_rate, YEAR),
        "trip target (y)": found.function.trip_target and found.function.trip_target / YEAR,
        "verdict on trips": found.trip_verdict,
        "warnings": warnings,
        "method": found.method,
        **(sampled if found.method == "simulation" else dict.fromkeys(sampled)),
        "dependable": _dependable(found) if found.method == "simulation" else None,
    }


def _dependable(found: Assessment) -> str:
    figures = {"PFDavg": found.pfd_avg, "PFH": found.pfh, "trips": found.trip_rate}
    doubted = [name for name, figure in figures.items() if figure and not figure.dependable]
    return f"not {', '.join(doubted)}" if doubted else "yes"


def blocks(found: RegisterAssessment) -> list[dict[str, Any]]:
    rows = []
    for name, each in found.assessments.items():
        shares = each.shares
        for label, block in each.function.blocks.items():
            result, limits = each.blocks[label], each.architecture[label]
            tags = [tag for part in (block, *block.parts.values()) for tag in part.tags]
            figures = (result.pfd_avg, result.pfh)
            rows.append(
                {
                    "function": name,
                    "block": label,
                    "voting": "certified" if block.certified else str(block.vote),
                    "of": "; ".join(block.of) or ", ".join(tags),
                    "PFDavg": _mean(result.pfd_avg),
                    "PFH (/h)": _mean(result.pfh),
                    "its share": shares.get(label),
                    "fault tolerance": limits.fault_tolerance,
                    "SFF": limits.sff,
                    "SIL by architecture": limits.sil,
                    "dependable": None if all(x.dependable for x in figures if x) else "no",
                }
            )
    return rows


def records(found: RegisterAssessment) -> dict[str, dict[str, Any]]:
    """By device. Rates are per hour, and times in hours."""
    return {
        each.device: {
            "stated": update.stated,
            "time": each.time,
            "coverage": each.coverage,
            "expected": update.expected,
            "failures": update.failures,
            "chance": update.chance,
            "lambda_du": update.lambda_du,
            "own_rates": list(each.own_rates),
            "sources": list(each.sources),
        }
        for each in found.records
        if (update := each.update)
    }


def faults(found: RegisterAssessment) -> list[dict[str, Any]]:
    return [
        {
            "file": fault.at.source,
            "sheet": fault.at.sheet,
            "cell": fault.at.cell,
            "subject": fault.subject,
            "cause": fault.cause,
            "fix": fault.fix,
            "message": str(fault.error()),
            "functions": list(stopped),
        }
        for fault, stopped in found.faults.items()
    ]


def _mean(estimate: Estimate | None, scale: float = 1.0) -> float | None:
    return None if estimate is None else estimate.mean * scale
