"""The built-in laws: their arguments, and their values at a fixed time."""

import math
from collections.abc import Mapping

from attrs import frozen

from petrisis.net.expressions.trees import Term
from petrisis.trees.openpsa.operations import apply

_GLM = ("gamma", "lambda", "mu")

#: For each tag and number of arguments, the names of all but the last, which is the time.
LAWS: dict[str, dict[int, tuple[str, ...]]] = {
    "exponential": {2: ("lambda",), 4: _GLM},
    "GLM": {4: _GLM},
    "Weibull": {4: ("scale", "shape", "t0")},
    "periodic-test": {
        4: ("lambda", "tau", "theta"),
        5: ("lambda", "mu", "tau", "theta"),
        11: (
            *("lambda", "lambda_test", "mu", "tau", "theta"),
            *("gamma", "duration", "available", "sigma", "omega"),
        ),
    },
}

RATES, TIMES = ("lambda", "lambda_test", "mu"), ("scale", "t0", "tau", "theta", "duration", "time")
_CHANCES = ("prob", "share", "factor", "gamma", "sigma", "omega")
_ABOVE_ZERO = ("scale", "shape", "tau", "time_factor")


@frozen
class EventLaw:
    """The probability of an event over time. Its keys tell which law it is.

    Beside those of LAWS there are `prob` for a constant, `share` for a factor on the probability,
    `time_factor` for one on the time, and `omega_test` for a bad restart after a test.
    """

    values: Mapping[str, Term]


def unmet_need(key: str, value: float) -> str:
    """What an argument must be, if it is not."""
    if key in _CHANCES:
        return "" if 0 <= value <= 1 else "from 0 to 1"
    if key == "available":
        return "" if value in (0, 1) else "true or false"
    if key in _ABOVE_ZERO:
        return "" if value > 0 else "above 0"
    return "" if value >= 0 else "0 or more"


def closed_form(values: Mapping[str, Term], time: Term) -> Term:
    """The value at a time of any law but a periodic test with repairs."""
    if "shape" in values:
        age = apply("max", time - values["t0"], 0.0)
        return _chance((age / values["scale"]) ** values["shape"])
    rate = values["lambda"]
    if "gamma" in values:
        both, gamma = rate + values["mu"], values["gamma"]
        moved = gamma * apply("exp", -both * time) + rate / both * _chance(both * time)
        return apply("if", both, moved, gamma)
    if "tau" in values:
        tau, theta = values["tau"], values["theta"]
        last = theta + (apply("ceil", (time / LATE - theta) / tau) - 1) * tau
        time = apply("if", apply(">", time / LATE, theta), time - last, time)
    return _chance(rate * time)


#: Tests come this much after their dates, so that a figure at the date of one is read before it,
#: where it is highest. A net takes dates within 1e-12 of each other for one instant.
LATE = 1 + 1e-11


def _chance(hazard: Term) -> Term:
    """1 - exp(-hazard). A net has no expm1, so a series keeps the digits of a small one."""
    series = hazard * (1 - hazard / 2 * (1 - hazard / 3))
    return apply("if", apply("<", hazard, 1e-4), series, 1 - apply("exp", -hazard))


def tested_with_repairs(values: Mapping[str, float], time: float) -> float:
    """The value at a time of a periodic test of 5 or 11 arguments, from its Markov chain."""
    import numpy as np
    from scipy.linalg import expm

    x = dict.fromkeys(("lambda_test", "gamma", "duration", "omega"), 0.0)
    x |= {"sigma": 1.0, "available": 1.0, **values}
    up, hidden, repairing, up_in_test, hidden_in_test = states = np.eye(5)
    restarted = (1 - x["omega"]) * up + x["omega"] * hidden
    rates = np.array([
        x["lambda"] * (hidden - up), 0 * hidden, x["mu"] * (restarted - repairing),
        x["lambda_test"] * (hidden_in_test - up_in_test), 0 * hidden_in_test,
    ])  # fmt: skip
    begun = (1 - x["gamma"]) * up_in_test + x["gamma"] * hidden_in_test
    begin = np.array([begun, hidden_in_test, *states[2:]])
    end = np.array([*states[:3], restarted, x["sigma"] * repairing + (1 - x["sigma"]) * hidden])

    def since_test(span: float) -> "np.ndarray":
        if span <= x["duration"] * LATE and span < x["tau"]:
            return np.asarray(begin @ expm(rates * span))
        tested = begin @ expm(rates * x["duration"]) @ end
        return np.asarray(tested @ expm(rates * (span - x["duration"])))

    state = up @ expm(rates * min(time, x["theta"]))
    if (cycles := math.ceil((time / LATE - x["theta"]) / x["tau"]) - 1) >= 0:
        state = state @ np.linalg.matrix_power(since_test(x["tau"]), cycles)
        state = state @ since_test(time - x["theta"] - cycles * x["tau"])
    down = hidden + repairing + hidden_in_test + (1 - x["available"]) * up_in_test
    return min(1.0, max(0.0, float(state @ down)))
