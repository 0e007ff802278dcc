"""A bridge: two supplies feed two lines, and a tie lets either supply feed the other's line.

    in -+- supply_a -+- line_a -+- out
        |           tie         |
        +- supply_b -+- line_b -+

Each block has its own repairer. If each is down with the chance q, the bridge is down with the
chance 2 q^2 + 2 q^3 - 5 q^4 + 2 q^5.
"""

import petrisis as ps
from petrisis import components

net = ps.Net("bridge", horizon=8760)
net.parameter("failure_rate", 1e-3)  # per hour
net.parameter("repair_rate", 0.02)  # per hour

failure, repair = ps.Exponential("failure_rate"), ps.Exponential("repair_rate")
blocks = {
    name: net.add(components.repairable, name, failure=failure, repair=repair).working
    for name in ("supply_a", "supply_b", "tie", "line_a", "line_b")
}
links = [
    *[("in", "supply_a"), ("supply_a", "line_a"), ("line_a", "out")],
    *[("in", "supply_b"), ("supply_b", "line_b"), ("line_b", "out")],
    *[("supply_a", "tie"), ("supply_b", "tie"), ("tie", "line_a"), ("tie", "line_b")],
]
net.add(components.diagram, "system", links, blocks)

net.measure("unavailability", ps.Average("not system.up"))
net.measure("unreliability", ps.Reached("not system.up"))
