"""The laws of general transitions, held to their Laplace transforms."""

import math

import pytest
from pytest import approx

import petrisis as ps
from tests.io.documents import greatspn

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")


def uniform(low, high):
    """The chance that the delay ends before an exponential one of rate 1."""
    return (math.exp(-low) - math.exp(-high)) / (high - low)


def race(density):
    """A shock at the rate 1 interrupts the work, which starts again after a pause of mean 1."""
    return greatspn(
        '<place name="busy" marking="1"/><place name="idle"/>',
        '<constant name="p" consttype="REAL" value="0.25"/>',
        f'<transition name="work" type="GEN" delay="{density}"/>',
        '<transition name="shock" type="EXP"/><transition name="resume" type="EXP"/>',
        work=("busy", "idle"),
        shock=("busy", "idle"),
        resume=("idle", "busy"),
    )


def rate_of_work(chance):
    """A cycle is busy for 1 - chance on average, and idle for 1."""
    return chance / (2 - chance)


def firings(net, **parameters):
    net = net.copy()
    net.measure("work", ps.Count("work"))
    return ps.solve(net, math.inf, parameters)["work"].mean


@pytest.mark.parametrize(
    ("density", "chance"),
    [
        ("Erlang[4, 2]", (4 / 5) ** 2),
        ("Erlang[1 / p, 3]", (4 / 5) ** 3),
        ("Triangular[0.5, 2.5]", uniform(0.25, 1.25) ** 2),
        ("Triangular[p, 1]", uniform(0.125, 0.5) ** 2),
        ("R[1, 3] / 2", uniform(1, 3)),
        ("0.25 * I[1] + I[2] * 3 / 4", 0.25 * math.exp(-1) + 0.75 * math.exp(-2)),
    ],
)
def test_a_density_that_is_one_law_of_ours_is_read_and_written(load, tmp_path, density, chance):
    net = load(race(density))
    assert (len(net.transitions), load.notes) == (3, "")
    assert firings(net) == approx(rate_of_work(chance), rel=1e-5)
    net.save(tmp_path / "net.pnpro")
    assert firings(ps.load(tmp_path / "net.pnpro")) == approx(rate_of_work(chance), rel=1e-5)


@pytest.mark.parametrize(
    ("density", "chance"),
    [
        ("0.5 * I[0.1] + 0.5 * Uniform[1, 3]", (math.exp(-0.1) + uniform(1, 3)) / 2),
        ("(Erlang[4, 2] + 0.5 * R[0, 2]) / 2", (0.64 + uniform(0, 2)) / 2),
        ("TruncatedExp[2, 0.5]", 2 / 3 * (1 - math.exp(-1.5)) + math.exp(-1.5)),
    ],
)
def test_a_mixture_is_drawn_anew_after_an_interruption(load, density, chance):
    assert firings(load(race(density))) == approx(rate_of_work(chance), rel=1e-5)
    assert '"work" is a mixture' in load.notes


def test_a_mixture_follows_its_constants(load, tmp_path):
    load(race("p * I[p] + (1 - p) * I[2]")).save(tmp_path / "net.py")
    chance = 0.6 * math.exp(-0.6) + 0.4 * math.exp(-2)
    assert firings(ps.load(tmp_path / "net.py"), p=0.6) == approx(rate_of_work(chance), rel=1e-5)
    with pytest.raises(ps.InputError, match="add up to 1"):
        firings(load(race("p * I[1] + 0.75 * I[2]")), p=0.5)


def test_a_mixture_keeps_its_guard_and_its_weights(load):
    text = race("0.5 * I[0.1] + 0.5 * Uniform[1, 3]")
    text = text.replace('head="work"', 'head="work" mult="#busy"')
    chance = (math.exp(-0.1) + uniform(1, 3)) / 2
    for guard, rate in (("#idle == 0", rate_of_work(chance)), ("#idle == 1", 0)):
        net = load(text.replace('type="GEN"', f'type="GEN" guard="{guard}"'))
        assert firings(net) == approx(rate, rel=1e-5)


def test_a_mixture_restarts_if_it_is_disabled_for_no_time(load):
    text = race("0.5 * I[0.1] + 0.5 * Uniform[1, 3]")
    net = load(text.replace('"resume" type="EXP"', '"resume" type="IMM" priority="5"'))
    chance = (math.exp(-0.1) + uniform(1, 3)) / 2
    assert firings(net) == approx(chance / (1 - chance), rel=1e-5)


@pytest.mark.parametrize(
    ("law", "message"),
    [(ps.Gamma(2.5, rate=1), "shape is not whole"), (ps.Triangular(0, 1, 3), "mode is not")],
)
def test_a_law_that_greatspn_lacks_is_not_written(law, message, tmp_path):
    net = ps.Net()
    net.transition("work", law, net.place("busy", 1))
    with pytest.raises(ps.MethodError, match=f'"work" has .*{message}'):
        net.save(tmp_path / "net.pnpro")
