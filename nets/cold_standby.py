"""A generator with a cold standby that may fail to start. Nothing is repaired.

The power lasts beyond t with the chance exp(-rate t) (1 + (1 - no_start) rate t).
"""

import petrisis as ps

net = ps.Net("cold standby", horizon=720)
net.parameter("rate", 1e-3)  # failures per hour of running
net.parameter("no_start", 0.05)  # the chance of failing on demand

net.place("main", tokens=1)
net.place("demand")
net.place("standby")
net.place("blackout")

net.transition("main_fails", ps.Exponential("rate"), "main", "demand")
net.transition(
    "start",
    ps.Immediate(),
    "demand",
    outcomes=[ps.Outcome("no_start", outputs="blackout"), ps.Outcome(outputs="standby")],
)
net.transition("standby_fails", ps.Exponential("rate"), "standby", "blackout")

net.measure("unreliability", ps.Reached("blackout"))
net.measure("powered", ps.Curve("not blackout", [24, 168, 720]))
