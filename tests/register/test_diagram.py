"""The blocks of a register's functions, against files and against the truth table of each cell."""

import itertools
import random

import numpy as np
import pytest
from pytest import approx

from petrisis import sis
from tests.register.workbooks import faults, loaded, pfd, workbook


class Twins:
    """Random functions, each written both as a row and as the text of a file."""

    def __init__(self, seed):
        self.draw, self.tags, self.blocks = random.Random(seed), [], []
        self.devices = {
            f"make {k}": {
                "type": self.draw.choice("AB"),
                "lambda_du": self.draw.randint(10, 2000),
                "lambda_dd": self.draw.choice([None, self.draw.randint(100, 5000)]),
                "lambda_s": self.draw.choice([None, self.draw.randint(100, 2000)]),
                "sc": self.draw.choice([2, 3]),
                "mttr": self.draw.choice([None, 48]),
            }
            for k in range(8)
        }

    def part(self):
        draw = self.draw
        partial = draw.random() < 0.3
        return {
            "device": draw.choice(list(self.devices)),
            "interval": draw.choice(["1 y", "18 months", "stop"]),
            "coverage": draw.choice([None, 0.9]),
            "duration": draw.choice([None, None, 6]),
            "partial interval": "4 months" if partial else None,
            "partial coverage": 0.5 if partial else None,
            "mttr": draw.choice([None, None, 72]),
            "lambda_du": draw.choice([None, None, draw.randint(2001, 3000)]),
        }

    def channel(self, parts):
        names = [f"T-{len(self.tags) + k}" for k in range(len(parts))]
        self.tags += ([name, *part.values()] for name, part in zip(names, parts, strict=True))
        return " + ".join(names)

    def block(self, lines, parts=(), mttr=None, strategy="simultaneous"):
        name = f"b{len(self.blocks)}"
        text = [f"[blocks.{name}]", *lines]
        for part in parts:
            device = self.devices[part["device"]]
            rates = {kind: device[kind] for kind in ("lambda_du", "lambda_dd", "lambda_s")}
            rates["lambda_du"] = part["lambda_du"] or rates["lambda_du"]
            interval = "3 y" if part["interval"] == "stop" else part["interval"]
            text += [
                f'[blocks.{name}.parts."{part["device"]}"]',
                *(f"{kind} = {rate}e-9" for kind, rate in rates.items() if rate),
                f'type = "{device["type"]}"\nsc = {device["sc"]}\nmrt = 24',
                f"mttr = {mttr or part['mttr'] or device['mttr'] or 8}",
                f'tests.full = {{ interval = "{interval}", coverage = {part["coverage"] or 1}, '
                f'duration = {part["duration"] or 0}, strategy = "{strategy}" }}',
            ]
            if part["partial interval"]:
                text.append('tests.stroke = { interval = "4 months", coverage = 0.5 }')
        self.blocks.append("\n".join(text))
        return name

    def parts(self):
        return list({each["device"]: each for each in (self.part(), self.part())}.values())[
            : self.draw.choice([1, 1, 2])
        ]

    def single(self):
        parts = self.parts()
        return self.channel(parts), self.block([], parts)

    def identical(self):
        draw, parts = self.draw, self.parts()
        needed, count = draw.choice([(1, 2), (2, 2), (2, 3), (1, 3)])
        mttr, turns = draw.choice([None, 100]), draw.choice(["simultaneous", "staggered"])
        keys = f"beta=5%, beta_d=2%, strategy={turns}" + (f", mttr={mttr} h" if mttr else "")
        channels = ", ".join(self.channel(draw.sample(parts, len(parts))) for _ in range(count))
        lines = [f'voting = "{needed}oo{count}"', "beta = 0.05", "beta_d = 0.02"]
        return f"{needed}oo{count}({channels}, {keys})", self.block(lines, parts, mttr, turns)

    def vote(self, needed, members, beta=None):
        cells, names = zip(*members, strict=True)
        voting = f"{needed}oo{len(members)}"
        lines = [
            f'voting = "{voting}"',
            f"of = {list(names)}",
            "" if beta is None else f"beta = {beta}",
        ]
        return (
            f"{voting}({', '.join(cells)}{'' if beta is None else f', beta={beta}'})",
            self.block(lines),
        )

    def unlike(self):
        members = []
        for rate in (3001, 3002, 3003)[: self.draw.choice([2, 3])]:
            first, *others = self.parts()
            parts = [first | {"lambda_du": rate}, *others]
            members.append((self.channel(parts), self.block([], parts)))
        return self.vote(len(members) - 1, members, self.draw.choice([None, 0.1]))

    def nested(self):
        return self.vote(1, [self.identical(), self.draw.choice([self.single, self.unlike])()], 0)

    def shared(self):
        both, branches = self.single(), []
        for cell, name in (self.single(), self.identical()):
            lines = ['voting = "2oo2"', "series = true", f"of = {[both[1], name]}"]
            branches.append((f"{both[0]} + {cell}", self.block(lines)))
        return self.vote(1, branches, 0)

    def function(self, name):
        draw, self.blocks = self.draw, []
        kinds = [self.single, self.identical, self.identical, self.unlike, self.nested, self.shared]
        cells = [draw.choice(kinds)()[0] for _ in range(3)]
        target, demand = f"SIL {draw.randint(1, 3)}", draw.choice([None, None, "high"])
        route = draw.choice([None, "1H", "2H"])
        top = f'mission = "9 y"\ntarget = "{target}"\ndemand = "{demand or "low"}"\n'
        top += f'route = "{route or "61511"}"\n'
        return [name, target, demand, route, *cells], top + "\n".join(self.blocks)

    def sheets(self, rows):
        settings = {"mission": "9 y", "route": "61511", "mttr": 8, "mrt": "1 day", "stop": "3 y"}
        rates = ["lambda_du (FIT)", "lambda_dd (FIT)", "lambda_s (FIT)"]
        devices = ([name, *keys.values()] for name, keys in self.devices.items())
        subsystems = ["sensors", "logic", "final elements"]
        return {
            "settings": [["key", "value"], *settings.items()],
            "devices": [["device", "type", *rates, "sc", "mttr"], *devices],
            "tags": [["tag", *list(self.part())[:-1], "lambda_du (FIT)"], *self.tags],
            "functions": [["function", "target", "demand", "route", *subsystems], *rows],
        }


