"""Every property test is seeded, and none is timed. Those that need a browser skip without one."""

import warnings

import pytest
from hypothesis import HealthCheck, settings

import petrisis as ps
from petrisis.exact.whole import solve_whole
from petrisis.net.analysis import questions
from petrisis.validation.benchmarks import page

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def browser():
    if not page.has_browser():
        pytest.skip("needs Chromium and Playwright")
    with page.browser() as chromium:
        yield chromium


@pytest.fixture
def unasked(monkeypatch):
    """For tests of what the firing rules make of nets that would be asked about, as random ones."""
    monkeypatch.setattr(questions, "ask", lambda net, model: None)


@pytest.fixture
def whole(monkeypatch):
    """For tests of the solver's chains, which independent units are the easiest way to enlarge."""
    monkeypatch.setattr("petrisis.exact.solving.solve_by_parts", solve_whole)


@pytest.fixture
def load(tmp_path):
    """Loads a text. What was reported is in `load.notes`."""

    def load(text, **options):
        path = tmp_path / "net.xml"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            net = ps.load(path, **options)
        load.notes = "\n".join(str(warning.message) for warning in caught)
        return net

    return load
