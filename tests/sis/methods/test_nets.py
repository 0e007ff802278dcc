"""The generated net, simulated, against the exact method and closed forms."""

import random

import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis


def simulated(function, histories=20_000):
    return sis.assess(function, "simulation", histories=histories, seed=1, rare=False)


def random_test(rng, coverage):
    return {
        "interval": rng.choice([500, 1000, 1300]),
        "first": rng.choice([None, None, 0, 400]),
        "coverage": coverage,
        "strategy": rng.choice(["simultaneous", "sequential", "staggered", "alternating"]),
        "duration": rng.choice([0, 0, 30]),
        "available": rng.random() < 0.3,
        "miss": rng.choice([0, 0.3]),
        "breaks": rng.choice([0, 0, 0.1]),
        "renews": rng.random() < 0.3,
        "mrt": rng.choice([None, None, 500]),
    }


def random_part(rng):
    coverages = rng.sample([1, 0.8, 0.4], rng.choice([0, 1, 1, 2, 2]))
    ageing = {"weibull": {"shape": rng.choice([0.7, 1.5, 3]), "scale": rng.uniform(1500, 4000)}}
    return rng.choice([ageing, {"lambda_du": rng.uniform(1e-4, 4e-4)}]) | {
        "lambda_dd": rng.choice([0, 5e-4]),
        "lambda_s": rng.choice([0, 6e-4]),
        "mttr": rng.choice([0, 200, 400]),
        "mrt": rng.choice([0, 100, 700]),
        "repair": rng.choice(["fixed", "exponential"]),
        "on_detected": rng.choice(["repair", "trip", "degrade"]),
        "tests": {f"t{i}": random_test(rng, coverage) for i, coverage in enumerate(coverages)},
    }


def random_causes(rng):
    betas = {key: rng.choice([0, 0.2]) for key in ("beta", "beta_d", "beta_s")}
    return betas | {"ccf": rng.choice(["beta", "pds"])}


def random_block(rng):
    voting = rng.choice(["1oo1", "1oo2", "2oo2", "1oo3", "2oo3", "2oo4"])
    parts = {"parts": {"p": random_part(rng), "q": random_part(rng)}}
    return {"voting": voting} | random_causes(rng) | rng.choice([parts, *[random_part(rng)] * 3])


def random_function(seed):
    rng = random.Random(seed)
    layout = seed % 4
    blocks = {name: random_block(rng) for name in "abc"[: [1, 2, 0, 3][layout]]}
    if layout == 2:
        blocks = {name: random_part(rng) for name in "abc"}
        blocks["unlike"] = {"voting": "2oo3", "of": list("abc")} | random_causes(rng)
    if layout == 3:
        blocks["ab"] = {"voting": "2oo2", "of": ["a", "b"]}
        blocks["ac"] = {"voting": rng.choice(["1oo2", "2oo2"]), "of": ["a", "c"], "beta": 0}
        blocks["shared"] = {"voting": "1oo2", "of": ["ab", "ac"], "beta": 0}
    return sis.Function(mission=4000, demand=rng.choice(["low", "high"]), blocks=blocks)


def steady_part(rng):
    return random_part(rng) | {"weibull": None, "lambda_du": "rate", "repair": "fixed"}


def random_function_of_unlike_blocks(seed):
    """With causes across blocks, a beta over several parts, bypasses and a certificate."""
    rng = random.Random(seed)
    blocks, common = {}, {}
    for name in "abc":
        voting = rng.choice(["1oo1", "1oo2", "2oo2", "2oo3"]) if seed % 2 else "1oo1"
        parts = {label: steady_part(rng) for label in rng.sample("pqr", rng.choice([1, 1, 2]))}
        bypass = rng.choice(["down", "degrade", "degrade"])
        blocks[name] = {"voting": voting, "bypass": bypass, "parts": parts} | random_causes(rng)
    members = rng.choice([["a", "b"], ["a", "b", "c"]])
    vote = {"voting": f"{rng.choice([1, 2])}oo{len(members)}", "of": members}
    blocks["vote"] = vote | {"beta": 0} if seed % 2 else vote | random_causes(rng)
    if rng.random() < 0.3:
        blocks["logic"] = {"certified": {"pfd_avg": 0.02, "pfh": 1e-4}}
    for name in "xy"[: rng.choice([1, 1, 2]) if seed % 2 else rng.choice([0, 1])]:
        common[name] = {"members": rng.sample("abc", 2), "beta": 0.6}
    values, demand = {"rate": rng.uniform(1e-4, 3e-4)}, rng.choice(["low", "high"])
    keys = {"values": values, "demand": demand, "blocks": blocks, "common": common}
    return sis.Function(mission=4000, accept=["mission", "common_cause"], **keys)


