"""Estimates and series in a notebook."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import petrisis as ps
from tests.closed_forms import valve_net


def measured(measure, rate=1e-5):
    net = valve_net(rate)
    net.measure("series", measure)
    return net


def test_a_format_is_for_the_mean_and_its_interval_and_hides_no_warning():
    x = ps.simulate(valve_net(), seed=1)["pfd"]
    assert f"{x:.3e}" == f"{x.mean:.3e} [{x.low:.3e}, {x.high:.3e}]"
    assert (f"{x}", f"{x:>40}") == (str(x), str(x).rjust(40))
    assert f"{ps.solve(valve_net())['pfd']:.1%}" == "4.3%"
    assert "not dependable" in f"{ps.simulate(valve_net(1e-8), seed=1)['pfd']:.1e}"


def test_a_long_series_shows_its_ends_and_any_doubt_between_them():
    times = [*range(4000, 4050), 1, *range(5000, 5050)]
    series = ps.simulate(measured(ps.Curve("failed", times)), seed=1)["series"]
    assert len(repr(series).splitlines()) < 22
    assert len(str(series).splitlines()) == len(f"{series:.2e}".splitlines()) == 101
    for shown in (repr(series), series._repr_html_()):
        assert all(x in shown for x in ("4000", "5049", "in doubt at 1 of 101 points"))
        assert "4025" not in shown


def test_a_series_gives_a_row_and_a_step_for_each_interval():
    series = ps.solve(measured(ps.Count("fail", intervals=[0, 1000, 3000])))["series"]
    expected = -np.diff(np.exp(-1e-5 * np.array([0, 1000, 3000])))
    frame = series.to_pandas()
    assert frame[["start", "end"]].to_numpy().tolist() == [[0, 1000], [1000, 3000]]
    assert list(frame["mean"]) == pytest.approx(expected)
    x, y = series.plot(Figure().subplots(), label="failures").lines[0].get_data()
    assert list(x[np.isfinite(x)]) == [0, 1000, 1000, 3000]
    assert y[np.isfinite(x)] == pytest.approx(expected.repeat(2))
