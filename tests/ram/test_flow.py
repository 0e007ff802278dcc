"""Random diagrams against SciPy's maximum flow, and their losses against a search of all cuts."""

import math
import random
from itertools import combinations, product

import numpy as np
import pytest
from scipy import sparse

import petrisis as ps
from petrisis import limits, ram
from tests.ram.answers import answered

DEMAND = 100


def diagram(seed):
    chance = random.Random(seed)
    names = [f"u{i}" for i in range(6)]
    after = {x: [y for y in names[:i] if chance.random() < 0.4] for i, x in enumerate(names)}
    capacity = dict(zip(names, chance.sample(range(35, 130), 6), strict=True))
    return after, capacity, {name: chance.uniform(0.05, 0.5) for name in names}


def ends(after):
    return [name for name in after if not any(name in before for before in after.values())]


def maximum_flow(after, capacity):
    at, size = {name: 2 * i + 2 for i, name in enumerate(after)}, 2 * len(after) + 2
    arcs = np.zeros((size, size), dtype=np.int32)
    for name, before in after.items():
        arcs[at[name], at[name] + 1] = capacity[name]
        arcs[[at[x] + 1 for x in before] or 0, at[name]] = 10**6
    arcs[[at[x] + 1 for x in ends(after)], 1] = 10**6
    return min(DEMAND, sparse.csgraph.maximum_flow(sparse.csr_matrix(arcs), 0, 1).flow_value)


def minimal_cuts(after):
    """Each with the number of units that the source reaches before it."""
    found = {}
    for cut in (x for size in range(1, 7) for x in combinations(after, size)):
        fed = set()
        for name, before in after.items():
            if name not in cut and (not before or fed & set(before)):
                fed.add(name)
        if not fed & set(ends(after)) and not any(set(x) <= set(cut) for x in found):
            found[cut] = len(fed)
    return found


@pytest.mark.parametrize("seed", range(40))
def test_any_diagram_gives_its_maximum_flow_and_charges_its_narrowest_cut(seed):
    after, capacity, odds = diagram(seed)
    units = {
        name: {
            "after": after[name],
            "capacity": capacity[name],
            "failures": {
                "stop": {"mttf": f"{10 / odds[name]} h", "repair": "exponential(mean=10 h)"}
            },
        }
        for name in after
    }
    found = ram.assess(ram.Plant(mission=100, demand=DEMAND, units=units), "exact", long_run=True)
    cuts, whole = minimal_cuts(after), maximum_flow(after, capacity)
    availability, losses = 0, dict.fromkeys(after, 0) | {"design": 1 - whole / DEMAND}
    for state in product((0, 1), repeat=6):
        up = dict(zip(after, state, strict=True))
        chance = math.prod((1 if up[x] else odds[x]) / (1 + odds[x]) for x in after)
        left = {name: capacity[name] * up[name] for name in after}
        flow = maximum_flow(after, left)
        availability += chance * flow / DEMAND
        cut = min(cuts, key=lambda cut: (sum(left[x] for x in cut), cuts[cut]))
        down = [name for name in cut if not up[name]]
        for name in down:
            share = capacity[name] / sum(capacity[x] for x in down)
            losses[name] += chance * (whole - flow) / DEMAND * share
    assert found.availability.mean == pytest.approx(availability, abs=1e-9)
    assert {name: x.mean for name, x in found.losses.items()} == pytest.approx(losses, abs=1e-9)


def test_a_diagram_with_too_many_cuts_is_refused():
    units = {f"a{i}": {} for i in range(20)}
    units |= {f"b{i}": {"after": [f"a{i}", f"a{(i + 1) % 20}"]} for i in range(20)}
    with pytest.raises(ps.LimitError, match=f"over {limits.PLANT_CUTS} minimal cuts"):
        ram.Plant(mission=100, demand=1, units=units).net()


@pytest.mark.parametrize("seed", range(40))
def test_the_answers_about_any_diagram_give_a_capacity_to_each_unit_that_shares_a_cut(seed):
    after = diagram(seed)[0]
    units = {name: {"after": after[name] or None} for name in after}
    plant = answered(ram.Plant(mission=100, demand=DEMAND, units=units))
    cuts = minimal_cuts({name: plant.units[name].fed_by for name in plant.in_flow_order()})
    assert not plant.questions()
    sized = {name for name, unit in plant.units.items() if unit.capacity}
    assert sized == {name for cut in cuts if len(cut) > 1 for name in cut}
