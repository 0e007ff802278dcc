"""Rare events of several kinds, each with its exact value from a method that does not simulate."""

from collections.abc import Callable
from typing import Any, NamedTuple

import petrisis as ps
from petrisis import sis

from . import workloads

YEARLY = {"full": {"interval": "1 y"}}
MONTHLY = YEARLY | {"partial": {"interval": "1 month", "coverage": 0.7}}


class RareModel(NamedTuple):
    net: ps.Net
    measure: str
    exact: float


def _function(blocks: int = 1, **keys: Any) -> RareModel:
    block = {"beta": 0, "mrt": 24, "tests": YEARLY} | keys
    series = {f"block{number}": block for number in range(blocks)}
    function = sis.Function.from_dict({"mission": "20 y", "blocks": series})
    return RareModel(function.net(), "pfd_avg", sis.assess(function, "exact").measure.mean)


def _pool() -> RareModel:
    """Ten units as tokens in one place, and one crew: are five ever down together?"""
    net = ps.Net("pool", horizon=1e4)
    up, down = net.place("up", 10), net.place("down")
    net.transition("fail", ps.Exponential(1e-4 * up), up, down)
    net.transition("repair", ps.Exponential(0.1), down, up)
    net.measure("lost", ps.Reached("down >= 5"))
    return RareModel(net, "lost", ps.solve(net)["lost"].mean)


MODELS: dict[str, Callable[[], RareModel]] = {
    "valves": lambda: RareModel(workloads.valves(), "pfd", workloads.VALVES_PFD),
    "1oo3, monthly tests": lambda: _function(
        voting="1oo3", lambda_du=3e-7, lambda_dd=1e-6, mttr=8, tests=MONTHLY
    ),
    "1oo4, slight common cause": lambda: _function(voting="1oo4", lambda_du=5e-7, beta=1e-8),
    "1oo3, ageing, missed tests": lambda: _function(
        voting="1oo3",
        weibull={"shape": 3, "rate": 1e-6},
        tests={"full": {"interval": "1 y", "miss": 0.2}},
    ),
    "1oo2, infant failures": lambda: _function(
        voting="1oo2", weibull={"shape": 0.5, "rate": 1e-10}
    ),
    "1oo2, broken by tests": lambda: _function(
        voting="1oo2", lambda_du=1e-9, tests={"full": {"interval": "1 y", "breaks": 1e-5}}
    ),
    "three 1oo3 in series": lambda: _function(
        3, voting="1oo3", lambda_du=1e-7, lambda_dd=1e-6, lambda_s=2e-6, mttr=8, tests=MONTHLY
    ),
    "five of ten ever down": _pool,
}
