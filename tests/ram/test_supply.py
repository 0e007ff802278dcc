"""Grace times and loops of needs, against closed forms and an enumeration of states."""

import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrisis as ps
from petrisis import ram
from tests.ram.test_closed_forms import STOP, long_run, means, plant, steady


def out(*spans):
    """A unit's keys, if it is maintained over these (start, hours)."""
    plans = ({"first": f"{a} h", "duration": hours, "interval": 5000} for a, hours in spans)
    return {"maintenance": {f"stop{k}": plan for k, plan in enumerate(plans)}}


def hours_lost(units):
    """By name, in both engines. The causes add up to the same."""
    one, other = (
        ram.assess(plant(units), histories=2, seed=1, engine=x) for x in ("compiled", "simpy")
    )
    assert means(one.losses) == pytest.approx(means(other.losses))
    for parts in (one.losses, one.causes):
        assert sum(means(parts).values()) == pytest.approx(one.loss.mean)
    return {name: round(1000 * share, 6) for name, share in means(one.losses).items()}


@pytest.mark.parametrize("grace", [0, 4, 25])
def test_a_grace_time_gives_its_closed_form(grace):
    units = {"air": {"failures": STOP, "grace": grace}, "pump": {"needs": {"air": 1}}}
    expected = (1 / 50) / (1 / 50 + 1 / 10) * math.exp(-grace / 10)
    assert long_run(units).losses["air"].mean == pytest.approx(expected, rel=1e-6)
    found = ram.assess(plant(units, "100 y"), histories=40, seed=1, workers=1).loss
    assert abs(found.mean - expected) < 4 * found.error


@pytest.mark.parametrize(
    ("air", "power", "lost"),
    [
        (out((100, 4)), {}, {}),
        (out((100, 5)), {}, {}),
        (out((100, 8)), {}, {"air": 3 + 2}),
        (out((100, 4), (105, 4)), {}, {}),
        (out((100, 4), (104, 4)), {}, {"air": 3 + 2}),
        (out((100, 4)) | {"restart": 3}, {}, {"air": 2 + 2}),
        ({}, out((100, 8)), {"power": 3, "air": 2}),
        ({}, out((100, 8)) | {"grace": 2}, {"power": 1, "air": 2}),
        (out((100, 4)), out((103, 4)), {"power": 2, "air": 2}),
    ],
)
def test_a_grace_time_starts_afresh_at_each_loss_for_any_cause(air, power, lost):
    air = air | {"grace": 5, "needs": {"power": 1}}
    assert (
        hours_lost({"power": power, "air": air, "pump": {"needs": {"air": 1}, "restart": 2}})
        == lost
    )


def test_each_number_of_items_has_its_own_grace_time():
    """One item is out from 100 h on, and the other from 110 h."""
    wash = {"first": "110 h", "interval": "20 h", "duration": "19 h", "strategy": "staggered"}
    units = {
        "air": {"count": 2, "grace": 5, "maintenance": {"wash": wash}},
        "small": {"after": [], "capacity": 30, "needs": {"air": 1}},
        "large": {"after": [], "capacity": 70, "needs": {"air": 2}},
    }
    found = ram.assess(plant(units, "119 h"), histories=2, seed=1)
    assert 119 * found.loss.mean == pytest.approx(0.7 * (119 - 105) + 0.3 * (119 - 115))


def test_a_need_that_is_met_for_no_time_gets_no_new_grace():
    """Each item's stop is postponed to the end of the other's."""
    wash = {"first": "100 h", "interval": 5000, "duration": 4, "postpone": True}
    air = {"count": 2, "grace": 5, "maintenance": {"wash": wash}}
    assert hours_lost({"air": air, "pump": {"needs": {"air": 2}}}) == {"air": 3}


@st.composite
def needs(draw):
    """Unit 0 carries the flow, and its needs lead to all the others."""
    count = draw(st.integers(2, 4))
    found = {k: set(draw(st.sets(st.integers(0, count - 1), max_size=2))) for k in range(count)}
    for k in range(1, count):
        found[draw(st.integers(0, k - 1))].add(k)
    found[count - 1].add(0)
    return found, draw(st.sets(st.integers(0, count - 1), max_size=1))


def enumerated(graph, graced):
    """The long-run losses, if each unit is an item with STOP, and a grace has a mean of 5 h."""

    def running(up, over):
        found = set(graph)
        for _ in graph:
            found = {k for k in found if not unmet(k, up, over, found)}
        return found

    def unmet(k, up, over, supplied):
        return {
            x for x in graph[k] if not (x in up and x in supplied) and (x not in graced or over)
        }

    def settled(up, over):
        return up, over and not graced <= up & running(up, over)

    def moves(state):
        up, over = state
        for k in graph:
            yield settled(up ^ {k}, over), 1 / 50 if k in up else 1 / 10
        if not (over or graced <= up & running(up, over)):
            yield (up, True), 1 / 5

    losses = Counter()
    for (up, over), chance in steady((frozenset(graph), False), moves).items():
        reached, supplied = unmet(0, up, over, running(up, over)), running(up, over)
        for _ in graph:
            reached |= {y for x in reached for y in unmet(x, up, over, supplied)}
        culprits = (reached or {0}) - up
        losses.update({f"u{k}": chance / len(culprits) for k in culprits})
    return losses


