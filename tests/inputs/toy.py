"""A kind of model that petrisis has never heard of: like pumps, of which one must run."""

from attrs import evolve, frozen

import petrisis as ps
from petrisis.inputs.model import Model
from petrisis.results.targets import Bound


@frozen
class Pumps(Model):
    count: float = 2
    repair: float = 10.0

    kind, name = "pump station", "Pumps <1>"
    measure, target = "dry", Bound(0.001)

    def varied(self, values):
        return evolve(self, **values)

    def net(self):
        net, count = ps.Net(self.name, horizon=1000), int(self.count)
        net.place("up", count)
        net.place("down")
        net.transition("fail", ps.Exponential(0.01), "up", "down", servers=count)
        net.transition("mend", ps.Exponential(1 / self.repair), "down", "up", servers=count)
        net.measure("dry", ps.At("up == 0", 1000))
        return net


station = Pumps()
