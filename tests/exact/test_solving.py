import math
from math import exp, expm1, inf

import pytest
from pytest import approx

import petrisis as ps
from petrisis import limits
from petrisis.nets import valve_1oo1


def close(value):
    return approx(value, rel=1e-11, abs=0)


def unit(repair=None, rate=0.1, horizon=10, **more):
    net = ps.Net("unit", horizon=horizon)
    net.place("up", 1)
    net.place("down")
    net.transition("fail", ps.Exponential(net.parameter("rate", rate)), "up", "down")
    if repair is not None:
        net.transition("repair", repair, "down", "up", **more)
    net.measure("mean", ps.Average("down"))
    return net


def solved(net, measure, *args, **kwargs):
    net.measure("it", measure)
    return ps.solve(net, *args, **kwargs)["it"]


def test_a_result_says_what_it_is():
    result = ps.solve(unit(), 5, {"rate": 0.2})
    assert result["mean"].mean == close(1 + expm1(-1))
    assert (result.method, result.states, result.approximate) == ("exact", 2, False)
    assert (result.horizon, result.parameters) == (5, {"rate": 0.2})
    assert result["mean"].low < result["mean"].mean < result["mean"].high


def test_the_long_run_gives_counts_and_costs_as_rates():
    net = unit(ps.Exponential(0.4))
    net.measure("count", ps.Count("fail"))
    net.measure("entries", ps.Entries("down"))
    net.measure("cost", ps.Cost(rate="10 * down", firings={"repair": 5}))
    net.measure("early", ps.Count("fail", end=2))
    net.measure("limit", ps.At("down", inf))
    result = ps.solve(net, inf)
    assert result["mean"].mean == result["limit"].mean == close(0.2)
    assert result["count"].mean == result["entries"].mean == close(0.08)
    assert result["cost"].mean == close(2.4)
    assert result["early"].mean == close(0.16 - 0.04 * expm1(-1))
    noted = [name for name in result if "per unit of time" in result[name].note]
    assert noted == ["count", "entries", "cost"]


def test_an_endless_integral_is_a_total_or_infinite():
    assert solved(unit(), ps.Integral("up", start=10), inf).mean == close(10 * exp(-1))
    assert solved(unit(), ps.Integral("-down"), inf).mean == -inf


def test_several_closed_classes_share_the_long_run():
    net = ps.Net()
    for place in ("start", "stuck", "a", "b"):
        net.place(place, int(place == "start"))
    for source, target, rate in (("start", "stuck", 1), ("start", "a", 3), "ab1", "ba2"):
        net.transition(source + target, ps.Exponential(float(rate)), source, target)
    net.measure("b", ps.Average("b"))
    net.measure("reached", ps.Reached("b"))
    net.measure("first", ps.FirstTime("b"))
    result = ps.solve(net)
    assert (result["b"].mean, result["reached"].mean) == (close(0.25), close(0.75))
    assert (result["first"].mean, result["first"].censored) == (inf, close(0.25))


def test_a_first_time_is_cut_at_the_horizon():
    first = solved(unit(), ps.FirstTime("down"))
    assert (first.mean, first.censored) == (close(-10 * expm1(-1)), close(exp(-1)))
    assert "cut at the horizon" in first.note


def test_the_mean_time_to_a_double_failure_under_tests():
    net = ps.Net()
    net.place("up", 2)
    net.transition("fail", ps.Exponential(0.1), "up", servers=inf)
    net.transition("test", ps.Periodic(3), outputs={"up": 2}, resets="up")
    lived = (-2 * expm1(-0.3) + expm1(-0.6) / 2) / 0.1
    assert solved(net, ps.FirstTime("up == 0")).mean == close(lived / expm1(-0.3) ** 2)


def test_a_fixed_repair_after_a_test_is_exact():
    """The test is a loop of a fixed delay, and the repair starts only in some histories."""
    net = unit(horizon=20)
    net.place("clock", 1)
    net.place("repairing")
    net.variable("found")
    net.transition("test", ps.Deterministic(10), "clock", "clock", then="found = down")
    net.transition("reveal", ps.Immediate(), "down", "repairing", when="found", then="found = 0")
    net.transition("repair", ps.Deterministic(2), "repairing", "up")
    net.measure("up", ps.Integral("up"))
    result, q = ps.solve(net), -expm1(-1)
    assert not result.approximate
    assert result["up"].mean == close(10 * (q + (1 - q) * q - q * expm1(-0.8)))


def test_repairs_that_outlast_the_test_interval_each_keep_their_date():
    net = unit(horizon=9)
    net.place("repairing")
    net.place("repaired")
    net.transition("reveal", ps.Periodic(1), "down", "repairing")
    net.transition("repair", ps.Deterministic(2.5), "repairing", "repaired")
    curve = solved(net, ps.Curve("repaired", [3.4, 3.5, 5.49, 5.5]))
    assert list(curve.mean) == [0, *(close(-expm1(-0.1 * tests)) for tests in (1, 2, 3))]