def outcome(function):
    found = sis.assess(function)
    figures = [found.pfd_avg.mean, found.pfh.mean, found.trip_rate.mean]
    return figures, [found.sil, found.sil_by_architecture, found.sil_by_capability, found.verdict]


@pytest.mark.parametrize("seed", [1, 2])
def test_random_functions_agree_with_their_files(seed, tmp_path):
    twins = Twins(seed)
    rows, files = zip(*(twins.function(f"F{k}") for k in range(20)), strict=True)
    register = loaded(workbook(sheets=twins.sheets(rows)), tmp_path)
    assert register.errors == []
    for row, text in zip(rows, files, strict=True):
        figures, levels = outcome(sis.loads(text))
        assert outcome(register[row[0]]) == (approx(figures, rel=1e-7, abs=0), levels), row


RATES = {"A": 1e-5, "B": 1e-5, "C": 1e-5, "D": 2e-5, "E": 3e-5, "F": 1e-5}


def random_logic(draw, depth):
    """A cell's text, and whether it works with some tags failed."""
    if depth == 0 or draw.random() < 0.3:
        tag = draw.choice(list(RATES))
        return tag, lambda failed: tag not in failed
    texts, works = zip(
        *(random_logic(draw, depth - 1) for _ in range(draw.choice([2, 3]))), strict=True
    )
    if draw.random() < 0.4:
        return " + ".join(texts), lambda failed: all(each(failed) for each in works)
    needed = draw.randint(1, len(texts))
    text = f"{needed}oo{len(texts)}({', '.join(texts)})"
    return text, lambda failed: sum(each(failed) for each in works) >= needed


