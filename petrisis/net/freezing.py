"""From a net to its frozen model."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from petrisis import limits
from petrisis.errors import Culprit, InputError, MethodError, PetrisisError, raise_any
from petrisis.net.analysis.bounds import Tokens
from petrisis.net.draws import frozen_draw, with_draws
from petrisis.net.elements import Branch, Place, Transition
from petrisis.net.expressions.arithmetic import OPERATIONS, fold
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import ONE, Node, Number, Value
from petrisis.net.frozen import CHANCE_TOLERANCE, FrozenNet, FrozenOutcome, FrozenTransition
from petrisis.net.laws import Kind, check_arguments, reads_state
from petrisis.net.levels.freezing import frozen_level, with_levels
from petrisis.net.measures import FirstTime
from petrisis.net.net import Net
from petrisis.net.placeholders import UNSET, Untimed
from petrisis.net.probing import Probes
from petrisis.net.queues import Queues
from petrisis.net.resolving import Located, Resolver, Use
from petrisis.net.servers import with_servers
from petrisis.net.weights import frozen_arcs, frozen_inhibitors, with_arcs
from petrisis.net.wording import summary

_ERRORS_SHOWN = 20


def freeze(
    net: Net,
    horizon: Value | None = None,
    parameters: Mapping[str, float] | None = None,
    *,
    endless: bool = False,
    untimed: bool = False,
) -> FrozenNet:
    """The model of a net, or all its errors at once.

    With `endless` the horizon may be infinite, and is so if there is none. With `untimed`,
    transitions need no law.
    """
    return freeze_with(resolver_of(net, parameters), horizon, endless=endless, untimed=untimed)


def resolver_of(net: Net, parameters: Mapping[str, float] | None) -> Resolver:
    if not isinstance(net, Net):
        raise InputError(f"A ps.Net is needed here, not {type(net).__name__}.")
    own = net.copy()
    own.longest_event, own.shares, own.details = net.longest_event, net.shares, net.details
    return Resolver(own, parameters or {})


def freeze_with(
    resolver: Resolver, horizon: Value | None, *, endless: bool, untimed: bool = False
) -> FrozenNet:
    """For a caller who goes on to resolve more expressions, which then share the model's nodes."""
    net, errors = resolver.net, _Errors()
    if not untimed:
        _need_laws(net)

    readable = {}
    for element in (net.parameters | net.tables | net.definitions).values():
        # One with no value is an error only if something reads it.
        if element.value != UNSET:
            with errors.of(element.culprit):
                readable[element.name] = resolver.readable(element)

    names, initial, levels = resolver.names, resolver.initial, []
    for level in net.levels.values():
        with errors.of(level.culprit):
            levels.append(frozen_level(level, resolver))
    for slot, held in enumerate(resolver.state, start=1):
        with errors.of(held.culprit):
            if isinstance(held, Place):
                initial[slot] = float(resolver.whole(held.value, held.scope, "its tokens"))
            else:
                initial[slot] = resolver.constant(held.value, held.scope, "its initial value")

    draws = []
    for variable in (each for each in net.variables.values() if each.law):
        with errors.of(variable.culprit):
            draws.append(frozen_draw(variable, resolver))

    queues, single = _queues(resolver, errors, names, initial), []
    for declared in net.transitions.values():
        with errors.of(declared.culprit):
            single.append(queues.in_turn(_transition(declared, resolver)))
    transitions, tokens = [], Tokens(single, initial)
    for transition in single:
        declared = net.transitions[transition.name]
        with errors.of(declared.culprit):
            servers = _servers(declared, resolver)
            if servers > 1 and transition.variable_takes:
                raise InputError(
                    "has several servers, and an input arc whose weight reads the state.",
                    "Give it one server, and put how many are busy in its rate or speed.",
                )
            if math.isinf(servers) and transition.kind != Kind.EXPONENTIAL and transition.takes:
                most = (tokens.most(slot) / weight for slot, weight in transition.takes)
                servers = max(1.0, OPERATIONS["floor"](min(most)))
            elif 1 < servers <= limits.SERVERS and _has_one_job(transition, tokens):
                servers = 1
            if servers == 1:
                transitions.append(transition)
            elif servers > 0:
                transitions += with_servers(transition, servers, names, initial)
    transitions.sort(key=lambda t: (-t.priority, t.kind != Kind.IMMEDIATE))

    end = math.inf
    with errors.of(Culprit(net.origin, f'net "{net.name}"')):
        end = _horizon(net.horizon if horizon is None else horizon, resolver, endless)
    probes = Probes(resolver, transitions, end)
    for measured in net.measures.values():
        with errors.of(measured.culprit):
            probes.add(measured)

    errors.raise_any()
    values = {name: resolver.known[name] for name in net.parameters if name in resolver.known}
    model = FrozenNet(
        name=net.name,
        horizon=end,
        parameters={name: x.value for name, x in values.items() if isinstance(x, Number)},
        names=tuple(names),
        initial=tuple(initial),
        places=len(net.places),
        transitions=tuple(transitions),
        probes=tuple(probes.probes),
        owners=tuple(probes.owners),
        outputs=tuple(probes.outputs),
        cells=probes.cells,
        definitions=resolver.known | readable,
        queues=tuple(queues.queues),
        removed=frozenset(net.removed_names),
        longest_event=net.longest_event,
        shares=frozenset(_shares(net) if end == net.horizon else ()),
        details=net.details,
        unread=resolver.unread(),
    )
    sides = [threshold.side for threshold in resolver.thresholds.found]
    return with_levels(with_draws(model, draws, sides), levels, resolver)


