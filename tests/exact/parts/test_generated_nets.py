"""Plants and safety functions whose nets fall into parts."""

from pytest import approx
from scipy import stats

from petrisis import ram, sis, study
from petrisis.validation.benchmarks.parts import vote

PLANT = 'mission = "2 y"\ndemand = 100\n' + "".join(
    f"[units.stage{k}]\ncount = 3\ncapacity = 50\n"
    + (f'after = ["stage{k - 1}"]\n' if k else "")
    + 'failures.trip = { rate = 1e-3, repair = "exponential(mean=50 h)" }\n'
    for k in range(12)
)


def test_a_plant_of_thirty_six_items_and_no_crew_is_solved():
    found = ram.assess(ram.loads(PLANT), "exact", long_run=True)
    one, two = stats.binom.sf([0, 1], 3, 1 / 1.05) ** 12
    assert found.availability.mean == approx((one + two) / 2, rel=1e-10)
    assert sum(each.mean for each in found.losses.values()) == approx(found.loss.mean, rel=1e-9)


def test_a_function_with_a_crew_in_one_block_is_exact_by_default():
    tests = {"full": {"interval": "1 y"}}
    plain = {"voting": "2oo3", "lambda_du": 2e-6, "lambda_dd": 1e-5, "mttr": 8, "tests": tests}
    blocks = {f"sensors{k}": plain | {"beta": 0.05} for k in range(4)}
    blocks["valves"] = {"voting": "1oo2", "lambda_du": 2e-5, "beta": 0.05, "tests": tests}
    blocks["valves"] |= {"mrt": 500, "repair": "exponential", "crew": "fitters"}
    function = sis.Function(mission="5 y", blocks=blocks, crews={"fitters": {}})
    solved = sis.assess(function)
    simulated = sis.assess(function, "simulation", histories=200_000, seed=1, rare=False)
    assert solved.method == "exact"
    for figure in ("pfd_avg", "pfh"):
        other = getattr(simulated, figure)
        assert getattr(solved, figure).mean == approx(other.mean, abs=4 * other.error)
    alone = sis.assess(sis.Function(mission="5 y", blocks={"sensors0": blocks["sensors0"]}))
    assert solved.blocks["sensors0"].pfd_avg.mean == approx(alone.pfd_avg.mean, rel=1e-6)


def test_a_simulation_of_many_parts_can_be_verified():
    net = vote(40, needed=2)
    net.horizon = 20_000
    assert study.verify(net, histories=2000, seed=1).agree
