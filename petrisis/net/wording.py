"""Names and a transition's parts as text, for errors, traces and drawings."""

import math
from collections.abc import Callable, Sequence

from petrisis.net.elements import Arc, Level, LookupTable, Named, Statements, Transition, Variable
from petrisis.net.expressions.trees import ONE, Call, Node, Number, Python, unparse
from petrisis.net.tables import table_values
from petrisis.wording import first_few, shortened

#: What a transition must say if the arguments of its delay change.
FIX_FOR_A_CHANGE = (
    'Give it on_change="redraw" to start the delay anew, or on_change="keep" to let it run as it '
    "was drawn. If it should go on from where it is, but faster or slower, give it fixed "
    "arguments and a speed."
)


def left_out(names: Sequence[str], reason: str) -> str:
    """The note on measures with no end that a method could not follow."""
    verb = "is" if len(names) == 1 else "are"
    return f"{first_few(names, 5)} {verb} left out, for want of a mean over all time: {reason}"


def value_text(element: Named, most: int = 100) -> str:
    """As it was declared. Of a table with more than `most` entries, only the ends."""
    if isinstance(element, Variable) and element.law:
        return repr(element.law)
    if not isinstance(element, LookupTable):
        return unparse(element.value)
    values = table_values(element.value, unparse)
    items = values if isinstance(values, list) else [f"{x}: {y}" for x, y in values.items()]
    if len(items) > most:
        items = [*items[: most - 2], f"({len(items) - most + 1:,} more)", items[-1]]
    return ("[{}]" if isinstance(values, list) else "{{{}}}").format(", ".join(items))


def level_keys(level: Level) -> dict[str, Node]:
    """Those that declare it, but for bounds that it does not have."""
    keys = {"value": level.value, "rate": level.rate, "low": level.low, "high": level.high}
    unbounded = {"low": Number(-math.inf), "high": Number(math.inf)}
    return {key: node for key, node in keys.items() if node != unbounded.get(key)}


def level_facts(level: Level) -> list[tuple[str, str]]:
    words = {"value": "at first", "rate": "rate", "low": "at least", "high": "at most"}
    return [(words[key], unparse(node)) for key, node in level_keys(level).items()]


def level_text(level: Level) -> str:
    return ", ".join(f"{word} {text}" for word, text in level_facts(level))


def assertion_text(statements: Statements, text: Callable[[Node], str] = unparse) -> str:
    return "; ".join(
        text(s) if isinstance(s, Python) else f"{text(s.target)} = {text(s.value)}"
        for s in statements
    )


def arcs_text(arcs: tuple[Arc, ...]) -> str:
    return " + ".join(_factor(arc.weight) + arc.place.name for arc in arcs)


def _factor(weight: Node) -> str:
    text = f"({unparse(weight)})" if isinstance(weight, Call) else unparse(weight)
    return "" if weight == ONE else f"{text} "


def summary(transition: Transition) -> str:
    """`up -> down, when failed > 0, then n = n + 1`."""
    parts = []
    if transition.inputs or transition.outputs:
        sides = (arcs_text(arcs) or "nothing" for arcs in (transition.inputs, transition.outputs))
        parts.append(" -> ".join(sides))
    if transition.when is not None:
        parts.append(f"when {unparse(transition.when)}")
    if transition.then:
        parts.append(f"then {assertion_text(transition.then)}")
    return shortened(", ".join(parts) or "no arcs, predicate or assertion", 200)
