"""Jobs that take their tokens only when their team begins."""

import math

import pytest
from pytest import approx

import petrisis as ps
from petrisis import components


def overhaul(takes, **keys):
    """A worn unit may break while it waits for the crew, which first has another job."""
    net = ps.Net(horizon=math.inf)
    crew = net.add(components.crew, "crew", **keys)
    for name, tokens in (("other", 1), ("worn", 1), ("broken", 0), ("new", 0), ("last", 1)):
        net.place(name, tokens)
    crew.serve(net, "first", ps.Exponential(3), "other", None, priority=1)
    crew.serve(net, "overhaul", ps.Exponential(1), "worn", "new", takes=takes)
    crew.serve(net, "after", ps.Exponential(1), "last", net.place("done"), priority=-1)
    net.transition("break", ps.Exponential(2), "worn", "broken")
    net.measure("broken", ps.Reached("broken"))
    net.measure("done", ps.FirstTime("done", end=math.inf))
    return net


def test_a_job_leaves_the_queue_when_its_tokens_go_elsewhere():
    net = overhaul("on start")
    assert net.check() == []
    exact, simulated = ps.solve(net), ps.simulate(net, horizon=100, histories=10**4, seed=1)
    for name, expected in {"broken": 2 / 5, "done": 1 / 3 + 3 / 5 + 1}.items():
        assert exact[name].mean == approx(expected)
        assert simulated[name].mean == approx(expected, abs=4 * simulated[name].error)
    assert ps.solve(overhaul("on call"))["broken"].mean == 0


def test_a_crew_that_stays_goes_home_after_a_job_was_cancelled():
    net = overhaul("on start", mobilisation=ps.Exponential(2), stays=True)
    net.measure("away", ps.At("crew.away"))
    result = ps.solve(net)
    assert result["broken"].mean == approx(1 - 1 / 2 * 3 / 5)
    assert result["away"].mean == approx(1)


@pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
@pytest.mark.parametrize("inputs", [{"parts": 2}, ["parts", "parts"]])
def test_a_job_waits_for_all_its_tokens_and_comes_again_for_more(inputs, tmp_path):
    net = ps.Net(horizon=10)
    net.place("parts", 5)
    crew = net.add(components.crew, "crew")
    crew.serve(net, "fit", ps.Deterministic(1), inputs, None, takes="on start")
    net.save(tmp_path / "net.pnml")
    stepper = ps.Stepper(ps.load(tmp_path / "net.pnml"))
    stepper.run(0.5)
    assert (stepper["parts"], stepper["fit.waiting"]) == (3, 1)
    assert [x.time for x in stepper.run() if x.transition == "fit"] == [1, 2]
    assert (stepper["parts"], stepper["fit.waiting"]) == (1, 0)


def test_another_word_is_refused():
    with pytest.raises(ps.InputError, match='"on call" or "on start"'):
        overhaul("at start")


@pytest.mark.parametrize("takes", ["on call", "on start"])
@pytest.mark.parametrize("stays", [False, True])
def test_two_teams_work_at_two_tokens_of_one_job_side_by_side(takes, stays):
    net = ps.Net("pair", 100)
    net.parameter("size", 2)
    crew = net.add(components.crew, "crew", "size", mobilisation=ps.Deterministic(3), stays=stays)
    shop = net.component("shop")
    shop.parameter("size", 1)  # which is not the crew's
    shop.place("broken", 3)
    shop.place("mended")
    crew.serve(shop, "mend", ps.Deterministic(10), "broken", "mended", takes=takes)
    net.measure("mended", ps.Curve("shop.mended", [12, 13, 22, 26]))
    assert ps.simulate(net, histories=1)["mended"].mean.tolist() == [0, 2, 2, 3]
