"""The net of the units' needs: their grace times, their loops, and the restart after a lack.

In a loop, the units that run are the greatest fixed point of "all its needs are met". Those that
are to blame come from a least fixed point, of "an unmet need leads to it". Definitions cannot be
circular, so both are written out pass by pass.
"""

from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.inputs.laws import Delay, delay_law
from petrisis.net.analysis.traversal import inverted, postorder, reachable
from petrisis.net.net import Component, Net
from petrisis.ram.items import Item, PlantOrder, least, now, total
from petrisis.ram.plant import Plant


class Lack(IntEnum):
    """Why a need is not met. In the net, 0 is for one that is."""

    FAILURE = 1
    MAINTENANCE = 2


class Culprits(NamedTuple):
    """For each unit, what is 1 while unmet needs lead to it and it lacks items, or restarts."""

    short: dict[str, str]
    restarting: dict[str, str]


class Supply(NamedTuple):
    """Expressions of one unit."""

    #: For each unit that it needs, whether that is met; and whether all are, and it has restarted.
    needs: dict[str, str]
    supplied: str
    #: Whether it is restarting after a lack; and by unit, the `Lack` that went before.
    restarting: str | None
    lacked: dict[str, str]
    #: For a unit in a loop. The units of a loop with no grace share one.
    culprits: Culprits | None


# Shares that add up to a whole number may fall short of it by rounding.
_ROUNDING = 1e-9

#: A restart keeps each unit that it may have lacked, with its cause and its share of the loss.
_TERMS_OF_A_LACK = 10


