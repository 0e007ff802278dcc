"""A part that wears is replaced when it fails, or more cheaply when it reaches an age.

With the survival function R, the long-run cost per hour is
(planned R(age) + forced (1 - R(age))) / (the integral of R from 0 to age).
"""

import petrisis as ps

net = ps.Net("age replacement", horizon=1e6)
net.parameter("age", 500)  # hours
net.parameter("planned", 1)  # the cost of each kind of replacement
net.parameter("forced", 10)

net.place("in_service", tokens=1)
net.place("removed")

net.transition("fail", ps.Weibull(2.5, scale=1000), "in_service", "removed")
net.transition("replace", ps.Deterministic("age"), "in_service", "removed")
net.transition("install", ps.Immediate(), "removed", "in_service")

prices = {"replace": "planned", "fail": "forced"}
net.measure("cost_per_hour", ps.Count(prices, weight=1 / 9e5, start=1e5))
