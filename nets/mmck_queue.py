"""A workshop as an M/M/c/K queue: c benches, and room for K jobs in all.

With a = arrivals / service, the long-run chance of n jobs is proportional to a^n / n! up to c, and
falls by a / c with each job after that.
"""

import petrisis as ps

net = ps.Net("M/M/c/K queue", horizon=2000)
net.parameter("arrivals", 2.5)  # per hour
net.parameter("service", 1)  # per hour, at each bench
net.parameter("c", 3)
net.parameter("K", 8)

net.place("jobs")

net.transition("arrive", ps.Exponential("arrivals"), outputs="jobs", inhibitors={"jobs": "K"})
net.transition("serve", ps.Exponential("service"), "jobs", servers="c")

net.measure("jobs", ps.Average("jobs", start=100))
net.measure("full", ps.Average("jobs == K", start=100))
