"""A unit that wears as a gamma process, and fails unseen when the wear reaches a limit.

The date of that crossing is drawn first, with no time step and no tolerance. The wear takes long
steps until it has passed the limit. Given its two ends, the last step is a Dirichlet process of
some mass s, the shape of its gamma law. By Sethuraman (1994) that is one jump, at a uniform date
and with a Beta(1, s) share of the rise, plus another such process. Either this jump crosses the
limit, or the search goes on to one side of it, for about 2 log(s) rounds.

A reading before the crossing is then drawn from the gamma bridge that ends just under the
crossing jump. So readings at any dates, and the failure, have the joint law of one path.
"""

import math

from attrs import field, frozen

from petrisis.errors import Culprit, InputError
from petrisis.net.elements import Definition, Transition, Variable
from petrisis.net.expressions.arithmetic import folded
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import Number, Python, Value
from petrisis.net.laws import Deterministic, Immediate
from petrisis.net.net import Component
from petrisis.net.origin import blaming, users_line

#: Ahead of the user's transitions, which must never see a search that is half done.
_FIRST = 10**7

# `span` and `early` are times multiplied by the shape. The crossing lies within `span` after
# `early`, and over that span the wear rises from `low` to `high`.
_STEP = """
    early += span; low = high
    span = wear_rate * (wear_limit - low) + 1
    high = low + gamma(span, rate=wear_rate)
"""
_NARROW = """
    share = uniform(0, 1)
    jump = (high - low) * (1 - uniform(0, 1) ** (1 / span))
    under = low + (high - low - jump) * beta(span * share, span * (1 - share))
    side = -1 if under >= wear_limit else 0 if under + jump >= wear_limit else 1
    early += 0 if side < 0 else span * share
    span *= share if side < 0 else 0 if side == 0 else 1 - share
    low = low if side < 0 else under if side == 0 else under + jump
    high = under if side < 0 else under + jump if side == 0 else high
"""


@frozen
class Wearing:
    #: The wear as it was last read or restored. It does not move in between.
    wear: Variable
    down: Definition
    fail: Transition
    #: An assertion that brings `wear` up to date, to put in the `then` of a test.
    read: str = field(repr=False)
    _restored: str = field(repr=False)

    def restore(self, wear: Value = 0) -> str:
        """An assertion that sets the wear, and so repairs the unit if that is under the limit."""
        _check("restore", "wear", wear, zero=True)
        return f"{self.wear} = {wear}; {self._restored}"


def wearing(
    part: Component, *, shape: Value, rate: Value, limit: Value, start: Value = 0
) -> Wearing:
    """A unit that is down from the moment when its wear reaches `limit`, until it is restored.

    In a time t the wear grows by a gamma variate of shape `shape * t` and of this `rate`, whose
    mean is shape * t / rate. It begins at `start`, and goes on growing while the unit is down.
    All four are numbers or expressions of parameters.
    """
    for name, value in {"shape": shape, "rate": rate, "limit": limit, "start": start}.items():
        _check("wearing", name, value, zero=name == "start")
        part.parameter(f"wear_{name}", value)
    wear = part.variable("wear", "wear_start")
    working, failed = part.place("working"), part.place("failed")

    path = part.component("path")
    searching, now = path.place("searching", tokens=1), Immediate(priority=_FIRST)
    # `level` is the wear at the date `since`, the latest at which it is known.
    level, low, high = (path.variable(name, "wear_start") for name in ("level", "low", "high"))
    since, crossing, restored = map(path.variable, ("since", "crossing", "restored"))
    for name in ("early", "span", "share", "jump", "under", "side"):
        path.variable(name)
    path.transition(
        "restart", Immediate(priority=_FIRST + 1), None, searching,
        resets=[searching, working, failed], when="restored",
        then="restored = 0; early = 0; span = 0; low = level; high = level",
    )  # fmt: skip
    passed = "high >= wear_limit"
    path.transition("step", now, searching, searching, when=f"not {passed}", then=_STEP)
    path.transition("narrow", now, searching, searching, when=f"{passed} and span", then=_NARROW)
    path.transition(
        "settle", now, searching, working,
        when=f"{passed} and not span", then="crossing = time + early / wear_shape",
    )  # fmt: skip
    fail = part.transition(
        "fail", Deterministic("path.early / wear_shape", priority=_FIRST), working, failed,
        then=f"{level} = {high}; {since} = time", on_change="keep",
    )  # fmt: skip

    past = f"{part['wear_shape']} * (time - {since})"
    left = f"max({part['wear_shape']} * ({crossing} - time), 1e-300)"
    rise = (
        f"0 if time <= {since} else gamma({past}, rate={part['wear_rate']}) if {failed} "
        f"else ({low} - {level}) * beta({past}, {left})"
    )
    return Wearing(
        wear,
        part.define("down", "failed == 1"),
        fail,
        f"{level} += {rise}; {since} = time; {wear} = {level}",
        f"{level} = {wear}; {since} = time; {restored} = 1",
    )


def _check(function: str, name: str, value: Value, *, zero: bool) -> None:
    with blaming(Culprit(users_line(), function)):
        node = folded(parse(value))
        if isinstance(node, Python):
            raise InputError(f"has a callable as its {name}.", "Give a number or an expression.")
        if isinstance(node, Number) and not (
            0 < node.value < math.inf or (zero and not node.value)
        ):
            least = "0 or more" if zero else "above 0"
            raise InputError(f"has the {name} {node.value:g}.", f"Give a finite number, {least}.")
