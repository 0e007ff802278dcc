"""An edited net is the net that could have been declared."""

import pytest

import petrisis as ps
from petrisis.net.digest import net_digest
from petrisis.net.freezing import freeze


def digest(net):
    return net_digest(freeze(net))


def pump(tokens=1, rate=0.1, start=0, down="up == 0", measure=None, **keys):
    net = ps.Net("pump", horizon=10)
    net.place("up", tokens)
    net.parameter("rate", rate)
    net.variable("x", start)
    net.define("down", down)
    net.transition(
        "fail", **{"law": ps.Exponential("rate"), "inputs": "up", "when": "x < 5"} | keys
    )
    net.transition("repair", ps.Exponential(1), outputs="up", when="down", then="x += 1")
    net.measure("down", measure or ps.Average("down"))
    return net


@pytest.mark.parametrize(
    ("name", "keys", "declared"),
    [
        ("up", {"tokens": 2}, None),
        ("rate", {"value": 3}, {"rate": 3}),
        ("x", {"value": 3}, {"start": 3}),
        ("down", {"expr": "up < 2"}, {"down": "up < 2"}),
        ("down", {"measure": ps.Maximum("x")}, None),
        ("fail", {"law": ps.Uniform(1, 2), "memory": "resume"}, None),
        ("fail", {"when": None, "outcomes": [ps.Outcome(0.5, then="x = 0"), ps.Outcome()]}, None),
    ],
)
def test_replacing_changes_the_given_keys_only(name, keys, declared):
    net = pump()
    variant = net.copy()
    assert variant.replace(name, **keys).name == name
    assert digest(variant) == digest(pump(**(declared or keys)))
    assert digest(net) == digest(pump()) != digest(variant)


def nested():
    net = ps.Net("nested", horizon=10)
    net.parameter("delay", 1)
    net.variable("x")
    net.place("p", 1)
    unit = net.component("u")
    unit.parameter("delay", 2)
    unit.variable("x")
    unit.place("p", 1)
    unit.transition("fail", ps.Deterministic("delay"), "p", then="x = delay")
    unit.measure("n", ps.Count("fail"))
    return net, unit


def first(net):
    firing = ps.Stepper(net).step()
    return firing.time, firing.changes


@pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
@pytest.mark.parametrize("suffix", [None, "pnml", "py"])
def test_new_keys_have_the_callers_names_and_old_keys_keep_theirs(suffix, tmp_path):
    def kept(net):
        if suffix:
            net.save(path := tmp_path / f"net.{suffix}")
        return ps.load(path) if suffix else net

    net, unit = nested()
    net.replace("u.fail", law=ps.Deterministic("3 * delay + later"), outputs={"p": "u.p + delay"})
    net.parameter("later", 0.5)
    assert first(kept(net)) == (3.5, {"p": 3, "u.p": 0, "u.x": 2})
    unit.replace("fail", law=ps.Deterministic("3 * delay"), outputs=None)
    net.replace(net["u.fail"], then="x = delay")
    assert first(kept(net)) == (6, {"u.p": 0, "x": 1})


def test_a_callable_has_the_callers_names_too():
    net, _ = nested()
    net.replace("u.fail", law=lambda state: 5 * state.delay, when=lambda state: state.delay == 1)
    assert first(net) == (5, {"u.p": 0, "u.x": 2})


def test_a_loaded_net_can_be_edited(tmp_path):
    pump().save(tmp_path / "net.py")
    net = ps.load(tmp_path / "net.py")
    net.replace("fail", law=ps.Uniform(1, 2))
    assert digest(net) == digest(pump(law=ps.Uniform(1, 2)))


@pytest.mark.parametrize("name", ["u.delay", "u.x", "u.p", "u.fail"])
def test_what_is_removed_is_not_found_outside_its_component(name):
    net, _ = nested()
    net.transition("fail", ps.Exponential(1))
    net.remove(name)
    with pytest.raises(ps.InputError, match=f'"{name}", which was removed at test_editing.py'):
        net.check()


def test_a_callable_does_not_find_it_outside_either():
    net, unit = nested()
    unit.replace("fail", law=lambda state: state.delay, then=None)
    unit.remove("delay")
    with pytest.raises(ps.InputError, match='reads "delay"'):
        first(net)


def test_what_is_removed_can_be_declared_again():
    net, unit = nested()
    unit.remove("delay")
    unit.define("delay", 4)
    assert first(net)[0] == 4


def test_a_shared_name_needs_a_handle():
    net = pump()
    with pytest.raises(ps.InputError, match=r'net\["down"\] or net.measures\["down"\]'):
        net.remove("down")
    net.remove(net.measures["down"])
    assert not net.measures
    assert "down" in net.definitions


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("fial", {}, 'Did you mean "fail"'),
        ("fail", {"wen": "x"}, 'transition "fail" has no key "wen". Did you mean "when"'),
        ("fail", {"law": 3}, "has 3 as its law"),
        ("fail", {"law": ps.Immediate(), "speed": 2}, "no delay to work off"),
        ("up", {"priority": 1}, "waits for nothing"),
        ("down", {"measure": "up"}, "Give a measure"),
        (3, {}, "Give a name or a handle"),
    ],
)
def test_a_mistake_is_refused_at_its_line_and_changes_nothing(name, keys, message):
    net = pump()
    with pytest.raises(ps.InputError, match=message) as caught:
        net.replace(name, **keys)
    assert caught.value.place.startswith("test_editing.py:")
    assert digest(net) == digest(pump())


@pytest.mark.parametrize(
    ("declare", "key"),
    [
        (lambda net: net.place("x"), "tokens"),
        (lambda net: net.parameter("x", 1), "value"),
        (lambda net: net.transition("x", ps.Exponential(1)), "law"),
        (lambda net: net.measure("x", ps.Average("1")), "measure"),
    ],
)
def test_declaring_a_name_again_points_to_replace(declare, key):
    declare(net := ps.Net())
    with pytest.raises(ps.InputError) as caught:
        declare(net)
    assert f'net.replace("x", {key}=...)' in caught.value.fix
