"""The report of a safety function: its first page, its inputs and its signatures."""

import math
import re
import tomllib
from collections import defaultdict
from collections.abc import Mapping
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import attrs
import pytest

from petrisis import sis, study
from petrisis.inputs.crews import DescribedCrew
from petrisis.inputs.keys import given, readers_of
from petrisis.render.document import PageBreak, Section
from petrisis.render.html import as_html
from petrisis.render.text import as_text
from petrisis.sis.description import blocks, function
from petrisis.sis.verdict.inputs import assumptions, function_inputs
from tests.closed_forms import pfd

EVERY_KEY = Path(__file__).with_name("every_key.toml")
VALVE = {"lambda_du": "500 FIT", "tests": {"proof": {"interval": "1 y"}}}


def valve(block=(), **keys):
    return sis.Function(**{"mission": "2 y", **keys}, blocks={"XV": VALVE | dict(block)})


def rows(html):
    """The cells of every table, by the first in each row."""
    cells = (re.findall("<td.*?>(.*?)</td>", row) for row in re.findall("<tr>.*?</tr>", html))
    return {row[0]: [unescape(cell) for cell in row[1:]] for row in cells if row}


def first_page(found):
    parts = found.report().parts
    return as_html(Section("", parts[: parts.index(PageBreak())]))


def inputs(described):
    return as_html(Section("", function_inputs(described)))


def keys_given(value, found):
    if attrs.has(type(value)):
        found[type(value)] |= given(value).keys()
        value = given(value)
    for inner in value.values() if isinstance(value, Mapping) else ():
        keys_given(inner, found)
    return found


def leaves(table, path=()):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from leaves(value, (*path, key))
        else:
            yield (*path, key), value


def test_the_file_of_every_key_has_every_key():
    found = keys_given(sis.load(EVERY_KEY), defaultdict(set))
    kinds = {x for module in (blocks, function) for x in vars(module).values() if attrs.has(x)}
    tables = {x for x in kinds if isinstance(x, type) and x.__module__.startswith("petrisis.sis")}
    tables = (tables | {sis.Weibull}) - {blocks.UpdatedRate}
    assert len(tables) > 7
    for kind in tables | {DescribedCrew}:
        # A part's keys are those of a block, and go through the same code.
        used = set().union(*(keys for each, keys in found.items() if issubclass(each, kind)))
        assert readers_of(kind).keys() <= used, kind


def test_every_key_has_a_place_in_the_report(tmp_path):
    described = sis.load(EVERY_KEY)
    # Any figures will do, and those of this function would need a simulation.
    results = dict.fromkeys(described.blocks, sis.assess(valve()).blocks["XV"])
    found = attrs.evolve(sis.assess(valve()), function=described, blocks=results)
    html = found.save(tmp_path / "r.html").read_text(encoding="utf-8")
    assert not re.search("<[bi]>", html)
    assert html.count("</style>") == 1
    sections = {
        unescape(title): unescape(re.sub("<.*?>", " ", text))
        for title, text in re.findall(r"<h\d>(.*?)</h\d>(.*?)(?=<h\d>|$)", html, re.DOTALL)
    }
    in_words = {
        "pds": "PDS method",
        "degrade": "leaves the vote",
        "available": "available meanwhile: no",
        "renews": "renews: yes",
        "series": "trips it  yes",
        "shift": "7 to 19",
        "mobilisation": "exponential(mean=travel (9 days))",
        "version": "Version of the input format  1",
        "sc": "Systematic capability  3",
        "size": "Teams  2",
        "failures": "3 failures in 950 y",
        "fault_tolerance": "fault tolerance  1",
        "on_detected": "On a detected failure  leaves the vote",
        "bypass": "A channel under test  leaves the vote",
    }
    for path, value in leaves(tomllib.loads(EVERY_KEY.read_text(encoding="utf-8"))):
        match path:
            case ("name",):
                assert value in sections
                continue
            case ("blocks", block, "parts", part, *_):
                title = f"Part of {block}: {part}"
            case (("blocks" | "common" | "crews") as kind, name, *_):
                title = {"blocks": "Block", "common": "Common cause", "crews": "Crew"}[kind]
                title += f": {name}"
            case (key, *_):
                elsewhere = {"values": "Named values", "version": "Method and provenance"}
                title = (elsewhere | {"document": described.name}).get(key, "The whole function")
        wanted = in_words.get(path[-1]) or in_words.get(str(value))
        wanted = wanted or (", ".join(value) if isinstance(value, list) else str(value))
        assert wanted in sections[title], path


@pytest.mark.parametrize(
    ("typed", "shown"),
    [("500 FIT", "500 FIT"), (5e-7, "5e-07/h"), ("5e-7", "5e-07/h"), ("rate", "rate (0.01 /y)")],
)
def test_a_rate_is_shown_as_typed_and_a_bare_number_gets_its_unit(typed, shown):
    described = valve({"lambda_du": typed}, values={"rate": "0.01 /y"})
    for each in (described, described.with_values({"mission": "3 y"})):
        assert rows(inputs(each))["Dangerous undetected failure rate, λDU"] == [shown, ""]


def test_defaults_stand_apart_from_what_was_given():
    found = rows(inputs(valve({"voting": "1oo2", "mrt": "8 h"})))
    assert found["Common cause, undetected failures, β"] == ["", "10%"]
    assert found["Repair after a test, MRT"] == ["8 h", ""]
    assert found["Test: proof"][0] == "interval 1 y"
    assert found["Test: proof"][1].startswith("coverage 100%, channels all at once")