class _Errors:
    """Collects one error for each element, so that a user can mend them all in one go."""

    def __init__(self) -> None:
        self.found: dict[str, PetrisisError] = {}

    @contextmanager
    def of(self, culprit: Culprit) -> Iterator[None]:
        try:
            yield
        except (Located, PetrisisError) as caught:
            error = caught.error if isinstance(caught, Located) else caught.at(*culprit)
            self.found[str(error)] = error
        if len(self.found) >= _ERRORS_SHOWN:
            self.raise_any()

    def raise_any(self) -> None:
        raise_any(self.found.values())


def _queues(resolver: Resolver, errors: _Errors, names: list[str], initial: list[float]) -> Queues:
    waiting: dict[int, dict[int, Node]] = {}
    for place in resolver.net.places.values():
        if place.waits_for is not None:
            with errors.of(place.culprit):
                server = resolver.place(place.waits_for, place.scope)
                if server == (own := resolver.slots[place.name].index):
                    raise InputError("waits for itself.", "Name the place of what serves it.")
                priority = resolver.expression(place.priority, place.scope, Use.STATE, "a priority")
                waiting.setdefault(server, {})[own] = priority
    queues = Queues(names, initial)
    for server, members in waiting.items():
        queues.add(server, list(members), list(members.values()))
    return queues


def _shares(net: Net) -> list[str]:
    """By the measure itself, since its name may have been given to another."""
    return [name for name, x in net.measures.items() if any(x.measure is y for y in net.shares)]


def _need_laws(net: Net) -> None:
    if lawless := [t for t in net.transitions.values() if isinstance(t.law, Untimed)]:
        others = f", like {len(lawless) - 1} more" if len(lawless) > 1 else ""
        raise MethodError(
            f"has no timing{others}, so the net can be neither simulated nor solved.",
            "Put a law for each ps.Untimed() in its Python file (petrisis convert writes one), or "
            "see its markings with ps.reachability or petrisis solve --graph.",
        ).at(*lawless[0].culprit)


def _horizon(horizon: Value | None, resolver: Resolver, endless: bool) -> float:
    if horizon is None:
        if endless:
            return math.inf
        raise InputError(
            "has no horizon.", "Give one, as in ps.Net(name, horizon=8760) or --horizon."
        )
    end = resolver.constant(parse(horizon), "", "its horizon")
    if end == math.inf and not endless:
        raise InputError("has no end.", "Give a finite horizon, or use ps.solve for the long run.")
    if end <= 0:
        raise InputError(f"has the horizon {end:g}.", "It must be above 0.")
    return end


def _servers(declared: Transition, resolver: Resolver) -> float:
    if declared.servers is None:
        return 1
    if resolver.constant(declared.servers, declared.scope, "its servers") == math.inf:
        return math.inf
    return float(resolver.whole(declared.servers, declared.scope, "its servers"))


