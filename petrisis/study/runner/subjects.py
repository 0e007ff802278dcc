"""What every study works on: a model with inputs, and the method that evaluates it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from inspect import Parameter, signature
from typing import Any, TypeAlias, TypeVar

import numpy as np
from attrs import evolve, field, frozen

from petrisis import arguments
from petrisis.errors import InputError, LimitError, MethodError, PetrisisError, raise_any, suggest
from petrisis.files import PathLike
from petrisis.inputs.descriptions import Description
from petrisis.inputs.keys import inside, locate, numbers_in, uses_of_values, written
from petrisis.inputs.quantities import Hours, RiskReduction, Stated, beyond_doubt, in_words
from petrisis.net.net import Net
from petrisis.net.wording import first_few
from petrisis.ram import Plant, Production
from petrisis.ram import cautions as plant_cautions
from petrisis.ram.verdicts import Fall, Readings
from petrisis.results.estimate import Estimate, Series
from petrisis.results.named_estimates import NamedEstimates
from petrisis.simulation import settings
from petrisis.sis import Assessment, Function
from petrisis.sis.methods.assessing import METHODS, exact_by_default, why_simulated
from petrisis.sis.methods.coupled import couplings
from petrisis.sis.methods.cross_checks import CrossCheck
from petrisis.sis.verdict import cautions
from petrisis.sis.verdict.conclusion import conventions
from petrisis.study.runner.jobs import Job, Setup, figures_of, kept
from petrisis.study.runner.journal import Journal

T = TypeVar("T")

Studied: TypeAlias = Net | Description | Callable[..., Any]
Inputs: TypeAlias = Mapping[str, Any]
Progress: TypeAlias = Callable[[float], None] | None


@frozen(eq=False)
class Point:
    """Some inputs and what they give. Times and rates of a description are in hours."""

    inputs: dict[str, Any]
    result: NamedEstimates
    #: The safety function or the plant with these inputs. None for a net.
    description: Description | None = field(default=None, repr=False)

    @property
    def function(self) -> Function | None:
        return self.description if isinstance(self.description, Function) else None

    @property
    def plant(self) -> Plant | None:
        return self.description if isinstance(self.description, Plant) else None

    def __getitem__(self, measure: str) -> Any:
        return self.result[measure]

    def chosen(self, measure: str | None) -> str:
        """The measure that was named, or the only one that can be meant."""
        if measure is None and self.description is not None:
            return self.description.measure
        if measure is not None:
            self.result[measure]  # whose error says why one is left out
        return only_measure(measure, list(self.result))

    def labels(self, measure: str | None) -> list[str]:
        """Those of a measure's numbers. One point of a series may be named by its label."""
        if measure is not None and measure not in self.result and measure in self._labelled:
            return [measure]
        value = self.result[name := self.chosen(measure)]
        return (
            [f"{name} {each}" for each in value.labels()] if isinstance(value, Series) else [name]
        )

    def single(self, measure: str | None) -> str:
        """The label of the one number that is meant."""
        *others, last = self.labels(measure)
        if others:
            name = self.chosen(measure)
            raise InputError(
                "is a series.", f'Name one point, such as "{last}".', subject=f'Measure "{name}"'
            )
        return last

    def estimate(self, measure: str | None) -> Estimate:
        return self._labelled[self.single(measure)]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        if (found := self.assessment) is None:
            late = self.readings.open_points() if self.readings else ()
            return (*cautions_about(self.description), *late, *self.result.notes)
        return (*conventions(found), *cautions_about(found.function), *self.result.notes)

    @property
    def readings(self) -> Readings | None:
        """What gives the verdict, if the point is a plant's."""
        fall = Fall.of(self.result)
        return Readings(self.plant, self["availability"], fall) if self.plant else None

    @cached_property
    def assessment(self) -> Assessment | None:
        """Enough of one to give the SIL and the verdict, if the point is a safety function's."""
        if self.function is None:
            return None
        return Assessment(
            function=self.function,
            method=self.result.method,
            pfd_avg=self.result.get("pfd_avg"),
            pfh=self.result.get("pfh"),
            trip_rate=None,
            blocks={},
            rises=self.result.unlisted,
        )

    @cached_property
    def _labelled(self) -> dict[str, Estimate]:
        return dict(self.result.estimates())


