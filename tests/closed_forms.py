"""A tested valve as a net and as a safety function, and its PFDavg worked out by hand."""

from math import expm1

import petrisis as ps
from petrisis import sis

INTERVAL, RATE = "blocks.valve.tests.full.interval", "blocks.valve.lambda_du"


def downtime(rate, span):
    """The expected time down between a test and `span` hours later."""
    return span + expm1(-rate * span) / rate


def pfd(rate, interval, mission=None):
    cycles, rest = divmod(mission or interval, interval)
    return (cycles * downtime(rate, interval) + downtime(rate, rest)) / (mission or interval)


def valve_net(rate=1e-5, interval=8760):
    net = ps.Net("valve", horizon="interval")
    net.parameter("rate", rate)
    net.parameter("interval", interval)
    net.place("working", tokens=1)
    net.place("failed")
    net.transition("fail", ps.Exponential("rate"), "working", "failed")
    net.measure("pfd", ps.Average("failed"))
    return net


def valve_function(rate=2e-6, interval=8760, mission=87600, target="SIL 2", block="valve", **keys):
    own = {"lambda_du": rate, "tests": {"full": {"interval": interval}}, **keys}
    return sis.Function(name="Valve", mission=mission, target=target, blocks={block: own})
