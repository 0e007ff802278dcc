import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis

MODES = {
    "stuck": {"weight": "50%", "revealable": 1},
    "slow": {"weight": 0.3, "revealable": "50%"},
    "leaks": {"weight": "20%", "revealable": 0},
}
CHECKLIST = {
    "a": {"weight": "mandatory", "answer": True},
    "b": {"weight": 10, "answer": "no"},
    "c": {"weight": "recommended", "answer": "yes"},
    "d": {"weight": "other", "answer": False},
}


def test_the_coverage_is_what_a_stroke_could_reveal_times_the_checklists_score():
    found = sis.stroke_coverage(MODES, CHECKLIST)
    assert found.revealable == approx(0.5 + 0.15)
    assert found.reliability == approx((10 + 5 + 5 + 0.5) / 26)
    assert found.coverage == approx(0.5125)


def test_rounded_weights_may_fall_short_and_then_earn_nothing_for_the_rest():
    thirds = {name: {"weight": "33%", "revealable": 1} for name in "abc"}
    assert sis.stroke_coverage(thirds, {"a": CHECKLIST["a"]}).coverage == approx(0.99)


@pytest.mark.parametrize(
    ("modes", "checklist", "words"),
    [
        (MODES | {"more": {"weight": "1%", "revealable": 1}}, CHECKLIST, "add up to 101%"),
        ({"stuck": MODES["stuck"]}, CHECKLIST, "add up to 50%"),
        ({"stuck": {"weight": 100, "revealable": 1}}, CHECKLIST, "modes.stuck.weight is 100"),
        ({"stuck": {"weight": 1}}, CHECKLIST, "modes.stuck.revealable is missing"),
        ({"stuck": {"weight": 1, "revealble": 1}}, CHECKLIST, 'Did you mean "revealable"'),
        ([(1, 1)], CHECKLIST, "modes should hold tables by name"),
        (MODES, {}, "checklist is empty"),
        (MODES, {"a": {"weight": 7, "answer": True}}, "checklist.a.weight is 7, but it is 10"),
        (MODES, {"a": {"weight": "mandatry", "answer": True}}, "mandatory"),
        (MODES, {"a": {"weight": 10}}, "checklist.a.answer is missing"),
        (MODES, {"a": {"weight": 10, "answer": "maybe"}}, "checklist.a.answer is"),
    ],
)
def test_a_mistake_is_named(modes, checklist, words):
    with pytest.raises(ps.InputError, match=words):
        sis.stroke_coverage(modes, checklist)
