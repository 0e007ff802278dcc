"""An error's place, subject, cause and fix are fields, and a warning has a kind."""

import pickle

import pytest

import petrisis as ps


def valve(**keys):
    net = ps.Net("valve", horizon=10)
    net.place("failed", 1)
    net.transition("repair", **({"law": ps.Exponential(1), "inputs": "failed"} | keys))
    net.measure("m", ps.Average("failed"))
    return net


def raised(function, *args, **keywords):
    with pytest.raises(ps.PetrisisError) as caught:
        function(*args, **keywords)
    return caught.value


def test_a_mistake_in_a_net_has_its_line_element_cause_and_fix():
    error = raised(ps.simulate, valve(when="faild"))
    assert error.place.startswith("test_errors.py:")
    assert error.subject == 'transition "repair"'
    assert error.cause == 'reads "faild", which is not defined.'
    assert error.fix == 'Did you mean "failed"?'
    assert str(error) == f"{error.place}: {error.subject} {error.cause} {error.fix}"


def test_mistakes_that_are_found_together_each_keep_their_fields():
    net = valve(when="faild")
    net.measure("other", ps.Count("repare"))
    error = raised(ps.simulate, net)
    assert [each.subject for each in (error, *error.others)] == [
        'transition "repair"',
        'measure "other"',
    ]
    assert len(str(error).splitlines()) == 2


def test_the_fields_survive_the_way_back_from_a_worker():
    error = raised(ps.simulate, valve(law=ps.Exponential("1 / (failed - 1)")), seed=1)
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), vars(copy), str(copy)) == (ps.FiringError, vars(error), str(error))
    assert copy.subject == 'transition "repair"'


def test_to_place_an_error_leaves_the_first_as_it_was_with_dask_loaded():
    pytest.importorskip("distributed")
    from tblib import pickling_support

    error = ps.InputError("is wrong.")
    pickling_support.install(error)
    assert str(error.at("a.py:1", "this")) == "a.py:1: this is wrong."
    assert str(error) == "is wrong."


def test_an_error_can_still_be_made_of_a_message_alone():
    error = ps.InputError("No good.")
    assert (str(error), error.args) == ("No good.", ("No good.",))


def test_a_warning_has_a_kind():
    with pytest.warns(ps.PetrisisWarning) as caught:
        ps.simulate(valve(when=lambda state: True), histories=2)
    assert [warning.message.kind for warning in caught] == ["slow engine"]
