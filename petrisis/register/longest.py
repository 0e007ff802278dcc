"""The longest value of a time at which all the functions of a register meet their targets.

A figure need not rise with the value: it may also be a mission or a first date, and it moves tests
against each other and against the mission's end. So each function's own longest value tells nothing
of the others'. Instead every value of a grid is tried from the top down, until one is found at
which all are met. One miss rules a value out, so the function that missed last is tried first.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial

from attrs import evolve, frozen

from petrisis import limits
from petrisis.errors import InputError, MethodError, PetrisisError, raise_any
from petrisis.inputs import quantities
from petrisis.inputs.quantities import MONTH, YEAR, in_words
from petrisis.register.assessing import RegisterAssessment
from petrisis.register.loading import Register, refuse_idle
from petrisis.sis.description.function import Function
from petrisis.sis.methods.assessing import assess, exact_by_default
from petrisis.study.runner.processes import IN_TURN, Runner
from petrisis.study.runner.searching import first_met, narrowed

#: The top of the search, where the value is itself a mission.
_LONGEST_MISSION = 50 * YEAR

#: The grid under a month, in hours.
_SHORT = (504.0, 336.0, 168.0, 72.0, 24.0, 12.0, 8.0, 4.0, 2.0, 1.0)

#: Values at which one function is tried at once, so that every core has work.
_AHEAD = 16

#: Functions that are tried at shorter values too.
_MOST_TRIED_BELOW = 3

_OPTION = "--longest"


@frozen(kw_only=True)
class Longest:
    key: str
    #: In hours. Every function but those in `set_aside` and `left_out` meets its target there.
    value: float | None = None
    #: Those that do not meet it at `next_value`. There are none at the top of the range.
    limited_by: tuple[str, ...] = ()
    next_value: float | None = None
    #: Those that are not met at present, if no value was found at which all are.
    set_aside: tuple[str, ...] = ()
    #: Those that a fault stops, or that would have to be simulated.
    left_out: tuple[str, ...] = ()
    #: The certified tags that give no interval, whose figures no value moves.
    not_moved: tuple[str, ...] = ()
    #: Each function that was found to miss its target at shorter values, with them.
    missed_below: tuple[tuple[str, tuple[float, ...]], ...] = ()
    tried_below: tuple[str, ...] = ()
    #: The values that were tried, longest first, and their step if one was given.
    grid: tuple[float, ...]
    step: float | None

    @property
    def meets_all(self) -> bool:
        return self.value is not None and not (self.set_aside or self.left_out)


def longest(
    present: RegisterAssessment, key: str, step: float | None = None, runner: Runner = IN_TURN
) -> tuple[Longest, dict[str, PetrisisError]]:
    """With a refusal for each function that cannot be searched. `present` gives the methods."""
    register, value = present.register, _present_value(present.register, key)
    register.with_values({key: time_text(value)}, _OPTION)  # which refuses what is not a time
    search = _Search(present, key, runner)
    other = search.at(value * 1.01 + 1)
    refuse_idle(register, other, [key], _OPTION)
    targeted = {name: x for name, x in present.assessments.items() if x.worst_verdict}
    moving = [name for name in targeted if other.get(name) != register[name]]
    if not moving:
        raise_any(fault.error() for fault, stopped in present.faults.items() if stopped)
        raise InputError("no function with a target depends on it.", place=f"{_OPTION} {key}")
    fix = 'Try --method formula, or "petrisis sil --longest" on its own file.'
    refusal = MethodError("it must be simulated, so the search leaves it out.", fix)
    simulated = [name for name in moving if targeted[name].method == "simulation"]
    top = max(value, *(register[name].mission for name in moving))
    if any(name in other and other[name].mission != register[name].mission for name in moving):
        top = max(top, _LONGEST_MISSION)
    grid = _grid(top, value, step)
    found = Longest(
        key=key,
        grid=grid,
        step=step,
        left_out=(*present.stopped, *simulated),
        not_moved=tuple(dict.fromkeys(_unscaled(register, targeted))),
    )
    unmet = [
        name for name, x in targeted.items() if x.worst_verdict != "met" and name not in simulated
    ]
    # First without those that the value cannot help, and then without all that are not met now.
    for aside in ([x for x in unmet if x not in moving or targeted[x].is_capped], unmet):
        search.order = [name for name in moving if name not in aside and name not in simulated]
        found = evolve(found, set_aside=tuple(aside))
        if (good := first_met(search.ahead(grid), search.all_met)[0]) is not None:
            break
    if good is not None and search.order:
        found = search.around(found, good)
    return found, dict.fromkeys(simulated, refusal)


def _unscaled(register: Register, names: Iterable[str]) -> Iterator[str]:
    for function in (register[name] for name in names):
        yield from (tag for x in function.unscaled_certificates for tag in function.blocks[x].tags)


def time_text(hours: float) -> str:
    """In years or months, if that reads back as the same time."""
    words = in_words(hours)
    return words if quantities.duration(words) == hours else f"{hours!r} h"


def _present_value(register: Register, key: str) -> float:
    contents = register.contents
    try:
        sheet, name, column = contents.locate(key)
        if sheet == "values":
            entry = register.reader.entry("mttr", contents.values[column])
        else:
            if column not in (row := contents.located(sheet, name)).entries:
                raise InputError("is blank.", "Give it a value to start from, with --set.")
            entry = register.reader.row(row)[column]
        if not isinstance(entry.value, quantities.Hours):
            raise InputError(f"is {quantities.shown(entry.text)}, which is not a time.")
    except InputError as error:
        raise error.at(f"{_OPTION} {key}") from None
    return float(entry.value)


def _grid(top: float, present: float, step: float | None) -> tuple[float, ...]:
    count = math.floor(top / (step or MONTH) + 1e-9)
    if step and not 0 < count <= limits.POINTS:
        cause = f"has {count:,} multiples up to {in_words(top)}."
        raise InputError(cause, f"It may have from 1 to {limits.POINTS:,}.", subject="--step")
    values = {(step or MONTH) * multiple for multiple in range(1, count + 1)}
    if not step:
        least = max(present / 24, _SHORT[-1])  # very frequent tests are slow to assess
        values |= {each for each in (top, present, *_SHORT) if least <= each <= top}
    return tuple(sorted(values, reverse=True))


class _Search:
    def __init__(self, present: RegisterAssessment, key: str, runner: Runner) -> None:
        self.runner = runner
        methods = {each.method for each in present.assessments.values()}
        self.work = partial(_is_met, "formula" if "formula" in methods else None)
        self.at = lru_cache(_AHEAD)(
            lambda value: present.register.at(key, time_text(value), _OPTION)
        )
        #: The functions to be met, with the likeliest to miss first.
        self.order: list[str] = []
        self.met: dict[tuple[str, float], bool] = {}

    def ahead(self, grid: Sequence[float]) -> Iterator[float]:
        """Each value, once the likeliest function to miss has been tried there and at the next."""
        for index, value in enumerate(grid):
            if self.order and (self.order[0], value) not in self.met:
                self._try([(self.order[0], each) for each in grid[index : index + _AHEAD]])
            yield value

    def around(self, found: Longest, good: float) -> Longest:
        """With what limits a value of the grid, and what is known of shorter ones."""
        bad = min((each for each in found.grid if each > good), default=None)
        limiting = [] if bad is None else self._missing(self.order, bad)
        if bad is not None and not found.step:
            good, bad, limiting = self._narrowed(good, bad, limiting)
        tried = list(dict.fromkeys([*limiting, *self.order]))[:_MOST_TRIED_BELOW]
        shorter = [each for each in found.grid if min(MONTH, good / 24) <= each < good]
        self._try([(name, each) for name in tried for each in shorter])
        missed = {
            name: tuple(each for each in shorter if not self.met.get((name, each), True))
            for name in self.order
        }
        return evolve(
            found,
            value=good,
            next_value=bad,
            limited_by=tuple(limiting),
            tried_below=tuple(tried),
            missed_below=tuple((name, values) for name, values in missed.items() if values),
        )

    def _narrowed(
        self, good: float, bad: float, suspects: list[str]
    ) -> tuple[float, float, list[str]]:
        """By halving, with the functions that miss above. The end is then tried with them all."""

        def meets(value: float) -> bool:
            nonlocal suspects
            suspects = (missing := self._missing(suspects, value)) or suspects
            return not missing

        low, bad = narrowed(good, bad, meets, lambda value: float(f"{value:.5g}"))
        if missing := self._missing(self.order, low):
            return self._narrowed(good, low, missing)
        return low, bad, suspects

    def all_met(self, value: float) -> bool:
        start = 0
        while names := self.order[start : 4 * start + 1]:
            if missing := self._missing(names, value):
                self.order = list(dict.fromkeys([*missing, *self.order]))
                return False
            start += len(names)
        return True

    def _missing(self, names: Sequence[str], value: float) -> list[str]:
        met = self._try([(name, value) for name in names])
        return [name for name, is_met in zip(names, met, strict=True) if not is_met]

    def _try(self, pairs: Sequence[tuple[str, float]]) -> list[bool]:
        if new := [pair for pair in pairs if pair not in self.met]:
            functions = [self.at(value).get(name) for name, value in new]
            label = f"Trying {in_words(new[0][1])}"
            self.met.update(zip(new, self.runner.map(self.work, functions, label), strict=True))
        return [self.met[pair] for pair in pairs]


def _is_met(method: str | None, function: Function | None) -> bool:
    """Not if the value makes it impossible, or too large to assess."""
    if function is None:
        return False
    try:
        found = assess(function, method) if method else exact_by_default(function, hazards=False)
        return found.worst_verdict == "met"
    except PetrisisError:
        return False
