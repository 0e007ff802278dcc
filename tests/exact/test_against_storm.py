"""The same chains, solved by the Storm model checker."""

import math

import numpy as np
import pytest
from pytest import approx

import petrisis as ps
from petrisis.validation.benchmarks.solver import kanban, kanban_by_storm

stormpy = pytest.importorskip("stormpy", minversion="2.0")

QUESTIONS = {
    "at": (ps.At("a + b >= 2", 1.5), "P=? [F[1.5,1.5] a + b >= 2]"),
    "integral": (ps.Integral("a + b", end=2), 'R{"r"}=? [C<=2]'),
    "reached": (ps.Reached("c == 2"), "P=? [F c = 2]"),
    "time": (ps.FirstTime("c == 2"), "T=? [F c = 2]"),
    "mean": (ps.Average("a + b"), 'R{"r"}=? [LRA]'),
}


def random_model(seed):
    """A net, and the same model written for Storm without the net's help."""
    rng, net = np.random.default_rng(seed), ps.Net()
    lines = ["ctmc", "module m"]
    for place, tokens in zip("abcd", (2, 1, 0, 1), strict=True):
        net.place(place, tokens)
        lines.append(f"{place} : [0..4] init {tokens};")
    for number in range(rng.integers(4, 10)):
        source, target, other = (str(place) for place in rng.permutation(list("abcd"))[:3])
        rate, most = f"{rng.uniform(0.2, 2):.3f} * (1 + {other})", rng.integers(1, 5)
        net.transition(f"t{number}", ps.Exponential(rate), source, target, when=f"{other} < {most}")
        update = f"({source}' = {source} - 1) & ({target}' = {target} + 1)"
        lines.append(f"<> {source} > 0 & {other} < {most} -> {rate} : {update};")
    # Storm gives no reward to a state without a command. A step to itself changes no chain.
    lines.append("<> true -> 1 : true;")
    for name, (measure, _) in QUESTIONS.items():
        net.measure(name, measure)
    return net, "\n".join([*lines, "endmodule", 'rewards "r"', "true : a + b;", "endrewards"])


@pytest.mark.parametrize("seed", range(20))
def test_storm_gives_the_same_values(seed, tmp_path):
    net, text = random_model(seed)
    (tmp_path / "model.sm").write_text(text)
    program = stormpy.parse_prism_program(str(tmp_path / "model.sm"))
    result = ps.solve(net, math.inf)
    properties = stormpy.parse_properties(";".join(q for _, q in QUESTIONS.values()), program)
    chain = stormpy.build_model(program, properties)
    assert result.states == chain.nr_states
    for name, question in zip(QUESTIONS, properties, strict=True):
        value = stormpy.model_checking(chain, question).get_value(chain.initial_states[0])
        assert result[name].mean == approx(value, rel=1e-4, abs=2e-6), name  # Storm's own precision


def test_storm_solves_kanban_alike():
    states, parts = kanban_by_storm(2)
    result = ps.solve(kanban(2))
    assert (result.states, result["parts"].mean) == (states, approx(parts, rel=1e-5))
