"""Reached by dates, extremes and discounts, by each method against closed forms."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import poisson

import petrisis as ps
from petrisis import limits
from petrisis.net.digest import net_digest
from petrisis.net.freezing import freeze

TIMES = [4, 0, 1, 8]


def unit(rate, repair, horizon=10):
    """A unit, and its measures' closed forms."""
    net = ps.Net("unit", horizon=horizon)
    net.place("up", 1)
    net.transition("fail", ps.Exponential(rate), "up")
    net.transition("repair", ps.Exponential(repair), outputs="up", inhibitors="up")
    net.measure("reached", ps.Reached("not up", times=TIMES))
    net.measure("least", ps.Minimum("7 * up - 7"))
    net.measure("most", ps.Maximum("not up"))
    cost = ps.Cost(rate="5 * (not up)", firings={"repair": 3}, start=2, discount=0.2)
    net.measure("cost", cost)
    net.measure("plain", ps.Cost(rate="not up", end=10))

    def downtime(r, start, end):
        parts = ((math.exp(-s * start) - math.exp(-s * end)) / s for s in (r, r + rate + repair))
        return rate / (rate + repair) * (next(parts) - next(parts))

    ever = -math.expm1(-rate * horizon)
    return net, {
        "reached": -np.expm1(-rate * np.array(TIMES)),
        "least": -7 * ever,
        "most": ever,
        "cost": (5 + 3 * repair) * downtime(0.2, 2, horizon),
        "plain": rate / (s := rate + repair) * (10 + math.expm1(-10 * s) / s),
    }


@pytest.mark.parametrize("rate", [0.1, 1e-9])
@pytest.mark.parametrize("horizon", [10, math.inf])
def test_the_solver_has_the_closed_forms(rate, horizon):
    net, exact = unit(rate, 0.5, horizon)
    result = ps.solve(net)
    for name, value in exact.items():
        assert result[name].mean == approx(value, rel=1e-9, abs=0), name
    assert result["reached"].times == tuple(TIMES)
    assert result["cost"].note == ""


@pytest.mark.parametrize(
    ("rate", "options"),
    [
        (0.1, {"engine": "simpy", "histories": 1000}),
        (0.1, {"engine": "compiled", "histories": 50_000}),
        (1e-9, {"rare": True, "histories": 20_000}),
    ],
)
def test_simulation_has_the_closed_forms(rate, options):
    net, exact = unit(rate, 0.5)
    result = ps.simulate(net, seed=1, **options)
    for name, value in exact.items():
        found = result[name]
        assert np.all(abs(found.mean - value) <= 4 * found.error), name
        assert np.all(found.error <= np.abs(value) / 5), name


def shocks(rate, size=12):
    net = ps.Net("shocks", horizon=1)
    net.place("n")
    net.transition("shock", ps.Exponential(rate), outputs="n", inhibitors={"n": size})
    net.transition("clear", ps.Periodic(0.5), resets="n")
    return net


@pytest.mark.parametrize(("rate", "above", "rare"), [(4, 0, False), (0.02, 3, True)])
def test_the_maximum_of_two_poisson_counts(rate, above, rare):
    net = shocks(rate)
    net.measure("most", ps.Maximum(f"max(n - {above}, 0)"))
    tails = poisson.sf(np.arange(above, 12), rate / 2)
    exact = (tails * (2 - tails)).sum()
    assert ps.solve(net)["most"].mean == approx(exact, rel=1e-9)
    found = ps.simulate(net, histories=50_000, seed=1, rare=rare)["most"]
    assert found.mean == approx(exact, abs=4 * found.error)
    assert found.error < exact / 10


def test_a_steep_maximum_gets_its_share_from_each_rarer_level():
    net = shocks(2e-3, size=4)
    net.measure("most", ps.Maximum("1000 ** n"))
    tails = poisson.sf(np.arange(4), 1e-3)
    exact = 1 + (tails * (2 - tails)) @ np.diff(1000.0 ** np.arange(5))
    found = ps.simulate(net, histories=20_000, seed=1, rare=True)["most"]
    assert found.mean == approx(exact, abs=4 * found.error)
    assert found.error < exact / 100


