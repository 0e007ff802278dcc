"""The value of a formula that a study holds against a model."""

import math
import traceback
from collections.abc import Callable, Mapping
from inspect import Parameter, signature
from pathlib import Path
from typing import Any, SupportsFloat, TypeAlias

from petrisis.errors import InputError, MethodError, PetrisisError, suggest
from petrisis.inputs.model import Model
from petrisis.net.origin import is_users_file, users_line
from petrisis.study.runner.costs import expression_value
from petrisis.study.runner.subjects import Inputs, Point

#: A function of the parameters that it names, an expression of them, or a number. For a safety
#: function also "iec" or "ageing", or None for the one that fits each block.
GivenFormula: TypeAlias = Callable[..., float] | str | float | None


def formula_at(
    point: Point, formula: GivenFormula, measure: str, fixed: Inputs
) -> tuple[float, tuple[str, ...]]:
    """Its value, and the notes of a safety function's own formula."""
    if formula is None or (isinstance(formula, str) and formula in point.model.formulas):
        return _own_formula(point, formula, measure)
    known = {**fixed, **point.result.parameters, **point.inputs}
    if isinstance(formula, str):
        return _finite(expression_value(formula, known, "the formula", "input"), known), ()
    if not callable(formula):
        return _finite(formula, known), ()
    arguments = _arguments_of(formula, known)
    try:
        value = formula(**arguments)
    except PetrisisError:
        raise
    except Exception as error:
        inner = traceback.extract_tb(error.__traceback__)[1:]
        frames = [each for each in inner if is_users_file(each.filename)][-1:] or inner[:1]
        raise InputError(
            f"the formula raises {type(error).__name__}: {error}.",
            "Mend it, or narrow the ranges to where it is defined.",
            place="".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames),
        ) from error
    return _finite(value, arguments), ()


def called(formula: Callable[..., float], parameters: Mapping[str, Any]) -> float:
    arguments = _arguments_of(formula, parameters)
    return _finite(formula(**arguments), arguments)


def _arguments_of(formula: Callable[..., float], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that a function names."""
    arguments: dict[str, Any] = {}
    for name, wanted in signature(formula).parameters.items():
        if wanted.kind is Parameter.VAR_KEYWORD:
            arguments |= parameters
        elif name in parameters:
            arguments[name] = parameters[name]
        elif wanted.default is Parameter.empty:
            hint = suggest(name, parameters)
            if any("." in key for key in parameters):
                hint = f'Take **inputs, and read inputs["{next(iter(parameters))}"].'
            raise InputError(f'The formula takes "{name}", which is no parameter of the net.', hint)
    return arguments


def _finite(value: object, arguments: Mapping[str, Any]) -> float:
    try:
        finite = isinstance(value, SupportsFloat) and math.isfinite(value)
    except TypeError:  # an array
        finite = False
    if not finite:
        raise InputError(
            f"the formula gives {value!r} for {arguments}.",
            "It must return a finite number.",
            place=users_line(),
        )
    assert isinstance(value, SupportsFloat)
    return float(value)


def check_own_formula(model: Model) -> None:
    if "formula" not in model.methods:
        raise InputError(
            "Only a safety function has a formula of its own.", 'Give one, as in "rate * tau / 2".'
        )


def _own_formula(point: Point, name: Any, measure: str) -> tuple[float, tuple[str, ...]]:
    check_own_formula(point.model)
    try:
        found = point.model.figures("formula", formula=name)
    except MethodError as error:
        # No MethodError, at which the study would try again by simulation.
        raise InputError(error.reason, "Take that out, or give a formula of your own.") from None
    if measure not in found:
        raise InputError(
            f"The formula of this {point.model.kind} gives no {measure}.", suggest("", list(found))
        )
    return _finite(found[measure].mean, point.inputs), found.notes
