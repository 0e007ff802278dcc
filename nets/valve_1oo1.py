"""One subsea valve that ages, with a full test (Wu et al.).

A failure stays hidden until the test. The test lasts until the valve is repaired, so a repair
postpones the next test. Times are in hours.
"""

import petrisis as ps

net = ps.Net("one valve", horizon="tau + mrt")
net.parameter("shape", 2)
net.parameter("rate", 4e-6)  # per hour: one over the Weibull scale
net.parameter("tau", 17520)  # hours between full tests
net.parameter("mrt", 0)  # hours to repair

net.place("working", tokens=1)
net.place("failed")
net.place("waiting", tokens=1)
net.place("testing")
net.place("up", tokens=1)
net.place("down")
net.variable("fail", 0)
net.variable("FT", 0)

wear = ps.Weibull("shape", rate="rate")
net.transition("fail", wear, "working", "failed", when="fail == 0", then="fail = fail + 1")
net.transition(
    "repair", ps.Deterministic("mrt"), "failed", "working", when="FT == 1", then="fail = fail - 1"
)
net.transition("test", ps.Deterministic("tau"), "waiting", "testing", then="FT = 1")
net.transition("end_test", ps.Immediate(), "testing", "waiting", when="fail == 0", then="FT = 0")

net.transition("go_down", ps.Immediate(), "up", "down", when="fail > 0")
net.transition("go_up", ps.Immediate(), "down", "up", when="fail == 0")

net.measure("pfd", ps.Average("down"))
