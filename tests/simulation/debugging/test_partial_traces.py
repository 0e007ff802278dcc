"""Traces of some names or of a span of time, and how they end."""

import math

import pytest

import petrisis as ps
from petrisis.validation.benchmarks.workloads import plant


def test_the_definitions_in_a_trace_are_those_that_a_stepper_reads():
    net = plant(10)
    trace = ps.trace(net, end=3000, definitions=True, engine="simpy")
    stepper, values = ps.Stepper(net), dict(trace.initial)
    for firing in trace:
        stepper.step()
        values |= firing.changes
        assert values == {name: stepper[name] for name in net.names}
    assert stepper.step().time > 3000 > trace[-1].time


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_span_has_both_its_ends_and_begins_with_the_state_then(engine):
    net = ps.Net(horizon=1)
    net.variable("n")
    net.transition("tick", ps.Periodic(0.1), then="n += 1")
    trace = ps.trace(net, start=0.3, end=0.7, engine=engine)
    assert (trace.initial, [f.changes["n"] for f in trace]) == ({"n": 2}, [3, 4, 5, 6, 7])
    assert (trace.start, trace.end, trace.ending) == (0.3, 0.7, "The trace ends at 0.7, as asked.")


def test_names_keep_the_firings_that_concern_them():
    net, options = plant(10), {"end": 4000, "engine": "simpy"}
    whole = ps.trace(net, **options)
    own = [firing for firing in whole if firing.transition.startswith("stage1.")]
    assert list(ps.trace(net, only="stage1", **options)) == own != []
    crew = ps.trace(net, only=[net["crew.free"]], **options)
    assert [(f.time, f.changes) for f in crew] == [
        (f.time, {"crew.free": f.changes["crew.free"]}) for f in whole if "crew.free" in f.changes
    ]


def once(delay):
    net = ps.Net(horizon=10)
    net.place("p", 1)
    net.define("inverse", "1 / p")
    net.define("age", "time * p")
    net.transition("t", ps.Deterministic(delay), "p")
    return net


def test_nothing_else_fires_only_if_nothing_would_after_the_horizon():
    assert ps.trace(once(5), engine="simpy").ending == "Nothing else fires."
    assert ps.trace(once(15), engine="simpy").ending == "The horizon is reached at 10."


def test_a_definition_without_a_value_is_nan_and_one_of_the_time_is_left_out():
    (firing,) = ps.trace(once(5), definitions=True, engine="simpy")
    assert list(firing.changes) == ["p", "inverse"]
    assert math.isnan(firing.changes["inverse"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": "invers"}, 'Did you mean "inverse"'),
        ({"only": "age"}, "reads a level or the time"),
        ({"start": 5, "end": 2}, "from 5 to 2"),
    ],
)
def test_a_wrong_name_or_span_is_refused(options, message):
    with pytest.raises(ps.InputError, match=message):
        ps.trace(once(5), **options)
