"""The cut sets of a net whose measure is a condition on independent parts."""

import math
from collections.abc import Mapping
from itertools import takewhile

import numpy as np
from attrs import evolve

from petrisis import limits
from petrisis.errors import InputError, LimitError, MethodError, suggest
from petrisis.exact.decisions.importance import analyse
from petrisis.exact.parts.combination import Mean
from petrisis.exact.parts.course import EVENTUALLY, Inseparable, Joined
from petrisis.exact.parts.integrals import best, panels_of
from petrisis.exact.parts.probes import ProbesByParts
from petrisis.exact.parts.separate import PartRefused, part_name
from petrisis.exact.states.solvability import SolverOptions, refuse_objections, with_sure_delays
from petrisis.kernel.arrays import Floats
from petrisis.net.analysis.parts import NetParts
from petrisis.net.analysis.possibility import Constants
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.analysis.slicing import sliced
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import TIMED, Node, slots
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
        model = sliced(with_sure_delays(whole.measuring_only([list(net.measures).index(name)])))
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
    [probe], name = model.probes, model.outputs[0].name
    if probe.expr.traits & TIMED:
        raise Inseparable("it reads the time")
    if isinstance(probe, Area):
        start, end = probe.windows[0].start, probe.windows[0].end
    else:
        start = end = (
            probe.points[0][0] if isinstance(probe, Sample) else min(model.horizon, EVENTUALLY)
        )
    function = Mean(probes.up_to(end), parts.direct(probe.expr))
    if end == math.inf:
        start, period = function.separate.regime(function.groups) or (1.0, 1.0)
        function.end = end = start + period
    probes.check_observers(function.separate)
    if not function.is_condition:
        raise Inseparable("it is a number, and no condition")
    if isinstance(probe, First):
        function.require(1)
    for group, own in zip(function.groups, function.classes, strict=True):
        if len(own.values) > 2:
            raise Inseparable(f"it reads {part_name(parts, group)}, which depend on each other")
    laws, weights = _laws(function, start, end)
    names = [_name(model, asked.atoms) for asked in function.asked.values()]
    leaves, initial = function.leaves, Constants(model)
    for variable, asked in enumerate(function.asked.values()):
        if len(laws[variable]) == 1:
            # The event that has not come is the other truth value, if the first atom is one.
            for atom in asked.atoms:
                (value,), first = leaves[atom].values, initial.of(atom)
                usual = value if first is None else first
                other = value if value != usual else float(not value)
                leaves[atom] = leaves[atom]._replace(values=(usual, other))
            never = leaves[asked.atoms[0]].values[0] == function.classes[variable].values[0][0]
            laws[variable] = np.vstack([laws[variable], 0 * laws[variable]][:: 1 if never else -1])
    condition, subject = fold("and", function.whole), f'The measure "{name}"'
    if initial.of(function.whole) and len(names):
        condition, subject = fold("not", function.whole), f'One minus the measure "{name}"'
    return evolve(analyse(condition, leaves, names, laws, weights), subject=subject)


def _laws(function: Mean, start: float, end: float) -> tuple[list[Floats], Floats]:
    """Those of the parts at some times, and the weight of each time."""
    if start == end or all(course.cuts is None for course in function.courses):
        return function.laws(lambda course: best(course).after(np.array([end]))), np.ones(1)
    panels = panels_of(function, np.array([start, end]))
    laws = function.laws(lambda course: best(course).rates(panels.times.ravel()))
    return laws, panels.weights.ravel() / (end - start)


def _name(model: FrozenNet, atoms: tuple[Node, ...]) -> str:
    """The component whose state they read; or their definition; or the names that they read."""
    read = [model.names[slot] for slot in sorted(set().union(*map(slots, atoms)))]
    words = zip(*(name.split(".")[:-1] for name in read), strict=False)
    if component := ".".join(x[0] for x in takewhile(lambda x: len(set(x)) == 1, words)):
        return component
    under = {atoms[0], *getattr(atoms[0], "args", ())[:1]} if len(atoms) == 1 else set()
    defined = (name for name, node in model.definitions.items() if node in under and len(read) > 1)
    return next(defined, " / ".join(x.removesuffix(".failed") for x in read)).removesuffix(
        ".failed"
    )
