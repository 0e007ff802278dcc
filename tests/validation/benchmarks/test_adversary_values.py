"""The adversary's known values, against plain histories of the same problems made mild."""

import math
from random import Random

import pytest
from pytest import approx

import petrisis as ps
from petrisis.validation.benchmarks.adversary.problems import EVERY_FORM, KINDS, NETS, problem

HISTORIES = 8000
PLAIN = {"seed": 1, "histories": HISTORIES, "rare": False, "workers": 1}
FORMS = [form for forms in NETS.values() for form in forms]


def tolerance(found, value, at_a_date):
    # A short event is seldom seen at one date, so its error comes from the binomial law.
    return 4.5 * (math.sqrt(value / HISTORIES) + 0.5 / HISTORIES if at_a_date else found.error)


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.__name__)
def test_a_hard_way_has_the_values_that_it_claims(form):
    net = ps.Net("way", horizon=1000)
    way = form(net, Random(1), 1000, 0.1)
    net.measure("reached", ps.Reached(way.event))
    net.measure("at", ps.At(way.event, 1000))
    net.measure("downtime", ps.Integral(way.event))
    net.measure("entries", ps.Entries(way.event))
    result = ps.simulate(net, **PLAIN)
    for name in ("reached", "at", "downtime", "entries"):
        if (value := getattr(way, name)) is not None:
            found = result[name]
            assert found.mean == approx(value, abs=tolerance(found, value, name == "at")), name


@pytest.mark.parametrize("seed", range(EVERY_FORM))
def test_a_mild_problem_has_its_known_value(seed):
    mild = problem(seed, chance=0.03)
    found = mild.estimate(**PLAIN)
    allowed = tolerance(found, mild.value, mild.details.startswith("At"))
    # Beside short outages, a lasting failure is still too rare to be seen, and is not in the error.
    unseen = mild.easy if mild.easy * HISTORIES < 10 else 0
    assert found.mean == approx(mild.value, abs=allowed + unseen)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_a_problem_is_rare_and_mostly_due_to_its_hard_way(seed):
    rare = problem(seed)
    assert 1e-14 < rare.value < 1e-4
    assert 1.9 < rare.value / rare.easy - 1 < 105
    assert problem(seed).value == rare.value


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(184, id="busy equipment that bears on nothing"),
        pytest.param(418, id="a threshold in a draw that some dates never showed"),
        pytest.param(495, id="overlapping repairs at one date"),
        pytest.param(2090, id="observed durations against a deadline"),
        pytest.param(2154, id="a long wait that bins cut into pieces"),
    ],
)
def test_a_rare_problem_gets_its_known_value(seed):
    rare = problem(seed)
    found = rare.estimate(seed, precision=0.05)
    assert found.dependable
    assert found.mean == approx(rare.value, abs=4 * found.error)


@pytest.mark.parametrize("seed", [51, 92, 461, 2243])
def test_a_problem_at_the_edge_of_the_search_is_right_or_doubted(seed):
    rare = problem(seed)
    found = rare.estimate(seed, histories=3000)
    assert not found.dependable or found.mean == approx(rare.value, abs=4 * found.error)
