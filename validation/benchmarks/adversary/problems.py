"""Random rare nets and safety functions whose values are known without simulation.

Each has an easy way to its event, and a hard one that adds 2 to 100 times as much to the measure.
An estimator that finds only the easy way gives a tight interval around too low a figure.

A net's value is the sum over its two independent ways. That counts twice the histories which take
both, so its relative error is of the order of `Problem.chance`: about 1e-5 at most.
"""

import math
from random import Random
from typing import Any, NamedTuple

from attrs import frozen

import petrisis as ps
from petrisis import sis
from petrisis.net.components import repairable
from petrisis.net.measures import Measure

from .delays import FIXED_DELAYS, LONG_DELAYS
from .draws import DRAWS, OUTCOMES, WEAR
from .functions import FUNCTIONS, YEAR, add_easy_way
from .repairs import OVERLAPS, QUEUES
from .ways import Way, delay_of_mean, lasting, log_uniform

NETS = {
    "overlapping repairs": OVERLAPS,
    "outcomes in a row": OUTCOMES,
    "long delays": LONG_DELAYS,
    "fixed delays": FIXED_DELAYS,
    "draws": DRAWS,
    "wear": WEAR,
    "queues": QUEUES,
}
KINDS = (*NETS, "low demand", "high demand")

#: The seeds below this take every form of every kind.
EVERY_FORM = len(KINDS) * max(len(forms) for forms in (*NETS.values(), FUNCTIONS))

LEAST_VALUE, GREATEST_CHANCE = 1e-13, 1e-5

MEASURE = "m"


@frozen
class Problem:
    seed: int
    kind: str
    #: The name of the function that wrote the hard way.
    form: str
    #: The measure, the easy way and how the two are joined, in words.
    details: str
    #: A net, whose one measure is named `MEASURE`, or a safety function.
    model: ps.Net | sis.Function
    value: float
    #: The part of the value that is due to the easy way.
    easy: float
    #: About how likely a history is to take the hard way.
    chance: float

    def estimate(self, seed: int, **options: Any) -> ps.Estimate:
        """Simulate it, with `rare=True` unless the options say otherwise."""
        options = {"seed": seed, "rare": True} | options
        if isinstance(self.model, sis.Function):
            return sis.assess(self.model, "simulation", **options).measure
        estimate: ps.Estimate = ps.simulate(self.model, **options)[MEASURE]
        return estimate

    def __str__(self) -> str:
        return f"seed {self.seed}, {self.kind}, {self.form} ({self.details}): {self.value:.4g}"


def problem(seed: int, chance: float | None = None) -> Problem:
    """The problem of this seed. A `chance` such as 0.01 makes it mild, for plain histories."""
    build = _net if KINDS[seed % len(KINDS)] in NETS else _function
    position = Random(f"rarity {seed}").random()
    asked = chance or 1e-9
    # A form only roughly meets the chance that it is asked for, so the request is corrected.
    for _ in range(6):
        built = build(seed, asked)
        least = LEAST_VALUE * max(1, built.chance / built.value)
        wanted = chance or least * (GREATEST_CHANCE / least) ** position
        if 0.5 < built.chance / wanted < 2:
            break
        asked = min(0.1, asked * (wanted / built.chance) ** 0.8)
    return built


def _function(seed: int, chance: float) -> Problem:
    turn, index = divmod(seed, len(KINDS))
    rng, kind, form = Random(f"mixing {seed}"), KINDS[index], FUNCTIONS[turn % len(FUNCTIONS)]
    mission, demand = YEAR * rng.choice([2, 5, 10]), kind.split()[0]

    def build(easy_rate: float) -> tuple[sis.Function, str]:
        way = Random(f"way {seed}")
        blocks = form(way, mission, chance)
        details = add_easy_way(blocks, way, easy_rate) if easy_rate else ""
        keys = {"mission": mission, "demand": demand, "blocks": blocks}
        return sis.Function.from_dict(keys), details

    def exact(function: sis.Function) -> float:
        return sis.assess(function, "exact").measure.mean

    alone = sis.assess(build(0)[0], "exact")
    assert alone.pfh is not None
    hard, taken = alone.measure.mean, alone.pfh.mean * mission
    easy = hard / log_uniform(rng, 2, 100)
    rate = easy if demand == "high" else easy / (YEAR / 2)
    # Staggered and frequent tests find a common cause sooner than in half a year.
    function, details = build(rate * easy / (exact(build(rate)[0]) - hard))
    value = exact(function)
    return Problem(seed, kind, form.__name__, details, function, value, value - hard, taken)


