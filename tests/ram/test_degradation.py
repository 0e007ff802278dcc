"""`during_repair` and `worsens`, against closed forms and chains written by hand."""

import math

import pytest

import petrisis as ps
from petrisis import ram
from tests.ram.test_closed_forms import REPAIR, long_run, means, plant, steady

HALF = {"mttf": "50 h", "repair": REPAIR, "during_repair": "60%"}
SLOW = {"fitters": {"mobilisation": "exponential(mean=20 h)"}}
WEAK = {
    "mttf": "50 h",
    "leaves": "80%",
    "repair": REPAIR,
    "worsens": {"to": "broken", "rate": "0.1 /h"},
}
BROKEN = {"repair": "exponential(mean=40 h)"}


def mean_of(chances, value):
    return sum(chance * value(state) for state, chance in chances.items())


def both_methods(units, expected, **keys):
    """The long run, which is then also simulated."""
    solved = long_run(units, **keys)
    assert solved.availability.mean == pytest.approx(expected)
    for parts in (solved.losses, solved.causes):
        assert sum(means(parts).values()) == pytest.approx(1 - expected)
    found = ram.assess(plant(units, "100 y", **keys), histories=20, seed=1, workers=1).availability
    assert abs(found.mean - expected) < 4 * found.error
    short = plant(units, 3000, **keys)
    one, other = (ram.assess(short, histories=2, seed=1, engine=x) for x in ("compiled", "simpy"))
    assert means(one.causes) == pytest.approx(means(other.causes))
    return solved


def test_an_item_gives_its_share_during_the_repair():
    both_methods({"a": {"failures": {"fouled": HALF}}}, (50 + 0.6 * 10) / 60)


def test_it_gives_what_the_failure_leaves_until_then():
    fouled = HALF | {"leaves": "30%", "crew": "fitters"}
    found = both_methods({"a": {"failures": {"fouled": fouled}}}, (50 + 6 + 6) / 80, crews=SLOW)
    assert means(found.causes) == pytest.approx({"crew": 14 / 80, "repair": 4 / 80})


def test_it_does_not_age_meanwhile():
    trip = {"mttf": "25 h", "repair": REPAIR}
    both_methods({"a": {"failures": {"fouled": HALF, "trip": trip}}}, (1 + 0.6 * 0.2) / 1.6)


@pytest.mark.parametrize("share", ["60%", "100%"])
def test_it_counts_for_no_needs_meanwhile(share):
    first = {"failures": {"fouled": HALF | {"during_repair": share}}}
    first["maintenance"] = {"wash": {"first": 5000, "interval": 5000, "duration": 1}}
    units = {"first": first, "second": {"after": ["first"], "needs": {"first": 1}}}
    found = ram.assess(plant(units, 4000), "exact")
    down = (1 + math.expm1(-0.12 * 4000) / (0.12 * 4000)) / 6
    assert means(found.losses) == pytest.approx({"first": down})
    assert means(found.causes) == pytest.approx({"repair": down})


def test_a_standby_takes_over_from_an_item_under_repair():
    chances = steady(0, lambda n: [(n + 1, 1 / 50)] * (n < 2) + [(n - 1, n / 10)] * (n > 0))
    unit = {"count": 2, "standby": 1, "failures": {"fouled": HALF}}
    both_methods({"a": unit}, 1 - 0.4 * chances[2])


@pytest.mark.parametrize("after", [None, ["power"]])
def test_a_standby_supplies_in_place_of_an_item_that_gives_all_under_repair(after):
    chances = steady(0, lambda n: [(n + 1, 1 / 50)] * (n < 2) + [(n - 1, n / 10)] * (n > 0))
    power = {"count": 2, "standby": 1, "failures": {"fouled": HALF | {"during_repair": 1}}}
    found = long_run({"power": power, "pump": {"needs": {"power": 1}, "after": after}})
    assert found.loss.mean == pytest.approx(chances[2])


