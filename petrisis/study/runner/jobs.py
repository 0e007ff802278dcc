"""One model, ready to be evaluated by one method. Named estimates come out."""

from collections.abc import Callable, Mapping
from hashlib import sha256
from inspect import signature
from typing import Any

from attrs import evolve, field, frozen

from petrisis import ram
from petrisis.errors import InputError, MethodError, suggest
from petrisis.inputs.descriptions import Description
from petrisis.net.digest import model_digest
from petrisis.net.freezing import freeze
from petrisis.net.net import Net
from petrisis.ram import assessing as plants
from petrisis.ram.nets import PlantNet
from petrisis.ram.running_on import with_fall
from petrisis.results.document import ModelInputs
from petrisis.results.estimate import Estimate, Series
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.reportable import Reportable
from petrisis.results.result import Result
from petrisis.simulation.simulate import simulate
from petrisis.sis import Function, assess
from petrisis.sis.methods.assessing import exact_by_default
from petrisis.sis.methods.certificates import plus_certified
from petrisis.sis.methods.net_figures import COUNTS, per_hour
from petrisis.sis.methods.nets import FunctionNet, with_demands
from petrisis.sis.methods.rises import rises
from petrisis.sis.methods.simulation import run_options
from petrisis.sis.verdict.assessment import exactly
from petrisis.sis.verdict.digest import digest
from petrisis.version import VERSION


@frozen(eq=False)
class Job:
    """It can be pickled, unless its net has Python callables."""

    model: Net | Description
    parameters: dict[str, Any]
    method: str
    options: dict[str, Any]
    seed: int
    #: Whether the user left the choice of the method open.
    by_default: bool = False

    def __attrs_post_init__(self) -> None:
        if self.method == "formula" and not isinstance(self.model, Function):
            kind = "net" if isinstance(self.model, Net) else "plant"
            raise MethodError(
                f"A {kind} has no formula.", 'Use the method "exact" or "simulation".'
            )
        if self.method == "simulation":
            known = set(signature(simulate).parameters) - {"net"}
        elif isinstance(self.model, Net):
            known = {"horizon", "phases", "max_states"}
        elif isinstance(self.model, ram.Plant):
            known = {"long_run", "phases", "max_states"}
        else:
            known = {"formula"}
        if isinstance(self.model, Description):
            known.discard("horizon")
        for name in self.options.keys() - known:
            hint = suggest(name, sorted(known))
            if name in signature(simulate).parameters and self.method != "simulation":
                hint = 'Ask for the method "simulation".'
            raise InputError(f'The method "{self.method}" takes no {name} for this model.', hint)

    def run(
        self,
        workers: int | None = None,
        progress: Callable[[float], None] | None = None,
        executor: Any = None,
    ) -> NamedEstimates:
        if self.method == "simulation":
            net, options = self.simulation()
            result = simulate(
                net,
                seed=self.seed,
                parameters=self.parameters,
                workers=workers,
                progress=progress,
                executor=executor,
                **options,
            )
            if isinstance(self.model, Net):
                return result
            again = {
                "seed": self.seed,
                "workers": workers,
                "progress": progress,
                "executor": executor,
            }
            if isinstance(self.model, ram.Plant):
                return with_fall(self.model, result, self.options | again)
            assert isinstance(self.model, Function)
            return _of_a_function(self.model, result, self.options | again)
        if isinstance(self.model, Function):
            if self.by_default and not self.options:
                return exact_by_default(self.model).measured()
            return assess(self.model, self.method, **self.options).measured()
        if isinstance(self.model, ram.Plant):
            return ram.assess(self.model, self.method, **self.options).measured()
        from petrisis.exact.solving import solve

        return solve(self._net(), parameters=self.parameters, **self.options)

    def simulation(self) -> tuple[Net, dict[str, Any]]:
        """The net and the options of `simulate`. A function's has no curve and no certificate."""
        if isinstance(self.model, Function):
            return with_demands(FunctionNet(self.model)), run_options(self.model, self.options)
        if isinstance(self.model, ram.Plant):
            return PlantNet(self.model).to_simulate(), plants.run_options(self.options)
        return self._net(), self.options

    def _net(self) -> Net:
        return self.model if isinstance(self.model, Net) else self.model.net()

    def digest(self) -> str | None:
        """Of the model with its parameters. None if it has Python callables."""
        if isinstance(self.model, Function):
            return digest(self.model)
        held = freeze(self._net(), self.options.get("horizon"), self.parameters, endless=True)
        return None if held.uses_python() else model_digest(held)

    def inputs(self) -> ModelInputs:
        shown = self.model if isinstance(self.model, Function) else self._net()
        return ModelInputs(shown, self.parameters, self.options.get("horizon"))

    def key(self) -> str | None:
        """The same for jobs with the same result. None if Python code could change it unseen."""
        if (model := self.digest()) is None:
            return None
        seed = self.seed if self.method == "simulation" else None
        if isinstance(self.model, ram.Plant):  # whose net says nothing of its cautious reading
            model += repr((self.model.target, self.model.accept))
        parts = VERSION, model, self.parameters, self.method, sorted(self.options.items()), seed
        return sha256(repr(parts).encode()).hexdigest()[:32]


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


def kept(job: Job) -> Job:
    """A job that later additions to its net do not change."""
    return evolve(job, model=job.model.copy()) if isinstance(job.model, Net) else job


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


def _of_a_function(function: Function, result: Result, options: dict[str, Any]) -> Result:
    figures = {"pfd_avg": result["pfd_avg"], "pfh": exactly(0), "trip_rate": exactly(0)}
    figures |= {x: per_hour(result[c], result.horizon) for x, c in COUNTS.items() if c in result}
    sized, notes = rises(function, "simulation", {x: e.mean for x, e in figures.items()}, options)
    whole = {name: plus_certified(function, name, figure) for name, figure in figures.items()}
    measures: dict[str, Estimate | Series] = {x: e for x, e in whole.items() if e is not None}
    return evolve(result, measures=measures, unlisted=sized, notes=(*result.notes, *notes))