@pytest.mark.parametrize("year", [1, 8760, math.pi])
def test_six_sixths_of_a_year_fall_with_the_year(year):
    net = ps.Net(horizon=1000 * year)
    net.variable("x")
    net.transition("often", ps.Periodic(year / 6, priority=1), then="x = 1")
    net.transition("yearly", ps.Periodic(year), then="x = 0")
    net.measure("mean", ps.Average("x"))
    assert ps.solve(net)["mean"].mean == close(5 / 6)
    assert ps.solve(net, inf)["mean"].mean == close(5 / 6)


def test_the_clock_may_be_read_at_known_dates():
    net = unit(ps.Periodic(4))
    discounted = solved(net, ps.Count("repair", weight="exp(-time)"))
    assert discounted.mean == close(-expm1(-0.4) * (exp(-4) + exp(-8)))


def test_an_erlang_delay_is_exact():
    net = ps.Net(horizon=2)
    net.place("up", 1)
    net.transition("wear", ps.Gamma(3, rate=1), "up")
    assert solved(net, ps.At("up", 2)).mean == close(5 * exp(-2))
    assert not ps.solve(net).approximate


def test_phases_stand_in_only_where_they_must_and_say_so():
    net = unit(ps.Deterministic(5), horizon=4)
    net.place("clock", 1)
    net.transition("alarm", ps.Deterministic(3), "clock")
    net.measure("clock", ps.Integral("clock"))
    coarse, fine = (ps.solve(net, phases=k) for k in (4, 400))
    assert coarse.approximate
    assert '"repair"' in coarse.notes[0]
    assert coarse["clock"].mean == close(3)
    true = 1 + expm1(-0.4) / 0.4
    assert fine["mean"].mean == approx(true, rel=1e-6)
    assert coarse["mean"].mean != approx(true, rel=1e-2)
    assert ps.solve(net, inf, phases=2)["mean"].mean == close(1 / 3)


def test_an_outcome_with_no_chance_is_not_followed():
    outcomes = [ps.Outcome("x", then="x = 1 / x"), ps.Outcome()]
    net = unit()
    net.variable("x")
    net.transition("risk", ps.Exponential(1), outcomes=outcomes)
    assert ps.solve(net).states == 2


@pytest.mark.parametrize(
    ("law", "more", "words"),
    [
        (ps.Weibull(2, rate=1), {"speed": "1 + down"}, "Weibull whose speed depends"),
        (ps.Empirical([0, 2]), {}, "0 among the values"),
        (ps.Deterministic(1), {"speed": "down"}, "speed depends on the state"),
        (ps.Exponential(1), {"when": lambda state: True}, "Python callable"),
        (ps.Exponential(1), {"then": "x = normal(0, 1)"}, r"normal\(\)"),
        (ps.Exponential(1), {"then": "x = time"}, 'reads "time"'),
    ],
)
def test_a_refusal_names_the_transition_and_advises_simulation(law, more, words):
    net = unit(law, **more)
    net.variable("x")
    with pytest.raises(ps.MethodError, match=f'test_solving.py:.*"repair".*{words}') as refusal:
        ps.solve(net)
    assert "ps.simulate" in str(refusal.value)


def test_a_fixed_delay_that_is_resumed_is_refused():
    net = unit(ps.Exponential(1))
    net.transition("wear", ps.Deterministic(3), when="up", memory="resume")
    with pytest.raises(ps.MethodError, match='"wear".*resumed'):
        ps.solve(net)


@pytest.mark.usefixtures("whole")
def test_an_unbounded_net_names_what_grows():
    net = unit(ps.Exponential(1))
    net.place("scrap")
    net.transition("waste", ps.Exponential(1), outputs="scrap")
    with pytest.raises(ps.LimitError, match='more than 1,000,000 states. Place "scrap"'):
        ps.solve(net)
    net = unit(ps.Exponential(1), then="spent = spent + 0.5")
    net.variable("spent")
    with pytest.raises(ps.LimitError, match='more than 50 states. Variable "spent"'):
        ps.solve(net, max_states=50)


def test_the_limit_on_states_is_exact():
    assert ps.solve(unit(), max_states=2).states == 2
    with pytest.raises(ps.LimitError):
        ps.solve(unit(), max_states=1)


@pytest.mark.parametrize("bad", [0, -1, 2.5, "3", True, inf, math.nan])
def test_phases_and_the_limit_are_whole_numbers(bad):
    for name in ("phases", "max_states"):
        with pytest.raises(ps.InputError, match=name):
            ps.solve(unit(), **{name: bad})