def test_a_need_that_never_stops_anything_changes_no_cause():
    worn = {"mttf": "200 h", "repair": REPAIR, "spare": "rotor"}
    pair = {"count": 2, "capacity": 50, "failures": {"fouled": HALF, "worn": worn}}
    keys = {"spares": {"rotor": {"stock": 0, "lead_time": "100 h"}}}
    needing = {"a": pair | {"grace": "100 y"}, "b": {"after": ["a"], "needs": {"a": 1}}}
    one, other = (
        ram.assess(plant(x, **keys), histories=20, seed=1) for x in ({"a": pair}, needing)
    )
    assert means(one.causes) == pytest.approx(means(other.causes))


def test_the_cause_is_the_failure_that_leaves_least():
    """One mode waits for a spare that never comes, and the other is often under repair."""
    worn = {"rate": "1 /h", "leaves": "50%", "repair": 1, "spare": "rotor"}
    spares = {"rotor": {"stock": 0, "lead_time": "1000 y"}}
    for share, repair in (("60%", 0), ("20%", 0.8 / 6)):
        failures = {"fouled": HALF | {"during_repair": share, "crew": "fitters"}, "worn": worn}
        keys = {"spares": spares, "crews": {"fitters": {}}}
        found = ram.assess(
            plant({"a": {"failures": failures}}, "10 y", **keys), histories=50, seed=1
        )
        assert abs(found.causes["repair"].mean - repair) < 4 * found.causes["repair"].error + 1e-5
        assert found.causes["crew"].mean == 0


@pytest.mark.parametrize("crew", [None, "fitters"])
def test_a_failure_worsens_while_it_waits_for_the_crew(crew):
    """If both modes have one crew, that keeps coming."""
    moves = {
        "new": [("weak", 1 / 50)],
        "weak": [("mended", 1 / 20), ("called" if crew else "broken", 0.1)],
        "mended": [("new", 1 / 10)],
        "called": [("broken", 1 / 20)],
        "broken": [("new", 1 / 40)],
    }
    chances = steady("new", moves.get)
    failures = {"weak": WEAK | {"crew": "fitters"}, "broken": BROKEN | {"crew": crew}}
    found = both_methods(
        {"a": {"failures": failures}}, chances["new"] + 0.8 * chances["weak"], crews=SLOW
    )
    waiting = 0.2 * chances["weak"] + chances.get("called", 0)
    assert found.causes["crew"].mean == pytest.approx(waiting)


@pytest.mark.parametrize("order", [1, -1])
def test_a_crew_on_its_way_does_not_set_out_again(order):
    weak = WEAK | {"rate": "1 /h", "mttf": None, "crew": "fitters", "leaves": 1}
    weak["worsens"] = {"to": "broken", "rate": "1 /h"}
    failures = dict([("weak", weak), ("broken", {"repair": 1e6, "crew": "fitters"})][::order])
    net = plant({"a": {"failures": failures}}, crews={"fitters": {"mobilisation": 72}}).net()
    dates = {firing.transition: firing.time for firing in ps.trace(net)}
    assert dates["a.1.weak.fail"] < dates["a.1.weak.worsen"] < dates["crews.fitters.arrive"]
    assert dates["crews.fitters.arrive"] == pytest.approx(dates["a.1.weak.fail"] + 72)


def test_a_job_that_is_withdrawn_leaves_the_queue():
    """Two items share a team. The mode `broken` needs none."""

    def moves(state):
        for k, own in enumerate(state):
            busy = state[1 - k] == "mended"
            for following, rate in {
                "new": [("weak" if busy else "mended", 1 / 50)],
                "weak": [("broken", 0.1)],
                "mended": [("new", 1 / 10)],
                "broken": [("new", 1 / 40)],
            }[own]:
                other = "mended" if (own, state[1 - k]) == ("mended", "weak") else state[1 - k]
                yield (following, other)[:: 1 - 2 * k], rate

    shares = {"new": 0.5, "weak": 0.4}
    expected = mean_of(steady(("new", "new"), moves), lambda x: sum(shares.get(y, 0) for y in x))
    failures = {"weak": WEAK | {"crew": "fitters"}, "broken": BROKEN}
    both_methods(
        {"a": {"count": 2, "capacity": 50, "failures": failures}}, expected, crews={"fitters": {}}
    )


