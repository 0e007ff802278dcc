"""The coverage of a partial stroke test, estimated as Lundteigen and Rausand (2008) propose."""

import math
from collections.abc import Mapping
from typing import Any

from attrs import frozen

from petrisis.inputs import quantities
from petrisis.inputs.keys import inside, key, key_error, tables_of

_WEIGHTS = {"mandatory": 10.0, "recommended": 5.0, "other": 1.0}


def _importance(value: object) -> float:
    if isinstance(value, str) and not value.strip().isdecimal():
        return _WEIGHTS[quantities.one_of(*_WEIGHTS)(value)]
    if (weight := quantities.number(value)) not in _WEIGHTS.values():
        raise quantities.refusal(value, 'it is 10 ("mandatory"), 5 ("recommended") or 1 ("other").')
    return weight


@frozen(kw_only=True)
class _Mode:
    weight: float = key(quantities.share)
    revealable: float = key(quantities.share)

    def __attrs_post_init__(self) -> None:
        for name in ("weight", "revealable"):
            if getattr(self, name) is None:
                raise key_error(name, "is missing.", 'Give a share, like "40%".')


@frozen(kw_only=True)
class _Question:
    weight: float = key(_importance)
    answer: bool = key(quantities.flag)

    def __attrs_post_init__(self) -> None:
        if self.weight is None:
            raise key_error("weight", "is missing.", 'Write "mandatory", "recommended" or "other".')
        if self.answer is None:
            raise key_error("answer", "is missing.", 'Write "yes" or "no".')


@frozen
class StrokeCoverage:
    #: The share of the hidden failures that a stroke could reveal.
    revealable: float
    #: The checklist's score, from 0.5 to 1.
    reliability: float

    @property
    def coverage(self) -> float:
        return self.revealable * self.reliability


def stroke_coverage(
    modes: Mapping[str, Mapping[str, Any]], checklist: Mapping[str, Mapping[str, Any]]
) -> StrokeCoverage:
    """coverage = sum of (weight * revealable) over the modes * the reliability of the test.

    Args:
        modes: For each failure mode its `weight`, which is its share of the hidden failures, and
            how far it is `revealable` by a stroke, from 0 to 1.
        checklist: For each question its `weight` and its `answer`. A yes earns the whole weight
            and a no half of it. The reliability is what is earned, over the sum of the weights.
    """
    with inside("modes"):
        failures = tables_of(_Mode)(modes).values()
    with inside("checklist"):
        questions = tables_of(_Question)(checklist).values()
    # Rounded shares may fall a little short, which errs on the safe side. They may not exceed 1.
    if not 0.99 - 1e-9 <= (total := math.fsum(mode.weight for mode in failures)) <= 1 + 1e-9:
        raise key_error(
            "modes",
            f"have weights that add up to {100 * total:g}%, but they share out all the hidden "
            "failures.",
            "Make them 100%, with revealable = 0 for what no stroke finds.",
        )
    if not questions:
        raise key_error("checklist", "is empty.", "Give at least one question, with its answer.")
    earned = sum(question.weight * (1 if question.answer else 0.5) for question in questions)
    return StrokeCoverage(
        min(1.0, math.fsum(mode.weight * mode.revealable for mode in failures)),
        earned / sum(question.weight for question in questions),
    )
