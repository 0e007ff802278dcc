"""For how long one event can keep anything in a plant out, which bounds what a run has not met."""

import math
from statistics import NormalDist

from petrisis.inputs.laws import Delay, RandomDelay
from petrisis.kernel.sampling import exp_or_inf, normal_excess, normal_rate
from petrisis.ram.equipment import Failure, Unit
from petrisis.ram.flow import flow_of, sections_in, whole_flow
from petrisis.ram.plant import Plant
from petrisis.ram.sections import metered_section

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


def longest_upset(plant: Plant) -> float:
    """For how long one event can show in the tanks: its outage, and the time to recover from it.

    They recover at the least margin of any section over the demand.
    """
    least = {
        name: min(x for _, x in plant.capacity(name)) * unit.duty
        for name, unit in plant.units.items()
    }
    metered, demand = metered_section(plant), plant.highest_demand
    others = [whole_flow(x, least) for x in sections_in(flow_of(plant)) if x.number != metered]
    if (margin := min(others) / demand - 1) <= 0:
        return math.inf
    return longest_outage(plant) + sum(tank.holds for tank in plant.tanks.values()) / margin


def longest_restart(plant: Plant) -> float:
    """That of a unit comes after those of the units that it needs.

    In a loop, they all restart together, after the restart of the item that was out.
    """
    done, loops = dict[str, float](), {loop[0] for loop in plant.loops}
    for group in plant.by_needs:
        units = [plant.units[name] for name in group]
        supplied = max((done.get(other, 0.0) for x in units for other in x.needs), default=0.0)
        own = max(longest_delay(unit.restart) for unit in units) * (2 if group[0] in loops else 1)
        done |= dict.fromkeys(group, supplied + own)
    return max(done.values())


def _time_with_crew(plant: Plant, name: str) -> float:
    """The wait is that of the lowest priority in an M/G/1 queue, behind the longest job."""
    crew = plant.crews[name]
    jobs = [
        (unit.items * rate, unit.failures[mode])
        for unit in plant.units.values()
        for mode, rate in _rates(unit).items()
        if unit.failures[mode].crew == name
    ]
    # Shifts may overlap, so only the longest counts.
    share = max((end - start) % 24 or 24 for start, end in crew.shift or [(0, 24)]) / 24
    work = sum(rate * _mean(each.repair) for rate, each in jobs)
    if (load := work / share / (crew.size or 1)) >= 1:
        return math.inf
    longest = max((longest_delay(each.repair) for _, each in jobs), default=0.0)
    job = longest / share + 24 * (1 - share)
    return (longest_delay(crew.mobilisation) + job) / (1 - load) ** 2 + job


def _rates(unit: Unit) -> dict[str, float]:
    """Of each mode of one item, as if every failure that can worsen into it did."""
    found = dict.fromkeys(unit.failures, 0.0)
    for name, failure in unit.failures.items():
        for mode in unit.modes_after([name]):
            found[mode] += _rate(failure)
    return found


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
