"""How much the cautious readings of the mission and of common cause add to PFDavg and PFH."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from operator import itemgetter
from typing import Any, TypeAlias

from petrisis.errors import LimitError, MethodError
from petrisis.sis.description.function import Function
from petrisis.sis.logic.structure import check_dates, resolve
from petrisis.sis.methods import coupled, exact, formulas
from petrisis.sis.methods.net_figures import net_averages
from petrisis.sis.verdict.figures import Figures
from petrisis.sis.verdict.readings import (
    FIGURES,
    later_ends,
    most_struck,
    uncoupled,
    unevenly_tested,
    with_own_tests,
    without_common_credit,
)

Ends: TypeAlias = Mapping[str, Sequence[float]]

#: A function's figures if they are wanted, and those of some blocks up to each of their ends.
Averaging: TypeAlias = Callable[[Function, Ends, bool], tuple[Figures, dict[str, list[Figures]]]]

# A rise under this share of its figure is the error of an integral.
_ROUNDING = 1e-9


def rises(
    function: Function,
    method: str,
    written: Figures,
    options: Mapping[str, Any] | None,
    would_show: Callable[[dict[str, float]], bool] = lambda _: True,
) -> tuple[dict[str, float], tuple[str, ...]]:
    """The rise of each figure by each reading, as in "mission.pfh", and any warning.

    `written` are the figures that this method found with these options, less any certificates.
    Without options, nothing is simulated. A rise that cannot be worked out is infinite.
    `would_show` says whether some rises would change the result, which spares a slow one.
    """
    ends = {} if "mission" in function.accept else later_ends(function)
    found, notes = _by_the_method(function, ends, method, written, options)
    if "common_cause" in function.accept or not (votes := unevenly_tested(function)):
        return found, notes
    last = max((end for each in ends.values() for end in each), default=function.mission)
    most = sum(most_struck(function, vote, last) for vote in votes)
    if function.measure == "pfd_avg" and not would_show(found | {"own_tests.pfd_avg": most}):
        return found, notes
    try:
        return found | _of_own_tests(function, votes, ends), notes
    except (MethodError, LimitError) as error:
        unknown, more = _unknown(["own_tests"], error)
        return found | unknown, notes or more


def _of_own_tests(function: Function, votes: Sequence[str], ends: Ends) -> dict[str, float]:
    """Every method takes this from the exact one, for the blocks in series that hold such votes."""
    members = {member for vote in votes for member in function.blocks[vote].of}
    plain = uncoupled(function, members)
    names = (x for x in function.in_series if members.intersection(function.under(x)))
    spans = {name: [float(function.mission), *ends.get(name, ())] for name in names}
    before, after = (_exactly(x, spans, False)[1] for x in (plain, with_own_tests(plain, votes)))
    found = dict.fromkeys(FIGURES, 0.0)
    for name, figure in product(spans, FIGURES):
        found[figure] += _rise(figure, max(before[name], key=itemgetter(figure)), after[name])
    return {f"own_tests.{figure}": rise for figure, rise in found.items() if rise}


def interrupted_rises(function: Function) -> tuple[dict[str, float], tuple[str, ...]]:
    """What stands for `rises` after Ctrl-C: that of each reading that applies is unknown."""
    applying = {
        "common_cause": without_common_credit(function) is not function,
        "mission": "mission" not in function.accept and later_ends(function),
        "own_tests": unevenly_tested(function),
    }
    if "common_cause" in function.accept:
        del applying["common_cause"], applying["own_tests"]
    readings = [reading for reading in applying if applying[reading]]
    return _unknown(readings, "the run was interrupted.") if readings else ({}, ())


def _unknown(readings: Iterable[str], error: object) -> tuple[dict[str, float], tuple[str, ...]]:
    sizes = {f"{reading}.{name}": math.inf for reading in readings for name in FIGURES}
    return sizes, (f"The cautious reading could not be worked out: {error}",)


def _by_the_method(
    function: Function, ends: Ends, method: str, written: Figures, options: Mapping[str, Any] | None
) -> tuple[dict[str, float], tuple[str, ...]]:
    plain = function if "common_cause" in function.accept else without_common_credit(function)
    applying = {"common_cause": plain is not function, "mission": bool(ends)}
    if not any(applying.values()):
        return {}, ()
    sized = partial(_rises, function, plain, ends)
    try:
        if method == "formula":
            return sized(partial(_by_formula, (options or {}).get("formula")), written), ()
        if method == "exact":
            return sized(_exactly, written), ()
        if not coupled.coupled_repairs(function):
            with suppress(MethodError, LimitError):
                return sized(_exactly, None), ()
        if options is None:
            raise MethodError("it needs a second simulation.", "Run it again.")
        return sized(partial(_simulated, dict(options)), written), ()
    except (MethodError, LimitError) as error:
        return _unknown((reading for reading in applying if applying[reading]), error)


def _rises(
    function: Function, plain: Function, ends: Ends, averages: Averaging, written: Figures | None
) -> dict[str, float]:
    spans = {name: [float(function.mission), *later] for name, later in ends.items()}
    whole, blocks = averages(plain, spans, plain is not function)
    pairs = {"mission": [(first, later) for first, *later in blocks.values()]}
    if plain is not function:
        pairs["common_cause"] = [(written or averages(function, {}, True)[0], [whole])]
    found = {
        f"{reading}.{name}": sum(_rise(name, *pair) for pair in pairs[reading])
        for reading in pairs
        for name in FIGURES
    }
    return {name: rise for name, rise in found.items() if rise}


def _rise(name: str, first: Figures, others: Sequence[Figures]) -> float:
    if name not in first:
        return 0.0
    rise = max(each[name] for each in others) - first[name]
    return rise if rise > _ROUNDING * first[name] else 0.0


def _exactly(
    function: Function, ends: Ends, whole: bool
) -> tuple[Figures, dict[str, list[Figures]]]:
    if coupled.coupled_repairs(function):
        return net_averages(partial(coupled.solved, function), function, ends)
    exact.check_independent(
        function, function.blocks if whole else (x for name in ends for x in function.under(name))
    )
    structure = resolve(function)
    for name, later in ends.items():
        for each in function.under(name):
            check_dates(each, function.blocks[each], later[-1])
    blocks = {name: exact.averages_to(structure.block_down[name], ends[name]) for name in ends}
    return exact.averages_to(structure.down, [function.mission])[0] if whole else {}, blocks


def _by_formula(
    formula: str | None, function: Function, ends: Ends, _: bool
) -> tuple[Figures, dict[str, list[Figures]]]:
    missions = {function.mission, *(end for each in ends.values() for end in each)}
    found = {mission: formulas.estimate(function, formula, mission) for mission in missions}
    blocks = {name: [means(found[end].blocks[name]) for end in ends[name]] for name in ends}
    return means(found[function.mission]), blocks


def _simulated(
    options: dict[str, Any], function: Function, ends: Ends, _: bool
) -> tuple[Figures, dict[str, list[Figures]]]:
    from petrisis.sis.methods.simulation import second_run

    return net_averages(partial(second_run, function, options), function, ends)


def means(result: object) -> Figures:
    """PFDavg and PFH, as far as an assessment or a block's result has them."""
    return {name: figure.mean for name in FIGURES if (figure := getattr(result, name)) is not None}