def test_tags_that_stand_in_several_places_follow_the_truth_table(tmp_path):
    draw = random.Random(3)
    functions = {f"F{k}": [random_logic(draw, depth) for depth in (2, 1)] for k in range(80)}
    rows = [[name, *(text for text, _ in cells)] for name, cells in functions.items()]
    sheets = {
        "settings": [["key", "value"], ["mission", "1 y"], ["beta", 0]],
        "devices": [["device", "lambda_du"], *RATES.items()],
        "tags": [["tag", "device"], *([tag, tag] for tag in RATES)],
        "functions": [
            ["function", "sensors", "logic", "final elements"],
            *([*x, "none"] for x in rows),
        ],
    }
    register = loaded(workbook(sheets=sheets), tmp_path)
    assert all("cannot vote twice" in fault.cause for fault in register.faults)
    assert len(register) > 40
    points, weights = np.polynomial.legendre.leggauss(12)
    up = {tag: np.exp(-rate * 4380 * (points + 1)) for tag, rate in RATES.items()}
    for name, function in register.items():
        down = 0
        for flags in itertools.product([False, True], repeat=len(RATES)):
            failed = set(itertools.compress(RATES, flags))
            if not all(works(failed) for _, works in functions[name]):
                down += np.prod([1 - p if tag in failed else p for tag, p in up.items()], axis=0)
        assert pfd(function) == approx(down @ weights / 2, rel=1e-7), functions[name]


def second(tmp_path, sensors, cells=None):
    """The register in which SIF-002 has only these sensors. PT-1C is tested every two years."""
    own = {
        "functions!D3": sensors,
        "functions!E3": "none",
        "functions!F3": "None",
        "tags!C4": "2 y",
    }
    own["functions!D2"] = "PLC-A"
    return loaded(workbook(own | (cells or {})), tmp_path)


def test_a_votes_key_wins_over_a_tags_and_that_over_a_devices_and_the_settings(tmp_path):
    def mrt(sensors, cells):
        blocks = second(tmp_path, sensors, cells)["SIF-002"].blocks.values()
        return {part.mrt for block in blocks for part in block.equipment().values()}

    device = {"devices!H1": "mrt", "devices!H2": 2}
    tag = device | {"tags!F1": "mrt", "tags!F2": 3}
    assert [mrt("PT-1A", cells) for cells in ({}, device, tag)] == [{24}, {2}, {3}]
    assert mrt("1oo2(PT-1A, PT-1B, mrt=4)", tag) == mrt("1oo2(PT-1A, PT-1C, mrt=4)", tag) == {4}


def test_members_are_one_block_only_with_the_same_data_and_no_other_place(tmp_path):
    def is_one_block(sensors):
        return list(second(tmp_path, sensors)["SIF-002"].blocks) == ["sensors"]

    assert is_one_block("1oo2(PT-1A, PT-1B)")
    assert is_one_block("1oo2(PT-1A, PT-1C, interval=6 months)")
    assert not is_one_block("1oo2(PT-1A, PT-1C)")
    assert not is_one_block("1oo2(PT-1A, PT-1B) + PT-1A")


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_tag_that_two_channels_share_still_trips_them(method, tmp_path):
    cells = {"functions!D3": "none", "functions!E3": "none"}
    cells["functions!F3"] = "1oo2(SOV-1 + XV-1, SOV-1 + XV-2, beta=0)"
    function = loaded(workbook(cells), tmp_path)["SIF-002"]
    options = {"histories": 20_000, "seed": 1, "rare": False} if method == "simulation" else {}
    trips = sis.assess(function, method, **options).trip_rate
    assert trips.mean == approx(1100e-9, rel=1e-4, abs=4 * (trips.error or 0))


