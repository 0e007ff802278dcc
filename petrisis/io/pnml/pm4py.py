"""The timing that pm4py adds to PNML.

It took the element from ProM, but gives its numbers SciPy's meanings: an exponential law has its
rate where ProM has its mean. So a file of ProM's gets no timing.
"""

import math
from collections import defaultdict
from contextlib import suppress

from petrisis.errors import InputError
from petrisis.inputs.xml_files import Tag
from petrisis.io.net_builder import NetBuilder
from petrisis.io.pnml.pipe import natural_number
from petrisis.net.laws import Deterministic, Exponential, Gamma, Immediate, Law, Lognormal, Uniform
from petrisis.net.placeholders import Untimed

TOOL = "StochasticPetriNet"
ELEMENT = f"toolspecific[@tool='{TOOL}']"

_TYPE = "pnmlcoremodel"
_KEYS = ("distributionType", "distributionParameters", "priority", "weight", "invisible")
_PARAMETERS = {
    "EXPONENTIAL": "rate",
    "DETERMINISTIC": "delay",
    "UNIFORM": "low;width",
    "GAMMA": "shape;shift;scale",
    "LOGNORMAL": "sigma;shift;median",
}


class Pm4py:
    """Reads the timing of one net."""

    def __init__(self, builder: NetBuilder, net: Tag) -> None:
        self.builder, self.net = builder, net
        self.from_prom = bool(net.every(ELEMENT))
        self.has_its_type = net.get("type", "").endswith(_TYPE)
        #: For each place, the transitions that take from it, with their priority if immediate.
        self.takers: dict[str, dict[str, int | None]] = defaultdict(dict)

    def law(self, tag: Tag, name: str, inputs: list[str]) -> Law:
        element = tag.only(ELEMENT)
        assert element is not None
        stated = self.properties(element)
        kind = stated.get("distributionType", "")
        if self.from_prom or element.get("version", "0.2") != "0.2" or "trainingData" in stated:
            return self.untimed(name, "it is ProM's, whose laws and firing rules are not read")
        if tag.get("guard", "true").strip().lower() not in ("true", ""):
            return self.untimed(name, "its guard on data cannot be carried over")
        if kind != "IMMEDIATE" and kind not in _PARAMETERS:
            return self.untimed(name, "its law cannot be carried over")
        priority = None
        if kind == "IMMEDIATE":
            priority = natural_number(stated.get("priority", "1"), "its priority")
        for place in inputs:
            self.takers[place][name] = priority
        if priority is None:
            return self.timed(name, kind, stated.get("distributionParameters", ""))
        # Those of weight 0, which is pm4py's default, draw even lots when no other can fire.
        (weight,) = _numbers(stated.get("weight", "1"), "weight")
        return Immediate(weight or 1, priority=2 * priority + (weight != 0))

    def properties(self, element: Tag) -> dict[str, str]:
        stated: dict[str, str] = {}
        for child in element.every():
            if (key := child.get("key", child.tag)) in stated:
                raise InputError(f'has the property "{key}" twice.', "Keep one.")
            if key not in _KEYS:
                self.builder.warn("Left out, as unknown in the timing of a transition: {}.", key)
            if (text := (child.text or "").strip()) not in ("", "None"):
                stated[key] = text
        return stated

    def untimed(self, name: str, reason: str) -> Law:
        self.builder.warn(f"The timing of {{}} is left out, as {reason}.", name)
        return Untimed()

    def timed(self, name: str, kind: str, text: str) -> Law:
        if kind in ("GAMMA", "LOGNORMAL") and text.count(";") == 1:
            return self.untimed(name, "it is ProM's, whose laws and firing rules are not read")
        first, *rest = _numbers(text, _PARAMETERS[kind])
        if kind in ("EXPONENTIAL", "UNIFORM") and not self.has_its_type:
            self.builder.ask(
                self.net,
                "has laws that pm4py gives by a rate, or by a least value and a width, and ProM by "
                "a mean, or by a least and a greatest value. Its type does not tell which.",
                "Write the numbers as pm4py does, and give the net pm4py's type.",
                f'type="http://www.pnml.org/version-2009/grammar/{_TYPE}"',
            )
        if kind == "EXPONENTIAL":
            return Exponential(first)
        if kind == "DETERMINISTIC":
            return Deterministic(first)
        if kind == "UNIFORM":
            return Uniform(first, first + rest[0])
        shift, scale = rest
        if shift:
            return self.untimed(name, "a shifted law cannot be carried over")
        if scale <= 0:
            raise InputError(f'has "{text}" as {_PARAMETERS[kind]}.', "The last must be above 0.")
        if kind == "GAMMA":
            return Gamma(first, scale=scale)
        return Lognormal(mu=math.log(scale), sigma=first)

    def report_conflicts(self) -> None:
        for takers in self.takers.values():
            priorities = set(takers.values())
            if len(takers) > 1 and (None in priorities or len(priorities) > 1):
                for name in takers:
                    self.builder.warn(
                        "Of {}, which compete for tokens, the earliest or the most urgent fires. "
                        "The simulator of pm4py would choose one by weight alone.",
                        name,
                    )


def _numbers(text: str, form: str) -> list[float]:
    with suppress(ValueError):
        numbers = [float(part) for part in text.split(";")]
        if len(numbers) == len(form.split(";")) and all(map(math.isfinite, numbers)):
            return numbers
    raise InputError(
        f'has "{text}" where its timing needs "{form}".', "Write numbers with a decimal point."
    )
