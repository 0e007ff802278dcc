"""The Petri net of a safety function: its logic over its modes, and what is measured of that."""

from collections.abc import Iterable, Sequence

from petrisis.net.laws import Exponential
from petrisis.net.measures import Average, Cost, Count, Entries, Integral
from petrisis.net.net import Net
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import Logic, Mode, Outage, SeriesGroup, chains_of, inputs_first
from petrisis.sis.logic.structure import Structure, resolve
from petrisis.sis.methods.certificates import certified
from petrisis.sis.methods.mode_nets import ModeNets, ModePlaces, Order, now


class _Equipment:
    """A function's modes and crews in a net. `texts` has the condition of each gate and chain."""

    def __init__(self, function: Function, net: Net, prefix: str, *, demands: bool) -> None:
        self.function, self.net, self.structure = function, net, resolve(function)
        breaks = any(mode.breakable for mode in self.structure.modes)
        self._parts = ModeNets(net, prefix, breaks=breaks, demands=demands)
        self._modes: dict[SeriesGroup, list[tuple[Mode, ModePlaces]]] = {}
        self._flags: dict[SeriesGroup, list[str]] = {x: [] for x in self.structure.chains}
        self.texts: dict[Logic, str] = {}
        #: Each mode and outage of a chain, with its condition and, for a mode, its working place.
        self.causes: dict[SeriesGroup, list[tuple[Mode | Outage, str, str]]] = {}

    def _build(self, *roots: Logic) -> None:
        labels = {logic: f"{name}.down" for name, logic in self.structure.block_down.items()}
        for logic in inputs_first(*roots):
            if isinstance(logic, SeriesGroup):
                text, label = self._chain(logic), logic.name
            else:
                text = _at_least(logic.needed, [self.texts[each] for each in logic.inputs])
                text, label = f"(not {text})" if logic.negated else text, labels.get(logic, "")
            self.texts[logic] = self._parts.define(label, text) if label and text != "0" else text
        self._parts.shocks()
        self._add_crews(self.structure)

    def _chain(self, chain: SeriesGroup) -> str:
        flags = "; ".join(f"{flag} = 1" for flag in self._flags[chain]) or None
        has_crew = self.structure.crews[chain.block] is not None
        modes = [(mode, self._parts.mode(mode, flags, has_crew=has_crew)) for mode in chain.modes]
        self._modes[chain] = modes
        self.causes[chain] = [
            *((mode, f"`{x.working.name}` == 0", x.working.name) for mode, x in modes),
            *((outage, self._parts.outage(outage), "") for outage in chain.outages),
        ]
        return _at_least(1, (condition for _, condition, _ in self.causes[chain]))

    def _add_crews(self, structure: Structure) -> None:
        rank = {name: position for position, name in enumerate(self.function.blocks)}
        chains = sorted(self._modes, key=lambda chain: (rank[chain.block], chain.role == "common"))
        for name, described in self.function.crews.items():
            if served := [chain for chain in chains if structure.crews[chain.block] == name]:
                crew = self.net.add(described.build, self._parts.name(f"crews.{name}"))
                for mode, places in (each for chain in served for each in self._modes[chain]):
                    self._parts.job(mode, places, crew)