def _net(seed: int, chance: float) -> Problem:
    turn, index = divmod(seed, len(KINDS))
    rng, kind = Random(f"mixing {seed}"), KINDS[index]
    form = NETS[kind][turn % len(NETS[kind])]
    horizon = rng.choice([1000, YEAR, 5 * YEAR, 10 * YEAR])
    net = ps.Net(f"{form.__name__} {seed}", horizon=horizon)
    hard = form(net, Random(f"way {seed}"), horizon, chance)
    joining, hard = _join(net, rng, hard)
    measure, weights = _measure(rng, hard, horizon, counted=joining != "or")
    net.measure(MEASURE, measure)
    value = weights.value(hard)
    easy = value / log_uniform(rng, 2, 100)
    details = [type(measure).__name__, _easy_way(net, rng, horizon, weights, easy), joining]
    if rng.random() < 0.3:
        _busy_equipment(net, rng, horizon)
        details.append("busy")
    taken = hard.reached or hard.entries
    return Problem(seed, kind, form.__name__, ", ".join(details), net, value + easy, easy, taken)


def _join(net: ps.Net, rng: Random, hard: Way) -> tuple[str, Way]:
    """Join the hard way to the place `lost`, which the easy way feeds.

    The result has the condition of either way, and the values of the hard one alone.
    """
    net.place("intact", 1)
    net.place("lost")
    # The known values are of the states in which time passes, so these fire last.
    last = ps.Immediate(priority=-1)
    choice = rng.random()
    if choice < 0.45:
        return "or", hard._replace(event=f"lost or ({hard.event})")
    if choice < 0.8 and hard.reached is not None:
        net.transition("trip", last, "intact", "lost", when=hard.event)
        downtime = hard.downtime if hard.lasting else None
        return "one place for good", lasting("lost", hard.reached, downtime)
    net.place("tripped")
    net.transition("trip", last, None, ["lost", "tripped"], when=hard.event, inhibitors="tripped")
    net.transition("clear", last, ["lost", "tripped"], when=f"not ({hard.event})")
    return "one place meanwhile", hard._replace(event="lost > 0")


class Weights(NamedTuple):
    """A measure as a weighted sum of the values of a way."""

    reached: float = 0
    at: float = 0
    downtime: float = 0
    entries: float = 0

    def value(self, way: Way) -> float:
        """Not a number, if it takes a value that is not known."""
        values = way.reached, way.at, way.downtime, way.entries
        terms = zip(self, values, strict=True)
        return float(sum(w * (math.nan if v is None else v) for w, v in terms if w))


def _measure(rng: Random, way: Way, horizon: float, counted: bool) -> tuple[Measure, Weights]:
    """One of the measures whose value is known. If `counted`, each entry is a firing."""
    rate, price = rng.uniform(0.5, 2) / horizon, rng.uniform(0.1, 1)
    cost, firings = f"{rate} * (1 if {way.event} else 0)", ["direct", "trip"]
    measures: list[tuple[Measure, Weights]] = [
        (ps.Reached(way.event), Weights(reached=1)),
        (ps.Average(way.event), Weights(downtime=1 / horizon)),
        (ps.At(way.event, horizon), Weights(at=1)),
        (ps.Entries(way.event), Weights(entries=1)),
    ]
    if counted:
        both = ps.Cost(rate=cost, firings=dict.fromkeys(firings, price))
        measures.append((ps.Count(firings), Weights(entries=1)))
        measures.append((both, Weights(downtime=rate, entries=price)))
    else:
        measures.append((ps.Cost(rate=cost), Weights(downtime=rate)))
    return rng.choice([pair for pair in measures if not math.isnan(pair[1].value(way))])


def _easy_way(net: ps.Net, rng: Random, horizon: float, weights: Weights, value: float) -> str:
    """One rare and lasting failure that adds this value to the measure."""
    shape, share = rng.choice([1, 1, rng.uniform(0.7, 3)]), rng.uniform(0.2, 0.8)
    if rng.random() < 0.25:
        chance = value / weights.value(lasting("lost", 1, horizon * (1 - share)))
        net.place("demanded", 1)
        net.place("refused")
        outcomes = [ps.Outcome(chance, outputs="refused"), ps.Outcome()]
        net.transition(
            "demand_once", ps.Deterministic(share * horizon), "demanded", outcomes=outcomes
        )
        net.transition("direct", ps.Immediate(), ["refused", "intact"], "lost")
        return "a rare outcome"
    chance = value / weights.value(lasting("lost", 1, horizon / (shape + 1)))
    rate = (-math.log1p(-chance)) ** (1 / shape) / horizon
    law = ps.Exponential(rate) if shape == 1 else ps.Weibull(shape, rate=rate)
    net.transition("direct", law, "intact", "lost")
    return f"a rare {type(law).__name__}"


def _busy_equipment(net: ps.Net, rng: Random, horizon: float) -> None:
    """Units that fail often and have nothing to do with the event."""
    for unit in range(rng.randint(1, 3)):
        life = horizon / log_uniform(rng, 3, 30)
        failure, repair = delay_of_mean(rng, life), delay_of_mean(rng, life / rng.uniform(5, 200))
        net.add(repairable, f"other{unit}", failure=failure.law, repair=repair.law)
