"""Many runs: campaigns, sweeps, optimisation and uncertainty."""

from petrisis.study.agreement import agreement
from petrisis.study.campaigns import Campaign, campaign
from petrisis.study.cases import Case, cases
from petrisis.study.comparisons import compare
from petrisis.study.cut_sets import importance
from petrisis.study.optimisation import cheapest, largest, smallest
from petrisis.study.sweeps import Sweep, convergence, sweep
from petrisis.study.tornadoes import tornado
from petrisis.study.uncertain import uncertainty

__all__ = [
    "Campaign",
    "Case",
    "Sweep",
    "agreement",
    "campaign",
    "cases",
    "cheapest",
    "compare",
    "convergence",
    "importance",
    "largest",
    "smallest",
    "sweep",
    "tornado",
    "uncertainty",
]