def random_coupled_function(seed):
    """With a crew, demands or both, and few enough states for the solver."""
    rng = random.Random(seed)
    blocks = {}
    for name, voting in (("a", rng.choice(["1oo2", "2oo2"])), ("b", "1oo1")):
        part = steady_part(rng) | {"repair": "exponential", "lambda_s": 0, "lambda_dd": 0}
        part[rng.choice(["lambda_s", "lambda_dd"])] = rng.choice([0, 5e-4])
        part["tests"] = {"t": random_test(rng, 1)}
        keys = {"voting": voting, "beta": 0, "bypass": rng.choice(["down", "degrade"])}
        blocks[name] = part | keys | {"crew": "c" if seed % 3 else None}
    if rng.random() < 0.5:
        blocks["vote"] = {"voting": "1oo2", "of": ["a", "b"], "beta": 0}
    crew = {
        "size": rng.choice([1, 2]),
        "mobilisation": rng.choice([None, "exponential(mean=200 h)"]),
    }
    return sis.Function(
        mission=2500,
        accept=["mission"],
        values={"rate": rng.uniform(2e-4, 5e-4)},
        demand_rate=None if seed % 3 == 1 else 2e-3,
        crews={"c": crew} if seed % 3 else {},
        blocks=blocks,
        common={"x": {"members": ["a", "b"], "beta": rng.choice([0, 0.4]) if seed % 3 == 0 else 0}},
    )


def pairs(exact, estimate):
    for key in ("pfd_avg", "pfh", "trip_rate", "hazard_rate"):
        if getattr(exact, key) is not None:
            yield key, getattr(exact, key), getattr(estimate, key)
    for name, block in estimate.blocks.items():
        yield name, exact.blocks[name].pfd_avg, block.pfd_avg
        if block.pfh:
            yield f"pfh of {name}", exact.blocks[name].pfh, block.pfh
    for one, other in zip(exact.intervals, estimate.intervals, strict=True):
        yield f"from {one.start}", one.pfd_avg, other.pfd_avg


@pytest.mark.parametrize(
    ("make", "seed"),
    [
        *((random_function, seed) for seed in range(40)),
        *((random_function_of_unlike_blocks, seed) for seed in range(16)),
        *((random_coupled_function, seed) for seed in range(9)),
    ],
)
def test_the_net_and_the_exact_method_agree_on_random_functions(make, seed):
    function = make(seed)
    for what, exact, estimate in pairs(sis.assess(function, "exact"), simulated(function, 4000)):
        # Some 700 comparisons are made, and an interval is about two standard errors each way.
        spread = 2.4 * max(estimate.high - estimate.mean, estimate.mean - estimate.low)
        assert estimate.mean == approx(exact.mean, abs=spread + 1e-12), what


def test_a_lot_finds_a_failure_as_a_test_that_misses_would():
    # In series, and to first order in the rate, it does not matter that the lots are coupled.
    def function(**test):
        block = {"voting": "3oo3", "lambda_du": 1e-6, "tests": {"t": {"interval": 1000} | test}}
        return sis.Function(mission=10_000, blocks={"b": block})

    pfd = simulated(function(strategy="random"), 400_000).pfd_avg
    assert pfd.mean == approx(sis.assess(function(miss=2 / 3)).pfd_avg.mean, abs=4 * pfd.error)


@pytest.mark.parametrize(("voting", "share"), [("1oo2", 0), ("2oo2", 30 / 3500)])
def test_a_lot_takes_exactly_one_channel_out(voting, share):
    tests = {"t": {"interval": 1000, "duration": 10, "strategy": "random"}}
    block = {"voting": voting, "lambda_du": 0, "tests": tests}
    result = simulated(sis.Function(mission=3500, blocks={"b": block}), 200)
    assert (result.pfd_avg.mean, result.pfh.mean) == approx((share, 0))


