"""A net that is saved and loaded again is the same net."""

import math
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

import petrisis as ps
from petrisis.io import gallery
from petrisis.net.digest import net_digest
from petrisis.net.freezing import freeze
from tests.io.markovian import markovian_net
from tests.random_nets import nets

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")


def again(net, path):
    net.save(path)
    return ps.load(path)


def firings(net, **options):
    return ps.trace(net, seed=3, limit=60, engine="simpy", **options).firings


def means(net, **options):
    return {name: x.mean for name, x in ps.solve(net, **options).items()}


@settings(max_examples=50)
@given(net=nets())
@pytest.mark.usefixtures("unasked")
def test_pnml_and_python_keep_the_model_of_any_net(net, tmp_path):
    for suffix in ("pnml", "py"):
        twin = again(net, tmp_path / f"net.{suffix}")
        assert net_digest(freeze(twin, parameters={"k": 2})) == net_digest(
            freeze(net, None, {"k": 2})
        )
        assert firings(twin) == firings(net)


@pytest.mark.parametrize("suffix", ["pnml", "py"])
def test_components_keep_their_own_names(suffix, tmp_path):
    net = ps.Net("plant", horizon="mission")
    net.parameter("mission", 500)
    net.parameter("rate", 1)
    on = net.add(ps.components.shifts, "day", [(8, 20)])
    crew = net.add(ps.components.crew, "crew", shift=on)
    for name, rate in (("pump", 0.05), ("P 2", 0.02)):
        part = net.component(name)
        part.parameter("rate", rate)
        laws = {"failure": ps.Exponential("rate"), "repair": ps.Uniform(1, 9)}
        ps.components.repairable(part, crew=crew, **laws)
        part.measure("failures", ps.Count("fail"))
    twin = again(net, tmp_path / f"net.{suffix}")
    assert len(firings(net)) == 60
    assert firings(twin) == firings(net)
    assert net_digest(freeze(twin)) == net_digest(freeze(net))


def test_the_gallery_becomes_python_that_a_formatter_leaves_alone(tmp_path):
    for name in ("spares", "mmck_queue", "valve_1oo2_partial", "production_line", "shift_repair"):
        net = ps.load(gallery.find(name))
        twin = again(again(net, tmp_path / "net.pnml"), tmp_path / f"{name}.py")
        assert net_digest(freeze(twin)) == net_digest(freeze(net))
    pytest.importorskip("ruff")
    command = [sys.executable, "-m", "ruff", "format", "--line-length=100", "--diff", "."]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout == ""


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.usefixtures("unasked")
def test_greatspn_keeps_the_values_of_a_gspn(seed, tmp_path):
    net, options = markovian_net(seed), {"horizon": 2, "parameters": {"k": 0.8, "n": 3}}
    assert means(again(net, tmp_path / "net.pnpro"), **options) == approx(means(net, **options))


def test_greatspn_keeps_fixed_and_uniform_delays_and_templates(tmp_path):
    net = ps.Net(horizon=50)
    net.parameter("N", None)
    net.place("up", "N")
    net.place("down")
    net.transition("fail", ps.Uniform(1e-5, "3 / N"), "up", "down")
    net.transition("repair", ps.Deterministic(2), "down", "up")
    twin, options = again(net, tmp_path / "net.PNPRO"), {"parameters": {"N": 2}}
    assert firings(twin, **options) == firings(net, **options)


def test_greatspn_keeps_weights_that_read_the_marking(tmp_path):
    net = ps.Net(horizon=3)
    net.place("spares", 4)
    net.place("used")
    net.transition("use", ps.Exponential(1), "spares", "used", inhibitors={"used": "used % 2 * 3"})
    net.transition("fill", ps.Exponential(2), {"used": "used"}, {"spares": "4 - spares"})
    net.measure("spares", ps.Average("spares"))
    net.measure("fills", ps.Count("fill"))
    with pytest.raises(ps.MethodError, match='"fill" .* GreatSPN would disable.*"used > 0"'):
        net.save(tmp_path / "net.pnpro")
    net.replace("fill", when="used > 0")
    assert means(again(net, tmp_path / "net.pnpro")) == approx(means(net))


