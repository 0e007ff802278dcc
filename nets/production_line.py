"""Two machines with a buffer between them. The first stops while its finished part has no room.

With r = speed_1 / speed_2 and n = size + 2, the line makes speed_2 (1 - (1 - r) / (1 - r^(n+1)))
parts an hour in the long run.
"""

import petrisis as ps

net = ps.Net("production line", horizon=1100)
net.parameter("speed_1", 10)  # parts per hour
net.parameter("speed_2", 12)
net.parameter("size", 3)  # parts in the buffer

net.place("making", tokens=1)
net.place("blocked")
net.place("buffer")
net.place("room", tokens="size")
net.place("starved", tokens=1)
net.place("finishing")

net.transition("make", ps.Exponential("speed_1"), "making", "blocked")
net.transition("store", ps.Immediate(), ["blocked", "room"], ["making", "buffer"])
net.transition("load", ps.Immediate(), ["buffer", "starved"], ["room", "finishing"])
net.transition("finish", ps.Exponential("speed_2"), "finishing", "starved")

net.measure("parts_per_hour", ps.Count("finish", weight=1 / 1000, start=100))
net.measure("stock", ps.Average("buffer", start=100))
