"""Variables that are drawn once in each history, written out as transitions.

Each gets an immediate transition that fires before all others, and a flag that is 1 until then.
Whatever would read the variable before that waits for the flag. So every method sees a draw as it
sees any other firing, and none takes the variable for a constant.

Until it is drawn, a variable holds its median. No measure sees that value, but the analyses that
start from the initial state then start from a likely one.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

from attrs import evolve

from petrisis import limits
from petrisis.errors import InputError, LimitError
from petrisis.net.analysis.slicing import with_numbers
from petrisis.net.analysis.traversal import topological_order
from petrisis.net.elements import Variable
from petrisis.net.expressions.arithmetic import NoAnswer, fold, value_of
from petrisis.net.expressions.lookups import Lookup, look_up
from petrisis.net.expressions.trees import (
    ONE,
    OPAQUE,
    VOLATILE,
    ZERO,
    Assignment,
    Call,
    Node,
    Number,
    Slot,
    call,
    slots,
    unparse,
)
from petrisis.net.frozen import Entry, FrozenNet, FrozenOutcome, FrozenTransition, Probe
from petrisis.net.laws import Empirical, Kind, check_arguments
from petrisis.net.resolving import Resolver, Use
from petrisis.net.scipy_laws import SciPyLaw


class Draw(NamedTuple):
    variable: Variable
    slot: Slot
    #: An expression that draws; or else each value with its chance.
    value: Node | Mapping[float, float]


def frozen_draw(variable: Variable, resolver: Resolver) -> Draw:
    law, slot = variable.law, resolver.slots[variable.name]
    assert law is not None
    if isinstance(law, Empirical):
        return Draw(variable, slot, _few(law.chances()))
    if isinstance(law, SciPyLaw):
        if isinstance(table := law.of_a_variable(), Lookup):
            return Draw(variable, slot, call(table, call("uniform", ZERO, ONE)))
        return Draw(variable, slot, _few(table))
    arguments = tuple(_argument(node, variable.scope, resolver) for node in law.arguments())
    check_arguments(law.kind, arguments)
    if law.kind == Kind.DETERMINISTIC:
        return Draw(variable, slot, arguments[0])
    return Draw(variable, slot, Call(law.kind.name.lower(), arguments))


def with_draws(model: FrozenNet, draws: Sequence[Draw], sides: Sequence[int]) -> FrozenNet:
    """`sides` are the slots of thresholds, which may depend on any of the variables."""
    if not draws:
        return model
    names, initial = list(model.names), list(model.initial)

    def new_flag(name: str) -> Slot:
        names.append(name)
        initial.append(1.0)
        return Slot(len(names) - 1)

    priority = max((t.priority for t in model.transitions), default=0) + 1
    #: By the slot of each variable, in the order of the draws.
    flags, drawing = dict[int, Slot](), dict[Slot, FrozenTransition]()
    for draw in _in_order(draws):
        initial[draw.slot.index] = _median(draw, initial)
        flag = flags[draw.slot.index] = new_flag(f"`{draw.variable.name}` is yet to be drawn")
        drawing[flag] = _transition(draw, flag, priority)
    if sides:  # which follow a draw only once it has fired, so their readers wait for one more
        flags |= dict.fromkeys(sides, flag := new_flag("`levels` are yet to follow the draws"))
        drawing[flag] = _transition(draw._replace(value=draw.slot), flag, priority)

    def last_flag(nodes: Iterable[Node]) -> Slot | None:
        """That of the last variable to be drawn, of those that these read."""
        read = (flags.keys() if x.traits & OPAQUE else flags.keys() & slots(x) for x in nodes)
        return max((flags[x] for own in read for x in own), key=lambda x: x.index, default=None)

    def waiting(t: FrozenTransition) -> FrozenTransition:
        if t.predicate == ZERO or not (flag := last_flag((t.predicate, t.pace, *t.arguments))):
            return t
        return evolve(t, predicate=fold("and", call("==", flag, ZERO), t.predicate))

    probes, owners, held = list[Probe](), list[int](), dict[Node, Slot]()
    for probe, owner in zip(model.probes, model.owners, strict=True):
        own = [with_numbers(probe, lambda index: index + len(drawing))]
        if isinstance(probe, Entry) and (undrawn := last_flag([expr := probe.expr])):
            if expr not in held:
                held[expr] = new_flag(f"`{model.outputs[owner].name}` holds at the start")
                notes = Assignment(held[expr], call("!=", expr, ZERO))
                drawing[undrawn] = _followed_by(drawing[undrawn], notes)
            own = [evolve(own[0], expr=x) for x in _entered(expr, undrawn, held[expr])]
        probes += own
        owners += [owner] * len(own)
    return evolve(
        model,
        names=tuple(names),
        initial=tuple(initial),
        transitions=(*drawing.values(), *map(waiting, model.transitions)),
        probes=tuple(probes),
        owners=tuple(owners),
    )


def _entered(condition: Node, undrawn: Slot, held: Slot) -> tuple[Node, Node]:
    """Two conditions whose entries add up to those of one that reads a drawn variable.

    Being true at the start is no entry, and the start is after the draws. So the first is true from
    the outset, and follows the condition if it `held` then. The second follows it if it did not.
    """
    return (
        call("and", held, call("or", undrawn, condition)),
        call("and", call("not", held), condition),
    )


def _transition(draw: Draw, flag: Slot, priority: int) -> FrozenTransition:
    variable, value = draw.variable, draw.value
    bare = FrozenTransition.loader(()).immediate(
        priority, call("==", flag, ONE), [Assignment(flag, ZERO)]
    )
    name = f"draw `{variable.name}`"
    bare = evolve(bare, name=name, stream=name, origin=variable.origin, variable=variable.name)
    if not isinstance(value, Mapping):
        return _followed_by(bare, Assignment(draw.slot, value))
    outcomes = (
        FrozenOutcome(Number(chance), (), (Assignment(draw.slot, Number(x)),))
        for x, chance in value.items()
    )
    return evolve(bare, outcomes=tuple(outcomes))


def _followed_by(t: FrozenTransition, last: Assignment) -> FrozenTransition:
    if not t.outcomes:
        return evolve(t, assertion=(*t.assertion, last))
    return evolve(t, outcomes=tuple(evolve(x, assertion=(*x.assertion, last)) for x in t.outcomes))


def _few(chances: Mapping[float, float]) -> Mapping[float, float]:
    if len(chances) > limits.DRAWN_VALUES:
        raise LimitError(
            f"is drawn from more than {limits.DRAWN_VALUES:,} values.",
            "Round them to fewer, or give a continuous law.",
        )
    return chances


def _argument(node: Node, scope: str, resolver: Resolver) -> Node:
    argument = resolver.expression(node, scope, Use.CLOCK, "its law")
    read = (resolver.state[slot - 1] for slot in slots(argument))
    if argument.traits & VOLATILE or not all(isinstance(x, Variable) and x.law for x in read):
        raise InputError(
            f"has {unparse(node)} in its law, which must be known before the history starts.",
            "Use numbers, parameters and other variables that have a law.",
        )
    return argument


def _in_order(draws: Sequence[Draw]) -> list[Draw]:
    """Each after those that its law reads."""
    by_slot = {draw.slot.index: draw for draw in draws}
    reads = {i: () if isinstance(x.value, Mapping) else slots(x.value) for i, x in by_slot.items()}

    def refusal(cycle: list[int]) -> Exception:
        variables = [by_slot[slot].variable for slot in cycle]
        return InputError(
            f"has a law that depends on itself: {' -> '.join(x.name for x in variables)}.",
            "Give one of these a law that reads none of the others.",
        ).at(*variables[0].culprit)

    return [by_slot[slot] for slot in topological_order(reads, refusal)]


def _median(draw: Draw, state: Sequence[float]) -> float:
    """Or for some laws a value near it. If it has none, the draw itself will say why."""
    if isinstance(value := draw.value, Mapping):
        below = accumulate(value.values())
        return next(x for x, chance in zip(value, below, strict=True) if chance >= 0.5)
    if isinstance(value, Call) and isinstance(value.op, Lookup) and value.traits & VOLATILE:
        return look_up(value.op.numbers, 0, 0.5)
    with suppress(NoAnswer, ArithmeticError, ValueError):
        if not (isinstance(value, Call) and value.traits & VOLATILE):
            median = value_of(value, state)
        else:
            median = _of_a_law(value.op, [value_of(argument, state) for argument in value.args])
        if math.isfinite(median):
            return median
    return 0.0


def _of_a_law(law: str, arguments: list[float]) -> float:
    match law, arguments:
        case "exponential", [rate]:
            return math.log(2) / rate
        case "weibull", [shape, rate, age]:
            return math.pow(math.pow(rate * age, shape) + math.log(2), 1 / shape) / rate - age
        case "gamma", [shape, rate]:
            return shape / rate
        case "lognormal", [mu, _]:
            return math.exp(mu)
        case "truncated_normal", [mean, sigma]:
            return max(mean, sigma * sigma / (sigma + abs(mean)))  # roughly
    return sum(arguments) / len(arguments)
