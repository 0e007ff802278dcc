"""Probabilities, cut sets and importances of trees, against truth tables and published values."""

import csv
import math
import random
from itertools import combinations, product
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from petrisis import limits, study
from tests.exact.parts.test_closed_forms import units

SAMPLES = Path(__file__).parents[3] / "shared" / "samples" / "openpsa"

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")


def published():
    if not SAMPLES.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="needs ../shared/samples"))]
    rows = csv.DictReader((SAMPLES / "expected.csv").read_text().splitlines())
    return [pytest.param(row, id=row["file"]) for row in rows]


@pytest.mark.parametrize("row", published())
def test_a_sample_has_the_probability_and_the_cut_sets_that_scram_finds(row):
    net = ps.load(SAMPLES / row["file"])
    assert float(f"{ps.solve(net)['probability'].mean:.6g}") == float(row["value"])
    if row["minimal_cut_sets"]:
        assert study.importance(net).count == int(row["minimal_cut_sets"])


def random_logic(seed):
    """A net of events with constant probabilities, those, and the condition as a function."""
    pick = random.Random(seed)
    chances = {f"e{k}": pick.choice([0.01, 0.1, 0.3, 0.5, 0.9]) for k in range(8)}
    net, gates = ps.Net(horizon=1), list(chances)
    for name, chance in chances.items():
        net.define(name, net.place(f"{name}.failed"))
        outcomes = [ps.Outcome(chance, outputs=f"{name}.failed"), ps.Outcome()]
        net.transition(f"draw {name}", ps.Immediate(), net.place(f"{name}_", 1), outcomes=outcomes)
    for _ in range(6):
        inputs = pick.sample(gates, pick.choice([2, 3]))
        gates = [x for x in gates if x not in inputs or pick.random() < 0.5 or len(gates) < 6]
        if seed % 3 == 0 and pick.random() < 0.4:
            inputs[0] = f"(not {inputs[0]})"
        gates.append(f"at_least({pick.randint(1, len(inputs))}, {', '.join(inputs)})")
    text = f"({gates[-1]} and {gates[0]}) or ({gates[-2]} and {gates[1]})"
    net.measure("top", ps.At(text, 1))

    def holds(events):
        names = {name: name in events for name in chances}
        return eval(text, {"at_least": lambda k, *inputs: sum(inputs) >= k}, names)

    return net, chances, holds


def chance_of(condition, chances):
    states = product(*([(name, p), (None, 1 - p)] for name, p in chances.items()))
    return sum(math.prod(p for _, p in x) for x in states if condition({name for name, _ in x}))


@pytest.mark.parametrize("seed", range(24))
def test_random_logic_has_the_cut_sets_and_importances_of_its_truth_table(seed):
    net, chances, top = random_logic(seed)
    assert ps.solve(net)["top"].mean == approx(chance_of(top, chances), rel=1e-12)
    found = study.importance(net)
    holds = (lambda events: not top(events)) if "One minus" in str(found) else top
    cuts = [set(x) for n in range(9) for x in combinations(chances, n) if holds(set(x))]
    minimal = [cut for cut in cuts if not any(other < cut for other in cuts)]
    total = chance_of(holds, chances)
    assert found.count == len(minimal)
    assert {x.events: x.probability for x in found.cut_sets} == approx(
        {tuple(sorted(cut)): math.prod(map(chances.get, cut)) for cut in minimal}
    )
    any_cut = chance_of(lambda events: any(cut <= events for cut in minimal), chances)
    for event in found.events if total else ():
        without, with_it = (chance_of(holds, chances | {event.name: x}) for x in (0, 1))
        own = [cut for cut in minimal if event.name in cut]
        some = chance_of(lambda events, own=own: any(cut <= events for cut in own), chances)
        assert event.birnbaum == approx(with_it - without)
        assert event.criticality == approx(chances[event.name] * (with_it - without) / total)
        assert event.fussell_vesely == approx(some / any_cut)
        assert event.achievement_worth == approx(with_it / total)
        assert event.reduction_worth == approx(total / without if without else math.inf)


def barriers(load, count=5):
    lines = [f"toplevel T; T and {' '.join(f'B{k}' for k in range(count))};"]
    for k in range(count):
        lines.append(f"B{k} or {' '.join(f'c{k}_{i}' for i in range(8))};")
        lines += [f"c{k}_{i} prob={0.002 * (1 + i / 10 + k / 7)};" for i in range(8)]
    return load("\n".join(lines))


def test_forty_events_are_solved_and_their_likeliest_cut_sets_listed(load):
    chances = [[0.002 * (1 + i / 10 + k / 7) for i in range(8)] for k in range(5)]
    net, true = barriers(load), math.prod(1 - math.prod(1 - p for p in own) for own in chances)
    assert ps.solve(net, 1)["unreliability"].mean == approx(true, rel=1e-12, abs=0)
    found = study.importance(net)
    likeliest = sorted(map(math.prod, product(*chances)), reverse=True)[:1000]
    assert found.count == 8**5
    assert [x.probability for x in found.cut_sets] == approx(likeliest, rel=1e-8, abs=0)
    assert "have the likeliest 1,000" in str(found)


