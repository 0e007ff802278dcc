"""Every function of a register, assessed as `petrisis sil` would assess its file."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from attrs import evolve, field, frozen

from petrisis.errors import Interrupted, PetrisisError
from petrisis.register.loading import Register
from petrisis.register.reading.cells import Address, Fault
from petrisis.register.reading.columns import squash
from petrisis.register.reading.own_sheets import RECORDS
from petrisis.register.reading.records import DeviceRecords
from petrisis.results.targets import VERDICTS
from petrisis.sis.description.function import Function
from petrisis.sis.methods.cross_checks import CrossCheck, CrossCheckMethods
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.sentences import open_points
from petrisis.study.runner.processes import IN_TURN, Runner


@frozen
class RegisterMethods:
    """How each function is assessed."""

    methods: tuple[str, ...] = ()
    #: For those functions that are simulated.
    simulation: Mapping[str, Any] = field(factory=dict)
    #: Whether to keep PFD(t), which is most of an assessment's size.
    curves: bool = False


@frozen(eq=False, repr=False)
class RegisterAssessment:
    register: Register
    #: By function, in the order of the rows.
    checks: Mapping[str, CrossCheck]
    #: Each with the functions that it stops.
    faults: Mapping[Fault, Sequence[str]]
    #: The functions that are asked for, with those that are stopped.
    names: Sequence[str]

    @cached_property
    def assessments(self) -> dict[str, Assessment]:
        """Those that give the verdicts, worst first."""
        found = {name: check.assessments[0] for name, check in self.checks.items()}
        return dict(sorted(found.items(), key=lambda pair: _rank(pair[1])))

    @property
    def stopped(self) -> list[str]:
        return [name for name in self.names if name not in self.checks]

    @property
    def shared_tags(self) -> dict[str, list[str]]:
        asked = set(self.names)
        return {tag: x for tag, x in self.register.shared_tags.items() if not asked.isdisjoint(x)}

    @cached_property
    def records(self) -> list[DeviceRecords]:
        """Those that give a rate. Of some functions only, those of their devices."""
        found = [each for each in self.register.recorded.values() if each.update]
        if len(self.names) == len(self.register.names):
            return found
        used = {x.device for name in self.names for x in self.register.built(name).equipment}
        return [each for each in found if each.device in used]

    def warnings(self, name: str) -> list[str]:
        """All that bears on a function's verdict, so not how its formula compares."""
        found = self.assessments[name]
        remarks = self.checks[name].remarks if found.method != "exact" else ()
        own = self.register.built(name).warnings
        return list(dict.fromkeys([*open_points(found), *own, *found.warnings, *remarks]))

    def with_faults(self, causes: Mapping[str, PetrisisError]) -> "RegisterAssessment":
        """With one more fault at the row of each of these functions."""
        faults = {}
        for name, error in causes.items():
            at = self.register.contents.row("functions", name).at
            reason = error.changed(place="").reason
            faults[Fault(at, f"functions.{name}:", reason, error.fix)] = (
                [] if name in self.checks else [name]
            )
        return evolve(self, faults={**self.faults, **faults})

    def interrupted(self, before: str, stopped: Sequence[str] = ()) -> "RegisterAssessment":
        """As a fault, so that every form of the results says that they are not whole."""
        at = Address(self.register.contents.settings.at.source)
        fault = Fault(at, "The run", f"was interrupted before {before}.")
        return evolve(self, faults={**self.faults, fault: stopped})


def assess_register(
    register: Register,
    plan: RegisterMethods,
    runner: Runner = IN_TURN,
    only: Sequence[str] | None = None,
    known: RegisterAssessment | None = None,
) -> RegisterAssessment:
    """All its functions, or `only` some. What `known` has unchanged is not assessed again.

    After Ctrl-C, `Interrupted` holds the assessment of those that were finished.
    """
    names = register.names if only is None else only
    functions = {name: register[name] for name in names if name in register}
    earlier = known.checks if known else {}
    found: dict[str, CrossCheck | PetrisisError] = {
        name: earlier[name]
        for name, function in functions.items()
        if name in earlier and _is_same(earlier[name].function, function)
    }
    new = [name for name in functions if name not in found]
    results: dict[int, CrossCheck | PetrisisError] = {}
    interrupted = False
    try:
        runner.map(partial(_assessed, plan), [functions[x] for x in new], "Assessing", results)
    except KeyboardInterrupt as error:
        interrupted = True
        if isinstance(error, Interrupted):  # in this process, with a part of one simulation
            for index, name in enumerate(new):
                if functions[name] is error.result.function:
                    results[index] = error.result
    for name, result in ((new[index], results[index]) for index in sorted(results)):
        if isinstance(result, CrossCheck):
            result = evolve(result, remarks=(*register.built(name).warnings, *result.remarks))
        found[name] = result
    checks = {name: x for name in functions if isinstance(x := found.get(name), CrossCheck)}
    faults = {
        fault: stopped
        for fault, stopped in register.faults.items()
        if only is None or set(only) & set(stopped) or (not stopped and _may_bear_on_any(fault))
    }
    refusals = {name: x for name, x in found.items() if isinstance(x, PetrisisError)}
    whole = RegisterAssessment(register, checks, faults, names).with_faults(refusals)
    if interrupted:
        left = [name for name in new if name not in found]
        raise Interrupted(whole.interrupted("its end", left))
    return whole


def heaviest_block(assessment: Assessment) -> tuple[str, float]:
    """Of those in series, the one with the largest share of the figure, and that share."""
    return max(assessment.shares.items(), key=lambda pair: pair[1])


def _assessed(plan: RegisterMethods, function: Function) -> CrossCheck | PetrisisError:
    try:
        methods = CrossCheckMethods(function, plan.methods)
        check = methods.run(**(plan.simulation if "simulation" in methods.methods else {}))
    except PetrisisError as error:
        return error
    if plan.curves:
        return check
    return evolve(check, assessments=tuple(map(Assessment.without_curves, check.assessments)))


def _is_same(one: Function, other: Function) -> bool:
    return one == other and type(one.target) is type(other.target)


def _may_bear_on_any(fault: Fault) -> bool:
    """One of the settings, or of a row of records that is of no known device."""
    is_of_records = squash(fault.at.sheet) in RECORDS and fault.subject in (
        "records.device",
        "device",
    )
    return is_of_records or fault.subject.startswith("settings.")


def _rank(found: Assessment) -> tuple[int, float, float]:
    margin = math.inf if found.margin is None else found.margin
    return (*VERDICTS, None).index(found.worst_verdict), margin, -found.measure.mean
