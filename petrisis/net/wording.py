"""Names and a transition's parts as text, for errors, traces and drawings."""

import re
import shlex
import subprocess
import sys
from collections.abc import Sequence

from petrisis.net.elements import Arc, Statements, Transition
from petrisis.net.expressions.trees import ONE, Call, Node, Python, unparse

#: What a transition must say if the arguments of its delay change.
FIX_FOR_A_CHANGE = (
    'Give it on_change="redraw" to start the delay anew, or on_change="keep" to let it run as it '
    "was drawn. If it should go on from where it is, but faster or slower, give it fixed "
    "arguments and a speed."
)


def printable(text: str) -> str:
    """Without control characters, which XML forbids and a terminal obeys."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def first_few(texts: Sequence[str], most: int) -> str:
    """`a, b and 3 more`."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def left_out(names: Sequence[str], reason: str) -> str:
    """The note on measures with no end that a method could not follow."""
    verb = "is" if len(names) == 1 else "are"
    return f"{first_few(names, 5)} {verb} left out, for want of a mean over all time: {reason}"


def command_line(*words: str) -> str:
    """A command, or a part of one, quoted for this system's shell."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(map(_quoted_for_windows, words))


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w.:=%/\\+-]+", word):
        return word
    # Only a space makes Python quote a word, but the shell would act on a bare < or & too.
    return subprocess.list2cmdline([" " + word]).replace(" ", "", 1)


def assertion_text(statements: Statements) -> str:
    return "; ".join(
        unparse(s) if isinstance(s, Python) else f"{unparse(s.target)} = {unparse(s.value)}"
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
    text = ", ".join(parts) or "no arcs, predicate or assertion"
    return text if len(text) <= 200 else text[:197] + "..."
