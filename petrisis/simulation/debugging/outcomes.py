"""Which outcome each firing of a history drew. No engine's log has that."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from petrisis.net.expressions.trees import DRAWN, OPAQUE, Number
from petrisis.net.frozen import FrozenNet
from petrisis.simulation.reference.evaluation import Context, Evaluators
from petrisis.simulation.reference.history import History


class DrawnFiring(NamedTuple):
    transition: int
    #: From 1, as in a drawing. None if the transition has no outcomes.
    outcome: int | None = None


class WatchedHistory(History):
    #: That of the last firing.
    outcome: int | None = None

    def choose(self, chances: list[float]) -> int:
        self.outcome = (chosen := super().choose(chances)) + 1
        return chosen

    def fire(self, index: int) -> dict[int, float]:
        self.outcome = None
        return super().fire(index)


class OutcomeFinder:
    """For the firings of the transitions with these names."""

    def __init__(self, model: FrozenNet, seed: int, followed: Collection[str]) -> None:
        self._evaluators = Evaluators(model, seed)
        self._followed = {i: t for i, t in enumerate(model.transitions) if t.name in followed}
        drawing = {i: t for i, t in self._followed.items() if t.outcomes}
        #: Where chances are fixed and nothing else is drawn, the count of its firings decides.
        self._chances = {
            index: [x.chance.value for x in t.outcomes if isinstance(x.chance, Number)]
            for index, t in drawing.items()
        }
        self._need_the_state = {
            index
            for index, t in drawing.items()
            if len(self._chances[index]) < len(t.outcomes)
            or any(node.traits & (DRAWN | OPAQUE) for node in t.expressions())
        }

    def steps(self, history: int, log: Sequence[tuple[float, int]]) -> list[DrawnFiring]:
        fired = [index for _, index in log]
        if not self._need_the_state.isdisjoint(fired):
            return self._replayed(history, len(fired))
        own = [index for index in fired if index in self._followed]
        if self._chances.keys().isdisjoint(own):
            return list(map(DrawnFiring, own))
        context, steps = Context(self._evaluators, history), []
        for index in own:
            context.culprit, chances = index, self._chances.get(index)
            steps.append(DrawnFiring(index, context.choose(chances) + 1 if chances else None))
        return steps

    def _replayed(self, number: int, firings: int) -> list[DrawnFiring]:
        history, steps = WatchedHistory(self._evaluators, number), []
        with history.explaining():
            while history.firings < firings and (index := history.next_firing()) is not None:
                history.fire(index)
                steps += [DrawnFiring(index, history.outcome)] if index in self._followed else []
        return steps
