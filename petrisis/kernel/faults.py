"""The error for a history that cannot go on (rule 9), worded once for both engines."""

from collections import Counter
from collections.abc import Sequence

from attrs import evolve, frozen

from petrisis import limits
from petrisis.errors import FiringError, LimitError, PetrisisError
from petrisis.net.expressions.arithmetic import ARITHMETIC_FAULTS, FiringFault
from petrisis.net.expressions.trees import slots
from petrisis.net.frozen import FrozenNet
from petrisis.net.laws import Kind, objection
from petrisis.net.wording import FIX_FOR_A_CHANGE

#: How many of the latest firings an engine remembers, to show a loop. A power of two.
REMEMBERED = 256


def instant_limit(model: FrozenNet) -> int:
    return limits.FIRINGS_AT_ONE_INSTANT + 10 * len(model.transitions)


@frozen
class FaultReport:
    """`culprit` counts the transitions and then the probes."""

    fault: FiringFault
    numbers: Sequence[float]
    culprit: int
    time: float
    seed: int
    history: int
    recent: Sequence[int]
    in_branch: bool = False

    def error(self, model: FrozenNet) -> PetrisisError:
        when = f"at time {self.time:g} of history {self.history}"
        replay = f"Replay it with ps.trace(net, seed={self.seed}, history={self.history})."
        if self.in_branch:
            replay = "It follows failures that rare=True forced, so it cannot be replayed."
        if self.fault == FiringFault.LOOP and max(self.recent) < len(model.groups):
            return evolve(self, fault=FiringFault.SWITCHING, culprit=self.recent[-1]).error(model)
        if self.fault == FiringFault.LOOP:
            return self._loop(model, when, replay)
        if self.fault == FiringFault.TOO_LONG:
            return LimitError(
                f"is still firing {when}, after the limit of {self.numbers[0]:,.0f} firings.",
                "Check the units of its delay and of the horizon, or raise max_firings.",
            ).at(*model.culprit(Counter(self.recent).most_common(1)[0][0]))
        error = FiringError(*objection_to(self.fault, self.numbers))
        return error.at(*model.culprit(self.culprit)).changed(when=when, replay=replay)

    def _loop(self, model: FrozenNet, when: str, replay: str) -> FiringError:
        recent = list(self.recent)
        periods = (p for p in range(1, 21) if recent[p:] == recent[:-p])
        cycle = recent[-next(periods, 0) :]
        first = cycle.index(min(cycle))
        members = list(dict.fromkeys(cycle[first:] + cycle[:first]))
        if len(members) == 1:
            how = "This one is still enabled after it fires:"
            fix = "Let it take a token or make its own predicate false, or give it a delay."
        else:
            how = "These two undo each other:" if len(members) == 2 else "These take turns:"
            fix = "Make their predicates exclude each other, or give one of them a delay."
        if any(model.sides & slots(model.transitions[index].predicate) for index in members):
            fix += " To hold a level at a value, give it that bound; or switch at two thresholds."
        stopped = f"stopped after {instant_limit(model):,} firings"
        cause = f"fires for ever at one instant, {when} ({stopped}). {how}"
        return loop_error(model, members, cause, fix).changed(replay=replay)


def objection_to(fault: FiringFault, numbers: Sequence[float]) -> tuple[str, str]:
    """The cause and the fix."""
    if fault == FiringFault.LAW:
        return objection(Kind(int(numbers[0])), numbers[1:])
    if fault == FiringFault.ARGUMENTS:
        return "has a delay whose arguments have changed since it was drawn.", FIX_FOR_A_CHANGE
    if fault == FiringFault.SWITCHING:
        return (
            "has a rate that switches for ever at one crossing, since each side of the threshold "
            "sends it back to the other.",
            "To hold it there, give it that bound with low= or high=, and leave the comparison "
            "out of its rate.",
        )
    if fault == FiringFault.PACE:
        return f"has the speed or rate {numbers[0]:g}.", "It must be finite, and 0 or more."
    if fault == FiringFault.CHANCES:
        return "has chances that are not from 0 to 1, or do not add up to 1.", ""
    if fault == FiringFault.ARC:
        fix = "Round it with floor() or ceil(), and keep it from 0 on with max()."
        return "has an arc whose weight is negative or not a whole number.", fix
    if fault == FiringFault.INDEX:
        fix = "An index is a whole number from 0: round it with floor(), and cap it with min()."
        return f"{ARITHMETIC_FAULTS[fault]}.", fix
    if fault == FiringFault.WEIGHTS:
        return "must draw lots, but all the weights are 0.", "Disable it with a predicate."
    return f"{ARITHMETIC_FAULTS[fault]}.", 'Guard it, as in "a / b if b > 0 else 0".'


def loop_error(model: FrozenNet, members: Sequence[int], cause: str, fix: str) -> FiringError:
    """With a line for each of these transitions."""
    shown = [model.transitions[index] for index in members[:20]]
    lines = [cause, *(f'  {t.origin}: "{t.name}": {t.summary}' for t in shown)]
    return FiringError("\n".join(lines), fix, place=shown[0].origin, subject=f'net "{model.name}"')
