"""The net of one basic event, which shares nothing with that of another."""

from collections.abc import Mapping

from petrisis.net.elements import Outcome
from petrisis.net.expressions.trees import Term
from petrisis.net.laws import Deterministic, Exponential, Immediate, Periodic, Weibull
from petrisis.net.net import Component
from petrisis.trees.openpsa.laws import LATE, EventLaw
from petrisis.trees.openpsa.operations import apply

#: Before a test that begins at the same instant, and before a user's own transitions.
_AT_ONCE = Immediate(priority=1)
_CONSTANT = (Outcome("prob", outputs="failed"), Outcome(outputs="working"))


def with_parameters(part: Component, law: EventLaw) -> EventLaw:
    """The same law, whose numbers are now parameters of this component."""
    values: dict[str, Term] = {key: part.parameter(key, x) for key, x in law.values.items()}
    if "omega" in values:
        values["omega_test"] = part.parameter("omega_test", values["omega"])
    return EventLaw(values)


def add_constant_event(part: Component, probability: Term | None) -> None:
    part.parameter("prob", probability)
    part.place("working", 1)
    part.place("failed")
    part.place("undecided", 1)
    part.transition("fail", _AT_ONCE, ["undecided", "working"], outcomes=_CONSTANT)


def add_timed_event(part: Component, law: EventLaw) -> None:
    _TimedEvent(part, law.values).build()


class _TimedEvent:
    def __init__(self, part: Component, values: Mapping[str, Term]) -> None:
        self.part, self.values = part, values
        self.pace = values.get("time_factor")

    def build(self) -> None:
        part, values = self.part, self.values
        part.place("working", 1)
        if "tau" in values and "mu" in values:
            part.place("hidden")
            part.place("repairing")
            self._tests_that_last() if "duration" in values else self._tests_with_repairs()
        elif "shape" in values:
            part.place("failed")
            part.place("young", 1)
            part.transition("start_ageing", Deterministic(self._time("t0")), "young")
            ageing = Weibull(values["shape"], scale=self._time("scale"))
            part.transition("fail", ageing, "working", "failed", inhibitors="young")
        else:
            part.place("failed")
            part.transition("fail", Exponential(self._rate("lambda")), "working", "failed")
            if "mu" in values:
                part.transition("repair", Exponential(self._rate("mu")), "failed", "working")
            if "tau" in values:
                part.transition("test", self._calendar(), "failed", "working")
        self._first_state()

    def _first_state(self) -> None:
        """A share of a probability is the chance that the event follows its law at all."""
        share = self.values.get("share")
        gamma = None if "tau" in self.values else self.values.get("gamma")
        outcomes = []
        if share is not None:
            # The small chance is stated and the large one is the rest, to keep its digits.
            rest = Outcome(outputs=self.part.place("exempt"))
            if gamma is not None:
                outcomes.append(Outcome(share * gamma, outputs="failed"))
            up = share if gamma is None else share * (1 - gamma)
            outcomes += [Outcome(up, outputs="working"), rest]
        elif gamma is not None:
            outcomes = [Outcome(gamma, outputs="failed"), Outcome(outputs="working")]
        if outcomes:
            self.part.place("undecided", 1)
            self.part.transition("draw", _AT_ONCE, ["undecided", "working"], outcomes=outcomes)

    def _tests_with_repairs(self) -> None:
        part = self.part
        part.define("failed", "hidden or repairing")
        part.transition("fail", Exponential(self._rate("lambda")), "working", "hidden")
        part.transition("test", self._calendar(), "hidden", "repairing")
        part.transition("repair", Exponential(self._rate("mu")), "repairing", "working")

    def _tests_that_last(self) -> None:
        """One that is under repair when a test is due is not tested."""
        part, values = self.part, self.values
        testing, harmed, _ = map(part.place, ("testing", "harmed", "tested"))
        part.define("failed", f"hidden or repairing or testing and not {values['available']}")

        def either(key: str, place: str, otherwise: str) -> list[Outcome]:
            return [Outcome(values[key], outputs=place), Outcome(outputs=otherwise)]

        rate = apply("if", testing, self._rate("lambda_test"), self._rate("lambda"))
        part.transition("fail", Exponential(rate), "working", "hidden")
        part.transition(
            "test",
            self._calendar(),
            outputs=testing,
            inhibitors=testing,
            when="working or hidden",
            outcomes=[Outcome(f"{values['gamma']} if working else 0", outputs=harmed), Outcome()],
        )
        part.transition("harm", _AT_ONCE, [harmed, "working"], "hidden")
        lasting = Deterministic(self._time("duration") * LATE, priority=_AT_ONCE.priority)
        part.transition("end_test", lasting, testing, "tested")
        found = either("sigma", "repairing", "hidden")
        part.transition("reveal", _AT_ONCE, ["tested", "hidden"], outcomes=found)
        restarted = either("omega_test", "hidden", "working")
        part.transition("restart", _AT_ONCE, ["tested", "working"], outcomes=restarted)
        repaired = either("omega", "hidden", "working")
        part.transition("repair", Exponential(self._rate("mu")), "repairing", outcomes=repaired)

    def _calendar(self) -> Periodic:
        return Periodic(self._time("tau") * LATE, first=self._time("theta") * LATE)

    def _rate(self, key: str) -> Term:
        return self.values[key] if self.pace is None else self.values[key] * self.pace

    def _time(self, key: str) -> Term:
        return self.values[key] if self.pace is None else self.values[key] / self.pace
