import json
import math
import shlex
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq

import petrisis as ps
from petrisis import sis
from petrisis.cli import execute
from tests.closed_forms import INTERVAL, RATE, pfd

FUNCTION = """\
mission = "10 y"
target = "SIL 2"
[blocks.valve]
lambda_du = "2000 FIT"
tests.full = { interval = "1 y" }
"""


@pytest.fixture
def petrisis(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("f.toml").write_text(FUNCTION)
    Path("net.py").write_text("from tests.closed_forms import valve_net\nnet = valve_net()")

    def run(command, status=0):
        found, printed = execute(shlex.split(command)), capsys.readouterr()
        assert found == status, printed
        return json.loads(printed.out) if "--json" in command else printed.out + printed.err

    return run


def column(record, name="mean", measure="pfd_avg"):
    return [row[name] for row in record["rows"] if row["measure"] == measure]


def test_a_range_takes_units_and_a_grid_takes_the_values_that_are_set(petrisis):
    found = petrisis(
        f"sweep f.toml --over '{INTERVAL}=6 months..2 y:3:log' --set {RATE}=1e-6 --json"
    )
    assert column(found) == approx([pfd(1e-6, hours) for hours in (4380, 8760, 17520)])


def test_a_list_of_points_and_a_new_measure_of_a_net(petrisis):
    over = "--over rate=1e-6,2e-6 --over interval=1000..3000:2 --together"
    found = petrisis(f"sweep net.py {over} --measure up=working --method exact --json")
    assert column(found, measure="up") == approx([1 - pfd(1e-6, 1000), 1 - pfd(2e-6, 3000)])


def test_exact_points_are_shared_among_processes(petrisis):
    found = petrisis(f"sweep f.toml --over {RATE}=1e-6,2e-6,3e-6 --workers 2 --json")
    assert column(found) == approx([pfd(rate, 8760) for rate in (1e-6, 2e-6, 3e-6)])


def test_a_resumed_sweep_repeats_itself_without_a_seed(petrisis):
    command = "sweep net.py --over rate=1e-5,2e-5 --resume points.jsonl --json"
    assert petrisis(command) == petrisis(command)


def test_the_longest_interval_is_its_closed_form_and_none_is_a_failure(petrisis):
    found = petrisis(f"sil f.toml --longest {INTERVAL} --json")
    longest = brentq(lambda hours: pfd(2e-6, hours, hours) - 0.01, 1000, 50_000)
    assert found["inputs"][INTERVAL] == approx(longest, rel=2e-6)
    assert "is 1 y." in petrisis(f"sil f.toml --longest {INTERVAL} --step '6 months'")
    assert "Nothing was found" in petrisis(
        f"find f.toml --largest {INTERVAL} --between '5 y..9 y'", 1
    )


def test_find_takes_bounds_and_a_cost(petrisis):
    options = "--method exact --json --at-most pfd=0.02"
    found = petrisis(f"find net.py --cheapest 1/interval --over interval=1000..9000:9 {options}")
    assert found["inputs"] == {
        "interval": max(t for t in range(1000, 9001, 1000) if pfd(1e-5, t) < 0.02)
    }
    found = petrisis(
        "find net.py --smallest rate --between 1e-7..1e-4 --at-least 2% --method exact --json"
    )
    assert pfd(found["inputs"]["rate"], 8760) == approx(0.02, rel=1e-5)


def test_two_files_or_a_change_are_compared(petrisis):
    Path("g.toml").write_text(FUNCTION.replace('"1 y"', '"2 y"'))
    for second in ("g.toml", f"--change '{INTERVAL}=2 y'"):
        found = petrisis(f"compare f.toml {second} --json")
        assert column(found)[2] == approx(pfd(2e-6, 17520) - pfd(2e-6, 8760))


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (
            "lognormal(median=2000 FIT, error_factor=3)",
            stats.lognorm(math.log(3) / 1.6448536, 0, 2e-6),
        ),
        ("uniform(1000 FIT, 3e-6)", stats.uniform(1e-6, 2e-6)),
        ("triangular(high=5e-6, low=1e-6, mode=2e-6)", stats.triang(0.25, 1e-6, 4e-6)),
        ("gamma(shape=4, mean=2000 FIT)", stats.gamma(4, scale=5e-7)),
    ],
)
def test_a_typed_law_means_what_it_says(petrisis, law, truth):
    found = petrisis(f"tornado f.toml --vary '{RATE}={law}' --json")
    assert column(found, "value") == approx(truth.ppf([0.05, 0.95]), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"uncertainty f.toml --vary '{RATE}=uniform(1e-6, 1.5e-6)' --samples 4", "met in 4 of 4"),
        ("compare net.py --change rate=1e-4 --seed 1", "first design has the lower pfd"),
        ("convergence net.py --histories 400 --seed 1", "Convergence of valve"),
        (f"find f.toml --cheapest 1/{RATE} --over {RATE}=1e-6,2e-6,3e-6", "cost of 500000"),
        ("importance f.toml --set blocks.valve.voting=1oo2", "valve.1 & valve.2"),
    ],
)
def test_a_study_prints_and_reports_its_finding(petrisis, command, words):
    assert words in petrisis(f"{command} --report out/r.html")
    page = Path("out/r.html").read_text(encoding="utf-8")
    assert words.replace("&", "&amp;") in page
    assert page.count("<img") >= 2


