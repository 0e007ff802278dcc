"""Two pumps, of which one suffices, share one repair crew.

With r = failure_rate / repair_rate, both are down for 2 r^2 / (1 + 2 r + 2 r^2) of the time.
"""

import petrisis as ps
from petrisis import components

net = ps.Net("repairable pair", horizon=87600)
failure = ps.Exponential(net.parameter("failure_rate", 1e-3))  # per hour
repair = ps.Exponential(net.parameter("repair_rate", 0.05))

crew = net.add(components.crew, "crew", size=1)
for name in ("a", "b"):
    net.add(components.repairable, name, failure=failure, repair=repair, crew=crew)
net.define("down", "a.down and b.down")

net.measure("unavailability", ps.Average("down", start=1000))
net.measure("outages", ps.Entries("down"))
