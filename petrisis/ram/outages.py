"""For how long one event can keep anything in a plant out, which bounds what a run has not met."""

import math
from statistics import NormalDist

from petrisis.inputs.laws import Delay, RandomDelay
from petrisis.kernel.sampling import exp_or_inf, normal_excess, normal_rate
from petrisis.ram.equipment import Failure
from petrisis.ram.plant import Plant

#: A random delay counts with the value that it keeps under with this chance.
_SHARE = 0.999


def longest_outage(plant: Plant) -> float:
    """In hours. It is infinite if a crew has more work than it can do."""
    stops = (longest_delay(each.duration) for each in plant.maintenance.values())
    return max(max(stops, default=0.0) + longest_restart(plant), *longest_outages(plant).values())


def longest_outages(plant: Plant) -> dict[str, float]:
    """That of each unit."""
    at_crew = {name: _time_with_crew(plant, name) for name in plant.crews}
    found, restart = {}, longest_restart(plant)
    for name, unit in plant.units.items():
        times = [longest_delay(each.duration) for each in unit.maintenance.values()]
        for failure in unit.failures.values():
            lead = longest_delay(plant.spares[failure.spare].lead_time) if failure.spare else 0.0
            repair = at_crew[failure.crew] if failure.crew else longest_delay(failure.repair)
            times.append(lead + repair)
        found[name] = max(times, default=0.0) + restart
    return found


def longest_restart(plant: Plant) -> float:
    """That of a unit comes after those of the units that it needs."""
    done: dict[str, float] = {}
    for name in plant.in_order("needs"):
        unit = plant.units[name]
        supplied = max((done[other] for other in unit.needs), default=0.0)
        done[name] = supplied + longest_delay(unit.restart)
    return max(done.values())


def _time_with_crew(plant: Plant, name: str) -> float:
    """The wait is that of the lowest priority in an M/G/1 queue, behind the longest job."""
    crew = plant.crews[name]
    jobs = [(unit.items, each) for _, unit, each in plant.every_failure() if each.crew == name]
    # Shifts may overlap, so only the longest counts.
    share = max((end - start) % 24 or 24 for start, end in crew.shift or [(0, 24)]) / 24
    work = sum(items * _rate(each) * _mean(each.repair) for items, each in jobs)
    if (load := work / share / (crew.size or 1)) >= 1:
        return math.inf
    longest = max((longest_delay(each.repair) for _, each in jobs), default=0.0)
    job = longest / share + 24 * (1 - share)
    return (longest_delay(crew.mobilisation) + job) / (1 - load) ** 2 + job


def _rate(failure: Failure) -> float:
    shape = max(failure.weibull.shape, 1) if failure.weibull else 1
    return failure.law_rate / math.gamma(1 + 1 / shape)


def longest_delay(delay: Delay | None) -> float:
    return _longest_and_mean(delay)[0] if isinstance(delay, RandomDelay) else float(delay or 0)


def _mean(delay: Delay) -> float:
    return _longest_and_mean(delay)[1] if isinstance(delay, RandomDelay) else float(delay)


def _longest_and_mean(delay: RandomDelay) -> tuple[float, float]:
    """In closed form, since SciPy's laws take most of a second to import."""
    numbers = [float(each) for each in delay.arguments.values()]
    first, last, hazard = numbers[0], numbers[-1], -math.log1p(-_SHARE)
    match delay.law:
        case "exponential":
            return first * hazard, first
        case "lognormal":
            score = NormalDist().inv_cdf
            sigma = math.log(last) / score(0.95)
            if "mean" in delay.arguments:
                first *= math.exp(-(sigma**2) / 2)
            return first * exp_or_inf(sigma * score(_SHARE)), first * exp_or_inf(sigma**2 / 2)
        case "gamma":
            from scipy.special import gammaincinv

            return float(gammaincinv(first, _SHARE)) * last / first, last
        case "weibull":
            logs = math.log(hazard) / first, math.lgamma(1 + 1 / first)
            shift = logs[1] if "mean" in delay.arguments else 0.0
            return last * exp_or_inf(logs[0] - shift), last * exp_or_inf(logs[1] - shift)
        case "normal":
            if not last:
                return first, first
            cut = -first / last
            return last * normal_excess(cut, hazard), first + last * normal_rate(cut)
    # A uniform or a triangular delay counts as if it always took its highest value.
    return last, last
