"""The net of a fault tree, with a component for each element.

Every gate and event has `failed`, which is a place for an event and a definition for a gate. A gate
has places only for what it must remember, and each undoes them on a repair, so that a repair can be
added to any event.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from petrisis.net.elements import Outcome
from petrisis.net.expressions.trees import ONE, ZERO, Formula, Number
from petrisis.net.laws import Exponential, Gamma, Immediate, Lognormal, Periodic, Weibull
from petrisis.net.measures import Average, FirstTime, Reached
from petrisis.net.net import Component, Net
from petrisis.trees.conditions import all_of, failed, failure, lost, of, orders, permissions
from petrisis.trees.elements import ElementKind, TreeElement
from petrisis.trees.modules import SpareModules
from petrisis.trees.tree import FaultTree

#: Priorities at one instant. All inspections look before any renews, and events that change
#: together do so before any gate looks. Gates are declared after their inputs, and so settle from
#: the bottom up (rule 5). Then a dependent fails. A user's own transitions come last.
_LAST_GATE, _DEPENDENT = 2, 1


def net_of(tree: FaultTree, modules: SpareModules, name: str) -> Net:
    net = Net(name)
    _Builder(net, tree, modules).build()
    net.origin = net.source = tree.elements[tree.top].origin
    net.measure("unreliability", Reached(failed(tree.top)))
    net.measure("mttf", FirstTime(failed(tree.top), end=math.inf))
    if tree.is_repaired:
        net.measure("unavailability", Average(failed(tree.top)))
    net.source = None
    return net


def is_dormant(event: TreeElement, modules: SpareModules) -> bool:
    """Whether it can age more slowly than it does in use."""
    slowed = event.values.get("dorm", ONE) != ONE and "prob" not in event.values
    return slowed and bool(modules.waking(event))


def threshold(event: TreeElement) -> int:
    """The phases after which an inspection sees something wrong with it, or 0 if it never does."""
    interval = event.values.get("interval", ZERO)
    return (
        int(interval.value) if isinstance(interval, Number) and interval.value <= event.count else 0
    )


class _Builder:
    def __init__(self, net: Net, tree: FaultTree, modules: SpareModules) -> None:
        self.net, self.tree, self.modules = net, tree, modules
        #: For each event, the conditions on which it may fail.
        self.allowed: dict[str, list[str]] = defaultdict(list)
        #: The modules whose `active` is read.
        self.woken: dict[str, None] = {}
        # Of gates that share a spare the first has it, so the priority falls after each.
        self.sharing = {
            gate.name
            for gate in tree.every(ElementKind.SPARE)
            if any(len(tree.parents_of(name, ElementKind.SPARE)) > 1 for name in gate.inputs)
        }
        self.next_gate = _LAST_GATE + len(self.sharing)
        self.together, self.inspection = self.next_gate + 1, self.next_gate + 2

    def build(self) -> None:
        for name, origin in self.tree.parameters.items():
            self.net.source = origin
            self.net.parameter(name, None)
        looking_ahead = list(permissions(self.tree))
        for element, name, _, event in looking_ahead:
            if event is not None:
                self.allowed[event].append(of(element.name, name))
        builders = {
            ElementKind.EVENT: self._event,
            ElementKind.PAND: self._priority_gate,
            ElementKind.POR: self._priority_gate,
            ElementKind.SPARE: self._spare_gate,
            ElementKind.DEPENDENCY: self._dependency,
            ElementKind.INSPECTION: self._inspection,
        }
        for element in self.tree.elements.values():
            part = self._part(element)
            if element.kind.can_fail and element.kind != ElementKind.EVENT:
                part.define("failed", failure(self.tree, element))
            if element.kind in builders:
                builders[element.kind](part, element)
            if gates := self.tree.parents_of(element.name, ElementKind.SPARE):
                part.place("free", int(all(gate.inputs[0] != element.name for gate in gates)))
        for element, name, expression, _ in looking_ahead:
            self._part(element).define(name, expression)
        woken = 0
        while woken < len(self.woken):  # a module's own gate may be in another
            roots, woken = list(self.woken)[woken:], len(self.woken)
            for root in roots:
                self._module(self.tree.elements[root])

    def _part(self, element: TreeElement) -> Component:
        self.net.source = element.origin
        return self.net.component(element.name)

    def _active(self, element: TreeElement) -> str:
        """That an event or a spare gate is in use, or "" if it always is."""
        roots = self.modules.waking(element)
        self.woken |= dict.fromkeys(roots)
        return " or ".join(of(root, "active") for root in roots)

    def _event(self, part: Component, event: TreeElement) -> None:
        dormant = is_dormant(event, self.modules)
        for key, value in event.values.items():
            if key != "interval" and (key != "dorm" or dormant):
                part.parameter(key, Formula(value))
        part.place("working", 1)
        part.place("failed")
        when = all_of(self.allowed[event.name]) or None
        speed = f"1 if {self._active(event)} else dorm" if dormant else None
        if "prob" in event.values:
            part.place("undecided", 1)
            part.transition(
                "fail",
                Immediate(priority=_DEPENDENT if when else self.together),
                ["undecided", "working"],
                when=when,
                outcomes=[Outcome("prob", outputs="failed"), Outcome(outputs="working")],
            )
        elif "lambda" in event.values:
            # A failure that is restored at once is none.
            rate = "lambda * (1 - res)" if "res" in event.values else "lambda"
            law, taken = Exponential(f"{rate} * ({speed})" if speed else rate), {"working": 1}
            if last := {"degraded": event.count - 1} if event.count > 1 else {}:
                part.place("degraded")
                given = ["working", "degraded"]
                part.transition("degrade", law, "working", given, inhibitors=last, when=when)
            part.transition("fail", law, taken | last, "failed", when=when)
        else:
            # A predicate would restart the delay, and this keeps the age.
            speed = f"({speed or 1}) if {when} else 0" if when else speed
            weibull = "shape" in event.values
            ageing = (
                Weibull("shape", scale="rate") if weibull else Lognormal(mu="mean", sigma="stddev")
            )
            part.transition("fail", ageing, "working", "failed", speed=speed)
        if "repair" in event.values:
            # A repair that would be undone at once must not count as a new failure.
            when = all_of(f"not {cause}" for cause in self._outer_causes(event)) or None
            part.transition("repair", Exponential("repair"), "failed", "working", when=when)

    def _outer_causes(self, event: TreeElement) -> Iterator[str]:
        """What forces an event to fail, and does not end by that event's own repair."""
        for gate in self.tree.parents_of(event.name, ElementKind.DEPENDENCY):
            if event.name not in self.tree.below(gate.inputs[:1]):
                yield (
                    of(gate.name, "forwarded") if "prob" in gate.values else failed(gate.inputs[0])
                )

    def _priority_gate(self, part: Component, gate: TreeElement) -> None:
        for a, b in orders(gate):
            before, law = part.place(f"{a}_before_{b}"), Immediate(priority=self.next_gate)
            when = f"{failed(a)} and not {failed(b)}"
            part.transition(f"set_{a}_before_{b}", law, None, before, inhibitors=before, when=when)
            # No repair may fail a priority or, so it waits for its first input's repair too.
            mended = (a, b) if gate.kind == ElementKind.POR and not gate.is_strict else (a,)
            when = all_of(f"not {failed(name)}" for name in mended)
            part.transition(f"clear_{a}_before_{b}", law, before, when=when)

    def _spare_gate(self, part: Component, gate: TreeElement) -> None:
        """It uses the first of its inputs that works, and that no other gate has."""
        needed: list[str] = []
        for name, following in zip(gate.inputs, [*gate.inputs[1:], None], strict=True):
            uses = part.place(f"uses_{name}", int(not needed))
            free, law = of(name, "free"), Immediate(priority=self.next_gate)
            wanted = all_of([*needed, f"not {failed(name)}"])
            unwanted = " or ".join([failed(name), *(f"not {each}" for each in needed)])
            part.transition(f"claim_{name}", law, free, uses, when=wanted)
            part.transition(f"release_{name}", law, uses, free, when=unwanted)
            if following is not None:
                needs = all_of([*needed, lost(self.tree, gate, name)])
                needed = [str(part.define(f"needs_{following}", needs))]
        self.next_gate -= gate.name in self.sharing

    def _module(self, root: TreeElement) -> None:
        gates = self.tree.parents_of(root.name, ElementKind.SPARE)
        used = " or ".join(
            of(gate.name, f"uses_{root.name}") + (f" and ({active})" if active else "")
            for gate, active in zip(gates, map(self._active, gates), strict=True)
        )
        part = self._part(root)
        if self.modules.is_alone(root.name):
            part.define("active", used)
            return
        # What is left of a module stays active after it has failed in use.
        active, law = part.place("active"), Immediate(priority=self.next_gate)
        part.transition("activate", law, None, active, inhibitors=active, when=used)
        part.transition("deactivate", law, active, when=f"not ({used} or {failed(root.name)})")

    def _dependency(self, part: Component, gate: TreeElement) -> None:
        trigger, *dependents = gate.inputs
        law, cause = Immediate(priority=_DEPENDENT), failed(trigger)
        if "prob" in gate.values:
            part.parameter("prob", Formula(gate.values["prob"]))
            part.place("waiting", 1)
            part.place("forwarded")
            outcomes = [Outcome("prob", outputs="forwarded"), Outcome()]
            part.transition("draw", law, "waiting", when=cause, outcomes=outcomes)
            part.transition(
                "reset",
                law,
                outputs="waiting",
                inhibitors="waiting",
                resets="forwarded",
                when=f"not {cause}",
            )
            cause = "forwarded"
        for name in dependents:
            part.transition(
                f"fail_{name}",
                law,
                of(name, "working"),
                failed(name),
                resets=[of(name, "degraded")] if self.tree.elements[name].count > 1 else None,
                when=all_of([cause, *self.allowed[name]]),
            )

    def _inspection(self, part: Component, gate: TreeElement) -> None:
        """If it finds anything, it renews all its events."""
        events = [
            x for name in gate.inputs if (x := self.tree.elements[name]).kind == ElementKind.EVENT
        ]
        for key, value in gate.values.items():
            part.parameter(key, Formula(value))
        part.place("found")
        first = {"priority": self.inspection}
        law = Gamma(gate.count, rate="rate", **first) if gate.count else Periodic("period", **first)
        signs = [
            f"{of(x.name, 'degraded')} >= {threshold(x)}"
            for x in events
            if 0 < threshold(x) < x.count
        ]
        signs += (failed(x.name) for x in events if threshold(x))
        part.transition(
            "inspect", law, outputs={"found": part.define("sees", " or ".join(signs) or 0)}
        )
        part.transition(
            "renew",
            Immediate(priority=self.together),
            "found",
            [of(x.name, "working") for x in events],
            resets=[
                of(x.name, place)
                for x in events
                for place in ("working", "failed", "degraded")[: 2 if x.count == 1 else 3]
            ],
        )
