"""The seed and the engine, as simulating, tracing and stepping choose them."""

import math
import secrets
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from petrisis.arguments import whole
from petrisis.errors import InputError, MethodError, PetrisisWarning, suggest
from petrisis.net.frozen import FrozenNet
from petrisis.simulation.batches import CountingEngine
from petrisis.simulation.conditions import Conditions
from petrisis.simulation.reference.engine import SimpyEngine

if TYPE_CHECKING:
    from petrisis.simulation.compiled.engine import CompiledEngine
    from petrisis.simulation.rare.planning import BranchingPlan

ENGINES = ("auto", "compiled", "simpy")

#: Histories are numbered below this.
MOST_HISTORIES = 2**60


def chosen_seed(seed: int | None) -> int:
    """The seed that was given, or a fresh one that is short enough to type again."""
    return secrets.randbelow(10**9) if seed is None else whole("seed", seed, 0, 2**128)


def chosen_engine(model: FrozenNet, engine: str) -> tuple[str, tuple[str, ...]]:
    """The engine to use, and a note if that is the slow one although nobody asked for it."""
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}.", suggest(str(engine), ENGINES))
    if engine == "simpy":
        return engine, ()
    if (culprit := model.uses_python()) is None:
        return "compiled", ()
    reason = "uses a Python callable or a distribution that no table fits"
    if engine == "compiled":
        raise MethodError(
            f"{reason}, which the compiled engine cannot run.",
            'Write it as an expression or one of our laws, or use engine="simpy".',
        ).at(*culprit)
    note = (
        f"{culprit} {reason}, so the SimPy engine is used, which is some hundred times slower. "
        "Write it as an expression or one of our laws to compile it."
    )
    warnings.warn(PetrisisWarning(note, "slow engine"), stacklevel=3)
    return "simpy", (note,)


def make_engine(
    name: str, model: FrozenNet, seed: int, max_firings: int, stop: Any, *, counting: bool = False
) -> "SimpyEngine | CompiledEngine":
    """`counting` is for a run whose estimates need their evidence."""
    conditions = Conditions(model) if counting else ()
    if name == "simpy":
        return SimpyEngine(model, seed, max_firings, stop, conditions)
    from petrisis.simulation.compiled.engine import CompiledEngine

    return CompiledEngine(model, seed, max_firings, stop, conditions)


class RunEngine(NamedTuple):
    """The `engine` that plays a run: the `plain` one, unless a `plan` for rare events has one."""

    engine: CountingEngine
    plain: "SimpyEngine | CompiledEngine"
    notes: tuple[str, ...] = ()
    plan: "BranchingPlan | None" = None

    @property
    def is_compiled(self) -> bool:
        return not isinstance(self.plain, SimpyEngine)

    @property
    def weighted(self) -> bool:
        return bool(self.plan and self.plan.risks)

    @property
    def seconds(self) -> float:
        """What pilot runs took, apart from any compiling."""
        return self.plan.seconds if self.plan else 0.0

    def readiness(self, work: int) -> float:
        """The share that is done of the work before which a precision may not end the run."""
        least = self.plan.least_work if self.plan else 0
        return min(1.0, work / least) if least else 1.0

    def plain_engine(self, model: FrozenNet, stop: Any = None) -> Any:
        """Another under the same seed, which goes on after the run has set its own `stop`."""
        return type(self.plain)(model, self.plain.seed, self.plain.max_firings, stop)


def engine_for_run(
    plain: "SimpyEngine | CompiledEngine",
    rare: bool,
    precisions: Mapping[str, float],
    seconds: float,
    histories: int,
) -> RunEngine:
    """For a run to these precisions, within so many seconds and histories."""
    if not rare:
        return RunEngine(plain, plain)
    if math.isinf(plain.model.horizon):
        note = "Rare events need an end, so plain histories were played past it."
        return RunEngine(plain, plain, (note,))
    if isinstance(plain, SimpyEngine):
        note = "Rare events need the compiled engine, so plain histories were played."
        return RunEngine(plain, plain, (note,))
    from petrisis.simulation.rare.planning import plan

    found = plan(plain, precisions, seconds, histories)
    return RunEngine(found.engine, plain, found.notes, found)
