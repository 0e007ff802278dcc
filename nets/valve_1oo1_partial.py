"""One subsea valve that ages, with partial tests and a full test (Wu et al.).

It has two modes in series: one that every partial test (PT) reveals, and one that only the full
test (FT) does. A repair postpones the next test, so with a repair time this net is not quite the
calendar model. Times are in hours.
"""

import petrisis as ps

net = ps.Net("one valve, partial tests", horizon="tau_FT + mrt")
net.parameter("shape", 2)
net.parameter("rate_FT", 2e-6)  # per hour: one over the Weibull scale
net.parameter("rate_PT", 3.464e-6)
net.parameter("tau_FT", 17520)  # hours between tests
net.parameter("tau_PT", 2920)
net.parameter("mrt", 0)  # hours to repair

for test in ("FT", "PT"):
    working, failed = net.place(f"working_{test}", tokens=1), net.place(f"failed_{test}")
    waiting, testing = net.place(f"waiting_{test}", tokens=1), net.place(f"testing_{test}")
    fail = net.variable(f"fail_{test}", 0)
    net.variable(test, 0)

    wear, repair = ps.Weibull("shape", rate=f"rate_{test}"), ps.Deterministic("mrt")
    net.transition(f"fail_{test}", wear, working, failed, when=f"{fail} == 0", then=f"{fail} += 1")
    net.transition(
        f"repair_{test}", repair, failed, working, when=f"{test} == 1", then=f"{fail} -= 1"
    )
    net.transition(test, ps.Deterministic(f"tau_{test}"), waiting, testing, then=f"{test} = 1")
    net.transition(
        f"end_{test}", ps.Immediate(), testing, waiting, when=f"{fail} == 0", then=f"{test} = 0"
    )

net.place("up", tokens=1)
net.place("down")
net.transition("go_down", ps.Immediate(), "up", "down", when="fail_FT > 0 or fail_PT > 0")
net.transition("go_up", ps.Immediate(), "down", "up", when="fail_FT == 0 and fail_PT == 0")

net.measure("pfd", ps.Average("down"))
