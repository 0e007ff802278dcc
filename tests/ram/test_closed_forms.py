"""Each rule of a plant by itself, against arithmetic or a chain written by hand."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import integrate, linalg

from petrisis import ram

REPAIR = "exponential(mean=10 h)"
STOP = {"stop": {"mttf": "50 h", "repair": REPAIR}}


def plant(units, mission=1000, demand=100, **keys):
    return ram.Plant(mission=mission, demand=demand, units=units, **keys)


def means(estimates):
    return {name: each.mean for name, each in estimates.items() if each.mean > 1e-14}


def long_run(units, **keys):
    return ram.assess(plant(units, **keys), "exact", long_run=True)


def steady(start, moves):
    """The long run of the chain in which `moves(state)` gives (next state, rate) pairs."""
    states, arcs = [start], []
    for state in states:
        for following, rate in moves(state):
            states += [] if following in states else [following]
            arcs.append((states.index(state), states.index(following), rate))
    rates = np.zeros((len(states), len(states)))
    for one, other, rate in arcs:
        rates[one, other] += rate
        rates[one, one] -= rate
    weights = linalg.null_space(rates.T)[:, 0]
    return dict(zip(states, weights / weights.sum(), strict=True))


@pytest.mark.parametrize("method", ["simulation", "exact"])
@pytest.mark.parametrize(
    ("unit", "plan", "hours"),
    [
        ({}, {}, 30),
        ({}, {"first": 995}, 5),
        ({"restart": 5}, {}, 45),
        ({"count": 2, "capacity": 100}, {}, 30),
        ({"count": 2, "capacity": 100}, {"first": 100, "strategy": "staggered"}, 0),
        ({"count": 2, "standby": 1}, {"first": 100, "strategy": "staggered"}, 0),
        ({"count": 2, "capacity": 60}, {"first": 100, "strategy": "staggered"}, 6 * 10 * 0.4),
    ],
)
def test_maintenance_takes_its_hours(unit, plan, hours, method):
    wash = {"interval": 300, "duration": 10} | plan
    options = {"histories": 10, "seed": 1} if method == "simulation" else {}
    found = ram.assess(plant({"a": unit | {"maintenance": {"wash": wash}}}), method, **options)
    assert found.loss.mean == pytest.approx(hours / 1000, abs=1e-12)
    assert means(found.causes) == pytest.approx({"maintenance": hours / 1000} if hours else {})


def test_a_postponed_maintenance_waits_for_the_other_item():
    wash = {"interval": 300, "duration": 10, "postpone": True}
    unit = {"count": 2, "capacity": 60, "maintenance": {"wash": wash}}
    found = ram.assess(plant({"a": unit}), histories=10, seed=1)
    assert found.loss.mean == pytest.approx(3 * 20 * 0.4 / 1000)


def test_stops_that_overlap_are_charged_to_the_first_declared():
    stops = {
        "late": {"interval": 2000, "first": 110, "duration": 20},
        "early": {"interval": 2000, "first": 100, "duration": 20},
    }
    own = {"wash": {"interval": 2000, "first": 125, "duration": 10}}
    found = ram.assess(
        plant({"a": {"capacity": 80, "maintenance": own}}, maintenance=stops), "exact"
    )
    expected = {"design": 0.2, "late": 0.016, "early": 0.008, "a": 0.004}
    assert means(found.losses) == pytest.approx(expected)
    assert means(found.causes) == pytest.approx({"design": 0.2, "maintenance": 0.028})


@pytest.mark.parametrize("of_the_plant", [False, True])
@pytest.mark.parametrize("renews", [False, True])
def test_a_mode_ages_only_while_it_runs_and_may_be_renewed(renews, of_the_plant):
    plan = {"maintenance": {"overhaul": {"interval": 100, "duration": 30, "renews": renews}}}
    unit = {"failures": {"wear": {"weibull": {"shape": 2, "scale": 150}, "repair": 1000}}}
    keys, unit = (plan, unit) if of_the_plant else ({}, unit | plan)
    found = ram.assess(plant({"a": unit}, 300, **keys), histories=20000, seed=1).availability

    def survives(hours):
        return math.exp(-((hours / 150) ** 2))

    def runs(hours):
        return integrate.quad(survives, 0, hours)[0]

    renewed = runs(100) + survives(100) * runs(70) * (1 + survives(70))
    assert abs(found.mean - (renewed if renews else runs(240)) / 300) < 4 * found.error


def test_steps_of_the_demand_and_of_a_capacity():
    well = {"capacity": [["0 y", 90], ["1.5 y", 30]]}
    demand = [["0 y", 100], ["1 y", 60], ["2 y", 0], ["3 y", 20]]
    found = ram.assess(plant({"well": well}, "3.5 y", demand), "exact")
    assert found.availability.mean == pytest.approx((90 + 30 + 15 + 10) / (100 + 60 + 10))
    assert [x and x.mean for x in found.yearly] == pytest.approx([0.9, 0.75, None, 1])
    assert means(found.losses) == pytest.approx({"design": 25 / 170})
    assert long_run({"well": well}, demand=[[0, 100], ["5 y", 40]]).availability.mean == 0.75


def test_a_crew_repairs_only_on_its_shift():
    unit = {"failures": {"stop": STOP["stop"] | {"crew": "day"}}}
    described = plant({"a": unit}, 240, crews={"day": {"shift": [[8, 20]]}})
    # Up, down, and the hours down on shift and off it.
    state = np.array([1.0, 0, 0, 0])
    for hours, on in [(8, 0), (12, 1), (4, 0)] * 10:
        rates = [[-0.02, 0.02, 0, 0], [0.1 * on, -0.1 * on, on, 1 - on], [0] * 4, [0] * 4]
        state = state @ linalg.expm(np.array(rates) * hours)
    expected = {"repair": state[2] / 240, "crew": state[3] / 240}
    solved, found = ram.assess(described, "exact"), ram.assess(described, histories=5000, seed=1)
    assert means(solved.causes) == pytest.approx(expected)
    assert solved.crews["day"].at_work.mean == pytest.approx(expected["repair"])
    for name, value in expected.items():
        assert abs(found.causes[name].mean - value) < 4 * found.causes[name].error


def test_a_cycle_of_running_waiting_repair_and_restart():
    mode = STOP["stop"] | {"crew": "vessel", "leaves": "75%"}
    unit = {"restart": "exponential(mean=4 h)", "failures": {"stop": mode}}
    described = plant({"a": unit}, crews={"vessel": {"mobilisation": "exponential(mean=36 h)"}})
    found = ram.assess(described, "exact", long_run=True)
    cycle = 50 + 36 + 10 + 4
    assert means(found.causes) == pytest.approx({"crew": 9 / cycle, "repair": 14 / cycle})
    assert found.crews["vessel"].at_work.mean == pytest.approx(10 / cycle)
    assert found.crews["vessel"].mobilisations.mean == pytest.approx(1 / cycle)


def test_a_standby_may_fail_to_start():
    def moves(state):
        return {
            "both": [("second runs", 0.02 * 0.7), ("none", 0.02 * 0.3)],
            "second runs": [("both", 0.1), ("none", 0.02)],
            "first runs": [("both", 0.1), ("none", 0.02)],
            "none": [("first runs", 0.1), ("second runs", 0.1)],
        }[state]

    start = {"start": {"on_start": "30%", "repair": REPAIR}}
    found = long_run({"a": {"count": 2, "standby": 1, "failures": STOP | start}})
    assert found.loss.mean == pytest.approx(steady("both", moves)["none"])


def test_only_the_starts_that_fail_use_a_spare():
    start = {"on_start": "30%", "repair": 1, "spare": "starter"}
    wash = {"interval": 100, "first": "10 h", "duration": 5, "strategy": "staggered"}
    unit = {"count": 2, "standby": 1, "failures": {"start": start}, "maintenance": {"wash": wash}}
    described = plant({"a": unit}, spares={"starter": {"stock": 0, "lead_time": 2}})
    found = ram.assess(described, histories=5000, seed=1)
    used = found.spares["starter"].used
    assert abs(used.mean - 10 * 0.3) < 4 * used.error
    assert found.spares["starter"].waited == 1
    expected = {"spare": used.mean / 1000, "repair": used.mean / 2000}
    expected["maintenance"] = used.mean * 1.5 / 1000
    assert means(found.causes) == pytest.approx(expected)


def test_a_store_orders_a_spare_for_each_failure():
    def moves(state):
        at, ordered = state
        if ordered:
            yield ("repair" if at == "wait" else at, ordered - 1), ordered / 40
        if at == "up":
            yield ("wait" if ordered else "repair", ordered + 1), 0.02
        if at == "repair":
            yield ("up", ordered), 0.1

    shares = steady(("up", 0), moves)
    store = {"stock": 1, "lead_time": "exponential(mean=40 h)"}
    unit = {"failures": {"stop": STOP["stop"] | {"spare": "seal"}}}
    found = long_run({"a": unit}, spares={"seal": store})
    up = shares["up", 0] + shares["up", 1]
    assert found.causes["spare"].mean == pytest.approx(shares["wait", 2])
    assert found.spares["seal"].used.mean == pytest.approx(0.02 * up)
    assert found.spares["seal"].waited == pytest.approx(shares["up", 1] / up)


def test_a_crew_serves_by_priority_and_then_in_turn():
    priorities = {"a": 0, "b": 2, "c": 0, "d": -1}

    def moves(jobs):
        yield from (((*jobs, name), 0.02) for name in priorities if name not in jobs)
        if jobs:
            yield tuple(sorted(jobs[1:], key=lambda name: -priorities[name])), 0.1

    units = {
        name: {
            "after": [],
            "capacity": 25,
            "failures": {"stop": STOP["stop"] | {"crew": "x", "priority": rank}},
        }
        for name, rank in priorities.items()
    }
    shares = steady((), moves).items()
    expected = {name: sum(x for jobs, x in shares if name in jobs) / 4 for name in priorities}
    assert means(long_run(units, crews={"x": {}}).losses) == pytest.approx(expected)


def test_a_unit_passes_its_loss_to_the_utilities_that_it_lacks():
    units = {name: {"failures": STOP} for name in ("fuel", "power", "air", "pump")}
    units["power"] |= {"needs": {"fuel": 1}}
    units["pump"] |= {"needs": {"power": 1, "air": 1}}
    up, down = 5 / 6, 1 / 6
    expected = {
        "pump": up**3 * down,
        "air": down * (up**2 + (1 - up**2) / 2),
        "power": up * down * (up + down / 2),
        "fuel": down * (up + down / 2),
    }
    assert means(long_run(units).losses) == pytest.approx(expected)


def test_an_item_is_under_repair_while_either_of_two_crews_works_on_it():
    modes = {name: STOP["stop"] | {"crew": name, "leaves": 0.5} for name in ("day", "late")}
    crews = {"day": {"shift": [[0, 12]]}, "late": {"shift": [[6, 18]]}}
    found = ram.assess(plant({"a": {"failures": modes}}, 240, crews=crews), "exact")
    # A mode is working, waiting for its crew's shift, or in hand. Two more cells sum the causes.
    states, shares = list(product("wqh", repeat=2)), np.eye(11)[0]
    for on in [(1, 0), (1, 1), (0, 1), (0, 0)] * 10:
        rates, begun = np.zeros((11, 11)), np.zeros(11)
        for row, state in enumerate(states):
            taken = tuple("h" if x == "q" and on[i] else x for i, x in enumerate(state))
            begun[states.index(taken)] += shares[row]
            for i, own in enumerate(state):
                fails, mended = own == "w" and "h" not in state, own == "h" and on[i]
                after = ("h" if on[i] else "q") if fails else "w"
                rate = 0.02 * fails + 0.1 * mended
                rates[row, states.index((*state[:i], after, *state[i + 1 :]))] += rate
                rates[row, row] -= rate
            worked = any(x == "h" and y for x, y in zip(state, on, strict=True))
            rates[row, 9 if worked else 10] = 1 if "h" in state else 0.5 * ("q" in state)
        begun[9:] = shares[9:]
        shares = begun @ linalg.expm(rates * 6)
    assert means(found.causes) == pytest.approx(
        {"repair": shares[9] / 240, "crew": shares[10] / 240}
    )


def test_a_derated_utility_counts_by_the_share_that_it_gives():
    """Of three generators, two at 50% make up for a whole one, and one does not."""
    mode = STOP["stop"] | {"spare": "blade", "leaves": "50%"}
    units = {
        "power": {"count": 3, "failures": {"worn": mode}},
        "pump": {"needs": {"power": 2}},
    }
    store = {"stock": 0, "lead_time": "exponential(mean=40 h)"}
    chances = {1: 0.5, 0.5: 0.4, 0: 0.1}
    expected = sum(
        math.prod(chances[x] for x in shares)
        for shares in product(chances, repeat=3)
        if sum(shares) >= 2
    )
    found = long_run(units, spares={"blade": store})
    assert found.availability.mean == pytest.approx(expected)
    assert means(found.losses) == pytest.approx({"power": 1 - expected})


@pytest.mark.parametrize("count", [2, 3])
def test_the_items_that_can_give_most_run(count):
    gives = {"up": 1, "worn": 0.3, "repair": 0}

    def on_duty(state):
        return sorted(range(count), key=lambda k: -gives[state[k]])[: count - 1]

    def moves(state):
        for k, own in enumerate(state):
            following, rate = {
                "up": ("worn", 0.02 * (k in on_duty(state))),
                "worn": ("repair", 1 / 40),
                "repair": ("up", 0.1),
            }[own]
            if rate:
                yield (*state[:k], following, *state[k + 1 :]), rate

    shares = steady(("up",) * count, moves).items()
    expected = sum(x * sum(gives[state[k]] for k in on_duty(state)) for state, x in shares)
    mode = STOP["stop"] | {"spare": "seal", "leaves": 0.3}
    unit = {"count": count, "standby": 1, "capacity": 1, "failures": {"worn": mode}}
    store = {"stock": 0, "lead_time": "exponential(mean=40 h)"}
    found = long_run({"a": unit}, demand=count - 1, spares={"seal": store})
    assert found.availability.mean == pytest.approx(expected / (count - 1))


def test_one_restart_follows_the_last_lack_and_is_charged_to_that_utility():
    rates = {"power": 0.02, "air": 0.05}

    def moves(state):
        down, last = state
        for name, rate in rates.items():
            now = down ^ {name}
            yield (now, now or down), 0.1 if name in down else rate
        if last and not down:
            yield (down, down), 1 / 30

    expected = dict.fromkeys(rates, 0.0)
    for (_, last), share in steady((frozenset(), frozenset()), moves).items():
        for name in last:
            expected[name] += share / len(last)
    units = {
        x: {"failures": {"stop": {"rate": f"{y}/h", "repair": REPAIR}}} for x, y in rates.items()
    }
    needs = dict.fromkeys(rates, 1)
    units["box"] = {"needs": needs, "restart": "exponential(mean=30 h)"}
    found = long_run(units)
    assert means(found.losses) == pytest.approx(expected)
    assert means(found.causes) == pytest.approx({"repair": sum(expected.values())})


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_restarts_follow_each_other_and_count_with_the_maintenance_before_them(engine):
    units = {
        "power": {"restart": 1, "maintenance": {"wash": {"interval": 300, "duration": 10}}},
        "air": {"needs": {"power": 1}, "restart": 4},
        "box": {"needs": {"air": 1}, "restart": 20},
    }
    found = ram.assess(plant(units), histories=2, seed=1, engine=engine)
    assert means(found.losses) == pytest.approx({"power": 3 * 15 / 1000, "air": 3 * 20 / 1000})
    assert means(found.causes) == pytest.approx({"maintenance": 3 * 35 / 1000})


def test_a_utility_that_is_renewed_or_whose_standby_takes_over_causes_no_restart():
    wear = {"wear": {"weibull": {"shape": 5, "scale": "1000 y"}, "repair": 1}}
    wash = {"interval": 300, "first": 200, "duration": 10, "strategy": "staggered"}
    units = {
        "power": {"count": 2, "standby": 1, "failures": wear, "maintenance": {"wash": wash}},
        "box": {"needs": {"power": 1}, "restart": 20},
    }
    overhaul = {"interval": 400, "duration": 5, "renews": True}
    found = ram.assess(plant(units, maintenance={"overhaul": overhaul}), histories=2, seed=1)
    assert means(found.losses) == pytest.approx({"overhaul": 2 * 5 / 1000})
