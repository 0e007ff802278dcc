"""The valve of Zhang et al.: its data, its maintenance, and their net. Times are in hours."""

from attrs import asdict, frozen

import petrisis as ps

from ..checking import YEAR

#: The gamma process: its shape for each hour, and its rate.
ALPHA, BETA = 1.02e-4, 1.2e4
TESTS = 20
LIFE = TESTS * YEAR

TEST_COST, PM_COST, CM_COST = 1.0, 5.0, 10.0
#: The price of an hour down. As stated it is a loss of 1e5 at 2.5e-5 demands an hour.
STATED_PRICE = 1e5 * 2.5e-5
#: That price, and the one that the paper's optima imply.
PRICES = {"as stated": STATED_PRICE, "50 a year": 50 / YEAR}


@frozen
class Policy:
    """In shares of `limit`: from `omega_a` the wear is set to `omega_b`, and from 1 to `new`."""

    omega_a: float
    omega_b: float = 0.0
    new: float = 0.0
    limit: float = 1.25e-3

    @property
    def parameters(self) -> dict[str, float]:
        return asdict(self)


SCENARIOS = {1: Policy(1.0), 2: Policy(0.8, 0.1, new=0.1), 3: Policy(0.8, 0.1)}


def maintained(part: ps.Component, wait: str | None = None) -> ps.components.Wearing:
    """A valve that is tested each year, or after the delay `wait`, an expression of `share`."""
    valve = part.add(
        ps.components.wearing, "valve", shape=ALPHA, rate=BETA, limit="limit", start="new * limit"
    )
    part.define("share", "valve.wear / limit")
    part.place("waiting", tokens=1)
    part.place("inspected")
    law = ps.Periodic(YEAR) if wait is None else ps.Deterministic(wait)
    part.transition("test", law, "waiting", "inspected", then=valve.read)
    for name, when, then in (
        ("corrective", "valve.down", valve.restore("new * limit")),
        ("preventive", "not valve.down and share >= omega_a", valve.restore("omega_b * limit")),
        ("leave", "not valve.down and share < omega_a", None),
    ):
        part.transition(name, ps.Immediate(), "inspected", "waiting", when=when, then=then)
    return valve


def valve_net(policy: Policy, wait: str | None = None) -> ps.Net:
    net = empty_net("A valve that wears", policy)
    maintained(net, wait)
    net.measure("pfd_avg", ps.Average("valve.down"))
    for name in ("test", "preventive", "corrective"):
        net.measure(name, ps.Count(name))
    prices = {"test": TEST_COST, "preventive": PM_COST, "corrective": CM_COST}
    net.measure("cost", ps.Cost(rate=f"{STATED_PRICE} * valve.down", firings=prices))
    return net


def group_net(policy: Policy, needed: int, channels: int) -> ps.Net:
    """Valves that wear independently, each maintained by what its own test finds."""
    net = empty_net(f"{needed}oo{channels} valves that wear", policy)
    for number in range(channels):
        net.add(maintained, f"channel{number}")
    down = ", ".join(f"channel{number}.valve.down" for number in range(channels))
    net.measure("pfd_avg", ps.Average(f"at_least({channels - needed + 1}, {down})"))
    return net


def empty_net(name: str, policy: Policy) -> ps.Net:
    net = ps.Net(name, horizon=LIFE)
    for parameter, value in policy.parameters.items():
        net.parameter(parameter, value)
    return net
