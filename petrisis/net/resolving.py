"""From the names in an expression to slots and numbers, with the errors that this can meet."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import partial
from numbers import Real

from petrisis import limits
from petrisis.errors import InputError, LimitError, PetrisisError, nearest, suggest
from petrisis.net.elements import (
    Arc,
    Level,
    LookupTable,
    Named,
    Parameter,
    Place,
    Statements,
    Variable,
)
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.parsing import NO_UNITS, UNIT
from petrisis.net.expressions.trees import (
    DRAWN,
    OPAQUE,
    TIME,
    TIMED,
    VOLATILE,
    Assignment,
    Call,
    Interned,
    Name,
    Node,
    Number,
    Python,
    Slot,
    slots,
    unparse,
    walk,
)
from petrisis.net.frozen import Weights
from petrisis.net.levels.groups import SLOTS_OF_A_LEVEL, assignments, reading
from petrisis.net.levels.thresholds import Thresholds
from petrisis.net.net import Net
from petrisis.net.placeholders import UNSET
from petrisis.net.scopes import refuse_removed
from petrisis.net.tables import frozen_table
from petrisis.shell import command_line


class Use(Enum):
    """What an expression may depend on, by where it stands."""

    STATE = "the state, and comparisons of levels or the clock"
    LINEAR = "those, and a sum of levels and the clock"
    DELAY = "the state, the clock, and comparisons of levels"
    CLOCK = "the state, levels and the clock"
    DRAWS = "those, and random draws"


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
        #: The name and the initial value of each slot so far; and the first slot of each level.
        self.names, self.levels = ["time", *self.slots], dict[str, int]()
        for name in net.levels:
            self.levels[name] = len(self.names)
            self.names += [f"`{name}`"] * SLOTS_OF_A_LEVEL
        self.initial = [0.0] * len(self.names)
        self.thresholds = Thresholds(self.levels, self.names, self.initial)
        #: Each resolved parameter and definition, after those that it reads.
        self.known = {name: self._given(name, x) for name, x in parameters.items()}
        self.known |= {name: reading(slot) for name, slot in self.levels.items()}
        self.given = dict(parameters)
        #: The names that expressions have read so far, apart from parameters' and definitions'.
        self._read: set[str] = set()
        self._defining = False
        #: The error of each that could not be resolved, so that a long chain is not tried again.
        self._faulty: dict[str, PetrisisError] = {}
        self._calls = Interned()

    def _given(self, name: str, value: object) -> Node:
        element = self.net.names.get(name)
        if not isinstance(element, Parameter):
            hint = suggest(str(name), self.net.parameters)
            if element is not None:
                hint = f"That is a {element.word}: give it a parameter as value."
            raise InputError(f'Net "{self.net.name}" has no parameter "{name}".', hint)
        if not isinstance(value, Real) or math.isnan(value):
            raise InputError(f'Parameter "{name}" is given {value!r}.', "It must be a number.")
        return Number(float(value))

    def expression(self, node: Node, scope: str, use: Use, what: str) -> Node:
        """The frozen form of an expression that stands as `what`, such as "its predicate"."""
        resolved = self._resolve(node, scope)
        if resolved.traits & DRAWN and use is not Use.DRAWS:
            raise InputError(
                f"has a random draw in {what}.", "Draw it in an assertion, into a variable."
            )
        if use is Use.STATE:
            return self.thresholds.steady(resolved, what)
        if use is Use.LINEAR:
            return self.thresholds.linear(resolved, what)
        if self.thresholds.extents[resolved].is_large:
            _check_size(resolved)
        return self.thresholds.steady_in_levels(resolved, what) if use is Use.DELAY else resolved

    def readable(self, element: Named) -> Node:
        """A definition for those who look at a history. One that could not be written out has its
        comparisons as they are between firings."""
        if self.thresholds.extents[node := self.defined(element)].is_large:
            return self.thresholds.steady(node, "its value")
        return node

    def bounds(self, level: Level) -> tuple[float, float]:
        try:
            low, high = (self.constant(x, level.scope, "a bound") for x in (level.low, level.high))
        except PetrisisError as error:
            raise Located(error.at(*level.culprit)) from None
        return low, high

    def constant(self, node: Node, scope: str, what: str) -> float:
        """The value of an expression that may read parameters only."""
        resolved = self._resolve(node, scope)
        if isinstance(resolved, Number):
            return resolved.value
        if not (resolved.traits & VOLATILE or resolved.is_large or slots(resolved)):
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
        refuse_removed(verb, self.net.full_name(name, scope), self.net.removed_names)
        scope = scope if name.scope is None else name.scope
        fitting = [n for n, element in self.net.names.items() if isinstance(element, among)]
        known = [n.removeprefix(scope) for n in fitting]
        hint = suggest(name.name, known)
        if name.name in self.net.transitions:
            hint = "It is a transition: count its firings in a variable, or with ps.Count."
        if among is not Place and re.fullmatch(UNIT, name.name) and not nearest(name.name, known):
            hint = f"{hint} If it is a unit, as in 1e-6/h, leave it out. {NO_UNITS}".lstrip()
        kind = "place" if among is Place else "variable"
        if among is LookupTable:
            hint = hint or f'Declare it, as in net.table("{name.name}", [5, 8, 2]).'
        hint = hint or f'Declare it, as in net.{kind}("{name.name}").'
        raise InputError(f'{verb} "{name.name}", which is not defined.', hint)

    def place(self, name: Name, scope: str) -> int:
        element = self.element(name, scope, "has an arc to", Place)
        if not isinstance(element, Place):
            raise InputError(
                f'has an arc to "{element.name}", which is a {element.word}.',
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
        frozen: list[Assignment | Python] = []
        for s in statements:
            frozen += [s.within(scope)] if isinstance(s, Python) else self._assignments(s, scope)
        return tuple(frozen)

    def _assignments(self, statement: Assignment, scope: str) -> list[Assignment]:
        assert isinstance(statement.target, Name)
        if statement.target.name == "time":
            raise InputError("assigns to the clock.", "Assertions can change variables only.")
        target = self.element(statement.target, scope, "assigns to", Variable)
        if not isinstance(target, Variable | Level):
            fix = "Move tokens with arcs" if isinstance(target, Place) else "Make it a variable"
            raise InputError(f'assigns to "{target.name}", which is a {target.word}.', f"{fix}.")
        value = self.expression(statement.value, scope, Use.DRAWS, "its assertion")
        if isinstance(target, Level):
            return assignments(self.levels[target.name], value, *self.bounds(target))
        return [Assignment(self.slots[target.name], value)]

    def _resolve(self, node: Node, scope: str) -> Node:
        if isinstance(node, Number):
            return node
        _check_size(node)
        return self._frozen(node, scope)

    def _frozen(self, node: Node, scope: str) -> Node:
        if isinstance(node, Python):
            return node.within(scope)
        if isinstance(node, Name):
            if node.name == "time":
                return TIME
            element = self.element(node, scope, "reads")
            if isinstance(element, LookupTable):
                raise InputError(
                    f'reads the table "{element.name}" without an index.',
                    f"Write {unparse(node)}[i].",
                )
            if not self._defining:
                self._read.add(element.name)
            return self.slots.get(element.name) or self.defined(element)
        if not isinstance(node, Call):
            return node
        if node.op == "[]":
            node = Call(self._lookup(node.args[0], scope), node.args[1:])
        result = fold(node.op, *[self._frozen(arg, scope) for arg in node.args])
        if result.traits & (DRAWN | OPAQUE) or self.thresholds.extents[result].varies:
            _check_size(result)  # it cannot be kept up to date, and is written out
            return result
        return self._calls[result] if isinstance(result, Call) else result

    def _lookup(self, name: Node, scope: str) -> str:
        assert isinstance(name, Name)
        if name.name == "time":
            raise InputError("gives an index to the clock.", "Only a table takes one.")
        table = self.element(name, scope, "reads", LookupTable)
        if not isinstance(table, LookupTable):
            raise InputError(
                f'gives an index to "{table.name}", which is a {table.word}.',
                "Only a table takes one: declare it with net.table.",
            )
        if not self._defining:
            self._read.add(table.name)
        frozen = self.defined(table)
        assert isinstance(frozen, Call)
        return frozen.op

    def defined(self, wanted: Named) -> Node:
        """What it reads is resolved first, with no recursion: a chain may be of any length."""
        opened = {} if wanted.name in self.known else {wanted.name: self._unknown_inputs(wanted)}
        while opened:
            element = self.net.names[name := next(reversed(opened))]
            if name in self._faulty:
                self._faulty |= dict.fromkeys(opened, self._faulty[name])
                raise Located(self._faulty[name])
            try:
                if (needed := next(opened[name], None)) is None:
                    self._defining = True
                    self.known[name] = self._definition(element)
                    del opened[name]
                elif needed.name in opened:
                    cycle = [*list(opened)[list(opened).index(needed.name) :], needed.name]
                    raise InputError(
                        f"depends on itself: {' -> '.join(cycle)}.",
                        "Use a variable to break the cycle.",
                    )
                else:
                    opened[needed.name] = self._unknown_inputs(needed)
            except PetrisisError as error:
                self._faulty[name] = error.at(*element.culprit)
            finally:
                self._defining = False
        return self.known[wanted.name]

    def changes(self, name: str) -> bool:
        """Whether a parameter is given another value than it would have, with the rest as given."""
        others = Resolver(self.net, {key: x for key, x in self.given.items() if key != name})
        with suppress(Located):
            return others.defined(self.net.names[name]) != self.known[name]
        return True

    def unread(self) -> tuple[str, ...]:
        """The parameters whose new values no expression so far has read, however indirectly."""
        changed = dict.fromkeys([*self.given, *self.net.changed_parameters])
        read, pending = set(self._read), list(self._read) if changed.keys() - self._read else []
        while pending:
            element = self.net.names[name := pending.pop()]
            inputs = set() if name in self.slots else {x.name for x in self._inputs(element)} - read
            if inputs and not (name in self.given and self.changes(name)):
                read |= inputs
                pending += inputs
        unread = (name for name in changed if name not in read and name in self.net.parameters)
        return tuple(x for x in unread if x in self.net.changed_parameters or self.changes(x))

    def _inputs(self, element: Named) -> Iterator[Named]:
        for part in walk(element.value):
            if isinstance(part, Name) and (read := self.net.find(part, element.scope)) is not None:
                yield read

    def _unknown_inputs(self, element: Named) -> Iterator[Named]:
        if not isinstance(element, LookupTable):
            _check_size(element.value)
        for read in self._inputs(element):
            if read.name not in self.slots and read.name not in self.known:
                yield read

    def _definition(self, element: Named) -> Node:
        if element.value == UNSET:
            option = command_line("--set", f"{element.name}=1")
            raise InputError(
                "has no value.", f'Give one, as in {option} or parameters={{"{element.name}": 1}}.'
            )
        if isinstance(element, Parameter):
            return Number(self.constant(element.value, element.scope, "its value"))
        if isinstance(element, LookupTable):
            number = partial(self.constant, scope=element.scope, what="an entry")
            return frozen_table(element.name, element.value, number)
        if element.value.traits & DRAWN:
            raise InputError("has a random draw.", "Draw it in an assertion, into a variable.")
        return self._resolve(element.value, element.scope)


def written_out(node: Node) -> Node:
    """For a format that has no definitions."""
    if node.is_large:
        raise LimitError(
            "has an expression that, with its definitions written out, is deeper than "
            f"{limits.EXPRESSION_DEPTH} levels or longer than {limits.EXPRESSION_SIZE:,} "
            "operations.",
            "Save the net as .pnml, which keeps its definitions.",
        )
    return node


def _check_size(node: Node) -> None:
    if not node.is_large:
        return
    cause = (
        f"is deeper than {limits.EXPRESSION_DEPTH} levels or longer than "
        f"{limits.EXPRESSION_SIZE:,} operations."
    )
    if node.traits & (TIMED | OPAQUE):
        raise LimitError(
            f"has an expression that, with its definitions written out, {cause}",
            "Only those that read a level, the time or Python are: keep such parts in variables.",
        )
    raise LimitError(f"has an expression that {cause}", "Give parts of it names, with net.define.")
