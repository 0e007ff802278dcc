"""A repair of 16 hours, done only on a day shift from 08:00 to 20:00.

A failure at a random time of day is mended 33 hours later on average: 28 if it comes before 16:00
on the shift, 40 if later on it, and 28 plus the wait for the morning if it comes at night.
"""

import petrisis as ps
from petrisis import components

net = ps.Net("repair on shifts", horizon=96)
net.parameter("work", 16)  # hours

net.place("working", tokens=1)
net.place("failed")
net.place("mended")
day = net.add(components.shifts, "day", [(8, 20)], period=24)

net.transition("fail", ps.Uniform(0, 24), "working", "failed")
net.transition("repair", ps.Deterministic("work"), "failed", "mended", speed=day)

net.measure("downtime", ps.Integral("failed"))
