"""The arguments that simulating, tracing and stepping share."""

import math
import secrets
import warnings
from numbers import Real
from typing import TYPE_CHECKING, Any

from petrisis.engines.simpy_engine import SimpyEngine
from petrisis.errors import InputError, MethodError, PetrisisWarning, suggest
from petrisis.net.model import Model

if TYPE_CHECKING:
    from petrisis.engines.compiled.engine import CompiledEngine

ENGINES = ("auto", "compiled", "simpy")

#: Histories are numbered below this.
MOST_HISTORIES = 2**60


def whole(name: str, value: Any, least: int = 0, most: int = MOST_HISTORIES) -> int:
    """A count, which may be written as 1e6."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and least <= value <= most and value == int(value)):
        top = f"{most:,}" if most < 10**12 else f"{most:.0e}"
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {top}.")
    return int(value)


def share(name: str, value: Any, example: float) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(
            f"{name} is {value!r}, but it is a share between 0 and 1. "
            f"For {example:.0%}, give {example}."
        )
    return float(value)


def duration(name: str, value: Any) -> float:
    if value is None:
        return math.inf
    if not (isinstance(value, Real) and float(value) > 0):
        raise InputError(f"{name} is {value!r}. Give a number of seconds above 0.")
    return float(value)


def chosen_seed(seed: int | None) -> int:
    """The seed that was given, or a fresh one that is short enough to type again."""
    return secrets.randbelow(10**9) if seed is None else whole("seed", seed, 0, 2**128)


def chosen_engine(model: Model, engine: str) -> tuple[str, tuple[str, ...]]:
    """The engine to use, and a note if that is the slow one although nobody asked for it."""
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}.{suggest(str(engine), ENGINES)}")
    if engine == "simpy":
        return engine, ()
    if (culprit := model.uses_python()) is None:
        return "compiled", ()
    reason = f"{culprit} uses a Python callable or a SciPy distribution"
    if engine == "compiled":
        raise MethodError(
            f"{reason}, which the compiled engine cannot run. "
            'Write it as an expression or one of our laws, or use engine="simpy".'
        )
    note = (
        f"{reason}, so the SimPy engine is used, which is some hundred times slower. "
        "Write it as an expression or one of our laws to compile it."
    )
    warnings.warn(note, PetrisisWarning, stacklevel=3)
    return "simpy", (note,)


def make_engine(
    name: str, model: Model, seed: int, max_firings: int, stop: Any
) -> "SimpyEngine | CompiledEngine":
    if name == "simpy":
        return SimpyEngine(model, seed, max_firings, stop)
    from petrisis.engines.compiled.engine import CompiledEngine

    return CompiledEngine(model, seed, max_firings, stop)
