"""Many runs: campaigns, sweeps, optimisation and uncertainty."""

from petrisis.study.campaign_cases import Case, cases
from petrisis.study.campaigns import Campaign, campaign
from petrisis.study.comparisons import compare
from petrisis.study.importance_measures import importance
from petrisis.study.optimisation import cheapest, largest, smallest
from petrisis.study.sweeps import Sweep, convergence, sweep
from petrisis.study.tornadoes import tornado
from petrisis.study.uncertainty_analysis import uncertainty
from petrisis.study.verification import agreement, verify
from petrisis.study.worst_error_search import worst_error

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
    "verify",
    "worst_error",
]