def test_an_input_of_weight_0_is_reported_to_disable_in_greatspn(tmp_path):
    net = ps.Net()
    net.parameter("n", 1)
    net.transition("take", ps.Exponential(1), {net.place("p", 1): "n - 1"})
    with pytest.warns(ps.PetrisisWarning, match='"take" has the weight 0'):
        net.save(tmp_path / "net.pnpro")


def test_greatspn_is_told_of_one_server_and_of_the_order_of_ties(tmp_path):
    net = ps.Net()
    net.place("p", 2)
    net.transition("single", ps.Exponential(1e-6), "p")
    net.transition("first", ps.Immediate(), "p")
    net.transition("second", ps.Immediate(), "p")
    net.save(tmp_path / "net.pnpro")
    text = (tmp_path / "net.pnpro").read_text()
    assert 'name="single" type="EXP" delay="1.0e-06" nservers="1"' in text
    assert 'name="first" type="IMM" priority="2"' in text
    assert 'name="second" type="IMM" priority="1"' in text


def test_greatspn_refuses_all_that_it_cannot_hold_at_once(tmp_path):
    with pytest.raises(ps.MethodError) as caught:
        ps.load(gallery.find("valve_1oo1")).save(tmp_path / "net.pnpro")
    for part in ("variable", "the law Weibull", "an assertion", ".pnml"):
        assert part in str(caught.value)
    assert not list(tmp_path.iterdir())


AWKWARD = ["P 1", "in", "if", "x", "min", '"); print("', "<a & b>", "\\'", " a", "math.inf", "泵"]
labels = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6).filter(
    lambda name: name.strip() and name.isprintable() and "`" not in name
)


@settings(max_examples=30)
@given(names=st.lists(labels, min_size=3, max_size=3, unique=True), title=st.text(max_size=8))
@example(names=["a ", " a", "a"], title="")
def test_any_name_stays_text(names, title, tmp_path):
    net, (rate, up, down) = ps.Net(title, horizon=9), names
    net.parameter(rate, 0.5)
    net.place(up, 2)
    net.place(down)
    net.transition(up, ps.Exponential(f"`{rate}`"), up, down, when=f"`{down}` < 1")
    net.transition(down, ps.Exponential(1), down, up, servers=math.inf)
    net.measure(rate, ps.Count(up, weight=f"`{down}`"))
    net.positions = {("place", up): (30, 45.5), ("transition", up): (-15, 60)}
    for suffix in ("pnml", "py", "pnpro"):
        twin = again(net, tmp_path / f"net.{suffix}")
        assert (twin.name, list(twin.places)) == (title, [up, down])
        assert net_digest(freeze(twin)) == net_digest(freeze(net))
        assert net.positions.items() <= twin.positions.items()


@pytest.mark.parametrize("suffix", ["pnml", "py", "pnpro", "jani"])
def test_a_callable_is_refused_by_name(suffix, tmp_path):
    net = ps.Net()
    net.transition("odd", ps.Exponential(1), when=lambda state: True)
    with pytest.raises(ps.MethodError, match='"odd" has a Python callable'):
        net.save(tmp_path / f"net.{suffix}")


@pytest.mark.parametrize("suffix", ["pnml", "pnpro"])
def test_files_of_version_1_still_load(suffix):
    net = ps.load(Path(__file__).parent / "data" / f"version_1.{suffix}")
    # Two pumps that fail at 0.1 each, and one crew at 0.4: the weights are 1, 1/2 and 1/8.
    assert means(net, horizon=math.inf) == approx({"both down": 1 / 13, "repairs": 0.4 * 5 / 13})
    assert means(net, horizon=math.inf, parameters={"pumps": 1})["repairs"] == approx(0.08)
    assert net.horizon == 1000


def test_a_delay_that_version_0_2_saved_keeps_its_arguments(tmp_path):
    net = ps.load(Path(__file__).parents[1] / "releases" / "0.2.0" / "kept.pnml")
    assert [t.on_change for t in net.transitions.values()] == [None, "keep"]
    for twin in (net, again(net, tmp_path / "net.pnml")):
        assert ps.simulate(twin, histories=2, seed=1)["dry_at"].mean == 100 / 10