@settings(max_examples=30)
@given(needs())
def test_loops_give_the_losses_of_a_chain_written_by_hand(drawn):
    graph, graced = drawn
    units = {
        f"u{k}": {"failures": STOP, "needs": {f"u{x}": 1 for x in sorted(own)}}
        | ({"grace": "exponential(mean=5 h)"} if k in graced else {})
        for k, own in graph.items()
    }
    found = long_run(units | {"line": {"after": ["u0"]}})
    expected = {name: x for name, x in enumerated(graph, graced).items() if x > 1e-14}
    assert means(found.losses) == pytest.approx(expected)
    assert found.causes["repair"].mean == pytest.approx(found.loss.mean)


def platform(dryer, generator, compressor=None):
    return {
        "dryer": dryer | {"needs": {"generator": 1}},
        "generator": generator | {"needs": {"dryer": 1, **generator.get("needs", {})}},
        "compressor": {"after": ["dryer"], "needs": {"generator": 1}} | (compressor or {}),
    }


@pytest.mark.parametrize(
    ("units", "lost"),
    [
        (platform(out((100, 10)), out((104, 10))), {"dryer": 7, "generator": 7}),
        (platform({"restart": 3}, out((100, 10))), {"generator": 13}),
        (platform(out((100, 10)), {"restart": 3}), {"dryer": 13}),
        (platform(out((100, 10)) | {"restart": 3}, {}), {"dryer": 16}),
        (platform(out((100, 10)), {"restart": 3}, {"restart": 2}), {"dryer": 13, "generator": 2}),
        (platform({"restart": 5}, out((100, 10), (112, 1))), {"generator": 18}),
        (platform({"restart": 5}, out((100, 10)) | {"restart": 2}), {"generator": 17}),
        (platform(out((100, 10)) | {"grace": 20}, {"restart": 3}), {"dryer": 10}),
        (platform({"grace": 1, "restart": 1.5}, out((100, 9)) | {"grace": 1}), {"generator": 9.5}),
        (
            platform({"restart": 3}, {"needs": {"air": 1}})
            | {"air": {"needs": {"power": 1}, "restart": 2}, "power": out((100, 10))},
            {"power": 12, "air": 3},
        ),
    ],
)
def test_a_loop_starts_again_and_its_loss_goes_to_the_cause(units, lost):
    assert hours_lost(units) == lost
    causes = means(ram.assess(plant(units), histories=2, seed=1).causes)
    assert list(causes) == ["maintenance"]


@pytest.mark.parametrize("grace", [0, 0.2, 1])
def test_a_unit_that_the_restart_of_another_stops_takes_its_own(grace):
    """The generator restarts from 100.1 h to 101.1 h, and the dryer stops after its grace."""
    generator = {"needs": {"water": 1}, "restart": 1, "grace": grace}
    units = platform({"restart": 24}, generator) | {"water": out((100, 0.1))}
    assert sum(hours_lost(units).values()) == pytest.approx(24 if grace else 24.1)


def test_restarts_that_outlast_each_others_grace_come_to_an_end():
    """The generator restarts from 100.5 h, and the dryer stops and restarts from 101 h."""
    both = {"grace": 1, "restart": 1.5}
    units = platform(both, both | {"needs": {"water": 1}}) | {"water": out((100, 0.5))}
    assert sum(hours_lost(units).values()) == pytest.approx(1.5)


def test_a_loop_must_have_a_part_in_the_flow():
    loop = {"dryer": {"needs": {"power": 1}, "failures": STOP}, "power": {"needs": {"dryer": 1}}}
    for units in (loop, loop | {"pump": {"failures": STOP}}):
        with pytest.raises(
            ps.InputError, match=r"needs is in a loop that has no part.*after = \[\]"
        ):
            plant(units)
    loop["dryer"]["after"] = []
    assert long_run(loop).loss.mean == pytest.approx(1 / 6)


def test_a_long_ring_is_taken_and_a_dense_loop_is_refused():
    ring = {f"u{k}": {"needs": {f"u{(k + 1) % 150}": 1}} for k in range(150)}
    ring["u70"] |= out((100, 10))
    found = ram.assess(plant(ring | {"line": {"after": ["u0"]}}), histories=2, seed=1)
    assert means(found.losses) == pytest.approx({"u70": 0.01})
    dense = {f"u{k}": {"needs": {f"u{j}": 1 for j in range(40)}} for k in range(40)}
    with pytest.raises(ps.LimitError, match=r"units\.u\d+\.needs is in a loop"):
        plant(dense | {"line": {"after": ["u0"]}}).net()


@pytest.mark.parametrize(
    ("air", "pump", "words"),
    [
        ("grace = 15", "", "units.air.grace is 15, which has no unit"),
        ("", 'grace = "15 min"', "units.pump.grace does nothing"),
    ],
)
def test_it_asks_about_a_grace_time_with_no_unit_or_no_use(air, pump, words):
    text = f'mission = "1 y"\ndemand = 1\n[units.air]\n{air}\n[units.pump]\nneeds.air = 1\n{pump}'
    opened = ram.loads(text)
    with pytest.raises(ps.UnclearError, match=words):
        ram.assess(opened)
