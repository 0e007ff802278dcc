"""One run over a register: its assessment, and the answers to what else is asked of it."""

from collections.abc import Mapping
from pathlib import Path

from attrs import evolve, field, frozen

from petrisis.errors import InputError, Interrupted, PetrisisError
from petrisis.files import PathLike
from petrisis.register.assessing import RegisterAssessment, RegisterMethods, assess_register
from petrisis.register.changes import Changes, ResultChange, changed_results, changes
from petrisis.register.loading import Register
from petrisis.register.longest import Longest, longest, time_text
from petrisis.register.reading.cells import name_key
from petrisis.study.runner.processes import IN_TURN, Runner


@frozen
class Questions:
    #: The one function to take.
    only: str | None = None
    #: Other values, as typed, by dotted key.
    values: Mapping[str, str] = field(factory=dict)
    against: PathLike | None = None
    longest: str | None = None
    step: float | None = None
    needs_targets: bool = False


@frozen(eq=False)
class RegisterRun:
    #: The workbook's name, with any values that stand in place of its own.
    title: str
    found: RegisterAssessment
    only: str | None
    changes: Changes | None
    longest: Longest | None
    #: From the results at the stated rates. None if there are no records.
    changed_by_records: tuple[ResultChange, ...] | None


def answer(
    path: PathLike, asked: Questions, plan: RegisterMethods, runner: Runner = IN_TURN
) -> RegisterRun:
    """The results are those with the other values, and at the longest value if that is sought.

    After Ctrl-C, `Interrupted` holds the run as far as it got.
    """
    stored = _loaded(path, runner)
    earlier = None if asked.against is None else _loaded(asked.against, runner)
    register = stored.with_values(asked.values, "--set") if asked.values else stored
    only = None if asked.only is None else _name(register, asked.only)
    values, refusals = dict(asked.values), dict[str, PetrisisError]()
    found, limit, changed, by_records, interrupted = None, None, None, None, False
    plain = evolve(plan, curves=False)
    try:
        found = assess_register(register, plan, runner, _listed(only))
        if asked.longest is not None:
            limit, refusals = longest(found, asked.longest, asked.step, runner)
            if limit.value is not None:
                text = time_text(limit.value)
                register = register.at(asked.longest, text, "--longest")
                found = assess_register(register, plan, runner, _listed(only), found)
                values[asked.longest] = text
        if earlier is not None or asked.values:
            old = stored if earlier is None else earlier
            names = (
                None if only is None else [x for x in old.names if name_key(x) == name_key(only)]
            )
            before = assess_register(old, plain, runner, names, found)
            changed = changes(before, found)
            if earlier is not None:
                found = evolve(found, faults={**dict.fromkeys(before.faults, ()), **found.faults})
        if found.records:
            stated = assess_register(
                register.without_records(), plain, runner, list(found.checks), found
            )
            by_records = tuple(
                x for x in changed_results(stated, found) if x.function in found.checks
            )
    except KeyboardInterrupt as error:
        interrupted = True
        if found is not None:
            found = found.interrupted("it had answered all that was asked")
        elif isinstance(error, Interrupted) and error.result.checks:
            found = error.result
        else:
            raise KeyboardInterrupt from None
    if asked.needs_targets:
        missing = InputError("--check needs a target.", 'Give it one, like "SIL 2".')
        refusals |= {
            name: missing for name, x in found.assessments.items() if x.worst_verdict is None
        }
    given = ", ".join(f"{key} = {text}" for key, text in values.items())
    title = Path(path).name + (f", with {given}" if given else "")
    run = RegisterRun(title, found.with_faults(refusals), only, changed, limit, by_records)
    if interrupted:
        raise Interrupted(run)
    return run


def _loaded(path: PathLike, runner: Runner) -> Register:
    register = Register.load(path, partial=True)
    Runner(progress=runner.progress).map(register.built, register.names, "Reading")
    return register


def _name(register: Register, typed: str) -> str:
    try:
        return register.contents.row("functions", typed).name
    except InputError as error:
        raise error.at("--function") from None


def _listed(name: str | None) -> list[str] | None:
    return None if name is None else [name]
