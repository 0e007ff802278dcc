import math
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import petrisis as ps
from petrisis import sis, study
from petrisis.render.axes import _tick
from petrisis.render.figures import figure_bytes, stacked
from tests.closed_forms import INTERVAL, RATE, pfd, valve_function, valve_net


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def line(ax, label):
    (found,) = [each for each in ax.lines if each.get_label().startswith(label)]
    return found


def test_pfd_is_drawn_with_its_average_in_the_bands_of_the_standard(ax):
    assert sis.assess(valve_function(mission="1 y")).plot(ax=ax) is ax
    times, values = line(ax, "PFD(t)").get_data()
    assert values == approx(-np.expm1(-2e-6 * times), abs=1e-10)
    assert line(ax, "PFDavg").get_ydata()[0] == approx(pfd(2e-6, 8760))
    named = {text.get_text(): math.floor(math.log10(text.xy[1])) for text in ax.texts}
    assert named == {"SIL 1": -2, "SIL 2": -3, "SIL 3": -4}
    ax.set_ylim(2e-6, 9e-4)
    assert sorted(text.get_text() for text in ax.texts) == ["SIL 3", "SIL 4"]


def test_a_curve_from_the_solver_is_drawn_as_points(ax):
    crew = {"crews": {"vessel": {"mobilisation": "exponential(mean=200 h)"}}}
    blocks = {"blocks": {"valve": {"lambda_du": 1e-6, "crew": "vessel"}}}
    found = sis.assess(sis.Function(mission="1 y", **crew, **blocks), "exact")
    found.plot(ax)
    assert line(ax, "PFD(t), at sampled times").get_linestyle() == "None"


def test_a_certified_block_alone_is_drawn_as_a_level_line(ax):
    function = sis.Function(mission="1 y", blocks={"logic": {"certified": {"pfd_avg": 2e-5}}})
    sis.assess(function).plot(ax, blocks=True)
    assert set(line(ax, "PFD(t)").get_ydata()) == set(line(ax, "logic").get_ydata()) == {2e-5}
    assert ax.get_ylim()[0] < 2e-5 < ax.get_ylim()[1]


def test_the_bands_of_low_demand_are_not_drawn_for_high_demand(ax):
    sis.assess(valve_function().with_values({"demand": "high"})).plot(ax)
    assert not ax.texts
    with pytest.raises(ps.MethodError, match="no PFD"):
        sis.assess(valve_function(), "formula").plot(ax)


def test_a_sweep_has_a_line_for_each_other_value_and_a_bar_for_each_interval(ax):
    found = study.sweep(valve_net(), {"rate": [1e-5, 2e-5], "interval": [9000, 1000, 5000]}, seed=1)
    assert found.plot(ax) is ax
    points = [found.points[i] for i in (4, 5, 3)]
    expected = [[p.inputs["interval"], p["pfd"].mean] for p in points]
    assert line(ax, "rate = 2e-05").get_xydata().tolist() == expected
    bars = [segment[:, 1].tolist() for segment in ax.collections[1].get_segments()]
    assert bars == [[p["pfd"].low, p["pfd"].high] for p in points]


def test_the_contour_of_the_target_lies_where_the_formula_meets_it(ax):
    over = {RATE: np.linspace(1e-6, 4e-6, 7), INTERVAL: np.linspace(4000, 12000, 9)}
    assert study.sweep(valve_function(), over, method="formula").contour(ax) is ax
    hours, rates = ax.collections[-1].get_paths()[0].vertices.T
    assert hours * rates / 2 == approx(0.01, rel=0.01)
    with pytest.raises(ps.InputError, match="whole grid"):
        study.sweep(valve_function(), {RATE: [1e-6]}).contour(ax)


def test_a_campaign_sets_its_intervals_and_formulas_against_the_exact_value(ax):
    formula = {"formula": lambda rate, interval: rate * interval / 2, "exact": pfd}
    found = study.campaign(study.cases(valve_net(1e-4), **formula), seed=1)
    assert found.plot(ax) is ax
    exact, simulated = pfd(1e-4, 8760), found.rows[0].simulated
    assert line(ax, "formula").get_xdata() == approx([0.438 / exact])
    bar = ax.collections[0].get_segments()[0][:, 0]
    assert bar == approx([simulated.low / exact, simulated.high / exact])