def cautions_about(description: Description | None) -> Sequence[str]:
    if isinstance(description, Function):
        # With no values, which may follow an input and so differ from point to point.
        keys = first_few(list(description.cautious_defaults), 6)
        taken = [f"Cautious defaults are taken for {keys}. Give your own values."] if keys else []
        return [*taken, *cautions.warnings(description)]
    return plant_cautions.warnings(description) if isinstance(description, Plant) else ()


def undependable(points: Sequence[Point], labels: Iterable[str]) -> list[str]:
    """A note on each of these numbers that is somewhere not dependable, for a few at most."""
    notes = []
    for label in dict.fromkeys(labels):
        doubted = [p for p in points if label in p._labelled and not p._labelled[label].dependable]
        if doubted:
            where = described(doubted[0].inputs) or "the values given"
            others = f" Points where it is not: {len(doubted):,}." if doubted[1:] else ""
            notes.append(f"{label} at {where} is {doubted[0].estimate(label).remark}.{others}")
    if len(notes) > 5:
        notes[4:] = [f"{len(notes) - 4:,} more figures are not dependable."]
    return notes


def only_measure(measure: str | None, known: list[str]) -> str:
    if measure is None and len(known) != 1:
        raise InputError(f"Say which measure is meant: {', '.join(known) or 'there is none'}.")
    if measure is not None and measure not in known:
        raise InputError(f'There is no measure "{measure}".', suggest(str(measure), known))
    return measure or known[0]


@frozen(eq=False)
class Trial:
    """A point before it is evaluated, unless the user's function has done that too."""

    inputs: dict[str, Any]
    work: Job | NamedEstimates
    description: Description | None
    #: Why it is simulated, if that was not asked for.
    notes: tuple[str, ...] = ()

    @property
    def function(self) -> Function | None:
        return self.description if isinstance(self.description, Function) else None

    def point(self, result: NamedEstimates) -> Point:
        if self.notes:
            result = evolve(result, notes=tuple(dict.fromkeys([*self.notes, *result.notes])))
        return Point(self.inputs, result, self.description)


class Subject:
    """A net, a safety function, a plant, or a Python function of the inputs that builds one."""

    def __init__(
        self,
        model: Studied,
        method: str | None,
        options: Mapping[str, Any],
        resume: PathLike | None = None,
    ) -> None:
        if not (isinstance(model, Net | Description) or callable(model)):
            raise InputError(
                "A study needs a net, a safety function, a plant, or a Python function that "
                f"builds one, not {type(model).__name__}."
            )
        if method is not None and method not in METHODS:
            raise InputError(f"There is no method {method!r}.", suggest(str(method), METHODS))
        self.model, self.method = model, method
        self._why_simulated: tuple[str, ...] | None = None
        self.options = {name: value for name, value in options.items() if value is not None}
        self.fixed: Inputs = self.options.pop("parameters", {})
        seed = self.options.pop("seed", None)
        self.seed = settings.chosen_seed(seed)
        self.journal = None if resume is None else Journal(resume, self.seed)
        if self.journal and seed is None:
            self.seed = self.journal.seed
        workers = self.options.pop("workers", None)
        self.workers = None if workers is None else arguments.whole("workers", workers, 1, 10_000)
        self.executor = self.options.pop("executor", None)
        self.progress: Progress = self.options.pop("progress", None)

    def trial(self, inputs: Inputs, later: int = 0) -> Trial:
        """`later` moves the seed, for histories that no other trial has."""
        own = {str(name): _plain(value) for name, value in inputs.items()}
        with at(own):
            model, rest = _build(self.model, {**self.fixed, **own})
            if isinstance(model, Description):
                model = model.varied(rest) if rest else model
                raise_any(model.questions())
                own |= {key: stated(model, key) for key in own if key in rest}
                rest = {}
            if isinstance(model, Net | Description):
                method, seed = self._method_for(model), self.seed + later
                job = Job(model, rest, method, self.options, seed, by_default=self.method is None)
                description = model if isinstance(model, Description) else None
                return Trial(own, job, description, self._why_simulated or ())
            if rest:
                raise InputError(f'The function takes no argument "{next(iter(rest))}".')
            if isinstance(model, Production):
                return Trial(own, figures_of(model), model.plant)
            function = model.function if isinstance(model, Assessment | CrossCheck) else None
            return Trial(own, figures_of(model), function)

    def _method_for(self, model: Net | Description) -> str:
        """The first function with crews or demands settles it, unless `by_one_method` must."""
        if self.method or not isinstance(model, Function):
            return self.method or "simulation"
        if self._why_simulated is None and couplings(model):
            try:
                exact_by_default(model)
                self._why_simulated = ()
            except (MethodError, LimitError) as error:
                self._why_simulated = (why_simulated(error),)
        return "simulation" if self._why_simulated else "exact"

    def by_one_method(self, study: Callable[[], T]) -> T:
        """If no method was asked for and the solver refuses a later point, simulate them all."""
        try:
            return study()
        except (MethodError, LimitError) as error:
            if self._why_simulated != ():
                raise
            self._why_simulated = (why_simulated(error),)
        return study()

    def evaluate(self, trial: Trial) -> Point:
        with at(trial.inputs):
            work = trial.work
            if isinstance(work, Job):
                work = work.run(self.workers, None, self.executor)
            return trial.point(work)

    def setup(self, method: str) -> Setup:
        jobs: tuple[Job, ...] = ()
        if isinstance(self.model, Net | Description):
            with suppress(PetrisisError):  # it may need the study's inputs to make sense
                job = self.trial({}).work
                assert isinstance(job, Job)
                job.digest()
                jobs = (kept(job),)
        return Setup(
            jobs, method, self.seed if method == "simulation" else None, dict(self.options)
        )

    def number(self, key: str, value: Any) -> float:
        """A value of an input, which for a description may be typed with its unit."""
        if isinstance(self.model, Description):
            changed = self.model.with_values({**self.fixed, key: value})
            with inside(key):
                beyond_doubt(numbers_in(changed).get(key_in_use(changed, key), 0.0))
            value = stated(changed, key)
        if isinstance(value, str) or not hasattr(value, "__float__") or not np.isfinite(value):
            raise InputError(f"is {value!r}, but a finite number is needed here.", subject=key)
        return value if isinstance(value, Stated) else float(value)