def test_a_vote_that_is_named_twice_has_one_common_cause(tmp_path):
    pair = "1oo2(PT-1A, PT-1B, beta=10%)"
    function = second(tmp_path, f"1oo2({pair} + PLC-A, {pair} + PLC-B, beta=0)")["SIF-002"]
    assert pfd(function) > 0.1 * 40e-9 * 8760 / 2


def test_the_settings_reach_every_vote_that_can_take_them(tmp_path):
    beta = {"settings!A7": "beta", "settings!B7": "3%"}
    for vote in ("1oo2(PT-1A, PT-1B)", "1oo2(PT-1A, PT-1C)"):
        assert second(tmp_path, vote, beta)["SIF-002"].blocks["sensors"].beta == 0.03
    nested = second(tmp_path, "1oo2(1oo2(PT-1A, PT-1B), PT-1C)", beta)
    assert faults(nested) == {"functions!D3": ["SIF-002"]}
    assert "beta is missing" in str(nested.errors[0])


def test_a_beta_that_unlike_members_all_have_is_that_of_their_vote(tmp_path):
    cells = {"devices!H1": "beta", "devices!H2": "10%", "devices!I1": "ccf", "devices!I2": "pds"}
    block = second(tmp_path, "2oo3(PT-1A, PT-1B, PT-1C)", cells)["SIF-002"].blocks["sensors"]
    assert (block.beta, block.ccf, block.of) == (0.1, "pds", ("PT-1A", "PT-1B", "PT-1C"))


CELL = "functions!D3"
REFUSED = [
    ("1oo2(PT-1A, PT-1C, strategy=staggered)", {}, CELL, "identical channels"),
    ("1oo2(PT-1A, PT-1B, strategy=staggered) + PT-1A", {}, CELL, "identical channels"),
    ("1oo2(PT-1A, PT-1C, on_detected=degrade)", {}, CELL, "identical channels"),
    ("1oo2(PT-1A, PT-1C)", {"tags!F1": "strategy", "tags!F4": "staggered"}, "tags!F4", "identical"),
    ("PT-1A", {"tags!F1": "strategy", "tags!F2": "alternating"}, "tags!F2", "no vote"),
    ("1oo2(PT-1A, SOV-1)", {"devices!H1": "beta", "devices!H2": "5%"}, "devices!H2", "own beta"),
    ("1oo2(SOV-1 + XV-1, SOV-1 + XV-2, beta=5%)", {}, CELL, "single channels"),
    ("1oo2(1oo2(PT-1A, PT-1B), PT-1C, beta=5%)", {}, CELL, "single channels"),
    ("1oo2(PT-1A, PT-1C, mrt=1) + PT-1A", {}, CELL, "other data"),
    ("2oo3(PT-1A, PT-1A, PT-1B)", {}, CELL, "twice"),
    ("2oo3(PT-1A, PT-1B)", {}, CELL, "2oo3 of 2 members"),
    ("1oo2(PT-1A, PT-1B", {}, CELL, 'ends where ")"'),
    ("PT-1A, PT-1B", {}, CELL, '"+" or the end'),
    ("PT-1A +", {}, CELL, "a tag or a vote"),
    ("1oo2(PT-1A, beta=5%, PT-1B)", {}, CELL, "members come first"),
    ("1oo2(PT-1A, PT-1B, bta=5%)", {}, CELL, '"beta"'),
    ("1oo2(PT-1A, PT-1B, beta=5%, β=1%)", {}, CELL, "twice"),
    ("1oo2(PT-1A, PT-1B, beta=5)", {}, CELL, "5%"),
    ("1oo2(PT-1A, PT-1B, partial coverage=50%)", {}, CELL, "no interval"),
    ("1oo2D(PLC-A, PLC-B)", {}, CELL, "certified pfd_avg"),
    ("(" * 500 + "PT-1A" + ")" * 500, {}, CELL, "limit"),
    ("SOV-1 + XV-1", {"tags!F1": "bypass", "tags!F7": "degrade"}, "tags!F7", "whole channel"),
]


