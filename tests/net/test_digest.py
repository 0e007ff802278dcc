"""A model's digest stays as it was released, whatever the code calls things."""

from attrs import evolve, frozen

import petrisis as ps
from petrisis.net import digest, model
from petrisis.net.freezing import freeze


def net():
    net = ps.Net("every part", horizon=100)
    net.place("p", 2)
    net.variable("x")
    laws = [
        ps.Immediate(weight=2),
        ps.Periodic(10),
        ps.Deterministic(3, priority=1),
        ps.Empirical([1, 2]),
        ps.Exponential("0.1 * p"),
        ps.Weibull(2, scale=50),
        ps.Lognormal(median=4, error_factor=2),
        ps.Uniform(1, 2),
        ps.Triangular(1, 2, 4),
        ps.Gamma(2, rate=1),
    ]
    for number, law in enumerate(laws):
        net.transition(f"t{number}", law, "p", when="x < 3", then="x += uniform(0, 1)")
    outcomes = [ps.Outcome(0.25, outputs="p"), ps.Outcome(then="x = 0")]
    net.transition("lot", ps.Exponential(1), resets="p", inhibitors={"p": 3}, outcomes=outcomes)
    measures = [
        ps.Averages("p", [0, 50, 100]),
        ps.Curve("x", [10, 20]),
        ps.Count("lot"),
        ps.Entries("p == 0"),
        ps.FirstTime("x > 2"),
    ]
    for number, measure in enumerate(measures):
        net.measure(f"m{number}", measure)
    return net


def test_every_law_and_probe_has_the_digest_that_version_0_1_gave():
    assert digest.model_digest(freeze(net())) == "26b464975aca2898"


def test_a_renamed_class_and_field_keep_the_digest_and_a_new_field_counts_once_set(monkeypatch):
    @frozen
    class Span:
        begin: float
        end: float
        divisor: float
        cell: int
        discount: float = 0.0

    monkeypatch.setitem(digest._CLASSES, Span, "Window start=begin end divisor cell")
    held = freeze(net())

    def with_window(window):
        return digest.model_digest(evolve(held, probes=(model.Area(None, (window,)),)))

    released = with_window(model.Window(0.0, 1.0, 1.0, 0))
    assert with_window(Span(0.0, 1.0, 1.0, 0)) == released
    assert with_window(Span(0.0, 1.0, 1.0, 0, discount=0.1)) != released
