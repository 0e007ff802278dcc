"""Places that wait in turn, against a plain list and against queueing theory."""

import math
import random

import pytest
from pytest import approx

import petrisis as ps
from petrisis.io.jani.queues import with_positions
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.reference.engine import SimpyEngine


def counter(priorities, rate=1.0, teams=1):
    net = ps.Net("counter", horizon=60)
    net.place("free", teams)
    net.variable("mood")
    net.transition("swing", ps.Exponential(0.7), then="mood = 1 - mood")
    for number, priority in enumerate(priorities):
        own = net.component(f"c{number}")
        own.place("away", 1)
        own.place("waiting", waits_for="free", priority=priority)
        own.place("served")
        own.transition("come", ps.Exponential(rate), "away", "waiting")
        own.transition("renege", ps.Exponential(0.1), "waiting", "away")
        own.transition("start", ps.Immediate(), ["waiting", "free"], "served")
        own.transition("go", ps.Exponential(2 + number), "served", ["away", "free"])
    net.measure("last waits", ps.Average(f"c{len(priorities) - 1}.waiting"))
    return net


MIXES = {
    "equal": [0] * 12,
    "ranked": [random.Random(1).choice([-1, 0, 2, 5]) + n % 3 for n in range(12)],
    "changing": [f"{n % 3} * (1 - 2 * mood)" for n in range(11)] + [0],
}


@pytest.mark.parametrize("engine", [CompiledEngine, SimpyEngine])
@pytest.mark.parametrize("mix", MIXES)
def test_each_start_goes_to_the_earliest_of_the_most_urgent(engine, mix):
    model = freeze(counter(MIXES[mix], teams=2))
    log, error = engine(model, 1).log(0, 10**4)
    line, mood, passed_over = [], 0, 0
    for _, index in log:
        name, _, step = model.transitions[index].name.rpartition(".")
        if step == "swing":
            mood = 1 - mood
        elif step == "come":
            line.append(name)
        elif step in ("start", "renege"):
            urgency = [eval(str(MIXES[mix][int(each[1:])]), {"mood": mood}) for each in line]
            if step == "start":
                assert name == line[urgency.index(max(urgency))]
                passed_over += len(line) > 1
            line.remove(name)
    assert error is None
    assert passed_over > 100


@pytest.mark.usefixtures("whole")
def test_the_solver_has_one_state_for_each_order():
    # One is served and k of the other three wait in some order, or none is there; in two moods.
    states = 2 * (1 + 4 * sum(math.perm(3, k) for k in range(4)))
    assert ps.solve(counter([0] * 4)).states == states


@pytest.mark.parametrize(
    "priorities", [[0] * 6, [1, 0, 1, 0, 2, 0], ["mood", "1 - mood", "0.5 + 0 * mood", 0.5, "mood"]]
)
def test_the_solver_and_the_simulation_agree_on_a_queue(priorities):
    net = counter(priorities)
    exact = ps.solve(net)["last waits"].mean
    found = ps.simulate(net, histories=20_000, seed=1)["last waits"]
    assert found.mean == approx(exact, abs=4 * found.error)


def test_a_rare_long_queue_has_the_chance_of_a_birth_and_death_chain():
    net = ps.Net("repairs", horizon=1e4)
    crew = net.add(ps.components.crew, "crew")
    laws = {"failure": ps.Exponential(1e-3), "repair": ps.Exponential(1)}
    units = [net.add(ps.components.repairable, f"u{n}", **laws, crew=crew) for n in range(4)]
    net.measure("all down", ps.Average(" and ".join(str(unit.down) for unit in units)))
    weights = [math.perm(4, k) * 1e-3**k for k in range(5)]
    found = ps.simulate(net, rare=True, precision=0.05, seed=1)["all down"]
    assert found.dependable
    # The start from all new lowers it by some 4e-4 of itself.
    assert found.mean == approx(weights[-1] / sum(weights), abs=4 * found.error)


def test_tokens_put_in_by_hand_take_their_turn():
    stepper = ps.Stepper(counter([0] * 3, rate=0, teams=0))
    for name in ("c2", "c0", "c1"):
        stepper.put(f"{name}.waiting")
    stepper.take("c2.waiting")
    stepper.put("free")
    assert stepper.step().transition == "c0.start"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"priority": 2}, "waits_for"),
        ({"waits_for": "p"}, "itself"),
        ({"waits_for": "fre"}, '"free"'),
        ({"waits_for": "free", "priority": "time"}, "hold still"),
    ],
)
def test_a_wrong_queue_is_refused(keys, words):
    net = ps.Net(horizon=1)
    net.place("free")
    with pytest.raises(ps.InputError, match=words):  # noqa: PT012
        net.place("p", **keys)
        net.check()


@pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
@pytest.mark.parametrize("suffix", ["pnml", "py"])
def test_a_saved_queue_is_the_same_model(tmp_path, suffix):
    net = counter(["mood", 2, 0])
    net.save(path := tmp_path / f"counter.{suffix}")
    assert (
        ps.solve(ps.load(path)).digest == ps.solve(net).digest != ps.solve(counter([0] * 3)).digest
    )


def test_greatspn_refuses_a_queue_by_name(tmp_path):
    with pytest.raises(ps.MethodError, match=r'"c0\.waiting" waits in turn'):
        counter([0]).save(tmp_path / "counter.pnpro")


@pytest.mark.parametrize("mix", MIXES)
def test_the_positions_that_jani_gets_give_the_same_firings(mix):
    model = freeze(counter(MIXES[mix][:5]))
    expected = CompiledEngine(model, 1).log(0, 10**4)
    assert CompiledEngine(with_positions(model), 1).log(0, 10**4) == expected


def test_a_priority_may_follow_a_calendar_that_is_skipped():
    net = ps.Net(horizon=400)
    net.place("crew", 1)
    net.variable("night")
    net.transition("turn", ps.Periodic(1), then="night = 1 - night")
    for name, priority in (("a", "2 * night"), ("b", 1)):
        net.place(name, 1, waits_for="crew", priority=priority)
        net.transition(f"serve_{name}", ps.Exponential(0.002), [name, "crew"])
    net.measure("a", ps.Count("serve_a"))
    found = ps.simulate(net, histories=10_000, seed=1)["a"]
    day = math.exp(-0.002)
    assert found.mean == pytest.approx(day * (1 - day**400) / (1 + day), abs=4 * found.error)
