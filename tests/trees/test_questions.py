"""Trees that would give a flattering figure, and the mean time whatever the horizon."""

import math
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps

FILES = Path(__file__).parent / "files"
EVENTS = "A lambda=1 dorm=0; B lambda=2 dorm=0; C lambda=3 dorm=0;"


def test_the_mttf_does_not_depend_on_the_horizon():
    net = ps.load(FILES / "mttf.dft")
    solved, simulated = ps.solve(net, 8760), ps.simulate(net, 8760, seed=1)
    assert solved["mttf"].mean == approx(1 / 2e-5 + 1 / 1e-5)
    assert solved["unreliability"].mean == approx(math.expm1(-0.0876) ** 2)
    assert simulated["mttf"].mean == approx(150_000, abs=4 * simulated["mttf"].error)
    assert (solved["mttf"].dependable, simulated["mttf"].dependable) == (True, True)


def test_an_mttf_that_is_out_of_reach_is_left_out(load):
    net = load("toplevel T; T and A B C;" + "".join(f"{x} lambda=1e-4 repair=1;" for x in "ABC"))
    result = ps.simulate(net, 100, histories=100, seed=1)
    assert list(result) == ["unreliability", "unavailability"]
    assert result.notes[0].startswith("mttf is left out")
    with pytest.raises(ps.InputError, match="mttf is left out"):
        ps.study.tornado(net, {"A.repair": (1, 2)}, measure="mttf", horizon=100, histories=10)


def test_a_failure_that_is_restored_does_not_count(unreliability):
    found = ps.solve(ps.load(FILES / "restoration.dft"), 10)["unreliability"].mean
    assert found == approx(0.019801, abs=1e-6)
    hot = unreliability("T wsp A B; A lambda=1; B lambda=4 res=0.75 dorm=1;")
    assert hot == approx(math.expm1(-1) ** 2)


def test_a_coverage_is_refused_by_name():
    with pytest.raises(ps.MethodError, match=r'coverage.dft:3: "A" has a coverage \(cov\)'):
        ps.load(FILES / "coverage.dft")


def test_a_seq_under_a_gate_is_asked_about_and_the_line_gives_dftcalcs_value(load):
    path = FILES / "seq_under_gate.dft"
    net = ps.load(path)
    with pytest.raises(ps.UnclearError, match='"Top" has the seq "S" as an input') as caught:
        ps.solve(net, 1)
    (line,) = caught.value.lines.values()
    mended = load(path.read_text().replace('"Top" or "S" "C";', line))
    assert ps.solve(mended, 1)["unreliability"].mean == approx(1 - 2 * math.exp(-1.001))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("T or A B;", 'does not depend on "C"'),
        ("T or A B; F fdep A C;", 'does not depend on "C"'),
        ("T or A B C; W lambda=1 interval=1; I insp3 W;", 'does not depend on "W"'),
        (
            "T or G C; G hsp A B;",
            '"B" has a dorm under 1, but is a spare of the hot spare gate "G"',
        ),
        ("T or A B C W; W mean=50 stddev=10;", '"W" has mean=50'),
    ],
)
def test_a_tree_that_may_be_flattered_opens_and_gives_no_figure(text, said, load):
    net = load(f"toplevel T; {text} {EVENTS}")
    assert ps.Stepper(net, horizon=1).enabled()
    with pytest.raises(ps.UnclearError, match=said):
        ps.simulate(net, 1)


def test_gates_that_always_need_a_spare_together_have_it_in_their_order(unreliability):
    tree = "T or H; G wsp M C; H wsp N C; M or P; N or Q; F fdep A P Q; A lambda=1;"
    tree += "P lambda=0; Q lambda=0; C lambda=0;"
    assert unreliability(tree) == approx(-math.expm1(-1))


def test_another_format_is_named_as_such_with_those_that_are_read():
    with pytest.raises(ps.InputError, match=r"format is not read.*PNML.*GreatSPN.*Galileo"):
        ps.load(FILES / "another_format.json")
