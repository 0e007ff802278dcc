"""A delay that is a mixture of laws, as a few more places and transitions."""

from petrisis.io.booleans import all_of
from petrisis.io.greatspn.densities import MixtureComponent
from petrisis.io.records import NetRecord
from petrisis.net.elements import Outcome
from petrisis.net.expressions.trees import ONE, Formula, Name, Node, call
from petrisis.net.laws import Immediate
from petrisis.net.net import Net
from petrisis.wording import claim_name


def add_mixture(
    net: Net, name: str, mixture: list[MixtureComponent], keys: NetRecord, priority: int
) -> None:
    """Declare a transition whose delay has this mixture as its law.

    When it becomes enabled, a token goes to the place of one component, whose laws time it. The
    transition fires once that token is due. If it is disabled sooner, the token is removed. `keys`
    are its arcs and predicate, and `priority` is above that of any immediate transition of the net.
    """
    taken = {*net.names, *net.transitions}

    def named(role: str) -> str:
        return claim_name(f"{name} ({role})", taken)

    needs: list[Node] = [] if keys["when"] is None else [keys["when"].node]
    for side, comparison in (("inputs", ">="), ("inhibitors", "<")):
        arcs = keys[side].items()
        needs += [call(comparison, Name(p, absolute=True), weight.node) for p, weight in arcs]
    enabled, first = all_of(needs) if needs else ONE, Immediate(priority=priority)

    due = net.place(named("due"))
    timing = [net.place(named(f"term {number}")) for number, _ in enumerate(mixture, start=1)]
    own: NetRecord = {**keys, "inputs": {**keys["inputs"], due: 1}}
    net.transition(name, first, **own)
    outcomes = [
        Outcome(Formula(component.chance), outputs=place)
        for component, place in zip(mixture, timing, strict=True)
    ]
    net.transition(
        named("start"), first, when=Formula(enabled), inhibitors=[due, *timing], outcomes=outcomes
    )
    for number, (component, place) in enumerate(zip(mixture, timing, strict=True), start=1):
        net.transition(named(f"stop {number}"), first, place, when=Formula(call("not", enabled)))
        for law in component.laws:
            net.transition(named(f"delay {number}"), law, place, due)