def test_a_rare_minimum_counts_from_its_usual_value():
    net = ps.Net("stages", horizon=100)
    for name in "abc":
        net.place(name, 3)
        net.transition(f"{name}.fail", ps.Exponential(f"1e-5 * {name}"), name)
        net.transition(f"{name}.repair", ps.Exponential(0.1), None, name, inhibitors={name: 3})
    net.measure("least", ps.Minimum("min(1, a / 2, b / 2, c / 2)"))
    exact = ps.solve(net)["least"].mean
    found = ps.simulate(net, histories=20_000, seed=1, rare=True)["least"]
    assert found.mean == approx(exact, abs=4 * found.error)
    assert found.error < (1 - exact) / 10


def test_a_rare_large_value_is_not_left_out_of_a_plain_interval():
    net = shocks(4)
    net.variable("burst")
    net.transition("burst", ps.Exponential(1e-7), then="burst = 1")
    net.measure("most", ps.Maximum("n + 1e9 * burst"))
    assert not ps.simulate(net, histories=2000, seed=1)["most"].dependable


@pytest.mark.usefixtures("unasked")
def test_they_see_the_final_state_and_none_within_an_instant():
    net = ps.Net(horizon=2)
    net.variable("x", -9)
    net.transition("start", ps.Immediate(), when="x == -9", then="x = 1")
    net.transition("spike", ps.Periodic(5, first=1), then="x = 50")
    net.transition("settle", ps.Immediate(), when="x == 50", then="x = 2")
    net.transition("last", ps.Periodic(2), then="x = 3")
    net.measure("least", ps.Minimum("x"))
    net.measure("most", ps.Maximum("x"))
    net.measure("two", ps.Reached("x == 2", times=[0.5, 1, 2]))
    net.measure("spike", ps.Reached("x == 50", times=[2]))
    runs = [ps.simulate(net, histories=2, seed=1, engine=e) for e in ("simpy", "compiled")]
    for result in (*runs, ps.solve(net)):
        assert (result["least"].mean, result["most"].mean) == approx((1, 3))
        assert [*result["two"].mean, *result["spike"].mean] == approx([0, 1, 1, 0])


def test_each_discount_of_a_calendar_is_a_geometric_series():
    net = ps.Net()
    net.transition("test", ps.Periodic(3, first=0))
    for r in (0.1, 1e-6):
        net.measure(f"{r}", ps.Cost(rate=1, firings={"test": 4}, discount=r))
    net.measure("rate", ps.Cost(rate=1, firings={"test": 4}))
    expected = [1 / r - 4 / math.expm1(-3 * r) for r in (0.1, 1e-6)] + [1 + 4 / 3]
    assert [found.mean for _, found in ps.solve(net).items()] == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("measure", "error", "message"),
    [
        (ps.Cost(rate=1, discount=-0.1), ps.InputError, "has the discount -0.1"),
        (ps.Cost(rate=1, discount="n"), ps.InputError, "fixed before the run"),
        (ps.Reached("n", times=[2]), ps.InputError, "not between 0 and the horizon"),
        (ps.Maximum("time * time"), ps.InputError, 'reads "time"'),
        (ps.Minimum("n if n else 1e999"), ps.MethodError, "can be infinite"),
        (ps.Maximum("n"), ps.LimitError, "values, over the solver's limit"),
    ],
)
def test_what_has_no_answer_is_refused_by_name(measure, error, message):
    net = shocks(1, size=limits.SOLVER_LEVELS)
    net.measure("m", measure)
    with pytest.raises(error, match=f'measure "m".*{message}'):
        ps.solve(net)


@pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
@pytest.mark.parametrize("suffix", ["pnml", "py", "pnpro"])
def test_a_file_keeps_them(suffix, tmp_path):
    net, _ = unit(0.1, 0.5)
    net.save(path := tmp_path / f"net.{suffix}")
    assert net_digest(freeze(ps.load(path))) == net_digest(freeze(net))


def test_jani_leaves_them_out_and_says_so(tmp_path):
    net, _ = unit(0.1, 0.5)
    net.replace("cost", measure=ps.Cost(rate="not up", discount=0.2))
    net.measure("early", ps.Reached("not up", times=[3]))
    with pytest.warns(ps.PetrisisWarning, match="reached.*least.*most.*cost"):
        net.save(tmp_path / "net.jani")
    plain, early = json.loads((tmp_path / "net.jani").read_text(encoding="utf-8"))["properties"]
    assert plain["name"] == "plain"
    assert early["expression"]["values"]["exp"]["time-bounds"] == {"upper": 3}
