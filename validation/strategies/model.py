"""The systems of Mechri and Simon as safety functions."""

from typing import Any

from petrisis import sis

from ..checking import load

STRATEGIES = ("simultaneous", "sequential", "staggered", "alternating", "random")
VOTINGS = ("1oo1", "1oo2", "1oo3", "2oo2", "2oo3", "3oo3")

#: Figure 6 varies two of these at a time: the key, where it is held, and its range.
INPUTS = {
    "gamma": ("blocks.valves.tests.proof.breaks", 0.06, (0.0, 0.1)),
    "xi": ("blocks.valves.tests.proof.miss", 0.4, (0.0, 0.8)),
    "pi": ("blocks.valves.tests.proof.duration", 20.0, (0.0, 40.0)),
    "DC": ("blocks.valves.dc", 0.4, (0.0, 0.9)),
}

#: Where no one duration is stated for all layers. These are the ones on which the independent
#: values of the 216 architectures rest.
DURATIONS = {"pressure": 8, "temperature": 8, "logic": 20, "valves": 20}


def valves(strategy: str, duration: float = 20) -> sis.Function:
    """The three valves, of which one suffices."""
    test = "blocks.valves.tests.proof"
    name = f"Three valves, {strategy} tests of {duration:g} h"
    return load("strategies_valves_alternating").with_values(
        {"name": name, f"{test}.strategy": strategy, f"{test}.duration": duration}
    )


def held() -> sis.Function:
    """The valves about which Figure 6 varies."""
    return valves("alternating").with_values({key: value for key, value, _ in INPUTS.values()})


def whole(strategy: str) -> sis.Function:
    durations = {f"blocks.{name}.tests.proof.duration": x for name, x in DURATIONS.items()}
    name = f"Reactor, {strategy} tests"
    return load(f"strategies_{strategy}_20h").with_values({"name": name, **durations})


def architecture(sensor: str, logic: str, valves: str) -> sis.Function:
    """Three layers with these votings, tested in turn. The sensors are one block."""
    votings = {"pressure": sensor, "logic": logic, "valves": valves}
    changes: dict[str, Any] = {f"blocks.{name}.voting": x for name, x in votings.items()}
    return whole("alternating").with_values(
        {"blocks.sensors": None, "blocks.temperature": None, **changes}
    )
