"""Two subsea valves, of which one suffices, with partial tests and a full test (Wu et al.).

Each valve has two modes in series: one that every partial test (PT) reveals, and one that only the
full test (FT) does. A repair postpones the next test, so with a repair time this net is not quite
the calendar model. The function comes up on the negation of what takes it down: the predicate that
the study prints there overlaps with the other, and loops. Times are in hours.
"""

import petrisis as ps

net = ps.Net("two valves, partial tests", horizon="tau_FT + mrt")
net.parameter("shape", 2)
net.parameter("rate_FT", 2e-6)  # per hour: one over the Weibull scale
net.parameter("rate_PT", 3.464e-6)
net.parameter("tau_FT", 17520)  # hours between tests
net.parameter("tau_PT", 2920)
net.parameter("mrt", 0)  # hours to repair

for test in ("FT", "PT"):
    wear, repair = ps.Weibull("shape", rate=f"rate_{test}"), ps.Deterministic("mrt")
    for mode in (net.component(f"a_{test}"), net.component(f"b_{test}")):
        mode.place("working", tokens=1)
        mode.place("failed")
        mode.variable("fail", 0)
        mode.transition("fail", wear, "working", "failed", when="fail == 0", then="fail += 1")
        mode.transition(
            "repair", repair, "failed", "working", when=f"{test} == 1", then="fail -= 1"
        )

    net.variable(test, 0)
    waiting, testing = net.place(f"waiting_{test}", tokens=1), net.place(f"testing_{test}")
    mended = f"a_{test}.fail + b_{test}.fail == 0"
    net.transition(test, ps.Deterministic(f"tau_{test}"), waiting, testing, then=f"{test} = 1")
    net.transition(f"end_{test}", ps.Immediate(), testing, waiting, when=mended, then=f"{test} = 0")

net.place("up", tokens=1)
net.place("down")
net.define("both_failed", "a_FT.fail + a_PT.fail > 0 and b_FT.fail + b_PT.fail > 0")
net.transition("go_down", ps.Immediate(), "up", "down", when="both_failed")
net.transition("go_up", ps.Immediate(), "down", "up", when="not both_failed")

net.measure("pfd", ps.Average("down"))
