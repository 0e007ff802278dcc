"""Minimal cut sets, and how much each of their events matters."""

from attrs import frozen


@frozen
class CutSet:
    events: tuple[str, ...]
    #: The share of the mission for which they all hold together.
    pfd_avg: float


@frozen
class Event:
    """A channel that is down, for any reason, or a common cause.

    With q(t) its chance and B(t) = P(down | it holds) - P(down | it does not), `birnbaum` is the
    average of B over the mission, and `criticality` that of q B, over PFDavg.
    """

    name: str
    pfd_avg: float
    birnbaum: float
    criticality: float


@frozen
class CutSetAnalysis:
    pfd_avg: float
    cut_sets: list[CutSet]
    events: list[Event]
    notes: tuple[str, ...]
