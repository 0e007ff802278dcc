"""The valve study's system as a safety function."""

from typing import Any

from petrisis import sis

#: The valves' half of a target of 1e-3.
BUDGET = 5e-4


def valves(
    voting: str,
    *,
    shape: float,
    rate_ft: float,
    rate_pt: float,
    full: float,
    partial: float,
    mrt: float,
) -> sis.Function:
    """Valves with a mode for the full test, and one for partial tests unless `partial` is 0.

    The two modes' cumulative hazards add, so they are one Weibull law and a coverage. The mission
    is one full test interval and the repair after it, which is what the printed simulations fit.
    """
    hazard = rate_ft**shape + rate_pt**shape
    tests: dict[str, Any] = {"full": {"interval": full}}
    if partial:
        tests["partial"] = {"interval": partial, "coverage": rate_pt**shape / hazard}
    weibull = {"shape": shape, "rate": hazard ** (1 / shape)}
    block: dict[str, Any] = {"voting": voting, "weibull": weibull, "mrt": mrt, "tests": tests}
    block["beta"] = 0  # the study has no common cause
    return sis.Function(
        name="Subsea valves", mission=full + mrt, blocks={"valves": sis.Block(**block)}
    )