@pytest.mark.parametrize("shared", [False, True])
def test_its_spare_goes_back_and_its_order_stands_for_the_next(shared):
    """The state has the item, the stock, the orders that are out, and those that are left over."""

    def supplied(item, stock, orders, over):
        taken = stock > 0 and item in ("weak", "broken")
        return f"{item}+" if taken else item, stock - taken, orders, over

    def moves(state):
        item, stock, orders, over = state
        yield from [(supplied(item, stock + 1, orders - 1, over), orders / 100)] * (orders > 0)
        if item == "new":
            yield supplied("weak", stock, orders + 1 - over, 0), 1 / 50
        if item.startswith("weak"):
            back = stock + (item == "weak+")
            yield (
                supplied("broken", back, orders, 0) if shared else ("broken+", back, orders, 1),
                0.1,
            )
        for start, end, rate in (
            ("weak+", "mended", 0.05),
            ("mended", "new", 0.1),
            ("broken+", "new", 1 / 40),
        ):
            yield from [((end, stock, orders, over), rate)] * (item == start)

    chances = steady(("new", 1, 0, 0), moves)
    expected = mean_of(chances, lambda x: {"new": 1, "weak": 0.8, "weak+": 0.8}.get(x[0], 0))
    failures = {
        "weak": WEAK | {"crew": "fitters", "spare": "seal"},
        "broken": BROKEN | {"spare": "seal" if shared else None},
    }
    spares = {"seal": {"stock": 1, "lead_time": "exponential(mean=100 h)"}}
    found = both_methods({"a": {"failures": failures}}, expected, crews=SLOW, spares=spares)
    assert found.spares["seal"].used.mean == pytest.approx(mean_of(chances, lambda x: x[2] / 100))
    assert 0 < found.spares["seal"].waited < 1


def test_the_worse_mode_is_renewed_by_its_repair():
    """By itself it would fail after about 100 h of running, which it never gets."""
    weak = WEAK | {"mttf": "1 h", "crew": "fitters", "worsens": {"to": "broken", "rate": "1 /h"}}
    broken = {"weibull": {"shape": 20, "scale": "100 h"}, "repair": 1}
    crews = {"fitters": {"mobilisation": 1000}}
    net = plant({"a": {"failures": {"weak": weak, "broken": broken}}}, crews=crews).net()
    fired = [firing.transition for firing in ps.trace(net)]
    assert fired.count("a.1.weak.worsen") > 200
    assert "a.1.broken.fail" not in fired


@pytest.mark.parametrize(
    ("failures", "words"),
    [
        ({"weak": WEAK, "brokne": BROKEN}, 'weak.worsens.to names "broken".*"brokne"'),
        ({"broken": WEAK}, "broken.worsens.to.*not another failure"),
        ({"weak": WEAK | {"worsens": {"to": "broken"}}, "broken": BROKEN}, "worsens.rate is miss"),
        ({"weak": WEAK | {"mttf": None}, "broken": BROKEN}, "weak has no rate"),
        ({"weak": WEAK | {"worsens": "broken"}, "broken": BROKEN}, "worsens.*should be a table"),
    ],
)
def test_an_error_names_its_key(failures, words):
    with pytest.raises(ps.InputError, match=words):
        plant({"a": {"failures": failures}})


@pytest.mark.parametrize(
    ("keys", "words"),
    [({}, "no crew or spare"), ({"crew": "fitters", "leaves": None}, "leaves no capacity")],
)
def test_it_asks_about_a_failure_that_can_never_worsen(keys, words):
    failures = {"weak": WEAK | keys, "broken": BROKEN | {"crew": "fitters"}}
    opened = plant({"a": {"failures": failures}}, crews=SLOW)
    with pytest.raises(ps.UnclearError, match=f"weak.worsens does nothing.*{words}"):
        ram.assess(opened)


def test_an_item_that_is_left_nothing_does_not_worsen():
    weak = WEAK | {"leaves": 0, "crew": "fitters"}
    failures = {"weak": weak, "broken": BROKEN | {"spare": "rotor"}}
    keys = {"crews": SLOW, "spares": {"rotor": {"stock": 0, "lead_time": "1 y"}}}
    found = long_run({"a": {"failures": failures}}, **keys)
    assert (found.availability.mean, found.spares["rotor"].used.mean) == (pytest.approx(50 / 80), 0)
