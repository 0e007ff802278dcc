"""Plants whose values come from a Markov chain and a simulator that share no code with ours."""

from pathlib import Path

import pytest

from petrisis import ram
from tests.exact.parts.random_parts import as_one

PLANTS = Path(__file__).parent / "plants"

#: The availability over the mission and in the long run, and the states of the chain.
CHAINS = {
    "bridge": (0.897870817, 0.897126857, 32),
    "degraded": (0.932371639, 0.931035242, 65),
    "one_crew": (0.940998150, 0.939694714, 129),
    "standby_spares": (0.984603343, 0.983275557, 56),
    "trains": (0.983276740, 0.983063645, 16),
}


@pytest.mark.parametrize("name", CHAINS)
def test_the_exact_method_gives_the_values_of_the_chain(name):
    plant, (mission, long_run, states) = ram.load(PLANTS / f"{name}.toml"), CHAINS[name]
    solved = ram.assess(plant, "exact")
    assert solved.availability.mean == pytest.approx(mission, abs=1e-8)
    assert as_one(plant.net()).states == states >= solved.details["states"]
    assert solved.warnings == ()
    steady = ram.assess(plant, "exact", long_run=True)
    assert steady.availability.mean == pytest.approx(long_run, abs=1e-8)
    for parts in (solved.losses, solved.causes):
        assert sum(each.mean for each in parts.values()) == pytest.approx(1 - mission, abs=1e-8)


@pytest.mark.parametrize("name", CHAINS)
def test_a_simulation_gives_them_and_the_solved_losses(name):
    plant = ram.load(PLANTS / f"{name}.toml")
    found, solved = ram.assess(plant, seed=1, workers=1), ram.assess(plant, "exact")
    assert abs(found.availability.mean - CHAINS[name][0]) < 4 * found.availability.error
    assert found.availability.high - found.availability.mean <= 0.0101 * found.loss.mean
    for table in ("losses", "causes"):
        for key, each in getattr(found, table).items():
            assert abs(each.mean - getattr(solved, table)[key].mean) <= 4 * each.error + 1e-12


def test_gas_export_gives_the_values_of_a_separate_simulator():
    """They are from 400,000 histories, and each is good to about 3e-6."""
    found = ram.assess(ram.load(PLANTS / "gas_export.toml"), histories=4000, seed=1, workers=1)
    losses = {"turnaround": 7671, "separator": 2289, "compressor": 344, "generator": 29}
    causes = {"maintenance": 7730, "crew": 1650, "repair": 758, "spare": 197}
    pairs = [(found.availability, 989666)]
    pairs += [(found.losses[name], value) for name, value in losses.items()]
    pairs += [(found.causes[name], value) for name, value in causes.items()]
    for estimate, millionths in pairs:
        assert abs(estimate.mean - millionths / 1e6) < 4 * estimate.error + 3e-6
    for percent, value in {10: 0.98801, 50: 0.98989, 90: 0.99122}.items():
        share = percent / 100
        spread = 4 * (share * (1 - share) / 4000) ** 0.5
        low, high = (found.availability.quantile(share + x) for x in (-spread, spread))
        assert low < value < high
        assert low < found.percentiles[percent] < high


def test_both_engines_play_a_plant_alike():
    plant = ram.load(PLANTS / "gas_export.toml").with_values({"mission": "5 y"})
    one, other = (
        ram.assess(plant, histories=3, seed=1, engine=engine) for engine in ("simpy", "compiled")
    )
    for name, loss in one.losses.items():
        assert loss.mean == pytest.approx(other.losses[name].mean, rel=1e-9, abs=1e-15)
