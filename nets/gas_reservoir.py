"""Gas production with a reservoir, from Labeau and Dutuit (2004). Hours, and m³ an hour.

Two units meet a demand together. While one is down, a reservoir makes up the rest until it is dry.
This is case 1; the comments say what cases 2 to 4 change.
"""

import petrisis as ps

net = ps.Net("gas reservoir", horizon=1e6)
net.parameter("demand", 7500)
net.parameter("volume", 220_000)
net.parameter("harshness", 1)  # multiplies the failure rates: 10 in cases 2 to 4
net.parameter("overload", 1)  # and so does this, for a unit that is pushed: 10 in cases 3 and 4
net.parameter("slow_refill", 0)  # 1 in case 4, where only the units' surplus fills the reservoir

net.define("supply", "3200 * small.up + 5500 * large.up")
net.level("stock", "volume", rate="supply - demand", low=0, high="volume")
net.define("both", "small.up and large.up")
net.define("pushed", "not both or stock < volume")
net.define("dry", "stock <= 0")

for name, life, mu, sigma in (("small", 20_000, 0.23, 2.25), ("large", 4000, 0.50, 1.83)):
    unit = net.component(name)
    unit.place("up", tokens=1)
    unit.place("down")
    rate = f"harshness * (overload if pushed else 1) / {life}"
    unit.transition("fail", ps.Exponential(rate), "up", "down")
    refill = "stock = volume if both and not slow_refill else stock"
    unit.transition("repair", ps.Lognormal(mu=mu, sigma=sigma), "down", "up", then=refill)

net.measure("availability", ps.Average("not dry"))
net.measure("production", ps.Average("supply / demand if dry else 1"))
years = ps.Integral(1 / 8766)
net.measure("dry", ps.Ratio(ps.Entries("dry"), years))
net.measure("all_lost", ps.Ratio(ps.Entries("dry and supply == 0"), years))
