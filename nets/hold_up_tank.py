"""The hold-up tank of Aldemir (1987), as the ARCH-COMP 2018 report has it. Times are in hours.

Two pumps fill a tank and a valve drains it. Each can stick, on or off. A controller keeps the level
between -1 and 1. This is version 4, with repairs; the comments say how versions 1 and 3 differ.
"""

import petrisis as ps

net = ps.Net("hold-up tank", horizon=500)
net.parameter("limit", 5)  # 3 in versions 1 and 3
net.parameter("miss", 0)  # the chance that an action of the controller fails: 0.1 in version 3
net.parameter("repair", 0.2)  # per hour: 0 in versions 1 and 3
net.level("h", rate="0.6 * (pump1.on + pump2.on - valve.on)")
net.variable("last")  # the level at which the controller last acted, or 0
net.variable("order")  # its last command: 1 to fill, -1 to drain, or 0
net.variable("lost")

units = {"pump1": (219, "order >= 0"), "pump2": (175, "order > 0"), "valve": (320, "order <= 0")}
for name, (life, commanded) in units.items():
    unit = net.component(name)
    unit.place("working", tokens=1)
    unit.place("stuck")
    unit.variable("stuck_on")
    unit.define("on", f"stuck_on if stuck else {commanded}")
    sticks = [ps.Outcome(0.5, then="stuck_on = 1"), ps.Outcome(then="stuck_on = 0")]
    unit.transition("fail", ps.Exponential(1 / life), "working", "stuck", outcomes=sticks)
    unit.transition("mend", ps.Exponential("repair"), "stuck", "working", when="last and not lost")

for name, level, comes in (("drain", 1, "h >= 1"), ("fill", -1, "h <= -1")):
    acts = [ps.Outcome("miss"), ps.Outcome(then=f"order = {-level}")]
    when = f"{comes} and last != {level}"
    net.transition(name, ps.Immediate(), when=when, then=f"last = {level}", outcomes=acts)
net.transition("lose", ps.Immediate(), when="abs(h) >= limit and not lost", then="lost = 1")

net.measure("dry", ps.Reached("h <= -limit"))
net.measure("overflow", ps.Reached("h >= limit"))
