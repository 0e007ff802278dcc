"""Three valves, of which each test goes to the one that is most likely to have failed.

Mechri and Simon leave this policy open. Each valve has a `suspicion`: the chance that it has a
hidden failure, given what its tests have shown. With `by_suspicion` at 0 the valves are tested in
turn, and the net is then the paper's own case. `harsh` multiplies the first valve's hidden rate.
"""

import petrisis as ps

_ENDS = ps.Periodic("interval", first="interval + duration", priority=1)


def _mode(part: ps.Component, hidden: str, detected: str) -> None:
    """Hidden and detected failures, of one valve or common to all."""
    for place in ("working", "failed", "repairing", "sound", "alarm"):
        part.place(place, tokens=int(place in ("working", "sound")))
    part.transition("fail", ps.Exponential(hidden), "working", "failed")
    part.transition("repair", ps.Exponential("1 / mttr"), "repairing", "working")
    part.transition("detect", ps.Exponential(detected), "sound", "alarm")
    part.transition("clear", ps.Exponential("1 / mttr"), "alarm", "sound")


def _valve(part: ps.Component, number: int) -> None:
    part.parameter("rate", f"(1 - beta) * lambda_du * {'harsh' if number == 0 else 1}")
    _mode(part, "rate", "(1 - beta_d) * lambda_dd")
    part.place("tested")
    part.variable("suspicion")
    part.define("down", "not working or alarm or tested")
    part.transition("begin", ps.Periodic("interval"), None, "tested", when=f"chosen == {number}")

    # Bayes' rule after a test that finds nothing, and then the damage that it may have done.
    passed = "suspicion = 1 - (1 - breaks) * (1 - suspicion) / (1 - suspicion * (1 - miss))"
    found = ps.Outcome(outputs="repairing", then="suspicion = 0")
    missed = ps.Outcome("miss", outputs="failed", then=passed)
    harm = [ps.Outcome("breaks", outputs="failed"), ps.Outcome(outputs="working")]
    part.transition("find", _ENDS, ["tested", "failed"], outcomes=[missed, found])
    part.transition("strain", _ENDS, ["tested", "working"], then=passed, outcomes=harm)
    part.transition("skip", _ENDS, ["tested", "repairing"], "repairing", then="suspicion = 0")


def policy_net() -> ps.Net:
    net = ps.Net("The likeliest valve first", horizon=10_000)
    rates = {"lambda_du": 4e-6, "lambda_dd": 1e-6, "beta": 0.2, "beta_d": 0.1, "mttr": 10}
    test = {"interval": 2190, "duration": 20, "miss": 0.6, "breaks": 0.003}
    for name, value in (rates | test | {"by_suspicion": 1, "harsh": 1}).items():
        net.parameter(name, value)

    net.variable("chosen", -1)
    for number, name in enumerate("abc"):
        net.add(_valve, name, number)
    common = net.component("common")
    _mode(common, "beta * lambda_du", "beta_d * lambda_dd")
    lottery = [ps.Outcome("miss", outputs="failed"), ps.Outcome(outputs="repairing")]
    common.transition("find", _ENDS, "failed", outcomes=lottery)

    ageing = [f"{v}.suspicion = 1 - (1 - {v}.suspicion) * exp(-{v}.rate * interval)" for v in "abc"]
    likeliest = (
        "0 if a.suspicion >= max(b.suspicion, c.suspicion) else "
        "1 if b.suspicion >= c.suspicion else 2"
    )
    choice = f"chosen = ({likeliest}) if by_suspicion else (chosen + 1) % 3"
    net.transition("choose", ps.Periodic("interval", priority=1), then=[*ageing, choice])

    net.define("down", "(a.down and b.down and c.down) or not common.working or common.alarm")
    net.measure("pfd_avg", ps.Average("down"))
    return net
