"""The logic of a function as a binary decision diagram, which counts shared equipment once.

Probabilities are sums of products along its paths, with no subtraction, so tiny ones keep their
digits (Rauzy, "New algorithms for fault trees analysis", 1993).
"""

import math
from collections.abc import Sequence

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.sis.logic.modes import Floats, Logic, SeriesGroup, chains_of, inputs_first

FALSE, TRUE = 0, 1

Value = Floats | float


class DecisionDiagram:
    """One diagram for several roots. A node is (index of a chain, node if true, node if false)."""

    def __init__(self, roots: Sequence[Logic]) -> None:
        self.chains = [chain for chain in chains_of(*roots) if _can_hold(chain)]
        last = len(self.chains)
        self.nodes = [(last, FALSE, FALSE), (last, TRUE, TRUE)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}
        try:
            self.roots = self._build(roots)
            # For each node that a root reaches: when its chain alone makes the difference.
            self._critical = {
                node: self._choose(self.nodes[node][2], FALSE, self.nodes[node][1])
                for node in self.under(self.roots)
            }
        except RecursionError:
            raise _too_large() from None
        self._steps = self._plan()

    def evaluate(
        self, holds: Sequence[Value], onsets: Sequence[Value] | None = None
    ) -> tuple[list[Value], list[Value]]:
        """For each root, the chance that it is true and how often a failure makes it so.

        `holds` and `onsets` are the same two for each of `chains`.
        """
        clear = [1 - each for each in holds]
        chance: dict[int, Value] = {FALSE: 0.0, TRUE: 1.0}
        rate: dict[int, Value] = {FALSE: 0.0, TRUE: 0.0}
        for node, spent in self._steps.items():
            chain, high, low = self.nodes[node]
            if onsets is not None or node in self._critical:
                chance[node] = _blend(holds[chain], chance[high], clear[chain], chance[low])
            if onsets is not None and node in self._critical:
                below = _blend(holds[chain], rate[high], clear[chain], rate[low])
                rate[node] = _blend(onsets[chain], chance[self._critical[node]], below, 1.0)
            for each in spent:
                chance.pop(each, None)
                rate.pop(each, None)
        rates = [] if onsets is None else [rate[root] for root in self.roots]
        return [chance[root] for root in self.roots], rates

    def _plan(self) -> dict[int, list[int]]:
        """The nodes to work out, from the last chain up, each with those it is the last to read."""
        needed = self.under([*self.roots, *self._critical.values()])
        steps: dict[int, list[int]] = {
            node: [] for node in sorted(needed, key=lambda node: -self.nodes[node][0])
        }
        readers = {
            each: node
            for node in steps
            for each in (*self.nodes[node][1:], self._critical.get(node, FALSE))
        }
        for each in readers.keys() - {FALSE, TRUE, *self.roots}:
            steps[readers[each]].append(each)
        return steps

    def fewest_channels(self) -> list[float]:
        """For each root, the fewest channels whose failures make it true."""
        fewest = {FALSE: math.inf, TRUE: 0.0}
        for node in self._critical:
            chain, high, low = self.nodes[node]
            cost = 1 if self.chains[chain].role == "channel" else math.inf
            fewest[node] = min(fewest[low], cost + fewest[high])
        return [fewest[root] for root in self.roots]

    def _build(self, roots: Sequence[Logic]) -> list[int]:
        built: dict[Logic, int] = {
            chain: self._node(index, TRUE, FALSE) for index, chain in enumerate(self.chains)
        }
        for logic in inputs_first(*roots):
            if isinstance(logic, SeriesGroup):
                built.setdefault(logic, FALSE)
                continue
            # at_least[k]: k or more of the inputs taken so far, from the last, are true.
            at_least = [TRUE] + [FALSE] * logic.needed
            for before, each in reversed(list(enumerate(logic.inputs))):
                for k in range(logic.needed, max(logic.needed - before, 1) - 1, -1):
                    at_least[k] = self._choose(built[each], at_least[k - 1], at_least[k])
            built[logic] = (
                self._choose(at_least[-1], FALSE, TRUE) if logic.negated else at_least[-1]
            )
        return [built[root] for root in roots]

    def _node(self, chain: int, high: int, low: int) -> int:
        if high == low:
            return low
        number = self._numbers.setdefault((chain, high, low), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((chain, high, low))
        return number

    def _choose(self, condition: int, then: int, otherwise: int) -> int:
        if condition == TRUE or then == otherwise:
            return then
        if condition == FALSE:
            return otherwise
        if condition == otherwise and then == FALSE:
            return FALSE
        choice = (condition, then, otherwise)
        if choice not in self._choices:
            if len(self._choices) > limits.DECISIONS:
                raise _too_large()
            top = min(self.nodes[node][0] for node in choice)
            (a, x), (b, y), (c, z) = (
                self.nodes[node][1:] if self.nodes[node][0] == top else (node, node)
                for node in choice
            )
            self._choices[choice] = self._node(top, self._choose(a, b, c), self._choose(x, y, z))
        return self._choices[choice]

    def under(self, roots: Sequence[int]) -> list[int]:
        """The inner nodes that the roots reach, each after those below it."""
        reached = set(roots)
        for node in range(len(self.nodes) - 1, TRUE, -1):
            if node in reached:
                reached.update(self.nodes[node][1:])
        return sorted(reached - {FALSE, TRUE})


def _can_hold(chain: SeriesGroup) -> bool:
    # A channel stays even with no mode, since it counts towards fault tolerance.
    return bool(chain.modes or chain.outages) or chain.role == "channel"


def _blend(a: Value, x: Value, b: Value, y: Value) -> Value:
    """a * x + b * y, without the work on arrays where x or y is a constant 0 or 1."""
    terms = [
        weight if isinstance(value, float) and value == 1 else weight * value
        for weight, value in ((a, x), (b, y))
        if not (isinstance(value, float) and value == 0)
    ]
    return terms[0] + terms[1] if len(terms) == 2 else terms[0] if terms else 0.0


def _too_large() -> LimitError:
    return LimitError(
        "the blocks are too deeply nested, or share too much equipment, for their decision "
        f"diagram (the limit is {limits.DECISIONS:,} steps).",
        "Simplify the votes, or simulate.",
    )
