"""A stock of spares. Each one that is used is ordered again, and comes after a lead time.

A demand that finds no spare is met some other way. The stock is empty for the share of time that
Erlang's loss formula gives for `stock` servers and the load demand_rate * lead_time.
"""

import petrisis as ps

net = ps.Net("spares", horizon=175200)
net.parameter("demand_rate", 1e-3)  # per hour
net.parameter("lead_time", 1460)  # hours
net.parameter("stock", 3)

net.place("shelf", tokens="stock")
net.place("on_order")

net.transition("use", ps.Exponential("demand_rate"), "shelf", "on_order")
net.transition("deliver", ps.Deterministic("lead_time"), "on_order", "shelf", servers="stock")

net.measure("stockout", ps.Average("shelf == 0", start=17520))
