"""One model, ready to be evaluated by one method. Named estimates come out."""

from collections.abc import Callable, Mapping
from hashlib import sha256
from inspect import signature
from typing import Any

from attrs import evolve, field, frozen

from petrisis.errors import InputError, MethodError, suggest
from petrisis.inputs.model import Model
from petrisis.render.document import Content
from petrisis.results.estimate import Estimate, Series, exactly
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.reportable import Reportable
from petrisis.simulation.simulate import simulate
from petrisis.version import VERSION


@frozen(eq=False)
class Job:
    """It can be pickled, unless its net has Python callables."""

    model: Model
    method: str
    options: dict[str, Any]
    seed: int
    #: Whether the user left the choice of the method open.
    by_default: bool = False

    def __attrs_post_init__(self) -> None:
        if self.method not in (methods := self.model.methods):
            fix = " or ".join(f'"{each}"' for each in sorted(methods))
            raise MethodError(
                f"A {self.model.kind} has no {self.method}.", f"Use the method {fix}."
            )
        simulating, known = signature(simulate).parameters.keys(), {*methods[self.method]}
        if self.method == "simulation":
            known |= simulating - {"net", "horizon"}
        for name in self.options.keys() - known:
            hint = suggest(name, sorted(known))
            if name in simulating and self.method != "simulation":
                hint = 'Ask for the method "simulation".'
            raise InputError(f'The method "{self.method}" takes no {name} for this model.', hint)

    def run(
        self,
        workers: int | None = None,
        progress: Callable[[float], None] | None = None,
        executor: Any = None,
    ) -> NamedEstimates:
        if self.method != "simulation":
            return self.model.figures(None if self.by_default else self.method, **self.options)
        means = {"workers": workers, "progress": progress, "executor": executor}
        return self.model.figures(self.method, seed=self.seed, **means, **self.options)

    def digest(self) -> str | None:
        return self.model.digest(self.options.get("horizon"))

    def sections(self) -> list[Content]:
        return self.model.sections(self.options.get("horizon"))

    def kept(self) -> "Job":
        """One that later additions to its net do not change."""
        return evolve(self, model=self.model.kept())

    def key(self) -> str | None:
        """The same for jobs with the same result. None if Python code could change it unseen."""
        if (digest := self.digest()) is None:
            return None
        seed = self.seed if self.method == "simulation" else None
        given = dict(self.model.parameters), self.method, sorted(self.options.items()), seed
        return sha256(repr((VERSION, digest, *given)).encode()).hexdigest()[:32]


@frozen(eq=False)
class Setup:
    """What a study was given, for its report."""

    #: The models before any input is varied. There is none if a Python function builds them.
    jobs: tuple[Job, ...] = ()
    method: str = ""
    seed: int | None = None
    options: Mapping[str, Any] = field(factory=dict)

    def record(self) -> dict[str, Any]:
        options = {name: str(value) for name, value in self.options.items()}
        digests = [job.digest() for job in self.jobs]
        return {"method": self.method, "seed": self.seed, "options": options, "digests": digests}

    def digests(self) -> str:
        return ", ".join(filter(None, (job.digest() for job in self.jobs)))


def figures_of(value: object) -> NamedEstimates:
    """What a user's function has worked out by itself."""
    if isinstance(value, Reportable) and (figures := value.measured()) is not None:
        return figures
    named = value if isinstance(value, Mapping) else {"value": value}
    return NamedEstimates(
        measures={str(name): _estimate(x) for name, x in named.items()}, method="given"
    )


def _estimate(figure: Any) -> Estimate | Series:
    if isinstance(figure, Estimate | Series):
        return figure
    if not hasattr(figure, "__float__") or figure != figure:
        raise InputError(
            f"The function returns {figure!r}.",
            "Return a net, a safety function, a plant, a result, a number or a dict of numbers.",
        )
    return exactly(figure)
