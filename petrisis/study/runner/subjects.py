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
from petrisis.inputs.model import METHODS, Model, model_of, why_simulated
from petrisis.inputs.quantities import Hours, RiskReduction, Stated, in_words
from petrisis.net.net import Net
from petrisis.results.estimate import Estimate, Series
from petrisis.results.named_estimates import NamedEstimates, only_measure
from petrisis.results.reportable import Reportable
from petrisis.results.targets import Conclusion
from petrisis.simulation import settings
from petrisis.study.runner.jobs import Job, Setup, figures_of
from petrisis.study.runner.journal import Journal

T = TypeVar("T")

Modelled: TypeAlias = Net | Description | Model
Studied: TypeAlias = Modelled | Callable[..., Any]
Inputs: TypeAlias = Mapping[str, Any]


@frozen(eq=False)
class Point:
    """Some inputs and what they give. Times and rates of a description are in hours."""

    inputs: dict[str, Any]
    result: NamedEstimates
    #: The model with these inputs.
    model: Model = field(factory=Model, repr=False)

    def __getitem__(self, measure: str) -> Any:
        return self.result[measure]

    def chosen(self, measure: str | None) -> str:
        """The measure that was named, or the only one that can be meant."""
        if measure is None and self.model.measure is not None:
            return self.model.measure
        if measure is not None:
            self.result[measure]  # whose error says why one is left out
        return only_measure(measure, list(self.result))

    def labels(self, measure: str | None) -> list[str]:
        """Those of a measure's numbers. One point of a series may be named by its label."""
        if measure is not None and measure not in self.result and measure in self.labelled:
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
        return self.labelled[self.single(measure)]

    @cached_property
    def conclusion(self) -> Conclusion:
        return self.model.judge(self.result)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self.conclusion.open_points, *self.model.cautions(), *self.result.notes)

    @cached_property
    def labelled(self) -> dict[str, Estimate]:
        return dict(self.result.estimates())


def undependable(points: Sequence[Point], labels: Iterable[str]) -> list[str]:
    """A note on each of these numbers that is somewhere not dependable, for a few at most."""
    notes = []
    for label in dict.fromkeys(labels):
        doubted = [p for p in points if label in p.labelled and not p.labelled[label].dependable]
        if doubted:
            where = described(doubted[0].inputs) or "the values given"
            others = f" Points where it is not: {len(doubted):,}." if doubted[1:] else ""
            notes.append(f"{label} at {where} is {doubted[0].estimate(label).remark}.{others}")
    if len(notes) > 5:
        notes[4:] = [f"{len(notes) - 4:,} more figures are not dependable."]
    return notes


@frozen(eq=False)
class Trial:
    """A point before it is evaluated, unless the user's function has done that too."""

    inputs: dict[str, Any]
    work: Job | NamedEstimates
    model: Model
    #: Why it is simulated, if that was not asked for.
    notes: tuple[str, ...] = ()

    def point(self, result: NamedEstimates) -> Point:
        if self.notes:
            result = evolve(result, notes=tuple(dict.fromkeys([*self.notes, *result.notes])))
        return Point(self.inputs, result, self.model)


class Subject:
    """A model, or a Python function of the inputs that builds one."""

    def __init__(
        self,
        model: Studied,
        method: str | None,
        options: Mapping[str, Any],
        resume: PathLike | None = None,
    ) -> None:
        if not (isinstance(model, Modelled) or callable(model)):
            raise InputError(
                "A study needs a net, a safety function, a plant, or a Python function that "
                f"builds one, not {type(model).__name__}."
            )
        if method is not None and method not in METHODS:
            raise InputError(f"There is no method {method!r}.", suggest(str(method), METHODS))
        #: Of a function that builds them, this is a bare `Model`.
        self.given, self.model, self.method = model, model_of(model), method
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
        self.progress: Callable[[float], None] = self.options.pop("progress", lambda _: None)
        #: The points so far, all by one method, which are what is left after Ctrl-C.
        self.finished: list[Point] = []

    def trial(self, inputs: Inputs, later: int = 0) -> Trial:
        """`later` moves the seed, for histories that no other trial has."""
        own = {str(name): _plain(value) for name, value in inputs.items()}
        with at(own):
            built, rest = _build(self.given, {**self.fixed, **own})
            if not isinstance(built, Modelled):
                if rest:
                    raise InputError(f'The function takes no argument "{next(iter(rest))}".')
                described = built.subject() if isinstance(built, Reportable) else None
                return Trial(own, figures_of(built), model_of(described))
            model = model_of(built).varied(rest)
            raise_any(model.questions())
            own |= {k: x for k in own if k in rest and (x := model.value(k)) is not None}
            method, seed = self._method_for(model), self.seed + later
            job = Job(model, method, self.options, seed, by_default=self.method is None)
            return Trial(own, job, model, self._why_simulated or ())

    def _method_for(self, model: Model) -> str:
        """The first model that may need simulation settles it, unless `by_one_method` must."""
        if self.method:
            return self.method
        if self._why_simulated is None and model.may_need_simulation:
            try:
                model.figures(None)
                self._why_simulated = ()
            except (MethodError, LimitError) as error:
                self._why_simulated = (why_simulated(error),)
        return "simulation" if self._why_simulated else model.usual_method

    def by_one_method(self, study: Callable[[], T]) -> T:
        """If no method was asked for and the solver refuses a later point, simulate them all."""
        try:
            return study()
        except (MethodError, LimitError) as error:
            if self._why_simulated != ():
                raise
            self._why_simulated = (why_simulated(error),)
        self.finished.clear()
        return study()

    def evaluate(self, trial: Trial) -> Point:
        with at(trial.inputs):
            work = trial.work
            if isinstance(work, Job):
                work = work.run(self.workers, None, self.executor)
            return trial.point(work)

    def setup(self, method: str) -> Setup:
        jobs: tuple[Job, ...] = ()
        if isinstance(self.given, Modelled):
            with suppress(PetrisisError):  # it may need the study's inputs to make sense
                job = self.trial({}).work
                assert isinstance(job, Job)
                job.digest()
                jobs = (job.kept(),)
        return Setup(
            jobs, method, self.seed if method == "simulation" else None, dict(self.options)
        )

    def number(self, key: str, value: Any) -> float:
        """A value of an input, which for a description may be typed with its unit."""
        value = self.model.value(key, {**self.fixed, key: value})
        if isinstance(value, str) or not hasattr(value, "__float__") or not np.isfinite(value):
            raise InputError(f"is {value!r}, but a finite number is needed here.", subject=key)
        return value if isinstance(value, Stated) else float(value)

    def is_whole(self, key: str, example: float) -> bool:
        """Whether an input counts something, by what it makes of an example."""
        return type(self.model.value(key, {**self.fixed, key: example})) is int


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
    if isinstance(model, Modelled):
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
