"""The net that a user writes."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Concatenate, Literal, ParamSpec, TypeVar

from attrs import evolve

from petrisis.errors import Culprit, InputError, UnclearError, suggest
from petrisis.net.declaring import (
    TRANSITION_KEYS,
    check_transition,
    transition_fields,
    variable_fields,
)
from petrisis.net.elements import (
    Arcs,
    Assertion,
    Definition,
    Element,
    Level,
    LookupTable,
    Named,
    OnChange,
    Outcome,
    Parameter,
    Place,
    Transition,
    Variable,
    arcs,
)
from petrisis.net.expressions.parsing import parse, parse_condition
from petrisis.net.expressions.trees import (
    RESERVED,
    ZERO,
    Formula,
    Name,
    Value,
    call,
)
from petrisis.net.laws import Law
from petrisis.net.measures import Average, Count, Integral, Measure, Measured, checked_measure
from petrisis.net.origin import blaming, users_line
from petrisis.net.placeholders import UNSET
from petrisis.net.scopes import full_name, read_in
from petrisis.net.tables import table_entries
from petrisis.render.drawings import for_notebook, save_drawing

if TYPE_CHECKING:
    from pathlib import Path

    from petrisis.files import PathLike
    from petrisis.net.analysis.checks import Finding

P = ParamSpec("P")
T = TypeVar("T")
N = TypeVar("N", bound=Named)


class Component:
    """A part of a net. What it declares gets its prefix, and its own names hide those outside."""

    def __init__(self, net: Net, scope: str) -> None:
        self._net = net
        self._scope = scope

    def place(
        self,
        name: str,
        tokens: Value = 0,
        *,
        waits_for: str | Place | None = None,
        priority: Value = 0,
    ) -> Place:
        """A place. In an expression, its name is its number of tokens.

        Those that name one place in `waits_for` get its tokens in turn, by `priority` and then in
        the order in which they became marked.
        """
        place = self._declare(Place, name, tokens=tokens)
        if waits_for is None and priority == 0:
            return place
        with blaming(place.culprit):
            place = evolve(place, waits_for=_server(waits_for, least=1), priority=parse(priority))
        self._net.names[place.name] = place
        return place

    def variable(self, name: str, value: Value | Law | Any = 0) -> Variable:
        """A real number that assertions can change.

        With a law as its value, it is drawn once in each history, before any delay is.
        """
        return self._declare(Variable, name, value=value)

    def level(
        self,
        name: str,
        value: Value = 0,
        rate: Value = 0,
        low: Value = -math.inf,
        high: Value = math.inf,
    ) -> Level:
        """A real number that changes at `rate` as time passes, and that assertions can set.

        It stays at a bound while the rate pushes it outwards.
        """
        return self._declare(Level, name, value=value, rate=rate, low=low, high=high)

    def parameter(self, name: str, value: Value | None) -> Parameter:
        """A number that is fixed during a run, and that a run may be given another value for.

        With None as its value, a run that needs it must be given one.
        """
        return self._declare(Parameter, name, value=value)

    def define(self, name: str, expr: Value) -> Definition:
        """A name for an expression."""
        return self._declare(Definition, name, expr=expr)

    def table(self, name: str, values: Iterable[Value] | Mapping[Any, Value]) -> LookupTable:
        """Constants that an expression reads as `name[i]`.

        A list is read by a whole index from 0. A dict of points is interpolated in straight lines,
        and is flat beyond its ends.
        """
        return self._declare(LookupTable, name, values=values)

    def transition(
        self,
        name: str,
        law: Law | Any,
        inputs: Arcs = None,
        outputs: Arcs = None,
        *,
        when: Value | None = None,
        then: Assertion = None,
        inhibitors: Arcs = None,
        resets: Arcs = None,
        outcomes: Sequence[Outcome] = (),
        memory: Literal["restart", "resume"] = "restart",
        speed: Value | None = None,
        servers: Value | None = None,
        on_change: OnChange = None,
    ) -> Transition:
        """A transition, with its predicate (`when`) and its assertion (`then`).

        `on_change` says what becomes of a delay whose arguments change before it ends. Without it,
        such a change is an error.
        """
        name, origin = self._claim("transition", name, self._net.transitions)
        with blaming(Culprit(origin, f'transition "{name}"')):
            given = transition_fields(
                law=law,
                inputs=inputs,
                outputs=outputs,
                inhibitors=inhibitors,
                resets=resets,
                when=when,
                then=then,
                outcomes=outcomes,
                memory=memory,
                speed=speed,
                servers=servers,
                on_change=on_change,
            )
            transition = Transition(name, self._scope, origin, **given)
            check_transition(transition)
        self._net.transitions[name] = transition
        return transition

    def measure(self, name: str, measure: Measure) -> Measured:
        """Something to estimate. The result has it under this name."""
        name, origin = self._claim("measure", name, self._net.measures)
        declared = Measured(name, self._scope, origin, measure)
        with blaming(declared.culprit):
            checked_measure(measure)
        self._net.measures[name] = declared
        return declared

    def replace(self, name: str | Element, /, **keys: Any) -> Any:
        """Change these keys of an element, keep the rest, and return its handle.

        The keys are those that declare it. Names in them mean what they do here, whichever
        component the element is in.
        """
        net, scope = self._net, self._scope
        old = _element(net, scope, name, keys)
        new = evolve(old, origin=users_line())
        with blaming(new.culprit):
            readers = _KEYS[type(old)]
            for key in (key for key in keys if key not in readers):
                raise InputError(f'has no key "{key}".', suggest(key, readers))
            given = _fields_of(type(old), keys)
            if isinstance(old, Measured) and given:
                given["scope"] = scope
            elif scope != old.scope:
                given = {key: read_in(scope, value) for key, value in given.items()}
            new = evolve(new, **given)
            if isinstance(new, Transition):
                check_transition(new)
            if isinstance(new, Place) and new.waits_for is None and new.priority != ZERO:
                raise InputError(
                    "has a priority but waits for nothing.", "Give waits_for, or priority=0."
                )
        _table(net, new)[new.name] = new
        return new

    def remove(self, name: str | Element) -> None:
        """Take an element out. Whatever still uses it is an error at the next check."""
        net, scope = self._net, self._scope
        element = _element(net, scope, name, ())
        del _table(net, element)[element.name]
        net.positions.pop((type(element).__name__.lower(), element.name), None)
        if isinstance(element, Named):
            net.removed_names[element.name] = users_line()
        elif isinstance(element, Transition):
            net.removed_transitions[element.name] = users_line()

    def component(self, name: str) -> Component:
        """A part of this net whose names all begin with `name.`."""
        return Component(self._net, self._claim("component", name, {})[0] + ".")

    def add(
        self,
        build: Callable[Concatenate[Component, P], T],
        name: str,
        /,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> T:
        """Call `build` on a new component of this name, and return what it returns."""
        return build(self.component(name), *args, **kwargs)

    def __getitem__(self, name: str) -> Any:
        """The handle of a place, variable, parameter or definition, or else of a transition."""
        net = self._net
        if (found := net.find(Name(name), self._scope)) is not None:
            return found
        if (full := net.transition_name(name, self._scope)) in net.transitions:
            return net.transitions[full]
        hint = suggest(name, [*net.names, *net.transitions])
        raise InputError(f'"{name}" is not defined.', hint, place=users_line())

    def _declare(self, kind: type[N], name: str, **keys: Any) -> N:
        word = "table" if kind is LookupTable else kind.__name__.lower()
        name, origin = self._claim(word, name, self._net.names)
        with blaming(Culprit(origin, f'{word} "{name}"')):
            if name == "time":
                raise InputError("has the name of the clock.", "Choose another.")
            given = _fields_of(kind, keys)
        element = self._net.names[name] = kind(name, self._scope, origin, **given)
        return element

    def _claim(self, word: str, name: object, taken: dict[str, Any]) -> tuple[str, str]:
        origin = self._net.source or users_line()
        if not isinstance(name, str) or not name.strip() or not name.isprintable() or "`" in name:
            raise InputError(
                f"a {word} cannot be named {name!r}.",
                "Give one line of text without backticks. (To build a name from a handle, use its "
                ".name.)",
                place=origin,
            )
        if self._scope and name in RESERVED and word not in ("transition", "measure"):
            raise InputError(
                f'"{name}" is a word of expressions.', "Choose another name.", place=origin
            )
        full = self._scope + name
        if full in taken:
            raise InputError(
                f'{word} "{full}" has a name that is already taken, at {taken[full].origin}.',
                "Rename one of them." if self._net.source else _fix_for_a_repeat(taken[full]),
                place=origin,
            )
        return full, origin


class Net(Component):
    """A stochastic Petri net with predicates and assertions.

    Names may be used before they are declared: they are looked up when the net is run.
    """

    def __init__(self, name: str = "net", horizon: Value | None = None) -> None:
        super().__init__(self, "")
        self.name = str(name)
        self.horizon = horizon
        self.origin = users_line()
        #: The file that a reader is building this net from, for errors to name in place of a line.
        self.source: str | None = None
        self.names: dict[str, Named] = {}
        self.transitions: dict[str, Transition] = {}
        self.measures: dict[str, Measured] = {}
        #: The line at which each of these was removed.
        self.removed_names: dict[str, str] = {}
        self.removed_transitions: dict[str, str] = {}
        #: Where to draw things: by ("place" or "transition", name), x to the right and y down.
        self.positions: dict[tuple[str, str], tuple[float, float]] = {}
        #: What the reader of its file had to report, which goes into the notes of every result.
        self.notes: tuple[str, ...] = ()
        #: What its file or its description leaves unclear. It gives no figure while there is any.
        self.questions: tuple[UnclearError, ...] = ()
        #: The parameters that were given other values as it was read, for a run to ask about.
        self.changed_parameters: tuple[str, ...] = ()
        #: The hours for which one event can bear on an average, where a generator knows them.
        #: A copy is made to be changed, and so does not keep it.
        self.longest_event = math.inf
        #: Likewise, the measures that it knows to lie from 0 to 1 at the net's own horizon.
        self.shares: tuple[Measure, ...] = ()
        #: Likewise, for an average that is a detail of another: that total, and the hours for
        #: which one event can bear on the detail, or None for as long as on the total.
        self.details: dict[str, tuple[str, float | None]] = {}

    @property
    def places(self) -> dict[str, Place]:
        return self._all(Place)

    @property
    def variables(self) -> dict[str, Variable]:
        return self._all(Variable)

    @property
    def levels(self) -> dict[str, Level]:
        return self._all(Level)

    @property
    def parameters(self) -> dict[str, Parameter]:
        return self._all(Parameter)

    @property
    def definitions(self) -> dict[str, Definition]:
        return self._all(Definition)

    @property
    def tables(self) -> dict[str, LookupTable]:
        return self._all(LookupTable)

    def find(self, name: Name, scope: str) -> Named | None:
        """What a name means in a component: its own element, or else the nearest outside."""
        return self.names.get(self.full_name(name, scope))

    def full_name(self, name: Name, scope: str) -> str:
        return full_name(self.names, name, scope, self.removed_names)

    def transition_name(self, given: object, scope: str) -> str:
        """The full name of a transition that a component gives by its name or by its handle."""
        name = Name(str(getattr(given, "name", given)), absolute=isinstance(given, Transition))
        return full_name(self.transitions, name, scope, self.removed_transitions)

    def measure_all(self) -> None:
        """Add `tokens(p)` and `time_marked(p)` for each place, `firings(t)` for each transition."""
        wanted: dict[str, Measure] = {}
        for name, place in self.places.items():
            wanted[f"tokens({name})"] = Average(place)
            wanted[f"time_marked({name})"] = Integral(Formula(call(">", place.node, parse(0))))
        wanted |= {f"firings({name})": Count(t) for name, t in self.transitions.items()}
        for name, measure in wanted.items():
            if name not in self.measures:
                self.measure(name, measure)

    def copy(self) -> Net:
        """A net that can be edited without changing this one."""
        twin = Net(self.name, self.horizon)
        twin.origin, twin.positions = self.origin, dict(self.positions)
        twin.names, twin.transitions = dict(self.names), dict(self.transitions)
        twin.measures, twin.removed_names = dict(self.measures), dict(self.removed_names)
        twin.removed_transitions, twin.notes = dict(self.removed_transitions), self.notes
        twin.questions, twin.changed_parameters = self.questions, self.changed_parameters
        return twin

    def check(self) -> list[Finding]:
        """Raise every error or question of the net at once, or return what looks like a mistake."""
        from petrisis.net.analysis.checks import check

        return check(self)

    def save(self, path: PathLike) -> None:
        """Write it in the format that the suffix names: .pnml, .pnpro, .jani or .py."""
        from petrisis.io.saving import save

        save(self, path)

    def draw(
        self,
        path: PathLike,
        parameters: dict[str, float] | None = None,
        *,
        component: str | None = None,
    ) -> Path:
        """Write a drawing of it, or of one component, as .svg, .png, .pdf or .dot.

        A net that is too large to read is drawn as its top level, which is the component "".
        """
        return save_drawing(partial(self._drawing, parameters, component), path)

    def _repr_svg_(self) -> str | None:
        return for_notebook(partial(self._drawing, None, None))

    def _drawing(
        self, parameters: dict[str, float] | None, component: str | None, ending: str
    ) -> bytes:
        from petrisis.net.drawing.pictures import drawing

        return drawing(self, ending, parameters, component)

    def __repr__(self) -> str:
        return (
            f"<Net {self.name!r}: {len(self.places)} places, {len(self.transitions)} transitions>"
        )

    def _all(self, kind: type[N]) -> dict[str, N]:
        return {name: element for name, element in self.names.items() if isinstance(element, kind)}


def _fix_for_a_repeat(first: Element) -> str:
    key = next(iter(_KEYS[type(first)]))
    return (
        f'To change it, write net.replace("{first.name}", {key}=...). To run a notebook\'s cell '
        "again, make the net in that cell too. For a second element, choose another name."
    )


def _server(given: object, least: int = 0) -> Name | None:
    if not least <= len(listed := arcs(given)) <= 1:
        raise InputError("must wait for one place to have a turn.", "Name it in waits_for.")
    return listed[0].place if listed else None


#: The keys of each kind of element, which are those that declare it, and how each is read.
_KEYS: dict[type[Element], Mapping[str, Callable[[Any], Any]]] = {
    Place: {"tokens": parse, "waits_for": _server, "priority": parse},
    Variable: {"value": variable_fields},
    Level: {"value": parse, "rate": parse_condition, "low": parse, "high": parse},
    Parameter: {"value": lambda value: UNSET if value is None else parse(value)},
    Definition: {"expr": parse_condition},
    LookupTable: {"values": table_entries},
    Transition: TRANSITION_KEYS,
    Measured: {"measure": checked_measure},
}
_FIELDS = {"tokens": "value", "expr": "value", "values": "value"}


def _fields_of(kind: type[Element], keys: Mapping[str, Any]) -> dict[str, Any]:
    """Those that these keys give. The one key of a variable gives both its value and its law."""
    given = {_FIELDS.get(key, key): _KEYS[kind][key](value) for key, value in keys.items()}
    return given["value"] if kind is Variable and given else given


def _table(net: Net, element: Element) -> dict[str, Any]:
    if isinstance(element, Named):
        return net.names
    return net.transitions if isinstance(element, Transition) else net.measures


def _element(net: Net, scope: str, name: object, keys: Collection[str]) -> Element:
    """A transition and a measure may share a name with anything else. The keys then decide."""
    tables: list[Mapping[str, Element]] = [net.names, net.transitions, net.measures]
    if isinstance(name, Element):
        full, tables = name.name, [_table(net, name)]
    elif isinstance(name, str):
        full = scope + name
    else:
        raise InputError(
            f"{name!r} is not an element of a net.", "Give a name or a handle.", place=users_line()
        )
    if not (found := [table[full] for table in tables if full in table]):
        own = (known for table in tables for known in table if known.startswith(scope))
        hint = suggest(full.removeprefix(scope), (known.removeprefix(scope) for known in own))
        raise InputError(f'"{full}" is not defined.', hint, place=users_line())
    found = [each for each in found if _KEYS[type(each)].keys() >= set(keys)] or found[:1]
    if len(found) > 1:
        handles = " or ".join(_handle(each) for each in found)
        raise InputError(
            f"{' and '.join(each.culprit.subject for each in found)} share a name.",
            f"Give a handle: {handles}.",
            place=users_line(),
        )
    return found[0]


def _handle(element: Element) -> str:
    table = {Transition: ".transitions", Measured: ".measures"}.get(type(element), "")
    return f'net{table}["{element.name}"]'
