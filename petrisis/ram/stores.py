"""The net of a store of spares: its stock and its orders."""

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.inputs.laws import RandomDelay, delay_law
from petrisis.net.elements import Place, Transition
from petrisis.net.laws import Immediate
from petrisis.net.net import Component
from petrisis.ram.equipment import Spare


class SpareStore:
    """Each job puts a token in `wanted`, which orders a spare.

    If jobs can be `withdrawn`, the order of such a job stands for that of the next one. Otherwise
    every withdrawal would add a spare to the stock for good.
    """

    def __init__(self, part: Component, spare: Spare, *, withdrawn: bool) -> None:
        self._part, self._spare = part, spare
        self.stock = part.place("stock", spare.stock)
        self.wanted = self._surplus = self._on_order = part.place("on_order")
        if withdrawn:
            self.wanted, self._surplus = part.place("wanted"), part.place("surplus")
            part.transition(
                "order", Immediate(), self.wanted, self._on_order, inhibitors=self._surplus
            )
            part.transition("reassign", Immediate(), [self.wanted, self._surplus])
        #: The places in which jobs wait for a spare.
        self.waiting: list[Place] = []
        #: What may begin a job, each with what is 1 if it has; and what withdraws one.
        self.jobs: dict[Transition, str] = {}
        self.withdrawals: list[Transition] = []

    def returned(self, supplied: Place) -> dict[Place, object]:
        """The outputs of a withdrawal, whose job is in `supplied` if it has its spare."""
        return {self._surplus: 1, self.stock: supplied}

    @property
    def is_short(self) -> str:
        """Just after a job has begun, whether that must wait."""
        if self.withdrawals:  # which may have returned a spare that an earlier job will get
            return f"({' + '.join(map(str, self.waiting))} > {self.stock})"
        return f"({self.stock} == 0)"

    def deliver(self, name: str) -> None:
        """Once all its jobs are there. Each order has a lead time of its own, and no more are out
        than spares and jobs."""
        lead_time, most = self._spare.lead_time, self._spare.stock + len(self.waiting)
        memoryless = isinstance(lead_time, RandomDelay) and lead_time.law == "exponential"
        if most > limits.SERVERS and not memoryless:
            raise LimitError(
                f"can have {most:,} orders out at once, its stock and one for each mode of each "
                f"item that needs it. The limit is {limits.SERVERS:,}.",
                "Split it into several stores, or give it an exponential lead_time.",
                subject=f"spares.{name}",
            )
        self._part.transition(
            "deliver", delay_law(lead_time), self._on_order, self.stock, servers=most
        )
