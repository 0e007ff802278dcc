"""Many runs: campaigns, sweeps, optimisation and uncertainty."""

from petrisis.study.agreement import agreement
from petrisis.study.campaigns import Campaign, campaign
from petrisis.study.cases import Case, cases

__all__ = [
    "Campaign",
    "Case",
    "agreement",
    "campaign",
    "cases",
]