class FunctionNet(_Equipment):
    """A function's net, which takes no credit for demands, with the means to measure more of it.

    `down` is the expression of the function's being down, and `block_down` that of each block.
    `counted` names blocks whose failures `block_failures` can count. The figures of certified
    blocks are left out unless `certificates` asks for them: a constant would hide a rare event.
    """

    def __init__(
        self, function: Function, counted: Sequence[str] = (), *, certificates: bool = False
    ) -> None:
        net = function.empty_net()
        super().__init__(function, net, "", demands=False)
        structure, texts = self.structure, self.texts
        pfd, pfh = (certificates and certified(function, name) for name in ("pfd_avg", "pfh"))

        watched = {"failures": structure.down}
        watched |= {self.measure_name("failures", b): structure.block_down[b] for b in counted}
        if structure.can_trip:
            watched["trips"] = structure.tripped
        flags = {name: self._flag(name, logic, always=bool(pfh)) for name, logic in watched.items()}

        self._build(structure.down, structure.tripped)
        self.block_down = {name: texts[logic] for name, logic in structure.block_down.items()}
        self.down = texts[structure.down] = net.define("down", texts[structure.down]).name
        if structure.can_trip:
            texts[structure.tripped] = net.define("tripped", texts[structure.tripped]).name

        counts = {name: self._count(name, logic, flags[name]) for name, logic in watched.items()}
        self.failures = counts["failures"]
        self.block_failures = {b: counts.pop(self.measure_name("failures", b)) for b in counted}
        net.measure("pfd_avg", Average(f"{self.down} + {pfd!r}" if pfd else self.down))
        for name, count in counts.items():
            if pfh and name == "failures" and isinstance(count, Count):
                net.measure(name, Cost(rate=pfh, firings=count.transition))
            else:
                net.measure(name, count)

    @staticmethod
    def measure_name(what: str, block: str) -> str:
        return f"{what} of {block!r}".replace("`", "\\x60")

    def _flag(self, name: str, logic: Logic, *, always: bool) -> str | None:
        """A variable that failures raise, where Entries could not tell what they did.

        It sees only states that last, so it misses a failure that is repaired in no time, and
        cannot tell a test's damage from a planned outage that starts at the same instant.
        """
        chains = chains_of(logic)
        modes = [mode for chain in chains for mode in chain.modes]
        unseen = (m.breakable or (m.kind != "hidden" and not m.repair_time) for m in modes)
        if not (always or any(unseen)):
            return None
        flag = self._parts.variable(f"{name}.struck")
        for chain in chains:
            self._flags[chain].append(flag)
        return flag

    def _count(self, name: str, logic: Logic, flag: str | None) -> Count | Entries:
        holds, parts = self.texts[logic], self._parts
        if flag is None:
            modes = (places for chain in chains_of(logic) for _, places in self._modes[chain])
            failures = [places.failure for places in modes if places.failure]
            return Entries(holds, by=failures) if failures else Entries("0")
        seen = parts.variable(f"{name}.seen")
        onset = f"{flag} and {holds} and not {seen}"
        count = parts.add(f"{name}.count", now(Order.COUNT), when=onset, then=f"{seen} = 1")
        stale, update = f"{flag} or {seen} != {holds}", f"{seen} = {holds}; {flag} = 0"
        parts.add(f"{name}.watch", now(Order.WATCH), when=stale, then=update)
        return Count(count)


class DemandNet(_Equipment):
    """The function once more in a net, where demands reveal failures, with the measure hazards."""

    def __init__(self, function: Function, net: Net, *, certificates: bool = False) -> None:
        super().__init__(function, net, "demanded.", demands=True)
        structure, parts, rate = self.structure, self._parts, float(function.demand_rate or 0)
        # A safe failure bears on a demand only by keeping a crew busy.
        self._build(structure.down, *([structure.tripped] if function.has_crews else []))
        down = parts.define("down", self.texts[structure.down])
        found: dict[str, str] = {}
        revealers: dict[SeriesGroup, list[str]] = {}
        for name in function.in_series:
            found[name] = parts.variable(f"{name}.found_down")
            for chain in chains_of(structure.block_down[name]):
                revealers.setdefault(chain, []).append(found[name])
        for chain, flags in revealers.items():
            for mode, places in self._modes[chain]:
                if mode.kind == "hidden":
                    arcs, when = (places.failed, places.repairing), " or ".join(flags)
                    parts.add(f"{mode.name}.demand", now(Order.REVEAL), *arcs, when=when)
        # A demand that is met changes nothing, so only the others are played.
        note = "; ".join(f"{x} = {self.texts[structure.block_down[b]]}" for b, x in found.items())
        parts.add("demand", Exponential(rate), when=down, then=note)
        forget = "; ".join(f"{flag} = 0" for flag in found.values())
        parts.add("demand_over", now(Order.PASS), when=" or ".join(found.values()), then=forget)
        # The time for which it is down gives the mean of their count, with less noise.
        pfd = certificates and certified(function, "pfd_avg")
        net.measure("hazards", Integral(f"{rate!r} * " + (f"({down} + {pfd!r})" if pfd else down)))


def with_demands(generated: FunctionNet, *, certificates: bool = False) -> Net:
    if generated.function.demand_rate is not None:
        DemandNet(generated.function, generated.net, certificates=certificates)
    return generated.net


def whole_net(function: Function) -> Net:
    net = with_demands(FunctionNet(function, certificates=True), certificates=True)
    net.questions = tuple(function.questions())
    if not function.has_pfd:
        del net.measures["pfd_avg"]
    return net


def _at_least(needed: int, conditions: Iterable[str]) -> str:
    """The text of a gate. "0" is a condition that never holds."""
    possible = [condition for condition in conditions if condition != "0"]
    if len(possible) < needed:
        return "0"
    if needed not in (1, len(possible)):
        return f"at_least({needed}, {', '.join(possible)})"
    text = (" or " if needed == 1 else " and ").join(possible)
    return text if len(possible) == 1 else f"({text})"