def _has_one_job(transition: FrozenTransition, tokens: Tokens) -> bool:
    return any(tokens.conserved(place) < 2 * weight for place, weight in transition.takes)


def _transition(declared: Transition, resolver: Resolver) -> FrozenTransition:
    law, scope = declared.law.as_a_delay(), declared.scope
    arguments = tuple(_argument(declared, node, resolver) for node in law.arguments())
    check_arguments(law.kind, arguments)
    pace = resolver.expression(declared.speed or ONE, scope, Use.STATE, "its speed")
    if isinstance(pace, Number) and not 0 <= pace.value < math.inf:
        raise InputError(f"has the speed {pace.value:g}.", "It must be finite, and 0 or more.")
    if law.kind == Kind.EXPONENTIAL:
        arguments, pace = (ONE,), arguments[0] if pace == ONE else fold("*", arguments[0], pace)

    inhibitors = frozen_inhibitors(declared.inhibitors, scope, resolver)
    takes, gives = (frozen_arcs(a, scope, resolver) for a in (declared.inputs, declared.outputs))
    predicate = resolver.expression(declared.when or ONE, scope, Use.STATE, "its predicate")
    may_change = law.kind.keeps_arguments and any(map(reads_state, arguments))
    return FrozenTransition(
        name=declared.name,
        stream=declared.name,
        summary=summary(declared),
        origin=declared.origin,
        kind=law.kind,
        priority=int(law.priority),
        arguments=arguments,
        table=law.table(),
        pace=pace,
        resumes=declared.memory == "resume",
        takes=tuple(arc for arc in takes.fixed if arc[1]),
        gives=tuple(arc for arc in gives.fixed if arc[1]),
        inhibitors=inhibitors.fixed,
        resets=tuple(dict.fromkeys(resolver.place(place, scope) for place in declared.resets)),
        predicate=with_arcs(predicate, takes.variable, inhibitors.variable),
        assertion=resolver.statements(declared.then, scope),
        outcomes=_outcomes(declared.outcomes, scope, resolver),
        variable_takes=takes.variable,
        variable_gives=gives.variable,
        watches_arguments=may_change and declared.on_change != "keep",
        redraws=may_change and declared.on_change == "redraw",
    )


def _argument(declared: Transition, node: Node, resolver: Resolver) -> Node:
    kind, scope = declared.law.kind, declared.scope
    if kind == Kind.PERIODIC:
        return Number(resolver.constant(node, scope, "its calendar"))
    if kind == Kind.EXPONENTIAL:
        return resolver.expression(node, scope, Use.STATE, "its rate")
    watched = kind.keeps_arguments and declared.on_change != "keep"
    return resolver.expression(node, scope, Use.DELAY if watched else Use.CLOCK, "its law")


def _outcomes(
    branches: tuple[Branch, ...], scope: str, resolver: Resolver
) -> tuple[FrozenOutcome, ...]:
    stated = [
        b.chance and resolver.expression(b.chance, scope, Use.CLOCK, "a chance") for b in branches
    ]
    rest = fold("sum", ONE, *(fold("neg", chance) for chance in stated if chance))
    chances = [chance or rest for chance in stated]
    numbers = [chance.value for chance in chances if isinstance(chance, Number)]
    if numbers and len(numbers) == len(chances):
        adds_up = abs(sum(numbers) - 1) <= CHANCE_TOLERANCE
        if min(numbers) < -CHANCE_TOLERANCE or not adds_up:
            raise InputError(
                f"has outcomes with the chances {', '.join(f'{p:g}' for p in numbers)}. They "
                "must be from 0 to 1 and add up to 1.",
                "Leave one chance out, and it takes the rest.",
            )
    outputs = (frozen_arcs(branch.outputs, scope, resolver) for branch in branches)
    return tuple(
        FrozenOutcome(chance, gives.fixed, resolver.statements(branch.then, scope), gives.variable)
        for chance, gives, branch in zip(chances, outputs, branches, strict=True)
    )


def with_event(net: Net, event: Value | None) -> Net:
    """The net with no measure but the first time of an event. Its histories are the same."""
    if not isinstance(net, Net):
        return net  # for `freeze` to refuse
    bare = net.copy()
    bare.measures.clear()
    if event is not None:
        bare.measure("event", FirstTime(event))
    return bare