class Supplies:
    """It names what a unit has before that is built. The `names` are those of their components."""

    def __init__(self, plant: Plant, net: Net, names: Mapping[str, str]) -> None:
        self._units, self._net, self._names = plant.units, net, names
        self._loops = {name: loop for loop in plant.loops for name in loop}
        restarted = (x for unit in plant.units.values() if unit.restart for x in unit.needs)
        #: The units whose lack ends in a restart, be it of a unit that needs them through others.
        self._restarted_after = reachable(restarted, lambda name: plant.units[name].needs)
        #: For a unit and a number of its items, the place that is marked once the grace is over.
        self._over: dict[tuple[str, int], str] = {}
        for unit in plant.units.values():
            for need in unit.needs.items():
                if (grace := plant.units[need[0]].grace) and need not in self._over:
                    self._over[need] = self._grace(*need, grace)
        self._terms = 0
        self._culprits: dict[str, Culprits] = {}
        #: For a unit in a loop: whether it would run if none of its loop had to restart, and does.
        self._ready: dict[str, str] = {}
        self._running: dict[str, str] = {}
        for loop in plant.loops:
            self._ready |= (found := self._largest_set(loop, "ready", ()))
            if restarts := [name for name in loop if self._restarts(name)]:
                found = self._largest_set(loop, "restarted", restarts)
            self._running |= found

    def build(self, name: str, items: Sequence[Item]) -> Supply:
        unit, part = self._units[name], self._net.component(self._names[name])
        needs = {
            other: str(part.define(f"has {self._names[other]}", self._met(other, count)))
            for other, count in unit.needs.items()
        }
        culprits = self._culprits_of(name) if name in self._loops else None
        restarting, lacked, conditions = None, dict[str, str](), list(needs.values())
        if needs and unit.restart:
            own = self._net.component(f"{self._names[name]}.restart after lack")
            lacked = self._restart(own, unit.restart, name, needs, culprits)
            conditions.append(f"1 - {(restarting := self._restarting(name))}")
        supplied = str(part.define("supplied", self._running.get(name) or least(conditions)))
        if name in self._restarted_after:
            # Whether it is for maintenance that it falls short.
            terms = [place for item in items for place in item.maintained]
            if culprits is None:
                terms += (f"(1 - {met}) * {self._of(x, 'planned')}" for x, met in needs.items())
                terms += [self._was_planned(name)] if restarting else []
            else:
                part.define("maintained", f"{total(terms)} > 0")
                terms = [f"{x} * {self._planned(other)}" for other, x in culprits.short.items()]
                terms += (f"{x} * {self._was_planned(y)}" for y, x in culprits.restarting.items())
                terms.append(self._of(name, "maintained"))
            part.define("planned", f"{total(terms)} > 0")
        return Supply(needs, supplied, restarting, lacked, culprits)

    def _of(self, name: str, word: str) -> str:
        return f"`{self._names[name]}.{word}`"

    def _restarts(self, name: str) -> bool:
        return bool(self._units[name].needs and self._units[name].restart)

    def _restarting(self, name: str) -> str:
        return self._of(name, "restart after lack.under_way")

    def _planned(self, name: str) -> str:
        """Whether the items that it lacks are being maintained."""
        return self._of(name, "maintained" if name in self._loops else "planned")

    def _was_planned(self, name: str) -> str:
        return self._of(name, "restart after lack.planned")

    def _enough(self, name: str, count: int) -> str:
        derates = any(failure.derates for failure in self._units[name].failures.values())
        return f"({self._of(name, 'running')} >= {count - _ROUNDING if derates else count!r})"

    def _met(self, name: str, count: int, supplied: str = "") -> str:
        """Whether a need is met, or within its grace."""
        met = f"{self._enough(name, count)} * {supplied or self._of(name, 'supplied')}"
        return (
            f"({met} if {self._over[name, count]} else 1)" if (name, count) in self._over else met
        )

    def _grace(self, name: str, count: int, delay: Delay) -> str:
        part = self._net.component(f"{self._names[name]}.grace for {count}")
        met, last = self._met(name, count), now(PlantOrder.GRACE)
        kept, under_way, over = part.place("met", 1), part.place("under_way"), part.place("over")
        part.transition("begin", last, kept, under_way, when=f"not {met}")
        part.transition("end", delay_law(delay), under_way, over)
        part.transition(
            "back", last, None, kept, when=met, inhibitors=kept, resets=[under_way, over]
        )
        return str(over)

    def _restart(
        self,
        part: Component,
        delay: Delay,
        name: str,
        needs: Mapping[str, str],
        culprits: Culprits | None,
    ) -> dict[str, str]:
        """It begins once the unit lacks nothing, and anew after each lack. Returns the variables
        that keep the lacks, as they last were, to its end.

        In a loop, the restart of another unit may stop this one, but does not hold up its restart.
        """

        def why(planned: str) -> str:
            return f"({Lack.MAINTENANCE} if {planned} else {Lack.FAILURE})"

        if culprits is None:
            lacks = {
                x: f"(0 if {met} else {why(self._of(x, 'planned'))})" for x, met in needs.items()
            }
            lacking = part.define("lacking", f"{total(lacks.values())} > 0")
        else:
            self._count(name, _TERMS_OF_A_LACK * len(culprits.short))
            lacks = {x: f"{short} * {why(self._planned(x))}" for x, short in culprits.short.items()}
            for other, restarting in culprits.restarting.items():
                lacks[other] += f" + {restarting} * {why(self._was_planned(other))}"
            lacking = part.define("lacking", f"1 - {self._ready[name]}")
        kept = {x: str(part.variable(f"lacked{k}")) for k, x in enumerate(lacks, start=1)}
        under_way = part.define("under_way", f"{total(kept.values())} > 0 and not {lacking}")
        part.define(
            "planned", f"{total(f'({x} == {Lack.MAINTENANCE})' for x in kept.values())} > 0"
        )
        changed = " or ".join(f"{kept[x]} != {lack}" for x, lack in lacks.items())
        stops = (
            f"({lacking} or not ({under_way} or {least(needs.values())}))" if culprits else lacking
        )
        # It comes late, so that a lack which takes no time, as during a renewal, stops nothing.
        part.transition(
            "lack",
            now(PlantOrder.LACK),
            when=f"{stops} and ({changed})",
            then=[f"{kept[x]} = {lack}" for x, lack in lacks.items()],
        )
        cleared = [f"{x} = 0" for x in kept.values()]
        if culprits is None:
            part.transition("end", delay_law(delay), when=str(under_way), then=cleared)
        else:
            self._end_together(part, delay, name, cleared)
        return kept

    def _end_together(self, part: Component, delay: Delay, name: str, cleared: list[str]) -> None:
        """A unit of a loop waits for the other restarts in it, or they would stop each other."""
        done, part_name = part.place("done"), "restart after lack"
        busy = part.define("busy", f"under_way and not {done}")
        others = (self._of(x, f"{part_name}.busy") for x in self._loops[name] if self._restarts(x))
        part.transition("end", delay_law(delay), None, done, when=str(busy))
        part.transition(
            "run",
            now(PlantOrder.RESTART),
            done,
            when=f"under_way and not {total(others)}",
            then=cleared,
        )
        part.transition("again", now(PlantOrder.LACK), done, when="lacking")

    def _largest_set(self, loop: list[str], label: str, restarts: Sequence[str]) -> dict[str, str]:
        def supplied(name: str, known: Mapping[str, str]) -> str:
            terms = [self._met(x, n, known.get(x, "")) for x, n in self._units[name].needs.items()]
            return least([*terms, *([f"1 - {self._restarting(name)}"] if name in restarts else [])])

        reads = {
            name: [x for x in self._units[name].needs if self._loops.get(x) is loop]
            for name in loop
        }
        return self._fixed_point(loop[0], label, reads, "1", supplied)

    def _culprits_of(self, name: str) -> Culprits:
        loop = self._loops[name]
        # With no grace, all of a loop stop together, so its unmet needs lead to the same units.
        start = name if any(self._units[each].grace for each in loop) else loop[0]
        if start in self._culprits:
            return self._culprits[start]
        needing = reachable([start], lambda each: self._units[each].needs)
        users = inverted((user, self._units[user].needs) for user in needing)

        def unmet(other: str, known: Mapping[str, str]) -> dict[str, str]:
            has = f"has {self._names[other]}"
            return {x: f"{known[x]} * (1 - {self._of(x, has)})" for x in users[other]}

        def reached(other: str, known: Mapping[str, str]) -> str:
            return "1" if other == start else f"{total(unmet(other, known).values())} > 0"

        found = self._fixed_point(start, "reaches", users | {start: []}, "0", reached)
        part, culprits = self._net.component(f"{self._names[start]}.loop"), Culprits({}, {})
        for other in users:
            terms = (
                f"{text} * (1 - {self._enough(other, self._units[user].needs[other])})"
                for user, text in unmet(other, found).items()
            )
            short = part.define(f"lacks {self._names[other]}", f"{total(terms)} > 0")
            culprits.short[other] = str(short)
            if self._restarts(other):
                culprits.restarting[other] = (
                    f"({found[other]} * {self._restarting(other)} * (1 - {short}))"
                )
        self._culprits[start] = culprits
        return culprits

    def _fixed_point(
        self,
        owner: str,
        label: str,
        reads: Mapping[str, Sequence[str]],
        start: str,
        step: Callable[[str, Mapping[str, str]], str],
    ) -> dict[str, str]:
        """Gauss-Seidel passes from `start`, in which each unit's `step` reads the latest of others.

        A path without repeats needs one more pass for each unit on it that is read before its turn.
        """
        position = {name: k for k, name in enumerate(postorder(list(reads), reads.__getitem__))}
        early = {x for name, own in reads.items() for x in own if position[x] >= position[name]}
        self._count(owner, (len(early) + 1) * sum(map(len, reads.values())))
        part, found = self._net.component(f"{self._names[owner]}.loop"), dict.fromkeys(reads, start)
        for number in range(1, len(early) + 2):
            for name in position:
                own = f"{label} {self._names[name]}, pass {number}"
                found[name] = str(part.define(own, step(name, found)))
        return found

    def _count(self, name: str, terms: int) -> None:
        self._terms += terms
        if self._terms > limits.LOOP_TERMS:
            raise LimitError(
                f"is in a loop that takes over {limits.LOOP_TERMS:,} terms, which is the limit.",
                "Leave out needs that follow from others, or merge like units with count.",
                subject=f"units.{name}.needs",
            )