@pytest.mark.parametrize(("sensors", "cells", "place", "words"), REFUSED, ids=range(len(REFUSED)))
def test_what_a_file_could_not_say_is_refused_by_its_cell(sensors, cells, place, words, tmp_path):
    register = second(tmp_path, sensors, cells | {"functions!F2": "none"})
    assert faults(register) == {place: ["SIF-002"]}
    assert any(words in str(error) for error in register.errors)


@pytest.mark.parametrize("blank", [None, "–"])
def test_a_blank_subsystem_is_asked_about(blank, tmp_path):
    register = loaded(workbook({"functions!E3": blank}), tmp_path)
    assert faults(register) == {"functions!E3": ["SIF-002"]}
    assert list(register.with_values({"functions.SIF-002.logic": "none"})) == ["SIF-001", "SIF-002"]


def test_a_tag_that_is_only_in_a_column_of_the_users_is_asked_about(tmp_path):
    cells = {"functions!G1": "Relays", "functions!G2": "XV-1", "functions!G3": "SOV-2 + XV-1"}
    assert faults(loaded(workbook(cells), tmp_path)) == {"functions!G3": ["SIF-002"]}
    assert faults(loaded(workbook(cells | {"functions!G1": "# Relays"}), tmp_path)) == {}
    beside = {"tags!F1": "Pilot", "tags!F9": "SOV-2"}
    assert faults(loaded(workbook(beside), tmp_path)) == {"tags!F9": ["SIF-002"]}


def test_certificates_ageing_crews_and_common_causes_are_those_of_a_file(tmp_path):
    sheets = {
        "settings": [
            *(["key", "value"], ["mission", "4 y"], ["mrt", "1 day"], ["revision", 3]),
            *(["crews.Boat.mobilisation", "2 days"], ["crews.idle.size", 2]),
        ],
        "devices": [
            ["device", "lambda_du", "Weibull shape", "weibull scale (y)", "certified PFD", "crew"],
            ["switch", 1e-6],
            ["valve", None, 2, 30, None, "Boat"],
            ["solver", None, None, None, 2e-5],
        ],
        "tags": [
            ["tag", "device", "interval", "renews", "tests.leak.interval", "tests.leak.coverage"],
            *(["P", "switch", "1 y"], ["L", "switch", "2 y"], ["PLC", "solver"]),
            ["V", "valve", "2 y", True, "1 y", "30%"],
        ],
        "functions": [
            ["function", "sensors", "logic", "final elements", "accept"],
            ["F", "1oo2(P, L)", "PLC", "V", "mission, diagnostics"],
        ],
    }
    cells = {"functions!F1": "common.lines.members", "functions!F2": "p, l"}
    cells |= {"functions!G1": "common.lines.beta", "functions!G2": "2%"}
    file = sis.loads("""
        name = "F"
        mission = "4 y"
        accept = ["mission", "diagnostics"]
        document.revision = "3"
        crews.boat.mobilisation = "2 days"
        common.lines = { members = ["P", "L"], beta = "2%" }
        blocks.P = { lambda_du = 1e-6, mrt = 24, tests.proof.interval = "1 y" }
        blocks.L = { lambda_du = 1e-6, mrt = 24, tests.proof.interval = "2 y" }
        blocks.sensors = { voting = "1oo2", of = ["P", "L"] }
        blocks.logic.certified.pfd_avg = 2e-5
        [blocks."final elements"]
        weibull = { shape = 2, scale = "30 y" }
        crew = "boat"
        mrt = 24
        tests.proof = { interval = "2 y", renews = true }
        tests.leak = { interval = "1 y", coverage = 0.3 }
    """)
    found = loaded(workbook(cells, sheets), tmp_path)["F"].to_dict()
    for block in found["blocks"].values():
        block.pop("tags", None), block.pop("description", None)
    assert found == file.to_dict()