def test_a_timeline_marks_the_moment_of_a_change(ax):
    trace = ps.trace(valve_net(1e-3), seed=1)
    assert ps.plot(trace, ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == ["working", "failed"]
    filled = ax.collections[1].get_paths()[0].vertices
    assert set(filled[filled[:, 1] < 1, 0]) == {trace[0].time, 8760}


@pytest.mark.parametrize("name", ["$x^$", "_<script>"])
def test_a_label_is_never_read_as_mathematics_or_dropped(name):
    function = valve_function(block=name).with_values({"name": name})
    key, net = f"blocks.{name}.lambda_du", valve_net()
    net.measure(name, ps.Curve("failed", [1, 2]))
    for found, options, count in [
        (sis.assess(function), {"blocks": True}, 2),
        (study.importance(function), {}, 2),
        (study.tornado(function, {key: (1e-6, 3e-6)}), {}, 1),
        (study.sweep(function, {key: [1e-6, 2e-6], "name": [name, "b"]}), {}, 2),
        (ps.solve(net), {"measure": name}, 1),
    ]:
        svg = figure_bytes(found.plot(Figure().subplots(), **options).figure, "svg")
        texts = ElementTree.fromstring(svg).findall(".//{*}text")
        assert sum(name in (text.text or "") for text in texts) == count


def test_a_wrong_option_or_subject_is_named(ax):
    with pytest.raises(ps.InputError, match="It takes: ax, blocks"):
        sis.assess(valve_function()).plot(ax, block=True)
    with pytest.raises(ps.InputError, match=r"has \.draw"):
        ps.plot(valve_net(), ax)


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_a_contour_leaves_out_an_infinite_mean(ax):
    grid = {"x": [1, 2, 3], "y": [1, 2, 3]}
    study.sweep(lambda x, y: math.inf if x == y == 3 else 10.0 ** (x + y), grid).contour(ax)
    assert ax.collections[0].levels[[0, -1]] == approx([1e2, 1e5])


def test_a_contour_line_has_its_name_however_short_it_is(ax):
    study.sweep(lambda x, y: x + y, {"x": [1, 9], "y": [1, 9]}).contour(ax, levels=[2.01, 10])
    assert sorted(texts(ax)) == ["10", "2.01"]


def test_an_infinite_bar_does_not_look_like_none(ax):
    def life(rate=1):
        return 1 / rate if rate else math.inf

    assert "infinite" in texts(study.tornado(life, {"rate": (0, 2)}).plot(ax))
    ax.clear()
    assert texts(study.compare(life, {"rate": 0}).plot(ax)) == ["infinite"] * 2


def test_noise_with_no_bound_keeps_its_band(ax):
    laws = {"x": ps.Uniform(1, 2)}
    study.uncertainty(lambda x: ps.Estimate(x, x / 2, math.inf), laws, 8, seed=1).plot(ax)
    (band,) = ax.collections
    assert "no bound" in band.get_label()
    assert band.get_paths()[0].vertices[:, 0].min() < 1


def test_a_plot_of_importance_says_that_it_leaves_events_out(ax, monkeypatch):
    monkeypatch.setattr("petrisis.study.plots.studies.EVENTS_DRAWN", 3)
    study.importance(sis.load("nets/hipps.toml")).plot(ax)
    assert ax.get_title().endswith("(the first 3 of 8 events)")


def test_a_tick_that_is_round_but_for_its_last_bit_has_no_bare_point():
    axes = Figure().subplots()
    axes.set_xlim(7e-4, 8e-4)
    assert _tick(axes.xaxis, 7.000000000000001e-4, 0) == "7e-4"


def test_the_plots_of_many_measures_stand_in_columns():
    net = ps.Net(horizon=2)
    net.transition("t", ps.Exponential(1), net.place("p", 1))
    for number in range(12):
        net.measure(f"curve{number}", ps.Curve("p", [0, 1, 2]))
    figure = stacked(ps.simulate(net, histories=5, seed=1, engine="simpy").plots())
    width, height = figure.get_size_inches()
    assert [ax.get_ylabel() for ax in figure.axes] == list(net.measures)
    assert 0.5 < width / height < 2
