"""Minimal cut sets, and how much each of their events matters."""

from attrs import frozen


@frozen
class CutSet:
    events: tuple[str, ...]
    #: That they all hold together: at the date of the measure, or on average.
    probability: float


@frozen
class Event:
    """With Q the chance of the condition, Q1 that if the event holds, and Q0 that if it does not.

    For a measure that is an average, each numerator and each denominator is averaged by itself.
    """

    name: str
    probability: float
    #: Q1 - Q0.
    birnbaum: float
    #: The probability times that, over Q.
    criticality: float
    #: The chance that a minimal cut set with it holds, over the chance that any does.
    fussell_vesely: float
    #: Q1 / Q.
    achievement_worth: float
    #: Q / Q0.
    reduction_worth: float


@frozen
class CutSetAnalysis:
    probability: float
    #: The number of minimal cut sets, of which `cut_sets` has the likeliest.
    count: int
    cut_sets: list[CutSet]
    events: list[Event]
    notes: tuple[str, ...] = ()
    #: Whether each `fussell_vesely` is only an upper bound.
    is_bounded: bool = False
    #: What the probability is called in a sentence and in a table, and its key in a record.
    subject: str = "The probability"
    heading: str = "probability"
    key: str = "probability"