def test_run_and_sil_save_what_loads_again(petrisis):
    petrisis("run net.py --seed 3 --output r.json")
    petrisis("sil f.toml --output a.json")
    assert ps.Result.load("r.json").seed == 3
    assert sis.Assessment.load("a.json").pfd_avg.mean == approx(pfd(2e-6, 8760))


def test_draw_gives_a_diagram_a_net_or_a_history(petrisis):
    for options, words in [("", "full: 1 y"), ("--net", "Periodic("), ("--history 2", "history 2")]:
        petrisis(f"draw f.toml f.svg {options}")
        assert words in Path("f.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sweep net.py --over rate", "not NAME=VALUE"),
        ("sweep net.py --over rate=1..2", "100..1000:10"),
        ("sweep net.py --over rate=0..2:3:log", "above 0"),
        ("sweep net.py --over interval=1,000", "Commas part the values"),
        ("sweep net.py --over rate=1,2 --over interval=1 --together", "as many values"),
        (f"sweep f.toml --over {INTERVAL}=1,2,3", "could be hours"),
        ("sweep f.toml --over 'blocks.valve.mrt=1..3 d:3'", "unit"),
        ("sweep f.toml --over 'blocks.valve.mrt=1,2,3 d'", "unit"),
        ("sweep f.toml --over blocks.valve.beta=0,5%", "unit"),
        ("sweep net.py --over rate=1,2,5%", "unit"),
        (f"sweep f.toml --over {RATE}=1e-6 --histories 100", "takes no histories"),
        (f"sweep f.toml --over {RATE}=1e-6 --output t.docx", "ending chooses the format"),
        (f"sweep f.toml --over {RATE}=1e-6 --resume f.toml", "input of the command"),
        ("sil f.toml --report f.toml", ".html"),
        ("run net.py --report f.toml/r.html", "cannot be written"),
        ("uncertainty net.py --vary 'rate=lognormal(1e-6, 3)'", "median=..., error_factor=..."),
        ("uncertainty net.py --vary 'rate=uniform(2, 1)'", "in order"),
        ("uncertainty net.py --vary 'rate=normal(2, 1)'", 'no law "normal"'),
        ("find net.py", "one of --largest"),
        ("compare net.py", "second design"),
        ("importance net.py --measure pdf", 'Did you mean "pfd"'),
        ("importance f.toml --horizon 100", "over its mission"),
        ("draw net.py net.jpg", ".svg, .png"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(petrisis, command, message):
    assert message in petrisis(command, 2)
    assert sorted(path.name for path in Path().iterdir()) == ["f.toml", "net.py"]
    assert Path("f.toml").read_text() == FUNCTION


@pytest.mark.parametrize("name", ["f.toml.txt", "f.txt", "f"])
def test_every_command_knows_a_safety_function_under_another_name(petrisis, name):
    Path(name).write_text(FUNCTION, encoding="utf-16")
    for command in ("sweep {} --over blocks.valve.mrt=1,2", "importance {}", "draw {} f.dot"):
        assert petrisis(command.format(name)) == petrisis(command.format("f.toml"))
    assert "is a safety function, not a net" in petrisis(f"run {name}", 2)


def test_a_safety_function_converts_to_its_net(petrisis):
    petrisis("convert f.toml f.pnml --set blocks.valve.lambda_du=4e-6")
    x = 4e-6 * 8760
    assert ps.solve(ps.load("f.pnml"))["pfd_avg"].mean == approx(1 + math.expm1(-x) / x)


@pytest.mark.parametrize(
    ("command", "fix"),
    [
        ("uncertainty f.toml --vary blocks.valve.beta=lognormal(10%,3)", "error_factor=..."),
        ("run net.py --horizon 1y", "A net has no units"),
        ("solve net.py --horizon '1 y'", "A net has no units"),
        ("run net.py.txt", "Take .txt off"),
    ],
)
def test_a_common_slip_is_told_its_own_fix(petrisis, command, fix):
    assert fix in petrisis(command, 2)
