from functools import partial
from itertools import combinations, product
from math import expm1, prod

import pytest
from pytest import approx
from scipy.integrate import quad

import petrisis as ps
from petrisis import sis, study
from tests.closed_forms import pfd, valve_function

YEAR = 8760
RATES = {"a": 1e-5, "b": 2e-5, "c": 3e-5, "d": 5e-5, "e": 1e-6}


def is_down(failed):
    """Two of (a or b), (a or c) and d must work, and so must e."""
    works = [not {"a", "b"} <= failed, not {"a", "c"} <= failed, "d" not in failed]
    return sum(works) < 2 or "e" in failed


def chance(time, **known):
    holds = {name: -expm1(-rate * time) for name, rate in RATES.items()} | known
    return sum(
        prod(q if x else 1 - q for q, x in zip(holds.values(), state, strict=True))
        for state in product((0, 1), repeat=len(RATES))
        if is_down({name for name, x in zip(RATES, state, strict=True) if x})
    )


def average(function):
    return quad(function, 0, YEAR)[0] / YEAR


@pytest.fixture(scope="module")
def found():
    blocks = {name: {"lambda_du": rate} for name, rate in RATES.items()}
    blocks["ab"] = {"voting": "1oo2", "of": ["a", "b"], "beta": 0}
    blocks["ac"] = {"voting": "1oo2", "of": ["a", "c"], "beta": 0}
    blocks["top"] = {"voting": "2oo3", "of": ["ab", "ac", "d"], "beta": 0}
    return study.importance(sis.Function(mission=YEAR, blocks=blocks))


def test_the_cut_sets_are_those_of_the_truth_table(found):
    cuts = [set(c) for n in range(1, 6) for c in combinations(RATES, n) if is_down(set(c))]
    minimal = {frozenset(cut) for cut in cuts if not any(other < cut for other in cuts)}
    ours = {frozenset(name[0] for name in cut.events): cut.probability for cut in found.cut_sets}
    assert (set(ours), len(found.cut_sets)) == (minimal, len(minimal))
    for names, value in ours.items():
        assert value == approx(average(lambda t, s=names: prod(-expm1(-RATES[x] * t) for x in s)))


def test_importance_is_that_of_enumerating_the_states(found):
    assert len(found.events) == len(RATES)
    for event in found.events:

        def slope(time, name=event.name[0]):
            return chance(time, **{name: 1}) - chance(time, **{name: 0})

        critical = average(lambda t, name=event.name[0]: -expm1(-RATES[name] * t) * slope(t))
        assert event.birnbaum == approx(average(slope))
        assert event.criticality == approx(critical / average(chance))
        without, with_it = (average(partial(chance, **{event.name[0]: x})) for x in (0, 1))
        assert event.achievement_worth == approx(with_it / average(chance))
        assert event.reduction_worth == approx(average(chance) / without)


def test_a_common_cause_is_a_cut_set_by_itself():
    first, second = study.importance(valve_function(voting="1oo2", beta=0.1)).cut_sets
    assert (first.events, second.events) == (("valve.common",), ("valve.1", "valve.2"))
    assert first.probability == approx(pfd(2e-7, YEAR))
    assert second.probability == approx(average(lambda t: expm1(-1.8e-6 * t) ** 2))


def test_channels_that_a_lot_couples_are_refused():
    tests = {"full": {"interval": "1 y", "strategy": "random"}}
    with pytest.raises(ps.MethodError, match="try a tornado"):
        study.importance(valve_function(voting="1oo2", tests=tests))
