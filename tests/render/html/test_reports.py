import hashlib
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute
from petrisis.io import gallery
from petrisis.render.html import write_report
from petrisis.validation import reproduction
from tests.closed_forms import pfd, valve_function, valve_net

SCRIPT = "<script>document.title='run'</script>"
FUNCTION = f"""\
name = "{SCRIPT}"
mission = "2 y"
target = "SIL 3"
accept = "architecture"
[blocks."{SCRIPT}"]
lambda_du = "2000 FIT"
tests."=1+1" = {{ interval = "1 y" }}
"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data + "\n"


def small_study(exact):
    cases = study.cases(valve_net(), exact=exact, formula=lambda rate: rate * 4380)
    figure = Figure()
    figure.suptitle("Figure 1")
    return reproduction.Reproduction(
        SCRIPT,
        {"rows": study.campaign(cases, SCRIPT, seed=1)},
        {"figure": lambda: figure},
        tables={"costs": reproduction.Table("Costs", [{"design": "=1+1", "cost": 1234.5}])},
        models={"valve": valve_net()},
        notes=["The paper gives no mission."],
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A report of each kind."""
    folder = tmp_path_factory.mktemp("reports")
    (function := folder / "f.toml").write_text(FUNCTION)
    key = f"blocks.{SCRIPT}.lambda_du"
    commands = {
        "sil": ["sil", function],
        "run": ["run", gallery.find("valve_1oo2"), "--seed", "4711", "--set", "rate=3e-5"],
        "longest": ["sil", function, "--longest", key, "--method", "formula"],
    }
    for name, arguments in commands.items():
        assert execute([*map(str, arguments), "--report", str(folder / f"{name}.html")]) == 0
    both = reproduction.report(
        [small_study(pfd), small_study(lambda: 0.5)], reproduction.Effort(seed=4711)
    )
    write_report(both, folder / "validate.html")
    return folder


def test_the_report_of_a_safety_function_has_what_an_assessor_needs(folder):
    page = Page((folder / "sil.html").read_text(encoding="utf-8"))
    for wanted in (
        "SIL 2 is reached. The target of SIL 3 is missed.",
        f"{pfd(2e-6, 8760):.3e}",
        "2000 FIT",
        "Repair after a test, MRT\n0 h",
        "Systematic capability is not assessed.",
        ps.__version__,
        hashlib.sha256((folder / "f.toml").read_bytes()).hexdigest(),
        f"Block: {SCRIPT}",
        "Test: =1+1",
    ):
        assert wanted in page.text
    assert "script" not in page.tags
    assert [link[:18] for link in page.links] == ["data:image/svg+xml"] * 2


def test_the_report_of_a_run_has_the_values_that_were_set_and_its_seed(folder):
    text = Page((folder / "run.html").read_text(encoding="utf-8")).text
    assert "rate = 3e-05" in text
    assert "Seed\n4711" in text
    assert "a.fail > 0 and b.fail > 0" in text


def test_the_report_of_a_validation_has_every_part_and_shows_a_failure(folder):
    page = Page((folder / "validate.html").read_text(encoding="utf-8"))
    for wanted in (f"{SCRIPT}: passed.", f"{SCRIPT}: FAILED.", "1234.5", "no mission", "Figure 1"):
        assert wanted in page.text
    assert page.tags.count("img") == 6


def test_a_study_writes_its_tables_figures_and_drawings(tmp_path):
    study = small_study(pfd)
    written = [*study.save(tmp_path), *study.draw(tmp_path)]
    assert [path.name for path in written] == ["rows.csv", "costs.csv", "figure.png", "valve.svg"]
    assert written[1].read_text() == "design,cost\n'=1+1,1234.5\n"


def test_a_result_is_not_reported_with_another_net(tmp_path):
    net = valve_net()
    result = ps.solve(net, parameters={"rate": 3e-6})
    assert "rate = 3e-06" in result.save(tmp_path / "right.html", net).read_text(encoding="utf-8")
    net.transition("repair", ps.Exponential(1), "failed", "working")
    with pytest.raises(ps.InputError, match="as it now stands"):
        result.save(tmp_path / "wrong.html", net)


def test_results_show_themselves_in_jupyter_with_names_as_text():
    function, net = valve_function(block=SCRIPT), valve_net()
    net.measure(SCRIPT, ps.Average("working"))
    key = f"blocks.{SCRIPT}.lambda_du"
    for found in (
        ps.solve(net),
        sis.assess(function),
        study.sweep(function, {key: [1e-6]}),
        study.compare(net, {"rate": 1e-6}, measure=SCRIPT, method="exact"),
        study.uncertainty(function, {key: ps.Uniform(1e-6, 2e-6)}, 2),
        study.tornado(function, {key: (1e-6, 2e-6)}),
        study.importance(function),
        study.campaign([study.Case(SCRIPT, exact=1)]),
    ):
        page = Page(found._repr_html_())
        assert "table" in page.tags
        assert "script" not in page.tags
        assert SCRIPT in page.text


@pytest.mark.parametrize("name", ["sil", "run", "longest", "validate"])
def test_in_a_browser_a_report_needs_nothing_else_and_fits_a_printed_page(folder, browser, name):
    page = browser.new_page(offline=True, viewport={"width": 672, "height": 900})  # A4's text width
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(address := (folder / f"{name}.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert not complaints
    assert page.title() == page.inner_text("h1")
    assert name == "run" or SCRIPT in page.inner_text("body")
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 2
    assert min(widths) > 50
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 672


@pytest.mark.parametrize("name", ["hipps", "press_guard", "reactor_trip", "subsea_isolation"])
def test_the_first_page_of_a_safety_function_is_one_page(tmp_path, browser, name):
    path = sis.cross_check(sis.load(gallery.find(name))).save(tmp_path / "r.html")
    page = browser.new_page(offline=True, viewport={"width": 672, "height": 900})
    page.goto(path.as_uri())
    page.emulate_media(media="print")
    # US Letter, which is shorter than A4, has 920 pixels between its margins.
    assert page.evaluate("document.querySelector('.page-break').offsetTop") < 920