def test_too_many_dates_are_refused(monkeypatch):
    with pytest.raises(ps.LimitError, match='"repair".*dates before the horizon'):
        ps.solve(unit(ps.Periodic(1e-6)))
    monkeypatch.setattr(limits, "SOLVER_DATES", 500)
    net = unit(ps.Periodic(1))
    net.transition("other", ps.Periodic(math.sqrt(2)))
    with pytest.raises(ps.LimitError, match="dates repeat"):
        ps.solve(net, inf)


@pytest.mark.usefixtures("whole")
def test_too_much_work_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "DENSE_STATES", 1)
    monkeypatch.setattr(limits, "SOLVER_WORK", 10**6)
    net = unit(rate=1e-9, horizon=1e9)
    net.variable("x")
    net.transition("flicker", ps.Exponential(1), then="x = 1 - x")
    with pytest.raises(ps.LimitError, match="4 states and rates up to 1.*Simulate"):
        ps.solve(net)


@pytest.mark.usefixtures("unasked")
def test_a_loop_at_one_instant_is_shown():
    net = unit()
    net.place("a")
    net.place("b")
    net.transition("enter", ps.Immediate(), "down", "a")
    net.transition("there", ps.Immediate(), "a", "b")
    net.transition("back", ps.Immediate(), "b", "a")
    with pytest.raises(ps.FiringError, match='(?s)for ever.*"there".*"back"') as error:
        ps.solve(net)
    assert '"enter"' not in str(error.value)


def test_bad_arithmetic_names_its_place_and_the_marking():
    with pytest.raises(ps.FiringError, match='"repair" divides by zero.*down = 1'):
        ps.solve(unit(ps.Exponential("1 / up")))
    with pytest.raises(ps.FiringError, match='measure "it" divides by zero.*down = 1'):
        solved(unit(), ps.Average("1 / up"))


def test_a_value_that_goes_with_the_calendar_has_no_limit():
    with pytest.raises(ps.MethodError, match='measure "it" has no limit'):
        solved(unit(ps.Periodic(1)), ps.At("down", inf), inf)


def test_a_net_without_measures_is_refused():
    with pytest.raises(ps.InputError, match="no measure"):
        ps.solve(ps.Net())


def test_a_clock_that_repairs_postpone_is_solved_or_given_phases(monkeypatch):
    monkeypatch.setattr(limits, "SOLVER_DELAYS", 2000)
    values = {"shape": 1, "rate": 1e-5, "mrt": 168}
    result = ps.solve(valve_1oo1.net, inf, values, phases=500)
    assert "solved approximately" in result.heading()
    found = -expm1(-1e-5 * 17520)  # by renewal and reward, over one test and its repair
    share = (17520 - found / 1e-5 + 168 * found) / (17520 + 168 * found)
    assert result["pfd"].mean == approx(share, rel=2 / 500)
    assert ps.solve(valve_1oo1.net, inf, values)["pfd"].mean == approx(share, rel=1e-8)


def test_an_endless_loss_is_still_one_when_it_is_loaded(tmp_path):
    net = unit(ps.Exponential(1))
    net.measure("profit", ps.Integral("-down"))
    loaded = ps.Result.load(ps.solve(net, inf).save(tmp_path / "result.json"))["profit"]
    assert (loaded.mean, loaded.low, loaded.high) == (-inf, -inf, -inf)


def test_states_past_every_first_passage_are_not_explored():
    net = ps.Net("births")
    net.place("born")
    net.transition("birth", ps.Exponential(2), outputs="born")
    net.measure("third", ps.FirstTime("born >= 3"))
    net.measure("fifth", ps.Reached("born >= 5"))
    result = ps.solve(net)
    assert (result["third"].mean, result["fifth"].mean, result.states) == (close(1.5), 1, 6)


@pytest.mark.usefixtures("unasked")
def test_a_condition_that_holds_for_no_time_restarts_no_delay():
    net = ps.Net("passing", horizon=10)
    net.place("waiting", 1)
    net.place("done")
    net.transition("work", ps.Gamma(2, rate=1), "waiting", "done")
    net.place("pulse")
    net.transition("rise", ps.Exponential(5), outputs="pulse")
    net.transition("fall", ps.Immediate(), "pulse")
    net.measure("first", ps.FirstTime("done or pulse"))
    assert ps.solve(net, inf)["first"].mean == close(2)


@pytest.mark.parametrize("sigma", [0, 100])
def test_a_median_past_the_largest_number_is_refused(sigma):
    with pytest.raises(ps.MethodError, match="lost in rounding"):
        ps.solve(unit(ps.Lognormal(mu=1000, sigma=sigma)))
