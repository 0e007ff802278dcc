"""The cut sets of a net whose measure is a condition on independent parts."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import takewhile

import numpy as np
from attrs import evolve

from petrisis import limits
from petrisis.errors import InputError, LimitError, MethodError, suggest
from petrisis.exact.dated_levels import without_levels
from petrisis.exact.decisions.circuit import Leaf
from petrisis.exact.decisions.importance import analyse
from petrisis.exact.parts.combination import Mean
from petrisis.exact.parts.course import Inseparable, Joined
from petrisis.exact.parts.integrals import best, panels_of
from petrisis.exact.parts.probes import ProbesByParts
from petrisis.exact.parts.separate import PartRefused, part_name
from petrisis.exact.states.solvability import SolverOptions, refuse_objections, with_sure_delays
from petrisis.kernel.arrays import Floats
from petrisis.net.analysis.parts import NetParts
from petrisis.net.analysis.possibility import Constants
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.analysis.slicing import sliced
from petrisis.net.expressions.arithmetic import Substitution
from petrisis.net.expressions.trees import TIMED, Call, Node, Number, slots
from petrisis.net.frozen import Area, First, FrozenNet, Sample
from petrisis.net.measures import At, Average, Reached
from petrisis.net.net import Net
from petrisis.results.importance import CutSetAnalysis

_OTHER_WAYS = "Try petrisis sequences --minimal, or petrisis tornado."


def cut_sets_of_net(
    net: Net, measure: str | None, horizon: float | None, parameters: Mapping[str, float]
) -> CutSetAnalysis:
    """Of the first measure that has some, unless one is named. An event is a part's state."""
    fitting = [
        name
        for name, x in net.measures.items()
        if isinstance(x.measure, At | Average | Reached) and not getattr(x.measure, "times", None)
    ]
    if measure is not None and measure not in net.measures:
        raise InputError(f'there is no measure "{measure}".', suggest(measure, net.measures))
    if not (names := [name for name in fitting if measure in (None, name)]):
        raise MethodError(
            "importance needs the Average, At or Reached of a condition.", _OTHER_WAYS
        )
    whole, refusals = freeze_clear(net, horizon, parameters, endless=True), []
    refuse_objections(whole)
    for name in names:
        own = whole.measuring_only(i for i, x in enumerate(whole.outputs) if x.name == name)
        model = sliced(with_sure_delays(without_levels(own)))
        try:
            return _analysed(model)
        except Inseparable as reason:
            error = MethodError(f"has no cut sets, since {reason}.", _OTHER_WAYS)
            refusals.append(error.at(*model.outputs[0].culprit))
        except PartRefused as refusal:
            raise refusal.error from None
        except LimitError as error:
            raise error.at(*model.outputs[0].culprit) from None
    raise refusals[0]


def _analysed(model: FrozenNet) -> CutSetAnalysis:
    joined: set[int] = set()
    while True:
        try:
            return _of_parts(NetParts(model, joined))
        except Joined as more:
            joined.update(more.transitions)


def _of_parts(parts: NetParts) -> CutSetAnalysis:
    model, probes = parts.model, ProbesByParts(parts, (), SolverOptions(limits.STATES))
    [probe] = model.probes
    if probe.expr.traits & TIMED:
        raise Inseparable("it reads the time")
    if isinstance(probe, Area):
        start, end = probe.windows[0].start, probe.windows[0].end
    else:
        start = end = probe.points[0][0] if isinstance(probe, Sample) else model.horizon
    when = _when(start, end)
    separate = probes.up_to(end) if end == math.inf else probes.up_to(None, [end])
    function = Mean(separate, parts.direct(probe.expr))
    if end == math.inf:
        start, period = probes.regime(function)
        end = start + period
    probes.check_observers(function.separate)
    if not function.is_condition:
        raise Inseparable("it is a number, and no condition")
    if isinstance(probe, First):
        function.require(1)
    for group, own in zip(function.groups, function.classes, strict=True):
        if len(own.values) > 2:
            raise Inseparable(f"it reads {part_name(parts, group)}, which depend on each other")
    found = _of_events(function, model, *_laws(function, start, end))
    return evolve(found, subject=f"{found.subject} {when}")


def _when(start: float, end: float) -> str:
    if start < end:
        return f"from {start:g} to {end:g}" if end < math.inf else "in the long run"
    return f"at {end:g}" if end < math.inf else "with no horizon"


def _of_events(
    function: Mean, model: FrozenNet, laws: list[Floats], weights: Floats
) -> CutSetAnalysis:
    """An event is the class that a part is not in at first, unless that is plainly the good one."""
    atoms = function.atoms
    read = [sorted(set().union(*map(slots, own))) for own in atoms]
    ways = {x: function.direction(x, 0, 1) for x, law in enumerate(laws) if len(law) == 2}
    usual = {
        variable
        for variable in ways
        if laws[variable][1] @ weights > 0.5
        and not all(model.names[slot].endswith(".failed") for slot in read[variable])
    }
    opposite = (
        Constants(model).of(function.whole)
        and all(way == -1 or (way == 1 and x in usual) for x, way in ways.items())
        and bool(ways)
        and function.of(laws, len(weights))[0] @ weights > 0.5  # last, as it builds a diagram
    )
    turned = {x for x in usual if ways[x] == (1 if opposite else -1)}
    replaced: dict[Node, Node] = {x: Number(own.values[0]) for x, own in function.leaves.items()}
    leaves = {}
    for number, variable in enumerate(ways):
        for atom in atoms[variable]:
            values = function.leaves[atom].values
            leaves[atom] = Leaf(number, values[::-1] if variable in turned else values)
            replaced[atom] = atom
    both = [_names(model, atoms[x], read[x], as_at_first=x in turned) for x in ways]
    uses = Counter(short for short, _ in both)
    found = analyse(
        Call("not" if opposite else "and", (Substitution(replaced)(function.whole),)),
        leaves,
        [short if uses[short] == 1 else long for short, long in both],
        [laws[x][::-1] if x in turned else laws[x] for x in ways],
        weights,
    )
    subject = f'{"One minus the" if opposite else "The"} measure "{model.outputs[0].name}"'
    return evolve(found, subject=subject)


def _laws(function: Mean, start: float, end: float) -> tuple[list[Floats], Floats]:
    """Those of the parts at some times, and the weight of each time."""
    if start == end or all(course.cuts is None for course in function.courses):
        return function.laws(lambda course: best(course).after(np.array([end]))), np.ones(1)
    panels = panels_of(function, np.array([start, end]))
    laws = function.laws(lambda course: best(course).rates(panels.times.ravel()))
    return laws, panels.weights.ravel() / (end - start)


def _names(
    model: FrozenNet, atoms: tuple[Node, ...], read: list[int], *, as_at_first: bool
) -> tuple[str, str]:
    """That of its component or its definition, and one for when another event has the same."""
    names = [model.names[slot] for slot in read]
    long = " / ".join(names)
    if as_at_first:
        own = " / ".join(
            x if model.initial[slot] else f"not {x}" for x, slot in zip(names, read, strict=True)
        )
        return own, own
    words = zip(*(name.split(".")[:-1] for name in names), strict=False)
    if component := ".".join(x[0] for x in takewhile(lambda x: len(set(x)) == 1, words)):
        return component, long
    under = {atoms[0], *getattr(atoms[0], "args", ())[:1]} if len(atoms) == 1 < len(read) else set()
    defined = (name for name, node in model.definitions.items() if node in under)
    plain = " / ".join(name.removesuffix(".failed") for name in names)
    return next(defined, plain).removesuffix(".failed"), long
