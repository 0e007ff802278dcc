"""The figures of certified blocks, which every method leaves out and has added afterwards."""

import numpy as np
from attrs import evolve

from petrisis.results.estimate import Estimate, exactly, raised
from petrisis.sis.description.function import Function
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.figures import BlockResult, Peak, PfdCurve
from petrisis.sis.verdict.readings import FIGURES


def certified(function: Function, figure: str) -> float:
    """What the certificates add to a figure of the function, as far as they give it."""
    if figure == "hazard_rate":
        return (function.demand_rate or 0.0) * certified(function, "pfd_avg")
    return float(sum(getattr(x.certified, figure, None) or 0 for x in function.blocks.values()))


def plus_certified(function: Function, name: str, figure: Estimate | None) -> Estimate | None:
    """A figure that some certificate leaves out is not known."""
    given = (block.certified for block in function.blocks.values() if block.certified)
    if figure is None or (name in FIGURES and any(getattr(x, name) is None for x in given)):
        return None
    return raised(figure, certified(function, name))


def with_certificates(found: Assessment) -> Assessment:
    function, blocks = found.function, dict(found.blocks)
    if not any(block.certified for block in function.blocks.values()):
        return found
    for name, block in function.blocks.items():
        if given := block.certified:
            pfd, pfh = (None if x is None else exactly(x) for x in (given.pfd_avg, given.pfh))
            curve = pfd and name in blocks and _raised_curve(blocks[name].curve, pfd.mean)
            blocks[name] = BlockResult(pfd, pfh, curve or None)
    found = evolve(
        found,
        pfd_avg=plus_certified(function, "pfd_avg", found.pfd_avg),
        pfh=plus_certified(function, "pfh", found.pfh),
        hazard_rate=plus_certified(function, "hazard_rate", found.hazard_rate),
        blocks=blocks,
    )
    if not function.has_pfd:
        return evolve(found, intervals=(), curve=None, curve_remarks={}, peak=None)
    rise, peak = certified(function, "pfd_avg"), found.peak
    return evolve(
        found,
        intervals=tuple(evolve(x, pfd_avg=raised(x.pfd_avg, rise)) for x in found.intervals),
        curve=_raised_curve(found.curve, rise),
        peak=peak and Peak(peak.time, raised(peak.pfd, min(rise, 1 - peak.pfd.mean))),
    )


def _raised_curve(curve: PfdCurve | None, rise: float) -> PfdCurve | None:
    return curve and PfdCurve(curve.times, *(np.minimum(each + rise, 1) for each in curve[1:]))
