import pytest
from pytest import approx

import petrisis as ps
from petrisis import components
from petrisis.validation.benchmarks import workloads


def test_a_component_has_its_own_names_and_shares_those_outside():
    def pump(part, store, uses):
        part.place("store", 7)
        part.variable("runs")
        part.transition("run", ps.Deterministic("delay"), {store: uses}, then="runs += 1; all += 1")
        part.measure("runs", ps.Count("run"))
        return part.define("seen", f"store * 100 + {store}")

    net = ps.Net(horizon=2)
    store = net.place("store", 10)
    net.parameter("delay", 1)
    net.variable("all")
    seen = net.add(pump, "a", store, uses=1)
    net.component("site").add(pump, "b", store, uses=3)
    stepper = ps.Stepper(net)
    stepper.run()
    assert (stepper[seen], stepper["site.b.runs"], stepper["all"]) == (702, 2, 4)
    assert stepper.measures() == {"a.runs": 2, "site.b.runs": 2}


def repairs(failures, priorities=(0, 0, 0, 0), **crew_keys):
    net = ps.Net(horizon=100)
    if "shift" in crew_keys:
        crew_keys["shift"] = net.add(components.shifts, "day", crew_keys["shift"])
    crew = net.add(components.crew, "crew", **crew_keys)
    for name, time, priority in zip("abcd", failures, priorities, strict=False):
        keys = {"failure": ps.Deterministic(time), "repair": ps.Deterministic(10)}
        running = f"{name}.runs"
        net.variable(running, 1)
        net.add(components.repairable, name, **keys, crew=crew, priority=priority, running=running)
        net.transition(
            f"{name}.stop", ps.Immediate(), when=f"{name}.down and {running}", then=f"{running} = 0"
        )
    return [(f.transition[0], f.time) for f in ps.trace(net) if f.transition.endswith(".repair")]


def test_a_crew_serves_in_the_order_of_arrival_not_of_declaration():
    assert repairs([1, 4, 2, 3]) == [("a", 11), ("c", 21), ("d", 31), ("b", 41)]


def test_a_crew_serves_by_priority_and_then_by_arrival():
    assert repairs([1, 4, 2, 3], [0, 5, -1, 5]) == [("a", 11), ("d", 21), ("b", 31), ("c", 41)]


def test_each_job_waits_for_a_team_and_its_mobilisation():
    found = repairs([1, 2, 3], size=2, mobilisation=ps.Deterministic(4))
    assert found == [("a", 15), ("b", 16), ("c", 29)]


def test_a_crew_works_only_on_its_shift():
    assert repairs([1, 2], shift=[(8, 20)]) == [("a", 18), ("b", 40)]


@pytest.mark.parametrize(
    ("hours", "on_at_0_7_23", "share"),
    [
        ([(8, 20)], [0, 0, 0], 0.5),
        ([(22, 6)], [1, 0, 1], 1 / 3),
        ([(0, 8), (8, 16)], [1, 1, 0], 2 / 3),
        ([(16, 24)], [0, 0, 1], 1 / 3),
        ([(0, 24)], [1, 1, 1], 1),
    ],
)
def test_shifts_may_touch_and_pass_midnight(hours, on_at_0_7_23, share):
    net = ps.Net(horizon=72)
    on = net.add(components.shifts, "shift", hours)
    net.measure("on", ps.Curve(on, [0, 7, 23]))
    net.measure("share", ps.Average(on))
    result = ps.simulate(net, histories=1)
    assert list(result["on"].mean) == on_at_0_7_23
    assert result["share"].mean == approx(share)


def test_ten_units_and_a_crew_of_two_give_the_birth_and_death_value():
    net = ps.Net(horizon=1e4)
    crew = net.add(components.crew, "crew", 2)
    laws = {"failure": ps.Exponential(0.01), "repair": ps.Exponential(0.1)}
    for number in range(10):
        net.add(components.repairable, f"m{number}", **laws, crew=crew)
    net.measure("busy", ps.Average(f"{crew.free} == 0"))
    busy = ps.simulate(net, histories=1000, seed=1)["busy"]
    assert busy.mean == approx(workloads.CREWS_BUSY, abs=4 * busy.error)


def test_shifts_may_come_from_a_generator():
    net = ps.Net(horizon=48)
    day = net.add(components.shifts, "day", ((start, start + 4) for start in (8, 13)))
    net.measure("on", ps.Average(day))
    assert ps.solve(net)["on"].mean == approx(8 / 24)


def test_a_job_may_take_no_time_once_its_team_has_come():
    net = ps.Net()
    crew = net.add(components.crew, "crew", mobilisation=ps.Exponential(3))
    laws = {"failure": ps.Exponential(1), "repair": ps.Immediate()}
    net.measure("down", ps.Average(net.add(components.repairable, "a", **laws, crew=crew).down))
    assert ps.solve(net)["down"].mean == approx(1 / 4)


@pytest.mark.parametrize(
    ("build", "keys", "advice"),
    [
        (components.shifts, {"hours": (8, 20)}, "pairs from 0 to the period"),
        (components.shifts, {"hours": [("8:00", "20:00")]}, "pairs from 0 to the period"),
        (components.shifts, {"hours": [(8, 20)], "period": "24"}, "a number above 0"),
        (components.repairable, {"failure": 1, "repair": 1, "crew": "crew"}, "as its crew"),
    ],
)
def test_a_component_refuses_what_it_cannot_use(build, keys, advice):
    with pytest.raises(ps.InputError, match=advice):
        ps.Net().add(build, "part", **keys)
