import pytest

import petrisis as ps
from petrisis import sis

VALVES = """
mission = "4 y"
target = "SIL 2"
[blocks.valves]
voting = "1oo2"
beta = "5%"
lambda_du = 4e-6
[blocks.valves.tests.proof]
interval = "1 y"
"""


def methods(check):
    return [each.method for each in check.assessments]


def test_by_default_the_exact_method_gives_the_verdict_beside_the_formula():
    check = sis.cross_check(sis.loads(VALVES))
    assert (methods(check), check.verdict) == (["exact", "formula"], "met")


def test_a_simulation_stands_in_where_the_exact_method_does_not_apply():
    check = sis.cross_check(sis.loads(VALVES + 'strategy = "random"'), histories=200, seed=1)
    assert methods(check) == ["simulation"]
    assert check.remarks[0].startswith("The exact method cannot treat")
    assert check.remarks[0].endswith("couples the channels.")


def test_an_option_that_no_method_would_use_is_refused():
    with pytest.raises(ps.InputError) as refusal:
        sis.cross_check(sis.loads(VALVES), "exact", seed=1)
    assert refusal.value.subject == "seed"
