"""The arguments that simulating, tracing and stepping share."""

import secrets
import warnings
from typing import TYPE_CHECKING, Any

from petrisis.arguments import whole
from petrisis.errors import InputError, MethodError, PetrisisWarning, suggest
from petrisis.net.frozen import FrozenNet
from petrisis.simulation.reference.engine import SimpyEngine

if TYPE_CHECKING:
    from petrisis.simulation.compiled.engine import CompiledEngine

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
    reason = "uses a Python callable or a SciPy distribution"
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
    name: str, model: FrozenNet, seed: int, max_firings: int, stop: Any
) -> "SimpyEngine | CompiledEngine":
    if name == "simpy":
        return SimpyEngine(model, seed, max_firings, stop)
    from petrisis.simulation.compiled.engine import CompiledEngine

    return CompiledEngine(model, seed, max_firings, stop)
