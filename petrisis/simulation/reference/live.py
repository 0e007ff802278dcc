"""What a stepper and a co-simulation share: one history that a user can look into and change."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Real
from typing import Any, ClassVar, TypeVar

from petrisis import arguments
from petrisis.errors import Culprit, InputError, suggest
from petrisis.net.elements import Level, Named, Place, Variable
from petrisis.net.expressions.arithmetic import ARITHMETIC_FAULTS, NoAnswer
from petrisis.net.expressions.parsing import parse, parse_condition
from petrisis.net.expressions.trees import Name, Node, Value
from petrisis.net.freezing import freeze_with, resolver_of
from petrisis.net.net import Net
from petrisis.net.origin import blaming, users_line
from petrisis.net.resolving import Use
from petrisis.simulation import settings
from petrisis.simulation.reference.awaiting import AwaitedCondition
from petrisis.simulation.reference.evaluation import Evaluators
from petrisis.simulation.reference.history import History

T = TypeVar("T")


class LiveHistory:
    _history_type: ClassVar[type[History]] = History

    def __init__(
        self,
        net: Net,
        seed: int | None,
        history: int,
        horizon: Value | None,
        parameters: Mapping[str, float] | None,
    ) -> None:
        self._resolver = resolver_of(net, parameters)
        self._model = freeze_with(self._resolver, horizon, endless=True)
        self.seed = settings.chosen_seed(seed)
        evaluators = Evaluators(self._model, self.seed)
        self._history = self._history_type(evaluators, arguments.whole("history", history))
        self._history.draw_variables()
        self._expressions: dict[Node | str, Node] = {}

    def __getitem__(self, expr: Value) -> float:
        """The present value of a name or of any expression."""
        evaluator = self._history.evaluators[self._frozen(expr, parse)]
        return self._answer(lambda: evaluator(self._history))

    @property
    def state(self) -> dict[str, float]:
        """The tokens of every place, and the value of every variable and level."""
        levels = {name: self[name] for name in self._resolver.levels}
        return self._values(slot.index for slot in self._resolver.slots.values()) | levels

    def _values(self, slots: Iterable[int]) -> dict[str, float]:
        values, model = self._history.values, self._model
        return {model.names[s]: int(values[s]) if s <= model.places else values[s] for s in slots}

    def put(self, place: str | Place, tokens: int = 1) -> None:
        """Add tokens to a place."""
        slot = self._slot(place, Place)
        self._mark(slot, self._history.values[slot] + arguments.whole("tokens", tokens))

    def take(self, place: str | Place, tokens: int = 1) -> None:
        """Remove tokens that a place holds."""
        slot = self._slot(place, Place)
        held = self._history.values[slot]
        if arguments.whole("tokens", tokens) > held:
            name = self._model.names[slot]
            raise InputError(
                f'cannot take {tokens} from "{name}", which has {held:g}.', place=users_line()
            )
        self._mark(slot, held - tokens)

    def set(self, variable: str | Variable | Level, value: float) -> None:
        """Set a variable or a level."""
        if not isinstance(value, Real) or math.isnan(value):
            raise InputError(
                f"a variable is set to a number, not to {value!r}.", place=users_line()
            )
        if (name := str(getattr(variable, "name", variable))) in self._resolver.levels:
            self._change(partial(self._history.set_level, name, float(value)))
        else:
            self._mark(self._slot(variable, Variable), float(value))

    def measures(self) -> dict[str, Any]:
        """This history's value of each measure, or its list of values, after the horizon.

        A FirstTime with no end is left out if it has not come. A Ratio has the pair of its terms.
        """
        if not self._history.over or math.isinf(self._model.horizon):
            raise InputError(
                f"the measures are known at the horizon, {self._model.horizon:g}.",
                "Give the net a finite one, and run until then.",
                place=users_line(),
            )
        cells = self._history.observer.cells
        found: dict[str, Any] = {}
        for o in self._model.outputs:
            value = [cells[c] for c in o.cells] if o.times or o.intervals else cells[o.cells[0]]
            if o.end != math.inf or (o.reached is not None and cells[o.reached]):
                found[o.name] = (found[o.name], value) if o.name in found else value
        return found

    def _mark(self, slot: int, value: float) -> None:
        self._change(partial(self._history.mark, {slot: value}))

    def _change(self, change: Callable[[], None]) -> None:
        if self._history.over:
            raise InputError(
                "the net has reached its horizon, and cannot change.", place=users_line()
            )
        change()
        with self._history.explaining():
            self._history.review()

    def _awaited(self, condition: Value, subject: str = "this line") -> AwaitedCondition:
        node = self._frozen(condition, parse_condition, subject)
        with blaming(Culprit(users_line(), subject)):
            return AwaitedCondition(node, self._history)

    def _frozen(
        self, expr: Value, read: Callable[[Value], Node], subject: str = "this line"
    ) -> Node:
        if isinstance(expr, str) and expr in self._expressions:
            return self._expressions[expr]
        with blaming(Culprit(users_line(), subject)):
            is_name = isinstance(expr, str) and expr in self._resolver.net.names
            node = Name(str(expr)) if is_name else read(expr)
            if (key := expr if isinstance(expr, str) else node) not in self._expressions:
                what = "an expression to look at"
                self._expressions[key] = self._resolver.expression(node, "", Use.CLOCK, what)
        return self._expressions[key]

    def _answer(self, work: Callable[[], T]) -> T:
        try:
            return work()
        except NoAnswer as stop:
            raise InputError(
                f"the expression {ARITHMETIC_FAULTS[stop.fault]}.", place=users_line()
            ) from None

    def _slot(self, element: str | Named, kind: type[Named]) -> int:
        name, names = str(getattr(element, "name", element)), self._resolver.net.names
        if not isinstance(names.get(name), kind):
            hint = suggest(name, (n for n, known in names.items() if isinstance(known, kind)))
            raise InputError(
                f'"{name}" is not a {kind.__name__.lower()}.', hint, place=users_line()
            )
        return self._resolver.slots[name].index

    def _servers(self, transition: object) -> list[int]:
        name = str(getattr(transition, "name", transition))
        if name not in self._resolver.net.transitions:
            hint = suggest(name, self._resolver.net.transitions)
            raise InputError(f'"{name}" is not a transition.', hint, place=users_line())
        return [i for i, t in enumerate(self._model.transitions) if t.name == name]
