"""From the names in an expression to slots and numbers, with the errors that this can meet."""

import math
import re
from collections.abc import Mapping
from enum import Enum
from numbers import Real

from petrisis import limits
from petrisis.errors import InputError, LimitError, PetrisisError, nearest, suggest
from petrisis.net.elements import Arc, Named, Parameter, Place, Statements, Variable
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.parsing import NO_UNITS, UNIT
from petrisis.net.expressions.trees import (
    TIME,
    Assignment,
    Call,
    Name,
    Node,
    Number,
    Python,
    Slot,
    is_draw,
    unparse,
    walk,
)
from petrisis.net.model import Weights
from petrisis.net.net import Net
from petrisis.net.placeholders import UNSET


class Use(Enum):
    """What an expression may depend on, by where it stands."""

    STATE = "the state"
    CLOCK = "the state and the clock"
    DRAWS = "the state, the clock and random draws"


class Located(Exception):
    """Carries an error that already names its place past those who would add theirs."""

    def __init__(self, error: PetrisisError) -> None:
        self.error = error


class Resolver:
    """Resolves the expressions of one net under one set of parameters."""

    def __init__(self, net: Net, parameters: Mapping[str, float]) -> None:
        if not hasattr(parameters, "items"):
            raise InputError(f"parameters is {parameters!r}.", 'Give a dict, as in {"rate": 2e-6}.')
        self.net = net
        self.state: list[Named] = [*net.places.values(), *net.variables.values()]
        self.slots = {element.name: Slot(i) for i, element in enumerate(self.state, start=1)}
        #: Each resolved parameter and definition, with its depth and size when written out.
        self._known = {name: (self._given(name, x), 0, 1) for name, x in parameters.items()}
        self._open: list[str] = []

    def _given(self, name: str, value: object) -> Node:
        element = self.net.names.get(name)
        if not isinstance(element, Parameter):
            hint = suggest(str(name), self.net.parameters)
            if element is not None:
                hint = f"That is a {type(element).__name__.lower()}: give it a parameter as value."
            raise InputError(f'Net "{self.net.name}" has no parameter "{name}".', hint)
        if not isinstance(value, Real) or math.isnan(value):
            raise InputError(f'Parameter "{name}" is given {value!r}.', "It must be a number.")
        return Number(float(value))

    def expression(self, node: Node, scope: str, use: Use, what: str) -> Node:
        """The frozen form of an expression that stands as `what`, such as "its predicate"."""
        resolved, _, _ = self._resolve(node, scope, 0)
        for part in walk(resolved):
            if part == TIME and use is Use.STATE:
                raise InputError(
                    f'reads "time" in {what}, which must hold still between firings.',
                    "Let a Deterministic or Periodic transition set a variable at that date, and "
                    "read it.",
                )
            if is_draw(part) and use is not Use.DRAWS:
                raise InputError(
                    f"has a random draw in {what}.", "Draw it in an assertion, into a variable."
                )
        return resolved

    def constant(self, node: Node, scope: str, what: str) -> float:
        """The value of an expression that may read parameters only."""
        resolved, _, _ = self._resolve(node, scope, 0)
        if isinstance(resolved, Number):
            return resolved.value
        if all(isinstance(part, Number | Call) and not is_draw(part) for part in walk(resolved)):
            raise InputError(f"has {unparse(node)} as {what}: {unparse(resolved)} has no value.")
        raise InputError(
            f"has {unparse(node)} as {what}, which must be fixed before the run.",
            "Use numbers and parameters only.",
        )

    def whole(self, node: Node, scope: str, what: str) -> int:
        value = self.constant(node, scope, what)
        if not (0 <= value < 2**53 and abs(value - round(value)) < 1e-9):
            raise InputError(f"has {value:g} as {what}.", "Give a whole number, 0 or more.")
        return round(value)

    def element(self, name: Name, scope: str, verb: str, among: type[Named] = Named) -> Named:
        if (found := self.net.find(name, scope)) is not None:
            return found
        fitting = [n for n, element in self.net.names.items() if isinstance(element, among)]
        known = [n.removeprefix(scope) for n in fitting]
        hint = suggest(name.name, known)
        if name.name in self.net.transitions:
            hint = "It is a transition: count its firings in a variable, or with ps.Count."
        if among is not Place and re.fullmatch(UNIT, name.name) and not nearest(name.name, known):
            hint = f"{hint} If it is a unit, as in 1e-6/h, leave it out. {NO_UNITS}".lstrip()
        kind = "place" if among is Place else "variable"
        hint = hint or f'Declare it, as in net.{kind}("{name.name}").'
        raise InputError(f'{verb} "{name.name}", which is not defined.', hint)

    def place(self, name: Name, scope: str) -> int:
        element = self.element(name, scope, "has an arc to", Place)
        if not isinstance(element, Place):
            raise InputError(
                f'has an arc to "{element.name}", which is a {type(element).__name__.lower()}.',
                "Arcs go to places: use `when` and `then` for the rest.",
            )
        return self.slots[element.name].index

    def weights(self, arcs: tuple[Arc, ...], scope: str) -> Weights:
        total: dict[int, int] = {}
        for arc in arcs:
            slot = self.place(arc.place, scope)
            weight = self.whole(arc.weight, scope, f'the weight of its arc to "{arc.place.name}"')
            total[slot] = total.get(slot, 0) + weight
        return tuple(total.items())

    def statements(self, statements: Statements, scope: str) -> Statements:
        return tuple(
            Python(s.function, scope) if isinstance(s, Python) else self._assignment(s, scope)
            for s in statements
        )

    def _assignment(self, statement: Assignment, scope: str) -> Assignment:
        assert isinstance(statement.target, Name)
        if statement.target.name == "time":
            raise InputError("assigns to the clock.", "Assertions can change variables only.")
        target = self.element(statement.target, scope, "assigns to", Variable)
        if not isinstance(target, Variable):
            fix = "Move tokens with arcs" if isinstance(target, Place) else "Make it a variable"
            kind = type(target).__name__.lower()
            raise InputError(f'assigns to "{target.name}", which is a {kind}.', f"{fix}.")
        value = self.expression(statement.value, scope, Use.DRAWS, "its assertion")
        return Assignment(self.slots[target.name], value)

    def _resolve(self, node: Node, scope: str, above: int) -> tuple[Node, int, int]:
        """The frozen node, with the depth and the size that it has when written out."""
        _within_limits(above, 0)
        if isinstance(node, Python):
            return Python(node.function, scope), 0, 1
        if isinstance(node, Name):
            if node.name == "time":
                return TIME, 0, 1
            element = self.element(node, scope, "reads")
            if element.name in self.slots:
                return self.slots[element.name], 0, 1
            return self._defined(element, above)
        if not isinstance(node, Call):
            return node, 0, 1
        parts = [self._resolve(arg, scope, above + 1) for arg in node.args]
        result = fold(node.op, *(part[0] for part in parts))
        if isinstance(result, Number):
            return result, 0, 1
        depth, size = 1 + max(part[1] for part in parts), 1 + sum(part[2] for part in parts)
        _within_limits(depth, size)
        return result, depth, size

    def _defined(self, element: Named, above: int) -> tuple[Node, int, int]:
        if element.name not in self._known:
            if element.name in self._open:
                cycle = " -> ".join([*self._open[self._open.index(element.name) :], element.name])
                raise InputError(
                    f"depends on itself: {cycle}.", "Use a variable to break the cycle."
                )
            self._open.append(element.name)
            try:
                _within_limits(len(self._open), 0)
                self._known[element.name] = self._definition(element, above)
            except PetrisisError as error:
                raise Located(error.at(*element.culprit)) from None
            finally:
                self._open.pop()
        return self._known[element.name]

    def _definition(self, element: Named, above: int) -> tuple[Node, int, int]:
        if element.value == UNSET:
            raise InputError(
                "has no value.",
                f'Give one, as in --set {element.name}=1 or parameters={{"{element.name}": 1}}.',
            )
        if isinstance(element, Parameter):
            return Number(self.constant(element.value, element.scope, "its value")), 0, 1
        resolved = self._resolve(element.value, element.scope, above)
        if any(is_draw(part) for part in walk(element.value)):
            raise InputError("has a random draw.", "Draw it in an assertion, into a variable.")
        return resolved


def _within_limits(depth: int, size: int) -> None:
    if depth > limits.EXPRESSION_DEPTH or size > limits.EXPRESSION_SIZE:
        raise LimitError(
            "has an expression that, with its definitions written out, is deeper than "
            f"{limits.EXPRESSION_DEPTH} levels or longer than {limits.EXPRESSION_SIZE:,} "
            "operations.",
            "Keep parts of it in variables.",
        )
