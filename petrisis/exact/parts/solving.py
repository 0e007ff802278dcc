"""The measures of a net: by its parts where they can be, and otherwise by all that they read."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

from petrisis.errors import LimitError, MethodError
from petrisis.exact.dated_levels import without_levels
from petrisis.exact.estimates import Solved, added, noted, possible
from petrisis.exact.parts.course import Inseparable, Joined, Recovers
from petrisis.exact.parts.latches import latched
from petrisis.exact.parts.probes import Deferred, ProbesByParts
from petrisis.exact.parts.separate import PartRefused
from petrisis.exact.states.solvability import SolverOptions, with_sure_delays
from petrisis.net.analysis.parts import NetParts
from petrisis.net.analysis.slicing import compacted, sliced
from petrisis.net.frozen import First, FrozenNet
from petrisis.results.estimate import Estimate

#: By the number of a measure, why it cannot go by parts.
_Refusals = dict[int, Inseparable | PartRefused]


def solve_by_parts(model: FrozenNet, totals: Collection[int], options: SolverOptions) -> Solved:
    """In the long run, the cells in `totals` are not rates."""
    if (model := without_levels(model)).uses_python():
        return _as_one(model, totals, options)
    model = with_sure_delays(model)
    needed, joined = sliced(model), set[int]()
    while (parts := NetParts(needed, joined)).count > 1:
        try:
            solved, refusals = _separately(parts, totals, options)
        except Joined as more:
            joined.update(more.transitions)
        else:
            for owner, refusal in list(refusals.items()):
                if isinstance(refusal, Recovers) and (own := latched(parts, owner, refusal.groups)):
                    with suppress(MethodError, LimitError):
                        solved = solved.beside(solve_by_parts(own, totals, options))
                        del refusals[owner]
            return _with_the_rest(solved, refusals, needed, totals, options)
    # A net that is all of one piece keeps what no measure reads, whose errors are the net's too.
    is_one = len(needed.transitions) == len(model.transitions) or NetParts(model).count <= 1
    return _as_one(model if is_one else _alone(needed), totals, options)


def _as_one(model: FrozenNet, totals: Collection[int], options: SolverOptions) -> Solved:
    from petrisis.exact.whole import solve_whole

    return solve_whole(model, totals, options)


def _alone(model: FrozenNet) -> FrozenNet:
    return compacted(model, model.transitions, model.probes)


def _separately(
    parts: NetParts, totals: Collection[int], options: SolverOptions
) -> tuple[Solved, _Refusals]:
    model, probes = parts.model, ProbesByParts(parts, totals, options)
    refusals: _Refusals = {}
    work: dict[int, list[Deferred]] = defaultdict(list)

    @contextmanager
    def of(owner: int) -> Iterator[None]:
        try:
            yield
        except LimitError as error:
            refusals[owner] = PartRefused(error.at(*model.outputs[owner].culprit), is_final=True)
        except (Inseparable, PartRefused) as refusal:
            refusals[owner] = refusal
        # Where only first passages are measured, the whole has fewer states than its parts may.
        is_passage = isinstance(model.probes[model.owners.index(owner)], First)
        if isinstance(own := refusals.get(owner), PartRefused) and own.is_final and not is_passage:
            raise own.error from None

    for index, owner in enumerate(model.owners):
        with of(owner):
            work[owner] += probes.prepare(index)
    cells: dict[int, Estimate] = {}
    for owner in (owner for owner in work if owner not in refusals):
        with of(owner):
            own: dict[int, list[Estimate]] = defaultdict(list)
            for cell, estimate in (x for deferred in work[owner] for x in deferred().items()):
                own[cell].append(estimate)
            cells |= {cell: noted(added(terms)) for cell, terms in own.items()}
    every = probes.separate.values()
    states = max((sum(each.states.values()) for each in every), default=0)
    phases = {name: count for each in every for name, count in each.phases.items()}
    return Solved(possible(cells, model), states, phases, frozenset(probes.periods)), refusals


def _with_the_rest(
    solved: Solved,
    refusals: _Refusals,
    model: FrozenNet,
    totals: Collection[int],
    options: SolverOptions,
) -> Solved:
    """The measures that need the same transitions are solved in one go."""
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for owner in refusals:
        own = sliced(model.measuring_only([owner]))
        alike[tuple(t.stream for t in own.transitions)].append(owner)
    for owners in alike.values():
        own = _alone(sliced(model.measuring_only(owners)))
        try:
            more = _as_one(own, totals, options)
        except (MethodError, LimitError) as error:
            if isinstance(refusal := refusals[owners[0]], PartRefused):
                raise refusal.error from None
            culprit, count = own.outputs[0].culprit, NetParts(own).count
            if count < 2 or error.subject == culprit.subject:
                raise
            cause = f"needs {count:,} parts solved as one, since {refusal}. {error.reason}"
            raise error.changed(cause=cause, others=(), **culprit._asdict()) from None
        solved = solved.beside(more)
    return solved