def test_past_its_limit_the_fussell_vesely_importance_is_a_stated_bound(load, monkeypatch):
    exact = study.importance(barriers(load, 2))
    monkeypatch.setattr(limits, "CUT_SET_STEPS", 0)
    bounded = study.importance(barriers(load, 2))
    for one, other in zip(exact.events, bounded.events, strict=True):
        own = sum(x.probability for x in exact.cut_sets if one.name in x.events)
        assert one.fussell_vesely < other.fussell_vesely == approx(own / exact.probability)
    assert "upper bound" in str(bounded)
    assert "≤" in str(bounded)


def test_a_dynamic_module_is_one_event(load):
    net = load("toplevel T; T and S C; S csp A B; A lambda=1; B lambda=1 dorm=0; C lambda=2;")
    [cut] = study.importance(net, horizon=1).cut_sets
    assert sorted(cut.events) == ["C", "S"]
    assert cut.probability == approx((1 - 2 / math.e) * -math.expm1(-2))


def test_an_availability_is_read_as_its_opposite():
    net = units([(ps.Exponential(1), ps.Exponential(9))] * 3)
    net.measure("up", ps.Average("u0.up and (u1.up or u2.up)"))
    found = study.importance(net)
    assert [x.events for x in found.cut_sets] == [("u0",), ("u1", "u2")]
    assert found.probability == approx(1 - 0.9 * 0.99)
    assert 'One minus the measure "up"' in str(found)


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        (ps.Average("failed"), "is a number"),
        (ps.Reached("failed == 3"), "can turn false again"),
        (ps.Count("u0.fail"), "needs the Average, At or Reached"),
    ],
)
def test_a_measure_that_has_no_cut_sets_is_told_why(measure, words):
    net = units([(ps.Exponential(1), ps.Exponential(9))] * 3, horizon=1)
    net.measure("m", measure)
    with pytest.raises(ps.MethodError, match=words):
        study.importance(net)


def test_events_that_depend_on_each_other_are_named():
    net = units([(ps.Exponential(1), ps.Exponential(9))] * 4)
    net.replace("u0.fail", law=ps.Exponential("1 + u1.down"))
    net.measure("m", ps.Average("u0.down and u2.down or u1.down and u3.down"))
    with pytest.raises(ps.MethodError, match='"u0", "u1", which depend on each other'):
        study.importance(net)


@pytest.mark.parametrize(
    ("condition", "sets"),
    [
        ("u0.down or (u1.down and on)", [("u0",)]),
        ("u0.down and (u1.down or not u1.down)", [("u0",)]),
        ("on and (u0.down or u1.down)", []),
    ],
)
def test_what_a_house_event_or_a_tautology_fixes_is_no_event(condition, sets):
    net = units([(ps.Exponential(1), ps.Exponential(9))] * 2)
    net.parameter("on", 0)
    net.measure("m", ps.Average(condition))
    found = study.importance(net)
    assert [x.events for x in found.cut_sets] == sets
    assert found.probability == approx(0.1 * len(sets))


@pytest.mark.parametrize("chance", [0, 1])
def test_an_event_that_is_certain_or_impossible_keeps_its_importance(load, chance):
    found = study.importance(load(f"toplevel T; T and A B; A prob={chance}; B prob=0.25;"))
    assert [x.events for x in found.cut_sets] == [("A", "B")]
    assert {x.name: x.birnbaum for x in found.events} == {"A": 0.25, "B": chance}


def test_a_failure_to_start_is_the_event_and_like_names_are_told_apart():
    net = ps.Net(horizon=1)
    for name in ("pump.seal", "pump.shaft", "diesel.running"):
        outcomes = [
            ps.Outcome(0.98 if "diesel" in name else 0.1, outputs=net.place(name)),
            ps.Outcome(),
        ]
        net.transition(name, ps.Immediate(), net.place(f"{name}_", 1), outcomes=outcomes)
    net.measure("m", ps.At("pump.seal or pump.shaft and not diesel.running"))
    assert {x.events: x.probability for x in study.importance(net).cut_sets} == approx(
        {("pump.seal",): 0.1, ("pump.shaft", "not diesel.running"): 0.002}
    )


def test_a_top_event_that_a_house_event_makes_certain_has_the_empty_cut_set():
    net = units([(ps.Exponential(1), ps.Exponential(9))] * 2)
    net.measure("m", ps.Average("u0.down or u1.down or 1"))
    found = study.importance(net)
    assert (found.probability, [x.events for x in found.cut_sets]) == (approx(1), [()])