def test_the_simulated_curve_and_bands_follow_the_exact_ones():
    block = {"lambda_du": 2e-4, "tests": {"t": {"interval": 1000}}}
    function = sis.Function(mission=3000, blocks={"b": block})
    exact, estimate = sis.assess(function), simulated(function, 50_000)
    peak = estimate.peak.pfd
    assert peak.mean == approx(exact.peak.pfd.mean, abs=4 * peak.error)
    assert estimate.time_in_sil == approx(exact.time_in_sil, abs=0.03)


@pytest.mark.parametrize(
    "tests",
    [
        {"t": {"interval": 1000, "duration": 0.1, "strategy": "sequential"}},
        {"t": {"interval": 1000, "duration": 0.1, "strategy": "staggered"}},
        {
            "full": {"interval": 3000},
            "t": {"interval": 35, "duration": 0.1, "coverage": 0.1, "strategy": "alternating"},
        },
    ],
)
def test_a_simulation_finds_the_peak_inside_a_short_test(tests):
    block = {"voting": "1oo2", "lambda_du": 5e-5}
    tests = {name: test | {"interval": f"{test['interval']} h"} for name, test in tests.items()}
    function = sis.Function(mission=4000, blocks={"b": block | {"tests": tests}})
    estimate = simulated(function, 10_000)
    peak = estimate.peak.pfd
    assert peak.mean == approx(sis.assess(function).peak.pfd.mean, abs=4 * peak.error)
    assert estimate.to_dict()["peak"]["sampled"]


def test_a_simulation_finds_the_one_date_at_which_two_tests_take_both_channels_out():
    tests = {
        "full": {"interval": "2 y", "duration": 2, "strategy": "staggered"},
        "part": {"interval": "5 months", "duration": 2, "strategy": "staggered", "coverage": 0.6},
    }
    block = {"voting": "1oo2", "lambda_du": 1e-7, "tests": tests}
    peak = simulated(sis.Function(mission="14 y", blocks={"b": block}), 100).peak
    assert (peak.time, peak.pfd.mean) == approx((5 * 8760 + 2, 1))


def test_the_net_is_an_ordinary_net_whatever_the_blocks_are_called():
    names = ["<script>", "=1+1", "a`b", "a'b", "down", "time", "a", "a.1", "#", '"']
    block = {"lambda_du": 1e-5, "lambda_s": 1e-5, "tests": {"working": {"interval": 1000}}}
    function = sis.Function(mission=2000, demand="high", blocks=dict.fromkeys(names, block))
    result = ps.simulate(function.net(), histories=20_000, seed=1)
    pfd, trips = result["pfd_avg"], result["trips"]
    assert pfd.mean == approx(sis.assess(function).pfd_avg.mean, abs=4 * pfd.error)
    assert trips.mean == approx(len(names) * 1e-5 * 2000, abs=4 * trips.error)
    assert list(simulated(function, 100).blocks) == names


@pytest.mark.parametrize("seed", range(4))
def test_a_crew_with_a_team_for_every_job_and_demands_that_never_come_change_nothing(seed):
    function = random_function_of_unlike_blocks(seed)
    table = function.to_dict() | {"crews": {"c": {"size": 100}}, "demand_rate": 1e-12}
    for name in "abc":
        table["blocks"][name]["crew"] = "c"
    exact, estimate = sis.assess(function), simulated(sis.Function.from_dict(table), 2000)
    expected = {"pfh": exact.pfh.mean, "pfd_avg": exact.pfd_avg.mean}
    for name, value in (expected | {"hazard_rate": 1e-12 * exact.pfd_avg.mean}).items():
        figure = getattr(estimate, name)
        assert figure.mean == approx(value, abs=4 * figure.error), name


def test_damage_by_a_test_at_the_last_instant_counts_in_pfh():
    block = {"lambda_du": 0, "tests": {"t": {"interval": 1000, "breaks": 1}}}
    function = sis.Function(mission=1000, blocks={"b": block})
    for result in (sis.assess(function), simulated(function, 10)):
        assert (result.pfd_avg.mean, result.pfh.mean) == approx((0, 1 / 1000))
