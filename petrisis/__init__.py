"""Stochastic Petri nets with predicates and assertions, for safety and reliability.

Every name is loaded at its first use, so that importing this package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from petrisis.version import VERSION as __version__

if TYPE_CHECKING:
    from petrisis import ram as ram
    from petrisis import sis as sis
    from petrisis import study as study
    from petrisis.errors import FiringError as FiringError
    from petrisis.errors import InputError as InputError
    from petrisis.errors import LimitError as LimitError
    from petrisis.errors import MethodError as MethodError
    from petrisis.errors import PetrisisError as PetrisisError
    from petrisis.errors import PetrisisWarning as PetrisisWarning
    from petrisis.errors import UnclearError as UnclearError
    from petrisis.exact.reachability import Reachability as Reachability
    from petrisis.exact.reachability import reachability as reachability
    from petrisis.exact.solving import solve as solve
    from petrisis.io.formats import load as load
    from petrisis.net import components as components
    from petrisis.net.elements import Outcome as Outcome
    from petrisis.net.laws import Deterministic as Deterministic
    from petrisis.net.laws import Empirical as Empirical
    from petrisis.net.laws import Exponential as Exponential
    from petrisis.net.laws import Gamma as Gamma
    from petrisis.net.laws import Immediate as Immediate
    from petrisis.net.laws import Lognormal as Lognormal
    from petrisis.net.laws import Periodic as Periodic
    from petrisis.net.laws import Triangular as Triangular
    from petrisis.net.laws import Uniform as Uniform
    from petrisis.net.laws import Weibull as Weibull
    from petrisis.net.measures import At as At
    from petrisis.net.measures import Average as Average
    from petrisis.net.measures import Averages as Averages
    from petrisis.net.measures import Cost as Cost
    from petrisis.net.measures import Count as Count
    from petrisis.net.measures import Curve as Curve
    from petrisis.net.measures import Entries as Entries
    from petrisis.net.measures import FirstTime as FirstTime
    from petrisis.net.measures import Integral as Integral
    from petrisis.net.measures import Maximum as Maximum
    from petrisis.net.measures import Minimum as Minimum
    from petrisis.net.measures import Reached as Reached
    from petrisis.net.net import Component as Component
    from petrisis.net.net import Net as Net
    from petrisis.net.placeholders import Untimed as Untimed
    from petrisis.report.plots.plotting import plot as plot
    from petrisis.results.estimate import Estimate as Estimate
    from petrisis.results.estimate import Series as Series
    from petrisis.results.result import Result as Result
    from petrisis.simulation.debugging.sequences import sequences as sequences
    from petrisis.simulation.debugging.stepper import Stepper as Stepper
    from petrisis.simulation.debugging.tracing import trace as trace
    from petrisis.simulation.reference.cosimulation import attach as attach
    from petrisis.simulation.simulate import Interrupted as Interrupted
    from petrisis.simulation.simulate import simulate as simulate

#: The public names, by the module that defines them.
_HOMES = {
    "errors": "PetrisisError InputError UnclearError MethodError LimitError FiringError "
    "PetrisisWarning",
    "net.net": "Net Component",
    "net.elements": "Outcome",
    "net.placeholders": "Untimed",
    "io.formats": "load",
    "net.laws": "Immediate Deterministic Periodic Exponential Weibull Gamma Lognormal Uniform "
    "Triangular Empirical",
    "net.measures": "Average Averages Integral At Curve Count Cost Entries Reached FirstTime "
    "Minimum Maximum",
    "results.result": "Result",
    "results.estimate": "Estimate Series",
    "simulation.simulate": "simulate Interrupted",
    "exact.solving": "solve",
    "exact.reachability": "reachability Reachability",
    "simulation.debugging.tracing": "trace",
    "simulation.debugging.sequences": "sequences",
    "simulation.debugging.stepper": "Stepper",
    "simulation.reference.cosimulation": "attach",
    "report.plots.plotting": "plot",
}
_MODULES = {"components": "net.components", "ram": "ram", "sis": "sis", "study": "study"}
_NAMES = {name: home for home, names in _HOMES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = ["__version__", *_NAMES, *_MODULES]

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"petrisis.{_MODULES[name]}")
        if name not in _NAMES:
            raise AttributeError(f"module 'petrisis' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"petrisis.{_NAMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__