def key_in_use(description: Description, key: str) -> str:
    """The dotted key itself or, for a named value, the first that names it."""
    uses = uses_of_values(description).items() if key.startswith("values.") else ()
    return next((dotted for dotted, x in uses if f"values.{x.name}" == key.strip()), key)


def stated(description: Description, key: str) -> Any:
    """The value at a dotted key. A time or a rate keeps its unit as its type."""
    if (used := key_in_use(description, key)) != key:
        return _bare(uses_of_values(description)[used])
    holder, name = locate(written(description, _bare), key)
    return holder.get(name)


def _bare(number: float) -> float:
    return type(number)(number) if isinstance(number, Stated) else float(number)


def spelled(value: Any, digits: int = 7) -> str:
    if isinstance(value, Hours):
        words = in_words(value)
        return words if digits >= 7 or value.is_integer() else f"{value:.{digits + 1}g} h"
    if isinstance(value, RiskReduction):
        return f"RRF {1 / value:.{digits}g}"
    if isinstance(value, float):
        return f"{value:.{digits}g}{getattr(value, 'unit', '')}"
    return str(value)


def described(inputs: Inputs) -> str:
    return ", ".join(f"{name} = {spelled(value)}" for name, value in inputs.items())


@contextmanager
def at(inputs: Inputs) -> Iterator[None]:
    """Say at which point an error came."""
    try:
        yield
    except PetrisisError as error:
        if not inputs:
            raise
        raise error.at(f"At {described(inputs)}") from error.__cause__


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _build(model: Studied, inputs: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The model, and the inputs that are left for it after its builder has taken its own."""
    if isinstance(model, Net | Description):
        return model, inputs
    wanted = signature(model).parameters
    takes_all = any(each.kind is Parameter.VAR_KEYWORD for each in wanted.values())
    taken = {name: value for name, value in inputs.items() if takes_all or name in wanted}
    try:
        signature(model).bind(**taken)
    except TypeError as error:
        raise InputError(
            f"The function cannot be called: {error}.", "Vary it, or fix it with parameters={...}."
        ) from None
    return model(**taken), {name: value for name, value in inputs.items() if name not in taken}