def test_a_study_has_the_same_input_tables(tmp_path):
    found = study.sweep(valve(), {"mission": ["1 y", "2 y"]})
    html = found.save(tmp_path / "r.html").read_text(encoding="utf-8")
    assert rows(inputs(valve())).items() <= rows(html).items()


def test_the_first_page_sets_required_against_achieved():
    page = first_page(sis.assess(valve({"sc": 1}, target="RRF 250", route="61511")))
    found, figure = rows(page), f"PFDavg {pfd(5e-7, 8760):.3e}"
    assert found["Probability"] == ["PFDavg below 0.004 (RRF 250)", figure, "SIL 2", "met"]
    assert found["Architecture"][1:] == ["XV, with a fault tolerance of 0", "SIL 2", "met"]
    assert found["Systematic capability"] == ["SC 2", "SC 1, that of XV", "SIL 1", "missed"]
    assert "It consists of XV (1oo1), and is assessed in low demand over a mission of 2 y." in page
    assert "not assessed" not in page


def test_the_first_page_says_which_caps_are_not_assessed():
    found = rows(first_page(sis.assess(valve(target="SIL 2"))))
    assert found["Architecture"][-1] == found["Systematic capability"][-1] == "not assessed"


def test_a_capability_that_some_blocks_lack_is_not_plainly_met():
    described = sis.Function(
        mission="2 y", target="SIL 2", blocks={"a": VALVE | {"sc": 3}, "b": VALVE}
    )
    assert rows(first_page(sis.assess(described)))["Systematic capability"][-1] == "met where given"


def test_the_cautious_reading_has_rows_of_its_own_until_it_is_accepted():
    block = {"lambda_du": "100 FIT", "tests": {"proof": {"interval": "1 y", "duration": "8 h"}}}
    described = valve(block, mission="1 y", target="SIL 3", route="2H")
    found = rows(first_page(sis.assess(described)))
    assert found["Probability"][2:] == ["SIL 3", "met"]
    assert found["Probability, cautious reading"][2:] == ["SIL 2", "missed"]
    assert found["Architecture, cautious reading"][2:] == ["no SIL", "missed"]
    page = first_page(sis.assess(described.with_values({"accept": ["mission", "diagnostics"]})))
    assert "cautious reading" not in page
    assert page.count("Accepted as written") == 2


def test_frequent_demands_leave_the_probability_undecided():
    page = first_page(sis.assess(valve(target="SIL 2", demand_rate="3/y")))
    assert rows(page)["Probability"][-1] == "undecided"
    assert "at 3 demands a year" in page


def test_the_first_page_names_a_certificate_and_says_why_it_is_simulated():
    aged = {"weibull": {"shape": 2, "scale": "3 y"}, "crew": "fitters"}
    logic = {"certified": {"pfd_avg": 2e-5}, "source": "Certificate 7"}
    described = sis.Function(mission="2 y", crews={"fitters": {}}, blocks={"a": aged, "PLC": logic})
    page = first_page(sis.cross_check(described, histories=2000, seed=1, rare=False))
    for wanted in ("PFDavg of PLC, 2e-05", "Certificate 7", "over 2,000 histories", " ages."):
        assert wanted in page


def test_lines_for_signatures_end_the_report():
    last = sis.assess(valve(document={"checker": "A checker"})).report().parts[-1]
    assert as_text(last).startswith("Signatures")
    assert rows(as_html(last)) == {
        "Author": ["", "", ""],
        "Checker": ["A checker", "", ""],
        "Approver": ["", "", ""],
    }


def test_the_assumptions_are_those_of_the_function_at_hand():
    plain, full = (" ".join(assumptions(each)) for each in (valve(), sis.load(EVERY_KEY)))
    for words in ("never waits for a crew", "capability is not assessed"):
        assert words in plain
        assert words not in full
    for words in ("waits its turn", "Demands come", "certified", "caps the SIL", "across blocks"):
        assert words in full
        assert words not in plain


def test_the_curve_of_a_report_is_drawn_to_its_scale():
    """One valve's PFD(t) peaks at the end of each year, at 1 - exp(-rate * 8760)."""
    found = sis.assess(valve(target="SIL 2"))
    figures = next(x for x in found.report().parts if getattr(x, "title", "") == "Figures")
    root = ElementTree.fromstring(figures.parts[-1].draw("svg"))
    labels = {x.text: (float(x.get("x")), float(x.get("y"))) for x in root.iterfind("{*}text")}
    curve = max((x.get("d") for x in root.iterfind("{*}path")), key=len)
    x, y = min(
        (tuple(map(float, p.split())) for p in re.split("[ML]", curve)[1:]), key=lambda p: p[1]
    )
    decade = labels["10⁻⁴"][1] - labels["10⁻³"][1]
    baseline = 0.3 * 9
    peak = 1e-3 * 10 ** ((labels["10⁻³"][1] - baseline - y) / decade)
    assert peak == pytest.approx(-math.expm1(-500e-9 * 8760), rel=0.01)
    assert x == pytest.approx(labels["1"][0], abs=0.1)
    assert {"SIL 2", "target 0.01", "PFDavg 2.187e-03"} <= labels.keys()
