"""Two subsea valves that age, of which one suffices, with a full test (Wu et al.).

Both are tested at once, and the test lasts until neither is failed. Times are in hours.
"""

import petrisis as ps

net = ps.Net("two valves", horizon="tau + mrt")
net.parameter("shape", 2)
net.parameter("rate", 4e-6)  # per hour: one over the Weibull scale
net.parameter("tau", 17520)  # hours between full tests
net.parameter("mrt", 0)  # hours to repair

wear, repair = ps.Weibull("shape", rate="rate"), ps.Deterministic("mrt")
for valve in (net.component("a"), net.component("b")):
    valve.place("working", tokens=1)
    valve.place("failed")
    valve.variable("fail", 0)
    valve.transition("fail", wear, "working", "failed", when="fail == 0", then="fail = fail + 1")
    valve.transition("repair", repair, "failed", "working", when="FT == 1", then="fail = fail - 1")

net.place("waiting", tokens=1)
net.place("testing")
net.variable("FT", 0)
net.transition("test", ps.Deterministic("tau"), "waiting", "testing", then="FT = 1")
net.transition(
    "end_test", ps.Immediate(), "testing", "waiting", when="a.fail + b.fail == 0", then="FT = 0"
)

net.place("up", tokens=1)
net.place("down")
net.transition("go_down", ps.Immediate(), "up", "down", when="a.fail > 0 and b.fail > 0")
net.transition("go_up", ps.Immediate(), "down", "up", when="a.fail == 0 or b.fail == 0")

net.measure("pfd", ps.Average("down"))
